//! Unknown numbers: their values, their error bars, and what is said when they have none.

use std::f64::consts::PI;

use super::{Noise, curve, fit, table};

const LINE: &str = "domain x in [0, 4]\nfield y\nunknown a, b\ny' = b\ny(0) = a\nobserve y from \"a.csv\"";
/// Its regression line is 1.4 + 0.8 x, with a misfit of 3.6.
const SCATTER: &str = "x,y\n0,1\n1,3\n2,2\n3,5\n4,4\n";

/// The line makes `x` space or time, which are solved in different ways.
const KINDS: [&str; 2] = ["domain x in [0, 10]\n", "time x in [0, 10]\n"];
const RISE: &str = "field y\ny' = rate*(top - y)\ny(0) = 0\nobserve y from \"a.csv\"\n";

fn rise(x: f64) -> f64 {
    200.0 * (1.0 - (-0.5 * x).exp())
}

#[test]
fn a_straight_line_has_the_statistics_of_the_textbook() {
    let fitted = fit(LINE, &[SCATTER]);
    fitted.assert_unknowns(&[("a", 1.4), ("b", 0.8)], 1e-12);
    fitted.assert_near("/fit/misfit", 3.6, 1e-12);
    fitted.assert_near("/fit/degrees_of_freedom", 3.0, 0.0);
    fitted.assert_near("/unknowns/b/std_error", 0.12f64.sqrt(), 1e-12);
    fitted.assert_near("/unknowns/b/interval/1", 0.8 + 3.182_446_305 * 0.12f64.sqrt(), 1e-9);
    fitted.assert_near("/fit/correlations/0/1", -2.0 / 6f64.sqrt(), 1e-12);

    let known = fit(&format!("{LINE} with sigma 2"), &[SCATTER]);
    known.assert_near("/fit/misfit", 0.9, 1e-12);
    known.assert_near("/unknowns/b/interval/1", 0.8 + 1.959_963_985 * 0.4f64.sqrt(), 1e-9);
}

#[test]
fn intervals_cover_the_truth_as_often_as_they_claim() {
    for sigma in ["", " with sigma 3"] {
        let problem = format!("{}unknown top = 100, rate = 1\n{}{sigma}", KINDS[0], RISE.trim_end());
        let (mut noise, mut covered) = (Noise(2), [0, 0]);
        for _ in 0..200 {
            let fitted =
                fit(&problem, &[table("x,y", (1..=6).map(f64::from).map(|x| [x, rise(x) + noise.normal(3.0)]))]);
            for (count, (name, truth)) in covered.iter_mut().zip([("top", 200.0), ("rate", 0.5)]) {
                let [low, high] = [0, 1].map(|end| fitted.number(&format!("/unknowns/{name}/interval/{end}")));
                *count += u32::from((low..=high).contains(&truth));
            }
        }
        assert!(covered.iter().all(|count| (182..=198).contains(count)), "{covered:?} of 200{sigma}");
    }
}

#[test]
fn far_starts_reach_the_answer() {
    for kind in KINDS {
        for start in ["top = 1, rate = 1", "top = 1e5, rate = 1e-6", "top = 0, rate = 0.01", "top = 1, rate = 40"] {
            let fitted = fit(&format!("{kind}unknown {start}\n{RISE}"), &[curve("x,y", 10.0, 8, 0.0, rise)]);
            fitted.assert_unknowns(&[("top", 200.0), ("rate", 0.5)], 1e-9);
        }
    }
}

#[test]
fn an_unknown_may_be_eleven_orders_from_its_start() {
    let beam = "domain x in [0, 2]\nfield w\nunknown E\nE*1e-6*diff(w, x, 4) = 1000\nobserve w from \"a.csv\"
        w(0) = 0\nw'(0) = 0\nw''(2) = 0\nw'''(2) = 0";
    let sag = curve("x,w", 2.0, 5, 0.0, |x| x * x * (x * x - 8.0 * x + 24.0) / (24.0 * 210.0));
    fit(beam, &[sag]).assert_unknowns(&[("E", 2.1e11)], 1e-9);
}

#[test]
fn a_flux_and_an_integral_from_two_tables_fit_a_problem_in_time() {
    let heat = "domain x in [0, 1]\ntime t in [0, 1]\nfield u\nunknown D, A
        u_t = D*u_xx\nu = 0 on boundary\nu = A*sin(pi*x) on t = 0
        observe dn(u) as \"flux\" from \"a.csv\" with sigma \"error\"\nobserve integral(u) as \"heat\" from \"b.csv\"";
    let peak = |t: f64| 2.0 * (-0.3 * PI * PI * t).exp();
    let fluxes = table("t,x,flux,error", [(0.2, 0.0), (0.6, 1.0)].map(|(t, x)| [t, x, -PI * peak(t), 0.1]));
    fit(heat, &[fluxes, curve("t,heat", 1.0, 4, 0.0, |t| 2.0 / PI * peak(t))])
        .assert_unknowns(&[("D", 0.3), ("A", 2.0)], 1e-9);
}

#[test]
fn a_diffusivity_far_below_its_start_never_turns_negative() {
    let heat = "domain x in [0, 1]\ntime t in [0, 1]\nfield u\nunknown D\nu_t = D*u_xx\nu = 0 on boundary
        u = sin(pi*x) on t = 0\nobserve u(0.5, t) as \"u\" from \"a.csv\"";
    fit(heat, &[curve("t,u", 1.0, 5, 0.0, |t| (-0.01 * PI * PI * t).exp())]).assert_unknowns(&[("D", 0.01)], 1e-8);
}

#[test]
fn a_formula_needs_no_field_and_a_power_law_may_start_at_zero() {
    let law = "domain x in [0, 4]\nunknown a, b\nobserve a*x^b as \"y\" from \"a.csv\"";
    fit(law, &["x,y\n0,0\n1,3\n4,24\n"]).assert_unknowns(&[("a", 3.0), ("b", 1.5)], 1e-10);
    fit(law, &["x,y\n1,0\n2,0\n4,0\n"]).assert_says(3, "do not determine `b`");
}

#[test]
fn an_equation_may_fix_an_unknown() {
    // Held to pass through (4, 5), the regression line has the slope 28/30.
    for kind in ["domain", "time"] {
        for equation in ["y(4) = 5", "a + 4*b = 5"] {
            let fitted = fit(&format!("{}\n{equation}", LINE.replace("domain", kind)), &[SCATTER]);
            fitted.assert_unknowns(&[("a", 19.0 / 15.0), ("b", 14.0 / 15.0)], 1e-10);
            fitted.assert_near("/unknowns/a/std_error", 4.0 * fitted.number("/unknowns/b/std_error"), 1e-9);
            fitted.assert_near("/fit/degrees_of_freedom", 4.0, 0.0);
        }
    }
}

#[test]
fn the_balance_of_fluxes_fixes_a_source_and_the_data_fix_the_constant() {
    let slab = "domain x in [0, 1], y in [0, 1]\nfield u\nunknown q\n-laplace(u) = q\nreport start = u(0, 0)
        u_x = 2 on x = 0\nu_x = -1 on x = 1\nu_y = 0 on y = 0, y = 1\nobserve u(x, 0.5) as \"u\" from \"a.csv\"";
    let fitted = fit(slab, &[curve("x,u", 1.0, 5, 0.0, |x| 7.0 + 2.0 * x - 1.5 * x * x)]);
    fitted.assert_unknowns(&[("q", 3.0)], 1e-10);
    fitted.assert_near("/reports/start", 7.0, 1e-9);
}

#[test]
fn a_missing_initial_value_is_fitted_with_a_warning() {
    let fitted = fit("time x in [0, 4]\nfield y\nunknown b\ny' = b\nobserve y from \"a.csv\"", &[SCATTER]);
    fitted.assert_near("/unknowns/b/std_error", 0.12f64.sqrt(), 1e-10);
    fitted.assert_says(0, "no condition gives `y(0)`, so it is fitted too, as 1.4");
}

#[test]
fn a_bound_holds_and_is_named() {
    let fitted = fit(&LINE.replace("a, b", "a, b = 0.1 in [0, 0.5]"), &[SCATTER]);
    fitted.assert_unknowns(&[("a", 2.0), ("b", 0.5)], 1e-12);
    fitted.assert_says(0, "`b` ends on its upper bound, 0.5");
}

#[test]
fn doubtful_error_bars_get_a_warning() {
    fit(&format!("{LINE} with sigma 0.1"), &[SCATTER]).assert_says(0, "far above the 3 that `sigma` allows");
    fit(LINE, &["x,y\n1,1\n2,3\n"]).assert_says(0, "too few measurements to tell their scatter");
    fit(&LINE.replace("y(0) = a", "y(0) = if(a > 0, a, 2*a)"), &[SCATTER]).assert_says(0, "`a` moves a switch");
    assert!(!fit(&format!("{LINE} with sigma 1"), &[SCATTER]).json.to_string().contains("warning"));
}

#[test]
fn unknowns_that_the_data_leave_open_are_named() {
    for kind in KINDS {
        let data = [curve("x,y", 10.0, 8, 1.0, rise)];
        let product = format!("{kind}unknown top = 100, p, q\nlet rate = p*q\n{RISE}");
        fit(&product, &data).assert_says(3, "cannot tell `p` and `q` apart");
        let unseen = format!("{kind}unknown top = 100, rate, c\n{RISE}field z\nz' = c*y\nz(0) = 1");
        fit(&unseen, &data).assert_says(3, "do not determine `c`:");
    }
    fit(LINE, &["x,y\n1,1\n"]).assert_says(3, "2 unknowns need as many measurements");
}
