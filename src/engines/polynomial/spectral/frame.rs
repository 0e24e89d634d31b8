//! Orthonormal bases of one axis in which a Sobolev norm is diagonal.

use std::f64::consts::PI;
use std::sync::Arc;

use faer::Mat;

use super::decompose::singular_modes;
use super::{Basis, EndCondition, Sturm, decompose, reference};
use crate::numerics::tensor::{self, product};

/// Below this size, the square of a first derivative keeps enough digits of its lowest modes. Empirical.
const LARGEST_SQUARED: usize = 600;
/// The factor on every penalty. Empirical.
const PENALTY: f64 = 30.0;

/// Matrices are shared, and told apart by their address.
pub type Matrix = Arc<Mat<f64>>;

/// Which norm a frame diagonalises, on the reference interval.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Seminorm {
    /// The derivative of this order, with a penalty on each `(end, derivative)`; `true` is the upper end.
    Trial { order: usize, conditions: Vec<(bool, usize)> },
    /// A power of the adjoint derivative, for a function whose value is fixed at the lower and the upper end or not.
    Test { order: usize, fixed: [bool; 2] },
    /// The first derivative, on the functions that vanish at the fixed ends. The others have an infinite norm.
    Vanishing { fixed: [bool; 2] },
}

/// An eigenvalue and the coefficients of its function.
type Mode = (f64, Vec<f64>);

/// The modes of a norm, from the lowest up; where they are even or odd, each kind from its lowest up.
#[derive(Debug)]
pub struct Frame {
    /// A column of coefficients per mode. `None` is the basis itself.
    pub vectors: Option<Matrix>,
    /// The squared seminorm of each mode.
    pub eigenvalues: Vec<f64>,
    pub order: usize,
}

/// The weight of a condition on derivative `normal` of a field whose trial order is `order`.
pub fn penalty(degree: usize, order: usize, normal: usize) -> f64 {
    if normal >= order { 1.0 } else { PENALTY * (degree.max(1) as f64).powi(2 * (order - normal) as i32 - 1) }
}

impl Frame {
    pub(super) fn new(basis: &Basis, shape: &Seminorm) -> Self {
        let (basis, size) = (reference(basis), basis.size());
        let order = match *shape {
            Seminorm::Trial { order, .. } | Seminorm::Test { order, .. } => order,
            Seminorm::Vanishing { .. } => 1,
        };
        if basis.periodic || order == 0 {
            let eigenvalue = |index: usize| (index.div_ceil(2) as f64 * PI).powi(2 * order as i32);
            return Self { vectors: None, eigenvalues: (0..size).map(eigenvalue).collect(), order };
        }
        let (root, symmetric) = match shape {
            Seminorm::Trial { conditions, .. } => {
                let mut root = basis.reference_derivative(order);
                for &(upper, normal) in conditions {
                    let row = basis.matrix_at_reference(&[if upper { 1.0 } else { -1.0 }], normal);
                    root.push_row((row * faer::Scale(penalty(basis.degree, order, normal))).row(0));
                }
                (root, conditions.iter().all(|&(upper, normal)| conditions.contains(&(!upper, normal))))
            }
            Seminorm::Test { fixed, .. } => {
                // Integration by parts: the transpose is minus the derivative plus both boundary terms.
                let mut adjoint = basis.reference_derivative(1).transpose().to_owned();
                for (end, _) in [-1.0, 1.0].into_iter().zip(fixed).filter(|(_, fixed)| !**fixed) {
                    let row = basis.matrix_at_reference(&[end], 0);
                    adjoint -= row.transpose() * &row * faer::Scale(end);
                }
                let power = (1..order).fold(adjoint.clone(), |power, _| product(power.as_ref(), adjoint.as_ref()));
                (power, fixed[0] == fixed[1])
            }
            &Seminorm::Vanishing { fixed } => return Self::vanishing(&basis, fixed),
        };
        let stride = if symmetric && size > 1 { 2 } else { 1 };
        let of_parity = |parity: usize| {
            let half =
                Mat::from_fn(root.nrows(), (size - parity).div_ceil(stride), |i, j| root[(i, stride * j + parity)]);
            let (eigenvalues, vectors) = singular_modes(half.as_ref(), order == 1 && size < LARGEST_SQUARED);
            let mode = |(j, eigenvalue): (usize, f64)| {
                let mut vector = vec![0.0; size];
                let places = vector[parity..].iter_mut().step_by(stride);
                places.zip(vectors.col_as_slice(j)).for_each(|(to, from)| *to = *from);
                (eigenvalue, vector)
            };
            eigenvalues.into_iter().enumerate().map(mode).collect::<Vec<Mode>>()
        };
        let mut modes: Vec<Mode> =
            tensor::map_each(decompose::work(size / stride), stride, of_parity).into_iter().flatten().collect();
        if matches!(shape, Seminorm::Test { fixed: [true, true], .. }) {
            // The adjoint sends the highest polynomials to zero, which would weigh them as the smoothest functions are.
            modes.sort_by(|a, b| a.0.total_cmp(&b.0));
            modes.iter_mut().take(order).for_each(|mode| mode.0 += (size as f64).powi(2 * order as i32));
        }
        Self::ordered(modes, symmetric, order)
    }

    fn vanishing(basis: &Basis, fixed: [bool; 2]) -> Self {
        let ends = fixed.map(|fixed| if fixed { EndCondition::Fixed } else { EndCondition::Robin(0.0) });
        let Some(mut sturm) = Sturm::new(basis, Some(ends), None, 0.0) else {
            return Self::new(basis, &Seminorm::Test { order: 1, fixed });
        };
        if let [Some(lower), Some(upper)] = sturm.lifts {
            // The lifts mirror each other, so their even and odd parts span the same.
            (0..basis.size()).for_each(|k| sturm.functions[(k, [lower, upper][k % 2])] = 0.0);
        }
        let eigenvalue = |mode: usize| sturm.eigenvalues.get(mode).map_or(f64::INFINITY, |value| value.max(0.0));
        let modes = (0..basis.size()).map(|mode| (eigenvalue(mode), sturm.functions.col_as_slice(mode).to_vec()));
        Self::ordered(modes.collect(), fixed[0] == fixed[1], 1)
    }

    /// In a `symmetric` frame, even and odd modes take turns, as the polynomials of the basis do.
    fn ordered(mut modes: Vec<Mode>, symmetric: bool, order: usize) -> Self {
        modes.sort_by(|a, b| a.0.total_cmp(&b.0));
        if symmetric {
            let mut seen = [0, 0];
            let mut turn = |(_, vector): &Mode| {
                let parity = usize::from(vector.iter().step_by(2).all(|&entry| entry == 0.0));
                seen[parity] += 1;
                (seen[parity], parity)
            };
            let mut placed: Vec<_> = modes.into_iter().map(|mode| (turn(&mode), mode)).collect();
            placed.sort_by_key(|(turn, _)| *turn);
            modes = placed.into_iter().map(|(_, mode)| mode).collect();
        }
        let vectors = Some(Arc::new(Mat::from_fn(modes.len(), modes.len(), |i, j| modes[j].1[i])));
        Self { vectors, eigenvalues: modes.iter().map(|mode| mode.0).collect(), order }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lowest_modes_have_the_eigenvalues_of_the_string() {
        let basis = Basis { periodic: false, lower: 0.0, upper: 5.0, degree: 60 };
        let shape = Seminorm::Trial { order: 1, conditions: vec![(false, 0), (true, 0)] };
        let frame = Frame::new(&basis, &shape);
        for (k, eigenvalue) in frame.eigenvalues.iter().take(4).enumerate() {
            assert!((eigenvalue / ((k + 1) as f64 * PI / 2.0).powi(2) - 1.0).abs() < 1e-3);
        }
    }
}
