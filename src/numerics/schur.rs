//! The complex Schur form of a small matrix, in any order of its eigenvalues. faer keeps its own private.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

/// Sweeps per eigenvalue after which the QR iteration is given up. It nearly always needs fewer than five.
const SWEEPS: usize = 300;
/// After so many sweeps, one has an arbitrary shift, which breaks a cycle.
const EXCEPTIONAL: usize = 10;
/// Diagonal entries count as at least this fraction of the largest entry, so that zeros on it can deflate.
const LEAST_DIAGONAL: f64 = 1e-3;
/// Equal eigenvalues that are coupled by more than this many times the noise form a Jordan block.
const DEFECTIVE: f64 = 100.0;

/// `matrix = vectors * triangle * vectors^H`.
pub struct Schur {
    pub vectors: DMatrix<Complex64>,
    triangle: DMatrix<Complex64>,
}

/// The unitary matrix `[[cos, sin], [-conj(sin), cos]]`.
#[derive(Clone, Copy)]
struct Rotation {
    cos: f64,
    sin: Complex64,
}

impl Schur {
    /// `None` if the matrix is not finite.
    pub fn new(matrix: DMatrix<Complex64>) -> Option<Self> {
        let (size, scale) = (matrix.nrows(), matrix.camax());
        if !matrix.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        if size < 2 || scale == 0.0 {
            return Some(Self { vectors: DMatrix::identity(size, size), triangle: matrix });
        }
        let (vectors, triangle) = matrix.unscale(scale).hessenberg().unpack();
        let mut schur = Self { vectors, triangle };
        for last in (1..size).rev() {
            schur.deflate(last)?;
        }
        schur.triangle.scale_mut(scale);
        Some(schur)
    }

    pub fn size(&self) -> usize {
        self.triangle.nrows()
    }

    pub fn value(&self, index: usize) -> Complex64 {
        self.triangle[(index, index)]
    }

    /// Shifted QR sweeps until the entry to the left of `last` on the diagonal vanishes.
    fn deflate(&mut self, last: usize) -> Option<()> {
        for sweep in 1..=SWEEPS {
            let t = &mut self.triangle;
            let negligible = |row: &usize| {
                let beside = t[(*row, *row)].l1_norm() + t[(row - 1, row - 1)].l1_norm();
                t[(*row, row - 1)].l1_norm() <= f64::EPSILON * beside.max(LEAST_DIAGONAL)
            };
            let first = (1..=last).rev().find(negligible).unwrap_or(0);
            if first > 0 {
                t[(first, first - 1)] = Complex64::ZERO;
            }
            if first == last {
                return Some(());
            }
            // Wilkinson's shift.
            let (half, product) =
                ((t[(last - 1, last - 1)] - t[(last, last)]) / 2.0, t[(last, last - 1)] * t[(last - 1, last)]);
            let root = (half * half + product).sqrt();
            let nearer = if (half - root).norm() < (half + root).norm() { half - root } else { half + root };
            let offset =
                if sweep % EXCEPTIONAL == 0 { Complex64::new(0.7, 0.4) * t[(last, last - 1)].norm() } else { nearer };
            let shift = t[(last, last)] + offset;
            self.sweep(first, last, shift);
        }
        None
    }

    fn sweep(&mut self, first: usize, last: usize, shift: Complex64) {
        let size = self.size();
        (first..=last).for_each(|index| self.triangle[(index, index)] -= shift);
        // Column by column, so that memory is read in order.
        let mut rotations: Vec<Rotation> = Vec::with_capacity(last - first);
        for (index, column) in self.triangle.as_mut_slice().chunks_exact_mut(size).enumerate().skip(first) {
            for (row, rotation) in (first..).zip(&rotations) {
                (column[row], column[row + 1]) = rotation.apply(column[row], column[row + 1]);
            }
            if index < last {
                let rotation = Rotation::onto_first(column[index], column[index + 1]);
                (column[index], column[index + 1]) = (rotation.apply(column[index], column[index + 1]).0, 0.0.into());
                rotations.push(rotation);
            }
        }
        (first..).zip(rotations).for_each(|(index, rotation)| self.turn_columns(index, rotation));
        (first..=last).for_each(|index| self.triangle[(index, index)] += shift);
    }

    fn turn_columns(&mut self, index: usize, rotation: Rotation) {
        let (size, adjoint) = (self.size(), Rotation { sin: rotation.sin.conj(), ..rotation });
        for (matrix, rows) in [(&mut self.triangle, index + 2), (&mut self.vectors, size)] {
            let (left, right) = matrix.as_mut_slice()[index * size..].split_at_mut(size);
            left[..rows].iter_mut().zip(right).for_each(|(a, b)| (*a, *b) = adjoint.apply(*a, *b));
        }
    }

    /// Puts the eigenvalues in the order of a rising key.
    pub fn sort_by_key(&mut self, key: impl Fn(Complex64) -> f64) {
        for next in 1..self.size() {
            let mut index = next;
            while index > 0 && key(self.value(index)) < key(self.value(index - 1)) {
                index -= 1;
                self.swap(index);
            }
        }
    }

    /// Exchanges an eigenvalue with the next.
    fn swap(&mut self, index: usize) {
        let (upper, lower) = (self.value(index), self.value(index + 1));
        let rotation = Rotation::onto_first(self.triangle[(index, index + 1)], lower - upper);
        let t = &mut self.triangle;
        for column in index..t.ncols() {
            (t[(index, column)], t[(index + 1, column)]) = rotation.apply(t[(index, column)], t[(index + 1, column)]);
        }
        self.turn_columns(index, rotation);
        let t = &mut self.triangle;
        (t[(index, index)], t[(index + 1, index)], t[(index + 1, index + 1)]) = (lower, Complex64::ZERO, upper);
    }

    /// A unit eigenvector and its eigenvalue's condition number.
    /// Eigenvalues that differ and are coupled by less than `noise` count as one that is repeated.
    /// If they are coupled more, they count as being as far apart as `rounding` could push them.
    pub fn eigenvector(&self, index: usize, noise: f64, rounding: f64) -> (DVector<Complex64>, f64) {
        let (t, size) = (&self.triangle, self.size());
        let solve = |other: usize, coupling: Complex64| match self.value(index) - self.value(other) {
            gap if gap.norm() <= noise && coupling.norm() <= DEFECTIVE * noise => Complex64::ZERO,
            gap if gap.norm_sqr() > rounding * coupling.norm() => coupling / gap,
            _ => coupling / (rounding * coupling.norm()).sqrt(),
        };
        let (mut right, mut left) = (DVector::zeros(size), DVector::zeros(size));
        (right[index], left[index]) = (Complex64::ONE, Complex64::ONE);
        for row in (0..index).rev() {
            right[row] = solve(row, (row + 1..=index).map(|k| t[(row, k)] * right[k]).sum());
        }
        for column in index + 1..size {
            left[column] = solve(column, (index..column).map(|k| left[k] * t[(k, column)]).sum());
        }
        (&self.vectors * right.normalize(), right.norm() * left.norm())
    }
}

impl Rotation {
    /// The rotation that makes the second entry zero.
    fn onto_first(a: Complex64, b: Complex64) -> Self {
        let (first, length) = (a.norm(), a.norm().hypot(b.norm()));
        if first < f64::MIN_POSITIVE.sqrt() * length || length == 0.0 {
            return Self { cos: 0.0, sin: Complex64::ONE };
        }
        Self { cos: first / length, sin: a / first * (b.conj() / length) }
    }

    fn apply(self, a: Complex64, b: Complex64) -> (Complex64, Complex64) {
        (a * self.cos + self.sin * b, b * self.cos - self.sin.conj() * a)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::random;

    fn sorted(matrix: &DMatrix<Complex64>) -> Schur {
        let mut schur = Schur::new(matrix.clone()).expect("the matrix is finite");
        schur.sort_by_key(|value| value.re);
        assert!((&schur.vectors * &schur.triangle * schur.vectors.adjoint() - matrix).norm() < 1e-13 * matrix.norm());
        assert!((1..schur.size()).all(|index| schur.value(index - 1).re <= schur.value(index).re));
        schur
    }

    #[test]
    fn eigenvectors_of_a_random_matrix_are_eigenvectors() {
        let entries = random(3, 800);
        let matrix = DMatrix::from_iterator(20, 20, entries.chunks(2).map(|pair| Complex64::new(pair[0], pair[1])));
        let schur = sorted(&matrix);
        for index in 0..20 {
            let (vector, _) = schur.eigenvector(index, 1e-14, 1e-16);
            assert!((&matrix * &vector - &vector * schur.value(index)).norm() < 1e-12);
        }
    }

    #[test]
    fn a_cyclic_permutation_has_the_roots_of_unity() {
        let schur = sorted(&DMatrix::from_fn(6, 6, |i, j| f64::from(i == (j + 1) % 6).into()));
        assert!((0..6).all(|index| (schur.value(index).powu(6) - 1.0).norm() < 1e-13));
    }

    #[test]
    fn the_condition_number_is_the_secant_between_left_and_right() {
        let schur = sorted(&DMatrix::from_row_slice(2, 2, &[2.0, 3.0, 0.0, 1.0].map(Complex64::from)));
        assert!((schur.eigenvector(0, 1e-14, 1e-16).1 - 10f64.sqrt()).abs() < 1e-13);
    }
}
