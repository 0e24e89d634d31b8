//! Gauss-Newton with inexact steps and backtracking.

use super::descent::{INNER_SHARE, NEAR_FLOOR, NOISE, ROUNDING, SETTLED, floor};
use super::vector::{dot, norm, scaled};
use super::{Accuracy, Control, Descent, Linearisable, Termination};

/// New weights are a new loss, so they are kept once the relative step is below this.
pub(super) const REBALANCE_ABOVE: f64 = 0.03;
/// After a relative step below this, convergence is taken to be quadratic.
const LOCAL: f64 = 1e-2;
/// After a step below this the Jacobian is kept: its error times the next step is below rounding.
const KEEP_JACOBIAN: f64 = 1e-7;
/// A relative step that only a thousandfold rounding causes, and the ratio of such a step to rounding.
const NEGLIGIBLE: f64 = 1e-11;
const LOST_IN_ROUNDING: f64 = 1e3;
/// The bounds on the reduction that an inexact step is asked for. Between them it falls with the residual, which keeps
/// the convergence quadratic.
const FORCING: (f64, f64) = (1e-6, 1e-3);
/// The relative gradient at which a linear solve stops while the solution is still far.
const FAR_GRADIENT: f64 = 1e-4;
/// A line search that takes less of a step than this has met a valley, and after so many in a row the end of the way.
const SHORT: f64 = 0.06;
const MOST_SHORT_STEPS: usize = 5;
/// A relative step below this keeps to the branch that it is on.
const NEAR: f64 = 0.1;
/// How far the largest value of a smooth error lies above its root mean square.
const PEAK: f64 = 3.0;
/// Steps that shrink more slowly than by this ratio are noise, which does not add up.
const SLOWEST: f64 = 0.5;

pub fn newton(system: &mut dyn Linearisable, control: &Control<'_>) -> Descent {
    let (mut descent, mut residual, mut short_steps) = (Descent::new(), Vec::new(), 0);
    // The most that a residual was seen to move the solution under these weights. Balancing makes it at least about one.
    let mut sensitivity: f64 = 1.0;
    while descent.iterations < control.iterations && short_steps < MOST_SHORT_STEPS && !system.is_spent() {
        let rebalance = descent.step > REBALANCE_ABOVE;
        if descent.step >= KEEP_JACOBIAN && !system.linearise(rebalance) {
            return descent.ended(Termination::NotFinite);
        }
        if rebalance {
            (residual, sensitivity) = (system.residual(None), 1.0);
        }
        let (before, size) = (norm(&residual), system.magnitude(None));
        descent.loss = before * before;
        if !before.is_finite() {
            return descent.ended(Termination::NotFinite);
        }
        let forcing = (INNER_SHARE * before / size.max(before)).clamp(FORCING.0, FORCING.1);
        let gradient = if descent.step > LOCAL { FAR_GRADIENT } else { INNER_SHARE * control.stationary };
        let enough = floor(control.step.min(FORCING.0) / sensitivity.max(INNER_SHARE.recip()), size);
        let accuracy = Accuracy { residual: (forcing * before).max(enough), gradient };
        let solved = system.linear_step(&residual, accuracy);
        let (step, gain) = (system.relative_size(&solved.x).min(1.0), norm(&system.image(&solved.x)));
        descent.slack = step.max(control.step);
        sensitivity = sensitivity.max(step / gain.max(enough));
        // The error that the linear solve left, even if it took no step. Rounding is counted by `polish`.
        // Of a residual that it could not remove, only the share that the gradient shows is such an error.
        let removable = solved.remaining <= accuracy.residual;
        let left = if removable { solved.remaining } else { accuracy.residual.min(gradient * solved.remaining) };
        let unsolved = PEAK * sensitivity * (left - ROUNDING * size).max(0.0);
        let small = step <= control.step.max(2.0 * NEAR_FLOOR * ROUNDING) || gain <= control.stationary * before;
        if solved.converged && small {
            let ratio = (step / descent.step.min(1.0)).min(SLOWEST);
            let after = Some(norm(&system.residual(Some(&solved.x)))).filter(|&after| after <= 2.0 * before);
            after.inspect(|_| system.advance(&solved.x));
            descent.count(after.unwrap_or(before).powi(2), step, control);
            // Steps that shrink by a ratio add up to `ratio / (1 - ratio)` times the last.
            let later = after.map_or(0.0, |_| step * (ratio / (1.0 - ratio)).max(INNER_SHARE));
            return Descent { step: later.max(unsolved), ..descent }.ended(Termination::Converged);
        }
        let Some((fraction, next)) = backtrack(system, &solved.x, descent.loss, gain * gain) else {
            let settled = gain * gain <= LOST_IN_ROUNDING * ROUNDING * size * before || step < NEGLIGIBLE;
            let end = if settled { Termination::Converged } else { Termination::Stalled };
            return Descent { step, ..descent }.ended(end);
        };
        let is_noise = before <= NOISE * ROUNDING * size;
        if fraction < SHORT && solved.converged && step < NEAR && !is_noise {
            // In a narrow curved valley the loss turns down a step that brings the solution much nearer. It is taken
            // if the next correction is at most half as long (Deuflhard's natural monotonicity test).
            let rest = scaled(1.0 - fraction, solved.x.clone());
            let ahead = system.residual(Some(&rest));
            let further = norm(&ahead).is_finite().then(|| system.linear_step(&ahead, accuracy));
            if further.is_some_and(|further| further.converged && system.relative_size(&further.x) <= 0.5 * step) {
                system.advance(&rest);
                (residual, short_steps) = (ahead, 0);
                descent.count(dot(&residual, &residual), step, control);
                continue;
            }
        }
        (residual, short_steps) = (next, if fraction < SHORT { short_steps + 1 } else { 0 });
        // The ratio of two full steps bounds that of the next.
        let quadratic = fraction == 1.0 && solved.converged && step < INNER_SHARE * descent.step.min(LOCAL);
        // A first step has no ratio yet, and its square says little where it is confined to a peak.
        let is_first = descent.iterations == 0;
        let last = if is_first { LOCAL } else { descent.step.min(1.0) };
        let remaining = if quadratic { step * step / last } else { 1.0 };
        descent.count(dot(&residual, &residual), step, control);
        if remaining <= control.step && (!removable || unsolved <= PEAK * control.step) {
            let curved = remaining * if is_first { 1.0 } else { (norm(&residual) / before).clamp(LOCAL, 1.0) };
            return Descent { step: curved.max(unsolved), ..descent }.ended(Termination::Converged);
        }
        if fraction == 1.0 && step < KEEP_JACOBIAN && norm(&residual) <= NEAR_FLOOR * ROUNDING * size {
            return Descent { step: 0.0, ..descent }.ended(Termination::Converged);
        }
        // So near the solution, only noise in the loss turns down a whole step.
        if fraction < 1.0 && step < SETTLED && is_noise {
            return descent.ended(Termination::Converged);
        }
    }
    descent
}

/// Advances by the longest fraction of a step that brings some of the promised `gain`, and gives the new residual.
pub(super) fn backtrack(system: &mut dyn Linearisable, step: &[f64], loss: f64, gain: f64) -> Option<(f64, Vec<f64>)> {
    /// Armijo's constant.
    const SUFFICIENT: f64 = 1e-2;
    const LEAST_FRACTION: f64 = 1e-9;
    /// The safeguards on the least of the parabola through what is known, and the cut where there is none.
    const CUTS: [f64; 3] = [0.2, 0.6, 0.3];
    let mut fraction = 1.0;
    while fraction > LEAST_FRACTION && fraction * gain > f64::EPSILON * loss {
        let trial = scaled(fraction, step.to_vec());
        let residual = system.residual(Some(&trial));
        let after = dot(&residual, &residual);
        if after <= loss - SUFFICIENT * fraction * gain {
            system.advance(&trial);
            return Some((fraction, residual));
        }
        let least = gain * fraction / (after - loss + 2.0 * gain * fraction);
        fraction *= if least.is_finite() { least.clamp(CUTS[0], CUTS[1]) } else { CUTS[2] };
    }
    None
}
