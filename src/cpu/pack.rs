//! Moves programs and spots into vector lanes, and results out of them.

use bytemuck::Zeroable;
use fearless_simd::prelude::*;

use super::Element;
use super::cell::{Lanes, Spot};
use super::number::{CURVATURE, FIRST_TANGENT, Number, SLOPE, Vector, splat};
use crate::Greek;
use crate::kernel::{ANCHORS, Coefficients, Program, Shape};
use crate::model::{Real, TANGENTS};

/// The most lanes that any vector has.
pub(super) const WIDEST: usize = 16;

/// Which part of a number with derivatives holds `greek`.
pub(crate) fn part_of(greek: Greek) -> usize {
    match TANGENTS.iter().position(|&tangent| tangent == greek) {
        Some(tangent) => FIRST_TANGENT + tangent,
        None if greek == Greek::Delta => SLOPE,
        None => CURVATURE,
    }
}

/// A log in two parts. In f64 the fine part holds all of it.
#[inline(always)]
fn split<T: Element>(log: f64) -> (T, T) {
    let coarse = if size_of::<T>() < size_of::<f64>() { T::narrow(log) } else { T::default() };
    (coarse, T::narrow(log - coarse.into()))
}

/// A tile's spots in one precision, padded so that a whole vector can be read at any of them.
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
        self.coarse.clear();
        self.fine.clear();
    }

    pub fn fill(&mut self, levels: &[f64], logs: &[f64]) {
        let padded = |values: &'_ [f64]| std::iter::repeat_n(values.last().copied().unwrap_or(1.0), WIDEST);
        self.level.extend(levels.iter().copied().chain(padded(levels)).map(T::narrow));
        let parts = logs.iter().copied().chain(padded(logs)).map(split::<T>);
        self.coarse.extend(parts.clone().map(|(coarse, _)| coarse));
        self.fine.extend(parts.map(|(_, fine)| fine));
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, first: usize) -> Spot<S, T> {
        let range = first..first + Vector::<S, T>::LEN;
        Spot {
            level: Vector::<S, T>::from_slice(simd, &self.level[range.clone()]),
            coarse: Vector::<S, T>::from_slice(simd, &self.coarse[range.clone()]),
            fine: Vector::<S, T>::from_slice(simd, &self.fine[range]),
        }
    }
}

/// Which lanes a program goes to.
pub(super) trait Target: Copy {
    fn put<S: Simd, T: Element>(self, vector: &mut Vector<S, T>, value: T);
}

#[derive(Clone, Copy)]
pub(super) struct EveryLane;

#[derive(Clone, Copy)]
pub(super) struct OneLane(pub usize);

impl Target for EveryLane {
    #[inline(always)]
    fn put<S: Simd, T: Element>(self, vector: &mut Vector<S, T>, value: T) {
        *vector = Vector::<S, T>::splat(vector.token(), value);
    }
}

impl Target for OneLane {
    #[inline(always)]
    fn put<S: Simd, T: Element>(self, vector: &mut Vector<S, T>, value: T) {
        vector[self.0 % Vector::<S, T>::LEN] = value;
    }
}

impl<S: Simd, T: Element> Spot<S, T> {
    #[inline(always)]
    pub fn set(&mut self, target: impl Target, level: f64, log: f64) {
        let (coarse, fine) = split::<T>(log);
        target.put::<S, T>(&mut self.level, T::narrow(level));
        target.put::<S, T>(&mut self.coarse, coarse);
        target.put::<S, T>(&mut self.fine, fine);
    }
}

impl<S: Simd, T: Element, const N: usize> Number<S, T, N> {
    #[inline(always)]
    fn set<R: Real>(&mut self, target: impl Target, number: R) {
        target.put::<S, T>(&mut self.0[0], T::narrow(number.value()));
        if N > 1 {
            for (part, tangent) in self.0[FIRST_TANGENT..].iter_mut().zip(number.tangents()) {
                target.put::<S, T>(part, T::narrow(tangent));
            }
        }
    }

    /// Turns the derivatives in log spot into delta and gamma.
    #[inline(always)]
    pub fn into_measures(mut self, spot: Vector<S, T>) -> Self {
        if N > 1 {
            let inverse = spot.recip();
            self.0[CURVATURE] = (self.0[CURVATURE] - self.0[SLOPE]) * inverse * inverse;
            self.0[SLOPE] *= inverse;
            for part in 1..N {
                // Adding 0 turns -0 into 0.
                self.0[part] += splat::<S, T>(spot.token(), 0.0);
            }
        }
        self
    }
}

impl<S: Simd, T: Element, const N: usize> Lanes<S, T, N> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Number::splat(simd, 0.0);
        Self {
            shape: Shape::zeroed(),
            coefficients: Coefficients::filled(zero),
            coarse: [zero.value(); ANCHORS],
            barriers: [zero.value(); 2],
            table: Vec::new(),
        }
    }

    /// Puts `program` into some lanes. The other lanes must hold programs of the same shape.
    #[inline(always)]
    pub fn set<R: Real>(&mut self, target: impl Target, program: &Program<R>) {
        self.coefficients.zip(
            &program.coefficients,
            #[inline(always)]
            |slot, number| slot.set(target, number),
        );
        for anchor in 0..ANCHORS {
            let (coarse, fine) = split::<T>(program.coefficients.anchors[anchor].value());
            target.put::<S, T>(&mut self.coarse[anchor], coarse);
            target.put::<S, T>(&mut self.coefficients.anchors[anchor].0[0], fine);
        }
        if size_of::<T>() == size_of::<f64>() {
            for (slot, level) in self.barriers.iter_mut().zip(program.barriers) {
                target.put::<S, T>(slot, T::narrow(level));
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
        self.table.resize(program.table.len(), Number::splat(self.coarse[0].token(), 0.0));
        self.set(EveryLane, program);
    }
}
