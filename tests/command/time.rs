//! Problems in time whose text is generated, or whose messages matter.

use std::f64::consts::PI;

use serde_json::Value;

use super::{Folder, assert_near};

const LINKS: usize = 200;

/// `LINKS` fields, each with the statements of `link`.
fn chain(link: impl Fn(usize) -> String) -> Value {
    let fields = Vec::from_iter((1..=LINKS).map(|k| format!("y{k}"))).join(", ");
    let links = Vec::from_iter((1..=LINKS).map(link)).join("\n");
    let text = format!("time t in [0, 5]\nfield {fields}\n{links}\nreport near = y4(5), far = y15(5)");
    let answer = Folder::with(&text).json("run a.pde");
    assert_eq!(answer["status"], "solved", "{}", answer["diagnostics"]);
    answer["reports"].clone()
}

/// Its far end stays hundreds of digits below its near end.
#[test]
fn a_long_chain_from_rest_is_the_sum_of_its_modes() {
    let name = |k: usize| if (1..=LINKS).contains(&k) { format!("y{k}") } else { "0".to_owned() };
    let found =
        chain(|k| format!("y{k}' = {} - 2*y{k} + {}; y{k}(0) = {}", name(k - 1), name(k + 1), u8::from(k == 1)));
    let exact = |k: f64| {
        let angles = (1..=LINKS).map(|mode| PI * mode as f64 / (LINKS + 1) as f64);
        let modes = angles.map(|a| a.sin() * (k * a).sin() * (10.0 * (a.cos() - 1.0)).exp());
        modes.sum::<f64>() * 2.0 / (LINKS + 1) as f64
    };
    assert_near(&found["near"], exact(4.0), 1e-11);
    assert_near(&found["far"], exact(15.0), 1e-14);
}

/// With signs that alternate, each link follows `y' = -y/5 - y^3`.
#[test]
fn a_cubic_ring_follows_its_closed_form() {
    let found = chain(|k| {
        let (left, right) = ((k + LINKS - 2) % LINKS + 1, k % LINKS + 1);
        format!("y{k}' = (y{left} - 2*y{k} + y{right})/20 - y{k}^3; y{k}(0) = (-1)^{k}")
    });
    let exact = (6.0 * 2f64.exp() - 5.0).powf(-0.5);
    assert_near(&found["near"], exact, 1e-10);
    assert_near(&found["far"], -exact, 1e-10);
}

#[test]
fn backward_diffusion_is_told_from_other_growth() {
    let blamed = |equations: &str| {
        let text = "domain x in [0, 2*pi] periodic\ntime t in [0, 1e-4]\nfield u, v\nu = sin(x) on t = 0";
        let answer = Folder::with(&format!("{text}\nv = cos(x) on t = 0\n{equations}")).json("run a.pde");
        let mut all = answer["diagnostics"].as_array().into_iter().flatten();
        let message = all.find(|message| message["code"] == "ill-posed")?["message"].as_str()?;
        message.split('`').nth(1).map(str::to_owned)
    };
    for (equations, field) in [
        ("u_t = u_xx; v_t = -1e-4*v_xx + u*v_x", Some("v")),
        ("u_t = 0.01*u_xxxx + u_xx; v_t = u", Some("u")),
        ("u_t = -(2 + sin(x))*u_xx - 100*u; v_t = v_xx", Some("u")),
        ("u_t = -u_xx - 1e-4*u_xxxx; v_t = v_xx", None),
        ("u_t = -u_xx + 3*v_xx; v_t = -3*u_xx + 4*v_xx", None),
        ("u_t = 1e-12*u_xx + u; v_t = u_x", None),
        ("u_t = v_xx; v_t = -u_xx", None),
        ("u_t - u_xxt = -u_xx; v_t = v_xx", None),
    ] {
        assert_eq!(blamed(equations).as_deref(), field, "{equations}");
    }
}

#[test]
fn a_run_from_the_end_places_a_bad_term_as_the_file_does() {
    let text = "time t in [0, 3]\nfield y\ny' = sqrt(t - 1)\ny(3) = 1";
    Folder::with(text).fails("run a.pde", 1, "`sqrt(t - 1)` is not finite at t = 0.");
}

/// After two periods the string is back where it started, with its kink.
#[test]
fn the_waves_that_a_plucked_string_loses_count_in_its_reports() {
    let answer = Folder::with(
        "domain x in [0, 1]\ntime t in [0, 4]\nfield u\nu_tt = u_xx\nu = 0 on boundary\n\
         u = min(x/0.3, (1 - x)/0.7) on t = 0\nu_t = 0 on t = 0\nreport kink = u(0.3, 4), slope = u_x(0.6, 4)",
    )
    .json("run a.pde");
    for (name, exact) in [("kink", 1.0), ("slope", -1.0 / 0.7)] {
        assert_near(&answer["reports"][name], exact, answer["report_estimates"][name].as_f64().unwrap());
    }
    assert!(answer["report_estimates"]["kink"].as_f64().unwrap() < 0.1, "{answer}");
}
