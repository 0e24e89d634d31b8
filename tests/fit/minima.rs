//! The least misfit is found from a start in another valley, and a fit that stays poor says so.

use std::f64::consts::PI;

use super::{Noise, curve, fit, table};

#[test]
fn a_frequency_is_found_from_far_below_and_far_above() {
    for (start, sigma) in [(2, ""), (30, ""), (1, " with sigma 0.01")] {
        let swing = format!(
            "time t in [0, 5]\nfield y\nunknown w = {start}\ny'' = -w^2*y\ny(0) = 1\ny'(0) = 0
            observe y from \"a.csv\"{sigma}"
        );
        fit(&swing, &[curve("t,y", 5.0, 60, 0.01, |t| (7.0 * t).cos())]).assert_unknowns(&[("w", 7.0)], 1e-3);
    }
}

#[test]
fn a_ripple_on_a_trend_is_found_by_its_pattern() {
    let law = "domain x in [0, 10]\nunknown a, b, w\nobserve a*x + b*sin(w*x) as \"y\" from \"a.csv\"";
    let fitted = fit(law, &[curve("x,y", 10.0, 60, 0.05, |x| 3.0 * x + (5.5 * x).sin())]);
    fitted.assert_unknowns(&[("a", 3.0), ("w", 5.5)], 2e-3);
}

#[test]
fn a_wrong_model_is_never_quiet_in_any_order_of_the_rows() {
    let law = "domain x in [0, 10]\nunknown a, k\nobserve a*exp(-k*x) as \"y\" from \"a.csv\"";
    let shuffled = table("x,y", (0..61).map(|row| f64::from(row * 23 % 61) / 6.0).map(|x| [x, 3.0 / (1.0 + x)]));
    fit(law, &[shuffled]).assert_says(0, "patterned-residuals");
    fit(law, &["x,y\n1,5\n2,1\n3,4\n4,1\n"]).assert_says(0, "as large as the spread");
}

#[test]
fn independent_noise_gets_no_warning() {
    let (law, mut noise) = ("domain x in [0, 10]\nunknown a, k\nobserve a*exp(-k*x) as \"y\" from \"a.csv\"", Noise(5));
    for rows in (6..=120).step_by(3) {
        let positions = (0..rows).map(|row| 10.0 * f64::from(row) / f64::from(rows));
        let fitted = fit(law, &[table("x,y", positions.map(|x| [x, 3.0 * (-0.4 * x).exp() + noise.normal(0.1)]))]);
        assert!(fitted.code == 0 && !fitted.json.to_string().contains("warning"), "{}", fitted.json);
    }
}

#[test]
fn a_step_at_the_start_does_not_end_the_search_early() {
    let rod = "domain x in [0, 1]\ntime t in [0, 1]\nfield u\nunknown D = 2\nu_t = D*u_xx
        u = 1 on x = 0\nu_x = 0 on x = 1\nu = 0 on t = 0\nobserve u(0.5, t) as \"u\" from \"a.csv\" with sigma 0.01";
    let series = |t: f64| {
        let waves = (0..200).map(|n| (f64::from(n) + 0.5) * PI);
        1.0 - waves.map(|k| 2.0 / k * (0.5 * k).sin() * (-0.8 * k * k * t).exp()).sum::<f64>()
    };
    fit(rod, &[curve("t,u", 1.0, 20, 0.0, series)]).assert_near("/unknowns/D/value", 0.8, 1e-4);
}
