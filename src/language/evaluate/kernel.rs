//! The places in an expression at which a narrow feature can arise.
//!
//! Sums, products and waves of smooth functions hide nothing between the nodes of a grid. A narrow feature needs a
//! function with a scale of its own, such as `exp`, a reciprocal or a comparison, whose argument crosses that scale
//! within a short distance. Each such function of known data is a kernel.

use rustc_hash::FxHashMap;

use super::switches::Margin;
use crate::language::ir::{AxisSet, Function, Graph, Node, NodeId};

/// A power up to this is at most three times as narrow as its base.
const MILD_POWER: f64 = 8.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Grows or fades exponentially: `exp`, `cosh`, `sinh`.
    Exponential,
    /// Changes over arguments of size 1, and levels off exponentially beyond: `tanh`, `sech`, `erf`.
    Levelling,
    /// Changes over arguments of size 1, and like a power beyond: `atan`, `asinh`.
    Algebraic,
    /// Singular where the argument is zero: a divisor, `log`.
    Pole,
    /// The same for a complex number, of which this is the other part.
    ComplexPole(NodeId),
    /// A high power, with its exponent.
    Power(f64),
    /// A kink or a jump where the argument is zero.
    Switch,
}

#[derive(Clone)]
pub struct Kernel {
    pub node: NodeId,
    pub kind: Kind,
    pub argument: Margin,
    pub axes: AxisSet,
    /// Known conditions, each with the outcome without which the node is not used.
    pub guards: Vec<(NodeId, bool)>,
}

impl Kernel {
    pub fn all(graph: &Graph, roots: &[NodeId]) -> Vec<Self> {
        let (nodes, mut kernels) = (graph.reachable(roots), Vec::new());
        for &node in &nodes {
            for (kind, argument) in arguments(graph, node) {
                let parts = || parts(kind, argument);
                let axes = parts().fold(AxisSet::EMPTY, |all, part| all.union(graph.axes(part)));
                if !axes.is_empty() && parts().all(|part| is_pointwise_data(graph, part)) {
                    kernels.push(Self { node, kind, argument, axes, guards: Vec::new() });
                }
            }
        }
        if !kernels.is_empty() && roots.iter().any(|&root| graph.has_switch(root)) {
            let guards = guards(graph, roots, &nodes);
            kernels.iter_mut().for_each(|kernel| kernel.guards.clone_from(&guards[&kernel.node]));
        }
        kernels
    }

    /// The expressions that a search must bound.
    pub fn roots(&self) -> Vec<NodeId> {
        let guards = self.guards.iter().map(|&(condition, _)| condition);
        parts(self.kind, self.argument).chain(guards).collect()
    }
}

fn parts(kind: Kind, argument: Margin) -> impl Iterator<Item = NodeId> {
    let other = if let Kind::ComplexPole(other) = kind { Some(other) } else { argument.1 };
    [argument.0].into_iter().chain(other)
}

/// Whether the coordinates of a point are all that an expression needs.
pub fn is_pointwise_data(graph: &Graph, id: NodeId) -> bool {
    !graph.varies(id) && !graph.reachable(&[id]).iter().any(|&id| matches!(graph.node(id), Node::Integral { .. }))
}

fn arguments(graph: &Graph, id: NodeId) -> Vec<(Kind, Margin)> {
    use Function::*;
    let one = |kind: Kind, argument: NodeId| vec![(kind, Margin(argument, None))];
    match *graph.node(id) {
        Node::Call(Exp | Sinh | Cosh, ref arguments) => one(Kind::Exponential, arguments[0]),
        Node::Call(Tanh | Sech | Erf | Erfc, ref arguments) => one(Kind::Levelling, arguments[0]),
        Node::Call(Atan | Asinh, ref arguments) => one(Kind::Algebraic, arguments[0]),
        Node::Call(Log | Log10 | Gamma, ref arguments) => poles(graph, arguments[0]),
        Node::Call(Atan2, ref arguments) => one(Kind::Switch, arguments[0]),
        Node::Call(Reciprocal | LogHypot, ref parts) => complex_pole(parts),
        Node::Quotient(_, divisor) => poles(graph, divisor),
        Node::Power(base, exponent) => match graph.as_number(exponent) {
            Some(exponent) if exponent.abs() > MILD_POWER => one(Kind::Power(exponent), base),
            Some(exponent) if exponent < 0.0 => poles(graph, base),
            Some(_) => Vec::new(),
            None => [one(Kind::Exponential, exponent), poles(graph, base)].concat(),
        },
        _ => Margin::of_switch(graph, id).into_iter().map(|margin| (Kind::Switch, margin)).collect(),
    }
}

/// The factors of a divisor, so that a true zero of one does not hide a near zero of another.
fn poles(graph: &Graph, id: NodeId) -> Vec<(Kind, Margin)> {
    let is_positive = |&id: &NodeId| match *graph.node(id) {
        Node::Number(value) => value.0 > 0.0,
        ref node => matches!(node, Node::Call(Function::Exp | Function::Cosh, _)),
    };
    match *graph.node(id) {
        Node::Product(ref factors) => factors.iter().flat_map(|&factor| poles(graph, factor)).collect(),
        Node::Power(base, exponent) if graph.as_number(exponent).is_some() => poles(graph, base),
        Node::Call(Function::Hypot, ref parts) => complex_pole(parts),
        // Where nothing cancels, the reciprocal changes where the exponentials do, and those are kernels already.
        _ if graph.summands(id).iter().all(is_positive) => Vec::new(),
        _ => vec![(Kind::Pole, Margin(id, None))],
    }
}

fn complex_pole(parts: &[NodeId]) -> Vec<(Kind, Margin)> {
    [0, 1].map(|own| (Kind::ComplexPole(parts[1 - own]), Margin(parts[own], None))).to_vec()
}

/// Per node, the conditions that every path from a root to it has in common.
fn guards(graph: &Graph, roots: &[NodeId], nodes: &[NodeId]) -> FxHashMap<NodeId, Vec<(NodeId, bool)>> {
    let mut guards: FxHashMap<_, _> = roots.iter().map(|&root| (root, Vec::new())).collect();
    for id in nodes.iter().rev() {
        for (position, child) in graph.node(*id).children().into_iter().enumerate() {
            let mut path = guards[id].clone();
            if let Node::Select([condition, ..]) = *graph.node(*id) {
                path.extend((position > 0 && !graph.varies(condition)).then_some((condition, position == 1)));
            }
            guards.entry(child).and_modify(|known| known.retain(|guard| path.contains(guard))).or_insert(path);
        }
    }
    guards
}
