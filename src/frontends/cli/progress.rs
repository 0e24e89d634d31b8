//! What a running solve shows: a line that is redrawn on a terminal, or with `--verbose` a line per event.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::note;
use crate::diagnostics::joined;
use crate::engines::{Event, Monitor, Options};
use crate::frontends::pipeline::Compiled;
use crate::language::ir::Problem;
use crate::output::number::{magnitude, rounded};
use crate::output::summary::degrees;
use crate::studies::Run;

/// A shorter run shows nothing.
const DELAY: Duration = Duration::from_millis(500);

/// Solves a problem and shows its progress.
pub fn solve(compiled: Compiled, max_memory: u64, monitor: &Monitor<'_>, quiet: bool, verbose: bool) -> Run {
    let progress = Progress::start(&compiled.problem, quiet, verbose);
    compiled.solve(&Options::monitored(max_memory, &monitor.on_progress(|event| progress.show(event))))
}

struct Progress {
    line: Option<(ProgressBar, Sender<()>)>,
    verbose: bool,
    /// The names of the swept parameter and of time, and the end of time.
    swept: String,
    time: (String, f64),
    /// The latest event of each kind, from the outermost loop to the innermost.
    latest: Mutex<[String; 5]>,
}

impl Progress {
    fn start(problem: &Problem, quiet: bool, verbose: bool) -> Self {
        let time = problem.domain.time().map(|axis| &problem.domain.axes[axis]);
        Self {
            line: (io::stderr().is_terminal() && !quiet && !verbose).then(spinner).flatten(),
            verbose,
            swept: problem.sweep.as_ref().map(|sweep| sweep.param.clone()).unwrap_or_default(),
            time: time.map(|axis| (axis.name.clone(), axis.upper)).unwrap_or_default(),
            latest: Mutex::default(),
        }
    }

    fn show(&self, event: Event<'_>) {
        if self.line.is_none() && !self.verbose {
            return;
        }
        let (kind, text) = match event {
            Event::Sweep(value) => (0, format!("{} = {}", self.swept, rounded(value, 6))),
            Event::Time(t) => (1, format!("{} = {} of {}", self.time.0, rounded(t, 5), rounded(self.time.1, 5))),
            Event::Degrees(each) => (2, degrees(each)),
            Event::Continuation(share) => (3, format!("{}% of the nonlinear terms", rounded(100.0 * share, 3))),
            Event::Iteration { number, loss, step } => {
                (4, format!("iteration {number}: loss {loss:.3e}, step {}", magnitude(step)))
            }
        };
        let Some((line, _)) = &self.line else { return note(&text) };
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        latest[kind.max(3)..].fill(String::new());
        latest[kind] = text;
        line.set_message(joined(latest.iter().filter(|text| !text.is_empty())));
    }
}

/// A line that a thread of its own reveals, so that it also appears during one long step. The sender calls that off.
fn spinner() -> Option<(ProgressBar, Sender<()>)> {
    let line = ProgressBar::hidden().with_style(ProgressStyle::with_template("{spinner} {elapsed}  {wide_msg}").ok()?);
    let ((sender, receiver), shown) = (mpsc::channel(), line.clone());
    let reveal = move || {
        if receiver.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
            shown.set_draw_target(ProgressDrawTarget::stderr());
            shown.enable_steady_tick(Duration::from_millis(100));
        }
    };
    std::thread::Builder::new().spawn(reveal).ok()?;
    Some((line, sender))
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.line.iter().for_each(|(line, _)| line.finish_and_clear());
    }
}
