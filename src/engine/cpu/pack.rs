//! Moves programs and spots into vector lanes, and results out of them.

use bytemuck::Zeroable;

use super::Element;
use super::cell::{Lanes, Spot};
use super::number::Number;
use super::vector::Vector;
use crate::base::real::{CURVATURE, FIRST_TANGENT, Real, SLOPE};
use crate::engine::kernel::{ANCHORS, Coefficients, Program, Shape};

/// The most lanes that any vector has.
pub(super) const WIDEST: usize = 32;

/// A log in two parts. In f64 the fine part holds all of it.
#[inline(always)]
fn split<T: Element>(log: f64) -> (T, T) {
    let coarse = if size_of::<T>() < size_of::<f64>() { T::narrow(log) } else { T::default() };
    (coarse, T::narrow(log - coarse.into()))
}

/// Spots in one precision, padded so that a whole vector can be read at any of them.
#[derive(Default)]
pub(super) struct SpotColumns<T> {
    level: Vec<T>,
    coarse: Vec<T>,
    fine: Vec<T>,
}

impl<T: Element> SpotColumns<T> {
    pub fn is_empty(&self) -> bool {
        self.level.is_empty()
    }

    pub fn clear(&mut self) {
        self.level.clear();
    }

    /// The padding repeats the last spot, so that unused lanes make no NaN and take no other branch.
    pub fn fill(&mut self, levels: &[f64], logs: &[f64]) {
        fn padded<T: Copy>(column: &mut Vec<T>, values: &[f64], convert: impl Fn(f64) -> T) {
            column.clear();
            column.reserve(values.len() + WIDEST);
            column.extend(values.iter().map(|&value| convert(value)));
            column.resize(values.len() + WIDEST, convert(values.last().copied().unwrap_or(1.0)));
        }
        padded(&mut self.level, levels, T::narrow);
        padded(&mut self.coarse, logs, |log| split(log).0);
        padded(&mut self.fine, logs, |log| split(log).1);
    }

    #[inline(always)]
    pub fn load<V: Vector<Element = T>>(&self, simd: V::Simd, first: usize) -> Spot<V> {
        Spot {
            level: V::load(simd, &self.level[first..]),
            coarse: V::load(simd, &self.coarse[first..]),
            fine: V::load(simd, &self.fine[first..]),
        }
    }
}

/// Which lanes a program goes to.
pub(super) trait Target: Copy {
    fn put<V: Vector>(self, vector: &mut V, value: V::Element);
}

#[derive(Clone, Copy)]
pub(super) struct EveryLane;

#[derive(Clone, Copy)]
pub(super) struct OneLane(pub usize);

impl Target for EveryLane {
    #[inline(always)]
    fn put<V: Vector>(self, vector: &mut V, value: V::Element) {
        *vector = V::splat(vector.simd(), value);
    }
}

impl Target for OneLane {
    #[inline(always)]
    fn put<V: Vector>(self, vector: &mut V, value: V::Element) {
        vector.set_lane(self.0, value);
    }
}

impl<V: Vector, const N: usize> Number<V, N> {
    #[inline(always)]
    fn set<R: Real>(&mut self, target: impl Target, number: R) {
        target.put(&mut self.0[0], V::Element::narrow(number.value()));
        if N > 1 {
            for (part, tangent) in self.0[FIRST_TANGENT..].iter_mut().zip(number.tangents()) {
                target.put(part, V::Element::narrow(tangent));
            }
        }
    }

    /// Turns the derivatives in log spot into delta and gamma.
    #[inline(always)]
    pub fn into_measures(mut self, spot: V) -> Self {
        if N > 1 {
            let inverse = spot.filled(1.0) / spot;
            self.0[CURVATURE] = (self.0[CURVATURE] - self.0[SLOPE]) * inverse * inverse;
            self.0[SLOPE] = self.0[SLOPE] * inverse;
            for part in 1..N {
                // Adding 0 turns -0 into 0.
                self.0[part] = self.0[part] + spot.filled(0.0);
            }
        }
        self
    }
}

impl<V: Vector, const N: usize> Lanes<V, N> {
    #[inline(always)]
    pub fn new(simd: V::Simd) -> Self {
        let zero = V::splat(simd, V::Element::default());
        let coefficients = Coefficients::filled(Number::constant(zero));
        Self { shape: Shape::zeroed(), coefficients, coarse: [zero; ANCHORS], barriers: [zero; 2], table: Vec::new() }
    }

    /// Puts `program` into some lanes. The other lanes must hold programs of the same shape.
    #[inline(always)]
    pub fn set<R: Real>(&mut self, target: impl Target, program: &Program<R>) {
        self.coefficients.zip(
            &program.coefficients,
            #[inline(always)]
            |slot, number| slot.set(target, number),
        );
        if size_of::<V::Element>() == size_of::<f64>() {
            for (slot, level) in self.barriers.iter_mut().zip(program.barriers) {
                target.put(slot, V::Element::narrow(level));
            }
        } else {
            for anchor in 0..ANCHORS {
                let (coarse, fine) = split(program.coefficients.anchors[anchor].value());
                target.put(&mut self.coarse[anchor], coarse);
                target.put(&mut self.coefficients.anchors[anchor].0[0], fine);
            }
        }
        for (slot, &number) in self.table.iter_mut().zip(&program.table) {
            slot.set(target, number);
        }
    }

    /// Takes the shape of `program`, and puts it into every lane.
    #[inline(always)]
    pub fn reset<R: Real>(&mut self, program: &Program<R>) {
        self.shape = program.shape;
        self.table.resize(program.table.len(), Number::constant(self.coarse[0].filled(0.0)));
        self.set(EveryLane, program);
    }
}
