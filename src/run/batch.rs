//! Runs single contracts and lists of them.

use std::collections::HashMap;
use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;

use super::Summary;
use super::check::{Checkable, Sample, audit_count};
use super::drive::{Destination, drive};
use super::extrapolation::Extrapolation;
use crate::cpu::{Element, Row, Spots};
use crate::kernel::Series;
use crate::pool::pool;
use crate::progress::{Observer, Stage, Watch};
use crate::solver::{Solver, vanishes};
use crate::tile::{Entry, Source, Tile, TileLimits};
use crate::{Contract, Deal, Error, Greek, JobKind, Method, Options, Parameter, Precision, Result};

/// The price of one contract.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Valuation {
    /// The price.
    pub price: f64,
    /// The Greeks asked for, in that order.
    pub greeks: Vec<(Greek, f64)>,
    /// How it was priced and checked.
    pub summary: Summary,
}

impl Valuation {
    /// The value of `greek`, if it was asked for.
    pub fn greek(&self, greek: Greek) -> Option<f64> {
        self.greeks.iter().find(|(asked, _)| *asked == greek).map(|&(_, value)| value)
    }
}

/// The prices of many contracts.
#[derive(Debug)]
#[non_exhaustive]
pub struct Batch {
    /// Every row's price, then every row's value of each Greek asked for. A row that failed has NaN.
    pub values: Vec<f64>,
    /// The rows that are not valid or that the solver could not price, in order, each with its reason.
    pub failures: Vec<(usize, Error)>,
    /// Of the rows that were priced.
    pub summary: Summary,
}

/// Prices one contract.
pub fn price(contract: &Contract, options: &Options) -> Result<Valuation> {
    Deal::from(*contract).price(options)
}

/// Prices `contract(0)` to `contract(rows - 1)`. Rows that differ only in spot share one solve.
///
/// `contract` is called more than once for a row, and must give the same each time. Memory grows with `rows`.
pub fn price_many(
    rows: usize,
    contract: impl Fn(usize) -> Contract + Sync,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Batch> {
    price_deals(rows, |row| contract(row).into(), options, observer)
}

/// As [`price_many`], for contracts that may each have curves.
pub fn price_deals(
    rows: usize,
    deal: impl Fn(usize) -> Deal + Sync,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Batch> {
    run(rows, &deal, options, observer)
}

impl Deal {
    /// Prices this deal.
    pub fn price(&self, options: &Options) -> Result<Valuation> {
        let Batch { values, mut failures, summary } = price_deals(1, |_| self.clone(), options, &())?;
        match failures.pop() {
            Some((_, error)) => Err(error),
            None => Ok(Valuation {
                price: values[0],
                greeks: options.greeks.iter().copied().zip(values[1..].iter().copied()).collect(),
                summary,
            }),
        }
    }
}

type Deals<'a> = &'a (dyn Fn(usize) -> Deal + Sync);

fn run(rows: usize, deal: Deals<'_>, options: &Options, observer: &dyn Observer) -> Result<Batch> {
    options.validate()?;
    let started = Instant::now();
    let watch = Watch::new(observer, options.method, options.threads);
    let solver = Solver::new(options, &watch);
    let mut failures = Vec::new();
    let mut book = Book::group(rows, deal, options, &watch, &mut failures)?;
    if options.method == Method::Exact {
        book.solve(&solver, options, &watch, &mut failures)?;
        failures.sort_by_key(|(row, _)| *row);
    }
    let solved = started.elapsed().as_secs_f64();

    let (values, mut summary) = match options.precision_for(JobKind::Rows) {
        Precision::F32 => book.price::<f32>(rows, options, &watch)?,
        Precision::F64 => book.price::<f64>(rows, options, &watch)?,
    };
    summary.seconds = started.elapsed().as_secs_f64();
    summary.phases.solve = solved;
    summary.check.solves = book.audits.len() as u64;
    summary.correction = (options.method == Method::Exact).then(|| solver.summary());
    Ok(Batch { values, failures, summary })
}

/// Rows that differ only in spot.
struct Group {
    cells: Range<usize>,
    correction: Option<Box<Series>>,
}

/// The valid rows, as cells ordered by group.
struct Book<'a> {
    deal: Deals<'a>,
    /// By cell: its row and its spot.
    cells: Vec<(usize, f64)>,
    groups: Vec<Group>,
    /// Finer solves for the check, by group.
    audits: Vec<(usize, Series)>,
}

impl<'a> Book<'a> {
    fn group(
        rows: usize,
        deal: Deals<'a>,
        options: &Options,
        watch: &Watch<'_>,
        failures: &mut Vec<(usize, Error)>,
    ) -> Result<Self> {
        // A slice costs less than a look-up, but a solve is worth finding however far away its twin is.
        let looks_back = options.method == Method::Exact && rows > 1;
        let mut known = HashMap::new();
        let (mut previous, mut sizes) = (None, Vec::new());
        let mut extrapolation = Extrapolation::default();
        let mut members = Vec::with_capacity(rows);
        for row in 0..rows {
            if row % 4096 == 0 {
                watch.poll()?;
            }
            let deal = deal(row);
            let contract = deal.contract;
            let key = (contract.slice_key(), deal.curves.clone());
            let neighbour = previous.as_ref().filter(|(previous, _)| *previous == key).map(|&(_, group)| group);
            let is_plainly_valid = neighbour.is_some() && Parameter::Spot.validate(contract.spot()).is_ok();
            if !is_plainly_valid && let Err(error) = deal.validate(options.method) {
                failures.push((row, error));
                continue;
            }
            extrapolation.see(&deal.curves, contract.get(Parameter::Maturity).unwrap_or(0.0), watch);
            let group = neighbour.unwrap_or_else(|| match looks_back && !vanishes(&deal.slice(), options) {
                true => *known.entry(key.clone()).or_insert(sizes.len()),
                false => sizes.len(),
            });
            sizes.resize(sizes.len().max(group + 1), 0);
            sizes[group] += 1;
            members.push((group, row, contract.spot()));
            previous = Some((key, group));
        }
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

    fn deal_of(&self, group: &Group) -> Deal {
        (self.deal)(self.cells[group.cells.start].0)
    }

    fn spot_bounds(&self, group: &Group) -> [f64; 2] {
        self.cells[group.cells.clone()]
            .iter()
            .fold([f64::MAX, 0.0], |[least, greatest], &(_, spot)| [least.min(spot), greatest.max(spot)])
    }

    /// Solves every group, and takes out those that fail.
    fn solve(
        &mut self,
        solver: &Solver<'_>,
        options: &Options,
        watch: &Watch<'_>,
        failures: &mut Vec<(usize, Error)>,
    ) -> Result<()> {
        watch.begin(Stage::Solving, self.groups.len() as u64);
        let solve = |group: &Group| {
            let outcome =
                watch.poll().and_then(|()| solver.direct(&self.deal_of(group).slice(), self.spot_bounds(group)));
            watch.advance(1);
            outcome.map(|series| series.map(Box::new)).map_err(Box::new)
        };
        let outcomes = in_parallel(&self.groups, options, solve)?;
        watch.poll()?;

        let (cells, groups) = (std::mem::take(&mut self.cells), std::mem::take(&mut self.groups));
        for (group, outcome) in groups.into_iter().zip(outcomes) {
            let members = &cells[group.cells];
            match outcome {
                Ok(correction) => {
                    self.groups.push(Group { cells: self.cells.len()..self.cells.len() + members.len(), correction });
                    self.cells.extend(members);
                }
                Err(error) => failures.extend(members.iter().map(|&(row, _)| (row, error.repeat()))),
            }
        }

        let solved: Vec<usize> =
            (0..self.groups.len()).filter(|&group| self.groups[group].correction.is_some()).collect();
        let count = audit_count(options.check).min(solved.len());
        let chosen: Vec<usize> = (0..count).map(|index| solved[(2 * index + 1) * solved.len() / (2 * count)]).collect();
        let audit = |&index: &usize| {
            let group = &self.groups[index];
            Ok((index, solver.finer(&self.deal_of(group).slice(), self.spot_bounds(group))?))
        };
        self.audits = in_parallel(&chosen, options, audit)?.into_iter().collect::<Result<_>>()?;
        Ok(())
    }

    fn price<O: Element>(&self, rows: usize, options: &Options, watch: &Watch<'_>) -> Result<(Vec<f64>, Summary)> {
        let measures = 1 + options.greeks.len();
        let mut by_cell = vec![O::default(); self.cells.len() * measures];
        let summary = drive(self, options, watch, Destination::Memory(&mut by_cell))?;
        let mut by_row = vec![f64::NAN; rows * measures];
        for (by_row, by_cell) in by_row.chunks_mut(rows.max(1)).zip(by_cell.chunks(self.cells.len().max(1))) {
            self.cells.iter().zip(by_cell).for_each(|(&(row, _), &value)| by_row[row] = value.into());
        }
        Ok((by_row, summary))
    }

    fn group_of(&self, cell: usize) -> usize {
        self.groups.partition_point(|group| group.cells.end <= cell)
    }

    /// Each group of `tile`, with the cells of it that are in the tile, and its origin.
    fn parts(&self, tile: &Tile) -> impl Iterator<Item = (&Group, Range<usize>, f64)> {
        self.groups[tile.slices.start as usize..tile.slices.end as usize].iter().map(|group| {
            let cells = group.cells.start.max(tile.spots.start)..group.cells.end.min(tile.spots.end);
            (group, cells, self.cells[group.cells.start].1)
        })
    }
}

/// A single item is not worth waking the pool for.
fn in_parallel<T: Sync, U: Send>(items: &[T], options: &Options, work: impl Fn(&T) -> U + Sync) -> Result<Vec<U>> {
    if items.len() <= 1 {
        return Ok(items.iter().map(work).collect());
    }
    Ok(pool(options.threads)?.install(|| items.par_iter().with_max_len(4).map(&work).collect()))
}

impl Source for Book<'_> {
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
        for (_, cells, origin) in self.parts(tile) {
            self.cells[cells].iter().for_each(|&(_, spot)| spots.push(spot, origin));
        }
    }

    fn visit(&self, tile: &Tile, visit: &mut dyn FnMut(Entry<'_>) -> Result<()>) -> Result<()> {
        self.parts(tile).try_for_each(|(group, cells, origin)| {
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

impl Checkable for Book<'_> {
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
