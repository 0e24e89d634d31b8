//! The misfit at given unknowns, with its Jacobian reduced to a triangle, so that no row is held for long.

use faer::Mat;

use super::forward::{Care, Forward, Purpose, Signs, Solved};
use super::identify::measurements;
use super::model::Model;
use super::sensor::{Pair, Points, Sensor};
use super::{dense, forward};
use crate::engines::{Cause, Failure, Options, Solution};
use crate::language::ir::Observation;
use crate::numerics::tensor;

/// The entries of the Jacobian that are held at a time, unless the fewest rows need more.
const BLOCK_ENTRIES: usize = 1 << 18;
const FEWEST_ROWS: usize = 2048;
/// Below this, the squares that error bars are made of soon underflow.
const VANISHING: f64 = 1e-100;
/// The effort of a fit whose file states no tolerance: about a minute.
const UNASKED_EFFORT: f64 = 2e7;
/// Setting up a solve or a slab of time takes as long as this many coefficients do.
const PIECE_EFFORT: f64 = 300.0;
/// Reading a solution at this many measured points takes as long as one coefficient does.
const ROWS_PER_COEFFICIENT: f64 = 10.0;

pub struct Objective<'a> {
    pub model: &'a Model<'a>,
    forward: Box<dyn Forward + 'a>,
    signs: Signs<'a>,
    sensor: Sensor,
    /// Per expansion.
    roughness: Vec<Mat<f64>>,
    /// The outer and the inner iterations of all solves.
    pub iterations: (usize, usize),
    /// The coefficients of all solves, to which their time is roughly proportional, and the count at which trials end.
    pub effort: f64,
    pub allowance: f64,
    /// Of the last solve that succeeded. One that fails is taken to cost as much.
    last_effort: f64,
    options: Options<'a>,
}

/// Everything about one choice of the unknowns. A system has a column per free unknown, then the residual.
#[derive(Clone)]
pub struct Point {
    pub solved: Solved,
    /// Per observation and row.
    pub fitted: Vec<Vec<f64>>,
    /// The system of the measurements that have a sigma, and that of the others.
    pub data: [Mat<f64>; 2],
    /// Per `regularize`, its system at a weight of one.
    pub penalties: Vec<Mat<f64>>,
    /// The length of the fitted values, and that of their error, both in the units of the residual.
    pub size: f64,
    pub noise: f64,
    /// Per free unknown, whether the measurements feel it no more than they feel that error.
    pub unfelt: Vec<bool>,
}

impl<'a> Objective<'a> {
    pub fn new(model: &'a Model<'a>, values: &[f64], options: &Options<'a>) -> Result<Self, Failure> {
        let observations = model.original.observations.iter();
        Ok(Self {
            model,
            forward: forward::choose(model, values, options)?,
            signs: Signs::new(&model.problem, values),
            sensor: Sensor::new(model.original, observations.map(|observed| (observed.value, &observed.jacobian[..]))),
            roughness: model.expansions.iter().map(|expansion| expansion.roughness()).collect(),
            iterations: (0, 0),
            effort: 0.0,
            allowance: if model.original.settings.tolerance.is_some() { f64::INFINITY } else { UNASKED_EFFORT },
            last_effort: PIECE_EFFORT,
            options: *options,
        })
    }

    /// The unknowns that the measurements decide.
    pub fn free(&self) -> &[usize] {
        self.forward.free()
    }

    pub fn is_interrupted(&self) -> bool {
        self.options.is_interrupted()
    }

    /// Whether trials are refused.
    pub fn is_spent(&self) -> bool {
        self.effort >= self.allowance || self.is_interrupted()
    }

    /// A solve that an interrupt has cut short is no point of the search.
    fn solve(&mut self, values: &[f64], near: Option<&Point>, care: Care) -> Result<Solved, Failure> {
        let stopped = || Failure::error(Cause::Interrupted, "the fit was stopped");
        if self.is_interrupted() || care.purpose == Purpose::Trial && self.is_spent() {
            return Err(stopped());
        }
        let solved = self.forward.solve(values, near.map(|near| &near.solved), care);
        if let Ok(Solved { solution, .. }) = &solved {
            self.last_effort = solution.coefficient_count() as f64
                + PIECE_EFFORT * solution.pieces.len() as f64
                + measurements(self.model.original) as f64 / ROWS_PER_COEFFICIENT;
        }
        self.effort += self.last_effort;
        if self.is_interrupted() { Err(stopped()) } else { solved }
    }

    pub fn at(&mut self, values: &[f64], near: Option<&Point>, care: Care) -> Result<Point, Failure> {
        if care.purpose == Purpose::Trial && !self.signs.hold_at(values) {
            return Err(Failure::error(Cause::IllPosed, "the coefficient of a leading derivative passes through zero"));
        }
        let solved = self.solve(values, near, care)?;
        self.iterations.0 += solved.outcome.record.outer_iterations;
        self.iterations.1 += solved.outcome.record.inner_iterations;
        let (model, width) = (self.model, solved.tangents.len() + 1);
        let solution = model.lift(&solved.solution);
        let pairs: Vec<Pair> =
            solved.tangents.iter().map(|tangent| Pair::new(&solution, model.lift(tangent))).collect();
        let companion = solved.outcome.companion.as_ref().map(|(other, factor)| (model.lift(other), *factor));
        let mut point = Point {
            penalties: (0..model.original.regularizers.len()).map(|index| self.penalty(index, &solved)).collect(),
            fitted: Vec::new(),
            data: [Mat::zeros(width, width), Mat::zeros(width, width)],
            size: 0.0,
            noise: 0.0,
            unfelt: Vec::new(),
            solved,
        };
        for (index, observed) in model.original.observations.iter().enumerate() {
            let points = Points { columns: &observed.points, count: observed.measured.len() };
            let fitted = self.sensor.value(index, &solution, points);
            let triangle = &mut point.data[usize::from(observed.sigma.is_none())];
            *triangle = self.absorb(triangle, index, &fitted, &pairs)?;
            point.size = point.size.hypot(length(observed, |row| fitted[row]));
            if let Some((other, factor)) = &companion {
                let other = self.sensor.value(index, other, points);
                point.noise = point.noise.hypot(factor * length(observed, |row| other[row] - fitted[row]));
            }
            point.fitted.push(fitted);
        }
        let exact = model.problem.fields.is_empty();
        let least = if exact { 0.0 } else { 1e-2 * care.tolerance };
        point.noise = point.noise.max(least.max(4.0 * f64::EPSILON) * point.size);
        point.unfelt = self.unfelt(&point);
        Ok(point)
    }

    /// Solves again at a point that came from a trial, with every check and with the estimates of the error.
    pub fn certify(&mut self, point: &mut Point, tolerance: f64) -> Result<(), Failure> {
        if !point.solved.checked {
            let care = Care { tolerance, purpose: Purpose::End };
            let solved = self.solve(point.values(), Some(point), care)?;
            point.solved = Solved { tangents: std::mem::take(&mut point.solved.tangents), ..solved };
        }
        Ok(())
    }

    /// A triangle with the rows of one observation added.
    fn absorb(&self, triangle: &Mat<f64>, index: usize, fitted: &[f64], pairs: &[Pair]) -> Result<Mat<f64>, Failure> {
        let (observed, mut triangle) = (&self.model.original.observations[index], triangle.clone());
        let step = (BLOCK_ENTRIES / (pairs.len() + 1)).max(FEWEST_ROWS);
        for rows in (0..fitted.len()).step_by(step).map(|first| first..fitted.len().min(first + step)) {
            let part = |column: &Vec<f64>| column.get(rows.clone()).unwrap_or_default().to_vec();
            let points = Points { columns: &observed.points.iter().map(part).collect::<Vec<_>>(), count: rows.len() };
            let mut columns: Vec<Vec<f64>> = pairs.iter().map(|pair| self.sensor.slope(index, pair, points)).collect();
            columns.push(rows.clone().map(|row| fitted[row] - observed.measured[row]).collect());
            let block =
                Mat::from_fn(rows.len(), columns.len(), |i, j| columns[j][i] / observed.sigma_of(rows.start + i));
            if !block.squared_norm_l2().is_finite() {
                let message =
                    format!("`{}` or its derivative by an unknown is not finite at a measured point", observed.label);
                let error = Failure::error(Cause::BadStart, message).at(observed.span);
                return Err(error.help("start from values for which it is defined, with `unknown k = ...`"));
            }
            triangle = dense::triangle(dense::stack(&[(1.0, triangle.as_ref()), (1.0, block.as_ref())]).as_ref());
        }
        Ok(triangle)
    }

    fn penalty(&self, regularizer: usize, solved: &Solved) -> Mat<f64> {
        let columns: Vec<&Solution> = solved.tangents.iter().chain([&solved.solution]).collect();
        let own = self.model.expansions.iter().zip(&self.roughness).filter(|(e, _)| e.regularizer == regularizer);
        let parts: Vec<Mat<f64>> = own
            .map(|(e, roughness)| {
                roughness * Mat::from_fn(roughness.ncols(), columns.len(), |i, j| columns[j].unknowns[e.first + i])
            })
            .collect();
        dense::stack(&parts.iter().map(|part| (1.0, part.as_ref())).collect::<Vec<_>>())
    }

    /// An unknown is changed by its own size, or by what changes a field by its own size if that is more.
    fn unfelt(&self, point: &Point) -> Vec<bool> {
        let (solved, sizes) = (&point.solved, field_sizes(self.model, &point.solved.solution));
        let negligible = 1e-12 * tensor::largest(&sizes);
        let unfelt = |(column, (&index, tangent)): (usize, (&usize, &Solution))| {
            let changes =
                field_sizes(self.model, tangent).into_iter().zip(&sizes).filter(|(_, size)| **size > negligible);
            let effect = changes.map(|(change, size)| change / size).fold(0.0, f64::max);
            let value = solved.solution.unknowns[index].abs();
            let reach = if effect > 0.0 { effect.recip().max(value) } else { f64::INFINITY };
            let felt = point.data[0].col(column).norm_l2().hypot(point.data[1].col(column).norm_l2());
            let faint = felt < VANISHING || felt * reach <= point.resolution() * 0.1 * point.size;
            faint && point.penalties.iter().all(|penalty| penalty.col(column).norm_l2() == 0.0)
        };
        self.free().iter().zip(&solved.tangents).enumerate().map(unfelt).collect()
    }
}

impl Point {
    /// Every unknown of the model.
    pub fn values(&self) -> &[f64] {
        &self.solved.solution.unknowns
    }

    /// The measurements and the weighted penalties as one triangle, in which an unfelt unknown has a zero column.
    pub fn system(&self, weights: &[f64]) -> Mat<f64> {
        let data = self.data.iter().map(|data| (1.0, data.as_ref()));
        let penalties = weights.iter().zip(&self.penalties).map(|(weight, penalty)| (weight.sqrt(), penalty.as_ref()));
        let mut all = dense::stack(&data.chain(penalties).collect::<Vec<_>>());
        (0..self.unfelt.len()).filter(|&column| self.unfelt[column]).for_each(|column| all.col_mut(column).fill(0.0));
        dense::triangle(all.as_ref())
    }

    /// Of the measurements that have a sigma, and of the others.
    pub fn misfits(&self) -> [f64; 2] {
        self.data.each_ref().map(squared_residual)
    }

    /// What is minimised.
    pub fn loss(&self, weights: &[f64]) -> f64 {
        let penalties = weights.iter().zip(&self.penalties).map(|(weight, penalty)| weight * squared_residual(penalty));
        self.misfits().into_iter().chain(penalties).sum()
    }

    /// The singular value of unit columns below which the error of the solve may be all there is.
    pub fn resolution(&self) -> f64 {
        (10.0 * self.noise / self.size.max(f64::MIN_POSITIVE)).clamp(1e-9, 1e-6)
    }

    /// The change of every unknown for a step of the free ones.
    pub fn spread(&self, step: &[f64]) -> Vec<f64> {
        let change =
            |index: usize| self.solved.tangents.iter().zip(step).map(|(t, step)| t.unknowns[index] * step).sum();
        (0..self.values().len()).map(change).collect()
    }
}

fn squared_residual(system: &Mat<f64>) -> f64 {
    system.col(system.ncols() - 1).squared_norm_l2()
}

/// The length of one value per row of an observation, each divided by its sigma.
pub fn length(observed: &Observation, value: impl Fn(usize) -> f64) -> f64 {
    (0..observed.measured.len()).map(|row| (value(row) / observed.sigma_of(row)).powi(2)).sum::<f64>().sqrt()
}

/// Per field that is solved for, its largest coefficient.
pub fn field_sizes(model: &Model<'_>, solution: &Solution) -> Vec<f64> {
    let size = |field: &crate::language::ir::Field| {
        let scalars = solution.pieces.iter().flat_map(|piece| &piece.scalars[field.scalars.clone()]);
        scalars.map(|scalar| tensor::largest(tensor::flat(scalar))).fold(0.0, f64::max)
    };
    model.problem.fields.iter().map(size).collect()
}
