//! The error of a steady solve: sensitivity × (truncation + what the iteration left + rounding).

use super::levels::Level;
use crate::engines::polynomial::diagnose::ROUNDING_LEVEL;
use crate::engines::polynomial::error::features;
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::language::ir::AxisSet;

/// An error oscillates about its trend as the degree rises, by a factor of about two at each of the two levels.
const SAFETY: f64 = 4.0;
/// The slowest convergence that two levels can measure.
const SLOWEST_RATE: f64 = 0.5;
/// Coefficients up to this many times the rounding of a solve are noise, and tell no rate.
const NOISE: f64 = 100.0;
/// Higher degrees bring an integral more nodes. Past this many coefficients, a singular integrand does not repay them.
const MOST_FOR_INTEGRALS: (usize, f64) = (300, 4000.0);
const COARSE_INTEGRALS: &str = "an integrand in the equations is singular, or varies faster than the grid can follow";

pub struct ErrorEstimate {
    /// Per declared field, the size that its error is relative to.
    scales: Vec<f64>,
    /// Per declared field, the truncation error as the problem magnifies it.
    truncation: Vec<f64>,
    /// The relative error from every other cause, which may lie in any field and anywhere.
    spread: f64,
    /// The largest ratio of a truncation error to the change from the coarser level.
    per_change: f64,
    /// The axes along which the coefficients cannot be believed.
    pub unseen: AxisSet,
    /// Why the error is large, if the last coefficients do not say.
    pub advice: Option<&'static str>,
    /// Where the field that is resolved worst changed most.
    pub trouble: Vec<(usize, f64)>,
}

impl ErrorEstimate {
    /// All but the part that takes the Jacobian's weakest direction, which [`Self::add`] brings in at the last level.
    pub fn new(attempt: &Attempt<'_>, coarser: Option<&Level<'_>>) -> Self {
        let (space, tails) = (&attempt.system.space, &attempt.tails);
        let mut estimate = Self {
            scales: tails.scales.clone(),
            truncation: tails.errors.clone(),
            spread: attempt.descent.step + attempt.shrinkage(),
            per_change: 1.0,
            unseen: features::unseen(space),
            advice: None,
            trouble: Vec::new(),
        };
        if let Some(coarser) = coarser {
            estimate.extrapolate(attempt, coarser);
        }
        if estimate.relative() > space.problem.tolerance().max(ROUNDING_LEVEL) && attempt.is_exact() {
            estimate.truncation = estimate.scales.iter().map(|scale| ROUNDING_LEVEL * scale).collect();
        }
        if !estimate.unseen.is_empty() {
            estimate.trouble = features::place(space);
        }
        estimate.add_unresolved_data(attempt);
        estimate
    }

    /// The change between two levels is the error of the coarser as the problem magnifies it, and the last coefficients
    /// give the rate `q` at which that error falls. What remains is `change * q / (1 - q)`.
    fn extrapolate(&mut self, attempt: &Attempt<'_>, coarser: &Level<'_>) {
        let (space, mut worst) = (&attempt.system.space, 0.0);
        let changes = tails::changes(space, attempt.system.state(), &space.fit(&coarser.state));
        let is_free = space.problem.settings.degrees.contains(&None);
        self.per_change = 0.0;
        for (field, (change, place)) in changes.into_iter().enumerate() {
            let (tail, scale) = (self.truncation[field], self.scales[field]);
            let rounding = tails::rounding(&space.bases) * scale;
            let rate = tail / (coarser.tails.errors[field] + coarser.iteration_error * scale);
            let rate = if tail > NOISE * rounding { rate.min(SLOWEST_RATE) } else { 0.0 };
            // Where the degree is free, caution costs no more than another level. On an interval the error of a flux is
            // one number, which may vanish at the coarser level. The residual shows it, up to Markov's bound.
            let foreseen = match space.bases[..] {
                _ if !is_free => tail / SAFETY,
                [basis] => (attempt.descent.loss.sqrt() * scale).min(tail * basis.size().pow(2) as f64).max(tail),
                _ => tail,
            };
            // A change may be small by chance, and says nothing of an axis whose degree stayed.
            let least = if coarser.is_below(space) && rate > 0.0 { change.min(foreseen) } else { tail };
            let error = (SAFETY * change * rate / (1.0 - rate)).max(least).max(rounding);
            self.truncation[field] = error;
            self.per_change = self.per_change.max(error / change.max(error / SAFETY));
            if error / scale > worst {
                (worst, self.trouble) = (error / scale, place);
            }
        }
    }

    /// What the grid misses or mistakes of the data is missing from both levels, and shows in no coefficient.
    fn add_unresolved_data(&mut self, attempt: &Attempt<'_>) {
        let (space, tails) = (&attempt.system.space, &attempt.tails);
        let (all, wanted) = (0..space.rank(), space.problem.tolerance());
        if attempt.is_inconsistent() {
            (self.unseen, self.spread) = (all.clone().collect(), self.spread + attempt.misfit());
        } else if attempt.aliases(1.0) {
            (self.unseen, self.spread) = (all.clone().collect(), 1.0);
        } else if !self.unseen.is_empty() {
            self.spread = 1.0;
        }
        for axis in tails.sparse.iter() {
            self.spread += tails.axes[axis].error;
            self.unseen = if tails.axes[axis].error > wanted { self.unseen.with(axis) } else { self.unseen };
        }
        let cubature = attempt.system.cubature_error();
        if cubature > self.relative().max(wanted) {
            (self.advice, self.trouble) = (Some(COARSE_INTEGRALS), Vec::new());
            let (degree, size) = MOST_FOR_INTEGRALS;
            let cheap = all.filter(|&axis| space.bases[axis].degree < degree && space.size() < size);
            self.unseen = self.unseen.union(cheap.collect());
        }
        self.spread += cubature;
    }

    pub(super) fn add(&mut self, relative: f64, advice: Option<&'static str>) {
        (self.spread, self.advice) = (self.spread + relative, advice.or(self.advice));
    }

    /// The largest relative error.
    pub fn relative(&self) -> f64 {
        self.relative_truncation() + self.spread.min(1.0)
    }

    fn relative_truncation(&self) -> f64 {
        tails::relative(&self.truncation, &self.scales)
    }

    /// Per declared field.
    pub fn of_fields(&self) -> Vec<f64> {
        self.truncation.iter().zip(&self.scales).map(|(error, scale)| error + self.spread.min(1.0) * scale).collect()
    }

    pub fn of_unknowns(&self, attempt: &Attempt<'_>, coarser: Option<&Level<'_>>) -> Vec<f64> {
        let (system, least) = (&attempt.system, tails::rounding(&[]));
        let error = |(index, value): (usize, &f64)| {
            let scale = system.amplitudes.scale(self.scales.len() + index, value.abs());
            let change = coarser.map_or(0.0, |coarser| (coarser.state.unknowns[index] - value).abs());
            (change * self.per_change).max(self.relative().max(least) * scale)
        };
        system.state().unknowns.iter().enumerate().map(error).collect()
    }

    /// The factor that turns the change of any quantity since the coarser level into its error. `None` if most of the
    /// error is common to both levels, as magnified rounding is.
    pub fn per_change(&self) -> Option<f64> {
        let truncation = self.relative_truncation();
        (truncation > self.spread.max(ROUNDING_LEVEL)).then(|| self.per_change * self.relative() / truncation)
    }
}
