//! Walks along one unknown at a time, in steps too short to pass over a minimum of the misfit.
//!
//! The misfit cannot fall and rise again before the fitted values have changed by about their own spread. So the steps
//! are even for a frequency, whose minima are evenly spaced, and grow by factors for a rate.

use std::collections::VecDeque;

use super::forward::{Care, Purpose};
use super::objective::{Objective, Point};
use super::{COARSE, residuals};

/// The change of the fitted values in one step, over their spread. No minimum is then more than one spread away.
const STRIDE: f64 = 2.0;
/// The most that an unknown is multiplied or divided by: in one step, and in a whole walk.
const STEP_FACTOR: f64 = 2.0;
const REACH: f64 = 100.0;

const CARE: Care = Care { tolerance: COARSE, purpose: Purpose::Trial };

/// Values of the unknowns, with the misfit that one Gauss-Newton step from there promises. That step also sets
/// amplitudes, offsets and phases, which the walk leaves as they were.
pub struct Candidate {
    pub values: Vec<f64>,
    pub promise: f64,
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
    last: Candidate,
    /// The change of the unknown that makes one stride.
    stride: f64,
}

impl Scan {
    /// Both ways along each free unknown, from each of the `origins`.
    pub fn new(objective: &mut Objective<'_>, origins: &[&[f64]]) -> Self {
        let mut walks = VecDeque::new();
        for values in origins {
            let Ok(point) = objective.at(values, None, CARE) else { continue };
            for (column, &index) in objective.free().iter().enumerate() {
                let (origin, stride) = (values[index], stride(objective, &point, column));
                walks.extend([true, false].map(|outward| Walk {
                    column,
                    outward,
                    origin,
                    last: candidate(&point),
                    stride,
                }));
            }
        }
        Self(walks)
    }

    /// `None` once every walk has ended.
    pub fn next(&mut self, objective: &mut Objective<'_>) -> Option<Candidate> {
        loop {
            let walk = self.0.pop_front()?;
            let Some(point) = walk.ahead(objective).and_then(|values| objective.at(&values, None, CARE).ok()) else {
                continue;
            };
            let last = candidate(&point);
            // The promise stays the same on a plateau, and along an unknown that the Gauss-Newton step sets anyway.
            if (last.promise - walk.last.promise).abs() > COARSE * COARSE * last.promise {
                let origin = if walk.origin == 0.0 { last.values[objective.free()[walk.column]] } else { walk.origin };
                self.0.push_back(Walk { stride: stride(objective, &point, walk.column), origin, last, ..walk });
            }
            return Some(candidate(&point));
        }
    }
}

impl Walk {
    fn ahead(&self, objective: &Objective<'_>) -> Option<Vec<f64>> {
        let (index, mut values) = (objective.free()[self.column], self.last.values.clone());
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
    let (system, free) = (point.system(&[]), point.unfelt.len());
    // The row of an unfelt unknown holds a part of the residual that no step removes.
    let kept = (0..=free).filter(|&row| row == free || point.unfelt[row]);
    Candidate { values: point.values().to_vec(), promise: kept.map(|row| system[(row, free)].powi(2)).sum() }
}

fn stride(objective: &Objective<'_>, point: &Point, column: usize) -> f64 {
    let observations = objective.model.original.observations.iter().zip(&point.fitted);
    let spread = observations.map(|(observed, fitted)| residuals::variation(observed, fitted)).fold(0.0, f64::hypot);
    let stride = STRIDE * spread / point.system(&[]).col(column).norm_l2();
    if stride > 0.0 { stride } else { f64::INFINITY }
}
