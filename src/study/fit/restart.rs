//! Other starts, for a search that ended on a plateau or far from the measurements.

use super::dense::Singular;
use super::forward::Care;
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
    let care = Care { tolerance: goal.tolerance, checked: false };
    let mut points: Vec<Point> = Vec::new();
    for values in other_starts(objective, start) {
        points.extend(objective.at(&values, None, care).ok().filter(sees_all));
        points.sort_by(|a, b| a.loss(&[]).total_cmp(&b.loss(&[])));
        points.truncate(SEARCHES);
    }
    for point in points {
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

fn other_starts(objective: &Objective<'_>, start: &[f64]) -> Vec<Vec<f64>> {
    let (free, unknowns) = (objective.free(), &objective.model.problem.unknowns);
    let scale = |moved: &[usize], factor: f64| {
        let mut values = start.to_vec();
        for &index in moved {
            let (low, high) = unknowns[index].bounds.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
            values[index] = (factor * if start[index] == 0.0 { 1.0 } else { start[index] }).clamp(low, high);
        }
        values
    };
    // Rates that are too high leave nothing to see, and are dear to solve for, so most factors are small.
    let together = [1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 10.0].map(|factor| scale(free, factor));
    let alone = free.chunks(1).flat_map(|one| [1e-4, 1e-2, 0.2, 5.0].map(|factor| scale(one, factor)));
    together.into_iter().chain(alone.filter(|_| free.len() > 1)).filter(|values| values != start).collect()
}

fn sees_all(point: &Point) -> bool {
    !point.unfelt.iter().all(|&unfelt| unfelt)
}

/// Whether the search got lost, or explains little of the measurements, or explains them roughly and not in one way.
fn is_doubtful(objective: &Objective<'_>, found: &Found) -> bool {
    let (observations, point, free) = (&objective.model.original.observations, &found.point, objective.free().len());
    let variation = |observed: &Observation| {
        let mean = observed.measured.iter().sum::<f64>() / observed.measured.len() as f64;
        length(observed, |row| observed.measured[row] - mean).powi(2)
    };
    let unexplained = point.loss(&[]) / observations.iter().map(variation).sum::<f64>();
    let rows: usize = observations.iter().map(|observed| observed.measured.len()).sum();
    let within_sigma =
        observations.iter().all(|observed| observed.sigma.is_some()) && point.loss(&[]) < 2.0 * rows as f64;
    let determined = Singular::of_unit_columns(point.system(&[]).subcols(0, free)).0.rank(point.resolution()) == free;
    free > 0 && (found.end == End::Lost || !within_sigma && unexplained > if determined { 0.25 } else { 1e-3 })
}
