//! Where expressions have a kink or a jump along one axis.

use super::{Coordinates, evaluate};
use crate::ir::{AxisSet, Node, NodeId, Problem};

const SAMPLES: usize = 20_000;

pub struct Switches {
    /// Rising, and inside the domain.
    pub positions: Vec<f64>,
    /// Whether a switch depends on more than this coordinate, so that it has no one position.
    pub moving: bool,
}

impl Switches {
    pub fn new(problem: &Problem, roots: &[NodeId], axis: usize) -> Self {
        let (graph, whole) = (&problem.graph, &problem.domain.axes[axis]);
        let (mut positions, mut moving) = (Vec::new(), false);
        for id in graph.reachable(roots).into_iter().filter(|&id| graph.axes(id).contains(axis)) {
            let Node::Call(function, arguments) = graph.node(id) else { continue };
            if !function.has_kink() {
                continue;
            }
            if graph.varies(id) || graph.axes(id) != AxisSet::EMPTY.with(axis) {
                moving = true;
                continue;
            }
            let above = |at: Vec<f64>| {
                let mut points = Coordinates(vec![Vec::new(); problem.domain.axes.len()]);
                points.0[axis] = at;
                let sides = arguments.iter().map(|&argument| evaluate(graph, argument, &points));
                sides.reduce(|a, b| &a - &b).iter().flatten().map(|&margin| margin > 0.0).collect()
            };
            positions.extend(crossings(whole.lower, whole.upper, above));
        }
        let gap = 1e-12 * whole.lower.abs().max(whole.upper.abs());
        positions.retain(|&at| at > whole.lower + gap && at < whole.upper - gap);
        positions.sort_by(f64::total_cmp);
        positions.dedup_by(|a, b| *a - *b < gap);
        Self { positions, moving }
    }
}

/// Where a test changes its answer, all found together by bisection.
fn crossings(lower: f64, upper: f64, above: impl Fn(Vec<f64>) -> Vec<bool>) -> Vec<f64> {
    let at = |i: usize| lower + (upper - lower) * i as f64 / SAMPLES as f64;
    let sides = above((0..=SAMPLES).map(at).collect());
    let changes = (0..SAMPLES).filter(|&i| sides[i] != sides[i + 1]);
    let mut brackets: Vec<(f64, f64, bool)> = changes.map(|i| (at(i), at(i + 1), sides[i])).collect();
    for _ in 0..if brackets.is_empty() { 0 } else { 60 } {
        let sides = above(brackets.iter().map(|(low, high, _)| (low + high) / 2.0).collect());
        for ((low, high, first), side) in brackets.iter_mut().zip(sides) {
            let middle = (*low + *high) / 2.0;
            *(if side == *first { low } else { high }) = middle;
        }
    }
    brackets.into_iter().map(|(low, high, first)| if first { high } else { low }).collect()
}
