//! The weight of each `regularize`: the one that makes the measurements most likely, when the penalty is read as a
//! Gaussian prior on the function (restricted maximum likelihood). It scatters less than cross-validation does.

use super::dense::Singular;
use super::identify::measurements;
use super::objective::Point;
use crate::diagnostics::significant;
use crate::language::ir::Problem;

/// The powers of ten that are searched, from the weight at which a penalty and the measurements are of one size.
const RANGE: std::ops::RangeInclusive<i32> = -8..=16;

/// The weights for the problem as it is linearised at a point. Those that the file states are kept.
pub fn choose(problem: &Problem, point: &Point) -> Vec<f64> {
    let free = point.unfelt.len();
    let ranks = point.penalties.iter().map(|penalty| Singular::of_unit_columns(penalty.subcols(0, free)).0.rank(1e-11));
    let evidence = Evidence { problem, point, ranks: ranks.map(|rank| rank as f64).collect() };
    let even: Vec<f64> = (0..point.penalties.len()).map(|index| even_weight(point, index)).collect();
    let mut weights: Vec<f64> =
        problem.regularizers.iter().zip(&even).map(|(r, &even)| r.weight.unwrap_or(even)).collect();
    let open: Vec<usize> = (0..weights.len()).filter(|&index| problem.regularizers[index].weight.is_none()).collect();
    for &index in open.iter().cycle().take(if open.len() > 1 { 3 * open.len() } else { open.len() }) {
        let cost = |power: f64| {
            let mut weights = weights.clone();
            weights[index] = even[index] * 10f64.powf(power);
            // The slight slope picks a definite weight where all large ones give the same straight line.
            evidence.cost(&weights) + 1e-3 * power
        };
        let least = |powers: &mut dyn Iterator<Item = (f64, f64)>| {
            powers.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
        };
        let mut best = least(&mut RANGE.map(|power| (cost(power.into()), power.into())));
        for step in (1..=7).map(|halvings| 0.5f64.powi(halvings)) {
            best =
                least(&mut [best.1 - step, best.1 + step].into_iter().map(|power| (cost(power), power)).chain([best]));
        }
        // Two digits are all that the measurements tell, and the file can then state the very same weight.
        weights[index] = significant(even[index] * 10f64.powf(best.1), 2);
    }
    weights
}

fn even_weight(point: &Point, index: usize) -> f64 {
    let penalty = &point.penalties[index];
    let own = || (0..point.unfelt.len()).filter(|&column| penalty.col(column).norm_l2() > 0.0);
    let data: f64 =
        own().flat_map(|column| point.data.iter().map(move |data| data.col(column).squared_norm_l2())).sum();
    let weight = data / own().map(|column| penalty.col(column).squared_norm_l2()).sum::<f64>();
    if weight.is_normal() { weight } else { 1.0 }
}

struct Evidence<'a> {
    problem: &'a Problem,
    point: &'a Point,
    /// Of each penalty.
    ranks: Vec<f64>,
}

impl Evidence<'_> {
    /// Twice the negative logarithm of the likelihood, up to a constant.
    fn cost(&self, weights: &[f64]) -> f64 {
        let (system, free) = (self.point.system(weights), self.point.unfelt.len());
        let pivot = |column: usize| {
            let floor = 1e-9 * self.point.data.iter().map(|data| data.col(column).norm_l2()).sum::<f64>();
            system[(column, column)].abs().max(floor).max(f64::MIN_POSITIVE)
        };
        let posterior: f64 = (0..free).map(|column| 2.0 * pivot(column).ln()).sum();
        let prior: f64 = self.ranks.iter().zip(weights).map(|(rank, weight)| rank * weight.ln()).sum();
        let (least, observations) = (system[(free, free)].powi(2), &self.problem.observations);
        let rows = measurements(self.problem);
        let spare = (rows as f64 - free as f64 + self.ranks.iter().sum::<f64>()).max(1.0);
        let known = observations.iter().all(|observed| observed.sigma.is_some());
        posterior - prior
            + if known { least } else { spare * least.max(self.point.noise.powi(2)).max(f64::MIN_POSITIVE).ln() }
    }
}
