//! Solves the equations of one slab, and measures what the iteration has left.

use super::Marcher;
use crate::engines::polynomial::assemble::{Frozen, Space, State, System};
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::error::tails::Tails;
use crate::engines::polynomial::slabs::FINEST;
use crate::engines::polynomial::slabs::fading::{FAINTEST, OnDecay, remaining_misfits, remaining_share};
use crate::engines::polynomial::slabs::prediction::predict;
use crate::engines::polynomial::slabs::stepper::Step;
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::engines::polynomial::solve::driver::Effort;
use crate::engines::polynomial::{diagnose, refinement};
use crate::engines::{Cause, Failure};
use crate::numerics::vector::{norm, scaled};
use crate::numerics::{Accuracy, Descent, LeastSquares, Tensor, Termination};

/// The share of a slab's target that the iteration may leave, so that it does not show in the coefficients.
pub const ITERATION_SHARE: f64 = 0.03;
/// A slab that takes more Newton steps than this is cheaper to shorten.
const NEWTON_STEPS: usize = 10;
/// A pressure is a derivative of the flow, and about this much less accurate.
const MULTIPLIER_LOSS: f64 = 10.0;
/// Coefficients in time that fall more slowly than this show an impulse of a pressure.
const IMPULSE: f64 = 0.3;
/// However much cancels in a field, it is followed down to this share of its terms.
const CANCELLED: f64 = 1e-2;
/// Evaluating, weighing and judging a slab costs about as many products with its Jacobian, per Newton step and once more.
const OVERHEAD_PRODUCTS: f64 = 10.0;
/// The relative accuracy of a correction. Its size needs one digit, and the second finds its weak directions.
const CORRECTION_ACCURACY: f64 = 1e-2;
/// A correction that is still large after this many is made of rounding.
const MOST_CORRECTIONS: usize = 3;

impl<'a> Marcher<'a> {
    /// `None` if that fails where a shorter slab might not.
    pub(super) fn solve(&mut self, step: Step, target: f64) -> Result<Option<Attempt<'a>>, Failure> {
        let Some(mut system) = self.system_on(step)? else { return Ok(None) };
        // The norm of an equation of higher order in time hides an error by this factor.
        let order = self.slabs.carried.iter().map(|&(_, order)| order).max().unwrap_or(0);
        let hidden = (system.space.bases[self.slabs.time].degree as f64).powi(2 * order as i32)
            * if self.slabs.multipliers.is_empty() { 1.0 } else { MULTIPLIER_LOSS };
        let effort = Effort::Within((ITERATION_SHARE * target / hidden).max(FINEST));
        let descent = self.driver.descend(&mut system, effort, NEWTON_STEPS);
        if descent.end == Termination::NotFinite {
            let error = system.blame();
            return if error.code == Cause::NotFinite { Err(error) } else { Ok(None) };
        }
        let product = descent.jacobian.as_ref().map_or(0.0, |jacobian| jacobian.product_work());
        self.overhead += OVERHEAD_PRODUCTS * (1 + descent.iterations) as f64 * product;
        let tails = self.tails(&system, target);
        let left = remaining_share(&system, &tails);
        let descent = Descent { step: descent.step * left, slack: descent.slack * left, ..descent };
        let attempt = Attempt { misfits: remaining_misfits(&system, &tails), system, descent, tails };
        if self.history.pieces.is_empty() {
            diagnose::check_conditions(&attempt, &mut self.driver.linear)?;
        }
        // A nonlinear solve may end in a false minimum, which looks like a contradiction.
        let trapped =
            !self.problem.is_affine() && diagnose::check_existence(&attempt, diagnose::Evidence::Alone).is_err();
        Ok((attempt.has_settled() && !trapped).then_some(attempt))
    }

    /// At the predicted state, with what the last system can lend. `None` if the equations are not finite there.
    fn system_on(&mut self, step: Step) -> Result<Option<System<'a>>, Failure> {
        let (time, first) = (self.slabs.time, self.history.pieces.is_empty());
        let problem = &self.slabs.problems[usize::from(!first)];
        let mut space = Space::new(problem, &self.resolution.degrees).with_store(self.store.clone());
        (space.bases[time].lower, space.bases[time].upper) = (step.start, step.end);
        refinement::check_memory_beside(&space, self.history.bytes, &self.options)?;
        let predicted = predict(&space, self.problem, time, self.history.pieces.last(), self.unknowns);
        let state = self.slabs.with_carried(predicted, &self.carried);
        // The far end of a chain at rest is never resolved beside its own size, and must not pull at the other fields.
        let negligible = (0..self.negligible.len()).map(|field| self.negligible(field)).collect();
        let frozen = Frozen { negligible, ..self.slabs.frozen.clone() };
        let alike = |system: &System<'_>| {
            std::ptr::eq(system.space.problem, problem) && system.space.degrees() == space.degrees()
        };
        let Some(mut system) = self.system.take().filter(alike) else {
            self.driver.linear.forget();
            return match System::new(space, frozen, state) {
                Err(error) if error.code == Cause::BadStart && !first => Ok(None),
                system => system.map(Some),
            };
        };
        if !system.move_axis(time, step.start, step.end, state) {
            self.driver.linear.forget();
        }
        if self.aim.decay == OnDecay::Follow {
            // The weights must follow too.
            system.structure.frozen = frozen;
            system.set_state(system.state().clone());
        }
        Ok(Some(system))
    }

    /// Whether a field's errors are measured against its size on each slab, however small.
    fn follows(&self, field: usize) -> bool {
        self.aim.decay == OnDecay::Follow && self.history.has_risen(field)
    }

    fn negligible(&self, field: usize) -> f64 {
        if self.follows(field) { 0.0 } else { self.negligible[field] }
    }

    /// The truncation errors, relative to the sizes that the fields have had so far.
    fn tails(&self, system: &System<'_>, target: f64) -> Tails {
        let (time, own) = (self.slabs.time, system.space.for_problem(self.problem));
        let size_of = |field: usize, largest: f64| {
            let (earlier, implied) = (self.history.largest[field], system.amplitudes.implied[field]);
            let earlier = if self.follows(field) { implied.clamp(FAINTEST * earlier, earlier) } else { earlier };
            // A small difference of large terms keeps their rounding.
            let cancelled =
                if self.slabs.algebraic.contains(&field) { (FINEST / target).min(CANCELLED) * implied } else { 0.0 };
            system.amplitudes.scale(field, largest.max(earlier)).max(self.negligible(field)).max(cancelled)
        };
        let mut tails = Tails::relative_to(&own, system.state(), size_of).with_harmonics(&system.space, system.state());
        if !self.slabs.multipliers.is_empty() && tails.axes[time].rate > IMPULSE {
            // A pressure answers each small error of the carried flow with an impulse, which a shorter slab makes worse.
            let others = |field: usize, largest: f64| {
                if self.slabs.multipliers.contains(&field) { f64::MAX } else { size_of(field, largest) }
            };
            tails.axes[time] = Tails::relative_to(&own, system.state(), others).axes[time];
        }
        tails
    }

    /// Solves `J e = -r` for the residual `r` that is left. That `e` is the sensitivity times what the iteration and
    /// rounding left, at every point and not only in the mean. It is added to the solution until it is small, and the
    /// last one is returned, per real scalar, as a bound on what remains.
    pub(super) fn correct(&mut self, attempt: &mut Attempt<'_>, own: &Space<'_>, target: f64) -> Vec<Tensor> {
        let (system, tails, rest) = (&mut attempt.system, &attempt.tails, own.rest().scalars);
        let Some(jacobian) = &attempt.descent.jacobian else { return rest };
        let (zero, mut residual, mut last) = (system.space.rest(), system.residual(None), State::default());
        for _ in 0..MOST_CORRECTIONS {
            let before = norm(&residual);
            let accuracy = Accuracy { residual: CORRECTION_ACCURACY * before, gradient: CORRECTION_ACCURACY };
            let step = self.driver.linear.solve(jacobian, &scaled(-1.0, residual), accuracy).x;
            last = system.displaced(&zero, &step);
            residual = system.residual(Some(&step));
            let gained = norm(&residual) < before;
            if gained {
                system.advance(&step);
                attempt.descent.loss = norm(&residual).powi(2);
            }
            let is_small = |(scalar, (&axes, change)): (usize, (_, &Tensor))| {
                tails::largest(&own.bases, axes, change)
                    <= target.max(tails.relative) * tails.scales[own.problem.field_of(scalar)]
            };
            if !gained || own.problem.graph.scalar_axes().iter().zip(&last.scalars).enumerate().all(is_small) {
                break;
            }
        }
        last.scalars.truncate(rest.len());
        last.scalars
    }
}
