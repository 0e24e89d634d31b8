//! A search space `V` whose images `Q = (A - shift B) V` are orthonormal.
//! On it, the least-squares inverse times `B` is the small matrix `Q^T B V`.

use faer::{Mat, MatRef};
use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::Pencil;
use crate::numerics::Schur;
use crate::numerics::tensor::product;
use crate::numerics::vector::{add, dot, norm, scaled};

/// Gram-Schmidt is repeated until a pass keeps about `1/sqrt(2)` of the length (Daniel, Gragg, Kaufman and Stewart).
const KEPT: f64 = 0.7;
const MOST_PASSES: usize = 4;
/// A part of a unit Schur vector that adds less than this to the span is rounding, or belongs to its conjugate.
const LEAST_PART: f64 = 1e-4;

/// All large vectors are real. For a complex problem, each is followed by `i` times itself.
pub struct Subspace<'a> {
    pencil: &'a Pencil,
    vectors: Columns,
    images: Columns,
    /// `B V`.
    loads: Columns,
    projected: Mat<f64>,
}

struct Columns {
    rows: usize,
    entries: Vec<f64>,
}

/// Real orthonormal combinations of a subspace's columns that span its first Schur vectors.
pub struct Leading {
    pub combinations: Mat<f64>,
    /// Per combination, the Schur vector that it came from.
    pub sources: Vec<usize>,
}

impl<'a> Subspace<'a> {
    pub fn new(pencil: &'a Pencil) -> Self {
        let (rows, columns) = pencil.stiffness.shape();
        let [vectors, images, loads] = [columns, rows, rows].map(|rows| Columns { rows, entries: Vec::new() });
        Self { pencil, vectors, images, loads, projected: Mat::new() }
    }

    /// Over the problem's own numbers, real or complex.
    pub fn dimension(&self) -> usize {
        self.vectors.view().ncols() / self.pencil.width()
    }

    pub fn is_whole(&self) -> bool {
        self.vectors.view().ncols() >= self.vectors.rows
    }

    /// Adds a vector, unless less than the fraction `novelty` of it is new.
    pub fn extend(&mut self, vector: Vec<f64>, novelty: f64) {
        let Some(pair) = self.orthonormalised(vector, novelty) else { return };
        if !self.pencil.complex {
            return self.push(pair);
        }
        // Only the new vector itself may have a share in its turned image, and only by rounding.
        let mut turned = self.pencil.times_i(&pair.0);
        let mut image = self.pencil.stiffness.apply(&turned);
        let share = dot(&image, &pair.1);
        add(&mut turned, -share, &pair.0);
        add(&mut image, -share, &pair.1);
        self.push(pair);
        self.push((turned, image));
    }

    fn push(&mut self, (vector, image): (Vec<f64>, Vec<f64>)) {
        self.loads.entries.extend(self.pencil.load(&vector));
        self.vectors.entries.extend(vector);
        self.images.entries.extend(image);
    }

    /// The image is formed afresh after a cancellation, so that it stays the image of the vector.
    fn orthonormalised(&self, mut vector: Vec<f64>, novelty: f64) -> Option<(Vec<f64>, Vec<f64>)> {
        let mut kept = 1.0;
        for _ in 0..MOST_PASSES {
            let mut image = self.pencil.stiffness.apply(&vector);
            let before = norm(&image);
            let shares: Vec<f64> = self.images.each().map(|known| dot(known, &image)).collect();
            for ((known, known_image), share) in self.vectors.each().zip(self.images.each()).zip(shares) {
                add(&mut vector, -share, known);
                add(&mut image, -share, known_image);
            }
            let after = norm(&image);
            kept *= after / before;
            if !after.is_normal() || kept < novelty {
                return None;
            }
            if after > KEPT * before {
                return Some((scaled(after.recip(), vector), scaled(after.recip(), image)));
            }
        }
        None
    }

    /// Of the small matrix, whose eigenvalues are `1 / (lambda - shift)`.
    pub fn schur(&mut self) -> Option<Schur> {
        self.projected = product(self.images.view().transpose(), self.loads.view());
        let (h, size) = (&self.projected, self.dimension());
        Schur::new(DMatrix::from_fn(size, size, |i, j| match self.pencil.complex {
            true => Complex64::new(h[(2 * i, 2 * j)], h[(2 * i + 1, 2 * j)]),
            false => h[(i, j)].into(),
        }))
    }

    /// Two real columns for a complex combination `y`: `y` and `i y`, or for a real problem its two parts.
    fn real_form(&self, y: &[Complex64]) -> [DVector<f64>; 2] {
        let parts: [Vec<f64>; 2] = match self.pencil.complex {
            true => [y.iter().flat_map(|z| [z.re, z.im]).collect(), y.iter().flat_map(|z| [-z.im, z.re]).collect()],
            false => [y.iter().map(|z| z.re).collect(), y.iter().map(|z| z.im).collect()],
        };
        parts.map(DVector::from_vec)
    }

    pub fn leading(&self, schur: &Schur, count: usize) -> Leading {
        let (mut basis, mut sources) = (Vec::<DVector<f64>>::new(), Vec::new());
        for (source, y) in schur.vectors.as_slice().chunks(schur.size().max(1)).take(count).enumerate() {
            let mut parts = self.real_form(y);
            let remove = |part: &mut DVector<f64>, basis: &[DVector<f64>]| {
                basis.iter().for_each(|unit| part.axpy(-unit.dot(part), unit, 1.0));
            };
            parts.iter_mut().for_each(|part| remove(part, &basis));
            if !self.pencil.complex && parts[1].norm() > parts[0].norm() {
                parts.swap(0, 1);
            }
            for mut part in parts {
                remove(&mut part, &basis);
                if part.norm() > LEAST_PART {
                    basis.push(part.normalize());
                    sources.push(source);
                }
            }
        }
        Leading { combinations: Mat::from_fn(self.projected.nrows(), basis.len(), |i, j| basis[j][i]), sources }
    }

    /// What the images cannot match of `B` times each combination.
    pub fn residuals(&self, combinations: MatRef<'_, f64>) -> Mat<f64> {
        let matched = product(self.projected.as_ref(), combinations);
        product(self.loads.view(), combinations) - product(self.images.view(), matched.as_ref())
    }

    pub fn restrict(&mut self, leading: &Leading) {
        for columns in [&mut self.vectors, &mut self.images, &mut self.loads] {
            let kept = product(columns.view(), leading.combinations.as_ref());
            columns.entries.clear();
            (0..kept.ncols()).for_each(|index| columns.entries.extend(kept.col_as_slice(index)));
        }
    }

    /// The two real columns of a combination, and the length of its residual.
    pub fn ritz_vector(&self, y: &[Complex64]) -> ([Vec<f64>; 2], f64) {
        let parts = self.real_form(y);
        let combinations = Mat::from_fn(parts[0].len(), 2, |i, j| parts[j][i]);
        let x = product(self.vectors.view(), combinations.as_ref());
        let residual = self.residuals(combinations.as_ref()).norm_l2() / (self.pencil.width() as f64).sqrt();
        ([0, 1].map(|part| x.col_as_slice(part).to_vec()), residual)
    }
}

impl Columns {
    fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.entries, self.rows, self.entries.len() / self.rows.max(1))
    }

    fn each(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks_exact(self.rows.max(1))
    }
}
