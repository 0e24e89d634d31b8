//! One solve at given degrees, and what its residual shows.

use crate::engines::polynomial::assemble::System;
use crate::engines::polynomial::error::tails::Tails;
use crate::language::ir::Problem;
use crate::numerics::{Descent, LeastSquares, Termination, vector};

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
        let near = self.descent.end == Termination::Stalled && self.descent.step < 0.03 * self.tails.relative.min(0.03);
        self.descent.end == Termination::Converged || near
    }

    /// Whether a smooth residual remains that the resolution cannot account for.
    pub fn is_inconsistent(&self) -> bool {
        self.misfit() > (30.0 * self.tails.relative).max(1e-9).max(self.descent.slack)
    }

    /// Whether the residual off the grid is more than the resolution accounts for, as when the grid aliases the data.
    /// Only `share` of that residual counts.
    pub fn aliases(&self, share: f64) -> bool {
        let (space, problem) = (&self.system.space, self.system.space.problem);
        let order = problem.highest_order();
        let degree = space.degrees().into_iter().max().unwrap_or(1).max(1) as f64;
        // The weak form leaves its residual at the faces, where a polynomial is steepest.
        let steepest = if self.system.structure.weak.is_some() { degree * degree.max(2.0) } else { 2.0 * degree };
        let bound = 100.0 * steepest.powi(order as i32) * self.tails.relative.max(self.descent.step);
        bound < 10.0 && share * self.system.residual_on(&space.spot_counts()) > bound.max(1e-9)
    }

    /// Whether the smooth residual is what it was at a lower degree, and too large to be the error of this one.
    pub fn keeps_misfit(&self, earlier: f64) -> bool {
        let (misfit, drift) = (self.misfit(), (earlier / self.misfit() - 1.0).abs());
        let likely = misfit > self.descent.slack.max(1e-9) && self.tails.relative < (3.0 * misfit).min(1e-2);
        (drift < 0.25 && self.is_inconsistent()) || (drift < 0.1 && likely)
    }

    /// Whether the equations hold to rounding on a finer grid too, as they do for a polynomial of just this degree.
    pub fn is_exact(&self) -> bool {
        let finer: Vec<usize> = self.system.space.counts().iter().map(|count| count + 3).collect();
        self.descent.loss < 1e-24 && self.system.residual_on(&finer) < 1e-12
    }

    /// The share by which least squares shrinks a solution whose residual is not small beside its own terms.
    pub fn shrinkage(&self) -> f64 {
        let matters = self.descent.loss > 1e-26 && !has_own_loss(self.system.space.problem);
        let Some(jacobian) = self.descent.jacobian.as_ref().filter(|_| matters) else { return 0.0 };
        let terms = vector::norm(&jacobian.apply(&self.system.position())).powi(2);
        if terms > 1e-20 { (self.descent.loss / terms).min(1.0) } else { 0.0 }
    }

    pub fn misfit(&self) -> f64 {
        self.misfits.iter().copied().fold(0.0, f64::max)
    }
}
