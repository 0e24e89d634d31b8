//! The Cholesky factor of a Gram matrix whose blocks are mostly zero, as those of many coupled ODEs are.
//! The blocks are dense and faer factors and multiplies them, which spares building its sparse module.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, Par};

use super::cholesky;
use super::triangle::Triangle;

/// A symmetric matrix by its blocks.
pub struct SparseGram {
    /// The columns of each block.
    pub ranges: Vec<Range<usize>>,
    /// The blocks `(a, b)` with `a >= b` that are not zero.
    pub blocks: BTreeMap<(usize, usize), Mat<f64>>,
}

/// Block columns in the order of their elimination, of the matrix scaled to a unit diagonal.
pub struct SparseFactor {
    pub scales: Vec<f64>,
    columns: Vec<Column>,
}

struct Column {
    range: Range<usize>,
    diagonal: Triangle,
    /// The transposes of the blocks below the diagonal, each with its rows.
    below: Vec<(Range<usize>, Mat<f64>)>,
}

impl SparseFactor {
    /// Eliminates the block with the fewest neighbours first. `norms` stand in for columns that are all but zero.
    pub fn new(SparseGram { ranges, mut blocks }: SparseGram, norms: &[f64], ridge: f64) -> Option<Self> {
        let (mut scales, mut neighbours) = (norms.to_vec(), vec![BTreeSet::new(); ranges.len()]);
        for (index, range) in ranges.iter().enumerate() {
            let block = blocks.entry((index, index)).or_insert_with(|| Mat::zeros(range.len(), range.len()));
            for (i, scale) in scales[range.clone()].iter_mut().enumerate() {
                *scale = block[(i, i)].sqrt().max(*scale).recip();
            }
        }
        for (&(a, b), block) in &mut blocks {
            for (j, right) in scales[ranges[b].clone()].iter().enumerate() {
                let entries = block.col_as_slice_mut(j).iter_mut().zip(&scales[ranges[a].clone()]);
                entries.for_each(|(entry, left)| *entry *= left * right);
            }
            if a != b {
                neighbours[a].insert(b);
                neighbours[b].insert(a);
            }
        }
        let (mut left, mut columns) = (Vec::from_iter(0..ranges.len()), Vec::new());
        while let Some(position) = (0..left.len()).min_by_key(|&position| neighbours[left[position]].len()) {
            let pivot = left.remove(position);
            let mut lower = blocks.remove(&(pivot, pivot))?;
            (0..lower.nrows()).for_each(|i| lower[(i, i)] += ridge);
            cholesky::factor(lower.as_mut())?;
            let mut row = Vec::new();
            for other in std::mem::take(&mut neighbours[pivot]) {
                let block = blocks.remove(&(pivot.max(other), pivot.min(other)))?;
                let mut block = if other < pivot { block } else { block.transpose().to_owned() };
                solve_lower_triangular_in_place(lower.as_ref(), block.as_mut(), Par::Seq);
                neighbours[other].remove(&pivot);
                row.push((other, block));
            }
            for (position, (a, first)) in row.iter().enumerate() {
                for (b, second) in &row[..=position] {
                    let block = blocks.entry((*a, *b)).or_insert_with(|| Mat::zeros(first.ncols(), second.ncols()));
                    matmul(block.as_mut(), Accum::Add, first.transpose(), second.as_ref(), -1.0, Par::Seq);
                    if a != b {
                        neighbours[*a].insert(*b);
                        neighbours[*b].insert(*a);
                    }
                }
            }
            let below = row.into_iter().map(|(other, block)| (ranges[other].clone(), block)).collect();
            columns.push(Column { range: ranges[pivot].clone(), diagonal: Triangle::new(&lower), below });
        }
        Some(Self { scales, columns })
    }

    pub fn entries(&self) -> usize {
        let height = |column: &Column| column.range.len() / 2 + column.below.iter().map(|b| b.0.len()).sum::<usize>();
        self.columns.iter().map(|column| column.range.len() * height(column)).sum()
    }

    pub fn solve(&self, x: &mut [f64]) {
        let mut part = Vec::new();
        for Column { range, diagonal, below } in &self.columns {
            diagonal.solve(&mut x[range.clone()]);
            x[range.clone()].clone_into(&mut part);
            for (rows, block) in below {
                for (j, value) in x[rows.clone()].iter_mut().enumerate() {
                    *value -= block.col_as_slice(j).iter().zip(&part).map(|(a, b)| a * b).sum::<f64>();
                }
            }
        }
    }

    pub fn solve_transposed(&self, x: &mut [f64]) {
        let mut part = Vec::new();
        for Column { range, diagonal, below } in self.columns.iter().rev() {
            x[range.clone()].clone_into(&mut part);
            for (rows, block) in below {
                for (j, value) in x[rows.clone()].iter().enumerate() {
                    part.iter_mut().zip(block.col_as_slice(j)).for_each(|(sum, entry)| *sum -= entry * value);
                }
            }
            diagonal.solve_transposed(&mut part);
            x[range.clone()].copy_from_slice(&part);
        }
    }
}
