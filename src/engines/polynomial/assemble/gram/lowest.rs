//! The Gram matrix of the lowest columns.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::pairs::{all_pairs, inner_products, offsets, scatter};
use crate::engines::polynomial::assemble::chain::Chain;
use crate::engines::polynomial::assemble::operator::Operator;
use crate::numerics::{Jacobian, Tensor, dense, tensor};

/// Entries of the dense columns that are held at once.
const CHUNK: usize = 1 << 22;
/// Entries of them that one thread fills at a time, and that stay in its cache.
const PIECE: usize = 1 << 15;
/// Columns of the Gram matrix that one thread fills at a time.
const STRIP: usize = 120;
/// Up to this many rows, an equation's dense columns are always the cheaper way. Empirical.
const FEW_ROWS: usize = 400;

impl Operator {
    pub(super) fn needs_products(&self) -> bool {
        self.chains.iter().flatten().any(|chain| chain.diagonals.len() > 1)
            || self.weights.iter().any(|w| !w.map.mixing.is_identity())
    }

    /// Whether an equation's part of the Gram matrix is cheaper from pairs of terms than from its dense columns.
    fn by_pairs(&self, equation: usize) -> bool {
        let axes = |shape: &[usize]| shape.iter().filter(|&&length| length > 1).count();
        self.rows[equation].len() > FEW_ROWS
            && axes(self.weights[equation].map.scale.shape()) != 1
            && axes(&self.weights[equation].shape()) > 1
            && self.chains[equation].iter().all(|chain| chain.diagonals.is_empty())
    }

    pub fn lowest_gram_work(&self, count: usize) -> f64 {
        let asked = count as f64;
        let sizes: Vec<f64> =
            self.columns.corners(count).iter().map(|shape| shape.iter().product::<usize>() as f64).collect();
        let count: f64 = sizes.iter().sum();
        if self.needs_products() {
            return count * (self.product_work() / 2.0 + count * self.shape().0 as f64);
        }
        let work = |(equation, chains): (usize, &Vec<Chain>)| {
            let rows = self.rows[equation].len() as f64;
            let side = self.weights[equation].shape().into_iter().max().unwrap_or(1) as f64;
            let by_term: f64 = chains.iter().map(|chain| sizes[chain.block]).sum();
            let is_first = |&(index, chain): &(usize, &Chain)| chains[..index].iter().all(|c| c.block != chain.block);
            let involved: f64 = chains.iter().enumerate().filter(is_first).map(|(_, chain)| sizes[chain.block]).sum();
            let each = 3.0 * side + 100.0;
            if self.by_pairs(equation) {
                by_term * by_term * each
            } else {
                rows * (by_term * each + involved * involved)
            }
        };
        // Time is never cut, so many fields make a larger block than was asked for, and its factor costs more.
        let unasked = if asked > 0.0 { (count.powi(3) - asked.powi(3)).max(0.0) / 3.0 } else { 0.0 };
        self.chains.iter().enumerate().map(work).sum::<f64>() + unasked
    }

    pub fn lowest_gram(&self, count: usize) -> Mat<f64> {
        let corners = self.columns.corners(count);
        let mut starts = vec![0];
        corners.iter().for_each(|shape| starts.push(starts[starts.len() - 1] + shape.iter().product::<usize>()));
        let size = starts[corners.len()];
        let mut gram = Mat::zeros(size, size);
        if self.needs_products() {
            add_products(gram.as_mut(), &[0, size], &[Some(dense(self, &self.lowest(count)).as_ref())]);
            return gram;
        }
        let block_pairs = || (0..corners.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
        // Clearing fresh memory for each part would take one thread as long as filling it takes two.
        let mut buffers = vec![Vec::new(); corners.len()];
        for equation in 0..self.chains.len() {
            if self.by_pairs(equation) {
                let (terms, squares) = self.averaged(equation);
                for (a, b) in block_pairs() {
                    let pairs = all_pairs(&corners[a], &corners[b]);
                    let Some(part) = inner_products(&terms, &squares, (a, b), &pairs, false) else { continue };
                    let offsets = offsets(&pairs, &corners[a], &corners[b]);
                    scatter(tensor::flat(&part), &offsets, (starts[a], starts[b]), &mut |i, j, value| {
                        gram[(i, j)] += value
                    });
                }
                continue;
            }
            let shape = self.weights[equation].shape();
            let axis = shape.iter().position(|&length| length > 1).unwrap_or(0);
            let (length, rows) = (shape.get(axis).copied().unwrap_or(1), self.rows[equation].len());
            let step = (CHUNK.max(400 * size) / (size * rows / length).max(1)).clamp(1, length);
            for start in (0..length).step_by(step) {
                let part = start..length.min(start + step);
                let dense = |(b, buffer)| self.dense_rows(equation, b, &corners[b], axis, part.clone(), buffer);
                let columns: Vec<_> = buffers.iter_mut().enumerate().map(dense).collect();
                add_products(gram.as_mut(), &starts, &columns);
            }
        }
        gram
    }

    /// The lowest columns of one block, in the rows of an equation that lie in `part` along `axis`.
    fn dense_rows<'a>(
        &self,
        equation: usize,
        block: usize,
        corner: &[usize],
        axis: usize,
        part: Range<usize>,
        buffer: &'a mut Vec<f64>,
    ) -> Option<MatRef<'a, f64>> {
        let chains: Vec<&Chain> = self.chains[equation].iter().filter(|chain| chain.block == block).collect();
        if chains.is_empty() {
            return None;
        }
        let (whole, width) = (self.weights[equation].shape(), corner.iter().product::<usize>());
        let slab = self.rows[equation].len() / whole.get(axis).copied().unwrap_or(1);
        let step = PIECE.div_ceil(slab * width);
        let pieces: Vec<Range<usize>> = part.clone().step_by(step).map(|at| at..part.end.min(at + step)).collect();
        // Per chain and axis, a table for each piece along `axis`, and one for them all along any other.
        let tables = |chain: &&Chain| -> Vec<Vec<Mat<f64>>> {
            let table = |a: usize, rows: Range<usize>| self.pair_table(chain, a, rows, corner[a]);
            let cut = |a: usize| pieces.iter().map(|piece| table(a, piece.clone())).collect();
            (0..whole.len()).map(|a| if a == axis { cut(a) } else { vec![table(a, 0..whole[a])] }).collect()
        };
        let (tables, unit) = (chains.iter().map(tables).collect::<Vec<_>>(), tensor::scalar(whole.len(), 1.0));
        let diagonals: Vec<&Tensor> = chains.iter().map(|chain| chain.diagonals.first().map_or(&unit, |d| d)).collect();
        let scale = tensor::spread(self.weights[equation].map.scale.clone(), &whole);
        let fill = |first: usize, mut columns: MatMut<'_, f64>| {
            let index = first / (step * slab);
            let expand = |(tables, diagonal): (&Vec<Vec<Mat<f64>>>, &&Tensor)| {
                let factors = tables.iter().map(|tables| Some(tables[index % tables.len()].as_ref()));
                tensor::along_each(&factors.collect::<Vec<_>>(), diagonal)
            };
            let Some(total) = tables.iter().zip(&diagonals).map(expand).reduce(tensor::sum) else { return };
            let shape: Vec<usize> =
                (0..whole.len()).map(|a| if a == axis { pieces[index].len() } else { whole[a] }).collect();
            let offsets = offsets(&all_pairs(&shape, corner), &shape, corner);
            let scale = &tensor::flat(&scale)[pieces[index].start * slab..];
            scatter(tensor::flat(&total), &offsets, (0, 0), &mut |i, j, value| columns[(i, j)] = value * scale[i]);
        };
        let (height, entries) = (part.len() * slab, part.len() * slab * width);
        if buffer.len() < entries {
            *buffer = vec![0.0; entries];
        }
        let columns = MatMut::from_column_major_slice_mut(&mut buffer[..entries], height, width);
        tensor::for_each_band(32 * chains.len() * entries, columns, step * slab, fill);
        Some(MatRef::from_column_major_slice(&buffer[..entries], height, width))
    }

    /// Per pair of a row and one of the lowest columns along an axis, the weight of each entry of the chain's diagonal.
    fn pair_table(&self, chain: &Chain, axis: usize, rows: Range<usize>, columns: usize) -> Mat<f64> {
        let pairs: Vec<(usize, usize)> = (0..columns).flat_map(|j| rows.clone().map(move |i| (i, j))).collect();
        let varies = chain.diagonals.first().is_some_and(|diagonal| diagonal.shape()[axis] > 1);
        match (&chain.layers[0][axis], &chain.layers[chain.diagonals.len()][axis]) {
            (Some(inner), Some(outer)) if varies => Mat::from_fn(pairs.len(), inner.nrows(), |index, node| {
                outer[(pairs[index].0, node)] * inner[(node, pairs[index].1)]
            }),
            _ => {
                let matrix = chain.collapsed(&self.store, axis);
                Mat::from_fn(pairs.len(), 1, |index, _| matrix[pairs[index]])
            }
        }
    }
}

/// Adds the products of all pairs of columns to the lower triangle. A block that is `None` is zero.
fn add_products(gram: MatMut<'_, f64>, starts: &[usize], blocks: &[Option<MatRef<'_, f64>>]) {
    let work = blocks.iter().flatten().map(|block| block.nrows() * block.ncols() * gram.nrows()).sum::<usize>();
    // A thread with its own strip of the result gains twice what faer's shared product does.
    let (shared, mut strips, mut rest) = (tensor::is_shared(work / 4), Vec::new(), gram);
    for block in 0..blocks.len() {
        let width = starts[block + 1] - starts[block];
        let step = if shared { STRIP } else { width.max(1) };
        for first in (0..width).step_by(step) {
            let strip;
            (strip, rest) = rest.split_at_col_mut(step.min(width - first));
            strips.push((block, first, strip));
        }
    }
    let fill = |(block, first, mut strip): (usize, usize, MatMut<'_, f64>)| {
        let Some(own) = blocks[block] else { return };
        let (right, below) = own.split_at_col(first).1.split_at_col(strip.ncols());
        let (top, whole) = (starts[block] + first, BlockStructure::Rectangular);
        let (diagonal, lower) = (strip.as_mut().subrows_mut(top, right.ncols()), BlockStructure::TriangularLower);
        triangular::matmul(diagonal, lower, Accum::Add, right.transpose(), whole, right, whole, 1.0, Par::Seq);
        let later = (block + 1..blocks.len()).filter_map(|next| Some((starts[next], blocks[next]?)));
        for (top, left) in [(top + right.ncols(), below)].into_iter().chain(later) {
            matmul(strip.as_mut().subrows_mut(top, left.ncols()), Accum::Add, left.transpose(), right, 1.0, Par::Seq);
        }
    };
    tensor::for_each(work / 4, strips, fill);
}
