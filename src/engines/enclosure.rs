//! An interval that holds the true value of an expression: the errors of its leaves and the rounding of each
//! operation, carried through it by interval arithmetic. An engine supplies the leaves.

use std::collections::{BTreeMap, HashMap};

use crate::language::evaluate::{Interval, range};
use crate::language::ir::{Function, Graph, Node, NodeId};
use crate::numerics::Tensor;

/// Of the same shape as the values.
pub type Intervals = ndarray::ArrayD<Interval>;

/// How far the worst entry of a quantity may be from the true one.
pub struct ErrorBound {
    pub total: f64,
    /// The bound with the fields taken as exact, if an integral stopped short of its tolerance; otherwise zero.
    pub quadrature: f64,
    /// Whether an integral in the quantity diverges.
    pub diverges: bool,
}

/// Encloses an expression at the points on which `leaf` encloses whatever is not a pointwise operation.
pub fn enclose(graph: &Graph, root: NodeId, leaf: impl Fn(NodeId) -> Intervals) -> Intervals {
    let switches = |function: Function| function.is_condition() || function == Function::Sign;
    let operands = |id: NodeId| match graph.node(id) {
        Node::Integral { .. } | Node::Extremum { .. } => Vec::new(),
        // A comparison of coordinates and numbers only marks out a place, so it counts as exact.
        Node::Call(function, _) if switches(*function) && !graph.varies(id) => Vec::new(),
        node => node.children(),
    };
    let (mut uses, mut pending) = (BTreeMap::<NodeId, usize>::new(), vec![root]);
    while let Some(id) = pending.pop() {
        let count = uses.entry(id).or_default();
        *count += 1;
        pending.extend(if *count == 1 { operands(id) } else { Vec::new() });
    }
    let mut known: HashMap<NodeId, Intervals> = HashMap::new();
    for id in uses.keys().copied().collect::<Vec<_>>() {
        let children = operands(id);
        let intervals = match children.is_empty() {
            true => leaf(id),
            false => pointwise(children.iter().map(|child| &known[child]).collect(), |of| operation(graph, id, of)),
        };
        for child in children {
            if *uses.entry(child).and_modify(|count| *count -= 1).or_default() == 0 {
                known.remove(&child);
            }
        }
        known.insert(id, intervals);
    }
    known.remove(&root).expect("the root is enclosed last")
}

/// The distance from a value to the farther end of its interval.
pub fn radius_about(value: f64, interval: Interval) -> f64 {
    let distances = [value - interval.lower, interval.upper - value];
    if distances.iter().any(|distance| distance.is_nan()) { f64::INFINITY } else { distances[0].max(distances[1]) }
}

pub fn around(values: &Tensor, radius: Tensor) -> Intervals {
    ndarray::Zip::from(values)
        .and_broadcast(&radius)
        .map_collect(|value, radius| Interval::new(value - radius, value + radius))
}

/// The range of a pointwise node, with the rounding of each of its steps.
fn operation(graph: &Graph, id: NodeId, operands: &[Interval]) -> Interval {
    let (first, last) = (operands[0], operands[operands.len() - 1]);
    let rounded = |Interval { lower, upper }| {
        let slack = |end: f64| if end.is_finite() { f64::EPSILON * end.abs() } else { 0.0 };
        Interval { lower: lower - slack(lower), upper: upper + slack(upper) }
    };
    let chain = |step: &dyn Fn(Interval, Interval) -> Interval| operands[1..].iter().fold(first, |a, &b| step(a, b));
    match *graph.node(id) {
        // The terms may be added in any order, so the rounding of each counts.
        Node::Sum(_) => operands.iter().fold(Interval::ZERO, |sum, &term| rounded(sum + rounded(term))),
        Node::Product(_) => chain(&|a, b| rounded(a * b)),
        Node::Quotient(..) => rounded(first * rounded(last.recip())),
        Node::Power(_, exponent) => rounded(match graph.as_number(exponent) {
            Some(exponent) => first.powf(exponent),
            None => range(Function::Exp, rounded(last * range(Function::Log, first, first)), first),
        }),
        Node::Call(function, _) if operands.len() == 1 => rounded(range(function, first, first)),
        Node::Call(function, _) => rounded(chain(&|a, b| range(function, a, b))),
        Node::Select(_) => match first.truth() {
            Some(true) => operands[1],
            Some(false) => last,
            None => operands[1].hull(last),
        },
        _ => Interval::ENTIRE,
    }
}

/// An operation on each point's operands, which repeat along the axes where their length is 1.
fn pointwise(operands: Vec<&Intervals>, operation: impl Fn(&[Interval]) -> Interval) -> Intervals {
    let length = |axis: usize| operands.iter().map(|operand| operand.shape()[axis]).max().unwrap_or(1);
    let shape: Vec<usize> = (0..operands[0].ndim()).map(length).collect();
    let spread = operands.iter().map(|operand| operand.broadcast(shape.clone()).expect("operands share one grid"));
    let (mut streams, mut here): (Vec<_>, _) = (spread.map(IntoIterator::into_iter).collect(), Vec::new());
    Intervals::from_shape_simple_fn(shape.clone(), || {
        here.clear();
        here.extend(streams.iter_mut().filter_map(|stream| stream.next().copied()));
        operation(&here)
    })
}
