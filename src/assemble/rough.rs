//! Data with a jump or a kink, replaced on a grid by their projection.
//!
//! Sampled at the nodes, a step moves by up to their spacing, and no coefficient of the solution shows that error.
//! The projection is integrated piece by piece, so the cubature of the grid then gives the true integrals.

use std::f64::consts::PI;

use faer::Mat;
use rustc_hash::FxHashSet;

use super::Space;
use crate::evaluate::{Coordinates, Switches, evaluate};
use crate::ir::{Graph, Node, NodeId, Problem};
use crate::spectral::{Basis, Cubature, Tensor, reference, tensor};

/// The most points on which data are integrated, and the most pieces for a switch along a curve.
const MOST_POINTS: f64 = 4e6;
const MOST_PIECES: f64 = 8.0;
/// The nodes that even the shortest piece gets.
const FEWEST_NODES: usize = 12;

/// The expressions that are projected, each with its switches along every axis.
pub struct Rough(Vec<(NodeId, Vec<Switches>)>);

impl Rough {
    pub fn new(problem: &Problem) -> Self {
        let (graph, axes) = (&problem.graph, 0..problem.domain.axes.len());
        let with_switches = |id: NodeId| {
            let switches: Vec<Switches> = axes.clone().map(|axis| Switches::new(problem, &[id], axis)).collect();
            switches.iter().any(|along| along.moving || !along.positions.is_empty()).then_some((id, switches))
        };
        Self(linear_data(graph, problem.residuals()).into_iter().filter_map(with_switches).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The projection at the nodes. `None` for any other expression, and on a grid of a few test points.
    pub fn smoothed(&self, id: NodeId, space: &Space<'_>, counts: &[usize]) -> Option<Tensor> {
        let (_, switches) = self.0.iter().find(|(rough, _)| *rough == id)?;
        let (graph, axes) = (&space.problem.graph, space.problem.graph.axes(id));
        axes.iter().all(|axis| counts[axis] >= space.bases[axis].size()).then_some(())?;
        let room = MOST_POINTS / axes.iter().map(|axis| 2.0 * counts[axis] as f64).product::<f64>();
        // In time that would be paid for in every slab.
        let steady = space.problem.domain.time().is_none_or(|time| !axes.contains(time));
        let pieces = if steady { room.powf((axes.len() as f64).recip()).clamp(1.0, MOST_PIECES) as usize } else { 1 };
        let (mut points, mut projections) = (Vec::new(), Vec::new());
        for ((basis, &count), switches) in space.bases.iter().zip(counts).zip(switches) {
            let (own, fine) = (space.store.cubature(basis, count), piecewise_rule(basis, count, switches, pieces));
            points.push(fine.as_ref().unwrap_or(&own).nodes.iter().map(|&s| basis.to_physical(s)).collect::<Vec<_>>());
            projections.push(fine.map(|fine| {
                let nodal = Basis { degree: count - 1, ..reference(basis) };
                let values = nodal.matrix_at_reference(&fine.nodes, 0);
                let analysis =
                    Mat::from_fn(nodal.size(), fine.nodes.len(), |k, node| values[(node, k)] * fine.weights[node]);
                (analysis, nodal.matrix_at_reference(&own.nodes, 0))
            }));
        }
        (axes.iter().map(|axis| points[axis].len() as f64).product::<f64>() <= 8.0 * MOST_POINTS).then_some(())?;
        let mut values = evaluate(graph, id, &Coordinates(points));
        for (axis, projection) in projections.iter().enumerate() {
            let Some((analysis, synthesis)) = projection else { continue };
            values = tensor::along(synthesis.as_ref(), &tensor::along(analysis.as_ref(), &values, axis), axis);
        }
        tensor::largest(tensor::flat(&values)).is_finite().then_some(values)
    }
}

/// Gauss rules between the switches, as dense as `count` nodes on the whole, or `pieces` times that for a moving one.
fn piecewise_rule(basis: &Basis, count: usize, switches: &Switches, pieces: usize) -> Option<Cubature> {
    let density = if switches.moving { pieces } else { 1 };
    let mut ends: Vec<f64> =
        switches.positions.iter().map(|&at| basis.to_reference(at)).filter(|s| s.abs() < 1.0 - 1e-9).collect();
    ends.extend((1..density).map(|piece| 2.0 * piece as f64 / density as f64 - 1.0));
    if ends.is_empty() || ends.len() > count {
        return None;
    }
    ends.extend([-1.0, 1.0]);
    ends.sort_by(f64::total_cmp);
    let mut rule = Cubature { nodes: Vec::new(), weights: Vec::new() };
    for pair in ends.windows(2) {
        let (lower, half) = (pair[0], (pair[1] - pair[0]) / 2.0);
        // The share of the oscillations of a basis function that fall into the piece.
        let share = if basis.periodic { half } else { (pair[0].acos() - pair[1].acos()) / PI };
        let part = Cubature::gauss((1.7 * share * (count * density) as f64) as usize + FEWEST_NODES);
        rule.nodes.extend(part.nodes.iter().map(|node| lower + (node + 1.0) * half));
        rule.weights.extend(part.weights.iter().map(|weight| weight * half));
    }
    Some(rule)
}

/// The known expressions with a kink that the residuals are linear in, and that multiply no derivative. A projection
/// overshoots, which could turn a leading coefficient or the argument of a root negative.
fn linear_data(graph: &Graph, mut pending: Vec<NodeId>) -> Vec<NodeId> {
    let (mut found, mut barred, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    while let Some(id) = pending.pop() {
        if !graph.has_kink(id) || !seen.insert(id) {
            continue;
        }
        let children = graph.node(id).children();
        let rough = children.iter().filter(|&&child| graph.has_kink(child)).map(|&child| graph.axes(child));
        let apart = rough.clone().map(|axes| axes.len()).sum::<usize>()
            == rough.reduce(|a, b| a.union(b)).map_or(0, |all| all.len());
        match graph.node(id) {
            Node::Sum(_) | Node::Integral { .. } => pending.extend(children),
            Node::Product(_) if apart && graph.order(id) == 0 => pending.extend(children),
            _ if graph.varies(id) => barred.push(id),
            _ => found.push(id),
        }
    }
    let barred = graph.reachable(&barred);
    found.retain(|id| barred.binary_search(id).is_err());
    found
}
