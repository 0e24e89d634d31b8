//! The `±` of a report covers its true error, and integrals without a value say so.

use std::f64::consts::{E, PI};

use serde_json::Value;

use super::{Folder, LINE, PLANE};

/// `u = x` from a solve that leaves an error.
const ROUGH_LINE: &str =
    "domain x in [0, 1]\nfield u, v\ndegree 10\nv'' = v\nv = exp(x) on boundary\nu = log(v)\nguess v = 1";

fn answer(problem: &str, reports: &[&str]) -> Value {
    let lines = reports.iter().enumerate().map(|(index, report)| format!("report r{index} = {report}\n"));
    Folder::with(&format!("{problem}\n{}", lines.collect::<String>())).run("run a.pde --json").json()
}

/// Each report is an expression, its true value, and the most that its estimate may be.
#[track_caller]
fn covers(problem: &str, reports: &[(&str, f64, f64)]) {
    let answer = answer(problem, &reports.iter().map(|report| report.0).collect::<Vec<_>>());
    let faults = reports.iter().enumerate().filter_map(|(index, &(report, wanted, most))| {
        let [found, estimate] =
            ["reports", "report_estimates"].map(|key| answer[key][format!("r{index}")].as_f64().unwrap_or(f64::NAN));
        let error = (found - wanted).abs();
        (!(error <= estimate && estimate <= most)).then(|| format!("{report}: error {error:.1e}, ± {estimate:.1e}"))
    });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{problem}\n{faults:#?}\n{}", answer["diagnostics"]);
}

#[test]
fn values_everywhere_at_low_degrees() {
    for degree in [5, 8, 11] {
        let problem = format!("domain x in [0, 2]\nfield u\ndegree {degree}\nu'' = u\nu = exp(x) on boundary");
        let most = 0.1f64.powi(degree - 4);
        let places: Vec<_> =
            (0..=50).map(|step| f64::from(step) / 25.0).map(|x| (format!("u({x})"), x.exp())).collect();
        covers(&problem, &places.iter().map(|(report, value)| (report.as_str(), *value, most)).collect::<Vec<_>>());
    }
}

#[test]
fn derivatives_inside_and_at_a_face() {
    let reports = |unit: f64| {
        [
            ("u'(1)", E, unit),
            ("u'(2)", E * E, 10.0 * unit),
            ("u''(0)", 1.0, 1e3 * unit),
            ("u''''(2)", E * E, 1e6 * unit),
        ]
    };
    let problem = "domain x in [0, 2]\nfield u\nu'' = u\nu = exp(x) on boundary";
    covers(&format!("{problem}\ndegree 10"), &reports(1e-7));
    covers(problem, &reports(1e-10));
}

#[test]
fn quotients_of_small_numbers_and_cancellation() {
    let reports = [
        ("u(1e-9)/u(2e-9)", 0.5, 1e-3),
        ("(u(0.5 + 2^-30) - u(0.5))*2^30", 1.0, 1e-3),
        ("(1 - cos(1e-6*u(1)))*1e12", 0.5, 1e-2),
        ("sqrt(1e12 + u(1)) - 1e6", 5e-7, 1e-8),
        ("mean((1 - cos(1e-6*x))*1e12)", 1.0 / 6.0, 1e-2),
    ];
    covers(LINE, &reports);
}

#[test]
fn a_denominator_that_may_be_zero_leaves_no_bound() {
    let answer = answer(ROUGH_LINE, &["u(2e-15)/u(1e-15)"]);
    assert!(answer["report_estimates"]["r0"].is_null());
    assert!(answer["diagnostics"].to_string().contains("report-unbounded"));
}

#[test]
fn on_and_beside_a_kink() {
    let problem = "domain x in [-1, 1]\nfield u\ndegree 40\nu' = sign(x - 0.3)\nu(-1) = 1.3";
    let reports = [
        ("u(0.3)", 0.0, 0.5),
        ("u(0.31)", 0.01, 0.5),
        ("u(-0.5)", 0.8, 0.2),
        ("u'(0.32)", 1.0, 20.0),
        ("minimum(u)", 0.0, 0.5),
        ("integral(u)", 1.09, 0.2),
    ];
    covers(problem, &reports);
}

#[test]
fn extrema_and_integrals_in_the_plane() {
    let problem = "domain x in [0, 1], y in [0, pi]\nfield u\ndegree 9\nlaplace(u) = 0\nu = exp(x)*sin(y) on boundary";
    let reports = [
        ("maximum(u)", E, 1e-4),
        ("maximum(dy(u))", E, 1e-2),
        ("maximum(abs(u - exp(x)*sin(y)))", 0.0, 1e-4),
        ("maximum(if(u < 1, u, 0))", 1.0, 1e-3),
        ("integral(u)", 2.0 * (E - 1.0), 1e-5),
        ("integral((u - exp(x)*sin(y))^2)", 0.0, 1e-9),
        ("integral(dy(u)(x, 0), x)", E - 1.0, 1e-2),
        ("maximum(integral(u, y))", 2.0 * E, 1e-4),
    ];
    covers(problem, &reports);
}

#[test]
fn in_time() {
    let problem = "time t in [0, 60]\nfield y\ntolerance 1e-5\ny'' = -y\ny(0) = 0\ny'(0) = 1";
    let times: Vec<_> =
        (1..=60).map(f64::from).flat_map(|t| [(format!("y({t})"), t.sin()), (format!("y'({t})"), t.cos())]).collect();
    covers(problem, &times.iter().map(|(report, value)| (report.as_str(), *value, 1e-2)).collect::<Vec<_>>());
    let heat = "domain x in [0, pi]\ntime t in [0, 2]\nfield u\ntolerance 1e-6\nu_t = u_xx\nu = 0 on boundary\nu = sin(x) on t = 0";
    covers(
        heat,
        &[("u(1, 1)", 1f64.sin() / E, 1e-5), ("dx(u)(0, 1)", 1.0 / E, 1e-3), ("integral(u(x, 1))", 2.0 / E, 1e-5)],
    );
}

#[test]
fn of_modes() {
    let problem =
        "domain x in [0, pi]\nfield u\neigenvalue k\nmodes 3 near 0\ndegree 14\n-u'' = k*u\nu = 0 on boundary";
    let reports = [
        ("k[3]/k[2]", 2.25, 1e-4),
        ("u[1](1)", 1f64.sin(), 1e-3),
        ("abs(dx(u[3])(0))", 3.0, 0.1),
        ("integral(u[3]^2)", PI / 2.0, 1e-3),
    ];
    covers(problem, &reports);
}

#[test]
fn of_integrable_singularities() {
    let reports = [
        ("integral(x^-0.9)", 10.0, 1e-8),
        ("integral(x^-0.99)", 100.0, 30.0),
        ("integral((1 - x)^-0.5)", 2.0, 1e-5),
        ("integral((1 - x)^-0.9)", 10.0, 2.0),
        ("integral(1/sqrt(abs(x - 0.5)))", 8f64.sqrt(), 1e-5),
        ("integral(abs(u - 0.3)^-0.75)", 4.0 * (0.3f64.powf(0.25) + 0.7f64.powf(0.25)), 0.1),
        ("integral(1/sqrt(u))", 2.0, 1e-5),
        ("integral(log(u))", -1.0, 1e-9),
        ("integral(1/(u + 1e-9))", 1e9f64.ln_1p(), 1e-3),
    ];
    covers(LINE, &reports);
    covers(ROUGH_LINE, &[("integral(1/sqrt(u))", 2.0, 1e-3), ("integral(u*log(u))", -0.25, 1e-8)]);
    covers(PLANE, &[("integral(log(abs(x - y/2)))", -3.0, 0.1)]);
    let corner = 2f64.asinh() + 2.0 * 0.5f64.asinh();
    covers(PLANE, &[("integral(1/sqrt(x^2 + y^2))", corner, 1e-6), ("integral(1/u)", 6.75f64.ln(), 1e-6)]);
}

#[test]
fn a_divergent_integral_has_no_value() {
    let on_the_line = [
        "1/u",
        "u(1)/x",
        "1/(1 - x)",
        "1/u^2",
        "1/(u - 0.3)",
        "1/(x - 0.5)",
        "x^-3",
        "x^-1.01",
        "tan(2*u)",
        "1e-9/x + 1",
    ];
    let others =
        [(ROUGH_LINE, "1/u"), (ROUGH_LINE, "1/(1 - u)"), (PLANE, "u/x"), (PLANE, "1/y"), (PLANE, "1/(x^2 + y^2)")];
    let quiet = on_the_line.map(|body| (LINE, body)).into_iter().chain(others).filter(|(problem, body)| {
        let answer = answer(problem, &[&format!("integral({body})")]);
        !(answer["reports"]["r0"].is_null() && answer["diagnostics"].to_string().contains("diverges"))
    });
    assert_eq!(quiet.collect::<Vec<_>>(), []);
}

#[test]
fn no_expectation_holds_of_a_divergent_integral() {
    Folder::with(&format!("{LINE}\nexpect integral(1/u) > 1")).fails("run a.pde", 4, "diverges");
}

#[test]
fn each_value_of_a_sweep_has_its_estimates() {
    let answer = answer("domain x in [0, 1]\nfield u\nparam a = 1\nsweep a = 1, 2, 3\nu' = a\nu(0) = 0", &["u(1)"]);
    let entries = answer["sweep"].as_array().unwrap();
    assert!(
        entries.len() == 3 && entries.iter().all(|entry| entry["report_estimates"]["r0"].as_f64().unwrap() < 1e-10)
    );
}
