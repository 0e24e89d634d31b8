//! faer's Cholesky factorisation. Its own threads are off (see Cargo.toml), so a large matrix is shared out here.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltRegularization, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, MatMut, Par};

use crate::numerics::tensor::{for_each_band, is_shared};

/// The rows that one thread takes at a time.
const BAND: usize = 96;

/// Replaces the lower triangle by its factor, if there is one, and spoils the upper triangle.
pub fn factor(matrix: MatMut<'_, f64>) -> Option<()> {
    let size = matrix.nrows();
    let work = size * size * size / 16;
    if !is_shared(work) {
        let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
        let (stack, plain) = (MemStack::new(&mut memory), LltRegularization::default());
        return cholesky_in_place(matrix, plain, Par::Seq, stack, Default::default()).ok().map(drop);
    }
    let (mut corner, _, mut below, mut rest) = matrix.split_at_mut(2 * BAND, 2 * BAND);
    factor(corner.as_mut())?;
    for_each_band(work, below.as_mut(), BAND, |_, band| {
        solve_lower_triangular_in_place(corner.as_ref(), band.transpose_mut(), Par::Seq);
    });
    for_each_band(work, rest.as_mut(), BAND, |first, band| {
        let end = first + band.nrows();
        let (own, above) = (below.as_ref().get(first..end, ..), below.as_ref().get(..end, ..));
        matmul(band.get_mut(.., ..end), Accum::Add, own, above.transpose(), -1.0, Par::Seq);
    });
    factor(rest)
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;

    #[test]
    fn several_threads_find_a_known_factor_or_that_there_is_none() {
        let (pool, size) = (rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap(), 701);
        let known = Mat::from_fn(size, size, |i, j| if i < j { 0.0 } else { 2.0 / (1 + i - j) as f64 });
        let mut matrix = &known * known.transpose();
        let mut indefinite = matrix.clone();
        indefinite[(650, 650)] = 0.0;
        assert!(pool.install(|| factor(indefinite.as_mut())).is_none());
        pool.install(|| factor(matrix.as_mut())).unwrap();
        assert!((0..size).all(|i| (0..=i).all(|j| (matrix[(i, j)] - known[(i, j)]).abs() < 1e-13)));
    }
}
