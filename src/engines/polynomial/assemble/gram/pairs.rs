//! Tensors whose entries stand for pairs of positions, and the inner products of columns in that form.

use faer::Mat;

use crate::engines::polynomial::assemble::chain::Chain;
use crate::engines::polynomial::assemble::operator::Operator;
use crate::engines::polynomial::assemble::sample::root_mean_square;
use crate::engines::polynomial::spectral::{Matrix, Store};
use crate::numerics::{Tensor, tensor};

/// Per axis, the pairs of positions that the entries of a tensor stand for.
pub type Pairs = Vec<Vec<(usize, usize)>>;

/// A chain with each diagonal replaced by a constant.
pub struct Averaged {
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
pub fn inner_products(
    terms: &[Averaged],
    squares: &Tensor,
    blocks: (usize, usize),
    pairs: &Pairs,
    symmetric: bool,
) -> Option<Tensor> {
    let of_terms = |(i, j): (usize, usize)| {
        let (left, right) = (&terms[i], &terms[j]);
        let weight = if i == j { left.mean_square } else { left.mean * right.mean * if symmetric { 2.0 } else { 1.0 } };
        let table = |(axis, pairs): (usize, &Vec<(usize, usize)>)| {
            let (a, b, weight) = (&left.matrices[axis], &right.matrices[axis], if axis == 0 { weight } else { 1.0 });
            let mut table = Mat::zeros(squares.shape()[axis], pairs.len());
            for (index, &(first, second)) in pairs.iter().enumerate() {
                let products = a.col_as_slice(first).iter().zip(b.col_as_slice(second)).map(|(a, b)| weight * a * b);
                match table.col_as_slice_mut(index) {
                    [sum] => *sum = products.sum(),
                    column => column.iter_mut().zip(products).for_each(|(entry, product)| *entry = product),
                }
            }
            table
        };
        let tables: Vec<Mat<f64>> = pairs.iter().enumerate().map(table).collect();
        let part = tensor::along_each(&Vec::from_iter(tables.iter().map(|table| Some(table.transpose()))), squares);
        if pairs.is_empty() { part * weight } else { part }
    };
    let in_block = |block: usize| (0..terms.len()).filter(move |&term| terms[term].block == block);
    let meetings = in_block(blocks.0).flat_map(|i| in_block(blocks.1).map(move |j| (i, j)));
    meetings.filter(|(i, j)| !symmetric || j <= i).map(of_terms).reduce(tensor::sum)
}

/// Visits the entries of a tensor with the two offsets that its pairs add up to.
pub fn scatter(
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
pub fn all_pairs(first: &[usize], second: &[usize]) -> Pairs {
    first.iter().zip(second).map(|(&a, &b)| (0..b).flat_map(|j| (0..a).map(move |i| (i, j))).collect()).collect()
}

/// Turns pairs of positions into pairs of row-major offsets.
pub fn offsets(pairs: &Pairs, first: &[usize], second: &[usize]) -> Pairs {
    let scale = |(axis, pairs): (usize, &Vec<(usize, usize)>)| {
        let strides = [first, second].map(|shape| shape[axis + 1..].iter().product::<usize>());
        pairs.iter().map(|&(i, j)| (i * strides[0], j * strides[1])).collect()
    };
    pairs.iter().enumerate().map(scale).collect()
}

impl Operator {
    pub(super) fn averaged(&self, equation: usize) -> (Vec<Averaged>, Tensor) {
        let terms = self.chains[equation].iter().map(|chain| Averaged::new(chain, &self.store));
        (terms.collect(), self.weights[equation].map.scale.pow2())
    }
}
