//! Gauss-Legendre rules, made once.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

pub(super) const MOST_NODES: usize = 512;

/// The nodes on [-1, 1] and their weights. `nodes` is from 1 to [`MOST_NODES`].
pub(crate) fn gauss_legendre(nodes: usize) -> &'static [(f64, f64)] {
    type Rule = Box<[(f64, f64)]>;
    static RULES: [OnceLock<Rule>; MOST_NODES] = [const { OnceLock::new() }; MOST_NODES];
    RULES[nodes - 1].get_or_init(|| {
        gauss_quad::GaussLegendre::new(NonZeroUsize::new(nodes).unwrap_or(NonZeroUsize::MIN)).into_node_weight_pairs()
    })
}
