//! One knock-out on the interval where it is alive: what the Legendre and the Fourier stepper are asked to solve.

use crate::engine::solver::numeraire::{Instant, Move, Numeraire};
use crate::model::product::{Claims, Side};

/// A barrier, or a line so far from one that it makes no difference.
#[derive(Clone, Copy)]
pub struct End {
    /// Now, over the origin.
    pub log: f64,
    pub drift: f64,
    pub is_barrier: bool,
}

/// Log spots here are over `origin`.
pub struct Interval<'a> {
    pub numeraire: Numeraire<'a>,
    /// Only the inner claim counts, and it is paid at the numeraire's horizon.
    pub claims: Claims<'a>,
    pub origin: f64,
    pub ends: [End; 2],
    pub span: [f64; 2],
}

impl Interval<'_> {
    pub fn end(&self, side: Side, time: f64) -> f64 {
        self.ends[side as usize].log + self.ends[side as usize].drift * time
    }

    /// The lower end and the upper one.
    pub fn ends_at(&self, time: f64) -> [f64; 2] {
        Side::BOTH.map(|side| self.end(side, time))
    }

    pub fn middle(&self, time: f64) -> f64 {
        (self.end(Side::Lower, time) + self.end(Side::Upper, time)) / 2.0
    }

    /// Negative once barriers have met.
    pub fn half_width(&self, time: f64) -> f64 {
        let [lower, upper] = self.ends;
        ((upper.log - lower.log) + (upper.drift - lower.drift) * time) / 2.0
    }

    /// `None` if the ends float apart or together.
    pub fn steady_half_width(&self) -> Option<f64> {
        (self.ends[0].drift == self.ends[1].drift).then(|| self.half_width(0.0))
    }

    /// From now to the start of the span.
    pub fn opening(&self) -> Move {
        self.numeraire.between(self.numeraire.mark(0.0), self.numeraire.mark(self.span[0]))
    }

    /// `1 + rate_vol n² / vol` at the end of the span. The rate starts to outweigh `vol` once that ratio passes 1, so
    /// the value turns within about one part in this many of the time from now.
    pub fn sharpness(&self) -> f64 {
        let (term_structure, end) = (self.numeraire.term_structure, self.span[1]);
        let vol = (term_structure.integrals(0.0, end).accrued.own / end).sqrt();
        1.0 + term_structure.rate_vol * term_structure.noise_variance(end) / vol
    }

    /// Adds the modes of the claim if it can no longer be hit.
    pub fn add_unwatched(&self, now: &Instant, log: f64, modes: &mut [f64]) {
        let level = self.origin * log.exp();
        self.claims.surviving.iter().for_each(|&payoff| now.add_vanilla(payoff, self.claims.strike, level, modes));
    }

    /// Adds the modes of `factor` times what a hit pays.
    pub fn add_hit(&self, now: &Instant, factor: f64, log: f64, modes: &mut [f64]) {
        if self.claims.at_hit != 0.0 {
            now.add_cash_now(factor * self.claims.at_hit, self.origin * log.exp(), modes);
        }
    }

    /// The ends of `range`, and between them the log spots where the unwatched claim bends.
    pub fn cuts(&self, now: &Instant, [low, high]: [f64; 2]) -> Vec<f64> {
        let bends = self.claims.strike_end().map_or(Vec::new(), |_| now.bends());
        let strike = (self.claims.strike / self.origin).ln();
        let inner = bends.into_iter().map(|bend| strike + bend).filter(|&cut| low < cut && cut < high);
        std::iter::once(low).chain(inner).chain([high]).collect()
    }
}
