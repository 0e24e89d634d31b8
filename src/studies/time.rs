//! Problems in time. Each level is a whole pass through time: again where a field regrew or errors grew, and looser
//! where the default tolerance is out of reach.

use super::refine::{Policy, Refined, refine};
use crate::diagnostics::{Diagnostic, Severity};
use crate::engines::polynomial::slabs::{self, Aim, Budget, FINEST, March, Marched, OnDecay, Pass, UNASKED_WORK};
use crate::engines::{Cause, Event, Failure, Options, Outcome};
use crate::language::ir::Problem;

/// The first of the looser tolerances, and the one that is met whatever it costs if that is too dear.
const LOOSE: f64 = 1e-3;
const LOOSEST: f64 = 3e-2;
/// What one more digit is taken to multiply the work by: until two passes have shown it, and at least.
const FIRST_PRICE: f64 = 4.0;
const LEAST_PRICE: f64 = 1.5;
/// A pass whose linear solves took more work than this is not repeated for errors that grew.
const REPEATED_WORK: f64 = 4.0 * UNASKED_WORK;
/// A repeated pass aims this far below the tolerance, since errors do not scale exactly with their targets.
const MARGIN: f64 = 0.2;
/// The tightest aim of a repeated pass. A slab gets at most a tenth of it, which is then rounding.
const TIGHTEST: f64 = 10.0 * FINEST;

/// Forwards from initial conditions, or backwards from final ones. `None` for a problem of any other kind.
pub fn solve(problem: &Problem, options: &Options<'_>) -> Option<Result<Outcome, Failure>> {
    let time = problem.domain.time().filter(|_| problem.unknowns.is_empty())?;
    if slabs::is_initial_value_problem(problem) {
        return Some(forwards(problem, options));
    }
    let watch =
        |event: Event<'_>| (options.watch)(if let Event::Time(t) = event { Event::Time(0.0 - t) } else { event });
    let outcome = forwards(&slabs::reversed(problem)?, &Options { watch: &watch, ..*options });
    Some(outcome.map(|outcome| slabs::restore(outcome, time)))
}

/// Solves from the start of time to its end, with the unknowns held at the given values.
pub fn march(
    problem: &Problem,
    unknowns: &[f64],
    tangents: &[usize],
    options: &Options<'_>,
) -> Result<Marched, Failure> {
    Passes::best(problem, &March::new(problem, unknowns, tangents, Vec::new())?, options)
}

/// Smooth data may keep an ill-posed run accurate for a while, so only its failure makes that an error.
fn forwards(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Failure> {
    match (
        without_spare_conditions(problem, options).map(|marched| marched.outcome),
        slabs::backward_diffusion(problem),
    ) {
        (Ok(mut outcome), Some(fault)) => {
            outcome.diagnostics.insert(0, Diagnostic { severity: Severity::Warning, ..fault.into() });
            Ok(outcome)
        }
        (Err(error), Some(fault)) if matches!(error.code, Cause::BlowUp | Cause::NoConvergence | Cause::NoSolution) => {
            Err(fault)
        }
        (outcome, _) => outcome,
    }
}

/// Least squares would spread a conflict over all conditions, so those that are too many are only checked.
/// If the others do not suffice after all, they take part.
fn without_spare_conditions(problem: &Problem, options: &Options<'_>) -> Result<Marched, Failure> {
    let is_final =
        |cause| matches!(cause, Cause::NoSolution | Cause::InnerCondition | Cause::BlowUp | Cause::Interrupted);
    let spare = slabs::spare_conditions(problem);
    if !spare.is_empty() {
        match March::new(problem, &[], &[], spare).and_then(|march| Passes::best(problem, &march, options)) {
            Err(error) if !is_final(error.code) => {}
            marched => return marched,
        }
    }
    march(problem, &[], &[], options).map_err(|error| match error.code {
        Cause::NoConvergence => slabs::conflict(problem).unwrap_or(error),
        _ => error,
    })
}

struct Passes<'a> {
    march: &'a March<'a>,
    options: &'a Options<'a>,
    tolerance: f64,
    /// The work that is left for tighter passes, once the tolerance has proved too dear.
    left: Option<f64>,
}

impl Passes<'_> {
    fn best(problem: &Problem, march: &March<'_>, options: &Options<'_>) -> Result<Marched, Failure> {
        let mut passes = Passes { march, options, tolerance: problem.tolerance(), left: None };
        // A study that is short of patience has set the tolerance itself.
        let first = passes.first(problem.settings.tolerance.is_some() && options.patience >= 1.0)?;
        let Refined { level, coarser, .. } = refine(&mut passes, first, None, options)?;
        // Errors that grow may end no smaller in the repeated pass.
        let earlier = coarser.filter(|earlier| passes.left.is_none() && earlier.error <= level.error);
        Ok(march.conclude(earlier.unwrap_or(level)))
    }

    /// At the tolerance, unless that was not `asked` for and proves too dear.
    fn first(&mut self, asked: bool) -> Result<Pass, Failure> {
        let aim = |tolerance, budget| Aim { tolerance, decay: OnDecay::Watch, budget };
        let budget = if asked { Budget::Unlimited } else { Budget::IfSlow };
        if let Some(pass) = self.through_decay(aim(self.tolerance, budget))? {
            return Ok(pass);
        }
        let loose = self.through_decay(aim(LOOSE, Budget::Work(UNASKED_WORK)))?;
        self.left = Some(loose.as_ref().map_or(0.0, |pass| UNASKED_WORK - pass.work));
        loose.map_or_else(|| self.finished(aim(LOOSEST, Budget::Unlimited)), Ok)
    }

    /// One pass, and another that follows the fields down if one may have grown back from out of sight.
    fn through_decay(&self, aim: Aim) -> Result<Option<Pass>, Failure> {
        let pass = |decay: OnDecay| self.march.pass(Aim { decay, ..aim }, self.options);
        match pass(aim.decay)? {
            Some(watched) if aim.decay == OnDecay::Watch && watched.may_have_regrown => match pass(OnDecay::Follow) {
                Err(error) if !matches!(error.code, Cause::Underflow | Cause::Interrupted) => pass(OnDecay::Ignore),
                Ok(None) => pass(OnDecay::Ignore),
                followed => followed,
            },
            finished => Ok(finished),
        }
    }

    fn finished(&self, aim: Aim) -> Result<Pass, Failure> {
        self.through_decay(aim)?.ok_or_else(|| Failure::error(Cause::TooLarge, "the run takes more work than it may"))
    }

    /// Where errors grew on the way, the same pass with smaller ones in each slab may meet the tolerance.
    fn against_growth(&self, pass: &Pass) -> Option<Aim> {
        let Aim { tolerance, decay, budget } = pass.aim;
        let curable = pass.local_error <= tolerance && !self.march.is_ill_posed && tolerance > 10.0 * TIGHTEST;
        (pass.error > tolerance && curable && pass.linear_work < REPEATED_WORK).then(|| Aim {
            tolerance: (MARGIN * tolerance * tolerance / pass.error).max(TIGHTEST),
            decay: if decay == OnDecay::Watch { OnDecay::Ignore } else { decay },
            budget,
        })
    }

    /// As many more digits as the work `left` pays for. Under a power law, each multiplies the work by the same price.
    fn affordable(&self, pass: &Pass, looser: Option<&Pass>, left: f64) -> Option<Aim> {
        let reached = pass.aim.tolerance;
        let price = looser.map_or(FIRST_PRICE, |looser| {
            (pass.work / looser.work).powf((looser.aim.tolerance / reached).log10().recip()).max(LEAST_PRICE)
        });
        // The price is extrapolated no further than it was measured, and the tolerance itself is known to cost more.
        let most = (LOOSE / reached).log10().max(1.0).min((reached / self.tolerance).log10() - 1.0);
        let digits = (left.max(0.0) / pass.work).log(price).floor().min(most.round());
        let tolerance = reached / 10f64.powf(digits);
        (digits >= 1.0).then_some(Aim { tolerance, decay: OnDecay::Watch, budget: Budget::Work(left) })
    }
}

impl Policy for Passes<'_> {
    type Resolution = Aim;
    type Level = Pass;
    type Coarser = Pass;
    /// A pass carries its error along, and needs no other to judge it.
    type Estimate = ();

    fn solve(&mut self, aim: Aim, _: &Pass) -> Result<Pass, Failure> {
        let pass = self.finished(aim)?;
        self.left = self.left.map(|left| left - pass.work);
        Ok(pass)
    }

    fn estimate(&mut self, _: &Pass, _: Option<&Pass>) -> Result<(), Failure> {
        Ok(())
    }

    fn finer(&mut self, Refined { level, coarser, .. }: &mut Refined<Self>) -> Result<Option<Aim>, Failure> {
        Ok(match self.left {
            Some(left) => self.affordable(level, coarser.as_ref(), left),
            None => self.against_growth(level).filter(|_| coarser.is_none()),
        })
    }

    fn falls_back(&mut self, _: &Refined<Self>, _: &Failure) -> bool {
        true
    }
}
