//! What an expression costs to evaluate.

use super::{AxisSet, Function, Graph, Node, NodeId};

/// A typical number of grid points along one axis.
const POINTS: f64 = 32.0;

/// Arithmetic operations on a grid of 32 points an axis. A shared subexpression counts once, and only over
/// the axes that it depends on.
pub fn cost(graph: &Graph, roots: &[NodeId]) -> f64 {
    let node_cost = |id| {
        let node = graph.node(id);
        let axes = node.children().into_iter().fold(graph.axes(id), |axes, child| axes.union(graph.axes(child)));
        operations(node) * points(axes)
    };
    graph.reachable(roots).into_iter().map(node_cost).fold(0.0, |total, cost| total + cost)
}

pub(super) fn points(axes: AxisSet) -> f64 {
    POINTS.powi(axes.len() as i32)
}

/// The work at one point, in additions. These are rough figures, which only have to rank the forms of an expression.
pub(super) fn operations(node: &Node) -> f64 {
    match node {
        Node::Number(_) | Node::Coordinate(_) | Node::Unknown(_) | Node::Measure(_) | Node::Operator(..) => 0.0,
        Node::Field(_) => POINTS,
        Node::Sum(children) | Node::Product(children) => children.len() as f64 - 1.0,
        Node::Call(function, _) => function_operations(*function),
        Node::Quotient(..) | Node::Power(..) => 4.0,
        Node::Select(_) | Node::Integral { .. } | Node::Extremum { .. } => 2.0,
    }
}

fn function_operations(function: Function) -> f64 {
    match function {
        Function::Abs | Function::Sign | Function::Min | Function::Max => 1.0,
        Function::Sqrt => 4.0,
        Function::Hypot | Function::Reciprocal => 7.0,
        _ if function.is_condition() => 1.0,
        _ => 20.0,
    }
}
