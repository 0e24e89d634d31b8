//! What analytic descent and Newton's method ask of a system: a residual and a linear step.

use std::rc::Rc;

use super::lsqr::Iterate;
use super::vector::scaled;
use super::{Accuracy, Jacobian, LeastSquares, LinearSolver, magnitude};

/// A residual with a way to take linear steps, be that an iteration or a factorisation.
pub trait Linearisable {
    /// At the current point plus `step`. Not finite where the point is not allowed.
    fn residual(&self, step: Option<&[f64]>) -> Vec<f64>;

    fn advance(&mut self, step: &[f64]);

    /// The largest change that a step makes in any part of the point, relative to that part.
    fn relative_size(&self, step: &[f64]) -> f64;

    /// Takes the Jacobian that the methods below use, at the current point. False if it is not finite.
    /// With `rebalance`, the residuals may get new weights first.
    fn linearise(&mut self, rebalance: bool) -> bool;

    /// The Jacobian times a step.
    fn image(&self, step: &[f64]) -> Vec<f64>;

    /// The size of a step, or else of the current point, in the units of the residual.
    fn magnitude(&self, step: Option<&[f64]>) -> f64;

    /// The step that minimises `|residual + J step|`.
    fn linear_step(&mut self, residual: &[f64], accuracy: Accuracy) -> Iterate;

    /// Whether the work that was allowed is done.
    fn is_spent(&self) -> bool;
}

/// A matrix-free system, whose linear steps are preconditioned LSQR.
pub struct Iterative<'a> {
    pub least_squares: &'a mut dyn LeastSquares,
    pub linear: &'a mut LinearSolver,
    pub jacobian: Option<Rc<dyn Jacobian>>,
}

impl Iterative<'_> {
    fn jacobian(&self) -> &Rc<dyn Jacobian> {
        self.jacobian.as_ref().expect("a back end linearises first")
    }
}

impl Linearisable for Iterative<'_> {
    fn residual(&self, step: Option<&[f64]>) -> Vec<f64> {
        self.least_squares.residual(step)
    }

    fn advance(&mut self, step: &[f64]) {
        self.least_squares.advance(step);
    }

    fn relative_size(&self, step: &[f64]) -> f64 {
        self.least_squares.relative_size(step)
    }

    fn linearise(&mut self, rebalance: bool) -> bool {
        self.least_squares.linearise(rebalance).map(|jacobian| self.jacobian = Some(jacobian)).is_some()
    }

    fn image(&self, step: &[f64]) -> Vec<f64> {
        self.jacobian().apply(step)
    }

    fn magnitude(&self, step: Option<&[f64]>) -> f64 {
        let of = |x: &[f64]| magnitude(self.jacobian().as_ref(), x);
        step.map_or_else(|| of(&self.least_squares.position()), of)
    }

    fn linear_step(&mut self, residual: &[f64], accuracy: Accuracy) -> Iterate {
        self.linear.solve(&self.jacobian().clone(), &scaled(-1.0, residual.to_vec()), accuracy)
    }

    fn is_spent(&self) -> bool {
        self.linear.is_spent()
    }
}
