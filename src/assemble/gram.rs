//! Inner products of the Jacobian's columns, by sum factorisation.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, Par};
use rayon::prelude::*;

use super::chain::Chain;
use super::operator::Operator;
use super::sample::root_mean_square;
use crate::solve::{Block, Jacobian, dense};
use crate::spectral::{Matrix, Store, Tensor, tensor};

/// Entries of the dense columns that are held at once.
const CHUNK: usize = 1 << 22;
/// Entries of them that one thread fills at a time, and that stay in its cache.
const PIECE: usize = 1 << 15;
/// Columns of the Gram matrix that one thread fills at a time.
const STRIP: usize = 120;

/// Per axis, the pairs of positions that the entries of a tensor stand for.
type Pairs = Vec<Vec<(usize, usize)>>;

/// A chain with each diagonal replaced by a constant.
struct Averaged {
    block: usize,
    matrices: Vec<Matrix>,
    mean: f64,
    mean_square: f64,
}

impl Averaged {
    fn new(chain: &Chain, store: &Store) -> Self {
        let mean = chain.diagonals.iter().map(|diagonal| diagonal.sum() / diagonal.len() as f64).product();
        let mean_square =
            chain.diagonals.iter().map(|diagonal| root_mean_square(tensor::flat(diagonal)).powi(2)).product();
        let matrices = (0..chain.layers[0].len()).map(|axis| chain.collapsed(store, axis)).collect();
        Self { block: chain.block, matrices, mean, mean_square }
    }
}

/// The inner products of the given pairs of columns of two blocks, within one equation.
fn inner_products(
    terms: &[Averaged],
    squares: &Tensor,
    blocks: (usize, usize),
    pairs: &Pairs,
    symmetric: bool,
) -> Option<Tensor> {
    let mut total: Option<Tensor> = None;
    for (i, left) in terms.iter().enumerate().filter(|(_, term)| term.block == blocks.0) {
        for (j, right) in terms.iter().enumerate().filter(|&(j, term)| term.block == blocks.1 && (!symmetric || j <= i))
        {
            let weight =
                if i == j { left.mean_square } else { left.mean * right.mean * if symmetric { 2.0 } else { 1.0 } };
            let table = |(axis, pairs): (usize, &Vec<(usize, usize)>)| {
                let (a, b, weight) =
                    (&left.matrices[axis], &right.matrices[axis], if axis == 0 { weight } else { 1.0 });
                let mut table = Mat::zeros(squares.shape()[axis], pairs.len());
                for (index, &(first, second)) in pairs.iter().enumerate() {
                    let products =
                        a.col_as_slice(first).iter().zip(b.col_as_slice(second)).map(|(a, b)| weight * a * b);
                    match table.col_as_slice_mut(index) {
                        [sum] => *sum = products.sum(),
                        column => column.iter_mut().zip(products).for_each(|(entry, product)| *entry = product),
                    }
                }
                table
            };
            let tables: Vec<Mat<f64>> = pairs.iter().enumerate().map(table).collect();
            let part =
                tensor::along_each(&tables.iter().map(|table| Some(table.transpose())).collect::<Vec<_>>(), squares);
            let part = if pairs.is_empty() { part * weight } else { part };
            total = Some(match total {
                Some(total) => tensor::sum(total, part),
                None => part,
            });
        }
    }
    total
}

/// Visits the entries of a tensor with the two offsets that its pairs add up to.
fn scatter(
    values: &[f64],
    offsets: &[Vec<(usize, usize)>],
    start: (usize, usize),
    visit: &mut impl FnMut(usize, usize, f64),
) {
    match offsets {
        [] => visit(start.0, start.1, values[0]),
        [last] => last.iter().zip(values).for_each(|(&(a, b), &value)| visit(start.0 + a, start.1 + b, value)),
        [first, rest @ ..] => {
            for (&(a, b), values) in first.iter().zip(values.chunks(values.len() / first.len())) {
                scatter(values, rest, (start.0 + a, start.1 + b), visit);
            }
        }
    }
}

/// Every pair of a position in `first` and one in `second`, the first running fastest.
fn all_pairs(first: &[usize], second: &[usize]) -> Pairs {
    first.iter().zip(second).map(|(&a, &b)| (0..b).flat_map(|j| (0..a).map(move |i| (i, j))).collect()).collect()
}

/// Turns pairs of positions into pairs of row-major offsets.
fn offsets(pairs: &Pairs, first: &[usize], second: &[usize]) -> Pairs {
    let scale = |(axis, pairs): (usize, &Vec<(usize, usize)>)| {
        let strides = [first, second].map(|shape| shape[axis + 1..].iter().product::<usize>());
        pairs.iter().map(|&(i, j)| (i * strides[0], j * strides[1])).collect()
    };
    pairs.iter().enumerate().map(scale).collect()
}

impl Operator {
    fn averaged(&self, equation: usize) -> (Vec<Averaged>, Tensor) {
        (
            self.chains[equation].iter().map(|chain| Averaged::new(chain, &self.store)).collect(),
            self.weights[equation].map.scale.mapv(|scale| scale * scale),
        )
    }

    pub(super) fn estimate_norms(&self) -> Vec<f64> {
        let mut norms = vec![0.0; self.columns.size()];
        for (terms, squares) in (0..self.chains.len()).map(|equation| self.averaged(equation)) {
            for (index, block) in self.columns.blocks.iter().enumerate() {
                let pairs: Pairs = block.shape.iter().map(|&length| (0..length).map(|i| (i, i)).collect()).collect();
                if let Some(part) = inner_products(&terms, &squares, (index, index), &pairs, true) {
                    crate::solve::vector::add(&mut norms[block.range.clone()], 1.0, tensor::flat(&part));
                }
            }
        }
        // A column in the null space holds rounding only, which must not be scaled up to look like the others.
        for block in &self.columns.blocks {
            let smooth = block.indices(block.shape.iter().map(|&length| 0..length.min(3)));
            let floor = 1e-8 * smooth.into_iter().map(|column| norms[column]).fold(0.0, f64::max);
            let floor = if floor > 0.0 { floor } else { 1.0 };
            norms[block.range.clone()].iter_mut().for_each(|norm| *norm = norm.max(floor).sqrt());
        }
        norms
    }

    pub(super) fn estimate_clusters(&self) -> Vec<Block> {
        if self.columns.families.is_empty() {
            return Vec::new();
        }
        let equations: Vec<_> = (0..self.chains.len()).map(|equation| self.averaged(equation)).collect();
        let mut clusters = Vec::new();
        for family in &self.columns.families {
            let shape = &self.columns.blocks[family[0]].shape;
            let groups: Vec<_> =
                shape.iter().zip(&self.columns.couplings).map(|(&n, coupling)| coupling.groups(n)).collect();
            let counts: Vec<usize> = groups.iter().map(Vec::len).collect();
            // Per mode of a block, its cluster and its place among that block's columns there.
            let (mut places, first) = (vec![(0, 0); shape.iter().product()], clusters.len());
            for cluster in 0..counts.iter().product() {
                let position = tensor::unravel(cluster, &counts);
                let ranges = || groups.iter().zip(&position).map(|(groups, &index)| groups[index].clone());
                let columns: Vec<usize> =
                    family.iter().flat_map(|&block| self.columns.blocks[block].indices(ranges())).collect();
                for (place, column) in columns[..columns.len() / family.len()].iter().enumerate() {
                    places[column - self.columns.blocks[family[0]].range.start] = (first + cluster, place);
                }
                clusters.push(Block { gram: Mat::zeros(columns.len(), columns.len()), columns });
            }
            let within = |groups: &Vec<Range<usize>>| {
                groups.iter().flat_map(|group| group.clone().flat_map(|j| group.clone().map(move |i| (i, j)))).collect()
            };
            let pairs: Pairs = groups.iter().map(within).collect();
            let offsets = offsets(&pairs, shape, shape);
            for (a, b) in (0..family.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let parts = equations.iter().filter_map(|(terms, squares)| {
                    inner_products(terms, squares, (family[a], family[b]), &pairs, false)
                });
                let Some(total) = parts.reduce(tensor::sum) else { continue };
                scatter(tensor::flat(&total), &offsets, (0, 0), &mut |i, j, value| {
                    let gram = &mut clusters[places[i].0].gram;
                    let width = gram.nrows() / family.len();
                    gram[(a * width + places[i].1, b * width + places[j].1)] = value;
                });
            }
        }
        clusters
    }

    fn needs_products(&self) -> bool {
        self.chains.iter().flatten().any(|chain| chain.diagonals.len() > 1)
            || self.weights.iter().any(|w| !w.map.mixing.is_identity())
    }

    /// Whether an equation's part of the Gram matrix is cheaper from pairs of terms than from its dense columns.
    fn by_pairs(&self, equation: usize) -> bool {
        let axes = self.weights[equation].map.scale.shape().iter().filter(|&&length| length > 1).count();
        let long = self.rows[equation].len() > 400;
        long && axes != 1
            && self.chains[equation].iter().all(|chain| chain.diagonals.is_empty())
            && self.weights[equation].shape().iter().filter(|&&length| length > 1).count() > 1
    }

    pub(super) fn lowest_gram_work(&self, count: usize) -> f64 {
        let sizes: Vec<f64> =
            self.columns.corners(count).iter().map(|shape| shape.iter().product::<usize>() as f64).collect();
        let count: f64 = sizes.iter().sum();
        if self.needs_products() {
            return count * (self.product_work() / 2.0 + count * self.shape().0 as f64);
        }
        let work = |(equation, chains): (usize, &Vec<Chain>)| {
            let (rows, side) = (
                self.rows[equation].len() as f64,
                self.weights[equation].shape().into_iter().max().unwrap_or(1) as f64,
            );
            let by_term: f64 = chains.iter().map(|chain| sizes[chain.block]).sum();
            let involved: f64 =
                (0..sizes.len()).filter(|&b| chains.iter().any(|chain| chain.block == b)).map(|b| sizes[b]).sum();
            let each = 3.0 * side + 100.0;
            if self.by_pairs(equation) {
                by_term * by_term * each
            } else {
                rows * (by_term * each + involved * involved)
            }
        };
        self.chains.iter().enumerate().map(work).sum()
    }

    pub(super) fn lowest_gram(&self, count: usize) -> Mat<f64> {
        let corners = self.columns.corners(count);
        let mut starts = vec![0];
        corners.iter().for_each(|shape| starts.push(starts[starts.len() - 1] + shape.iter().product::<usize>()));
        let mut gram = Mat::zeros(starts[corners.len()], starts[corners.len()]);
        if self.needs_products() {
            add_products(gram.as_mut(), &[0, starts[corners.len()]], &[Some(dense(self, &self.lowest(count)))]);
            return gram;
        }
        let block_pairs = || (0..corners.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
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
            let step = (CHUNK.max(400 * gram.nrows()) / (gram.nrows() * rows / length).max(1)).clamp(1, length);
            for start in (0..length).step_by(step) {
                let part = start..length.min(start + step);
                let columns: Vec<_> =
                    (0..corners.len()).map(|b| self.dense_rows(equation, b, &corners[b], axis, part.clone())).collect();
                add_products(gram.as_mut(), &starts, &columns);
            }
        }
        gram
    }

    /// The lowest columns of one block, in the rows of an equation that lie in `part` along `axis`.
    fn dense_rows(
        &self,
        equation: usize,
        block: usize,
        corner: &[usize],
        axis: usize,
        part: Range<usize>,
    ) -> Option<Mat<f64>> {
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
        let fill = |(index, mut columns): (usize, MatMut<'_, f64>)| {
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
        let mut columns = Mat::zeros(part.len() * slab, width);
        if tensor::is_shared(32 * chains.len() * part.len() * slab * width) {
            columns.as_mut().par_row_chunks_mut(step * slab).enumerate().for_each(fill);
        } else {
            for (index, piece) in pieces.iter().enumerate() {
                fill((index, columns.as_mut().subrows_mut((piece.start - part.start) * slab, piece.len() * slab)));
            }
        }
        Some(columns)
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
fn add_products(gram: MatMut<'_, f64>, starts: &[usize], blocks: &[Option<Mat<f64>>]) {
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
        let Some(own) = &blocks[block] else { return };
        let (right, below) = own.as_ref().split_at_col(first).1.split_at_col(strip.ncols());
        let (top, whole) = (starts[block] + first, BlockStructure::Rectangular);
        let (diagonal, lower) = (strip.as_mut().subrows_mut(top, right.ncols()), BlockStructure::TriangularLower);
        triangular::matmul(diagonal, lower, Accum::Add, right.transpose(), whole, right, whole, 1.0, Par::Seq);
        let later = (block + 1..blocks.len()).filter_map(|next| Some((starts[next], blocks[next].as_ref()?.as_ref())));
        for (top, left) in [(top + right.ncols(), below)].into_iter().chain(later) {
            matmul(strip.as_mut().subrows_mut(top, left.ncols()), Accum::Add, left.transpose(), right, 1.0, Par::Seq);
        }
    };
    if shared { strips.into_par_iter().with_max_len(1).for_each(fill) } else { strips.into_iter().for_each(fill) }
}
