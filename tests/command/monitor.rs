//! Progress and cancellation in the Rust API. Each solve is cancelled at an event, never after a fixed time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use psmc::{Error, Event, Monitor, Problem, Solution};

/// Runge's function `1/(1 + 100*x^2)`, which takes several levels of refinement.
const RUNGE: &str = "domain x in [-1, 1]\nfield u\ntolerance 1e-12\n(1 + 100*x^2)*u' + 200*x*u = 0\nu(-1) = 1/101";

const RAMP: &str = "domain x in [0, 1]\nfield u\nparam a = 1\nu' = a\nu(0) = 0\nsweep a = 1, 2, 3, 4";

fn cancelled_at(text: &str, is_the_moment: impl Fn(Event<'_>) -> bool + Sync) -> Result<Solution, Error> {
    let monitor = Monitor::default();
    Problem::compile(text)?.solve_with(&monitor.on_progress(|event| {
        if is_the_moment(event) {
            std::thread::scope(|scope| _ = scope.spawn(|| monitor.cancel()));
        }
    }))
}

fn says_interrupted(solution: &Solution) -> bool {
    solution.warnings().iter().any(|message| message.code == "interrupted")
}

#[test]
fn a_listener_hears_each_value_of_a_sweep_and_changes_nothing() {
    let (problem, values) = (Problem::compile(RAMP).unwrap(), Mutex::new(Vec::new()));
    let listener = |event: Event<'_>| {
        if let Event::Sweep(value) = event {
            values.lock().unwrap().push(value);
        }
    };
    let solution = problem.solve_with(&Monitor::default().on_progress(listener)).unwrap();
    assert_eq!(*values.lock().unwrap(), [1.0, 2.0, 3.0, 4.0]);
    assert!(!solution.is_approximate());
    assert_eq!(solution.value("u(1)").unwrap(), problem.solve().unwrap().value("u(1)").unwrap());
}

#[test]
fn a_cancelled_solve_gives_its_best_answer_with_a_true_estimate() {
    let levels = AtomicUsize::new(0);
    let fourth = |event: Event<'_>| matches!(event, Event::Degrees(_)) && levels.fetch_add(1, Ordering::Relaxed) == 3;
    let solution = cancelled_at(RUNGE, fourth).unwrap();
    assert!(solution.is_approximate() && says_interrupted(&solution));
    let error = solution.value("maximum(abs(u - 1/(1 + 100*x^2)))").unwrap();
    assert!((error..0.1).contains(&solution.error_estimate("u").unwrap()), "{error:e}\n{solution}");
    assert_eq!(levels.into_inner(), 4);
}

#[test]
fn a_cancelled_sweep_gives_its_last_finished_value() {
    let solution = cancelled_at(RAMP, |event| matches!(event, Event::Sweep(3.0))).unwrap();
    assert!(solution.is_approximate() && says_interrupted(&solution));
    assert!((solution.value("u(1)").unwrap() - 2.0).abs() < 1e-12);
}

#[test]
fn a_solve_that_is_cancelled_before_any_answer_is_an_error() {
    let decay = "domain x in [0, 1]\ntime t in [0, 50]\nfield u\nu_t = -u + sin(9*t)\nu = x on t = 0";
    let in_time = cancelled_at(decay, |event| matches!(event, Event::Time(_)));
    for result in [cancelled_at(RAMP, |_| true), in_time] {
        assert_eq!(result.unwrap_err().messages()[0].code, "interrupted");
    }
}
