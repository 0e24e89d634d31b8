//! Statements into real scalar equations, one for each face, component and part.

use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{
    COINCIDENT, Cut, Equation, Field, MAX_GRAPH_SIZE, Node, NodeId, Problem, Quantity, Statement, render_cut,
};
use crate::language::lower::{Fault, MAX_WORK, refusals};

const MAX_EQUATIONS: usize = 20_000;

/// Adds the equations of each statement, whose expanded residual is given.
pub fn split(problem: &mut Problem, residuals: &[Quantity]) -> Vec<Fault> {
    let mut faults = Vec::new();
    for (index, residual) in residuals.iter().enumerate() {
        let (statement, before) = (problem.statements[index].clone(), problem.equations.len());
        let span = statement.written;
        let message = match add_statement(problem, &statement, residual) {
            Err(mistake) => mistake,
            // A model may be used with known fields, and some of its equations are then identities.
            Ok(()) if problem.equations.len() > before || statement.span != span => continue,
            Ok(()) => Diagnostic::warning("empty-equation", "this equation holds whatever the solution is").at(span),
        };
        faults.push(Fault { message, statement: Some(index) });
        if check_limits(problem, span).is_err() {
            break;
        }
    }
    faults
}

fn check_limits(problem: &Problem, span: Span) -> Result<(), Diagnostic> {
    if problem.graph.work() > MAX_WORK || problem.graph.size() > MAX_GRAPH_SIZE / 2 {
        return Err(refusals::too_large(span));
    }
    if problem.equations.len() > MAX_EQUATIONS {
        let message = format!("there are more scalar equations than the limit of {MAX_EQUATIONS}");
        return Err(Diagnostic::error("too-many-equations", message).at(span));
    }
    Ok(())
}

fn add_statement(problem: &mut Problem, statement: &Statement, residual: &Quantity) -> Result<(), Diagnostic> {
    let &Statement { options, span, written, .. } = statement;
    let number = problem.equations.last().map_or(0, |last| last.statement + 1);
    let cuts: Vec<Option<Cut>> = match problem.graph.as_trace(statement.residual.real[0]).0 {
        Some(place) => place.cuts(&problem.domain).into_iter().map(Some).collect(),
        None => vec![None],
    };
    for cut in cuts {
        let place = cut.map(|cut| (cut.axis, cut.position.0));
        for residual in real_residuals(problem, residual.clone(), cut, written)? {
            if !problem.graph.varies(residual) {
                require_identity(problem, residual, written)?;
                continue;
            }
            let jacobian = Vec::new();
            let equation = Equation { residual, written: residual, jacobian, place, statement: number, options, span };
            problem.equations.push(equation);
        }
        check_limits(problem, written)?;
    }
    Ok(())
}

/// The real and imaginary parts of each component, on a cut or else in the whole domain.
fn real_residuals(
    problem: &mut Problem,
    mut residual: Quantity,
    cut: Option<Cut>,
    span: Span,
) -> Result<Vec<NodeId>, Diagnostic> {
    residual.nodes_mut().for_each(|node| *node = problem.graph.restrict(*node, cut.as_slice()));
    let graph = &problem.graph;
    if residual.nodes_mut().any(|node| graph.has_normal(*node)) {
        return Err(refusals::normal_off_face(span));
    }
    if let Some(culprit) = residual.nodes_mut().find_map(|node| graph.find_not_finite(*node)) {
        let place = cut.map(|cut| format!(" on `{}`", render_cut(problem, cut))).unwrap_or_default();
        return Err(refusals::not_finite(graph, &problem.sources, culprit, &place, span));
    }
    let mut parts = Vec::new();
    for (index, &re) in residual.real.iter().enumerate() {
        parts.push(re);
        if let Some(im) = residual.imaginary.as_ref().map(|all| all[index]).filter(|&im| !graph.is_zero(im)) {
            require_complex_field(problem, [re, im], span)?;
            parts.push(im);
        }
    }
    Ok(parts)
}

/// Real fields cannot meet both parts of a complex equation. In an eigenproblem they have all become complex.
fn require_complex_field(problem: &Problem, parts: [NodeId; 2], span: Span) -> Result<(), Diagnostic> {
    let field_of = |node: NodeId| match problem.graph.node(node) {
        Node::Field(probe) => Some(&problem.fields[problem.field_of(probe.scalar)]),
        _ => None,
    };
    let fields: Vec<&Field> = problem.graph.reachable(&parts).into_iter().filter_map(field_of).collect();
    match fields.first() {
        Some(field) if problem.eigen.is_none() && fields.iter().all(|field| !field.complex) => {
            Err(refusals::complex_for_real(field, span))
        }
        _ => Ok(()),
    }
}

/// An equation without anything to solve for is dropped if it is true, as `div(g) = 0` is for a known flow.
fn require_identity(problem: &mut Problem, residual: NodeId, span: Span) -> Result<(), Diagnostic> {
    /// Irrational fractions of each interval, which no symmetry of the data singles out.
    const SAMPLES: [f64; 3] = [0.236_067_977_5, 0.618_033_988_7, 0.854_101_966_2];
    /// What is left of terms of size 1 that have cancelled already. It is empirical.
    const NEGLIGIBLE: f64 = 1e-14;
    let Problem { graph, domain, .. } = problem;
    let holds = SAMPLES.into_iter().all(|fraction| {
        let point = domain.axes.iter().enumerate().map(|(index, axis)| {
            domain.cut(index, axis.lower + (fraction * (index + 1) as f64).fract() * (axis.upper - axis.lower))
        });
        let point: Vec<Cut> = point.collect();
        let terms = graph.summands(residual).into_iter().map(|term| {
            let value = graph.restrict(term, &point);
            graph.as_number(value).unwrap_or(f64::NAN)
        });
        let (total, size) = terms.fold((0.0, 0.0), |(total, size), term| (total + term, size + term.abs()));
        f64::abs(total) <= COINCIDENT * size + NEGLIGIBLE
    });
    if holds {
        return Ok(());
    }
    let message = "this equation, or a component of it, has no field or unknown in it and does not hold";
    let help = "declare what is to be solved for with `field` or `unknown`; \
                a `param` or `let` gets its value where it is declared";
    Err(Diagnostic::error("nothing-to-solve", message).at(span).help(help))
}
