//! The eigenvalues of `(A - lambda B) x = 0` that are nearest to a target. The matrices may have more rows than columns.

mod arnoldi;
mod shift;
mod subspace;

use std::ops::Range;
use std::rc::Rc;

use num_complex::Complex64;

use super::Jacobian;
use super::vector::{dot, norm, random, unit};

pub use arnoldi::{MAGNIFIED_ROUNDING, iterate};
pub use shift::Shift;

/// Eigenvalues that are followed beyond those wanted. They start from noise, so they find what was overlooked.
const GUARDS: usize = 2;
/// An eigenvalue below this fraction of the typical size counts as zero, which has no relative error.
const NEAR_ZERO: f64 = 1e-5;

/// Real matrices. For a complex problem they are real forms, and commute with multiplication by `i`.
pub struct Pencil {
    pub shift: Complex64,
    /// `A - shift B`.
    pub stiffness: Rc<dyn Jacobian>,
    /// `B`, whose `massless` columns count as zero.
    pub mass: Rc<dyn Jacobian>,
    pub massless: Vec<usize>,
    pub complex: bool,
    /// Successive ranges of columns. For a complex problem, they hold real and imaginary parts in turn.
    pub blocks: Vec<Range<usize>>,
}

/// What is sought, and how well.
#[derive(Clone, Copy)]
pub struct Goal {
    pub target: Complex64,
    pub count: usize,
    pub tolerance: f64,
    /// The typical size of an eigenvalue.
    pub scale: f64,
    /// The iteration may leave this fraction of the least residual that the matrices allow.
    pub slack: f64,
}

/// An approximate eigenvalue.
pub struct Ritz {
    pub eigenvalue: Complex64,
    /// `|(A - lambda B) x| / |B x|`, which has the units of the eigenvalue.
    pub residual: f64,
    /// The part of the residual that more steps or more digits would remove.
    pub unconverged: f64,
    pub condition: f64,
    pub is_guard: bool,
}

/// The end of an iteration.
#[derive(Default)]
pub struct Spectrum {
    /// The nearest to the target first.
    pub values: Vec<Ritz>,
    pub shift: Complex64,
    pub steps: usize,
    /// Whether more steps would have gained nothing.
    pub converged: bool,
}

impl Goal {
    /// What the tolerance of an eigenvalue is relative to.
    pub fn scale(&self, eigenvalue: Complex64) -> f64 {
        if eigenvalue.norm() < NEAR_ZERO * self.scale { self.scale } else { eigenvalue.norm() }
    }

    pub fn with_guards(&self) -> usize {
        self.count + GUARDS
    }

    /// The largest dimension of the search space: three blocks, and room for ties.
    pub fn capacity(&self) -> usize {
        3 * self.with_guards() + 20
    }
}

impl Spectrum {
    pub fn distances(&self, from: Complex64) -> impl Iterator<Item = f64> {
        self.values.iter().map(move |ritz| (ritz.eigenvalue - from).norm())
    }
}

impl Pencil {
    /// The real columns that one vector takes in a basis: itself, and for a complex problem `i` times itself.
    pub fn width(&self) -> usize {
        1 + usize::from(self.complex)
    }

    /// The eigenvalue that fits one column best. Not finite if the eigenvalue does not multiply it.
    pub fn rayleigh_quotient(&self, column: usize) -> Complex64 {
        let unit = self.unit(column);
        let (image, load) = (self.stiffness.apply(&unit), self.load(&unit));
        let across = if self.complex { dot(&image, &self.load(&self.times_i(&unit))) } else { 0.0 };
        self.shift + Complex64::new(dot(&image, &load), across) / dot(&load, &load)
    }

    /// The median of `|(A - shift B) x| / |B x|` over so many of the smoothest columns. `None` if `B` is zero.
    pub fn typical_distance(&self, count: usize) -> Option<f64> {
        let ratio = |x: Vec<f64>| norm(&self.stiffness.apply(&x)) / norm(&self.mass.apply(&x));
        let smooth = self.stiffness.lowest(count).into_iter().map(|column| self.unit(column));
        let mut ratios: Vec<f64> = smooth.chain([self.noise(0)]).map(ratio).filter(|ratio| ratio.is_normal()).collect();
        ratios.sort_by(f64::total_cmp);
        ratios.get(ratios.len() / 2).copied()
    }

    fn times_i(&self, x: &[f64]) -> Vec<f64> {
        let turn = |parts: &[Range<usize>]| {
            x[parts[1].clone()].iter().map(|imaginary| -imaginary).chain(x[parts[0].clone()].iter().copied())
        };
        self.blocks.chunks_exact(2).flat_map(turn).collect()
    }

    /// A vector in which every column has about the same energy.
    fn noise(&self, seed: u64) -> Vec<f64> {
        let norms = self.stiffness.column_norms();
        random(seed, norms.len()).into_iter().zip(norms).map(|(value, norm)| value / norm).collect()
    }

    /// `B x`.
    fn load(&self, x: &[f64]) -> Vec<f64> {
        let mut kept = x.to_vec();
        self.massless.iter().for_each(|&column| kept[column] = 0.0);
        self.mass.apply(&kept)
    }

    fn unit(&self, column: usize) -> Vec<f64> {
        unit(self.stiffness.shape().1, column)
    }
}
