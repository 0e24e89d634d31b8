//! Whatever is written with round brackets after it, and the built-in names.

use std::f64::consts::PI;

use super::builtins::{Builtin, Constant};
use super::complex;
use super::complex::Scalar;
use super::context::{Failed, Lowered, Lowering, all};
use super::scope::{Found, Meaning, Role};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span, counted};
use crate::language::ir::{Function, Measure};
use crate::language::syntax::{Expr, ExprKind};

/// The highest order of a Bessel function or an orthogonal polynomial.
const MAX_FUNCTION_ORDER: i32 = 1000;

impl<'a> Lowering<'a> {
    pub fn call(&mut self, callee: &'a Expr, arguments: &'a [Expr], scope: usize, span: Span) -> Lowered<Value> {
        let value = match &callee.kind {
            ExprKind::Name(name) => match self.find(name, scope, true) {
                Some(Found::Builtin(Builtin::Constant(Constant::Pi | Constant::Dimension))) => {
                    return Err(self.implicit_product(callee, span));
                }
                Some(Found::Builtin(builtin)) => return self.builtin(builtin, name, arguments, scope, span),
                Some(Found::Declared(home)) => match self.touch(name, home, scope, callee.span)? {
                    (_, Meaning::Function(function)) => {
                        let arguments = self.values(arguments, scope)?;
                        let heading = (&function.name, function.parameters.as_deref().unwrap_or_default());
                        return self.enter(heading, arguments, home, span, |lowering, inner| {
                            lowering.value(&function.body, inner)
                        });
                    }
                    (_, Meaning::Model(model)) => return Err(self.model_as_value(model, span)),
                    (Role::Coordinate | Role::Param | Role::Unknown, _) => {
                        return Err(self.implicit_product(callee, span));
                    }
                    _ => self.value(callee, scope)?,
                },
                None => match self.derivative_axis(name, scope) {
                    Some(axis) => return self.prefixed_derivative(name, axis, arguments, scope, span),
                    None => {
                        let value =
                            self.suffixed_value(name, scope, callee.span).unwrap_or_else(|| self.value(callee, scope));
                        value.inspect_err(|_| self.check_arguments(arguments, scope))?
                    }
                },
            },
            _ => {
                let value = self.value(callee, scope)?;
                // `(u + v)(0, y)` is a place, but `(1 + u)(2)` or `exp(u)(2)` could as well be a product.
                let head = if let ExprKind::Call(head, _) = &callee.kind { head.as_name() } else { None };
                let is_pointwise = matches!(head.and_then(Builtin::named), Some(Builtin::Pointwise(_)));
                let is_product = (is_pointwise || matches!(callee.kind, ExprKind::Group(_)))
                    && matches!(arguments, [only] if only.as_assignment().is_none());
                let is_derivative = matches!(callee.kind, ExprKind::Primes(..) | ExprKind::Component(..));
                let could_be_product =
                    arguments.len() == 1 && !is_derivative && !value.nodes().any(|node| self.graph.has_field(node));
                if is_product || could_be_product {
                    return Err(self.implicit_product(callee, span));
                }
                value
            }
        };
        self.value_at(value, callee.span, arguments, scope, span)
    }

    /// Looks for further mistakes in a call that has one already.
    fn check_arguments(&mut self, arguments: &'a [Expr], scope: usize) {
        for argument in arguments.iter().filter(|argument| argument.as_assignment().is_none()) {
            self.value(argument, scope).ok();
        }
    }

    fn implicit_product(&mut self, callee: &Expr, span: Span) -> Failed {
        let (name, arguments) = (self.quote(callee.span), self.quote(Span { start: callee.span.end, ..span }).trim());
        let mistake = Diagnostic::error("implicit-product", format!("`{name}` is not a function")).at(span);
        let mut help = format!("for a product write `{name}*{arguments}`");
        if callee.as_name().is_some_and(|name| self.is_library_function(name)) {
            help = format!("your own `{name}` hides the function of that name; {help}");
        }
        self.report(mistake.help(help))
    }

    pub fn builtin_value(&mut self, builtin: Builtin, name: &str, span: Span) -> Lowered<Value> {
        let Builtin::Constant(constant) = builtin else {
            let message = format!("`{name}` is a function and needs its arguments");
            let help = format!("write `{}`, or declare your own, as in `param {name} = 1`", builtin.usage());
            return self.fail(Diagnostic::error("missing-arguments", message).at(span).help(help));
        };
        match constant {
            Constant::Pi => Ok(Value::number(&mut self.graph, PI)),
            Constant::Dimension => Ok(Value::real(self.graph.number(self.dimension() as f64))),
            Constant::Identity => self.identity(span),
            Constant::LeviCivita => self.levi_civita(span),
            Constant::Normal => self.normal(span),
            Constant::Misfit => self.fitted(Measure::Misfit, name, span),
            Constant::FinalLoss => self.measure(Measure::FinalLoss, name, span),
        }
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        name: &str,
        arguments: &'a [Expr],
        scope: usize,
        span: Span,
    ) -> Lowered<Value> {
        self.check_arity(builtin, name, arguments.len(), span)?;
        let (first, rest) = (&arguments[0], &arguments[1..]);
        match builtin {
            Builtin::Pointwise(function) => self.pointwise(function, name, arguments, scope),
            Builtin::Factorial => {
                let terms = vec![self.real(first, scope, "the argument of `factorial`")?, self.graph.number(1.0)];
                let successor = self.graph.sum(terms);
                Ok(Value::real(self.graph.call(Function::Gamma, vec![successor])))
            }
            Builtin::Re | Builtin::Im | Builtin::Conj => self.part(builtin, first, scope, span),
            Builtin::If => self.cases(first, rest, scope),
            Builtin::Not => self.negation(first, scope).map(Value::real),
            Builtin::Diff => self.diff(first, rest, scope, span),
            Builtin::Grad => self.value(first, scope).and_then(|value| self.grad(value, span)),
            Builtin::At => {
                self.value(first, scope).and_then(|value| self.value_at(value, first.span, rest, scope, span))
            }
            Builtin::Integral | Builtin::Mean => self.integral(builtin == Builtin::Mean, first, rest, scope, span),
            Builtin::Maximum | Builtin::Minimum => {
                let body = self.real(first, scope, &format!("the argument of `{name}`"))?;
                self.require_solved(name, span)?;
                Ok(Value::real(self.graph.extremum(builtin == Builtin::Maximum, body)))
            }
            Builtin::Algebra(operation) => self.algebra(operation, arguments, scope, span),
            Builtin::Component => {
                let value = self.value(first, scope)?;
                let length = value.shape.first().map_or(i32::MAX, |&length| length as i32);
                let index = self.whole(&rest[0], scope, "the number of a component", (1, length))?;
                self.component(value, index as usize - 1, span)
            }
            Builtin::MaxError => self.error_measure(true, first, scope, span),
            Builtin::MeanError => self.error_measure(false, first, scope, span),
            Builtin::StdError => self.standard_error(first, scope, span),
            Builtin::Constant(_) => Err(Failed),
        }
    }

    fn check_arity(&mut self, builtin: Builtin, name: &str, given: usize, span: Span) -> Lowered<()> {
        let (least, is_open) = builtin.arity();
        let wanted = match builtin {
            Builtin::Constant(_) => "no arguments".into(),
            _ if given == least || (is_open && given > least) => return Ok(()),
            _ => format!("{}{}, not {given}", if is_open { "at least " } else { "" }, counted(least, "argument")),
        };
        let help = match builtin {
            Builtin::Pointwise(Function::Min | Function::Max) => {
                format!("the extreme value over the domain is `{name}imum(u)`")
            }
            Builtin::Maximum | Builtin::Minimum if given > 1 => format!("of two values, take `{}(a, b)`", &name[..3]),
            _ => format!("write `{}`", builtin.usage()),
        };
        self.fail(Diagnostic::error("argument-count", format!("`{name}` takes {wanted}")).at(span).help(help))
    }

    fn pointwise(&mut self, function: Function, name: &str, arguments: &'a [Expr], scope: usize) -> Lowered<Value> {
        let what = format!("the argument of `{name}`");
        if let [only] = arguments {
            let scalar = self.scalar(only, scope, &what)?;
            if let Some(result) = complex::call(&mut self.graph, function, scalar) {
                return Ok(Value::scalar(result));
            }
            let argument = self.as_real(scalar, only.span, &what)?;
            return Ok(Value::real(self.graph.call(function, vec![argument])));
        }
        let nodes = all(arguments.iter().enumerate().map(|(index, argument)| {
            if index > 0 || !function.has_order() {
                return self.real(argument, scope, &what);
            }
            let least = if function == Function::BesselJ { -MAX_FUNCTION_ORDER } else { 0 };
            let order = self.whole(argument, scope, &format!("the order of `{name}`"), (least, MAX_FUNCTION_ORDER))?;
            Ok(self.graph.number(order.into()))
        }))?;
        Ok(Value::real(self.join(function, &nodes)))
    }

    fn part(&mut self, builtin: Builtin, argument: &'a Expr, scope: usize, span: Span) -> Lowered<Value> {
        let value = self.value(argument, scope)?;
        if !self.after_solve && value.nodes().any(|node| self.graph.varies(node)) {
            self.takes_parts = self.takes_parts.or(Some(self.user_span(span)));
        }
        let zero = self.graph.number(0.0);
        Ok(value.map(|entry| match builtin {
            Builtin::Re => Scalar::real(entry.re),
            Builtin::Im => Scalar::real(entry.im.unwrap_or(zero)),
            _ => entry.conjugate(&mut self.graph),
        }))
    }

    /// A constant condition lowers only its own branch, which is what lets a recursion end.
    fn cases(&mut self, condition: &'a Expr, branches: &'a [Expr], scope: usize) -> Lowered<Value> {
        let condition = self.condition(condition, scope)?;
        if let Some(holds) = self.graph.as_number(condition) {
            return self.value(&branches[usize::from(holds == 0.0)], scope);
        }
        let values = self.values(branches, scope)?;
        let values = self.alike(values, |index| branches[index].span, "the branches of `if`")?;
        let zero = self.graph.number(0.0);
        let entries = values[0].entries.iter().zip(&values[1].entries).map(|(a, b)| {
            let im = a.im.or(b.im).map(|_| self.graph.select(condition, a.im.unwrap_or(zero), b.im.unwrap_or(zero)));
            Scalar { re: self.graph.select(condition, a.re, b.re), im }
        });
        Ok(Value::new(values[0].shape.clone(), entries.collect()))
    }
}
