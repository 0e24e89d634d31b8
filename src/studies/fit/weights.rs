//! The weight of each `regularize`: the one that makes the measurements most likely, when the penalty is read as a
//! Gaussian prior on the function (restricted maximum likelihood). It scatters less than cross-validation does.

use super::identify;
use super::objective::{Objective, Point};
use super::search::{Found, Goal, minimise};
use crate::diagnostics::significant;
use crate::engines::Failure;
use crate::numerics::matrix::Svd;

/// The powers of ten that are searched, from the weight at which a penalty and the measurements are of one size.
const RANGE: std::ops::RangeInclusive<i32> = -8..=16;
/// The best power is then bisected this often, to 2% of the weight. Several weights take turns this often.
const BISECTIONS: i32 = 7;
const SWEEPS: usize = 3;
/// A cost per power of ten, which picks a definite weight where all large ones give the same straight line.
const TIE_BREAK: f64 = 1e-3;
/// Below these relative sizes, a singular value of a penalty is rounding, and a pivot is the error of the tangents.
const PENALTY_ROUNDING: f64 = 1e-11;
const LEAST_PIVOT: f64 = 1e-9;
/// A weight falls by about this factor at most between searches, and there are at most so many. Both are empirical.
const FALL: f64 = 100.0;
const MOST_SEARCHES: usize = 12;
/// The relative change at which a weight has settled, and the relative reduction at which the functions' means have.
const WEIGHT_SETTLED: f64 = 0.1;
const MEANS_SETTLED: f64 = 1e-2;

/// Minimises and chooses the weights in turn. Far from the answer a choice is poor, so from a `cold` start the
/// functions first find their mean, and then gain their detail as the weights fall by steps.
pub fn minimise_and_choose(
    objective: &mut Objective<'_>,
    mut start: Point,
    cold: bool,
    goal: Goal,
) -> Result<(Found, Vec<f64>), Failure> {
    let (problem, affine) = (objective.model.original, objective.model.is_affine());
    let gradual = cold && !affine && !problem.regularizers.is_empty();
    if gradual {
        start = minimise(objective, start, &[], Goal { reduction: MEANS_SETTLED, means_only: true, ..goal }).point;
        identify::check_scales(objective, &start)?;
    }
    let mut weights = choose(objective, &start);
    weights.iter_mut().for_each(|weight| *weight *= if gradual { FALL * FALL } else { 1.0 });
    let mut found = minimise(objective, start, &weights, goal);
    for _ in 0..if affine { 0 } else { MOST_SEARCHES } {
        let chosen = choose(objective, &found.point);
        let settled = |index: usize| {
            let allowed = if problem.regularizers[index].weight.is_some() { 0.0 } else { WEIGHT_SETTLED };
            (chosen[index] / weights[index]).ln().abs() <= allowed
        };
        if !found.is_minimum() || (0..weights.len()).all(settled) {
            break;
        }
        for (weight, chosen) in weights.iter_mut().zip(chosen) {
            *weight = if 2.0 * FALL * chosen < *weight { *weight / FALL } else { chosen };
        }
        found = minimise(objective, found.point, &weights, goal);
    }
    Ok((found, weights))
}

/// The share of the free unknowns that the measurements decide: the trace of the hat matrix over their number.
pub fn measured_share(point: &Point, weights: &[f64]) -> f64 {
    let (free, (svd, lengths)) = (point.insensitive.len(), point.svd(weights));
    let root = svd.inverse_root(&lengths, point.rank_tolerance());
    point.data.iter().map(|data| (data.subcols(0, free) * &root).squared_norm_l2()).sum::<f64>() / free.max(1) as f64
}

/// The weights for the problem as it is linearised at a point. Those that the file states are kept.
fn choose(objective: &Objective<'_>, point: &Point) -> Vec<f64> {
    let (problem, free) = (objective.model.original, point.insensitive.len());
    let svds = point.penalties.iter().map(|penalty| Svd::of_unit_columns(penalty.subcols(0, free)).0);
    let ranks: Vec<f64> = svds.map(|svd| svd.rank(PENALTY_ROUNDING) as f64).collect();
    let even: Vec<f64> = (0..point.penalties.len()).map(|index| even_weight(point, index)).collect();
    let mut weights: Vec<f64> =
        problem.regularizers.iter().zip(&even).map(|(r, &even)| r.weight.unwrap_or(even)).collect();
    let open: Vec<usize> = (0..weights.len()).filter(|&index| problem.regularizers[index].weight.is_none()).collect();
    for &index in open.iter().cycle().take(if open.len() > 1 { SWEEPS * open.len() } else { open.len() }) {
        let cost = |power: f64| {
            let mut weights = weights.clone();
            weights[index] = even[index] * 10f64.powf(power);
            deviance(objective, point, &ranks, &weights) + TIE_BREAK * power
        };
        let least = |powers: Vec<f64>| {
            powers
                .into_iter()
                .map(|power| (cost(power), power))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or_default()
                .1
        };
        let steps = (1..=BISECTIONS).map(|halvings| 0.5f64.powi(halvings));
        let best =
            steps.fold(least(RANGE.map(f64::from).collect()), |best, step| least(vec![best - step, best + step, best]));
        // Two digits are all that the measurements tell, and the file can then state the very same weight.
        weights[index] = significant(even[index] * 10f64.powf(best), 2);
    }
    weights
}

fn even_weight(point: &Point, index: usize) -> f64 {
    let penalty = &point.penalties[index];
    let own = || (0..point.insensitive.len()).filter(|&column| penalty.col(column).norm_l2() > 0.0);
    let data: f64 =
        own().flat_map(|column| point.data.iter().map(move |data| data.col(column).squared_norm_l2())).sum();
    let weight = data / own().map(|column| penalty.col(column).squared_norm_l2()).sum::<f64>();
    if weight.is_normal() { weight } else { 1.0 }
}

/// Twice the negative logarithm of the likelihood, up to a constant. `ranks` are those of the penalties.
fn deviance(objective: &Objective<'_>, point: &Point, ranks: &[f64], weights: &[f64]) -> f64 {
    let (system, free) = (point.system(weights), point.insensitive.len());
    let pivot = |column: usize| {
        let floor = LEAST_PIVOT * point.data.iter().map(|data| data.col(column).norm_l2()).sum::<f64>();
        system[(column, column)].abs().max(floor).max(f64::MIN_POSITIVE)
    };
    let posterior: f64 = (0..free).map(|column| 2.0 * pivot(column).ln()).sum();
    let prior: f64 = ranks.iter().zip(weights).map(|(rank, weight)| rank * weight.ln()).sum();
    let freedom = (objective.measurements as f64 - free as f64 + ranks.iter().sum::<f64>()).max(1.0);
    let loss = system[(free, free)].powi(2);
    let known = objective.model.original.observations.iter().all(|observed| observed.sigma.is_some());
    posterior - prior + if known { loss } else { freedom * loss.max(point.noise.powi(2)).max(f64::MIN_POSITIVE).ln() }
}
