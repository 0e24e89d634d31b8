//! Orthonormal bases of one axis in which a Sobolev norm is diagonal, and a store of one-dimensional matrices.

use std::cell::RefCell;
use std::collections::HashMap;
use std::f64::consts::PI;
use std::rc::Rc;

use faer::{Mat, MatRef, Side};

use super::tensor::{self, Tensor, product};
use super::{Basis, Cubature, Wave};

/// Matrices are shared, and told apart by their address.
pub type Matrix = Rc<Mat<f64>>;

/// Which norm a frame diagonalises, on the reference interval.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// The derivative of this order, with a penalty on each `(end, derivative)`; `true` is the upper end.
    Trial { order: usize, conditions: Vec<(bool, usize)> },
    /// A power of the adjoint derivative, for a function whose value is fixed at the lower and the upper end or not.
    Test { order: usize, fixed: [bool; 2] },
}

/// The modes of a norm, from the lowest up.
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
    if normal >= order { 1.0 } else { 30.0 * (degree.max(1) as f64).powi(2 * (order - normal) as i32 - 1) }
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Values { periodic: bool, size: usize, count: usize, order: usize },
    Point { periodic: bool, size: usize, position: u64, order: usize },
    Ones(usize),
    Projection { periodic: bool, frame: *const Frame, count: usize },
    Product(*const Mat<f64>, *const Mat<f64>),
}

/// Computes each one-dimensional matrix once. Everything is in reference units, so equal axes share theirs.
#[derive(Default)]
pub struct Store {
    cubatures: RefCell<HashMap<(bool, usize), Rc<Cubature>>>,
    frames: RefCell<HashMap<(bool, usize, Shape), Rc<Frame>>>,

    matrices: RefCell<HashMap<Key, Matrix>>,
    /// By address, each of those matrices, with its fast transform if it has one.
    held: RefCell<HashMap<*const Mat<f64>, Option<Rc<Wave>>>>,
}

impl Store {
    pub fn cubature(&self, basis: &Basis, count: usize) -> Rc<Cubature> {
        let mut cubatures = self.cubatures.borrow_mut();
        cubatures.entry((basis.periodic, count)).or_insert_with(|| Rc::new(basis.cubature(count))).clone()
    }

    pub fn frame(&self, basis: &Basis, shape: Shape) -> Rc<Frame> {
        let mut frames = self.frames.borrow_mut();
        let entry = frames.entry((basis.periodic, basis.size(), shape.clone()));
        let frame = entry.or_insert_with(|| Rc::new(Frame::new(basis, &shape))).clone();
        self.held.borrow_mut().extend(frame.vectors.iter().map(|vectors| (Rc::as_ptr(vectors), None)));
        frame
    }

    /// From coefficients to a derivative at the nodes of a cubature.
    pub fn values(&self, basis: &Basis, count: usize, order: usize) -> Matrix {
        self.remember(Key::Values { periodic: basis.periodic, size: basis.size(), count, order }, || {
            reference(basis).matrix_at_reference(&self.cubature(basis, count).nodes, order)
        })
    }

    /// From coefficients to a derivative at one point of the reference interval.
    pub fn point(&self, basis: &Basis, position: f64, order: usize) -> Matrix {
        let key = Key::Point { periodic: basis.periodic, size: basis.size(), position: position.to_bits(), order };
        self.remember(key, || reference(basis).matrix_at_reference(&[position], order))
    }

    /// A column that repeats one value.
    pub fn ones(&self, count: usize) -> Matrix {
        self.remember(Key::Ones(count), || Mat::ones(count, 1))
    }

    /// From values at the nodes of a cubature to the modes of one of this store's frames.
    pub fn projection(&self, basis: &Basis, frame: &Rc<Frame>, count: usize) -> Matrix {
        self.remember(Key::Projection { periodic: basis.periodic, frame: Rc::as_ptr(frame), count }, || {
            let (values, rule) = (self.in_frame(&self.values(basis, count, 0), frame), self.cubature(basis, count));
            Mat::from_fn(basis.size(), count, |mode, node| values[(node, mode)] * rule.weights[node])
        })
    }

    /// A matrix on coefficients as one on the modes of a frame.
    pub fn in_frame(&self, matrix: &Matrix, frame: &Frame) -> Matrix {
        frame.vectors.as_ref().map_or_else(|| matrix.clone(), |vectors| self.product(matrix, vectors))
    }

    /// Remembered if both factors are this store's.
    pub fn product(&self, left: &Matrix, right: &Matrix) -> Matrix {
        let multiply = || product(Mat::as_ref(left), Mat::as_ref(right));
        let known = [left, right].iter().all(|factor| self.held.borrow().contains_key(&Rc::as_ptr(factor)));
        if known {
            self.remember(Key::Product(Rc::as_ptr(left), Rc::as_ptr(right)), multiply)
        } else {
            Rc::new(multiply())
        }
    }

    /// The fast form of one of this store's matrices.
    pub fn wave(&self, matrix: &Matrix) -> Option<Rc<Wave>> {
        self.held.borrow().get(&Rc::as_ptr(matrix))?.clone()
    }

    /// [`tensor::along_each`], with the fast transform where there is one.
    pub fn along_each(&self, matrices: &[Option<Matrix>], values: &Tensor) -> Tensor {
        let waves: Vec<_> = matrices.iter().map(|matrix| self.wave(matrix.as_ref()?)).collect();
        let dense = matrices
            .iter()
            .zip(&waves)
            .map(|(matrix, wave)| matrix.as_deref().filter(|_| wave.is_none()).map(Mat::as_ref));
        let mut values = tensor::along_each(&dense.collect::<Vec<_>>(), values);
        for (axis, (matrix, wave)) in matrices.iter().zip(&waves).enumerate() {
            let (Some(matrix), Some(wave)) = (matrix, wave) else { continue };
            let mut shape = values.shape().to_vec();
            shape[axis] = matrix.nrows();
            let mut result = Tensor::zeros(shape.as_slice());
            wave.multiply(
                false,
                tensor::flat(&values),
                shape[axis + 1..].iter().product(),
                tensor::flat_mut(&mut result),
                true,
            );
            values = result;
        }
        values
    }

    fn remember(&self, key: Key, make: impl FnOnce() -> Mat<f64>) -> Matrix {
        if let Some(known) = self.matrices.borrow().get(&key) {
            return known.clone();
        }
        let matrix = Rc::new(make());
        let wave = match key {
            Key::Values { periodic: true, size, count, order } => Wave::new(size, count, order, 1.0, false),
            Key::Projection { periodic: true, count, .. } => {
                Wave::new(matrix.nrows(), count, 0, 2.0 / count as f64, true)
            }
            _ => None,
        };
        self.held.borrow_mut().insert(Rc::as_ptr(&matrix), wave.map(Rc::new));
        self.matrices.borrow_mut().insert(key, matrix.clone());
        matrix
    }
}

/// The same functions on the reference interval.
pub fn reference(basis: &Basis) -> Basis {
    Basis { lower: -1.0, upper: 1.0, ..*basis }
}

impl Frame {
    fn new(basis: &Basis, shape: &Shape) -> Self {
        let (basis, size) = (reference(basis), basis.size());
        let (Shape::Trial { order, .. } | Shape::Test { order, .. }) = *shape;
        if basis.periodic || order == 0 {
            let eigenvalue = |index: usize| (index.div_ceil(2) as f64 * PI).powi(2 * order as i32);
            return Self { vectors: None, eigenvalues: (0..size).map(eigenvalue).collect(), order };
        }
        let (root, symmetric) = match shape {
            Shape::Trial { conditions, .. } => {
                let mut root = basis.reference_derivative(order);
                for &(upper, normal) in conditions {
                    let row = basis.matrix_at_reference(&[if upper { 1.0 } else { -1.0 }], normal);
                    root.push_row((row * faer::Scale(penalty(basis.degree, order, normal))).row(0));
                }
                (root, conditions.iter().all(|&(upper, normal)| conditions.contains(&(!upper, normal))))
            }
            Shape::Test { fixed, .. } => {
                // Integration by parts: the transpose is minus the derivative plus both boundary terms.
                let mut adjoint = basis.reference_derivative(1).transpose().to_owned();
                for (end, _) in [-1.0, 1.0].into_iter().zip(fixed).filter(|(_, fixed)| !**fixed) {
                    let row = basis.matrix_at_reference(&[end], 0);
                    adjoint -= row.transpose() * &row * faer::Scale(end);
                }
                let power = (1..order).fold(adjoint.clone(), |power, _| product(power.as_ref(), adjoint.as_ref()));
                (power, fixed[0] == fixed[1])
            }
        };
        let stride = if symmetric && size > 1 { 2 } else { 1 };
        let mut modes: Vec<(f64, usize, Vec<f64>)> = Vec::new();
        for parity in 0..stride {
            let half =
                Mat::from_fn(root.nrows(), (size - parity).div_ceil(stride), |i, j| root[(i, stride * j + parity)]);
            let (eigenvalues, vectors) = singular_modes(half.as_ref(), order == 1 && size < 600);
            modes.extend(eigenvalues.iter().enumerate().map(|(j, &e)| (e, parity, vectors.col_as_slice(j).to_vec())));
        }
        modes.sort_by(|a, b| a.0.total_cmp(&b.0));
        if matches!(shape, Shape::Test { fixed: [true, true], .. }) {
            // The adjoint sends the highest polynomials to zero, which would weigh them as the smoothest functions are.
            modes.iter_mut().take(order).for_each(|mode| mode.0 += (size as f64).powi(2 * order as i32));
            modes.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let entry = |i: usize, j: usize| if i % stride == modes[j].1 { modes[j].2[i / stride] } else { 0.0 };
        let vectors = Some(Rc::new(Mat::from_fn(size, size, entry)));
        Self { vectors, eigenvalues: modes.iter().map(|mode| mode.0).collect(), order }
    }
}

/// The squared singular values and the right singular vectors.
/// Squaring the matrix is faster, and keeps enough of the small ones for a first derivative of modest degree only.
pub fn singular_modes(matrix: MatRef<'_, f64>, squared: bool) -> (Vec<f64>, Mat<f64>) {
    let modes = if squared {
        let eigen = product(matrix.transpose(), matrix).self_adjoint_eigen(Side::Lower).ok();
        eigen.map(|eigen| (eigen.S().column_vector().iter().map(|e| e.max(0.0)).collect(), eigen.U().to_owned()))
    } else {
        let svd = matrix.thin_svd().ok();
        svd.map(|svd| (svd.S().column_vector().iter().map(|s| s * s).collect(), svd.V().to_owned()))
    };
    // Any orthonormal frame gives a valid norm, so a decomposition that fails costs iterations only.
    modes.unwrap_or_else(|| {
        (
            matrix.col_iter().map(|column| column.squared_norm_l2()).collect(),
            Mat::identity(matrix.ncols(), matrix.ncols()),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lowest_modes_have_the_eigenvalues_of_the_string() {
        let basis = Basis { periodic: false, lower: 0.0, upper: 5.0, degree: 60 };
        let shape = Shape::Trial { order: 1, conditions: vec![(false, 0), (true, 0)] };
        let frame = Store::default().frame(&basis, shape);
        for (k, eigenvalue) in frame.eigenvalues.iter().take(4).enumerate() {
            assert!((eigenvalue / ((k + 1) as f64 * PI / 2.0).powi(2) - 1.0).abs() < 1e-3);
        }
    }
}
