//! Small dense least-squares problems, whose columns may be dependent.

use std::borrow::Borrow;

use faer::{Mat, MatRef};

use super::vector::{add, dot, norm, scaled};

/// The rows of several matrices.
pub fn stack(parts: impl IntoIterator<Item = impl Borrow<Mat<f64>>>) -> Mat<f64> {
    parts.into_iter().fold(Mat::new(), |mut all, part| {
        let (part, above) = (part.borrow(), all.nrows());
        all.resize_with(above + part.nrows(), part.ncols(), |row, column| part[(row - above, column)]);
        all
    })
}

/// The square `R` of a QR factorisation, which has the same products of columns.
pub fn upper_factor(mut work: Mat<f64>) -> Mat<f64> {
    // Unlike faer's, these Householder reflections skip no dependent column, so each keeps its place and its row.
    let size = work.ncols();
    for pivot in 0..size.min(work.nrows()) {
        let length = work.col(pivot).subrows(pivot, work.nrows() - pivot).norm_l2().copysign(work[(pivot, pivot)]);
        if length == 0.0 {
            continue;
        }
        let mut normal: Vec<f64> = work.col_as_slice(pivot)[pivot..].iter().map(|entry| entry / length).collect();
        normal[0] += 1.0;
        work[(pivot, pivot)] = -length;
        for column in pivot + 1..size {
            let entries = &mut work.col_as_slice_mut(column)[pivot..];
            add(entries, -dot(&normal, entries) / normal[0], &normal);
        }
    }
    Mat::from_fn(size, size, |row, column| if row <= column && row < work.nrows() { work[(row, column)] } else { 0.0 })
}

pub fn times(matrix: MatRef<'_, f64>, vector: &[f64]) -> Vec<f64> {
    matrix.row_iter().map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
}

/// The singular value decomposition of a matrix, largest value first.
pub struct Svd {
    pub left: Mat<f64>,
    pub values: Vec<f64>,
    pub right: Mat<f64>,
}

impl Svd {
    /// A matrix that is empty or not finite has no values.
    pub fn new(matrix: MatRef<'_, f64>) -> Self {
        let usable = matrix.nrows() * matrix.ncols() > 0 && matrix.is_all_finite();
        let Some(svd) = usable.then(|| matrix.thin_svd().ok()).flatten() else {
            let (left, right) = (Mat::zeros(matrix.nrows(), 0), Mat::zeros(matrix.ncols(), 0));
            return Self { left, values: Vec::new(), right };
        };
        let values = svd.S().column_vector().iter().copied().collect();
        Self { left: svd.U().to_owned(), values, right: svd.V().to_owned() }
    }

    /// Of the matrix with each column divided by its length, which is given too. A zero column stays.
    pub fn of_unit_columns(matrix: MatRef<'_, f64>) -> (Self, Vec<f64>) {
        let lengths: Vec<f64> = matrix.col_iter().map(|c| c.norm_l2()).map(|l| if l > 0.0 { l } else { 1.0 }).collect();
        let unit = Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)] / lengths[column]);
        (Self::new(unit.as_ref()), lengths)
    }

    /// The number of values above `least`.
    pub fn rank(&self, least: f64) -> usize {
        self.values.partition_point(|&value| value > least)
    }

    /// For unit columns that had these `lengths`: the matrix whose product with its transpose is the inverse of the
    /// normal matrix, without the values up to `least`.
    pub fn inverse_root(&self, lengths: &[f64], least: f64) -> Mat<f64> {
        Mat::from_fn(lengths.len(), self.rank(least), |row, k| self.right[(row, k)] / (lengths[row] * self.values[k]))
    }

    /// The solution for a right side, with `filter` of each singular value in place of its inverse.
    pub fn solve(&self, side: &[f64], filter: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut parts = times(self.left.transpose(), side);
        parts.iter_mut().zip(&self.values).for_each(|(part, &value)| *part *= filter(value));
        times(self.right.as_ref(), &parts)
    }
}

/// Minimises `|matrix x - side|`, leaving out the directions in which unit columns cancel to within `least`.
pub fn least_squares(matrix: MatRef<'_, f64>, side: &[f64], least: f64) -> Vec<f64> {
    let (singular, lengths) = Svd::of_unit_columns(matrix);
    let unit = singular.solve(side, |value| if value > least { value.recip() } else { 0.0 });
    unit.iter().zip(lengths).map(|(x, length)| x / length).collect()
}

/// Gram-Schmidt with pivoting: picks the column of the highest positive `merit`, until none is left. `merit` is given
/// the number picked so far, a column, and its distance from their span.
pub fn pivots(mut columns: Vec<Vec<f64>>, merit: impl Fn(usize, usize, f64) -> f64) -> Vec<usize> {
    let mut picked = Vec::new();
    loop {
        let open = (0..columns.len()).filter(|column| !picked.contains(column));
        let merits = open.map(|column| (column, merit(picked.len(), column, norm(&columns[column]))));
        let Some((best, _)) = merits.filter(|(_, merit)| *merit > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return picked;
        };
        let unit = scaled(norm(&columns[best]).recip(), columns[best].clone());
        for column in &mut columns {
            let along = dot(&unit, column);
            add(column, -along, &unit);
        }
        picked.push(best);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_upper_factor_keeps_the_products_of_dependent_and_tiny_columns() {
        let matrix = faer::mat![[1.0, 2.0, 0.0, 1e-30], [2.0, 4.0, 0.0, 3e-30], [-1.0, -2.0, 0.0, 0.0]];
        let upper = upper_factor(matrix.clone());
        let (before, after) = (matrix.transpose() * &matrix, upper.transpose() * &upper);
        for (row, column) in (0..4).flat_map(|row| (0..4).map(move |column| (row, column))) {
            assert!((before[(row, column)] - after[(row, column)]).abs() <= 1e-14 * before[(row, column)].abs());
        }
    }
}
