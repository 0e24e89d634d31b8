//! Integrals along one axis: by one exact rule where the integrand is a polynomial, and adaptively where it is not.

use std::collections::HashMap;

use faer::Mat;

use super::Evaluator;
use crate::ir::{AxisSet, Node, NodeId};
use crate::spectral::Basis;
use crate::spectral::tensor::{self, Tensor};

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

/// The integral of `body` over `axis`, at every point of the grid's other axes.
pub fn over_axis(evaluator: &Evaluator<'_>, axis: usize, body: NodeId, grid: &[&[f64]]) -> Tensor {
    let integrand = Integrand { evaluator, axis, body, grid };
    let segments = evaluator.segments(axis);
    let field_degree = segments.iter().map(|segment| segment.2).max().unwrap_or(0);
    let allowed = BUDGET.powf((integrand.dimensions() as f64).recip()).min(MOST_NODES_PER_AXIS) as usize;
    match integrand.degree(field_degree).filter(|&degree| degree / 2 <= allowed.min(MOST_EXACT_NODES).max(field_degree))
    {
        Some(degree) => {
            let periodic = evaluator.problem.domain.axes[axis].periodic;
            let exact = |&(lower, upper, _)| integrand.exactly(Basis { periodic, lower, upper, degree });
            total(segments.iter().map(exact))
        }
        None => integrand.adaptively(&segments, if evaluator.rough { allowed * 2 / 3 } else { allowed }),
    }
}

/// How hard an integral was, from the easiest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quadrature {
    /// One rule a segment took it to rounding.
    #[default]
    Direct,
    Refined,
    /// Refining stopped short of the tolerance.
    Unresolved,
}

struct Integrand<'a> {
    evaluator: &'a Evaluator<'a>,
    axis: usize,
    body: NodeId,
    grid: &'a [&'a [f64]],
}

#[derive(Clone)]
struct Panel {
    lower: f64,
    upper: f64,
    count: usize,
    integral: Tensor,
    /// The largest integral of the magnitude.
    size: f64,
    error: f64,
}

impl Integrand<'_> {
    /// The axes that the innermost integrand is evaluated over.
    fn dimensions(&self) -> usize {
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

    fn values(&self, basis: Basis, reference: &[f64]) -> Tensor {
        let points: Vec<f64> = reference.iter().map(|&s| basis.to_physical(s)).collect();
        let mut grid = self.grid.to_vec();
        grid[self.axis] = &points;
        let values = self.evaluator.on_grid(self.body, &grid);
        let mut shape = values.shape().to_vec();
        shape[self.axis] = points.len();
        tensor::spread(values, &shape)
    }

    fn exactly(&self, basis: Basis) -> Tensor {
        let rule = basis.cubature(basis.degree / 2 + 1);
        let weights = Mat::from_fn(1, rule.nodes.len(), |_, node| rule.weights[node] * basis.half_width());
        tensor::along(weights.as_ref(), &self.values(basis, &rule.nodes), self.axis)
    }

    /// Halves the worst panel until the integral is resolved or `allowed` nodes are spent.
    fn adaptively(&self, segments: &[(f64, f64, usize)], allowed: usize) -> Tensor {
        let fewer = if self.evaluator.rough { 3 } else { 0 };
        let first = |&(lower, upper, degree): &(f64, f64, usize)| {
            // Enough nodes to see a narrow feature of the data that the fields do not show.
            let wanted = (2 * degree + 24).max(allowed / 32 / segments.len());
            self.panel(lower, upper, wanted.min(allowed).max(degree + 6) - fewer)
        };
        let whole: Vec<Panel> = segments.iter().map(first).collect();
        let error = |panels: &[Panel]| panels.iter().map(|panel| panel.error).sum::<f64>();
        let aim = TOLERANCE * whole.iter().map(|panel| panel.size).sum::<f64>();
        let (mut panels, mut spent) = (whole.clone(), 0);
        while spent < allowed {
            let worst = (0..panels.len()).max_by(|&a, &b| panels[a].error.total_cmp(&panels[b].error));
            let Some(worst) = worst.filter(|_| error(&panels) > aim) else { break };
            let Panel { lower, upper, count, .. } = panels[worst];
            if upper - lower < 1024.0 * f64::EPSILON * lower.abs().max(upper.abs()).max(1e-100) {
                break;
            }
            // The halves keep the density of the nodes, so they do not lose a feature that the whole has seen.
            let (middle, count) = (lower.midpoint(upper), (count * 3 / 5).max(PANEL_NODES - fewer));
            panels[worst] = self.panel(lower, middle, count);
            panels.push(self.panel(middle, upper, count));
            spent += 2 * count;
        }
        self.evaluator.note_quadrature(match (error(&whole) > aim, error(&panels) > aim) {
            (false, _) => Quadrature::Direct,
            (true, false) => Quadrature::Refined,
            (true, true) => Quadrature::Unresolved,
        });
        let best = if error(&panels) <= error(&whole) { panels } else { whole };
        // Two rules that both stop at the aim can agree by chance, so the rough one is moved by that much.
        total(best.into_iter().map(|panel| panel.integral)) + if self.evaluator.rough { aim } else { 0.0 }
    }

    /// A Gauss rule, with an error taken from the last two Legendre coefficients, and from how far the interpolant
    /// misses the values at the ends: a jump beyond the outermost node shows nowhere else.
    fn panel(&self, lower: f64, upper: f64, count: usize) -> Panel {
        let basis = Basis { periodic: false, lower, upper, degree: count - 1 };
        let rule = basis.cubature(count);
        let (at_nodes, at_ends) =
            (basis.matrix_at_reference(&rule.nodes, 0), basis.matrix_at_reference(&[-1.0, 1.0], 0));
        let extrapolation = at_ends * at_nodes.transpose();
        let functionals = Mat::from_fn(5, count, |row, node| {
            rule.weights[node]
                * match row {
                    0 => basis.half_width(),
                    1 | 2 => at_nodes[(node, count - row)],
                    _ => extrapolation[(row - 3, node)],
                }
        });
        let apply = |row: usize, rows: usize, values: &Tensor| {
            tensor::along(functionals.as_ref().subrows(row, rows), values, self.axis)
        };
        let largest = |values: &Tensor| values.iter().filter(|v| v.is_finite()).fold(0.0, |most, v| v.abs().max(most));
        let values = self.values(basis, &rule.nodes);
        let missed = largest(&(apply(3, 2, &values) - self.values(basis, &[-1.0, 1.0])));
        let error = (largest(&apply(1, 2, &values)) + missed * (1.0 + rule.nodes[0])) * basis.half_width();
        Panel { lower, upper, count, integral: apply(0, 1, &values), size: largest(&apply(0, 1, &values.abs())), error }
    }
}

fn total(parts: impl Iterator<Item = Tensor>) -> Tensor {
    parts.reduce(|sum, part| sum + part).expect("an axis has at least one segment")
}
