//! Levenberg-Marquardt. The trust region is in relative changes, so unknowns of any size move alike, and none is
//! thrown far merely because the fitted values hardly depend on it at the start.

use super::objective::{Objective, Point, ROUNDING};
use crate::engines::Event;
use crate::numerics::trust_region::{ACCEPTED, Anderson, EXACT, GOOD, Linearised, POOR};
use crate::numerics::vector::norm;

/// Below one, so that the first step takes no unknown through zero.
const FIRST_RADIUS: f64 = 0.7;
/// A step of less than this many standard errors changes no digit that is shown.
const INSIGNIFICANT: f64 = 0.01;
/// Convergence may be linear, so the step that is left must be this share of the error that is allowed.
const SAFETY: f64 = 0.3;

// The numbers below are empirical.

/// The minimum is near, and steps are accelerated, once the loss can fall by less than this share.
const NEAR: f64 = 0.03;
/// The radius after a step that was refused, as a share of its length.
const SHRINK: f64 = 0.3;
/// A step crawls if it gains less than these shares of the loss, and of the reduction that a full step predicts.
const CRAWL: (f64, f64) = (1e-5, 1e-2);
/// A search gives up after so many trials, steps in a row within the error of the loss, or crawling steps in a row.
const MOST_TRIALS: usize = 400;
const MOST_IDLE: usize = 3;
const MOST_CRAWLING: usize = 8;
const LEAST_RADIUS: f64 = 1e-9;
/// It has then converged if the step that is left is within this many errors of the fitted values, and stagnated if
/// its reduction is within this many errors of the loss.
const CONVERGED: f64 = 30.0;
const STAGNATED: f64 = 10.0;
/// The scale of a tiny unknown is raised to this share of the change that could explain the residual, but no further
/// than by its inverse.
const TINY_START: f64 = 1e-4;

/// How far a search is taken.
#[derive(Clone, Copy)]
pub struct Goal {
    /// Of the solves, and of each unknown.
    pub tolerance: f64,
    /// It may also end where the loss can fall by no more than this fraction.
    pub reduction: f64,
    /// Only the mean of each unknown function moves, and not its shape.
    pub means_only: bool,
}

pub struct Found {
    pub point: Point,
    /// The Gauss-Newton step that is left, of the free unknowns.
    pub step: Vec<f64>,
    pub end: SearchEnd,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SearchEnd {
    Converged,
    /// At the least misfit as far as its error can tell, but the steps no longer shrink.
    Stagnated,
    Lost,
    /// By an interrupt, or at the end of the allowed effort.
    Stopped,
}

impl Found {
    pub fn is_minimum(&self) -> bool {
        matches!(self.end, SearchEnd::Converged | SearchEnd::Stagnated)
    }
}

pub fn minimise(objective: &mut Objective<'_>, mut point: Point, weights: &[f64], goal: Goal) -> Found {
    let mut radius = if objective.model.is_affine() { f64::INFINITY } else { FIRST_RADIUS };
    let (mut scales, mut acceleration) = (Vec::new(), Anderson::default());
    let (mut least_reduction, mut idle, mut crawling, mut trials) = (f64::INFINITY, 0, 0, 0);
    loop {
        let linearised = linearise(objective, &point, weights, &scales, goal);
        let (loss, full) = (point.loss(weights), linearised.step(f64::INFINITY));
        let position: Vec<f64> = objective.free().iter().map(|&index| point.values()[index]).collect();
        let (reduction, moved) = (linearised.reduction(&full), norm(&linearised.image(&full)));
        (objective.options.watch)(Event::Iteration { number: trials, loss, step: linearised.length(&full) });
        // A change of the loss below this may come from the error of the solve.
        let loss_error = point.noise * (2.0 * loss.sqrt() + point.noise) + 2.0 * ROUNDING * loss;
        let small = full.iter().zip(&position).all(|(step, value)| step.abs() <= SAFETY * goal.tolerance * value.abs());
        // The error of a rough solve is only a bound, and is much the same in every trial. So the search goes on below
        // it, until a step is lost in the tolerance or in the scatter of the measurements.
        let scatter = (loss / objective.measurements.max(1) as f64).sqrt();
        let negligible = point.noise.min((goal.tolerance * point.size).max(INSIGNIFICANT * scatter));
        if small || moved <= SAFETY * negligible || reduction <= goal.reduction * loss {
            return Found { point, step: full, end: SearchEnd::Converged };
        }
        idle = if reduction <= loss_error && reduction > 0.5 * least_reduction { idle + 1 } else { 0 };
        least_reduction = least_reduction.min(reduction);
        let near = reduction < NEAR * loss && linearised.length(&full) <= radius;
        let mut improved = near.then(|| acceleration.improve(&linearised, &position, &full)).flatten();
        improved = improved.filter(|step| linearised.length(step) <= radius);
        if !near {
            acceleration.forget();
        }
        point = loop {
            if idle >= MOST_IDLE || crawling >= MOST_CRAWLING || trials >= MOST_TRIALS || radius < LEAST_RADIUS {
                let end = if moved <= CONVERGED * point.noise {
                    SearchEnd::Converged
                } else if reduction <= STAGNATED * loss_error {
                    SearchEnd::Stagnated
                } else {
                    SearchEnd::Lost
                };
                return Found { point, step: full, end };
            }
            if objective.is_spent() {
                return Found { point, step: full, end: SearchEnd::Stopped };
            }
            trials += 1;
            let accelerated = improved.is_some();
            let plain = || if linearised.length(&full) <= radius { full.clone() } else { linearised.step(radius) };
            let step = improved.take().unwrap_or_else(plain);
            let (length, predicted) = (linearised.length(&step), linearised.reduction(&step));
            let trial = objective.trial(&moved_by(objective, &point, &linearised, &step), Some(&point), goal.tolerance);
            let actual = trial.as_ref().map_or(f64::NEG_INFINITY, |trial| loss - trial.loss(weights));
            let within_error = predicted <= loss_error && actual >= -loss_error;
            match trial {
                Some(trial) if within_error || actual > ACCEPTED * predicted.max(0.0) => {
                    if within_error || actual > GOOD * predicted {
                        radius = radius.max(length * if actual > EXACT * predicted { 4.0 } else { 2.0 });
                    } else if actual < POOR * predicted && !near {
                        radius = 0.5 * length;
                    }
                    crawling = if actual < CRAWL.0 * loss && actual < CRAWL.1 * reduction { crawling + 1 } else { 0 };
                    break trial;
                }
                _ if accelerated => acceleration.forget(),
                _ => radius = SHRINK * length.min(radius),
            }
        };
        scales = linearised.scales;
    }
}

/// With the `earlier` scales, an unknown that passes through zero keeps some of its size.
fn linearise(objective: &Objective<'_>, point: &Point, weights: &[f64], earlier: &[f64], goal: Goal) -> Linearised {
    let (model, values, system) = (&objective.model, point.values(), point.system(weights));
    let scale = |(column, &index): (usize, &usize)| {
        let own = model.function_of(index).unwrap_or(index..index + 1);
        // Short steps of a function are smooth ones, which keeps a coefficient from dipping to zero in one place.
        let smoothness = (1.0 + model.degree_of(index) as f64).powi(-2);
        let size = smoothness * norm(&values[own]);
        // The change that could account for the whole residual.
        let explaining = Some(point.loss(weights).sqrt() / system.col(column).norm_l2()).filter(|c| c.is_normal());
        match earlier.get(column) {
            Some(&earlier) => size.max(if size == 0.0 { earlier } else { 0.5 * earlier }),
            None if size > 0.0 => (TINY_START * explaining.unwrap_or(0.0)).min(size / TINY_START).max(size),
            None => explaining.unwrap_or(smoothness),
        }
    };
    let limits = |&index: &usize| {
        if goal.means_only && model.degree_of(index) > 0 {
            return (0.0, 0.0);
        }
        let (low, high) = model.problem.unknowns[index].limits();
        ((low - values[index]).min(0.0), (high - values[index]).max(0.0))
    };
    Linearised {
        scales: objective.free().iter().enumerate().map(scale).collect(),
        limits: objective.free().iter().map(limits).collect(),
        rank_tolerance: point.rank_tolerance(),
        system,
    }
}

/// Every unknown after a step. One that takes all its room ends exactly on its bound.
fn moved_by(objective: &Objective<'_>, point: &Point, linearised: &Linearised, step: &[f64]) -> Vec<f64> {
    let unknowns = &objective.model.problem.unknowns;
    let mut values: Vec<f64> =
        point.values().iter().zip(point.change(step)).map(|(value, change)| value + change).collect();
    for ((&index, &step), &(down, up)) in objective.free().iter().zip(step).zip(&linearised.limits) {
        match unknowns[index].bounds {
            Some((low, _)) if step < 0.0 && step <= down => values[index] = low,
            Some((_, high)) if step > 0.0 && step >= up => values[index] = high,
            _ => {}
        }
    }
    values.iter().zip(unknowns).map(|(value, unknown)| value.clamp(unknown.limits().0, unknown.limits().1)).collect()
}
