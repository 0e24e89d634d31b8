//! Looks on a fine grid for narrow features of the data that the solver's grid steps over.

use crate::assemble::Space;
use crate::evaluate::{Coordinates, evaluate};
use crate::ir::{AxisSet, Function, Graph, Node, NodeId, Problem};
use crate::spectral::{Tensor, tensor};

/// The functions of the coordinates in a problem's equations that may have a narrow peak.
pub struct Features(Vec<Feature>);

struct Feature {
    id: NodeId,
    /// Over the whole domain. `None` if it is singular at an end, as `1/r` is on the axis.
    spread: Option<f64>,
}

impl Features {
    pub fn new(problem: &Problem) -> Self {
        let (graph, axes) = (&problem.graph, &problem.domain.axes);
        let roots = problem.residuals();
        let data = graph
            .reachable(&roots)
            .into_iter()
            .filter(|&id| !graph.varies(id) && (1..=3).contains(&graph.axes(id).len()));
        let feature = |id: NodeId| {
            let values = on_fine_grid(problem, id, &|axis| (axes[axis].lower, axes[axis].upper));
            let corners =
                evaluate(graph, id, &Coordinates(axes.iter().map(|axis| vec![axis.lower, axis.upper]).collect()));
            Feature { id, spread: tensor::largest(tensor::flat(&corners)).is_finite().then(|| spread(&values)) }
        };
        Self(data.filter(|&id| can_peak(graph, id)).map(feature).collect())
    }

    /// The axes of the functions that take a much wider range of values than the grid sees.
    pub fn unseen(&self, space: &Space<'_>) -> AxisSet {
        let (problem, mut unseen) = (space.problem, AxisSet::EMPTY);
        let nodes =
            |(basis, count)| space.store.cubature(basis, count).nodes.iter().map(|&s| basis.to_physical(s)).collect();
        let coarse = Coordinates(space.bases.iter().zip(space.counts()).map(nodes).collect());
        for feature in &self.0 {
            let axes = problem.graph.axes(feature.id);
            let ends = |axis: usize| (space.bases[axis].lower, space.bases[axis].upper);
            let whole = axes
                .iter()
                .all(|axis| ends(axis) == (problem.domain.axes[axis].lower, problem.domain.axes[axis].upper));
            let fine = match feature.spread {
                Some(spread) if whole => spread,
                Some(_) => spread(&on_fine_grid(problem, feature.id, &ends)),
                None => spread(&on_fine_grid(problem, feature.id, &|a| {
                    (coarse.0[a][0], coarse.0[a][coarse.0[a].len() - 1])
                })),
            };
            if fine
                > 2.0 * spread(&evaluate(&problem.graph, feature.id, &coarse)) + 1e-13 * feature.spread.unwrap_or(0.0)
            {
                unseen = unseen.union(axes);
            }
        }
        unseen
    }
}

/// Midpoints, since a value at an end alone is no feature. The grid is finest where looking costs least beside the solve.
fn on_fine_grid(problem: &Problem, id: NodeId, ends: &dyn Fn(usize) -> (f64, f64)) -> Tensor {
    let (axes, rank) = (problem.graph.axes(id), problem.domain.axes.len());
    let count = [if rank == 1 { 8001 } else { 801 }, 161, 41][axes.len() - 1];
    let line = |axis: usize| {
        let (lower, upper) = ends(axis);
        (0..if axes.contains(axis) { count } else { 0 })
            .map(|i| lower + (upper - lower) * (i as f64 + 0.5) / count as f64)
            .collect()
    };
    evaluate(&problem.graph, id, &Coordinates((0..rank).map(line).collect()))
}

/// A wave is everywhere, so a grid may mistake it but cannot miss it. The pole of `tan` is a zero in `1/tan`.
fn can_peak(graph: &Graph, id: NodeId) -> bool {
    match graph.node(id) {
        Node::Call(function, _) => !matches!(function, Function::Sin | Function::Cos | Function::Tan),
        Node::Quotient(..) | Node::Select(_) => true,
        Node::Power(_, exponent) => graph.as_number(*exponent).is_none_or(|exponent| !(0.0..=8.0).contains(&exponent)),
        _ => false,
    }
}

/// The highest finite value less the lowest, beyond rounding.
fn spread(values: &Tensor) -> f64 {
    let finite = values.iter().filter(|value| value.is_finite());
    let (low, high) =
        finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| (low.min(value), high.max(value)));
    if high - low > 1e-12 * high.abs().max(low.abs()) { high - low } else { 0.0 }
}
