//! An eigenproblem: the eigenvalues nearest to a target, at rising degrees until they and their modes are accurate.

use std::ops::Range;

use super::refine::{Policy, Refined, refine};
use crate::diagnostics::Diagnostic;
use crate::engines::polynomial::modes::{Eigenproblem, Eigensolver, Estimate, Level, Modes, UNSETTLED};
use crate::engines::{Cause, Failure, Options, Outcome, Status};
use crate::language::ir::{Eigen, Problem};

/// How many levels past the budget may be spent on a mode that was seen for the first time.
const CONFIRMATIONS: usize = 2;
/// A residual that keeps this share of itself at higher degrees belongs to no eigenvalue. Empirical.
const STAGNANT: f64 = 0.97;
/// A message shows four digits of an eigenvalue, so an imaginary part below this share is left out.
const LAST_DIGIT: f64 = 1e-3;

struct Study<'a> {
    solver: Eigensolver<'a>,
    confirmations: Range<usize>,
}

pub fn solve(problem: &Problem, eigen: &Eigen, options: &Options<'_>) -> Result<Outcome, Failure> {
    let eigenproblem = Eigenproblem::new(problem, eigen);
    let mut solver = Eigensolver::new(&eigenproblem, options)?;
    let ((starts, degrees), mut coarser) = (solver.first_degrees()?, Modes::default());
    for degrees in starts {
        coarser = solver.search(&degrees, &coarser)?.modes;
    }
    let first = solver.search(&degrees, &coarser)?;
    let has_answer = !options.is_interrupted();
    let mut study = Study { solver, confirmations: 0..CONFIRMATIONS };
    let Refined { level, coarser, estimate } = refine(&mut study, first, Some(coarser), options)?;
    let shortfall = if options.is_interrupted() {
        if !has_answer || !level.modes.spectrum.converged || level.modes.spectrum.values.is_empty() {
            return Err(Failure::error(Cause::Interrupted, "the run was interrupted before it had an answer"));
        }
        Some(Diagnostic::warning("approximate", format!("{}, and some may be missing", level.accuracy())))
    } else {
        let stated = problem.settings.degrees.iter().any(Option::is_some);
        let settled = study.check_settled(&level.modes, &coarser.unwrap_or_default(), stated);
        study.solver.check_regular(&level, settled.is_err())?;
        settled.map_err(|error| error.at(eigen.span))?;
        if estimate.repeats_endlessly { Some(endless(eigen)) } else { level.shortfall(&estimate) }
    };
    let (mut outcome, found) = (study.solver.outcome(&level), level.modes.spectrum.values.len());
    outcome.record.status = if shortfall.is_none() { Status::Solved } else { Status::Approximate };
    outcome.diagnostics.extend(shortfall.into_iter().chain((found < eigen.count).then(|| fewer(found, eigen))));
    Ok(outcome)
}

impl<'a> Policy for Study<'a> {
    type Resolution = Vec<usize>;
    type Level = Level<'a>;
    type Coarser = Modes;
    type Estimate = Estimate;

    fn solve(&mut self, degrees: Vec<usize>, last: &Level<'a>) -> Result<Level<'a>, Failure> {
        self.solver.search(&degrees, &last.modes)
    }

    fn estimate(&mut self, level: &Level<'a>, coarser: Option<&Modes>) -> Result<Estimate, Failure> {
        Ok(self.solver.estimate(level, coarser.unwrap_or(&Modes::default())))
    }

    fn finer(&mut self, reached: &mut Refined<Self>) -> Result<Option<Vec<usize>>, Failure> {
        let Refined { level, coarser, estimate } = reached;
        if estimate.reducible <= self.solver.goal.tolerance || estimate.repeats_endlessly {
            return Ok(None);
        }
        let mut next = self.solver.next_degrees(level, coarser.get_or_insert_default(), estimate);
        if next.is_none() && level.modes.is_unconfirmed() && self.confirmations.next().is_some() {
            next = level.slightly_higher_degrees();
        }
        match level.overdetermined().filter(|_| self.solver.is_hopeless()) {
            Some(error) => Err(error),
            None => Ok(next.filter(|degrees| self.solver.fits_in_memory(degrees))),
        }
    }
}

impl From<Level<'_>> for Modes {
    fn from(level: Level<'_>) -> Self {
        level.modes
    }
}

impl Study<'_> {
    /// Fails if the nearest fits are no eigenvalues. At a `stated` degree, residuals need not fall.
    fn check_settled(&self, modes: &Modes, coarser: &Modes, stated: bool) -> Result<(), Failure> {
        let (goal, spectrum) = (&self.solver.goal, &modes.spectrum);
        if spectrum.values.is_empty() {
            let error = Failure::error(Cause::NoModes, "no eigenvalue was found");
            return Err(error.help("check that the conditions leave the fields some freedom"));
        }
        for (ritz, &error) in spectrum.values.iter().zip(&modes.errors).take(goal.count) {
            let value = ritz.eigenvalue;
            let allowed = UNSETTLED * goal.scale(value).max((value - spectrum.shift).norm());
            let stagnant = coarser.nearest(value).is_some_and(|(before, _)| ritz.residual > STAGNANT * before.residual);
            if error <= allowed && (stated || !stagnant || ritz.residual < allowed) {
                continue;
            }
            let is_real = value.im.abs() < LAST_DIGIT * value.re.abs();
            let value = if is_real { format!("{:.3e}", value.re) } else { format!("{value:.3e}") };
            let message = format!("the eigenvalues do not settle: the one near {value} is uncertain by {error:.1e}");
            return Err(Failure::error(Cause::NoModes, message).help(if stated {
                "raise the `degree` or leave it out, or ask for fewer `modes`"
            } else {
                "there may be none near the target: the conditions may be too many or all at one end, \
                 or the spectrum continuous; otherwise ask for fewer `modes`, or move the target with `near`"
            }));
        }
        Ok(())
    }
}

fn endless(eigen: &Eigen) -> Diagnostic {
    Diagnostic::warning("approximate", "an eigenvalue repeats without end, so the choice of its modes is arbitrary")
        .at(eigen.span)
        .help("to see the other eigenvalues, move the target nearer to them with `near`")
}

fn fewer(found: usize, eigen: &Eigen) -> Diagnostic {
    let message = format!("{} eigenvalues were asked for, but the problem has only {found}", eigen.count);
    Diagnostic::warning("fewer-modes", message).at(eigen.span).help(format!("to say so, write `modes {found}`"))
}
