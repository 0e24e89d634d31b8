//! Why an answer is short of its tolerance, and where.

use crate::assemble::Space;
use crate::diagnostic::{Diagnostic, listed, significant};
use crate::ir::{AxisKind, AxisSet, Problem, render_number};
use crate::solve::vector::{norm, scaled};
use crate::spectral::Tensor;
use crate::spectral::tensor::{flat, largest};
use crate::study::attempt::Attempt;
use crate::study::estimate::{Decay, profile};
use crate::study::tolerance;

/// The warning for an answer short of the tolerance.
pub fn approximate(
    space: &Space<'_>,
    error: f64,
    decays: &[Decay],
    trouble: &[(usize, f64)],
    unseen: AxisSet,
) -> Diagnostic {
    let problem = space.problem;
    let wanted = tolerance(problem);
    let limiting = |axis: &usize| decays[*axis].error > 1e-2 * error || unseen.contains(*axis);
    let fixed = (0..space.rank()).filter(limiting).filter(|&axis| problem.settings.degrees[axis].is_some());
    let fixed: Vec<String> =
        fixed.map(|axis| format!("{} in {}", space.bases[axis].degree, problem.domain.axes[axis].name)).collect();
    let place = place(problem, trouble);
    let place = if place.is_empty() { place } else { format!("; it is largest near {place}") };
    let message = format!("the estimated relative error is {error:.1e}, short of the tolerance {wanted:.0e}{place}");
    let warning = Diagnostic::warning("approximate", message);
    if !fixed.is_empty() {
        let help = format!(
            "the degree ({}) limits the accuracy: raise it, or leave `degree` out to have it chosen",
            listed(fixed)
        );
        return Diagnostic { span: problem.settings.degree_span, ..warning.help(help) };
    }
    warning.help(if !unseen.is_empty() {
        "the data vary faster than the highest affordable degree can follow"
    } else if (0..space.rank()).any(|axis| limiting(&axis)) && error > 1e-12 {
        "the solution is not smooth there (a corner, a jump or a thin layer), so a higher degree gains little; \
         values away from it are better"
    } else {
        "rounding, magnified by the problem's sensitivity, allows no more"
    })
}

/// The relative error from the rounding of the data: of data far larger than the solution, whose terms cancel,
/// or of data far smaller, which a near resonance or a growth has magnified.
pub fn magnified_rounding(attempt: &Attempt<'_>) -> f64 {
    let (space, problem) = (&attempt.system.space, attempt.system.space.problem);
    let widths = || problem.domain.of_kind(AxisKind::Space).iter().map(|axis| space.bases[axis].half_width());
    let order = problem.highest_order();
    // In a thin box the data imply less than they cause.
    let thinness = (widths().fold(f64::INFINITY, f64::min) / widths().fold(0.0, f64::max)).min(1.0).powi(order as i32);
    let ratio = |(size, implied): (&f64, &f64)| match problem.is_affine() && *implied > 0.0 {
        true => (4.0 * implied / size).max(0.3 * thinness * size / implied),
        false => 0.0,
    };
    space.coordinate_rounding()
        + f64::EPSILON * resonance(attempt)
        + f64::EPSILON
            * attempt.tails.yardsticks.iter().zip(&attempt.system.amplitudes.implied).map(ratio).fold(0.0, f64::max)
}

/// How much a box of many waves magnifies rounding. At wavenumber `k` in `d` dimensions its resonances lie `k^-d`
/// apart, and the nearest takes a share `k^-(d - 1)/2` of a disturbance.
fn resonance(attempt: &Attempt<'_>) -> f64 {
    let (space, problem) = (&attempt.system.space, attempt.system.space.problem);
    if attempt.system.surely_unique || !problem.is_affine() {
        return 0.0;
    }
    let of_scalar = |(&axes, coefficients): (&AxisSet, &Tensor)| {
        let mean_degree = |axis: usize| {
            let sizes = profile(&space.bases, axes, coefficients, axis);
            let sizes = scaled(largest(&sizes).max(f64::MIN_POSITIVE).recip(), sizes);
            let weighted: Vec<f64> = sizes.iter().enumerate().map(|(degree, size)| degree as f64 * size).collect();
            norm(&weighted) / norm(&sizes).max(1.0)
        };
        let wavenumbers: Vec<f64> = axes.iter().map(|axis| 2.0 * mean_degree(axis)).collect();
        let wavy = wavenumbers.iter().filter(|&&wavenumber| wavenumber > 10.0).count().min(3);
        norm(&wavenumbers).powf((wavy + 1) as f64 / 2.0)
    };
    // A component that is all rounding has every wavenumber, so only the largest one counts.
    let scalars = problem.graph.scalar_axes().iter().zip(&attempt.system.state().scalars);
    scalars.max_by(|a, b| largest(flat(a.1)).total_cmp(&largest(flat(b.1)))).map_or(0.0, of_scalar)
}

/// `x = 0.5, y = 1`, to three digits of each axis's length or of the distance from its start.
pub fn place(problem: &Problem, point: &[(usize, f64)]) -> String {
    let position = |&(axis, at): &(usize, f64)| {
        let whole = &problem.domain.axes[axis];
        let length =
            if whole.kind == AxisKind::Time && at > whole.lower { at - whole.lower } else { whole.upper - whole.lower };
        let digits = 10f64.powf(2.0 - length.log10().floor());
        let (name, rounded) = whole.unreversed(significant((at * digits).round() / digits, 12));
        format!("{name} = {}", render_number(rounded + 0.0))
    };
    point.iter().map(position).collect::<Vec<_>>().join(", ")
}
