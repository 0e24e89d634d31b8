//! A fit that is cancelled at any step gives the best values so far, and says that it was stopped.

use std::sync::atomic::{AtomicUsize, Ordering};

use psmc::{Monitor, Problem};

use super::curve;

/// Fits readings of `exp(-3*x)`, cancelled at every `stride`th step in turn. `distance` is that from the true values.
#[track_caller]
fn check(equations: &str, distance: &str, stride: usize) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.csv"), curve("x,u", 1.0, 30, 1e-4, |x| (-3.0 * x).exp())).unwrap();
    std::fs::write(folder.path().join("a.pde"), equations).unwrap();
    let problem = Problem::open(folder.path().join("a.pde")).unwrap();
    let mut distances = Vec::new();
    for last in (0..).step_by(stride) {
        let (monitor, steps) = (Monitor::default(), AtomicUsize::new(0));
        let listening = monitor.on_progress(|_| {
            if steps.fetch_add(1, Ordering::Relaxed) == last {
                monitor.cancel();
            }
        });
        let solution = problem.solve_with(&listening).unwrap_or_else(|error| panic!("at step {last}: {error}"));
        distances.push(solution.value(distance).unwrap());
        if !monitor.is_cancelled() {
            break;
        }
        let stopped = solution.warnings().iter().any(|warning| warning.message.contains("the fit was stopped"));
        assert!(solution.is_approximate() && stopped, "at step {last}: {solution}");
    }
    let [first, .., late, _] = distances[..] else { panic!("too few steps: {distances:?}") };
    assert!(first > 1.0 && late < 0.1, "{distances:?}");
}

#[test]
fn an_initial_value_problem() {
    let decay = "time x in [0, 1]\nfield u\nunknown k = 1\nu' = -k*u\nu(0) = 1\nobserve u from \"a.csv\"";
    check(decay, "abs(k - 3)", 1);
}

#[test]
fn a_steady_problem_in_the_plane() {
    let plate = "domain x in [0, 1], y in [0, 1]\nfield u\nunknown k = 1\nlaplace(u) = k^2*u\nu = 1 on x = 0
        u = exp(-3) on x = 1\nu_y = 0 on y = 0\nu_y = 0 on y = 1\nobserve u(x, 0.5) as \"u\" from \"a.csv\"";
    check(plate, "abs(k - 3)", 1);
}

#[test]
fn an_unknown_function() {
    let rate = "domain x in [0, 1]\nfield u, k\nu' = -k*u\nu(0) = 1\nobserve u from \"a.csv\"\nregularize k";
    check(rate, "abs(mean(k) - 3)", 3);
}
