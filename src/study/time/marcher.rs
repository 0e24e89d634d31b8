//! Takes one slab after another, and follows how the errors of all of them grow.

use std::rc::Rc;

use super::carry::Slabs;
use super::fading::{self, FAINTEST, Fading, OnDecay, keep_from_underflow, remaining_misfits, remaining_share};
use super::growth::Growth;
use super::history::{History, Slab};
use super::prediction::predict;
use super::resolution::{self, Resolution};
use super::tangents::{self, Tangents};
use super::{FINEST, direction, surplus};
use crate::assemble::{Space, System};
use crate::diagnostic::Diagnostic;
use crate::evaluate::Switches;
use crate::ir::{AxisSet, Problem};
use crate::solution::{Event, Piece};
use crate::solve::{Descent, End};
use crate::spectral::{Store, Tensor};
use crate::study::attempt::Attempt;
use crate::study::driver::{Driver, Effort};
use crate::study::estimate::{self, Tails};
use crate::study::hidden::Features;
use crate::study::{Options, diagnose, ladder};

/// The work of one slab beyond which its degrees are not raised; of several, where raising them gains little.
const SLAB_WORK: f64 = 3e10;
/// The estimate at which an ill-posed run is given up. Its true error may be a thousand times that.
const LOST: f64 = 1e-8;

/// Growth alone never cuts a run into more slabs than this.
const MOST_SLABS: f64 = 400.0;

/// What the errors of a slab are held below.
#[derive(Clone, Copy)]
pub struct Aim {
    pub tolerance: f64,
    pub decay: OnDecay,
}

pub struct Marcher<'a> {
    problem: &'a Problem,
    slabs: &'a Slabs,
    unknowns: &'a [f64],
    tolerance: f64,
    decay: OnDecay,
    driver: Driver<'a>,
    /// The caller's, since the iterations of each slab are not worth telling.
    options: Options<'a>,
    resolution: Resolution,
    switches: Switches,
    features: Features,
    store: Rc<Store>,
    /// Of the last slab, with its weights and its Jacobian.
    system: Option<System<'a>>,
    /// What the fields carry into the next slab.
    carried: Vec<Tensor>,
    tangents: Tangents<'a>,
    /// Per declared field, the least size that its errors are measured against.
    negligible: Vec<f64>,
    history: History,
}

impl<'a> Marcher<'a> {
    pub fn new(
        problem: &'a Problem,
        slabs: &'a Slabs,
        unknowns: &'a [f64],
        Aim { tolerance, decay }: Aim,
        options: &Options<'a>,
    ) -> Self {
        let features = Features::new(problem);
        let resolution = Resolution::new(problem, &features, slabs.time, tolerance);
        let prescribed = resolution::prescribed(&Space::new(problem, &resolution.degrees), unknowns);
        Self {
            problem,
            slabs,
            unknowns,
            tolerance,
            decay,
            driver: Driver::new(&Options { watch: &|_| (), ..*options }),
            options: *options,
            resolution,
            switches: Switches::new(problem, &problem.residuals(), slabs.time),
            features,
            store: Rc::default(),
            system: None,
            carried: Vec::new(),
            tangents: Tangents::new(slabs),
            negligible: resolution::negligible(problem, unknowns, &prescribed),
            history: History::new(prescribed, slabs.right_sides[0].len() - 1, Fading::new(problem.fields.len(), decay)),
        }
    }

    pub fn run(mut self) -> Result<History, Diagnostic> {
        let (time, axis) = (self.slabs.time, &self.problem.domain.axes[self.slabs.time]);
        let duration = axis.upper - axis.lower;
        let (mut now, mut length, mut forced) = (axis.lower, duration / 4.0, 0);
        // Counts the slabs that may grow but little, after one that could not be solved.
        let mut caution = 0u32;
        let ill_posed = direction::backward_diffusion(self.problem).is_some();
        if ill_posed {
            self.driver.linear.allowance = 3.0 * SLAB_WORK;
        }
        let exponent = 1.0 / (self.resolution.degrees[time] + 1) as f64;
        while now < axis.upper {
            self.history.check_range(axis, now)?;
            let stop = self.switches.positions.iter().copied().find(|&stop| stop > now).unwrap_or(axis.upper);
            let left = (stop - now) / length;
            let end = if left <= 1.0 + 1e-9 { stop } else { now + length * if left < 1.3 { left / 2.0 } else { 1.0 } };
            let (span, shortest) = (end - now, (1e-12 * now.abs()).max(1e-20 * duration));
            let target = (self.tolerance * (4.0 * span / duration).clamp(1e-3, 0.1)).max(FINEST);
            let work = self.driver.linear.work;
            let Some(mut attempt) = self.attempt(now, end, target)? else {
                (length, caution) = (span / 3.0, 3);
                if length < shortest || self.driver.linear.is_spent() {
                    return Err(self.history.breakdown(self.problem, time, now));
                }
                continue;
            };
            let rounding = diagnose::layer_rounding(&attempt, &mut self.driver.linear);
            let allowed = self.allowed_in_time(&attempt, target).max(rounding);
            attempt.descent.step = attempt.descent.step.max(2.0 * rounding);
            let (unseen, decays) = (self.features.unseen(&attempt.system.space), &attempt.tails.axes);
            let in_time = if unseen.contains(time) || self.steps_over_switch(&attempt) {
                1e4 * allowed
            } else {
                decays[time].error
            };
            let change = 0.85 * (allowed / in_time).powf(exponent);
            if in_time > allowed && span > shortest {
                length = span * if decays[time].rate > 0.6 { 0.2 } else { change.clamp(0.1, 0.75) };
                self.system = Some(attempt.system);
                continue;
            }
            let growth = Growth::new(&attempt.system, time, duration);
            let longest = (0.45 * self.resolution.degrees[time] as f64 / growth.rate).max(duration / MOST_SLABS);
            let unstable = growth.rate * duration > 5.0;
            // Errors are carried from the end of the first slab on, so little may grow within it.
            let limit = if unstable && self.history.pieces.is_empty() { longest / 8.0 } else { longest };
            if span > 1.3 * limit || self.resolution.cover(&growth.wanted) {
                length = limit.min(span);
                self.system = Some(attempt.system);
                continue;
            }
            forced = if in_time > allowed { forced + 1 } else { 0 };
            if forced > 3 {
                return Err(self.history.breakdown(self.problem, time, now));
            }
            let aliased = attempt.aliases(remaining_share(&attempt.system, &attempt.tails));
            let unseen = if aliased { (0..decays.len()).collect() } else { unseen };
            if self.raise_degrees(&attempt, unseen, self.driver.linear.work - work, rounding)? {
                continue;
            }
            self.history.fading.allow_growth(growth.rate * span);
            if self.decay == OnDecay::Watch && self.history.fading.may_have_regrown() {
                break;
            }
            if self.decay == OnDecay::Follow && self.history.fading.error(self.decay, self.tolerance) > 0.5 {
                return Err(fading::underflow(axis));
            }
            self.history.rounding = self.history.rounding.max(rounding);
            self.accept(attempt, target, unseen.without(time), unstable)?;
            if ill_posed && self.history.relative() > self.tolerance.max(LOST) {
                return Err(self.history.breakdown(self.problem, time, now));
            }
            self.resolution.rough |= end == stop;
            // A slab of the same length keeps its factorisations.
            let change = if in_time <= 8.0 * f64::EPSILON { change.max(2.0) } else { change }.min(longest / span);
            length = if !(0.87..=1.25).contains(&change) {
                span * change.min(if caution > 0 { 1.3 } else { 4.0 })
            } else {
                span
            }
            .max(if end == stop { length } else { 0.0 });
            (now, caution) = (end, caution.saturating_sub(1));
            (self.options.watch)(Event::Time(now));
        }
        self.history.iterations = (self.driver.outer_iterations, self.driver.linear.iterations);
        self.history.work = self.driver.linear.work;
        Ok(self.history)
    }

    /// The largest relative error along an axis of space.
    fn error_in_space(&self, attempt: &Attempt<'_>) -> f64 {
        let decays = attempt.tails.axes.iter().enumerate().filter(|&(axis, _)| axis != self.slabs.time);
        decays.map(|(_, decay)| decay.error).fold(0.0, f64::max)
    }

    /// A shorter slab gains nothing below the error in space, or what the iteration has left.
    fn allowed_in_time(&self, attempt: &Attempt<'_>, target: f64) -> f64 {
        let in_space = Some(self.error_in_space(attempt)).filter(|&error| error > self.space_target());
        target.max(0.1 * in_space.unwrap_or(0.0)).max(30.0 * attempt.descent.step.min(target))
    }

    /// Whether the slab, which took `work`, is to be solved again at higher degrees.
    fn raise_degrees(
        &mut self,
        attempt: &Attempt<'_>,
        unseen: AxisSet,
        work: f64,
        rounding: f64,
    ) -> Result<bool, Diagnostic> {
        let (time, decays, in_space) = (self.slabs.time, &attempt.tails.axes, self.error_in_space(attempt));
        let slab = attempt.system.space.bases[time];
        let (span, left) = (slab.upper - slab.lower, self.problem.domain.axes[time].upper - slab.lower);
        // Close to a blow-up no degree will do, and a low one reaches it sooner.
        self.resolution.rough |= 300.0 * span < left && self.history.grows(time, 10.0);
        let algebraic = decays.len() > 2 && decays.iter().any(|decay| decay.error == in_space && decay.rate > 0.75);
        let slabs_left = if algebraic { (left / span).clamp(1.0, 12.0) } else { 1.0 };
        if work * slabs_left < SLAB_WORK
            && self.resolution.raise(&attempt.tails, unseen, self.space_target().max(rounding))
        {
            return Ok(true);
        }
        if in_space > 1e-2 && self.resolution.rough && self.history.grows(time, 30.0) {
            return Err(self.history.breakdown(self.problem, time, slab.lower));
        }
        Ok(false)
    }

    /// Solves one slab. `None` if that fails where a shorter one might not.
    fn attempt(&mut self, now: f64, end: f64, target: f64) -> Result<Option<Attempt<'a>>, Diagnostic> {
        let (time, problem) = (self.slabs.time, &self.slabs.problems[usize::from(!self.history.pieces.is_empty())]);
        let mut space = Space::new(problem, &self.resolution.degrees).with_store(self.store.clone());
        (space.bases[time].lower, space.bases[time].upper) = (now, end);
        ladder::check_memory_beside(&space, self.history.bytes, &self.options)?;
        let state = self.slabs.with_carried(
            predict(&space, self.problem, time, self.history.pieces.last(), self.unknowns),
            &self.carried,
        );
        let alike = |system: &System<'_>| {
            std::ptr::eq(system.space.problem, problem) && system.space.degrees() == space.degrees()
        };
        let mut system = match self.system.take().filter(alike) {
            Some(mut system) => {
                if !system.move_axis(time, now, end, state) {
                    self.driver.linear.forget();
                }
                if self.decay == OnDecay::Follow {
                    // The weights must follow too.
                    system.set_state(system.state().clone());
                }
                system
            }
            None => {
                self.driver.linear.forget();
                match System::new(space.clone(), self.slabs.frozen.clone(), state) {
                    Err(error) if error.code == "bad-start" && !self.history.pieces.is_empty() => return Ok(None),
                    system => system?,
                }
            }
        };
        // The norm of an equation of higher order in time hides an error by this factor.
        let order = self.slabs.carried.iter().map(|&(_, order)| order).max().unwrap_or(0);
        let stiffening = (space.bases[time].degree as f64).powi(2 * order as i32)
            * if self.slabs.multipliers.is_empty() { 1.0 } else { 10.0 };
        let descent = self.driver.descend(&mut system, Effort::Within((0.03 * target / stiffening).max(FINEST)), 10);
        if descent.end == End::NotFinite {
            let error = system.blame();
            return if error.code == "not-finite" { Err(error) } else { Ok(None) };
        }
        let own = space.for_problem(self.problem);
        let yardstick = |field: usize, largest: f64| {
            let (earlier, implied) = (self.history.largest[field], system.amplitudes.implied[field]);
            let (earlier, negligible) = match self.decay == OnDecay::Follow && self.history.has_risen(field) {
                true => (implied.clamp(FAINTEST * earlier, earlier), 0.0),
                false => (earlier, self.negligible[field]),
            };
            // A small difference of large terms keeps their rounding.
            let cancelled =
                if self.slabs.algebraic.contains(&field) { (FINEST / target).min(1e-2) * implied } else { 0.0 };
            system.amplitudes.yardstick(field, largest.max(earlier)).max(negligible).max(cancelled)
        };
        let mut tails = Tails::relative_to(&own, system.state(), yardstick).with_harmonics(&space, system.state());
        if !self.slabs.multipliers.is_empty() && tails.axes[time].rate > 0.3 {
            // A pressure answers each small error of the carried flow with an impulse, which a shorter slab makes worse.
            let others = |field: usize, largest: f64| {
                if self.slabs.multipliers.contains(&field) { f64::MAX } else { yardstick(field, largest) }
            };
            tails.axes[time] = Tails::relative_to(&own, system.state(), others).axes[time];
        }
        let left = remaining_share(&system, &tails);
        let descent = Descent { step: descent.step * left, slack: descent.slack * left, ..descent };
        let misfits = remaining_misfits(&system, &tails);
        let attempt = Attempt { misfits, system, descent, tails };
        if self.history.pieces.is_empty() {
            diagnose::check_conditions(&attempt, &mut self.driver.linear)?;
        }
        Ok((attempt.has_settled()
            && (self.problem.is_affine() || attempt.misfit() < 1e-3 || !attempt.is_inconsistent()))
        .then_some(attempt))
    }

    /// Whether the residual between the nodes shows a kink or a jump that the coefficients do not.
    fn steps_over_switch(&self, attempt: &Attempt<'_>) -> bool {
        let rank = attempt.system.space.rank();
        self.switches.moving && rank <= 2 && {
            let mut counts = vec![7; rank];
            counts[self.slabs.time] = if rank == 1 { 600 } else { 100 };
            let space = &attempt.system.space;
            let reach = (2.0 * space.degrees().into_iter().max().unwrap_or(1) as f64).powi(2);
            remaining_share(&attempt.system, &attempt.tails) * attempt.system.residual_on(&counts)
                > 10.0 * reach * attempt.tails.relative.max(0.01 * self.tolerance)
        }
    }

    fn accept(
        &mut self,
        mut attempt: Attempt<'a>,
        target: f64,
        unseen: AxisSet,
        unstable: bool,
    ) -> Result<(), Diagnostic> {
        let (first, count) = (self.history.pieces.is_empty(), self.problem.graph.scalar_axes().len());
        let own = attempt.system.space.for_problem(self.problem);
        let mut least = attempt.descent.step.max(if unseen.is_empty() { 0.0 } else { 0.1 });
        least = least.max(attempt.system.cubature_error() * remaining_share(&attempt.system, &attempt.tails));
        if first {
            least = least.max(diagnose::check_uniqueness(&attempt, &mut self.driver.linear)?);
            self.check_surplus(&own, &attempt)?;
        }
        if attempt.is_inconsistent() {
            if attempt.misfit() > 1e-3 {
                return Err(diagnose::no_solution(&attempt));
            }
            least = least.max(attempt.misfit());
        }
        let mut tangents = self.tangents.advance(&mut attempt, &own, &mut self.driver.linear, self.tolerance)?;
        let inherited = tangents.pop().unwrap_or_default();
        let (scalars, tails) = (&attempt.system.state().scalars[..count], &attempt.tails);
        let piece = |scalars: Vec<Tensor>| Piece { bases: own.bases.clone(), scalars };
        let mut perturbed: Vec<Tensor> = scalars.iter().zip(&inherited).map(|(value, error)| value + error).collect();
        let slab = Slab { attempt: &attempt, space: &own, time: self.slabs.time, inherited: &inherited, least };
        let passed = self.history.charge(&slab, target, self.space_target());
        for (scalar, &axes) in perturbed.iter_mut().zip(self.problem.graph.scalar_axes()) {
            estimate::drop_last(scalar, axes);
        }
        self.history.spread_lost(&own, &mut perturbed);
        let before = std::mem::replace(&mut self.carried, self.slabs.at_end(&own, scalars));
        for (values, &(scalar, _)) in self.carried.iter_mut().zip(&self.slabs.carried) {
            keep_from_underflow(values, FAINTEST * self.history.largest[self.problem.field_of(scalar)]);
        }
        self.tangents.add_share(&self.carried, |index| {
            let start = before.get(index).filter(|_| self.decay == OnDecay::Follow);
            let decay = start.map_or(1.0, |start| tangents::decay(start, &self.carried[index]));
            decay * passed[self.problem.field_of(self.slabs.carried[index].0)]
        });
        if unstable {
            self.tangents.add_noise(&before, &self.carried, attempt.descent.loss.sqrt().min(0.03 * target));
        }
        let resolved = tails.relative <= 5.0 * self.space_target().max(estimate::rounding(&own.bases));
        self.history.recovered = self.history.recovered.or(Some(own.bases[self.slabs.time].lower)).filter(|_| resolved);
        self.resolution.rough &= !resolved;
        self.resolution.relax(&own, scalars, &tails.yardsticks, self.space_target());
        let loss = attempt.descent.loss * remaining_share(&attempt.system, tails).powi(2);
        self.history.loss = self.history.loss.max(loss);
        self.history.bytes += (8.0 * own.size() + 500.0) * (2 + tangents.len()) as f64;
        self.history.pieces.push(piece(scalars.to_vec()));
        self.history.perturbed.push(piece(perturbed));
        self.history.tangents.iter_mut().zip(tangents).for_each(|(pieces, tangent)| pieces.push(piece(tangent)));
        self.system = Some(attempt.system);
        Ok(())
    }

    fn check_surplus(&mut self, own: &Space<'_>, attempt: &Attempt<'_>) -> Result<(), Diagnostic> {
        for &index in &self.slabs.surplus {
            match surplus::complaint(&self.problem.equations[index], own, attempt, self.slabs.time) {
                Some(error) if error.is_error() => return Err(error),
                Some(warning) if self.history.warnings.iter().all(|known| known.span != warning.span) => {
                    self.history.warnings.push(warning)
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The error in space does not add up from slab to slab, as the one in time does.
    fn space_target(&self) -> f64 {
        (0.15 * self.tolerance).max(FINEST)
    }
}
