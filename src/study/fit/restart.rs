//! Other starts, for a search that ended on a plateau or far from the measurements.

use super::dense::Singular;
use super::forward::{Care, Purpose};
use super::identify::measurements;
use super::objective::{Objective, Point, length};
use super::search::{End, Found, Goal, minimise};
use crate::ir::Observation;

/// How many of the other starts are searched from.
const SEARCHES: usize = 3;

/// The best of `found` and of searches from the starting values times powers of ten, if `found` is in doubt.
pub fn second_opinion(objective: &mut Objective<'_>, start: &[f64], mut found: Found, goal: Goal<'_>) -> Found {
    if objective.model.is_affine() || !objective.model.expansions.is_empty() || !is_doubtful(objective, &found) {
        return found;
    }
    // What the measurements do not feel is moved from its start, with the other unknowns where they have led.
    let unfelt: Vec<usize> =
        objective.free().iter().zip(&found.point.unfelt).filter(|pair| *pair.1).map(|pair| *pair.0).collect();
    let mut led = found.point.values().to_vec();
    unfelt.iter().for_each(|&index| led[index] = start[index]);
    let mut starts = other_starts(objective, start, objective.free());
    starts.extend(other_starts(objective, &led, &unfelt));
    for point in most_promising(objective, &starts, goal.tolerance) {
        let other = minimise(objective, point, &[], goal);
        let margin = if found.end == End::Lost { 1.0 } else { 0.99 };
        if other.point.loss(&[]) < margin * found.point.loss(&[]) {
            found = other;
        }
        if !is_doubtful(objective, &found) {
            break;
        }
    }
    found
}

/// Another start, for one at which the equations cannot be solved.
pub fn substitute(objective: &mut Objective<'_>, start: &[f64], tolerance: f64) -> Option<Point> {
    let numbers: Vec<usize> =
        objective.free().iter().copied().filter(|&index| objective.model.expansion_of(index).is_none()).collect();
    most_promising(objective, &other_starts(objective, start, &numbers), tolerance).into_iter().next()
}

/// Those at which the most unknowns are felt, and among them those of the least misfit.
fn most_promising(objective: &mut Objective<'_>, starts: &[Vec<f64>], tolerance: f64) -> Vec<Point> {
    let unfelt = |point: &Point| point.unfelt.iter().filter(|&&unfelt| unfelt).count();
    let mut points: Vec<Point> = Vec::new();
    for values in starts {
        points.extend(objective.at(values, None, Care { tolerance, purpose: Purpose::Trial }).ok());
        points.sort_by(|a, b| unfelt(a).cmp(&unfelt(b)).then(a.loss(&[]).total_cmp(&b.loss(&[]))));
        points.truncate(SEARCHES);
    }
    points
}

/// `start` with the `free` unknowns scaled: all together, and each alone.
fn other_starts(objective: &Objective<'_>, start: &[f64], free: &[usize]) -> Vec<Vec<f64>> {
    let unknowns = &objective.model.problem.unknowns;
    let scale = |moved: &[usize], factor: f64| {
        let mut values = start.to_vec();
        for &index in moved {
            let (low, high) = unknowns[index].limits();
            values[index] = (factor * if start[index] == 0.0 { 1.0 } else { start[index] }).clamp(low, high);
        }
        values
    };
    // Rates that are too high leave nothing to see, and are dear to solve for, so most factors are small.
    let together = [1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 10.0].map(|factor| scale(free, factor));
    let alone = free.chunks(1).flat_map(|one| [1e-4, 1e-2, 0.2, 5.0].map(|factor| scale(one, factor)));
    together.into_iter().chain(alone.filter(|_| free.len() > 1)).filter(|values| values != start).collect()
}

/// Whether the search got lost, or explains little of the measurements, or explains them roughly and not in one way.
fn is_doubtful(objective: &Objective<'_>, found: &Found) -> bool {
    let (observations, point, free) = (&objective.model.original.observations, &found.point, objective.free().len());
    let variation = |observed: &Observation| {
        let mean = observed.measured.iter().sum::<f64>() / observed.measured.len() as f64;
        length(observed, |row| observed.measured[row] - mean).powi(2)
    };
    let unexplained = point.loss(&[]) / observations.iter().map(variation).sum::<f64>();
    let rows = measurements(objective.model.original);
    let within_sigma =
        observations.iter().all(|observed| observed.sigma.is_some()) && point.loss(&[]) < 2.0 * rows as f64;
    let determined = Singular::of_unit_columns(point.system(&[]).subcols(0, free)).0.rank(point.resolution()) == free;
    free > 0 && (found.end == End::Lost || !within_sigma && unexplained > if determined { 0.25 } else { 1e-3 })
}
