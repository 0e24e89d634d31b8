//! An interval that holds the true value of an expression: the errors of its leaves and the rounding of each
//! operation, carried through it by interval arithmetic.

use std::cell::Cell;
use std::collections::HashMap;
use std::ops::Range;

use ndarray::Axis;

use super::envelope::Envelope;
use super::integral::{Integral, Integrand};
use super::singularity::Singularity;
use super::{Evaluator, extremum};
use crate::language::evaluate::{Interval, range};
use crate::language::ir::{AxisSet, Function, Graph, Measure, Node, NodeId, Part};
use crate::numerics::tensor;
use crate::numerics::tensor::Tensor;

/// The points, over all axes together, at which the body of an integral or an extremum is enclosed. A width is needed
/// to one digit only.
const SAMPLES: f64 = 5e4;

/// The stretches of one integral without a bound that are examined for a singularity.
const MOST_SINGULARITIES: usize = 16;

/// Of the same shape as the values.
type Intervals = ndarray::ArrayD<Interval>;

pub struct Enclosure<'a> {
    evaluator: &'a Evaluator<'a>,
    /// The errors of the fields, and the solution corrected by them. Without them the solution counts as exact.
    errors: Option<(&'a Envelope<'a>, &'a Evaluator<'a>)>,
    /// Whether an integral was met that diverges, or one that stopped short of its tolerance.
    pub diverges: Cell<bool>,
    pub unresolved: Cell<bool>,
}

impl<'a> Enclosure<'a> {
    pub fn new(evaluator: &'a Evaluator<'a>, errors: Option<(&'a Envelope<'a>, &'a Evaluator<'a>)>) -> Self {
        Self { evaluator, errors, diverges: Cell::default(), unresolved: Cell::default() }
    }

    /// How far the value of an expression in which no axis is free may be from the true one.
    pub fn radius(&self, root: NodeId) -> f64 {
        let grid = vec![&[][..]; self.evaluator.problem.domain.axes.len()];
        let value = self.evaluator.number(root);
        self.on_grid(root, &grid, AxisSet::EMPTY).iter().map(|&interval| reach(value, interval)).sum()
    }

    /// `integrated` holds the axes of the integrals that the expression stands in.
    fn on_grid(&self, root: NodeId, grid: &[&[f64]], integrated: AxisSet) -> Intervals {
        let graph = &self.evaluator.problem.graph;
        let operands = |id: NodeId| match graph.node(id) {
            Node::Integral { .. } | Node::Extremum { .. } => Vec::new(),
            node if is_fixed_condition(self.evaluator, id, node) => Vec::new(),
            node => node.children(),
        };
        let (mut uses, mut pending) = (std::collections::BTreeMap::<NodeId, usize>::new(), vec![root]);
        while let Some(id) = pending.pop() {
            let count = uses.entry(id).or_default();
            *count += 1;
            pending.extend(if *count == 1 { operands(id) } else { Vec::new() });
        }
        let mut known: HashMap<NodeId, Intervals> = HashMap::new();
        for id in uses.keys().copied().collect::<Vec<_>>() {
            let children = operands(id);
            let intervals = match children.is_empty() {
                true => self.leaf(id, grid, integrated),
                false => pointwise(children.iter().map(|child| &known[child]).collect(), |of| operation(graph, id, of)),
            };
            for child in children {
                if *uses.entry(child).and_modify(|count| *count -= 1).or_default() == 0 {
                    known.remove(&child);
                }
            }
            known.insert(id, intervals);
        }
        known.remove(&root).expect("the root is enclosed last")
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

    /// Where the body has no bound, as near a zero of a denominator, all that the integral holds there is in doubt.
    fn integrated_radius(&self, integrand: &Integrand<'_>, integral: &Integral, integrated: AxisSet) -> Tensor {
        let (axis, (lower, upper)) = (Axis(integrand.axis), integrand.ends());
        let lumps =
            integral.rule.chunks(integral.rule.len().div_ceil(share(integrand.dimensions().max(integrated.len()))));
        let lump = |nodes: &[(f64, f64)]| (nodes[nodes.len() / 2].0, nodes.iter().map(|node| node.1).sum::<f64>());
        let (nodes, weights): (Vec<f64>, Vec<f64>) = lumps.map(lump).unzip();
        let mut grid = integrand.grid.to_vec();
        grid[axis.0] = &nodes;
        let (values, before) = (integrand.at(&nodes), self.diverges.take());
        let intervals = self.on_grid(integrand.body, &grid, integrated);
        let inner_diverges = self.diverges.replace(before);
        let radii = ndarray::Zip::from(&values).and_broadcast(&intervals).map_collect(|&value, &of| reach(value, of));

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
                let (has_room, doubt) = (examined.len() < MOST_SINGULARITIES, (to - from).max(integrand.finest(to)));
                let examine = || has_room.then(|| Singularity::new(integrand, from.midpoint(to), doubt)).flatten();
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
            let step = samples.len().div_ceil(share(free.len()));
            samples.iter().step_by(step).chain(samples.last().filter(|_| step > 1)).copied().collect()
        };
        let mut grids: Vec<Vec<Vec<f64>>> = vec![(0..domain.axes.len()).map(thinned).collect()];
        // Lines through each peak at every scale: beside a jump, the best lower bound is not at the peak itself.
        for (peak, axis) in found.places.iter().flat_map(|peak| free.iter().map(move |axis| (peak, axis))) {
            let (lower, upper) = (domain.axes[axis].lower, domain.axes[axis].upper);
            let steps = (1..=26).flat_map(|power| [-1.0, 1.0].map(|side| side * (upper - lower) * 0.25f64.powi(power)));
            let mut grid: Vec<Vec<f64>> = peak.iter().map(|&at| vec![at]).collect();
            grid[axis].extend(steps.map(|step| (peak[axis] + step).clamp(lower, upper)));
            grids.push(grid);
        }
        let best = if largest { f64::max } else { f64::min };
        let (mut lower, mut upper) = (f64::NAN, f64::NAN);
        for grid in &grids {
            let grid: Vec<&[f64]> = grid.iter().map(Vec::as_slice).collect();
            let values = self.evaluator.on_grid(body, &grid);
            // As in the search, a point without a value is a removable singularity.
            ndarray::Zip::from(&values).and_broadcast(&self.on_grid(body, &grid, AxisSet::EMPTY)).for_each(
                |value, of| {
                    if !value.is_nan() {
                        (lower, upper) = (best(lower, of.lower), best(upper, of.upper));
                    }
                },
            );
        }
        Interval { lower: lower.min(found.value), upper: upper.max(found.value) }
    }
}

/// A comparison of coordinates and numbers says where something holds. Its rounding moves that place by nothing.
fn is_fixed_condition(evaluator: &Evaluator<'_>, id: NodeId, node: &Node) -> bool {
    let switches = matches!(node, Node::Call(function, _) if function.is_condition() || *function == Function::Sign);
    switches && !evaluator.problem.graph.varies(id)
}

/// The samples along each of so many axes.
fn share(axes: usize) -> usize {
    SAMPLES.powf((axes.max(1) as f64).recip()).ceil() as usize
}

/// The distance from a value to the farther end of its interval.
fn reach(value: f64, interval: Interval) -> f64 {
    let distances = [value - interval.lower, interval.upper - value];
    if distances.iter().any(|distance| distance.is_nan()) { f64::INFINITY } else { distances[0].max(distances[1]) }
}

fn around(values: &Tensor, radius: Tensor) -> Intervals {
    ndarray::Zip::from(values)
        .and_broadcast(&radius)
        .map_collect(|value, radius| Interval::new(value - radius, value + radius))
}

/// The range of a pointwise node, with the rounding of each of its steps.
fn operation(graph: &Graph, id: NodeId, operands: &[Interval]) -> Interval {
    let (first, last) = (operands[0], operands[operands.len() - 1]);
    let rounded = |Interval { lower, upper }| {
        let slack = |end: f64| if end.is_finite() { f64::EPSILON * end.abs() } else { 0.0 };
        Interval { lower: lower - slack(lower), upper: upper + slack(upper) }
    };
    let chain = |step: &dyn Fn(Interval, Interval) -> Interval| operands[1..].iter().fold(first, |a, &b| step(a, b));
    match *graph.node(id) {
        // The terms may be added in any order, so the rounding of each counts.
        Node::Sum(_) => operands.iter().fold(Interval::ZERO, |sum, &term| rounded(sum + rounded(term))),
        Node::Product(_) => chain(&|a, b| rounded(a * b)),
        Node::Quotient(..) => rounded(first * rounded(last.recip())),
        Node::Power(_, exponent) => rounded(match graph.as_number(exponent) {
            Some(exponent) => first.powf(exponent),
            None => range(Function::Exp, rounded(last * range(Function::Log, first, first)), first),
        }),
        Node::Call(function, _) if operands.len() == 1 => rounded(range(function, first, first)),
        Node::Call(function, _) => rounded(chain(&|a, b| range(function, a, b))),
        Node::Select(_) => match first.truth() {
            Some(true) => operands[1],
            Some(false) => last,
            None => operands[1].hull(last),
        },
        _ => Interval::ENTIRE,
    }
}

/// An operation on each point's operands, which repeat along the axes where their length is 1.
fn pointwise(operands: Vec<&Intervals>, operation: impl Fn(&[Interval]) -> Interval) -> Intervals {
    let length = |axis: usize| operands.iter().map(|operand| operand.shape()[axis]).max().unwrap_or(1);
    let shape: Vec<usize> = (0..operands[0].ndim()).map(length).collect();
    let spread = operands.iter().map(|operand| operand.broadcast(shape.clone()).expect("operands share one grid"));
    let (mut streams, mut here): (Vec<_>, _) = (spread.map(IntoIterator::into_iter).collect(), Vec::new());
    Intervals::from_shape_simple_fn(shape.clone(), || {
        here.clear();
        here.extend(streams.iter_mut().filter_map(|stream| stream.next().copied()));
        operation(&here)
    })
}
