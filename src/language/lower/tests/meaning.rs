//! What the language reference promises.

use super::{LINE, PLANE, assert_same, compiled, errors, problem, residuals};
use crate::diagnostics::Source;
use crate::language::ir::{Norm, Solver, render};
use crate::language::lower::{Overrides, constant};

const BOX: &str = "domain x in [0, 1], y in [0, 2]";

fn assert_all(declarations: &str, pairs: &[(&str, &str)]) {
    pairs.iter().for_each(|(left, right)| assert_same(declarations, left, right));
}

#[test]
fn numbers_and_operators_read_as_on_paper() {
    let values = [
        ("-2^2", -4.0),
        ("2^-1", 0.5),
        ("2^3^2", 512.0),
        ("2**-1**2", 0.5),
        ("8/4/2", 1.0),
        ("1 - 2 - 3", -4.0),
        (".5 + 5. + 1E-1*10", 6.5),
        ("2\u{a0}×\u{a0}3 − 1e−1·10", 5.0),
        ("sin(π) + cos(pi/2)", 0.0),
        ("if(1 < 2 <= 2 and not 3 == 4 or 0 > 1, 7, 1/0)", 7.0),
        ("max(1, 4, 2) + min(3, -1) + factorial(4)", 27.0),
    ];
    for (text, value) in values {
        assert_eq!(constant(text), Ok(value), "{text}");
    }
    assert_eq!(constant("2*x").unwrap_err().code, "unknown-name");
    assert_eq!(constant("1 + 2e-3pi").unwrap_err().help.as_deref(), Some("write `2e-3*pi`"));
    assert_eq!(constant("1-3pi").unwrap_err().help.as_deref(), Some("write `3*pi`"));
    assert_eq!(constant("").unwrap_err().code, "syntax");
}

#[test]
fn tensors_follow_the_index_conventions() {
    assert_all(
        &format!("{BOX}\nlet A = [[1, 2], [3, 4]]\nlet v = [x*y, x^2]"),
        &[
            ("dot(A, [1, 0])", "[1, 3]"),
            ("[1, 0]·A", "[1, 2]"),
            ("dot(A, A)", "[[7, 10], [15, 22]]"),
            ("outer([1, 2], [3, 4, 5])", "[[3, 4, 5], [6, 8, 10]]"),
            ("transpose([[1, 2, 3], [4, 5, 6]])", "[[1, 4], [2, 5], [3, 6]]"),
            ("[A.x.y, component(A, 2).x, trace(A), det(A), contract(A, A)]", "[2, 3, 5, -2, 30]"),
            ("det([[2, 0, 1], [1, 3, 2], [1, 1, 4]])", "18"),
            ("[1, 2]×[3, 4]", "-2"),
            ("cross([1, 2, 3], [4, 5, 6])", "[-3, 6, -3]"),
            ("levi_civita + 2*identity", "[[2, 1], [-1, 2]]"),
            ("at(grad(v), x = 1, y = 2)", "[[2, 1], [2, 0]]"),
            ("[0, [1, 2]] + 3*0", "[[0, 0], [1, 2]]"),
            ("[rank(A), dimension, mean(3), integral(3), integral(3, x)]", "[2, 2, 3, 6, 3]"),
        ],
    );
}

#[test]
fn complex_functions_take_their_principal_values() {
    assert_all(
        &format!("{BOX}\nlet z = 0.3 - 0.7i"),
        &[
            ("(1 + 2i)/(3 - 4i)", "-0.2 + 0.4i"),
            ("sqrt(-4 + 0i)", "2i"),
            ("1i^1i", "exp(-pi/2)"),
            ("(1 + 1i)^-2", "-0.5i"),
            ("log(-1i)", "-0.5i*pi"),
            ("sin(z)", "(exp(1i*z) - exp(-1i*z))/2i"),
            ("cos(z)", "cosh(1i*z)"),
            ("sinh(z) + cosh(z)", "exp(z)"),
            ("[tan(z), tanh(z), sech(z)]", "[sin(z)/cos(z), sinh(z)/cosh(z), 1/cosh(z)]"),
            ("10^log10(z)", "z"),
            ("[abs(z)^2, re(z), im(conj(z))]", "[0.58, 0.3, 0.7]"),
            ("at(diff(sqrt(x + z), x), x = 1)", "0.5/sqrt(1 + z)"),
        ],
    );
}

#[test]
fn every_function_has_its_derivative() {
    let functions = [
        "tan(x)",
        "asin(x)",
        "acos(x)",
        "atanh(x)",
        "acosh(1 + x)",
        "log(x)",
        "log10(x)",
        "sqrt(x)",
        "erfc(x)",
        "gamma(x)",
        "diff(gamma(x), x)",
        "atan2(x, 1 - x)",
        "x^x",
        "besselj(0, x)",
        "besselj(3, x)",
        "hermite(5, x)",
        "legendre(4, x)",
        "chebyshev(5, x)",
        "max(x, 0.2)",
        "min(x^2, 1)",
    ];
    for function in functions {
        let declarations =
            format!("{BOX}\nlet f = {function}\nlet difference = (f(x = 0.40001) - f(x = 0.39999))/2e-5");
        // The factor makes the test's tolerance that of the difference.
        assert_same(&declarations, "1e-6*f_x(x = 0.4)", "1e-6*difference");
    }
    assert_same(BOX, "[hermite(3, 2), legendre(2, 2), chebyshev(3, 2)]", "[40, 5.5, 26]");
}

#[test]
fn the_spellings_of_a_derivative_agree() {
    let declarations =
        "domain x in [0, 1], theta in [0, 2]\ntime tau in [0, 1]\nlet f = x^3*theta^2*tau\nlet along(g, s) = g_ss";
    for spelling in
        ["f_xxtheta", "f_theta_x_x", "diff(f, x, 2, theta)", "dtheta(dx(dx(f)))", "along(f_theta, x)", "dt(f_xxtheta)"]
    {
        assert_same(declarations, &format!("at({spelling}, x = 1, theta = 2, tau = 1)"), "24");
    }
    assert_all(
        "domain x in [0, 1]\nlet f = x^3",
        &[("f''(1)", "6"), ("f″(1) + f’(1)", "9"), ("at(dn(f), x = 1)", "3")],
    );
    assert_same(&format!("{BOX}\nlet f = x\nlet f_x = 5"), "f_x", "5");
}

#[test]
fn a_users_names_win_without_changing_the_library() {
    let names = "domain d in [0, 1]\nparam trace = 2, range = 3, on = 4, µ = 5\nlet grad(a) = 7\nlet exact = on + μ";
    assert_same(names, "laplace(d^2)*trace + range + grad(1) + exact", "23");
    assert_eq!(
        residuals("domain x in [0, 1]\nfield degree, expect\ndegree - 1 = 0\nexpect - 2 = 0"),
        ["degree - 1", "expect - 2"]
    );
    assert_eq!(problem(&format!("{LINE}u = 1\nreport mean = mean(u)\nreport twice = 2*mean")).reports.len(), 2);
}

#[test]
fn a_report_may_be_named_after_the_derivative_that_it_shows() {
    let problem = problem(&format!("{LINE}u_x = 1\nreport u_x = u_x(0)\nreport other = u_x(1) - u_x"));
    assert_eq!(render(&problem, problem.reports[1].quantity.real[0]), "-u_x(x = 0) + u_x(x = 1)");
}

#[test]
fn a_name_in_a_branch_that_is_not_taken_counts_as_used() {
    let text = format!("{LINE}param a = 1, b = 2, c = 3\nlet f = b*x # not c\nu = if(a > 0, 1, f_x)");
    let compilation = compiled(&text, Overrides::default());
    let unused: Vec<_> = compilation.diagnostics.iter().map(|warning| warning.message.as_str()).collect();
    assert_eq!(unused, ["the param `c` is never used"]);
}

#[test]
fn statements_run_on_and_stand_in_any_order() {
    let tidy = residuals(&format!("{PLANE}let f = x + y\nlaplace(u) = f\nu = 0 on x = 0, y = 2"));
    let text = "laplace( # a comment with a ( in it\n u) ==\n\tf with norm H-1*\nu = 0 on x = 0,\n y = 2;\n\
                field u;\nlet f = x + # and here\n\n y\ndomain x in [0, 1],\n y in [0, 2]";
    assert_eq!(residuals(text).len(), 3);
    assert_eq!(residuals(text), tidy);
    assert_eq!(problem(text).equations[0].options.norm, Some(Norm { order: -1, dual: true }));
}

#[test]
fn places_give_one_equation_for_each_face() {
    assert_eq!(
        residuals(&format!("{PLANE}dn(u) = y on boundary except x = 1, y = 0")),
        ["-u_x(x = 0) - y", "u_y(y = 2) - 2"]
    );
    assert_eq!(residuals(&format!("{PLANE}u(x, 0) = x\nu(y = 0) = x\nu = x on y = 0")), ["u(y = 0) - x"; 3]);
    let rounded = problem("domain x in [0, 0.3]\nfield u\nu = 0 on x = 0.1 + 0.2");
    assert_eq!(rounded.equations[0].place, Some((0, 0.3)));
    let pinned = "domain x in [0, 1] periodic, y in [0, 1]\nfield u\nlaplace(u) = 0\n";
    assert_eq!(residuals(&format!("{pinned}dn(u) = 0 on boundary\nu(0, 0) = 0")).len(), 4);
    assert_eq!(errors(&format!("{pinned}u(0, y) = 0")), ["periodic-end"]);
}

#[test]
fn a_model_takes_the_clauses_of_its_use() {
    let text = format!("{LINE}model wall(a) {{ a' = b; let b = 2*a }}\nwall(u) on boundary with weight 3");
    assert_eq!(residuals(&text), ["-2*u(x = 0) + u_x(x = 0)", "-2*u(x = 1) + u_x(x = 1)"]);
    assert!(problem(&text).equations.iter().all(|equation| equation.options.weight == Some(3.0)));
    let known_flow = format!("use fluids\n{PLANE}navier_stokes([sin(x)*cos(y), -cos(x)*sin(y)], u, 1, 0)");
    assert_eq!(residuals(&known_flow).len(), 2);
}

#[test]
fn only_a_true_jump_stops_a_derivative() {
    let refused = |expression: &str| errors(&format!("{PLANE}u + {expression} = 0")) == ["derivative-across-jump"];
    let jumps = [
        "dx(sign(x - 0.5))",
        "diff(abs(x - 0.5), x, 2)",
        "dx(if(x + y < 1, 1, 2)*u)",
        "dx(if(u > 0, 1, 2)*u_x)",
        "dx(sign(x - 0.5)*if(2*x < 1, 1, 0))",
        "diff(max(u, 0), x, 2)",
        "dx(u*(x - 0.3)/abs(x - 0.3))",
        "diff(sqrt((x - 0.3)^2), x, 2)",
        "dx(if(x^2 < 0.25, x, 0))",
    ];
    for jump in jumps {
        assert!(refused(jump), "{jump}");
    }
    let continuous = [
        "dx(abs(x - 0.5))",
        "diff(abs(x - 0.5)^3, x, 3)",
        "dy(sign(x - 0.5)*u)",
        "dx(if(x < 2, 1, 2)*u)",
        "dx(if(x < 0.5, x, 1 - x)*u)",
        "diff(abs(u)*u, x, 2)",
        "dx(if(u > 0, u^2, 0))",
        "diff(abs(x), x, 2)",
    ];
    for expression in continuous {
        assert!(errors(&format!("{PLANE}u + {expression} = 0")).is_empty(), "{expression}");
    }
}

#[test]
fn anything_complex_makes_a_whole_eigenproblem_complex() {
    let eigenproblem =
        |equation: &str| problem(&format!("{LINE}eigenvalue c\n{equation}\nreport first = u[1]'(0)*c[1]"));
    let real = eigenproblem("u'' = c*u");
    assert_eq!((real.fields[0].complex, real.unknowns.len()), (false, 1));
    for equation in ["u'' = 1i*c*u", "u'' = c*u\nmodes 2 near 1i"] {
        let complex = eigenproblem(equation);
        assert_eq!((complex.fields[0].complex, complex.unknowns.len(), complex.equations.len()), (true, 2, 2));
    }
}

#[test]
fn overrides_replace_the_file() {
    let text = "domain x in [0, L], y in [0, 1]\ntime t in [0, 1]\nfield u\nparam a = 1, L = 2*a\ndegree y = 4, t = 5\ndegree 9\nu = 1";
    assert_eq!(problem(text).settings.degrees, [Some(9), Some(4), Some(5)]);
    let params = vec![("a".into(), 3.0)];
    let overrides = Overrides { params, degree: Some(7), solver: Some(Solver::Newton), ..Overrides::default() };
    let changed = compiled(text, overrides).problem.unwrap();
    assert_eq!((changed.domain.axes[0].upper, changed.settings.solver), (6.0, Solver::Newton));
    assert_eq!(changed.settings.degrees, [Some(7), Some(7), Some(5)]);
    let misspelt = Overrides { params: vec![("A".into(), 3.0)], ..Overrides::default() };
    assert_eq!(compiled(text, misspelt).diagnostics[0].help.as_deref(), Some("did you mean `a`?"));
}

#[test]
fn a_module_is_found_relative_to_its_user_and_keeps_its_meaning() {
    let module = |name: &str, text: &str| Source { name: name.into(), text: text.into(), standard: false };
    let modules = vec![module("lib/a.pde", "use \"../b.pde\"\nlet f(u) = k*u_x"), module("b.pde", "param k = 3")];
    let overrides = Overrides { modules: Some(modules), ..Overrides::default() };
    let problem = compiled(&format!("use \"lib/a.pde\"\n{LINE}param k = 5\nf(u) = k"), overrides).problem.unwrap();
    assert_eq!(render(&problem, problem.equations[0].residual), "3*u_x - 5");
}
