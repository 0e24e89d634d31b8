//! Gives each declared name its entry, and each field and unknown its nodes.

use super::complex::Scalar;
use super::context::{Lowered, Lowering, all};
use super::scope::{MAIN, Meaning, Role, Scope};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span, closest};
use crate::language::ir::{AxisSet, Eigen, Field, Node, NodeId, Probe, Slot, Unknown};
use crate::language::syntax;
use crate::language::syntax::{Name, StatementKind};

const MAX_SCALARS: usize = 2000;
/// How many modes are found unless `modes` gives a count.
const DEFAULT_MODES: usize = 6;

impl<'a> Lowering<'a> {
    /// Gives every name of every module its entry. No expression is lowered yet.
    pub fn declare(&mut self) {
        let program = self.program;
        self.scopes =
            (0..program.modules.len()).chain([MAIN]).map(|module| Scope { module, ..Scope::default() }).collect();
        self.declare_axes();
        if !self.diagnostics.is_empty() {
            return;
        }
        for (index, module) in program.modules.iter().enumerate() {
            self.define_standard(index, module.paragraphs);
            self.define_all(index, &module.statements);
            for statement in module.statements.iter() {
                self.declare_statement(&statement.kind, statement.span, index);
            }
        }
    }

    fn declare_statement(&mut self, statement: &'a StatementKind, span: Span, module: usize) {
        let declared = match statement {
            StatementKind::Params(params) => all(params
                .iter()
                .map(|param| self.define(module, &param.name, Role::Param, Meaning::Pending(&param.value)))),
            StatementKind::Let(_) | StatementKind::Model(_) | StatementKind::Use(_) | StatementKind::Broken(_) => {
                return;
            }
            _ if module != MAIN => {
                let message = "this statement is ignored, since `use` takes only the definitions of a file";
                let help = "put equations into a `model`";
                self.report(Diagnostic::warning("ignored-statement", message).at(span).help(help));
                return;
            }
            StatementKind::Fields(fields) => all(fields.iter().map(|field| self.declare_field(field))),
            StatementKind::Unknowns(unknowns) => all(unknowns.iter().map(|unknown| {
                let value = Value::real(self.add_unknown(unknown.name.text.clone(), unknown.name.span));
                self.define(MAIN, &unknown.name, Role::Unknown, Meaning::Known(value))
            })),
            StatementKind::Eigenvalue(name) => all([self.declare_eigenvalue(name, span)]),
            StatementKind::Report(reports) => all(reports.iter().map(|report| {
                self.define(self.reports(), &report.name, Role::Report, Meaning::Pending(&report.value))
            })),
            _ => return,
        };
        declared.ok();
    }

    fn declare_field(&mut self, written: &'a syntax::Field) -> Lowered<()> {
        self.define(MAIN, &written.name, Role::Field, Meaning::Failed)?;
        let (vector, complex) = self.field_type(written)?;
        let axes = self.field_axes(written)?;
        let shape = if vector { vec![self.space("a vector field", written.name.span)?] } else { Vec::new() };
        let (first, rank) = (self.graph.scalar_axes().len(), self.axes().len());
        if first >= MAX_SCALARS {
            let message = format!("there are more scalar fields than the limit of {MAX_SCALARS}");
            return self.halt(Diagnostic::error("too-many-fields", message).at(written.name.span));
        }
        let mut probe = || {
            let probe =
                Probe { scalar: self.graph.declare_scalar(axes), slots: vec![Slot::default(); rank], mode: None };
            self.graph.insert(Node::Field(probe))
        };
        let entries =
            (0..shape.iter().product()).map(|_: usize| Scalar { re: probe(), im: complex.then(&mut probe) }).collect();
        let scalars = first..self.graph.scalar_axes().len();
        self.problem.guesses.resize(scalars.end, None);
        self.problem.exact.resize(scalars.end, None);
        let Name { text: name, span } = written.name.clone();
        self.problem.fields.push(Field { name, axes, vector, complex, scalars, span });
        self.set_meaning(MAIN, &written.name.text, Meaning::Known(Value::new(shape, entries)));
        Ok(())
    }

    /// Whether a field is a vector, and whether it is complex.
    fn field_type(&mut self, written: &syntax::Field) -> Lowered<(bool, bool)> {
        const TYPES: [&str; 4] = ["vector", "complex", "scalar", "real"];
        let has = |word: &str| written.types.iter().any(|name| name.text == word);
        let clashes = (has("vector") && has("scalar")) || (has("complex") && has("real"));
        if let Some(odd) = written.types.iter().rfind(|name| clashes || !TYPES.contains(&name.text.as_str())) {
            let help = match closest(&odd.text, TYPES).filter(|_| !clashes) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => {
                    "a field is `vector`, `complex` or `complex vector`; build a matrix from scalar fields with `let`"
                        .into()
                }
            };
            let mistake = Diagnostic::error("unknown-type", format!("this field cannot be of type `{}`", odd.text));
            return self.fail(mistake.at(odd.span).help(help));
        }
        Ok((has("vector"), has("complex") || self.all_complex))
    }

    fn field_axes(&mut self, written: &syntax::Field) -> Lowered<AxisSet> {
        let Some(names) = &written.coordinates else { return Ok((0..self.axes().len()).collect()) };
        let axes = all(names.iter().map(|name| self.axis_named(name)))?;
        if axes.is_empty() || !axes.is_sorted_by(|a, b| a < b) {
            let order = self.coordinate_names();
            let message = format!("a field lists its coordinates once each, in the order `{order}`");
            let help =
                axes.is_empty().then(|| format!("a single number is declared as `unknown {}`", written.name.text));
            return self.fail(Diagnostic { help, ..Diagnostic::error("bad-field", message).at(written.name.span) });
        }
        Ok(axes.into_iter().collect())
    }

    fn add_unknown(&mut self, name: String, span: Span) -> NodeId {
        self.problem.unknowns.push(Unknown { name, start: 1.0, bounds: None, span });
        self.graph.insert(Node::Unknown(self.problem.unknowns.len() - 1))
    }

    fn declare_eigenvalue(&mut self, name: &'a Name, span: Span) -> Lowered<()> {
        self.define(MAIN, name, Role::Unknown, Meaning::Failed)?;
        if let Some(first) = &self.problem.eigen {
            let mistake = Diagnostic::error("repeated-statement", "a problem has only one eigenvalue").at(span);
            return self.fail(mistake.see(first.span, "the first is here"));
        }
        let real = self.problem.unknowns.len();
        let re = self.add_unknown(name.text.clone(), name.span);
        let im = self.all_complex.then(|| self.add_unknown(format!("im({})", name.text), name.span));
        let imaginary = im.map(|_| real + 1);
        self.problem.eigen = Some(Eigen { real, imaginary, count: DEFAULT_MODES, near: (0.0, 0.0), span });
        self.set_meaning(MAIN, &name.text, Meaning::Known(Value::scalar(Scalar { re, im })));
        Ok(())
    }
}
