//! A feature that the degree cannot hold is owned up to, and smooth data raise no alarm.

use super::run;

const LINE: &str = "domain x in [0, 1]\ndegree 40";
const SQUARE: &str = "domain x in [0, 1], y in [0, 1]\ndegree 30";

/// Of `u = 1` and what `source` adds to it.
fn estimate(domain: &str, source: &str) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("source.pde");
    let text = format!(
        "{domain}\nfield u\nlet _s = (x - 0.4137)/1e-7\nu - laplace(u) = 1 + {source}\ndn(u) = 0 on boundary\n"
    );
    std::fs::write(&file, text).unwrap();
    let (_, answer) = run(&file, &[]);
    answer["error_estimate"]["u"].as_f64().unwrap_or_else(|| panic!("{source}: {answer}"))
}

#[test]
fn a_feature_between_the_nodes_is_owned_up_to() {
    let cases = [
        (LINE, "exp(-_s^2)"),
        (LINE, "1/cosh(_s)^2"),
        (LINE, "1/(1 + _s^2)"),
        (LINE, "1 - tanh(_s)^2"),
        (LINE, "sin(3*x) + 1e-3*(erf(_s) - erf(_s - 1))"),
        (LINE, "if(x > 0.4137, 1, 0) - if(x > 0.4137001, 1, 0)"),
        (LINE, "max(0, 1 - abs(_s))"),
        (LINE, "u*x*exp(-_s^2)"),
        (LINE, "cos(x - 0.4137)^1e12"),
        // The grid has a node at the middle.
        (LINE, "diff(exp(-((x - 0.5)/1e-5)^2), x, 2)"),
        (SQUARE, "exp(-_s^2 - ((y - 0.3)/1e-7)^2)"),
        (SQUARE, "if((x - 0.4137)^2 + (y - 0.3)^2 < 1e-14, 1, 0)"),
        (SQUARE, "if(abs(x - y - 0.1) < 1e-7, 1, 0)"),
        (SQUARE, "if(x - y > 0.1 and x - y < 0.1000001, 1, 0)"),
        (SQUARE, "sech((sqrt(x^2 + y^2) - 0.5)/1e-7)"),
    ];
    let missed: Vec<_> = cases.iter().filter(|(domain, source)| estimate(domain, source) < 0.5).collect();
    assert!(missed.is_empty(), "{missed:?}");
}

#[test]
fn data_that_the_grid_follows_raise_no_alarm() {
    let cases = [
        (LINE, "sin(x - 0.3)/(x - 0.3)"),
        (LINE, "(1 - cos(x))/x^2"),
        (LINE, "1/(x*x - 2*x + 1.5)"),
        (LINE, "if(x > 0.5, exp(-1/(x - 0.5)), 0)"),
        (LINE, "sqrt(abs(x - 0.3))"),
        (LINE, "tanh(_s)"),
        (SQUARE, "exp(sin(3*x*y) - x*y)/(2 + cos(x + y)*sin(x - y))"),
        (SQUARE, "if((x - 0.5)^2 + (y - 0.5)^2 < 0.09, 1, 0)"),
        (SQUARE, "tanh((sqrt(x^2 + y^2) - 0.5)/1e-7)"),
        (SQUARE, "max(x, y)"),
    ];
    let alarms: Vec<_> = cases.iter().filter(|(domain, source)| estimate(domain, source) > 0.05).collect();
    assert!(alarms.is_empty(), "{alarms:?}");
}
