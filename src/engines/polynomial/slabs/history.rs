//! The slabs that have been accepted, with the errors that they made and inherited.

use super::budget::Spending;
use super::fading::{Fading, OnDecay};
use crate::diagnostics::Diagnostic;
use crate::engines::Failure;
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::fields::Piece;
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::numerics::{Tensor, tensor};

#[derive(Default)]
pub struct History {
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
    /// Per declared field, what rough slabs have lost for good. Each loses other waves, so their errors add in squares.
    lasting: Vec<f64>,
    /// Where the largest of the local errors lies.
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
/// At least this share of a slab's error counts as an error in time, which is the part that is passed on. Empirical.
const LEAST_IN_TIME: f64 = 0.05;
/// A smooth residual acts as a source, whose effect lasts. This multiple of it is passed on, up to that multiple of the
/// slab's own relative error, and up to that relative size. Empirical.
const SOURCE: (f64, f64, f64) = (3.0, 1e3, 1e-2);
/// A relative error that leaves no digit.
pub const ALL_LOST: f64 = 0.5;
/// An inherited error this many times any slab's own has been magnified, and not merely added up.
const MAGNIFIED: f64 = 100.0;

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
    /// Its coefficients fall like a power, and no diffusion will make up for the short waves that it drops or damps.
    pub loses_waves: bool,
}

impl History {
    /// `largest` holds a size per declared field that is known beforehand.
    pub fn new(largest: Vec<f64>, tangents: usize, decay: OnDecay) -> Self {
        Self {
            errors: vec![0.0; largest.len()],
            fading: Fading::new(largest.len(), decay),
            lost: vec![0.0; largest.len()],
            locals: vec![0.0; largest.len()],
            lasting: vec![0.0; largest.len()],
            scales: vec![f64::MIN_POSITIVE; largest.len()],
            tangents: vec![Vec::new(); tangents],
            largest,
            ..Self::default()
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
        let &Slab { attempt, space, time, inherited, unsolved, least, loses_waves } = slab;
        let (scalars, tails, length) =
            (&attempt.system.state().scalars, &attempt.tails, space.bases[time].half_width());
        let longest = length >= self.longest;
        self.longest = self.longest.max(length);
        let shared = least.max(COUPLING * tails.relative);
        let mut passed = Vec::new();
        for (index, field) in space.problem.fields.iter().enumerate() {
            let largest = |of: &[Tensor]| {
                field.scalars.clone().map(|s| tails::largest(&space.bases, field.axes, &of[s])).fold(0.0, f64::max)
            };
            let (size, scale) = (largest(scalars), tails.scales[index]);
            let local = tails.errors[index].max(shared * scale);
            let overall = scale.max(self.largest[index]);
            self.fading.record(index, size, overall);
            let grown = largest(inherited);
            self.derailed |= grown > ALL_LOST * overall && grown > MAGNIFIED * self.locals[index].max(local);
            let error = local + largest(unsolved) + grown + self.lasting[index];
            self.errors[index] = self.errors[index].max(error.min(2.0 * overall));
            self.lasting[index] =
                self.lasting[index].hypot(if loses_waves { local / tails::LONGEST_TAIL } else { 0.0 });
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
            let in_time = (tails.axes[time].error / tails.relative).clamp(LEAST_IN_TIME, 1.0);
            let source = (SOURCE.0 * attempt.misfit()).min(SOURCE.1 * share).min(SOURCE.2);
            passed.push((PASSED_ON * share * in_time).max(source).max(f64::EPSILON));
        }
        passed
    }

    /// Whether most of a field's error is that of lost waves, whose place the perturbed slabs do not show.
    pub fn has_lost_waves(&self) -> bool {
        self.lasting.iter().zip(&self.errors).any(|(lasting, error)| 2.0 * lasting > *error)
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
}
