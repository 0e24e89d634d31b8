//! The truncated Sobolev norms of Suarez Cardona and Hecht, as maps whose image has that norm.

use std::sync::Arc;

use faer::{Mat, MatMut, Side};

use super::decompose::singular_modes;
use super::{Basis, Matrix};
use crate::numerics::tensor::{self, Tensor, product};

/// A Sobolev norm of values on a tensor grid, in the box's own units.
#[derive(Clone, Copy, Debug)]
pub struct Sobolev {
    pub order: i32,
    pub dual: bool,
    pub weak: bool,
}

/// A map of values to rows: `projections` along each axis, then the diagonal `scale`, then `mixing`.
#[derive(Clone)]
pub struct RowMap {
    pub projections: Vec<Option<Matrix>>,
    pub scale: Tensor,
    pub mixing: Mixing,
}

/// The part of a norm that is not diagonal.
#[derive(Clone, Default)]
pub struct Mixing(Vec<Mix>);

#[derive(Clone)]
enum Mix {
    Diagonal(Tensor),
    Kronecker(Vec<Option<Matrix>>),
    Triangular { lower: Matrix, inverse: bool, transposed: bool },
}

impl Sobolev {
    /// The side of the dense matrix that this norm needs on a grid of `points`. Orders up to 1 need none.
    pub fn dense_side(&self, points: usize) -> usize {
        if self.order.abs() > 1 { points } else { 0 }
    }

    /// Each free axis has a basis with one function per node. `None` if rounding spoils the norm's matrix.
    pub fn rows(&self, bases: &[Option<Basis>]) -> Option<RowMap> {
        let (rank, order) = (bases.len(), self.order.unsigned_abs() as usize);
        let axes: Vec<Option<AxisNorm>> =
            bases.iter().map(|b| b.map(|b| AxisNorm::new(&b, order, self.dual))).collect();
        let shape: Vec<usize> = bases.iter().map(|basis| basis.map_or(1, |basis| basis.size())).collect();
        let volume: f64 = bases.iter().flatten().map(Basis::half_width).product();
        let mut diagonal = vec![tensor::scalar(rank, 1.0)];
        for (axis, norm) in axes.iter().enumerate().filter_map(|(axis, norm)| Some((axis, norm.as_ref()?))) {
            let line =
                |gram: &Mat<f64>| tensor::line(rank, axis, gram.diagonal().column_vector().iter().copied().collect());
            let lines: Vec<Tensor> = norm.grams.iter().map(line).collect();
            diagonal = by_total_order(&diagonal, &lines, tensor::times);
        }
        let diagonal = diagonal.into_iter().fold(Tensor::zeros(shape.as_slice()), |sum, part| sum + part);
        let root = diagonal.mapv(|entry| entry.powf(0.5 * f64::from(self.order.signum())));
        let mut steps = Vec::new();
        if order > 1 {
            let lower = Arc::new(scaled_cholesky(&axes, tensor::flat(&diagonal))?);
            let inverse = self.order < 0;
            steps.push(Mix::Triangular { lower: lower.clone(), inverse, transposed: !inverse });
            steps.extend(self.weak.then_some(Mix::Triangular { lower, inverse, transposed: inverse }));
        }
        let projections: Vec<Option<Matrix>> = axes.into_iter().map(|norm| Some(norm?.projection)).collect();
        if self.weak {
            let back = projections.iter().map(|p| p.as_ref().map(|p| Arc::new(p.transpose().to_owned()))).collect();
            steps.extend([Mix::Diagonal(&root * volume.sqrt()), Mix::Kronecker(back)]);
        }
        Some(RowMap { projections, scale: root * volume.sqrt(), mixing: Mixing(steps) })
    }
}

/// One axis in the singular vectors of its highest derivative.
struct AxisNorm {
    projection: Matrix,
    /// The Gram matrix of each derivative up to the order.
    grams: Vec<Mat<f64>>,
}

impl AxisNorm {
    fn new(basis: &Basis, order: usize, dual: bool) -> Self {
        let size = basis.size();
        let derivative = |order: usize| {
            let matrix = basis.reference_derivative(order) * faer::Scale(basis.half_width().powi(-(order as i32)));
            if dual { matrix.transpose().to_owned() } else { matrix }
        };
        let modes =
            if order == 0 { Mat::identity(size, size) } else { singular_modes(derivative(order).as_ref(), false).1 };
        let gram = |order: usize| {
            let image = product(derivative(order).as_ref(), modes.as_ref());
            product(image.transpose(), image.as_ref())
        };
        let rule = basis.cubature(size);
        let values = product(basis.matrix_at_reference(&rule.nodes, 0).as_ref(), modes.as_ref());
        Self { projection: Arc::new(rule.analysis(&values)), grams: (0..=order).map(gram).collect() }
    }
}

/// Multiplies two lists that are indexed by derivative order, up to the last order of `next`.
fn by_total_order<T: std::ops::Add<Output = T>>(done: &[T], next: &[T], times: impl Fn(&T, &T) -> T) -> Vec<T> {
    let total =
        |k: usize| done.iter().take(k + 1).enumerate().map(|(j, a)| times(a, &next[k - j])).reduce(|a, b| a + b);
    (0..next.len()).filter_map(total).collect()
}

/// The Cholesky factor of the norm's matrix, scaled to a unit diagonal.
fn scaled_cholesky(axes: &[Option<AxisNorm>], diagonal: &[f64]) -> Option<Mat<f64>> {
    let parts = axes
        .iter()
        .flatten()
        .fold(vec![Mat::identity(1, 1)], |done, axis| by_total_order(&done, &axis.grams, |a: &Mat<f64>, b| a.kron(b)));
    let sum = parts.into_iter().reduce(|a, b| a + b)?;
    let scaled = Mat::from_fn(sum.nrows(), sum.ncols(), |i, j| sum[(i, j)] / (diagonal[i] * diagonal[j]).sqrt());
    Some(scaled.llt(Side::Lower).ok()?.L().to_owned())
}

impl Mixing {
    pub fn is_identity(&self) -> bool {
        self.0.is_empty()
    }

    pub fn apply(&self, rows: Tensor) -> Tensor {
        self.0.iter().fold(rows, |rows, step| step.apply(rows, false))
    }

    pub fn transpose(&self, rows: Tensor) -> Tensor {
        self.0.iter().rev().fold(rows, |rows, step| step.apply(rows, true))
    }
}

impl Mix {
    fn apply(&self, mut rows: Tensor, transpose: bool) -> Tensor {
        match self {
            Self::Diagonal(scale) => rows * scale,
            Self::Kronecker(factors) => {
                let view =
                    factors.iter().map(|m| m.as_deref().map(|m| if transpose { m.transpose() } else { m.as_ref() }));
                tensor::along_each(&view.collect::<Vec<_>>(), &rows)
            }
            Self::Triangular { lower, inverse, transposed } => {
                let (lower, upper) = (Mat::as_ref(lower), *transposed != transpose);
                let mut column = MatMut::from_column_major_slice_mut(tensor::flat_mut(&mut rows), lower.nrows(), 1);
                match (inverse, upper) {
                    (true, true) => lower.transpose().solve_upper_triangular_in_place(column),
                    (true, false) => lower.solve_lower_triangular_in_place(column),
                    (false, _) => {
                        let image = product(if upper { lower.transpose() } else { lower }, column.as_ref());
                        column.copy_from(image);
                    }
                }
                rows
            }
        }
    }
}
