//! Sets the mean of a field to zero where the equations leave a constant free.

use std::borrow::Cow;

use crate::diagnostics::Diagnostic;
use crate::language::ir::derived::{push_equation, whole};
use crate::language::ir::{AxisKind, Problem, Target, Term};

/// The problem with one more equation, and a warning, for each real scalar that is free up to a constant.
pub fn fix_constants(problem: &Problem) -> (Cow<'_, Problem>, Vec<Diagnostic>) {
    let (mut fixed, mut warnings) = (Cow::Borrowed(problem), Vec::new());
    let in_space = problem.domain.of_kind(AxisKind::Space);
    for (scalar, &axes) in problem.graph.scalar_axes().iter().enumerate() {
        let field = &problem.fields[problem.field_of(scalar)];
        if axes.intersection(in_space).is_empty() || !is_free(problem, scalar) {
            continue;
        }
        let fixed = fixed.to_mut();
        let value = whole(fixed, scalar);
        let total = axes.intersection(in_space).iter().fold(value, |body, axis| fixed.graph.integral(axis, body));
        push_equation(fixed, total, field.span);
        let name = problem.scalar_name(scalar);
        let message = format!("`{name}` is determined only up to a constant, so its mean is set to zero");
        warnings.push(
            Diagnostic::warning("free-constant", message)
                .at(field.span)
                .help(format!("to say so, add `mean({name}) = 0`")),
        );
    }
    (fixed, warnings)
}

/// Whether adding a constant changes no equation and no measurement.
fn is_free(problem: &Problem, scalar: usize) -> bool {
    let in_space = problem.domain.of_kind(AxisKind::Space);
    let sees_constant = |term: &&Term| {
        term.target.probe().is_some_and(|p| p.scalar == scalar && in_space.iter().all(|axis| p.slots[axis].order == 0))
    };
    let blind = |terms: &Vec<Term>| {
        let number = |term: &Term| match &term.target {
            Target::Field(probe) if probe.slots.iter().all(|slot| slot.order == 0) => {
                problem.graph.as_number(term.coefficient)
            }
            _ => None,
        };
        let same_time = |term: &Term| {
            problem.domain.time().is_none_or(|t| term.target.probe().is_some_and(|p| p.slots[t].at.is_none()))
        };
        let numbers = terms.iter().filter(sees_constant).map(|term| number(term).filter(|_| same_time(term)));
        numbers.sum::<Option<f64>>() == Some(0.0)
    };
    let jacobians =
        || problem.equations.iter().map(|e| &e.jacobian).chain(problem.observations.iter().map(|o| &o.jacobian));
    let appears = jacobians().flatten().any(|term| term.target.probe().is_some_and(|probe| probe.scalar == scalar));
    appears && jacobians().all(blind)
}
