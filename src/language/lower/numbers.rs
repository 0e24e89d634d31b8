//! The values of params, and the starts and bounds of unknowns.

use super::context::{Failed, Lowered, Lowering, all};
use super::scope::{MAIN, Role};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span, closest};
use crate::language::ir::Operator;
use crate::language::syntax;
use crate::language::syntax::{Expr, ExprKind, Name, StatementKind};

impl<'a> Lowering<'a> {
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
            let mistake = self.not_constant(node, body.span, "a `param`");
            return self.fail(mistake.help(format!("write `let {name} = ...`")));
        }
        let replaced =
            self.overrides.params.iter().rfind(|(known, _)| home == MAIN && syntax::normal_name(known) == name);
        let value = match replaced {
            Some(&(_, number)) if value.is_scalar() && number.is_finite() => Value::number(&mut self.graph, number),
            Some(&(_, number)) => {
                let message = format!("`{name}` is {}, and cannot be set to {number}", value.describe());
                return self.fail(Diagnostic::error("bad-override", message).at(body.span));
            }
            None => value,
        };
        // Only a real number of the main file can be varied. A written 0 stands for a zero of any shape.
        Ok(match value.as_node().filter(|_| home == MAIN && !value.shapeless) {
            Some(node) => Value::real(self.graph.apply(Operator::Param(name.into()), vec![node])),
            None => value,
        })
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
        let mistake = Diagnostic::error("unknown-param", format!("there is no param `{name}`")).help(help);
        self.fail(Diagnostic { span, ..mistake })
    }

    fn start_unknown(&mut self, written: &'a syntax::Unknown) -> Lowered<()> {
        let index = self.problem.unknowns.iter().position(|unknown| unknown.span == written.name.span).ok_or(Failed)?;
        if let Some(ends) = &written.bounds {
            let bounds = all(ends.iter().map(|end| self.bound(end)))?;
            let (lower, upper) = (bounds[0], bounds[1]);
            if lower >= upper {
                let message = format!("the bounds of `{}` leave no value", written.name.text);
                let span = Span { end: ends[1].span.end, ..ends[0].span };
                return self
                    .fail(Diagnostic::error("bad-bounds", message).at(span).help("the lower bound comes first"));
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
