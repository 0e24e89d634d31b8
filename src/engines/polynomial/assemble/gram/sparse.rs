//! The Gram matrix of a system of ODEs, by the pairs of fields that share an equation.

use std::collections::BTreeMap;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use crate::engines::polynomial::assemble::columns::Coupling;
use crate::engines::polynomial::assemble::operator::Operator;
use crate::numerics::{SparseGram, tensor};

/// An equation with more fields than this, such as a sum of all, would fill the matrix. It adds to the diagonal
/// blocks only, and the iteration makes up for the rest.
const WIDEST: usize = 32;

impl Operator {
    /// `None` unless time is the only coordinate.
    pub fn gram_by_blocks(&self) -> Option<SparseGram> {
        if self.columns.couplings != [Coupling::Whole] || self.needs_products() {
            return None;
        }
        let mut blocks = BTreeMap::new();
        for (equation, chains) in self.chains.iter().enumerate() {
            let mut parts = BTreeMap::<usize, Mat<f64>>::new();
            let scale = tensor::spread(self.weights[equation].map.scale.clone(), &self.weights[equation].shape());
            let scale = tensor::flat(&scale);
            for chain in chains {
                // Along one axis, every coefficient has gone into the matrix.
                let matrix = chain.diagonals.is_empty().then(|| chain.collapsed(&self.store, 0))?;
                let part = parts.entry(chain.block).or_insert_with(|| Mat::zeros(matrix.nrows(), matrix.ncols()));
                for j in 0..matrix.ncols() {
                    let entries = part.col_as_slice_mut(j).iter_mut().zip(matrix.col_as_slice(j)).zip(scale);
                    entries.for_each(|((sum, entry), scale)| *sum += entry * scale);
                }
            }
            for (&a, left) in &parts {
                for (&b, right) in parts.range(if parts.len() > WIDEST { a } else { 0 }..=a) {
                    let block = blocks.entry((a, b)).or_insert_with(|| Mat::zeros(left.ncols(), right.ncols()));
                    matmul(block.as_mut(), Accum::Add, left.transpose(), right.as_ref(), 1.0, Par::Seq);
                }
            }
        }
        Some(SparseGram { ranges: self.columns.blocks.iter().map(|block| block.range.clone()).collect(), blocks })
    }
}
