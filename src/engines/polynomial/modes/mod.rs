//! An eigenproblem at given degrees: one search for the eigenvalues nearest to a target, and their errors.

mod checks;
mod degrees;
mod eigenfunction;
mod estimate;
mod normalise;
mod ordering;
mod pencil;
mod wavenumber;

use num_complex::Complex64;

use self::pencil::Discretised;
use self::wavenumber::Disc;
use super::assemble::Space;
use super::error::features;
use super::refinement::Refinement;
use super::solve::driver::Driver;
use crate::engines::{Event, Failure, Options, Outcome, Record, Solution};
use crate::language::ir::{AxisSet, Solver};
use crate::numerics::eigen::{Goal, Ritz, Shift, Spectrum, iterate};

pub use estimate::{Modes, UNSETTLED};
pub use pencil::Eigenproblem;

/// With no more coefficients than this, steps are cheap and the whole matrix is factored.
const SMALL: f64 = 500.0;
/// How often the shift may move at one set of degrees.
const MOVES: usize = 4;
/// The part of the residual that the iteration may leave: at degrees that will be raised, and at those that may not.
const EARLY_SLACK: f64 = 3e-3;
const LAST_SLACK: f64 = 1e-4;

/// What the searches of one study share.
pub struct Eigensolver<'a> {
    pub goal: Goal,
    eigenproblem: &'a Eigenproblem,
    shift: Shift,
    driver: Driver<'a>,
    refinement: Refinement,
}

/// One search.
pub struct Level<'a> {
    pub modes: Modes,
    discrete: Discretised<'a>,
    work: f64,
}

/// What a level may still lack.
pub struct Estimate {
    /// The relative error that higher degrees would lessen. It is 1 while modes may be missing.
    pub reducible: f64,
    pub repeats_endlessly: bool,
    /// The axes along which modes or coefficients vary too fast for the degree.
    unseen: AxisSet,
    reaches_target: bool,
}

impl<'a> Eigensolver<'a> {
    pub fn new(eigenproblem: &'a Eigenproblem, options: &Options<'a>) -> Result<Self, Failure> {
        let (problem, eigen) = (&eigenproblem.problem, &eigenproblem.eigen);
        let scale = eigenproblem.discretise(&degrees::small_space(problem, options)?, 0.0.into())?.typical_distance();
        let goal = Goal {
            target: Complex64::new(eigen.near.0, eigen.near.1),
            count: eigen.count,
            tolerance: problem.tolerance(),
            scale: scale.ok_or_else(|| checks::no_effect(problem, eigen))?,
            slack: if problem.settings.degrees.iter().any(Option::is_some) { LAST_SLACK } else { EARLY_SLACK },
        };
        let (shift, mut driver) = (Shift::new(&goal, eigenproblem.is_complex()), Driver::new(options));
        driver.linear.loose = true;
        Ok(Self { goal, eigenproblem, shift, driver, refinement: Refinement::default() })
    }

    /// Starts from the `coarser` modes, and moves the shift until it suits the eigenvalues.
    pub fn search(&mut self, degrees: &[usize], coarser: &Modes) -> Result<Level<'a>, Failure> {
        let (space, goal) = (Space::new(&self.eigenproblem.problem, degrees), &self.goal);
        let Driver { options, linear, outer_iterations, .. } = &mut self.driver;
        (options.watch)(Event::Degrees(degrees));
        self.shift = self.shift.recentred(goal);
        let (mut start, mut moves) = (estimate::wanted(&coarser.spectrum, &coarser.functions).to_vec(), 0..MOVES);
        let work = linear.work;
        loop {
            let discrete = self.eigenproblem.discretise(&space, self.shift.value)?;
            linear.forget();
            if space.size() <= SMALL || space.rank() == 1 {
                linear.block = space.size() as usize;
            }
            let (may_move, known) = (moves.next().is_some(), start.iter().map(|function| discrete.vectors(function)));
            let abandon = |spectrum: &Spectrum| may_move && self.shift.adapted(spectrum, goal).1;
            let (spectrum, vectors) =
                iterate(&discrete.pencil, known, goal, linear, abandon, || options.is_interrupted());
            let functions: Vec<_> = vectors.into_iter().map(|parts| discrete.eigenfunction(&parts).unit()).collect();
            *outer_iterations += spectrum.steps;
            let (shift, was_poor) = self.shift.adapted(&spectrum, goal);
            self.shift = shift;
            if !(may_move && was_poor) || options.is_interrupted() {
                let modes = Modes::new((spectrum, functions), coarser, &discrete.system, goal);
                return Ok(Level { modes, discrete, work: linear.work - work });
            }
            start = estimate::wanted(&spectrum, &functions).to_vec();
        }
    }

    pub fn estimate(&self, level: &Level<'_>, coarser: &Modes) -> Estimate {
        let unresolved = Disc::around(&level.modes.spectrum, &self.goal).unresolved_axes(&level.discrete);
        let unseen = features::unseen(level.space()).union(unresolved).union(level.modes.sparse);
        Estimate {
            reducible: if unseen.is_empty() { level.modes.reducible } else { 1.0 },
            repeats_endlessly: level.modes.repeats_endlessly(coarser, level.space(), &self.goal),
            unseen,
            reaches_target: unresolved.is_empty(),
        }
    }

    /// Fails if every number is an eigenvalue. Where there is `doubt` about those found, less evidence will do.
    pub fn check_regular(&mut self, level: &Level<'_>, doubt: bool) -> Result<(), Failure> {
        checks::check_regular(&level.discrete, &mut self.driver.linear, doubt)
    }

    /// The study adds the status and the warnings.
    pub fn outcome(&self, level: &Level<'_>) -> Outcome {
        let (space, problem, eigen) = (level.space(), &self.eigenproblem.problem, &self.eigenproblem.eigen);
        let (modes, field_errors) =
            ordering::in_reported_order(&level.modes, space, &self.goal, self.eigenproblem.is_complex());
        let misfit = |ritz: &Ritz| (ritz.residual / self.goal.scale(ritz.eigenvalue)).powi(2);
        let record = Record {
            solver: Solver::Analytic,
            degrees: space.degrees(),
            coefficients: space.size() as usize - problem.unknowns.len(),
            outer_iterations: self.driver.outer_iterations,
            inner_iterations: self.driver.linear.iterations,
            loss: Some(level.modes.spectrum.values.iter().take(eigen.count).map(misfit).sum()),
            field_errors,
            unknown_errors: vec![modes.first().map_or(0.0, |mode| mode.error); problem.unknowns.len()],
            ..Record::default()
        };
        let mut unknowns = vec![0.0; problem.unknowns.len()];
        if let Some(first) = modes.first() {
            unknowns[eigen.real] = first.eigenvalue.re;
            eigen.imaginary.iter().for_each(|&index| unknowns[index] = first.eigenvalue.im);
        }
        Outcome { record, solution: Some(Solution { pieces: Vec::new(), unknowns, modes }), ..Outcome::default() }
    }
}

impl<'a> Level<'a> {
    fn space(&self) -> &Space<'a> {
        &self.discrete.system.space
    }
}
