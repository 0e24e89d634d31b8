//! Everything that came of one file.

use std::path::{Path, PathBuf};

use super::Answers;
use crate::diagnostics::{Diagnostic, Sources};
use crate::engines::{Cause, Outcome, Record, Solution, Status};
use crate::input::Fingerprint;
use crate::language::ir::Problem;

/// One file, compiled and solved.
#[derive(Clone, Debug, Default)]
pub struct Run {
    pub sources: Sources,
    /// The name of the swept parameter.
    pub swept: Option<String>,
    /// One case, or one per value of a sweep up to the first that failed. None if the file did not compile.
    pub cases: Vec<Case>,
    pub diagnostics: Vec<Diagnostic>,
    pub seconds: Seconds,
    pub origin: Origin,
}

/// Where the files of a run are.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The folder that the names of its sources and tables start from, if it is known.
    pub folder: Option<PathBuf>,
    /// The file that it was reopened from.
    pub saved: Option<PathBuf>,
    /// The tables of measurements, if that file recorded them.
    pub tables: Option<Vec<Fingerprint>>,
}

impl Origin {
    pub fn resolve(&self, name: &Path) -> PathBuf {
        self.folder.as_ref().map_or_else(|| name.to_owned(), |folder| folder.join(name))
    }
}

/// A problem at one value of its parameters, and what came of it.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// The value of the swept parameter.
    pub value: Option<f64>,
    pub problem: Problem,
    pub record: Record,
    pub solution: Option<Solution>,
    pub answers: Answers,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Seconds {
    pub compile: f64,
    pub solve: Option<f64>,
}

impl Case {
    /// Answers the questions of a solved problem. The messages are those of the solve, then those of the answers.
    pub fn new(value: Option<f64>, problem: Problem, outcome: Outcome) -> (Self, Vec<Diagnostic>) {
        let Outcome { record, solution, companion, mut diagnostics } = outcome;
        let answer = |found: &Solution| Answers::new(&problem, &found.evaluator(&problem, &record), companion.as_ref());
        let mut answers = solution.as_ref().map(answer).unwrap_or_default();
        diagnostics.append(&mut answers.warnings);
        (Self { value, problem, record, solution, answers }, diagnostics)
    }
}

impl Run {
    /// The status of the last case.
    pub fn status(&self) -> Status {
        self.cases.last().map_or(Status::Invalid, |case| case.record.status)
    }

    /// Whether a case has no solution, or falls short of a tolerance that the user set.
    pub fn failed(&self) -> bool {
        let short =
            |case: &Case| case.record.status == Status::Approximate && case.problem.settings.tolerance.is_some();
        self.cases.iter().any(|case| case.solution.is_none() || short(case))
    }

    /// Whether the run has an answer, but its last case is unfinished in a way that an interrupt explains.
    pub fn is_partial(&self) -> bool {
        let is_cut = self.cases.last().is_some_and(|case| case.record.cause == Some(Cause::Interrupted));
        self.status() == Status::Approximate || is_cut && self.solved().next().is_some()
    }

    /// The cases that have a solution.
    pub fn solved(&self) -> impl DoubleEndedIterator<Item = &Case> {
        self.cases.iter().filter(|case| case.solution.is_some())
    }
}
