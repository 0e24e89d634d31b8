//! Changes by which a study derives a problem from the user's.

use std::collections::HashMap;

use super::{AxisKind, Equation, Field, Graph, LossOptions, Node, NodeId, Probe, Problem, Slot};
use super::{Target, Term, Unknown, linearise};
use crate::diagnostics::Span;

/// A real scalar itself, as an expression.
pub fn whole(problem: &mut Problem, scalar: usize) -> NodeId {
    let slots = vec![Slot::default(); problem.domain.axes.len()];
    problem.graph.insert(Node::Field(Probe { scalar, slots, mode: None }))
}

/// The integral of a real scalar over space.
pub fn over_space(problem: &mut Problem, scalar: usize) -> NodeId {
    let axes = problem.graph.scalar_axes()[scalar].intersection(problem.domain.of_kind(AxisKind::Space));
    axes.iter().fold(whole(problem, scalar), |body, axis| problem.graph.integral(axis, body))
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
    let Problem { graph, equations, .. } = problem;
    for equation in equations {
        equation.jacobian.retain(|term| !matches!(term.target, Target::Unknown(index) if value(index).is_some()));
        equation.residual = graph.set_unknowns(equation.residual, &value);
        for term in &mut equation.jacobian {
            term.coefficient = graph.set_unknowns(term.coefficient, &value);
            if let Target::Integral { kernel, .. } = &mut term.target {
                *kernel = graph.set_unknowns(*kernel, &value);
            }
        }
    }
}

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
    let roots: Vec<NodeId> = problem.residuals().into_iter().chain(guesses.iter().flatten().copied()).collect();
    let copies = graph.import(old, &roots, |graph, node| match node {
        Node::Field(probe) if scalars.contains_key(&probe.scalar) => {
            Some(graph.insert(Node::Field(Probe { scalar: scalars[&probe.scalar], ..probe.clone() })))
        }
        Node::Field(_) | Node::Unknown(_) => Some(replace(graph, node)),
        _ => None,
    });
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

/// The real scalars that vary in space, and that a constant can be added to without changing any equation or measurement.
pub fn free_constants(problem: &Problem) -> Vec<usize> {
    let (axes, in_space) = (problem.graph.scalar_axes(), problem.domain.of_kind(AxisKind::Space));
    (0..axes.len())
        .filter(|&scalar| !axes[scalar].intersection(in_space).is_empty() && is_free(problem, scalar))
        .collect()
}

fn is_free(problem: &Problem, scalar: usize) -> bool {
    let in_space = problem.domain.of_kind(AxisKind::Space);
    let sees_constant = |term: &&Term| {
        term.target.probe().is_some_and(|p| p.scalar == scalar && in_space.iter().all(|axis| p.slots[axis].order == 0))
    };
    let blind = |terms: &Vec<Term>| {
        let number = |term: &Term| match &term.target {
            Target::Field(probe) if probe.slots.iter().all(|slot| slot.order == 0) => {
                problem.graph.as_number(term.coefficient)
            }
            _ => None,
        };
        let same_time = |term: &Term| {
            problem.domain.time().is_none_or(|t| term.target.probe().is_some_and(|p| p.slots[t].at.is_none()))
        };
        let numbers = terms.iter().filter(sees_constant).map(|term| number(term).filter(|_| same_time(term)));
        numbers.sum::<Option<f64>>() == Some(0.0)
    };
    let jacobians =
        || problem.equations.iter().map(|e| &e.jacobian).chain(problem.observations.iter().map(|o| &o.jacobian));
    let appears = jacobians().flatten().any(|term| term.target.probe().is_some_and(|probe| probe.scalar == scalar));
    appears && jacobians().all(blind)
}
