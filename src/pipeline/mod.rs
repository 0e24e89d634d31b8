//! The stages in order, as the command and the library both run them: compile, solve, answer, save and reopen.

mod memory;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

pub use memory::default_memory_limit;

use crate::diagnostic::{Diagnostic, Source, Sources};
use crate::input;
use crate::ir::Problem;
use crate::lower::{self, Compilation, Overrides};
use crate::output::files::atomic;
use crate::output::{Subject, Wanted, number, summary};
use crate::solution::{Case, Findings, Outcome, Run, Seconds, saved};
use crate::study::{self, Swept};

/// A problem's text, and what replaces its settings.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub text: String,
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
    seconds: f64,
}

impl Input {
    pub fn new(name: &str, text: String) -> Self {
        Self { name: name.to_owned(), text, folder: PathBuf::new(), overrides: Overrides::default() }
    }

    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Ok(Self { folder, ..Self::new(&path.to_string_lossy(), input::read_text(path)?) })
    }

    /// A problem as it was solved, from its own texts, the main one first. It reads no file.
    fn of_texts(sources: &[Source], params: &[(String, f64)]) -> Self {
        let modules = sources.iter().skip(1).filter(|source| !source.standard).cloned().collect();
        let overrides =
            Overrides { params: params.to_vec(), modules: Some(modules), skip_tables: true, ..Overrides::default() };
        let folder = Path::new(&sources[0].name).parent().unwrap_or(Path::new("")).to_owned();
        Self { name: sources[0].name.clone(), text: sources[0].text.clone(), folder, overrides }
    }

    fn lower(&self) -> Compilation {
        lower::compile(&self.name, &self.text, &self.folder, &self.overrides)
    }

    pub fn compile(self) -> Result<Compiled, Refusal> {
        let start = Instant::now();
        let Compilation { problem, sources, diagnostics, .. } = self.lower();
        let mut problem = problem.ok_or_else(|| Refusal { diagnostics: diagnostics.clone(), sources })?;
        // A value that the caller gives to the swept parameter takes the place of the file's sweep.
        let is_set = |param: &str| self.overrides.params.iter().any(|(name, _)| name == param);
        problem.sweep.take_if(|sweep| self.overrides.sweep.is_none() && is_set(&sweep.param));
        Ok(Compiled { input: self, problem, warnings: diagnostics, seconds: start.elapsed().as_secs_f64() })
    }
}

impl Compiled {
    /// Solves the problem, or each value of its sweep, and answers its questions.
    pub fn solve(self, options: &study::Options<'_>) -> Run {
        let start = Instant::now();
        let (sweep, mut run) = (self.problem.sweep.clone(), self.empty_run());
        let outcomes = match &sweep {
            Some(sweep) => {
                let solved = study::sweep(&sweep.values, &|value| self.at(&sweep.param, value), options);
                let problem = |compiled: Option<Problem>| compiled.unwrap_or_else(|| self.problem.clone());
                solved
                    .into_iter()
                    .map(|swept: Swept| (Some(swept.value), problem(swept.problem), swept.outcome))
                    .collect()
            }
            None => {
                let outcome = study::solve(&self.problem, options);
                vec![(None, self.problem, outcome)]
            }
        };
        run.seconds.solve = Some(start.elapsed().as_secs_f64());
        run.swept = sweep.map(|sweep| sweep.param);
        let count = outcomes.len();
        for (index, (value, mut problem, outcome)) in outcomes.into_iter().enumerate() {
            if index + 1 < count {
                problem.expectations.clear();
            }
            add_case(&mut run, value, problem, outcome);
        }
        run
    }

    /// A run of this problem that has no case yet.
    pub fn empty_run(&self) -> Run {
        let seconds = Seconds { compile: self.seconds, solve: None };
        Run { sources: self.problem.sources.clone(), diagnostics: self.warnings.clone(), seconds, ..Run::default() }
    }

    fn at(&self, param: &str, value: f64) -> Result<Problem, Vec<Diagnostic>> {
        let mut input = self.input.clone();
        input.overrides.params.push((param.to_owned(), value));
        let Compilation { problem, diagnostics, .. } = input.lower();
        problem.ok_or(diagnostics)
    }
}

/// The files that a problem was compiled from.
pub fn files(problem: &Problem) -> Vec<PathBuf> {
    let texts = problem.sources.0.iter().filter(|source| !source.standard).map(|source| PathBuf::from(&source.name));
    texts.chain(problem.observations.iter().map(|observation| observation.file.clone())).collect()
}

/// Answers the questions of a solved problem, and adds it and its messages to the run.
pub fn add_case(run: &mut Run, value: Option<f64>, problem: Problem, outcome: Outcome) {
    let Outcome { record, solution, companion, mut diagnostics } = outcome;
    let findings = solution.as_ref().map(|solution| Findings::new(&problem, solution, &record, companion));
    let case = Case { value, problem, record, solution, findings: findings.unwrap_or_default() };
    diagnostics.extend(case.findings.warnings.iter().cloned().chain(summary::unmet(&case)));
    for mut diagnostic in diagnostics {
        if run
            .diagnostics
            .iter()
            .any(|earlier| earlier.message.ends_with(&diagnostic.message) && earlier.span == diagnostic.span)
        {
            continue;
        }
        if let Some((param, value)) = run.swept.as_ref().zip(value) {
            diagnostic.message = format!("at {param} = {}: {}", number::exact(value), diagnostic.message);
        }
        run.diagnostics.push(diagnostic);
    }
    run.cases.push(case);
}

/// The fields of a case, or `expressions` of them. `NAME = EXPRESSION` gives one a name.
pub fn subject<'a>(run: &'a Run, case: &'a Case, expressions: &[String]) -> Result<Subject<'a>, Refusal> {
    let (problem, wanted) = resolve(&case.problem, expressions)?;
    let subject = Subject::new(run, case, problem, wanted, !expressions.is_empty());
    subject.ok_or_else(|| Diagnostic::error("no-solution", "there is no solution to evaluate").into())
}

/// What `expressions` stand for, or without any, all fields. Their nodes are in the problem that comes with them.
pub fn resolve(problem: &Problem, expressions: &[String]) -> Result<(Problem, Vec<Wanted>), Refusal> {
    if expressions.is_empty() {
        return Ok((problem.clone(), (0..problem.fields.len()).map(Wanted::Field).collect()));
    }
    let field = |text: &String| problem.fields.iter().position(|field| field.name == text.trim());
    let mut input = Input::of_texts(&problem.sources.0, &problem.params);
    let others = expressions.iter().filter(|text| field(text).is_none());
    input.overrides.expressions = others.map(|text| name_and_text(text).1).collect();
    let Compilation { problem: extended, expressions: quantities, sources, mut diagnostics } = input.lower();
    diagnostics.retain(Diagnostic::is_error);
    let mut quantities = quantities.into_iter();
    let wanted = |text: &String| match field(text) {
        Some(index) => Some(Wanted::Field(index)),
        None => Some(Wanted::Expression(name_and_text(text).0, quantities.next()?)),
    };
    extended.zip(expressions.iter().map(wanted).collect()).ok_or(Refusal { diagnostics, sources })
}

fn name_and_text(expression: &str) -> (String, String) {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    let named = expression.split_once('=').filter(|(name, text)| is_name(name.trim()) && !text.starts_with('='));
    let (name, text) = named.unwrap_or((expression, expression));
    (name.trim().to_owned(), text.trim().to_owned())
}

pub fn save(run: &Run, path: &Path) -> Result<(), Diagnostic> {
    atomic::write(path, |sink| sink.write_all(&saved::encode(run)))
}

/// The run in a saved file. Each of its cases has a solution.
pub fn reopen(path: &Path) -> Result<Run, Diagnostic> {
    let read = || {
        if fs::metadata(path)?.is_file() {
            fs::read(path)
        } else {
            Err(std::io::Error::other("it is not a plain file"))
        }
    };
    let bytes = read()
        .map_err(|error| Diagnostic::error("cannot-read", format!("cannot read `{}`: {error}", path.display())))?;
    let recompile = |sources: &[Source], params: &[(String, f64)]| {
        let Compilation { problem, diagnostics, .. } = Input::of_texts(sources, params).lower();
        let cause = diagnostics.into_iter().find(Diagnostic::is_error).map(|error| error.message).unwrap_or_default();
        problem
            .ok_or_else(|| Diagnostic::error("saved-damaged", format!("the saved problem does not compile: {cause}")))
    };
    let named = |error: Diagnostic| Diagnostic { message: format!("{}: {}", path.display(), error.message), ..error };
    saved::decode(&bytes, &recompile).map_err(named)
}
