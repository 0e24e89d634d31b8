//! Levenberg-Marquardt. The trust region is in relative changes, so unknowns of any size move alike, and none is
//! thrown far merely because the measurements hardly feel it at the start.

use super::forward::{Care, Purpose};
use super::identify::measurements;
use super::objective::{Objective, Point};
use super::step::{Acceleration, Linearised};
use crate::engines::Event;
use crate::numerics::vector::norm;

const MOST_TRIALS: usize = 400;
/// A step of less than this many standard errors changes no digit that is shown.
const INSIGNIFICANT: f64 = 0.01;

/// How far a search is taken.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    /// Of the solves, and of each unknown.
    pub tolerance: f64,
    /// It may also end where the loss can fall by no more than this fraction.
    pub gain: f64,
    /// Only the level of each unknown function moves, and not its shape.
    pub rigid: bool,
    pub watch: &'a dyn Fn(Event<'_>),
}

#[derive(Clone)]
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
    pub fn stopped(self) -> Self {
        Self { end: SearchEnd::Stopped, ..self }
    }
}

pub fn minimise(objective: &mut Objective<'_>, mut point: Point, weights: &[f64], goal: Goal<'_>) -> Found {
    let (free, care) = (objective.free().to_vec(), Care { tolerance: goal.tolerance, purpose: Purpose::Trial });
    let mut radius = if objective.model.is_affine() { f64::INFINITY } else { 0.7 };
    let (mut scales, mut acceleration) = (Vec::new(), Acceleration::default());
    let (mut least_gain, mut idle, mut crawling, mut trials) = (f64::INFINITY, 0, 0, 0);
    loop {
        let linearised = linearise(objective, &point, weights, &scales, goal.rigid);
        let (loss, full) = (point.loss(weights), linearised.step(f64::INFINITY));
        let position: Vec<f64> = free.iter().map(|&index| point.values()[index]).collect();
        let (gain, moved) = (linearised.gain(&full), norm(&linearised.image(&full)));
        (goal.watch)(Event::Iteration { number: trials, loss, step: linearised.length(&full) });
        // A change of the loss below this may come from the error of the solve.
        let blur = point.noise * (2.0 * loss.sqrt() + point.noise) + 8.0 * f64::EPSILON * loss;
        let small = full.iter().zip(&position).all(|(step, value)| step.abs() <= 0.3 * goal.tolerance * value.abs());
        // The error of a rough solve is only a bound, and is much the same in every trial. So the search goes on below
        // it, until a step is lost in the tolerance or in the scatter of the measurements.
        let scatter = (loss / measurements(objective.model.original).max(1) as f64).sqrt();
        let negligible = point.noise.min((goal.tolerance * point.size).max(INSIGNIFICANT * scatter));
        if small || moved <= 0.3 * negligible || gain <= goal.gain * loss {
            return Found { point, step: full, end: SearchEnd::Converged };
        }
        idle = if gain <= blur && gain > 0.5 * least_gain { idle + 1 } else { 0 };
        least_gain = least_gain.min(gain);
        let near = gain < 0.03 * loss && linearised.length(&full) <= radius;
        let mut improved = near.then(|| acceleration.improve(&linearised, &position, &full)).flatten();
        improved = improved.filter(|step| linearised.length(step) <= radius);
        if !near {
            acceleration.forget();
        }
        point = loop {
            if idle >= 3 || crawling >= 8 || trials >= MOST_TRIALS || radius < 1e-9 {
                let end = if moved <= 30.0 * point.noise {
                    SearchEnd::Converged
                } else if gain <= 10.0 * blur {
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
            let (length, promised) = (linearised.length(&step), linearised.gain(&step));
            let trial = objective.at(&moved_by(objective, &point, &linearised, &step), Some(&point), care).ok();
            let fall = trial.as_ref().map_or(f64::NEG_INFINITY, |trial| loss - trial.loss(weights));
            let blurred = promised <= blur && fall >= -blur;
            match trial {
                Some(trial) if blurred || fall > 1e-3 * promised.max(0.0) => {
                    if blurred || fall > 0.7 * promised {
                        radius = radius.max(length * if fall > 0.95 * promised { 4.0 } else { 2.0 });
                    } else if fall < 0.2 * promised && !near {
                        radius = 0.5 * length;
                    }
                    crawling = if fall < 1e-5 * loss && fall < 1e-2 * gain { crawling + 1 } else { 0 };
                    break trial;
                }
                _ if accelerated => acceleration.forget(),
                _ => radius = 0.3 * length.min(radius),
            }
        };
        scales = linearised.scales;
    }
}

/// With the `earlier` scales, an unknown that passes through zero keeps some of its size.
fn linearise(objective: &Objective<'_>, point: &Point, weights: &[f64], earlier: &[f64], rigid: bool) -> Linearised {
    let (model, values, system) = (objective.model, point.values(), point.system(weights));
    let scale = |(column, &index): (usize, &usize)| {
        let own = model.expansion_of(index).map_or(index..index + 1, |expansion| expansion.unknowns());
        // Short steps of a function are smooth ones, which keeps a coefficient from dipping to zero in one place.
        let smoothness = (1.0 + model.degree_of(index) as f64).powi(-2);
        let size = smoothness * norm(&values[own]);
        // The change that could account for the whole residual.
        let telling = point.loss(weights).sqrt() / system.col(column).norm_l2();
        match earlier.get(column) {
            Some(&earlier) => size.max(if size == 0.0 { earlier } else { 0.5 * earlier }),
            None if size > 0.0 => size.max(if telling.is_normal() { 1e-4 * telling.min(1e8 * size) } else { 0.0 }),
            None if telling.is_normal() => telling,
            None => smoothness,
        }
    };
    let room = |&index: &usize| {
        if rigid && model.degree_of(index) > 0 {
            return (0.0, 0.0);
        }
        let (low, high) = model.problem.unknowns[index].limits();
        ((low - values[index]).min(0.0), (high - values[index]).max(0.0))
    };
    Linearised {
        scales: objective.free().iter().enumerate().map(scale).collect(),
        room: objective.free().iter().map(room).collect(),
        resolution: point.resolution(),
        system,
    }
}

/// Every unknown after a step. One that takes all its room ends exactly on its bound.
fn moved_by(objective: &Objective<'_>, point: &Point, linearised: &Linearised, step: &[f64]) -> Vec<f64> {
    let unknowns = &objective.model.problem.unknowns;
    let mut values: Vec<f64> =
        point.values().iter().zip(point.spread(step)).map(|(value, change)| value + change).collect();
    for ((&index, &step), &(down, up)) in objective.free().iter().zip(step).zip(&linearised.room) {
        match unknowns[index].bounds {
            Some((low, _)) if step < 0.0 && step <= down => values[index] = low,
            Some((_, high)) if step > 0.0 && step >= up => values[index] = high,
            _ => {}
        }
    }
    values
        .iter()
        .zip(unknowns)
        .map(|(&value, u)| u.bounds.map_or(value, |(low, high)| value.clamp(low, high)))
        .collect()
}
