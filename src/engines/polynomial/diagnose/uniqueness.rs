//! Whether the equations leave something free, and what.

use super::existence::{Evidence, check_existence};
use super::faces::{Face, is_surely_short, lacking, time_hint};
use super::shortfall::ROUNDING_LEVEL;
use crate::diagnostics::{Span, listed};
use crate::engines::polynomial::assemble::System;
use crate::engines::polynomial::error::sensitivity::{Linearised, Sensitivity};
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::engines::{Cause, Failure};
use crate::language::ir::Problem;
use crate::numerics::{LeastSquares, LinearSolver, Weakness, tensor, weakest_direction};

/// Rounding of the Jacobian's entries, which grow with the degree, leaves a null direction a singular value up to this.
const SINGULAR: f64 = 1e-11;
/// A field is named as free if it has this share of the free direction. Less is the error of that direction.
const NAMED: f64 = 1e-3;
/// Where a condition is missing, polynomials of low degree already come this near to the functions that it leaves free.
const NEARLY_SINGULAR: f64 = 1e-5;

/// Fails if a face lacks a condition and the solution is indeed left free by that.
pub fn check_conditions(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> Result<(), Failure> {
    let system = &attempt.system;
    let (rows, columns) = attempt.descent.jacobian.as_ref().map_or((0, 0), |jacobian| jacobian.shape());
    let lacking = lacking(system.space.problem, &system.structure);
    if rows >= columns && lacking.is_empty() {
        return Ok(());
    }
    match attempt.descent.jacobian.as_ref().map(|jacobian| weakest_direction(jacobian, linear)) {
        Some(weakness) if is_free(system, &weakness, true) => Err(not_unique(system, &weakness)),
        _ if is_surely_short(system.space.problem, &system.structure) => {
            Err(missing_condition(system.space.problem, &lacking))
        }
        _ => Ok(()),
    }
}

/// Fails if the solution is not unique. Otherwise gives the relative error that a nearly free direction may hold.
pub fn check_uniqueness(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> Result<f64, Failure> {
    sensitivity(attempt, linear).map(|found| found.drift + found.rounding)
}

/// At the degrees of a solve. Fails if the solution is not unique.
pub fn sensitivity(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> Result<Sensitivity, Failure> {
    let jacobian = attempt.descent.jacobian.as_ref().ok_or_else(|| attempt.system.blame())?;
    let negligible = ROUNDING_LEVEL.max(attempt.tails.relative);
    let found = Sensitivity::new(
        &Linearised { system: &attempt.system, jacobian, scales: &attempt.tails.scales },
        linear,
        negligible,
    );
    check_regular(attempt, &attempt.system, &found).map(|()| found)
}

/// Fails if the Jacobian of `system`, which linearises about the attempt's solution, is singular.
pub fn check_regular(attempt: &Attempt<'_>, system: &System<'_>, found: &Sensitivity) -> Result<(), Failure> {
    let lacks = !lacking(system.space.problem, &system.structure).is_empty();
    match &found.weakness {
        Some(weakness) if is_free(system, weakness, lacks) => {
            check_existence(attempt, Evidence::Singular).and(Err(not_unique(system, weakness)))
        }
        _ => Ok(()),
    }
}

/// Whether a direction changes the fields and not the residual; where a condition is `suspect`, also if it nearly does.
/// A heavy condition inside the domain lowers every singular value, so the gain must be large too.
pub fn is_free(system: &System<'_>, weakness: &Weakness, suspect: bool) -> bool {
    weakness.singular_value < if suspect { NEARLY_SINGULAR } else { SINGULAR }
        && weakness.singular_value < NEARLY_SINGULAR * system.relative_size(&weakness.direction)
}

pub fn not_unique(system: &System<'_>, weakness: &Weakness) -> Failure {
    let problem = system.space.problem;
    let mut rest = system.space.rest();
    rest.unknowns.fill(0.0);
    let moved = system.displaced(&rest, &weakness.direction);
    let size = |scalar: usize| tensor::largest(tensor::flat(&moved.scalars[scalar]));
    let fields = problem
        .fields
        .iter()
        .map(|field| (&field.name, field.span, field.scalars.clone().map(size).fold(0.0, f64::max)));
    let unknowns = problem
        .unknowns
        .iter()
        .zip(&moved.unknowns)
        .map(|(unknown, change)| (&unknown.name, unknown.span, change.abs()));
    let items: Vec<(&String, Span, f64)> = fields
        .chain(unknowns)
        .zip(&system.amplitudes.working)
        .map(|((name, span, change), size)| (name, span, change / size))
        .collect();
    let most = items.iter().map(|item| item.2).fold(0.0, f64::max);
    let free: Vec<_> = items.iter().filter(|item| item.2 >= NAMED * most).collect();
    let names = listed(free.iter().map(|item| format!("`{}`", item.0)).collect());
    let lacking = lacking(problem, &system.structure);
    let Some(first) = lacking.first() else {
        let error = Failure::error(
            Cause::NotUnique,
            format!("there is no unique solution: the equations leave {names} undetermined"),
        );
        let help = "an equation or a condition may be missing, a coefficient may be at a resonance (an eigenvalue), \
                    or the solution may be too sensitive for sixteen digits";
        return Failure { span: free.first().map(|item| item.1), ..error.help(help) };
    };
    missing_condition(problem, &lacking).see(
        free.first().map_or(problem.domain.axes[first.axis].span, |item| item.1),
        format!("this leaves {names} undetermined"),
    )
}

fn missing_condition(problem: &Problem, lacking: &[Face]) -> Failure {
    if let [first, second] = lacking
        && first.axis == second.axis
        && first.needed == 1
    {
        let message =
            format!("there is no unique solution: a condition is missing on `{}` or `{}`", first.name, second.name);
        let help =
            "an equation of first order takes one condition along a coordinate, on the face where its flow enters";
        return Failure::error(Cause::MissingCondition, message).at(problem.domain.axes[first.axis].span).help(help);
    }
    let places = listed(lacking.iter().map(|face| format!("`{}`", face.name)).collect());
    let error = Failure::error(
        Cause::MissingCondition,
        format!("there is no unique solution: a condition is missing on {places}"),
    );
    let Some(first) = lacking.first() else { return error };
    let help = format!(
        "the equations need {} on each such face, and `{}` has {}; no condition is assumed, so add one with `on {}`",
        first.needed.div_ceil(2),
        first.name,
        first.conditions.len(),
        first.name
    );
    let axis = &problem.domain.axes[first.axis];
    error.at(axis.span).help(help + time_hint(problem, axis))
}
