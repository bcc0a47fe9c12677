//! Follows a plan from expiry back to now.

use super::dynamics::Dynamics;
use super::plan::{MeshedStretch, Plan, degree};
use crate::Result;
use crate::base::progress::Reporter;
use crate::engine::solver::discretisation::Accuracy;
use crate::engine::solver::elements::{
    Basis, Direction, Field, Iterations, Pde, StepRecord, Stepper, after_dividend, before_dividend,
};
use crate::engine::solver::hermite::MOST_MODES;
use crate::engine::solver::resolution::Size;
use crate::model::product::{Claims, Event, SAME_TIME};

/// The share of the tolerance by which the iteration of one step may be off. Later steps mostly damp that.
const ITERATION_SHARE: f64 = 1e-3;

/// Rounding keeps an iteration from getting closer than this share of scale.
const ROUNDING: f64 = 1e-14;

/// Solves one claim for a slice, and then for its neighbours.
pub struct Rollback<'a> {
    plan: &'a Plan,
    size: Size,
    accuracy: Accuracy,
    stepper: Stepper<'a>,
    /// The maturity of the first solve and, by stretch from the last, its steps. Later solves replay them.
    first: Option<(f64, Vec<Vec<StepRecord>>)>,
}

impl<'a> Rollback<'a> {
    pub fn new(plan: &'a Plan, size: Size, accuracy: Accuracy, reporter: &'a Reporter<'a>) -> Self {
        Self { plan, size, accuracy, stepper: Stepper::new(reporter), first: None }
    }

    /// The claim's price at each of `logs`. NaN for a neighbour whose events are not those of the plan.
    pub fn prices(&mut self, claim: &Claims<'_>, dynamics: &Dynamics<'_>, logs: &[f64]) -> Result<Vec<f64>> {
        let (timeline, bond) = (claim.timeline(), dynamics.numeraire().at_time(0.0).numeraire());
        let Some(meshed) = self.plan.meshed.as_ref().filter(|_| timeline.len() == self.plan.events) else {
            return Ok(vec![f64::NAN; logs.len()]);
        };
        let (maturity, mut records) = self.first.take().unwrap_or((claim.maturity, Vec::new()));
        let end_of = |part: &MeshedStretch| {
            let (end, elapsed) = (part.stretch.end, maturity - claim.maturity);
            let time = if end.moves { end.time - elapsed } else { end.time };
            end.event.map_or(Event { time, ..part.stretch.event }, |number| timeline[number])
        };
        let mut later: Option<Field> = None;
        for (back, (number, part)) in meshed.iter().enumerate().rev().enumerate() {
            let (event, start) = (end_of(part), meshed[..number].last().map_or(0.0, |before| end_of(before).time));
            let mut field = self.before_event(claim, dynamics, part, event, later.as_ref());
            let is_known = back < records.len();
            records.resize_with(records.len().max(back + 1), Vec::new);
            self.step_back(&mut field, (claim, dynamics), part, [start, event.time], (&mut records[back], is_known))?;
            later = Some(field);
        }
        self.first = Some((maturity, records));
        let price = |&log: &f64| {
            let mut value = [claim.paid_at(log.exp())];
            later.iter().for_each(|field| field.at(log, &mut value));
            bond * value[0]
        };
        Ok(logs.iter().map(price).collect())
    }

    /// The value just before `event`, from the one just after it, which is the payoff if there is no `later` one.
    fn before_event(
        &self,
        claim: &Claims<'_>,
        dynamics: &Dynamics<'_>,
        part: &MeshedStretch,
        event: Event,
        later: Option<&Field>,
    ) -> Field {
        let (numeraire, modes, mut rebate) = (dynamics.numeraire(), self.size.modes, [0.0; MOST_MODES]);
        numeraire.at_time(event.time).set_scaled_cash(claim.at_hit, Pde::mode_scale(&numeraire), &mut rebate[..modes]);
        let barriers: Vec<_> = (claim.barriers.sides().filter(|_| event.survival < 1.0))
            .map(|side| (side.inward(), claim.barriers.log_at(side, event.time)))
            .collect();
        let value = |log: f64, values: &mut [f64]| {
            let log = after_dividend(log, event.dividend);
            match later {
                Some(field) => field.at(log, values),
                None if self.plan.reaches_expiry => {
                    values.fill(0.0);
                    values[0] = claim.paid_at(log.exp());
                }
                None => values.copy_from_slice(&rebate[..modes]),
            }
            if barriers.iter().any(|(inward, barrier)| inward * (log - barrier) <= 0.0) {
                values.iter_mut().zip(rebate).for_each(|(value, rebate)| *value = *value * event.survival + rebate);
            }
        };
        let payoff_kinks =
            || claim.strike_end().map(|_| claim.strike.ln()).into_iter().chain([f64::NEG_INFINITY]).collect();
        let kinks: Vec<f64> = later.map_or_else(payoff_kinks, |field| field.edges.clone());
        let cuts = kinks.into_iter().chain(barriers.iter().map(|&(_, log)| log));
        let target = (Basis::of(degree(self.size)), part.mesh.edges_at(event.time), modes);
        Field::project(target, cuts.map(|log| before_dividend(log, event.dividend)).collect(), value)
    }

    /// Back through one stretch. A breakpoint within it cuts off a sliver, which takes one step.
    fn step_back(
        &mut self,
        field: &mut Field,
        (claim, dynamics): (&Claims<'_>, &Dynamics<'_>),
        part: &MeshedStretch,
        [start, end]: [f64; 2],
        (record, is_known): (&mut Vec<StepRecord>, bool),
    ) -> Result<()> {
        let times = [vec![start], dynamics.breakpoints([start + SAME_TIME, end - SAME_TIME]), vec![end]].concat();
        let length = |piece: &usize| times[piece + 1] - times[*piece];
        let longest = (0..times.len() - 1).max_by(|a, b| length(a).total_cmp(&length(b)));
        let numeraire = dynamics.numeraire();
        let scale = self.accuracy.scale / numeraire.at_time(0.0).numeraire().max(1.0);
        let tolerance = (ITERATION_SHARE * self.accuracy.tolerance).max(ROUNDING);
        for piece in (0..times.len() - 1).rev() {
            let pde = Pde {
                direction: Direction::Backward,
                numeraire,
                smile: dynamics.local_vol.smile(times[piece].midpoint(times[piece + 1])),
                times: [times[piece], times[piece + 1]],
                rebate: claim.at_hit,
                fading: claim.knock_rate.filter(|_| part.stretch.is_watched).map(|rate| (rate, claim.barriers)),
            };
            let (steps, iterations) = match Some(piece) == longest {
                true if is_known => (record.len(), Iterations::Replayed(record)),
                true => (part.steps(self.size), Iterations::Converged { tolerance, scale, record }),
                false => (1, Iterations::Converged { tolerance: ROUNDING, scale, record: &mut Vec::new() }),
            };
            self.stepper.advance(field, &part.mesh, &pde, steps, iterations)?;
        }
        Ok(())
    }
}
