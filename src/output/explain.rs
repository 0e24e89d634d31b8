//! Each stage of the compiler, in mathematical notation.

use super::number::rounded;
use super::summary::{degrees, domain, fields};
use crate::diagnostics::{counted, joined};
use crate::engines::Explanation;
use crate::language::ir::{Equation, Node, NodeId, Problem, Target, Term, cost, render, render_number, render_probe};
use crate::language::modules::{Role, Symbol};

/// The stages up to the Jacobian, which need no discretisation.
pub fn symbolic(problem: &Problem) -> String {
    let mut overview = vec![format!("fields    {}", fields(problem)), format!("domain    {}", domain(problem))];
    if !problem.unknowns.is_empty() {
        overview.push(format!("unknowns  {}", joined(problem.unknowns.iter().map(|unknown| &unknown.name))));
    }
    let linearity = if problem.is_affine() { "affine" } else { "nonlinear" };
    overview.push(format!("system    {}, {linearity}", counted(problem.equations.len(), "real scalar equation")));

    let symbol = |Symbol { role, signature, span, doc, .. }: Symbol| {
        let line = format!("{:<12}{signature}    # line {}", role.noun(), problem.sources.position(span).0);
        if doc.is_empty() { line } else { format!("{line}: {}", doc.replace('\n', " ")) }
    };
    let own = |symbol: &Symbol| symbol.span.source == 0 && symbol.role != Role::Module;
    let symbols: Vec<_> = problem.program.symbols().into_iter().filter(own).map(symbol).collect();
    let general = numbered(problem.statements.iter().flat_map(|statement| {
        let (line, _) = problem.sources.position(statement.span);
        let parts = statement.residual.real.iter().chain(statement.residual.imaginary.iter().flatten());
        parts.map(move |&part| format!("0 = {}    # line {line}", render(problem, part)))
    }));
    let zero = |id: NodeId, equation: &Equation| format!("{} = 0{}", render(problem, id), place(problem, equation));
    let written = numbered(problem.equations.iter().map(|equation| {
        let (line, _) = problem.sources.position(equation.span);
        format!("{}    # line {line}", zero(equation.written, equation))
    }));
    let mut rewritten = numbered(problem.equations.iter().map(|equation| {
        let [before, after] = [equation.written, equation.residual].map(|id| rounded(cost(&problem.graph, &[id]), 6));
        format!("{}    # cost {before} -> {after}", zero(equation.residual, equation))
    }));
    let rewriting = &problem.rewriting;
    let measure = "cost in arithmetic operations on a typical grid, shared terms counted once";
    rewritten.push(saving(measure, rewriting.cost_before, rewriting.cost_after));
    rewritten.push(rules(&rewriting.rules));
    let jacobian = numbered(problem.equations.iter().map(|equation| {
        let terms: Vec<String> = equation.jacobian.iter().map(|each| term(problem, each)).collect();
        if terms.is_empty() { "0".to_owned() } else { terms.join(" + ").replace("+ -", "- ") }
    }));
    [
        section("Problem", &overview),
        section("Symbols", &symbols),
        section("General form: with divergences, places, integrals and params as they are written", &general),
        section("Scalar equations on the box: the operator IR before rewriting", &written),
        section("The operator IR after rewriting", &rewritten),
        section("Jacobian: the change of each residual when each f changes by δf", &jacobian),
    ]
    .join("\n")
}

/// The stages from the matrix expressions on.
pub fn discrete(explanation: &Explanation) -> String {
    let mut matrices = numbered(explanation.matrices.iter().cloned());
    matrices.extend(explanation.legend.iter().cloned());
    matrices.push(saving("flops of one product with the Jacobian", explanation.flops.0, explanation.flops.1));
    matrices.push(rules(&explanation.rules));
    [
        section(&format!("Matrix expressions at {}", degrees(&explanation.degrees)), &matrices),
        section("Norms", &numbered(explanation.norms.iter().cloned())),
        section(&format!("Back end: {}", explanation.solver.name()), &explanation.reasons),
    ]
    .join("\n")
}

fn section(title: &str, lines: &[String]) -> String {
    lines.iter().fold(format!("{title}\n"), |text, line| text + "  " + line + "\n")
}

fn numbered(lines: impl Iterator<Item = String>) -> Vec<String> {
    lines.zip(1..).map(|(line, number)| format!("{:<5}{line}", format!("({number})"))).collect()
}

fn place(problem: &Problem, equation: &Equation) -> String {
    let on = |(axis, at): (usize, f64)| format!("  on {} = {}", problem.domain.axes[axis].name, render_number(at));
    equation.place.map(on).unwrap_or_default()
}

fn saving(what: &str, before: f64, after: f64) -> String {
    let saved = if after < before { format!(", {:.0}% less", 100.0 * (1.0 - after / before)) } else { String::new() };
    format!("{what}: {} -> {}{saved}", rounded(before, 6), rounded(after, 6))
}

fn rules(fired: &[(String, usize)]) -> String {
    let list = joined(fired.iter().map(|(name, count)| format!("{name} × {count}")));
    format!("rules applied: {}", if fired.is_empty() { "none" } else { &list })
}

fn term(problem: &Problem, term: &Term) -> String {
    let target = match &term.target {
        Target::Unknown(index) => format!("δ{}", problem.unknowns[*index].name),
        Target::Field(probe) => format!("δ{}", render_probe(problem, probe)),
        Target::Integral { probe, axes, kernel } => {
            let over = joined(axes.iter().map(|axis| &problem.domain.axes[axis].name));
            format!("integral({}δ{}, {over})", factor(problem, *kernel), render_probe(problem, probe))
        }
    };
    factor(problem, term.coefficient) + &target
}

/// A coefficient as it stands before what it multiplies.
fn factor(problem: &Problem, id: NodeId) -> String {
    match problem.graph.node(id) {
        Node::Number(value) if value.0 == 1.0 => String::new(),
        Node::Number(value) if value.0 == -1.0 => "-".to_owned(),
        Node::Sum(_) => format!("({})*", render(problem, id)),
        _ => format!("{}*", render(problem, id)),
    }
}
