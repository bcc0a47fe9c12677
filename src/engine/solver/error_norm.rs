//! Measures a change in a series against the tolerance, for the price and for each Greek asked for.

use std::f64::consts::PI;

use crate::Options;
use crate::base::real::{Dual, FIRST_TANGENT, JET_PARTS, part_of};
use crate::engine::cpu::closed_form;
use crate::engine::kernel::{Coverage, Origins, STRIPS, Series};
use crate::model::product::Side;
use crate::model::slice::Slice;

/// Probes for each radian of the Chebyshev angle; about two for every wave of a 64-term series. A strip of many
/// pieces has shorter series, and gets half as many.
const DENSITY: f64 = 24.0;

/// Prices are also compared this angle to either side, so that a lone spot cannot agree by luck.
const HALO: f64 = 0.2;

/// No probe is closer than this angle to the end of a piece, where rounding could put it in the next.
const END_ANGLE: f64 = 1e-3;

/// The parts of a series that are sized together.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    /// With its delta and gamma.
    Price,
    Tangents,
}

struct Probe {
    strip: usize,
    side: Side,
    piece: usize,
    place: f64,
    spot: f64,
    /// One over the error allowed in each measure; 0 where it does not count.
    weights: [f64; JET_PARTS],
}

impl Probe {
    /// By each part that counts: the error that the terms of `series` from `first` on would be.
    fn errors(&self, series: &Series, first: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let measures = series.measures(series.jet(self.strip, self.piece, self.place, first), self.side, self.spot);
        let counted = measures.into_iter().zip(self.weights).enumerate().filter(|(_, (_, weight))| *weight != 0.0);
        let errors = counted.map(|(part, (measure, weight))| (part, measure.abs() * weight));
        errors.map(|(part, error)| (part, if error.is_nan() { f64::INFINITY } else { error }))
    }
}

pub(crate) struct ErrorNorm {
    probes: Vec<Probe>,
}

impl ErrorNorm {
    /// `solved` is roughly the slice's correction.
    pub(super) fn new(slice: &Slice<'_>, solved: &Series, coverage: Coverage, options: &Options) -> Self {
        let origins = Origins::new(slice);
        let growth = slice.error_scale(1.0) / slice.product.scale(1.0);
        let (mut probes, mut halo) = (Vec::new(), Vec::new());
        for (index, strip) in solved.strips.iter().enumerate() {
            let (Some([near, far]), Some((side, _))) = (coverage[index], origins.levels[index]) else { continue };
            let density = if strip.pieces() > 1 { DENSITY / 2.0 } else { DENSITY };
            for piece in (near as usize).min(strip.pieces() - 1)
                ..(far.ceil() as usize).max(near as usize + 1).min(strip.pieces())
            {
                let probe = |angle: f64| {
                    let place = -angle.clamp(END_ANGLE, PI - END_ANGLE).cos();
                    let spot = origins.spot(index, strip.distance(piece, place));
                    let mut weights = [0.0; JET_PARTS];
                    weights[0] = 1.0 / (options.tolerance * growth * slice.product.scale(spot));
                    Probe { strip: index, side, piece, place, spot, weights }
                };
                let spaced = |first: f64, last: f64| {
                    let gaps = ((last - first) * density).ceil() as u32;
                    (0..=gaps).map(move |gap| probe(first + (last - first) * f64::from(gap) / f64::from(gaps.max(1))))
                };
                let [from, to] =
                    [near, far].map(|position| (1.0 - 2.0 * (position - piece as f64).clamp(0.0, 1.0)).acos());
                probes.extend(spaced(from, to));
                halo.extend(spaced((from - HALO).max(0.0), from).chain(spaced(to, (to + HALO).min(PI))));
            }
        }
        weigh_greeks(&mut probes, slice, solved, options);
        probes.extend(halo);
        Self { probes }
    }

    /// The worst of `change`, where 1 is all that is allowed. Infinite if it is not a number.
    pub fn measure(&self, change: &Series) -> f64 {
        self.tail(change, 0)
    }

    /// The same, by [`Target`].
    pub(super) fn measure_apart(&self, change: &Series) -> [f64; 2] {
        let mut worst = [0.0; 2];
        for (part, error) in self.probes.iter().flat_map(|probe| probe.errors(change, 0)) {
            let target = if part < FIRST_TANGENT { Target::Price } else { Target::Tangents };
            worst[target as usize] = error.max(worst[target as usize]);
        }
        worst
    }

    /// As [`measure`](Self::measure), for the terms from `first` on.
    pub(super) fn tail(&self, series: &Series, first: usize) -> f64 {
        (0..STRIPS).map(|strip| self.strip_tail(series, strip, first)).fold(0.0, f64::max)
    }

    fn strip_tail(&self, series: &Series, strip: usize, first: usize) -> f64 {
        let errors =
            self.probes.iter().filter(|probe| probe.strip == strip).flat_map(|probe| probe.errors(series, first));
        errors.fold(0.0, |worst, (_, error)| error.max(worst))
    }

    /// By strip: the fewest numbers of `series` that leave out less than `allowed`.
    pub fn needed(&self, series: &Series, allowed: f64) -> [usize; STRIPS] {
        std::array::from_fn(|strip| {
            let counts: Vec<usize> = (0..series.strips[strip].coefficients.len() / series.stride(strip)).collect();
            counts.partition_point(|&terms| self.strip_tail(series, strip, terms) > allowed) * series.stride(strip)
        })
    }
}

/// A Greek may be off by a share of its value. Half of that is granted, since the value is known only roughly.
fn weigh_greeks(probes: &mut [Probe], slice: &Slice<'_>, solved: &Series, options: &Options) {
    if options.greeks.is_empty() || probes.is_empty() {
        return;
    }
    let spots: Vec<f64> = probes.iter().map(|probe| probe.spot).collect();
    let values = closed_form::<Dual>(slice, &slice.product.claims(), &spots, &options.greeks);
    let allowance = slice.allowance(options.tolerance);
    for (index, probe) in probes.iter_mut().enumerate() {
        let correction = solved.at(slice, probe.spot);
        for (&greek, values) in options.greeks.iter().zip(&values[1..]) {
            let value = values[index] + correction[part_of(greek)];
            probe.weights[part_of(greek)] =
                1.0 / allowance(greek, probe.spot, if value.is_finite() { value / 2.0 } else { 0.0 });
        }
    }
}
