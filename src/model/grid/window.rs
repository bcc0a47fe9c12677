//! A rectangular part of a grid, numbered on its own.

use std::ops::Range;

use super::Grid;
use crate::model::slice::Slice;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Window {
    /// A range of indices for each of the grid's slice axes.
    pub slices: Vec<Range<usize>>,
    pub spots: Range<usize>,
}

impl Window {
    pub fn whole(grid: &Grid) -> Self {
        Self {
            slices: grid.slice_axes().iter().map(|axis| 0..axis.len()).collect(),
            spots: 0..grid.spot_axis().map_or(1, |axis| axis.len()),
        }
    }

    pub fn new(grid: &Grid, ranges: &[Range<usize>]) -> Result<Self> {
        let fits = |(range, axis): (&Range<usize>, &super::Axis)| !range.is_empty() && range.end <= axis.len();
        if ranges.len() != grid.axes().len() || !ranges.iter().zip(grid.axes()).all(fits) {
            return Err(Error::input(format!("the window is {ranges:?}, but must be a range inside each axis")));
        }
        let (slices, spots) = ranges.split_at(grid.slice_axes().len());
        Ok(Self { slices: slices.to_vec(), spots: spots.first().cloned().unwrap_or(0..1) })
    }

    pub fn slice_count(&self) -> u64 {
        self.slices.iter().map(|range| range.len() as u64).product()
    }

    /// The grid's indices of this window's `slice`.
    pub fn indices(&self, slice: u64) -> Vec<usize> {
        let mut indices = vec![0; self.slices.len()];
        self.locate(slice, &mut indices);
        indices
    }

    fn locate(&self, slice: u64, indices: &mut [usize]) {
        let mut rest = slice;
        for (index, range) in indices.iter_mut().zip(&self.slices).rev() {
            *index = range.start + (rest % range.len() as u64) as usize;
            rest /= range.len() as u64;
        }
    }

    /// The inverse of [`indices`](Self::indices), for a slice that lies inside.
    pub fn slice_at(&self, indices: &[usize]) -> Option<u64> {
        indices.iter().zip(&self.slices).try_fold(0, |slice, (index, range)| {
            range.contains(index).then(|| slice * range.len() as u64 + (index - range.start) as u64)
        })
    }

    /// The ranges of the slice axes, and then that of the spots.
    pub fn ranges(&self) -> Vec<Range<usize>> {
        self.slices.iter().chain([&self.spots]).cloned().collect()
    }

    /// The most consecutive slices from `first` on, up to `most`, that are a box.
    pub fn box_length(&self, first: u64, most: u64) -> u64 {
        let mut length = 1;
        for range in self.slices.iter().rev() {
            let count = range.len() as u64;
            let taken = (most / length).min(count - first / length % count);
            length *= taken;
            if taken < count {
                break;
            }
        }
        length
    }

    /// Visits consecutive slices, with their indices.
    #[inline]
    pub fn walk(
        &self,
        grid: &Grid,
        slices: Range<u64>,
        mut visit: impl FnMut(&Slice<'_>, &[usize]) -> Result<()>,
    ) -> Result<()> {
        let Some(((fastest, slower), span)) = grid.slice_axes().split_last().zip(self.slices.last()) else {
            return visit(&grid.slice_at([]), &[]);
        };
        let mut indices = self.indices(slices.start);
        let mut contract = *grid.contract();
        // One row of the fastest axis, from where this walk starts on it.
        let fastest_values = (indices[slower.len()]..span.end).chain(span.start..indices[slower.len()]);
        let fastest_values: Vec<(usize, f64)> =
            fastest_values.take(slices.clone().count()).map(|index| (index, fastest.value(index))).collect();
        for (slice, &(index, value)) in slices.clone().zip(fastest_values.iter().cycle()) {
            if index == span.start || slice == slices.start {
                self.locate(slice, &mut indices);
                slower
                    .iter()
                    .zip(&indices)
                    .for_each(|(axis, &index)| contract.set(axis.parameter(), axis.value(index)));
            }
            indices[slower.len()] = index;
            contract.set(fastest.parameter(), value);
            visit(&grid.slice_of(&contract), &indices)?;
        }
        Ok(())
    }
}
