//! The market, integrated anew from its definition.

use super::quadrature::{graded, integrate};
use crate::model::market::Market;
use crate::{Curve, CurveRole};

pub(super) struct Model<'a> {
    pub market: Market<'a>,
    /// The spot's own volatility up to each time. The last goes on.
    vols: Vec<(f64, f64)>,
}

/// The integral and the slope of `years x rate`, which is linear through the pillars.
fn on_curve(curve: Option<&Curve>, time: f64) -> [f64; 2] {
    let Some(pillars) = curve.map(Curve::pillars) else { return [0.0; 2] };
    let next = pillars.partition_point(|&(years, _)| years < time).min(pillars.len() - 1);
    let [(start, before), (end, after)] = [if next > 0 { pillars[next - 1] } else { (0.0, 0.0) }, pillars[next]];
    let slope = (end * after - start * before) / (end - start);
    [start * before + slope * (time - start), slope]
}

impl<'a> Model<'a> {
    pub fn new(market: &Market<'a>, maturity: f64) -> Self {
        let mut model = Self { market: *market, vols: Vec::new() };
        let plain = [(maturity, 0.0)];
        let pillars = market.curve(CurveRole::Vol).map_or(&plain[..], Curve::pillars);
        let needed = pillars.partition_point(|&(years, _)| years < maturity).min(pillars.len() - 1) + 1;
        if market.has_plain_vol() || market.curves.surface().is_some() || pillars[0].0 == 0.0 {
            model.vols.push((maturity, market.vol));
        } else {
            model.calibrate(&pillars[..needed]);
        }
        model
    }

    /// Pillar by pillar. Since `B(u + v) = B(u) + e^(-a u) B(v)`, two running sums hold all earlier pieces.
    fn calibrate(&mut self, pillars: &[(f64, f64)]) {
        let Market { rate_vol, corr, reversion, .. } = self.market;
        let rate_vol = if self.market.is_implied { rate_vol } else { 0.0 };
        let (mut start, mut own, mut plain, mut bond_weighted) = (0.0, 0.0, 0.0, 0.0);
        for &(end, quote) in pillars {
            let length = end - start;
            bond_weighted = self.bond_factor(length) * plain + (-reversion * length).exp() * bond_weighted;
            let new = self.over_bond_factor([0.0, length], 0.0, |b| b);
            let known = own
                + rate_vol
                    * (2.0 * corr * bond_weighted + rate_vol * self.over_bond_factor([0.0, end], 0.0, |b| b * b));
            let half = corr * rate_vol * new;
            let vol =
                ((half * half + length * (end * (quote + self.market.vol).powi(2) - known)).sqrt() - half) / length;
            (start, own, plain, bond_weighted) =
                (end, own + vol * vol * length, plain + vol * length, bond_weighted + vol * new);
            self.vols.push((end, vol));
        }
    }

    /// `B(u)`.
    pub fn bond_factor(&self, u: f64) -> f64 {
        let reversion = self.market.reversion;
        if reversion * u < 1e-18 { u } else { -(-reversion * u).exp_m1() / reversion }
    }

    /// Cuts for an integral of B up to `end`, which settles within a few times the rate's memory.
    pub fn settling(&self, end: f64) -> impl Iterator<Item = f64> {
        graded(4.0 / self.market.reversion, end)
    }

    fn over_bond_factor(&self, [low, high]: [f64; 2], tolerance: f64, of: impl Fn(f64) -> f64) -> f64 {
        integrate(low, high, self.settling(high).collect(), tolerance, |u| of(self.bond_factor(u)))
    }

    pub fn vol(&self, time: f64) -> f64 {
        self.vols[self.vols.partition_point(|&(end, _)| end < time).min(self.vols.len() - 1)].1
    }

    /// The forward's variance per year where the bond's B is `b`. Neither square cancels the other.
    pub fn variance_rate(&self, vol: f64, b: f64) -> f64 {
        let Market { rate_vol, corr, .. } = self.market;
        (vol + corr * rate_vol * b).powi(2) + (1.0 - corr * corr) * (rate_vol * b).powi(2)
    }

    /// Of the log spot at `maturity`: its own variance, and all of it.
    pub fn variances(&self, maturity: f64) -> [f64; 2] {
        let (mut sums, mut start) = ([0.0; 2], 0.0);
        for (index, &(end, vol)) in self.vols.iter().enumerate() {
            let end = if index + 1 == self.vols.len() { maturity } else { end };
            let own = vol * vol * (end - start);
            let all =
                self.over_bond_factor([maturity - end, maturity - start], 1e-18 * own, |b| self.variance_rate(vol, b));
            (sums, start) = ([sums[0] + own, sums[1] + all], end);
        }
        sums
    }

    /// The short rate's mean.
    pub fn mean_rate(&self, time: f64) -> f64 {
        let Market { rate, mean_rate, reversion, rate_vol, .. } = self.market;
        match self.market.curve(CurveRole::Yield) {
            None => mean_rate + (rate - mean_rate) * (-reversion * time).exp(),
            curve => on_curve(curve, time)[1] + rate + (rate_vol * self.bond_factor(time)).powi(2) / 2.0,
        }
    }

    pub fn dividend(&self, time: f64) -> f64 {
        self.market.dividend + on_curve(self.market.curve(CurveRole::Dividend), time)[1]
    }

    pub fn paid_out(&self, time: f64) -> f64 {
        self.market.dividend * time + on_curve(self.market.curve(CurveRole::Dividend), time)[0]
    }

    pub fn log_bond(&self, time: f64) -> f64 {
        let Market { rate, mean_rate, reversion, rate_vol, .. } = self.market;
        // Without a curve the short rate's mean is `rate + (mean_rate - rate) a B`.
        let beyond_rate = |b: f64| (rate_vol * b).powi(2) / 2.0 - (mean_rate - rate) * reversion * b;
        -rate * time
            + match self.market.curve(CurveRole::Yield) {
                None => self.over_bond_factor([0.0, time], 1e-18 * self.vols[0].1.powi(2) * time, beyond_rate),
                curve => -on_curve(curve, time)[0],
            }
    }
}
