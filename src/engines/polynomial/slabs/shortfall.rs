//! Why a marched answer is short of its tolerance, and how to get more.

use super::history::History;
use crate::diagnostics::Diagnostic;
use crate::engines::polynomial::assemble::{Frozen, Structure};
use crate::engines::polynomial::diagnose;
use crate::language::ir::Problem;

/// Where no slab made this share of the error by itself, the error comes of their sum and its growth.
const LOCAL_SHARE: f64 = 0.01;

/// `aimed` is the tolerance of the pass.
pub fn warning(problem: &Problem, history: &History, aimed: f64) -> Diagnostic {
    let (error, wanted) = (history.relative(), problem.tolerance());
    let message = format!("the estimated relative error is {error:.1e}, short of the tolerance {wanted:.0e}");
    if !history.feature.is_empty() {
        let message =
            format!("{message}; a narrow feature near {} is not resolved", diagnose::place(problem, &history.feature));
        let help = "the data vary faster than the highest affordable degree can follow";
        return Diagnostic::warning("approximate", message).help(help);
    }
    let place = diagnose::place(problem, &history.trouble);
    let placed = if place.is_empty() { message.clone() } else { format!("{message}; it is largest near {place}") };
    if aimed > wanted {
        let help = format!(
            "the solution is not smooth, so each digit multiplies the work; for more, state a tolerance such as \
             `tolerance {:.0e}`",
            aimed / 10.0
        );
        return Diagnostic::warning("approximate", placed).help(help);
    }
    if history.local() <= wanted.max(LOCAL_SHARE * error) {
        let help = "the errors of all slabs add up, and the equations magnify them; earlier times are more accurate";
        return Diagnostic::warning("approximate", message).help(help);
    }
    if error <= diagnose::ROUNDING_LEVEL.max(10.0 * history.rounding) {
        return Diagnostic::warning("approximate", message).help(diagnose::ONLY_ROUNDING);
    }
    let warning = Diagnostic::warning("approximate", placed);
    if let Some(face) = diagnose::crowded(problem, &Structure::new(problem, Frozen::default())) {
        let help = format!(
            "`{}` and the face opposite have more conditions than the equations can meet; remove one",
            face.name
        );
        return warning.help(help);
    }
    let stated = problem.settings.degrees.iter().any(Option::is_some);
    let start = problem.domain.time().map(|axis| problem.domain.axes[axis].lower);
    let help = match history.recovered.filter(|&time| problem.domain.axes.len() > 1 && Some(time) != start) {
        Some(time) => format!(
            "the initial and the boundary values disagree there, or the data jump; the slabs are resolved again from {}",
            diagnose::place(problem, &Vec::from_iter(problem.domain.time().map(|axis| (axis, time))))
        ),
        None if stated => {
            "the degree limits the accuracy: raise it, or leave `degree` out to have it chosen".to_owned()
        }
        None if place.is_empty() => diagnose::ONLY_ROUNDING.to_owned(),
        None => "the solution is not smooth there (a corner, a jump or a thin layer); values away from it are better"
            .to_owned(),
    };
    let unasked = problem.settings.tolerance.is_none() && !stated && history.spending.is_slow();
    let help =
        if unasked { format!("{help}; for more digits, state a `tolerance` and a higher `degree`") } else { help };
    Diagnostic { span: problem.settings.degree_span, ..warning.help(help) }
}
