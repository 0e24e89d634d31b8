//! An eigenproblem: the eigenvalues nearest to a target, at rising degrees until they and their modes are accurate.

mod complaint;
mod iterate;
mod judge;
mod number;
mod peak;
mod pencil;
mod reach;
mod schur;
mod shape;
mod shift;
mod subspace;

use self::iterate::{Found, GUARDS, Goal, iterate};
use self::judge::Judged;
use self::pencil::{Pencil, Shifted};
use self::shift::{Aim, SLOW};
use super::attempt::Driver;
use super::hidden::Features;
use super::ladder::{self, Ladder, Rung};
use super::{Options, tolerance};
use crate::assemble::Space;
use crate::diagnostic::Diagnostic;
use crate::ir::{AxisSet, Eigen, Problem, Solver};
use crate::solution::{Event, Outcome, Record, Solution, Status};

/// The search starts at degrees with no more coefficients than this, where steps are cheap.
const COARSEST: f64 = 500.0;
/// How often the shift may move at one set of degrees, and the steps that the last try may take.
const MOVES: usize = 4;
const MOST_STEPS: usize = 150;

struct Study<'a> {
    pencil: &'a Pencil,
    goal: Goal,
    aim: Aim,
    driver: Driver<'a>,
}

pub fn solve(problem: &Problem, eigen: &Eigen, options: &Options<'_>) -> Result<Outcome, Diagnostic> {
    let pencil = Pencil::new(problem, eigen);
    let (problem, features, mut ladder) = (&pencil.problem, Features::new(problem), Ladder::default());
    let mut planned = first_spaces(problem, eigen.count);
    let mut space = planned.remove(0);
    let mut study = Study::new(&pencil, planned.last().unwrap_or(&space), &space, options)?;
    let (mut earlier, mut confirmations) = (None::<Judged>, 0..2);
    loop {
        (options.watch)(Event::Degrees(&space.degrees()));
        let work = study.driver.linear.work;
        let (found, matrices) = study.search(&space, earlier.as_ref())?;
        let judged = Judged::new(found, earlier.as_ref(), &space, &matrices.system.amplitudes.working, &study.goal);
        if !planned.is_empty() {
            (earlier, space) = (Some(judged), planned.remove(0));
            continue;
        }
        let wanted = judged.found.pairs.iter().take(eigen.count);
        let radius = wanted.map(|pair| (pair.eigenvalue - study.goal.target).norm()).fold(0.0, f64::max);
        let short = reach::short_axes(&matrices, study.goal.target, radius);
        let unseen = features.unseen(&space).union(short);
        let rung = Rung {
            decays: &judged.decays,
            unseen,
            error: if unseen.is_empty() { judged.relative() } else { 1.0 },
            tolerance: study.goal.tolerance,
            work: study.driver.linear.work - work,
        };
        let mut next = (rung.error > rung.tolerance).then(|| ladder.climb(&space, &rung, options)).flatten();
        if next.is_none() && rung.error > rung.tolerance && judged.is_unconfirmed() && confirmations.next().is_some() {
            next = Some(raised(&space)).filter(|next| *next != space.degrees());
        }
        match next.map(|next| Space::new(problem, &next)).filter(|next| fits(next, &study.goal, options).is_ok()) {
            Some(next) => (earlier, space) = (Some(judged), next),
            None => {
                complaint::check_unique(matrices, &mut study.driver.linear, true)?;
                complaint::check_settled(&judged, earlier.as_ref(), &space, &study.goal, eigen)?;
                return Ok(study.outcome(&judged, &space, unseen, short));
            }
        }
    }
}

/// Rising degrees, at least two of them to compare, that end at the first ones that may be the last.
fn first_spaces(problem: &Problem, count: usize) -> Vec<Space<'_>> {
    let enough = |space: &Space<'_>| space.size() >= (2 * (count + GUARDS) * problem.graph.scalar_axes().len()) as f64;
    let mut spaces = vec![Space::new(problem, &ladder::first_degrees(problem))];
    while !enough(&spaces[0]) && raised(&spaces[0]) != spaces[0].degrees() {
        spaces[0] = Space::new(problem, &raised(&spaces[0]));
    }
    loop {
        let lower = |degree: usize| (degree * 7 / 20 * 2).max(degree.min(4) / 2);
        let degrees: Vec<usize> = spaces[0].degrees().into_iter().map(lower).collect();
        let coarse = Space::new(problem, &degrees);
        if spaces.len() > 1 && (spaces[0].size() <= COARSEST || !enough(&coarse) || degrees.iter().all(|&n| n < 8)) {
            return spaces;
        }
        spaces.insert(0, coarse);
    }
}

/// The automatic degrees, a quarter higher.
fn raised(space: &Space<'_>) -> Vec<usize> {
    let degrees = space.degrees().into_iter().zip(&space.problem.settings.degrees);
    degrees.map(|(now, stated)| stated.unwrap_or((now + now / 4 + 1).next_multiple_of(2))).collect()
}

/// Refuses degrees whose solves would not fit in memory beside the search space.
fn fits(space: &Space<'_>, goal: &Goal, options: &Options<'_>) -> Result<(), Diagnostic> {
    let width = if space.problem.fields.iter().any(|field| field.complex) { 2 } else { 1 };
    ladder::check_memory_beside(space, 8.0 * space.size() * (5 * width * goal.capacity()) as f64, options)
}

impl<'a> Study<'a> {
    fn new(
        pencil: &'a Pencil,
        first: &Space<'_>,
        coarse: &Space<'_>,
        options: &Options<'a>,
    ) -> Result<Self, Diagnostic> {
        let (problem, eigen) = (&pencil.problem, &pencil.eigen);
        let slack = if problem.settings.degrees.iter().any(Option::is_some) { 1e-4 } else { 3e-3 };
        let mut goal =
            Goal { target: pencil.target(), count: eigen.count, tolerance: tolerance(problem), scale: 0.0, slack };
        fits(first, &goal, options)?;
        goal.scale =
            pencil.shifted(coarse, goal.target)?.implied_scale().ok_or_else(|| complaint::no_effect(problem, eigen))?;
        let mut driver = Driver::new(options);
        // Off the target, which may be an eigenvalue, only a missing condition leaves a field free.
        let aim = Aim::new(&goal, pencil.is_complex());
        let plain = if first.size() <= 10.0 * COARSEST { first } else { coarse };
        complaint::check_unique(pencil.shifted(plain, aim.shift)?, &mut driver.linear, false)?;
        Ok(Self { pencil, goal, aim, driver })
    }

    /// The eigenvalues at these degrees, from a shift that suits them.
    fn search<'s>(&mut self, space: &Space<'s>, earlier: Option<&Judged>) -> Result<(Found, Shifted<'s>), Diagnostic> {
        let mut found = earlier.map(|earlier| earlier.found.clone()).unwrap_or_default();
        let (mut moves, mut steps) = (0, SLOW);
        loop {
            let (matrices, linear) = (self.pencil.shifted(space, self.aim.shift)?, &mut self.driver.linear);
            linear.forget();
            if space.size() <= COARSEST || space.rank() == 1 {
                linear.block = space.size() as usize;
            }
            found = iterate(&matrices, &found.pairs, &self.goal, steps, linear);
            self.driver.outer_iterations += found.steps;
            let poor = self.aim.adjust(&found, &self.goal);
            if (found.finished && !poor) || (steps == MOST_STEPS && !poor) || moves == MOVES {
                return Ok((found, matrices));
            }
            moves += 1;
            steps = if poor && moves < MOVES { SLOW } else { MOST_STEPS };
        }
    }

    fn outcome(&self, judged: &Judged, space: &Space<'_>, unseen: AxisSet, short: AxisSet) -> Outcome {
        let (problem, eigen) = (space.problem, &self.pencil.eigen);
        let (modes, field_errors) = number::numbered(judged, space, &self.goal, self.pencil.is_complex());
        let accurate = judged.relative() <= self.goal.tolerance && unseen.is_empty();
        let mut diagnostics = Vec::from_iter((!accurate).then(|| complaint::approximate(judged, space, unseen, short)));
        diagnostics.extend((modes.len() < eigen.count).then(|| complaint::fewer(modes.len(), eigen)));
        let misfit = |pair: &iterate::Ritz| (pair.residual / self.goal.yardstick(pair.eigenvalue)).powi(2);
        let record = Record {
            status: if accurate { Status::Solved } else { Status::Approximate },
            solver: Solver::Analytic,
            degrees: space.degrees(),
            coefficients: space.size() as usize - problem.unknowns.len(),
            outer_iterations: self.driver.outer_iterations,
            inner_iterations: self.driver.linear.iterations,
            loss: Some(judged.found.pairs.iter().take(eigen.count).map(misfit).sum()),
            field_errors,
            unknown_errors: vec![modes.first().map_or(0.0, |mode| mode.error); problem.unknowns.len()],
            fit: None,
        };
        let mut unknowns = vec![0.0; problem.unknowns.len()];
        if let Some(first) = modes.first() {
            unknowns[eigen.real] = first.eigenvalue.re;
            eigen.imaginary.iter().for_each(|&index| unknowns[index] = first.eigenvalue.im);
        }
        Outcome {
            record,
            solution: Some(Solution { pieces: Vec::new(), unknowns, modes }),
            companion: None,
            diagnostics,
        }
    }
}
