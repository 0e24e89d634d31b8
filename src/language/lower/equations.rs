//! Equations and models into statements in the general form.

use std::sync::Arc;

use super::complex;
use super::context::{Failed, Lowered, Lowering, all};
use super::scope::{Found, MAIN, Meaning};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir;
use crate::language::ir::{LossOptions, Operator, Place};
use crate::language::syntax;
use crate::language::syntax::{Expr, ExprKind, Model, Statement, StatementKind};

/// The `on` and `with` clauses of a statement, which the equations of a model take over.
#[derive(Clone, Default)]
struct Clauses {
    place: Option<Arc<Place>>,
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
        let sides = self.sides([&written.left, right], scope)?;
        let entries = sides[0].entries.iter().zip(&sides[1].entries).map(|(&left, right)| {
            let right = right.map(|part| self.graph.negate(part));
            complex::sum(&mut self.graph, &[left, right])
        });
        let residual = Value::new(sides[0].shape.clone(), entries.collect());
        self.emit(&residual, &clauses?, span)
    }

    fn clauses(&mut self, written: &'a syntax::Equation, scope: usize, outer: &Clauses) -> Lowered<Clauses> {
        let options = self.loss_options(&written.options, outer.options, scope);
        let place = match written.places.first() {
            None => outer.place.clone(),
            Some(_) if outer.place.is_none() => {
                Some(Arc::new(self.place(&written.places, &written.excepted, scope)?))
            }
            Some(place) => {
                let message = "this equation has a place of its own, so its model cannot be used with `on`";
                return self.fail(Diagnostic::error("bad-place", message).at(place.span));
            }
        };
        Ok(Clauses { place, options: options? })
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
                        let body = |lowering: &mut Self, inner| lowering.model_body(model, inner, clauses);
                        return self.enter((&model.name, &model.parameters), arguments, home, call.span, body);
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
        let mistake = Diagnostic::error("not-an-equation", "this is not an equation, since it has no `=`");
        self.fail(mistake.at(call.span).help(help))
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
        let mut residual = residual.quantity(&mut self.graph);
        if let Some(place) = &clauses.place {
            self.spend(residual.real.len() * place.loci.len(), written)?;
            residual.nodes_mut().for_each(|node| *node = self.graph.apply(Operator::Trace(place.clone()), vec![*node]));
        }
        self.problem.statements.push(ir::Statement { residual, options: clauses.options, written, span });
        self.statement_calls.push(self.calls.clone());
        Ok(())
    }
}
