//! Decides where an interpolant needs more nodes, from the sizes of its newest surpluses.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::sparse_grid::{AxisNodes, Degrees};

#[derive(Default)]
pub(super) struct Frontier {
    /// Every node so far, with the size of its surplus.
    sizes: HashMap<Degrees, f64>,
    /// The nodes not yet expanded, with the sizes of their surpluses.
    active: Vec<(Degrees, f64)>,
    /// By axis: the surpluses at its higher degrees, which stay large where it is not smooth.
    roughness: Vec<f64>,
}

/// An axis has run out of degrees before its surpluses became small.
pub(super) struct TooRough;

impl Frontier {
    pub fn add(&mut self, degrees: Degrees, size: f64) {
        self.roughness.resize(degrees.len(), 0.0);
        // The sixth power makes a slow fall at high degrees count for more than a large surplus at a low one.
        self.roughness.iter_mut().zip(&degrees).for_each(|(sum, &degree)| *sum += size * f64::from(degree).powi(6));
        self.sizes.insert(degrees.clone(), size);
        // A surplus can be small by chance, so it counts for at least half of what the two below it foretell.
        let foretold = |axis: usize| {
            let size_below = |steps: u8| self.sizes.get(&below(&degrees, axis, steps)?).copied();
            let last = size_below(1)?;
            Some(last * (last / size_below(2)?).min(1.0) / 2.0)
        };
        let size = (0..degrees.len()).filter_map(foretold).fold(size, f64::max);
        // A low surplus can vanish by symmetry, so those are expanded whatever their size.
        let is_low = total(&degrees) <= 1;
        self.active.push((degrees, if is_low { f64::MAX / 64.0 } else { size }));
    }

    /// The sum of the newest surpluses: an estimate of the error before they were added.
    pub fn error(&self) -> f64 {
        self.active.iter().map(|(_, size)| size).sum()
    }

    pub fn roughness(&self, axis: usize) -> f64 {
        self.roughness.get(axis).copied().unwrap_or(0.0)
    }

    fn is_expanded(&self, degrees: &Degrees) -> bool {
        self.sizes.contains_key(degrees) && self.active.iter().all(|(active, _)| active != degrees)
    }

    /// Expands the nodes that hold the larger half of the error. Returns the new nodes in rounds, each of
    /// which needs only the rounds before it.
    pub fn expand(&mut self, axis_nodes: &[AxisNodes]) -> Result<Vec<Vec<Degrees>>, TooRough> {
        self.active.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut budget = self.error() / 2.0;
        let mut wanted = Vec::new();
        while budget > 0.0
            && let Some((degrees, size)) = self.active.pop()
        {
            budget -= size;
            for (axis, line) in axis_nodes.iter().enumerate() {
                let mut above = degrees.clone();
                above[axis] += 1;
                if usize::from(above[axis]) < line.ranks.len() {
                    let is_supported = || {
                        (0..axis_nodes.len())
                            .filter_map(|axis| below(&above, axis, 1))
                            .all(|lower| self.is_expanded(&lower))
                    };
                    if size > 1.0 || is_supported() {
                        wanted.push(above);
                    }
                } else if !line.complete {
                    return Err(TooRough);
                }
            }
        }
        // A surplus above the tolerance brings in the nodes below its neighbours, even if they looked needless:
        // an axis that is smooth through the middle of the box may not be along its faces.
        let mut rounds: BTreeMap<usize, BTreeSet<Degrees>> = BTreeMap::new();
        while let Some(degrees) = wanted.pop() {
            if !self.sizes.contains_key(&degrees) && rounds.entry(total(&degrees)).or_default().insert(degrees.clone())
            {
                wanted.extend((0..degrees.len()).filter_map(|axis| below(&degrees, axis, 1)));
            }
        }
        Ok(rounds.into_values().map(Vec::from_iter).collect())
    }
}

fn total(degrees: &Degrees) -> usize {
    degrees.iter().map(|&degree| usize::from(degree)).sum()
}

fn below(degrees: &Degrees, axis: usize, steps: u8) -> Option<Degrees> {
    let mut below = degrees.clone();
    below[axis] = below[axis].checked_sub(steps)?;
    Some(below)
}
