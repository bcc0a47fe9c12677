//! Puts the shader together, and specialises it to what a tile uses.

use crate::Greek;
use crate::base::real::TANGENTS;
use crate::engine::kernel::{OUTER_STRIP, Shape, flag};

const TILE: &str = include_str!("../../../shaders/tile.wgsl");

/// What a pipeline runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shader {
    Kernels(Variant),
    Contraction,
    Digest,
}

impl Shader {
    pub fn source(&self) -> String {
        match self {
            Self::Kernels(variant) => kernels(variant.planes() > 1),
            Self::Contraction => [TILE, include_str!("../../../shaders/contraction.wgsl")].concat(),
            Self::Digest => [TILE, include_str!("../../../shaders/digest.wgsl")].concat(),
        }
    }

    pub fn constants(&self, is_software: bool) -> Vec<(&'static str, f64)> {
        let Self::Kernels(variant) = self else { return Vec::new() };
        let used = OVERRIDES.iter().enumerate().map(|(bit, (name, _))| (*name, variant.uses >> bit & 1 == 1));
        let switches = used.chain([
            ("SHARED_SPOTS", variant.shared_spots),
            ("SOFTWARE", is_software),
            ("DELTA", variant.delta),
            ("GAMMA", variant.gamma),
        ]);
        switches.map(|(name, is_on)| (name, f64::from(is_on))).chain([("TANGENTS", variant.tangents as f64)]).collect()
    }
}

fn kernels(greeks: bool) -> String {
    let numbers =
        if greeks { include_str!("../../../shaders/jet.wgsl") } else { include_str!("../../../shaders/number.wgsl") };
    [
        numbers,
        TILE,
        include_str!("../../../shaders/slice.wgsl"),
        include_str!("../../../shaders/math.wgsl"),
        include_str!("../../../shaders/images.wgsl"),
        include_str!("../../../shaders/sine.wgsl"),
        include_str!("../../../shaders/rebate.wgsl"),
        include_str!("../../../shaders/correction.wgsl"),
        include_str!("../../../shaders/cell.wgsl"),
        include_str!("../../../shaders/main.wgsl"),
    ]
    .concat()
}

type Needs = fn(&Shape) -> bool;

/// The shader's overrides, each with the test of whether a slice needs it.
const OVERRIDES: [(&str, Needs); 10] = [
    ("LOWER", |shape| shape.has(flag::BARRIER[0])),
    ("UPPER", |shape| shape.has(flag::BARRIER[1])),
    ("IMAGES", |shape| shape.leg_count > 0),
    ("MANY_LEGS", |shape| shape.leg_count > 1 || shape.outer_legs > 0),
    ("MANY_ORDERS", |shape| shape.legs.iter().any(|leg| leg.orders > 1)),
    ("SINES", |shape| shape.sine_nodes > 0),
    ("TILTED", |shape| shape.has(flag::TILTED)),
    ("REBATE", |shape| shape.rebate_images > 0),
    ("CORRECTION", |shape| shape.correction_numbers() > 0),
    ("OUTER_BARRIER", |shape| {
        shape.has(flag::OUTER_BARRIER[0] | flag::OUTER_BARRIER[1]) || shape.correction_pieces[OUTER_STRIP] > 0
    }),
];

/// One pipeline's worth of choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub delta: bool,
    pub gamma: bool,
    /// How many of the other Greeks. The shader need not know which.
    pub tangents: usize,
    pub shared_spots: bool,
    /// A bit for each of [`OVERRIDES`].
    pub uses: u16,
}

impl Variant {
    pub fn new(greeks: &[Greek], shared_spots: bool) -> Self {
        let (delta, gamma) = (greeks.contains(&Greek::Delta), greeks.contains(&Greek::Gamma));
        let tangents = greeks.iter().filter(|greek| TANGENTS.contains(greek)).count();
        Self { delta, gamma, tangents, shared_spots, uses: 0 }
    }

    pub fn planes(&self) -> usize {
        1 + usize::from(self.delta) + usize::from(self.gamma) + self.tangents
    }

    pub fn admit(&mut self, shape: &Shape) {
        for (bit, (_, needs)) in OVERRIDES.iter().enumerate() {
            self.uses |= u16::from(needs(shape)) << bit;
        }
    }
}

/// A bound on the loop iterations of one cell.
pub(super) fn iterations(shape: &Shape) -> u32 {
    let images: u32 = shape.legs.iter().map(|leg| 2 + 2 * leg.orders).sum();
    let rebate = 4 * shape.rebate_images * (12 + shape.rebate_terms[0].max(shape.rebate_terms[1]));
    16 + images
        + shape.sine_nodes * (1 + shape.sine_terms)
        + rebate
        + shape.correction_terms.iter().chain(&shape.correction_pieces).sum::<u32>()
}

#[cfg(test)]
mod tests;
