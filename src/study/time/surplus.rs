//! Initial conditions beyond those that the equations take. They stay out of the solve, and are checked after it.

use crate::assemble::{Grid, Space};
use crate::diagnostic::Diagnostic;
use crate::evaluate::evaluate;
use crate::ir::{Equation, Probe};
use crate::spectral::tensor;
use crate::study::attempt::Attempt;

/// What is wrong with a surplus condition on the first slab, if anything. `space` is of the user's problem.
pub fn complaint(equation: &Equation, space: &Space<'_>, attempt: &Attempt<'_>, time: usize) -> Option<Diagnostic> {
    let (problem, counts) = (space.problem, space.counts());
    let size = |id, state| {
        tensor::largest(tensor::flat(&evaluate(&problem.graph, id, &Grid { space, counts: &counts, state })))
    };
    let (state, whole) = (attempt.system.state(), &problem.domain.axes[time]);
    let noise = equation.jacobian.iter().filter_map(|term| {
        let probe = term.target.probe()?;
        let steepness = |axis: usize| (space.bases[axis].degree as f64).powi(2) / space.bases[axis].half_width();
        let magnified: f64 = (0..space.rank()).map(|a| steepness(a).powi(probe.slots[a].order as i32)).product();
        let usual = (whole.upper - whole.lower).powi(-(probe.slots[time].order as i32));
        let relative = (30.0 * attempt.tails.relative * magnified).max(1e-8 * usual);
        Some(size(term.coefficient, state) * attempt.tails.yardsticks[problem.field_of(probe.scalar)] * relative)
    });
    let gap = size(equation.residual, state);
    if gap <= noise.sum::<f64>() {
        return None;
    }
    let evolves = |probe: &Probe| attempt.system.structure.highest[probe.scalar][time] > 0;
    let help = "a field takes one initial condition for each of its derivatives in time; remove this one";
    let complaint = if equation.probes().any(evolves) {
        let message = format!(
            "there is no solution: this condition contradicts the equations and the other conditions, by {gap:.1e}"
        );
        Diagnostic::error("no-solution", message)
    } else {
        let message = format!("this initial value is not used: the equations give another, {gap:.1e} away");
        Diagnostic::warning("surplus-condition", message)
    };
    Some(complaint.at(equation.span).help(help))
}
