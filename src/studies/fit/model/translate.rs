//! Copies the equations of a problem into a new one, with some fields or unknowns replaced.

use std::collections::HashMap;

use crate::language::ir::{Equation, Field, Graph, Node, NodeId, Probe, Problem, Unknown, linearise};

/// The equations, guesses and settings of a problem, with only the fields that are `kept` and with no unknowns yet.
/// `replace` stands in for every unknown, and for every probe of another field.
pub fn translate(
    problem: &Problem,
    kept: impl Fn(usize) -> bool,
    replace: impl Fn(&mut Graph, &Node) -> NodeId,
) -> Problem {
    let (old, mut graph) = (&problem.graph, Graph::default());
    graph.set_extents(problem.domain.axes.iter().map(|axis| (axis.lower, axis.upper)).collect());
    let (mut fields, mut scalars) = (Vec::new(), HashMap::new());
    for (_, field) in problem.fields.iter().enumerate().filter(|(index, _)| kept(*index)) {
        let first = scalars.len();
        scalars.extend(field.scalars.clone().map(|scalar| (scalar, graph.declare_scalar(field.axes))));
        fields.push(Field { scalars: first..scalars.len(), ..field.clone() });
    }
    let guesses = (0..old.scalar_axes().len()).filter(|scalar| scalars.contains_key(scalar));
    let guesses: Vec<Option<NodeId>> = guesses.map(|scalar| problem.guesses.get(scalar).copied().flatten()).collect();
    let residuals = problem.equations.iter().map(|equation| equation.residual);
    let mut copies: HashMap<NodeId, NodeId> = HashMap::new();
    for id in old.reachable(&residuals.chain(guesses.iter().flatten().copied()).collect::<Vec<_>>()) {
        let children: Vec<NodeId> = old.node(id).children().iter().map(|child| copies[child]).collect();
        let copy = match *old.node(id) {
            Node::Field(ref probe) if scalars.contains_key(&probe.scalar) => {
                graph.insert(Node::Field(Probe { scalar: scalars[&probe.scalar], ..probe.clone() }))
            }
            ref leaf @ (Node::Field(_) | Node::Unknown(_)) => replace(&mut graph, leaf),
            ref node => graph.fold(node, children),
        };
        if let Some(span) = old.span(id) {
            graph.note_span(copy, span);
        }
        copies.insert(id, copy);
    }
    let equation = |equation: &Equation| {
        let residual = copies[&equation.residual];
        Equation { residual, written: residual, jacobian: linearise(&mut graph, residual), ..equation.clone() }
    };
    Problem {
        equations: problem.equations.iter().map(equation).collect(),
        guesses: guesses.iter().map(|guess| guess.map(|guess| copies[&guess])).collect(),
        sources: problem.sources.clone(),
        domain: problem.domain.clone(),
        settings: problem.settings.clone(),
        graph,
        fields,
        ..Problem::default()
    }
}

/// The problem with numbers in place of all unknowns but the `open` ones, which start from their values.
pub fn pinned(problem: &Problem, values: &[f64], open: &[usize]) -> Problem {
    let replace = |graph: &mut Graph, leaf: &Node| match *leaf {
        Node::Unknown(index) => match open.iter().position(|&other| other == index) {
            Some(position) => graph.insert(Node::Unknown(position)),
            None => graph.number(values[index]),
        },
        ref other => graph.insert(other.clone()),
    };
    let unknowns = open.iter().map(|&index| Unknown { start: values[index], ..problem.unknowns[index].clone() });
    Problem { unknowns: unknowns.collect(), ..translate(problem, |_| true, replace) }
}
