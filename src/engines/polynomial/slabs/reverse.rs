//! A problem whose conditions stand at the end of time, as an initial-value problem in `-t`.

use super::carry::{Slabs, is_initial_value_problem};
use crate::engines::Outcome;
use crate::engines::polynomial::fields::Piece;
use crate::language::ir::{Graph, Node, NodeId, Problem, Real, linearise};

/// `None` unless the problem can be marched backwards.
pub fn reversed(problem: &Problem) -> Option<Problem> {
    let (time, mut problem) = (problem.domain.time()?, problem.clone());
    let axis = &mut problem.domain.axes[time];
    (axis.lower, axis.upper, axis.reversed) = (0.0 - axis.upper, 0.0 - axis.lower, true);
    let graph = &mut problem.graph;
    graph.set_extents(problem.domain.axes.iter().map(|axis| (axis.lower, axis.upper)).collect());
    let mut mirror = |graph: &mut Graph, id: NodeId| match graph.node(id) {
        &Node::Coordinate(axis) if axis == time => Some(graph.negate(id)),
        Node::Field(probe) => {
            let mut probe = probe.clone();
            let slot = &mut probe.slots[time];
            slot.at = slot.at.map(|at| Real(0.0 - at.0));
            let sign = if slot.order % 2 == 0 { 1.0 } else { -1.0 };
            let mirrored = graph.insert(Node::Field(probe));
            Some(graph.scale(sign, mirrored))
        }
        _ => None,
    };
    for equation in &mut problem.equations {
        equation.residual = graph.transform(equation.residual, &mut mirror);
        equation.jacobian = linearise(graph, equation.residual);
    }
    problem.guesses.iter_mut().flatten().for_each(|guess| *guess = graph.transform(*guess, &mut mirror));
    (is_initial_value_problem(&problem) && Slabs::new(&problem, &[], Vec::new()).is_ok()).then_some(problem)
}

/// Turns the outcome of a reversed problem into that of the original.
pub fn restore(mut outcome: Outcome, time: usize) -> Outcome {
    for solution in outcome.solution.iter_mut().chain(outcome.companion.as_mut().map(|pair| &mut pair.0)) {
        solution.pieces.reverse();
        for Piece { bases, scalars } in &mut solution.pieces {
            (bases[time].lower, bases[time].upper) = (0.0 - bases[time].upper, 0.0 - bases[time].lower);
            for scalar in scalars {
                scalar.axis_iter_mut(ndarray::Axis(time)).skip(1).step_by(2).for_each(|mut odd| odd *= -1.0);
            }
        }
    }
    outcome
}
