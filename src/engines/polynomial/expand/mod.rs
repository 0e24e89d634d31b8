//! The general form of a problem into its form on a box: numbers for `param`s, probes for derivatives, integrals
//! along one axis at a time, and one simplified and linearised equation for each face.

mod faces;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{
    Axis, AxisSet, Check, Function, Graph, MAX_GRAPH_SIZE, Node, NodeId, Operator, Problem, Quantity, Rewriting, Term,
    cost, linearise, simplify,
};
use crate::language::lower::{Fault, MAX_WORK, refusals};

/// Derives the equations of a problem from its statements, and expands its other expressions in place.
pub fn expand(problem: &mut Problem) -> Vec<Fault> {
    let mut residuals: Vec<Quantity> = problem.statements.iter().map(|statement| statement.residual.clone()).collect();
    let mut roots: Vec<&mut NodeId> = residuals.iter_mut().flat_map(Quantity::nodes_mut).collect();
    roots.iter_mut().for_each(|root| **root = problem.graph.as_trace(**root).1);
    roots.extend(problem.guesses.iter_mut().chain(&mut problem.exact).flatten());
    roots.extend(problem.observations.iter_mut().map(|observed| &mut observed.value));
    roots.extend(problem.reports.iter_mut().flat_map(|report| report.quantity.nodes_mut()));
    for expectation in &mut problem.expectations {
        roots.extend(expectation.quantity.nodes_mut());
        match &mut expectation.check {
            Check::Near { target, .. } => roots.extend(target.nodes_mut()),
            Check::Below(bound) | Check::Above(bound) => roots.push(bound),
        }
    }
    expand_expressions(&mut problem.graph, roots);
    for observed in &mut problem.observations {
        let axes = &problem.domain.axes;
        observed.value = problem.graph.replace_normal(observed.value, |graph, axis| normal(graph, axes, axis));
    }
    let mut faults = faces::split(problem, &residuals);
    if !faults.iter().any(|fault| fault.message.is_error()) {
        faults.extend(rewrite(problem).err().map(|message| Fault { message, statement: None }));
    }
    faults
}

/// Replaces each root by its reduced form, with each integral over a region as nested integrals along its axes.
pub fn expand_expressions(graph: &mut Graph, roots: Vec<&mut NodeId>) {
    let reduced: Vec<NodeId> = roots.iter().map(|root| graph.reduced(**root)).collect();
    // For each node that holds an integral: its expansion, and the axes that its integrals bind.
    let mut done: FxHashMap<NodeId, (NodeId, AxisSet)> = FxHashMap::default();
    for id in graph.reachable(&reduced) {
        let below = graph.node(id).children().into_iter();
        let (children, bound): (Vec<NodeId>, Vec<AxisSet>) =
            below.map(|child| done.get(&child).copied().unwrap_or((child, AxisSet::EMPTY))).unzip();
        let bound = bound.into_iter().fold(AxisSet::EMPTY, AxisSet::union);
        if let Node::Operator(Operator::Integral(region), _) = *graph.node(id) {
            // Taking first the axes that inner integrals bind keeps the Jacobian a single integral.
            let mut axes: Vec<usize> = region.iter().collect();
            axes.sort_by_key(|&axis| !bound.contains(axis));
            let integral = axes.into_iter().fold(children[0], |body, axis| graph.integral(axis, body));
            graph.inherit_span(integral, id);
            done.insert(id, (integral, bound.union(region.intersection(graph.axes(children[0])))));
        } else if children != graph.node(id).children() {
            done.insert(id, (graph.rebuild(id, children), bound));
        }
    }
    for (root, reduced) in roots.into_iter().zip(reduced) {
        *root = done.get(&reduced).map_or(reduced, |expanded| expanded.0);
    }
}

/// A component of the normal as a function of the point, for measurements, which lie on one face each.
fn normal(graph: &mut Graph, axes: &[Axis], axis: usize) -> NodeId {
    if axes[axis].periodic {
        return graph.number(0.0);
    }
    let (x, slack) = (graph.insert(Node::Coordinate(axis)), axes[axis].slack());
    let (lower, upper) = (graph.number(axes[axis].lower + slack), graph.number(axes[axis].upper - slack));
    let at_upper = graph.call(Function::LessOrEqual, vec![upper, x]);
    let at_lower = graph.call(Function::LessOrEqual, vec![x, lower]);
    graph.difference(at_upper, at_lower)
}

/// Simplifies the residuals, and gives them and the measured quantities their simplified Jacobians.
fn rewrite(problem: &mut Problem) -> Result<(), Diagnostic> {
    let graph = &mut problem.graph;
    let written: Vec<_> = problem.equations.iter().map(|equation| equation.written).collect();
    let mut rules = Vec::new();
    let residuals = simplify(graph, &written, &mut rules);
    problem.rewriting = Rewriting { cost_before: cost(graph, &written), cost_after: cost(graph, &residuals), rules };
    let mut jacobians: Vec<(&mut Vec<Term>, NodeId, Span)> = Vec::new();
    for (equation, residual) in problem.equations.iter_mut().zip(residuals) {
        equation.residual = residual;
        jacobians.push((&mut equation.jacobian, residual, equation.span));
    }
    jacobians.extend(
        problem.observations.iter_mut().map(|observed| (&mut observed.jacobian, observed.value, observed.span)),
    );
    let limit = graph.work() + MAX_WORK;
    for (jacobian, root, span) in &mut jacobians {
        **jacobian = linearise(graph, *root);
        if graph.size() > MAX_GRAPH_SIZE || graph.work() > limit {
            return Err(refusals::too_large(*span));
        }
        if jacobian.iter().any(|term| graph.find_not_finite(term.coefficient).is_some()) {
            let mistake = Diagnostic::error("no-jacobian", "this cannot be differentiated by the solution").at(*span);
            let help =
                "if it holds an integral inside an integral, give the inner one a field and an equation of its own";
            return Err(mistake.help(help));
        }
    }
    let coefficients: Vec<_> = jacobians.iter().flat_map(|entry| entry.0.iter()).map(|term| term.coefficient).collect();
    let mut simplified = simplify(graph, &coefficients, &mut Vec::new()).into_iter();
    for (jacobian, ..) in jacobians {
        jacobian.iter_mut().zip(&mut simplified).for_each(|(term, coefficient)| term.coefficient = coefficient);
        jacobian.retain(|term| !graph.is_zero(term.coefficient));
    }
    Ok(())
}
