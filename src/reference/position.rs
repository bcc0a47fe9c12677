//! The reference path's own knock logic: what a product still is, at one spot.

use super::density::{Density, Totals};
use super::model::Model;
use super::rebate;
use crate::model::product::{Barriers, Linear, Product, Side, TOUCH};
use crate::model::slice::Slice;
use crate::{Hit, Knock, Method, RebateAt};

/// By side: whether that barrier ends a leg.
type Sides = [bool; 2];

/// It stays as it is while a difference moves the spot or the market, so no difference steps across a hit.
pub(super) struct Position {
    method: Method,
    /// Each is paid at expiry unless one of its barriers is hit.
    legs: Vec<(Linear, Sides)>,
    rebate: Option<Rebate>,
}

enum Rebate {
    /// The spot is past a barrier, and the rebate is due when that is first watched.
    Due,
    AtHit(Sides),
}

/// A slice as the closed form sees it.
pub(super) struct Setting<'a> {
    pub product: &'a Product<'a>,
    pub model: Model<'a>,
    pub totals: Totals,
    /// Moved outward for dates; none if they are never watched.
    pub barriers: Barriers,
    first_watch: f64,
    /// Otherwise the closed form looks at the barriers only now.
    is_bridged: bool,
}

impl<'a> Setting<'a> {
    pub fn new(slice: &'a Slice<'a>) -> Self {
        let Product { maturity, barriers, .. } = slice.product;
        let model = Model::new(&slice.market, maturity);
        let (totals, schedule) = (Totals::new(&model, maturity), slice.product.schedule());
        let period = schedule.and_then(|schedule| schedule.bridged_period());
        let shift = period
            .filter(|&period| period > 0.0)
            .map(|period| 0.5826 * (totals.own_variance * period / maturity).sqrt());
        Self {
            product: &slice.product,
            model,
            totals,
            barriers: schedule.map_or(barriers.only(None), |_| shift.map_or(barriers, |shift| barriers.widened(shift))),
            first_watch: schedule.map_or(0.0, |schedule| schedule.span(maturity)[0]),
            is_bridged: period.is_some(),
        }
    }

    /// Those of `sides` that the closed form watches from now on.
    fn watched(&self, sides: Sides) -> Barriers {
        let levels =
            Side::BOTH.map(|side| self.barriers.level(side).filter(|_| sides[side as usize] && self.is_bridged));
        Barriers { levels, ..self.barriers }
    }
}

impl Position {
    pub fn new(method: Method, setting: &Setting<'_>, spot: f64) -> Self {
        const NEITHER: Sides = [false; 2];
        const BOTH: Sides = [true; 2];
        let product = setting.product;
        let (payoff, rebate) = (product.linear(), Linear::cash(product.rebate));
        let was_hit = [Hit::Lower, Hit::Upper].map(|own| product.hit == own || product.hit == Hit::Yes);
        let is_hit = Side::BOTH.map(|side| was_hit[side as usize] || setting.barriers.is_past(side, spot));
        let mut legs = match (product.knock, product.rebate_at) {
            (Knock::Out, RebateAt::Hit) => vec![(payoff, BOTH)],
            (Knock::Out, RebateAt::Expiry) => vec![(payoff, BOTH), (rebate, NEITHER), (rebate.times(-1.0), BOTH)],
            (Knock::In, _) => vec![(payoff, NEITHER), (payoff.times(-1.0), BOTH), (rebate, BOTH)],
            (Knock::LowerIn, _) => vec![(payoff, [false, true]), (payoff.times(-1.0), BOTH)],
            (Knock::UpperIn, _) => vec![(payoff, [true, false]), (payoff.times(-1.0), BOTH)],
        };
        legs.retain(|(paid, sides)| !paid.is_zero() && (0..2).all(|side| !(sides[side] && is_hit[side])));
        let pays_at_hit = product.knock == Knock::Out && product.rebate_at == RebateAt::Hit && product.rebate > 0.0;
        let rebate = if is_hit == NEITHER { Rebate::AtHit(BOTH) } else { Rebate::Due };
        Self { method, legs, rebate: (pays_at_hit && was_hit == NEITHER).then_some(rebate) }
    }

    /// The barriers that its value still depends on.
    pub fn barriers(&self, setting: &Setting<'_>) -> Barriers {
        let at_hit = if let Some(Rebate::AtHit(sides)) = self.rebate { Some(sides) } else { None };
        let all = self.legs.iter().map(|&(_, sides)| sides).chain(at_hit);
        setting.watched(all.fold([false; 2], |any, sides| [any[0] || sides[0], any[1] || sides[1]]))
    }

    pub fn density<'a>(&self, setting: &Setting<'a>, watched: &Barriers, spot: f64) -> Density<'a> {
        Density::new(self.method, setting.product, (&setting.model, setting.totals), watched, spot)
    }

    pub fn value(&self, setting: &Setting<'_>, spot: f64) -> f64 {
        let Product { maturity, rebate, .. } = *setting.product;
        let share = match self.rebate {
            Some(Rebate::Due) => 1.0,
            Some(Rebate::AtHit(sides)) if maturity > 0.0 && setting.watched(sides).any() => {
                rebate::at_hit(&setting.watched(sides), maturity, &setting.totals, spot)
            }
            _ => 0.0,
        };
        let rebate =
            if share == 0.0 { 0.0 } else { rebate * share * setting.model.log_bond(setting.first_watch).exp() };
        if maturity == 0.0 {
            let paid = self.paid_at_expiry(setting.product, spot);
            return rebate + paid.asset * spot + paid.cash;
        }
        let leg =
            |&(paid, sides): &(Linear, Sides)| self.density(setting, &setting.watched(sides), spot).surviving(paid);
        rebate + self.legs.iter().map(leg).sum::<f64>()
    }

    /// What its legs pay if it expires at `spot`.
    pub fn paid_at_expiry(&self, product: &Product, spot: f64) -> Linear {
        let pays =
            |paid: &Linear| paid.strike_end.is_none_or(|end| end.inward() * (spot / product.strike).ln() > TOUCH);
        let paying = self.legs.iter().map(|&(paid, _)| paid).filter(pays);
        paying.fold(Linear::ZERO, |sum, paid| Linear {
            asset: sum.asset + paid.asset,
            cash: sum.cash + paid.cash,
            ..sum
        })
    }
}
