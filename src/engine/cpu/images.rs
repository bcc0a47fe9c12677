//! The image kernel. Twin of `shaders/images.wgsl`.
//!
//! An image is the normal law times `exp(-shift x depth - base)`, with the depth measured from one
//! barrier. Both parts of that exponent are negative, so it is added to the density's before either
//! is raised: nothing overflows and nothing cancels, however low the volatility.

use super::cell::Cell;
use super::math::LOG_NORMAL_PEAK;
use super::number::Number;
use super::vector::Vector;
use crate::engine::kernel::{Leg, NO_EDGE, STRIKE_EDGE, flag};

struct Image<V: Vector, const N: usize> {
    side: usize,
    /// Towards the corridor's inside, as a change of z.
    shift: Number<V, N>,
    /// 0 in the first order.
    base: Option<Number<V, N>>,
    /// Whether it is added or taken away: 1 or -1.
    sign: f64,
}

/// One leg's integrals so far. An integral is the tail beyond its lower end, less that beyond its upper
/// end, plus the whole mass if the peak lies between them.
struct Sums<V: Vector, const N: usize> {
    /// By end: per unit of the discounted spot there.
    asset_tails: [Number<V, N>; 2],
    /// Per unit of the discounted forward.
    asset_peaks: Number<V, N>,
    cash: Number<V, N>,
    /// By end: the free law's log density, and that density.
    free: [(Number<V, N>, V); 2],
}

/// The lanes in which the asset's and the cash's peak lie between the ends seen so far.
type Peaks<V> = [<V as Vector>::Mask; 2];

impl<V: Vector, const N: usize> Cell<'_, V, N> {
    /// One leg: the free law, less and plus its images in turn.
    #[inline(always)]
    pub fn images(&self, index: usize) -> Number<V, N> {
        let (leg, c) = (&self.shape.legs[index], self.coefficients);
        let zero = Number::constant(c.pull.vector(0.0));
        let mut sums = Sums { asset_tails: [zero; 2], asset_peaks: zero, cash: zero, free: [(zero, zero.value()); 2] };
        self.integrate(leg, None, &mut sums);
        for order in 1..leg.orders + 1 {
            for side in 0..2 {
                if leg.mirrors & flag::BARRIER[side] != 0 {
                    self.integrate(leg, Some(&self.image(order, side)), &mut sums);
                }
            }
        }
        if leg.has_asset == 0 {
            return sums.cash * c.cash[index];
        }
        let mut asset = sums.asset_peaks * self.forward;
        for end in 0..2 {
            if leg.edges[end] < NO_EDGE {
                asset = sums.asset_tails[end].mul_add(c.level[leg.edges[end] as usize], asset);
            }
        }
        sums.cash.mul_add(c.cash[index], asset.scale(c.asset[index].value()))
    }

    /// Odd orders reflect the spot in the barrier on `side`; even ones move it by whole corridors.
    #[inline(always)]
    fn image(&self, order: u32, side: usize) -> Image<V, N> {
        let c = self.coefficients;
        let (inward, grid_rows) = (if side == 0 { 1.0 } else { -1.0 }, f64::from(order / 2));
        if order == 1 {
            return Image { side, shift: c.pull * self.distance[side] * inward, base: None, sign: -1.0 };
        }
        let (moved, crossed, sign) = if order % 2 == 1 {
            let moved = self.distance[side] + c.width * grid_rows;
            (moved, moved, -1.0)
        } else {
            (c.width * grid_rows, self.distance[1 - side] + c.width * (grid_rows - 1.0), 1.0)
        };
        Image { side, shift: c.pull * moved * inward, base: Some(c.pull * c.final_width * crossed * grid_rows), sign }
    }

    #[inline(always)]
    fn integrate(&self, leg: &Leg, image: Option<&Image<V, N>>, sums: &mut Sums<V, N>) {
        let (c, one) = (self.coefficients, self.forward.vector(1.0));
        let mut peaks = [one.le(one); 2];
        self.add_tails::<0>(leg, image, sums, &mut peaks);
        self.add_tails::<1>(leg, image, sums, &mut peaks);
        let [asset_peak, cash_peak] = peaks;
        let Some(&Image { side, shift, base, sign }) = image else {
            sums.asset_peaks.0[0] = one.only(asset_peak);
            sums.cash.0[0] = sums.cash.value() + one.only(cash_peak);
            return;
        };
        if V::any(asset_peak | cash_peak) {
            let mut exponent = shift * (self.z[side] + shift * 0.5);
            if let Some(base) = base {
                exponent = exponent - base;
            }
            sums.cash = sums.cash + exponent.exp_where(cash_peak & exponent.is_visible()) * sign;
            if leg.has_asset != 0 {
                let exponent = exponent - shift * c.deviation;
                sums.asset_peaks = sums.asset_peaks + exponent.exp_where(asset_peak & exponent.is_visible()) * sign;
            }
        }
    }

    #[inline(always)]
    fn add_tails<const END: usize>(
        &self,
        leg: &Leg,
        image: Option<&Image<V, N>>,
        sums: &mut Sums<V, N>,
        peaks: &mut Peaks<V>,
    ) {
        let (c, edge) = (self.coefficients, leg.edges[END]);
        if edge >= NO_EDGE {
            return;
        }
        let mut cash_z = self.z[edge as usize];
        let (mut exponent, mut density) = sums.free[END];
        let mut sign = if END == 0 { 1.0 } else { -1.0 };
        // A first reflection equals the free law on its own barrier.
        let mut is_new = true;
        if let Some(image) = image {
            (cash_z, sign) = (cash_z + image.shift, sign * image.sign);
            if edge == STRIKE_EDGE {
                exponent = image.shift.mul_add(c.strike_offset[image.side], exponent);
            } else if END != image.side {
                exponent = image.shift.mul_add(if END == 0 { c.final_width } else { -c.final_width }, exponent);
            } else {
                is_new = image.base.is_some();
            }
            if let Some(base) = image.base {
                exponent = exponent - base;
            }
        } else {
            let z = cash_z.value();
            exponent = cash_z.chain((z * z).mul_add(z.filled(-0.5), z.filled(LOG_NORMAL_PEAK)), -z, z.filled(-1.0));
            sums.free[END].0 = exponent;
        }
        let asset_z = cash_z - c.deviation;
        for (peak, z) in peaks.iter_mut().zip([&asset_z, &cash_z]) {
            *peak = *peak & if END == 0 { z.is_negative() } else { !z.is_negative() };
        }

        let visible = exponent.is_visible();
        if !V::any(visible) {
            return;
        }
        if is_new {
            density = exponent.exp_where(visible).value();
        }
        if image.is_none() {
            sums.free[END].1 = density;
        }
        density = density * density.filled(sign);
        if leg.has_asset != 0 {
            sums.asset_tails[END].add_weighted(&exponent, density, &asset_z, asset_z.odd_mills_derivatives());
        }
        if leg.has_cash != 0 {
            sums.cash.add_weighted(&exponent, density, &cash_z, cash_z.odd_mills_derivatives());
        }
    }
}
