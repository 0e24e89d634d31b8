//! Ctrl-C while a run marches through time.

use std::io::BufRead;

use super::{Folder, Running, SIGINT, assert_near, says_interrupted};

/// Its errors grow, so the first pass is followed by a tighter one.
fn lorenz(end: u32) -> Folder {
    Folder::with(&format!(
        "time t in [0, {end}]\nfield x, y, z\nx' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z
        x(0) = 1; y(0) = 1; z(0) = 1\nreport early = x(1)"
    ))
}

/// The pass cannot end first: its lines of progress would fill the pipe.
#[test]
fn an_interrupted_first_pass_is_an_error() {
    let folder = lorenz(10_000);
    let mut run = Running::start(&folder, "run a.pde -v --json --threads 1 -o x.csv");
    run.wait_for("t = ");
    run.send(SIGINT);
    let (exit, answer) = run.finish();
    assert!(exit == Some(3) && answer["status"] == "failed" && says_interrupted(&answer), "{answer}");
    assert_eq!(folder.names(), ["a.pde"]);
}

#[test]
fn an_interrupted_second_pass_gives_the_first() {
    let folder = lorenz(200);
    let mut run = Running::start(&folder, "run a.pde -v --json --threads 1");
    run.wait_for("t = 200 of");
    assert!((&mut run.1).lines().next().unwrap().unwrap().starts_with("t = 0."));
    run.send(SIGINT);
    let (exit, answer) = run.finish();
    assert!(exit == Some(0) && answer["status"] == "approximate" && says_interrupted(&answer), "{answer}");
    assert_near(&answer["reports"]["early"], -9.378_570_01, 1e-8);
}
