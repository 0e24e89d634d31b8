//! One matrix per axis, applied by its fast transform where it has one.

use std::sync::Arc;

use faer::Mat;

use super::{Matrix, Wave};
use crate::numerics::{Tensor, tensor};

/// Unlike the store that makes it, this can be handed to another thread.
pub struct Kronecker {
    /// `None` is the identity.
    pub(super) matrices: Vec<Option<Matrix>>,
    pub(super) waves: Vec<Option<Arc<Wave>>>,
}

impl Kronecker {
    pub fn apply(&self, values: &Tensor) -> Tensor {
        let factors = || self.matrices.iter().zip(&self.waves);
        let dense = factors().map(|(matrix, wave)| matrix.as_deref().filter(|_| wave.is_none()).map(Mat::as_ref));
        let mut values = tensor::along_each(&dense.collect::<Vec<_>>(), values);
        for (axis, factor) in factors().enumerate() {
            let (Some(matrix), Some(wave)) = factor else { continue };
            let mut shape = values.shape().to_vec();
            shape[axis] = matrix.nrows();
            let (mut result, stride) = (Tensor::zeros(shape.as_slice()), shape[axis + 1..].iter().product());
            wave.multiply(false, tensor::flat(&values), stride, tensor::flat_mut(&mut result), true);
            values = result;
        }
        values
    }
}
