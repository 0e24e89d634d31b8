//! Sets the mean of a field to zero where the equations leave a constant free.

use std::borrow::Cow;

use crate::diagnostics::Diagnostic;
use crate::language::ir::{Problem, derived};

/// The problem with one more equation, and a warning, for each real scalar that is free up to a constant.
pub fn fix_constants(problem: &Problem) -> (Cow<'_, Problem>, Vec<Diagnostic>) {
    let (mut fixed, mut warnings) = (Cow::Borrowed(problem), Vec::new());
    for scalar in derived::free_constants(problem) {
        let (name, span) = (problem.scalar_name(scalar), problem.fields[problem.field_of(scalar)].span);
        let total = derived::over_space(fixed.to_mut(), scalar);
        derived::push_equation(fixed.to_mut(), total, span);
        let message = format!("`{name}` is determined only up to a constant, so its mean is set to zero");
        let help = format!("to say so, add `mean({name}) = 0`");
        warnings.push(Diagnostic::warning("free-constant", message).at(span).help(help));
    }
    (fixed, warnings)
}
