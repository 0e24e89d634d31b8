//! Dense decompositions, each on one thread: most of their steps are products with one vector.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::{evd, svd};
use faer::{Mat, MatRef, Par};

use crate::numerics::tensor::product;

/// The eigenvalues and eigenvectors of a symmetric matrix, of which the lower triangle is read.
pub fn symmetric_eigen(matrix: &Mat<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let size = matrix.nrows();
    let (mut values, mut vectors) = (Diag::zeros(size), Mat::zeros(size, size));
    let needs = evd::self_adjoint_evd_scratch::<f64>(size, evd::ComputeEigenvectors::Yes, Par::Seq, Default::default());
    let (mut memory, tuning) = (MemBuffer::new(needs), Default::default());
    let (stack, wanted) = (MemStack::new(&mut memory), Some(vectors.as_mut()));
    let is_short = |j: usize| matrix.col_as_slice(j).iter().skip(j + 2).all(|&entry| entry == 0.0);
    let done = if size > 2 && (0..size).all(is_short) {
        let below = matrix.submatrix(1, 0, size - 1, size - 1).diagonal();
        evd::tridiagonal_self_adjoint_evd(matrix.diagonal(), below, values.as_mut(), wanted, Par::Seq, stack, tuning)
    } else {
        evd::self_adjoint_evd(matrix.as_ref(), values.as_mut(), wanted, Par::Seq, stack, tuning)
    };
    done.ok().map(|()| (values.column_vector().iter().copied().collect(), vectors))
}

/// The squared singular values and the right singular vectors.
/// Squaring the matrix is faster, and keeps enough of the small ones for a first derivative of modest degree only.
pub fn singular_modes(matrix: MatRef<'_, f64>, squared: bool) -> (Vec<f64>, Mat<f64>) {
    let modes = if squared {
        let eigen = symmetric_eigen(&product(matrix.transpose(), matrix));
        eigen.map(|(values, vectors)| (values.into_iter().map(|value| value.max(0.0)).collect(), vectors))
    } else {
        right_singular(matrix)
    };
    // Any orthonormal frame gives a valid norm, so a decomposition that fails costs iterations only.
    let squares = matrix.col_iter().map(|column| column.squared_norm_l2());
    modes.unwrap_or_else(|| (squares.collect(), Mat::identity(matrix.ncols(), matrix.ncols())))
}

fn right_singular(matrix: MatRef<'_, f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let (rows, columns) = matrix.shape();
    let (mut values, mut vectors) = (Diag::zeros(rows.min(columns)), Mat::zeros(columns, rows.min(columns)));
    let (left, right, tuning) = (svd::ComputeSvdVectors::No, svd::ComputeSvdVectors::Thin, Default::default());
    let mut memory = MemBuffer::new(svd::svd_scratch::<f64>(rows, columns, left, right, Par::Seq, tuning));
    let stack = MemStack::new(&mut memory);
    svd::svd(matrix, values.as_mut(), None, Some(vectors.as_mut()), Par::Seq, stack, tuning).ok()?;
    Some((values.column_vector().iter().map(|value: &f64| value * value).collect(), vectors))
}

/// The work of a decomposition, in multiplications.
pub fn work(size: usize) -> usize {
    20 * size.pow(3)
}
