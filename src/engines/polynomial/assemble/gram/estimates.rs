//! The norms of all columns, and the inner products within clusters of them, for averaged coefficients.

use std::ops::Range;

use faer::Mat;

use super::pairs::{Pairs, inner_products, offsets, scatter};
use crate::engines::polynomial::assemble::operator::Operator;
use crate::numerics::{Block, tensor, vector};

/// No squared norm counts as less than this share of the largest among its block's smoothest columns. Empirical.
const LEAST_SQUARE: f64 = 1e-8;

impl Operator {
    pub fn estimate_norms(&self) -> Vec<f64> {
        let equations: Vec<_> = (0..self.chains.len()).map(|equation| self.averaged(equation)).collect();
        let shapes: Vec<&[usize]> = self.columns.blocks.iter().map(|block| block.shape.as_slice()).collect();
        let of_block = |index: usize| {
            let pairs: Pairs = shapes[index].iter().map(|&length| (0..length).map(|i| (i, i)).collect()).collect();
            let mut sums = vec![0.0; shapes[index].iter().product()];
            for (terms, squares) in &equations {
                let part = inner_products(terms, squares, (index, index), &pairs, true);
                part.into_iter().for_each(|part| vector::add(&mut sums, 1.0, tensor::flat(&part)));
            }
            sums
        };
        let mut norms = tensor::map_each(self.plan.flops() as usize, shapes.len(), of_block).concat();
        // A column in the null space holds rounding only, which must not be scaled up to look like the others.
        for block in &self.columns.blocks {
            let smooth = block.indices(block.shape.iter().map(|&length| 0..length.min(3)));
            let floor = LEAST_SQUARE * smooth.into_iter().map(|column| norms[column]).fold(0.0, f64::max);
            let floor = if floor > 0.0 { floor } else { 1.0 };
            norms[block.range.clone()].iter_mut().for_each(|norm| *norm = norm.max(floor).sqrt());
        }
        norms
    }

    pub fn estimate_clusters(&self) -> Vec<Block> {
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
}
