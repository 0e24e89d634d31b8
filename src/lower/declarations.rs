//! Coordinates, fields, params and unknowns.

use super::complex::Scalar;
use super::context::{Failed, Lowered, Lowering, all};
use super::scope::{MAIN, Meaning, Role, Scope};
use super::value::Value;
use crate::diagnostic::{Diagnostic, Span, closest};
use crate::ir::{Axis, AxisKind, AxisSet, Eigen, Field, Node, NodeId, Probe, Slot, Unknown, render_number};
use crate::syntax::{self, Expr, ExprKind, Name, StatementKind};

/// The kinds of coordinate in the order of their axes, with their keyword and how many there may be.
const KINDS: [(AxisKind, &str, usize); 3] =
    [(AxisKind::Space, "domain", 8), (AxisKind::Time, "time", 1), (AxisKind::Range, "range", 3)];
const MAX_SCALARS: usize = 2000;

impl<'a> Lowering<'a> {
    /// Gives every name of every module its entry. No expression is lowered yet.
    pub fn declare(&mut self) {
        let program = self.program;
        self.scopes =
            (0..program.modules.len()).chain([MAIN]).map(|module| Scope { module, ..Scope::default() }).collect();
        for (kind, axis) in self.written_axes() {
            let index = self.axes().len();
            let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
            let declared =
                Axis { name: axis.name.text.clone(), kind, periodic: axis.periodic, lower, upper, span: axis.span };
            if self.check_axis(&declared).is_ok() {
                let value = Value::real(self.graph.insert(Node::Coordinate(index)));
                if self.define(MAIN, &axis.name, Role::Coordinate, Meaning::Known(value)).is_ok() {
                    self.problem.domain.axes.push(declared);
                }
            }
        }
        if !self.diagnostics.is_empty() {
            return;
        }
        for (index, module) in program.modules.iter().enumerate() {
            self.define_standard(index, module.paragraphs);
            self.define_all(index, &module.statements);
            for statement in &module.statements {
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
                self.report(
                    Diagnostic::warning("ignored-statement", message).at(span).help("put equations into a `model`"),
                );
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

    fn written_axes(&self) -> Vec<(AxisKind, &'a syntax::Axis)> {
        let mut axes = Vec::new();
        for statement in self.program.main() {
            let (kind, written) = match &statement.kind {
                StatementKind::Domain(written) => (AxisKind::Space, written),
                StatementKind::Time(written) => (AxisKind::Time, written),
                StatementKind::Range(written) => (AxisKind::Range, written),
                _ => continue,
            };
            axes.extend(written.iter().map(|axis| (kind, axis)));
        }
        axes.sort_by_key(|(kind, _)| KINDS.iter().position(|known| known.0 == *kind));
        axes
    }

    fn check_axis(&mut self, axis: &Axis) -> Lowered<()> {
        let &(kind, keyword, most) = KINDS.iter().find(|known| known.0 == axis.kind).ok_or(Failed)?;
        if self.problem.domain.of_kind(kind).len() == most {
            let message = format!("`{}` is one `{keyword}` coordinate too many: the limit is {most}", axis.name);
            return self.fail(Diagnostic::error("too-many-coordinates", message).at(axis.span));
        }
        if axis.periodic && kind != AxisKind::Space {
            let mistake =
                Diagnostic::error("bad-domain", format!("a `{keyword}` coordinate cannot be periodic")).at(axis.span);
            return self.fail(mistake.help("for a solution that repeats, declare the coordinate with `domain`"));
        }
        Ok(())
    }

    /// Evaluates the ends of the coordinates, without which nothing else can be judged.
    pub fn domain(&mut self) -> Lowered<()> {
        let written = self.written_axes();
        if written.is_empty() {
            let first = self.program.main().first().map(|statement| statement.span);
            let mistake = Diagnostic::error("no-domain", "the file declares no coordinates");
            let help = "a problem starts with a line such as `domain x in [0, 1]` or `time t in [0, 1]`";
            return self.fail(Diagnostic { span: first, ..mistake.help(help) });
        }
        if written.len() != self.axes().len() {
            return Err(Failed);
        }
        let extents = all(written.into_iter().map(|(_, axis)| {
            let ends = all(axis.ends.iter().map(|end| self.constant(end, MAIN, "the end of a coordinate")))?;
            let (lower, upper) = (ends[0], ends[1]);
            let fault = match upper - lower {
                length if length <= 0.0 => "is empty",
                length if !length.is_normal() || length < 1e-13 * lower.abs() => {
                    "cannot be resolved in double precision"
                }
                _ => return Ok((lower, upper)),
            };
            let message = format!(
                "the interval [{}, {}] of `{}` {fault}",
                render_number(lower),
                render_number(upper),
                axis.name.text
            );
            let help = if upper <= lower { "the lower end comes first" } else { "shift or rescale the coordinate" };
            self.fail(Diagnostic::error("bad-domain", message).at(axis.span).help(help))
        }))?;
        for (axis, &(lower, upper)) in self.problem.domain.axes.iter_mut().zip(&extents) {
            (axis.lower, axis.upper) = (lower, upper);
        }
        self.graph.set_extents(extents);
        Ok(())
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
        self.problem.fields.push(Field {
            name: written.name.text.clone(),
            axes,
            vector,
            complex,
            scalars,
            span: written.name.span,
        });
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
            let message = format!(
                "a field lists its coordinates once each, in the order `{}`",
                self.axis_names(0..self.axes().len())
            );
            let help =
                axes.is_empty().then(|| format!("a single number is declared as `unknown {}`", written.name.text));
            return self.fail(Diagnostic { help, ..Diagnostic::error("bad-field", message).at(written.name.span) });
        }
        Ok(axes.into_iter().collect())
    }

    pub fn axis_named(&mut self, name: &Name) -> Lowered<usize> {
        self.axes().iter().position(|axis| axis.name == name.text).ok_or_else(|| {
            let help = format!("the coordinates are `{}`", self.axis_names(0..self.axes().len()));
            let mistake = Diagnostic::error("not-a-coordinate", format!("`{}` is not a coordinate", name.text));
            self.report(mistake.at(name.span).help(help))
        })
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
        self.problem.eigen = Some(Eigen { real, imaginary: im.map(|_| real + 1), count: 6, near: (0.0, 0.0), span });
        self.set_meaning(MAIN, &name.text, Meaning::Known(Value::scalar(Scalar { re, im })));
        Ok(())
    }

    /// Evaluates the params, and the starts and bounds of the unknowns.
    pub fn numbers(&mut self) {
        for statement in self.program.main() {
            match &statement.kind {
                StatementKind::Params(params) => params.iter().for_each(|param| self.record_param(&param.name)),
                StatementKind::Unknowns(unknowns) => {
                    all(unknowns.iter().map(|unknown| self.start_unknown(unknown))).ok();
                }
                _ => {}
            }
        }
        for (name, _) in &self.overrides.params {
            self.require_param(name, None).ok();
        }
    }

    fn record_param(&mut self, name: &Name) {
        let Some(entry) = self.entry(MAIN, &name.text).filter(|entry| entry.span == name.span) else { return };
        let value = self.force(&name.text, MAIN, entry.meaning.clone(), name.span);
        if let Some(number) = value.ok().and_then(|value| self.graph.as_number(value.as_node()?)) {
            self.problem.params.push((name.text.clone(), number));
        }
    }

    pub fn param_value(&mut self, name: &str, body: &'a Expr, home: usize) -> Lowered<Value> {
        let value = self.value(body, home)?;
        if let Some(node) = value.nodes().find(|&node| self.graph.as_number(node).is_none()) {
            let failed = self.as_constant(node, body.span, "a `param`");
            if let Some(mistake) = self.diagnostics.last_mut().filter(|mistake| mistake.code == "not-constant") {
                mistake.help = Some(format!("write `let {name} = ...`"));
            }
            failed?;
        }
        let replaced =
            self.overrides.params.iter().rfind(|(known, _)| home == MAIN && syntax::normal_name(known) == name);
        match replaced {
            Some(&(_, number)) if value.is_scalar() && number.is_finite() => Ok(Value::number(&mut self.graph, number)),
            Some(&(_, number)) => {
                let message = format!("`{name}` is {}, and cannot be set to {number}", value.describe());
                self.fail(Diagnostic::error("bad-override", message).at(body.span))
            }
            None => Ok(value),
        }
    }

    /// Checks that a name which is set or swept is a `param`.
    pub fn require_param(&mut self, name: &str, span: Option<Span>) -> Lowered<()> {
        let name = syntax::normal_name(name);
        let entries = &self.scopes[MAIN].entries;
        let params: Vec<_> =
            entries.iter().filter(|(_, entry)| entry.role == Role::Param).map(|(&name, _)| name).collect();
        let (span, help) = match (entries.get(name.as_str()), closest(&name, params.iter().copied())) {
            (Some(entry), _) if entry.role == Role::Param => return Ok(()),
            (Some(entry), _) => (
                span.or(Some(entry.span)),
                format!("only a `param` can be set or swept, not this {}", entry.role.noun()),
            ),
            (None, _) if self.may_be_declared(&name) => return Err(Failed),
            (None, Some(meant)) => (span, format!("did you mean `{meant}`?")),
            (None, None) if params.is_empty() => (span, format!("declare it, as in `param {name} = 1`")),
            (None, None) => (span, format!("the params are `{}`", params.join(", "))),
        };
        self.fail(Diagnostic {
            span,
            ..Diagnostic::error("unknown-param", format!("there is no param `{name}`")).help(help)
        })
    }

    fn start_unknown(&mut self, written: &'a syntax::Unknown) -> Lowered<()> {
        let index = self.problem.unknowns.iter().position(|unknown| unknown.span == written.name.span).ok_or(Failed)?;
        if let Some(ends) = &written.bounds {
            let bounds = all(ends.iter().map(|end| self.bound(end)))?;
            let (lower, upper) = (bounds[0], bounds[1]);
            if lower >= upper {
                let mistake =
                    Diagnostic::error("bad-bounds", format!("the bounds of `{}` leave no value", written.name.text));
                return self.fail(
                    mistake.at(Span { end: ends[1].span.end, ..ends[0].span }).help("the lower bound comes first"),
                );
            }
            let inside = [1.0, (lower + upper) / 2.0, 2.0 * lower, upper - upper.abs().max(1.0)];
            let start = inside.into_iter().find(|start| start.is_finite() && (lower..=upper).contains(start));
            self.problem.unknowns[index].start = start.unwrap_or(1.0);
            self.problem.unknowns[index].bounds = Some((lower, upper));
        }
        written.start.as_ref().map_or(Ok(()), |start| self.set_start(index, start))
    }

    pub fn set_start(&mut self, index: usize, written: &'a Expr) -> Lowered<()> {
        let start = self.constant(written, MAIN, "the starting value of an unknown")?;
        let unknown = &mut self.problem.unknowns[index];
        unknown.start = start;
        if unknown.bounds.is_some_and(|(lower, upper)| start < lower || start > upper) {
            let message = format!("`{}` starts outside its bounds", unknown.name);
            return self.fail(Diagnostic::error("bad-bounds", message).at(written.span));
        }
        Ok(())
    }

    /// A constant, or `inf` for no bound on that side.
    fn bound(&mut self, written: &'a Expr) -> Lowered<f64> {
        match &written.kind {
            ExprKind::Name(name) if name == "inf" && self.find(name, MAIN, false).is_none() => Ok(f64::INFINITY),
            ExprKind::Negate(inner) => self.bound(inner).map(|bound| -bound),
            _ => self.constant(written, MAIN, "a bound"),
        }
    }
}
