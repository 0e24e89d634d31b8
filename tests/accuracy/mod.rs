//! Solutions against closed forms and published values, their error estimates, and the reasons for having none.

mod narrow;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use psmc::Problem;
use serde_json::Value;

fn files(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn run(file: &Path, options: &[&str]) -> (Option<i32>, Value) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_psmc")).args(["run", "--json"]).arg(file).args(options).output().unwrap();
    (output.status.code(), serde_json::from_slice(&output.stdout).unwrap())
}

/// Each `expect` holds, the status is `solved` unless the file says it is rough, and each estimate is near its error.
fn check_folder(folder: &str) {
    for file in files(folder) {
        let (code, answer) = run(&file, &[]);
        assert_eq!(code, Some(0), "{}: {answer}", file.display());
        let rough = fs::read_to_string(&file).unwrap().starts_with("# Rough");
        assert!(rough || answer["status"] == "solved", "{}: {answer}", file.display());
        for (name, error) in answer["errors"].as_object().into_iter().flatten() {
            let (error, estimate) = (error["max"].as_f64().unwrap(), answer["error_estimate"][name].as_f64().unwrap());
            assert!(error <= 10.0 * estimate + 1e-13 && estimate <= 1e3 * error + 1e-9, "{}: {answer}", file.display());
        }
    }
}

#[test]
fn steady_problems_are_solved_with_true_estimates() {
    check_folder("tests/problems/steady");
}

#[test]
fn problems_in_time_are_solved_with_true_estimates() {
    check_folder("tests/problems/time");
}

/// There the slabs' own errors are far larger than the rounding, until that grows.
#[test]
fn grown_rounding_misses_a_loose_tolerance_too() {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/problems/time/grown_rounding.pde");
    let (code, answer) = run(&file, &["--tolerance", "1e-6"]);
    assert_eq!((code, answer["status"].as_str()), (Some(3), Some("approximate")), "{answer}");
    let (error, estimate) = (answer["errors"]["u"]["max"].as_f64(), answer["error_estimate"]["u"].as_f64());
    assert!(error.unwrap() <= 10.0 * estimate.unwrap(), "{answer}");
}

/// Conditions weigh more as the degree rises, and their rounding must not hide an error in the other rows.
#[test]
fn a_higher_degree_than_needed_loses_no_digits() {
    let names = [
        "steady/hinged_plate_with_data",
        "steady/third_order_nonlinear",
        "steady/stream_function",
        "time/hinged_beam_with_data",
    ];
    let check = |name: &str, options: &[&str]| {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/problems/{name}.pde"));
        let (code, answer) = run(&file, options);
        assert_eq!((code, answer["status"].as_str()), (Some(0), Some("solved")), "{answer}");
        let (error, estimate) = (answer["errors"]["u"]["max"].as_f64(), answer["error_estimate"]["u"].as_f64());
        assert!(error.unwrap() < 2e-12 && error.unwrap() <= 10.0 * estimate.unwrap() + 1e-13, "{answer}");
    };
    for name in names {
        for degree in ["32", "64", "100"] {
            check(name, &["--degree", degree]);
        }
    }
    for solver in ["lbfgs", "implicit_euler"] {
        check("steady/hinged_plate_with_data", &["--degree", "32", "--solver", solver]);
    }
}

#[test]
fn a_tolerance_below_rounding_keeps_the_estimate_and_blames_rounding() {
    for name in ["poisson", "heat"] {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("examples/{name}.pde"));
        let (code, answer) = run(&file, &["--tolerance", "1e-16"]);
        assert_eq!((code, answer["status"].as_str()), (Some(3), Some("approximate")), "{answer}");
        let mut estimates = answer["error_estimate"].as_object().unwrap().values();
        assert!(estimates.all(|estimate| estimate.as_f64().unwrap() < 1e-13), "{answer}");
        assert!(answer["diagnostics"].to_string().contains("rounding"), "{answer}");
    }
}

#[test]
fn problems_without_one_solution_are_refused_with_the_reason() {
    for file in files("tests/problems/refused") {
        let (text, (code, answer)) = (fs::read_to_string(&file).unwrap(), run(&file, &[]));
        let reason = text.lines().next().unwrap().strip_prefix("# Says: ").unwrap();
        assert_eq!(code, Some(3), "{}: {answer}", file.display());
        assert!(answer["diagnostics"].to_string().contains(reason), "{}: {answer}", file.display());
    }
}

#[test]
fn published_errors_are_met_by_each_back_end_of_the_paper() {
    for file in files("examples/paper") {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let flow = match name {
            "navier_inverse" => "newton",
            _ if name.ends_with("inverse") => "implicit_euler",
            _ => "lbfgs",
        };
        for solver in ["auto", flow] {
            let (code, answer) = run(&file, &["--solver", solver]);
            assert_eq!(code, Some(0), "{name} by {solver}: {answer}");
        }
    }
}

#[test]
fn threads_and_repetition_do_not_change_a_result() {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/problems/steady/stokes_3d.pde");
    let errors = |threads: &str| run(&file, &["--threads", threads]).1["errors"].clone();
    assert_eq!(errors("2"), errors("2"));
    assert!(errors("1")["u"]["max"].as_f64().unwrap() < 1e-11);
}

/// Only problems of this size share their products, their Gram matrix and their transforms between threads.
#[test]
fn large_problems_repeat_exactly_on_several_threads() {
    for file in files("benches/large") {
        let [first, second] = [(); 2].map(|()| run(&file, &["--threads", "3"]));
        assert_eq!((first.0, &first.1["errors"], &first.1["loss"]), (Some(0), &second.1["errors"], &second.1["loss"]));
    }
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    /// A manufactured solution in random units, with each equation multiplied by a random constant.
    #[test]
    fn units_change_neither_the_accuracy_nor_its_estimate(
        powers in prop::array::uniform5(-12..=12i32),
        aspect in 0..=2i32,
        waves in prop::array::uniform3(0.5..6.0f64),
        offset in prop::sample::select(vec![0.0, 300.0]),
        cubic in prop::sample::select(vec![0.0, 1.0]),
        degree in prop::sample::select(vec!["", "degree 12"]),
    ) {
        let ([length, size, inside, value, flux], [a, b, c]) = (powers, waves);
        let text = format!(
            "param L = 1e{length}, H = 1e{}, U = 1e{size}
            domain x in [0, L], y in [H, 2*H]
            field u
            {degree}
            let g = U*({offset} + sin({a}*x/L + {b}*y/H)*exp(x/L))
            let op(v) = -div((2 + sin({c}*x*y/(L*H)))*grad(v)) + {cubic}*(v/U - {offset})^3*U/L^2
            1e{inside}*op(u) = 1e{inside}*op(g)
            1e{value}*u = 1e{value}*g on boundary except x = L
            1e{flux}*dn(u) = 1e{flux}*dn(g) on x = L
            exact u = g",
            length + aspect
        );
        let solution = Problem::compile(&text).unwrap().solve().unwrap();
        let unit = 10f64.powi(size) * (offset + 3.0);
        let (error, estimate) = (solution.value("max_error(u)").unwrap() / unit, solution.error_estimate("u").unwrap() / unit);
        prop_assert!(error < if degree.is_empty() { 1e-10 } else { 1e-4 }, "{error:e}");
        prop_assert!(error <= 10.0 * estimate + 1e-14 && estimate <= 1e3 * error + 1e-12, "{error:e} {estimate:e}");
    }
}
