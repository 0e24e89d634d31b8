//! Changes by which a study derives a problem from the user's.

use super::{Equation, Graph, LossOptions, Node, NodeId, Probe, Problem, Slot, Target, linearise};
use crate::diagnostics::Span;

/// A real scalar itself, as an expression.
pub fn whole(problem: &mut Problem, scalar: usize) -> NodeId {
    let slots = vec![Slot::default(); problem.domain.axes.len()];
    problem.graph.insert(Node::Field(Probe { scalar, slots, mode: None }))
}

/// Adds the equation `residual = 0`.
pub fn push_equation(problem: &mut Problem, residual: NodeId, span: Span) {
    let equation = Equation {
        residual,
        written: residual,
        jacobian: linearise(&mut problem.graph, residual),
        place: None,
        statement: problem.equations.iter().map(|equation| equation.statement + 1).max().unwrap_or(0),
        options: LossOptions::default(),
        span,
    };
    problem.equations.push(equation);
}

/// Replaces each unknown that has a value in the equations. A solve then sees which terms are constant or
/// linear. The unknown stays in the list, to be frozen.
pub fn hold(problem: &mut Problem, value: impl Fn(usize) -> Option<f64>) {
    let mut replace = |graph: &mut Graph, id: NodeId| match *graph.node(id) {
        Node::Unknown(index) => value(index).map(|value| graph.number(value)),
        _ => (!graph.varies(id)).then_some(id),
    };
    let mut roots: Vec<&mut NodeId> = Vec::new();
    for equation in &mut problem.equations {
        equation.jacobian.retain(|term| !matches!(term.target, Target::Unknown(index) if value(index).is_some()));
        roots.push(&mut equation.residual);
        for term in &mut equation.jacobian {
            roots.push(&mut term.coefficient);
            if let Target::Integral { kernel, .. } = &mut term.target {
                roots.push(kernel);
            }
        }
    }
    for root in roots {
        *root = problem.graph.transform(*root, &mut replace);
    }
}
