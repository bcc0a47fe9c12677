//! Prices a sample of the cells again by the reference path.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Check;
use crate::base::error::show;
use crate::base::real::part_of;
use crate::engine::kernel::Series;
use crate::engine::tile::Source;
use crate::model::slice::{MOST_PRICE, Slice};
use crate::{Block, Deal, Error, JobKind, Method, Options, Precision, Result, reference};

/// One cell, as the check needs it.
pub(super) struct Sample {
    pub deal: Deal,
    /// From a finer solve where the run has one for this slice, and otherwise the one that was used.
    pub correction: Option<Series>,
}

/// A source whose cells can be checked one by one.
pub(super) trait Checkable: Source {
    /// Up to `most` cells where an error is likeliest, the most telling first.
    fn telling_cells(&self, most: usize) -> Vec<u64>;

    fn sample(&self, cell: u64) -> Result<Sample>;
}

/// How many slices get a finer solve when `cells` are checked.
pub(super) fn audit_count(cells: u64) -> usize {
    (cells / 64).clamp(cells.min(2), 64) as usize
}

/// The telling cells, and one random cell from each of equal runs of the rest.
pub(super) struct Checker<'a> {
    source: &'a dyn Checkable,
    options: &'a Options,
    precision: Precision,
    telling: Vec<u64>,
    strata: u64,
}

impl<'a> Checker<'a> {
    pub fn new(source: &'a dyn Checkable, options: &'a Options, precision: Precision) -> Self {
        let wanted = options.check.min(source.cells());
        let most = if wanted == source.cells() { 0 } else { wanted.div_ceil(2).min(4096) as usize };
        let mut telling = if most == 0 { Vec::new() } else { source.telling_cells(most) };
        telling.truncate(most);
        telling.sort_unstable();
        telling.dedup();
        Self { source, options, precision, strata: wanted - telling.len() as u64, telling }
    }

    /// The report of a check that has seen no cell yet.
    pub fn blank(&self) -> Check {
        blank(self.options, self.precision)
    }

    /// The cells to check among `cells`. They do not depend on how the source is tiled.
    pub fn picks(&self, cells: Range<u64>) -> impl Iterator<Item = u64> {
        let telling_below = |cell: u64| self.telling.partition_point(|&telling| telling < cell);
        let (first, last) = (telling_below(cells.start), telling_below(cells.end));
        // The other cells are numbered by themselves, so that no cell is picked twice.
        let others = cells.start - first as u64..cells.end - last as u64;
        let (total, strata) =
            (u128::from(self.source.cells() - self.telling.len() as u64).max(1), u128::from(self.strata));
        let stratum_of = |other: u64| (u128::from(other) * strata / total) as u64;
        let start_of = move |stratum: u64| (u128::from(stratum) * total).div_ceil(strata) as u64;
        let random = (stratum_of(others.start)..(stratum_of(others.end) + 1).min(self.strata))
            .map(move |stratum| Pcg64Mcg::seed_from_u64(stratum).random_range(start_of(stratum)..start_of(stratum + 1)))
            .filter(move |other| others.contains(other))
            .map(move |other| {
                self.telling[first..last]
                    .iter()
                    .fold(other + first as u64, |cell, &telling| cell + u64::from(telling <= cell))
            });
        self.telling[first..last].iter().copied().chain(random)
    }

    pub fn check(&self, block: &Block<'_>, report: &mut Check, poll: impl Fn() -> Result<()>) -> Result<()> {
        for cell in self.picks(block.first_cell..block.first_cell + block.cells as u64) {
            poll()?;
            let values: Vec<f64> =
                block.measures.iter().map(|values| values.get((cell - block.first_cell) as usize)).collect();
            self.check_cell(cell, &values, report)?;
        }
        Ok(())
    }

    /// `values` has one for each measure.
    pub fn check_cell(&self, cell: u64, values: &[f64], report: &mut Check) -> Result<()> {
        let Sample { deal, correction } = self.source.sample(cell)?;
        compare(
            (&deal.slice(), deal.contract.spot()),
            correction.as_ref(),
            values,
            self.options,
            self.precision,
            report,
        )
    }
}

fn blank(options: &Options, precision: Precision) -> Check {
    let tolerance = if options.method == Method::Exact { options.tolerance } else { 0.0 };
    Check { bound: precision.bound() + tolerance, ..Check::default() }
}

/// The check that a row with the correction `used` would get, if the kernels made no error.
pub(super) fn compare_corrections(
    slice: &Slice<'_>,
    spot: f64,
    used: &Series,
    finer: &Series,
    options: &Options,
) -> Result<()> {
    let used = used.at(slice, spot);
    let parts = std::iter::once(0).chain(options.greeks.iter().map(|&greek| part_of(greek)));
    let references = reference::measures(options.method, slice, spot, &options.greeks);
    let values: Vec<f64> = references.iter().zip(parts).map(|(reference, part)| reference.value + used[part]).collect();
    let precision = options.precision_for(JobKind::Rows);
    compare((slice, spot), Some(finer), &values, options, precision, &mut blank(options, precision))
}

fn compare(
    (slice, spot): (&Slice<'_>, f64),
    correction: Option<&Series>,
    values: &[f64],
    options: &Options,
    precision: Precision,
    report: &mut Check,
) -> Result<()> {
    let Options { method, greeks, .. } = options;
    let references = reference::measures(*method, slice, spot, greeks);
    let correction = correction.map(|series| series.at(slice, spot)).unwrap_or_default();
    let failure = |measure: &str, value: f64, expected: f64, excess: String| {
        Error::Accuracy(format!(
            "the check failed: {measure} is {} but the reference path gives {}, {excess}, at spot {} for {}",
            show(value),
            show(expected),
            show(spot),
            slice.describe()
        ))
    };

    let expected = references[0].value + correction[0];
    let error = (values[0] - expected).abs() / slice.error_scale(spot).max(expected / MOST_PRICE);
    if error.is_nan() || error > report.bound {
        let excess = format!("an error of {error:.1e} of scale where the bound is {:.1e}", report.bound);
        return Err(failure("the price", values[0], expected, excess));
    }
    report.cells += 1;
    report.max_error = report.max_error.max(error);

    let tolerance = if *method == Method::Exact { options.tolerance.max(1e-6) } else { 1e-6 };
    let slack = precision.greek_slack();
    let allowance = slice.allowance(tolerance);
    for ((&greek, &value), reference) in greeks.iter().zip(&values[1..]).zip(&references[1..]) {
        let expected = reference.value + correction[part_of(greek)];
        let share = (value - expected).abs() / (slack * allowance(greek, spot, expected) + reference.noise);
        if share.is_nan() || share > 1.0 {
            return Err(failure(greek.name(), value, expected, format!("{share:.1} times as far off as is allowed")));
        }
        report.max_greek_error = Some(share.max(report.max_greek_error.unwrap_or(0.0)));
    }
    Ok(())
}
