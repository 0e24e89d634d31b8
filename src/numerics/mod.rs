//! A residual and its Jacobian into a solution, and the arrays that they live in. It knows nothing of PDEs or bases.

mod cholesky;
mod descent;
pub mod eigen;
mod flow;
mod interrupt;
mod linear;
mod lsqr;
pub mod matrix;
mod newton;
mod nullspace;
mod precondition;
mod schur;
mod sparse;
pub mod statistics;
mod system;
pub mod tensor;
mod triangle;
pub mod trust_region;
pub mod vector;

use std::rc::Rc;

use faer::Mat;

pub use descent::{REFINEMENT_THRESHOLD, ROUNDING, analytic, polish};
pub use flow::{closed_form_flow, implicit_euler, lbfgs};
pub use interrupt::Interrupt;
pub use linear::LinearSolver;
pub use lsqr::Accuracy;
pub use newton::newton;
pub use nullspace::{Weakness, weakest_direction};
pub use schur::Schur;
pub use sparse::SparseGram;
pub use system::{Iterative, Linearisable};
pub use tensor::Tensor;

/// A sum of squared residuals, seen from a current point.
pub trait LeastSquares {
    /// At the current point plus `step`. Not finite where the point is not allowed.
    fn residual(&self, step: Option<&[f64]>) -> Vec<f64>;

    fn advance(&mut self, step: &[f64]);

    /// The largest change that a step makes in any part of the point, relative to that part.
    fn relative_size(&self, step: &[f64]) -> f64;

    /// The current point.
    fn position(&self) -> Vec<f64>;

    /// The Jacobian at the current point, if it is finite. With `rebalance`, the residuals may get new weights first.
    fn linearise(&mut self, rebalance: bool) -> Option<Rc<dyn Jacobian>>;
}

/// A matrix that is known by its products, and by what a preconditioner needs.
pub trait Jacobian {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    fn apply(&self, x: &[f64]) -> Vec<f64>;

    fn transpose(&self, rows: &[f64]) -> Vec<f64>;

    /// Positive estimates.
    fn column_norms(&self) -> &[f64];

    /// Small disjoint groups of columns that are strongly coupled. Their Gram matrices may be estimates.
    fn clusters(&self) -> Vec<Block>;

    /// The Gram matrix of all columns, or nearly so, where it is made of many small blocks.
    fn sparse_gram(&self) -> Option<SparseGram> {
        None
    }

    /// About `count` of the smoothest columns, made of whole clusters.
    fn lowest(&self, count: usize) -> Vec<usize>;

    /// The lower triangle of the Gram matrix of [`Self::lowest`].
    fn gram(&self, count: usize) -> Mat<f64>;

    /// The work of a product and its transpose, in operations of a large dense product.
    fn product_work(&self) -> f64;

    /// The work of [`Self::gram`].
    fn gram_work(&self, count: usize) -> f64;
}

/// Some columns, and the lower triangle of their Gram matrix.
pub struct Block {
    pub columns: Vec<usize>,
    pub gram: Mat<f64>,
}

/// When a back end may stop.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    /// Stop at a step this small, relative to the solution.
    pub step: f64,
    /// Stop where the loss can fall by no more than the square of this fraction.
    pub stationary: f64,
    pub iterations: usize,
    /// Told the number, loss and relative step of each iteration.
    pub watch: &'a dyn Fn(usize, f64, f64),
}

/// How a back end ended.
#[derive(Clone)]
pub struct Descent {
    pub end: Termination,
    pub iterations: usize,
    pub loss: f64,
    /// The last relative step; once converged, the error that the iteration leaves.
    pub step: f64,
    /// The relative residual that stopping early may have left.
    pub slack: f64,
    /// The last one that was formed.
    pub jacobian: Option<Rc<dyn Jacobian>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Termination {
    /// At a least loss, which need not be zero.
    Converged,
    Stalled,
    NotFinite,
}

impl Descent {
    fn new() -> Self {
        Self {
            end: Termination::Stalled,
            iterations: 0,
            loss: f64::NAN,
            step: f64::INFINITY,
            slack: 0.0,
            jacobian: None,
        }
    }

    fn ended(self, end: Termination) -> Self {
        Self { end, ..self }
    }

    fn count(&mut self, loss: f64, step: f64, control: &Control<'_>) {
        (self.iterations, self.loss, self.step) = (self.iterations + 1, loss, step);
        (control.watch)(self.iterations, loss, step);
    }
}

/// The size of a point or step, in the units of the residual.
pub fn magnitude(jacobian: &dyn Jacobian, x: &[f64]) -> f64 {
    x.iter().zip(jacobian.column_norms()).map(|(x, norm)| (x * norm).powi(2)).sum::<f64>().sqrt()
}

/// The dense matrix, by one product per column.
pub fn dense(jacobian: &dyn Jacobian, columns: &[usize]) -> Mat<f64> {
    let (rows, size) = jacobian.shape();
    let (mut matrix, mut unit) = (Mat::zeros(rows, columns.len()), vec![0.0; size]);
    for (position, &column) in columns.iter().enumerate() {
        unit[column] = 1.0;
        matrix.col_as_slice_mut(position).copy_from_slice(&jacobian.apply(&unit));
        unit[column] = 0.0;
    }
    matrix
}
