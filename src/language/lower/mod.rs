//! A tree into a [`Problem`]: modules, names and shapes are resolved, and vectors and complex numbers become real
//! scalars. It knows nothing of numerics.

mod builtins;
mod calculus;
mod calls;
mod complex;
mod context;
mod declarations;
mod domain;
mod eigenproblem;
mod equations;
mod expression;
mod finish;
mod habits;
mod kinds;
mod measurements;
mod numbers;
mod places;
mod query;
mod questions;
pub mod refusals;
mod scope;
mod settings;
mod tables;
mod tensor;
#[cfg(test)]
mod tests;
mod value;

use std::path::Path;
use std::sync::Arc;

use crate::diagnostics::{Diagnostic, Source, Sources};
use crate::language::ir::{Problem, Solver};
use crate::language::modules::Program;
pub use crate::language::modules::tidy;
use crate::language::syntax;
use crate::language::syntax::MAX_MISTAKES;
use context::Lowering;
pub use context::MAX_WORK;
pub use query::query;

/// Room for the deepest recursion that the limits allow, whatever thread compiles. Untouched pages cost nothing.
const STACK_BYTES: usize = 64 << 20;
/// Room for a guard page, and for the frames between one check of the stack and the next.
const STACK_MARGIN: usize = 1 << 20;

/// What a caller changes about a file.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    /// New values of `param`s. The last one given for a name counts.
    pub params: Vec<(String, f64)>,
    /// The degree of every space coordinate.
    pub degree: Option<usize>,
    /// Replaces the file's `tolerance`.
    pub tolerance: Option<f64>,
    /// Replaces the file's `solver`.
    pub solver: Option<Solver>,
    /// Replaces the file's `sweep`.
    pub sweep: Option<(String, Vec<f64>)>,
    /// The texts of imported files, to use in place of the disk. They are named as in an earlier compilation of a
    /// main file of the same name.
    pub modules: Option<Vec<Source>>,
    /// Leaves the tables of `observe` unread.
    pub skip_tables: bool,
}

/// An engine's pass from the general form of a problem to its own. The checks that need the Jacobians follow it.
pub type Expansion = fn(&mut Problem) -> Vec<Fault>;

/// An error or a warning from an [`Expansion`].
pub struct Fault {
    pub message: Diagnostic,
    /// The index of the statement that it concerns, so that the calls which led there can be shown.
    pub statement: Option<usize>,
}

/// The outcome of [`compile`].
#[derive(Clone, Debug)]
pub struct Compilation {
    /// `None` if any diagnostic is an error.
    pub problem: Option<Problem>,
    /// The texts that the diagnostics point into.
    pub sources: Sources,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

/// Compiles the text of a file called `name`, whose imports and tables are looked for in `folder`.
pub fn compile(name: &str, text: &str, folder: &Path, overrides: &Overrides, expand: Expansion) -> Compilation {
    if let Err(error) = check_stack() {
        return Compilation { problem: None, sources: Sources::default(), diagnostics: vec![error] };
    }
    with_stack(|| Parsed::new(name, text, folder, overrides, expand).lower(overrides))
}

/// A file and its imports, parsed once to be lowered at many values of its parameters.
pub struct Parsed {
    program: Arc<Program>,
    mistakes: Vec<Diagnostic>,
    expand: Expansion,
}

impl Parsed {
    fn new(name: &str, text: &str, folder: &Path, overrides: &Overrides, expand: Expansion) -> Self {
        let mut mistakes = Vec::new();
        let program = with_stack(|| Program::load(name, text, folder, overrides.modules.as_deref(), &mut mistakes));
        Self { program: Arc::new(program), mistakes, expand }
    }

    /// Leaves out the file's `sweep`, whose length would add to the cost of each of its values.
    pub fn without_sweep(name: &str, text: &str, folder: &Path, overrides: &Overrides, expand: Expansion) -> Self {
        let mut parsed = Self::new(name, text, folder, overrides, expand);
        with_stack(|| Arc::make_mut(&mut parsed.program).forget_sweep());
        parsed
    }

    /// `overrides` has the modules that the file was parsed with.
    pub fn lower(&self, overrides: &Overrides) -> Compilation {
        with_stack(|| self.lower_here(overrides))
    }

    fn lower_here(&self, overrides: &Overrides) -> Compilation {
        let (program, mut diagnostics) = (&self.program, self.mistakes.clone());
        let mut lowered = None;
        if !program.incomplete {
            let mut lowering = Lowering::new(program, overrides, false);
            lowering.file();
            if lowering.needs_complex_fields() {
                lowering = Lowering::new(program, overrides, true);
                lowering.file();
            }
            lowered = lowering.finish(self.expand, &mut diagnostics);
        }
        if let Some(problem) = &mut lowered {
            problem.program = program.clone();
            if !overrides.skip_tables {
                diagnostics.extend(tables::read(problem));
            }
            lowered.take_if(|_| diagnostics.iter().any(Diagnostic::is_error));
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.map(|span| (span.source, span.start)));
        if diagnostics.len() >= MAX_MISTAKES && lowered.is_none() {
            diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
            diagnostics.truncate(MAX_MISTAKES);
            diagnostics.push(Diagnostic::error("too-many-mistakes", format!("stopped after {MAX_MISTAKES} messages")));
        }
        Compilation { problem: lowered, sources: program.sources.clone(), diagnostics }
    }
}

/// A stack that cannot be mapped is a panic, so an allocation of its size is tried first.
pub fn check_stack() -> Result<(), Diagnostic> {
    let mut trial = Vec::<u8>::new();
    let reserved = trial.try_reserve_exact(STACK_BYTES + STACK_MARGIN);
    drop(std::hint::black_box(trial));
    reserved.map_err(|_| {
        let message = format!("compiling needs {} MB of address space, which the system refuses", STACK_BYTES >> 20);
        Diagnostic::error("too-large", message).help("raise `ulimit -v`")
    })
}

/// Runs `work` on a stack of [`STACK_BYTES`], unless an outer call has just made one.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES - STACK_MARGIN, STACK_BYTES, work)
}

/// The value of a real constant expression such as `2*pi`. An error has no span.
pub fn constant(text: &str) -> Result<f64, Diagnostic> {
    check_stack()?;
    let value = with_stack(|| {
        let expression = syntax::parse_expression(text, 0)?;
        let overrides = Overrides::default();
        let program = Program::load("", "", Path::new(""), None, &mut Vec::new());
        let mut lowering = Lowering::new(&program, &overrides, false);
        lowering.declare();
        let value = lowering.constant(&expression, scope::MAIN, "this value");
        value.map_err(|_| lowering.diagnostics.swap_remove(0))
    });
    value.map_err(|mistake| Diagnostic { span: None, related: Vec::new(), ..mistake })
}

impl Lowering<'_> {
    /// Lowers every statement.
    fn file(&mut self) {
        self.declare();
        if self.domain().is_err() {
            return;
        }
        self.numbers();
        self.settings();
        self.equations();
        self.measurements();
        self.questions();
    }
}
