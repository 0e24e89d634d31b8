//! Analytic descent for an affine residual, and damped Gauss-Newton for any other.

use super::lsqr::Iterate;
use super::vector::{dot, norm, scaled};
use super::{Accuracy, Control, Descent, LeastSquares, LinearSolver, Termination, magnitude};

/// The residual, relative to the solution, that rounding alone leaves.
pub(super) const ROUNDING: f64 = f64::EPSILON / 4.0;
/// A residual up to this many times that may still be all noise.
pub(super) const NOISE: f64 = 1e4;
/// A line search that takes less of a step than this has met a valley, or the end of the way.
const SHORT: f64 = 0.06;
/// A relative step below this keeps to the branch that it is on.
const NEAR: f64 = 0.1;
/// How far the largest value of a smooth error lies above its root mean square.
const PEAK: f64 = 3.0;
/// Steps that shrink more slowly than by this ratio are noise, which does not add up.
const SLOWEST: f64 = 0.5;

/// The residual that is not worth reducing. Balanced residuals are of order one, whatever a penalty adds to `size`.
fn floor(error: f64, size: f64) -> f64 {
    (ROUNDING * size).max(0.1 * error * size.min(3.0))
}

/// The limit of the gradient flow of an affine residual: one solve, refined against the true residual.
pub fn analytic(system: &mut dyn LeastSquares, linear: &mut LinearSolver, control: &Control<'_>) -> Descent {
    let Some(jacobian) = system.linearise(true) else { return Descent::new().ended(Termination::NotFinite) };
    let mut descent = Descent { jacobian: Some(jacobian.clone()), ..Descent::new() };
    let mut residual = system.residual(None);
    let mut size = magnitude(jacobian.as_ref(), &system.position());
    loop {
        let before = norm(&residual);
        if !before.is_finite() {
            return descent.ended(Termination::NotFinite);
        }
        let target = floor(control.step, size).max(1e-13 * before);
        let accuracy = Accuracy { residual: target, gradient: 1e-2 * control.stationary };
        let solved = linear.solve(&jacobian, &scaled(-1.0, residual), accuracy);
        system.advance(&solved.x);
        residual = system.residual(None);
        size = magnitude(jacobian.as_ref(), &system.position());
        let (after, step) = (norm(&residual), magnitude(jacobian.as_ref(), &solved.x) / size.max(f64::MIN_POSITIVE));
        let step = step.min(system.relative_size(&solved.x).max(1e-8 * step));
        descent.count(after * after, step, control);
        // Where the loss is what the iteration foresaw and far above rounding, refinement has nothing to add.
        let foreseen = solved.remaining > 10.0 * target && (after - solved.remaining).abs() < 1e-3 * after;
        descent.slack = 1e3 * target / size;
        if !solved.converged {
            return descent.ended(Termination::Stalled);
        }
        if step < 1e-8
            || foreseen
            || after <= floor(control.step, size) * if control.step > ROUNDING * 2.0 { 8.0 } else { 1.0 }
            || descent.iterations >= 4
        {
            let left = match descent.iterations {
                1 => 0.0,
                4.. if step >= 1e-8 => step,
                // A refinement is partly made of the rounding that remains.
                _ => step.min(5e-13),
            };
            return Descent { step: left, ..descent }.ended(Termination::Converged);
        }
    }
}

/// Gauss-Newton with inexact steps and backtracking.
pub fn newton(system: &mut dyn LeastSquares, linear: &mut LinearSolver, control: &Control<'_>) -> Descent {
    let mut descent = Descent::new();
    let mut residual = Vec::new();
    let mut short_steps = 0;
    // The most that a residual was seen to move the solution under these weights. The balanced loss makes it at least about one.
    let mut sensitivity: f64 = 1.0;
    while descent.iterations < control.iterations && short_steps < 5 && !linear.is_spent() {
        // New weights are a new loss, so they are kept once the steps are small.
        let rebalance = descent.step > 0.03;
        let reuse = descent.jacobian.clone().filter(|_| descent.step < 1e-7);
        let Some(jacobian) = reuse.or_else(|| system.linearise(rebalance)) else {
            return descent.ended(Termination::NotFinite);
        };
        if rebalance {
            (residual, sensitivity) = (system.residual(None), 1.0);
        }
        descent.jacobian = Some(jacobian.clone());
        let (before, size) = (norm(&residual), magnitude(jacobian.as_ref(), &system.position()));
        descent.loss = before * before;
        if !before.is_finite() {
            return descent.ended(Termination::NotFinite);
        }
        let forcing = (0.1 * before / size.max(before)).clamp(1e-6, 1e-3);
        let gradient = if descent.step > 1e-2 { 1e-4 } else { 1e-1 * control.stationary };
        let enough = floor(control.step.min(1e-6) / sensitivity.max(10.0), size);
        let accuracy = Accuracy { residual: (forcing * before).max(enough), gradient };
        let solved = linear.solve(&jacobian, &scaled(-1.0, residual.clone()), accuracy);
        let step = system.relative_size(&solved.x).min(1.0);
        descent.slack = step.max(control.step);
        let gain = norm(&jacobian.apply(&solved.x));
        sensitivity = sensitivity.max(step / gain.max(enough));
        // The error that the linear solve left, even if it took no step. Rounding is counted by `polish`.
        // Of a residual that it could not remove, only the share that the gradient shows is such an error.
        let removable = solved.remaining <= accuracy.residual;
        let left = if removable { solved.remaining } else { accuracy.residual.min(gradient * solved.remaining) };
        let unsolved = PEAK * sensitivity * (left - ROUNDING * size).max(0.0);
        // Steps that shrink by this ratio add up to `ratio / (1 - ratio)` times the last.
        let ratio = (step / descent.step.min(1.0)).min(SLOWEST);
        if solved.converged && (step <= control.step.max(16.0 * ROUNDING) || gain <= control.stationary * before) {
            let loss = Some(system.residual(Some(&solved.x))).map(|r| dot(&r, &r)).filter(|&l| l <= 4.0 * descent.loss);
            if loss.is_some() {
                system.advance(&solved.x);
            }
            descent.count(loss.unwrap_or(descent.loss), step, control);
            let later = if loss.is_some() { step * (ratio / (1.0 - ratio)).max(0.1) } else { 0.0 };
            return Descent { step: later.max(unsolved), ..descent }.ended(Termination::Converged);
        }
        let Some((fraction, next)) = backtrack(system, &solved.x, descent.loss, gain * gain) else {
            // Below this, the fall of the loss is lost in its rounding.
            let settled = gain * gain <= 1e3 * ROUNDING * size * before || step < 1e-11;
            return Descent { step, ..descent }.ended(if settled {
                Termination::Converged
            } else {
                Termination::Stalled
            });
        };
        // In a narrow curved valley the loss turns down a step that brings the solution much nearer. It is taken if the
        // next correction is at most half as long (Deuflhard's natural monotonicity test).
        if fraction < SHORT && solved.converged && step < NEAR {
            let rest = scaled(1.0 - fraction, solved.x.clone());
            let ahead = system.residual(Some(&rest));
            let mut further = || linear.solve(&jacobian, &scaled(-1.0, ahead.clone()), accuracy);
            let shrinks = |further: Iterate| further.converged && system.relative_size(&further.x) <= 0.5 * step;
            if norm(&ahead).is_finite() && before > NOISE * ROUNDING * size && shrinks(further()) {
                system.advance(&rest);
                (residual, short_steps) = (ahead, 0);
                descent.count(dot(&residual, &residual), step, control);
                continue;
            }
        }
        short_steps = if fraction < SHORT { short_steps + 1 } else { 0 };
        residual = next;
        // The ratio of two full steps bounds that of the next.
        let remaining = if fraction == 1.0 && solved.converged && step < 0.1 * descent.step.min(1e-2) {
            step * step / descent.step.min(1.0)
        } else {
            1.0
        };
        descent.count(dot(&residual, &residual), step, control);
        if remaining <= control.step && (!removable || unsolved <= PEAK * control.step) {
            let curved = remaining * (norm(&residual) / before).clamp(1e-2, 1.0);
            return Descent { step: curved.max(unsolved), ..descent }.ended(Termination::Converged);
        }
        if fraction == 1.0 && step < 1e-7 && norm(&residual) <= 8.0 * ROUNDING * size {
            return Descent { step: 0.0, ..descent }.ended(Termination::Converged);
        }
        // So near the solution, only noise in the loss turns down a whole step.
        if fraction < 1.0 && step < 1e-8 && before <= NOISE * ROUNDING * size {
            return descent.ended(Termination::Converged);
        }
    }
    descent
}

/// Advances by the longest fraction of a step that brings some of the promised `gain`, and gives the new residual.
pub(super) fn backtrack(system: &mut dyn LeastSquares, step: &[f64], loss: f64, gain: f64) -> Option<(f64, Vec<f64>)> {
    let mut fraction = 1.0;
    while fraction > 1e-9 && fraction * gain > f64::EPSILON * loss {
        let trial = scaled(fraction, step.to_vec());
        let residual = system.residual(Some(&trial));
        let after = dot(&residual, &residual);
        if after <= loss - 1e-2 * fraction * gain {
            system.advance(&trial);
            return Some((fraction, residual));
        }
        // The least of the parabola through what is known, kept from extremes.
        let least = gain * fraction / (after - loss + 2.0 * gain * fraction);
        fraction *= if least.is_finite() { least.clamp(0.2, 0.6) } else { 0.3 };
    }
    None
}
