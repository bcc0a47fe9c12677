//! The valid rows of a batch, grouped so that those which differ only in spot share a slice.

use std::collections::HashMap;
use std::ops::Range;

use super::Summary;
use super::check::{Checkable, Sample};
use super::drive::{Destination, drive};
use super::extrapolation::Extrapolation;
use super::surface_fit::QuotedSurfaces;
use crate::base::progress::Reporter;
use crate::engine::cpu::{Element, Row, Spots};
use crate::engine::kernel::Series;
use crate::engine::solver::vanishes;
use crate::engine::tile::{Entry, Source, Tile, TileLimits};
use crate::{Deal, Error, Method, Options, Parameter, Result};

pub(super) type Deals<'a> = &'a (dyn Fn(usize) -> Deal + Sync);

/// Rows that differ only in spot.
pub(super) struct Group {
    pub cells: Range<usize>,
    pub correction: Option<Box<Series>>,
}

/// The valid rows, as cells ordered by group.
pub(super) struct GroupedRows<'a> {
    pub deal: Deals<'a>,
    /// By cell: its row and its spot.
    pub cells: Vec<(usize, f64)>,
    pub groups: Vec<Group>,
    /// Finer solves for the check, by group.
    pub audits: Vec<(usize, Series)>,
}

impl<'a> GroupedRows<'a> {
    pub fn group(
        rows: usize,
        deal: Deals<'a>,
        options: &Options,
        reporter: &Reporter<'_>,
        failures: &mut Vec<(usize, Error)>,
    ) -> Result<Self> {
        // A slice costs less than a look-up, but a solve is worth finding however far away its twin is.
        let looks_back = options.method == Method::Exact && rows > 1;
        let mut known = HashMap::new();
        let (mut previous, mut sizes) = (None, Vec::new());
        let (mut extrapolation, mut surfaces) = (Extrapolation::default(), QuotedSurfaces::default());
        let mut members = Vec::with_capacity(rows);
        for row in 0..rows {
            if row % 4096 == 0 {
                reporter.poll()?;
            }
            let deal = deal(row);
            let contract = deal.contract;
            let key = (contract.slice_key(), deal.curves.clone(), deal.events.clone());
            let neighbour = previous.as_ref().filter(|(previous, _)| *previous == key).map(|&(_, group)| group);
            let is_plainly_valid = neighbour.is_some() && Parameter::Spot.validate(contract.spot()).is_ok();
            if !is_plainly_valid && let Err(error) = deal.validate(options.method) {
                failures.push((row, error));
                continue;
            }
            extrapolation.see(&deal.curves, contract.get(Parameter::Maturity).unwrap_or(0.0), reporter);
            surfaces.see(&deal);
            let group = neighbour.unwrap_or_else(|| match looks_back && !vanishes(&deal.slice(), options) {
                true => *known.entry(key.clone()).or_insert(sizes.len()),
                false => sizes.len(),
            });
            sizes.resize(sizes.len().max(group + 1), 0);
            sizes[group] += 1;
            members.push((group, row, contract.spot()));
            previous = Some((key, group));
        }
        surfaces.fit_and_warn(reporter)?;
        members.sort_by_key(|&(group, ..)| group);
        let next_cells = |start: &mut usize, size: usize| {
            *start += size;
            Some(Group { cells: *start - size..*start, correction: None })
        };
        let groups = sizes.into_iter().scan(0, next_cells).collect();
        Ok(Self {
            deal,
            cells: members.into_iter().map(|(_, row, spot)| (row, spot)).collect(),
            groups,
            audits: Vec::new(),
        })
    }

    pub fn deal_of(&self, group: &Group) -> Deal {
        (self.deal)(self.cells[group.cells.start].0)
    }

    pub fn spot_bounds(&self, group: &Group) -> [f64; 2] {
        self.cells[group.cells.clone()]
            .iter()
            .fold([f64::MAX, 0.0], |[least, greatest], &(_, spot)| [least.min(spot), greatest.max(spot)])
    }

    /// Takes out the groups that have a fault, and lists their rows in `failures`.
    pub fn remove(&mut self, faults: &HashMap<usize, Error>, failures: &mut Vec<(usize, Error)>) {
        let (cells, groups) = (std::mem::take(&mut self.cells), std::mem::take(&mut self.groups));
        let mut audits: HashMap<usize, Series> = self.audits.drain(..).collect();
        for (index, group) in groups.into_iter().enumerate() {
            let members = &cells[group.cells];
            if let Some(error) = faults.get(&index) {
                failures.extend(members.iter().map(|&(row, _)| (row, error.repeat())));
                continue;
            }
            self.audits.extend(audits.remove(&index).map(|series| (self.groups.len(), series)));
            self.groups.push(Group { cells: self.cells.len()..self.cells.len() + members.len(), ..group });
            self.cells.extend(members);
        }
    }

    pub fn price<O: Element>(
        &self,
        rows: usize,
        options: &Options,
        reporter: &Reporter<'_>,
    ) -> Result<(Vec<f64>, Summary)> {
        let measures = 1 + options.greeks.len();
        let mut by_cell = vec![O::default(); self.cells.len() * measures];
        let summary = pollster::block_on(drive(self, None, options, reporter, Destination::Memory(&mut by_cell)))?;
        let mut by_row = vec![f64::NAN; rows * measures];
        for (by_row, by_cell) in by_row.chunks_mut(rows.max(1)).zip(by_cell.chunks(self.cells.len().max(1))) {
            self.cells.iter().zip(by_cell).for_each(|(&(row, _), &value)| by_row[row] = value.into());
        }
        Ok((by_row, summary))
    }

    fn group_of(&self, cell: usize) -> usize {
        self.groups.partition_point(|group| group.cells.end <= cell)
    }

    /// Each of these groups of `tile`, with the cells of it that are in the tile, and its origin.
    fn parts(&self, tile: &Tile, groups: Range<u64>) -> impl Iterator<Item = (&Group, Range<usize>, f64)> {
        self.groups[groups.start as usize..groups.end as usize].iter().map(|group| {
            let cells = group.cells.start.max(tile.spots.start)..group.cells.end.min(tile.spots.end);
            (group, cells, self.cells[group.cells.start].1)
        })
    }
}

impl Source for GroupedRows<'_> {
    fn cells(&self) -> u64 {
        self.cells.len() as u64
    }

    fn shares_spots(&self) -> bool {
        false
    }

    fn tile_at(&self, first_cell: u64, limits: TileLimits) -> Tile {
        // Every cell has a spot of its own, and may have a slice of its own.
        let spots = first_cell as usize..self.cells.len().min(first_cell as usize + limits.cells.min(limits.slices));
        let slices = self.group_of(spots.start) as u64..self.group_of(spots.end - 1) as u64 + 1;
        Tile { first_cell, cells: spots.len(), slices, spots }
    }

    fn load_spots(&self, tile: &Tile, spots: &mut Spots) {
        for (_, cells, origin) in self.parts(tile, tile.slices.clone()) {
            self.cells[cells].iter().for_each(|&(_, spot)| spots.push(spot, origin));
        }
    }

    fn visit(&self, tile: &Tile, runs: &[Range<usize>], visit: &mut dyn FnMut(Entry<'_>) -> Result<()>) -> Result<()> {
        runs.iter().flat_map(|run| self.parts(tile, tile.slices_of(run))).try_for_each(|(group, cells, origin)| {
            let spots = cells.start - tile.spots.start..cells.end - tile.spots.start;
            visit(Entry {
                slice: &self.deal_of(group).slice(),
                origin,
                correction: group.correction.as_deref(),
                row: Row { cell: spots.start, spots },
            })
        })
    }
}

impl Checkable for GroupedRows<'_> {
    fn telling_cells(&self, _most: usize) -> Vec<u64> {
        let spread = |eighths: usize| {
            self.audits.iter().map(move |(group, _)| {
                let cells = &self.groups[*group].cells;
                (cells.start + (cells.len() - 1) * eighths / 8) as u64
            })
        };
        [4, 0, 8, 2, 6].into_iter().flat_map(spread).collect()
    }

    fn sample(&self, cell: u64) -> Result<Sample> {
        let index = self.group_of(cell as usize);
        let (group, audit) = (&self.groups[index], self.audits.iter().find(|(audited, _)| *audited == index));
        let correction = audit.map(|(_, series)| series).or(group.correction.as_deref()).cloned();
        Ok(Sample { deal: (self.deal)(self.cells[cell as usize].0), correction })
    }
}
