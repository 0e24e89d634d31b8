//! What a file asks of its solution: the reports with their errors, the checks, and the distance from `exact`.

use num_complex::Complex64;

use super::integral::Quadrature;
use super::twins::twins;
use super::{Evaluator, Record, Solution, TrueError};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Check, Expectation, Measure, Node, NodeId, Problem, Quantity, Slot};
use crate::spectral::tensor;

/// The relative error of a quadrature above which it is worth a warning, unless the file asks for less.
const QUADRATURE_WARNING: f64 = 1e-8;

/// The answers to the questions of one problem.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Per report.
    pub reports: Vec<Value>,
    /// Per expectation.
    pub verdicts: Vec<Verdict>,
    /// Per declared field that has an `exact`, its index and its error.
    pub errors: Vec<(usize, TrueError)>,
    pub warnings: Vec<Diagnostic>,
}

/// A number, vector or matrix, in row-major order.
#[derive(Clone, Debug)]
pub struct Value {
    pub shape: Vec<usize>,
    pub entries: Vec<Complex64>,
    pub complex: bool,
    /// The estimated absolute error of the worst entry. A measure of the solve itself has none.
    pub error: Option<f64>,
}

/// The result of one `expect`.
#[derive(Clone, Debug)]
pub struct Verdict {
    pub holds: bool,
    pub value: Value,
    /// The target or the bound.
    pub wanted: Value,
}

impl Findings {
    /// `companion` is that of the [`super::Outcome`].
    pub fn new(problem: &Problem, solution: &Solution, record: &Record, companion: Option<(Solution, f64)>) -> Self {
        let evaluator = Evaluator::new(problem, solution, record);
        let twins = if problem.reports.is_empty() { Vec::new() } else { twins(problem, solution, record, companion) };
        let twins: Vec<_> =
            twins.iter().map(|(twin, factor)| (Evaluator::new(problem, twin, record), *factor)).collect();
        let mut rough = Evaluator::new(problem, solution, record);
        rough.rough = true;
        let mut findings = Self::default();
        for report in &problem.reports {
            let mut value = evaluator.value(&report.quantity);
            let quadrature = findings.quadrature_error(&evaluator, &rough, &value, &report.quantity, report.span);
            if !value.size().is_finite() {
                let message = format!("the report `{}` is not finite", report.name);
                findings.warnings.push(Diagnostic::warning("report-not-finite", message).at(report.span));
            } else if !measures_the_solve(problem, &report.quantity) {
                let moved = twins.iter().map(|(twin, factor)| factor * value.distance(&twin.value(&report.quantity)));
                let moved: f64 = moved.filter(|change| !change.is_nan()).sum();
                value.error = Some(
                    moved.max(worst_place(problem, record, &report.quantity))
                        + quadrature
                        + f64::EPSILON * value.size(),
                );
            }
            findings.reports.push(value);
        }
        for expectation in &problem.expectations {
            let verdict = evaluator.judge(expectation);
            findings.quadrature_error(&evaluator, &rough, &verdict.value, &expectation.quantity, expectation.span);
            findings.verdicts.push(verdict);
        }
        findings.errors = (0..problem.fields.len()).filter_map(|f| Some((f, evaluator.true_error(f)?))).collect();
        findings
    }

    /// What the integrals that were just taken for `value` add to its error, with a warning if that is much.
    fn quadrature_error(
        &mut self,
        evaluator: &Evaluator<'_>,
        rough: &Evaluator<'_>,
        value: &Value,
        quantity: &Quantity,
        span: Span,
    ) -> f64 {
        let quadrature = evaluator.take_quadrature();
        if quadrature == Quadrature::Direct {
            return 0.0;
        }
        let error = 4.0 * value.distance(&rough.value(quantity));
        let tolerance = evaluator.problem.settings.tolerance.unwrap_or(0.0).max(QUADRATURE_WARNING);
        if quadrature == Quadrature::Unresolved && error > tolerance * value.size() {
            let message = format!("an integral here is only accurate to about {error:.0e}");
            let help = "its integrand jumps or is singular; check that the integral exists";
            self.warnings.push(Diagnostic::warning("rough-integral", message).at(span).help(help));
        }
        error
    }
}

impl Value {
    /// The largest magnitude of an entry.
    pub fn size(&self) -> f64 {
        tensor::largest(&self.entries.iter().map(|entry| entry.norm()).collect::<Vec<_>>())
    }

    /// The largest distance between entries. A single entry of `other` stands for all.
    pub fn distance(&self, other: &Self) -> f64 {
        let pairs = self.entries.iter().zip(other.entries.iter().cycle());
        tensor::largest(&pairs.map(|(a, b)| (a - b).norm()).collect::<Vec<_>>())
    }
}

impl Evaluator<'_> {
    /// The value of a quantity in which no axis is free.
    pub fn value(&self, quantity: &Quantity) -> Value {
        let imaginary = |index: usize| quantity.imaginary.as_ref().map_or(0.0, |parts| self.number(parts[index]));
        let entry = |(index, &real): (usize, &NodeId)| Complex64::new(self.number(real), imaginary(index));
        let entries: Vec<Complex64> = quantity.real.iter().enumerate().map(entry).collect();
        let complex = self.is_complex(quantity, entries.iter().map(|entry| entry.im));
        Value { shape: quantity.shape.clone(), entries, complex, error: None }
    }

    /// Whether a mode is real is known only after the solve, so there the imaginary parts decide.
    pub fn is_complex(&self, quantity: &Quantity, mut imaginary_parts: impl Iterator<Item = f64>) -> bool {
        quantity.imaginary.is_some() && (self.problem.eigen.is_none() || imaginary_parts.any(|part| part != 0.0))
    }

    fn judge(&self, expectation: &Expectation) -> Verdict {
        let value = self.value(&expectation.quantity);
        let bound = |&id: &NodeId| self.value(&Quantity { shape: Vec::new(), real: vec![id], imaginary: None });
        let wanted = match &expectation.check {
            Check::Near { target, .. } => self.value(target),
            Check::Below(id) | Check::Above(id) => bound(id),
        };
        let ordered = |holds: fn(&f64, &f64) -> bool| {
            value.entries.iter().all(|entry| entry.im == 0.0 && holds(&entry.re, &wanted.entries[0].re))
        };
        let holds = match expectation.check {
            Check::Near { distance, relative, .. } => {
                let gap = value.distance(&wanted);
                gap.is_finite() && gap <= if relative { distance * wanted.size() } else { distance }
            }
            Check::Below(_) => ordered(f64::lt),
            Check::Above(_) => ordered(f64::gt),
        };
        Verdict { holds, value, wanted }
    }
}

/// The extreme of a whole field is off by the field's largest error, which the twins may not have in that place.
fn worst_place(problem: &Problem, record: &Record, quantity: &Quantity) -> f64 {
    let error = |&id: &NodeId| {
        let Node::Extremum { body, .. } = *problem.graph.node(id) else { return None };
        let Node::Field(probe) = problem.graph.node(body) else { return None };
        let whole = probe.slots.iter().all(|slot| *slot == Slot::default());
        record.field_errors.get(problem.field_of(probe.scalar)).copied().filter(|_| whole)
    };
    quantity.real.iter().filter_map(error).fold(0.0, f64::max)
}

fn measures_the_solve(problem: &Problem, quantity: &Quantity) -> bool {
    let nodes = problem.graph.reachable(&quantity.real);
    nodes.into_iter().any(|id| match problem.graph.node(id) {
        Node::Measure(measure) => !matches!(measure, Measure::Eigenvalue(..)),
        _ => false,
    })
}
