//! Tells a residual that higher degrees will remove from one that no solution can.

use super::levels::Level;
use crate::engines::Failure;
use crate::engines::polynomial::diagnose;
use crate::engines::polynomial::solve::attempt::{Attempt, has_own_loss};

#[derive(Default)]
pub struct Misfits {
    /// How many rises of the degrees in a row have left a large residual as it was.
    standstills: usize,
}

/// What refinement has reached, and may still reach.
#[derive(Clone, Copy)]
pub struct Prospect {
    pub error: f64,
    pub hopeless: bool,
    /// No higher degrees will be tried.
    pub exhausted: bool,
}

impl Misfits {
    /// Fails if the equations contradict each other. A loss of the user's own need not vanish.
    pub fn check(
        &mut self,
        attempt: &Attempt<'_>,
        earlier: Option<&Level<'_>>,
        prospect: Prospect,
    ) -> Result<(), Failure> {
        let (system, misfit) = (&attempt.system, attempt.misfit());
        let unmoved =
            |earlier: &Level<'_>| earlier.is_below(&system.space) && (earlier.misfit / misfit - 1.0).abs() < 0.02;
        self.standstills = if misfit > 1e-3 && earlier.is_some_and(unmoved) { self.standstills + 1 } else { 0 };
        let stays = self.standstills == 2 || earlier.is_some_and(|earlier| attempt.keeps_misfit(earlier.misfit));

        let at_the_end = prospect.exhausted && prospect.error > 1e-9;
        let large = misfit > attempt.tails.relative.max(1e-6);
        let remains = at_the_end && large && earlier.is_some_and(|earlier| misfit > 0.8 * earlier.misfit);

        let far_up =
            prospect.hopeless && prospect.error > 1e-6 && system.space.degrees().iter().any(|&degree| degree > 120);
        let crowded = (at_the_end || far_up) && diagnose::crowded(system.space.problem, &system.structure).is_some();

        let contradicts = (stays || remains || crowded) && !has_own_loss(system.space.problem);
        if contradicts { Err(diagnose::no_solution(attempt)) } else { Ok(()) }
    }
}
