//! The degrees of a slab in space.

use crate::engines::polynomial::assemble::{Frozen, Grid, Space, State, System};
use crate::engines::polynomial::error::features;
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::error::tails::{Decay, Tails};
use crate::engines::polynomial::refinement;
use crate::engines::polynomial::solve::start;
use crate::language::evaluate::evaluate;
use crate::language::ir::{AxisKind, AxisSet, Node, NodeId, Problem};
use crate::numerics::{tensor, vector};

/// The highest degrees, by the number of other axes than time: for a smooth solution, and for a rough one.
const HIGHEST: [(usize, usize); 5] = [(0, 0), (2048, 160), (256, 40), (48, 14), (12, 8)];

/// The range of the degree in time of a first derivative. Within it, the degree grows with the digits wanted.
const IN_TIME: (usize, usize) = (8, 18);
/// Degrees in time per digit, by the number of other axes, and for each further derivative. Empirical.
const PER_DIGIT: [f64; 3] = [1.5, 1.1, 0.9];
const PER_ORDER: usize = 3;
/// The range of the factor by which a degree rises: enough to matter, and no further than the decay can be extrapolated.
const RISE: (f64, f64) = (1.25, 1.7);
/// A higher degree aims at this share of the target, so that it lasts for some slabs.
const RAISED_TO: f64 = 0.1;
/// A degree falls past the coefficients below this share of the target, far enough from the last that it does not swing.
const LOWERED_TO: f64 = 0.003;
/// It keeps an eighth more than the rest need and this many, so that their decay still shows.
const SPARE: usize = 6;
/// It falls only below this share of itself, since new degrees cost a new factorisation.
const WORTH_LOWERING: f64 = 0.7;
/// It stays at what the data needed at the start, up to this.
const KEPT: usize = 24;
/// The last coefficients of data show only rounding below this share of their size.
const DATA_ROUNDING: f64 = 1e-12;
/// The degrees in time and in space at which the sources of the whole run are sized.
const SURVEY: (usize, usize) = (64, 4);
/// The share of the size that its sources imply below which a field is negligible, and the same in a loosened pass.
const NEGLIGIBLE: (f64, f64) = (1e-6, 0.1);

pub struct Resolution {
    pub degrees: Vec<usize>,
    automatic: AxisSet,
    /// What the data alone need.
    least: Vec<usize>,
    /// What the waves that grow fastest need, though the solution may not show them yet.
    unstable: Vec<usize>,
    highest: (usize, usize),
    /// Whether no slab has been resolved since the start or the last switch, as where the data disagree.
    pub rough: bool,
}

impl Resolution {
    /// Degrees that resolve the data, where any do.
    pub fn new(problem: &Problem, time: usize, tolerance: f64) -> Self {
        let (mut degrees, others) = (refinement::first_degrees(problem), problem.domain.axes.len() - 1);
        let order = problem.highest_derivatives(problem.probes()).iter().map(|orders| orders[time]).fold(1, usize::max);
        let digits = -tolerance.log10();
        let automatic =
            ((digits * PER_DIGIT[others.min(2)]) as usize).clamp(IN_TIME.0, IN_TIME.1) + PER_ORDER * (order - 1);
        degrees[time] = problem.settings.degrees[time].unwrap_or(automatic).max(order + 1);
        let automatic =
            (0..degrees.len()).filter(|&axis| axis != time && problem.settings.degrees[axis].is_none()).collect();
        let mut resolution = Self {
            least: degrees.clone(),
            unstable: vec![0; degrees.len()],
            degrees,
            automatic,
            highest: HIGHEST[others.min(4)],
            rough: true,
        };
        loop {
            let space = Space::new(problem, &resolution.degrees);
            let unresolved = unresolved_data(&space, time, tolerance).intersection(automatic);
            if unresolved.is_empty() {
                // Without faces, smooth data have nothing to disagree with.
                resolution.rough =
                    others == 0 || problem.domain.axes.iter().filter(|axis| axis.periodic).count() < others;
                break;
            }
            if unresolved.iter().any(|axis| resolution.degrees[axis] >= resolution.highest.0) {
                unresolved.iter().for_each(|axis| resolution.degrees[axis] = resolution.highest.1);
                break;
            }
            unresolved
                .iter()
                .for_each(|axis| resolution.degrees[axis] = (resolution.degrees[axis] * 4 / 3).next_multiple_of(2));
        }
        resolution.least = resolution.degrees.clone();
        resolution
    }

    /// Whether some axis has reached the highest degree that a rough solution gets.
    pub fn is_exhausted(&self) -> bool {
        self.rough && self.automatic.iter().any(|axis| self.degrees[axis] >= self.highest.1)
    }

    /// Whether the data alone are resolved below that degree.
    pub fn holds_data(&self) -> bool {
        self.automatic.iter().all(|axis| self.least[axis] < self.highest.1)
    }

    /// Raises the axes whose error is above the target. False if none may rise.
    pub fn raise(&mut self, tails: &Tails, unseen: AxisSet, target: f64) -> bool {
        let (before, decays) = (self.degrees.clone(), &tails.axes);
        for axis in self.automatic.iter().filter(|&axis| decays[axis].error > target || unseen.contains(axis)) {
            let (decay, now) = (decays[axis], before[axis] as f64);
            let wanted = if decay.rate < 1.0 {
                now + (RAISED_TO * target / decay.error).ln() / decay.rate.ln()
            } else {
                f64::INFINITY
            };
            let limit = if self.rough && !tails.sparse.contains(axis) {
                self.highest.1.max(self.least[axis] * 3 / 2)
            } else {
                self.highest.0
            };
            let wanted = if unseen.contains(axis) { 2.0 * now } else { wanted.clamp(RISE.0 * now, RISE.1 * now) };
            self.degrees[axis] = (wanted as usize).next_multiple_of(2).min(limit).max(before[axis]);
        }
        self.degrees != before
    }

    /// Raises axes to the wanted degrees for the rest of the run. False if none rises.
    pub fn cover(&mut self, wanted: &[(usize, usize)]) -> bool {
        let before = self.degrees.clone();
        for &(axis, degree) in wanted.iter().filter(|(axis, _)| self.automatic.contains(*axis)) {
            self.unstable[axis] = degree.next_multiple_of(2).min(self.highest.0);
            self.degrees[axis] = self.degrees[axis].max(self.unstable[axis]);
        }
        self.degrees != before
    }

    /// Lowers the axes along which much of the solution is far below the target.
    pub fn relax(&mut self, space: &Space<'_>, scalars: &[tensor::Tensor], scales: &[f64], target: f64) {
        let problem = space.problem;
        for axis in self.automatic.iter() {
            let needed = |(scalar, coefficients): (usize, &tensor::Tensor)| {
                let axes = problem.graph.scalar_axes()[scalar];
                let negligible = (LOWERED_TO * target).max(2.0 * f64::EPSILON) * scales[problem.field_of(scalar)];
                tails::profile(&space.bases, axes, coefficients, axis)
                    .iter()
                    .rposition(|&size| size > negligible)
                    .unwrap_or(0)
            };
            let needed = scalars.iter().enumerate().map(needed).max().unwrap_or(0);
            let lower =
                (needed * 9 / 8 + SPARE).next_multiple_of(2).max(self.least[axis].min(KEPT)).max(self.unstable[axis]);
            if (lower as f64) < WORTH_LOWERING * self.degrees[axis] as f64 {
                self.degrees[axis] = lower;
            }
        }
    }
}

fn unresolved_data(space: &Space<'_>, time: usize, tolerance: f64) -> AxisSet {
    let (problem, rest, counts) = (space.problem, space.rest(), space.counts());
    let grid = Grid { space, counts: &counts, state: &rest };
    let mut unresolved = features::unseen(space);
    if unresolved.contains(time) {
        unresolved = AxisSet::EMPTY;
    }
    for id in problem.equations.iter().flat_map(|equation| problem.given(equation.residual)) {
        let axes = problem.graph.axes(id);
        let coefficients = grid.project(id, axes);
        let size = tails::largest(&space.bases, axes, &coefficients);
        let coarse = |&axis: &usize| {
            Decay::new(&space.bases, axes, &coefficients, axis, size).error > tolerance.max(DATA_ROUNDING) * size
        };
        unresolved = unresolved.union(axes.without(time).iter().filter(coarse).collect());
    }
    unresolved
}

/// Per declared field, the largest value that an equation prescribes for it at any time.
pub fn prescribed(space: &Space<'_>, unknowns: &[f64]) -> Vec<f64> {
    let (problem, counts, rest) =
        (space.problem, space.counts(), State { unknowns: unknowns.to_vec(), ..space.rest() });
    let grid = Grid { space, counts: &counts, state: &rest };
    let mut sizes = vec![0.0f64; problem.fields.len()];
    for (equation, scalar) in
        problem.equations.iter().flat_map(|e| (0..rest.scalars.len()).map(move |scalar| (e, scalar)))
    {
        let Some(coefficient) = start::prescribes(problem, equation, scalar) else { continue };
        let size =
            tensor::largest(tensor::flat(&evaluate(&problem.graph, equation.residual, &grid))) / coefficient.abs();
        let field = problem.field_of(scalar);
        sizes[field] = sizes[field].max(if size.is_finite() { size } else { 0.0 });
    }
    sizes
}

/// Per declared field, a size that is negligible beside what its sources imply over the whole run. Without it, a field
/// at rest would be followed to full relative accuracy through the far tail of a pulse. A `loosened` pass asks for no
/// more while a field rises from rest than it does once the field is within a digit of that size.
pub fn negligible(problem: &Problem, unknowns: &[f64], prescribed: &[f64], loosened: bool) -> Vec<f64> {
    let (graph, axes) = (&problem.graph, &problem.domain.axes);
    let timed = |id: NodeId| matches!(*graph.node(id), Node::Coordinate(axis) if axes[axis].kind == AxisKind::Time);
    let driven = || {
        let degrees: Vec<usize> =
            axes.iter().map(|axis| if axis.kind == AxisKind::Time { SURVEY.0 } else { SURVEY.1 }).collect();
        let space = Space::new(problem, &degrees);
        let rest = State { unknowns: unknowns.to_vec(), ..space.rest() };
        Some(vector::scaled(
            if loosened { NEGLIGIBLE.1 } else { NEGLIGIBLE.0 },
            System::new(space, Frozen::default(), rest).ok()?.amplitudes.implied,
        ))
    };
    let at_rest = prescribed.iter().filter(|&&size| size == 0.0).count();
    let forced = || graph.reachable(&problem.residuals()).into_iter().any(timed);
    // The k-th field of a chain at rest rises like `t^k`, which no slab of a lower degree follows, however short.
    let wanted = at_rest > IN_TIME.0 || (at_rest > 0 && (loosened || forced()));
    wanted.then(driven).flatten().unwrap_or_else(|| vec![0.0; prescribed.len()])
}
