//! The kernels of a problem's data, searched for what the grid of one space cannot follow.

use std::f64::consts::PI;

use rustc_hash::FxHashSet;

use super::Space;
use crate::engines::polynomial::spectral::Basis;
use crate::language::evaluate::{Finding, Interval, Kernel, whole};
use crate::language::ir::{Graph, NodeId};

/// A grid follows a function that is smooth over this many of its gaps: a wave needs two nodes.
const GAPS: f64 = 2.0;
/// A function of a resolved field that is as large as the function's own scale needs a grid up to about this much finer.
const FINER: f64 = 4.0;

/// The box that the bases cover.
pub fn region(space: &Space<'_>) -> Vec<Interval> {
    space.bases.iter().map(|basis| Interval::new(basis.lower, basis.upper)).collect()
}

/// Searches a part of the space's box.
pub fn search(space: &Space<'_>, kernel: Kernel, region: &[Interval]) -> Finding {
    search_within(GAPS, space, kernel, region)
}

/// Whether a kernel is too narrow even for a grid that is [`FINER`] times as fine.
pub fn is_far_too_narrow(space: &Space<'_>, kernel: &Kernel) -> bool {
    search_within(GAPS / FINER, space, kernel.clone(), &region(space)).is_narrow()
}

fn search_within(gaps: f64, space: &Space<'_>, kernel: Kernel, region: &[Interval]) -> Finding {
    let (counts, problem) = (space.counts(), space.problem);
    let resolved = |axis: usize, side: Interval| gaps * widest_gap(&space.bases[axis], counts[axis], side);
    Finding::new(&problem.graph, kernel, &whole(problem), region, &resolved)
}

/// Gauss nodes are nearly the cosines of evenly spaced angles.
fn widest_gap(basis: &Basis, count: usize, side: Interval) -> f64 {
    let step = PI / count as f64;
    let central = Interval::new(basis.to_reference(side.lower), basis.to_reference(side.upper)).abs().lower;
    let gap = if basis.periodic { 2.0 / count as f64 } else { step * (1.0 - central * central).sqrt().max(step) };
    gap * basis.half_width()
}

/// Those of `nodes`, which rise, that are or hold one of `held`.
pub fn holders(graph: &Graph, nodes: &[NodeId], held: impl IntoIterator<Item = NodeId>) -> FxHashSet<NodeId> {
    let mut holders: FxHashSet<NodeId> = held.into_iter().collect();
    for &id in nodes.iter().take(if holders.is_empty() { 0 } else { nodes.len() }) {
        if graph.node(id).children().iter().any(|child| holders.contains(child)) {
            holders.insert(id);
        }
    }
    holders
}
