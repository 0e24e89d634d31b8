//! Each rule at work, and what must not be rewritten.

use super::{PLANE, problem, residuals};
use crate::language::ir::{Node, render};

fn simplified(expression: &str) -> String {
    residuals(&format!("{PLANE}{expression} = 0")).remove(0)
}

#[test]
fn each_rule_fires() {
    let examples = [
        ("cancel-powers", "(u + 1)^2 - u^2", "2*u + 1"),
        ("collect-terms", "x*u + y*(u + u_x) - y*u_x", "(x + y)*u"),
        ("factor-out", "u + sin(x)*y + sin(x)*y^2", "u + sin(x)*(y + y^2)"),
        ("pythagoras", "u*sin(u)^2 + u*cos(u)^2", "u"),
        ("pythagoras", "u + cosh(x)^2 - sinh(x)^2", "u + 1"),
        ("merge-exponentials", "u*exp(u)*exp(-u)", "u"),
        ("undo-inverse", "log(exp(u))", "u"),
        ("parity", "u + sin(-x) + sin(x)", "u"),
    ];
    for (rule, written, expected) in examples {
        let problem = problem(&format!("{PLANE}{written} = 0"));
        assert_eq!(render(&problem, problem.equations[0].residual), expected);
        assert!(problem.rewriting.rules.iter().any(|(name, _)| name == rule), "{written}: {:?}", problem.rewriting);
        assert!(problem.rewriting.cost_after < problem.rewriting.cost_before && problem.is_affine(), "{written}");
    }
}

#[test]
fn the_spellings_of_an_operator_compile_alike() {
    assert_eq!(
        residuals(&format!("{PLANE}div(grad(u)) = 0\nu_xx + u_yy = 0\ntrace(hessian(u)) = 0")),
        ["u_xx + u_yy"; 3]
    );
}

#[test]
fn what_holds_only_for_some_values_stays() {
    assert_eq!(simplified("sqrt(u^2)"), "abs(u)");
    for kept in ["sqrt(u)^2", "exp(log(u))", "u^2/u", "(u^2)^0.5"] {
        assert_eq!(simplified(kept), kept);
    }
}

#[test]
fn nothing_is_expanded_into_terms_that_cancel() {
    assert_eq!(simplified("u + (x - 1e8)^2"), "u + (x - 1e8)^2");
    assert_eq!(simplified("(u - 1e8)^2 + u_x^2"), "(u - 1e8)^2 + u_x^2");
}

#[test]
fn a_switch_on_the_solution_is_not_affine() {
    assert!(!problem(&format!("{PLANE}u + sign(u) = 0")).is_affine());
    assert!(problem(&format!("{PLANE}if(x < 0.5, u, 2*u) = sign(y - 1)")).is_affine());
}

#[test]
fn a_length_can_be_linearised_at_rest() {
    let mut problem = problem("domain x in [0, 1]\nfield u: complex\nabs(u)*u + abs(u)^2 + u = 1");
    for term in problem.equations.iter().flat_map(|equation| &equation.jacobian) {
        let at_rest = problem.graph.transform(term.coefficient, &mut |graph, id| {
            matches!(graph.node(id), Node::Field(_)).then(|| graph.number(0.0))
        });
        assert!(matches!(problem.graph.as_number(at_rest), Some(0.0 | 1.0)));
    }
}
