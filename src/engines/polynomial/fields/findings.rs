//! What a file asks of its solution: the reports with their errors, the checks, and the distance from `exact`.

use num_complex::Complex64;

use super::enclosure::Enclosure;
use super::envelope::Envelope;
use super::{Evaluator, TrueError};
use crate::diagnostics::{Diagnostic, Span};
use crate::engines::{Record, Solution};
use crate::language::ir::{Check, Expectation, Measure, Node, NodeId, Problem, Quantity};
use crate::numerics::tensor;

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
    /// `companion` is that of the [`crate::engines::Outcome`].
    pub fn new(problem: &Problem, solution: &Solution, record: &Record, companion: Option<(Solution, f64)>) -> Self {
        let evaluator = Evaluator::new(problem, solution, record);
        let has_integral =
            |quantity: &Quantity| contains(problem, quantity, |node| matches!(node, Node::Integral { .. }));
        let is_needed = !problem.reports.is_empty() || problem.expectations.iter().any(|e| has_integral(&e.quantity));
        let envelope = is_needed.then(|| Envelope::new(problem, solution, record, companion.as_ref()));
        let corrected = envelope.as_ref().map(Envelope::corrected);
        let corrected = corrected.as_ref().map(|corrected| Evaluator::new(problem, corrected, record));
        let enclosure = || Enclosure::new(&evaluator, envelope.as_ref().zip(corrected.as_ref()));
        let mut findings = Self::default();
        for report in &problem.reports {
            let (mut value, enclosure) = (evaluator.value(&report.quantity), enclosure());
            let error = radius(&enclosure, &report.quantity);
            let name = &report.name;
            let warning = if !findings.check_integrals(
                &evaluator,
                &enclosure,
                &report.quantity,
                &mut value,
                report.span,
            ) {
                None
            } else if !value.size().is_finite() {
                Some(Diagnostic::warning("report-not-finite", format!("the report `{name}` is not finite")))
            } else if contains(problem, &report.quantity, measures_the_solve) {
                None
            } else {
                value.error = Some(error.max(f64::EPSILON * value.size()));
                let message = format!("the error of the report `{name}` has no bound");
                let help =
                    "it has a pole within the error of the solution, as where a denominator cannot be told from zero";
                error.is_infinite().then(|| Diagnostic::warning("report-unbounded", message).help(help))
            };
            findings.warnings.extend(warning.map(|warning| warning.at(report.span)));
            findings.reports.push(value);
        }
        for expectation in &problem.expectations {
            let (quantity, enclosure) = (&expectation.quantity, enclosure());
            let mut value = evaluator.value(quantity);
            if has_integral(quantity) {
                radius(&enclosure, quantity);
                findings.check_integrals(&evaluator, &enclosure, quantity, &mut value, expectation.span);
            }
            findings.verdicts.push(evaluator.judge(expectation, value));
        }
        findings.errors = (0..problem.fields.len()).filter_map(|f| Some((f, evaluator.true_error(f)?))).collect();
        findings
    }

    /// Warns of the integrals that `enclosure` has met in a quantity. If one diverges, the value is taken away and the
    /// answer is false.
    fn check_integrals(
        &mut self,
        evaluator: &Evaluator<'_>,
        enclosure: &Enclosure<'_>,
        quantity: &Quantity,
        value: &mut Value,
        span: Span,
    ) -> bool {
        if enclosure.diverges.get() {
            value.entries.fill(Complex64::new(f64::NAN, if value.complex { f64::NAN } else { 0.0 }));
            let help = "near some point its integrand grows like 1/distance or faster, or too nearly so to tell";
            let warning = Diagnostic::warning("rough-integral", "an integral here diverges, so it has no value");
            self.warnings.push(warning.at(span).help(help));
            return false;
        }
        let error = if enclosure.unresolved.get() { radius(&Enclosure::new(evaluator, None), quantity) } else { 0.0 };
        if error > evaluator.problem.settings.tolerance.unwrap_or(0.0).max(QUADRATURE_WARNING) * value.size() {
            let message = format!("an integral here is only accurate to about {error:.0e}");
            let help =
                "its integrand jumps or is singular; if it is singular along a curve, check that it does not diverge";
            self.warnings.push(Diagnostic::warning("rough-integral", message).at(span).help(help));
        }
        true
    }
}

/// How far the worst entry of a quantity may be from the true one.
fn radius(enclosure: &Enclosure<'_>, quantity: &Quantity) -> f64 {
    let imaginary = |index: usize| quantity.imaginary.as_ref().map_or(0.0, |parts| enclosure.radius(parts[index]));
    let entries = quantity.real.iter().enumerate().map(|(index, &real)| enclosure.radius(real).hypot(imaginary(index)));
    entries.fold(0.0, f64::max)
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

    fn judge(&self, expectation: &Expectation, value: Value) -> Verdict {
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

/// Whether any node of a quantity passes a test.
fn contains(problem: &Problem, quantity: &Quantity, test: fn(&Node) -> bool) -> bool {
    let roots: Vec<NodeId> = quantity.real.iter().chain(quantity.imaginary.iter().flatten()).copied().collect();
    problem.graph.reachable(&roots).into_iter().any(|id| test(problem.graph.node(id)))
}

fn measures_the_solve(node: &Node) -> bool {
    matches!(node, Node::Measure(measure) if !matches!(measure, Measure::Eigenvalue(..)))
}
