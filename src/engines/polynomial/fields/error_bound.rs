//! The error bound of a quantity on a solution: intervals for its fields, unknowns, integrals and extrema.

use std::cell::Cell;
use std::collections::HashMap;
use std::ops::Range;

use ndarray::Axis;

use super::envelope::Envelope;
use super::integral::{Integral, Integrand};
use super::singularity::{MOST_SINGULARITIES, Singularity};
use super::{Evaluator, Solution, extremum};
use crate::engines::enclosure::{ErrorBound, Intervals, around, enclose, radius_about};
use crate::language::evaluate::Interval;
use crate::language::ir::{AxisSet, Measure, Node, NodeId, Part, Quantity};
use crate::numerics::{Tensor, tensor};

/// The points, over all axes together, at which the body of an integral or an extremum is enclosed. A width is needed
/// to one digit only.
const SAMPLES: f64 = 5e4;

/// Lines through a peak are sampled at distances that fall by a factor of 4 this many times: down to rounding.
const PEAK_SCALES: i32 = 26;

impl Evaluator<'_> {
    /// A bound for each quantity, in which no axis is free. `companion` is that of the [`crate::engines::Outcome`].
    pub fn error_bounds(&self, quantities: &[&Quantity], companion: Option<&(Solution, f64)>) -> Vec<ErrorBound> {
        if quantities.is_empty() {
            return Vec::new();
        }
        let envelope = Envelope::new(self.problem, self.solution, self.record, companion);
        let corrected = envelope.corrected();
        let corrected = corrected.evaluator(self.problem, self.record);
        let bound = |quantity: &&Quantity| {
            let propagation = Propagation::new(self, Some((&envelope, &corrected)));
            let (total, diverges) = (propagation.radius(quantity), propagation.diverges.get());
            let is_rough = propagation.unresolved.get() && !diverges;
            let quadrature = if is_rough { Propagation::new(self, None).radius(quantity) } else { 0.0 };
            ErrorBound { total, quadrature, diverges }
        };
        quantities.iter().map(bound).collect()
    }
}

/// The propagation of errors through one quantity.
struct Propagation<'a> {
    evaluator: &'a Evaluator<'a>,
    /// The errors of the fields, and the solution corrected by them. Without them the solution counts as exact.
    errors: Option<(&'a Envelope<'a>, &'a Evaluator<'a>)>,
    /// Whether an integral was met that diverges, or one that stopped short of its tolerance.
    diverges: Cell<bool>,
    unresolved: Cell<bool>,
}

impl<'a> Propagation<'a> {
    fn new(evaluator: &'a Evaluator<'a>, errors: Option<(&'a Envelope<'a>, &'a Evaluator<'a>)>) -> Self {
        Self { evaluator, errors, diverges: Cell::default(), unresolved: Cell::default() }
    }

    /// How far the worst entry may be from the true one.
    fn radius(&self, quantity: &Quantity) -> f64 {
        let grid = vec![&[][..]; self.evaluator.problem.domain.axes.len()];
        let part = |id: NodeId| -> f64 {
            let value = self.evaluator.number(id);
            self.on_grid(id, &grid, AxisSet::EMPTY).iter().map(|&interval| radius_about(value, interval)).sum()
        };
        let imaginary = |index: usize| quantity.imaginary.as_ref().map_or(0.0, |parts| part(parts[index]));
        quantity.real.iter().enumerate().map(|(index, &real)| part(real).hypot(imaginary(index))).fold(0.0, f64::max)
    }

    /// `integrated` holds the axes of the integrals that the expression stands in.
    fn on_grid(&self, root: NodeId, grid: &[&[f64]], integrated: AxisSet) -> Intervals {
        enclose(&self.evaluator.problem.graph, root, |id| self.leaf(id, grid, integrated))
    }

    fn leaf(&self, id: NodeId, grid: &[&[f64]], integrated: AxisSet) -> Intervals {
        let Evaluator { problem, solution, record, .. } = self.evaluator;
        let everywhere = |radius: f64| tensor::scalar(grid.len(), radius);
        let radius = match (problem.graph.node(id), self.errors) {
            (&Node::Integral { axis, body }, _) => return self.integral(id, axis, body, grid, integrated),
            (&Node::Extremum { largest, body }, _) => {
                return Intervals::from_elem(vec![1; grid.len()], self.extremum(id, body, largest));
            }
            // A whole number is exact, which a power needs of its exponent.
            (Node::Number(value), _) if value.0.fract() != 0.0 => everywhere(0.5 * f64::EPSILON * value.0.abs()),
            (Node::Field(probe), Some((envelope, _))) => envelope.radius(probe, grid, integrated),
            (&Node::Unknown(index), Some(_)) => everywhere(record.unknown_errors.get(index).copied().unwrap_or(0.0)),
            (&Node::Measure(Measure::Eigenvalue(mode, part)), Some(_)) => {
                let mode = solution.modes.get(mode).filter(|mode| part == Part::Real || mode.eigenvalue.im != 0.0);
                everywhere(mode.map_or(0.0, |mode| mode.error))
            }
            _ => everywhere(0.0),
        };
        around(&self.evaluator.on_grid(id, grid), radius)
    }

    /// The error of the rule, plus the integral of the body's error, plus what correcting the solution changes.
    fn integral(&self, id: NodeId, axis: usize, body: NodeId, grid: &[&[f64]], integrated: AxisSet) -> Intervals {
        let integrand = Integrand { evaluator: self.evaluator, axis, body, grid };
        let integral = self.evaluator.integral(id, &integrand);
        self.unresolved.set(self.unresolved.get() || !integral.resolved);
        let mut radius = self.integrated_radius(&integrand, &integral, integrated.with(axis)) + &integral.error;
        self.diverges.set(self.diverges.get() || integral.diverges);
        let is_outermost = integrated.is_empty() && self.evaluator.problem.graph.has_field(id);
        if let Some((_, corrected)) = self.errors.filter(|_| is_outermost) {
            // The correction may leave the range of a function, and the intervals have then counted that.
            let change = |a: f64, b: f64| if (a - b).is_finite() { (a - b).abs() } else { 0.0 };
            radius += &tensor::combine(&corrected.on_grid(id, grid), &integral.value, change);
        }
        around(&integral.value, radius)
    }

    /// Where the body has no bound, as near a zero of a denominator, the whole integral over that stretch counts as error.
    fn integrated_radius(&self, integrand: &Integrand<'_>, integral: &Integral, integrated: AxisSet) -> Tensor {
        let (axis, (lower, upper)) = (Axis(integrand.axis), integrand.ends());
        let samples = samples_per_axis(integrand.dimensions().max(integrated.len()));
        let lumps = integral.rule.chunks(integral.rule.len().div_ceil(samples));
        let lump = |nodes: &[(f64, f64)]| (nodes[nodes.len() / 2].0, nodes.iter().map(|node| node.1).sum::<f64>());
        let (nodes, weights): (Vec<f64>, Vec<f64>) = lumps.map(lump).unzip();
        let mut grid = integrand.grid.to_vec();
        grid[axis.0] = &nodes;
        let (values, before) = (integrand.at(&nodes), self.diverges.take());
        let intervals = self.on_grid(integrand.body, &grid, integrated);
        let inner_diverges = self.diverges.replace(before);
        let radii =
            ndarray::Zip::from(&values).and_broadcast(&intervals).map_collect(|&value, &of| radius_about(value, of));

        let (mut total, mut examined) = (Vec::new(), HashMap::<Range<usize>, Option<Singularity>>::new());
        let at = |index: Option<usize>, end: f64| index.and_then(|index| nodes.get(index)).copied().unwrap_or(end);
        let bounded: Vec<bool> =
            radii.axis_iter(axis).map(|layer| layer.iter().all(|radius| radius.is_finite())).collect();
        for (point, (radii, values)) in radii.lanes(axis).into_iter().zip(values.lanes(axis)).enumerate() {
            let (mut sum, mut start) = (0.0, 0);
            for run in bounded.chunk_by(PartialEq::eq) {
                let stretch = start..start + run.len();
                start = stretch.end;
                let part: f64 = stretch.clone().map(|node| weights[node] * radii[node]).sum();
                if part.is_finite() {
                    sum += part;
                    continue;
                }
                let (from, to) = (at(stretch.start.checked_sub(1), lower), at(Some(stretch.end), upper));
                let (has_room, uncertainty) =
                    (examined.len() < MOST_SINGULARITIES, (to - from).max(integrand.finest(to)));
                let examine =
                    || has_room.then(|| Singularity::new(integrand, from.midpoint(to), uncertainty)).flatten();
                let known = |node: usize| weights[node] * radii[node].min(values[node].abs());
                let held = match examined.entry(stretch.clone()).or_insert_with(examine) {
                    Some(singularity) => singularity.within(to - from, point),
                    None if inner_diverges => f64::INFINITY,
                    None => 0.0,
                };
                self.diverges.set(self.diverges.get() || held.is_infinite());
                sum += held + stretch.map(known).sum::<f64>();
            }
            total.push(sum);
        }
        tensor::from_vec(integral.value.shape(), total)
    }

    /// The largest value lies between the largest lower bound and the largest upper bound.
    fn extremum(&self, id: NodeId, body: NodeId, largest: bool) -> Interval {
        let (found, domain) = (self.evaluator.extremum(id, body, largest), &self.evaluator.problem.domain);
        let free = self.evaluator.problem.graph.axes(body);
        let thinned = |axis: usize| {
            let samples = extremum::samples(self.evaluator, body, axis);
            let step = samples.len().div_ceil(samples_per_axis(free.len()));
            samples.iter().step_by(step).chain(samples.last().filter(|_| step > 1)).copied().collect()
        };
        let mut grids: Vec<Vec<Vec<f64>>> = vec![(0..domain.axes.len()).map(thinned).collect()];
        // Lines through each peak at every scale: beside a jump, the best lower bound is not at the peak itself.
        for (peak, axis) in found.places.iter().flat_map(|peak| free.iter().map(move |axis| (peak, axis))) {
            let (lower, upper) = (domain.axes[axis].lower, domain.axes[axis].upper);
            let steps = (1..=PEAK_SCALES)
                .flat_map(|power| [-1.0, 1.0].map(|side| side * (upper - lower) * 0.25f64.powi(power)));
            let mut grid: Vec<Vec<f64>> = peak.iter().map(|&at| vec![at]).collect();
            grid[axis].extend(steps.map(|step| (peak[axis] + step).clamp(lower, upper)));
            grids.push(grid);
        }
        let best = if largest { f64::max } else { f64::min };
        let (mut lower, mut upper) = (f64::NAN, f64::NAN);
        for grid in &grids {
            let grid: Vec<&[f64]> = grid.iter().map(Vec::as_slice).collect();
            let values = self.evaluator.on_grid(body, &grid);
            let intervals = self.on_grid(body, &grid, AxisSet::EMPTY);
            // As in the search, a point without a value is a removable singularity.
            ndarray::Zip::from(&values).and_broadcast(&intervals).for_each(|value, of| {
                if !value.is_nan() {
                    (lower, upper) = (best(lower, of.lower), best(upper, of.upper));
                }
            });
        }
        Interval { lower: lower.min(found.value), upper: upper.max(found.value) }
    }
}

fn samples_per_axis(axes: usize) -> usize {
    SAMPLES.powf((axes.max(1) as f64).recip()).ceil() as usize
}
