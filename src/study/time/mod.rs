//! Time-dependent problems, slab by slab: a polynomial in time on each, as long as its decay allows.

mod carry;
mod direction;
mod fading;
mod growth;
mod history;
mod marcher;
mod prediction;
mod resolution;
mod reverse;
mod surplus;
mod tangents;

use super::driver::back_end;
use super::hold::hold;
use super::{Options, diagnose, tolerance};
use crate::assemble::{Frozen, Structure};
use crate::diagnostic::{Diagnostic, Severity};
use crate::ir::Problem;
use crate::solution::{Event, Outcome, Piece, Record, Solution, Status};
use carry::Slabs;
use fading::{LOST_IN_DECAY, OnDecay};
use history::History;
use marcher::{Aim, Marcher};

pub use carry::is_initial_value_problem;

/// The relative error of one slab below which rounding takes over.
const FINEST: f64 = 2e-15;

pub struct Marched {
    pub outcome: Outcome,
    /// Per unknown that was asked for, the slabs of the derivative of the fields by it.
    pub tangents: Vec<Vec<Piece>>,
}

/// Forwards from initial conditions, or backwards from final ones. `None` for a problem of any other kind.
pub fn solve(problem: &Problem, options: &Options<'_>) -> Option<Result<Outcome, Diagnostic>> {
    let time = problem.domain.time().filter(|_| problem.unknowns.is_empty())?;
    if is_initial_value_problem(problem) {
        return Some(run(problem, options));
    }
    let watch =
        |event: Event<'_>| (options.watch)(if let Event::Time(t) = event { Event::Time(0.0 - t) } else { event });
    let outcome = run(&reverse::reversed(problem)?, &Options { watch: &watch, ..*options });
    Some(outcome.map(|outcome| reverse::restore(outcome, time)))
}

/// Smooth data may keep an ill-posed run accurate for a while, so only its failure makes that an error.
fn run(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Diagnostic> {
    let outcome = march(problem, &[], &[], options).map(|marched| marched.outcome);
    match (outcome, direction::backward_diffusion(problem)) {
        (Ok(mut outcome), Some(fault)) => {
            outcome.diagnostics.insert(0, Diagnostic { severity: Severity::Warning, ..fault });
            Ok(outcome)
        }
        (Err(error), Some(fault)) if matches!(error.code, "blow-up" | "no-convergence" | "no-solution") => Err(fault),
        (outcome, _) => outcome,
    }
}

/// Solves from the start of time to its end, with the unknowns held at the given values.
pub fn march(
    problem: &Problem,
    unknowns: &[f64],
    tangents: &[usize],
    options: &Options<'_>,
) -> Result<Marched, Diagnostic> {
    let (mut slabs, mut held) = (Slabs::new(problem, tangents)?, problem.clone());
    slabs.problems.iter_mut().chain([&mut held]).for_each(|problem| hold(problem, |index| Some(unknowns[index])));
    let problem = &held;
    let wanted = tolerance(problem);
    let run = |aim: Aim| Marcher::new(problem, &slabs, unknowns, aim, options).run();
    let aimed = |decay: OnDecay| Ok::<_, Diagnostic>((run(Aim { tolerance: wanted, decay })?, decay));
    let (mut history, mut decay) = aimed(OnDecay::Watch)?;
    if history.fading.may_have_regrown() {
        (history, decay) = match aimed(OnDecay::Follow) {
            Err(error) if error.code != "underflow" => aimed(OnDecay::Ignore)?,
            followed => followed?,
        };
    }
    // Where errors grew on the way, the same run with smaller ones in each slab may meet the tolerance.
    let excess = history.relative() / wanted;
    let curable = history.local() <= wanted && direction::backward_diffusion(problem).is_none();
    if excess > 1.0 && curable && wanted > 100.0 * FINEST && history.work < 4e11 {
        let finer = (0.2 * wanted / excess).max(10.0 * FINEST);
        let second =
            run(Aim { tolerance: finer, decay: if decay == OnDecay::Watch { OnDecay::Ignore } else { decay } });
        history = second.ok().filter(|second| second.relative() < history.relative()).unwrap_or(history);
    }
    let regrown = history.fading.error(decay, wanted);
    let lost = regrown > history.relative().max(wanted);
    history.raise(if lost { regrown } else { 0.0 });
    let warning = (history.relative() > wanted).then(|| shortfall(problem, &history));
    let warning = warning.map(|warning| if lost { warning.help(LOST_IN_DECAY) } else { warning });
    let [solution, perturbed] = [history.pieces, history.perturbed].map(|pieces| Solution {
        pieces,
        unknowns: unknowns.to_vec(),
        modes: Vec::new(),
    });
    let record = Record {
        status: if warning.is_none() { Status::Solved } else { Status::Approximate },
        solver: back_end(problem),
        degrees: solution.degrees(),
        coefficients: solution.coefficient_count(),
        outer_iterations: history.iterations.0,
        inner_iterations: history.iterations.1,
        loss: Some(history.loss),
        field_errors: history.errors,
        unknown_errors: vec![0.0; unknowns.len()],
        fit: None,
    };
    let diagnostics = history.warnings.into_iter().chain(warning).collect();
    let outcome =
        Outcome { record, solution: Some(solution), companion: (!lost).then_some((perturbed, 1.0)), diagnostics };
    Ok(Marched { outcome, tangents: history.tangents })
}

/// The warning for a run short of its tolerance.
fn shortfall(problem: &Problem, history: &History) -> Diagnostic {
    let (error, wanted) = (history.relative(), tolerance(problem));
    let message = format!("the estimated relative error is {error:.1e}, short of the tolerance {wanted:.0e}");
    if history.local() <= wanted.max(0.01 * error) {
        let help = "the errors of all slabs add up, and the equations magnify them; earlier times are more accurate";
        return Diagnostic::warning("approximate", message).help(help);
    }
    if error <= diagnose::ROUNDING_LEVEL.max(10.0 * history.rounding) {
        return Diagnostic::warning("approximate", message).help(diagnose::ONLY_ROUNDING);
    }
    let place = diagnose::place(problem, &history.trouble);
    let message = if place.is_empty() { message } else { format!("{message}; it is largest near {place}") };
    let stated = problem.settings.degrees.iter().any(Option::is_some);
    let crowded = diagnose::crowded(problem, &Structure::new(problem, Frozen::default()));
    if let Some(face) = crowded {
        let help = format!(
            "`{}` and the face opposite have more conditions than the equations can meet; remove one",
            face.name
        );
        return Diagnostic::warning("approximate", message).help(help);
    }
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
    Diagnostic { span: problem.settings.degree_span, ..Diagnostic::warning("approximate", message).help(help) }
}
