//! Other starts, for a search that ended on a plateau or at a minimum whose residuals do not look like noise.

use super::forward::Purpose;
use super::objective::{Objective, Point};
use super::scan::{Candidate, Scan};
use super::search::{Found, Goal, SearchEnd, minimise};
use super::{residuals, statistics};
use crate::engines::{Cause, Failure};

/// How many of the starts at other powers of ten are searched from.
const SEARCHES: usize = 3;
/// The effort that other starts may take beyond that of the first search, about two seconds. Most doubts come from a
/// model that is a little off, which no start cures.
const SPARE_EFFORT: f64 = 1e6;
/// The steps of a scan before its first search. Each later search waits twice as long, so that they stay few.
const FIRST_ROUND: usize = 16;
/// The factors on the starting values: on all together, and on each alone. Rates that are too high leave nothing to
/// see, and are dear to solve for, so most factors are small.
const TOGETHER: [f64; 7] = [1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 10.0];
const ALONE: [f64; 4] = [1e-4, 1e-2, 0.2, 5.0];
/// A loss above this share of the best one is the same minimum, found again or mirrored.
const SAME_LOSS: f64 = 0.99;
/// A search has not failed with a misfit up to this many times the rows, where all have a sigma. Nor has it on a plateau
/// that leaves up to this share of the readings' variance. Both are empirical.
const PLAUSIBLE_MISFIT: f64 = 2.0;
const PLATEAU_SHARE: f64 = 1e-3;

/// The best of `found` and of searches from other starts, if `found` is in doubt.
pub fn multistart(objective: &mut Objective<'_>, start: &[f64], mut found: Found, goal: Goal) -> Found {
    if !objective.is_nonlinear_in_numbers() || !is_doubtful(objective, &found) {
        return found;
    }
    let (allowance, spare) = (objective.allowance, objective.effort + SPARE_EFFORT);
    let end = objective.effort + spare;
    // After a failure any effort is better than no answer. A mere doubt gets half of the spare effort for each method.
    if has_failed(objective, &found) {
        from_other_sizes(objective, start, &mut found, goal);
        objective.allowance = allowance.min(objective.effort + spare);
    } else {
        objective.allowance = allowance.min(end - 0.5 * spare);
        from_other_sizes(objective, start, &mut found, goal);
        objective.allowance = allowance.min(end);
    }
    from_scan(objective, start, &mut found, goal);
    objective.allowance = allowance;
    if found.end == SearchEnd::Stopped { minimise(objective, found.point, &[], goal) } else { found }
}

/// Searches from the starting values times powers of ten.
fn from_other_sizes(objective: &mut Objective<'_>, start: &[f64], found: &mut Found, goal: Goal) {
    // An unknown without effect is moved from its start, with the other unknowns where they have led.
    let insensitive: Vec<usize> =
        objective.free().iter().zip(&found.point.insensitive).filter(|pair| *pair.1).map(|pair| *pair.0).collect();
    let mut led = found.point.values().to_vec();
    insensitive.iter().for_each(|&index| led[index] = start[index]);
    let mut starts = other_starts(objective, start, objective.free());
    starts.extend(other_starts(objective, &led, &insensitive));
    for point in most_promising(objective, &starts, goal.tolerance) {
        if is_doubtful(objective, found) {
            keep_better(found, minimise(objective, point, &[], goal));
        }
    }
}

/// Searches from the most promising points of a scan around the start and around `found`.
fn from_scan(objective: &mut Objective<'_>, start: &[f64], found: &mut Found, goal: Goal) {
    if !is_doubtful(objective, found) {
        return;
    }
    let mut scan = Scan::new(objective, &[start, found.point.values()]);
    let (mut candidates, mut steps) = (Vec::<Candidate>::new(), FIRST_ROUND);
    // The last steps of the scan must leave effort for the search that follows them.
    let limit = 0.5 * (objective.effort + objective.allowance);
    let mut last_searches = SEARCHES;
    while last_searches > 0 && is_doubtful(objective, found) {
        let before = candidates.len();
        let step = || if objective.effort < limit { scan.next(objective) } else { None };
        candidates.extend(std::iter::from_fn(step).take(steps));
        if candidates.len() == before {
            last_searches -= 1
        } else {
            steps *= 2
        }
        candidates.sort_by(|a, b| b.predicted.total_cmp(&a.predicted));
        let Some(best) = candidates.pop() else { return };
        if let Some(point) = objective.trial(&best.values, None, goal.tolerance) {
            keep_better(found, minimise(objective, point, &[], goal));
        }
    }
}

/// The same minimum does not replace the one nearest to the start.
fn keep_better(found: &mut Found, other: Found) {
    let margin = if found.end == SearchEnd::Lost { 1.0 } else { SAME_LOSS };
    if other.point.loss(&[]) < margin * found.point.loss(&[]) {
        *found = other;
    }
}

/// The point at `start`, or at another start if the equations cannot be solved there.
pub fn first_point(objective: &mut Objective<'_>, start: &[f64], tolerance: f64) -> Result<Point, Failure> {
    objective.at(start, None, (Purpose::Start, tolerance)).or_else(|error| {
        let mut numbers = objective.free().to_vec();
        numbers.retain(|&index| objective.model.function_of(index).is_none());
        let curable = matches!(error.code, Cause::NoConvergence | Cause::NoSolution | Cause::BlowUp);
        let starts = if curable { other_starts(objective, start, &numbers) } else { Vec::new() };
        most_promising(objective, &starts, tolerance).into_iter().next().ok_or(error)
    })
}

/// Those at which the most unknowns have an effect, and among them those of the least misfit.
fn most_promising(objective: &mut Objective<'_>, starts: &[Vec<f64>], tolerance: f64) -> Vec<Point> {
    let insensitive = |point: &Point| point.insensitive.iter().filter(|&&insensitive| insensitive).count();
    let mut points: Vec<Point> = Vec::new();
    for values in starts {
        points.extend(objective.trial(values, None, tolerance));
        points.sort_by(|a, b| insensitive(a).cmp(&insensitive(b)).then(a.loss(&[]).total_cmp(&b.loss(&[]))));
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
    let together = TOGETHER.map(|factor| scale(free, factor));
    let alone = free.chunks(1).flat_map(|one| ALONE.map(|factor| scale(one, factor)));
    together.into_iter().chain(alone.filter(|_| free.len() > 1)).filter(|values| values != start).collect()
}

/// Whether another start is worth trying, and can still be afforded.
fn is_doubtful(objective: &Objective<'_>, found: &Found) -> bool {
    let free = objective.free().len();
    let freedom = statistics::rows(objective.model.original, true) - free as f64;
    free > 0
        && !objective.is_spent()
        && (has_failed(objective, found) || residuals::warning(objective, &found.point, freedom).is_some())
}

/// Whether the search got lost, or explains little of the measurements, or explains them roughly and not in one way.
fn has_failed(objective: &Objective<'_>, found: &Found) -> bool {
    let (observations, point, free) = (&objective.model.original.observations, &found.point, objective.free().len());
    let variations = observations.iter().map(|observed| residuals::variation(observed, &observed.measured).powi(2));
    let unexplained = point.loss(&[]) / variations.sum::<f64>();
    let within_sigma = observations.iter().all(|observed| observed.sigma.is_some())
        && point.loss(&[]) < PLAUSIBLE_MISFIT * objective.measurements as f64;
    let determined = point.svd(&[]).0.rank(point.rank_tolerance()) == free;
    found.end == SearchEnd::Lost
        || !within_sigma && unexplained > if determined { residuals::LARGE_SHARE } else { PLATEAU_SHARE }
}
