//! One solve at given degrees, and what its residual shows.

use crate::engines::polynomial::assemble::System;
use crate::engines::polynomial::diagnose::ROUNDING_LEVEL;
use crate::engines::polynomial::error::tails::Tails;
use crate::language::ir::Problem;
use crate::numerics::{Descent, LeastSquares, Termination, vector};

/// Sizes that are only estimated differ clearly at this ratio.
pub const CLEAR: f64 = 30.0;
/// The relative residual that rounding leaves pointwise, after the derivatives of a high degree have magnified it.
const RESIDUAL_NOISE: f64 = 1e-9;
/// Data are aliased if the residual off the grid is this many times what truncation explains, and no residual
/// exceeds the second number times its equation's terms.
const ALIASED: (f64, f64) = (100.0, 10.0);

/// A solve that ended at a least loss.
pub struct Attempt<'a> {
    pub system: System<'a>,
    pub descent: Descent,
    pub tails: Tails,
    /// Per equation, the smooth part of its residual, relative to its terms.
    pub misfits: Vec<f64>,
}

/// Whether the file sets out its own loss, whose least value is then what it asks for.
pub fn has_own_loss(problem: &Problem) -> bool {
    let own =
        |options: crate::language::ir::LossOptions| options.norm.is_some() || options.weak || options.weight.is_some();
    problem.settings.balance_off || problem.equations.iter().any(|equation| own(equation.options))
}

impl<'a> Attempt<'a> {
    pub fn new(system: System<'a>, descent: Descent) -> Self {
        let tails =
            Tails::new(&system.space, system.state(), &system.amplitudes).with_harmonics(&system.space, system.state());
        Self { misfits: system.misfits(), system, descent, tails }
    }

    /// Gauss-Newton converges slowly where the least loss is far from zero, and may stop once that is all the error.
    pub fn has_settled(&self) -> bool {
        let small = self.descent.step < self.tails.relative.min(CLEAR.recip()) / CLEAR;
        self.descent.end == Termination::Converged || (self.descent.end == Termination::Stalled && small)
    }

    /// Whether a smooth residual remains that the resolution cannot account for.
    pub fn is_inconsistent(&self) -> bool {
        self.misfit() > (CLEAR * self.tails.relative).max(self.misfit_noise())
    }

    /// The misfit that rounding and an early stop may leave.
    pub fn misfit_noise(&self) -> f64 {
        self.descent.slack.max(RESIDUAL_NOISE)
    }

    /// Whether the residual off the grid is more than the resolution accounts for, as when the grid aliases the data.
    /// Only `share` of that residual counts.
    pub fn aliases(&self, share: f64) -> bool {
        let space = &self.system.space;
        let degree = space.degrees().into_iter().max().unwrap_or(1).max(1) as f64;
        // Bernstein's bound on a slope holds inside. The weak form leaves its residual at the faces, where Markov's does.
        let steepest = if self.system.structure.weak.is_some() { degree * degree.max(2.0) } else { 2.0 * degree };
        let accounted =
            steepest.powi(space.problem.highest_order() as i32) * self.tails.relative.max(self.descent.step);
        let bound = (ALIASED.0 * accounted).max(RESIDUAL_NOISE);
        bound < ALIASED.1 && share * self.system.residual_on(&space.spot_counts()) > bound
    }

    /// Whether the equations hold to rounding on a finer grid too, as they do for a polynomial of just this degree.
    pub fn is_exact(&self) -> bool {
        let finer: Vec<usize> = self.system.space.counts().iter().map(|count| count + 3).collect();
        self.descent.loss.sqrt() < ROUNDING_LEVEL && self.system.residual_on(&finer) < ROUNDING_LEVEL
    }

    /// The share by which least squares shrinks a solution whose residual is not small beside its own terms.
    pub fn shrinkage(&self) -> f64 {
        let matters = self.descent.loss.sqrt() > ROUNDING_LEVEL && !has_own_loss(self.system.space.problem);
        let Some(jacobian) = self.descent.jacobian.as_ref().filter(|_| matters) else { return 0.0 };
        let terms = vector::norm(&jacobian.apply(&self.system.position()));
        if terms > RESIDUAL_NOISE { (self.descent.loss / (terms * terms)).min(1.0) } else { 0.0 }
    }

    pub fn misfit(&self) -> f64 {
        self.misfits.iter().copied().fold(0.0, f64::max)
    }
}
