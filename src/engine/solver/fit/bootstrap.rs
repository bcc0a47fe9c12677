//! Fits one expiry after another.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::cache::Cache;
use super::forward::{Discretised, ForwardEquation, modes_for};
use super::inputs::{Expiry, Inputs, Quotes};
use super::least_squares::{Model, Stationary, chord, jacobian, minimise};
use super::objective::{Errors, FIRST_NOISE, Penalty, guess, knots};
use crate::base::error::show;
use crate::base::progress::{Reporter, Stage};
use crate::engine::solver::elements::{Field, Stepper};
use crate::model::market::{LocalVol, Smile};
use crate::model::slice::Slice;
use crate::{Error, Result};

/// A pillar of a `vol_curve` must be met to this, in volatility.
const MOST_PILLAR_ERROR: f64 = 1e-7;

pub struct Fit {
    inputs: Inputs,
    modes: usize,
    rows: Vec<Row>,
    local_vol: Arc<LocalVol>,
    neighbours: Cache<LocalVol>,
}

/// The fit of one expiry.
struct Row {
    knots: Vec<f64>,
    discretised: Discretised,
    /// The root mean square error that sets the penalty, and the errors' Jacobian; those of the anchor if it served.
    noise: f64,
    slopes: Arc<DMatrix<f64>>,
    log_vols: DVector<f64>,
    gradient: DVector<f64>,
    /// By quote: the model's implied volatility less the quoted one.
    errors: Vec<f64>,
}

/// What a fit starts from.
#[derive(Clone, Copy)]
enum Start<'a> {
    Guess,
    Anchor(&'a Fit),
    /// A fit whose inputs differ only by a bump.
    Neighbour(&'a Fit),
}

impl Fit {
    /// The fit to the implied volatilities of `slice`.
    pub fn of(slice: &Slice<'_>, reporter: &Reporter<'_>) -> Result<Arc<Self>> {
        Self::cached(&Inputs::of(slice), reporter)
    }

    fn cached(inputs: &Inputs, reporter: &Reporter<'_>) -> Result<Arc<Self>> {
        static FITS: Cache<Fit> = Cache::new();
        FITS.get(inputs, || {
            let anchor = inputs.anchor().map(|anchor| Self::cached(&anchor, reporter)).transpose()?;
            Self::new(inputs, anchor.as_deref().map_or(Start::Guess, Start::Anchor), reporter)
        })
    }

    pub fn local_vol(&self) -> Arc<LocalVol> {
        Arc::clone(&self.local_vol)
    }

    /// By quote, in the surface's order: the model's implied volatility less the quoted one.
    pub fn errors(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().flat_map(|row| row.errors.iter().copied())
    }

    /// The local volatility of a slice whose market differs by a bump.
    pub fn neighbour(&self, slice: &Slice<'_>, reporter: &Reporter<'_>) -> Result<Arc<LocalVol>> {
        let inputs = Inputs::of(slice);
        if inputs == self.inputs {
            return Ok(self.local_vol());
        }
        let fit = || Self::new(&inputs, Start::Neighbour(self), reporter);
        self.neighbours.get(&inputs, || fit().map(|fit| Arc::unwrap_or_clone(fit.local_vol)))
    }

    fn new(inputs: &Inputs, start: Start<'_>, reporter: &Reporter<'_>) -> Result<Self> {
        let expiries = inputs.expiries()?;
        // A bump of `rate_vol` from 0 is the one that needs modes which its fit lacks.
        let modes = match start {
            Start::Neighbour(fit) if fit.modes > 1 => fit.modes,
            _ => modes_for(inputs, &expiries),
        };
        let mut bootstrap = Bootstrap {
            inputs,
            equation: ForwardEquation::new(inputs, modes),
            stepper: Stepper::new(reporter),
            density: None,
        };
        let mut rows: Vec<Row> = Vec::new();
        for count in 1..=expiries.len() {
            rows.push(bootstrap.next(&expiries[..count], start, rows.last())?);
            reporter.advance_if(Stage::Fitting, 1);
        }
        let smiles = expiries.iter().zip(&rows).map(|(expiry, row)| (expiry.years, smile(&row.knots, &row.log_vols)));
        let local_vol = Arc::new(LocalVol(smiles.collect()));
        Ok(Self { inputs: inputs.clone(), modes, rows, local_vol, neighbours: Cache::new() })
    }
}

fn smile(knots: &[f64], log_vols: &DVector<f64>) -> Smile {
    Smile::new(knots.to_vec(), log_vols.as_slice().to_vec())
}

struct Bootstrap<'a> {
    inputs: &'a Inputs,
    equation: ForwardEquation<'a>,
    stepper: Stepper<'a>,
    /// At the last expiry that was fitted.
    density: Option<Field>,
}

impl Bootstrap<'_> {
    /// Fits the last of `expiries`. `previous` is the fit of the one before.
    fn next(&mut self, expiries: &[Expiry], start: Start<'_>, previous: Option<&Row>) -> Result<Row> {
        let number = expiries.len() - 1;
        let (expiry, before) = (&expiries[number], expiries[..number].last());
        let (knots, discretised) = match start {
            Start::Neighbour(fit) => (fit.rows[number].knots.clone(), Some(fit.rows[number].discretised.clone())),
            Start::Anchor(fit) => {
                (fit.rows[number].knots.clone(), self.equation.discretise(expiries, &fit.rows[number].knots))
            }
            Start::Guess => (knots(expiry), self.equation.discretise(expiries, &knots(expiry))),
        };
        let discretised = discretised.ok_or_else(|| self.refusal(expiry))?;
        let (first, payoffs) =
            (self.equation.start(self.density.as_ref(), &discretised), self.equation.payoffs(&discretised, expiry));
        let (errors, mut prices) = (Errors::new(expiry, discretised.first_call, self.inputs.vol_shift), Vec::new());
        let times = [before.map_or(0.0, |before| before.years), expiry.years];
        let model = &mut |log_vols: &DVector<f64>| {
            let density = self.equation.advance(
                &mut self.stepper,
                first.clone(),
                &discretised,
                times,
                &smile(&knots, log_vols),
            )?;
            prices = self.equation.prices(self.density.insert(density), expiry, &payoffs);
            Ok(errors.weighted(&prices))
        };

        let near = match start {
            Start::Guess => None,
            Start::Anchor(fit) | Start::Neighbour(fit) => {
                let (row, mut target) = (&fit.rows[number], DVector::zeros(knots.len()));
                // The market moves neighbouring expiries alike.
                let moved = previous.map_or(0.0, |own| (&own.log_vols - &fit.rows[number - 1].log_vols).mean());
                let is_bumped = matches!(start, Start::Neighbour(_));
                if is_bumped {
                    target.copy_from(&row.gradient);
                }
                let penalty = Penalty::new(expiry, &knots, row.noise);
                let found = chord(model, &row.slopes, &penalty, row.log_vols.add_scalar(moved), &target)?;
                (found.has_converged || is_bumped).then(|| (row.noise, Arc::clone(&row.slopes), found))
            }
        };
        let (noise, slopes, Stationary { log_vols, gradient, .. }) =
            near.map_or_else(|| from_guess(model, expiry, &knots, guess(expiry, before, &knots)), Ok)?;
        let errors: Vec<f64> = errors.plain(&prices).collect();
        let most = if matches!(self.inputs.quotes, Quotes::AtForward(_)) { MOST_PILLAR_ERROR } else { f64::MAX };
        if !errors.iter().all(|error| error.abs() <= most) {
            return Err(self.refusal(expiry));
        }
        Ok(Row { knots, discretised, noise, slopes, log_vols, gradient, errors })
    }

    fn refusal(&self, expiry: &Expiry) -> Error {
        Error::input(format!(
            "no volatility of the spot gives the implied one of {} at {} years, with this rate_vol and these \
             cash_dividends; lower rate_vol, or state the spot's own volatilities",
            show(expiry.vol),
            show(expiry.years)
        ))
    }
}

/// The noise, the Jacobian and the nodes. A first fit shows how noisy the quotes are, which sets the second's penalty.
fn from_guess(
    model: Model<'_>,
    expiry: &Expiry,
    knots: &[f64],
    guess: DVector<f64>,
) -> Result<(f64, Arc<DMatrix<f64>>, Stationary)> {
    let quotes = expiry.quotes.len();
    let first = minimise(model, quotes, &Penalty::new(expiry, knots, FIRST_NOISE), guess)?;
    let noise = model(&first)?.norm() / (quotes as f64).sqrt();
    let penalty = Penalty::new(expiry, knots, noise);
    let second = minimise(model, quotes, &penalty, first)?;
    let (slopes, zero) = (jacobian(model, &second)?, DVector::zeros(knots.len()));
    let mut found = chord(model, &slopes, &penalty, second.clone(), &zero)?;
    if !found.has_converged {
        let (residuals, penalty_slopes) = penalty.at(&second);
        found.gradient = slopes.tr_mul(&model(&second)?) + penalty_slopes.tr_mul(&residuals);
        found.log_vols = second;
    }
    Ok((noise, Arc::new(slopes), found))
}
