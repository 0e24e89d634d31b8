//! Ctrl-C, as a real signal. Each is sent when the run has shown where it is, never after a fixed time.

mod time;

use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use super::{Folder, assert_near};

const SIGINT: i32 = 2;
const SIGTERM: i32 = 15;

/// Its series takes minutes to write.
const LONG_SERIES: (&str, &str) = (
    "domain x in [0, 1], y in [0, 1]\ntime t in [0, 1]\nfield u\nu_t = -u\nu = x*y on t = 0",
    "run a.pde --threads 1 --grid 20 --frames 10000 -o u.pvd",
);

struct Running(Child, BufReader<ChildStderr>);

impl Running {
    fn start(folder: &Folder, arguments: &str) -> Self {
        let mut child = folder.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let messages = BufReader::new(child.stderr.take().unwrap());
        Self(child, messages)
    }

    fn wait_for(&mut self, start: &str) {
        assert!(self.1.by_ref().lines().any(|line| line.unwrap().starts_with(start)), "no line starts with `{start}`");
    }

    fn send(&self, signal: i32) {
        assert!(
            Command::new("sh").arg("-c").arg(format!("kill -{signal} {}", self.0.id())).status().unwrap().success()
        );
    }

    fn finish(self) -> (Option<i32>, Value) {
        let Self(child, mut messages) = self;
        std::thread::spawn(move || std::io::copy(&mut messages, &mut std::io::sink()));
        let output = child.wait_with_output().unwrap();
        (output.status.code(), serde_json::from_slice(&output.stdout).unwrap())
    }
}

fn writing_frames(folder: &Folder) -> Running {
    let mut run = Running::start(folder, LONG_SERIES.1);
    while folder.path("u_frames").read_dir().map_or(0, Iterator::count) < 2 {
        assert!(run.0.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    run
}

fn says_interrupted(answer: &Value) -> bool {
    answer["diagnostics"].as_array().is_some_and(|all| all.iter().any(|message| message["code"] == "interrupted"))
}

#[test]
fn an_interrupted_solve_gives_its_best_answer_and_its_outputs() {
    let corners = "domain x in [0, 1], y in [0, 1], z in [0, 1]\nfield u\ntolerance 1e-13\n";
    let folder =
        Folder::with(&format!("{corners}-div((1 + x*y*z)*grad(u)) = 1\nu = 0 on boundary\nreport m = mean(u)"));
    let mut run = Running::start(&folder, "run a.pde -v --json --threads 1 --grid 3 -o u.csv --save u.psm");
    (0..3).for_each(|_| run.wait_for("degree"));
    run.send(SIGINT);
    let (exit, answer) = run.finish();
    assert!(exit == Some(3) && answer["status"] == "approximate" && says_interrupted(&answer), "{answer}");
    // A solve that was cut short must not replace the finished one before it.
    assert!(answer["error_estimate"]["u"].as_f64().unwrap() < 1e-3, "{answer}");
    assert!(answer["reports"]["m"].as_f64().unwrap() > 0.0);
    assert_eq!(folder.names(), ["a.pde", "u.csv", "u.psm"]);
}

/// The sweep cannot end first: its lines of progress would fill the pipe.
#[test]
fn an_interrupted_sweep_keeps_its_finished_values() {
    let values: Vec<String> = (1..=20_000).map(|value| value.to_string()).collect();
    let text = "domain x in [0, 1]\nfield u\nparam a = 1\nu' = a\nu(0) = 0\nreport end = u(1)";
    let folder = Folder::with(&format!("{text}\nsweep a = {}", values.join(", ")));
    let mut run = Running::start(&folder, "run a.pde -v --json --threads 1 -o end.csv");
    run.wait_for("a = 4");
    run.send(SIGINT);
    let (exit, answer) = run.finish();
    assert!(exit == Some(3) && says_interrupted(&answer), "{}", answer["diagnostics"]);
    assert_near(&answer["sweep"][2]["reports"]["end"], 3.0, 1e-12);
    let tried = answer["sweep"].as_array().unwrap().len();
    assert!(tried < values.len() && folder.read("end.csv").lines().count() == tried);
}

#[test]
fn a_second_interrupt_ends_at_once_and_leaves_nothing() {
    let folder = Folder::with(LONG_SERIES.0);
    let mut run = writing_frames(&folder);
    run.send(SIGINT);
    run.wait_for("interrupted");
    // Signals in quick succession count as one.
    while run.0.try_wait().unwrap().is_none() {
        run.send(SIGINT);
        std::thread::sleep(Duration::from_millis(20));
    }
    assert_eq!((run.0.wait().unwrap().signal(), folder.names()), (Some(SIGINT), vec!["a.pde".to_owned()]));
}

#[test]
fn a_request_to_terminate_leaves_nothing() {
    let folder = Folder::with(LONG_SERIES.0);
    let mut run = writing_frames(&folder);
    run.send(SIGTERM);
    assert_eq!((run.0.wait().unwrap().signal(), folder.names()), (Some(SIGTERM), vec!["a.pde".to_owned()]));
}
