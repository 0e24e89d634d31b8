//! Integrals along one axis: by one exact rule where the integrand is a polynomial, and adaptively where it is not.

use std::collections::HashMap;

use faer::Mat;
use ndarray::Axis;

use super::Evaluator;
use super::evaluator::Segment;
use super::singularity::{MOST_SINGULARITIES, Singularity};
use crate::engines::polynomial::spectral::{Basis, Cubature};
use crate::language::ir::{AxisSet, Node, NodeId};
use crate::numerics::{Tensor, tensor};

/// The values of the integrand that an adaptive integral may take, over all of its axes together.
const BUDGET: f64 = 2e7;
const MOST_NODES_PER_AXIS: f64 = 4e4;

/// A Gauss rule costs the square of its nodes, so a higher power is cheaper to integrate adaptively.
const MOST_EXACT_NODES: usize = 1000;

/// The fewest nodes of a panel.
const PANEL_NODES: usize = 20;

/// The error aimed at, relative to the integral of the magnitude. The estimate is far above the true error of a
/// Gauss rule on a smooth integrand, and cannot fall much further for rounding.
const TOLERANCE: f64 = 2e-13;

/// The rounding of a rule's weights and of its sum, relative to the integral of the magnitude.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The outermost node of a narrower panel, relative to its place, would round to the panel's end.
const NARROWEST: f64 = 1024.0 * f64::EPSILON;

/// A panel whose error is more than this share of what it holds has not resolved its integrand. The error of
/// rounding alone stays far below.
const UNRESOLVED: f64 = 1e-3;

/// Up to this share of the axis, a panel is taken to be closing in on a single point.
const POINTLIKE: f64 = 1e-4;

/// The first panel of a segment has twice its degree and this many more nodes, and at least this share of the allowed
/// ones, so that it sees a narrow feature of the data that the fields do not show. Both are empirical.
const EXTRA_NODES: usize = 24;
const FIRST_SHARE: usize = 32;

/// However few nodes are allowed, the first panel has this many beyond the degree: its last coefficients, which give
/// its error, are then not those of the fields themselves.
const FEWEST_EXTRA_NODES: usize = 6;

/// At zero, rounding does not stop the halving of panels. This floor on the place does, far above underflow.
const NEAR_ZERO: f64 = 1e-100;

/// An integral along one axis, at every point of a grid's other axes.
pub struct Integral {
    /// NaN where it diverges.
    pub value: Tensor,
    /// Of the rule alone.
    pub error: Tensor,
    /// The rising nodes, with their weights.
    pub rule: Vec<(f64, f64)>,
    /// Whether the rule met its tolerance.
    pub resolved: bool,
    pub diverges: bool,
}

pub struct Integrand<'a> {
    pub evaluator: &'a Evaluator<'a>,
    pub axis: usize,
    pub body: NodeId,
    pub grid: &'a [&'a [f64]],
}

#[derive(Clone)]
struct Panel {
    lower: f64,
    upper: f64,
    rule: Vec<(f64, f64)>,
    integral: Tensor,
    /// The integral of the magnitude.
    size: Tensor,
    error: Tensor,
    /// The largest finite error.
    worst: f64,
    /// Whether halving it has failed.
    is_final: bool,
}

impl Integral {
    fn new(mut panels: Vec<Panel>, resolved: bool) -> Self {
        panels.sort_by(|a, b| a.lower.total_cmp(&b.lower));
        let total = |part: fn(&Panel) -> Tensor| {
            panels.iter().map(part).reduce(|sum, part| sum + part).expect("an axis has at least one segment")
        };
        let (value, error) =
            (total(|panel| panel.integral.clone()), total(|panel| &panel.error + ROUNDING * &panel.size));
        Self {
            diverges: error.iter().chain(&value).any(|number| number.is_infinite()),
            value: tensor::combine(&value, &error, |value, error| if error.is_infinite() { f64::NAN } else { value }),
            error,
            rule: panels.into_iter().flat_map(|panel| panel.rule).collect(),
            resolved,
        }
    }
}

impl Integrand<'_> {
    pub fn integral(&self) -> Integral {
        let segments = self.evaluator.segments(self.axis);
        let field_degree = segments.iter().map(|segment| segment.degree).max().unwrap_or(0);
        let allowed = BUDGET.powf((self.dimensions() as f64).recip()).min(MOST_NODES_PER_AXIS) as usize;
        let most = allowed.min(MOST_EXACT_NODES).max(field_degree);
        let Some(degree) = self.degree(field_degree).filter(|&degree| degree / 2 <= most) else {
            return self.adaptively(&segments, allowed);
        };
        let periodic = self.evaluator.problem.domain.axes[self.axis].periodic;
        let exact = |&Segment { lower, upper, .. }: &Segment| {
            self.rule(Basis { periodic, lower, upper, degree }, degree / 2 + 1).0
        };
        Integral::new(segments.iter().map(exact).collect(), true)
    }

    pub fn ends(&self) -> (f64, f64) {
        let axis = &self.evaluator.problem.domain.axes[self.axis];
        (axis.lower, axis.upper)
    }

    /// The least distance from a place at which the integrand is more than rounding. A field is read at a position
    /// that is rounded relative to the whole axis.
    pub fn finest(&self, place: f64) -> f64 {
        let (lower, upper) = self.ends();
        let has_field = self.evaluator.problem.graph.has_field(self.body);
        NARROWEST * place.abs().max(if has_field { upper - lower } else { 0.0 })
    }

    /// The integral of the magnitude over a stretch on which it is smooth.
    pub fn magnitude(&self, lower: f64, upper: f64) -> Tensor {
        self.rule(Basis { periodic: false, lower, upper, degree: 0 }, PANEL_NODES).0.size
    }

    /// The axes that the innermost integrand is evaluated over.
    pub fn dimensions(&self) -> usize {
        let graph = &self.evaluator.problem.graph;
        let axes = graph.reachable(&[self.body]).into_iter().map(|id| graph.axes(id));
        axes.fold(AxisSet::EMPTY.with(self.axis), AxisSet::union).len()
    }

    /// A bound on the degree in the axis's own basis, if the integrand is a polynomial in it.
    fn degree(&self, field_degree: usize) -> Option<usize> {
        let graph = &self.evaluator.problem.graph;
        let periodic = self.evaluator.problem.domain.axes[self.axis].periodic;
        let mut degrees: HashMap<NodeId, Option<usize>> = HashMap::new();
        for id in graph.reachable(&[self.body]) {
            let degree = match graph.node(id) {
                _ if !graph.axes(id).contains(self.axis) => Some(0),
                Node::Coordinate(_) if !periodic => Some(1),
                Node::Field(_) => Some(field_degree),
                Node::Sum(terms) => terms.iter().try_fold(0, |most, term| Some(degrees[term]?.max(most))),
                Node::Product(factors) => factors.iter().try_fold(0, |sum, factor| degrees[factor]?.checked_add(sum)),
                Node::Quotient(above, below) if degrees[below] == Some(0) => degrees[above],
                Node::Power(base, exponent) => graph
                    .as_number(*exponent)
                    .filter(|power| *power >= 0.0 && power.fract() == 0.0)
                    .and_then(|power| degrees[base]?.checked_mul(power as usize)),
                Node::Integral { body, .. } => degrees[body],
                _ => None,
            };
            degrees.insert(id, degree);
        }
        degrees[&self.body]
    }

    /// The values at these points of the axis.
    pub fn at(&self, points: &[f64]) -> Tensor {
        let mut grid = self.grid.to_vec();
        grid[self.axis] = points;
        let values = self.evaluator.on_grid(self.body, &grid);
        let mut shape = values.shape().to_vec();
        shape[self.axis] = points.len();
        tensor::spread(values, &shape)
    }

    /// The natural rule of a basis, as a panel without an error; and its cubature and the values at its nodes.
    fn rule(&self, basis: Basis, count: usize) -> (Panel, Cubature, Tensor) {
        let cubature = basis.cubature(count);
        let nodes: Vec<f64> = cubature.nodes.iter().map(|&s| basis.to_physical(s)).collect();
        let weights = Mat::from_fn(1, count, |_, node| cubature.weights[node] * basis.half_width());
        let values = self.at(&nodes);
        let [integral, size] =
            [&values, &values.abs()].map(|values| tensor::along(weights.as_ref(), values, self.axis));
        let (rule, error) =
            (nodes.into_iter().zip(weights.row(0).iter().copied()).collect(), Tensor::zeros(size.shape()));
        let (lower, upper) = (basis.lower, basis.upper);
        (Panel { lower, upper, rule, integral, size, error, worst: 0.0, is_final: false }, cubature, values)
    }

    /// Halves the worst panel until the integral is resolved or `allowed` nodes are spent.
    fn adaptively(&self, segments: &[Segment], allowed: usize) -> Integral {
        let first = |&Segment { lower, upper, degree }: &Segment| {
            let wanted = (2 * degree + EXTRA_NODES).max(allowed / FIRST_SHARE / segments.len());
            self.panel(lower, upper, wanted.min(allowed).max(degree + FEWEST_EXTRA_NODES))
        };
        let whole: Vec<Panel> = segments.iter().map(first).collect();
        let error = |panels: &[Panel]| panels.iter().map(|panel| panel.worst).sum::<f64>();
        let target = TOLERANCE * whole.iter().map(|panel| largest_finite(&panel.size)).sum::<f64>();
        let (mut panels, mut spent) = (whole.clone(), 0);
        while spent < allowed {
            let open = || panels.iter().enumerate().filter(|(_, panel)| !panel.is_final);
            let worst = open().max_by(|a, b| a.1.worst.total_cmp(&b.1.worst)).map(|(index, _)| index);
            let Some(worst) = worst.filter(|_| open().map(|(_, panel)| panel.worst).sum::<f64>() > target) else {
                break;
            };
            match self.halves(&panels[worst]) {
                Some([left, right]) => {
                    spent += left.rule.len() + right.rule.len();
                    panels[worst] = left;
                    panels.push(right);
                }
                None => panels[worst].is_final = true,
            }
        }
        let resolved = error(&panels) <= target;
        let singular = self.bound_singularities(&mut panels, target);
        Integral::new(if singular || error(&panels) <= error(&whole) { panels } else { whole }, resolved)
    }

    /// `None` if they would be too near to a singularity for their values to be numbers.
    fn halves(&self, panel: &Panel) -> Option<[Panel; 2]> {
        let (&Panel { lower, upper, .. }, (start, end)) = (panel, self.ends());
        if upper - lower < NARROWEST * lower.abs().max(upper.abs()).max(NEAR_ZERO) {
            return None;
        }
        // Each half gets a little over half of the nodes, so it does not lose a feature that the whole has seen.
        let (middle, count) = (lower.midpoint(upper), (panel.rule.len() * 3 / 5).max(PANEL_NODES));
        let halves = [self.panel(lower, middle, count), self.panel(middle, upper, count)];
        // The error of a field can take a root out of its range, and an inner integral may diverge at one point.
        let inexact = self.evaluator.problem.graph.varies(self.body) || self.dimensions() > 1;
        let is_lost = |value: &f64| value.is_infinite() || (inexact && value.is_nan());
        let lost = |panel: &Panel| panel.integral.iter().filter(|value| is_lost(value)).count();
        let fails = upper - lower < POINTLIKE * (end - start) && halves.iter().any(|half| lost(half) > lost(panel));
        (!fails).then_some(halves)
    }

    /// Gives each panel at a singularity all that it may hold as its error, and tells whether there is one. The last
    /// coefficients say nothing of what lies between the nodes and a pole.
    fn bound_singularities(&self, panels: &mut [Panel], target: f64) -> bool {
        let ((start, end), mut found) = (self.ends(), false);
        let is_unresolved = |error: f64, size: f64| error > UNRESOLVED * target.max(size);
        let mut examined: Vec<(f64, Singularity)> = Vec::new();
        panels.sort_by(|a, b| b.worst.total_cmp(&a.worst));
        for panel in panels.iter_mut().take(MOST_SINGULARITIES) {
            let width = panel.upper - panel.lower;
            // At an end of the axis the place is known, however wide the panel still is.
            let at_end = [start, end].into_iter().find(|&end| end == panel.lower || end == panel.upper);
            let centre = at_end.unwrap_or(panel.lower.midpoint(panel.upper));
            let uncertainty = if at_end.is_some() { width.min(NARROWEST * (end - start)) } else { width };
            if !panel.error.iter().zip(&panel.size).any(|(&error, &size)| is_unresolved(error, size))
                || examined.iter().any(|(other, singularity)| singularity.overshadows((centre - other).abs()))
            {
                continue;
            }
            let Some(singularity) = Singularity::new(self, centre, uncertainty.max(self.finest(centre))) else {
                continue;
            };
            for (point, (error, &size)) in panel.error.iter_mut().zip(&panel.size).enumerate() {
                // The flank of a narrow peak also looks like a pole from afar, but it does not keep a rule from its target.
                let held = singularity.within(width, point);
                if is_unresolved(*error, size)
                    && singularity.is_unbounded(point)
                    && (held.is_finite() || *error > target)
                {
                    (*error, found) = (held, true);
                }
            }
            examined.push((centre, singularity));
        }
        found
    }

    /// A Gauss rule, with an error taken from the last two Legendre coefficients, and from how far the interpolant
    /// misses the values at the ends: a jump beyond the outermost node shows nowhere else.
    fn panel(&self, lower: f64, upper: f64, count: usize) -> Panel {
        // A singularity is likely at the middle, where an odd rule has a node, or on a diagonal, where equal rules meet.
        // In more dimensions the extra nodes would multiply the work.
        let count = count.next_multiple_of(2) + if self.dimensions() <= 3 { 2 * self.axis } else { 0 };
        let basis = Basis { periodic: false, lower, upper, degree: count - 1 };
        let (panel, rule, values) = self.rule(basis, count);
        let (at_nodes, at_ends) =
            (basis.matrix_at_reference(&rule.nodes, 0), basis.matrix_at_reference(&[-1.0, 1.0], 0));
        let extrapolation = at_ends * at_nodes.transpose();
        let apply = |row: &dyn Fn(usize, usize) -> f64| {
            let functionals = Mat::from_fn(2, count, |index, node| rule.weights[node] * row(index, node));
            tensor::along(functionals.as_ref(), &values, self.axis)
        };
        let larger = |pairs: Tensor| {
            let larger = pairs.map_axis(Axis(self.axis), largest_finite);
            tensor::from_vec(panel.size.shape(), larger.iter().copied().collect())
        };
        let last = larger(apply(&|index, node| at_nodes[(node, count - 1 - index)]));
        let missed = larger(apply(&|index, node| extrapolation[(index, node)]) - self.at(&[lower, upper]));
        let error = (last + missed * (1.0 + rule.nodes[0])) * basis.half_width();
        Panel { worst: largest_finite(&error), error, ..panel }
    }
}

fn largest_finite<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most))
}
