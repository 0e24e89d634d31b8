//! Whether the residuals of a fit look like the noise of measurements. At a wrong minimum they do not.

use super::objective::{Objective, Point, length};
use crate::diagnostics::Diagnostic;
use crate::language::ir::Observation;
use crate::numerics::statistics::{exceeds_chi_squared, is_autocorrelated};
use crate::numerics::vector::dot;

/// A stated sigma is seldom known to better than a fifth, so a misfit up to this many times its due is accepted.
const MARGIN: f64 = 1.5;
/// The share of the readings' variance above which a residual without a sigma is large: half their spread.
pub const LARGE_SHARE: f64 = 0.25;
/// The share below which a pattern does not matter: four digits, as in a table that another program computed.
const NEGLIGIBLE_SHARE: f64 = 1e-8;

/// The warning of the first test that the residuals fail. `freedom` belongs to the measurements that have a sigma.
pub fn warning(objective: &Objective<'_>, point: &Point, freedom: f64) -> Option<Diagnostic> {
    let (model, observations) = (&objective.model, &objective.model.original.observations);
    let known = observations.iter().find(|observed| observed.sigma.is_some());
    let without_sigma = |(observed, fitted): (&Observation, &Vec<f64>)| {
        let residuals: Vec<f64> =
            in_order(observed).into_iter().map(|row| fitted[row] - observed.measured[row]).collect();
        let (misfit, variation) = (dot(&residuals, &residuals), variation(observed, &observed.measured).powi(2));
        if misfit <= point.noise.powi(2).max(NEGLIGIBLE_SHARE * variation) {
            return None;
        }
        // An affine model has one minimum only, so large residuals without a pattern are its noise.
        let large = !model.is_affine() && variation > 0.0 && misfit > LARGE_SHARE * variation;
        patterned(observed, &residuals).or_else(|| large.then(|| unexplained(observed, misfit / variation)))
    };
    // A penalty leaves a pattern by design.
    let others = observations
        .iter()
        .zip(&point.fitted)
        .filter(|(o, _)| o.sigma.is_none() && model.original.regularizers.is_empty());
    known
        .and_then(|observed| large_misfit(observed, point.misfits()[0], freedom))
        .or_else(|| others.filter_map(without_sigma).next())
}

/// The length of one value per row about their mean, each divided by its sigma.
pub fn variation(observed: &Observation, values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    length(observed, |row| values[row] - mean)
}

/// The chi-squared test, for a misfit that is both too large for chance and large enough to matter.
fn large_misfit(observed: &Observation, misfit: f64, freedom: f64) -> Option<Diagnostic> {
    let freedom = freedom.max(1.0);
    (misfit > MARGIN * freedom && exceeds_chi_squared(misfit, freedom)).then(|| {
        let message = format!("the misfit is {misfit:.3e}, far above the {freedom:.0} that `sigma` allows");
        let help = format!(
            "the residuals are {:.1} times `sigma`, so the standard errors are too small: the model may be wrong, \
             `sigma` too low, or the start too far from the answer",
            (misfit / freedom).sqrt()
        );
        Diagnostic::warning("large-misfit", message).at(observed.span).help(help)
    })
}

fn unexplained(observed: &Observation, share: f64) -> Diagnostic {
    let (label, percent) = (&observed.label, 100.0 * share.sqrt());
    let message = format!("the residuals of `{label}` are {percent:.0}% as large as the spread of its measurements");
    let help =
        "the model may be wrong, or the start too far from the answer; if the noise is this large, state `sigma`";
    Diagnostic::warning("large-misfit", message).at(observed.span).help(help)
}

fn patterned(observed: &Observation, residuals: &[f64]) -> Option<Diagnostic> {
    is_autocorrelated(residuals).then(|| {
        let message =
            format!("the residuals of `{}` follow a pattern that independent noise would not", observed.label);
        let help = "the model may be wrong, or the start too far from the answer; the standard errors are too small";
        Diagnostic::warning("patterned-residuals", message).at(observed.span).help(help)
    })
}

/// The rows sorted by their coordinates, so that neighbours follow each other however the table is arranged. The
/// coordinate with the most distinct values runs fastest.
fn in_order(observed: &Observation) -> Vec<usize> {
    let mut columns: Vec<&Vec<f64>> = observed.points.iter().filter(|column| !column.is_empty()).collect();
    columns.sort_by_cached_key(|column| {
        let mut distinct = column.to_vec();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        distinct.len()
    });
    let mut rows: Vec<usize> = (0..observed.measured.len()).collect();
    columns.iter().rev().for_each(|column| rows.sort_by(|&a, &b| column[a].total_cmp(&column[b])));
    rows
}
