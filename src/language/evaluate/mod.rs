//! IR expressions into values on arrays, and into bounds on boxes. Each subexpression is evaluated only over the axes
//! that it depends on. It knows nothing of where the arrays come from.

mod blame;
mod bounds;
mod interval;
mod kernel;
mod search;
mod switches;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::rc::Rc;

pub use blame::not_finite;
pub use bounds::{Bounds, GENERIC};
pub use interval::{Interval, range};
pub use kernel::{Kernel, Kind, is_pointwise_data};
pub use search::{Cell, Ending, Finding};
pub use switches::{Switches, distinct};

use crate::language::ir::{Function, Graph, Node, NodeId, Problem};
use crate::numerics::{Tensor, tensor};

/// Whole powers up to this are multiplied out. That is faster than `powf`, but its rounding grows with the exponent.
const MAX_MULTIPLIED_POWER: f64 = 8.0;

/// Supplies what is not pointwise. All arrays have `rank` dimensions, of length 1 where they do not vary.
pub trait Leaves {
    fn rank(&self) -> usize;

    /// The value of a coordinate, an unknown, a field, an integral, an extremum or a measure.
    fn value(&self, graph: &Graph, id: NodeId) -> Tensor;
    /// Those of the nodes that are worth finding together, before they are needed.
    fn ahead(&self, _: &Graph, _: &[NodeId]) -> Vec<(NodeId, Tensor)> {
        Vec::new()
    }
    /// What stands in for the values of known data that have a kink or a narrow feature.
    fn smoothed(&self, _: NodeId) -> Option<Tensor> {
        None
    }
}

/// Coordinates on a tensor grid, for expressions that hold nothing else.
pub struct Coordinates(pub Vec<Vec<f64>>);

impl Leaves for Coordinates {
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

/// Values that depend on no field or unknown, kept from one evaluation on a grid to the next.
#[derive(Default)]
pub struct Constants(HashMap<NodeId, Rc<Tensor>>);

/// The domain as a box.
pub fn whole(problem: &Problem) -> Vec<Interval> {
    problem.domain.axes.iter().map(|axis| Interval::new(axis.lower, axis.upper)).collect()
}

/// The value of one expression.
pub fn evaluate(graph: &Graph, root: NodeId, leaves: &dyn Leaves) -> Tensor {
    let value = evaluate_all(graph, &[root], leaves, None).pop();
    Rc::unwrap_or_clone(value.expect("one value per root"))
}

/// The values of several expressions, sharing what they have in common. Arrays are freed after their last use.
pub fn evaluate_all(
    graph: &Graph,
    roots: &[NodeId],
    leaves: &dyn Leaves,
    mut constants: Option<&mut Constants>,
) -> Vec<Rc<Tensor>> {
    let mut values: HashMap<NodeId, Rc<Tensor>> = HashMap::new();
    let mut uses = std::collections::BTreeMap::<NodeId, usize>::new();
    let mut pending = roots.to_vec();
    while let Some(id) = pending.pop() {
        let count = uses.entry(id).or_default();
        *count += 1;
        match constants.as_ref().and_then(|constants| constants.0.get(&id)) {
            Some(known) => drop(values.insert(id, known.clone())),
            None if *count == 1 => match (!graph.varies(id)).then(|| leaves.smoothed(id)).flatten() {
                Some(smoothed) => drop(values.insert(id, Rc::new(smoothed))),
                None => pending.extend(operands(graph.node(id))),
            },
            None => {}
        }
    }
    let mut order: Vec<NodeId> = uses.keys().copied().filter(|id| !values.contains_key(id)).collect();
    values.extend(leaves.ahead(graph, &order).into_iter().map(|(id, value)| (id, Rc::new(value))));
    order.retain(|id| !values.contains_key(id));
    for id in order {
        let mut arguments = Vec::new();
        for child in operands(graph.node(id)) {
            arguments.push(values[&child].clone());
            if let Some(constants) = constants.as_mut().filter(|_| graph.varies(id) && !graph.varies(child)) {
                constants.0.insert(child, values[&child].clone());
            }
            if uses.get_mut(&child).is_some_and(|count| std::mem::replace(count, *count - 1) == 1) {
                values.remove(&child);
            }
        }
        values.insert(id, apply(graph, id, arguments, leaves));
    }
    if let Some(constants) = constants {
        constants.0.extend(roots.iter().filter(|&&id| !graph.varies(id)).map(|id| (*id, values[id].clone())));
    }
    roots.iter().map(|id| values[id].clone()).collect()
}

/// The children that are evaluated on the same points as their parent.
fn operands(node: &Node) -> Vec<NodeId> {
    if matches!(node, Node::Integral { .. } | Node::Extremum { .. }) { Vec::new() } else { node.children() }
}

fn apply(graph: &Graph, id: NodeId, mut arguments: Vec<Rc<Tensor>>, leaves: &dyn Leaves) -> Rc<Tensor> {
    match graph.node(id) {
        Node::Number(value) => Rc::new(tensor::scalar(leaves.rank(), value.0)),
        Node::Sum(_) => fold(arguments, leaves.rank(), 0.0, |a, b| a + b),
        Node::Product(_) => fold(arguments, leaves.rank(), 1.0, |a, b| a * b),
        Node::Quotient(..) => binary(arguments.remove(0), &arguments[0], |a, b| a / b),
        Node::Power(_, exponent) => match graph.as_number(*exponent) {
            Some(2.0) => unary(arguments.remove(0), |a| a * a),
            Some(3.0) => unary(arguments.remove(0), |a| a * a * a),
            Some(-1.0) => unary(arguments.remove(0), f64::recip),
            Some(n) if n.fract() == 0.0 && n.abs() <= MAX_MULTIPLIED_POWER => {
                unary(arguments.remove(0), |a| a.powi(n as i32))
            }
            _ => binary(arguments.remove(0), &arguments[0], f64::powf),
        },
        Node::Call(Function::Exp, _) => unary(arguments.remove(0), f64::exp),
        Node::Call(function, _) if arguments.len() == 1 => unary(arguments.remove(0), |a| function.apply(a, 0.0)),
        Node::Call(function, _) => {
            let first = arguments.remove(0);
            arguments.iter().fold(first, |done, next| binary(done, next, |a, b| function.apply(a, b)))
        }
        Node::Select(_) => {
            // The branch that is not taken may be infinite, so it is masked before the sum.
            let taken = tensor::combine(&arguments[0], &arguments[1], |c, a| if c == 0.0 { 0.0 } else { c * a });
            let other = tensor::combine(&arguments[0], &arguments[2], |c, b| if c == 0.0 { b } else { 0.0 });
            binary(Rc::new(taken), &other, |a, b| a + b)
        }
        _ => Rc::new(leaves.value(graph, id)),
    }
}

/// Small arrays are combined first, so that few operations run over the whole grid.
fn fold(
    mut arguments: Vec<Rc<Tensor>>,
    rank: usize,
    unit: f64,
    operation: impl Fn(f64, f64) -> f64 + Sync,
) -> Rc<Tensor> {
    arguments.sort_by(|a, b| a.len().cmp(&b.len()).then_with(|| b.shape().cmp(a.shape())));
    let folded = arguments.into_iter().reduce(|done, next| {
        if Rc::strong_count(&next) == 1 && next.len() > done.len() {
            binary(next, &done, &operation)
        } else {
            binary(done, &next, &operation)
        }
    });
    folded.unwrap_or_else(|| Rc::new(tensor::scalar(rank, unit)))
}

fn unary(mut argument: Rc<Tensor>, operation: impl Fn(f64) -> f64 + Sync) -> Rc<Tensor> {
    let values = tensor::flat_mut(Rc::make_mut(&mut argument));
    tensor::for_each_chunk(values, tensor::CHUNK, |_, run| run.iter_mut().for_each(|value| *value = operation(*value)));
    argument
}

fn binary(mut left: Rc<Tensor>, right: &Tensor, operation: impl Fn(f64, f64) -> f64 + Sync) -> Rc<Tensor> {
    let fits = left.shape().iter().zip(right.shape()).all(|(&a, &b)| a == b || b == 1);
    match Rc::get_mut(&mut left) {
        Some(owned) if fits => {
            let shape = owned.shape().to_vec();
            tensor::update(tensor::flat_mut(owned), &shape, right, operation);
            left
        }
        _ => Rc::new(tensor::combine(&left, right, operation)),
    }
}
