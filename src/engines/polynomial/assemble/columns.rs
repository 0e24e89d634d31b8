//! The order of a system's columns, and which of them are smooth or strongly coupled.

use std::ops::Range;

use super::balance::Trial;
use super::chain::same;
use super::{Space, Structure};

use crate::language::ir::{Axis, AxisKind, Target};

/// The modes of one real scalar, or one unknown.
pub struct ColumnBlock {
    pub variable: Variable,
    pub shape: Vec<usize>,
    pub range: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variable {
    Scalar(usize),
    Unknown(usize),
}

/// Which modes of an axis a diagonal cannot tell apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coupling {
    None,
    /// The cosine and the sine of a wavenumber, which an odd derivative turns into each other.
    Pairs,
    /// All of them, along time.
    Whole,
}

#[derive(Default)]
pub struct Columns {
    pub blocks: Vec<ColumnBlock>,
    pub couplings: Vec<Coupling>,
    /// Blocks in the same frames, whose equal modes are clustered together. Empty if the diagonal does as well.
    pub families: Vec<Vec<usize>>,
}

impl Coupling {
    pub fn groups(self, length: usize) -> Vec<Range<usize>> {
        match self {
            Self::None => (0..length).map(|mode| mode..mode + 1).collect(),
            Self::Pairs => (0..length.div_ceil(2)).map(|wave| (2 * wave).saturating_sub(1)..2 * wave + 1).collect(),
            Self::Whole => std::iter::once(0..length).collect(),
        }
    }
}

impl Columns {
    pub fn new(space: &Space<'_>, structure: &Structure, trials: &[Trial]) -> Self {
        let (problem, frozen) = (space.problem, &structure.frozen);
        let scalars =
            problem.graph.scalar_axes().iter().enumerate().filter(|(scalar, _)| !frozen.scalars.contains(scalar));
        let scalars = scalars.map(|(scalar, &axes)| (Variable::Scalar(scalar), space.shape(axes)));
        let unknowns = (0..problem.unknowns.len()).filter(|index| !frozen.unknowns.contains(index));
        let mut blocks: Vec<ColumnBlock> = Vec::new();
        for (variable, shape) in scalars.chain(unknowns.map(|index| (Variable::Unknown(index), vec![1; space.rank()])))
        {
            let start = blocks.last().map_or(0, |block| block.range.end);
            blocks.push(ColumnBlock { variable, range: start..start + shape.iter().product::<usize>(), shape });
        }
        let probes = || problem.equations.iter().flat_map(|e| &e.jacobian).filter_map(|term| frozen.inside(term));
        let coupling = |(index, axis): (usize, &Axis)| match axis.kind {
            AxisKind::Time => Coupling::Whole,
            _ if axis.periodic && probes().any(|probe| probe.slots[index].order % 2 == 1) => Coupling::Pairs,
            _ => Coupling::None,
        };
        let couplings: Vec<Coupling> = problem.domain.axes.iter().enumerate().map(coupling).collect();
        let mut families: Vec<Vec<usize>> = Vec::new();
        if couplings.iter().any(|&coupling| coupling != Coupling::None) {
            let alike = |a: &ColumnBlock, b: &ColumnBlock| match (a.variable, b.variable) {
                (Variable::Scalar(f), Variable::Scalar(g)) if a.shape == b.shape => (0..space.rank()).all(|axis| {
                    let (mine, theirs) = (&trials[f].frames[axis].vectors, &trials[g].frames[axis].vectors);
                    couplings[axis] == Coupling::Whole || same(mine, theirs)
                }),
                _ => false,
            };
            for (index, block) in blocks.iter().enumerate().filter(|(_, block)| block.range.len() > 1) {
                match families.iter_mut().find(|family| alike(&blocks[family[0]], block)) {
                    Some(family) => family.push(index),
                    None => families.push(vec![index]),
                }
            }
        }
        Self { blocks, couplings, families }
    }

    pub fn size(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.range.end)
    }

    pub fn block_of(&self, target: &Target) -> Option<usize> {
        let variable = match target {
            Target::Unknown(index) => Variable::Unknown(*index),
            Target::Field(probe) | Target::Integral { probe, .. } => Variable::Scalar(probe.scalar),
        };
        self.blocks.iter().position(|block| block.variable == variable)
    }

    /// Per block, the shape of its lowest modes: the same fraction of every axis, and at most about `count` in all.
    pub fn corners(&self, count: usize) -> Vec<Vec<usize>> {
        let corners = |fraction: f64| -> Vec<Vec<usize>> {
            let length =
                |(&length, coupling): (&usize, &Coupling)| match (coupling, (fraction * length as f64) as usize) {
                    (Coupling::Whole, _) => length,
                    (Coupling::Pairs, part) => part | 1,
                    (Coupling::None, part) => part.max(1),
                };
            self.blocks.iter().map(|block| block.shape.iter().zip(&self.couplings).map(length).collect()).collect()
        };
        let fits = |fraction: f64| {
            corners(fraction).iter().map(|shape| shape.iter().product::<usize>()).sum::<usize>() <= count
        };
        let (mut low, mut high) = (if fits(1.0) { 1.0 } else { 0.0 }, 1.0);
        while high - low > 1e-4 {
            let middle = (low + high) / 2.0;
            *(if fits(middle) { &mut low } else { &mut high }) = middle;
        }
        corners(low)
    }

    pub fn lowest(&self, count: usize) -> Vec<usize> {
        let corner =
            |(block, corner): (&ColumnBlock, Vec<usize>)| block.indices(corner.iter().map(|&length| 0..length));
        self.blocks.iter().zip(self.corners(count)).flat_map(corner).collect()
    }
}

impl ColumnBlock {
    /// The columns of a box of modes, in row-major order.
    pub fn indices(&self, ranges: impl Iterator<Item = Range<usize>>) -> Vec<usize> {
        let offsets = ranges.zip(&self.shape).fold(vec![0], |offsets: Vec<usize>, (range, length)| {
            offsets.iter().flat_map(|offset| range.clone().map(move |mode| offset * length + mode)).collect()
        });
        offsets.into_iter().map(|offset| self.range.start + offset).collect()
    }
}
