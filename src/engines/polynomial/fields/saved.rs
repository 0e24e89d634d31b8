//! The fields' part of a `.psm` file, which `docs/saved-format.md` describes. These types are the format, so they stay
//! apart from those that the solvers use.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::solution::{Mode, Piece, Solution, shape};
use crate::engines::polynomial::spectral::Basis;
use crate::language::ir::Problem;
use crate::numerics::tensor;

/// Where the coefficients of a solution are in a file's data, and what they mean.
#[derive(Serialize, Deserialize)]
pub struct SavedFields {
    pieces: Vec<SavedPiece>,
    modes: Vec<SavedMode>,
}

#[derive(Serialize, Deserialize)]
struct SavedMode {
    eigenvalue: (f64, f64),
    error: Option<f64>,
    piece: SavedPiece,
    imaginary: Option<SavedPiece>,
}

#[derive(Serialize, Deserialize)]
struct SavedPiece {
    bases: Vec<SavedBasis>,
    /// Per real scalar, the index of its first coefficient.
    starts: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
struct SavedBasis {
    periodic: bool,
    lower: f64,
    upper: f64,
    degree: u32,
}

impl SavedFields {
    /// Appends the coefficients to `data`.
    pub fn new(solution: &Solution, data: &mut Vec<u8>) -> Self {
        let pieces = solution.pieces.iter().map(|piece| SavedPiece::new(piece, data)).collect();
        let mode = |mode: &Mode| SavedMode {
            eigenvalue: (mode.eigenvalue.re, mode.eigenvalue.im),
            error: Some(mode.error),
            piece: SavedPiece::new(&mode.piece, data),
            imaginary: mode.imaginary.as_ref().map(|piece| SavedPiece::new(piece, data)),
        };
        Self { pieces, modes: solution.modes.iter().map(mode).collect() }
    }

    /// `None` if the coefficients do not fit the problem.
    pub fn restore(&self, problem: &Problem, unknowns: Vec<f64>, data: &[u8]) -> Option<Solution> {
        let piece = |saved: &SavedPiece| saved.restore(problem, data);
        let mode = |saved: &SavedMode| {
            Some(Mode {
                eigenvalue: Complex64::new(saved.eigenvalue.0, saved.eigenvalue.1),
                error: saved.error.unwrap_or(f64::NAN),
                piece: piece(&saved.piece)?,
                imaginary: saved.imaginary.as_ref().map_or(Some(None), |saved| piece(saved).map(Some))?,
            })
        };
        let pieces = self.pieces.iter().map(piece).collect::<Option<_>>()?;
        Some(Solution { pieces, unknowns, modes: self.modes.iter().map(mode).collect::<Option<_>>()? })
    }
}

impl SavedPiece {
    fn new(piece: &Piece, data: &mut Vec<u8>) -> Self {
        let basis =
            |&Basis { periodic, lower, upper, degree }| SavedBasis { periodic, lower, upper, degree: degree as u32 };
        let append = |coefficients| {
            let start = data.len() / 8;
            data.extend(tensor::flat(coefficients).iter().flat_map(|value| value.to_le_bytes()));
            start
        };
        Self { bases: piece.bases.iter().map(basis).collect(), starts: piece.scalars.iter().map(append).collect() }
    }

    fn restore(&self, problem: &Problem, data: &[u8]) -> Option<Piece> {
        let basis =
            |&SavedBasis { periodic, lower, upper, degree }| Basis { periodic, lower, upper, degree: degree as usize };
        let bases: Vec<Basis> = self.bases.iter().map(basis).collect();
        let scalar_axes = problem.graph.scalar_axes();
        if bases.len() != problem.domain.axes.len() || self.starts.len() != scalar_axes.len() {
            return None;
        }
        let mut scalars = Vec::new();
        for (&start, &axes) in self.starts.iter().zip(scalar_axes) {
            let shape = shape(&bases, axes);
            let length = shape.iter().try_fold(8usize, |length, &size| length.checked_mul(size))?;
            let (numbers, _) = data.get(start.checked_mul(8)?..)?.get(..length)?.as_chunks::<8>();
            scalars.push(tensor::from_vec(&shape, numbers.iter().copied().map(f64::from_le_bytes).collect()));
        }
        Some(Piece { bases, scalars })
    }
}
