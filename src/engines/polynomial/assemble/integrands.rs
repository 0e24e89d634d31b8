//! How many nodes the integrals in the equations need, and the error that remains.
//!
//! An integral turns fine detail into one number, so no coefficient of the solution shows that the grid mistook it.

use std::f64::consts::PI;

use faer::Mat;

use super::{Grid, Space};
use crate::language::evaluate::{Coordinates, evaluate};
use crate::language::ir::{Graph, Node, NodeId};
use crate::numerics::{Tensor, tensor};

/// The most nodes along an axis, and on the whole grid, that data may ask for.
const MOST_NODES: usize = 3000;
const MOST_POINTS: f64 = 2e6;
/// The most nodes along the other axes while one is tried: for data of two coordinates, and of more. Empirical.
const ACROSS: (usize, usize) = (41, 3);
/// The relative change at which a rule has settled.
const SETTLED: f64 = 2e-14;

/// The integrals for which the usual grid is too coarse.
pub struct Integrands(Vec<Need>);

struct Need {
    integral: NodeId,
    axis: usize,
    count: usize,
}

impl Integrands {
    pub fn new(space: &Space<'_>) -> Self {
        let (graph, mut needs) = (&space.problem.graph, Vec::new());
        for (integral, axis, body) in integrals(graph, &space.problem.residuals()) {
            let mut data = smooth_data(graph, body, axis);
            data.retain(|&(id, _)| !space.rough().is_absorbed(id, space));
            let counts = data.into_iter().map(|data| settle(space, data, axis));
            let count = counts.max().filter(|&count| count > space.counts()[axis]);
            needs.extend(count.map(|count| Need { integral, axis, count }));
        }
        Self(needs)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Raises `counts` to what the integrals in an expression need.
    pub fn refine(&self, graph: &Graph, root: NodeId, mut counts: Vec<usize>) -> Vec<usize> {
        for need in self.0.iter().filter(|need| graph.reachable(&[root]).contains(&need.integral)) {
            counts[need.axis] = counts[need.axis].max(need.count);
        }
        counts
    }
}

/// The relative error of the integrals in an expression, from their change on a finer grid.
pub fn error(grid: &Grid<'_>, root: NodeId) -> f64 {
    let graph = &grid.space.problem.graph;
    let of_integral = |(_, axis, body): (NodeId, usize, NodeId)| {
        let sums = |count: usize| {
            let counts = [&grid.counts[..axis], &[count], &grid.counts[axis + 1..]].concat();
            let values = evaluate(graph, body, &Grid { counts: &counts, ..*grid });
            (values.shape()[axis] > 1).then(|| Sums::new(&grid.space.integration(axis, count), &values, axis))
        };
        let count = grid.counts[axis];
        Some(sums(2 * count + 1)?.change_from(&sums(count)?)).filter(|&change| !has_settled(change, count))
    };
    let inexact = integrals(graph, &[root]).into_iter().filter(|&(.., body)| !is_plain(graph, body));
    (2.0 * inexact.filter_map(of_integral).fold(0.0, f64::max)).min(1.0)
}

/// Each integral, with its axis and its body.
fn integrals(graph: &Graph, roots: &[NodeId]) -> Vec<(NodeId, usize, NodeId)> {
    let parts = |id: NodeId| match *graph.node(id) {
        Node::Integral { axis, body } => Some((id, axis, body)),
        _ => None,
    };
    graph.reachable(roots).into_iter().filter_map(parts).collect()
}

/// Whether an integrand is a bare field, for which the usual rule is exact.
fn is_plain(graph: &Graph, id: NodeId) -> bool {
    match *graph.node(id) {
        Node::Integral { body, .. } => is_plain(graph, body),
        ref node => matches!(node, Node::Field(_)),
    }
}

/// A known function under an integral, and whether something is divided by it.
type Data = (NodeId, bool);

/// The largest parts of an integrand that are known functions of `axis`. Kinks are integrated piece by piece instead.
fn smooth_data(graph: &Graph, body: NodeId, axis: usize) -> Vec<Data> {
    let (mut nodes, mut plain) = (graph.reachable(&[body]), Vec::new());
    nodes.retain(|&id| graph.axes(id).contains(axis));
    let (known, others): (Vec<NodeId>, Vec<NodeId>) = nodes
        .into_iter()
        .partition(|&id| !graph.varies(id) && !graph.has_kink(id) && integrals(graph, &[id]).is_empty());
    let parts = |id: NodeId| match *graph.node(id) {
        Node::Quotient(above, below) => vec![(above, false), (below, true)],
        ref node => node.children().into_iter().map(|child| (child, false)).collect(),
    };
    let smooth = others.into_iter().filter(|&id| graph.varies(id) || !graph.has_kink(id));
    for data in smooth.flat_map(parts).chain([(body, false)]) {
        if known.binary_search(&data.0).is_ok() && !plain.contains(&data) {
            plain.push(data);
        }
    }
    plain
}

/// The count at which a finer rule no longer changes the integral, or else the highest affordable one.
fn settle(space: &Space<'_>, (data, divides): Data, axis: usize) -> usize {
    let (graph, usual) = (&space.problem.graph, space.counts());
    let dimensions = graph.axes(data).len() as f64;
    let grid: f64 = usual.iter().map(|&count| count as f64).product();
    let most = ((usual[axis] as f64 * (MOST_POINTS / grid).powf(dimensions.recip())) as usize).min(MOST_NODES);
    let sums = |count: usize| {
        let across = if dimensions > 2.0 { ACROSS.1 } else { ACROSS.0 };
        let nodes = |other: usize| space.nodes(other, if other == axis { count } else { usual[other].min(across) });
        let values = evaluate(graph, data, &Coordinates((0..space.rank()).map(nodes).collect()));
        let (row, rule) = (space.integration(axis, count), space.store.cubature(&space.bases[axis], count));
        // Stands for a field under the integral, whose odd part would see the odd part of the data.
        let skew = |s: f64| 1.0 + 0.5 * if space.bases[axis].periodic { (PI * s).sin() } else { s };
        let skewed = Mat::from_fn(1, count, |_, node| row[(0, node)] * skew(rule.nodes[node]));
        Sums::new(&skewed, &if divides { values.recip() } else { values }, axis)
    };
    let (mut count, mut coarse) = (usual[axis], sums(usual[axis]));
    while 2 * count < most {
        let fine = sums(2 * count + 1);
        if has_settled(fine.change_from(&coarse), count) {
            break;
        }
        (count, coarse) = (2 * count + 1, fine);
    }
    count
}

fn has_settled(change: f64, count: usize) -> bool {
    !change.is_finite() || change <= SETTLED * (count as f64).sqrt()
}

/// Weighted sums along an axis, and the largest that they would be if nothing cancelled.
struct Sums {
    values: Tensor,
    size: f64,
}

impl Sums {
    fn new(weights: &Mat<f64>, values: &Tensor, axis: usize) -> Self {
        let sum = |values: &Tensor| tensor::along(weights.as_ref(), values, axis);
        Self { values: sum(values), size: tensor::largest(tensor::flat(&sum(&values.abs()))) }
    }

    fn change_from(&self, other: &Self) -> f64 {
        tensor::largest(tensor::flat(&(&self.values - &other.values))) / self.size
    }
}
