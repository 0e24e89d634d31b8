//! Finds the operation at which an expression stops being finite.

use super::{Leaves, evaluate, operands};
use crate::language::ir::{Graph, Node, NodeId};
use crate::numerics::tensor;

/// The innermost node that spoils `root`, and the index of a point where it does. `None` if all is finite.
pub fn not_finite(graph: &Graph, root: NodeId, leaves: &dyn Leaves) -> Option<(NodeId, Vec<usize>)> {
    let values = evaluate(graph, root, leaves);
    let offset = tensor::flat(&values).iter().position(|value| !value.is_finite())?;
    let point = tensor::unravel(offset, values.shape());
    let value_at = |id: NodeId| {
        let values = evaluate(graph, id, leaves);
        let index: Vec<usize> = point.iter().zip(values.shape()).map(|(&i, &length)| i.min(length - 1)).collect();
        values[index.as_slice()]
    };
    let mut culprit = root;
    loop {
        let candidates = match *graph.node(culprit) {
            Node::Select([condition, a, b]) => vec![condition, if value_at(condition) == 0.0 { b } else { a }],
            ref node => operands(node),
        };
        match candidates.into_iter().find(|&child| !value_at(child).is_finite()) {
            Some(child) => culprit = child,
            None => return Some((culprit, point)),
        }
    }
}
