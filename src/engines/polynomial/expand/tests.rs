//! What the general form keeps, and that the form on a box follows from it.

use std::path::Path;

use super::{expand, expand_expressions};
use crate::language::ir::{Node, NodeId, Operator, Problem, render};
use crate::language::lower::{Overrides, compile};

const PLANE: &str = "domain x in [0, 1], y in [0, 2]\nfield u\nparam k = 3, q = 2*k\n";

fn problem(statements: &str) -> Problem {
    let compilation = compile("a.pde", &format!("{PLANE}{statements}"), Path::new(""), &Overrides::default(), expand);
    compilation.problem.unwrap_or_else(|| panic!("{:?}", compilation.diagnostics))
}

fn general(problem: &Problem) -> Vec<String> {
    problem.statements.iter().flat_map(|statement| &statement.residual.real).map(|&id| render(problem, id)).collect()
}

fn on_the_box(problem: &Problem) -> Vec<String> {
    problem.equations.iter().map(|equation| render(problem, equation.written)).collect()
}

fn param(problem: &Problem, name: &str) -> NodeId {
    let is_it =
        |id: &NodeId| matches!(problem.graph.node(*id), Node::Operator(Operator::Param(own), _) if **own == *name);
    let roots: Vec<NodeId> = problem.statements.iter().map(|statement| statement.residual.real[0]).collect();
    problem.graph.reachable(&roots).into_iter().find(is_it).unwrap()
}

#[test]
fn the_general_form_keeps_its_operators() {
    let kept = [
        ("div(k*x*grad(u)) = q", "div([k*x*u_x, k*x*u_y]) - q"),
        ("laplace(u) = 0", "div([u_x, u_y])"),
        ("div([u, 0]) = 0", "div([u, 0])"),
        ("diff(k*x*u_x, x) = 0", "diff(k*x*u_x, x)"),
        ("dn(u) = k on boundary except x = 0", "normal.x*u_x + normal.y*u_y - k on boundary except x = 0"),
        ("integral(k*u) = u(0, 1)", "integral(k*u, x, y) - u(x = 0, y = 1)"),
        ("if(k > 0, k*u, u^2) = 0", "k*u"),
    ];
    for (statement, form) in kept {
        assert_eq!(general(&problem(statement)), [form]);
    }
}

#[test]
fn only_the_contraction_of_a_gradient_is_a_divergence() {
    assert_eq!(general(&problem("trace([[u_y, 1], [1, u_x]]) = 0")), ["u_y + u_x"]);
    assert_eq!(general(&problem("trace([[u_x]]) = 0")), ["u_x"]);
}

#[test]
fn the_box_has_faces_probes_and_integrals_along_axes() {
    let problem = problem("div(k*grad(u)) = q\ndn(u) = 0 on boundary except x = 1, y = 0\nintegral(k*u) = 0");
    assert_eq!(problem.statements.len(), 3);
    let equations = ["3*u_xx + 3*u_yy - 6", "-u_x(x = 0)", "u_y(y = 2)", "3*integral(integral(u, x), y)"];
    assert_eq!(on_the_box(&problem), equations);
}

#[test]
fn the_derivative_of_the_statements_by_a_param_expands_to_that_of_the_equations() {
    let mut problem = problem("diff(k^2*u_x, x) = q\nk*dn(u) = 1 on x = 0\nintegral(k*u, x, y) = 1");
    let k = param(&problem, "k");
    for statement in &mut problem.statements {
        statement.residual.real[0] = problem.graph.derivative_by(statement.residual.real[0], k);
    }
    problem.equations.clear();
    assert!(expand(&mut problem).is_empty());
    assert_eq!(on_the_box(&problem), ["6*u_xx - 2", "-u_x(x = 0)", "integral(integral(u, x), y)"]);
}

#[test]
fn every_operation_passes_on_the_derivative_by_a_param() {
    let slopes = [
        ("q", "q^2 + k", 12.0),
        ("k", "2^k", 8.0 * 2f64.ln()),
        ("k", "(k - 3)*sin(k)", 3f64.sin()),
        ("k", "re(1/(k + 1i))", -0.08),
        ("k", "at(div([k*x, sin(k*y)]), y = 0)", 2.0),
        ("k", "mean(max(k, 1)^2)", 6.0),
    ];
    for (name, expression, exact) in slopes {
        let mut problem = problem(&format!("u + {expression} = 0"));
        let leaf = param(&problem, name);
        let mut slope = problem.graph.derivative_by(problem.statements[0].residual.real[0], leaf);
        expand_expressions(&mut problem.graph, vec![&mut slope]);
        assert!((problem.graph.as_number(slope).unwrap() - exact).abs() < 1e-14, "{expression}");
    }
}

#[test]
fn a_param_is_the_same_number_as_if_it_were_written_out() {
    let problem = problem("param n = 49\ndiff(u, x, k) = if(49/n == 1, 1, 2)\ndegree q");
    assert_eq!((on_the_box(&problem), problem.settings.degrees[0]), (vec!["u_xxx - 1".to_owned()], Some(6)));
}
