//! Whether a problem has a solution. Every study asks here.
//!
//! Least squares finds a nearest fit to anything. Truncation leaves a residual that is rough and falls as the degree
//! rises. A contradiction leaves one with a smooth part, the *misfit*, which stays.

use super::contradiction::no_solution;
use super::faces::crowded;
use crate::engines::Failure;
use crate::engines::polynomial::solve::attempt::{Attempt, has_own_loss};

/// A misfit above this is a contradiction even without a second level to confirm it. A smaller one counts as error.
pub const CONTRADICTION: f64 = 1e-3;
/// The misfit that the rounding of a singular Jacobian, or a solve that was cut short, can leave.
const SLIGHT: f64 = 1e-6;
/// The relative change within which a misfit stays from one level to the next: if the resolution cannot account for it,
/// if it can nearly, and if the solution is too rough to tell. These three are empirical.
const STAYS: [f64; 3] = [0.25, 0.1, 0.02];
/// A relative truncation error above which a solution is too rough to tell.
const ROUGH: f64 = 1e-2;
/// A degree at which a solution that was only badly resolved would have begun to converge.
const HIGH_DEGREE: usize = 120;

/// What is known besides the solve itself.
pub enum Evidence<'a> {
    /// Nothing, as on a slab of time.
    Alone,
    /// Its Jacobian is singular, so that there is no solution or many.
    Singular,
    Levels(&'a mut Misfits, Prospect),
}

/// The misfits of the levels so far.
#[derive(Default)]
pub struct Misfits {
    /// How many rises of the degrees in a row have left a large one as it was.
    standstills: usize,
}

/// What refinement has reached, and may still reach.
#[derive(Clone, Copy)]
pub struct Prospect {
    /// The misfit of the level below, and whether every degree has risen markedly since.
    pub coarser: Option<(f64, bool)>,
    pub error: f64,
    /// The error falls too slowly to reach the tolerance.
    pub hopeless: bool,
    /// No higher degrees will be tried.
    pub exhausted: bool,
}

/// Fails if the equations contradict each other.
pub fn check_existence(attempt: &Attempt<'_>, evidence: Evidence<'_>) -> Result<(), Failure> {
    let contradicts = match evidence {
        Evidence::Alone => attempt.is_inconsistent() && attempt.misfit() > CONTRADICTION,
        Evidence::Singular => attempt.is_inconsistent() && attempt.misfit() > SLIGHT,
        // A loss of the user's own need not vanish.
        Evidence::Levels(..) if has_own_loss(attempt.system.space.problem) => false,
        Evidence::Levels(misfits, prospect) => misfits.stay(attempt, prospect) || outlast(attempt, prospect),
    };
    if contradicts { Err(no_solution(attempt)) } else { Ok(()) }
}

impl Misfits {
    fn stay(&mut self, attempt: &Attempt<'_>, prospect: Prospect) -> bool {
        let Some((coarser, risen)) = prospect.coarser else { return false };
        let (misfit, truncation) = (attempt.misfit(), attempt.tails.relative);
        let change = (coarser / misfit - 1.0).abs();
        self.standstills = if misfit > CONTRADICTION && risen && change < STAYS[2] { self.standstills + 1 } else { 0 };
        let stands_out = misfit > attempt.misfit_noise() && truncation < (3.0 * misfit).min(ROUGH);
        (change < STAYS[0] && attempt.is_inconsistent()) || (change < STAYS[1] && stands_out) || self.standstills == 2
    }
}

/// Whether refinement ends without an answer, with a misfit that hardly fell or with too many conditions on a face.
fn outlast(attempt: &Attempt<'_>, prospect: Prospect) -> bool {
    let (system, misfit) = (&attempt.system, attempt.misfit());
    let at_the_end = prospect.exhausted && prospect.error > attempt.misfit_noise();
    let hardly_fell = prospect.coarser.is_some_and(|(coarser, _)| (1.0 + STAYS[0]) * misfit > coarser);
    let high = system.space.bases.iter().any(|basis| basis.degree > HIGH_DEGREE);
    let stuck = at_the_end || (prospect.hopeless && prospect.error > SLIGHT && high);
    (at_the_end && hardly_fell && misfit > attempt.tails.relative.max(SLIGHT))
        || (stuck && crowded(system.space.problem, &system.structure).is_some())
}
