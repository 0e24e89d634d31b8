//! Puts numbers in place of unknowns that are held, so that a solve sees which terms are constant or linear.

use crate::ir::{Graph, Node, NodeId, Problem, Target};

/// Replaces each unknown that has a value in the equations. It stays in the list, to be frozen.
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
