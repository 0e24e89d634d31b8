//! Why an answer is short of its tolerance, and where.

use crate::diagnostics::{Diagnostic, listed, significant};
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::error::tails::Decay;
use crate::language::ir::{AxisKind, AxisSet, Problem, render_number};

/// A relative error up to this is no sign of a rough solution.
pub const ROUNDING_LEVEL: f64 = 1e-12;
/// An axis whose last coefficients are this share of the estimate may be its cause, since the problem magnifies them.
const LIMITING: f64 = 1e-2;
pub const ONLY_ROUNDING: &str = "rounding, magnified by the problem's sensitivity, allows no more";

/// The warning for an answer short of the tolerance.
pub fn approximate(
    space: &Space<'_>,
    error: f64,
    decays: &[Decay],
    trouble: &[(usize, f64)],
    unseen: AxisSet,
) -> Diagnostic {
    let problem = space.problem;
    let wanted = problem.tolerance();
    let limiting = |axis: &usize| decays[*axis].error > LIMITING * error || unseen.contains(*axis);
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
        "the data vary faster than the highest affordable degree can follow".to_owned()
    } else if (0..space.rank()).any(|axis| limiting(&axis))
        && error > ROUNDING_LEVEL.max(10.0 * space.coordinate_rounding())
    {
        let more = if problem.settings.tolerance.is_none() { "state a `tolerance` within reach, or " } else { "" };
        format!(
            "the solution is not smooth there (a corner, a jump or a thin layer), so a higher degree gains little; \
             values away from it are better; to spend more time on it, {more}state a `degree`"
        )
    } else {
        ONLY_ROUNDING.to_owned()
    })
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
