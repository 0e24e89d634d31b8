//! The slabs that have been accepted, with the errors that they made and inherited.

use super::budget::Spending;
use super::fading::Fading;
use super::marcher::{Aim, ITERATION_SHARE};
use crate::diagnostics::{Diagnostic, significant};
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::fields::Piece;
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::engines::{Cause, Failure};
use crate::language::ir::{Axis, Problem};
use crate::numerics::{Tensor, tensor};

pub struct History {
    pub aim: Aim,
    pub pieces: Vec<Piece>,
    /// The same, off by about their error.
    pub perturbed: Vec<Piece>,
    pub tangents: Vec<Vec<Piece>>,
    /// Per declared field, the largest error and value so far, and the size that the error is relative to.
    pub errors: Vec<f64>,
    pub largest: Vec<f64>,
    scales: Vec<f64>,
    /// Per declared field, the height of a peak that the slabs do not show.
    lost: Vec<f64>,
    pub bytes: f64,
    /// Half the length of the longest slab.
    longest: f64,
    /// Per declared field, the largest error that a slab made by itself.
    locals: Vec<f64>,
    /// Where the largest of those lies.
    pub trouble: Vec<(usize, f64)>,
    /// Where the first feature of the data lies that a slab did not resolve.
    pub feature: Vec<(usize, f64)>,
    /// The time from which slabs met their target again, after some did not.
    pub recovered: Option<f64>,
    /// The largest relative error that a thin layer made of rounding.
    pub rounding: f64,
    pub fading: Fading,
    /// An inherited error has been as large as its field, so the linearised equations no longer describe it.
    derailed: bool,
    pub warnings: Vec<Diagnostic>,
    pub iterations: (usize, usize),
    pub loss: f64,
    pub linear_work: f64,
    pub spending: Spending,
}

/// The share of a slab's error that is passed on. The end of a slab is far more accurate than its inside.
const PASSED_ON: f64 = 0.05;
/// A slab within this many times the target of one axis is resolved: each axis adds its own error.
pub const RESOLVED: f64 = 5.0;
/// The share of the worst field's relative error that coupling is taken to give every other field.
const COUPLING: f64 = 0.03;
/// An error in the highest modes of a rough slab mostly dies with them. What survives is of second order in it,
/// within this range of shares.
const SURVIVING: (f64, f64) = (1e-3, 0.03);
/// The square of a larger number overflows.
const LARGEST: f64 = 1e150;

/// A solved slab, with what is known of its errors.
pub struct Slab<'a> {
    pub attempt: &'a Attempt<'a>,
    /// Of the user's problem, without the carried fields.
    pub space: &'a Space<'a>,
    pub time: usize,
    /// Per real scalar, what has become of the errors of earlier slabs.
    pub inherited: &'a [Tensor],
    /// Per real scalar, the last correction for what the iteration and rounding left.
    pub unsolved: &'a [Tensor],
    /// A relative error that every field has.
    pub least: f64,
}

impl History {
    /// `largest` holds a size per declared field that is known beforehand.
    pub fn new(largest: Vec<f64>, tangents: usize, aim: Aim) -> Self {
        Self {
            errors: vec![0.0; largest.len()],
            fading: Fading::new(largest.len(), aim.decay),
            lost: vec![0.0; largest.len()],
            locals: vec![0.0; largest.len()],
            scales: vec![f64::MIN_POSITIVE; largest.len()],
            tangents: vec![Vec::new(); tangents],
            largest,
            aim,
            pieces: Vec::new(),
            perturbed: Vec::new(),
            bytes: 0.0,
            longest: 0.0,
            trouble: Vec::new(),
            feature: Vec::new(),
            recovered: None,
            rounding: 0.0,
            derailed: false,
            warnings: Vec::new(),
            iterations: (0, 0),
            loss: 0.0,
            linear_work: 0.0,
            spending: Spending::default(),
        }
    }

    pub fn relative(&self) -> f64 {
        let sizes: Vec<f64> = self.scales.iter().zip(&self.lost).map(|(size, lost)| size.max(*lost)).collect();
        tails::relative(&self.errors, &sizes)
    }

    /// The largest relative error that a slab made by itself.
    pub fn local(&self) -> f64 {
        tails::relative(&self.locals, &self.scales)
    }

    /// Adds the errors of a slab, and gives per declared field the relative error that it passes on.
    pub fn charge(&mut self, slab: &Slab<'_>, target: f64, space_target: f64) -> Vec<f64> {
        let &Slab { attempt, space, time, inherited, unsolved, least } = slab;
        let (scalars, tails, length) =
            (&attempt.system.state().scalars, &attempt.tails, space.bases[time].half_width());
        let longest = length >= self.longest;
        self.longest = self.longest.max(length);
        let shared = least.max(COUPLING * tails.relative).max(attempt.misfit().min(target));
        let residual = attempt.descent.loss.sqrt().min(ITERATION_SHARE * target);
        let mut passed = Vec::new();
        for (index, field) in space.problem.fields.iter().enumerate() {
            let largest = |of: &[Tensor]| {
                field.scalars.clone().map(|s| tails::largest(&space.bases, field.axes, &of[s])).fold(0.0, f64::max)
            };
            let (size, scale) = (largest(scalars), tails.scales[index]);
            let local =
                tails.errors[index].max(shared * scale).max(residual * attempt.system.amplitudes.working[index]);
            let overall = scale.max(self.largest[index]);
            self.fading.record(index, size, overall);
            let grown = largest(inherited);
            self.derailed |= grown > 0.5 * overall && grown > 100.0 * self.locals[index].max(local);
            self.errors[index] = self.errors[index].max((local + largest(unsolved) + grown).min(2.0 * overall));
            let worst = local / scale >= tails::relative(&self.locals, &tails.scales);
            if worst && local > self.locals[index].max(target * scale) {
                self.trouble = tails::roughest_place(space, field, scalars);
            }
            self.locals[index] = self.locals[index].max(local);
            self.largest[index] = self.largest[index].max(size);
            // What the terms of a short slab imply says little about the whole run.
            self.scales[index] = if longest { overall } else { self.scales[index].max(self.largest[index]) };
            let share = (local / size.max(f64::MIN_POSITIVE)).min(1.0);
            let rough = tails.relative > RESOLVED * space_target;
            let share = if rough { share * share.clamp(SURVIVING.0, SURVIVING.1) } else { share };
            let in_time = (tails.axes[time].error / tails.relative).clamp(0.05, 1.0);
            let unexplained = (3.0 * attempt.misfit()).min(1e3 * share).min(1e-2);
            passed.push((PASSED_ON * share * in_time).max(unexplained).max(f64::EPSILON));
        }
        passed
    }

    /// Whether a field has come near the size that its errors are measured against.
    pub fn has_risen(&self, field: usize) -> bool {
        self.fading.has_risen(field, self.scales[field])
    }

    /// After a run may have taken another course, its error is everywhere, however much that course contracts.
    pub fn spread_lost(&self, space: &Space<'_>, perturbed: &mut [Tensor]) {
        for (scalar, coefficients) in perturbed.iter_mut().enumerate().filter(|_| self.derailed) {
            let axes = space.problem.graph.scalar_axes()[scalar];
            let constant: f64 = axes.iter().map(|axis| space.bases[axis].peak(0)).product();
            tensor::flat_mut(coefficients)[0] += self.errors[space.problem.field_of(scalar)] / constant;
        }
    }

    /// Fails once a field has grown too large to be squared.
    pub fn check_range(&self, time: &Axis, now: f64) -> Result<(), Failure> {
        if self.pieces.is_empty() || tensor::largest(&self.largest) < LARGEST {
            return Ok(());
        }
        let (name, now) = time.unreversed(now);
        let message = format!("the solution passes {LARGEST:e} by {name} = {}", significant(now, 4));
        Err(Failure::error(Cause::BlowUp, message)
            .at(time.span)
            .help("end the time earlier, or solve for its logarithm"))
    }

    /// Counts, per declared field, the height of a peak that was too narrow to be held.
    pub fn lose(&mut self, heights: &[f64]) {
        for ((error, peak), &height) in self.errors.iter_mut().zip(&mut self.lost).zip(heights) {
            (*error, *peak) = (error.max(height), height);
        }
    }

    /// Makes every error at least this, relative to its field.
    pub fn raise(&mut self, relative: f64) {
        self.errors.iter_mut().zip(&self.scales).for_each(|(error, size)| *error = error.max(relative * size));
    }

    /// Fails on an error, and keeps the first warning about each place.
    pub fn complain(&mut self, complaint: Result<Diagnostic, Failure>) -> Result<(), Failure> {
        let complaint = complaint?;
        if self.warnings.iter().all(|known| known.span != complaint.span) {
            self.warnings.push(complaint);
        }
        Ok(())
    }

    /// Whether the fields have grown tenfold on shrinking slabs, of which hundreds would be left.
    pub fn nears_blow_up(&self, time: usize, slabs_left: f64) -> bool {
        slabs_left > 300.0 && self.grows(time, 10.0)
    }

    /// Whether such growth has gone on until the relative error `in_space` leaves two digits.
    pub fn has_blown_up(&self, time: usize, in_space: f64) -> bool {
        in_space > 1e-2 && self.grows(time, 30.0)
    }

    /// Whether the fields have grown by this factor while the slabs shrank by as much.
    fn grows(&self, time: usize, factor: f64) -> bool {
        let size = |piece: &Piece| {
            piece.scalars.iter().map(|scalar| tensor::largest(tensor::flat(scalar))).fold(0.0, f64::max)
        };
        let length = |piece: &Piece| piece.bases[time].half_width();
        let Some((last, earlier)) = self.pieces.split_last() else { return false };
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

    pub fn breakdown(&self, problem: &Problem, time: usize, now: f64) -> Failure {
        let (name, now) = problem.domain.axes[time].unreversed(now);
        let reached = format!("{name} = {}", significant(now, 7));
        let error = if self.grows(time, 3.0) {
            Failure::error(Cause::BlowUp, format!("the solution blows up near {reached}"))
                .help("it grows without bound; end the time before that")
        } else {
            Failure::error(
                Cause::NoConvergence,
                format!("the solve does not converge beyond {reached}, however short the slab"),
            )
            .help("the solution may be singular there, leave the range of a function, or contradict a condition")
        };
        error.at(problem.domain.axes[time].span)
    }
}
