//! The solved fields of a problem. Outside this engine they are opaque, and an [`Evaluator`] reads them.

use std::iter::once;

use num_complex::Complex64;

use super::Evaluator;
use crate::engines::Record;
use crate::engines::polynomial::spectral::Basis;
use crate::language::ir::{AxisSet, Problem};
use crate::numerics::Tensor;

/// What a solve found. It is read together with the `Problem` that names its scalars.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// One piece, or one per slab of time in rising order. Empty for an eigenproblem.
    pub(in crate::engines::polynomial) pieces: Vec<Piece>,
    pub unknowns: Vec<f64>,
    pub modes: Vec<Mode>,
}

/// One tensor-product polynomial per real scalar, on one box.
#[derive(Clone, Debug, Default)]
pub struct Piece {
    /// One per axis of the domain.
    pub(in crate::engines::polynomial) bases: Vec<Basis>,
    /// Per real scalar, its coefficients. Along an axis that the field lacks, the length is 1 and no basis applies.
    pub(in crate::engines::polynomial) scalars: Vec<Tensor>,
}

/// An eigenvalue and its fields, scaled so that their largest value is +1.
#[derive(Clone, Debug)]
pub struct Mode {
    pub eigenvalue: Complex64,
    /// The estimated absolute error of the eigenvalue.
    pub error: f64,
    /// Every real scalar. Complex fields have both of their parts here.
    pub(in crate::engines::polynomial) piece: Piece,
    /// The imaginary parts, for a complex mode of real fields.
    pub(in crate::engines::polynomial) imaginary: Option<Piece>,
}

impl Solution {
    /// `problem` is the one that was solved, or an extension of it by further expressions.
    pub fn evaluator<'a>(&'a self, problem: &'a Problem, record: &'a Record) -> Evaluator<'a> {
        Evaluator::new(problem, self, record)
    }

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

    /// Into how many slabs the axis of time is cut.
    pub fn slab_count(&self) -> usize {
        self.pieces.len()
    }

    /// Whether real fields have a complex mode.
    pub fn has_complex_modes(&self) -> bool {
        self.modes.iter().any(|mode| mode.imaginary.is_some())
    }

    /// The pieces, and both parts of every mode.
    pub(super) fn all_pieces(&self) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().chain(self.modes.iter().flat_map(|mode| once(&mode.piece).chain(&mode.imaginary)))
    }

    pub(super) fn all_pieces_mut(&mut self) -> impl Iterator<Item = &mut Piece> {
        let modes = self.modes.iter_mut().flat_map(|mode| once(&mut mode.piece).chain(&mut mode.imaginary));
        self.pieces.iter_mut().chain(modes)
    }
}

/// The shape of the coefficients of a scalar over `axes`.
pub fn shape(bases: &[Basis], axes: AxisSet) -> Vec<usize> {
    bases.iter().enumerate().map(|(axis, basis)| if axes.contains(axis) { basis.size() } else { 1 }).collect()
}
