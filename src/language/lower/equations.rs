//! Equations and models into real scalar equations, one for each place, component and part.

use super::complex;
use super::complex::Scalar;
use super::context::{Failed, Lowered, Lowering, all};
use super::places::Cut;
use super::scope::{Found, MAIN, Meaning};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{Equation, Field, LossOptions, Node, NodeId, render_number};
use crate::language::syntax;
use crate::language::syntax::{Expr, ExprKind, Model, Statement, StatementKind};

const MAX_EQUATIONS: usize = 20_000;

/// The `on` and `with` clauses of a statement, which the equations of a model take over.
#[derive(Clone, Default)]
struct Clauses {
    cuts: Vec<Cut>,
    options: LossOptions,
}

impl<'a> Lowering<'a> {
    pub fn equations(&mut self) {
        for statement in self.program.main() {
            if let StatementKind::Equation(equation) = &statement.kind {
                self.statement(equation, statement.span, MAIN, &Clauses::default()).ok();
            }
        }
    }

    fn statement(&mut self, written: &'a syntax::Equation, span: Span, scope: usize, outer: &Clauses) -> Lowered<()> {
        self.spend(1, span)?;
        let clauses = self.clauses(written, scope, outer);
        let Some(right) = &written.right else { return self.use_model(&written.left, scope, &clauses?) };
        if written.places.is_empty() {
            self.refuse_assignment(&written.left, right, scope)?;
        }
        let sides = all([&written.left, right].map(|side| self.value(side, scope)))?;
        let sides = self.alike(sides, |index| [written.left.span, right.span][index], "the two sides")?;
        let entries = sides[0].entries.iter().zip(&sides[1].entries).map(|(&left, right)| {
            let right = right.map(|part| self.graph.negate(part));
            complex::sum(&mut self.graph, &[left, right])
        });
        let residual = Value::new(sides[0].shape.clone(), entries.collect());
        self.emit(&residual, &clauses?, span)
    }

    fn clauses(&mut self, written: &'a syntax::Equation, scope: usize, outer: &Clauses) -> Lowered<Clauses> {
        let options = self.loss_options(&written.options, outer.options, scope);
        let cuts = match written.places.first() {
            None => outer.cuts.clone(),
            Some(_) if outer.cuts.is_empty() => self.cuts(&written.places, &written.excepted, scope)?,
            Some(place) => {
                let message = "this equation has a place of its own, so its model cannot be used with `on`";
                return self.fail(Diagnostic::error("bad-place", message).at(place.span));
            }
        };
        Ok(Clauses { cuts, options: options? })
    }

    fn use_model(&mut self, call: &'a Expr, scope: usize, clauses: &Clauses) -> Lowered<()> {
        let (callee, arguments) = match &call.kind {
            ExprKind::Call(callee, arguments) => (&**callee, &arguments[..]),
            _ => (call, &[][..]),
        };
        if let Some(name) = callee.as_name() {
            match self.find(name, scope, true) {
                Some(Found::Declared(home)) => {
                    if let (_, Meaning::Model(model)) = self.touch(name, home, scope, callee.span)? {
                        let arguments = self.values(arguments, scope)?;
                        return self.enter(
                            (&model.name, &model.parameters),
                            arguments,
                            home,
                            call.span,
                            |lowering, inner| lowering.model_body(model, inner, clauses),
                        );
                    }
                }
                None => drop(self.value(call, scope)?),
                Some(Found::Builtin(_)) => {}
            }
        }
        let text = self.program.sources.snippet(call.span);
        let before = self.program.sources.snippet(Span { start: 0, end: call.span.start, ..call.span });
        let help = match text.starts_with(['-', '−']) || before.trim_end_matches(' ').ends_with('+') {
            true => "add `= 0`; or, to continue the line before, end that line with the sign".into(),
            false => format!("write `{} = 0`", self.quote(call.span)),
        };
        self.fail(
            Diagnostic::error("not-an-equation", "this is not an equation, since it has no `=`")
                .at(call.span)
                .help(help),
        )
    }

    fn model_body(&mut self, model: &'a Model, scope: usize, clauses: &Clauses) -> Lowered<()> {
        self.define_all(scope, &model.body);
        let lowered = all(model.body.iter().map(|Statement { kind, span }| match kind {
            StatementKind::Equation(equation) => self.statement(equation, *span, scope, clauses),
            StatementKind::Let(_) => Ok(()),
            StatementKind::Broken(_) => Err(Failed),
            _ => {
                let mistake =
                    Diagnostic::error("misplaced-statement", "a model holds only equations and `let`s").at(*span);
                self.fail(mistake.help("move this out of the model, and pass what it declares as an argument"))
            }
        }));
        self.force_rest(scope);
        lowered.map(drop)
    }

    fn emit(&mut self, residual: &Value, clauses: &Clauses, written: Span) -> Lowered<()> {
        let span = self.calls.first().map_or(written, |call| call.0);
        let statement = self.problem.equations.last().map_or(0, |last| last.statement + 1);
        let before = self.problem.equations.len();
        let places: Vec<Option<Cut>> =
            if clauses.cuts.is_empty() { vec![None] } else { clauses.cuts.iter().copied().map(Some).collect() };
        for place in places {
            self.spend(residual.entries.len(), written)?;
            let fixed = residual.clone().map_nodes(|node| self.fix(node, place.as_slice()));
            self.require_no_normal(&fixed, written)?;
            self.require_finite(&fixed, place, written)?;
            for &entry in &fixed.entries {
                for residual in self.parts(entry, written)? {
                    if !self.graph.varies(residual) {
                        self.require_identity(residual, written)?;
                        continue;
                    }
                    let (jacobian, options) = (Vec::new(), clauses.options);
                    let equation = Equation { residual, written: residual, jacobian, place, statement, options, span };
                    self.problem.equations.push(equation);
                }
            }
        }
        if self.problem.equations.len() > MAX_EQUATIONS {
            let message = format!("there are more scalar equations than the limit of {MAX_EQUATIONS}");
            return self.halt(Diagnostic::error("too-many-equations", message).at(written));
        }
        if self.problem.equations.len() == before && self.calls.is_empty() {
            self.report(
                Diagnostic::warning("empty-equation", "this equation holds whatever the solution is").at(written),
            );
        }
        Ok(())
    }

    /// The real equations in a complex one.
    fn parts(&mut self, entry: Scalar, span: Span) -> Lowered<Vec<NodeId>> {
        let Some(im) = entry.imaginary(&self.graph) else { return Ok(vec![entry.re]) };
        self.saw_complex = true;
        let nodes = self.nodes_under(&[entry.re, im], span)?;
        let field_of = |&node: &NodeId| match self.graph.node(node) {
            Node::Field(probe) => Some(&self.problem.fields[self.problem.field_of(probe.scalar)]),
            _ => None,
        };
        let fields: Vec<&Field> = nodes.iter().filter_map(field_of).collect();
        match fields.first() {
            Some(field) if self.problem.eigen.is_none() && fields.iter().all(|field| !field.complex) => {
                self.fail(complex_for_real(field, span))
            }
            _ => Ok(vec![entry.re, im]),
        }
    }

    /// Refuses a value that folding has shown to be infinite or undefined. A branch of `if` may never be taken.
    pub fn require_finite(&mut self, value: &Value, place: Option<Cut>, span: Span) -> Lowered<()> {
        let Some(culprit) = value.nodes().find_map(|node| self.graph.find_not_finite(node)) else { return Ok(()) };

        let origin = self.graph.span(culprit);
        let subject = origin.map(|origin| self.quote(origin)).filter(|text| *text != "...");
        let subject = subject.map_or("a value here".into(), |text| format!("`{text}`"));
        let place = place
            .map_or(String::new(), |(axis, at)| format!(" on `{} = {}`", self.axes()[axis].name, render_number(at)));
        let mistake = Diagnostic::error("not-finite", format!("{subject} is not finite{place}"));
        let mistake = mistake.help("multiply the equation by what it divides by, or give the limit with `if`");
        self.fail(match origin {
            Some(origin) if span.contains(origin) => mistake.at(origin),
            Some(origin) => mistake.at(span).see(origin, "written here"),
            None => mistake.at(span),
        })
    }

    /// An equation without anything to solve for is dropped if it is true, as `div(g) = 0` is for a known flow.
    fn require_identity(&mut self, residual: NodeId, span: Span) -> Lowered<()> {
        // Irrational fractions of each interval, which no symmetry of the data singles out.
        const SAMPLES: [f64; 3] = [0.236_067_977_5, 0.618_033_988_7, 0.854_101_966_2];
        let holds = SAMPLES.into_iter().all(|fraction| {
            let point = self.axes().iter().enumerate().map(|(index, axis)| {
                (index, axis.lower + (fraction * (index + 1) as f64).fract() * (axis.upper - axis.lower))
            });
            let point: Vec<Cut> = point.collect();
            let terms = self.graph.summands(residual).into_iter().map(|term| {
                let value = self.fix(term, &point);
                self.graph.as_number(value).unwrap_or(f64::NAN)
            });
            let (total, size) = terms.fold((0.0, 0.0), |(total, size), term| (total + term, size + term.abs()));
            f64::abs(total) <= 1e-12 * size + 1e-14
        });
        if holds {
            return Ok(());
        }
        let message = "this equation, or a component of it, has no field or unknown in it and does not hold";
        let help = "declare what is to be solved for with `field` or `unknown`; a `param` or `let` gets its value where it is declared";
        self.fail(Diagnostic::error("nothing-to-solve", message).at(span).help(help))
    }
}

pub fn complex_for_real(field: &Field, span: Span) -> Diagnostic {
    let help = format!(
        "declare it as `field {}: complex{}`, or take `re` of the value",
        field.name,
        if field.vector { " vector" } else { "" }
    );
    let mistake =
        Diagnostic::error("complex-value", format!("the real field `{}` is given a complex value", field.name));
    mistake.at(span).see(field.span, "declared here").help(help)
}
