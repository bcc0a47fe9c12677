//! Puts the shader together, and specialises it to what a tile uses.

use crate::kernel::{Shape, flag};

pub(super) fn source(greeks: bool) -> String {
    let numbers =
        if greeks { include_str!("../../shaders/jet.wgsl") } else { include_str!("../../shaders/number.wgsl") };
    [
        numbers,
        include_str!("../../shaders/slice.wgsl"),
        include_str!("../../shaders/math.wgsl"),
        include_str!("../../shaders/images.wgsl"),
        include_str!("../../shaders/sine.wgsl"),
        include_str!("../../shaders/rebate.wgsl"),
        include_str!("../../shaders/correction.wgsl"),
        include_str!("../../shaders/cell.wgsl"),
        include_str!("../../shaders/main.wgsl"),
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
    ("OUTER_BARRIER", |shape| shape.has(flag::OUTER_BARRIER[0] | flag::OUTER_BARRIER[1])),
];

/// One pipeline's worth of choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub greeks: bool,
    pub shared_spots: bool,
    /// A bit for each of [`OVERRIDES`].
    pub uses: u16,
}

impl Variant {
    pub fn admit(&mut self, shape: &Shape) {
        for (bit, (_, needs)) in OVERRIDES.iter().enumerate() {
            self.uses |= u16::from(needs(shape)) << bit;
        }
    }

    pub fn constants(&self) -> Vec<(&'static str, f64)> {
        let used = OVERRIDES.iter().enumerate().map(|(bit, (name, _))| (*name, f64::from(self.uses >> bit & 1)));
        used.chain([("SHARED_SPOTS", f64::from(u8::from(self.shared_spots)))]).collect()
    }
}

/// A bound on the loop iterations of one cell. Mesa silently ends an invocation's loops after 65,535.
pub(super) fn iterations(shape: &Shape) -> u32 {
    let images: u32 = shape.legs.iter().map(|leg| 2 + leg.orders).sum();
    let rebate = 4 * shape.rebate_images * (12 + shape.rebate_terms[0].max(shape.rebate_terms[1]));
    16 + images
        + shape.sine_nodes * (1 + shape.sine_terms)
        + rebate
        + shape.correction_terms.iter().chain(&shape.correction_pieces).sum::<u32>()
}

#[cfg(test)]
mod tests;
