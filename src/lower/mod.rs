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
mod library;
mod measurements;
mod modules;
mod numbers;
mod places;
mod questions;
mod scope;
mod settings;
mod tables;
mod tensor;
#[cfg(test)]
mod tests;
mod value;

use std::path::Path;

use crate::diagnostic::{Diagnostic, Source, Sources};
use crate::ir::{Problem, Quantity, Solver};
use crate::syntax::{self, MAX_MISTAKES};
use context::Lowering;
pub use library::{Definition, library};
use modules::Program;

/// Room for the deepest recursion that the limits allow, whatever thread compiles. Untouched pages cost nothing.
const STACK_BYTES: usize = 64 << 20;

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
    /// Further expressions to lower in the problem's scope. They may leave coordinates free.
    pub expressions: Vec<String>,
    /// Leaves the tables of `observe` unread.
    pub skip_tables: bool,
}

/// The outcome of [`compile`].
#[derive(Clone, Debug)]
pub struct Compilation {
    /// `None` if any diagnostic is an error.
    pub problem: Option<Problem>,
    /// One for each of [`Overrides::expressions`], if there is a problem.
    pub expressions: Vec<Quantity>,
    /// The texts that the diagnostics point into.
    pub sources: Sources,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

/// Compiles the text of a file called `name`, whose imports and tables are looked for in `folder`.
pub fn compile(name: &str, text: &str, folder: &Path, overrides: &Overrides) -> Compilation {
    stacker::grow(STACK_BYTES, || {
        let mut diagnostics = Vec::new();
        let program = Program::load(name, text, folder, overrides, &mut diagnostics);
        let mut lowered = None;
        if program.is_sound() {
            let mut lowering = Lowering::new(&program, overrides, false);
            let mut expressions = lowering.file();
            if lowering.needs_complex_fields() {
                lowering = Lowering::new(&program, overrides, true);
                expressions = lowering.file();
            }
            lowered = lowering.finish(&mut diagnostics).map(|problem| (problem, expressions));
        }
        if let Some((problem, _)) = lowered.as_mut().filter(|_| !overrides.skip_tables) {
            diagnostics.extend(tables::read(problem));
            lowered.take_if(|_| diagnostics.iter().any(Diagnostic::is_error));
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.map(|span| (span.source, span.start)));
        if diagnostics.len() >= MAX_MISTAKES && lowered.is_none() {
            diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
            diagnostics.truncate(MAX_MISTAKES);
            diagnostics.push(Diagnostic::error("too-many-mistakes", format!("stopped after {MAX_MISTAKES} messages")));
        }
        let (problem, expressions) = lowered.unzip();
        Compilation { problem, expressions: expressions.unwrap_or_default(), sources: program.sources, diagnostics }
    })
}

/// The value of a real constant expression such as `2*pi`. An error has no span.
pub fn constant(text: &str) -> Result<f64, Diagnostic> {
    let value = stacker::grow(STACK_BYTES, || {
        let expression = syntax::parse_expression(text, 0)?;
        let overrides = Overrides::default();
        let program = Program::load("", "", Path::new(""), &overrides, &mut Vec::new());
        let mut lowering = Lowering::new(&program, &overrides, false);
        lowering.declare();
        let value = lowering.constant(&expression, scope::MAIN, "this value");
        value.map_err(|_| lowering.diagnostics.swap_remove(0))
    });
    value.map_err(|mistake| Diagnostic { span: None, related: Vec::new(), ..mistake })
}

impl Lowering<'_> {
    /// Lowers every statement, and gives the caller's further expressions.
    fn file(&mut self) -> Vec<Quantity> {
        self.declare();
        if self.domain().is_err() {
            return Vec::new();
        }
        self.numbers();
        self.settings();
        self.equations();
        self.measurements();
        self.questions()
    }
}
