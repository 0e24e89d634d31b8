//! `observe` and `regularize`, and what a fit can be asked.

use super::context::{Failed, Lowered, Lowering, all};
use super::scope::MAIN;
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{Measure, Node, NodeId, Observation, Regularizer, SigmaSource};
use crate::language::syntax::{Expr, Name, Observe, Setting, StatementKind};

impl<'a> Lowering<'a> {
    pub fn measurements(&mut self) {
        for statement in self.program.main() {
            let lowered = match &statement.kind {
                StatementKind::Observe(observe) => self.observe(observe, statement.span),
                StatementKind::Regularize(names, options) => self.regularize(names, options, statement.span),
                _ => continue,
            };
            lowered.ok();
        }
    }

    fn observe(&mut self, written: &'a Observe, span: Span) -> Lowered<()> {
        let sigma_source = match self.sort_options(&written.options, "the `with` of `observe`", ["sigma"])? {
            [None] => None,
            [Some(Setting { word: Some(column), .. })] => Some(SigmaSource::Column(column.text.clone())),
            [Some(sigma)] => {
                let value = self.option_value(sigma)?;
                Some(SigmaSource::Number(self.positive(value, MAIN, "`sigma`")?))
            }
        };
        let file = self.program.folder.join(written.file.text.replace('\\', "/"));
        let observed = written.quantities.iter().map(|(quantity, column)| {
            for (label, node) in self.observed_scalars(quantity, column.is_some())? {
                let observation = Observation {
                    column: column.as_ref().map_or_else(|| label.clone(), |column| column.text.clone()),
                    label,
                    value: node,
                    jacobian: Vec::new(),
                    on_boundary: self.graph.has_normal(node),
                    file: file.clone(),
                    sigma_source: sigma_source.clone(),
                    points: vec![Vec::new(); self.axes().len()],
                    measured: Vec::new(),
                    sigma: None,
                    skipped: 0,
                    span,
                };
                self.problem.observations.push(observation);
            }
            Ok(())
        });
        all(observed).map(drop)
    }

    /// A scalar with its text, or the components `u.x`, `u.y` of a vector whose column is not named.
    fn observed_scalars(&mut self, quantity: &'a Expr, has_column: bool) -> Lowered<Vec<(String, NodeId)>> {
        let (span, what) = (quantity.span, "an observed quantity");
        let value = self.value(quantity, MAIN)?;
        self.require_finite(&value, span)?;
        let label = self.program.sources.snippet(span);
        let scalars = if value.shape == [self.dimension()] && !has_column {
            self.axes().iter().map(|axis| format!("{label}.{}", axis.name)).zip(value.entries).collect()
        } else {
            vec![(label.to_owned(), self.as_scalar(&value, span, what)?)]
        };
        all(scalars.into_iter().map(|(label, scalar)| match self.as_real(scalar, span, what)? {
            node if self.graph.varies(node) => Ok((label, node)),
            _ => self.fail(
                Diagnostic::error("nothing-to-solve", format!("`{label}` depends on no field or unknown"))
                    .at(span)
                    .help("coordinates are read from the columns that bear their names, and are not listed here"),
            ),
        }))
    }

    fn regularize(&mut self, names: &[Name], options: &'a [Setting], span: Span) -> Lowered<()> {
        let [weight] = self.sort_options(options, "the `with` of `regularize`", ["weight"])?;
        let weight =
            weight.map(|weight| self.option_value(weight).and_then(|value| self.positive(value, MAIN, "a weight")));
        let weight = weight.transpose()?;
        if weight.is_none() {
            self.require_measurements("`regularize` without a weight", span)?;
        }
        for name in names {
            let field = self.field_named(name, "`regularize`")?;
            if let Some(earlier) = self.problem.regularizers.iter().find(|earlier| earlier.field == field) {
                return Err(self.repeated(&format!("`regularize {}`", name.text), span, earlier.span));
            }
            self.problem.regularizers.push(Regularizer { field, weight, span });
        }
        Ok(())
    }

    fn require_measurements(&mut self, what: &str, span: Span) -> Lowered<()> {
        let mut kinds = self.program.main().iter().map(|statement| &statement.kind);
        if kinds.any(|kind| matches!(kind, StatementKind::Observe(_))) {
            return Ok(());
        }
        if self.has_broken_statement() {
            return Err(Failed);
        }
        let mistake = Diagnostic::error("no-measurements", format!("{what} needs measurements")).at(span);
        self.fail(mistake.help("add them, as in `observe u from \"table.csv\"`"))
    }

    /// A fact about the fit.
    pub fn fitted(&mut self, measure: Measure, name: &str, span: Span) -> Lowered<Value> {
        self.require_measurements(&format!("`{name}`"), span)?;
        self.measure(measure, name, span)
    }

    pub fn standard_error(&mut self, argument: &'a Expr, scope: usize, span: Span) -> Lowered<Value> {
        let value = self.value(argument, scope)?;
        match value.as_node().map(|node| self.graph.reduced_node(node)) {
            Some(&Node::Unknown(index)) => self.fitted(Measure::StdError(index), "std_error", span),
            _ => self.fail(
                Diagnostic::error("bad-argument", "`std_error` takes the name of an `unknown`").at(argument.span),
            ),
        }
    }
}
