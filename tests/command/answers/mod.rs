//! Reports against closed forms, and the honesty of their error estimates.

mod complex;
mod estimates;

use std::f64::consts::{E, LN_2, PI};

use super::{Folder, assert_near};

/// Each report is within `distance` of its value, and within its own estimate.
#[track_caller]
fn check(problem: &str, distance: f64, reports: &[(&str, f64)]) {
    let lines = reports.iter().enumerate().map(|(index, (report, _))| format!("report r{index} = {report}\n"));
    let answer = Folder::with(&format!("{problem}\n{}", lines.collect::<String>())).json("run a.pde");
    for (index, (report, wanted)) in reports.iter().enumerate() {
        let [found, estimate] =
            ["reports", "report_estimates"].map(|key| answer[key][format!("r{index}")].as_f64().unwrap());
        let error = (found - wanted).abs();
        assert!(error <= distance, "{report} is {found}, not {wanted}");
        assert!(error <= estimate + f64::EPSILON * wanted.abs(), "{report}: error {error:e}, estimate {estimate:e}");
        assert!(estimate <= 1000.0 * distance, "{report}: estimate {estimate:e}");
    }
}

/// `u = x`, at a degree that says nothing about the integrands.
const LINE: &str = "domain x in [0, 1]\nfield u\ndegree 4\nu' = 1\nu(0) = 0";

/// `u = x + y`.
const PLANE: &str = "domain x in [0, 1], y in [0, 2]\nfield u\ndegree 4\nlaplace(u) = 0\nu = x + y on boundary";

#[test]
fn integrals_are_accurate_for_any_integrand() {
    let reports = [
        ("integral(u^7)", 0.125),
        ("integral(1/(1 + u))", LN_2),
        ("integral(cos(200*u))", 200f64.sin() / 200.0),
        ("integral(exp(-1e6*(u - 0.37)^2))", PI.sqrt() / 1000.0),
        ("integral(abs(u - 1/3))", 5.0 / 18.0),
        ("integral(if(u < 0.499, 1, 3))", 2.002),
        ("integral(sign(u - 0.3) - 0.4)", 0.0),
        ("integral(sqrt(x))", 2.0 / 3.0),
        ("integral(1/sqrt(x))", 2.0),
        ("integral(u*log(x))", -0.25),
    ];
    check(LINE, 1e-12, &reports);
    check(
        PLANE,
        1e-11,
        &[("integral(exp(u))", (E - 1.0) * (E * E - 1.0)), ("integral(integral(u, y)^2, x)", 28.0 / 3.0)],
    );
}

#[test]
fn an_integral_over_a_curved_region_owns_up_to_its_error() {
    check(PLANE, 1e-4, &[("integral(if(x^2 + y^2 < 0.81, 1, 0))", 0.81 * PI / 4.0)]);
}

#[test]
fn extrema_are_found_inside_on_faces_and_at_kinks() {
    let reports = [
        ("maximum(u*exp(-3*u))", 1.0 / (3.0 * E)),
        ("minimum(u)", 0.0),
        ("minimum(abs(u - 0.3) + 2)", 2.0),
        ("maximum(cos(300*(u - 0.7)) - 1e-3*(u - 0.7)^2)", 1.0),
    ];
    check(LINE, 1e-13, &reports);
    let ridge = "maximum(1 - 50*(u - 1.2)^2 - (x - 0.3)^2)";
    check(PLANE, 1e-12, &[(ridge, 1.0), ("maximum(u)", 3.0), ("minimum(integral(u, y))", 2.0)]);
}

#[test]
fn estimates_cover_the_error_of_a_low_degree() {
    let problem = "domain x in [0, 2]\nfield u\ndegree 9\nu'' = u\nu(0) = 1\nu(2) = exp(2)";
    check(problem, 1e-5, &[("u(0.7)", 0.7f64.exp()), ("u'(2)", E * E), ("mean(u)", (E * E - 1.0) / 2.0)]);
}

#[test]
fn periodic_integrals_and_extrema() {
    let problem = "domain x in [0, 2*pi] periodic\nfield u\nu - u'' = 10*cos(3*x - 1)";
    check(
        problem,
        1e-10,
        &[("integral(u^4)", 0.75 * PI), ("maximum(u)", 1.0), ("integral(x*u')", 2.0 * PI * 1f64.cos())],
    );
}

#[test]
fn reports_reach_across_slabs_of_time() {
    let problem = "time t in [0, 60]\nfield y\ny'' = -y\ny(0) = 0\ny'(0) = 1";
    let reports = [("y(41.5)", 41.5f64.sin()), ("integral(y^2, t)", 30.0 - 120f64.sin() / 4.0), ("minimum(y)", -1.0)];
    check(problem, 1e-7, &reports);
}

#[test]
fn errors_against_exact_are_taken_over_all_components() {
    let problem = "domain x in [0, 1], y in [0, 1]\nfield u: vector\nu = [x, y]\nexact u = [x + 0.5, 2*y + 1]";
    let errors = &Folder::with(problem).json("run a.pde")["errors"]["u"];
    assert_near(&errors["max"], 2.0, 1e-12);
    assert_near(&errors["mean"], 1.0, 1e-12);
}

#[test]
fn json_nests_matrices_and_names_complex_parts() {
    let reports = "report m = [[1, 2], [3, u(1)]]\nreport z = 1i*u(0.5)\nreport bad = log(-1 - u(1))";
    let answer = Folder::with(&format!("{LINE}\n{reports}")).json("run a.pde");
    assert_near(&answer["reports"]["m"][1][0], 3.0, 0.0);
    assert_near(&answer["reports"]["z"]["im"], 0.5, 1e-13);
    assert!(answer["reports"]["bad"].is_null());
    assert_eq!(answer["diagnostics"][0]["code"], "report-not-finite");
}

#[test]
fn real_modes_give_plain_numbers() {
    let problem = "domain x in [0, pi]\nfield u\neigenvalue k\nmodes 2 near 0\n-u'' = k*u\nu = 0 on boundary";
    check(problem, 1e-8, &[("k[2] - k[1]", 3.0), ("u[1](pi/6)", 0.5), ("integral(u[2]^2)", PI / 2.0)]);
}
