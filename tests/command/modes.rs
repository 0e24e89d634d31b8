//! Eigenproblems against closed forms and published values.

use std::f64::consts::PI;

use num_complex::Complex64;
use serde_json::Value;

use super::{Folder, assert_near};

const LINE: &str = "domain x in [0, 1]; field u";
const STRING: &str = "domain x in [0, 1]; field u; -u'' = l*u; u = 0 on boundary";
const RING: &str = "domain x in [0, 2*pi] periodic; field u";
const SQUARE: &str = "domain x in [0, pi], y in [0, pi]";
const DRUM: &str = "domain x in [0, pi], y in [0, pi]; field u; -laplace(u) = l*u; u = 0 on boundary";

/// Statements that are separated by `; `, with the eigenvalue `l`.
fn problem(statements: &str) -> Folder {
    Folder::with(&format!("eigenvalue l\n{}\n", statements.replace("; ", "\n")))
}

/// Each eigenvalue with its estimated error.
fn eigenvalues(result: &Value) -> Vec<(Complex64, f64)> {
    let number = |value: &Value| match value.as_f64() {
        Some(real) => real.into(),
        None => Complex64::new(value["re"].as_f64().unwrap(), value["im"].as_f64().unwrap()),
    };
    let errors = result["eigenvalue_errors"].as_array().unwrap().iter().map(|error| error.as_f64().unwrap());
    result["eigenvalues"].as_array().unwrap().iter().map(number).zip(errors).collect()
}

/// The run ends with `status` and exactly these eigenvalues, each within its own estimate.
#[track_caller]
fn check_as<T: Into<Complex64>>(status: &str, statements: &str, exact: impl IntoIterator<Item = T>) -> Value {
    let result = problem(statements).json("run a.pde");
    let (found, exact) = (eigenvalues(&result), exact.into_iter().map(Into::into).collect::<Vec<Complex64>>());
    assert!(result["status"] == status && found.len() == exact.len(), "{result}");
    for ((found, error), exact) in found.into_iter().zip(exact) {
        assert!((found - exact).norm() <= error, "{found} ± {error:e} is not {exact}");
    }
    result
}

#[track_caller]
fn check<T: Into<Complex64>>(statements: &str, exact: impl IntoIterator<Item = T>) -> Value {
    check_as("solved", statements, exact)
}

/// The problem is solved, and its `expect` lines hold.
#[track_caller]
fn holds(statements: &str) {
    let result = problem(statements).json("run a.pde");
    assert!(result["status"] == "solved" && result["expectations"][0]["holds"] == true, "{result}");
}

fn tone(number: i32) -> f64 {
    (f64::from(number) * PI).powi(2)
}

#[test]
fn six_eigenvalues_near_zero_are_the_default() {
    check(STRING, (1..=6).map(tone));
    check(&format!("{STRING}; modes 30"), (1..=30).map(tone));
}

#[test]
fn the_target_may_be_an_eigenvalue_or_far_from_all() {
    check(&format!("{STRING}; modes 1 near pi^2"), [tone(1)]);
    check(&format!("{STRING}; modes 3 near 4*pi^2"), (1..=3).map(tone));
    check(&format!("{STRING}; modes 3 near -1e6"), (1..=3).map(tone));
    check(&format!("{LINE}; -u'' = l*u; u' = 0 on boundary; modes 3"), (0..3).map(tone));
}

#[test]
fn the_degree_rises_until_it_reaches_a_high_target() {
    check(&format!("{STRING}; modes 3 near 2e4"), (44..=46).map(tone));
    check(&format!("{RING}; -u'' = l*u; modes 4 near 1000"), [961.0, 961.0, 1024.0, 1024.0]);
}

#[test]
fn fast_waves_along_a_strip_are_not_skipped() {
    let strip = "domain x in [0, pi], y in [0, 20*pi]; field u; -laplace(u) = l*u; u = 0 on boundary";
    check(&format!("{strip}; modes 2 near 3.9"), [1.0 + 34.0 * 34.0 / 400.0, 4.0 + 1.0 / 400.0]);
}

#[test]
fn units_do_not_matter() {
    let electron = "domain x in [0, 1e-9]; field u; -6e-39*u'' = l*u; u = 0 on boundary";
    check(electron, (1..=6).map(|k| 6e-21 * tone(k)));
    let air = "domain x in [0, 1e-3]; field u, p; -p' = l*1.2*u; -1.2e5*u' = l*p; u = 0 on boundary; modes 3";
    check(air, [-1.0, 0.0, 1.0].map(|k| Complex64::new(0.0, k * PI * 1e3 * 1e5f64.sqrt())));
}

#[test]
fn eigenvalues_appear_as_often_as_they_repeat() {
    check(&format!("{DRUM}; modes 3 near 50"), [50.0; 3]);
    check(&format!("{DRUM}; modes 2"), [2.0, 5.0]);
    let torus = "domain x in [0, 2*pi] periodic, y in [0, 2*pi] periodic; field u; -laplace(u) = l*u";
    check(&format!("{torus}; modes 13 near 25"), [25.0; 12].into_iter().chain([26.0]));
    let cube = format!("{SQUARE}, z in [0, pi]; field u; -laplace(u) = l*u; u = 0 on boundary; modes 4");
    check(&format!("{cube}; tolerance 1e-5"), [3.0, 6.0, 6.0, 6.0]);
}

#[test]
fn the_largest_value_of_a_mode_is_one_and_repeated_modes_are_orthogonal() {
    let values = "[u[1](pi/2, pi/2), u[2](pi/4, pi/2), u[3](pi/2, pi/4), maximum(u[4]), integral(u[2]*u[3])]";
    holds(&format!("{DRUM}; expect {values} = [1, 1, 1, 1, 0] within 1e-9"));
    let wave = "domain x in [0, 1]; field u; -diff(exp(-6i*x)*u, x, 2) = l*exp(-6i*x)*u; u = 0 on boundary";
    holds(&format!("{wave}; modes 1; expect u[1](0.2) = exp(-1.8i)*sin(0.2*pi) within 1e-10"));
}

#[test]
fn a_real_problem_may_have_complex_modes_and_a_complex_target() {
    let (drift, wave) = (format!("{RING}; -u'' + 3*u' = l*u"), |k: f64| Complex64::new(k * k, 3.0 * k));
    let result = check(&format!("{drift}; modes 4; report z = u[3](1)"), [0.0, -1.0, 1.0, 2.0].map(wave));
    assert!(result["eigenvalues"][0].is_number());
    assert_near(&result["reports"]["z"]["im"], 1f64.sin(), 1e-12);
    check(&format!("{drift}; modes 2 near 25 + 15i"), [4.0, 5.0].map(wave));
}

#[test]
fn a_complex_problem_has_no_conjugate_twins() {
    let twisted = "domain x in [0, 1]; field u: complex; -u' = l*u; u(1) = exp(-0.5i)*u(0); modes 3";
    check(twisted, [-1.0, 0.0, 1.0].map(|k| Complex64::new(0.0, 0.5 + 2.0 * PI * k)));
}

#[test]
fn channel_flow_has_the_wave_that_orszag_found_in_either_form() {
    let common = "domain y in [-1, 1]; modes 1 near 0.24; expect l[1] = 0.23752649 + 0.00373967i within 1e-8";
    let fourth_order = "(v'''' - 2*v'' + v)/10000i = (1 - y^2 - l)*(v'' - v) + 2*v; v' = 0 on boundary";
    holds(&format!("{common}; field v; {fourth_order}; v = 0 on boundary"));
    let carried = "let L(f) = 1i*(1 - y^2 - l)*f - (f'' - f)/10000";
    let momentum = "L(u) - 2*y*v + 1i*p = 0; L(v) + p' = 0; 1i*u + v' = 0";
    holds(&format!("{common}; field u, v, p; {carried}; {momentum}; u = 0 on boundary; v = 0 on boundary"));
}

#[test]
fn the_eigenvalue_may_multiply_a_derivative() {
    check(&format!("{LINE}; u'''' = -l*u''; u = 0 on boundary; u'' = 0 on boundary; modes 3"), (1..=3).map(tone));
}

#[test]
fn the_eigenvalue_may_stand_in_a_condition() {
    let tank = "field u; laplace(u) = 0; dn(u) = l*u on y = pi; dn(u) = 0 on boundary except y = pi; modes 4";
    check(&format!("{SQUARE}; {tank}"), [0.0, 1.0, 2.0, 3.0].map(|k| k * (k * PI).tanh()));
    let result = check(&format!("{LINE}; u'' = 0; dn(u) = l*u on boundary"), [0.0, 2.0]);
    assert_eq!(result["diagnostics"][0]["code"], "fewer-modes");
}

#[test]
fn a_second_field_for_the_square_of_the_eigenvalue_adds_no_spurious_mode() {
    let damped = |k: i32| Complex64::new(-0.5, (tone(k) - 0.25).sqrt().copysign(k.into()));
    check(&format!("{LINE}, v; v = l*u; u'' - v = l*v; u = 0 on boundary; modes 4"), [-2, -1, 1, 2].map(damped));
}

#[test]
fn systems_have_modes() {
    let sliding = "u.x = 0 on x = 0, x = pi; dx(u.y) = 0 on x = 0, x = pi; \
                   u.y = 0 on y = 0, y = pi; dy(u.x) = 0 on y = 0, y = pi";
    let solid = format!("{SQUARE}; field u: vector; -laplace(u) - 2*grad(div(u)) = l*u; {sliding}");
    check(&solid, [2.0, 3.0, 3.0, 5.0, 5.0, 6.0]);
    let fluid = format!("{SQUARE}; field u: vector, p; -laplace(u) + grad(p) = l*u; div(u) = 0; {sliding}");
    check(&format!("{fluid}; modes 4"), [2.0, 5.0, 5.0, 8.0]);
}

#[test]
fn a_singular_end_needs_no_condition() {
    check("domain x in [-1, 1]; field u; -diff((1 - x^2)*u', x) = l*u; modes 4", [0.0, 2.0, 6.0, 12.0]);
}

#[test]
fn estimates_hold_at_a_low_degree_and_for_sensitive_eigenvalues() {
    let coarse = check_as("approximate", &format!("{STRING}; degree 12; modes 4"), (1..=4).map(tone));
    assert!(eigenvalues(&coarse).iter().all(|(value, error)| *error < 1e-3 * value.re));
    check_as("approximate", &format!("{DRUM}; degree x = 8; modes 4"), [2.0, 5.0, 5.0, 8.0]);
    let windy = format!("{LINE}; -u'' + 50*u' = l*u; u = 0 on boundary");
    check_as("approximate", &windy, (1..=6).map(|k| tone(k) + 625.0));
    let defective = format!("{LINE}, v; -u'' + v = l*u; -v'' = l*v; u = 0 on boundary; v = 0 on boundary; modes 2");
    check_as("approximate", &defective, [tone(1); 2]);
}

#[test]
fn wrong_conditions_are_named() {
    let fails = |conditions: &str, words: &str| {
        let ran = problem(&format!("{LINE}; -u'' = l*u; {conditions}")).run("run a.pde --json");
        assert!(ran.json()["status"] == "failed" && ran.stdout.contains(words), "{}", ran.stdout);
    };
    fails("u(0) = 0", "a condition is missing on `x = 1`");
    fails("u = 0 on boundary; u'(0) = 0", "the conditions on `x = 0` contradict each other");
    fails("u(0) = 0; u'(0) = 0", "do not settle");
    fails("u = 0 on boundary; degree 6", "raise the `degree`");
}

/// The values are the roots of the matching conditions at the edge of the well.
#[test]
fn a_square_well_has_its_bound_states() {
    let well = "domain x in [-8, 8]; field u; -u'' + if(abs(x) < 1, -10, 0)*u = l*u; u = 0 on boundary";
    let exact = [-8.592785275, -4.624194086];
    let result = check_as("approximate", &format!("{well}; modes 2 near -10"), exact);
    eigenvalues(&result)
        .into_iter()
        .zip(exact)
        .for_each(|((found, _), exact)| assert!((found.re - exact).abs() < 1e-4));
}

/// Shear and rotary inertia, which Euler and Bernoulli leave out, lower the tone by 0.3% at this slenderness.
#[test]
fn a_slender_cantilever_vibrates_as_a_beam() {
    holds(
        "use solids; domain x in [0, 20], y in [0, 1]; field u: vector; modes 1; tolerance 1e-3; \
         elasticity(u, 0, 0.5, l*u); u = 0 on x = 0; traction(u, 0, 0.5) = 0 on boundary except x = 0; \
         expect l[1]/(1.875104069^4/(12*20^4)) = 0.997 within 1e-3",
    );
}
