//! The degrees at which an eigenproblem is searched: the first ones, and those that follow a level.

use super::estimate::has_jumps;
use super::wavenumber::Disc;
use super::{Eigensolver, Estimate, LAST_SLACK, Level, Modes, SMALL, checks};
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::refinement::{self, Assessment, SLOW_RATE};
use crate::engines::{Failure, Options};
use crate::language::ir::Problem;

// These numbers are empirical. They set the effort, and no estimate of an error depends on their values.

/// The most coefficients of a scalar that are spent on reaching the target, times the cube of the dimension.
const FINEST_FIRST: f64 = 2600.0;
/// A degree up to this is low: the typical size of the eigenvalues is measured there, and searches start at half of it.
const LOW_DEGREE: usize = 24;
/// The least and the most factor of a degree that rises, and the factor where nothing predicts one.
const RISE: (f64, f64) = (1.2, 8.0);
const SMALL_RISE: f64 = 1.25;
/// A tail within this factor of the tolerance makes it likely that the next degrees are the last.
const NEARLY_DONE: f64 = 1e3;
/// A tail that was below the first of these falls like a power of the degree, if it keeps the second as its share
/// and is still the third times the tolerance.
const ALGEBRAIC: (f64, f64, f64) = (0.3, 0.1, 1e4);
/// Factors on the work of the solves: where it buys few digits, and with assembly and the small eigenproblems.
const ALGEBRAIC_COST: f64 = 30.0;
const USUAL_COST: f64 = 2.0;
/// So many smooth modes may each cost what one steady solve does.
const FUNDED_MODES: usize = 8;
/// The bytes per coefficient and vector of the search space: the vector, and two longer images.
const BYTES: f64 = 40.0;

impl Eigensolver<'_> {
    /// Rising degrees. The last are the lowest that have room for the modes and reach the target.
    /// Those before, of which there is at least one, are to start from and to compare with.
    pub fn first_degrees(&mut self) -> Result<(Vec<Vec<usize>>, Vec<usize>), Failure> {
        let (problem, target) = (&self.eigenproblem.problem, Disc::point(self.goal.target));
        let mut space = Space::new(problem, &refinement::first_degrees(problem));
        loop {
            self.check_memory(&space)?;
            let (discrete, has_room) = (self.eigenproblem.discretise(&space, self.shift.value)?, self.has_room(&space));
            let least = if has_room { 1.0 } else { SMALL_RISE };
            let Some(next) = raised(&space, |axis| target.degree_factor(&discrete, axis).max(least)) else {
                checks::check_conditions(&discrete, &mut self.driver.linear)?;
                break;
            };
            if has_room && next.size() > FINEST_FIRST * (space.rank().pow(3) * discrete.pencil.blocks.len()) as f64 {
                return Err(checks::out_of_reach(&self.eigenproblem.eigen));
            }
            space = next;
        }
        let (mut coarse, mut starts) = (lowered(&space), Vec::new());
        loop {
            starts.insert(0, coarse.degrees());
            let is_large = coarse.size() > SMALL && coarse.degrees().iter().any(|&degree| degree >= LOW_DEGREE / 2);
            coarse = lowered(&coarse);
            let discrete = || self.eigenproblem.discretise(&coarse, self.shift.value);
            if !(is_large && self.has_room(&coarse) && target.unresolved_axes(&discrete()?).is_empty()) {
                return Ok((starts, space.degrees()));
            }
        }
    }

    /// The degrees that the decay predicts, if they are worth their work.
    pub fn next_degrees(&mut self, level: &Level<'_>, coarser: &Modes, estimate: &Estimate) -> Option<Vec<usize>> {
        let assessment = Assessment {
            decays: &level.modes.decays,
            unseen: estimate.unseen,
            error: estimate.reducible,
            tolerance: self.goal.tolerance,
            work: level.work * if estimate.unseen.is_empty() { self.cost_factor(level, coarser) } else { 1.0 },
        };
        if level.modes.tail < NEARLY_DONE * self.goal.tolerance {
            self.goal.slack = LAST_SLACK;
        }
        self.refinement.next_degrees(level.space(), &assessment, &self.driver.options)
    }

    /// Whether the levels so far show that no degree meets the tolerance.
    pub fn is_hopeless(&self) -> bool {
        self.refinement.is_hopeless(self.goal.tolerance)
    }

    pub fn fits_in_memory(&self, degrees: &[usize]) -> bool {
        self.check_memory(&Space::new(&self.eigenproblem.problem, degrees)).is_ok()
    }

    fn cost_factor(&self, level: &Level<'_>, coarser: &Modes) -> f64 {
        let (space, modes, (resolved, share, far)) = (level.space(), &level.modes, ALGEBRAIC);
        let smooth = !self.is_hopeless() && modes.decays.iter().all(|decay| decay.rate < SLOW_RATE);
        let algebraic = coarser.tail < resolved && modes.tail > (share * coarser.tail).max(far * self.goal.tolerance);
        if (algebraic && space.rank() > 1) || (has_jumps(space.problem) && !smooth) {
            ALGEBRAIC_COST
        } else if smooth && space.rank() > 1 {
            (self.goal.with_guards().min(FUNDED_MODES) as f64).recip()
        } else {
            USUAL_COST
        }
    }

    fn check_memory(&self, space: &Space<'_>) -> Result<(), Failure> {
        let vectors = (1 + usize::from(self.eigenproblem.is_complex())) * self.goal.capacity();
        refinement::check_memory_beside(space, BYTES * space.size() * vectors as f64, &self.driver.options)
    }

    /// Only about the lower half of a discrete spectrum is accurate.
    fn has_room(&self, space: &Space<'_>) -> bool {
        space.size() >= (2 * self.goal.with_guards() * space.problem.graph.scalar_axes().len()) as f64
    }
}

impl Level<'_> {
    /// `None` if all degrees are stated.
    pub fn slightly_higher_degrees(&self) -> Option<Vec<usize>> {
        raised(self.space(), |_| SMALL_RISE).map(|space| space.degrees())
    }
}

/// The first degrees, lowered until they are cheap.
pub fn small_space<'a>(problem: &'a Problem, options: &Options<'_>) -> Result<Space<'a>, Failure> {
    let mut space = Space::new(problem, &refinement::first_degrees(problem));
    refinement::check_memory(&space, options)?;
    while space.size() > SMALL && space.degrees().iter().any(|&degree| degree > LOW_DEGREE) {
        space = lowered(&space);
    }
    Ok(space)
}

/// Each automatic degree times its factor, where that is above one. `None` if none rises.
fn raised<'a>(space: &Space<'a>, factor: impl Fn(usize) -> f64) -> Option<Space<'a>> {
    let mut degrees = space.degrees();
    for axis in (0..space.rank()).filter(|&axis| space.problem.settings.degrees[axis].is_none()) {
        if let Some(factor) = Some(factor(axis)).filter(|&factor| factor > 1.0) {
            degrees[axis] = ((degrees[axis] as f64 * factor.clamp(RISE.0, RISE.1)) as usize + 1).next_multiple_of(2);
        }
    }
    (degrees != space.degrees()).then(|| Space::new(space.problem, &degrees))
}

/// Even degrees of about seven tenths, which halves the coefficients in a plane.
fn lowered<'a>(space: &Space<'a>) -> Space<'a> {
    let lower = |degree: usize| (degree * 7 / 20 * 2).max(degree.min(4) / 2);
    Space::new(space.problem, &space.degrees().into_iter().map(lower).collect::<Vec<_>>())
}
