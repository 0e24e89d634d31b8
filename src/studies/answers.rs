//! What a file asks of its solution: the reports with their errors, the checks, and the distance from `exact`.

use num_complex::Complex64;

use crate::diagnostics::{Diagnostic, Span};
use crate::engines::{ErrorBound, Evaluator, Solution, TrueError};
use crate::language::ir::{Check, Measure, Node, NodeId, Problem, Quantity};
use crate::numerics::tensor;

/// The relative error of a quadrature above which it is worth a warning, unless the file asks for less.
const QUADRATURE_WARNING: f64 = 1e-8;

/// The answers to the questions of one problem.
#[derive(Clone, Debug, Default)]
pub struct Answers {
    /// Per report.
    pub reports: Vec<Value>,
    /// Per expectation.
    pub comparisons: Vec<Comparison>,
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
pub struct Comparison {
    pub holds: bool,
    pub value: Value,
    /// The target or the bound.
    pub wanted: Value,
}

impl Answers {
    /// `companion` is that of the [`crate::engines::Outcome`].
    pub fn new(problem: &Problem, evaluator: &Evaluator<'_>, companion: Option<&(Solution, f64)>) -> Self {
        // An expectation needs a bound only for the warnings about its integrals.
        let has_integral = |of: &Quantity| contains(problem, of, |node| matches!(node, Node::Integral { .. }));
        let expected = problem.expectations.iter().map(|each| &each.quantity).filter(|of| has_integral(of));
        let bounded: Vec<&Quantity> = problem.reports.iter().map(|report| &report.quantity).chain(expected).collect();
        let mut bounds = evaluator.error_bounds(&bounded, companion).into_iter();
        let mut answers = Self::default();
        for (report, bound) in problem.reports.iter().zip(&mut bounds) {
            let (name, mut value) = (&report.name, Value::new(evaluator, &report.quantity));
            answers.check_integrals(problem, &bound, &mut value, report.span);
            let warning = if !value.size().is_finite() {
                let message = format!("the report `{name}` is not finite");
                (!bound.diverges).then(|| Diagnostic::warning("report-not-finite", message))
            } else if contains(problem, &report.quantity, measures_the_solve) {
                None
            } else {
                value.error = Some(bound.total.max(f64::EPSILON * value.size()));
                let message = format!("the error of the report `{name}` has no bound");
                let help =
                    "it has a pole within the error of the solution, as where a denominator cannot be told from zero";
                bound.total.is_infinite().then(|| Diagnostic::warning("report-unbounded", message).help(help))
            };
            answers.warnings.extend(warning.map(|warning| warning.at(report.span)));
            answers.reports.push(value);
        }
        for expectation in &problem.expectations {
            let mut value = Value::new(evaluator, &expectation.quantity);
            if let Some(bound) = has_integral(&expectation.quantity).then(|| bounds.next()).flatten() {
                answers.check_integrals(problem, &bound, &mut value, expectation.span);
            }
            answers.comparisons.push(Comparison::new(evaluator, &expectation.check, value));
        }
        answers.errors = (0..problem.fields.len()).filter_map(|f| Some((f, evaluator.true_error(f)?))).collect();
        answers
    }

    /// Warns of an inaccurate integral in a quantity. One that diverges makes the value NaN.
    fn check_integrals(&mut self, problem: &Problem, bound: &ErrorBound, value: &mut Value, span: Span) {
        if bound.diverges {
            value.entries.fill(Complex64::new(f64::NAN, if value.complex { f64::NAN } else { 0.0 }));
            let help = "near some point its integrand grows like 1/distance or faster, or too nearly so to tell";
            let warning = Diagnostic::warning("rough-integral", "an integral here diverges, so it has no value");
            self.warnings.push(warning.at(span).help(help));
        } else if bound.quadrature > problem.settings.tolerance.unwrap_or(0.0).max(QUADRATURE_WARNING) * value.size() {
            let message = format!("an integral here is only accurate to about {:.0e}", bound.quadrature);
            let help =
                "its integrand jumps or is singular; if it is singular along a curve, check that it does not diverge";
            self.warnings.push(Diagnostic::warning("rough-integral", message).at(span).help(help));
        }
    }
}

impl Value {
    /// Of a quantity in which no axis is free.
    fn new(evaluator: &Evaluator<'_>, quantity: &Quantity) -> Self {
        let imaginary = |index: usize| quantity.imaginary.as_ref().map_or(0.0, |parts| evaluator.number(parts[index]));
        let entry = |(index, &real): (usize, &NodeId)| Complex64::new(evaluator.number(real), imaginary(index));
        let entries: Vec<Complex64> = quantity.real.iter().enumerate().map(entry).collect();
        let complex = evaluator.is_complex(quantity, entries.iter().map(|entry| entry.im));
        Self { shape: quantity.shape.clone(), entries, complex, error: None }
    }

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

impl Comparison {
    fn new(evaluator: &Evaluator<'_>, check: &Check, value: Value) -> Self {
        let wanted = match check {
            Check::Near { target, .. } => Value::new(evaluator, target),
            Check::Below(id) | Check::Above(id) => {
                Value::new(evaluator, &Quantity { shape: Vec::new(), real: vec![*id], imaginary: None })
            }
        };
        let ordered = |holds: fn(&f64, &f64) -> bool| {
            value.entries.iter().all(|entry| entry.im == 0.0 && holds(&entry.re, &wanted.entries[0].re))
        };
        let holds = match *check {
            Check::Near { distance, relative, .. } => {
                let gap = value.distance(&wanted);
                gap.is_finite() && gap <= if relative { distance * wanted.size() } else { distance }
            }
            Check::Below(_) => ordered(f64::lt),
            Check::Above(_) => ordered(f64::gt),
        };
        Self { holds, value, wanted }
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
