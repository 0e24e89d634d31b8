//! How well the measurements determine the unknowns: standard errors, intervals and correlations.

use faer::Mat;

use super::identify::undetermined;
use super::objective::{Objective, Point};
use super::residuals;
use crate::diagnostics::Diagnostic;
use crate::engines::{Failure, Fit};
use crate::language::ir::{Problem, render_number};
use crate::numerics::statistics::{NORMAL, student};

/// The rounding that the trace of a hat matrix may have, for columns as near to dependent as are accepted.
const TRACE_ROUNDING: f64 = 1e-5;

pub struct Statistics {
    pub fit: Fit,
    /// Per unknown of the model, the most that it moves for a change of length one in the fitted values.
    pub sensitivities: Vec<f64>,
    pub warnings: Vec<Diagnostic>,
}

impl Statistics {
    /// Fails if the measurements leave some change of the unknowns free.
    pub fn new(objective: &Objective<'_>, point: &Point, weights: &[f64]) -> Result<Self, Failure> {
        let (model, free, values) = (&objective.model, objective.free().len(), point.values());
        let (problem, own) = (model.original, model.original.unknowns.len());
        let (svd, lengths) = point.svd(weights);
        if svd.rank(point.rank_tolerance()) < free {
            return Err(undetermined(objective, point, &svd));
        }
        let root = svd.inverse_root(&lengths, point.rank_tolerance());
        let of_all = Mat::from_fn(values.len(), free, |i, j| point.solved.tangents[j].unknowns[i]) * &root;
        let shares = point.data.each_ref().map(|data| data.subcols(0, free) * &root);
        let freedom = [true, false].map(|known| rows(problem, known)).into_iter().zip(&shares);
        let freedom: Vec<f64> = freedom.map(|(rows, share)| rounded(rows - share.squared_norm_l2())).collect();
        let (misfits, estimated) = (point.misfits(), rows(problem, false) > 0.0);
        let variance = match estimated {
            false => 1.0,
            true if freedom[1] > 0.5 => misfits[1] / freedom[1],
            true => f64::NAN,
        };
        // Rows with a sigma scatter by one. The others, and the prior that a penalty is, scatter by the estimate.
        let of_own = of_all.subrows(0, own);
        let by_known = of_own * shares[0].transpose();
        let covariance = of_own * of_own.transpose() * faer::Scale(variance)
            + &by_known * by_known.transpose() * faer::Scale(1.0 - variance);
        let std_errors: Vec<f64> = (0..own).map(|index| covariance[(index, index)].abs().sqrt()).collect();
        let factor = if estimated { student(freedom[1]) } else { NORMAL };
        let interval = |(index, error): (usize, &f64)| {
            let (low, high) = problem.unknowns[index].limits();
            ((values[index] - factor * error).clamp(low, high), (values[index] + factor * error).clamp(low, high))
        };
        let correlation = |i: usize, j: usize| match std_errors[i] * std_errors[j] {
            _ if i == j => 1.0,
            0.0 => 0.0,
            product => (covariance[(i, j)] / product).clamp(-1.0, 1.0),
        };
        let fit = Fit {
            misfit: misfits[0] + misfits[1],
            degrees_of_freedom: freedom[0] + freedom[1],
            intervals: std_errors.iter().enumerate().map(interval).collect(),
            correlations: (0..own).map(|i| (0..own).map(|j| correlation(i, j)).collect()).collect(),
            regularization: problem.regularizers.iter().zip(weights).map(|(r, &weight)| (r.field, weight)).collect(),
            fitted: point.fitted.clone(),
            std_errors,
        };
        let mut warnings: Vec<Diagnostic> = on_bounds(problem, values).collect();
        warnings.extend(residuals::warning(objective, point, freedom[0]));
        if own > 0 && (variance * factor).is_nan() {
            let message = "there are too few measurements to tell their scatter, so the unknowns have no error bars";
            let help = "measure more points, or state the scatter, as in `with sigma 0.1`";
            let span = problem.observations.iter().find(|o| o.sigma.is_none()).map(|observed| observed.span);
            warnings.push(Diagnostic { span, ..Diagnostic::warning("no-scatter", message).help(help) });
        }
        Ok(Self { fit, sensitivities: of_all.row_iter().map(|row| row.norm_l2()).collect(), warnings })
    }
}

/// The number of measurements whose sigma is known, or of the others.
pub fn rows(problem: &Problem, known: bool) -> f64 {
    let observations = problem.observations.iter().filter(|observed| observed.sigma.is_some() == known);
    observations.map(|observed| observed.measured.len()).sum::<usize>() as f64
}

/// A count without the rounding that a trace leaves in it.
fn rounded(count: f64) -> f64 {
    if (count - count.round()).abs() < TRACE_ROUNDING { count.round() + 0.0 } else { count }
}

fn on_bounds<'a>(problem: &'a Problem, values: &'a [f64]) -> impl Iterator<Item = Diagnostic> + 'a {
    problem.unknowns.iter().zip(values).filter_map(|(unknown, &value)| {
        let (low, high) = unknown.bounds?;
        let side = if value <= low { "lower" } else { (value >= high).then_some("upper")? };
        let message = format!("`{}` ends on its {side} bound, {}", unknown.name, render_number(value));
        let help =
            "the measurements pull it further, so the error bars are only a guide; check the model, or widen the bound";
        Some(Diagnostic::warning("on-bound", message).at(unknown.span).help(help))
    })
}
