//! Everything that came of one file.

use std::path::{Path, PathBuf};

use crate::diagnostics::{Diagnostic, Sources};
use crate::engines::{Record, Solution, Status};
use crate::input::Fingerprint;
use crate::language::ir::Problem;
use crate::studies::Findings;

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
    pub findings: Findings,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Seconds {
    pub compile: f64,
    pub solve: Option<f64>,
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

    /// The cases that have a solution.
    pub fn solved(&self) -> impl DoubleEndedIterator<Item = &Case> {
        self.cases.iter().filter(|case| case.solution.is_some())
    }
}
