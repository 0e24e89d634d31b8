//! The stages in order, as the command and the library both run them: compile, solve, answer, save and reopen.

mod memory;
mod query;
mod saving;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

pub use memory::{default_memory_limit, default_thread_limit};
pub use query::{resolve, subject};
pub use saving::{cannot_read, inputs, reopen, save};

use crate::diagnostics::{Diagnostic, Source, Sources};
use crate::engines::polynomial::expand;
use crate::engines::{Options, Outcome};
use crate::language::ir::Problem;
use crate::language::lower::{self, Compilation, Overrides, Parsed};
use crate::output::{number, summary};
use crate::studies::{Case, Origin, Run, Seconds, Swept};
use crate::{input, studies};

/// A problem's text, and what replaces its settings.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub text: Arc<str>,
    /// Where the files that it names are looked for.
    pub folder: PathBuf,
    pub overrides: Overrides,
}

/// Messages, with the texts that they point into.
#[derive(Debug)]
pub struct Refusal {
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Sources,
}

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic], sources: Sources::default() }
    }
}

/// A problem that is ready to be solved.
#[derive(Clone)]
pub struct Compiled {
    pub input: Input,
    pub problem: Problem,
    pub warnings: Vec<Diagnostic>,
    pub origin: Origin,
    seconds: f64,
}

impl Input {
    pub fn new(name: &str, text: String) -> Self {
        Self { name: name.to_owned(), text: text.into(), folder: PathBuf::new(), overrides: Overrides::default() }
    }

    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Ok(Self { folder, ..Self::new(&path.to_string_lossy(), input::read_text(path)?) })
    }

    /// A problem as it was solved, from its own texts, the main one first. It reads no file.
    fn of_texts(sources: &[Source], params: &[(String, f64)]) -> Self {
        let modules = sources[1..].to_vec();
        let overrides =
            Overrides { params: params.to_vec(), modules: Some(modules), skip_tables: true, ..Overrides::default() };
        let folder = Path::new(&sources[0].name).parent().unwrap_or(Path::new("")).to_owned();
        Self { name: sources[0].name.clone(), text: sources[0].text.clone(), folder, overrides }
    }

    fn lower(&self) -> Compilation {
        lower::compile(&self.name, &self.text, &self.folder, &self.overrides, expand)
    }

    fn parse(&self) -> Parsed {
        Parsed::without_sweep(&self.name, &self.text, &self.folder, &self.overrides, expand)
    }

    pub fn compile(self) -> Result<Compiled, Refusal> {
        let start = Instant::now();
        let Compilation { problem, sources, diagnostics } = self.lower();
        let mut problem = problem.ok_or_else(|| Refusal { diagnostics: diagnostics.clone(), sources })?;
        // A value that the caller gives to the swept parameter takes the place of the file's sweep.
        let is_set = |param: &str| self.overrides.params.iter().any(|(name, _)| name == param);
        problem.sweep.take_if(|sweep| self.overrides.sweep.is_none() && is_set(&sweep.param));
        let origin = Origin { folder: Some(std::env::current_dir().unwrap_or_default()), ..Origin::default() };
        Ok(Compiled { input: self, problem, warnings: diagnostics, origin, seconds: start.elapsed().as_secs_f64() })
    }
}

impl Compiled {
    /// Solves the problem, or each value of its sweep, and answers its questions.
    pub fn solve(self, options: &Options<'_>) -> Run {
        let start = Instant::now();
        let (sweep, mut run) = (self.problem.sweep.clone(), self.empty_run());
        let outcomes = match &sweep {
            Some(sweep) => {
                let (parsed, overrides) =
                    (self.input.parse(), Overrides { sweep: None, ..self.input.overrides.clone() });
                let at = |value: f64| {
                    let mut overrides = overrides.clone();
                    overrides.params.push((sweep.param.clone(), value));
                    let Compilation { problem, diagnostics, .. } = parsed.lower(&overrides);
                    problem.ok_or(diagnostics)
                };
                let problem = |compiled: Option<Problem>| compiled.unwrap_or_else(|| self.problem.clone());
                let case = |swept: Swept| (Some(swept.value), problem(swept.problem), swept.outcome);
                studies::sweep(&sweep.values, &at, options).into_iter().map(case).collect()
            }
            None => {
                let outcome = studies::solve(&self.problem, options);
                vec![(None, self.problem, outcome)]
            }
        };
        run.seconds.solve = Some(start.elapsed().as_secs_f64());
        run.swept = sweep.map(|sweep| sweep.param);
        with_cases(run, outcomes)
    }

    /// The run of an outcome that was found in another way. Its expectations are not checked.
    pub fn with_outcome(&self, outcome: Outcome) -> Run {
        let problem = Problem { expectations: Vec::new(), ..self.problem.clone() };
        with_cases(self.empty_run(), vec![(None, problem, outcome)])
    }

    fn empty_run(&self) -> Run {
        let (sources, seconds) = (self.problem.sources.clone(), Seconds { compile: self.seconds, solve: None });
        Run { sources, diagnostics: self.warnings.clone(), seconds, origin: self.origin.clone(), ..Run::default() }
    }
}

/// Adds a case per swept value, problem and outcome. Each message is given once, and only the last case has its
/// expectations checked.
fn with_cases(mut run: Run, outcomes: Vec<(Option<f64>, Problem, Outcome)>) -> Run {
    let gist = |diagnostic: &Diagnostic| (diagnostic.message.clone(), diagnostic.span);
    let (count, mut said) = (outcomes.len(), run.diagnostics.iter().map(gist).collect::<HashSet<_>>());
    for (value, mut problem, outcome) in outcomes {
        if run.cases.len() + 1 < count {
            problem.expectations.clear();
        }
        let (case, mut diagnostics) = Case::new(value, problem, outcome);
        diagnostics.extend(summary::unmet(&case));
        for mut diagnostic in diagnostics.into_iter().filter(|diagnostic| said.insert(gist(diagnostic))) {
            if let Some((param, value)) = run.swept.as_ref().zip(value) {
                diagnostic.message = format!("at {param} = {}: {}", number::exact(value), diagnostic.message);
            }
            run.diagnostics.push(diagnostic);
        }
        run.cases.push(case);
    }
    run
}
