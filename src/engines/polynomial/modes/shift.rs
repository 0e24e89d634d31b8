//! Where the shift goes. It must be near the target for the nearest eigenvalues to be found first, and yet clear of
//! every eigenvalue: least squares moves one at a distance `d` by its squared residual over `d`, and loses one at zero.

use num_complex::Complex64;

use super::iterate::{Found, Goal, SLOW};

/// Offsets as fractions of the distance to the nearer eigenvalues. Irregular, so that no spectrum hits them all.
const OFFSETS: [f64; 10] = [-0.0113, 0.0171, -0.0319, 0.0437, -0.0613, 0.0791, -0.1031, 0.1277, -0.1493, 0.1709];

#[derive(Clone, Copy)]
pub struct Aim {
    /// The target, or a point between it and eigenvalues that are far from it and close to each other.
    centre: Complex64,
    pub shift: Complex64,
    complex: bool,
    /// The last shift was so poor that the search must be repeated with this one.
    pub again: bool,
}

impl Aim {
    pub fn new(goal: &Goal, complex: bool) -> Self {
        let shift = goal.target + 0.1 * OFFSETS[0] * goal.scale.max(1e-3 * goal.target.norm());
        Self { centre: goal.target, shift, complex, again: false }
    }

    /// For higher degrees, which may show eigenvalues between the target and those known.
    pub fn afresh(self, goal: &Goal) -> Self {
        if self.centre == goal.target { self } else { Self::new(goal, self.complex) }
    }

    /// The aim that suits what was found.
    pub fn after(self, found: &Found, goal: &Goal) -> Self {
        let Some(nearest) = found.pairs.first() else { return Self { again: false, ..self } };
        let distances = |from: Complex64| found.pairs.iter().map(move |pair| (pair.eigenvalue - from).norm());
        let (spread, away) = (distances(nearest.eigenvalue).fold(0.0, f64::max), self.centre - nearest.eigenvalue);
        // From afar they converge slowly, and from very far they lose digits.
        let (extent, slow) = (spread.max(4.0 * nearest.residual) / away.norm(), found.steps >= SLOW);
        let remote = extent < 1e-3 && spread > 1e-9 * away.norm();
        let crowded = remote || (slow && extent < 0.2);
        let beyond = goal.target - nearest.eigenvalue;
        let centre = if beyond.norm() < (goal.target - self.centre).norm() {
            goal.target
        } else if crowded {
            nearest.eigenvalue + beyond * (spread.max(0.01 * away.norm()) / beyond.norm())
        } else {
            self.centre
        };
        let centre = if self.complex { centre } else { centre.re.into() };

        let mut others: Vec<f64> = distances(centre).filter(|&distance| distance > 1e-7 * goal.scale).collect();
        others.sort_by(f64::total_cmp);
        // Eigenvalues that are all on the target say nothing of how far the next one is.
        let least = if spread < 1e-6 * goal.scale { 1e-2 * goal.scale } else { 1e-6 * goal.scale };
        let radius = others.last().map_or(least, |farthest| farthest.max(least));
        let near = others.get(others.len().div_ceil(4)).map_or(radius, |near| near.max(least).max(1e-3 * radius));
        let enough = (0.08 * near).min(0.25 * radius / found.pairs.len() as f64);
        let clearance = |shift: Complex64| distances(shift).fold(enough, f64::min);
        let candidates = OFFSETS.iter().rev().map(|offset| centre + offset * near);
        let shift = candidates.max_by(|a, b| clearance(*a).total_cmp(&clearance(*b))).unwrap_or(self.shift);
        let astray = (found.shift - centre).norm() > 0.4 * radius && (remote || !crowded || !found.finished);
        Self { centre, shift, again: astray || clearance(found.shift) < 0.03 * clearance(shift), ..self }
    }
}
