//! The polynomial spaces of a solve, a point in them, and its values on a cubature grid.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use faer::Mat;

use super::integrands::Integrands;
use super::rough::Rough;
use super::structure::cuts;
use crate::diagnostics::{Span, significant};
use crate::engines::polynomial::spectral::{Basis, Matrix, Store};
use crate::engines::{Cause, Failure};
use crate::language::evaluate::{Leaves, evaluate, not_finite};
use crate::language::ir::{AxisSet, Equation, Graph, Node, NodeId, Probe, Problem, Slot, render, render_number};
use crate::numerics::{Tensor, tensor};

/// A problem with one basis per axis. The basis of time may cover one slab of it.
#[derive(Clone)]
pub struct Space<'a> {
    pub problem: &'a Problem,
    pub bases: Vec<Basis>,
    pub store: Rc<Store>,
    rough: Rc<RefCell<Option<Rc<Rough>>>>,
    integrands: Rc<OnceCell<Integrands>>,
}

/// The coefficients of every real scalar, and the unknown numbers.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub scalars: Vec<Tensor>,
    pub unknowns: Vec<f64>,
}

/// A state seen on the grid with `counts` nodes along each axis.
pub struct Grid<'a> {
    pub space: &'a Space<'a>,
    pub counts: &'a [usize],
    pub state: &'a State,
}

impl<'a> Space<'a> {
    pub fn new(problem: &'a Problem, degrees: &[usize]) -> Self {
        let bases = problem.domain.axes.iter().zip(degrees).map(|(axis, &degree)| Basis {
            periodic: axis.periodic,
            lower: axis.lower,
            upper: axis.upper,
            degree,
        });
        Self { problem, bases: bases.collect(), store: Rc::default(), rough: Rc::default(), integrands: Rc::default() }
    }

    /// The same bases for a problem that was derived from this one.
    pub fn for_problem<'b>(&self, problem: &'b Problem) -> Space<'b> {
        Space { bases: self.bases.clone(), store: self.store.clone(), ..Space::new(problem, &[]) }
    }

    pub fn with_store(self, store: Rc<Store>) -> Self {
        Self { store, ..self }
    }

    /// The relative error from the rounding of the coordinates that the equations hold, on a box far from the origin.
    pub fn coordinate_rounding(&self) -> f64 {
        let graph = &self.problem.graph;
        let of_node = |id: NodeId| match *graph.node(id) {
            Node::Coordinate(axis) => self.bases[axis].to_physical(0.0).abs() / self.bases[axis].half_width(),
            _ => 0.0,
        };
        f64::EPSILON * graph.reachable(&self.problem.residuals()).into_iter().map(of_node).fold(0.0, f64::max) / 8.0
    }

    /// Whether some data have a jump or a kink.
    pub fn has_rough_data(&self) -> bool {
        self.rough().has_switches()
    }

    /// The jumps, kinks and narrow features of the data, on these bases.
    pub fn rough(&self) -> Rc<Rough> {
        let known = self.rough.take().filter(|rough| rough.holds_for(self));
        let rough = known.unwrap_or_else(|| Rc::new(Rough::new(self)));
        self.rough.replace(Some(rough.clone()));
        rough
    }

    /// Whether the data under some integral need more nodes than [`Self::counts`].
    pub fn has_fine_integrands(&self) -> bool {
        !self.integrands().is_empty()
    }

    fn integrands(&self) -> &Integrands {
        self.integrands.get_or_init(|| Integrands::new(self))
    }

    pub fn rank(&self) -> usize {
        self.bases.len()
    }

    pub fn degrees(&self) -> Vec<usize> {
        self.bases.iter().map(|basis| basis.degree).collect()
    }

    /// Of the coefficients of a function of `axes`.
    pub fn shape(&self, axes: AxisSet) -> Vec<usize> {
        self.bases.iter().enumerate().map(|(axis, basis)| if axes.contains(axis) { basis.size() } else { 1 }).collect()
    }

    /// The number of coefficients and unknowns, as a float that cannot overflow.
    pub fn size(&self) -> f64 {
        let size = |axes: &AxisSet| axes.iter().map(|axis| self.bases[axis].size() as f64).product::<f64>();
        self.problem.graph.scalar_axes().iter().map(size).sum::<f64>() + self.problem.unknowns.len() as f64
    }

    /// A state cut or padded to these degrees.
    pub fn fit(&self, state: &State) -> State {
        let scalars = state.scalars.iter().zip(self.problem.graph.scalar_axes());
        let scalars = scalars.map(|(scalar, &axes)| tensor::resized(scalar, &self.shape(axes))).collect();
        State { scalars, unknowns: state.unknowns.clone() }
    }

    /// All fields zero, and the unknowns at their starting values.
    pub fn rest(&self) -> State {
        State {
            scalars: self.problem.graph.scalar_axes().iter().map(|&axes| Tensor::zeros(self.shape(axes))).collect(),
            unknowns: self.problem.unknowns.iter().map(|unknown| unknown.start).collect(),
        }
    }

    /// A fifth more nodes than functions keeps aliasing below the truncation error. A periodic axis gets half as many
    /// more, which a quadratic term needs, and a count with small prime factors for the fast transform.
    pub fn counts(&self) -> Vec<usize> {
        let smooth = |count: &usize| ((1u128 << 40) * 3u128.pow(20) * 5u128.pow(12)).is_multiple_of(*count as u128);
        let count = |basis: &Basis| match basis.periodic {
            true => (basis.size() + basis.degree.div_ceil(2)..).find(smooth).unwrap_or_default(),
            false => basis.size() + basis.degree.div_ceil(5),
        };
        self.bases.iter().map(count).collect()
    }

    /// A small grid that shares no period with the one of [`Self::counts`].
    pub fn spot_counts(&self) -> Vec<usize> {
        let count = |(basis, count): (&Basis, usize)| match basis.periodic {
            false if self.rank() > 2 => 3,
            _ if count % 7 == 0 => 11,
            _ => 7,
        };
        self.bases.iter().zip(self.counts()).map(count).collect()
    }

    pub(super) fn counts_of(&self, equation: &Equation) -> Vec<usize> {
        match equation.options.cubature {
            Some(degree) => self.bases.iter().map(|basis| Basis { degree, ..*basis }.size()).collect(),
            None if self.problem.settings.balance_off => self.bases.iter().map(Basis::size).collect(),
            None => self.integrands().refine(&self.problem.graph, equation.residual, self.counts()),
        }
    }

    /// The ends of the domain are the ends of the basis, so that the start of time is the start of a slab.
    pub fn reference_position(&self, axis: usize, position: f64) -> f64 {
        match &self.problem.domain.axes[axis] {
            whole if position == whole.lower => -1.0,
            whole if position == whole.upper => 1.0,
            _ => self.bases[axis].to_reference(position),
        }
    }

    /// What a probe does along an axis, in reference units.
    pub(super) fn reading(&self, axis: usize, slot: Slot, count: usize) -> Matrix {
        match slot.at {
            Some(at) => self.store.point(&self.bases[axis], self.reference_position(axis, at.0), slot.order),
            None => self.store.values(&self.bases[axis], count, slot.order),
        }
    }

    /// The factor from reference units to the box's own, for a derivative.
    pub(super) fn unit(&self, slots: &[Slot]) -> f64 {
        self.bases.iter().zip(slots).map(|(basis, slot)| basis.half_width().powi(-(slot.order as i32))).product()
    }

    /// The coordinates of `count` nodes along an axis.
    pub(super) fn nodes(&self, axis: usize, count: usize) -> Vec<f64> {
        let basis = &self.bases[axis];
        self.store.cubature(basis, count).nodes.iter().map(|&s| basis.to_physical(s)).collect()
    }

    /// The row that integrates values along an axis.
    pub(super) fn integration(&self, axis: usize, count: usize) -> Mat<f64> {
        let rule = self.store.cubature(&self.bases[axis], count);
        Mat::from_fn(1, count, |_, node| rule.weights[node] * self.bases[axis].half_width())
    }

    /// From values at `count` nodes to coefficients.
    pub fn projection(&self, axis: usize, count: usize) -> Matrix {
        self.store.projection(&self.bases[axis], &self.store.plain_frame(&self.bases[axis]), count)
    }
}

impl Grid<'_> {
    /// The coefficients of an expression, as a function of `axes`.
    pub fn project(&self, id: NodeId, axes: AxisSet) -> Tensor {
        let rank = self.rank();
        let shape: Vec<usize> = (0..rank).map(|axis| if axes.contains(axis) { self.counts[axis] } else { 1 }).collect();
        let values = tensor::spread(evaluate(&self.space.problem.graph, id, self), &shape);
        let project = |axis: usize| axes.contains(axis).then(|| self.space.projection(axis, self.counts[axis]));
        tensor::along_each(&tensor::views(&(0..rank).map(project).collect::<Vec<_>>()), &values)
    }

    /// The task of finding a probe's values, which any thread can take.
    fn field(&self, probe: &Probe) -> impl Fn() -> Tensor + Sync {
        let (space, rank) = (self.space, self.rank());
        let (coefficients, axes) = (&self.state.scalars[probe.scalar], space.problem.graph.scalar_axes()[probe.scalar]);
        let reading =
            |axis: usize| axes.contains(axis).then(|| space.reading(axis, probe.slots[axis], self.counts[axis]));
        let moved = tensor::flat(coefficients).iter().any(|&coefficient| coefficient != 0.0);
        let (map, unit) =
            (moved.then(|| space.store.kronecker((0..rank).map(reading).collect())), space.unit(&probe.slots));
        move || match &map {
            None => tensor::scalar(rank, 0.0),
            Some(map) if unit == 1.0 => map.apply(coefficients),
            Some(map) => map.apply(coefficients) * unit,
        }
    }

    /// Names the operation and the point at which an expression is not finite.
    pub fn blame(&self, root: NodeId, fallback: Span) -> Option<Failure> {
        let problem = self.space.problem;
        let (culprit, point) = not_finite(&problem.graph, root, self)?;
        let coordinate = |axis: usize| {
            let position = self.space.nodes(axis, self.counts[axis])[point[axis]];
            let (name, position) = problem.domain.axes[axis].unreversed(position);
            format!("{name} = {}", render_number(significant(position, 4)))
        };
        let place: Vec<String> = problem.graph.axes(culprit).iter().map(coordinate).collect();
        let place = if place.is_empty() { String::new() } else { format!(" at {}", place.join(", ")) };
        let span = problem.graph.span(culprit).filter(|span| !problem.sources.0[span.source].standard);
        let reversed = problem.domain.axes.iter().any(|axis| axis.reversed);
        let text = match (problem.graph.node(culprit), span) {
            // A folded number and a reversed time are not what the user wrote.
            (node, Some(span)) if matches!(node, Node::Number(_)) || reversed => {
                problem.sources.snippet(span).to_owned()
            }
            _ => render(problem, culprit),
        };
        let error = if problem.graph.varies(culprit) {
            Failure::error(Cause::BadStart, format!("`{text}` is not finite{place} where the solve starts"))
                .help("start from values for which it is defined, with `guess u = ...` or `unknown k = ...`")
        } else {
            Failure::error(Cause::NotFinite, format!("`{text}` is not finite{place}"))
                .help("every term must be a real number wherever its equation holds")
        };
        Some(error.at(span.unwrap_or(fallback)))
    }
}

impl Leaves for Grid<'_> {
    fn rank(&self) -> usize {
        self.space.rank()
    }

    fn smoothed(&self, id: NodeId) -> Option<Tensor> {
        self.space.rough().smoothed(id, self.space, self.counts)
    }

    /// On a grid too small to share one transform between threads, each takes whole ones.
    fn ahead(&self, graph: &Graph, ids: &[NodeId]) -> Vec<(NodeId, Tensor)> {
        let (points, sides) = (self.counts.iter().product::<usize>(), self.counts.iter().sum::<usize>());
        let probes =
            ids.iter().filter_map(|&id| if let Node::Field(probe) = graph.node(id) { Some((id, probe)) } else { None });
        let whole = probes.clone().filter(|(_, probe)| cuts(probe).is_empty());
        let work = whole.count() * points * sides;
        if points > tensor::LARGEST_HELD || !tensor::is_shared(work) {
            return Vec::new();
        }
        let fields: Vec<_> = probes.map(|(id, probe)| (id, self.field(probe))).collect();
        tensor::map_each(work, fields.len(), |index| (fields[index].0, fields[index].1()))
    }

    fn value(&self, graph: &Graph, id: NodeId) -> Tensor {
        let (space, rank) = (self.space, self.rank());
        match *graph.node(id) {
            Node::Coordinate(axis) => tensor::line(rank, axis, space.nodes(axis, self.counts[axis])),
            Node::Unknown(index) => tensor::scalar(rank, self.state.unknowns[index]),
            Node::Field(ref probe) => self.field(probe)(),
            Node::Integral { axis, body } => match evaluate(graph, body, self) {
                body if body.shape()[axis] == 1 => body * (2.0 * space.bases[axis].half_width()),
                body => tensor::along(space.integration(axis, self.counts[axis]).as_ref(), &body, axis),
            },
            // Extrema and measures exist after the solve only, and lowering keeps them out of equations.
            _ => tensor::scalar(rank, f64::NAN),
        }
    }
}
