//! What a slab adds to the error that is carried through the linearised equations.

use crate::solve::vector::random;
use crate::spectral::{Tensor, tensor};

/// Adds a random share of each carried coefficient, in the sense that makes the error grow.
pub fn add_share(error: &mut Tensor, values: &Tensor, share: f64, seed: usize) {
    let factors = tensor::from_vec(values.shape(), random(seed as u64, values.len())) * 0.5 + 1.0;
    let local = values * &factors * share;
    let sense = 1f64.copysign((&local * &*error).sum());
    error.scaled_add(sense, &local);
}

/// By how much an error of the size of the `start` is larger beside the `end`.
pub fn decay(start: &Tensor, end: &Tensor) -> f64 {
    let size = |values: &Tensor| tensor::largest(tensor::flat(values));
    (size(start) / size(end).max(f64::MIN_POSITIVE)).clamp(1.0, 100.0)
}

/// Adds rounding to every coefficient, and up to the relative error `unsolved` to those that are not zero.
/// An instability finds these even in a mode that the solution all but lacks.
pub fn add_noise(error: &mut Tensor, values: &Tensor, unsolved: f64, seed: usize) {
    let size = tensor::largest(tensor::flat(values));
    let levels = values.mapv(|value| value.abs().min(unsolved * size).max(4.0 * f64::EPSILON * size));
    *error += &(levels * tensor::from_vec(values.shape(), random(seed as u64, values.len())));
}
