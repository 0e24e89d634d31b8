//! Solved fields as Chebyshev series, which other programs can evaluate.

use std::f64::consts::PI;

use faer::Mat;

use super::{Piece, Solution};
use crate::engines::polynomial::spectral::Basis;
use crate::language::ir::{AxisSet, Field, Part, Problem};
use crate::numerics::{Tensor, tensor};

impl Solution {
    /// Per slab of time or per mode, the coefficients of each component of a field, all padded to one shape.
    pub fn chebyshev(&self, problem: &Problem, field: &Field, part: Part) -> Vec<Vec<Tensor>> {
        let in_time = problem.domain.time().is_some_and(|axis| field.axes.contains(axis));
        let slabs = self.pieces.iter().take(if in_time { usize::MAX } else { 1 }).map(|piece| (piece, None));
        let blocks: Vec<_> =
            slabs.chain(self.modes.iter().map(|mode| (&mode.piece, mode.imaginary.as_ref()))).collect();
        let longest = |axis: usize| blocks.iter().map(|(piece, _)| chebyshev_size(piece.bases[axis])).max();
        let length = |axis: usize| longest(axis).filter(|_| field.axes.contains(axis)).unwrap_or(1);
        let shape: Vec<usize> = (0..problem.domain.axes.len()).map(length).collect();
        let convert = |piece: &Piece, scalar: usize| tensor::resized(&to_chebyshev(piece, scalar, field.axes), &shape);
        let block = |&(piece, imaginary): &(&Piece, Option<&Piece>)| {
            let component = |scalar: usize| match part {
                Part::Real => convert(piece, scalar),
                Part::Imaginary if field.complex => convert(piece, scalar + 1),
                Part::Imaginary => imaginary.map_or_else(|| Tensor::zeros(&*shape), |piece| convert(piece, scalar)),
            };
            field.scalars.clone().step_by(if field.complex { 2 } else { 1 }).map(component).collect()
        };
        blocks.iter().map(block).collect()
    }
}

/// The Chebyshev coefficients of `cos(w s)` are the Bessel functions `J_n(w)`, which fall below rounding within
/// a few times `w^(1/3)` beyond `n = w`.
fn chebyshev_size(basis: Basis) -> usize {
    let highest = PI * (basis.degree / 2) as f64;
    if basis.periodic { (highest + 12.0 * highest.cbrt()) as usize + 6 } else { basis.size() }
}

/// Interpolates at the Chebyshev points of each axis.
fn to_chebyshev(piece: &Piece, scalar: usize, axes: AxisSet) -> Tensor {
    let conversion = |basis: Basis| {
        let size = chebyshev_size(basis);
        // Reducing the multiple of the angle as an integer keeps the cosine accurate at high degree.
        let cosine =
            |k: usize, point: usize| (PI * (k * (2 * point + 1) % (4 * size)) as f64 / (2 * size) as f64).cos();
        let points: Vec<f64> = (0..size).map(|point| cosine(1, point)).collect();
        let analysis =
            Mat::from_fn(size, size, |k, point| cosine(k, point) * if k == 0 { 1.0 } else { 2.0 } / size as f64);
        analysis * basis.matrix_at_reference(&points, 0)
    };
    let convert = |done: Tensor, axis: usize| tensor::along(conversion(piece.bases[axis]).as_ref(), &done, axis);
    axes.iter().fold(piece.scalars[scalar].clone(), convert)
}
