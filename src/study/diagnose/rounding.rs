//! The rounding of a slab in time.

use crate::solve::LinearSolver;
use crate::study::attempt::Attempt;
use crate::study::sensitivity::response_to_noise;

/// The ratio of stiffnesses from which a layer counts as thin.
const THIN: f64 = 300.0;

/// A high estimate of the relative error in the mean across a thin layer, where large fluxes and sources must cancel.
pub fn layer_rounding(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> f64 {
    let jacobian = attempt.descent.jacobian.as_ref().filter(|_| attempt.system.thinness > THIN);
    jacobian.map_or(0.0, |jacobian| response_to_noise(&attempt.system, jacobian, linear))
}
