//! The rounding of a slab in time.

use super::ROUNDING_LEVEL;
use crate::engines::polynomial::error::sensitivity::Linearised;
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::numerics::LinearSolver;

/// The ratio of stiffnesses from which a layer counts as thin.
const THIN: f64 = 300.0;

/// A high estimate of the relative error in the mean across a thin layer, where large fluxes and sources must cancel.
pub fn layer_rounding(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> f64 {
    let jacobian = attempt.descent.jacobian.as_ref().filter(|_| attempt.system.thinness > THIN);
    // The mean is a weak direction, with a singular value of about the inverse root of the ratio.
    let (system, scales, least) = (&attempt.system, &attempt.tails.scales, attempt.system.thinness.sqrt().recip());
    let measure =
        |jacobian| Linearised { system, jacobian, scales }.response_to_noise(linear, least * ROUNDING_LEVEL, least);
    jacobian.map_or(0.0, measure)
}
