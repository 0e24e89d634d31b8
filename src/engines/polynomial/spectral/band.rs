//! Matrices that are tridiagonal to rounding: constant coefficients on a periodic axis, and frames that match.

use faer::Mat;

/// The diagonals below, on and above the main one. Entry `i` of each stands in row `i`.
pub struct Band([Vec<f64>; 3]);

impl Band {
    pub fn of(matrix: &Mat<f64>) -> Option<Self> {
        let size = Some(matrix.nrows()).filter(|&size| size == matrix.ncols() && size > 4)?;
        let entry =
            |i: usize, offset: usize| (i + offset).checked_sub(1).filter(|&j| j < size).map_or(0.0, |j| matrix[(i, j)]);
        let mut diagonals = [0, 1, 2].map(|offset| (0..size).map(|i| entry(i, offset)).collect::<Vec<f64>>());
        let weight = |j: usize| diagonals[1][j].abs() + diagonals[0][j].abs() + diagonals[2][j].abs();
        // Rounding in a column is relative to that column, whose size may be far below the largest.
        let noise = |j: usize| 4.0 * size as f64 * f64::EPSILON * weight(j);
        let outside = |j: usize| {
            matrix.col_as_slice(j).iter().enumerate().any(|(i, value)| i.abs_diff(j) > 1 && value.abs() > noise(j))
        };
        if (0..size).any(outside) {
            return None;
        }
        if (0..size).all(|i| diagonals[0][i].abs() + diagonals[2][i].abs() <= noise(i)) {
            (diagonals[0], diagonals[2]) = (Vec::new(), Vec::new());
        }
        Some(Self(diagonals))
    }

    /// As `tensor::multiply`, with the matrix or its transpose.
    pub fn multiply(&self, transposed: bool, input: &[f64], stride: usize, output: &mut [f64], adding: bool) {
        let size = self.0[1].len();
        if !adding {
            output.fill(0.0);
        }
        for (output, input) in output.chunks_mut(size * stride).zip(input.chunks(size * stride)) {
            for (offset, diagonal) in self.0.iter().enumerate().filter(|(_, diagonal)| !diagonal.is_empty()) {
                let (row, column, length) = [(1, 0, size - 1), (0, 0, size), (0, 1, size - 1)][offset];
                let (to, from) = if transposed { (column, row) } else { (row, column) };
                let (output, input, entries) =
                    (&mut output[to * stride..], &input[from * stride..], &diagonal[row..row + length]);
                if stride == 1 {
                    output.iter_mut().zip(input).zip(entries).for_each(|((to, from), entry)| *to += entry * from);
                    continue;
                }
                for ((output, input), entry) in output.chunks_mut(stride).zip(input.chunks(stride)).zip(entries) {
                    output.iter_mut().zip(input).for_each(|(to, from)| *to += entry * from);
                }
            }
        }
    }
}
