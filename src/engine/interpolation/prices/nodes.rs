//! Prices single slices of a grid in f64, by the kernels.

use std::ops::Range;

use super::super::patch::{Patch, Ranks};
use super::super::patch_tree::{PatchTree, Reader};
use crate::base::real::{Dual, Real};
use crate::engine::cpu::{self, Row, Spots};
use crate::engine::kernel::Compiler;
use crate::engine::solver::Solver;
use crate::engine::tile::Entry;
use crate::{Grid, Precision, Result};

/// What makes the price of every cell of a grid.
#[derive(Clone, Copy)]
pub(crate) struct Prices<'a> {
    pub grid: &'a Grid,
    pub patch_tree: Option<&'a PatchTree>,
    /// It also has the run's options and its reporter.
    pub solver: &'a Solver<'a>,
}

pub(super) struct NodePricer<'a> {
    prices: Prices<'a>,
    patch: &'a Patch<'a>,
    reader: Option<Reader<'a>>,
    spots: Spots,
    /// How many slices it has priced.
    pub count: usize,
}

impl<'a> NodePricer<'a> {
    pub fn new(prices: Prices<'a>, patch: &'a Patch<'a>, indices: Range<usize>) -> Self {
        let (Prices { grid, patch_tree, solver }, mut spots) = (prices, Spots::default());
        indices.clone().for_each(|index| spots.push(grid.spot(index), grid.spot(indices.start)));
        Self { prices, patch, reader: patch_tree.map(|tree| tree.reader(grid, solver)), spots, count: 0 }
    }

    pub fn spots(&self) -> &[f64] {
        &self.spots.levels
    }

    /// By slice, then by measure, then by spot.
    pub fn price(&mut self, slices: &[Ranks]) -> Result<Vec<f64>> {
        self.prices.solver.reporter.poll()?;
        self.count += slices.len();
        if self.prices.solver.options.greeks.is_empty() {
            self.price_in::<f64>(slices)
        } else {
            self.price_in::<Dual>(slices)
        }
    }

    fn price_in<R: Real>(&mut self, slices: &[Ranks]) -> Result<Vec<f64>> {
        let Self { prices, patch, reader, spots, .. } = self;
        let (options, count, origin) = (prices.solver.options, spots.levels.len(), spots.levels[0]);
        let mut compiler = Compiler::<R>::new(options.method, Precision::F64, options.tuning.form);
        let mut by_measure = vec![0.0; (1 + options.greeks.len()) * slices.len() * count];
        let mut planes: Vec<&mut [f64]> = by_measure.chunks_mut((slices.len() * count).max(1)).collect();
        // Neighbours in C order share the work of finding their corrections.
        let mut order: Vec<usize> = (0..slices.len()).collect();
        order.sort_unstable_by_key(|&number| &slices[number]);
        let mut outcome = Ok(());
        cpu::with_pricer(cpu::tuned_level(&options.tuning).1, spots, &options.greeks, &mut planes, &mut |pricer| {
            outcome = order.iter().try_for_each(|&number| {
                let slice = &patch.slice(&slices[number]);
                slice.validate(options.method)?;
                let correction = match reader {
                    Some(reader) => reader.series(&patch.indices(&slices[number]), slice)?,
                    None => None,
                };
                let entry = Entry { slice, origin, correction, row: Row { spots: 0..count, cell: number * count } };
                pricer.price(entry.compile(&mut compiler), &entry.row);
                Ok(())
            });
        });
        let mut by_slice = Vec::with_capacity(planes.len() * slices.len() * count);
        for number in 0..slices.len() {
            planes.iter().for_each(|plane| by_slice.extend_from_slice(&plane[number * count..][..count]));
        }
        outcome.map(|()| by_slice)
    }
}
