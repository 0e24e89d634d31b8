//! How far a problem magnifies the rounding of its own numbers.

use crate::assemble::State;
use crate::ir::{AxisKind, AxisSet};
use crate::solve::vector::{dot, norm, random, scaled};
use crate::solve::{Accuracy, LeastSquares, LinearSolver, magnitude};
use crate::spectral::Tensor;
use crate::spectral::tensor::{flat, flat_mut, largest};
use crate::study::attempt::Attempt;
use crate::study::estimate::profile;

/// The ratio of stiffnesses from which a layer counts as thin.
const THIN: f64 = 300.0;

/// The relative error that rounding leaves, where no direction is nearly free.
pub fn magnified_rounding(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> f64 {
    from_data(attempt).max(loose_level(attempt)).max(0.3 * layer_rounding(attempt, linear))
}

/// The relative error from the rounding of the data: of data far larger than the solution, whose terms cancel,
/// or of data far smaller, which a near resonance or a growth has magnified.
fn from_data(attempt: &Attempt<'_>) -> f64 {
    let (space, problem) = (&attempt.system.space, attempt.system.space.problem);
    let widths = || problem.domain.of_kind(AxisKind::Space).iter().map(|axis| space.bases[axis].half_width());
    let order = problem.highest_order();
    // In a thin box the data imply less than they cause.
    let thinness = (widths().fold(f64::INFINITY, f64::min) / widths().fold(0.0, f64::max)).min(1.0).powi(order as i32);
    let ratio = |(size, implied): (&f64, &f64)| match problem.is_affine() && *implied > 0.0 {
        true => (4.0 * implied / size).max(0.3 * thinness * size / implied),
        false => 0.0,
    };
    space.coordinate_rounding()
        + f64::EPSILON * resonance(attempt)
        + f64::EPSILON
            * attempt.tails.yardsticks.iter().zip(&attempt.system.amplitudes.implied).map(ratio).fold(0.0, f64::max)
}

/// How much a box of many waves magnifies rounding. At wavenumber `k` in `d` dimensions its resonances lie `k^-d`
/// apart, and the nearest takes a share `k^-(d - 1)/2` of a disturbance.
fn resonance(attempt: &Attempt<'_>) -> f64 {
    let (space, problem) = (&attempt.system.space, attempt.system.space.problem);
    if attempt.system.surely_unique || !problem.is_affine() {
        return 0.0;
    }
    let of_scalar = |(&axes, coefficients): (&AxisSet, &Tensor)| {
        let mean_degree = |axis: usize| {
            let sizes = profile(&space.bases, axes, coefficients, axis);
            let sizes = scaled(largest(&sizes).max(f64::MIN_POSITIVE).recip(), sizes);
            let weighted: Vec<f64> = sizes.iter().enumerate().map(|(degree, size)| degree as f64 * size).collect();
            norm(&weighted) / norm(&sizes).max(1.0)
        };
        let wavenumbers: Vec<f64> = axes.iter().map(|axis| 2.0 * mean_degree(axis)).collect();
        let wavy = wavenumbers.iter().filter(|&&wavenumber| wavenumber > 10.0).count().min(3);
        norm(&wavenumbers).powf((wavy + 1) as f64 / 2.0)
    };
    // A component that is all rounding has every wavenumber, so only the largest one counts.
    let scalars = problem.graph.scalar_axes().iter().zip(&attempt.system.state().scalars);
    scalars.max_by(|a, b| largest(flat(a.1)).total_cmp(&largest(flat(b.1)))).map_or(0.0, of_scalar)
}

/// The relative error in the constant part of fields that their conditions barely hold, as a weak Robin term does.
fn loose_level(attempt: &Attempt<'_>) -> f64 {
    let system = &attempt.system;
    let of_scalar = |scalar: usize| {
        let mut constant = State { unknowns: vec![0.0; system.state().unknowns.len()], ..system.space.rest() };
        flat_mut(&mut constant.scalars[scalar])[0] = 1.0;
        error_along(attempt, &system.coordinates(&constant), 0.1 * f64::EPSILON)
    };
    (0..system.state().scalars.len()).filter(|&scalar| !system.is_held(scalar)).map(of_scalar).fold(0.0, f64::max)
}

/// A high estimate of the relative error in the mean across a thin layer, where large fluxes and sources must cancel.
/// It is the response to seeded noise in the data, taken twice since two faces may cancel by chance.
pub fn layer_rounding(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> f64 {
    if attempt.system.thinness <= THIN {
        return 0.0;
    }
    let data = attempt.system.data_rows();
    let of_seed = |seed: u64| {
        let noise: Vec<f64> = random(seed, data.len()).iter().zip(&data).map(|(share, size)| share * size).collect();
        f64::EPSILON * response(attempt, linear, &noise, 1e-6)
    };
    (1..=2).map(of_seed).fold(0.0, f64::max).min(1.0)
}

/// The relative step that the residual's rounding still asks for. Where a whole family of directions is nearly free,
/// as in a nearly incompressible solid, any one of them holds little of it.
pub(super) fn further_step(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> f64 {
    response(attempt, linear, &attempt.system.residual(None), 1e-9)
}

/// The relative size of the step that best meets these rows.
fn response(attempt: &Attempt<'_>, linear: &mut LinearSolver, rows: &[f64], gradient: f64) -> f64 {
    let (Some(jacobian), iterations) = (&attempt.descent.jacobian, linear.iterations) else { return 0.0 };
    let step = linear.solve(jacobian, rows, Accuracy { residual: 1e-6 * norm(rows), gradient }).x;
    linear.iterations = iterations;
    attempt.system.relative_size(&step)
}

/// The relative change along a nearly free direction that the residual still asks for, or that `noise` would cause.
pub(super) fn error_along(attempt: &Attempt<'_>, direction: &[f64], noise: f64) -> f64 {
    let (system, Some(jacobian)) = (&attempt.system, &attempt.descent.jacobian) else { return 0.0 };
    let (image, size) = (jacobian.apply(direction), magnitude(jacobian.as_ref(), &system.position()));
    let reach = system.relative_size(direction) / norm(&image);
    if !reach.is_finite() || reach * size < 1e3 {
        return 0.0;
    }
    (reach * (dot(&system.residual(None), &image).abs() / norm(&image) + noise * size)).min(1.0)
}
