//! Takes one slab after another, and follows how the errors of all of them grow.

use std::rc::Rc;

use super::FINEST;
use super::carry::Slabs;
use super::resolution::{self, Resolution};
use super::switches::Switches;
use crate::assemble::{Space, State, System};
use crate::diagnostic::Diagnostic;
use crate::ir::{AxisSet, Problem};
use crate::solution::{Event, Piece};
use crate::solve::vector::{norm, random, scaled};
use crate::solve::{Accuracy, Descent, End, LeastSquares};
use crate::spectral::{Basis, Store, Tensor, tensor};
use crate::study::attempt::{Attempt, Driver, Effort};
use crate::study::estimate::{self, Tails};
use crate::study::hidden::Features;
use crate::study::{Options, diagnose, ladder, start};

/// The share of a slab's error that is passed on. The end of a slab is far more accurate than its inside.
const PASSED_ON: f64 = 0.05;
/// The work of one slab beyond which its degrees are not raised; of several, where raising them gains little.
const SLAB_WORK: f64 = 3e10;

#[derive(Default)]
pub struct History {
    pub pieces: Vec<Piece>,
    /// The same, off by about their error.
    pub perturbed: Vec<Piece>,
    pub tangents: Vec<Vec<Piece>>,
    /// Per declared field, the largest error and value so far, and the size that the error is relative to.
    pub errors: Vec<f64>,
    largest: Vec<f64>,
    yardsticks: Vec<f64>,
    bytes: f64,
    /// Half the length of the longest slab.
    longest: f64,
    /// Per declared field, the largest error that a slab made by itself.
    locals: Vec<f64>,
    /// The largest of those, relative to its field, and its place.
    pub local: f64,
    pub trouble: Vec<(usize, f64)>,
    /// The time from which slabs met their target again, after some did not.
    pub recovered: Option<f64>,
    pub iterations: (usize, usize),
    pub loss: f64,
    pub work: f64,
}

impl History {
    pub fn relative(&self) -> f64 {
        estimate::relative(&self.errors, &self.yardsticks)
    }
}

pub struct Marcher<'a> {
    problem: &'a Problem,
    slabs: &'a Slabs,
    unknowns: &'a [f64],
    tolerance: f64,
    driver: Driver<'a>,
    /// The caller's, since the iterations of each slab are not worth telling.
    options: Options<'a>,
    resolution: Resolution,
    switches: Switches,
    features: Features,
    store: Rc<Store>,
    /// Of the last slab, with its weights and its Jacobian.
    system: Option<System<'a>>,
    /// What the fields carry into the next slab, and what each tangent does.
    carried: Vec<Tensor>,
    carried_tangents: Vec<Vec<Tensor>>,
    history: History,
}

impl<'a> Marcher<'a> {
    pub fn new(
        problem: &'a Problem,
        slabs: &'a Slabs,
        unknowns: &'a [f64],
        tolerance: f64,
        options: &Options<'a>,
    ) -> Self {
        let resolution = Resolution::new(problem, slabs.time, tolerance);
        let tangents = slabs.right_sides[0].len();
        let history = History {
            errors: vec![0.0; problem.fields.len()],
            locals: vec![0.0; problem.fields.len()],
            yardsticks: vec![f64::MIN_POSITIVE; problem.fields.len()],
            largest: resolution::prescribed(&Space::new(problem, &resolution.degrees), unknowns),
            tangents: vec![Vec::new(); tangents - 1],
            ..History::default()
        };
        Self {
            problem,
            slabs,
            unknowns,
            tolerance,
            driver: Driver::new(&Options { watch: &|_| (), ..*options }),
            options: *options,
            resolution,
            switches: Switches::new(problem, slabs.time),
            features: Features::new(problem),
            store: Rc::default(),
            system: None,
            carried: Vec::new(),
            carried_tangents: vec![Vec::new(); tangents],
            history,
        }
    }

    pub fn run(mut self) -> Result<History, Diagnostic> {
        let (time, axis) = (self.slabs.time, &self.problem.domain.axes[self.slabs.time]);
        let (mut now, mut length, mut forced) = (axis.lower, (axis.upper - axis.lower) / 4.0, 0);
        // Counts the slabs that may grow but little, after one that could not be solved.
        let mut caution = 0u32;
        let exponent = 1.0 / (self.resolution.degrees[time] + 1) as f64;
        while let Some(&stop) = self.switches.times.iter().find(|&&stop| stop > now) {
            let left = (stop - now) / length;
            let end = if left <= 1.0 + 1e-9 { stop } else { now + length * if left < 1.3 { left / 2.0 } else { 1.0 } };
            let (span, shortest) = (end - now, (1e-12 * now.abs()).max(1e-20 * (axis.upper - axis.lower)));
            let target = (self.tolerance * (4.0 * span / (axis.upper - axis.lower)).clamp(1e-3, 0.1)).max(FINEST);
            let work = self.driver.linear.work;
            let Some(attempt) = self.attempt(now, end, target)? else {
                (length, caution) = (span / 3.0, 3);
                if length < shortest {
                    return Err(self.breakdown(now));
                }
                continue;
            };
            let unseen = self.features.unseen(&attempt.system.space);
            let decays = &attempt.tails.axes;
            let in_space =
                (0..decays.len()).filter(|&axis| axis != time).map(|axis| decays[axis].error).fold(0.0, f64::max);
            let allowed = target
                .max(if in_space > self.space_target() { 0.1 * in_space } else { 0.0 })
                .max((30.0 * attempt.descent.step).min(30.0 * target));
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
            forced = if in_time > allowed { forced + 1 } else { 0 };
            if forced > 3 {
                return Err(self.breakdown(now));
            }
            let unseen = if attempt.aliases(remaining_share(&attempt.system, &attempt.tails)) {
                (0..decays.len()).collect()
            } else {
                unseen
            };
            // Close to a blow-up no degree will do, and a low one reaches it sooner.
            self.resolution.rough |= 300.0 * span < axis.upper - now && self.grows(10.0);
            let algebraic = decays.len() > 2 && decays.iter().any(|decay| decay.error == in_space && decay.rate > 0.75);
            let slabs_left = if algebraic { ((axis.upper - now) / span).clamp(1.0, 12.0) } else { 1.0 };
            if (self.driver.linear.work - work) * slabs_left < SLAB_WORK
                && self.resolution.raise(decays, unseen, self.space_target())
            {
                continue;
            }
            if in_space > 1e-2 && self.resolution.rough && self.grows(30.0) {
                return Err(self.breakdown(now));
            }
            self.accept(attempt, target, unseen.without(time))?;
            self.resolution.rough |= end == stop;
            // A slab of the same length keeps its factorisations.
            let change = if in_time <= 8.0 * f64::EPSILON { change.max(2.0) } else { change };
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
        self.history.local = estimate::relative(&self.history.locals, &self.history.yardsticks);
        Ok(History { work: self.driver.linear.work, ..self.history })
    }

    /// Solves one slab. `None` if that fails where a shorter one might not.
    fn attempt(&mut self, now: f64, end: f64, target: f64) -> Result<Option<Attempt<'a>>, Diagnostic> {
        let (time, problem) = (self.slabs.time, &self.slabs.problems[usize::from(!self.history.pieces.is_empty())]);
        let mut space = Space { store: self.store.clone(), ..Space::new(problem, &self.resolution.degrees) };
        (space.bases[time].lower, space.bases[time].upper) = (now, end);
        ladder::check_memory_beside(&space, self.history.bytes, &self.options)?;
        let state = self.slabs.with_carried(self.prediction(&space), &self.carried);
        let alike = |system: &System<'_>| {
            std::ptr::eq(system.space.problem, problem) && system.space.degrees() == space.degrees()
        };
        let mut system = match self.system.take().filter(alike) {
            Some(mut system) => {
                if !system.move_axis(time, now, end, state) {
                    self.driver.linear.forget();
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
        let own = Space { problem: self.problem, ..space };
        let yardstick =
            |field: usize, largest: f64| system.amplitudes.yardstick(field, largest.max(self.history.largest[field]));
        let mut tails = Tails::relative_to(&own, system.state(), yardstick);
        if !self.slabs.multipliers.is_empty() {
            // A pressure answers each small error of the carried flow with an impulse, which a shorter slab makes worse.
            let others = |field: usize, largest: f64| {
                if self.slabs.multipliers.contains(&field) { f64::MAX } else { yardstick(field, largest) }
            };
            tails.axes[time] = Tails::relative_to(&own, system.state(), others).axes[time];
        }
        let left = remaining_share(&system, &tails);
        let descent = Descent { step: descent.step * left, slack: descent.slack * left, ..descent };
        let attempt = Attempt { misfits: scaled(left, system.misfits()), system, descent, tails };
        if self.history.pieces.is_empty() {
            diagnose::check_conditions(&attempt, &mut self.driver.linear)?;
        }
        let Descent { end, step, .. } = attempt.descent;
        let settled = end == End::Converged || step < 0.03 * attempt.tails.relative.min(0.03);
        Ok((settled && (self.problem.is_affine() || attempt.misfit() < 1e-3 || !attempt.is_inconsistent()))
            .then_some(attempt))
    }

    /// The last slab continued as far as its decay allows, or the initial values held still.
    fn prediction(&self, space: &Space<'_>) -> State {
        let (time, mut state) = (self.slabs.time, State { unknowns: self.unknowns.to_vec(), ..space.rest() });
        let Some(last) = self.history.pieces.last() else {
            start::hold_initial_values(space, time, &mut state);
            return state;
        };
        let (old, new, count) = (last.bases[time], space.bases[time], space.bases[time].size());
        let reach = old.to_reference(new.upper);
        let growth = reach + (reach * reach - 1.0).max(0.0).sqrt();
        let nodes: Vec<f64> = space.store.cubature(&new, count).nodes.iter().map(|&s| new.to_physical(s)).collect();
        for (scalar, coefficients) in last.scalars.iter().enumerate() {
            let profile = estimate::profile(&last.bases, self.problem.graph.scalar_axes()[scalar], coefficients, time);
            let risk = |k: usize| (profile[k] + profile[k + 1]) * growth.powi(k as i32);
            let kept = (1..profile.len() - 1).min_by(|&a, &b| risk(a).total_cmp(&risk(b))).unwrap_or(1);
            let mut values = old.matrix(&if kept > 2 { nodes.clone() } else { vec![old.upper; count] }, 0);
            if kept > 2 {
                values.subcols_mut(kept, profile.len() - kept).fill(0.0);
            }
            let continued = tensor::along((&*space.projection(time, count) * values).as_ref(), coefficients, time);
            state.scalars[scalar] = tensor::resized(&continued, state.scalars[scalar].shape());
        }
        state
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

    fn accept(&mut self, mut attempt: Attempt<'a>, target: f64, unseen: AxisSet) -> Result<(), Diagnostic> {
        let (first, count) = (self.history.pieces.is_empty(), self.problem.graph.scalar_axes().len());
        let own = Space { problem: self.problem, ..attempt.system.space.clone() };
        let mut least = attempt.descent.step.max(if unseen.is_empty() { 0.0 } else { 0.1 });
        if first {
            least = least.max(diagnose::check_uniqueness(&attempt, &mut self.driver.linear)?);
        }
        if attempt.is_inconsistent() {
            if attempt.misfit() > 1e-3 {
                return Err(diagnose::no_solution(&attempt));
            }
            least = least.max(attempt.misfit());
        }
        let mut tangents = self.tangents(&mut attempt)?;
        let inherited = tangents.pop().unwrap_or_default();
        let (scalars, tails) = (&attempt.system.state().scalars[..count], &attempt.tails);
        let piece = |scalars: Vec<Tensor>| Piece { bases: own.bases.clone(), scalars };
        let mut perturbed: Vec<Tensor> = scalars.iter().zip(&inherited).map(|(value, error)| value + error).collect();
        let mut passed = Vec::new();
        let length = |bases: &[Basis]| bases[self.slabs.time].half_width();
        let longest = length(&own.bases) >= self.history.longest;
        self.history.longest = self.history.longest.max(length(&own.bases));
        for (index, field) in self.problem.fields.iter().enumerate() {
            let largest = |of: &[Tensor]| {
                field.scalars.clone().map(|s| estimate::largest(&own.bases, field.axes, &of[s])).fold(0.0, f64::max)
            };
            // The coupling of the fields lets each share in the errors of the others.
            let (local, yardstick) = (
                tails.errors[index]
                    .max(least.max(0.03 * tails.relative).max(attempt.misfit().min(target)) * tails.yardsticks[index]),
                tails.yardsticks[index],
            );
            let local =
                local.max(attempt.descent.loss.sqrt().min(0.03 * target) * attempt.system.amplitudes.working[index]);
            let history = &mut self.history;
            history.errors[index] = history.errors[index].max((local + largest(&inherited)).min(2.0 * yardstick));
            if local > history.locals[index]
                && local / yardstick >= estimate::relative(&history.locals, &tails.yardsticks)
                && local > target * yardstick
            {
                history.trouble = estimate::roughest_place(&own, field, scalars);
            }
            history.locals[index] = history.locals[index].max(local);
            history.largest[index] = history.largest[index].max(largest(scalars));
            // What the terms of a short slab imply says little about the whole run.
            history.yardsticks[index] =
                if longest { yardstick } else { history.yardsticks[index].max(history.largest[index]) };
            let share = (local / largest(scalars).max(f64::MIN_POSITIVE)).min(1.0);
            // An error in the highest modes of a rough slab mostly dies with them.
            let share =
                if tails.relative > 5.0 * self.space_target() { share * share.clamp(1e-3, 0.03) } else { share };
            let in_time = (tails.axes[self.slabs.time].error / tails.relative).clamp(0.05, 1.0);
            passed.push(
                (PASSED_ON * share * in_time)
                    .max((3.0 * attempt.misfit()).min(1e3 * share).min(1e-2))
                    .max(f64::EPSILON),
            );
            field.scalars.clone().for_each(|scalar| estimate::drop_last(&mut perturbed[scalar], field.axes));
        }
        self.carried = self.slabs.at_end(&own, scalars);
        self.carried_tangents =
            tangents.iter().chain([&inherited]).map(|tangent| self.slabs.at_end(&own, tangent)).collect();
        self.add_local_error(&passed);
        let resolved = tails.relative <= 5.0 * self.space_target().max(estimate::rounding(&own.bases));
        self.history.recovered = self.history.recovered.or(Some(own.bases[self.slabs.time].lower)).filter(|_| resolved);
        self.resolution.rough &= !resolved;
        self.resolution.relax(&own, scalars, &tails.yardsticks, self.space_target());
        self.history.loss = self.history.loss.max(attempt.descent.loss);
        self.history.bytes += (8.0 * own.size() + 500.0) * (2 + tangents.len()) as f64;
        self.history.pieces.push(piece(scalars.to_vec()));
        self.history.perturbed.push(piece(perturbed));
        self.history.tangents.iter_mut().zip(tangents).for_each(|(pieces, tangent)| pieces.push(piece(tangent)));
        self.system = Some(attempt.system);
        Ok(())
    }

    /// The change of the slab's fields for each tangent. That of the error needs few digits.
    fn tangents(&mut self, attempt: &mut Attempt<'_>) -> Result<Vec<Vec<Tensor>>, Diagnostic> {
        let (sides, system) =
            (&self.slabs.right_sides[usize::from(!self.history.pieces.is_empty())], &mut attempt.system);
        let jacobian = if sides.len() > 1 { system.linearise(false) } else { attempt.descent.jacobian.clone() };
        let jacobian = jacobian.ok_or_else(|| system.blame())?;
        let tangent = |(index, (side, carried)): (usize, (&Vec<_>, &Vec<Tensor>))| {
            let rows = system.rows_of(side, &self.slabs.with_carried(system.state().clone(), carried));
            let digits = if index + 1 == sides.len() { 1e-3 } else { self.tolerance.clamp(1e-12, 1e-8) };
            let accuracy = Accuracy { residual: digits * norm(&rows) / 30.0, gradient: digits.max(1e-6) };
            let mut scalars =
                system.displaced(&system.space.rest(), &self.driver.linear.solve(&jacobian, &rows, accuracy).x).scalars;
            scalars.truncate(self.problem.graph.scalar_axes().len());
            scalars
        };
        Ok(sides.iter().zip(&self.carried_tangents).enumerate().map(tangent).collect())
    }

    /// Adds to the carried error a seeded random share of each carried coefficient, in the sense that makes it grow.
    fn add_local_error(&mut self, shares: &[f64]) {
        let Some(errors) = self.carried_tangents.last_mut() else { return };
        for (index, ((error, values), &(scalar, _))) in
            errors.iter_mut().zip(&self.carried).zip(&self.slabs.carried).enumerate()
        {
            let factors = tensor::from_vec(values.shape(), random(index as u64, values.len())) * 0.5 + 1.0;
            let local = values * &factors * shares[self.problem.field_of(scalar)];
            let sense = 1f64.copysign((&local * &*error).sum());
            error.scaled_add(sense, &local);
        }
    }

    /// The error in space does not add up from slab to slab, as the one in time does.
    fn space_target(&self) -> f64 {
        (0.15 * self.tolerance).max(FINEST)
    }

    /// Whether the fields have grown by this factor while the slabs shrank by as much.
    fn grows(&self, factor: f64) -> bool {
        let size = |piece: &Piece| {
            piece.scalars.iter().map(|scalar| tensor::largest(tensor::flat(scalar))).fold(0.0, f64::max)
        };
        let length = |piece: &Piece| piece.bases[self.slabs.time].half_width();
        let Some((last, earlier)) = self.history.pieces.split_last() else { return false };
        // A jump in the data does both at once; a blow-up does them slab by slab.
        let steadily = |piece: &Piece| {
            (1.0..100.0).contains(&(length(piece) / length(last)))
                && size(last) > 1.2 * size(piece)
                && size(piece) > 0.0
        };
        if !earlier.iter().rev().nth(4).is_some_and(steadily) {
            return false;
        }
        let mut longer = earlier.iter().rev().take(200).filter(|piece| length(piece) > factor * length(last));
        longer.clone().take(1).chain(longer.next_back()).any(|piece| size(last) > factor * size(piece))
    }

    fn breakdown(&self, now: f64) -> Diagnostic {
        let time = self.slabs.time;
        let reached =
            format!("{} = {}", self.problem.domain.axes[time].name, format!("{now:.6e}").parse().unwrap_or(now));
        let error = if self.grows(3.0) {
            Diagnostic::error("blow-up", format!("the solution blows up near {reached}"))
                .help("it grows without bound; end the time before that")
        } else {
            Diagnostic::error(
                "no-convergence",
                format!("the solve does not converge beyond {reached}, however short the slab"),
            )
            .help("the solution may be singular there, leave the range of a function, or contradict a condition")
        };
        error.at(self.problem.domain.axes[time].span)
    }
}

/// A system measures residuals against its slab's fields, which may have decayed to this share of their largest values.
fn remaining_share(system: &System<'_>, tails: &Tails) -> f64 {
    let shares = tails.yardsticks.iter().zip(&system.amplitudes.working).map(|(largest, size)| 3.0 * size / largest);
    shares.fold(0.0, f64::max).min(1.0)
}
