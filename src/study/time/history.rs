//! The slabs that have been accepted, with the errors that they made and inherited.

use crate::assemble::Space;
use crate::diagnostic::{Diagnostic, significant};
use crate::ir::Problem;
use crate::solution::Piece;
use crate::spectral::{Tensor, tensor};
use crate::study::attempt::Attempt;
use crate::study::estimate::{self};

#[derive(Default)]
pub struct History {
    pub pieces: Vec<Piece>,
    /// The same, off by about their error.
    pub perturbed: Vec<Piece>,
    pub tangents: Vec<Vec<Piece>>,
    /// Per declared field, the largest error and value so far, and the size that the error is relative to.
    pub errors: Vec<f64>,
    pub largest: Vec<f64>,
    yardsticks: Vec<f64>,
    pub bytes: f64,
    /// Half the length of the longest slab.
    longest: f64,
    /// Per declared field, the largest error that a slab made by itself.
    locals: Vec<f64>,
    /// Where the largest of those lies.
    pub trouble: Vec<(usize, f64)>,
    /// The time from which slabs met their target again, after some did not.
    pub recovered: Option<f64>,
    /// The exponent of the growth that was possible while some field lay far below its largest value.
    pub regrowth: f64,
    /// Whether one does so now.
    pub decayed: bool,
    pub warnings: Vec<Diagnostic>,
    pub iterations: (usize, usize),
    pub loss: f64,
    pub work: f64,
}

/// The share of a slab's error that is passed on. The end of a slab is far more accurate than its inside.
const PASSED_ON: f64 = 0.05;

/// A solved slab, with what is known of its errors.
pub struct Slab<'a> {
    pub attempt: &'a Attempt<'a>,
    /// Of the user's problem, without the carried fields.
    pub space: &'a Space<'a>,
    pub time: usize,
    /// Per real scalar, what has become of the errors of earlier slabs.
    pub inherited: &'a [Tensor],
    /// A relative error that every field has.
    pub least: f64,
}

impl History {
    /// `largest` holds a size per declared field that is known beforehand.
    pub fn new(largest: Vec<f64>, tangents: usize) -> Self {
        Self {
            errors: vec![0.0; largest.len()],
            locals: vec![0.0; largest.len()],
            yardsticks: vec![f64::MIN_POSITIVE; largest.len()],
            tangents: vec![Vec::new(); tangents],
            largest,
            ..Self::default()
        }
    }

    pub fn relative(&self) -> f64 {
        estimate::relative(&self.errors, &self.yardsticks)
    }

    /// The largest relative error that a slab made by itself.
    pub fn local(&self) -> f64 {
        estimate::relative(&self.locals, &self.yardsticks)
    }

    /// Adds the errors of a slab, and gives per declared field the relative error that it passes on.
    pub fn charge(&mut self, slab: &Slab<'_>, target: f64, space_target: f64) -> Vec<f64> {
        let &Slab { attempt, space, time, inherited, least } = slab;
        let (scalars, tails, length) =
            (&attempt.system.state().scalars, &attempt.tails, space.bases[time].half_width());
        let longest = length >= self.longest;
        self.longest = self.longest.max(length);
        // The coupling of the fields lets each share in the errors of the others.
        let shared = least.max(0.03 * tails.relative).max(attempt.misfit().min(target));
        let unsolved = attempt.descent.loss.sqrt().min(0.03 * target);
        let mut passed = Vec::new();
        self.decayed = false;
        for (index, field) in space.problem.fields.iter().enumerate() {
            let largest = |of: &[Tensor]| {
                field.scalars.clone().map(|s| estimate::largest(&space.bases, field.axes, &of[s])).fold(0.0, f64::max)
            };
            let (size, yardstick) = (largest(scalars), tails.yardsticks[index]);
            let local =
                tails.errors[index].max(shared * yardstick).max(unsolved * attempt.system.amplitudes.working[index]);
            let overall = yardstick.max(self.largest[index]);
            self.decayed |= size < 1e-2 * self.largest[index] && self.largest[index] >= 0.5 * overall;
            self.errors[index] = self.errors[index].max((local + largest(inherited)).min(2.0 * overall));
            let worst = local / yardstick >= estimate::relative(&self.locals, &tails.yardsticks);
            if worst && local > self.locals[index].max(target * yardstick) {
                self.trouble = estimate::roughest_place(space, field, scalars);
            }
            self.locals[index] = self.locals[index].max(local);
            self.largest[index] = self.largest[index].max(size);
            // What the terms of a short slab imply says little about the whole run.
            self.yardsticks[index] = if longest { overall } else { self.yardsticks[index].max(self.largest[index]) };
            let share = (local / size.max(f64::MIN_POSITIVE)).min(1.0);
            // An error in the highest modes of a rough slab mostly dies with them.
            let share = if tails.relative > 5.0 * space_target { share * share.clamp(1e-3, 0.03) } else { share };
            let in_time = (tails.axes[time].error / tails.relative).clamp(0.05, 1.0);
            let unexplained = (3.0 * attempt.misfit()).min(1e3 * share).min(1e-2);
            passed.push((PASSED_ON * share * in_time).max(unexplained).max(f64::EPSILON));
        }
        passed
    }

    /// Whether the fields have grown by this factor while the slabs shrank by as much.
    pub fn grows(&self, time: usize, factor: f64) -> bool {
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

    pub fn breakdown(&self, problem: &Problem, time: usize, now: f64) -> Diagnostic {
        let (name, now) = problem.domain.axes[time].unreversed(now);
        let reached = format!("{name} = {}", significant(now, 7));
        let error = if self.grows(time, 3.0) {
            Diagnostic::error("blow-up", format!("the solution blows up near {reached}"))
                .help("it grows without bound; end the time before that")
        } else {
            Diagnostic::error(
                "no-convergence",
                format!("the solve does not converge beyond {reached}, however short the slab"),
            )
            .help("the solution may be singular there, leave the range of a function, or contradict a condition")
        };
        error.at(problem.domain.axes[time].span)
    }
}
