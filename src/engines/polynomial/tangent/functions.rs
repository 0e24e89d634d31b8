//! The degrees of the unknown functions, and the error that they leave.

use super::Model;
use crate::engines::polynomial::error::tails::{self, Decay};
use crate::engines::{Cause, Failure};
use crate::language::ir::{Problem, Regularizer};

/// The first degree of a function of one to four coordinates.
const FIRST_DEGREES: [usize; 4] = [20, 10, 5, 3];
/// Each coefficient costs a linear solve in every step, so degrees rise only as far as these.
const MOST_COEFFICIENTS: usize = 300;
const HIGHEST_DEGREE: usize = 90;
/// The degree rises by this factor, along each axis that has more than this share of the error. Both are empirical.
const GROWTH: f64 = 1.6;
const ERROR_SHARE: f64 = 0.1;

/// Per `regularize` and axis.
#[derive(PartialEq)]
pub struct Degrees(pub(super) Vec<Vec<usize>>);

pub fn first_degrees(problem: &Problem) -> Result<Degrees, Failure> {
    let first = |regularizer: &Regularizer| {
        let field = &problem.fields[regularizer.field];
        let (name, count) = (&field.name, field.axes.len());
        let degree = FIRST_DEGREES.get(count.wrapping_sub(1)).ok_or_else(|| {
            let message = format!("`regularize` needs a function of 1 to 4 coordinates, and `{name}` has {count}");
            Failure::error(Cause::Unsupported, message).at(regularizer.span)
        })?;
        Ok(within_stated(problem, regularizer, |_| *degree))
    };
    problem.regularizers.iter().map(first).collect::<Result<_, _>>().map(Degrees)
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

/// The error that the degrees of an unknown function leave, from its last coefficients.
pub struct Truncation {
    /// Per axis.
    errors: Vec<f64>,
    size: f64,
}

impl Truncation {
    pub fn error(&self) -> f64 {
        self.errors.iter().sum()
    }

    pub fn relative(&self) -> f64 {
        self.error() / self.size
    }
}

impl Model<'_> {
    /// Per `regularize`.
    pub fn truncations(&self, values: &[f64]) -> Vec<Truncation> {
        let none = |_| Truncation { errors: vec![0.0; self.problem.domain.axes.len()], size: f64::MIN_POSITIVE };
        let mut truncations: Vec<Truncation> = self.degrees.0.iter().map(none).collect();
        for expansion in &self.expansions {
            let (bases, axes, coefficients) = (&expansion.bases, expansion.axes, expansion.coefficients(values));
            let Truncation { errors, size } = &mut truncations[expansion.regularizer];
            *size = size.max(tails::largest(bases, axes, &coefficients));
            for axis in axes.iter() {
                errors[axis] = errors[axis].max(Decay::new(bases, axes, &coefficients, axis, *size).error);
            }
        }
        truncations
    }

    /// Higher degrees, if a function misses its relative `tolerance` and they can be afforded.
    pub fn finer(&self, truncations: &[Truncation], tolerance: impl Fn(&Regularizer) -> f64) -> Option<Degrees> {
        let raise = |((regularizer, now), truncation): ((&Regularizer, &Vec<usize>), &Truncation)| {
            let misses = truncation.relative() > tolerance(regularizer);
            let wanted = |axis: usize| match misses && truncation.errors[axis] > ERROR_SHARE * truncation.error() {
                true => ((now[axis] as f64 * GROWTH).ceil() as usize).min(HIGHEST_DEGREE),
                false => now[axis],
            };
            let next = within_stated(self.original, regularizer, wanted);
            if next.iter().map(|degree| degree + 1).product::<usize>() <= MOST_COEFFICIENTS {
                next
            } else {
                now.clone()
            }
        };
        let next =
            Degrees(self.original.regularizers.iter().zip(&self.degrees.0).zip(truncations).map(raise).collect());
        (next != self.degrees).then_some(next)
    }
}
