//! Solutions that differ from the one found by about its error. How far a quantity moves on them estimates its own.

use ndarray::Axis;

use super::{Piece, Record, Solution};
use crate::ir::{AxisSet, Problem};
use crate::spectral::Basis;
use crate::spectral::tensor::{self, Tensor};

/// The relative error that no solve gets below.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Each twin, with the factor on the change that it causes.
pub fn twins(
    problem: &Problem,
    solution: &Solution,
    record: &Record,
    companion: Option<(Solution, f64)>,
) -> Vec<(Solution, f64)> {
    let field_error = |field: usize| record.field_errors.get(field).copied().unwrap_or(0.0);
    // A companion shows where the error is, so the largest error is not charged to every place.
    let everywhere = if companion.is_some() { 0.0 } else { 1.0 };
    let mut shifted = altered(problem, solution, |field, bases, coefficients| {
        shift(coefficients, bases, problem.fields[field].axes, everywhere * field_error(field));
    });
    shifted.unknowns.iter_mut().zip(&record.unknown_errors).for_each(|(unknown, error)| *unknown += error);
    for (index, mode) in shifted.modes.iter_mut().enumerate() {
        // Alternating signs keep the errors from cancelling in the gap between neighbours.
        let error = if index % 2 == 0 { mode.error } else { -mode.error };
        mode.eigenvalue.re += error;
        mode.eigenvalue.im += if mode.eigenvalue.im == 0.0 { 0.0 } else { error };
    }
    let truncated = || {
        let twin = altered(problem, solution, |field, _, coefficients| truncate(coefficients, field_error(field)));
        (twin, 1.0)
    };
    vec![(shifted, 1.0), companion.unwrap_or_else(truncated)]
}

fn altered(problem: &Problem, solution: &Solution, alter: impl Fn(usize, &[Basis], &mut Tensor)) -> Solution {
    let mut twin = solution.clone();
    let modes = twin.modes.iter_mut().flat_map(|mode| std::iter::once(&mut mode.piece).chain(&mut mode.imaginary));
    for Piece { bases, scalars } in twin.pieces.iter_mut().chain(modes) {
        for (scalar, coefficients) in scalars.iter_mut().enumerate() {
            alter(problem.field_of(scalar), bases, coefficients);
        }
    }
    twin
}

/// Adds a smooth function of about the size `error` that vanishes nowhere and has a slope along every axis.
fn shift(coefficients: &mut Tensor, bases: &[Basis], axes: AxisSet, error: f64) {
    let constant: f64 = axes.iter().map(|axis| bases[axis].peak(0)).product();
    let size = error / constant + ROUNDING * tensor::largest(tensor::flat(coefficients));
    let mut index = vec![0; coefficients.ndim()];
    coefficients[index.as_slice()] += size;
    for axis in axes.iter().filter(|&axis| bases[axis].size() > 1) {
        index[axis] = 1;
        coefficients[index.as_slice()] += size / (3 * axes.len()) as f64;
        index[axis] = 0;
    }
}

/// Takes away the last two coefficients along each axis, or as much of them as `error` accounts for.
fn truncate(coefficients: &mut Tensor, error: f64) {
    for axis in (0..coefficients.ndim()).map(Axis) {
        let length = coefficients.len_of(axis);
        let mut tail = coefficients.slice_axis_mut(axis, (length.saturating_sub(2).max(1)..).into());
        let size = tail.iter().map(|coefficient| coefficient * coefficient).sum::<f64>().sqrt();
        tail *= if size > error { 1.0 - error / size } else { 0.0 };
    }
}
