//! An eigenproblem: the eigenvalues nearest to a target, at rising degrees until they and their modes are accurate.

mod complaint;
mod iterate;
mod judge;
mod number;
mod peak;
mod pencil;
mod reach;
mod shape;
mod shift;
mod subspace;

use self::iterate::{Found, GUARDS, Goal, iterate};
use self::judge::Judged;
use self::pencil::{Pencil, Shifted};
use self::reach::Disc;
use self::shift::Aim;
use super::assemble::Space;
use super::error::features::Features;
use super::refinement;
use super::refinement::{Assessment, Refinement};
use super::solve::driver::Driver;
use crate::diagnostics::Diagnostic;
use crate::engines::{Event, Failure, Options, Outcome, Record, Solution, Status};
use crate::language::ir::{Eigen, Problem, Solver};

/// The search starts at degrees with no more coefficients than this, where steps are cheap.
const COARSEST: f64 = 500.0;
/// The most coefficients of a scalar that are spent on reaching the target, times the cube of the dimension.
const FINEST_FIRST: f64 = 2600.0;
/// How often the shift may move at one set of degrees.
const MOVES: usize = 4;
/// The part of the residual that the iteration may leave: at degrees that will be raised, and at those that may not.
const EARLY_SLACK: f64 = 3e-3;
const LAST_SLACK: f64 = 1e-4;

struct Study<'a> {
    pencil: &'a Pencil,
    goal: Goal,
    aim: Aim,
    driver: Driver<'a>,
}

pub fn solve(problem: &Problem, eigen: &Eigen, options: &Options<'_>) -> Result<Outcome, Failure> {
    let pencil = Pencil::new(problem, eigen);
    let (problem, features, mut refinement) = (&pencil.problem, Features::new(problem), Refinement::default());
    let mut study = Study::new(&pencil, options)?;
    let mut space = study.first_space()?;
    let (mut earlier, mut confirmations) = (study.approach(&space)?, 0..2);
    let mut finished: Option<Space<'_>> = None;
    loop {
        let work = study.driver.linear.work;
        let (judged, matrices) = study.search(&space, Some(&earlier))?;
        if options.is_interrupted() {
            // This search was cut short, so the answer is that of the degrees before.
            let space = finished.filter(|_| earlier.found.finished && !earlier.found.pairs.is_empty());
            let space = space.ok_or_else(complaint::interrupted)?;
            return Ok(study.outcome(&earlier, &space, Some(complaint::cut_short(&earlier))));
        }
        let short = Disc::around(&judged.found, &study.goal).short_axes(&matrices);
        let unseen = features.unseen(&space).union(short).union(judged.sparse);
        let price = price(&judged, &earlier, &space, &refinement, &study.goal);
        let assessment = Assessment {
            decays: &judged.decays,
            unseen,
            error: if unseen.is_empty() { judged.reducible } else { 1.0 },
            tolerance: study.goal.tolerance,
            work: (study.driver.linear.work - work) * if unseen.is_empty() { price } else { 1.0 },
        };
        let endless = judged.repeats_endlessly(&earlier, &space, &study.goal);
        let falls_short = assessment.error > assessment.tolerance && !endless;
        let mut next = falls_short.then(|| refinement.next_degrees(&space, &assessment, options)).flatten();
        if falls_short && next.is_none() && judged.is_unconfirmed() && confirmations.next().is_some() {
            next = raised(&space, |_| 1.25).map(|space| space.degrees());
        }
        if let Some(error) =
            complaint::excess(&matrices).filter(|_| falls_short && refinement.is_hopeless(assessment.tolerance))
        {
            return Err(error);
        }
        match next.map(|next| Space::new(problem, &next)).filter(|next| study.fits(next).is_ok()) {
            Some(next) => {
                if judged.tail < 1e3 * study.goal.tolerance {
                    study.goal.slack = LAST_SLACK;
                }
                (earlier, finished, space) = (judged, Some(space.clone().with_store(Default::default())), next);
            }
            None => {
                let settled = complaint::check_settled(&judged, &earlier, &space, &study.goal, eigen);
                complaint::check_unique(&matrices, &mut study.driver.linear, settled.is_err()).and(settled)?;
                let warning = match endless {
                    true => Some(complaint::endless(eigen)),
                    false => complaint::approximate(&judged, &space, unseen, short),
                };
                return Ok(study.outcome(&judged, &space, warning));
            }
        }
    }
}

/// The factor on the work of the solves, in deciding whether higher degrees are worth theirs.
fn price(judged: &Judged, earlier: &Judged, space: &Space<'_>, refinement: &Refinement, goal: &Goal) -> f64 {
    let smooth = !refinement.is_hopeless(goal.tolerance) && judged.decays.iter().all(|decay| decay.rate < 0.8);
    let creeps = space.rank() > 1 && earlier.tail < 0.3 && judged.tail > (0.1 * earlier.tail).max(1e4 * goal.tolerance);
    if creeps || (judge::has_jumps(space.problem) && !smooth) {
        // The error falls only like a low power of the degree.
        30.0
    } else if smooth && space.rank() > 1 {
        // Each of a few modes may cost what one steady solve does.
        ((goal.count + GUARDS).min(8) as f64).recip()
    } else {
        // Assembly and the small eigenproblems cost as much again.
        2.0
    }
}

/// Each automatic degree times a factor, at least a fifth higher if at all. `None` if none rises.
fn raised<'a>(space: &Space<'a>, factor: impl Fn(usize) -> f64) -> Option<Space<'a>> {
    let mut degrees = space.degrees();
    for axis in (0..space.rank()).filter(|&axis| space.problem.settings.degrees[axis].is_none()) {
        if let Some(factor) = Some(factor(axis)).filter(|&factor| factor > 1.0) {
            degrees[axis] = ((degrees[axis] as f64 * factor.clamp(1.2, 8.0)) as usize + 1).next_multiple_of(2);
        }
    }
    (degrees != space.degrees()).then(|| Space::new(space.problem, &degrees))
}

fn lowered<'a>(space: &Space<'a>) -> Space<'a> {
    let lower = |degree: usize| (degree * 7 / 20 * 2).max(degree.min(4) / 2);
    Space::new(space.problem, &space.degrees().into_iter().map(lower).collect::<Vec<_>>())
}

impl<'a> Study<'a> {
    fn new(pencil: &'a Pencil, options: &Options<'a>) -> Result<Self, Failure> {
        let (problem, eigen) = (&pencil.problem, &pencil.eigen);
        let mut coarse = Space::new(problem, &refinement::first_degrees(problem));
        refinement::check_memory(&coarse, options)?;
        while coarse.size() > COARSEST && coarse.degrees().iter().any(|&degree| degree > 24) {
            coarse = lowered(&coarse);
        }
        let scale = pencil.shifted(&coarse, 0.0.into())?.implied_scale();
        let goal = Goal {
            target: pencil.target(),
            count: eigen.count,
            tolerance: problem.tolerance(),
            scale: scale.ok_or_else(|| complaint::no_effect(problem, eigen))?,
            slack: if problem.settings.degrees.iter().any(Option::is_some) { LAST_SLACK } else { EARLY_SLACK },
        };
        let mut driver = Driver::new(options);
        driver.linear.loose = true;
        Ok(Self { pencil, goal, aim: Aim::new(&goal, pencil.is_complex()), driver })
    }

    /// Refuses degrees whose solves would not fit in memory beside the search space.
    fn fits(&self, space: &Space<'_>) -> Result<(), Failure> {
        let columns = 5 * (1 + usize::from(self.pencil.is_complex())) * self.goal.capacity();
        refinement::check_memory_beside(space, 8.0 * space.size() * columns as f64, &self.driver.options)
    }

    fn has_room(&self, space: &Space<'_>) -> bool {
        space.size() >= (2 * (self.goal.count + GUARDS) * space.problem.graph.scalar_axes().len()) as f64
    }

    /// The lowest degrees that may be the last: they have room for the modes, and reach the target.
    fn first_space(&mut self) -> Result<Space<'a>, Failure> {
        let problem = &self.pencil.problem;
        let mut space = Space::new(problem, &refinement::first_degrees(problem));
        loop {
            self.fits(&space)?;
            let matrices = self.pencil.shifted(&space, self.aim.shift)?;
            let least = if self.has_room(&space) { 1.0 } else { 1.25 };
            match raised(&space, |axis| Disc::point(self.goal.target).shortfall(&matrices, axis).max(least)) {
                Some(next)
                    if next.size() > FINEST_FIRST * (space.rank().pow(3) * matrices.blocks.len()) as f64
                        && self.has_room(&space) =>
                {
                    return Err(complaint::out_of_reach(&self.pencil.eigen));
                }
                Some(next) => space = next,
                None => {
                    complaint::check_conditions(&matrices, &mut self.driver.linear)?;
                    return Ok(space);
                }
            }
        }
    }

    /// Searches at rising degrees below these, to start from and to compare with.
    fn approach(&mut self, space: &Space<'a>) -> Result<Judged, Failure> {
        let coarse = lowered(space);
        let goes_on = coarse.size() > COARSEST && coarse.degrees().iter().any(|&degree| degree >= 12);
        let coarser = lowered(&coarse);
        let reaches = |matrices: Shifted<'_>| Disc::point(self.goal.target).short_axes(&matrices).is_empty();
        let useful = goes_on && self.has_room(&coarser) && reaches(self.pencil.shifted(&coarser, self.aim.shift)?);
        let earlier = if useful { Some(self.approach(&coarse)?) } else { None };
        Ok(self.search(&coarse, earlier.as_ref())?.0)
    }

    /// The eigenvalues at these degrees, from a shift that suits them.
    fn search(&mut self, space: &Space<'a>, earlier: Option<&Judged>) -> Result<(Judged, Shifted<'a>), Failure> {
        (self.driver.options.watch)(Event::Degrees(&space.degrees()));
        self.aim = self.aim.afresh(&self.goal);
        let (mut found, mut moves) = (earlier.map(|earlier| earlier.found.clone()).unwrap_or_default(), 0..MOVES);
        loop {
            let (matrices, linear) = (self.pencil.shifted(space, self.aim.shift)?, &mut self.driver.linear);
            linear.forget();
            if space.size() <= COARSEST || space.rank() == 1 {
                linear.block = space.size() as usize;
            }

            let options = &self.driver.options;
            let may_move = moves.next().is_some();
            let abandon = |found: &Found| may_move && self.aim.after(found, &self.goal).again;
            found = iterate(&matrices, &found.pairs, &self.goal, linear, abandon, || options.is_interrupted());
            self.driver.outer_iterations += found.steps;
            self.aim = self.aim.after(&found, &self.goal);
            if !(may_move && self.aim.again) || self.driver.options.is_interrupted() {
                return Ok((Judged::new(found, earlier, &matrices.system, &self.goal), matrices));
            }
        }
    }

    fn outcome(&self, judged: &Judged, space: &Space<'_>, shortfall: Option<Diagnostic>) -> Outcome {
        let (problem, eigen) = (space.problem, &self.pencil.eigen);
        let (modes, field_errors) = number::numbered(judged, space, &self.goal, self.pencil.is_complex());
        let status = if shortfall.is_none() { Status::Solved } else { Status::Approximate };
        let mut diagnostics = Vec::from_iter(shortfall);
        diagnostics.extend((modes.len() < eigen.count).then(|| complaint::fewer(modes.len(), eigen)));
        let misfit = |pair: &iterate::Ritz| (pair.residual / self.goal.scale(pair.eigenvalue)).powi(2);
        let record = Record {
            status,
            solver: Solver::Analytic,
            degrees: space.degrees(),
            coefficients: space.size() as usize - problem.unknowns.len(),
            outer_iterations: self.driver.outer_iterations,
            inner_iterations: self.driver.linear.iterations,
            loss: Some(judged.found.pairs.iter().take(eigen.count).map(misfit).sum()),
            field_errors,
            unknown_errors: vec![modes.first().map_or(0.0, |mode| mode.error); problem.unknowns.len()],
            ..Record::default()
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
