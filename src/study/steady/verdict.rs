//! The error of a steady solve, from its own coefficients and from a solve at lower degrees.

use crate::assemble::{Space, State};
use crate::ir::AxisSet;
use crate::study::attempt::Attempt;
use crate::study::estimate::{self, Tails};
use crate::study::hidden::Features;
use crate::study::tolerance;

/// The relative error of a solution whose residual is only rounding.
const EXACT: f64 = 1e-12;

/// The error of an attempt, from everything that is known.
pub struct Verdict {
    /// Per declared field.
    pub errors: Vec<f64>,
    pub unknown_errors: Vec<f64>,
    pub relative: f64,
    pub unseen: AxisSet,
    /// The largest error is that of an integral in the equations.
    pub coarse_integrals: bool,
    /// The error over the change from the earlier solve.
    pub fraction: f64,
    /// The relative error that this change accounts for.
    pub located: f64,
    /// Where the field that is resolved worst changed most.
    pub trouble: Vec<(usize, f64)>,
}

/// What is kept of a solve at lower degrees.
pub struct Earlier<'a> {
    pub space: Space<'a>,
    pub state: State,
    pub tails: Tails,
    pub misfit: f64,
    /// The relative error of its iteration.
    pub slack: f64,
}

impl Verdict {
    pub fn new(attempt: &Attempt<'_>, earlier: Option<&Earlier<'_>>, features: &Features) -> Self {
        let (space, state, tails) = (&attempt.system.space, attempt.system.state(), &attempt.tails);
        let mut verdict = Self {
            errors: tails.errors.clone(),
            unknown_errors: Vec::new(),
            relative: tails.relative,
            unseen: features.unseen(space),
            coarse_integrals: false,
            fraction: 1.0,
            located: 0.0,
            trouble: Vec::new(),
        };
        if let Some(earlier) = earlier {
            verdict.compare(attempt, earlier);
        }
        let problem = space.problem;
        if verdict.relative > tolerance(problem).max(EXACT) && attempt.is_exact() {
            verdict.errors.fill(0.0);
            verdict.relative = 0.0;
            verdict.raise(EXACT, tails);
        }
        if attempt.is_inconsistent() {
            verdict.unseen = (0..space.rank()).collect();
            verdict.raise(attempt.misfit().min(1.0), tails);
        } else if attempt.aliases(1.0) {
            verdict.unseen = (0..space.rank()).collect();
            verdict.raise(1.0, tails);
        } else if !verdict.unseen.is_empty() {
            verdict.raise(1.0, tails);
        }
        // Two solves that both lack a harmonic agree, so their change says nothing of it.
        for axis in tails.sparse.iter() {
            verdict.raise(tails.axes[axis].error, tails);
        }
        let wanting = tails.sparse.iter().filter(|&axis| tails.axes[axis].error > tolerance(problem));
        verdict.unseen = verdict.unseen.union(wanting.collect());
        let cubature = attempt.system.cubature_error();
        if cubature > verdict.relative.max(tolerance(problem)) {
            (verdict.coarse_integrals, verdict.trouble) = (true, Vec::new());
            // A higher degree brings more nodes, at a price that a singular integrand never repays.
            let cheap = |&axis: &usize| space.bases[axis].degree < 300 && space.size() < 4000.0;
            verdict.unseen = verdict.unseen.union((0..space.rank()).filter(cheap).collect());
        }
        verdict.raise(attempt.descent.step.max(attempt.shrinkage()).max(cubature), tails);
        for (index, &value) in state.unknowns.iter().enumerate() {
            let yardstick = attempt.system.amplitudes.yardstick(problem.fields.len() + index, value.abs());
            let change =
                earlier.map_or(0.0, |earlier| (earlier.state.unknowns[index] - value).abs() * verdict.fraction);
            let error = change.max(verdict.relative.max(8.0 * f64::EPSILON) * yardstick);
            verdict.unknown_errors.push(error);
        }
        verdict
    }

    /// Corrects the decay's estimate by how well it did at the lower degrees, where the change shows the error.
    fn compare(&mut self, attempt: &Attempt<'_>, earlier: &Earlier<'_>) {
        let (space, tails) = (&attempt.system.space, &attempt.tails);
        let all_raised = earlier.all_below(space);
        let (mut worst, mut fraction) = (0.0, 0.0f64);
        for (field, (change, place)) in
            estimate::changes(space, attempt.system.state(), &space.fit(&earlier.state)).into_iter().enumerate()
        {
            let (error, yardstick) = (&mut self.errors[field], tails.yardsticks[field]);
            let foreseen = earlier.tails.errors[field] + 10.0 * earlier.slack * yardstick;
            let floor = estimate::rounding(&space.bases) * yardstick;
            // A singular point spoils the whole solution, by a steady multiple of what its coefficients show.
            let most = if *error > 0.03 * foreseen { f64::INFINITY } else { 30.0 };
            if *error > 100.0 * floor || change < 1e4 * floor {
                *error = (*error * (2.0 * change / foreseen).clamp(if all_raised { 0.1 } else { 1.0 }, most))
                    .min(error.max(change))
                    .max(floor);
            }
            if all_raised {
                *error = error.min((3.0 * change).max(floor));
            }
            fraction = fraction.max(*error / change.max(*error / 3.0));
            if *error / yardstick > worst {
                (worst, self.trouble) = (*error / yardstick, place);
            }
        }
        self.located = worst;
        (self.relative, self.fraction) = (worst, if fraction > 0.0 { fraction } else { 1.0 });
    }

    /// Makes every error at least this, relative to its field.
    pub fn raise(&mut self, relative: f64, tails: &Tails) {
        self.errors
            .iter_mut()
            .zip(&tails.yardsticks)
            .for_each(|(error, yardstick)| *error = error.max(relative * yardstick));
        self.relative = self.relative.max(relative);
    }
}

impl<'a> Earlier<'a> {
    /// Whether every degree has risen markedly since.
    pub fn all_below(&self, space: &Space<'_>) -> bool {
        space.bases.iter().zip(&self.space.bases).all(|(now, then)| 20 * now.degree >= 23 * then.degree)
    }

    pub fn new(attempt: Attempt<'a>) -> Self {
        let space = attempt.system.space.clone().with_store(Default::default());
        Self {
            space,
            misfit: attempt.misfit(),
            slack: attempt.descent.step,
            tails: attempt.tails,
            state: attempt.system.into_state(),
        }
    }
}
