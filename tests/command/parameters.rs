//! Complex fields, sweeps and ranges.

use std::f64::consts::PI;

use serde_json::Value;

use super::{Folder, assert_near};

/// A wave that leaves through `x = 1`, for a wavenumber that is still to be declared.
const OUTGOING: &str = "domain x in [0, 1]
field u: complex
u_xx + k^2*u = 0
u = 1 on x = 0
u_x = 1i*k*u on x = 1
exact u = exp(1i*k*x)
";

#[track_caller]
fn assert_exact(text: &str) -> Value {
    let result = Folder::with(text).json("run a.pde");
    assert_eq!(result["status"], "solved");
    assert_near(&result["errors"]["u"]["max"], 0.0, 1e-10);
    result
}

#[test]
fn a_complex_field_takes_complex_conditions() {
    let result = assert_exact(&format!("{OUTGOING}param k = 5\nreport end = u(1), size = abs(u(0.3))"));
    assert_near(&result["reports"]["end"]["im"], 5f64.sin(), 1e-12);
    assert_near(&result["reports"]["size"], 1.0, 1e-12);
}

#[test]
fn a_steady_equation_may_hold_a_modulus_and_a_conjugate() {
    assert_exact(
        "domain x in [0, 1]
        field u: complex
        let g = (1 + x)*exp(2i*x)
        let N(f) = -f'' + (1 + 1i)*abs(f)^2*f + conj(f)
        N(u) = N(g)
        u = g on boundary
        exact u = g",
    );
}

#[test]
fn a_range_covers_a_complex_field() {
    assert_exact(&format!("{OUTGOING}range k in [1, 6]"));
}

#[test]
fn three_ranges_are_read_at_any_values() {
    let result = assert_exact(
        "domain x in [0, 1]
        range a in [1, 2]
        range b in [0, 1]
        range c in [-1, 1]
        field u
        -a*u_xx = b
        u = c*x on boundary
        exact u = b*x*(1 - x)/(2*a) + c*x
        report middle = u(0.5, 1.25, 1, 0.2)",
    );
    assert_near(&result["reports"]["middle"], 0.2, 1e-10);
}

#[test]
fn a_sweep_follows_a_branch_up_to_its_fold_and_keeps_what_it_found() {
    // The solutions of Bratu's equation are known in terms of the parameter `s`, and fold at a = 3.51.
    let (a, middle) = (|s: f64| 8.0 * (s / s.cosh()).powi(2), |s: f64| 2.0 * s.cosh().ln());
    let bratu = "domain x in [0, 1]\nfield u\nparam a = 1\n-u'' = a*exp(u)\nu = 0 on boundary\nreport m = u(0.5)";
    let ran = Folder::with(bratu).run(&format!("run a.pde --json --sweep a={},{},3.6,4", a(0.3), a(1.15)));
    let sweep = &ran.json()["sweep"];
    assert_near(&sweep[0]["reports"]["m"], middle(0.3), 1e-10);
    assert_near(&sweep[1]["reports"]["m"], middle(1.15), 1e-10);
    assert!(ran.code != 0 && sweep[2]["status"] == "failed" && sweep[3].is_null());
}

#[test]
fn a_sweep_may_move_the_domain_of_an_eigenproblem() {
    let text =
        "domain x in [0, L]\nparam L = 1\nsweep L = 1, 2, 4\nfield u\neigenvalue l\n-u'' = l*u\nu = 0 on boundary";
    let result = Folder::with(text).json("run a.pde");
    for (index, length) in [1.0, 2.0, 4.0].into_iter().enumerate() {
        assert_near(&result["sweep"][index]["eigenvalues"][0], (PI / length).powi(2), 1e-10);
    }
}
