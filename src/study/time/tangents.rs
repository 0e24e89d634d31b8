//! What is carried through the linearised equations: the derivative by each unknown, and the error.

use super::carry::Slabs;
use crate::assemble::Space;
use crate::diagnostic::Diagnostic;
use crate::solve::vector::{norm, random};
use crate::solve::{Accuracy, LeastSquares, LinearSolver};
use crate::spectral::{Tensor, tensor};
use crate::study::attempt::Attempt;

pub struct Tangents<'a> {
    slabs: &'a Slabs,
    /// Per tangent, what it carries into the next slab. The last is the error.
    carried: Vec<Vec<Tensor>>,
    /// How many slabs have ended.
    ended: usize,
}

impl<'a> Tangents<'a> {
    pub fn new(slabs: &'a Slabs) -> Self {
        Self { slabs, carried: vec![Vec::new(); slabs.right_sides[0].len()], ended: 0 }
    }

    /// The change of the slab's fields for each tangent. That of the error needs few digits.
    /// `own` is the slab's space for the user's problem.
    pub fn advance(
        &mut self,
        attempt: &mut Attempt<'_>,
        own: &Space<'_>,
        linear: &mut LinearSolver,
        tolerance: f64,
    ) -> Result<Vec<Vec<Tensor>>, Diagnostic> {
        let (sides, system) = (&self.slabs.right_sides[usize::from(self.ended > 0)], &mut attempt.system);
        let jacobian = if sides.len() > 1 { system.linearise(false) } else { attempt.descent.jacobian.clone() };
        let jacobian = jacobian.ok_or_else(|| system.blame())?;
        let tangent = |(index, (side, carried)): (usize, (&Vec<_>, &Vec<Tensor>))| {
            let rows = system.rows_of(side, &self.slabs.with_carried(system.state().clone(), carried));
            let digits = if index + 1 == sides.len() { 1e-3 } else { tolerance.clamp(1e-12, 1e-8) };
            let accuracy = Accuracy { residual: digits * norm(&rows) / 30.0, gradient: digits.max(1e-6) };
            let mut scalars =
                system.displaced(&system.space.rest(), &linear.solve(&jacobian, &rows, accuracy).x).scalars;
            scalars.truncate(own.problem.graph.scalar_axes().len());
            scalars
        };
        let tangents: Vec<Vec<Tensor>> = sides.iter().zip(&self.carried).enumerate().map(tangent).collect();
        self.carried = tangents.iter().map(|tangent| self.slabs.at_end(own, tangent)).collect();
        self.ended += 1;
        Ok(tangents)
    }

    /// Adds to the error a seeded random share of each coefficient of the carried `values`, in the sense that makes it
    /// grow. `share` is asked for each of them by its index.
    pub fn add_share(&mut self, values: &[Tensor], share: impl Fn(usize) -> f64) {
        for (index, (error, values)) in self.carried.last_mut().into_iter().flatten().zip(values).enumerate() {
            let local = values * &(noise(values, index) * 0.5 + 1.0) * share(index);
            let sense = 1f64.copysign((&local * &*error).sum());
            error.scaled_add(sense, &local);
        }
    }

    /// Adds rounding to every coefficient, and up to the relative error `unsolved` to those that are not zero.
    /// An instability finds these even in a mode that the solution all but lacks.
    pub fn add_noise(&mut self, values: &[Tensor], unsolved: f64) {
        let seeds = (self.ended - 1) * values.len()..;
        for (seed, (error, values)) in seeds.zip(self.carried.last_mut().into_iter().flatten().zip(values)) {
            let size = tensor::largest(tensor::flat(values));
            let levels = values.mapv(|value| value.abs().min(unsolved * size).max(4.0 * f64::EPSILON * size));
            *error += &(levels * noise(values, seed));
        }
    }
}

/// By how much an error of the size of the `start` is larger beside the `end`.
pub fn decay(start: &Tensor, end: &Tensor) -> f64 {
    let size = |values: &Tensor| tensor::largest(tensor::flat(values));
    (size(start) / size(end).max(f64::MIN_POSITIVE)).clamp(1.0, 100.0)
}

fn noise(like: &Tensor, seed: usize) -> Tensor {
    tensor::from_vec(like.shape(), random(seed as u64, like.len()))
}
