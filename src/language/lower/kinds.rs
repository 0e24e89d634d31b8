//! Checks that a value is of the kind that its place needs: a scalar, real, constant, whole or positive.

use super::complex::Scalar;
use super::context::{Lowered, Lowering};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{COINCIDENT, Function, Measure, Node, NodeId, render_number};
use crate::language::syntax::Expr;

impl<'a> Lowering<'a> {
    pub fn scalar(&mut self, expression: &'a Expr, scope: usize, what: &str) -> Lowered<Scalar> {
        let value = self.value(expression, scope)?;
        self.as_scalar(&value, expression.span, what)
    }

    pub fn as_scalar(&mut self, value: &Value, span: Span, what: &str) -> Lowered<Scalar> {
        if value.is_scalar() {
            return Ok(value.entries[0]);
        }
        let message = format!("{what} must be a scalar, but this is {}", value.describe());
        let help = "take one component, as in `u.x`, or the length, `norm(u)`";
        self.fail(Diagnostic::error("shape-mismatch", message).at(span).help(help))
    }

    pub fn real(&mut self, expression: &'a Expr, scope: usize, what: &str) -> Lowered<NodeId> {
        let scalar = self.scalar(expression, scope, what)?;
        self.as_real(scalar, expression.span, what)
    }

    pub fn as_real(&mut self, scalar: Scalar, span: Span, what: &str) -> Lowered<NodeId> {
        let Some(im) = scalar.imaginary(&self.graph) else { return Ok(scalar.re) };
        let nodes = self.nodes_under(&[im], span)?;
        let is_modal = |node: NodeId| match self.graph.node(node) {
            Node::Field(probe) => probe.mode.is_some(),
            node => matches!(node, Node::Measure(Measure::Eigenvalue(..))),
        };
        if nodes.into_iter().any(is_modal) {
            // Only the solve shows whether a mode is real. If it is not, this has no value.
            let (zero, undefined) = (self.graph.number(0.0), self.graph.number(f64::NAN));
            let is_real = self.graph.call(Function::Equal, vec![im, zero]);
            return Ok(self.graph.select(is_real, scalar.re, undefined));
        }
        let mistake = Diagnostic::error("complex-value", format!("{what} must be real, but this is complex")).at(span);
        self.fail(mistake.help("take `re`, `im` or `abs` of it"))
    }

    /// A real number that is known at compile time.
    pub fn constant(&mut self, expression: &'a Expr, scope: usize, what: &str) -> Lowered<f64> {
        let node = self.real(expression, scope, what)?;
        self.as_constant(node, expression.span, what)
    }

    pub fn as_constant(&mut self, node: NodeId, span: Span, what: &str) -> Lowered<f64> {
        self.graph.as_number(node).ok_or_else(|| self.report(self.not_constant(node, span, what)))
    }

    pub fn not_constant(&self, node: NodeId, span: Span, what: &str) -> Diagnostic {
        let cause = match self.graph.axes(node) {
            _ if self.graph.varies(node) => "it depends on the solution".into(),
            _ if self.graph.has_normal(node) => "it depends on the normal".into(),
            axes if axes.is_empty() => "it holds an integral or an extremum".into(),
            axes => format!("it depends on `{}`", self.axis_names(axes.iter())),
        };
        Diagnostic::error("not-constant", format!("{what} must be a constant, but {cause}")).at(span)
    }

    pub fn whole(&mut self, expression: &'a Expr, scope: usize, what: &str, (least, most): (i32, i32)) -> Lowered<i32> {
        let number = self.constant(expression, scope, what)?;
        // `0.1*30` is meant as 3.
        let whole = number.round();
        if (number - whole).abs() <= COINCIDENT * whole.abs() && (f64::from(least)..=f64::from(most)).contains(&whole) {
            return Ok(whole as i32);
        }
        let message = format!("{what} must be a whole number from {least} to {most}, not {}", render_number(number));
        self.fail(Diagnostic::error("out-of-range", message).at(expression.span))
    }

    pub fn positive(&mut self, expression: &'a Expr, scope: usize, what: &str) -> Lowered<f64> {
        let number = self.constant(expression, scope, what)?;
        if number > 0.0 {
            return Ok(number);
        }
        let message = format!("{what} must be above zero, not {}", render_number(number));
        self.fail(Diagnostic::error("out-of-range", message).at(expression.span))
    }
}
