//! The passes through time that make one answer: again where a field regrew or errors grew, and looser where the
//! default tolerance is out of reach.

use super::budget::{Budget, UNASKED_WORK};
use super::carry::Slabs;
use super::fading::OnDecay;
use super::history::History;
use super::marcher::{Aim, Marcher, Stop};
use super::{FINEST, growth};
use crate::engines::{Cause, Failure, Options};
use crate::language::ir::Problem;

/// The first of the looser tolerances, and the one that is met whatever it costs if that is too dear.
const LOOSE: f64 = 1e-3;
const LOOSEST: f64 = 3e-2;
/// What one more digit is taken to multiply the work by: until two passes have shown it, and at least.
const FIRST_PRICE: f64 = 4.0;
const LEAST_PRICE: f64 = 1.5;
/// A pass that took more work than this is not repeated for errors that grew.
const REPEATED_WORK: f64 = 4e11;
/// A repeated pass aims this far below the tolerance, since errors do not scale exactly with their targets.
const MARGIN: f64 = 0.2;

pub struct Passes<'a> {
    pub problem: &'a Problem,
    pub slabs: &'a Slabs,
    pub unknowns: &'a [f64],
    pub options: &'a Options<'a>,
}

impl Passes<'_> {
    /// The best pass that was finished.
    pub fn run(&self) -> Result<History, Failure> {
        // A study that is short of patience has set the tolerance itself.
        let asked = self.problem.settings.tolerance.is_some() && self.options.patience >= 1.0;
        let budget = if asked { Budget::Unlimited } else { Budget::IfSlow };
        let history = match self.through_decay(self.problem.tolerance(), budget) {
            Ok(history) => Ok(self.against_growth(history)),
            Err(Stop::Costly) => self.as_far_as_affordable(),
            stopped => stopped,
        };
        history.map_err(|stop| match stop {
            Stop::Failed(error) => error,
            Stop::Costly | Stop::Interrupted => {
                Failure::error(Cause::Interrupted, "the run was interrupted before it had an answer")
            }
        })
    }

    fn pass(&self, aim: Aim) -> Result<History, Stop> {
        Marcher::new(self.problem, self.slabs, self.unknowns, aim, self.options).run()
    }

    /// One pass, and another that follows the fields down if one may have grown back from out of sight.
    fn through_decay(&self, tolerance: f64, budget: Budget) -> Result<History, Stop> {
        let pass = |decay: OnDecay| self.pass(Aim { tolerance, decay, budget });
        let history = pass(OnDecay::Watch)?;
        if !history.fading.may_have_regrown() {
            return Ok(history);
        }
        match pass(OnDecay::Follow) {
            Err(Stop::Failed(error)) if error.code != Cause::Underflow => pass(OnDecay::Ignore),
            Err(Stop::Costly) => pass(OnDecay::Ignore),
            followed => followed,
        }
    }

    /// Where errors grew on the way, the same pass with smaller ones in each slab may meet the tolerance.
    fn against_growth(&self, history: History) -> History {
        let Aim { tolerance, decay, budget } = history.aim;
        let excess = history.relative() / tolerance;
        let finer = (MARGIN * tolerance / excess).max(10.0 * FINEST);
        let curable = history.local() <= tolerance && growth::backward_diffusion(self.problem).is_none();
        if excess <= 1.0 || !curable || tolerance <= 100.0 * FINEST || history.linear_work >= REPEATED_WORK {
            return history;
        }
        let decay = if decay == OnDecay::Watch { OnDecay::Ignore } else { decay };
        let second = self.pass(Aim { tolerance: finer, decay, budget });
        second.ok().filter(|second| second.relative() < history.relative()).unwrap_or(history)
    }

    /// From a loose tolerance to tighter ones. Under a power law, each digit multiplies the work by the same price.
    fn as_far_as_affordable(&self) -> Result<History, Stop> {
        let mut best = match self.through_decay(LOOSE, Budget::Work(UNASKED_WORK)) {
            Err(Stop::Costly) => return self.through_decay(LOOSEST, Budget::Unlimited),
            first => first?,
        };
        let (mut left, mut price) = (UNASKED_WORK - best.spending.work, FIRST_PRICE);
        loop {
            let (reached, work) = (best.aim.tolerance, best.spending.work);
            // The price is extrapolated no further than it was measured, and the default itself is known to cost more.
            let most = (LOOSE / reached).log10().max(1.0).min((reached / self.problem.tolerance()).log10() - 1.0);
            let digits = (left.max(0.0) / work).log(price).floor().min(most.round());
            if digits < 1.0 {
                break;
            }
            let Ok(next) = self.through_decay(reached / 10f64.powf(digits), Budget::Work(left)) else { break };
            price = (next.spending.work / work).powf(digits.recip()).max(LEAST_PRICE);
            left -= next.spending.work;
            best = next;
        }
        Ok(best)
    }
}
