//! The library's public face. Whatever is public is promised, so it hands out only numbers and text.

use std::fmt;
use std::path::Path;

use crate::diagnostics::Diagnostic;
use crate::engines::{Monitor, Options, Outcome, Record, Status};
use crate::frontends::pipeline::{self, Compiled, Input, Refusal, default_memory_limit};
use crate::input::Inputs;
use crate::language::lower::Overrides;
use crate::output::files::{Output, atomic};
use crate::output::{Message, Points, Readings, Sampling, summary};
use crate::studies::{self, Case, Run};

/// A compiled `.pde` text.
#[derive(Clone)]
pub struct Problem(Compiled);

/// The solved fields of a [`Problem`]. Of a sweep, the methods read the last solved value.
#[derive(Clone)]
pub struct Solution(Run);

/// Why something could not be compiled, solved, read or written.
#[derive(Clone, Debug)]
pub struct Error(Vec<Message>);

impl Problem {
    /// Compiles a text. Files that it names are relative to the working directory.
    ///
    /// ```
    /// let error = psmc::Problem::compile("domain x in [0, 1]\nfield u\nu'' = 2x").unwrap_err();
    /// assert_eq!(error.messages()[0].line, Some(3));
    /// ```
    pub fn compile(text: &str) -> Result<Self, Error> {
        Ok(Self(Input::new("<text>", crate::input::decode(text.as_bytes())?).compile()?))
    }

    /// Compiles a file. Files that it names are relative to it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(Input::read(path.as_ref())?.compile()?))
    }

    /// Replaces the value of a `param`. After an error, the problem is as it was.
    ///
    /// ```
    /// let mut problem = psmc::Problem::compile("domain x in [0, 1]\nfield u\nparam a = 1\nu' = a\nu(0) = 0")?;
    /// problem.set("a", 3.0)?;
    /// assert!((problem.solve()?.value("u(1)")? - 3.0).abs() < 1e-12);
    /// # Ok::<(), psmc::Error>(())
    /// ```
    pub fn set(&mut self, name: &str, value: f64) -> Result<(), Error> {
        self.recompile(|overrides| {
            overrides.params.retain(|(other, _)| other != name);
            overrides.params.push((name.to_owned(), value));
        })
    }

    /// Fixes the polynomial degree in the space coordinates.
    pub fn set_degree(&mut self, degree: usize) -> Result<(), Error> {
        self.recompile(|overrides| overrides.degree = Some(degree))
    }

    /// Sets the relative error that is wanted.
    pub fn set_tolerance(&mut self, tolerance: f64) -> Result<(), Error> {
        self.recompile(|overrides| overrides.tolerance = Some(tolerance))
    }

    /// Solves the problem on rayon's current pool of threads.
    ///
    /// It is an error where the command would fail: without a solution, short of a tolerance that was set, or when
    /// an `expect` does not hold.
    pub fn solve(&self) -> Result<Solution, Error> {
        self.solve_with(&Monitor::default())
    }

    /// Solves as [`solve`](Self::solve) does, while `monitor` is told the progress and may cancel.
    ///
    /// A solve that is cut short gives its best finished answer, which [is approximate](Solution::is_approximate). A
    /// tolerance or an `expect` that it misses is then among its [warnings](Solution::warnings). If nothing was
    /// finished, the error has the code `interrupted`.
    pub fn solve_with(&self, monitor: &Monitor<'_>) -> Result<Solution, Error> {
        let run = self.0.clone().solve(&Options::monitored(default_memory_limit(), monitor));
        let is_cut_short = monitor.is_cancelled() && run.is_partial();
        if !is_cut_short && (run.failed() || run.diagnostics.iter().any(Diagnostic::is_error)) {
            return Err(Error(Message::all(&run.diagnostics, &run.sources)));
        }
        Ok(Solution(run))
    }

    /// The gradient flow of a linear problem's loss from zero, in closed form, at a finite `time`.
    /// It tends to the solution as `time` grows, and counts as approximate.
    pub fn flow(&self, time: f64) -> Result<Solution, Error> {
        let (problem, options) = (&self.0.problem, Options::new(default_memory_limit(), &|_| ()));
        let solution = studies::flow(problem, time, &options)
            .map_err(|error| Error(Message::all(&[error.into()], &problem.sources)))?;
        let record = Record { status: Status::Approximate, ..Record::default() };
        Ok(Solution(self.0.with_outcome(Outcome { record, solution: Some(solution), ..Outcome::default() })))
    }

    fn recompile(&mut self, change: impl FnOnce(&mut Overrides)) -> Result<(), Error> {
        let mut input = self.0.input.clone();
        change(&mut input.overrides);
        self.0 = input.compile()?;
        Ok(())
    }
}

impl Solution {
    /// The value of an expression that is one real number: `"u(0.5)"`, `"integral(u^2)"`, `"re(lambda[1])"`,
    /// or the name of a report or an unknown.
    pub fn value(&self, expression: &str) -> Result<f64, Error> {
        Ok(self.read(expression, Vec::new(), 1)?[0])
    }

    /// A real scalar expression at points, each of which lists all coordinates: space, then time, then ranges.
    ///
    /// ```
    /// let text = "domain x in [0, 1], y in [0, 2]\nfield u\nlaplace(u) = 0\nu = x*y on boundary";
    /// let slopes = psmc::Problem::compile(text)?.solve()?.evaluate("dx(u)", &[[0.5, 0.25], [1.0, 2.0]])?;
    /// assert!((slopes[0] - 0.25).abs() < 1e-10 && (slopes[1] - 2.0).abs() < 1e-10);
    /// # Ok::<(), psmc::Error>(())
    /// ```
    pub fn evaluate(&self, expression: &str, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>, Error> {
        let axes = &self.case().problem.domain.axes;
        if let Some(index) = points.iter().position(|point| point.as_ref().len() != axes.len()) {
            let message = format!("point {index} does not have the problem's {} coordinates", axes.len());
            return Err(Diagnostic::error("missing-coordinate", message).into());
        }
        let column = |axis: usize| (axes[axis].name.clone(), points.iter().map(|point| point.as_ref()[axis]).collect());
        self.read(expression, (0..axes.len()).map(column).collect(), points.len())
    }

    /// The estimated largest absolute error of a field.
    pub fn error_estimate(&self, field: &str) -> Option<f64> {
        let Case { problem, record, .. } = self.case();
        record.field_errors.get(problem.fields.iter().position(|other| other.name == field)?).copied()
    }

    /// Whether the solution is usable but short of the default tolerance, or was cut short.
    pub fn is_approximate(&self) -> bool {
        self.0.status() != Status::Solved
    }

    /// The warnings of the compilation and the solve.
    pub fn warnings(&self) -> Vec<Message> {
        Message::all(&self.0.diagnostics, &self.0.sources)
    }

    /// Writes a plot or a data file on the default grid. The extension picks the format, as for `psmc run -o`.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let output = Output::new(path.as_ref(), &self.inputs(path.as_ref()))?;
        let sampling = Sampling { max_memory: default_memory_limit(), ..Sampling::default() };
        Ok(output.write(&pipeline::subject(&self.0, &[])?, &sampling)?)
    }

    /// Saves the fields with the problem's text as a `.psm` file.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("growth.psm");
    /// let solution = psmc::Problem::compile("domain x in [0, 1]\nfield u\nu' = u\nu(0) = 1")?.solve()?;
    /// solution.save(&path)?;
    /// assert_eq!(psmc::Solution::load(&path)?.value("u(1)")?, solution.value("u(1)")?);
    /// # Ok::<(), psmc::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        // A solution may go back into the file that it was loaded from.
        let mut inputs = self.inputs(path.as_ref());
        inputs.paths.retain(|input| Some(input) != self.0.origin.saved.as_ref());
        atomic::check(path.as_ref(), &inputs)?;
        Ok(pipeline::save(&self.0, path.as_ref())?)
    }

    /// Opens a `.psm` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(pipeline::reopen(path.as_ref())?))
    }

    fn case(&self) -> &Case {
        self.0.solved().next_back().expect("a solution is made only from a run with a solved case")
    }

    fn inputs(&self, output: &Path) -> Inputs {
        pipeline::inputs(&self.case().problem, &self.0.origin, &[output.to_owned()])
    }

    fn read(&self, expression: &str, columns: Vec<(String, Vec<f64>)>, count: usize) -> Result<Vec<f64>, Error> {
        let subject = pipeline::subject(&self.0, &[expression.to_owned()])?;
        let points = Points::new(&subject.problem.domain, columns, count, |index| format!("point {index}: "))?;
        let mut readings = Readings::new(&subject, points)?;
        let real_scalar = matches!(&readings.variables[..], [only] if only.scalars(&subject.problem).len() == 1);
        let (_, values) = readings.table.0.pop().filter(|_| real_scalar).ok_or_else(|| {
            Diagnostic::error("not-a-real-scalar", format!("`{expression}` is not one real number at a point"))
                .help("ask for a component or a part, such as `u.x`, `re(u)` or `u[1]`")
        })?;
        Ok(values)
    }
}

impl Error {
    /// Every error that was found, and the warnings beside them.
    pub fn messages(&self) -> &[Message] {
        &self.0
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Problem").field("name", &self.0.input.name).finish_non_exhaustive()
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Solution").field("status", &self.0.status()).finish_non_exhaustive()
    }
}

/// The summary that `psmc run` prints. Its wording may change.
impl fmt::Display for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&summary::whole(&self.0, None))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.iter().map(Message::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Error {}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self(Message::all(&refusal.diagnostics, &refusal.sources))
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Refusal::from(diagnostic).into()
    }
}
