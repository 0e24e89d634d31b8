//! One more linear step, where heavy penalties raise the rounding of the residual above the error that is wanted.

use super::descent::{NOISE, ROUNDING};
use super::vector::{dot, norm, scaled};
use super::{Accuracy, Descent, LeastSquares, LinearSolver, Termination, magnitude};

/// The back ends stop at the rounding of the heaviest rows, under which a smooth error of that size can hide in the
/// others. If that is more than `bearable`, it is reduced to `wanted`. Gives the relative error that may remain hidden.
pub fn polish(
    system: &mut dyn LeastSquares,
    linear: &mut LinearSolver,
    descent: &mut Descent,
    bearable: f64,
    wanted: f64,
) -> f64 {
    let Some(jacobian) = descent.jacobian.clone().filter(|_| descent.end == Termination::Converged) else { return 0.0 };
    let hidden = ROUNDING * magnitude(jacobian.as_ref(), &system.position());
    if descent.loss.sqrt() > NOISE * hidden {
        return 0.0;
    }
    if hidden <= bearable.max(wanted) {
        return hidden;
    }
    let residual = system.residual(None);
    let before = norm(&residual);
    let accuracy = Accuracy { residual: wanted, gradient: (wanted / before).max(1e-6) };
    let solved = linear.solve(&jacobian, &scaled(-1.0, residual), accuracy);
    let (step, after) = (system.relative_size(&solved.x), system.residual(Some(&solved.x)));
    // A long step follows noise along a nearly free direction, whose error is measured from the residual later.
    if !(step <= (100.0 * before).max(1e-8) && norm(&after) <= NOISE * hidden) {
        return hidden.min(step);
    }
    system.advance(&solved.x);
    descent.loss = dot(&after, &after);
    // A step far longer than the residual shows a problem that magnifies its rounding.
    if solved.converged && step <= 100.0 * before { wanted } else { wanted.max(0.1 * step) }
}
