//! The spellings of derivatives and integrals.

use super::context::{Lowered, Lowering};
use super::scope::{Found, Meaning, Role};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{AxisKind, AxisSet, Operator, find_jump};
use crate::language::syntax::{Expr, ExprKind};

const MAX_ORDER: usize = 32;

impl<'a> Lowering<'a> {
    pub fn differentiate(&mut self, value: Value, axis: usize, span: Span) -> Lowered<Value> {
        let place = self.user_span(span);
        for node in value.nodes() {
            self.spend(1, span)?;
            if let Some(switch) = find_jump(&mut self.graph, node, axis) {
                let message = format!("this takes a derivative in `{}` across a jump", self.axes()[axis].name);
                let help = "a jump hides a point source, which is not supported; \
                            smooth it, as in `(1 + tanh((x - 0.3)/0.01))/2`";
                let related =
                    self.graph.span(switch).filter(|&jump| jump != place).map(|jump| (jump, "it jumps here".into()));
                let mistake = Diagnostic::error("derivative-across-jump", message).at(span).help(help);
                return self.fail(Diagnostic { related: related.into_iter().collect(), ..mistake });
            }
        }
        let derivative = value.map_nodes(|node| self.graph.apply(Operator::Derivative(axis), vec![node]));
        self.spend(1, span)?;
        if derivative.nodes().any(|node| self.graph.order(node) > MAX_ORDER) {
            return self.order_too_high(span);
        }
        Ok(derivative)
    }

    fn order_too_high<T>(&mut self, span: Span) -> Lowered<T> {
        let message = format!("the order of this derivative is above the limit of {MAX_ORDER}");
        self.fail(Diagnostic::error("order-too-high", message).at(span))
    }

    pub fn differentiate_along(&mut self, value: Value, axes: &[usize], span: Span) -> Lowered<Value> {
        if axes.len() > MAX_ORDER {
            return self.order_too_high(span);
        }
        axes.iter().try_fold(value, |value, &axis| self.differentiate(value, axis, span))
    }

    /// `diff(e, x, 2, y)`: coordinates, each of which may be followed by its order.
    pub fn diff(&mut self, body: &'a Expr, steps: &'a [Expr], scope: usize, span: Span) -> Lowered<Value> {
        let value = self.value(body, scope);
        let mut axes = Vec::new();
        let mut takes_order = false;
        for step in steps {
            let given = self.value(step, scope)?;
            if takes_order && given.as_node().is_some_and(|node| self.graph.as_number(node).is_some()) {
                let order = self.whole(step, scope, "the order of a derivative", (0, MAX_ORDER as i32))?;
                let axis = axes.pop();
                axes.extend(axis.into_iter().cycle().take(order as usize));
                takes_order = false;
            } else {
                axes.push(self.require_coordinate(&given, step.span, "a derivative is taken by")?);
                takes_order = true;
            }
        }
        self.differentiate_along(value?, &axes, span)
    }

    pub fn require_coordinate(&mut self, value: &Value, span: Span, purpose: &str) -> Lowered<usize> {
        self.as_coordinate(value).ok_or_else(|| {
            let message = format!("{purpose} a coordinate, which `{}` is not", self.quote(span));
            let help = format!("the coordinates are `{}`", self.coordinate_names());
            self.report(Diagnostic::error("not-a-coordinate", message).at(span).help(help))
        })
    }

    pub fn grad(&mut self, value: Value, span: Span) -> Lowered<Value> {
        let dimension = self.space("a gradient", span)?;
        if value.shapeless {
            return Ok(value);
        }
        let shape = [&value.shape[..], &[dimension]].concat();
        self.check_shape(&shape, span)?;
        let slopes: Vec<_> =
            (0..dimension).map(|axis| self.differentiate(value.clone(), axis, span)).collect::<Lowered<_>>()?;
        let entries = (0..value.entries.len()).flat_map(|index| slopes.iter().map(move |slope| slope.entries[index]));
        Ok(Value::new(shape, entries.collect()))
    }

    /// The axis that an undeclared name such as `dx` or `dt` differentiates along.
    pub fn derivative_axis(&self, name: &str, scope: usize) -> Option<usize> {
        let coordinate = name.strip_prefix('d')?;
        let visible = self.visible_coordinates(scope).into_iter().find(|(known, _)| *known == coordinate);
        visible.map(|(_, axis)| axis).or(self.problem.domain.time().filter(|_| coordinate == "t"))
    }

    pub fn prefixed_derivative(
        &mut self,
        name: &str,
        axis: usize,
        arguments: &'a [Expr],
        scope: usize,
        span: Span,
    ) -> Lowered<Value> {
        let [body] = arguments else {
            let message = format!("`{name}` takes 1 argument, not {}", arguments.len());
            let help = format!("a higher derivative is `diff(u, {}, 2)`", self.axes()[axis].name);
            return self.fail(Diagnostic::error("argument-count", message).at(span).help(help));
        };
        let value = self.value(body, scope)?;
        self.differentiate(value, axis, span)
    }

    /// The value of a name such as `u_xy`, if it is a declared name followed by coordinates.
    pub fn suffixed_value(&mut self, name: &str, scope: usize, span: Span) -> Option<Lowered<Value>> {
        let (base, home, readings) = name.rmatch_indices('_').find_map(|(at, _)| {
            let Found::Declared(home) = self.find(&name[..at], scope, true)? else { return None };
            let is_function = matches!(self.entry(home, &name[..at])?.role, Role::Field | Role::Let | Role::Argument);
            let readings = self.split_suffix(&name[at + 1..], scope);
            (is_function && !readings.is_empty()).then_some((&name[..at], home, readings))
        })?;
        Some(self.declared_value(base, home, scope, span).and_then(|value| {
            let spelt = |axes: &[usize]| format!("`diff({base}, {})`", self.axis_names(axes.iter().copied()));
            let [axes] = &readings[..] else {
                let mistake = Diagnostic::error("ambiguous-name", format!("`{name}` can be read in two ways")).at(span);
                return self.fail(mistake.help(format!("write {} or {}", spelt(&readings[0]), spelt(&readings[1]))));
            };
            if value.is_scalar() {
                return self.differentiate_along(value, axes, span);
            }
            let message = format!("`{name}` is ambiguous, since `{base}` is {}", value.describe());
            let (first, derivative) = (&self.axes()[axes[0]].name, spelt(axes));
            let help = match axes[0] < self.dimension() {
                true => format!("write `{base}.{first}` for the component, or {derivative} for the derivative"),
                false => format!("write {derivative}"),
            };
            self.fail(Diagnostic::error("vector-subscript", message).at(span).help(help))
        }))
    }

    /// Up to two ways in which a suffix is a row of coordinates, with or without `_` between them.
    pub fn split_suffix(&self, suffix: &str, scope: usize) -> Vec<Vec<usize>> {
        let coordinates = self.visible_coordinates(scope);
        let mut up_to: Vec<Vec<Vec<usize>>> = vec![Vec::new(); suffix.len() + 1];
        up_to[0].push(Vec::new());
        for (start, _) in suffix.char_indices() {
            for reading in std::mem::take(&mut up_to[start]) {
                let rest = &suffix[start..];
                let gapless = rest.strip_prefix('_').filter(|_| start > 0);
                let texts = [rest].into_iter().chain(gapless);
                for (text, &(name, axis)) in texts.flat_map(|text| coordinates.iter().map(move |known| (text, known))) {
                    let Some(after) = text.strip_prefix(name) else { continue };
                    let (ways, longer) = (&mut up_to[suffix.len() - after.len()], [&reading[..], &[axis]].concat());
                    if ways.len() < 2 && !ways.contains(&longer) {
                        ways.push(longer);
                    }
                }
            }
        }
        up_to.pop().filter(|_| !suffix.is_empty()).unwrap_or_default()
    }

    /// `u''` differentiates by the one coordinate of the problem, or else by the one that `u` depends on.
    pub fn primes(&mut self, base: &'a Expr, order: usize, scope: usize, span: Span) -> Lowered<Value> {
        if let Some(name) = base.as_name()
            && let Some(Found::Declared(home)) = self.find(name, scope, true)
            && self.entry(home, name).is_some_and(|entry| matches!(entry.meaning, Meaning::Function(_)))
        {
            let message = format!("a prime cannot differentiate `{name}`, which takes arguments");
            let help = format!("write `diff({name}(x), x)`");
            return self.fail(Diagnostic::error("misplaced-prime", message).at(span).help(help));
        }
        let value = self.value(base, scope)?;
        let proper: AxisSet =
            (0..self.axes().len()).filter(|&axis| self.axes()[axis].kind != AxisKind::Range).collect();
        let own = self.free_axes(&value).intersection(proper);
        let is_named = matches!(base.kind, ExprKind::Name(_));
        let axes: Vec<_> = if proper.len() > 1 && is_named { own } else { proper }.iter().collect();
        let [axis] = axes[..] else {
            let first = self.axes().first().map_or("x", |axis| &axis.name);
            let help = format!("name the coordinate, as in `diff({}, {first})`", self.quote(base.span));
            let mistake =
                Diagnostic::error("misplaced-prime", "a prime is a derivative only where there is one coordinate");
            return self.fail(mistake.at(span).help(help));
        };
        self.differentiate_along(value, &vec![axis; order], span)
    }

    pub fn free_axes(&self, value: &Value) -> AxisSet {
        value.nodes().fold(AxisSet::EMPTY, |axes, node| axes.union(self.graph.axes(node)))
    }

    pub fn integral(
        &mut self,
        is_mean: bool,
        body: &'a Expr,
        over: &'a [Expr],
        scope: usize,
        span: Span,
    ) -> Lowered<Value> {
        let value = self.value(body, scope);
        let axes = over.iter().map(|coordinate| {
            let given = self.value(coordinate, scope)?;
            if given.as_node().is_some_and(|node| self.graph.as_number(node).is_some()) {
                let mistake = Diagnostic::error("not-a-coordinate", "an integral takes no limits").at(coordinate.span);
                return self
                    .fail(mistake.help("it runs over the whole range of each coordinate, as in `integral(u, x)`"));
            }
            self.require_coordinate(&given, coordinate.span, "an integral runs over")
        });
        let mut axes: Vec<usize> = axes.collect::<Lowered<_>>()?;
        if axes.is_empty() {
            axes = (0..self.dimension()).collect();
        }
        let region: AxisSet = axes.iter().copied().collect();
        if axes.is_empty() || region.len() < axes.len() {
            let message =
                if axes.is_empty() { "there is no space to integrate over" } else { "a coordinate is named twice" };
            let help = format!("name each coordinate once, as in `integral(u, {})`", self.coordinate_names());
            return self.fail(Diagnostic::error("not-a-coordinate", message).at(span).help(help));
        }
        let one = self.graph.number(1.0);
        let volume = self.graph.apply(Operator::Integral(region), vec![one]);
        Ok(value?.map_nodes(|node| {
            let integral = self.graph.apply(Operator::Integral(region), vec![node]);
            if is_mean { self.graph.quotient(integral, volume) } else { integral }
        }))
    }
}
