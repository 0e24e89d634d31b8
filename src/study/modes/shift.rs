//! Where the shift goes. It must be near the target for the nearest eigenvalues to be found first, and yet clear of
//! every eigenvalue: least squares moves one at a distance `d` by its squared residual over `d`, and loses one at zero.

use num_complex::Complex64;

use super::iterate::{Found, Goal};

/// Offsets as fractions of the radius of the known eigenvalues. They are irregular, so that no spectrum hits them all.
const OFFSETS: [f64; 10] = [-0.0113, 0.0171, -0.0319, 0.0437, -0.0613, 0.0791, -0.1031, 0.1277, -0.1493, 0.1709];
/// An iteration with more steps than this is slow.
pub const SLOW: usize = 16;

pub struct Aim {
    /// The target, or a point between it and eigenvalues that are far from it and close to each other.
    centre: Complex64,
    pub shift: Complex64,
    complex: bool,
}

impl Aim {
    pub fn new(goal: &Goal, complex: bool) -> Self {
        Self { centre: goal.target, shift: goal.target + 0.1 * OFFSETS[0] * goal.scale, complex }
    }

    /// Moves the shift to suit what was found. True if the last one was so poor that the search must be repeated.
    pub fn adjust(&mut self, found: &Found, goal: &Goal) -> bool {
        let Some(nearest) = found.pairs.first().map(|pair| pair.eigenvalue) else { return false };
        let distances = |from: Complex64| found.pairs.iter().map(move |pair| (pair.eigenvalue - from).norm());
        let (spread, away) = (distances(nearest).fold(0.0, f64::max), (self.centre - nearest).norm());
        let crowded = found.steps >= SLOW && spread < 0.2 * away;
        if crowded {
            let centre = nearest + (goal.target - nearest) * (spread.max(0.01 * away) / (goal.target - nearest).norm());
            self.centre = if self.complex { centre } else { centre.re.into() };
        }
        let radius = distances(self.centre).fold(1e-7 * goal.scale, f64::max);
        // A single eigenvalue on the target says nothing of how far the next one is.
        let radius = if spread < 1e-6 * goal.scale { radius.max(1e-2 * goal.scale) } else { radius };
        let enough = 0.25 * radius / (found.pairs.len() as f64).max(3.0);
        let clearance = |shift: Complex64| distances(shift).fold(enough, f64::min);
        let candidates = OFFSETS.iter().rev().map(|offset| self.centre + offset * radius);
        self.shift = candidates.max_by(|a, b| clearance(*a).total_cmp(&clearance(*b))).unwrap_or(self.shift);
        let astray = (found.shift - self.centre).norm() > 0.4 * radius;
        (crowded && !found.finished) || (astray && !crowded) || clearance(found.shift) < 0.03 * clearance(self.shift)
    }
}
