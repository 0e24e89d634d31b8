//! Says why an eigenproblem has no answer, or why its answer falls short.

use super::iterate::Goal;
use super::judge::Judged;
use super::pencil::Shifted;
use crate::diagnostics::{Diagnostic, listed};
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::diagnose;
use crate::engines::{Cause, Failure};
use crate::language::ir::{AxisSet, Eigen, Problem};
use crate::numerics::{LinearSolver, weakest_direction};

/// An eigenvalue with a larger relative error is no answer.
const UNSETTLED: f64 = 0.1;

pub fn no_effect(problem: &Problem, eigen: &Eigen) -> Failure {
    let unknown = &problem.unknowns[eigen.real];
    Failure::error(Cause::NoModes, format!("there are no eigenvalues: `{}` changes no equation", unknown.name))
        .at(unknown.span)
        .help("the eigenvalue must multiply a term that is not zero")
}

pub fn out_of_reach(eigen: &Eigen) -> Failure {
    Failure::error(
        Cause::TooLarge,
        "the modes near the target oscillate too fast for any degree that is chosen automatically",
    )
    .at(eigen.span)
    .help("check the units of `near`, or set a `degree`")
}

/// Fails if a face lacks a condition and a field is indeed left free by that.
pub fn check_conditions(matrices: &Shifted<'_>, linear: &mut LinearSolver) -> Result<(), Failure> {
    let ((rows, columns), system) = (matrices.stiffness.shape(), &matrices.system);
    let suspect = rows < columns || !diagnose::lacking(system.space.problem, &system.structure).is_empty();
    if suspect { check_unique(matrices, linear, true) } else { Ok(()) }
}

/// Fails if a field is free at a shift that is no eigenvalue, and so at every number.
/// A field that is only nearly free counts where there is `doubt` and a face lacks a condition.
pub fn check_unique(matrices: &Shifted<'_>, linear: &mut LinearSolver, doubt: bool) -> Result<(), Failure> {
    let (system, iterations) = (&matrices.system, linear.iterations);
    let bound =
        if doubt && !diagnose::lacking(system.space.problem, &system.structure).is_empty() { 1e-5 } else { 1e-11 };
    let weakness =
        Some(weakest_direction(&matrices.stiffness, linear)).filter(|weakness| weakness.singular_value < bound);
    linear.iterations = iterations;
    match weakness.map(|weakness| diagnose::not_unique(system, &weakness)) {
        Some(error) if error.code == Cause::NotUnique => {
            Err(error.help("so every number is an eigenvalue; an equation or a condition may be missing"))
        }
        error => error.map_or(Ok(()), Err),
    }
}

/// The error for more conditions on a pair of faces than the equations can meet, if there are.
pub fn excess(matrices: &Shifted<'_>) -> Option<Failure> {
    let problem = matrices.system.space.problem;
    let face = diagnose::crowded(problem, &matrices.system.structure)?;
    let message = format!("there are no modes: the conditions on `{}` contradict each other", face.name);
    let error = Failure::error(Cause::NoModes, message).at(problem.equations[*face.conditions.last()?].span);
    Some(error.help("this face has more conditions than the equations can meet; remove one"))
}

/// Fails if the nearest fits are no eigenvalues.
pub fn check_settled(
    judged: &Judged,
    earlier: &Judged,
    space: &Space<'_>,
    goal: &Goal,
    eigen: &Eigen,
) -> Result<(), Failure> {
    let fail = |message: String, help: &str| Err(Failure::error(Cause::NoModes, message).at(eigen.span).help(help));
    let stated = space.problem.settings.degrees.iter().any(Option::is_some);
    if judged.found.pairs.is_empty() {
        return fail("no eigenvalue was found".to_owned(), "check that the conditions leave the fields some freedom");
    }
    for (pair, error) in judged.found.pairs.iter().zip(&judged.errors).take(goal.count) {
        let size = goal.scale(pair.eigenvalue).max((pair.eigenvalue - judged.found.shift).norm());
        let before = earlier.nearest(pair.eigenvalue);
        let stays = before.is_some_and(|(before, _)| pair.residual > 0.97 * before.residual);
        if *error <= UNSETTLED * size && (stated || !stays || pair.residual < UNSETTLED * size) {
            continue;
        }
        let value = match pair.eigenvalue {
            value if value.im.abs() < 1e-3 * value.re.abs() => format!("{:.3e}", value.re),
            value => format!("{value:.3e}"),
        };
        let message = format!("the eigenvalues do not settle: the one near {value} is uncertain by {error:.1e}");
        let help = match stated {
            true => "raise the `degree` or leave it out, or ask for fewer `modes`",
            false => {
                "there may be none near the target: the conditions may be too many or all at one end, \
                 or the spectrum continuous; otherwise ask for fewer `modes`, or move the target with `near`"
            }
        };
        return fail(message, help);
    }
    Ok(())
}

/// The warning for an answer short of the tolerance, if it is. Along `short` axes, the target is out of reach.
pub fn approximate(judged: &Judged, space: &Space<'_>, unseen: AxisSet, short: AxisSet) -> Option<Diagnostic> {
    let (warning, wanted) =
        (diagnose::approximate(space, judged.relative(), &judged.decays, &[], unseen), space.problem.tolerance());
    if !unseen.is_empty() {
        let what = if short.is_empty() { "the coefficients" } else { "modes near the target" };
        let names = listed(unseen.iter().map(|axis| space.problem.domain.axes[axis].name.clone()).collect());
        let message = format!("eigenvalues may be missing: {what} vary faster in {names} than the degree can follow");
        return Some(Diagnostic { message, ..warning }.help("set a higher `degree`"));
    }
    let message = format!(
        "the estimated relative error is {:.1e} in the eigenvalues and {:.1e} in the modes, \
         short of the tolerance {wanted:.0e}",
        judged.of_eigenvalues, judged.of_modes,
    );
    let warning = Diagnostic { message, ..warning };
    let sharp = "the modes have a corner, a jump or fine detail, and a higher degree costs too much; \
                 set a `tolerance` that suits the eigenvalues, or a `degree`";
    let warning =
        if warning.span.is_none() && judged.reducible > wanted.max(1e-12) { warning.help(sharp) } else { warning };
    (judged.relative() > wanted).then_some(warning)
}

/// The accuracy that the last finished degrees reached before an interrupt.
pub fn cut_short(judged: &Judged) -> Diagnostic {
    let message = format!(
        "the estimated relative error is {:.1e} in the eigenvalues and {:.1e} in the modes, and some may be missing",
        judged.of_eigenvalues, judged.of_modes,
    );
    Diagnostic::warning("approximate", message)
}

pub fn interrupted() -> Failure {
    Failure::error(Cause::Interrupted, "the run was interrupted before it had an answer")
}

pub fn endless(eigen: &Eigen) -> Diagnostic {
    Diagnostic::warning("approximate", "an eigenvalue repeats without end, so the choice of its modes is arbitrary")
        .at(eigen.span)
        .help("to see the other eigenvalues, move the target nearer to them with `near`")
}

pub fn fewer(found: usize, eigen: &Eigen) -> Diagnostic {
    let message = format!("{} eigenvalues were asked for, but the problem has only {found}", eigen.count);
    Diagnostic::warning("fewer-modes", message).at(eigen.span).help(format!("to say so, write `modes {found}`"))
}
