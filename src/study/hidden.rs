//! Looks on a fine grid for narrow features of the data that the solver's grid steps over.

use crate::assemble::Space;
use crate::evaluate::{Leaves, evaluate};
use crate::ir::{AxisSet, Function, Graph, Node, NodeId};
use crate::spectral::{Tensor, tensor};

/// Points per axis of the fine grid, by the number of axes.
const FINE: [usize; 4] = [0, 8001, 161, 41];

/// Coordinates on a tensor grid, for expressions that hold nothing else.
pub struct Points(pub Vec<Vec<f64>>);

impl Leaves for Points {
    fn rank(&self) -> usize {
        self.0.len()
    }

    fn value(&self, graph: &Graph, id: NodeId) -> Tensor {
        match *graph.node(id) {
            Node::Coordinate(axis) => tensor::line(self.rank(), axis, self.0[axis].clone()),
            _ => tensor::scalar(self.rank(), f64::NAN),
        }
    }
}

/// The axes of the functions in the equations that take a much wider range of values than the grid sees.
pub fn unseen_axes(space: &Space<'_>) -> AxisSet {
    let graph = &space.problem.graph;
    let roots: Vec<NodeId> = space.problem.equations.iter().map(|equation| equation.residual).collect();
    let nodes =
        |(basis, count)| space.store.cubature(basis, count).nodes.iter().map(|&s| basis.to_physical(s)).collect();
    let coarse = Points(space.bases.iter().zip(space.counts()).map(nodes).collect());
    let mut unseen = AxisSet::EMPTY;
    for id in graph.reachable(&roots).into_iter().filter(|&id| !graph.varies(id) && can_peak(graph, id)) {
        let axes = graph.axes(id);
        let Some(&count) = FINE.get(axes.len()).filter(|_| axes.union(unseen) != unseen) else { continue };
        // A grid as fine as this one has nothing to learn from it.
        if axes.iter().all(|axis| coarse.0[axis].len() >= 2 * count) {
            continue;
        }
        let fine = |ends: &dyn Fn(usize) -> (f64, f64)| {
            let count = count.min(
                60 * axes.iter().map(|axis| coarse.0[axis].len()).max().unwrap_or(1).max(if space.rank() == 1 {
                    200
                } else {
                    30
                }),
            );
            let line = |axis: usize| {
                let (lower, upper) = ends(axis);
                (0..if axes.contains(axis) { count } else { 0 })
                    .map(|i| lower + (upper - lower) * i as f64 / (count - 1) as f64)
                    .collect()
            };
            evaluate(graph, id, &Points((0..space.rank()).map(line).collect()))
        };
        let mut values = fine(&|axis| (space.bases[axis].lower, space.bases[axis].upper));
        if !tensor::largest(tensor::flat(&values)).is_finite() {
            // A singular end, such as the axis in polar coordinates, is out of any grid's reach.
            values = fine(&|axis| (coarse.0[axis][0], coarse.0[axis][coarse.0[axis].len() - 1]));
        }
        let ((low, high), (seen_low, seen_high)) = (range(&values), range(&evaluate(graph, id, &coarse)));
        if high - low > 2.0 * (seen_high - seen_low) + 1e-12 * high.abs().max(low.abs()) {
            unseen = unseen.union(axes);
        }
    }
    unseen
}

/// A wave is everywhere, so a grid may mistake it but cannot miss it.
fn can_peak(graph: &Graph, id: NodeId) -> bool {
    match graph.node(id) {
        Node::Call(function, _) => !matches!(function, Function::Sin | Function::Cos),
        Node::Quotient(..) | Node::Select(_) => true,
        Node::Power(_, exponent) => graph.as_number(*exponent).is_none_or(|exponent| !(0.0..=8.0).contains(&exponent)),
        _ => false,
    }
}

fn range(values: &Tensor) -> (f64, f64) {
    let finite = values.iter().filter(|value| value.is_finite());
    finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| (low.min(value), high.max(value)))
}
