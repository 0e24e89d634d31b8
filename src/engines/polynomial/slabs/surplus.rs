//! Conditions beyond those that the equations take. They stay out of the solve, and are checked after it.

use super::carry::is_initial;
use crate::diagnostics::Diagnostic;
use crate::engines::polynomial::assemble::{Frozen, Grid, Role, Space, State, Structure};
use crate::engines::polynomial::diagnose;
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::engines::{Cause, Failure};
use crate::language::evaluate::evaluate;
use crate::language::ir::{AxisKind, Equation, Probe, Problem, Target, Term};
use crate::numerics::{Tensor, tensor};

/// How many times its estimate an error must be, before it is surely not of the slab's own making.
const BEYOND_ESTIMATE: f64 = 10.0;
/// The same for an initial value, at the edge of the slab, and the relative error that it may always have. Empirical.
const INITIAL_SLACK: (f64, f64) = (30.0, 1e-8);

/// A condition in space that is one too many.
pub struct Spare {
    /// Among the user's equations.
    pub index: usize,
    /// The error if the solution misses it.
    failure: Failure,
}

/// The conditions inside the domain on fields that evolve, and the last ones on each face that has too many.
pub fn spare_conditions(problem: &Problem) -> Vec<Spare> {
    let Some(time) = problem.domain.time() else { return Vec::new() };
    let (structure, equations) = (Structure::new(problem, Frozen::default()), &problem.equations);
    let reads_inside = |term: &Term| {
        let Target::Field(probe) = &term.target else { return false };
        let inside = |axis: usize| probe.slots[axis].at.is_some_and(|at| !problem.domain.axes[axis].is_end(at.0));
        structure.highest[probe.scalar][time] > 0 && problem.domain.of_kind(AxisKind::Space).iter().any(inside)
    };
    let is_inside = |&index: &usize| {
        structure.roles[index] == Role::Condition
            && !equations[index].jacobian.is_empty()
            && !is_initial(problem, &equations[index], time)
            && equations[index].jacobian.iter().all(reads_inside)
    };
    let mut spare: Vec<Spare> = (0..equations.len())
        .filter(is_inside)
        .map(|index| Spare { index, failure: diagnose::cannot_bear(problem, index) })
        .collect();
    loop {
        let kept: Vec<usize> =
            (0..equations.len()).filter(|&index| spare.iter().all(|spare| spare.index != index)).collect();
        let rest =
            Problem { equations: kept.iter().map(|&index| equations[index].clone()).collect(), ..problem.clone() };
        let Some(face) = diagnose::crowded(&rest, &Structure::new(&rest, Frozen::default())) else { return spare };
        let others: Vec<usize> = face.conditions.iter().map(|&position| kept[position]).collect();
        let scalars = |index: usize| equations[index].probes().map(|probe| probe.scalar);
        let repeats = |&position: &usize| {
            let known = |scalar: usize| others[..position].iter().any(|&other| scalars(other).any(|s| s == scalar));
            // Which face takes the condition of an odd derivative depends on signs, which counting does not know.
            let even = |scalar: usize| structure.highest[scalar][face.axis].is_multiple_of(2);
            scalars(others[position]).all(|scalar| known(scalar) && even(scalar))
        };
        let Some(last) = (0..others.len()).rfind(repeats) else { return spare };
        let Some(failure) = conflict(&rest) else { return spare };
        spare.push(Spare { index: others[last], failure });
    }
}

impl Spare {
    /// By what share of its terms the slab misses the condition, or zero if the slab's own error explains that.
    /// `space` is of the user's problem, and the `perturbed` scalars are off by about their error.
    pub fn gap(&self, space: &Space<'_>, attempt: &Attempt<'_>, perturbed: &[Tensor]) -> f64 {
        let (problem, counts, state) = (space.problem, space.counts(), attempt.system.state());
        let values = |id, state: &State| evaluate(&problem.graph, id, &Grid { space, counts: &counts, state });
        let (equation, size) =
            (&problem.equations[self.index], |values: &Tensor| tensor::largest(tensor::flat(values)));
        let terms = equation.jacobian.iter().filter_map(|term| {
            let probe = term.target.probe()?;
            let scale = attempt.tails.scales[problem.field_of(probe.scalar)];
            let unit = |axis: usize| space.bases[axis].half_width().powi(-(probe.slots[axis].order as i32));
            Some(size(&values(term.coefficient, state)) * (0..space.rank()).map(unit).product::<f64>() * scale)
        });
        let (terms, residual) = (terms.sum::<f64>(), values(equation.residual, state));
        let other = values(equation.residual, &State { scalars: perturbed.to_vec(), unknowns: state.unknowns.clone() });
        let error = size(&(other - &residual)) + attempt.tails.relative * terms;
        if size(&residual) > BEYOND_ESTIMATE * error { (size(&residual) / terms).min(1.0) } else { 0.0 }
    }

    pub fn complaint(&self, problem: &Problem, gap: f64) -> Result<Diagnostic, Failure> {
        if gap > diagnose::CONTRADICTION {
            return Err(self.failure.clone());
        }
        let message = format!("this condition is not used: the others suffice, and miss it by {gap:.1e}");
        Ok(Diagnostic::warning("surplus-condition", message).at(problem.equations[self.index].span).help("remove it"))
    }
}

/// The error for a face with too many conditions, if there is one.
pub fn conflict(problem: &Problem) -> Option<Failure> {
    diagnose::conflict(problem, &Structure::new(problem, Frozen::default()))
}

/// What is wrong with a surplus initial condition on the first slab, if anything. `space` is of the user's problem.
pub fn complaint(
    equation: &Equation,
    space: &Space<'_>,
    attempt: &Attempt<'_>,
    time: usize,
) -> Option<Result<Diagnostic, Failure>> {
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
        let relative = (INITIAL_SLACK.0 * attempt.tails.relative * magnified).max(INITIAL_SLACK.1 * usual);
        Some(size(term.coefficient, state) * attempt.tails.scales[problem.field_of(probe.scalar)] * relative)
    });
    let gap = size(equation.residual, state);
    if gap <= noise.sum::<f64>() {
        return None;
    }
    let evolves = |probe: &Probe| attempt.system.structure.highest[probe.scalar][time] > 0;
    let help = "a field takes one initial condition for each of its derivatives in time; remove this one";
    Some(if equation.probes().any(evolves) {
        let message = format!(
            "there is no solution: this condition contradicts the equations and the other conditions, by {gap:.1e}"
        );
        Err(Failure::error(Cause::NoSolution, message).at(equation.span).help(help))
    } else {
        let message = format!("this initial value is not used: the equations give another, {gap:.1e} away");
        Ok(Diagnostic::warning("surplus-condition", message).at(equation.span).help(help))
    })
}
