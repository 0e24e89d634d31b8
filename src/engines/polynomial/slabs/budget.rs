//! When a pass through time is given up for its cost.

use super::stepper::Step;
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::error::tails;
use crate::numerics::{Tensor, tensor};

/// The work that a problem which converges like a power gets unasked: about two seconds of one core at the default
/// tolerance, and as much again at looser ones.
pub const UNASKED_WORK: f64 = 1e11;
/// The share of that which is spent before the rest of a pass is forecast from it.
const SAMPLE: f64 = 0.25;
/// Twice the digits take twice the coefficients where they fall geometrically, and up to this many times where a
/// thin layer puts a power in front of that. Under a pure power the ratio has no bound.
const GEOMETRIC: usize = 3;
/// Up to this many coefficients show no law, and cost little under any.
const FEW: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Budget {
    Unlimited,
    /// [`UNASKED_WORK`], if most of the work goes into slabs that converge like a power.
    IfSlow,
    Work(f64),
}

/// What a pass has cost.
#[derive(Default)]
pub struct Spending {
    pub work: f64,
    /// After each slab that converged like a power: its interval, and the work of all such slabs so far.
    slow: Vec<(Step, f64)>,
    /// The work since the last slab was accepted, if the tries since then converge like a power.
    pending: f64,
}

impl Spending {
    /// Takes note of an accepted slab, with the `work` of the whole pass up to its end.
    pub fn record(&mut self, step: Step, work: f64, slow: bool) {
        if slow {
            self.slow.push((step, self.slow_work() + work - self.work));
        }
        (self.work, self.pending) = (work, 0.0);
    }

    /// The same for a slab that is to be solved again.
    pub fn record_try(&mut self, work: f64, slow: bool) {
        self.pending = if slow { work - self.work } else { 0.0 };
    }

    pub fn is_slow(&self) -> bool {
        self.slow_work() > self.work / 2.0
    }

    /// Whether the pass has spent its budget with this `work`, or is set to before the time `end`.
    pub fn exceeds(&self, budget: Budget, work: f64, end: f64) -> bool {
        match budget {
            Budget::Unlimited => false,
            Budget::IfSlow => {
                let sampled = self.is_slow() && self.slow_work() > SAMPLE * UNASKED_WORK;
                // The next try costs about as much as all before it. Work that is done is no reason to give up.
                2.0 * self.pending > UNASKED_WORK.max(self.work)
                    || (sampled && self.forecast(end) - self.slow_work() > UNASKED_WORK)
            }
            Budget::Work(most) => work > most,
        }
    }

    fn slow_work(&self) -> f64 {
        self.slow.last().map_or(0.0, |&(_, work)| work)
    }

    /// The slow work as a power of the time since it began: the first power where a wave keeps its roughness, and
    /// nearly none where diffusion lets the slabs grow.
    fn forecast(&self, end: f64) -> f64 {
        let (Some(&(first, _)), Some(&(last, work))) = (self.slow.first(), self.slow.last()) else { return 0.0 };
        let (middle, earlier) =
            self.slow[self.slow.partition_point(|&(_, spent)| spent < work / 2.0).saturating_sub(1)];
        let elapsed = last.end - first.start;
        let stretch = elapsed / (middle.end - first.start);
        let power = if stretch > 1.0 { (work / earlier).log(stretch).min(1.0) } else { 0.0 };
        work * ((end - first.start) / elapsed).powf(power)
    }
}

/// Whether along some axis of space the coefficients fall like a power, down to the relative size `target`.
pub fn falls_like_a_power(space: &Space<'_>, time: usize, scalars: &[Tensor], scales: &[f64], target: f64) -> bool {
    let problem = space.problem;
    let along = |axis: usize| {
        let mut sizes = vec![0.0f64; space.bases[axis].size()];
        for (scalar, (coefficients, &axes)) in scalars.iter().zip(problem.graph.scalar_axes()).enumerate() {
            let (profile, scale) =
                (tails::profile(&space.bases, axes, coefficients, axis), scales[problem.field_of(scalar)]);
            sizes.iter_mut().zip(profile).for_each(|(size, own)| *size = size.max(own / scale));
        }
        // The constant says nothing of smoothness, and symmetry may leave every other coefficient zero.
        let (top, bottom) = (tensor::largest(&sizes[1..]), tensor::largest(&sizes[sizes.len().saturating_sub(2)..]));
        let needed = |level: f64| sizes.iter().rposition(|&size| size >= level).unwrap_or(0);
        let level = bottom.max(target);
        needed(level) > FEW.max(GEOMETRIC * needed((top * level).sqrt()))
    };
    (0..space.rank()).filter(|&axis| axis != time).any(along)
}
