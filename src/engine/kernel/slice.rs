//! What the host hands to a device for one slice. `shaders/slice.wgsl` mirrors it.

use bytemuck::{Pod, Zeroable};

/// Indices of [`Coefficients::anchors`]: the barriers now, by [`Side`](crate::model::product::Side), follow the edges.
pub(crate) const FIRST_BARRIER: usize = 3;
pub(crate) const ANCHORS: usize = 5;

/// The edges of a payoff's interval: the barriers at expiry, by side, and then the strike.
pub(crate) const STRIKE_EDGE: u32 = 2;
pub(crate) const NO_EDGE: u32 = 3;

/// The correction's strips: the inner claim's by side, and then the outer claim's.
pub(crate) const STRIPS: usize = 3;
pub(crate) const OUTER_STRIP: usize = 2;

/// Bits of [`Shape::flags`].
pub(crate) mod flag {
    /// By side: the barrier exists.
    pub const BARRIER: [u32; 2] = [1, 2];
    /// The law's weight and mean bend with the spot, as in the paper's floating corridor.
    pub const TILTED: u32 = 4;
    /// The correction's series are per unit of spot.
    pub const CORRECTION_PER_SPOT: u32 = 8;
    /// The legs have no spread. Only keeps such slices apart from others in one vector.
    pub const EXPIRED: u32 = 16;
    /// By side: that barrier ends the outer claim too.
    pub const OUTER_BARRIER: [u32; 2] = [32, 64];
    /// There are no legs, and the series is the whole price. Only the host reads this.
    pub const NO_CLOSED_FORM: u32 = 128;
}

/// A payoff of `asset x S + cash` between two edges, integrated over the law and some of its images.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Leg {
    /// The lower and the upper edge.
    pub edges: [u32; 2],
    pub has_asset: u32,
    pub has_cash: u32,
    /// The barriers that it is reflected in, as bits of [`flag::BARRIER`].
    pub mirrors: u32,
    /// The images taken from each of them.
    pub orders: u32,
}

/// The control flow of a slice: the same for all of its cells, so that lanes never diverge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Shape {
    pub flags: u32,
    /// The first `outer_legs` of the `leg_count` legs, none or one, are the outer claim's.
    pub outer_legs: u32,
    pub leg_count: u32,
    pub legs: [Leg; 3],
    pub sine_nodes: u32,
    pub sine_terms: u32,
    /// 0 if no rebate is paid at the hit; otherwise one more than the images on either side.
    pub rebate_images: u32,
    /// By side: the terms of the series in the squared speed, or 0 for the closed form.
    pub rebate_terms: [u32; 2],
    /// By strip: the pieces of the correction, and the Chebyshev terms of each.
    pub correction_pieces: [u32; STRIPS],
    pub correction_terms: [u32; STRIPS],
}

impl Shape {
    #[inline(always)]
    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    /// How many numbers at the end of the table are the correction's.
    #[inline(always)]
    pub fn correction_numbers(&self) -> usize {
        let mut count = 0;
        for strip in 0..STRIPS {
            count += self.correction_pieces[strip] * (2 + self.correction_terms[strip])
                + self.correction_pieces[strip].min(1);
        }
        count as usize
    }

    /// As `==`, without its branches.
    #[inline(always)]
    pub fn is_same(&self, other: &Self) -> bool {
        let [own, other]: [&[u32]; 2] = [self, other].map(|shape| bytemuck::cast_slice(std::slice::from_ref(shape)));
        own.iter().zip(other).fold(0, |differences, (own, other)| differences | (own ^ other)) == 0
    }
}

macro_rules! coefficients {
    ($($(#[$doc:meta])* $field:ident $([$len:expr])?,)+) => {
        /// The numbers that every slice has. "Deviations" are those of the log spot at expiry.
        pub(crate) struct Coefficients<N> {
            $($(#[$doc])* pub $field: coefficients!(@type N $($len)?),)+
        }

        impl<N: Copy> Clone for Coefficients<N> {
            fn clone(&self) -> Self {
                Self { ..*self }
            }
        }

        impl<N: Copy> Coefficients<N> {
            /// Each field's name and length, in the order of [`zip`](Self::zip).
            #[cfg(all(test, feature = "gpu"))]
            pub const FIELDS: &[(&str, usize)] = &[$((stringify!($field), 1 $(* $len)?)),+];

            #[inline(always)]
            pub fn filled(value: N) -> Self {
                Self { $($field: coefficients!(@fill value $($len)?),)+ }
            }

            /// Visits every number beside its twin in `source`.
            #[inline(always)]
            pub fn zip<M: Copy>(&mut self, source: &Coefficients<M>, mut visit: impl FnMut(&mut N, M)) {
                $(coefficients!(@zip visit, self.$field, source.$field $(, $len)?);)+
            }
        }
    };
    (@type $number:ident) => { $number };
    (@type $number:ident $len:expr) => { [$number; $len] };
    (@fill $value:ident) => { $value };
    (@fill $value:ident $len:expr) => { [$value; $len] };
    (@zip $visit:ident, $target:expr, $source:expr) => { $visit(&mut $target, $source) };
    (@zip $visit:ident, $target:expr, $source:expr, $len:expr) => {
        for index in 0..$len {
            $visit(&mut $target[index], $source[index]);
        }
    };
}

coefficients! {
    /// Log spots, less the log of the origin: those whose mean lands on each edge, then the barriers now.
    /// A device splits them in two, so that a distance is rounded once, after the subtraction.
    anchors[ANCHORS],
    /// Deviations that the mean moves for a unit of log spot.
    slope,
    deviation,
    /// By leg: its units of the asset.
    asset[3],
    /// By leg: its cash, discounted.
    cash[3],
    /// The discounted forward, per unit of spot.
    forward,
    /// By edge: the spot there, discounted.
    level[3],
    /// By side: deviations from the strike up to that barrier at expiry.
    strike_offset[2],
    /// Deviations by which an image moves for a unit of log distance: `2 deviation / bridge variance`.
    pull,
    /// The corridor's log width now.
    width,
    inverse_width,
    /// The corridor's width at expiry, in deviations.
    final_width,
    /// Half of what the mean's slope in log spot exceeds 1 by.
    tilt,
    /// What a cell that has hit a barrier is worth beside its outer claim.
    when_hit,
}
