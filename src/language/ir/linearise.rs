//! The symbolic Fréchet derivative.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::calculus::MAX_GRAPH_SIZE;
use super::{AxisSet, Graph, Node, NodeId, Target, Term};

/// The derivative of an expression by every field and unknown in it, one term per target.
///
/// A nested integral whose kernel would need one coordinate twice has no such form. Its coefficient is NaN,
/// which the caller reports.
pub fn linearise(graph: &mut Graph, root: NodeId) -> Vec<Term> {
    let mut done: FxHashMap<NodeId, Vec<Term>> = FxHashMap::default();
    let one = graph.number(1.0);
    for id in graph.reachable(&[root]) {
        graph.work += 2;
        if !graph.varies(id) {
            continue;
        }
        let terms = match *graph.node(id) {
            Node::Unknown(index) => vec![Term { coefficient: one, target: Target::Unknown(index) }],
            Node::Field(ref probe) => vec![Term { coefficient: one, target: Target::Field(probe.clone()) }],
            Node::Integral { axis, body } => {
                done.get(&body).into_iter().flatten().map(|term| integrate(graph, axis, term)).collect()
            }
            _ => chain(graph, id, &done),
        };
        let terms = merge(graph, terms);
        done.insert(id, terms);
    }
    done.remove(&root).unwrap_or_default()
}

/// Whether an expression with this Jacobian is affine in the fields and unknowns.
pub fn is_affine(graph: &Graph, id: NodeId, jacobian: &[Term]) -> bool {
    !graph.switches_on_solution(id) && jacobian.iter().all(|term| term.is_constant(graph))
}

fn chain(graph: &mut Graph, id: NodeId, done: &FxHashMap<NodeId, Vec<Term>>) -> Vec<Term> {
    let zero = graph.number(0.0);
    let mut terms = Vec::new();
    for (index, child) in graph.node(id).children().into_iter().enumerate() {
        let Some(below) = done.get(&child).filter(|below| !below.is_empty()) else { continue };
        let partial = if graph.size() > MAX_GRAPH_SIZE { graph.number(f64::NAN) } else { graph.partial(id, index) };
        for term in below {
            // A branch that is not taken may be NaN, so it is selected away and not multiplied by zero.
            let coefficient = match (graph.node(id), index) {
                (&Node::Select([condition, ..]), 1) => graph.select(condition, term.coefficient, zero),
                (&Node::Select([condition, ..]), 2) => graph.select(condition, zero, term.coefficient),
                _ => graph.product(vec![partial, term.coefficient]),
            };
            terms.push(Term { coefficient, target: term.target.clone() });
        }
    }
    terms
}

fn merge(graph: &mut Graph, terms: Vec<Term>) -> Vec<Term> {
    let mut by_target: BTreeMap<Target, Vec<NodeId>> = BTreeMap::new();
    for term in terms {
        by_target.entry(term.target).or_default().push(term.coefficient);
    }
    let merged = by_target.into_iter().filter_map(|(target, parts)| {
        let coefficient = if let [only] = parts[..] { only } else { graph.sum(parts) };
        (!graph.is_zero(coefficient)).then_some(Term { coefficient, target })
    });
    merged.collect()
}

/// The integral of a term over one more axis.
fn integrate(graph: &mut Graph, axis: usize, term: &Term) -> Term {
    let of_coefficient =
        |graph: &mut Graph| Term { coefficient: graph.integral(axis, term.coefficient), target: term.target.clone() };
    let (probe, axes, kernel) = match &term.target {
        Target::Field(probe) => (probe, AxisSet::EMPTY, graph.number(1.0)),
        Target::Integral { probe, axes, kernel } => (probe, *axes, *kernel),
        Target::Unknown(_) => return of_coefficient(graph),
    };
    let in_probe = graph.scalar_axes()[probe.scalar].contains(axis) && probe.slots[axis].at.is_none();
    if axes.contains(axis) || !(in_probe || graph.axes(kernel).contains(axis)) {
        return of_coefficient(graph);
    }
    let (mut inside, outside): (Vec<_>, Vec<_>) =
        graph.factors(term.coefficient).into_iter().partition(|&factor| graph.axes(factor).contains(axis));
    if inside.iter().any(|&factor| !graph.axes(factor).intersection(axes).is_empty()) {
        return Term { coefficient: graph.number(f64::NAN), target: term.target.clone() };
    }
    inside.push(kernel);
    let kernel = graph.product(inside);
    let (axes, kernel) = if in_probe { (axes.with(axis), kernel) } else { (axes, graph.integral(axis, kernel)) };
    Term { coefficient: graph.product(outside), target: Target::Integral { probe: probe.clone(), axes, kernel } }
}
