//! How a device evaluates polynomials in several axes: by contracting their coefficients with one axis after another.
//! `shaders/contraction.wgsl` mirrors it.
//!
//! A polynomial's terms are sorted so that those which differ only in their degree along the first axis follow each
//! other. Such a run is a *fibre*. Summing each fibre with that axis's basis at one value leaves a polynomial in the
//! other axes, sorted in the same way. The last contraction has one fibre, and gives prices.

use bytemuck::{Pod, Zeroable};

/// The most axes of one polynomial. Its trials take all of its corners.
pub(crate) const MOST_AXES: usize = 6;

/// A row of weights is padded to a multiple of this, and a shader's invocation computes this many indices.
pub(crate) const INDEX_GROUP: usize = 8;

/// Numbers after the end of every buffer, since a vector's load may overrun.
pub(crate) const OVERRUN: usize = 64;

/// For [`Contraction::measure`]: the results go to the scratch buffer.
pub(crate) const NO_MEASURE: u32 = u32::MAX;

/// For each `row`, `index`, `fibre` and `spot`, the sum over the fibre's terms of
/// `weights[degree][index] x source[row][term][spot]`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Contraction {
    /// The invocations of the contractions before this one in its pass.
    pub first_invocation: u32,
    /// The combinations of indices on the axes that were contracted before.
    pub rows: u32,
    pub indices: u32,
    pub fibres: u32,
    pub spots: u32,
    /// Where its terms start: among the coefficients in the first pass, and later in the scratch buffer.
    pub source: u32,
    pub is_first: u32,
    /// From one term to the next.
    pub term_stride: u32,
    /// Where in the round its weights start, and its list of each fibre's first term and then the count of terms.
    pub weights: u32,
    pub fibre_starts: u32,
    /// The plane that it fills, counted as the run's measures, or [`NO_MEASURE`].
    pub measure: u32,
    /// Where its results start, and how far apart they are by index. Fibres and spots follow without gaps.
    pub destination: u32,
    pub index_stride: u32,
    /// A row's number has these digits, lowest first, and each moves the destination by its stride.
    pub row_counts: [u32; MOST_AXES - 1],
    pub row_strides: [u32; MOST_AXES - 1],
}

impl Contraction {
    /// From one degree's weights to the next.
    #[inline]
    pub fn weight_stride(&self) -> usize {
        (self.indices as usize).next_multiple_of(INDEX_GROUP)
    }

    pub fn invocations(&self) -> u32 {
        self.rows * self.indices.div_ceil(INDEX_GROUP as u32) * self.fibres * self.spots
    }

    #[inline]
    pub fn destination_of(&self, row: u32) -> usize {
        let (mut rest, mut destination) = (row, self.destination);
        for (count, stride) in self.row_counts.iter().zip(self.row_strides) {
            if rest < *count {
                return (destination + rest * stride) as usize;
            }
            (rest, destination) = (rest / count, destination + rest % count * stride);
        }
        destination as usize
    }
}

/// Contractions that share a scratch buffer. Those of one pass are independent, and read what the pass before wrote.
#[derive(Default)]
pub(crate) struct Round<T> {
    pub passes: [Vec<Contraction>; MOST_AXES],
    /// With [`OVERRUN`].
    pub weights: Vec<T>,
    pub fibre_starts: Vec<u32>,
    /// The numbers that the scratch buffer must hold.
    pub scratch: usize,
}
