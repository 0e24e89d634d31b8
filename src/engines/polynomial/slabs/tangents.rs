//! What is carried through the linearised equations: the derivative by each unknown, and the error.

use super::carry::Slabs;
use crate::engines::Failure;
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::numerics::vector::{norm, random};
use crate::numerics::{Accuracy, LeastSquares, LinearSolver, Tensor, tensor};

/// The relative residual of the solve for the error, of which one digit counts.
const FOR_ERROR: f64 = 3e-5;
/// That for a derivative is this share of the tolerance, within that range. Empirical.
const FOR_DERIVATIVE: (f64, (f64, f64)) = (0.03, (3e-14, 3e-10));
/// The relative gradient at which a solve for the error and one for a derivative end.
const GRADIENT: (f64, f64) = (1e-3, 1e-6);
/// The same in an unstable run. A growing mode is a weak direction, whose gradient is small long before it is solved for.
const UNSTABLE_GRADIENT: f64 = 1e-7;
/// The relative rounding of a carried coefficient, which is a sum over the degree in time.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The most that a field is taken to fall within one slab.
const STEEPEST_FALL: f64 = 100.0;

pub struct Tangents<'a> {
    slabs: &'a Slabs,
    /// Per tangent, what it carries into the next slab. The last is the error.
    carried: Vec<Vec<Tensor>>,
    /// What has become of rounding. It is carried apart, since the loose solve for a larger error would drop it.
    rounding: Vec<Tensor>,
    /// How many slabs have ended.
    ended: usize,
}

impl<'a> Tangents<'a> {
    pub fn new(slabs: &'a Slabs) -> Self {
        Self { slabs, carried: vec![Vec::new(); slabs.right_sides[0].len()], rounding: Vec::new(), ended: 0 }
    }

    /// The change of the slab's fields for each tangent. That of the error needs few digits.
    /// `own` is the slab's space for the user's problem.
    pub fn advance(
        &mut self,
        attempt: &mut Attempt<'_>,
        own: &Space<'_>,
        linear: &mut LinearSolver,
        tolerance: f64,
    ) -> Result<Vec<Vec<Tensor>>, Failure> {
        let (sides, system) = (&self.slabs.right_sides[usize::from(self.ended > 0)], &mut attempt.system);
        let jacobian = if sides.len() > 1 { system.linearise(false) } else { attempt.descent.jacobian.clone() };
        let jacobian = jacobian.ok_or_else(|| system.blame())?;
        let mut tangent = |index: usize, carried: &[Tensor]| {
            let rows = system.rows_of(&sides[index], &self.slabs.with_carried(system.state().clone(), carried));
            let (residual, gradient) = match (index + 1 == sides.len(), FOR_DERIVATIVE) {
                (true, _) => (FOR_ERROR, GRADIENT.0),
                (false, (share, (least, most))) => ((share * tolerance).clamp(least, most), GRADIENT.1),
            };
            let gradient = if self.rounding.is_empty() { gradient } else { UNSTABLE_GRADIENT };
            let accuracy = Accuracy { residual: residual * norm(&rows), gradient };
            let mut scalars =
                system.displaced(&system.space.rest(), &linear.solve(&jacobian, &rows, accuracy).x).scalars;
            scalars.truncate(own.problem.graph.scalar_axes().len());
            scalars
        };
        let mut tangents: Vec<Vec<Tensor>> =
            self.carried.iter().enumerate().map(|(index, carried)| tangent(index, carried)).collect();
        self.carried = tangents.iter().map(|tangent| self.slabs.at_end(own, tangent)).collect();
        if !self.rounding.is_empty() {
            let grown = tangent(sides.len() - 1, &self.rounding);
            self.rounding = self.slabs.at_end(own, &grown);
            tangents.last_mut().into_iter().flatten().zip(&grown).for_each(|(error, grown)| add_aligned(error, grown));
        }
        self.ended += 1;
        Ok(tangents)
    }

    /// Adds to the error a seeded random share of each coefficient of the carried `values`.
    /// `share` is asked for each of them by its index.
    pub fn add_share(&mut self, values: &[Tensor], share: impl Fn(usize) -> f64) {
        for (index, (error, values)) in self.carried.last_mut().into_iter().flatten().zip(values).enumerate() {
            add_aligned(error, &(values * &(noise(values, index) * 0.5 + 1.0) * share(index)));
        }
    }

    /// Adds rounding to every coefficient, and up to the relative error `unsolved` to those that are not zero.
    /// An instability finds these even in a mode that the solution all but lacks.
    pub fn add_noise(&mut self, before: &[Tensor], values: &[Tensor], unsolved: f64) {
        if self.rounding.is_empty() {
            self.rounding = values.iter().map(|values| Tensor::zeros(values.shape())).collect();
        }
        let errors = self.carried.last_mut().into_iter().flatten().zip(&mut self.rounding);
        for (index, ((error, rounding), end)) in errors.zip(values).enumerate() {
            let (size, noise) = (tensor::largest(tensor::flat(end)), noise(end, self.ended * values.len() + index));
            *error += &(end.mapv(|value| value.abs().min(unsolved * size)) * &noise);
            let on_slab = size * before.get(index).map_or(1.0, |start| decay(start, end));
            add_aligned(rounding, &(noise * (ROUNDING * on_slab)));
        }
    }
}

/// Adds in the sense that makes the sum grow.
fn add_aligned(sum: &mut Tensor, part: &Tensor) {
    let sense = 1f64.copysign((part * &*sum).sum());
    sum.scaled_add(sense, part);
}

/// By how much an error of the size of the `start` is larger beside the `end`.
pub fn decay(start: &Tensor, end: &Tensor) -> f64 {
    let size = |values: &Tensor| tensor::largest(tensor::flat(values));
    (size(start) / size(end).max(f64::MIN_POSITIVE)).clamp(1.0, STEEPEST_FALL)
}

fn noise(like: &Tensor, seed: usize) -> Tensor {
    tensor::from_vec(like.shape(), random(seed as u64, like.len()))
}
