//! The misfit at given unknowns, with its Jacobian reduced to a triangular factor, so that no row is held for long.

use faer::{Mat, Scale};

use super::forward::{Forward, Purpose, Request};
use crate::engines::polynomial::tangent::{Functionals, Model, Pair, Points, Signs, Solved};
use crate::engines::{Cause, Failure, Options, Solution};
use crate::language::ir::Observation;
use crate::numerics::matrix::{Svd, stack, upper_factor};
use crate::numerics::tensor;

/// The entries of the Jacobian that are held at a time, unless the fewest rows need more.
const BLOCK_ENTRIES: usize = 1 << 18;
const FEWEST_ROWS: usize = 2048;
/// Below this, the squares that error bars are made of soon underflow.
const VANISHING: f64 = 1e-100;
/// The effort of a fit whose file states no tolerance: about a minute.
const UNASKED_EFFORT: f64 = 2e7;
/// Reading a solution at this many measured points takes as long as one coefficient does.
const ROWS_PER_COEFFICIENT: f64 = 10.0;
/// A solve is taken to be no better than this share of its tolerance, nor any value better than its rounding.
const LEAST_ERROR_SHARE: f64 = 1e-2;
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A singular value counts if it is this many times the relative error of the fitted values.
pub const RANK_MARGIN: f64 = 10.0;
/// That limit stays above the accuracy of the tangents, and low enough that a rough solve hides no unknown.
const RANK_TOLERANCES: (f64, f64) = (1e-9, 1e-6);
/// A field below this share of the largest one may be only rounding.
const NEGLIGIBLE_FIELD: f64 = 1e-12;

pub struct Objective<'a> {
    pub model: Model<'a>,
    pub options: Options<'a>,
    /// The rows of all observations.
    pub measurements: usize,
    forward: Forward<'a>,
    signs: Signs,
    observed: Functionals,
    /// The outer and the inner iterations of all solves.
    pub iterations: (usize, usize),
    /// The effort of all solves, and the effort at which trials end.
    pub effort: f64,
    pub allowance: f64,
    /// Of the last solve that succeeded. One that fails is taken to cost as much.
    last_effort: f64,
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
    /// Per free unknown, whether its effect on the fitted values is within that error.
    pub insensitive: Vec<bool>,
}

impl<'a> Objective<'a> {
    pub fn new(model: Model<'a>, values: &[f64], options: &Options<'a>) -> Result<Self, Failure> {
        let (problem, observations) = (model.original, model.original.observations.iter());
        Ok(Self {
            options: *options,
            measurements: observations.clone().map(|observed| observed.measured.len()).sum(),
            forward: Forward::new(&model, values, options)?,
            signs: Signs::new(&model.problem, values),
            observed: Functionals::new(problem, observations.map(|observed| (observed.value, &observed.jacobian[..]))),
            iterations: (0, 0),
            effort: 0.0,
            allowance: problem.settings.tolerance.map_or(options.patience * UNASKED_EFFORT, |_| f64::INFINITY),
            last_effort: 0.0,
            model,
        })
    }

    /// The unknowns that the measurements decide.
    pub fn free(&self) -> &[usize] {
        self.forward.free()
    }

    /// Whether the unknowns are all numbers, and the misfit may have several minima.
    pub fn is_nonlinear_in_numbers(&self) -> bool {
        self.model.original.regularizers.is_empty() && !self.model.is_affine()
    }

    /// Whether trials are refused.
    pub fn is_spent(&self) -> bool {
        self.effort >= self.allowance || self.options.is_interrupted()
    }

    /// A solve that an interrupt has cut short is no point of the search.
    fn solve(&mut self, values: &[f64], near: Option<&Point>, request: Request) -> Result<Solved, Failure> {
        let stopped = || Failure::error(Cause::Interrupted, "the fit was stopped");
        if self.options.is_interrupted() {
            return Err(stopped());
        }
        let solved = self.forward.solve(values, near.map(|near| &near.solved), request);
        if let Ok(solved) = &solved {
            self.last_effort = solved.effort() + self.measurements as f64 / ROWS_PER_COEFFICIENT;
        }
        self.effort += self.last_effort;
        if self.options.is_interrupted() { Err(stopped()) } else { solved }
    }

    /// `None` if the effort is spent, an equation would change its kind, or the solve turns out hard.
    pub fn trial(&mut self, values: &[f64], near: Option<&Point>, tolerance: f64) -> Option<Point> {
        let allowed = !self.is_spent() && self.signs.hold_at(&self.model.problem, values);
        allowed.then(|| self.at(values, near, (Purpose::Trial, tolerance)).ok())?
    }

    pub fn at(&mut self, values: &[f64], near: Option<&Point>, request: Request) -> Result<Point, Failure> {
        let solved = self.solve(values, near, request)?;
        self.iterations.0 += solved.outcome.record.outer_iterations;
        self.iterations.1 += solved.outcome.record.inner_iterations;
        let (model, width) = (&self.model, solved.tangents.len() + 1);
        let solution = model.lift(&solved.solution);
        let pairs: Vec<Pair> =
            solved.tangents.iter().map(|tangent| Pair::new(&solution, model.lift(tangent))).collect();
        let companion = solved.outcome.companion.as_ref().map(|(other, factor)| (model.lift(other), *factor));
        let mut point = Point {
            penalties: (0..model.original.regularizers.len()).map(|index| model.penalty(index, &solved)).collect(),
            fitted: Vec::new(),
            data: [Mat::zeros(width, width), Mat::zeros(width, width)],
            size: 0.0,
            noise: 0.0,
            insensitive: Vec::new(),
            solved,
        };
        for (index, observed) in model.original.observations.iter().enumerate() {
            let points = Points { columns: &observed.points, count: observed.measured.len() };
            let fitted = self.observed.value(index, &solution, points);
            let triangle = &mut point.data[usize::from(observed.sigma.is_none())];
            *triangle = self.absorb(triangle, index, &fitted, &pairs)?;
            point.size = point.size.hypot(length(observed, |row| fitted[row]));
            if let Some((other, factor)) = &companion {
                let other = self.observed.value(index, other, points);
                point.noise = point.noise.hypot(factor * length(observed, |row| other[row] - fitted[row]));
            }
            point.fitted.push(fitted);
        }
        let least = if model.problem.fields.is_empty() { 0.0 } else { LEAST_ERROR_SHARE * request.1 };
        point.noise = point.noise.max(least.max(ROUNDING) * point.size);
        point.insensitive = self.insensitive(&point);
        Ok(point)
    }

    /// Solves again at a point that came from a trial, with every check and with the estimates of the error.
    pub fn certify(&mut self, point: &mut Point, tolerance: f64) -> Result<(), Failure> {
        if !point.solved.checked {
            let solved = self.solve(point.values(), Some(point), (Purpose::End, tolerance))?;
            point.solved = Solved { tangents: std::mem::take(&mut point.solved.tangents), ..solved };
        }
        Ok(())
    }

    /// A triangular factor with the rows of one observation added.
    fn absorb(&self, triangle: &Mat<f64>, index: usize, fitted: &[f64], pairs: &[Pair]) -> Result<Mat<f64>, Failure> {
        let (observed, mut triangle) = (&self.model.original.observations[index], triangle.clone());
        let step = (BLOCK_ENTRIES / (pairs.len() + 1)).max(FEWEST_ROWS);
        for rows in (0..fitted.len()).step_by(step).map(|first| first..fitted.len().min(first + step)) {
            let part = |column: &Vec<f64>| column.get(rows.clone()).unwrap_or_default().to_vec();
            let points = Points { columns: &observed.points.iter().map(part).collect::<Vec<_>>(), count: rows.len() };
            let mut columns: Vec<Vec<f64>> =
                pairs.iter().map(|pair| self.observed.slope(index, pair, points)).collect();
            columns.push(rows.clone().map(|row| fitted[row] - observed.measured[row]).collect());
            let block =
                Mat::from_fn(rows.len(), columns.len(), |i, j| columns[j][i] / observed.sigma_of(rows.start + i));
            if !block.squared_norm_l2().is_finite() {
                let message =
                    format!("`{}` or its derivative by an unknown is not finite at a measured point", observed.label);
                let error = Failure::error(Cause::BadStart, message).at(observed.span);
                return Err(error.help("start from values for which it is defined, with `unknown k = ...`"));
            }
            triangle = upper_factor(stack([triangle, block]));
        }
        Ok(triangle)
    }

    /// An unknown is changed by its own size, or by what changes a field by its own size if that is more.
    fn insensitive(&self, point: &Point) -> Vec<bool> {
        let (solved, sizes) = (&point.solved, self.model.field_sizes(&point.solved.solution));
        let negligible = NEGLIGIBLE_FIELD * tensor::largest(&sizes);
        let insensitive = |(column, (&index, tangent)): (usize, (&usize, &Solution))| {
            let changes =
                self.model.field_sizes(tangent).into_iter().zip(&sizes).filter(|(_, size)| **size > negligible);
            let effect = changes.map(|(change, size)| change / size).fold(0.0, f64::max);
            let value = solved.solution.unknowns[index].abs();
            let reach = if effect > 0.0 { effect.recip().max(value) } else { f64::INFINITY };
            let slope = point.data[0].col(column).norm_l2().hypot(point.data[1].col(column).norm_l2());
            let within_error = slope < VANISHING || slope * reach <= point.rank_tolerance() / RANK_MARGIN * point.size;
            within_error && point.penalties.iter().all(|penalty| penalty.col(column).norm_l2() == 0.0)
        };
        self.free().iter().zip(&solved.tangents).enumerate().map(insensitive).collect()
    }
}

impl Point {
    /// Every unknown of the model.
    pub fn values(&self) -> &[f64] {
        &self.solved.solution.unknowns
    }

    /// The measurements and the weighted penalties as one triangular system, in which an insensitive unknown has a zero column.
    pub fn system(&self, weights: &[f64]) -> Mat<f64> {
        let penalties = weights.iter().zip(&self.penalties).map(|(weight, penalty)| penalty * Scale(weight.sqrt()));
        let mut all = stack(self.data.iter().cloned().chain(penalties));
        (0..self.insensitive.len())
            .filter(|&column| self.insensitive[column])
            .for_each(|column| all.col_mut(column).fill(0.0));
        upper_factor(all)
    }

    /// Of the Jacobian of that system with unit columns, and the lengths that they had.
    pub fn svd(&self, weights: &[f64]) -> (Svd, Vec<f64>) {
        Svd::of_unit_columns(self.system(weights).subcols(0, self.insensitive.len()))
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
    pub fn rank_tolerance(&self) -> f64 {
        (RANK_MARGIN * self.noise / self.size.max(f64::MIN_POSITIVE)).clamp(RANK_TOLERANCES.0, RANK_TOLERANCES.1)
    }

    /// The change of every unknown for a step of the free ones.
    pub fn change(&self, step: &[f64]) -> Vec<f64> {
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
