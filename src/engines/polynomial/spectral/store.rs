//! The one-dimensional matrices of a solve, each computed once.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use faer::Mat;

use super::{Basis, Cubature, Frame, Kronecker, Matrix, Seminorm, Wave, reference};
use crate::numerics::tensor::product;

/// Computes each one-dimensional matrix once. Everything is in reference units, so equal axes share theirs.
#[derive(Default)]
pub struct Store {
    cubatures: RefCell<HashMap<(bool, usize), Rc<Cubature>>>,
    frames: RefCell<HashMap<(bool, usize, Seminorm), Rc<Frame>>>,
    matrices: RefCell<HashMap<Key, Matrix>>,
    /// By address, each of those matrices, with its fast transform if it has one.
    held: RefCell<HashMap<*const Mat<f64>, Option<Arc<Wave>>>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Values { periodic: bool, size: usize, count: usize, order: usize },
    Point { periodic: bool, size: usize, position: u64, order: usize },
    Ones(usize),
    Projection { periodic: bool, frame: *const Frame, count: usize },
    Product(*const Mat<f64>, *const Mat<f64>),
}

impl Store {
    pub fn cubature(&self, basis: &Basis, count: usize) -> Rc<Cubature> {
        let mut cubatures = self.cubatures.borrow_mut();
        cubatures.entry((basis.periodic, count)).or_insert_with(|| Rc::new(basis.cubature(count))).clone()
    }

    pub fn frame(&self, basis: &Basis, shape: Seminorm) -> Rc<Frame> {
        let mut frames = self.frames.borrow_mut();
        let entry = frames.entry((basis.periodic, basis.size(), shape.clone()));
        let frame = entry.or_insert_with(|| Rc::new(Frame::new(basis, &shape))).clone();
        self.held.borrow_mut().extend(frame.vectors.iter().map(|vectors| (Arc::as_ptr(vectors), None)));
        frame
    }

    /// The basis itself, as the frame of the L2 norm.
    pub fn plain_frame(&self, basis: &Basis) -> Rc<Frame> {
        self.frame(basis, Seminorm::Test { order: 0, fixed: [false; 2] })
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
            self.cubature(basis, count).analysis(&self.in_frame(&self.values(basis, count, 0), frame))
        })
    }

    /// A matrix on coefficients as one on the modes of a frame.
    pub fn in_frame(&self, matrix: &Matrix, frame: &Frame) -> Matrix {
        frame.vectors.as_ref().map_or_else(|| matrix.clone(), |vectors| self.product(matrix, vectors))
    }

    /// Remembered if both factors are this store's.
    pub fn product(&self, left: &Matrix, right: &Matrix) -> Matrix {
        let multiply = || match (self.wave(left), self.wave(right)) {
            // The projection of a wave's values is exact, so only the derivative remains.
            (Some(analysis), Some(synthesis))
                if analysis.transposed && !synthesis.transposed && left.nrows() == right.ncols() =>
            {
                Basis { periodic: true, lower: -1.0, upper: 1.0, degree: left.nrows() - 1 }
                    .reference_derivative(synthesis.order)
            }
            _ => product(Mat::as_ref(left), Mat::as_ref(right)),
        };
        let known = [left, right].iter().all(|factor| self.held.borrow().contains_key(&Arc::as_ptr(factor)));
        if known {
            self.remember(Key::Product(Arc::as_ptr(left), Arc::as_ptr(right)), multiply)
        } else {
            Arc::new(multiply())
        }
    }

    /// The fast form of one of this store's matrices.
    pub fn wave(&self, matrix: &Matrix) -> Option<Arc<Wave>> {
        self.held.borrow().get(&Arc::as_ptr(matrix))?.clone()
    }

    /// The product of one matrix per axis, each with its fast form if it has one.
    pub fn kronecker(&self, matrices: Vec<Option<Matrix>>) -> Kronecker {
        let waves = matrices.iter().map(|matrix| self.wave(matrix.as_ref()?)).collect();
        Kronecker { matrices, waves }
    }

    fn remember(&self, key: Key, make: impl FnOnce() -> Mat<f64>) -> Matrix {
        if let Some(known) = self.matrices.borrow().get(&key) {
            return known.clone();
        }
        let matrix = Arc::new(make());
        let wave = match key {
            Key::Values { periodic: true, size, count, order } => Wave::new(size, count, order, 1.0, false),
            Key::Projection { periodic: true, count, .. } => {
                Wave::new(matrix.nrows(), count, 0, 2.0 / count as f64, true)
            }
            _ => None,
        };
        self.held.borrow_mut().insert(Arc::as_ptr(&matrix), wave.map(Arc::new));
        self.matrices.borrow_mut().insert(key, matrix.clone());
        matrix
    }
}
