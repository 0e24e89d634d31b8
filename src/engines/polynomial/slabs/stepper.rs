//! Where each slab ends.

use crate::engines::polynomial::error::tails::Decay;
use crate::language::ir::Axis;

/// The share of the run that the first slab tries to cover.
const FIRST: f64 = 0.25;
/// The share of the predicted length that is taken, so that few slabs are rejected.
const SAFETY: f64 = 0.85;
/// A slab may be this much longer than planned, or else is halved, so that no sliver is left before a stop.
pub const STRETCH: f64 = 1.3;
/// A slab of the same length keeps its factorisations, which is worth more than a change within this range.
const KEPT: std::ops::RangeInclusive<f64> = 0.87..=1.25;
/// The most that a slab grows on the last, beyond which the last one predicts nothing of it.
const MOST_GROWTH: f64 = 4.0;
/// The least that it grows if its error is all noise, and so tells nothing.
const BLIND_GROWTH: f64 = 2.0;
/// A slab that could not be solved is cut to one of this many parts.
const RETREAT: f64 = 3.0;
/// A stop this share of a slab beyond its end is off by the rounding of the lengths before.
const SLACK: f64 = 1e-9;
/// After a solve has failed, this many slabs grow by [`STRETCH`] at most.
const CAUTIOUS_SLABS: u32 = 3;
/// Coefficients that fall more slowly than this do not follow the law of the error, and the slab is cut by a fixed share.
pub const SLOW_DECAY: f64 = 0.6;
const FIXED_CUT: f64 = 0.2;
/// The range of any other cut: enough to matter, and no further than the law can be extrapolated.
const CUT: (f64, f64) = (0.1, 0.75);
/// The shortest slab: beside the time, which must keep four digits within it, and beside the whole run.
const SHORTEST: (f64, f64) = (1e-12, 1e-20);

/// The interval of one slab.
#[derive(Clone, Copy)]
pub struct Step {
    pub start: f64,
    pub end: f64,
    /// Whether it ends at a switch or at the end of time.
    pub stopped: bool,
}

impl Step {
    pub fn length(self) -> f64 {
        self.end - self.start
    }
}

/// Chooses lengths by the law `error ~ length^(degree + 1)`.
pub struct Stepper {
    now: f64,
    length: f64,
    duration: f64,
    /// The rising times at which a slab must end. The last is the end of time.
    stops: Vec<f64>,
    degree: usize,
    caution: u32,
}

impl Stepper {
    pub fn new(axis: &Axis, stops: impl Iterator<Item = f64>, degree: usize) -> Self {
        let duration = axis.upper - axis.lower;
        let mut stops: Vec<f64> = stops.chain([axis.upper]).collect();
        stops.sort_by(f64::total_cmp);
        Self { now: axis.lower, length: FIRST * duration, duration, stops, degree, caution: 0 }
    }

    /// The slab to try next. `None` at the end of time.
    pub fn step(&self) -> Option<Step> {
        let stop = *self.stops.get(self.stops.partition_point(|&stop| stop <= self.now))?;
        let left = (stop - self.now) / self.length;
        let stopped = left <= 1.0 + SLACK;
        let end = if stopped { stop } else { self.now + self.length * if left < STRETCH { left / 2.0 } else { 1.0 } };
        Some(Step { start: self.now, end, stopped })
    }

    pub fn can_shorten(&self, length: f64) -> bool {
        length > (SHORTEST.0 * self.now.abs()).max(SHORTEST.1 * self.duration)
    }

    /// After a slab that could not be solved. False if no shorter one is left to try.
    pub fn retreat(&mut self, step: Step) -> bool {
        (self.length, self.caution) = (step.length() / RETREAT, CAUTIOUS_SLABS);
        self.can_shorten(self.length)
    }

    /// After a slab whose error in time is more than is `allowed`.
    pub fn reject(&mut self, step: Step, in_time: Decay, allowed: f64) {
        let cut = self.change(in_time.error, allowed).clamp(CUT.0, CUT.1);
        self.length = step.length() * if in_time.rate > SLOW_DECAY { FIXED_CUT } else { cut };
    }

    pub fn retry_with(&mut self, length: f64) {
        self.length = length;
    }

    /// Moves past an accepted slab with this `error` in time. The next is no longer than `longest`.
    /// An error that is all `noise`, of rounding or of the truncation in space, hides how much longer it could be.
    pub fn advance(&mut self, step: Step, error: f64, noise: bool, allowed: f64, longest: f64) {
        let least = if noise { BLIND_GROWTH } else { 0.0 };
        let change = self.change(error, allowed).max(least).min(longest / step.length());
        let most = if self.caution > 0 { STRETCH } else { MOST_GROWTH };
        let length = step.length() * if KEPT.contains(&change) { 1.0 } else { change.min(most) };
        self.length = if step.stopped { length.max(self.length) } else { length };
        (self.now, self.caution) = (step.end, self.caution.saturating_sub(1));
    }

    fn change(&self, error: f64, allowed: f64) -> f64 {
        SAFETY * (allowed / error).powf(((self.degree + 1) as f64).recip())
    }
}
