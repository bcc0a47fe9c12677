//! Runs single contracts and lists of them.

use web_time::Instant;

use super::Summary;
use super::corrections::correct;
use super::rows::{Deals, GroupedRows};
use crate::base::progress::{Observer, Reporter};
use crate::engine::solver::Solver;
use crate::{Contract, Deal, Error, Greek, JobKind, Method, Options, Precision, Result};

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

/// Prices `contract(0)` to `contract(rows - 1)`. Rows that differ only in spot share one solve,
/// and so do runs of rows that differ in only a few numbers.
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

/// As [`price_many`], for contracts that may each have curves and events.
pub fn price_deals(
    rows: usize,
    deal: impl Fn(usize) -> Deal + Sync,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Batch> {
    run(rows, &|row| deal(row).with_surface_spot(), options, observer)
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

fn run(rows: usize, deal: Deals<'_>, options: &Options, observer: &dyn Observer) -> Result<Batch> {
    options.validate()?;
    let started = Instant::now();
    let reporter = Reporter::new(observer, options.method, options.threads);
    let solver = Solver::new(options, &reporter);
    let mut failures = Vec::new();
    let mut grouped = GroupedRows::group(rows, deal, options, &reporter, &mut failures)?;
    if options.method == Method::Exact {
        correct(&mut grouped, &solver, &mut failures)?;
        failures.sort_by_key(|(row, _)| *row);
    }
    let solved = started.elapsed().as_secs_f64();

    let (values, mut summary) = match options.precision_for(JobKind::Rows) {
        Precision::F32 => grouped.price::<f32>(rows, options, &reporter)?,
        Precision::F64 => grouped.price::<f64>(rows, options, &reporter)?,
    };
    summary.seconds = started.elapsed().as_secs_f64();
    summary.phases.solve = solved;
    summary.check.solves = grouped.audits.len() as u64;
    summary.correction = (options.method == Method::Exact).then(|| solver.summary());
    Ok(Batch { values, failures, summary })
}
