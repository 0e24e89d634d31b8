//! Solutions against closed forms and published values, their error estimates, and the reasons for having none.

mod examples;
mod narrow;
mod problems;

use std::path::Path;
use std::process::Command;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use psmc::Problem;
use serde_json::Value;
use test_each_file::test_each_path;

use self::problems::{MOST_ABOVE, MOST_BELOW, ROUNDING};
use crate::folders::path;

fn run(file: &Path, options: &[&str]) -> (Option<i32>, Value) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_psmc")).args(["run", "--json"]).arg(file).args(options).output().unwrap();
    (output.status.code(), serde_json::from_slice(&output.stdout).unwrap())
}

/// There the slabs' own errors are far larger than the rounding, until that grows.
#[test]
fn grown_rounding_misses_a_loose_tolerance_too() {
    let file = path("tests/problems/time/grown_rounding.pde");
    let (code, answer) = run(&file, &["--tolerance", "1e-6"]);
    assert_eq!((code, answer["status"].as_str()), (Some(3), Some("approximate")), "{answer}");
    let (error, estimate) = (answer["errors"]["u"]["max"].as_f64(), answer["error_estimate"]["u"].as_f64());
    assert!(error.unwrap() <= MOST_BELOW * estimate.unwrap(), "{answer}");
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
        let file = path(&format!("tests/problems/{name}.pde"));
        let (code, answer) = run(&file, options);
        assert_eq!((code, answer["status"].as_str()), (Some(0), Some("solved")), "{answer}");
        let (error, estimate) = (answer["errors"]["u"]["max"].as_f64(), answer["error_estimate"]["u"].as_f64());
        assert!(error.unwrap() < 2e-12 && error.unwrap() <= MOST_BELOW * estimate.unwrap(), "{answer}");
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
        let file = path(&format!("examples/{name}.pde"));
        let (code, answer) = run(&file, &["--tolerance", "1e-16"]);
        assert_eq!((code, answer["status"].as_str()), (Some(3), Some("approximate")), "{answer}");
        let mut estimates = answer["error_estimate"].as_object().unwrap().values();
        assert!(estimates.all(|estimate| estimate.as_f64().unwrap() < 1e-13), "{answer}");
        assert!(answer["diagnostics"].to_string().contains("rounding"), "{answer}");
    }
}

// Only problems of this size share their products, their Gram matrix and their transforms between threads.
test_each_path! { for ["pde"] in "benches/large" as threads => threads_change_only_the_rounding }

#[test]
fn threads_change_only_the_rounding_of_automatic_degrees() {
    threads_change_only_the_rounding([&path("tests/problems/steady/stokes_3d.pde")]);
}

/// One number of threads gives the same digits on every run. Another may join some sums in another order.
fn threads_change_only_the_rounding([file]: [&Path; 1]) {
    let [one, two, again] = ["1", "2", "2"].map(|threads| {
        let (code, mut answer) = run(file, &["--threads", threads]);
        assert_eq!(code, Some(0), "{answer}");
        answer["seconds"].take();
        answer
    });
    assert_eq!(two, again);
    assert_eq!((&one["status"], &one["degree"]), (&two["status"], &two["degree"]));
    for field in one["errors"].as_object().unwrap().keys() {
        // The fields are of size one.
        let [a, b] = [&one, &two].map(|answer| answer["errors"][field]["max"].as_f64().unwrap());
        assert!((a - b).abs() <= 10.0 * ROUNDING, "`{field}` errs by {a:e} on one thread and {b:e} on two");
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
        prop_assert!(error <= MOST_BELOW * estimate && estimate <= MOST_ABOVE * error.max(ROUNDING), "{error:e} {estimate:e}");
    }
}
