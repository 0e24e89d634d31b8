//! The value of any expression on a solution: as a number, on a tensor grid, or at scattered points.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ndarray::{Axis, Slice};
use rayon::prelude::*;

use super::extremum::{self, Extremum};
use super::integral::{Integral, Integrand};
use super::probe::Reader;
use crate::engines::polynomial::spectral::Basis;
use crate::engines::{Record, Solution};
use crate::language::evaluate::{Leaves, evaluate, evaluate_all};
use crate::language::ir::{Graph, Measure, Node, NodeId, Part, Probe, Problem, Quantity, Slot};
use crate::numerics::{Tensor, tensor};

/// Larger grids are evaluated in parts, which bounds the memory of the intermediate arrays.
const LARGEST_PART: usize = 1 << 20;

/// Scattered points that one thread takes at a time.
const POINTS_PER_TASK: usize = 8192;

/// Points per coordinate of the grid on which errors against `exact` are taken, by the number of coordinates.
const ERROR_GRID: [usize; 10] = [1, 1000, 100, 30, 20, 11, 7, 5, 4, 3];

/// A closed form that is NaN at fewer than one point in this many has removable singularities, as `sin(x)/x` has.
const POINTS_PER_GAP: usize = 10;

/// Reads expressions of one problem on one of its solutions.
pub struct Evaluator<'a> {
    pub(super) problem: &'a Problem,
    pub(super) solution: &'a Solution,
    pub(super) record: &'a Record,
    cache: Mutex<Cache>,
}

/// What was found for the leaves with no axis left free.
#[derive(Default)]
struct Cache {
    numbers: HashMap<NodeId, f64>,
    integrals: HashMap<NodeId, Arc<Integral>>,
    extrema: HashMap<NodeId, Arc<Extremum>>,
}

/// An interval of an axis on which the fields are smooth, and the degree that resolves them there.
pub struct Segment {
    pub lower: f64,
    pub upper: f64,
    pub degree: usize,
}

/// The distance of a field from its `exact` solution.
#[derive(Clone, Copy, Debug)]
pub struct TrueError {
    pub mean: f64,
    pub max: f64,
}

/// `count` equally spaced points that include both ends exactly.
pub fn equidistant(lower: f64, upper: f64, count: usize) -> Vec<f64> {
    let steps = count.saturating_sub(1).max(1) as f64;
    let point =
        |index: usize| if index as f64 == steps { upper } else { lower + (upper - lower) * index as f64 / steps };
    (0..count).map(point).collect()
}

impl<'a> Evaluator<'a> {
    pub fn new(problem: &'a Problem, solution: &'a Solution, record: &'a Record) -> Self {
        Self { problem, solution, record, cache: Mutex::default() }
    }

    /// The value of an expression in which no axis is free.
    pub fn number(&self, root: NodeId) -> f64 {
        tensor::flat(&self.on_grid(root, &vec![&[][..]; self.problem.domain.axes.len()]))[0]
    }

    /// The values on the product of one list of points per axis; of length 1 along the axes that are not free.
    pub fn on_grid(&self, root: NodeId, grid: &[&[f64]]) -> Tensor {
        let graph = &self.problem.graph;
        let length = |axis: usize| if graph.axes(root).contains(axis) { grid[axis].len() } else { 1 };
        let shape: Vec<usize> = (0..grid.len()).map(length).collect();
        let parts = shape.iter().product::<usize>().div_ceil(LARGEST_PART);
        let Some(axis) = (0..grid.len()).rev().max_by_key(|&axis| shape[axis]).filter(|_| parts > 1) else {
            return tensor::spread(evaluate(graph, root, &OnGrid { evaluator: self, grid }), &shape);
        };
        let step = shape[axis].div_ceil(parts);
        let (mut values, mut part) = (Tensor::zeros(shape), grid.to_vec());
        for (index, points) in grid[axis].chunks(step).enumerate() {
            part[axis] = points;
            let range = Slice::from(index * step..index * step + points.len());
            values.slice_axis_mut(Axis(axis), range).assign(&self.on_grid(root, &part));
        }
        values
    }

    /// Per root, its values at `count` points, given as one column per axis. A column that no root reads may be empty.
    pub fn at_points(&self, roots: &[NodeId], columns: &[Vec<f64>], count: usize) -> Vec<Vec<f64>> {
        let task = |index: usize| -> Vec<Tensor> {
            let rows = index * POINTS_PER_TASK..count.min((index + 1) * POINTS_PER_TASK);
            let columns = columns.iter().map(|column| column.get(rows.clone()).unwrap_or_default()).collect();
            let leaves = AtPoints { evaluator: self, columns, count: rows.len() };
            let values = evaluate_all(&self.problem.graph, roots, &leaves, None);
            values.into_iter().map(|values| tensor::spread(Rc::unwrap_or_clone(values), &[rows.len()])).collect()
        };
        let tasks: Vec<_> = (0..count.div_ceil(POINTS_PER_TASK)).into_par_iter().map(task).collect();
        (0..roots.len())
            .map(|root| tasks.iter().flat_map(|task| tensor::flat(&task[root])).copied().collect())
            .collect()
    }

    /// The error of a declared field on an equidistant grid, over the components that have an `exact`.
    pub fn true_error(&self, field: usize) -> Option<TrueError> {
        let field = &self.problem.fields[field];
        let known: Vec<(usize, NodeId)> =
            field.scalars.clone().filter_map(|scalar| Some((scalar, (*self.problem.exact.get(scalar)?)?))).collect();
        let axes = known.iter().fold(field.axes, |axes, &(_, exact)| axes.union(self.problem.graph.axes(exact)));
        let count = ERROR_GRID[axes.len().min(ERROR_GRID.len() - 1)];
        let points: Vec<_> = self.problem.domain.axes.iter().map(|a| equidistant(a.lower, a.upper, count)).collect();
        let grid: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
        let difference = |&(scalar, exact): &(usize, NodeId)| {
            let probe = Probe { scalar, slots: vec![Slot::default(); grid.len()], mode: None };
            tensor::combine(&self.probe_on_grid(&probe, &grid), &self.on_grid(exact, &grid), |a, b| (a - b).abs())
        };
        let distances: Vec<Vec<f64>> = known
            .chunks(if field.complex { 2 } else { 1 })
            .filter_map(|parts| parts.iter().map(difference).reduce(|a, b| tensor::combine(&a, &b, f64::hypot)))
            .map(without_gaps)
            .collect();
        let means = distances.iter().map(|distance| distance.iter().sum::<f64>() / distance.len() as f64);
        let peaks: Vec<f64> = distances.iter().map(|distance| tensor::largest(distance)).collect();
        (!peaks.is_empty())
            .then(|| TrueError { mean: means.sum::<f64>() / peaks.len() as f64, max: tensor::largest(&peaks) })
    }

    /// The segments of an axis, in rising order.
    pub fn segments(&self, axis: usize) -> Vec<Segment> {
        let bases = self.solution.all_pieces().map(|piece| piece.bases[axis]);
        if self.problem.domain.time() == Some(axis) && !self.solution.pieces.is_empty() {
            return bases.map(|Basis { lower, upper, degree, .. }| Segment { lower, upper, degree }).collect();
        }
        let (whole, degree) = (&self.problem.domain.axes[axis], bases.map(|basis| basis.degree).max().unwrap_or(0));
        vec![Segment { lower: whole.lower, upper: whole.upper, degree }]
    }

    /// Whether a mode is real is known only after the solve, so there the imaginary parts decide.
    pub fn is_complex(&self, quantity: &Quantity, mut imaginary_parts: impl Iterator<Item = f64>) -> bool {
        quantity.imaginary.is_some() && (self.problem.eigen.is_none() || imaginary_parts.any(|part| part != 0.0))
    }

    /// The integral that node `id` stands for.
    pub(super) fn integral(&self, id: NodeId, integrand: &Integrand<'_>) -> Arc<Integral> {
        let known = self.cache().integrals.get(&id).cloned();
        let integral = known.unwrap_or_else(|| Arc::new(integrand.integral()));
        if self.problem.graph.axes(id).is_empty() {
            self.cache().integrals.insert(id, integral.clone());
        }
        integral
    }

    /// The extremum that node `id` stands for.
    pub(super) fn extremum(&self, id: NodeId, body: NodeId, largest: bool) -> Arc<Extremum> {
        let known = self.cache().extrema.get(&id).cloned();
        let found = known.unwrap_or_else(|| Arc::new(extremum::find(self, body, largest)));
        self.cache().extrema.insert(id, found.clone());
        found
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn probe_on_grid(&self, probe: &Probe, grid: &[&[f64]]) -> Tensor {
        Reader::new(self.problem, self.solution, probe)
            .map_or_else(|constant| tensor::scalar(grid.len(), constant), |reader| reader.on_grid(grid))
    }

    /// The value of a leaf, other than a field, in which no axis is free.
    fn fixed_leaf(&self, id: NodeId) -> f64 {
        if let Some(&known) = self.cache().numbers.get(&id) {
            return known;
        }
        let value = match *self.problem.graph.node(id) {
            Node::Extremum { largest, body } => self.extremum(id, body, largest).value,
            Node::Measure(measure) => self.measure(measure).unwrap_or(f64::NAN),
            Node::Unknown(index) => self.solution.unknowns.get(index).copied().unwrap_or(f64::NAN),
            _ => self.number(id),
        };
        self.cache().numbers.insert(id, value);
        value
    }

    fn measure(&self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::MaxError(field) => Some(self.true_error(field)?.max),
            Measure::MeanError(field) => Some(self.true_error(field)?.mean),
            Measure::StdError(unknown) => self.record.fit.as_ref()?.std_errors.get(unknown).copied(),
            Measure::Misfit => Some(self.record.fit.as_ref()?.misfit),
            Measure::FinalLoss => self.record.loss,
            Measure::Eigenvalue(mode, Part::Real) => Some(self.solution.modes.get(mode)?.eigenvalue.re),
            Measure::Eigenvalue(mode, Part::Imaginary) => Some(self.solution.modes.get(mode)?.eigenvalue.im),
        }
    }
}

struct OnGrid<'a> {
    evaluator: &'a Evaluator<'a>,
    grid: &'a [&'a [f64]],
}

impl Leaves for OnGrid<'_> {
    fn rank(&self) -> usize {
        self.grid.len()
    }

    fn value(&self, graph: &Graph, id: NodeId) -> Tensor {
        match *graph.node(id) {
            Node::Coordinate(axis) => tensor::line(self.rank(), axis, self.grid[axis].to_vec()),
            Node::Field(ref probe) => self.evaluator.probe_on_grid(probe, self.grid),
            Node::Integral { axis, body } => {
                let integrand = Integrand { evaluator: self.evaluator, axis, body, grid: self.grid };
                self.evaluator.integral(id, &integrand).value.clone()
            }
            _ => tensor::scalar(self.rank(), self.evaluator.fixed_leaf(id)),
        }
    }
}

struct AtPoints<'a> {
    evaluator: &'a Evaluator<'a>,
    columns: Vec<&'a [f64]>,
    count: usize,
}

impl Leaves for AtPoints<'_> {
    fn rank(&self) -> usize {
        1
    }

    fn value(&self, graph: &Graph, id: NodeId) -> Tensor {
        let values = match graph.node(id) {
            _ if graph.axes(id).is_empty() => vec![self.evaluator.fixed_leaf(id)],
            Node::Coordinate(axis) => self.columns[*axis].to_vec(),
            Node::Field(probe) => Reader::new(self.evaluator.problem, self.evaluator.solution, probe)
                .map_or_else(|constant| vec![constant], |reader| reader.at_points(&self.columns, self.count)),
            _ => {
                let at_row = |row: usize| {
                    let point: Vec<_> = self.columns.iter().map(|c| c.get(row..=row).unwrap_or_default()).collect();
                    tensor::flat(&self.evaluator.on_grid(id, &point))[0]
                };
                (0..self.count).map(at_row).collect()
            }
        };
        tensor::line(1, 0, values)
    }
}

/// Leaves out removable singularities. A closed form that is NaN more often gives an error of NaN.
fn without_gaps(distances: Tensor) -> Vec<f64> {
    let mut distances = distances.into_raw_vec_and_offset().0;
    if POINTS_PER_GAP * distances.iter().filter(|distance| distance.is_nan()).count() < distances.len() {
        distances.retain(|distance| !distance.is_nan());
    }
    distances
}
