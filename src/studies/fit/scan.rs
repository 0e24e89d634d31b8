//! Walks along one unknown at a time, in steps too short to pass over a minimum of the misfit.
//!
//! The fitted values trace a curve, and their distance from the measurements has no second minimum before that curve
//! has turned around. So the steps are even for a frequency, and grow by factors for a rate.

use std::collections::VecDeque;

use super::COARSE;
use super::objective::{Objective, Point, length};
use super::residuals::variation;

/// The angle by which the curve turns in one step. No minimum is then more than a radian from a point of the walk.
const TURN: f64 = 2.0;
/// The most that an unknown is multiplied or divided by: in one step, and in a whole walk.
const STEP_FACTOR: f64 = 2.0;
const REACH: f64 = 100.0;

/// Values of the unknowns, with the misfit that one Gauss-Newton step from there predicts. That step also sets
/// amplitudes, offsets and phases, which the walk leaves as they were.
pub struct Candidate {
    pub values: Vec<f64>,
    pub predicted: f64,
}

/// Several walks that take their steps in turn.
pub struct Scan(VecDeque<Walk>);

struct Walk {
    /// Among the free unknowns.
    column: usize,
    /// Away from zero, or towards it.
    outward: bool,
    /// The value that the reach is measured from.
    origin: f64,
    last: Waypoint,
    /// The next change of the unknown.
    stride: f64,
}

/// What a walk keeps of a point.
struct Waypoint {
    candidate: Candidate,
    fitted: Vec<Vec<f64>>,
    /// The length of the derivative of the fitted values by the walk's unknown.
    speed: f64,
}

impl Scan {
    /// Both ways along each free unknown, from each of the `origins`.
    pub fn new(objective: &mut Objective<'_>, origins: &[&[f64]]) -> Self {
        let mut walks = VecDeque::new();
        for values in origins {
            let Some(point) = objective.trial(values, None, COARSE) else { continue };
            let observations = objective.model.original.observations.iter().zip(&point.fitted);
            let spread = observations.map(|(observed, fitted)| variation(observed, fitted)).fold(0.0, f64::hypot);
            for (column, &index) in objective.free().iter().enumerate() {
                walks.extend([true, false].map(|outward| {
                    let last = Waypoint::new(&point, column);
                    // At first, the radius of the curve is taken to be the spread of the fitted values.
                    let stride = Some(TURN * spread / last.speed).filter(|&stride| stride > 0.0);
                    Walk { column, outward, origin: values[index], last, stride: stride.unwrap_or(f64::INFINITY) }
                }));
            }
        }
        Self(walks)
    }

    /// `None` once every walk has ended.
    pub fn next(&mut self, objective: &mut Objective<'_>) -> Option<Candidate> {
        loop {
            let walk = self.0.pop_front()?;
            if let Some(point) = walk.ahead(objective).and_then(|values| objective.trial(&values, None, COARSE)) {
                let waypoint = Waypoint::new(&point, walk.column);
                self.0.extend(walk.after(objective, waypoint));
                return Some(candidate(&point));
            }
        }
    }
}

impl Waypoint {
    fn new(point: &Point, column: usize) -> Self {
        let speed = point.system(&[]).col(column).norm_l2();
        Self { candidate: candidate(point), fitted: point.fitted.clone(), speed }
    }
}

impl Walk {
    /// The walk after a step to `next`, which is taken again if it was far too long. `None` if the walk ends.
    fn after(self, objective: &Objective<'_>, next: Waypoint) -> Option<Self> {
        let (index, from, to) = (objective.free()[self.column], &self.last.candidate, &next.candidate);
        // The prediction stays the same on a plateau, and along an unknown that the Gauss-Newton step sets anyway.
        if (to.predicted - from.predicted).abs() <= COARSE * COARSE * to.predicted {
            return None;
        }
        let step = (to.values[index] - from.values[index]).abs();
        let observations = objective.model.original.observations.iter().enumerate();
        let chords = observations.map(|(k, o)| length(o, |row| next.fitted[k][row] - self.last.fitted[k][row]));
        let (chord, arc) = (chords.fold(0.0, f64::hypot), 0.5 * (self.last.speed + next.speed) * step);
        // An arc that turns by an angle is longer than its chord by a share of `angle^2 / 24`.
        let angle = (24.0 * (arc / chord - 1.0)).max(0.0).sqrt();
        let stride = step * (TURN / angle).min(STEP_FACTOR);
        if angle > STEP_FACTOR * TURN {
            return Some(Self { stride, ..self });
        }
        let origin = if self.origin == 0.0 { to.values[index] } else { self.origin };
        Some(Self { stride, origin, last: next, ..self })
    }

    fn ahead(&self, objective: &Objective<'_>) -> Option<Vec<f64>> {
        let (index, mut values) = (objective.free()[self.column], self.last.candidate.values.clone());
        let (value, (low, high)) = (values[index], objective.model.problem.unknowns[index].limits());
        let next = match (value == 0.0, self.outward) {
            (true, outward) => self.stride * if outward { 1.0 } else { -1.0 },
            (false, true) => (value.abs() + self.stride).min(value.abs() * STEP_FACTOR).copysign(value),
            (false, false) => (value.abs() - self.stride).max(value.abs() / STEP_FACTOR).copysign(value),
        };
        values[index] = next.clamp(low, high);
        let within = self.origin == 0.0 || (REACH.recip()..=REACH).contains(&(next / self.origin));
        (within && next.is_finite() && values[index] != value).then_some(values)
    }
}

fn candidate(point: &Point) -> Candidate {
    let (system, free) = (point.system(&[]), point.insensitive.len());
    // The row of an insensitive unknown holds a part of the residual that no step removes.
    let kept = (0..=free).filter(|&row| row == free || point.insensitive[row]);
    Candidate { values: point.values().to_vec(), predicted: kept.map(|row| system[(row, free)].powi(2)).sum() }
}
