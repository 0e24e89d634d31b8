//! How a run went.

use super::Solution;
use crate::diagnostics::Diagnostic;
use crate::language::ir::Solver;

/// The end of a study.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub record: Record,
    /// Present when the status is solved or approximate.
    pub solution: Option<Solution>,
    /// A solution on the same boxes, at any degrees, whose difference from this one has the shape of the error; and the
    /// factor that gives it the error's size. Absent when the error may lie anywhere.
    pub companion: Option<(Solution, f64)>,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    Solved,
    /// Usable, but short of the tolerance.
    Approximate,
    /// The input is wrong or too large.
    Invalid,
    #[default]
    Failed,
}

#[derive(Clone, Debug, Default)]
pub struct Record {
    pub status: Status,
    /// Why a solve failed.
    pub cause: Option<super::Cause>,
    /// The back end that ran. `Auto` if none did.
    pub solver: Solver,
    /// Per axis; the highest over all slabs of time. Empty if nothing was solved.
    pub degrees: Vec<usize>,
    pub coefficients: usize,
    pub outer_iterations: usize,
    pub inner_iterations: usize,
    pub loss: Option<f64>,
    /// Per declared field, the estimated largest absolute error.
    pub field_errors: Vec<f64>,
    /// Per unknown, the estimated absolute error of the computation, which is not its standard error.
    pub unknown_errors: Vec<f64>,
    pub fit: Option<Fit>,
}

/// The statistics of a fit to measurements.
#[derive(Clone, Debug, Default)]
pub struct Fit {
    pub misfit: f64,
    pub degrees_of_freedom: f64,
    /// Per unknown.
    pub std_errors: Vec<f64>,
    /// Per unknown, the 95% interval.
    pub intervals: Vec<(f64, f64)>,
    pub correlations: Vec<Vec<f64>>,
    /// Per regularised field, its index and the weight used.
    pub regularization: Vec<(usize, f64)>,
    /// Per observation and row, the fitted value.
    pub fitted: Vec<Vec<f64>>,
}

/// How a problem would be discretised and solved, in words and formulas.
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    pub degrees: Vec<usize>,
    /// Per equation, its Jacobian as a factored matrix expression.
    pub matrices: Vec<String>,
    /// What the symbols in `matrices` stand for.
    pub legend: Vec<String>,
    /// Of one product with the Jacobian, before and after factoring.
    pub flops: (f64, f64),
    /// Each rule that fired on the matrix expressions, and how often.
    pub rules: Vec<(String, usize)>,
    /// Per equation, its norm and weight.
    pub norms: Vec<String>,
    pub solver: Solver,
    /// Why that back end, and how its linear steps are solved.
    pub reasons: Vec<String>,
}
