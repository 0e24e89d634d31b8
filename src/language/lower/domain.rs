//! The coordinates and their ends.

use super::context::{Failed, Lowered, Lowering, all};
use super::scope::{MAIN, Meaning, Role};
use super::value::Value;
use crate::diagnostics::Diagnostic;
use crate::language::ir::{Axis, AxisKind, Node, render_number};
use crate::language::syntax;
use crate::language::syntax::{Name, StatementKind};

/// The kinds of coordinate in the order of their axes, with their keyword and how many there may be.
const KINDS: [(AxisKind, &str, usize); 3] =
    [(AxisKind::Space, "domain", 8), (AxisKind::Time, "time", 1), (AxisKind::Range, "range", 3)];
/// An interval shorter than this, relative to its ends, holds fewer than a thousand floating-point numbers.
const SHORTEST: f64 = 1e-13;

impl<'a> Lowering<'a> {
    pub fn declare_axes(&mut self) {
        for (kind, axis) in self.written_axes() {
            let index = self.axes().len();
            let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
            let &syntax::Axis { ref name, periodic, span, .. } = axis;
            let declared = Axis { name: name.text.clone(), kind, periodic, reversed: false, lower, upper, span };
            if self.check_axis(&declared).is_ok() {
                let value = Value::real(self.graph.insert(Node::Coordinate(index)));
                if self.define(MAIN, name, Role::Coordinate, Meaning::Known(value)).is_ok() {
                    self.problem.domain.axes.push(declared);
                }
            }
        }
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
                length if !length.is_normal() || length < SHORTEST * lower.abs() => {
                    "cannot be resolved in double precision"
                }
                _ => return Ok((lower, upper)),
            };
            let [from, to] = [lower, upper].map(render_number);
            let message = format!("the interval [{from}, {to}] of `{}` {fault}", axis.name.text);
            let help = if upper <= lower { "the lower end comes first" } else { "shift or rescale the coordinate" };
            self.fail(Diagnostic::error("bad-domain", message).at(axis.span).help(help))
        }))?;
        for (axis, &(lower, upper)) in self.problem.domain.axes.iter_mut().zip(&extents) {
            (axis.lower, axis.upper) = (lower, upper);
        }
        self.graph.set_extents(extents);
        Ok(())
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

    pub fn axis_named(&mut self, name: &Name) -> Lowered<usize> {
        self.axes().iter().position(|axis| axis.name == name.text).ok_or_else(|| {
            let help = format!("the coordinates are `{}`", self.coordinate_names());
            let mistake = Diagnostic::error("not-a-coordinate", format!("`{}` is not a coordinate", name.text));
            self.report(mistake.at(name.span).help(help))
        })
    }
}
