//! The degrees of the unknown functions, and the error that they leave.

use super::model::Model;
use crate::diagnostic::Diagnostic;
use crate::ir::{Problem, Regularizer};
use crate::study::estimate::{self, Decay};

/// The first degree of a function, by its number of coordinates.
const FIRST_DEGREES: [usize; 5] = [0, 20, 10, 5, 3];
/// Each coefficient costs a linear solve in every step, so degrees rise only as far as these.
const MOST_COEFFICIENTS: usize = 300;
const HIGHEST_DEGREE: usize = 90;
/// The relative error at which the degrees are left, unless the file states a tolerance. Noise leaves far more.
const ENOUGH: f64 = 1e-3;

/// Per `regularize` and axis.
pub fn first_degrees(problem: &Problem) -> Result<Vec<Vec<usize>>, Diagnostic> {
    let first = |regularizer: &Regularizer| {
        let field = &problem.fields[regularizer.field];
        let degree = FIRST_DEGREES.get(field.axes.len()).filter(|&&degree| degree > 0).ok_or_else(|| {
            let message = format!(
                "`regularize` needs a function of 1 to 4 coordinates, and `{}` has {}",
                field.name,
                field.axes.len()
            );
            Diagnostic::error("unsupported", message).at(regularizer.span)
        })?;
        Ok(within_stated(problem, regularizer, |_| *degree))
    };
    problem.regularizers.iter().map(first).collect()
}

fn within_stated(problem: &Problem, regularizer: &Regularizer, wanted: impl Fn(usize) -> usize) -> Vec<usize> {
    let degree = |(axis, stated): (usize, &Option<usize>)| match problem.fields[regularizer.field].axes.contains(axis) {
        true => wanted(axis).min(stated.unwrap_or(usize::MAX)),
        false => 0,
    };
    problem.settings.degrees.iter().enumerate().map(degree).collect()
}

/// What the last coefficients of a regularised field say.
pub struct Truncation {
    /// Per axis.
    errors: Vec<f64>,
    size: f64,
}

impl Truncation {
    pub fn new(model: &Model<'_>, regularizer: usize, values: &[f64]) -> Self {
        let mut truncation = Self { errors: vec![0.0; model.problem.domain.axes.len()], size: f64::MIN_POSITIVE };
        for expansion in model.expansions.iter().filter(|expansion| expansion.regularizer == regularizer) {
            let (bases, axes, coefficients) = (&expansion.bases, expansion.axes, expansion.coefficients(values));
            truncation.size = truncation.size.max(estimate::largest(bases, axes, &coefficients));
            for axis in axes.iter() {
                let decay = Decay::new(bases, axes, &coefficients, axis, truncation.size);
                truncation.errors[axis] = truncation.errors[axis].max(decay.error);
            }
        }
        truncation
    }

    pub fn error(&self) -> f64 {
        self.errors.iter().sum()
    }

    pub fn relative(&self) -> f64 {
        self.error() / self.size
    }
}

/// Higher degrees, if a function needs them and they can be afforded.
pub fn raised(model: &Model<'_>, degrees: &[Vec<usize>], values: &[f64]) -> Option<Vec<Vec<usize>>> {
    let problem = model.original;
    let raise = |(index, (regularizer, now)): (usize, (&Regularizer, &Vec<usize>))| {
        let truncation = Truncation::new(model, index, values);
        let enough = problem.settings.tolerance.unwrap_or(ENOUGH) * truncation.size;
        let short = |axis: usize| truncation.error() > enough && truncation.errors[axis] > 0.1 * truncation.error();
        let wanted =
            |axis: usize| if short(axis) { (now[axis] * 8).div_ceil(5).min(HIGHEST_DEGREE) } else { now[axis] };
        let next = within_stated(problem, regularizer, wanted);
        if next.iter().map(|degree| degree + 1).product::<usize>() <= MOST_COEFFICIENTS { next } else { now.clone() }
    };
    let next: Vec<Vec<usize>> = problem.regularizers.iter().zip(degrees).enumerate().map(raise).collect();
    (next != degrees).then_some(next)
}
