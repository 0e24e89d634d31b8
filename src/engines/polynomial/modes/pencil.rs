//! The equations as `(A - lambda B) x = 0`, and their matrices at given degrees and a given shift.

use std::ops::Range;

use num_complex::Complex64;

use super::eigenfunction::Eigenfunction;
use crate::engines::Failure;
use crate::engines::polynomial::assemble::{Frozen, Space, System};
use crate::language::ir::{Eigen, Node, Problem, Term, linearise};
use crate::numerics::eigen::Pencil;
use crate::numerics::{LeastSquares, tensor};

/// An eigenproblem, with the terms that its eigenvalue multiplies.
pub struct Eigenproblem {
    pub problem: Problem,
    pub eigen: Eigen,
    /// Per equation, the terms of `B`.
    mass: Vec<Vec<Term>>,
}

/// An eigenproblem at given degrees and a given shift. The pencil has a block of columns per real scalar.
pub struct Discretised<'a> {
    pub system: System<'a>,
    pub pencil: Pencil,
}

impl Eigenproblem {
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

    pub fn is_complex(&self) -> bool {
        self.eigen.imaginary.is_some()
    }

    /// The shift of a real problem must be real.
    pub fn discretise<'a>(&self, space: &Space<'a>, shift: Complex64) -> Result<Discretised<'a>, Failure> {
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
        let stiffness = system.linearise(false).ok_or_else(|| system.blame())?;
        let mass = system.operator_of(&self.mass).ok_or_else(|| system.blame())?;
        let massless =
            blocks.iter().enumerate().flat_map(|(scalar, block)| self.massless_columns(&system, scalar, block.clone()));
        let pencil =
            Pencil { shift, stiffness, mass, massless: massless.collect(), complex: self.is_complex(), blocks };
        Ok(Discretised { system, pencil })
    }

    /// The last coefficients of a scalar that is never differentiated, where `B` sets it against derivatives.
    /// No derivative has so high a degree, so they would form spurious modes of their own.
    fn massless_columns(&self, system: &System<'_>, scalar: usize, block: Range<usize>) -> Vec<usize> {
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

impl Discretised<'_> {
    /// The distance from the shift to the eigenvalues of smooth functions, about those up to degree two.
    /// `None` if the eigenvalue multiplies nothing.
    pub fn typical_distance(&self) -> Option<f64> {
        let per_scalar = 3usize.pow(self.system.space.rank().min(3) as u32) + 3;
        self.pencil.typical_distance(per_scalar * self.pencil.blocks.len())
    }

    /// The fields of `real + i imaginary`. For a complex problem, `real` is all of it.
    pub fn eigenfunction(&self, [real, imaginary]: &[Vec<f64>; 2]) -> Eigenfunction {
        let scalars = |x: &[f64]| self.system.displaced(self.system.state(), x).scalars;
        if self.pencil.complex {
            Eigenfunction::new(scalars(real).chunks_exact(2).map(|parts| (&parts[0], &parts[1])))
        } else {
            Eigenfunction::new(scalars(real).iter().zip(&scalars(imaginary)))
        }
    }

    /// Real vectors whose span holds an eigenfunction of any degrees.
    pub fn vectors(&self, mode: &Eigenfunction) -> Vec<Vec<f64>> {
        let states = mode.states(self.pencil.complex);
        states.iter().map(|state| self.system.coordinates(&self.system.space.fit(state))).collect()
    }
}
