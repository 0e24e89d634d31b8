//! Block shift-and-invert Arnoldi in its residual form: the search space grows by the least-squares inverse of each
//! residual. A residual is small already, so a digit or two of each solve give all digits of the modes.

use num_complex::Complex64;

use super::subspace::Subspace;
use super::{GUARDS, Goal, Pencil, Ritz, Spectrum};
use crate::numerics::vector::norm;
use crate::numerics::{Accuracy, LinearSolver, Schur};

/// Eigenvalues within this relative separation of the last one wanted tie with it, and at most so many are followed.
const TIE: f64 = 1e-4;
const MOST_TIES: usize = 12;
/// A guard has shown where it is at this relative residual, and at this share of its separation from those wanted.
const GUARD_RESIDUAL: f64 = 0.02;
const GUARD_SHARE: f64 = 0.2;
/// What a solve leaves of its right-hand side, and the iteration of the tolerance: a digit and a half less.
const REDUCTION: f64 = 0.03;
/// A solve stops at this share of the slack as its gradient, and may have missed three times as much.
const GRADIENT_SHARE: f64 = 0.1;
/// Under a looser tolerance, the residuals of those wanted, and of guards, are still taken this far.
const LOOSEST: f64 = 1e-4;
const LOOSEST_GUARD: f64 = 1e-6;
/// A relative residual or gap below this may be rounding, magnified by the solves.
pub const MAGNIFIED_ROUNDING: f64 = 1e-9;
/// Relative to the largest `1 / (lambda - shift)`, smaller ones belong to no finite eigenvalue.
const INFINITE: f64 = 1e-11;
/// An iteration with this many steps is slow.
pub const SLOW: usize = 12;
const MOST_STEPS: usize = 150;
/// In the summed logarithms of the residuals: a fall that is progress, and a rise that shows a new eigenvalue.
const PROGRESS: f64 = 0.5;
const NEWCOMER: f64 = 8.0;
/// With up to this many columns per eigenvalue, one decomposition of everything is cheaper than many of a large part.
const DENSE_COLUMNS: usize = 7;
/// The part of a vector that must be new to the search space, by the vector's origin. The values are empirical.
const NEW_OF_COLUMN: f64 = 1e-13;
const NEW_OF_NOISE: f64 = 1e-10;
const NEW_OF_CORRECTION: f64 = 1e-8;
const NEW_OF_START: f64 = 1e-6;
/// A mode is a small part of the noise, and a looser solve would leave out the nearest ones first.
const NOISE_ACCURACY: Accuracy = Accuracy { residual: 1e-4, gradient: 1e-3 };

/// The eigenvalues of a search space, the nearest to the target first.
struct Ranking<'a> {
    schur: Schur,
    goal: &'a Goal,
    shift: Complex64,
    /// The largest `1 / |lambda - shift|`.
    largest: f64,
    /// How many are wanted or tie with one that is, and how many are followed in all.
    wanted: usize,
    followed: usize,
}

/// Starts from noise and from `start`, which holds the real vectors of each known mode. When it is slow, it asks
/// `abandon` whether to stop there. Gives the two parts of each eigenvector too, and nothing after an interrupt.
pub fn iterate(
    pencil: &Pencil,
    start: impl Iterator<Item = Vec<Vec<f64>>>,
    goal: &Goal,
    linear: &mut LinearSolver,
    abandon: impl Fn(&Spectrum) -> bool,
    is_interrupted: impl Fn() -> bool,
) -> (Spectrum, Vec<[Vec<f64>; 2]>) {
    let mut subspace = first_subspace(pencil, start, goal, linear);
    let (mut best, mut progress, mut exhausted) = (f64::INFINITY, 0, false);
    for step in (1..).take_while(|_| !is_interrupted()) {
        let Some(ranking) = subspace.schur().map(|schur| Ranking::new(schur, goal, pencil.shift)) else { break };
        let leading = subspace.leading(&ranking.schur, ranking.followed);
        let residuals = subspace.residuals(leading.combinations.as_ref());
        let (mut corrections, mut gains) = (Vec::new(), vec![0.0f64; ranking.followed]);
        let mut excess = 0.0;
        for (column, &source) in leading.sources.iter().enumerate().step_by(pencil.width()) {
            let (residual, allowed) = (residuals.col_as_slice(column), ranking.allowed(source));
            let length = norm(residual);
            let accuracy =
                Accuracy { residual: (REDUCTION * length).max(allowed / 2.0), gradient: GRADIENT_SHARE * goal.slack };
            let correction = (length > allowed).then(|| linear.solve(&pencil.stiffness, residual, accuracy).x);
            let gain = correction.as_ref().map_or(length, |x| norm(&pencil.stiffness.apply(x)));
            // A solve may stop before it has seen this much. A conjugate that follows has no column of its own.
            let left = gain.max(3.0 * GRADIENT_SHARE * goal.slack * length);
            let shared = column > 0 && leading.sources[column - 1] == source;
            let left = if shared { left.hypot(gains[source]) } else { left };
            gains[source..].fill(left);
            let allowed = allowed.max(goal.slack * length);
            if gain > allowed {
                excess += (gain / allowed).ln();
                corrections.extend(correction);
            }
        }
        if excess < best - PROGRESS || excess > best + NEWCOMER {
            (best, progress) = (excess, step);
        }
        let at_rounding = (0..ranking.wanted).all(|index| gains[index] < MAGNIFIED_ROUNDING * ranking.largest);
        let converged =
            corrections.is_empty() || exhausted || subspace.is_whole() || (step >= progress + SLOW / 4 && at_rounding);
        let stuck = step >= MOST_STEPS || step >= progress + 2 * SLOW;
        if converged || stuck || step % SLOW == 0 {
            let pairs = gains.iter().enumerate().map(|(index, &gain)| ranking.pair(&subspace, index, gain));
            let (values, vectors) = pairs.unzip();
            let spectrum = Spectrum { values, shift: pencil.shift, steps: step, converged };
            if converged || stuck || abandon(&spectrum) {
                return (spectrum, vectors);
            }
        }
        if subspace.dimension() + corrections.len() > goal.capacity() {
            subspace.restrict(&subspace.leading(&ranking.schur, ranking.followed.max(goal.capacity() / 2)));
        }
        let dimension = subspace.dimension();
        corrections.into_iter().for_each(|correction| subspace.extend(correction, NEW_OF_CORRECTION));
        exhausted = subspace.dimension() == dimension;
    }
    Default::default()
}

/// With as many vectors as eigenvalues are followed, one that repeats is found as often as it is wanted.
fn first_subspace<'a>(
    pencil: &'a Pencil,
    start: impl Iterator<Item = Vec<Vec<f64>>>,
    goal: &Goal,
    linear: &mut LinearSolver,
) -> Subspace<'a> {
    let (mut subspace, size) = (Subspace::new(pencil), pencil.stiffness.shape().1);
    if size <= DENSE_COLUMNS * goal.count * pencil.width() {
        let real_parts = pencil.blocks.iter().step_by(pencil.width()).flat_map(Clone::clone);
        real_parts.for_each(|column| subspace.extend(pencil.unit(column), NEW_OF_COLUMN));
        return subspace;
    }
    for vectors in start {
        let length = vectors.iter().map(|vector| norm(vector)).fold(0.0, f64::max);
        let parts = vectors.into_iter().filter(|vector| norm(vector) > NEW_OF_START * length);
        parts.for_each(|vector| subspace.extend(vector, NEW_OF_START));
    }
    for index in 0..goal.count.saturating_sub(subspace.dimension()) + GUARDS {
        let load = pencil.load(&pencil.noise((size + index) as u64));
        let accuracy = Accuracy { residual: NOISE_ACCURACY.residual * norm(&load), ..NOISE_ACCURACY };
        subspace.extend(linear.solve(&pencil.stiffness, &load, accuracy).x, NEW_OF_NOISE);
    }
    subspace
}

impl<'a> Ranking<'a> {
    fn new(mut schur: Schur, goal: &'a Goal, shift: Complex64) -> Self {
        let largest = (0..schur.size()).map(|index| schur.value(index).norm()).fold(0.0, f64::max);
        let is_finite = |theta: Complex64| theta.norm() > INFINITE * largest;
        let distance = |theta: Complex64| (shift + theta.finv() - goal.target).norm();
        schur.sort_by_key(|theta| if is_finite(theta) { distance(theta) } else { f64::MAX });
        let finite = (0..schur.size()).take_while(|&index| is_finite(schur.value(index))).count();
        let mut ranking = Self { schur, goal, shift, largest, wanted: goal.count.min(finite), followed: 0 };
        let ties = (ranking.wanted..finite).take(MOST_TIES).take_while(|&index| ranking.separation(index) < TIE);
        ranking.wanted += ties.count();
        // Beyond the most ties, guards would only be more of them.
        let guards = if ranking.wanted < goal.count + MOST_TIES { GUARDS } else { 0 };
        ranking.followed = (ranking.wanted + guards).min(finite);
        ranking
    }

    fn eigenvalue(&self, index: usize) -> Complex64 {
        self.shift + self.schur.value(index).finv()
    }

    /// How much farther from the target than the last one asked for, relative to the distance from the shift.
    fn separation(&self, index: usize) -> f64 {
        let distance = |index: usize| (self.eigenvalue(index) - self.goal.target).norm();
        (distance(index) - distance(self.goal.count - 1)) * self.schur.value(index).norm()
    }

    /// What rounding leaves of a residual: a few units in the last place of the largest value.
    fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * self.largest
    }

    fn eigenvector(&self, index: usize) -> (Vec<Complex64>, f64) {
        // Eigenvalues count as one while they are a digit within the tolerance, or within a digit of rounding.
        let noise =
            0.1 * self.goal.tolerance.min(MAGNIFIED_ROUNDING) * self.schur.value(index).norm() + 10.0 * self.rounding();
        let (vector, condition) = self.schur.eigenvector(index, noise, self.rounding());
        (vector.data.into(), condition)
    }

    /// The residual at which a Schur vector has converged.
    fn allowed(&self, index: usize) -> f64 {
        let theta = self.schur.value(index).norm();
        let relative = if index < self.wanted {
            let relative_to = (self.goal.scale(self.eigenvalue(index)) * theta).min(1.0);
            REDUCTION * self.goal.tolerance.min(LOOSEST) * relative_to / self.eigenvector(index).1
        } else {
            GUARD_RESIDUAL.min(GUARD_SHARE * self.separation(index)).max(self.goal.tolerance.min(LOOSEST_GUARD))
        };
        (relative * theta).max(self.rounding())
    }

    fn pair(&self, subspace: &Subspace<'_>, index: usize, gain: f64) -> (Ritz, [Vec<f64>; 2]) {
        let ((vector, condition), theta) = (self.eigenvector(index), self.schur.value(index).norm());
        let (parts, residual) = subspace.ritz_vector(&vector);
        let in_units = |residual: f64| (residual + self.rounding()) / theta / theta;
        let ritz = Ritz {
            eigenvalue: self.eigenvalue(index),
            residual: in_units(residual),
            unconverged: in_units(gain),
            condition,
            is_guard: index >= self.wanted,
        };
        (ritz, parts)
    }
}
