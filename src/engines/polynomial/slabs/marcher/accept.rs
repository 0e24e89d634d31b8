//! Enters a solved slab into the history, and carries its values and its errors on.

use super::Marcher;
use super::solve::ITERATION_SHARE;
use crate::engines::Failure;
use crate::engines::polynomial::assemble::{Space, System, total_order};
use crate::engines::polynomial::diagnose;
use crate::engines::polynomial::error::features;
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::fields::Piece;
use crate::engines::polynomial::slabs::fading::{FAINTEST, OnDecay, keep_from_underflow, remaining_share};
use crate::engines::polynomial::slabs::history::{RESOLVED, Slab};
use crate::engines::polynomial::slabs::{surplus, tangents};
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::language::ir::{AxisSet, Probe};
use crate::numerics::Tensor;

/// The relative error of a slab whose grid misses a feature of the data: no digit of it can be trusted.
const UNSEEN_ERROR: f64 = 0.1;
/// The bytes of a piece, beside its coefficients.
const PIECE_BYTES: f64 = 500.0;

impl<'a> Marcher<'a> {
    /// `rounding` is the relative error that a thin layer makes of it. Data along the `unseen` axes are not resolved.
    /// A `slow` slab converges like a power.
    pub(super) fn accept(
        &mut self,
        mut attempt: Attempt<'a>,
        target: f64,
        rounding: f64,
        unseen: AxisSet,
        unstable: bool,
        slow: bool,
    ) -> Result<(), Failure> {
        let own = attempt.system.space.for_problem(self.problem);
        let least = self.check(&own, &attempt)?.max(2.0 * rounding);
        let least = if unseen.is_empty() { least } else { least.max(UNSEEN_ERROR) };
        let resolved = attempt.tails.relative <= RESOLVED * self.space_target().max(tails::rounding(&own.bases));
        // Under a truncation far above its target, what the iteration left is not worth a solve.
        let (unsolved, least) = match resolved {
            true => (self.correct(&mut attempt, &own, target), least),
            false => (own.rest().scalars, least.max(attempt.descent.step)),
        };
        let mut tangents = self.tangents.advance(&mut attempt, &own, &mut self.driver.linear, self.aim.tolerance)?;
        let inherited = tangents.pop().unwrap_or_default();
        let (scalars, tails) = (&attempt.system.state().scalars[..inherited.len()], &attempt.tails);
        let mut perturbed: Vec<Tensor> = scalars.iter().zip(&inherited).map(|(value, error)| value + error).collect();
        for ((scalar, unsolved), &axes) in perturbed.iter_mut().zip(&unsolved).zip(self.problem.graph.scalar_axes()) {
            *scalar -= unsolved;
            tails::drop_last(scalar, axes);
        }
        let least = least.max(self.check_spare(&own, &attempt, &perturbed)?);
        let (time, inherited, unsolved) = (self.slabs.time, &inherited[..], &unsolved[..]);
        let loses_waves = slow && !diffuses(&attempt.system, time);
        let slab = Slab { attempt: &attempt, space: &own, time, inherited, unsolved, least, loses_waves };
        let passed = self.history.charge(&slab, target, self.space_target());
        if self.history.pieces.is_empty() {
            self.history.lose(&features::lost_at_start(&attempt.system.space));
        }
        if !unseen.is_empty() && self.history.feature.is_empty() {
            self.history.feature = features::place(&attempt.system.space);
        }
        self.history.spread_lost(&own, &mut perturbed);
        let noise = unstable.then(|| attempt.descent.loss.sqrt().min(ITERATION_SHARE * target));
        self.carry(&own, scalars, &passed, noise);

        self.resolution.rough &= !resolved;
        self.resolution.relax(&own, scalars, &tails.scales, self.space_target());

        let (history, piece) = (&mut self.history, |scalars| Piece { bases: own.bases.clone(), scalars });
        history.recovered = history.recovered.or(Some(own.bases[time].lower)).filter(|_| resolved);
        history.rounding = history.rounding.max(rounding);
        history.loss = history.loss.max(attempt.descent.loss * remaining_share(&attempt.system, tails).powi(2));
        history.bytes += (size_of::<f64>() as f64 * own.size() + PIECE_BYTES) * (2 + tangents.len()) as f64;
        history.pieces.push(piece(scalars.to_vec()));
        history.perturbed.push(piece(perturbed));
        history.tangents.iter_mut().zip(tangents).for_each(|(pieces, tangent)| pieces.push(piece(tangent)));
        self.system = Some(attempt.system);
        Ok(())
    }

    /// Fails if the slab has no solution or many. Otherwise gives the relative error that its coefficients do not show.
    fn check(&mut self, own: &Space<'_>, attempt: &Attempt<'_>) -> Result<f64, Failure> {
        let mut error = attempt.system.cubature_error() * remaining_share(&attempt.system, &attempt.tails);
        if self.history.pieces.is_empty() {
            error = error.max(diagnose::check_uniqueness(attempt, &mut self.driver.linear)?);
            for &index in &self.slabs.surplus {
                let complaint = surplus::complaint(&self.problem.equations[index], own, attempt, self.slabs.time);
                complaint.map_or(Ok(()), |complaint| self.history.complain(complaint))?;
            }
        }
        diagnose::check_existence(attempt, diagnose::Evidence::Alone)?;
        Ok(if attempt.is_inconsistent() { error.max(attempt.misfit()) } else { error })
    }

    /// Fails if a condition that was left out contradicts the slab. Otherwise gives the most that one is missed by.
    fn check_spare(&mut self, own: &Space<'_>, attempt: &Attempt<'_>, perturbed: &[Tensor]) -> Result<f64, Failure> {
        let mut most = 0.0f64;
        for spare in &self.slabs.spare {
            let gap = spare.gap(own, attempt, perturbed);
            if gap > self.aim.tolerance {
                self.history.complain(spare.complaint(self.problem, gap))?;
            }
            most = most.max(gap);
        }
        Ok(most)
    }

    /// Hands the end of the slab to the next, with the share of error that each declared field has `passed` on.
    /// Where disturbances grow, every mode also gets rounding, and up to the relative `noise`.
    fn carry(&mut self, own: &Space<'_>, scalars: &[Tensor], passed: &[f64], noise: Option<f64>) {
        let before = std::mem::replace(&mut self.carried, self.slabs.at_end(own, scalars));
        for (values, &(scalar, _)) in self.carried.iter_mut().zip(&self.slabs.carried) {
            keep_from_underflow(values, FAINTEST * self.history.largest[self.problem.field_of(scalar)]);
        }
        self.tangents.add_share(&self.carried, |index| {
            let start = before.get(index).filter(|_| self.aim.decay == OnDecay::Follow);
            let decay = start.map_or(1.0, |start| tangents::decay(start, &self.carried[index]));
            decay * passed[self.problem.field_of(self.slabs.carried[index].0)]
        });
        if let Some(noise) = noise {
            self.tangents.add_noise(&before, &self.carried, noise);
        }
    }
}

/// Whether each evolving scalar is of first order in time, with a derivative of even order of itself in its equation.
pub(super) fn diffuses(system: &System<'_>, time: usize) -> bool {
    let (problem, structure) = (system.space.problem, &system.structure);
    let mut evolving = (0..structure.highest.len()).filter(|&scalar| structure.highest[scalar][time] > 0);
    evolving.all(|scalar| {
        let is_even = |order: usize| order > 0 && order.is_multiple_of(2);
        let damps = |probe: &Probe| probe.scalar == scalar && is_even(total_order(probe));
        structure.highest[scalar][time] == 1
            && structure.owner(scalar).is_some_and(|index| problem.equations[index].probes().any(damps))
    })
}
