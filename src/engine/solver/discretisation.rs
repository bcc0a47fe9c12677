//! The seam between a way of solving and the refinement that sizes it.

use super::resolution::{Resolution, Size};
use crate::Result;
use crate::engine::kernel::Series;
use crate::model::slice::Slice;

/// How exactly the steps of one solve are taken.
#[derive(Clone, Copy)]
pub struct Accuracy {
    pub tolerance: f64,
    /// What errors are measured against.
    pub scale: f64,
    /// The order to which differences are right in the neighbours' distance.
    pub order: usize,
}

/// One slice's PDE on meshes of its own, which can be solved at any size.
pub trait Discretisation: Sync {
    /// Whether its series is zero at every spot that counts.
    fn is_empty(&self) -> bool;

    /// Whether the count of time steps makes a difference.
    fn has_time_steps(&self) -> bool;

    /// The levels of polynomials and of steps at which a refinement starts. The polynomials must see the narrowest
    /// feature, or two sizes could agree by both missing it. The caller may raise the modes.
    fn first_resolution(&self) -> Resolution;

    /// About the multiply-adds of a solve; infinite for one that cannot be made.
    fn work(&self, size: Size) -> f64;

    /// The series, with no tangents, of its own slice and then of near ones. All are solved on the same meshes, so that
    /// their differences hold no change of mesh. `blank` has the edges.
    fn solve(&self, slices: &[Slice<'_>], blank: &Series, size: Size, accuracy: Accuracy) -> Result<Vec<Series>>;
}
