//! Guesses, exact solutions, reports and expectations.

use super::context::{Failed, Lowered, Lowering, all};
use super::refusals::{complex_for_real, not_finite};
use super::scope::{MAIN, Role};
use super::value::{Value, describe};
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{Check, Expectation, Field, Measure, Node, NodeId, Quantity, Report, Slot, render_number};
use crate::language::syntax;
use crate::language::syntax::{Binding, Comparison, Expr, Name, StatementKind};

impl<'a> Lowering<'a> {
    /// Lowers everything that is asked of the solution.
    pub fn questions(&mut self) {
        let program = self.program;
        let mut given: Vec<(bool, &Binding)> = Vec::new();
        for statement in program.main() {
            match &statement.kind {
                StatementKind::Guess(bindings) => given.extend(bindings.iter().map(|binding| (false, binding))),
                StatementKind::Exact(bindings) => given.extend(bindings.iter().map(|binding| (true, binding))),
                _ => {}
            }
        }
        // The guess of a field may use the starting value of an unknown.
        given.sort_by_key(|(_, binding)| self.entry(MAIN, &binding.name.text).map(|entry| entry.role != Role::Unknown));
        for (index, &(is_exact, binding)) in given.iter().enumerate() {
            let Name { text, span } = &binding.name;
            let earlier = given[..index].iter().find(|earlier| earlier.0 == is_exact && earlier.1.name.text == *text);
            let lowered = match earlier {
                Some((_, earlier)) => Err(self.repeated(&format!("this for `{text}`"), *span, earlier.name.span)),
                None if is_exact => self.exact(binding),
                None => self.guess(binding),
            };
            lowered.ok();
        }
        self.after_solve = true;
        for statement in program.main() {
            let lowered = match &statement.kind {
                StatementKind::Report(reports) => {
                    all(reports.iter().map(|report| self.add_report(report, statement.span))).map(drop)
                }
                StatementKind::Expect(quantity, check) => self.expect(quantity, check, statement.span),
                _ => continue,
            };
            lowered.ok();
        }
        self.force_rest(MAIN);
    }

    pub fn field_named(&mut self, name: &Name, owner: &str) -> Lowered<usize> {
        if let Some(index) = self.problem.fields.iter().position(|field| field.name == name.text) {
            return Ok(index);
        }
        Err(match self.entry(MAIN, &name.text).map(|entry| entry.role) {
            None => self.unknown_name(&name.text, MAIN, name.span),
            Some(Role::Field) => Failed,
            Some(role) => {
                let message = format!("{owner} needs a field, not the {} `{}`", role.noun(), name.text);
                let help = (role == Role::Unknown)
                    .then(|| format!("check a number with `expect {} = 1 within 1e-9`", name.text));
                self.report(Diagnostic { help, ..Diagnostic::error("not-a-field", message).at(name.span) })
            }
        })
    }

    fn guess(&mut self, binding: &'a Binding) -> Lowered<()> {
        if let Some(index) = self.problem.unknowns.iter().position(|unknown| unknown.name == binding.name.text) {
            return self.set_start(index, &binding.value);
        }
        for (scalar, node) in self.field_values(binding, "`guess`")? {
            let start = |index: usize| Some(self.problem.unknowns[index].start);
            self.problem.guesses[scalar] = Some(self.graph.set_unknowns(self.graph.reduced(node), start));
        }
        Ok(())
    }

    fn exact(&mut self, binding: &'a Binding) -> Lowered<()> {
        if self.problem.eigen.is_some() {
            let message = "an eigenproblem has many solutions, so `exact` cannot name one";
            let help = "compare a mode, as in `expect maximum(abs(u[1] - sin(pi*x))) < 1e-9`";
            return self.fail(Diagnostic::error("bad-eigenproblem", message).at(binding.name.span).help(help));
        }
        for (scalar, node) in self.field_values(binding, "`exact`")? {
            self.problem.exact[scalar] = Some(node);
        }
        Ok(())
    }

    /// A known function in the shape of a field, as a node for each of its real scalars.
    fn field_values(&mut self, binding: &'a Binding, owner: &str) -> Lowered<Vec<(usize, NodeId)>> {
        let (field, value) = (self.field_named(&binding.name, owner), self.value(&binding.value, MAIN));
        let (field, value, span) = (self.problem.fields[field?].clone(), value?, binding.value.span);
        let shape = if field.vector { vec![self.dimension()] } else { Vec::new() };
        self.require_no_normal(&value, span)?;
        self.require_finite(&value, span)?;
        let foreign: Vec<_> = self.free_axes(&value).iter().filter(|&axis| !field.axes.contains(axis)).collect();
        let Some(value) = value.clone().fit(&shape) else {
            let message = format!("`{}` is {}, but this is {}", field.name, describe(&shape), value.describe());
            return self.wrong_shape(message, span);
        };
        if value.nodes().any(|node| self.graph.has_field(node)) {
            return self.fail(Diagnostic::error("not-known", format!("{owner} cannot depend on a field")).at(span));
        }
        if !foreign.is_empty() {
            let message = format!("`{}` does not depend on `{}`, but this does", field.name, self.axis_names(foreign));
            return self.fail(Diagnostic::error("not-known", message).at(span));
        }
        if !field.complex && value.is_complex(&self.graph) {
            return self.fail(complex_for_real(&field, span));
        }
        let (zero, per_entry) = (self.graph.number(0.0), 1 + usize::from(field.complex));
        let parts = value.entries.iter().flat_map(|z| [z.re, z.im.unwrap_or(zero)].into_iter().take(per_entry));
        Ok(field.scalars.zip(parts).collect())
    }

    fn add_report(&mut self, binding: &'a Binding, span: Span) -> Lowered<()> {
        let (name, home) = (&binding.name.text, self.reports());
        let meaning = self.entry(home, name).ok_or(Failed)?.meaning.clone();
        let value = self.force(name, home, meaning, binding.name.span)?;
        let quantity = self.numbers_of(&value, binding.value.span)?;
        self.problem.reports.push(Report { name: name.clone(), quantity, span });
        Ok(())
    }

    fn expect(&mut self, written: &'a Expr, check: &'a syntax::Check, span: Span) -> Lowered<()> {
        let (quantity, check) = match check {
            syntax::Check::Near { target, distance, percent } => {
                let sides = self.sides([written, target], MAIN);
                let size = self.constant(distance, MAIN, "a distance");
                let (sides, size) = (sides?, size?);
                if size < 0.0 {
                    let mistake = Diagnostic::error("out-of-range", "a distance cannot be negative");
                    return self.fail(mistake.at(distance.span));
                }
                let quantity = self.numbers_of(&sides[0], written.span);
                let target = self.numbers_of(&sides[1], target.span)?;
                let distance = if *percent { size / 100.0 } else { size };
                (quantity?, Check::Near { target, distance, relative: *percent })
            }
            syntax::Check::Bound(comparison, bound) => {
                let mut sides = all([written, bound].map(|side| {
                    let node = self.real(side, MAIN, "each side of a comparison")?;
                    self.numbers_of(&Value::real(node), side.span)
                }))?;
                let bound = sides[1].real[0];
                // `a <= b` is `a <` the next number above `b`.
                let mut widened = |next: fn(f64) -> f64| {
                    self.graph.as_number(bound).map_or(bound, |number| self.graph.number(next(number)))
                };
                let check = match comparison {
                    Comparison::Less => Check::Below(bound),
                    Comparison::LessOrEqual => Check::Below(widened(f64::next_up)),
                    Comparison::GreaterOrEqual => Check::Above(widened(f64::next_down)),
                    _ => Check::Above(bound),
                };
                (sides.swap_remove(0), check)
            }
        };
        self.problem.expectations.push(Expectation { quantity, check, span });
        Ok(())
    }

    /// A value that can be evaluated on the solution.
    pub fn answer(&mut self, value: &Value, span: Span) -> Lowered<Quantity> {
        self.require_no_normal(value, span)?;
        self.require_finite(value, span)?;
        self.require_modes(value, span)?;
        Ok(value.quantity(&mut self.graph))
    }

    /// Refuses a value that folding has shown to be infinite or undefined. A branch of `if` may never be taken.
    pub fn require_finite(&mut self, value: &Value, span: Span) -> Lowered<()> {
        let Some(culprit) = value.nodes().find_map(|node| self.graph.find_not_finite(node)) else { return Ok(()) };
        self.fail(not_finite(&self.graph, &self.program.sources, culprit, "", span))
    }

    /// An answer in which no coordinate is left free.
    fn numbers_of(&mut self, value: &Value, span: Span) -> Lowered<Quantity> {
        let quantity = self.answer(value, span)?;
        let free = self.free_axes(value);
        let Some(first) = free.iter().next().map(|axis| &self.axes()[axis]) else { return Ok(quantity) };
        let (text, name, at) = (self.quote(span), &first.name, render_number(first.upper));
        let help =
            format!("take a value, as in `at({text}, {name} = {at})`, or `maximum({text})` or `mean({text}, {name})`");
        let message = format!("this must be a number, but it depends on `{}`", self.axis_names(free.iter()));
        self.fail(Diagnostic::error("not-a-number", message).at(span).help(help))
    }

    pub fn require_solved(&mut self, name: &str, span: Span) -> Lowered<()> {
        if self.after_solve {
            return Ok(());
        }
        let mistake = Diagnostic::error("after-solve-only", format!("`{name}` is known only after the solve")).at(span);
        self.fail(mistake.help("it can stand in a `report` or an `expect`"))
    }

    pub fn measure(&mut self, measure: Measure, name: &str, span: Span) -> Lowered<Value> {
        self.require_solved(name, span)?;
        Ok(Value::real(self.graph.insert(Node::Measure(measure))))
    }

    pub fn error_measure(&mut self, largest: bool, argument: &'a Expr, scope: usize, span: Span) -> Lowered<Value> {
        let name = if largest { "max_error" } else { "mean_error" };
        let nodes: Vec<_> = self.value(argument, scope)?.nodes().collect();
        let whole_scalar = |&node: &NodeId| match self.graph.reduced_node(node) {
            Node::Field(probe) if probe.mode.is_none() && probe.slots.iter().all(|slot| *slot == Slot::default()) => {
                Some(probe.scalar)
            }
            _ => None,
        };
        let is_it = |field: &Field| nodes.iter().map(whole_scalar).eq(field.scalars.clone().map(Some));
        let Some(index) = self.problem.fields.iter().position(is_it) else {
            let mistake =
                Diagnostic::error("not-a-field", format!("`{name}` takes the name of a field")).at(argument.span);
            return self.fail(mistake.help("for anything else, write `maximum(abs(a - b))`"));
        };
        let field = &self.problem.fields[index].name;
        let is_exact = |kind: &StatementKind| matches!(kind, StatementKind::Exact(all) if all.iter().any(|one| one.name.text == *field));
        if !self.program.main().iter().any(|statement| is_exact(&statement.kind)) && !self.has_broken_statement() {
            let mistake =
                Diagnostic::error("no-exact-solution", format!("the error of `{field}` needs its exact solution"));
            return self.fail(mistake.at(span).help(format!("add `exact {field} = ...`")));
        }
        self.measure(if largest { Measure::MaxError(index) } else { Measure::MeanError(index) }, name, span)
    }
}
