//! Each rule at work, and what must not be rewritten.

use super::{PLANE, problem, residuals};
use crate::language::ir::{Node, render};

fn simplified(expression: &str) -> String {
    residuals(&format!("{PLANE}{expression} = 0")).remove(0)
}

/// Checks that a rule fires, and that the result is the expected one, cheaper and linear.
fn check(rule: &str, written: &str, expected: &str) {
    let problem = problem(&format!("{PLANE}{written} = 0"));
    assert_eq!(render(&problem, problem.equations[0].residual), expected);
    let (rewriting, rule) = (&problem.rewriting, rule.replace('_', "-"));
    assert!(rewriting.rules.iter().any(|(name, _)| *name == rule), "{rewriting:?}");
    assert!(rewriting.cost_after < rewriting.cost_before && problem.is_affine(), "{rewriting:?}");
}

macro_rules! rules {
    ($($rule:ident: $written:literal => $expected:literal,)*) => {
        $(#[test] fn $rule() { check(stringify!($rule), $written, $expected) })*
    };
}

rules! {
    cancel_powers: "(u + 1)^2 - u^2" => "2*u + 1",
    collect_terms: "x*u + y*(u + u_x) - y*u_x" => "(x + y)*u",
    factor_out: "u + sin(x)*y + sin(x)*y^2" => "u + sin(x)*(y + y^2)",
    pythagoras: "u*sin(u)^2 + u*cos(u)^2" => "u",
    cosh_minus_sinh: "u + cosh(x)^2 - sinh(x)^2" => "u + 1",
    sinh_minus_cosh: "u + 3*sinh(u)^2 - 3*cosh(u)^2" => "u - 3",
    merge_exponentials: "u*exp(u)*exp(-u)" => "u",
    log_of_exp: "log(exp(u))" => "u",
    asinh_of_sinh: "asinh(sinh(u))" => "u",
    sinh_of_asinh: "sinh(asinh(u))" => "u",
    even_cos: "u + cos(-u) - cos(u)" => "u",
    even_cosh: "u + cosh(-u) - cosh(u)" => "u",
    even_sech: "u + sech(-2*u) - sech(2*u)" => "u",
    even_abs: "u + abs(-u) - abs(u)" => "u",
    odd_sin: "u + sin(-x) + sin(x)" => "u",
    odd_tan: "u + tan(-u) + tan(u)" => "u",
    odd_sinh: "u + sinh(-u) + sinh(u)" => "u",
    odd_tanh: "u + tanh(-u) + tanh(u)" => "u",
    odd_atan: "u + atan(-u) + atan(u)" => "u",
    odd_erf: "u + erf(-u) + erf(u)" => "u",
}

#[test]
fn a_pattern_matches_among_other_terms_and_factors() {
    assert_eq!(simplified("sin(u)^2*cos(u_x)^2 + u + cos(u)^2*cos(u_x)^2 + sin(u_x)^2"), "u + 1");
    assert_eq!(simplified("exp(u)*exp(u_x)*u*exp(u_y)*exp(-u - u_x - u_y)"), "u");
}

#[test]
fn what_only_resembles_a_pattern_stays() {
    let near_misses = [
        "sin(u)^2 + cos(u_x)^2",
        "sin(u)^2 - cos(u)^2",
        "2*sin(u)^2 + cos(u)^2",
        "sin(u)^4 + cos(u)^4",
        "cosh(u)^2 + sinh(u)^2",
        "exp(u) + exp(-u)",
        "log(2*exp(u))",
        "asin(sin(u))",
        "acosh(cosh(u))",
        "erfc(-u) + erfc(u)",
    ];
    for written in near_misses {
        let problem = problem(&format!("{PLANE}{written} = 0"));
        assert_eq!(problem.equations[0].residual, problem.equations[0].written, "{written}");
    }
}

#[test]
fn careful_complex_formulas_are_not_undone() {
    for (written, kept) in
        [("abs(u)", "hypot("), ("1/u", "re_reciprocal("), ("sqrt(u)", "re_sqrt("), ("log(u)", "log_hypot(")]
    {
        let real_part =
            residuals(&format!("domain x in [0, 1]\nfield u: complex\nu + {written} = (u + 1)^2 - u^2")).remove(0);
        assert!(real_part.contains(kept) && !real_part.contains('^'), "{written}: {real_part}");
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
