//! The equations as `(A - lambda B) x = 0`, and their matrices at given degrees and a given shift.

use std::ops::Range;
use std::rc::Rc;

use num_complex::Complex64;

use super::shape::Eigenvector;
use crate::engines::Failure;
use crate::engines::polynomial::assemble::{Frozen, Space, System};
use crate::language::ir::{Eigen, Node, Problem, Term, linearise};
use crate::numerics::vector::{norm, random, unit};
use crate::numerics::{Jacobian, tensor};

/// An eigenproblem, with the terms that its eigenvalue multiplies.
pub struct Pencil {
    pub problem: Problem,
    pub eigen: Eigen,
    /// Per equation, the terms of `B`.
    mass: Vec<Vec<Term>>,
}

/// Real matrices. For a complex problem they are real forms, and commute with [`Self::times_i`].
pub struct Shifted<'a> {
    pub system: System<'a>,
    pub shift: Complex64,
    /// `A - shift B`, weighted.
    pub stiffness: Rc<dyn Jacobian>,
    /// `B`, with the same weights.
    mass: Rc<dyn Jacobian>,
    /// The columns that `B` leaves out.
    unseen: Vec<usize>,
    pub complex: bool,
    /// Per real scalar, its columns.
    pub blocks: Vec<Range<usize>>,
}

impl Pencil {
    pub fn new(problem: &Problem, eigen: &Eigen) -> Self {
        let mut problem = problem.clone();
        let graph = &mut problem.graph;
        let eigenvalue = graph.insert(Node::Unknown(eigen.real));
        let mass = problem.equations.iter().map(|equation| {
            let slope = graph.derivative_by(equation.residual, eigenvalue);
            let multiplied = graph.negate(slope);
            linearise(graph, multiplied)
        });
        Self { mass: mass.collect(), eigen: eigen.clone(), problem }
    }

    pub fn target(&self) -> Complex64 {
        Complex64::new(self.eigen.near.0, self.eigen.near.1)
    }

    pub fn is_complex(&self) -> bool {
        self.eigen.imaginary.is_some()
    }

    /// The shift of a real problem must be real.
    pub fn shifted<'a>(&self, space: &Space<'a>, shift: Complex64) -> Result<Shifted<'a>, Failure> {
        let (mut state, mut frozen) = (space.rest(), Frozen::default());
        for (index, part) in [(self.eigen.real, shift.re)].into_iter().chain(self.eigen.imaginary.zip(Some(shift.im))) {
            state.unknowns[index] = part;
            frozen.unknowns.push(index);
        }
        let mut end = 0;
        let blocks = state.scalars.iter().map(|scalar| {
            end += scalar.len();
            end - scalar.len()..end
        });
        let blocks: Vec<_> = blocks.collect();
        let mut system = System::new(space.clone(), frozen, state)?;
        let stiffness = crate::numerics::LeastSquares::linearise(&mut system, false).ok_or_else(|| system.blame())?;
        let mass = system.operator_of(&self.mass).ok_or_else(|| system.blame())?;
        let unseen =
            blocks.iter().enumerate().flat_map(|(scalar, block)| self.unmatched(&system, scalar, block.clone()));
        let unseen = unseen.collect();
        Ok(Shifted { system, shift, stiffness, mass, unseen, complex: self.is_complex(), blocks })
    }

    /// The last coefficients of a scalar that is never differentiated, where `B` sets it against derivatives.
    /// No derivative has so high a degree, so they would form spurious modes of their own.
    fn unmatched(&self, system: &System<'_>, scalar: usize, block: Range<usize>) -> Vec<usize> {
        let (space, structure, axes) = (&system.space, &system.structure, self.problem.graph.scalar_axes()[scalar]);
        let reads = |term: &Term| structure.frozen.inside(term).is_some_and(|probe| probe.scalar == scalar);
        let equations = || (0..self.mass.len()).filter(|&equation| self.mass[equation].iter().any(reads));
        let plain = axes.iter().filter(|&axis| structure.trial[scalar][axis] == 0 && !space.bases[axis].periodic);
        let lost = |axis: usize| 2 * equations().map(|equation| structure.test[equation][axis]).max().unwrap_or(0);
        let (margins, shape): (Vec<_>, _) = (plain.map(|axis| (axis, lost(axis))).collect(), space.shape(axes));
        let is_last = |column: &usize| {
            margins
                .iter()
                .any(|&(axis, lost)| tensor::unravel(column - block.start, &shape)[axis] + lost >= shape[axis])
        };
        block.clone().filter(is_last).collect()
    }
}

impl Shifted<'_> {
    /// The real columns that one vector takes in a basis: itself, and for a complex problem `i` times itself.
    pub fn width(&self) -> usize {
        1 + usize::from(self.complex)
    }

    pub fn times_i(&self, x: &[f64]) -> Vec<f64> {
        let turn = |parts: &[Range<usize>]| {
            x[parts[1].clone()].iter().map(|imaginary| -imaginary).chain(x[parts[0].clone()].iter().copied())
        };
        self.blocks.chunks_exact(2).flat_map(turn).collect()
    }

    /// A vector in which every column has about the same energy.
    pub fn noise(&self, seed: u64) -> Vec<f64> {
        let norms = self.stiffness.column_norms();
        random(seed, norms.len()).into_iter().zip(norms).map(|(value, norm)| value / norm).collect()
    }

    /// `B x`.
    pub fn load(&self, x: &[f64]) -> Vec<f64> {
        let mut kept = x.to_vec();
        self.unseen.iter().for_each(|&column| kept[column] = 0.0);
        self.mass.apply(&kept)
    }

    pub fn unit(&self, column: usize) -> Vec<f64> {
        unit(self.stiffness.shape().1, column)
    }

    /// The distance from the shift to the eigenvalues of smooth functions, as the sizes of the terms imply it.
    /// `None` if the eigenvalue multiplies nothing.
    pub fn implied_scale(&self) -> Option<f64> {
        let per_scalar = 3usize.pow(self.system.space.rank().min(3) as u32) + 3;
        let ratio = |x: Vec<f64>| norm(&self.stiffness.apply(&x)) / norm(&self.mass.apply(&x));
        let smooth = self.stiffness.lowest(per_scalar * self.blocks.len()).into_iter().map(|column| self.unit(column));
        let mut ratios: Vec<f64> = smooth.chain([self.noise(0)]).map(ratio).filter(|ratio| ratio.is_normal()).collect();
        ratios.sort_by(f64::total_cmp);
        ratios.get(ratios.len() / 2).copied()
    }

    /// The fields of `real + i imaginary`. For a complex problem, `real` is all of it.
    pub fn shape(&self, real: &[f64], imaginary: &[f64]) -> Eigenvector {
        let scalars = |x: &[f64]| self.system.displaced(self.system.state(), x).scalars;
        if self.complex {
            Eigenvector::new(scalars(real).chunks_exact(2).map(|parts| (&parts[0], &parts[1])))
        } else {
            Eigenvector::new(scalars(real).iter().zip(&scalars(imaginary)))
        }
    }

    /// Real vectors whose span holds a shape of any degrees.
    pub fn vectors(&self, shape: &Eigenvector) -> Vec<Vec<f64>> {
        let states = shape.states(self.complex);
        states.iter().map(|state| self.system.coordinates(&self.system.space.fit(state))).collect()
    }
}
