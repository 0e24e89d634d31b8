//! Block shift-and-invert Arnoldi in its residual form: the search space grows by the least-squares inverse of each
//! residual. A residual is small already, so a digit or two of each solve give all digits of the modes.

use num_complex::Complex64;

use super::pencil::Shifted;
use super::shape::Eigenvector;
use super::subspace::Subspace;
use crate::numerics::vector::norm;
use crate::numerics::{Accuracy, LinearSolver, Schur};

/// Eigenvalues that are followed beyond those wanted. They start from noise, so they find what was overlooked.
pub const GUARDS: usize = 2;
/// The most eigenvalues beyond those wanted that are followed because they are as near as the last of them.
const MOST_TIES: usize = 12;
/// The relative residual at which a guard has shown where it is.
const GUARD_RESIDUAL: f64 = 0.02;
/// What a solve may leave of its right-hand side.
const INNER_RESIDUAL: f64 = 0.03;
/// Relative to the largest `1 / (lambda - shift)`, smaller ones belong to no finite eigenvalue.
const INFINITE: f64 = 1e-11;
/// An iteration with this many steps is slow.
pub const SLOW: usize = 12;
const MOST_STEPS: usize = 150;

/// What is sought, and how well.
#[derive(Clone, Copy)]
pub struct Goal {
    pub target: Complex64,
    pub count: usize,
    pub tolerance: f64,
    /// The size of the eigenvalues that the terms imply.
    pub scale: f64,
    /// The iteration may leave this fraction of the residual that the degrees leave.
    pub slack: f64,
}

/// An approximate eigenvalue and its fields.
#[derive(Clone)]
pub struct Ritz {
    pub eigenvalue: Complex64,
    /// Of unit length.
    pub shape: Eigenvector,
    /// `|(A - lambda B) x| / |B x|`, which has the units of the eigenvalue.
    pub residual: f64,
    /// The part of that which more steps or more digits would remove.
    pub unconverged: f64,
    pub condition: f64,
    pub is_guard: bool,
}

/// The end of an iteration.
#[derive(Clone, Default)]
pub struct Found {
    /// The nearest to the target first.
    pub pairs: Vec<Ritz>,
    pub shift: Complex64,
    pub steps: usize,
    /// Whether more steps would have gained nothing.
    pub finished: bool,
}

impl Goal {
    /// What the tolerance of an eigenvalue is relative to.
    pub fn scale(&self, eigenvalue: Complex64) -> f64 {
        if eigenvalue.norm() < 1e-5 * self.scale { self.scale } else { eigenvalue.norm() }
    }

    /// The largest dimension of the search space.
    pub fn capacity(&self) -> usize {
        3 * (self.count + GUARDS) + 20
    }
}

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

/// Starts from the shapes of `start` and from noise. When it is slow, it asks `abandon` whether to stop there.
/// After an interrupt it has found nothing.
pub fn iterate(
    matrices: &Shifted<'_>,
    start: &[Ritz],
    goal: &Goal,
    linear: &mut LinearSolver,
    abandon: impl Fn(&Found) -> bool,
    is_interrupted: impl Fn() -> bool,
) -> Found {
    let mut subspace = first_subspace(matrices, start, goal, linear);
    let (mut best, mut progress, mut exhausted) = (f64::INFINITY, 0, false);
    for step in (1..).take_while(|_| !is_interrupted()) {
        let Some(ranking) = subspace.schur().map(|schur| Ranking::new(schur, goal, matrices.shift)) else { break };
        let leading = subspace.leading(&ranking.schur, ranking.followed);
        let residuals = subspace.residuals(leading.combinations.as_ref());
        let (mut corrections, mut gains) = (Vec::new(), vec![0.0f64; ranking.followed]);
        let mut excess = 0.0;
        for (column, &source) in leading.sources.iter().enumerate().step_by(matrices.width()) {
            let (residual, allowed) = (residuals.col_as_slice(column), ranking.allowed(source));
            let length = norm(residual);
            let accuracy =
                Accuracy { residual: (INNER_RESIDUAL * length).max(0.5 * allowed), gradient: 0.1 * goal.slack };
            let correction = (length > allowed).then(|| linear.solve(&matrices.stiffness, residual, accuracy).x);
            let gain = correction.as_ref().map_or(length, |x| norm(&matrices.stiffness.apply(x)));
            // A solve may stop before it has seen this much. A conjugate that follows has no column of its own.
            let left = gain.max(0.3 * goal.slack * length);
            let shared = column > 0 && leading.sources[column - 1] == source;
            let left = if shared { left.hypot(gains[source]) } else { left };
            gains[source..].fill(left);
            let allowed = allowed.max(goal.slack * length);
            if gain > allowed {
                excess += (gain / allowed).ln();
                corrections.extend(correction);
            }
        }
        if excess < best - 0.5 || excess > best + 8.0 {
            (best, progress) = (excess, step);
        }
        let at_rounding = (0..ranking.wanted).all(|index| gains[index] < 1e-9 * ranking.largest);
        let finished =
            corrections.is_empty() || exhausted || subspace.is_whole() || (step >= progress + SLOW / 4 && at_rounding);
        let stuck = step >= MOST_STEPS || step >= progress + 2 * SLOW;
        if finished || stuck || step % SLOW == 0 {
            let pairs = gains.iter().enumerate().map(|(index, &gain)| ranking.pair(&subspace, index, gain));
            let found = Found { pairs: pairs.collect(), shift: matrices.shift, steps: step, finished };
            if finished || stuck || abandon(&found) {
                return found;
            }
        }
        if subspace.dimension() + corrections.len() > goal.capacity() {
            subspace.restrict(&subspace.leading(&ranking.schur, ranking.followed.max(goal.capacity() / 2)));
        }
        let dimension = subspace.dimension();
        corrections.into_iter().for_each(|correction| subspace.extend(correction, 1e-8));
        exhausted = subspace.dimension() == dimension;
    }
    Found::default()
}

/// With as many vectors as eigenvalues are followed, one that repeats is found as often as it is wanted.
fn first_subspace<'a>(
    matrices: &'a Shifted<'a>,
    start: &[Ritz],
    goal: &Goal,
    linear: &mut LinearSolver,
) -> Subspace<'a> {
    let (mut subspace, size) = (Subspace::new(matrices), matrices.stiffness.shape().1);
    // One decomposition of everything is cheaper than many of a large part.
    if size <= 7 * goal.count * matrices.width() {
        let real_parts = matrices.blocks.iter().step_by(matrices.width()).flat_map(Clone::clone);
        real_parts.for_each(|column| subspace.extend(matrices.unit(column), 1e-13));
        return subspace;
    }
    for pair in start.iter().filter(|pair| !pair.is_guard) {
        let vectors = matrices.vectors(&pair.shape);
        let length = vectors.iter().map(|vector| norm(vector)).fold(0.0, f64::max);
        let parts = vectors.into_iter().filter(|vector| norm(vector) > 1e-6 * length);
        parts.for_each(|vector| subspace.extend(vector, 1e-6));
    }
    for index in 0..goal.count.saturating_sub(subspace.dimension()) + GUARDS {
        let load = matrices.load(&matrices.noise((size + index) as u64));
        // A mode is a small part of the noise, and a loose solve would leave out the nearest ones first.
        let accuracy = Accuracy { residual: 1e-4 * norm(&load), gradient: 1e-3 };
        subspace.extend(linear.solve(&matrices.stiffness, &load, accuracy).x, 1e-10);
    }
    subspace
}

impl<'a> Ranking<'a> {
    fn new(mut schur: Schur, goal: &'a Goal, shift: Complex64) -> Self {
        let largest = (0..schur.size()).map(|index| schur.value(index).norm()).fold(0.0, f64::max);
        let is_finite = |theta: Complex64| theta.norm() > INFINITE * largest;
        schur
            .sort_by_key(|theta| if is_finite(theta) { (shift + theta.finv() - goal.target).norm() } else { f64::MAX });
        let finite = (0..schur.size()).take_while(|&index| is_finite(schur.value(index))).count();
        let mut ranking = Self { schur, goal, shift, largest, wanted: goal.count.min(finite), followed: 0 };
        let ties = (ranking.wanted..finite).take(MOST_TIES).take_while(|&index| ranking.separation(index) < 1e-4);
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

    /// What rounding leaves of a residual.
    fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * self.largest
    }

    fn eigenvector(&self, index: usize) -> (Vec<Complex64>, f64) {
        let noise = 0.1 * self.goal.tolerance.min(1e-9) * self.schur.value(index).norm() + 10.0 * self.rounding();
        let (vector, condition) = self.schur.eigenvector(index, noise, self.rounding());
        (vector.data.into(), condition)
    }

    /// The residual at which a Schur vector has converged.
    fn allowed(&self, index: usize) -> f64 {
        let theta = self.schur.value(index).norm();
        let relative = if index < self.wanted {
            let relative_to = (self.goal.scale(self.eigenvalue(index)) * theta).min(1.0);
            0.03 * self.goal.tolerance.min(1e-4) * relative_to / self.eigenvector(index).1
        } else {
            GUARD_RESIDUAL.min(0.2 * self.separation(index)).max(self.goal.tolerance.min(1e-6))
        };
        (relative * theta).max(self.rounding())
    }

    fn pair(&self, subspace: &Subspace<'_>, index: usize, gain: f64) -> Ritz {
        let ((vector, condition), theta) = (self.eigenvector(index), self.schur.value(index).norm());
        let (shape, residual) = subspace.mode(&vector);
        let in_units = |residual: f64| (residual + self.rounding()) / theta / theta;
        Ritz {
            eigenvalue: self.eigenvalue(index),
            shape: shape.unit(),
            residual: in_units(residual),
            unconverged: in_units(gain),
            condition,
            is_guard: index >= self.wanted,
        }
    }
}
