//! The polynomial surrogate of a problem's fields.

use num_complex::Complex64;

use crate::engines::polynomial::spectral::Basis;
use crate::numerics::Tensor;

/// What a solve found. It is read together with the `Problem` that names its scalars.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// One piece, or one per slab of time in rising order. Empty for an eigenproblem.
    pub pieces: Vec<Piece>,
    pub unknowns: Vec<f64>,
    pub modes: Vec<Mode>,
}

/// One tensor-product polynomial per real scalar, on one box.
#[derive(Clone, Debug, Default)]
pub struct Piece {
    /// One per axis of the domain.
    pub bases: Vec<Basis>,
    /// Per real scalar, its coefficients. Along an axis that the field lacks, the length is 1 and no basis applies.
    pub scalars: Vec<Tensor>,
}

/// An eigenvalue and its fields, scaled so that their largest value is +1.
#[derive(Clone, Debug)]
pub struct Mode {
    pub eigenvalue: Complex64,
    /// The estimated absolute error of the eigenvalue.
    pub error: f64,
    /// Every real scalar. Complex fields have both of their parts here.
    pub piece: Piece,
    /// The imaginary parts, for a complex mode of real fields.
    pub imaginary: Option<Piece>,
}

impl Solution {
    /// The pieces, or of an eigenproblem the first mode.
    fn polynomials(&self) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().chain(self.modes.first().map(|mode| &mode.piece))
    }

    /// Per axis, the highest degree of any piece.
    pub fn degrees(&self) -> Vec<usize> {
        let rank = self.polynomials().next().map_or(0, |piece| piece.bases.len());
        (0..rank).filter_map(|axis| self.polynomials().map(|piece| piece.bases[axis].degree).max()).collect()
    }

    pub fn coefficient_count(&self) -> usize {
        self.polynomials().flat_map(|piece| &piece.scalars).map(Tensor::len).sum()
    }
}
