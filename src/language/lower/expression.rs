//! Operators, lists and conditions.

use super::complex;
use super::complex::Scalar;
use super::context::{Failed, Lowered, Lowering, all};
use super::value::{Value, describe};
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{Function, Node, NodeId};
use crate::language::syntax::{Comparison, Expr, ExprKind, Operator};

/// How deep an expression may be once its definitions are expanded. Later stages recurse over it.
const MAX_DEPTH: usize = 1000;

impl<'a> Lowering<'a> {
    pub fn value(&mut self, expression: &'a Expr, scope: usize) -> Lowered<Value> {
        let span = expression.span;
        let value = self.nest(span, |lowering| lowering.unchecked_value(expression, scope))?;
        self.spend(value.entries.len() - 1, span)?;
        let place = self.user_span(span);
        for node in value.nodes() {
            match self.graph.as_number(node) {
                Some(number) if number.is_finite() => {}
                None if self.graph.depth(node) <= MAX_DEPTH => self.graph.note_span(node, place),
                None => {
                    let message = format!("this expands to more than the limit of {MAX_DEPTH} nested operations");
                    return self.halt(Diagnostic::error("nested-too-deeply", message).at(span));
                }
                Some(number) => return Err(self.not_finite(number, span)),
            }
        }
        Ok(value)
    }

    pub fn values(&mut self, expressions: &'a [Expr], scope: usize) -> Lowered<Vec<Value>> {
        all(expressions.iter().map(|expression| self.value(expression, scope)))
    }

    fn not_finite(&mut self, number: f64, span: Span) -> Failed {
        let text = self.quote(span);
        let subject = if text == "..." { "this".into() } else { format!("`{text}`") };
        let message =
            format!("{subject} is not finite: it is {}", if number.is_nan() { "undefined" } else { "infinite" });
        let is_root = number.is_nan() && ["sqrt", "log", "^"].iter().any(|sign| text.contains(sign));
        let help = is_root.then(|| "for the complex root or logarithm of a negative number, add `0i` to it".into());
        self.report(Diagnostic { help, ..Diagnostic::error("not-finite", message).at(span) })
    }

    fn unchecked_value(&mut self, expression: &'a Expr, scope: usize) -> Lowered<Value> {
        let span = expression.span;
        match &expression.kind {
            ExprKind::Number(0.0) => Ok(Value::zero(&mut self.graph)),
            ExprKind::Number(number) => Ok(Value::number(&mut self.graph, *number)),
            ExprKind::Imaginary(im) => {
                Ok(Value::scalar(Scalar::complex(self.graph.number(0.0), self.graph.number(*im))))
            }
            ExprKind::Name(name) => self.named_value(name, scope, span),
            ExprKind::Group(inner) => self.value(inner, scope),
            ExprKind::List(items) => self.list(items, scope, span),
            ExprKind::Negate(inner) => Ok(self.value(inner, scope)?.map_nodes(|node| self.graph.negate(node))),
            ExprKind::Sum(terms) => self.sum(terms, scope),
            ExprKind::Product(first, rest) => self.product(first, rest, scope),
            ExprKind::Power(base, exponent) => {
                let (base, exponent) =
                    (self.scalar(base, scope, "the base of a power"), self.scalar(exponent, scope, "an exponent"));
                Ok(Value::scalar(complex::power(&mut self.graph, base?, exponent?)))
            }
            ExprKind::Compare(..) if expression.as_assignment().is_some() => {
                let mistake = Diagnostic::error("misplaced-equals", "`=` cannot stand inside this expression").at(span);
                self.fail(mistake.help("for a value at a place, write `u(x = 0)` or `at(expression, x = 0)`"))
            }
            ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::All(_) | ExprKind::Any(_) => {
                self.condition(expression, scope).map(Value::real)
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, scope, span),
            ExprKind::Index(base, index) => self.mode(base, index, scope, span),
            ExprKind::Component(base, name) => self.named_component(base, name, scope),
            ExprKind::Primes(base, order) => self.primes(base, *order, scope, span),
        }
    }

    fn list(&mut self, items: &'a [Expr], scope: usize, span: Span) -> Lowered<Value> {
        let values = self.values(items, scope)?;
        let values = self.alike(values, |index| items[index].span, "the entries of a list")?;
        let shape = [&[values.len()], &values[0].shape[..]].concat();
        self.check_shape(&shape, span)?;
        Ok(Value::new(shape, values.into_iter().flat_map(|value| value.entries).collect()))
    }

    fn sum(&mut self, terms: &'a [Expr], scope: usize) -> Lowered<Value> {
        let values = self.values(terms, scope)?;
        let values = self.alike(values, |index| terms[index].span, "the terms of a sum")?;
        let entries = (0..values[0].entries.len()).map(|index| {
            let terms: Vec<_> = values.iter().map(|value| value.entries[index]).collect();
            complex::sum(&mut self.graph, &terms)
        });
        let sum = Value::new(values[0].shape.clone(), entries.collect());
        Ok(Value { shapeless: values.iter().all(|value| value.shapeless), ..sum })
    }

    /// The two sides of an equation or an expectation, in one shape.
    pub fn sides(&mut self, written: [&'a Expr; 2], scope: usize) -> Lowered<Vec<Value>> {
        let values = all(written.map(|side| self.value(side, scope)))?;
        self.alike(values, |index| written[index].span, "the two sides")
    }

    /// Values that must have one shape, with each written zero fitted to it.
    pub fn alike(&mut self, values: Vec<Value>, span_of: impl Fn(usize) -> Span, what: &str) -> Lowered<Vec<Value>> {
        let model = values.iter().position(|value| !value.shapeless).unwrap_or(0);
        let shape = values[model].shape.clone();
        self.spend(values.len() * (values[model].entries.len() - 1), span_of(model))?;
        if let Some(odd) = values.iter().position(|value| !value.shapeless && value.shape != shape) {
            let message = format!("{what} differ in shape: {} and {}", describe(&shape), values[odd].describe());
            let help = match shape.len() + values[odd].shape.len() {
                1 => Some("write a vector as `[a, b]`, or take one component, as in `u.x`".into()),
                2 if shape.is_empty() || values[odd].is_scalar() => Some("multiply the scalar by `identity`".into()),
                _ => None,
            };
            let mistake = Diagnostic::error("shape-mismatch", message).at(span_of(odd));
            let is_visible = !self.program.is_standard(span_of(model).source);
            let mistake =
                if is_visible { mistake.see(span_of(model), format!("this is {}", describe(&shape))) } else { mistake };
            return self.fail(Diagnostic { help, ..mistake });
        }
        Ok(values.into_iter().filter_map(|value| value.fit(&shape)).collect())
    }

    fn product(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)], scope: usize) -> Lowered<Value> {
        self.refuse_leibniz(first, rest, scope)?;
        let product = self.value(first, scope);
        let factors = all(rest.iter().map(|(_, factor)| self.value(factor, scope)));
        let mut product = product?;
        for ((operator, written), factor) in rest.iter().zip(factors?) {
            let span = Span { end: written.span.end, ..first.span };
            self.spend(product.entries.len(), span)?;
            product = match operator {
                Operator::Over => self.quotient(product, factor, written.span)?,
                _ if product.is_scalar() || factor.is_scalar() => self.outer(product, factor, span)?,
                Operator::Dot => {
                    self.warn_of_advection(&product, written, &factor, span);
                    self.dot(product, factor, span)?
                }
                Operator::Cross => self.cross(product, factor, span)?,
                Operator::Times => {
                    let message = format!("`*` cannot multiply {} by {}", product.describe(), factor.describe());
                    let help = "`*` only scales; write `dot(a, b)`, `outer(a, b)` or `cross(a, b)`";
                    return self.fail(Diagnostic::error("shape-mismatch", message).at(span).help(help));
                }
            };
        }
        Ok(product)
    }

    fn quotient(&mut self, above: Value, below: Value, span: Span) -> Lowered<Value> {
        let below = self.as_scalar(&below, span, "a divisor")?;
        if self.graph.is_zero(below.re) && below.imaginary(&self.graph).is_none() {
            let message = format!("division by zero: `{}` is 0, so the quotient is not finite", self.quote(span));
            return self.fail(Diagnostic::error("not-finite", message).at(span));
        }
        Ok(above.map(|entry| complex::divide(&mut self.graph, entry, below)))
    }

    /// A node that is 1 where a condition holds and 0 elsewhere.
    pub fn condition(&mut self, expression: &'a Expr, scope: usize) -> Lowered<NodeId> {
        let span = expression.span;
        self.nest(span, |lowering| match &expression.kind {
            ExprKind::Group(inner) => lowering.condition(inner, scope),
            ExprKind::Compare(first, rest) => lowering.comparisons(first, rest, scope),
            ExprKind::Not(inner) => lowering.negation(inner, scope),
            ExprKind::All(parts) | ExprKind::Any(parts) => {
                let function = if matches!(expression.kind, ExprKind::All(_)) { Function::And } else { Function::Or };
                let parts = all(parts.iter().map(|part| lowering.condition(part, scope)))?;
                Ok(lowering.join(function, &parts))
            }
            _ => {
                let node = lowering.real(expression, scope, "a condition")?;
                match lowering.graph.reduced_node(node) {
                    Node::Number(number) => Ok(lowering.graph.number(f64::from(u8::from(number.0 != 0.0)))),
                    Node::Call(function, _) if function.is_condition() => Ok(node),
                    _ => {
                        let mistake = Diagnostic::error("not-a-condition", "this is a value, not a condition").at(span);
                        lowering.fail(mistake.help(format!("compare it, as in `{} > 0`", lowering.quote(span))))
                    }
                }
            }
        })
    }

    pub fn negation(&mut self, condition: &'a Expr, scope: usize) -> Lowered<NodeId> {
        self.condition(condition, scope).map(|holds| self.graph.call(Function::Not, vec![holds]))
    }

    fn comparisons(&mut self, first: &'a Expr, rest: &'a [(Comparison, Expr)], scope: usize) -> Lowered<NodeId> {
        let sides: Vec<_> = std::iter::once(first).chain(rest.iter().map(|(_, side)| side)).collect();
        let nodes = all(sides.iter().map(|side| self.real(side, scope, "each side of a comparison")))?;
        let mut tests = Vec::new();
        for (index, (comparison, _)) in rest.iter().enumerate() {
            let (left, right) = (nodes[index], nodes[index + 1]);
            let test = match comparison {
                Comparison::Less => self.graph.call(Function::Less, vec![left, right]),
                Comparison::LessOrEqual => self.graph.call(Function::LessOrEqual, vec![left, right]),
                Comparison::Greater => self.graph.call(Function::Less, vec![right, left]),
                Comparison::GreaterOrEqual => self.graph.call(Function::LessOrEqual, vec![right, left]),
                Comparison::Equal | Comparison::Different => self.graph.call(Function::Equal, vec![left, right]),
            };
            let span = self.user_span(Span { end: sides[index + 1].span.end, ..sides[index].span });
            if self.graph.as_number(test).is_none() {
                self.graph.note_span(test, span);
            }
            let is_negated = *comparison == Comparison::Different;
            tests.push(if is_negated { self.graph.call(Function::Not, vec![test]) } else { test });
        }
        Ok(self.join(Function::And, &tests))
    }

    /// An associative function of two arguments over a list, as a balanced tree.
    pub fn join(&mut self, function: Function, nodes: &[NodeId]) -> NodeId {
        if let [only] = nodes {
            return *only;
        }
        let (left, right) = nodes.split_at(nodes.len() / 2);
        let halves = vec![self.join(function, left), self.join(function, right)];
        self.graph.call(function, halves)
    }
}
