//! The price of a vector of cells, put together from the kernels. Twin of `shaders/cell.wgsl`.

use super::number::Number;
use super::vector::Vector;
use crate::base::real::{CURVATURE, SLOPE};
use crate::engine::kernel::{ANCHORS, Coefficients, FIRST_BARRIER, Shape, flag};
use crate::model::product::{Side, TOUCH};

/// Slices spread over the lanes: one in all of them, or one in each.
pub(super) struct Lanes<V: Vector, const N: usize> {
    pub shape: Shape,
    /// The anchors here hold only what `coarse` leaves of them.
    pub coefficients: Coefficients<Number<V, N>>,
    pub coarse: [V; ANCHORS],
    /// The barriers' levels; only in f64.
    pub barriers: [V; 2],
    pub table: Vec<Number<V, N>>,
}

/// A spot for each lane, with its log in two parts.
#[derive(Clone, Copy)]
pub(super) struct Spot<V: Vector> {
    pub level: V,
    pub coarse: V,
    pub fine: V,
}

/// What the kernels share about a vector of cells.
pub(super) struct Cell<'a, V: Vector, const N: usize> {
    pub shape: &'a Shape,
    pub coefficients: &'a Coefficients<Number<V, N>>,
    /// By side: the log distance to the barrier, held inside the corridor in lanes that have hit.
    pub distance: [Number<V, N>; 2],
    /// By edge: deviations above the mean.
    pub z: [Number<V, N>; 3],
    pub forward: Number<V, N>,
}

/// Where a vector of spots lies against the barriers.
pub(super) struct Place<V: Vector, const N: usize> {
    /// By side: the log distance to the barrier; negative past it.
    pub distances: [Number<V, N>; 2],
    /// By side: the lanes that are not at or past the barrier.
    pub is_clear: [V::Mask; 2],
}

impl<V: Vector, const N: usize> Place<V, N> {
    /// The distances, but 0 outside `lanes`, so that no kernel overflows there.
    #[inline(always)]
    fn within(&self, lanes: V::Mask) -> [Number<V, N>; 2] {
        let [lower, upper] = self.distances;
        [lower.with_value(lower.value().only(lanes)), upper.with_value(upper.value().only(lanes))]
    }

    #[inline(always)]
    fn outer_is_alive(&self, shape: &Shape) -> V::Mask {
        match (shape.has(flag::OUTER_BARRIER[0]), shape.has(flag::OUTER_BARRIER[1])) {
            (true, _) => self.is_clear[0],
            (_, true) => self.is_clear[1],
            _ => self.is_clear[0] | !self.is_clear[0],
        }
    }
}

impl<V: Vector, const N: usize> Lanes<V, N> {
    /// The log distance from the spot up to an anchor.
    #[inline(always)]
    fn up_to(&self, anchor: usize, spot: &Spot<V>) -> Number<V, N> {
        let mut distance = self.coefficients.anchors[anchor];
        distance.0[0] = distance.0[0] - spot.fine;
        if size_of::<V::Element>() < size_of::<f64>() {
            distance.0[0] = distance.0[0] + (self.coarse[anchor] - spot.coarse);
        }
        if N > 1 {
            distance.0[SLOPE] = distance.vector(-1.0);
        }
        distance
    }

    /// A difference of logs is only good to 1e-15, and at a low volatility the price can turn within 1e-9 of
    /// a barrier. There the distance comes from the levels instead, by a series that is good to 1e-13 of it.
    #[inline(always)]
    fn sharpen(&self, distance: &mut Number<V, N>, side: usize, spot: &Spot<V>) {
        let beside = distance.value().abs().lt(distance.vector(1e-3));
        if V::any(beside) {
            let half = (spot.level - self.barriers[side]) / (spot.level + self.barriers[side]);
            let twice = distance.vector(2.0 * Side::BOTH[side].inward());
            let log = half * twice * (half * half).mul_add(distance.vector(1.0 / 3.0), distance.vector(1.0));
            distance.0[0] = V::select(beside, log, distance.value());
        }
    }

    /// The price, with its derivatives in log spot and its tangents.
    #[inline(always)]
    pub fn price(&self, spot: &Spot<V>) -> Number<V, N> {
        let (shape, c) = (&self.shape, &self.coefficients);
        let zero = Number::<V, N>::constant(spot.level.filled(0.0));
        let mut level = Number::constant(spot.level);
        if N > 1 {
            (level.0[SLOPE], level.0[CURVATURE]) = (spot.level, spot.level);
        }

        let distances = [-self.up_to(FIRST_BARRIER, spot), self.up_to(FIRST_BARRIER + 1, spot)];
        let mut place = Place { distances, is_clear: [zero.value().le(zero.value()); 2] };
        for side in 0..2 {
            if shape.has(flag::BARRIER[side]) {
                if size_of::<V::Element>() == size_of::<f64>() {
                    self.sharpen(&mut place.distances[side], side, spot);
                }
                place.is_clear[side] = zero.vector(TOUCH).lt(place.distances[side].value());
            }
        }
        let alive = place.is_clear[0] & place.is_clear[1];
        let z = [self.up_to(0, spot) * c.slope, self.up_to(1, spot) * c.slope, self.up_to(2, spot) * c.slope];
        let mut cell = Cell { shape, coefficients: c, distance: place.within(alive), z, forward: level * c.forward };
        if shape.has(flag::TILTED) {
            cell.forward = cell.forward * (c.tilt * cell.distance[0] * 2.0).exp();
        }

        let any_alive = V::any(alive);
        let (mut outer, mut surviving) = (zero, zero);
        for leg in 0..if any_alive { shape.leg_count } else { shape.outer_legs } {
            let is_paid = if leg < shape.outer_legs { place.outer_is_alive(shape) } else { alive };
            if shape.outer_legs > 0 {
                cell.distance = place.within(is_paid);
            }
            let value = cell.images(leg as usize);
            if leg < shape.outer_legs {
                outer = outer + value.only(is_paid);
            } else {
                surviving = surviving + value;
            }
        }
        if shape.outer_legs > 0 {
            cell.distance = place.within(alive);
        }
        let mut table = &self.table[..self.table.len() - shape.correction_numbers()];
        if any_alive && shape.sine_nodes > 0 {
            surviving = surviving + cell.sine_series(&mut table);
        }
        if shape.has(flag::TILTED) {
            surviving = surviving * (-c.tilt * cell.distance[0]).exp();
        }
        if any_alive && shape.rebate_images > 0 {
            surviving = cell.rebate(&mut table).mul_add(c.when_hit, surviving);
        }
        let mut price = outer + Number::select(alive, surviving, c.when_hit);
        if shape.correction_numbers() > 0 {
            let correction = place.correction(shape, &self.table[self.table.len() - shape.correction_numbers()..]);
            price = price + if shape.has(flag::CORRECTION_PER_SPOT) { correction * level } else { correction };
        }
        // Rounding may leave a worthless contract just below 0. A NaN passes, for the run to report.
        price.with_value(price.value().only(!price.value().le(zero.value())))
    }
}
