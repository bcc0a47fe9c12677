//! Fits one expiry after another, as far as prices need them.

use std::sync::{Arc, Mutex};

use nalgebra::{DMatrix, DVector};

use super::cache::Cache;
use super::forward::{Discretised, ForwardEquation};
use super::inputs::{Expiry, Inputs, Quotes};
use super::least_squares::{Model, Stationary, chord, jacobian, minimise};
use super::objective::{Errors, FIRST_NOISE, Penalty, guess, knots};
use crate::base::error::show;
use crate::base::pool::lock;
use crate::base::progress::{Reporter, Stage};
use crate::engine::solver::elements::{Field, Stepper};
use crate::model::market::{LocalVol, Smile};
use crate::model::slice::Slice;
use crate::{Error, Result};

/// A pillar of a `vol_curve` must be met to this, in volatility.
const MOST_PILLAR_ERROR: f64 = 1e-7;

/// The most steps of Levenberg-Marquardt: from a guess, and where the chord method has failed. The latter is under a
/// strong rate, where each step is slow.
const STEPS_FROM_GUESS: usize = 40;
const STEPS_FROM_ANCHOR: usize = 10;

/// The local volatility of one market. An expiry is fitted when it is first needed, and depends on no later one.
pub struct Fit {
    inputs: Inputs,
    anchor: Option<Arc<Fit>>,
    /// Threads that need the same expiry wait here for the one that fits it.
    fitted: Mutex<Fitted>,
    neighbours: Cache<Fit>,
}

#[derive(Default)]
struct Fitted {
    rows: Vec<Arc<Row>>,
    /// At the last of them.
    density: Option<Field>,
}

/// The fit of one expiry.
struct Row {
    years: f64,
    smile: Smile,
    discretised: Discretised,
    /// The root mean square error that sets the penalty, and the errors' Jacobian; those of the anchor if it served.
    noise: f64,
    slopes: Arc<DMatrix<f64>>,
    gradient: DVector<f64>,
    /// The mean change of `ln σ` from the row that it started from.
    moved: f64,
    /// By quote: the model's implied volatility less the quoted one.
    errors: Vec<f64>,
}

/// What the fit of an expiry starts from.
#[derive(Clone, Copy)]
enum Start<'a> {
    Guess,
    Anchor(&'a Row),
    /// The same expiry in a market that differs only by a bump.
    Neighbour(&'a Row),
}

impl Fit {
    /// The fit to the implied volatilities of `slice`.
    pub fn of(slice: &Slice<'_>) -> Arc<Self> {
        static FITS: Cache<Fit> = Cache::new();
        let inputs = Inputs::of(slice);
        let anchor = inputs.anchor().map(|anchor| FITS.get(&anchor, || Self::new(&anchor, None)));
        FITS.get(&inputs, || Self::new(&inputs, anchor))
    }

    fn new(inputs: &Inputs, anchor: Option<Arc<Self>>) -> Self {
        Self { inputs: inputs.clone(), anchor, fitted: Mutex::default(), neighbours: Cache::new() }
    }

    /// Up to the first expiry that is not before `years`.
    pub fn local_vol(&self, years: f64, reporter: &Reporter<'_>) -> Result<LocalVol> {
        self.rows(self.inputs.quotes.count_until(years), None, reporter).map(|rows| local_vol(&rows))
    }

    /// By quote of those expiries, in the surface's order: the model's implied volatility less the quoted one.
    pub fn errors(&self, years: f64, reporter: &Reporter<'_>) -> Result<Vec<f64>> {
        let rows = self.rows(self.inputs.quotes.count_until(years), None, reporter)?;
        Ok(rows.iter().flat_map(|row| row.errors.iter().copied()).collect())
    }

    /// The local volatility of a slice whose market differs by a bump.
    pub fn neighbour(&self, slice: &Slice<'_>, reporter: &Reporter<'_>) -> Result<LocalVol> {
        let (inputs, years) = (Inputs::of(slice), slice.product.maturity);
        if inputs == self.inputs {
            return self.local_vol(years, reporter);
        }
        let neighbour = self.neighbours.get(&inputs, || Self::new(&inputs, None));
        neighbour.rows(inputs.quotes.count_until(years), Some(self), reporter).map(|rows| local_vol(&rows))
    }

    /// The first `count` expiries. A neighbour starts from its `base`.
    fn rows(&self, count: usize, base: Option<&Self>, reporter: &Reporter<'_>) -> Result<Vec<Arc<Row>>> {
        let mut fitted = lock(&self.fitted);
        if fitted.rows.len() < count {
            let expiries = self.inputs.expiries(count)?;
            let near = base.or(self.anchor.as_deref()).map(|near| near.rows(count, None, reporter)).transpose()?;
            for number in fitted.rows.len()..count {
                let start = match &near {
                    Some(rows) if base.is_some() => Start::Neighbour(&rows[number]),
                    Some(rows) => Start::Anchor(&rows[number]),
                    None => Start::Guess,
                };
                let (row, density) = self.fit_last(&expiries[..=number], start, &fitted, reporter)?;
                fitted.rows.push(Arc::new(row));
                fitted.density = density;
                reporter.advance_if(Stage::Fitting, 1);
            }
        }
        Ok(fitted.rows[..count].to_vec())
    }

    /// Fits the last of `expiries`, given the `earlier` ones. Returns the density there too.
    fn fit_last(
        &self,
        expiries: &[Expiry],
        start: Start<'_>,
        earlier: &Fitted,
        reporter: &Reporter<'_>,
    ) -> Result<(Row, Option<Field>)> {
        let (expiry, equation) = (&expiries[expiries.len() - 1], ForwardEquation::new(&self.inputs, expiries));
        self.validate_rate(expiry, equation.rate_share(expiry))?;
        let (knots, discretised) = match start {
            Start::Neighbour(row) => (row.smile.knots.clone(), Some(equation.discretise_like(&row.discretised))),
            Start::Anchor(row) => (row.smile.knots.clone(), equation.discretise(&row.smile.knots)),
            Start::Guess => (knots(expiry), equation.discretise(&knots(expiry))),
        };
        let discretised = discretised.ok_or_else(|| refusal(expiry))?;
        let (first, payoffs) =
            (equation.start(earlier.density.as_ref(), &discretised), ForwardEquation::payoffs(&discretised, expiry));
        let errors = Errors::new(expiry, discretised.first_call, self.inputs.vol_shift);
        let smile = |log_vols: &DVector<f64>| Smile::new(knots.clone(), log_vols.as_slice().to_vec());
        let (mut stepper, mut density, mut prices) = (Stepper::new(reporter), None, Vec::new());
        let model = &mut |log_vols: &DVector<f64>| {
            let advanced = equation.advance(&mut stepper, first.clone(), &discretised, &smile(log_vols))?;
            prices = ForwardEquation::prices(density.insert(advanced), &payoffs);
            Ok(errors.weighted(&prices))
        };

        let (noise, slopes, found, from) = match start {
            Start::Guess => {
                let guess = guess(expiry, expiries.iter().nth_back(1), &knots);
                // A first fit shows how noisy the quotes are, which sets the penalty of the second.
                let quotes = expiry.quotes.len();
                let first =
                    minimise(model, quotes, &Penalty::new(expiry, &knots, FIRST_NOISE), guess, STEPS_FROM_GUESS)?;
                let noise = model(&first)?.norm() / (quotes as f64).sqrt();
                let (slopes, found) =
                    search(model, quotes, &Penalty::new(expiry, &knots, noise), first, STEPS_FROM_GUESS)?;
                (noise, slopes, found, None)
            }
            Start::Anchor(row) | Start::Neighbour(row) => {
                let (from, is_bumped) =
                    (DVector::from_column_slice(&row.smile.log_vols), matches!(start, Start::Neighbour(_)));
                // A change of the market moves neighbouring expiries alike.
                let first = from.add_scalar(earlier.rows.last().map_or(0.0, |before| before.moved));
                let (penalty, target) = (Penalty::new(expiry, &knots, row.noise), &row.gradient * f64::from(is_bumped));
                let (slopes, found) = match chord(model, &row.slopes, &penalty, first.clone(), &target)? {
                    found if found.has_converged || is_bumped => (Arc::clone(&row.slopes), found),
                    _ => search(model, expiry.quotes.len(), &penalty, first, STEPS_FROM_ANCHOR)?,
                };
                (row.noise, slopes, found, Some(from))
            }
        };
        let errors: Vec<f64> = errors.plain(&prices).collect();
        let most = if matches!(self.inputs.quotes, Quotes::AtForward(_)) { MOST_PILLAR_ERROR } else { f64::MAX };
        if !errors.iter().all(|error| error.abs() <= most) {
            return Err(refusal(expiry));
        }
        let Stationary { log_vols, gradient, .. } = found;
        let (years, smile, moved) =
            (expiry.years, smile(&log_vols), from.map_or(0.0, |from| (&log_vols - from).mean()));
        Ok((Row { years, smile, discretised, noise, slopes, gradient, moved, errors }, density))
    }

    /// At a negative correlation the spot's own noise can cancel the share `corr²` of the rate's variance, and no more.
    fn validate_rate(&self, expiry: &Expiry, rate_share: f64) -> Result<()> {
        let least = rate_share * rate_share * (1.0 - self.inputs.corr.min(0.0).powi(2));
        if least < 1.0 {
            return Ok(());
        }
        Err(Error::input(format!(
            "the implied volatility at {:.4} years is {:.4}, but the rate alone gives {:.0}% of that variance; lower \
             rate_vol, raise reversion, or leave out the expiries from there on",
            expiry.years,
            expiry.vol,
            100.0 * least
        )))
    }
}

fn local_vol(rows: &[Arc<Row>]) -> LocalVol {
    LocalVol(rows.iter().map(|row| (row.years, row.smile.clone())).collect())
}

fn refusal(expiry: &Expiry) -> Error {
    Error::input(format!(
        "no volatility of the spot gives the implied one of {} at {} years, in this market; lower rate_vol, or state the \
         spot's own volatilities",
        show(expiry.vol),
        show(expiry.years)
    ))
}

/// Levenberg-Marquardt, and then the chord method with the Jacobian of where that ended, which is returned too.
fn search(
    model: Model<'_>,
    quotes: usize,
    penalty: &Penalty,
    start: DVector<f64>,
    steps: usize,
) -> Result<(Arc<DMatrix<f64>>, Stationary)> {
    let log_vols = minimise(model, quotes, penalty, start, steps)?;
    let slopes = jacobian(model, &log_vols)?;
    let mut found = chord(model, &slopes, penalty, log_vols.clone(), &DVector::zeros(log_vols.len()))?;
    if !found.has_converged {
        let (residuals, penalty_slopes) = penalty.at(&log_vols);
        found.gradient = slopes.tr_mul(&model(&log_vols)?) + penalty_slopes.tr_mul(&residuals);
        found.log_vols = log_vols;
    }
    Ok((Arc::new(slopes), found))
}
