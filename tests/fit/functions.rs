//! Unknown functions, with `regularize`.

use std::f64::consts::PI;

use super::{Noise, curve, fit, table};

const SOURCE: &str = "domain x in [0, 1]\nfield u, q\n-u'' = q\nu = 0 on boundary\nreport middle = q(0.5)
    observe u from \"a.csv\"\n";

/// The flux is 1 everywhere, so `u'` is `1/k`.
const ROD: &str = "domain x in [0, 1]\nfield u, k\ndx(k*dx(u)) = 0\nu(0) = 0\nregularize k\nreport middle = k(0.5)
    observe u from \"a.csv\" with sigma 1e-4\n";

fn deflection(sigma: f64) -> String {
    curve("x,u", 1.0, 50, sigma, |x| (PI * x).sin())
}

#[test]
fn noisier_measurements_get_a_smoother_source() {
    let [fine, coarse] = [1e-4, 1e-2].map(|sigma| fit(&format!("{SOURCE}regularize q"), &[deflection(sigma)]));
    fine.assert_near("/reports/middle", PI * PI, 0.03);
    coarse.assert_near("/reports/middle", PI * PI, 0.5);
    assert!(coarse.number("/fit/regularization/q") > 100.0 * fine.number("/fit/regularization/q"));
}

#[test]
fn a_stated_weight_repeats_the_chosen_one() {
    let chosen = fit(&format!("{SOURCE}regularize q"), &[deflection(1e-3)]);
    let weight = chosen.number("/fit/regularization/q");
    let stated = fit(&format!("{SOURCE}regularize q with weight {weight:e}"), &[deflection(1e-3)]);
    stated.assert_near("/reports/middle", chosen.number("/reports/middle"), 1e-8);
}

#[test]
fn a_conductivity_is_found_from_a_far_guess_or_a_known_value() {
    let data = [curve("x,u", 1.0, 40, 1e-4, |x| (1.0 - (-x).exp()) / 3.0)];
    for rest in ["k(1)*u'(1) = 1", "k(1)*u'(1) = 1\nguess k = 200", "u(1) = (1 - exp(-1))/3\nk(0) = 3"] {
        fit(&format!("{ROD}{rest}"), &data).assert_near("/reports/middle", 3.0 * 0.5f64.exp(), 0.05);
    }
    fit(&format!("{ROD}u(1) = (1 - exp(-1))/3"), &data).assert_says(3, "determine `k` only up to a factor");
}

#[test]
fn a_function_of_time_is_found() {
    let heated = "time t in [0, 3]\nfield y, q\ny' = q - y\ny(0) = 0\nregularize q\nreport late = q(2)
        observe y from \"a.csv\" with sigma 1e-3";
    fit(heated, &[curve("t,y", 3.0, 60, 1e-3, f64::sin)]).assert_near("/reports/late", 2f64.sin() + 2f64.cos(), 0.02);
}

#[test]
fn a_source_in_two_dimensions_is_found() {
    let plate = "domain x in [0, 1], y in [0, 2*pi] periodic\nfield u, q\ndegree 10\n-laplace(u) = q\nu = 0 on boundary
        observe u from \"a.csv\" with sigma 1e-4\nregularize q\nreport middle = q(0.5, 0)";
    let mut noise = Noise(3);
    let rows = (0..200).map(|_| {
        let (x, y) = (noise.uniform(), 2.0 * PI * noise.uniform());
        [x, y, x * (1.0 - x) * y.cos() + noise.normal(1e-4)]
    });
    fit(plate, &[table("x,y,u", rows)]).assert_near("/reports/middle", 2.25, 0.03);
}

#[test]
fn a_penalty_alone_gives_the_natural_spline_through_its_conditions() {
    let spline = "domain x in [-1, 1]\nfield q\nq(-1) = 1\nq(0) = 0\nq(1) = 1\nregularize q with weight 1
        report half = q(0.5)";
    fit(spline, &[""; 0]).assert_near("/reports/half", 1.5 / 4.0 - 0.5 / 8.0, 1e-3);
}

#[test]
fn a_free_function_without_a_penalty_is_refused() {
    fit(SOURCE, &[deflection(1e-3)]).assert_says(3, "must be a field with `regularize`");
}
