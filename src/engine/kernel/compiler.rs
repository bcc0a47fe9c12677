//! Turns a slice's claims into the legs and the numbers of a program.

use bytemuck::Zeroable;

use super::edges::{Edges, paying_interval};
use super::law::{Law, LawMemos};
use super::memo::Memo;
use super::program::{Program, log_spot};
use super::series::Origins;
use super::slice::{Coefficients, FIRST_BARRIER, Leg, OUTER_STRIP, STRIKE_EDGE, Shape, flag};
use super::{conditioning, rebate, sine};
use crate::base::real::Real;
use crate::base::tuning::Form;
use crate::model::product::{Claims, Linear, Side, TOUCH};
use crate::model::slice::Slice;
use crate::{Method, Precision};

/// Stands for `1 / deviation` at expiry: a spot `TOUCH` from an edge is far out in its tail, and the
/// square of any f32 distance in these units is still finite.
const EXPIRED_SLOPE: f64 = 1e15;

/// Turns slices into programs, keeping what neighbouring slices share.
pub(crate) struct Compiler<R: Copy> {
    pub program: Program<R>,
    method: Method,
    form: Form,
    /// The error allowed to each truncation, as a share of scale.
    epsilon: f64,
    /// By edge: its level's log.
    logs: [Memo<f64>; 3],
    /// By side: the factor by which the barrier has moved at expiry.
    moves: [Memo<f64>; 2],
    law: LawMemos<R>,
}

impl<R: Real> Compiler<R> {
    pub fn new(method: Method, precision: Precision, form: Form) -> Self {
        // Two derivatives multiply a tail by about 2 ln(1/ε).
        let margin = if R::HAS_TANGENTS { 400.0 } else { 20.0 };
        let program = Program {
            shape: Shape::zeroed(),
            coefficients: Coefficients::filled(R::from(0.0)),
            table: Vec::new(),
            barriers: [0.0; 2],
            least_scale: 1.0,
            fits_f32: true,
        };
        let epsilon = precision.bound() / margin;
        Self { program, method, form, epsilon, logs: [Memo::EMPTY; 3], moves: [Memo::EMPTY; 2], law: LawMemos::EMPTY }
    }

    #[inline]
    fn log(&mut self, edge: usize, level: f64, origin: f64) -> f64 {
        self.logs[edge].get([level, origin], || log_spot(level, origin))
    }

    /// Fills `self.program`. Devices will measure log spots from `origin`.
    pub fn compile(&mut self, slice: &Slice<'_>, origin: f64) {
        self.compile_claims(slice, &slice.product.claims(), origin);
    }

    /// As [`compile`](Self::compile), for a part of the slice's claims.
    ///
    /// Where no bridge can stand for the schedule, a spot inside the barriers gets the claims' value with no
    /// barrier, and the correction of `exact` does the rest.
    #[inline]
    pub fn compile_claims(&mut self, slice: &Slice<'_>, claims: &Claims, origin: f64) {
        if !slice.has_closed_form() {
            return self.compile_without_closed_form(slice, claims, origin);
        }
        let law = Law::new(self.method, claims, &slice.terminal(), &mut self.law);
        let shift: R = slice.barrier_shift(claims);
        self.program.shape = Shape::zeroed();
        self.program.table.clear();
        self.program.least_scale = slice.product.scale(0.0);

        let edges = self.place_edges(claims, &law, shift, origin);
        self.set_coefficients(claims, &law, &edges, shift);
        self.program.coefficients.when_hit = match claims.span() {
            [first, _] if first > 0.0 && claims.at_hit > 0.0 => {
                slice.market.until::<R>(first).log_bond().exp() * claims.at_hit
            }
            _ => R::from(claims.at_hit),
        };
        self.push_outer(claims, &edges, &law);
        self.push_surviving(claims, &edges, &law);
        self.program.fits_f32 = conditioning::fits_f32(&slice.product, &self.program, &law);
        if claims.at_hit > 0.0 && edges[..2].iter().any(Option::is_some) {
            rebate::push(&mut self.program, claims, &law, self.epsilon);
        }
    }

    /// The program only finds who was hit, pays their rebate, and anchors the strips of the series.
    #[inline(never)]
    fn compile_without_closed_form(&mut self, slice: &Slice<'_>, claims: &Claims, origin: f64) {
        let (Origins { levels, barriers }, program) = (Origins::new(slice), &mut self.program);
        program.shape = Shape { flags: flag::NO_CLOSED_FORM, ..Shape::zeroed() };
        program.coefficients = Coefficients { when_hit: R::from(claims.at_hit), ..Coefficients::filled(R::from(0.0)) };
        program.table.clear();
        program.least_scale = slice.product.scale(0.0);
        program.barriers = barriers.levels.map(|level| level.unwrap_or(0.0));
        let knocking = barriers.sides().filter_map(|side| Some((side, barriers.level(side)?)));
        for (side, level) in knocking.chain(levels[OUTER_STRIP]) {
            program.coefficients.anchors[FIRST_BARRIER + side as usize] = R::from(log_spot(level, origin));
        }
        for side in barriers.sides() {
            let ends_outer = claims.outer_side == Some(side);
            program.shape.flags |=
                flag::BARRIER[side as usize] | if ends_outer { flag::OUTER_BARRIER[side as usize] } else { 0 };
        }
        program.fits_f32 = conditioning::levels_fit_f32(&slice.product, program);
    }

    /// Anchors the barriers now, and returns the edges at expiry.
    #[inline]
    fn place_edges(&mut self, claims: &Claims, law: &Law<R>, shift: R, origin: f64) -> Edges<R> {
        let is_expired = claims.maturity == 0.0;
        let is_bridged = !is_expired && claims.schedule.bridged_period().is_some();
        let mut edges: Edges<R> = [None; 3];
        for side in Side::BOTH {
            self.program.barriers[side as usize] = 0.0;
            let Some(level) = claims.barriers.level(side) else { continue };
            let outward = shift * -side.inward();
            let now = outward + self.log(side as usize, level, origin);
            self.program.barriers[side as usize] =
                if shift.value() == 0.0 { level } else { level * outward.value().exp() };
            self.program.shape.flags |= flag::BARRIER[side as usize];
            self.program.coefficients.anchors[FIRST_BARRIER + side as usize] = now;
            edges[side as usize] = is_bridged.then(|| law.maturity * claims.barriers.drift(side) + now);
        }
        if let Some(end) = claims.strike_end() {
            let on_strike_pays_nothing = if is_expired { end.inward() * TOUCH } else { 0.0 };
            let log = self.log(STRIKE_EDGE as usize, claims.strike, origin);
            edges[STRIKE_EDGE as usize] = Some(R::from(log + on_strike_pays_nothing));
        }
        edges
    }

    #[inline]
    fn set_coefficients(&mut self, claims: &Claims, law: &Law<R>, edges: &Edges<R>, shift: R) {
        let Program { shape, coefficients: c, .. } = &mut self.program;
        let inverse = if claims.maturity == 0.0 {
            shape.flags |= flag::EXPIRED;
            R::from(EXPIRED_SLOPE)
        } else {
            law.deviation.recip()
        };
        c.slope = inverse;
        c.deviation = law.deviation;
        c.forward = law.forward;
        c.pull = if claims.maturity == 0.0 { R::from(0.0) } else { law.deviation / law.bridge_variance * 2.0 };
        for (edge, log) in edges.iter().enumerate() {
            c.anchors[edge] = log.map_or(R::from(0.0), |log| log - law.drift);
        }
        if let Some(mean_slope) = law.mean_slope {
            shape.flags |= flag::TILTED;
            c.slope *= mean_slope;
            c.tilt = (mean_slope - 1.0) * 0.5;
            let lower_now = c.anchors[FIRST_BARRIER];
            for anchor in &mut c.anchors[..FIRST_BARRIER] {
                *anchor = (*anchor - lower_now) / mean_slope + lower_now;
            }
        }
        c.level = [R::from(0.0), R::from(0.0), law.discount * claims.strike];
        for side in Side::BOTH {
            let (Some(level), Some(log)) = (claims.barriers.level(side), edges[side as usize]) else { continue };
            let moved =
                self.moves[side as usize].exp(law.maturity * claims.barriers.drift(side) - shift * side.inward());
            c.level[side as usize] = law.discount * moved * level;
            let strike = edges[STRIKE_EDGE as usize].unwrap_or(log);
            c.strike_offset[side as usize] = (log - strike) * inverse;
        }
        if let Some(width) = claims.barriers.width() {
            c.width = shift * 2.0 + width;
            c.inverse_width = c.width.recip();
            c.final_width = (law.maturity * claims.barriers.widening() + c.width) * inverse;
        }
    }

    #[inline(always)]
    fn push_outer(&mut self, claims: &Claims, edges: &Edges<R>, law: &Law<R>) {
        if claims.outer.is_zero() {
            return;
        }
        let mut own = [None, None, edges[STRIKE_EDGE as usize]];
        if let Some(side) = claims.outer_side {
            own[side as usize] = edges[side as usize];
            self.program.shape.flags |= flag::OUTER_BARRIER[side as usize];
        }
        self.push_leg(claims.outer, own, u32::from(own[0].is_some() || own[1].is_some()), law);
        self.program.shape.outer_legs = self.program.shape.leg_count;
    }

    /// Adds what is paid only if no barrier is hit, in the cheaper form.
    #[inline(always)]
    fn push_surviving(&mut self, claims: &Claims, edges: &Edges<R>, law: &Law<R>) {
        let orders = match edges {
            [None, None, _] => 0,
            [None, Some(_), _] | [Some(_), None, _] => 1,
            [Some(lower), Some(upper), _] => {
                let final_width = *upper - *lower;
                let heat = law.bridge_variance / (final_width * self.program.coefficients.width);
                let epsilon = self.epsilon / law.growth;
                if final_width.value() <= 0.0 || sine::survival_bound(heat.value()) <= epsilon {
                    return;
                }
                let orders = image_orders(heat.value(), epsilon);
                let corridor = sine::Corridor { strike: claims.strike, law, edges, heat, epsilon };
                if corridor.push_if_cheaper(&mut self.program, &claims.surviving, orders, self.form) {
                    return;
                }
                orders
            }
        };
        for &payoff in &claims.surviving {
            self.push_leg(payoff, *edges, orders, law);
        }
    }

    #[inline(always)]
    fn push_leg(&mut self, payoff: Linear, edges: Edges<R>, orders: u32, law: &Law<R>) {
        let Some(ends) = paying_interval(payoff, &edges) else { return };
        let Program { shape, coefficients, .. } = &mut self.program;
        let leg = shape.leg_count as usize;
        shape.leg_count += 1;
        let (has_asset, has_cash) = ((payoff.asset != 0.0).into(), (payoff.cash != 0.0).into());
        let mirrors = Side::BOTH.map(|side| edges[side as usize].map_or(0, |_| flag::BARRIER[side as usize]));
        shape.legs[leg] = Leg { edges: ends, has_asset, has_cash, mirrors: mirrors[0] | mirrors[1], orders };
        coefficients.asset[leg] = R::from(payoff.asset);
        coefficients.cash[leg] = law.discount * payoff.cash;
    }
}

/// The images alternate in sign and shrink, so the error is below the first pair left out. An image of
/// order n + 1 takes away at most `exp(-2 floor(n²/4) / heat)` of the chance to survive.
fn image_orders(heat: f64, epsilon: f64) -> u32 {
    let needed = (heat * (2.0 / epsilon).ln() / 2.0).ceil();
    ((2.0 * needed.sqrt()).ceil() as u32).max(2)
}
