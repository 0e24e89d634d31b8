//! One pass through time: tries a slab, and shortens it, raises its degrees or accepts it.

mod accept;
mod solve;

use std::rc::Rc;

use super::budget::{UNASKED_WORK, falls_like_a_power};
use super::carry::Slabs;
use super::fading::{OnDecay, remaining_share};
use super::growth::Growth;
use super::history::{ALL_LOST, History, RESOLVED};
use super::resolution::Resolution;
use super::stepper::{SLOW_DECAY, STRETCH, Step, Stepper};
use super::tangents::Tangents;
use super::{Aim, FINEST, March, Pass, fading, resolution};
use crate::engines::polynomial::assemble::{Space, System};
use crate::engines::polynomial::diagnose;
use crate::engines::polynomial::error::features::{self, Pulses};
use crate::engines::polynomial::error::tails::{self, Decay};
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::engines::polynomial::solve::driver::Driver;
use crate::engines::polynomial::spectral::Store;
use crate::engines::{Cause, Event, Failure, Options};
use crate::language::evaluate::Switches;
use crate::language::ir::{Axis, AxisSet, Problem};
use crate::numerics::Tensor;

use accept::diffuses;
use solve::ITERATION_SHARE;

/// The share of an axis at either end that counts as its face.
const RIM: f64 = 0.1;
/// The work of one slab beyond which its degrees are not raised; of several, where raising them gains little.
const SLAB_WORK: f64 = 3e10;
/// Coefficients that fall more slowly than this gain little, and the higher degree is paid for by up to this many slabs.
const CREEPING: (f64, f64) = (0.75, 12.0);
/// The estimate at which an ill-posed run is given up. Its true error may be a thousand times that.
const LOST: f64 = 1e-8;
/// Errors in time add up, so a slab gets a share of the tolerance by its length, within this range.
const TIME_SHARE: (f64, f64) = (1e-3, 0.1);
/// That share is this many times the slab's part of the run, since only a little of its error is passed on.
const PER_LENGTH: f64 = 4.0;
/// Errors in space do not add up. With this share for each of three axes, half the tolerance is left.
const SPACE_SHARE: f64 = 0.15;
/// By how much a slab is taken to miss its target if it steps over a feature, whose error its coefficients do not show.
const UNSEEN_EXCESS: f64 = 1e4;
/// This many slabs of the shortest length may miss their target in a row, which is enough to cross a jump.
const MOST_FORCED: u32 = 3;
/// A relative error in time up to this is the rounding of the last coefficients.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// One digit, by which a quantity must lie below another to be negligible beside it.
const DIGIT: f64 = 0.1;

pub struct Marcher<'a> {
    problem: &'a Problem,
    slabs: &'a Slabs,
    unknowns: &'a [f64],
    is_ill_posed: bool,
    aim: Aim,
    driver: Driver<'a>,
    /// The caller's, since the iterations of each slab are not worth telling.
    options: Options<'a>,
    resolution: Resolution,
    stepper: Stepper,
    /// Whether the equations switch at times that are not known beforehand.
    moving_switch: bool,
    pulses: Pulses,
    /// One that holds for every slab.
    growth: Option<Growth>,
    store: Rc<Store>,
    /// Of the last slab, with its weights and its Jacobian.
    system: Option<System<'a>>,
    /// What the fields carry into the next slab.
    carried: Vec<Tensor>,
    tangents: Tangents<'a>,
    /// Per declared field, the least size that its errors are measured against.
    negligible: Vec<f64>,
    /// The work outside the linear solves.
    overhead: f64,
    /// How many of the last slabs missed their target in time.
    forced: u32,
    history: History,
}

impl<'a> Marcher<'a> {
    pub fn new(march: &'a March<'a>, aim: Aim, options: &Options<'a>) -> Self {
        let &March { ref problem, ref slabs, unknowns, is_ill_posed } = march;
        let (pulses, time) = (Pulses::new(problem), slabs.time);
        let resolution = Resolution::new(problem, time, aim.tolerance);
        let prescribed = resolution::prescribed(&Space::new(problem, &resolution.degrees), unknowns);
        let switches = Switches::new(problem, &problem.residuals(), time);
        let stops = switches.positions.into_iter().chain(pulses.stops());
        Self {
            problem,
            slabs,
            unknowns,
            is_ill_posed,
            aim,
            driver: Driver::new(&Options { watch: &|_| (), ..*options }),
            options: *options,
            stepper: Stepper::new(&problem.domain.axes[time], stops, resolution.degrees[time]),
            resolution,
            moving_switch: switches.moving,
            pulses,
            growth: None,
            store: Rc::default(),
            system: None,
            carried: Vec::new(),
            tangents: Tangents::new(slabs),
            negligible: resolution::negligible(problem, unknowns, &prescribed, aim.tolerance > problem.tolerance()),
            overhead: 0.0,
            forced: 0,
            history: History::new(prescribed, slabs.right_sides[0].len() - 1, aim.decay),
        }
    }

    pub fn run(mut self) -> Result<Option<Pass>, Failure> {
        if self.is_ill_posed {
            self.driver.linear.allowance = UNASKED_WORK;
        }
        while let Some(step) = self.stepper.step() {
            self.history.check_range(self.axis(), step.start)?;
            if !self.is_ill_posed && self.history.spending.exceeds(self.aim.budget, self.work(), self.axis().upper) {
                return Ok(None);
            }
            let tried = self.try_slab(step);
            // What a solve finds under an interrupt means nothing.
            if self.options.is_interrupted() {
                return Err(Failure::error(Cause::Interrupted, "the run was interrupted before it had an answer"));
            }
            tried?;
            if self.aim.decay == OnDecay::Watch && self.history.fading.may_have_regrown() {
                break;
            }
            if self.is_ill_posed && self.history.relative() > self.aim.tolerance.max(LOST) {
                return Err(self.breakdown(step));
            }
        }
        self.history.iterations = (self.driver.outer_iterations, self.driver.linear.iterations);
        Ok(Some(Pass {
            aim: self.aim,
            error: self.history.relative(),
            local_error: self.history.local(),
            work: self.history.spending.work,
            linear_work: self.driver.linear.work,
            may_have_regrown: self.history.fading.may_have_regrown(),
            history: self.history,
        }))
    }

    /// Either accepts the slab, or changes the length or the degrees for another try.
    fn try_slab(&mut self, step: Step) -> Result<(), Failure> {
        let (time, length, duration) = (self.slabs.time, step.length(), self.axis().upper - self.axis().lower);
        let target =
            (self.aim.tolerance * (PER_LENGTH * length / duration).clamp(TIME_SHARE.0, TIME_SHARE.1)).max(FINEST);
        let work = self.driver.linear.work;
        let Some(attempt) = self.solve(step, target)? else {
            let hopeful = self.stepper.retreat(step) && !self.driver.linear.is_spent();
            return if hopeful { Ok(()) } else { Err(self.breakdown(step)) };
        };
        let rounding = diagnose::layer_rounding(&attempt, &mut self.driver.linear);
        let rounding = rounding.max(self.pulses.rounding(step.start, step.end));
        let allowed = self.allowed_in_time(&attempt, target).max(rounding);
        let (unseen, mut in_time) = (features::unseen(&attempt.system.space), attempt.tails.axes[time]);
        if unseen.contains(time) || self.steps_over_switch(&attempt) {
            in_time.error = UNSEEN_EXCESS * allowed;
        }
        if in_time.error > allowed && self.stepper.can_shorten(length) {
            self.stepper.reject(step, in_time, allowed);
            self.system = Some(attempt.system);
            return Ok(());
        }
        let growth = self.growth.clone().unwrap_or_else(|| Growth::new(&attempt.system, time, duration));
        self.growth = growth.lasting.then(|| growth.clone());
        let limit = if self.history.pieces.is_empty() { growth.longest_first() } else { growth.longest };
        if length > STRETCH * limit || self.resolution.cover(&growth.wanted) {
            self.stepper.retry_with(limit.min(length));
            self.system = Some(attempt.system);
            return Ok(());
        }
        self.forced = if in_time.error > allowed { self.forced + 1 } else { 0 };
        if self.forced > MOST_FORCED {
            return Err(self.breakdown(step));
        }
        let aliased = attempt.aliases(remaining_share(&attempt.system, &attempt.tails));
        let unseen = if aliased { (0..attempt.tails.axes.len()).collect() } else { unseen };
        let slow = self.converges_slowly(&attempt);
        if self.raise_degrees(&attempt, step, unseen, self.driver.linear.work - work, rounding)? {
            self.history.spending.record_try(self.work(), slow && self.resolution.rough);
            return Ok(());
        }
        self.history.fading.allow_growth(growth.rate * length);
        if self.aim.decay == OnDecay::Follow && self.history.fading.error(self.aim.decay, self.aim.tolerance) > ALL_LOST
        {
            return Err(fading::underflow(self.axis()));
        }
        let noise = in_time.error <= ROUNDING || (self.is_loosened() && in_time.rate > SLOW_DECAY);
        self.accept(attempt, target, rounding, unseen.without(time), growth.unstable, slow)?;
        self.history.spending.record(step, self.work(), slow);
        self.resolution.rough |= step.stopped;
        self.stepper.advance(step, in_time.error, noise, allowed, growth.longest);
        (self.options.watch)(Event::Time(step.end));
        Ok(())
    }

    fn axis(&self) -> &'a Axis {
        &self.problem.domain.axes[self.slabs.time]
    }

    fn work(&self) -> f64 {
        self.driver.linear.work + self.overhead
    }

    fn breakdown(&self, step: Step) -> Failure {
        self.history.breakdown(self.problem, self.slabs.time, step.start)
    }

    /// Whether this pass aims lower than the problem does, to save work.
    fn is_loosened(&self) -> bool {
        self.aim.tolerance > self.problem.tolerance()
    }

    /// Whether the coefficients fall like a power, or the highest degree for data that disagree leaves the slab unresolved.
    fn converges_slowly(&self, attempt: &Attempt<'_>) -> bool {
        let (own, target) = (attempt.system.space.for_problem(self.problem), self.space_target());
        (self.resolution.is_exhausted() && self.error_in_space(attempt) > RESOLVED * target)
            || falls_like_a_power(&own, self.slabs.time, &attempt.system.state().scalars, &attempt.tails.scales, target)
    }

    fn space_target(&self) -> f64 {
        (SPACE_SHARE * self.aim.tolerance).max(FINEST)
    }

    /// The largest relative error along an axis of space.
    fn error_in_space(&self, attempt: &Attempt<'_>) -> f64 {
        let decays = attempt.tails.axes.iter().enumerate().filter(|&(axis, _)| axis != self.slabs.time);
        decays.map(|(_, decay)| decay.error).fold(0.0, f64::max)
    }

    /// A shorter slab gains nothing a digit below the error in space, or where the coefficients show only what the
    /// iteration has left. A loosened pass does without that digit.
    fn allowed_in_time(&self, attempt: &Attempt<'_>, target: f64) -> f64 {
        if self.is_loosened() {
            return target.max(self.error_in_space(attempt));
        }
        let in_space = Some(self.error_in_space(attempt)).filter(|&error| error > self.space_target());
        target.max(DIGIT * in_space.unwrap_or(0.0)).max(attempt.descent.step.min(target) / ITERATION_SHARE)
    }

    /// Whether the slab, which took `work`, is to be solved again at higher degrees.
    fn raise_degrees(
        &mut self,
        attempt: &Attempt<'_>,
        step: Step,
        unseen: AxisSet,
        work: f64,
        rounding: f64,
    ) -> Result<bool, Failure> {
        let (time, decays, in_space) = (self.slabs.time, &attempt.tails.axes, self.error_in_space(attempt));
        let slabs_left = (self.axis().upper - step.start) / step.length();
        if self.history.pieces.is_empty() && self.resolution.is_exhausted() && self.has_front(attempt) {
            self.resolution.rough = false;
        }
        // Close to a blow-up no degree will do, and a low one reaches it sooner.
        self.resolution.rough |= self.history.nears_blow_up(time, slabs_left);
        let creeps = |decay: &Decay| decay.error == in_space && decay.rate > CREEPING.0;
        let payers =
            if decays.len() > 2 && decays.iter().any(creeps) { slabs_left.clamp(1.0, CREEPING.1) } else { 1.0 };
        if work * payers < SLAB_WORK && self.resolution.raise(&attempt.tails, unseen, self.space_target().max(rounding))
        {
            return Ok(true);
        }
        if self.resolution.rough && self.history.has_blown_up(time, in_space) {
            return Err(self.breakdown(step));
        }
        Ok(false)
    }

    /// Under diffusion, smooth data that disagree stay rough only at the faces. Fine detail inside is a front.
    fn has_front(&self, attempt: &Attempt<'_>) -> bool {
        let (own, time) = (attempt.system.space.for_problem(self.problem), self.slabs.time);
        let is_inside =
            |&(axis, at): &(usize, f64)| axis == time || own.bases[axis].to_reference(at).abs() < 1.0 - 2.0 * RIM;
        let of_field =
            |field| tails::roughest_place(&own, field, &attempt.system.state().scalars).iter().all(is_inside);
        let smooth = self.resolution.holds_data() && !own.has_rough_data();
        smooth && diffuses(&attempt.system, time) && self.problem.fields.iter().all(of_field)
    }

    /// Whether the residual between the nodes shows a kink or a jump that the coefficients do not.
    fn steps_over_switch(&self, attempt: &Attempt<'_>) -> bool {
        /// The points along time at which it is sought, without and with an axis of space, and those along that axis.
        const POINTS: ([usize; 2], usize) = ([600, 100], 7);
        let space = &attempt.system.space;
        self.moving_switch && space.rank() <= 2 && {
            let mut counts = vec![POINTS.1; space.rank()];
            counts[self.slabs.time] = POINTS.0[space.rank() - 1];
            // By Markov's inequality, a derivative magnifies an error by the square of the degree.
            let magnified = (2.0 * space.degrees().into_iter().max().unwrap_or(1) as f64).powi(2);
            let residual = remaining_share(&attempt.system, &attempt.tails) * attempt.system.residual_on(&counts);
            DIGIT * residual > magnified * attempt.tails.relative.max(DIGIT * DIGIT * self.aim.tolerance)
        }
    }
}
