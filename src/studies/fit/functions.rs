//! The degrees of the unknown functions, and the error that they leave.

use super::dense::Singular;
use super::model::Model;
use super::objective::Point;
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::error::tails::Decay;
use crate::engines::{Cause, Failure};
use crate::language::ir::{Problem, Regularizer};

/// The first degree of a function, by its number of coordinates.
const FIRST_DEGREES: [usize; 5] = [0, 20, 10, 5, 3];
/// Each coefficient costs a linear solve in every step, so degrees rise only as far as these.
const MOST_COEFFICIENTS: usize = 300;
const HIGHEST_DEGREE: usize = 90;
/// The relative error at which the degrees are left, unless the file states a tolerance: for one coordinate, and for
/// more, where a higher degree is dear. Noise usually leaves more.
const ENOUGH: [f64; 2] = [3e-3, 1e-2];
/// The same where the measurements are so good that they, and not the penalty, decide most coefficients.
const ENOUGH_IF_DECIDED: f64 = 1e-6;

/// Per `regularize` and axis.
pub fn first_degrees(problem: &Problem) -> Result<Vec<Vec<usize>>, Failure> {
    let first = |regularizer: &Regularizer| {
        let field = &problem.fields[regularizer.field];
        let degree = FIRST_DEGREES.get(field.axes.len()).filter(|&&degree| degree > 0).ok_or_else(|| {
            let message = format!(
                "`regularize` needs a function of 1 to 4 coordinates, and `{}` has {}",
                field.name,
                field.axes.len()
            );
            Failure::error(Cause::Unsupported, message).at(regularizer.span)
        })?;
        Ok(within_stated(problem, regularizer, |_| *degree))
    };
    problem.regularizers.iter().map(first).collect()
}

fn within_stated(problem: &Problem, regularizer: &Regularizer, wanted: impl Fn(usize) -> usize) -> Vec<usize> {
    // The solution needs a higher degree than a function in its equation has.
    let order = problem.highest_order();
    let degree = |(axis, stated): (usize, &Option<usize>)| match problem.fields[regularizer.field].axes.contains(axis) {
        true => wanted(axis).min(stated.map_or(usize::MAX, |stated| stated.saturating_sub(order).max(stated.min(2)))),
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
            truncation.size = truncation.size.max(tails::largest(bases, axes, &coefficients));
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

/// The largest relative error that the degree of a function leaves.
pub fn truncation(model: &Model<'_>, values: &[f64]) -> f64 {
    (0..model.original.regularizers.len())
        .map(|index| Truncation::new(model, index, values).relative())
        .fold(0.0, f64::max)
}

/// Higher degrees, if a function needs them and they can be afforded.
pub fn raised(model: &Model<'_>, degrees: &[Vec<usize>], point: &Point, weights: &[f64]) -> Option<Vec<Vec<usize>>> {
    let (problem, values) = (model.original, point.values());
    let decided = !weights.is_empty() && decided_share(point, weights) > 0.7;
    let raise = |(index, (regularizer, now)): (usize, (&Regularizer, &Vec<usize>))| {
        let truncation = Truncation::new(model, index, values);

        let usual = ENOUGH[usize::from(problem.fields[regularizer.field].axes.len() > 1)];
        let enough = problem.settings.tolerance.unwrap_or(if decided { ENOUGH_IF_DECIDED } else { usual });
        let short = |axis: usize| truncation.relative() > enough && truncation.errors[axis] > 0.1 * truncation.error();
        let wanted =
            |axis: usize| if short(axis) { (now[axis] * 8).div_ceil(5).min(HIGHEST_DEGREE) } else { now[axis] };
        let next = within_stated(problem, regularizer, wanted);
        if next.iter().map(|degree| degree + 1).product::<usize>() <= MOST_COEFFICIENTS { next } else { now.clone() }
    };
    let next: Vec<Vec<usize>> = problem.regularizers.iter().zip(degrees).enumerate().map(raise).collect();
    (next != degrees).then_some(next)
}

/// The share of the free unknowns that the measurements decide: the trace of the hat matrix over their number.
fn decided_share(point: &Point, weights: &[f64]) -> f64 {
    let free = point.unfelt.len();
    let (singular, lengths) = Singular::of_unit_columns(point.system(weights).subcols(0, free));
    let root = singular.inverse_root(&lengths, point.resolution());
    point.data.iter().map(|data| (data.subcols(0, free) * &root).squared_norm_l2()).sum::<f64>() / free.max(1) as f64
}
