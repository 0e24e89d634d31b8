//! Why an eigenproblem has no modes, or why they fall short of the tolerance, as far as the discretisation shows it.

use super::Level;
use super::pencil::Discretised;
use crate::diagnostics::{Diagnostic, listed};
use crate::engines::polynomial::diagnose::{self, ROUNDING_LEVEL};
use crate::engines::{Cause, Failure};
use crate::language::ir::{Eigen, Problem};
use crate::numerics::{LinearSolver, weakest_direction};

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

/// Fails if a face lacks a condition and a field is indeed left free by that. Fails too on a spare condition inside the
/// domain, which least squares would absorb in a spike, and so invent modes.
pub fn check_conditions(discrete: &Discretised<'_>, linear: &mut LinearSolver) -> Result<(), Failure> {
    let problem = discrete.system.space.problem;
    if let Some(condition) = diagnose::spare_cut(problem, &discrete.system.structure) {
        let message =
            "the equations cannot bear this condition inside the domain: the faces already determine the modes";
        let help = "a support inside the domain takes a reaction; solve each side by itself, or remove the condition";
        return Err(Failure::error(Cause::InnerCondition, message).at(problem.equations[condition].span).help(help));
    }
    let (rows, columns) = discrete.pencil.stiffness.shape();
    if rows < columns || lacks_condition(discrete) { check_regular(discrete, linear, true) } else { Ok(()) }
}

/// Fails if a field is free at a shift that is no eigenvalue, and so at every number.
/// A field that is only nearly free counts where there is `doubt` and a face lacks a condition.
pub fn check_regular(discrete: &Discretised<'_>, linear: &mut LinearSolver, doubt: bool) -> Result<(), Failure> {
    let weakness = weakest_direction(&discrete.pencil.stiffness, linear);
    if !diagnose::is_free(&discrete.system, &weakness, doubt && lacks_condition(discrete)) {
        return Ok(());
    }
    let error = diagnose::not_unique(&discrete.system, &weakness);
    let help = "so every number is an eigenvalue; an equation or a condition may be missing";
    Err(if error.code == Cause::NotUnique { error.help(help) } else { error })
}

fn lacks_condition(discrete: &Discretised<'_>) -> bool {
    !diagnose::lacking(discrete.system.space.problem, &discrete.system.structure).is_empty()
}

impl Level<'_> {
    /// The error for more conditions on a pair of faces than the equations can meet, if there are.
    pub fn overdetermined(&self) -> Option<Failure> {
        let problem = self.space().problem;
        let face = diagnose::crowded(problem, &self.discrete.system.structure)?;
        let message = format!("there are no modes: the conditions on `{}` contradict each other", face.name);
        let error = Failure::error(Cause::NoModes, message).at(problem.equations[*face.conditions.last()?].span);
        Some(error.help("this face has more conditions than the equations can meet; remove one"))
    }

    /// The warning for an answer that may lack modes or is short of the tolerance, if it is.
    pub fn shortfall(&self, estimate: &super::Estimate) -> Option<Diagnostic> {
        let (space, modes, unseen) = (self.space(), &self.modes, estimate.unseen);
        let (error, wanted) = (modes.mode_error.max(modes.eigenvalue_error), space.problem.tolerance());
        let warning = diagnose::approximate(space, error, &modes.decays, &[], unseen);
        if !unseen.is_empty() {
            let what = if estimate.reaches_target { "the coefficients" } else { "modes near the target" };
            let names = listed(unseen.iter().map(|axis| space.problem.domain.axes[axis].name.clone()).collect());
            let message =
                format!("eigenvalues may be missing: {what} vary faster in {names} than the degree can follow");
            return Some(Diagnostic { message, ..warning }.help("set a higher `degree`"));
        }
        let message = format!("{}, short of the tolerance {wanted:.0e}", self.accuracy());
        let is_rough = warning.span.is_none() && modes.reducible > wanted.max(ROUNDING_LEVEL);
        let warning = Diagnostic { message, ..warning };
        let help = "the modes have a corner, a jump or fine detail, and a higher degree costs too much; \
                    set a `tolerance` that suits the eigenvalues, or a `degree`";
        (error > wanted).then(|| if is_rough { warning.help(help) } else { warning })
    }

    pub fn accuracy(&self) -> String {
        let (values, modes) = (self.modes.eigenvalue_error, self.modes.mode_error);
        format!("the estimated relative error is {values:.1e} in the eigenvalues and {modes:.1e} in the modes")
    }
}
