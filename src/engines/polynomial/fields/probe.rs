//! Derivatives of one real scalar, on a tensor grid or at scattered points, across the slabs of time.

use std::borrow::Cow;
use std::collections::BTreeMap;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use ndarray::{Axis, Slice};

use super::Piece;
use crate::engines::Solution;
use crate::language::ir::{AxisSet, Part, Probe, Problem};
use crate::numerics::{Tensor, tensor};

/// Entries of the partial sums for one block of scattered points, chosen to stay in the cache.
const BLOCK_ENTRIES: usize = 1 << 14;

/// A block has at least this many points, so that its product is still one of matrices.
const FEWEST_ROWS: usize = 16;

/// A probe together with the polynomials that it reads.
pub struct Reader<'a> {
    pub probe: &'a Probe,
    pub pieces: &'a [Piece],
    pub scalar: usize,
    /// The axes of the field.
    pub axes: AxisSet,
    time: Option<usize>,
}

impl<'a> Reader<'a> {
    /// Where there is no polynomial, gives the constant that stands for it: 0 for the imaginary part of a real mode,
    /// NaN for a mode that was not found.
    pub fn new(problem: &Problem, solution: &'a Solution, probe: &'a Probe) -> Result<Self, f64> {
        let field = &problem.fields[problem.field_of(probe.scalar)];
        let (pieces, scalar) = match probe.mode {
            None if solution.pieces.is_empty() => return Err(f64::NAN),
            None => (solution.pieces.as_slice(), probe.scalar),
            Some((index, part)) => {
                let mode = solution.modes.get(index).ok_or(f64::NAN)?;
                match part {
                    Part::Real => (std::slice::from_ref(&mode.piece), probe.scalar),
                    Part::Imaginary if field.complex => (std::slice::from_ref(&mode.piece), probe.scalar + 1),
                    Part::Imaginary => (std::slice::from_ref(mode.imaginary.as_ref().ok_or(0.0)?), probe.scalar),
                }
            }
        };
        let time = problem.domain.time().filter(|&axis| field.axes.contains(axis));
        Ok(Self { probe, pieces, scalar, axes: field.axes, time })
    }

    /// The values on the product of one list of points per axis.
    pub fn on_grid(&self, grid: &[&[f64]]) -> Tensor {
        self.across_slabs(grid, |slab, grid| self.piece_on_grid(&self.pieces[slab], grid))
    }

    /// Joins what `on_slab` gives for each piece, by its index, on its part of the grid.
    pub fn across_slabs(&self, grid: &[&[f64]], on_slab: impl Fn(usize, &[&[f64]]) -> Tensor) -> Tensor {
        let Some(time) = self.free_time() else { return on_slab(self.only_slab(), grid) };
        let free = |axis: usize| self.axes.contains(axis) && self.probe.slots[axis].at.is_none();
        let shape: Vec<usize> = (0..grid.len()).map(|axis| if free(axis) { grid[axis].len() } else { 1 }).collect();
        let (mut values, mut part, mut start) = (Tensor::zeros(shape), grid.to_vec(), 0);
        for times in grid[time].chunk_by(|&a, &b| self.slab(a) == self.slab(b)) {
            part[time] = times;
            let slab = on_slab(self.slab(times[0]), &part);
            values.slice_axis_mut(Axis(time), Slice::from(start..start + times.len())).assign(&slab);
            start += times.len();
        }
        values
    }

    /// The values at `count` points, given as one column per axis. Columns of axes that are not free are not read.
    pub fn at_points(&self, columns: &[&[f64]], count: usize) -> Vec<f64> {
        let Some(time) = self.free_time() else {
            return self.piece_at_points(&self.pieces[self.only_slab()], columns, &(0..count).collect::<Vec<_>>());
        };
        let mut slabs: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (row, &t) in columns[time].iter().enumerate() {
            slabs.entry(self.slab(t)).or_default().push(row);
        }
        let mut values = vec![0.0; count];
        for (slab, rows) in slabs {
            for (&row, value) in rows.iter().zip(self.piece_at_points(&self.pieces[slab], columns, &rows)) {
                values[row] = value;
            }
        }
        values
    }

    /// The axis of time, if the points decide which slab is read.
    fn free_time(&self) -> Option<usize> {
        self.time.filter(|&axis| self.pieces.len() > 1 && self.probe.slots[axis].at.is_none())
    }

    fn only_slab(&self) -> usize {
        let fixed = self.time.and_then(|axis| self.probe.slots[axis].at);
        fixed.map_or(0, |t| self.slab(t.0))
    }

    /// A time between two slabs belongs to the earlier one, whose end is more accurate than the next one's start.
    fn slab(&self, t: f64) -> usize {
        let before = |piece: &Piece| self.time.is_some_and(|axis| piece.bases[axis].upper < t);
        self.pieces.partition_point(before).min(self.pieces.len() - 1)
    }

    fn piece_on_grid(&self, piece: &Piece, grid: &[&[f64]]) -> Tensor {
        let matrix = |axis: usize| {
            let slot = self.probe.slots[axis];
            let fixed = slot.at.map(|at| [at.0]);
            piece.bases[axis].matrix(fixed.as_ref().map_or(grid[axis], |at| at), slot.order)
        };
        let matrices: Vec<_> = (0..grid.len()).map(|axis| self.axes.contains(axis).then(|| matrix(axis))).collect();
        tensor::along_each(&tensor::views(&matrices), &piece.scalars[self.scalar])
    }

    fn piece_at_points(&self, piece: &Piece, columns: &[&[f64]], rows: &[usize]) -> Vec<f64> {
        let mut coefficients = Cow::Borrowed(&piece.scalars[self.scalar]);
        let mut free = Vec::new();
        for axis in self.axes.iter() {
            let slot = self.probe.slots[axis];
            match slot.at {
                Some(at) => {
                    let row = piece.bases[axis].matrix(&[at.0], slot.order);
                    coefficients = Cow::Owned(tensor::along(row.as_ref(), &coefficients, axis));
                }
                None => free.push(axis),
            }
        }
        let coefficients = tensor::flat(&coefficients);
        let Some((&first, others)) = free.split_first() else {
            return vec![coefficients[0]; rows.len()];
        };
        let size = piece.bases[first].size();
        let unfolded = MatRef::from_row_major_slice(coefficients, size, coefficients.len() / size);
        let mut values = Vec::with_capacity(rows.len());
        for block in rows.chunks((BLOCK_ENTRIES / unfolded.ncols().max(size)).max(FEWEST_ROWS)) {
            let basis = |axis: usize| {
                let points: Vec<f64> = block.iter().map(|&row| columns[axis][row]).collect();
                piece.bases[axis].matrix(&points, self.probe.slots[axis].order)
            };
            let mut sums = Mat::zeros(block.len(), unfolded.ncols());
            matmul(sums.as_mut(), Accum::Replace, basis(first), unfolded, 1.0, Par::Seq);
            let sums = others.iter().fold(sums, |sums, &axis| contract_rows(&sums, &basis(axis)));
            values.extend_from_slice(sums.col_as_slice(0));
        }
        values
    }
}

/// Sums over the slowest index of the columns, each row with its own row of `basis`.
fn contract_rows(sums: &Mat<f64>, basis: &Mat<f64>) -> Mat<f64> {
    let remaining = sums.ncols() / basis.ncols();
    let mut result = Mat::zeros(sums.nrows(), remaining);
    for column in 0..sums.ncols() {
        let terms = sums.col_as_slice(column).iter().zip(basis.col_as_slice(column / remaining));
        for (total, (sum, weight)) in result.col_as_slice_mut(column % remaining).iter_mut().zip(terms) {
            *total += sum * weight;
        }
    }
    result
}
