//! Minimises the errors and the penalty of one expiry: from a guess, or from the fit of a near market.

use nalgebra::{DMatrix, DVector};
use rmpfit::{MPConfig, MPError, MPFitter, MPPar, MPResult};

use super::objective::Penalty;
use crate::{Error, Result};

/// The step in `ln σ` of a Jacobian's differences. The errors' noise is 1e-11, and their curvature about their slope.
const DIFFERENCE_STEP: f64 = 1e-5;

/// Levenberg-Marquardt ends at this relative change. The chord method then takes over.
const MARQUARDT_TOLERANCE: f64 = 1e-6;

/// The chord method has converged once a step moves no error by more than this, which is above their noise.
const CHORD_TOLERANCE: f64 = 1e-10;
const MOST_CHORD_STEPS: usize = 30;

/// No step changes `ln σ` by more.
const LONGEST_STEP: f64 = 0.5;

/// The earlier steps that Anderson's acceleration mixes (Walker and Ni, 2011).
const HISTORY: usize = 5;

/// The weighted errors at some values of `ln σ`.
pub type Model<'a> = &'a mut dyn FnMut(&DVector<f64>) -> Result<DVector<f64>>;

struct Residuals<'a, 'b> {
    model: Model<'b>,
    penalty: &'a Penalty,
    count: usize,
    config: MPConfig,
    parameters: Vec<MPPar>,
    failure: Option<Error>,
}

impl MPFitter for Residuals<'_, '_> {
    fn eval(&mut self, log_vols: &[f64], residuals: &mut [f64]) -> MPResult<()> {
        let log_vols = DVector::from_column_slice(log_vols);
        let errors = (self.model)(&log_vols).map_err(|error| self.failure = Some(error)).map_err(|()| MPError::Eval)?;
        for (residual, value) in residuals.iter_mut().zip(errors.iter().chain(&self.penalty.at(&log_vols).0)) {
            // A trial that the solver cannot follow is a bad one, 100 points off.
            *residual = if value.is_finite() { *value } else { 1.0 };
        }
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.count
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }

    fn parameters(&self) -> &[MPPar] {
        &self.parameters
    }
}

/// By Levenberg and Marquardt's method, from `start` and in at most so many `steps`, for a model of so many `quotes`.
pub fn minimise(
    model: Model<'_>,
    quotes: usize,
    penalty: &Penalty,
    start: DVector<f64>,
    steps: usize,
) -> Result<DVector<f64>> {
    let (ftol, xtol, max_iter) = (MARQUARDT_TOLERANCE, MARQUARDT_TOLERANCE, steps);
    let mut residuals = Residuals {
        model,
        penalty,
        count: quotes + 3 * start.len(),
        // The first step is bounded by this share of the values' own size.
        config: MPConfig { ftol, xtol, max_iter, step_factor: LONGEST_STEP, ..MPConfig::new() },
        parameters: start.iter().map(|_| MPPar { step: DIFFERENCE_STEP, ..MPPar::new() }).collect(),
        failure: None,
    };
    let mut found = start.clone();
    let outcome = residuals.mpfit(found.as_mut_slice());
    residuals.failure.map_or(Ok(if outcome.is_ok() { found } else { start }), Err)
}

/// The errors' Jacobian at `log_vols`.
pub fn jacobian(model: Model<'_>, log_vols: &DVector<f64>) -> Result<DMatrix<f64>> {
    let errors = model(log_vols)?;
    let mut slopes = DMatrix::zeros(errors.len(), log_vols.len());
    for (node, mut column) in slopes.column_iter_mut().enumerate() {
        let mut bumped = log_vols.clone();
        bumped[node] += DIFFERENCE_STEP;
        column.copy_from(&((model(&bumped)? - &errors) / DIFFERENCE_STEP));
    }
    Ok(slopes)
}

/// Where the chord method ended. The model was last called there.
pub struct Stationary {
    pub log_vols: DVector<f64>,
    /// What is left of the gradient.
    pub gradient: DVector<f64>,
    pub has_converged: bool,
}

/// Gauss-Newton steps with the errors' Jacobian held at `slopes`, until the gradient is `target`.
pub fn chord(
    model: Model<'_>,
    slopes: &DMatrix<f64>,
    penalty: &Penalty,
    start: DVector<f64>,
    target: &DVector<f64>,
) -> Result<Stationary> {
    let (mut log_vols, normal) = (start, slopes.tr_mul(slopes));
    let mut history: Vec<[DVector<f64>; 2]> = Vec::new();
    for count in 0.. {
        let (residuals, penalty_slopes) = penalty.at(&log_vols);
        let gradient = slopes.tr_mul(&model(&log_vols)?) + penalty_slopes.tr_mul(&residuals);
        let factors = (&normal + penalty_slopes.tr_mul(&penalty_slopes)).cholesky();
        let step = factors.map(|factors| factors.solve(&(target - &gradient))).filter(|step| step.sum().is_finite());
        let has_converged = count > 0 && step.as_ref().is_some_and(|step| (slopes * step).amax() <= CHORD_TOLERANCE);
        let Some(step) = step.filter(|_| !has_converged && count < MOST_CHORD_STEPS) else {
            return Ok(Stationary { log_vols, gradient, has_converged });
        };
        let change = accelerated(&history[history.len().saturating_sub(HISTORY)..], &log_vols, &step);
        history.push([log_vols.clone(), step]);
        log_vols += &change * (LONGEST_STEP / change.amax()).min(1.0);
    }
    unreachable!("the count of steps has no end")
}

/// The change that would be right if the steps were linear in the values, over the earlier values and their steps.
fn accelerated(history: &[[DVector<f64>; 2]], log_vols: &DVector<f64>, step: &DVector<f64>) -> DVector<f64> {
    // The latest differences are by far the smallest, so each is scaled to 1.
    let (mut moves, mut changes) = (Vec::new(), Vec::new());
    for [earlier, earlier_step] in history.iter().rev().take(log_vols.len()) {
        let norm = (step - earlier_step).norm().max(f64::MIN_POSITIVE);
        moves.push((log_vols - earlier) / norm);
        changes.push((step - earlier_step) / norm);
    }
    if history.is_empty() {
        return step.clone();
    }
    let (moves, changes) = (DMatrix::from_columns(&moves), DMatrix::from_columns(&changes));
    // Directions that are parallel to within 1e-4 count as one.
    let weights = changes.clone().svd(true, true).solve(step, 1e-4);
    weights.map_or_else(|_| step.clone(), |weights| step - (moves + changes) * weights)
}
