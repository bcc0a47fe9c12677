//! The host's work for one slice, in f64: the law of the spot at expiry, the form of the kernel, and
//! its truncation. The result is a [`Program`] that a device runs for every spot.

mod conditioning;
mod gauss;
mod law;
mod memo;
mod rebate;
mod series;
mod sine;
mod slice;

pub(crate) use conditioning::F32_LEVELS;
pub(crate) use gauss::gauss_legendre;
pub(crate) use law::corridor_heat;
pub(crate) use rebate::layout as rebate_layout;
pub(crate) use series::Series;
pub(crate) use slice::{ANCHORS, Coefficients, FIRST_BARRIER, Leg, NO_EDGE, STRIKE_EDGE, Shape, flag};

use bytemuck::Zeroable;

use self::law::{Law, LawMemos};
use self::memo::Memo;
use crate::model::{Linear, Market, Real, Side, TOUCH, Terms, log_ratio};
use crate::tuning::Form;
use crate::{Knock, Method, Precision};

/// Stands for `1 / deviation` at expiry: a spot `TOUCH` from an edge is far out in its tail, and the
/// square of any f32 distance in these units is still finite.
const EXPIRED_SLOPE: f64 = 1e15;

/// One slice, ready for a device.
#[derive(Clone)]
pub(crate) struct Program<R: Copy> {
    pub shape: Shape,
    pub coefficients: Coefficients<R>,
    /// The sine form's nodes, then the rebate's constants, then the correction's series.
    pub table: Vec<R>,
    /// By side: the barrier's level now, or 0.
    pub barriers: [f64; 2],
    /// Whether f32 arithmetic keeps its bound on this slice.
    pub fits_f32: bool,
}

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

/// The log levels at expiry of the edges that exist, less the log of the origin.
type Edges<R> = [Option<R>; 3];

impl<R: Real> Compiler<R> {
    pub fn new(method: Method, precision: Precision, form: Form) -> Self {
        // Two derivatives multiply a tail by about 2 ln(1/ε).
        let margin = if R::HAS_TANGENTS { 400.0 } else { 20.0 };
        let program = Program {
            shape: Shape::zeroed(),
            coefficients: Coefficients::filled(R::from(0.0)),
            table: Vec::new(),
            barriers: [0.0; 2],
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
    pub fn compile(&mut self, terms: &Terms, origin: f64) {
        let market = Market::<R>::of(terms);
        let payoff = terms.linear();
        let expired = terms.maturity == 0.0;
        let law = Law::new(self.method, terms, &market, &mut self.law);
        self.program.shape = Shape::zeroed();
        self.program.table.clear();
        self.program.barriers = [terms.lower.unwrap_or(0.0), terms.upper.unwrap_or(0.0)];

        let mut edges: Edges<R> = [None; 3];
        let mut lower_now = 0.0;
        for side in Side::BOTH {
            let Some(level) = terms.barrier(side) else { continue };
            let now = self.log(side as usize, level, origin);
            lower_now = if side == Side::Lower { now } else { lower_now };
            self.program.shape.flags |= flag::BARRIER[side as usize];
            self.program.coefficients.anchors[FIRST_BARRIER + side as usize] = R::from(now);
            edges[side as usize] = (!expired).then(|| market.maturity * terms.barrier_drift(side) + now);
        }
        if let Some(end) = payoff.strike_end {
            let on_strike_pays_nothing = if expired { end.inward() * TOUCH } else { 0.0 };
            let log = self.log(STRIKE_EDGE as usize, terms.strike, origin);
            edges[STRIKE_EDGE as usize] = Some(R::from(log + on_strike_pays_nothing));
        }
        self.set_coefficients(terms, &market, &law, &edges, lower_now);

        let mut survivors = std::slice::from_ref(&payoff);
        let unless_hit = [payoff.times(-1.0), Linear::cash(terms.rebate)];
        if terms.knock == Knock::In {
            if terms.has_barrier() {
                self.push_leg(payoff, [None, None, edges[STRIKE_EDGE as usize]], 0, &law);
                self.program.shape.free_legs = self.program.shape.leg_count;
            }
            survivors = &unless_hit[usize::from(!terms.has_barrier())..1 + usize::from(terms.rebate > 0.0)];
        }
        self.push_survivors(terms, survivors, &edges, &law);
        self.program.fits_f32 = conditioning::fits_f32(terms, payoff, &self.program, &law);
        if terms.hit_rebate() > 0.0 && !expired {
            rebate::push(&mut self.program, terms, &market, &law, self.epsilon);
        }
    }

    #[inline]
    fn set_coefficients(&mut self, terms: &Terms, market: &Market<R>, law: &Law<R>, edges: &Edges<R>, lower_now: f64) {
        let Program { shape, coefficients: c, .. } = &mut self.program;
        let inverse = if terms.maturity == 0.0 {
            shape.flags |= flag::EXPIRED;
            R::from(EXPIRED_SLOPE)
        } else {
            law.deviation.recip()
        };
        c.slope = inverse;
        c.deviation = law.deviation;
        c.forward = law.forward;
        c.pull = if terms.maturity == 0.0 { R::from(0.0) } else { law.deviation / law.bridge_variance * 2.0 };
        c.when_hit = R::from(terms.hit_rebate());
        for (edge, log) in edges.iter().enumerate() {
            c.anchors[edge] = log.map_or(R::from(0.0), |log| log - law.drift);
        }
        if let Some(stretch) = law.stretch {
            shape.flags |= flag::TILTED;
            c.slope *= stretch;
            c.tilt = (stretch - 1.0) * 0.5;
            for anchor in &mut c.anchors[..FIRST_BARRIER] {
                *anchor = (*anchor - lower_now) / stretch + lower_now;
            }
        }
        c.level = [R::from(0.0), R::from(0.0), law.discount * terms.strike];
        for side in Side::BOTH {
            let (Some(level), Some(log)) = (terms.barrier(side), edges[side as usize]) else { continue };
            let moved = self.moves[side as usize].exp(market.maturity * terms.barrier_drift(side));
            c.level[side as usize] = law.discount * moved * level;
            let strike = edges[STRIKE_EDGE as usize].unwrap_or(log);
            c.strike_offset[side as usize] = (log - strike) * inverse;
        }
        if let Some(width) = terms.width() {
            c.width = R::from(width);
            c.inverse_width = R::from(width.recip());
            c.final_width = (market.maturity * terms.widening() + width) * inverse;
        }
    }

    /// Adds the `payoffs` that are paid only if no barrier is hit, in the cheaper form.
    #[inline(always)]
    fn push_survivors(&mut self, terms: &Terms, payoffs: &[Linear], edges: &Edges<R>, law: &Law<R>) {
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
                let corridor = sine::Corridor { terms, law, edges, heat, epsilon };
                if corridor.push_if_cheaper(&mut self.program, payoffs, orders, self.form) {
                    return;
                }
                orders
            }
        };
        for &payoff in payoffs {
            self.push_leg(payoff, *edges, orders, law);
        }
    }

    #[inline(always)]
    fn push_leg(&mut self, payoff: Linear, edges: Edges<R>, orders: u32, law: &Law<R>) {
        let Some(ends) = paying_interval(payoff, &edges) else { return };
        let Program { shape, coefficients, .. } = &mut self.program;
        let leg = shape.leg_count as usize;
        shape.leg_count += 1;
        shape.legs[leg] =
            Leg { edges: ends, has_asset: (payoff.asset != 0.0).into(), has_cash: (payoff.cash != 0.0).into(), orders };
        coefficients.asset[leg] = R::from(payoff.asset);
        coefficients.cash[leg] = law.discount * payoff.cash;
    }
}

/// The one way a level becomes a log, so that a spot on a barrier is at distance exactly 0.
#[inline]
pub(crate) fn log_spot(level: f64, origin: f64) -> f64 {
    if level == origin { 0.0 } else { log_ratio(level, origin) }
}

/// The lower and upper edge of where `payoff` pays inside the barriers, unless that is nowhere.
#[inline]
fn paying_interval<R: Real>(payoff: Linear, edges: &Edges<R>) -> Option<[u32; 2]> {
    let mut ends = [0, 1].map(|side| if edges[side].is_some() { side as u32 } else { NO_EDGE });
    if let (Some(end), Some(strike)) = (payoff.strike_end, edges[STRIKE_EDGE as usize]) {
        let is_inside = |side: Side| {
            edges[side as usize].is_none_or(|barrier| side.inward() * (strike.value() - barrier.value()) > 0.0)
        };
        let other_end = Side::BOTH[1 - end as usize];
        if !is_inside(other_end) {
            return None;
        }
        if is_inside(end) {
            ends[end as usize] = STRIKE_EDGE;
        }
    }
    Some(ends)
}

/// The images alternate in sign and shrink, so the error is below the first pair left out. An image of
/// order n + 1 takes away at most `exp(-2 floor(n²/4) / heat)` of the chance to survive.
fn image_orders(heat: f64, epsilon: f64) -> u32 {
    let needed = (heat * (2.0 / epsilon).ln() / 2.0).ceil();
    ((2.0 * needed.sqrt()).ceil() as u32).max(2)
}
