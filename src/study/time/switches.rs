//! The times at which the data have a kink or a jump, so that slabs end there.

use crate::evaluate::{Coordinates, evaluate};
use crate::ir::{AxisSet, Function, Node, Problem};

const SAMPLES: usize = 20_000;

pub struct Switches {
    /// Rising, and ending with the end of time.
    pub times: Vec<f64>,
    /// Whether a switch depends on more than time, so that it shows only in a slab's residual.
    pub moving: bool,
}

impl Switches {
    pub fn new(problem: &Problem, time: usize) -> Self {
        let (mut graph, axis) = (problem.graph.clone(), &problem.domain.axes[time]);
        let roots = problem.residuals();
        let (mut times, mut moving) = (Vec::new(), false);
        for id in graph.reachable(&roots) {
            let Node::Call(function, arguments) = graph.node(id).clone() else { continue };
            let levels = match function {
                Function::Abs | Function::Sign => arguments,
                Function::Min | Function::Max | Function::Less | Function::LessOrEqual => {
                    let pairs = (0..arguments.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
                    pairs.map(|(i, j)| graph.difference(arguments[i], arguments[j])).collect()
                }
                _ => continue,
            };
            for level in levels.into_iter().filter(|&level| graph.axes(level).contains(time)) {
                if graph.varies(level) || graph.axes(level) != AxisSet::EMPTY.with(time) {
                    moving = true;
                    continue;
                }
                let above = |at: Vec<f64>| {
                    let mut points = Coordinates(vec![Vec::new(); problem.domain.axes.len()]);
                    points.0[time] = at;
                    evaluate(&graph, level, &points).iter().map(|&value| value > 0.0).collect()
                };
                times.extend(crossings(axis.lower, axis.upper, above));
            }
        }
        let gap = 1e-12 * axis.lower.abs().max(axis.upper.abs());
        times.retain(|&at| at > axis.lower + gap && at < axis.upper - gap);
        times.sort_by(f64::total_cmp);
        times.dedup_by(|a, b| *a - *b < gap);
        times.push(axis.upper);
        Self { times, moving }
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
