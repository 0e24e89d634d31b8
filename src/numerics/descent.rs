//! Analytic descent: the limit of the gradient flow of an affine residual, and the last linear step of any back end.

use super::vector::{dot, norm};
use super::{Accuracy, Control, Descent, Linearisable, Termination};

/// The residual, relative to the solution, that rounding alone leaves.
pub const ROUNDING: f64 = f64::EPSILON / 4.0;
/// A residual up to this many times that may still be all noise.
pub(super) const NOISE: f64 = 1e4;
/// The square root of the precision: a relative step below it leaves only rounding for the next one.
pub(super) const SETTLED: f64 = 1e-8;
/// Skip iterative refinement below this relative error: it costs a solve and gains under two digits.
pub const REFINEMENT_THRESHOLD: f64 = 5e-13;
/// The most that one linear solve is asked to reduce a residual by. Beyond it, LSQR's recurrences drift from the truth.
const MOST_REDUCTION: f64 = 1e-13;
/// Each refinement gains as many digits as the first solve, so further ones only stir the rounding.
const MOST_SOLVES: usize = 4;
/// An inner iteration aims at this share of what the outer one allows.
pub(super) const INNER_SHARE: f64 = 0.1;
/// The size of a balanced residual's terms, whatever a penalty adds to the magnitude of the point.
const TERMS: f64 = 3.0;
/// A residual within this many times its floor has reached it.
pub(super) const NEAR_FLOOR: f64 = 8.0;
/// A step this many times longer than its residual shows a problem that magnifies its rounding.
const MAGNIFIED: f64 = 100.0;

/// The residual that is not worth reducing, for a point of this magnitude.
pub(super) fn floor(error: f64, size: f64) -> f64 {
    (ROUNDING * size).max(INNER_SHARE * error * size.min(TERMS))
}

/// One linear solve, refined against the true residual.
pub fn analytic(system: &mut dyn Linearisable, control: &Control<'_>) -> Descent {
    // LSQR's estimate of the residual agrees with the true one to this, until rounding takes over.
    const AGREEMENT: f64 = 1e-3;
    let mut descent = Descent::new();
    if !system.linearise(true) {
        return descent.ended(Termination::NotFinite);
    }
    let (mut residual, mut size) = (system.residual(None), system.magnitude(None));
    loop {
        let before = norm(&residual);
        if !before.is_finite() {
            return descent.ended(Termination::NotFinite);
        }
        let target = floor(control.step, size).max(MOST_REDUCTION * before);
        let gradient = INNER_SHARE.powi(2) * control.stationary;
        let solved = system.linear_step(&residual, Accuracy { residual: target, gradient });
        system.advance(&solved.x);
        (residual, size) = (system.residual(None), system.magnitude(None));
        let (after, step) = (norm(&residual), system.magnitude(Some(&solved.x)) / size.max(f64::MIN_POSITIVE));
        let step = step.min(system.relative_size(&solved.x).max(SETTLED * step));
        descent.count(after * after, step, control);
        descent.slack = target / AGREEMENT / size;
        if !solved.converged {
            return descent.ended(Termination::Stalled);
        }
        // Where the loss is what the iteration foresaw and far above rounding, refinement has nothing to add.
        let foreseen = INNER_SHARE * solved.remaining > target && (after - solved.remaining).abs() < AGREEMENT * after;
        let low = after <= floor(control.step, size) * if control.step > 2.0 * ROUNDING { NEAR_FLOOR } else { 1.0 };
        if step < SETTLED || foreseen || low || descent.iterations >= MOST_SOLVES {
            let left = match descent.iterations {
                1 => 0.0,
                MOST_SOLVES.. if step >= SETTLED => step,
                // A refinement is partly made of the rounding that remains.
                _ => step.min(REFINEMENT_THRESHOLD),
            };
            return Descent { step: left, ..descent }.ended(Termination::Converged);
        }
    }
}

/// The back ends stop at the rounding of the heaviest rows, under which a smooth error of that size can hide in the
/// others. If that is more than `bearable`, it is reduced to `wanted`. Gives the relative error that may remain hidden.
pub fn polish(system: &mut dyn Linearisable, descent: &mut Descent, bearable: f64, wanted: f64) -> f64 {
    // Six digits are the most that a residual which is nearly all noise can lose.
    const LEAST_GRADIENT: f64 = 1e-6;
    let hidden = if descent.end == Termination::Converged { ROUNDING * system.magnitude(None) } else { 0.0 };
    if descent.loss.sqrt() > NOISE * hidden {
        return 0.0;
    }
    if hidden <= bearable.max(wanted) {
        return hidden;
    }
    let residual = system.residual(None);
    let before = norm(&residual);
    let accuracy = Accuracy { residual: wanted, gradient: (wanted / before).max(LEAST_GRADIENT) };
    let solved = system.linear_step(&residual, accuracy);
    let (step, after) = (system.relative_size(&solved.x), system.residual(Some(&solved.x)));
    // A long step follows noise along a nearly free direction, whose error is measured from the residual later.
    if !(step <= (MAGNIFIED * before).max(SETTLED) && norm(&after) <= NOISE * hidden) {
        return hidden.min(step);
    }
    system.advance(&solved.x);
    descent.loss = dot(&after, &after);
    if solved.converged && step <= MAGNIFIED * before { wanted } else { wanted.max(INNER_SHARE * step) }
}
