//! Where the shift goes. It must be near the target for the nearest eigenvalues to be found first, and yet clear of
//! every eigenvalue: least squares moves one at a distance `d` by its squared residual over `d`, and loses one at zero.

use num_complex::Complex64;

use super::arnoldi::{MAGNIFIED_ROUNDING, SLOW};
use super::{Goal, Spectrum};

// All these fractions are empirical. They set the speed of a search, and its errors are estimated afterwards.

/// Offsets as fractions of the distance to the nearer eigenvalues. Irregular, so that no spectrum hits them all.
const OFFSETS: [f64; 10] = [-0.0113, 0.0171, -0.0319, 0.0437, -0.0613, 0.0791, -0.1031, 0.1277, -0.1493, 0.1709];
/// Lengths that differ by this factor are of different scales: seen from the longer, the shorter loses digits.
const REMOTE: f64 = 1e-3;
/// Eigenvalues that spread over less than this fraction of their distance converge slowly.
const CLUSTERED: f64 = 0.2;
/// The least step, as a fraction of the distance to a cluster, or of the typical size if all are on the target.
const LEAST_STEP: f64 = 0.01;
/// Eigenvalues within this fraction of the typical size are at one place.
const COINCIDENT: f64 = 1e-6;
/// A shift is clear enough at this fraction of the distance to the nearer eigenvalues, or of their mean spacing.
const CLEAR_OF_NEAREST: f64 = 0.08;
const CLEAR_OF_SPACING: f64 = 0.25;
/// A shift was poor if it had less than this share of the best clearance, or was this share of the radius off centre.
const TOO_CLOSE: f64 = 0.03;
const OFF_CENTRE: f64 = 0.4;

#[derive(Clone, Copy)]
pub struct Shift {
    pub value: Complex64,
    /// The target, or a point between it and eigenvalues that are far from it and close to each other.
    centre: Complex64,
    complex: bool,
}

impl Shift {
    /// Nothing is known of the spacing yet, so a tenth of the typical size stands for it.
    pub fn new(goal: &Goal, complex: bool) -> Self {
        let value = goal.target + 0.1 * OFFSETS[0] * goal.scale.max(REMOTE * goal.target.norm());
        Self { value, centre: goal.target, complex }
    }

    /// For a larger pencil, which may have eigenvalues between the target and those known.
    pub fn recentred(self, goal: &Goal) -> Self {
        if self.centre == goal.target { self } else { Self::new(goal, self.complex) }
    }

    /// The shift that suits a spectrum, and whether this one was so poor that the search must be repeated.
    pub fn adapted(self, spectrum: &Spectrum, goal: &Goal) -> (Self, bool) {
        let Some(nearest) = spectrum.values.first() else { return (self, false) };
        let spread = spectrum.distances(nearest.eigenvalue).fold(0.0, f64::max);
        let away = (self.centre - nearest.eigenvalue).norm();
        // The nearest one may yet move by a few times its residual.
        let extent = spread.max(4.0 * nearest.residual) / away;
        let remote = extent < REMOTE && spread > MAGNIFIED_ROUNDING * away;
        let clustered = remote || (spectrum.steps >= SLOW && extent < CLUSTERED);
        let beyond = goal.target - nearest.eigenvalue;
        let centre = if beyond.norm() < (goal.target - self.centre).norm() {
            goal.target
        } else if clustered {
            nearest.eigenvalue + beyond * (spread.max(LEAST_STEP * away) / beyond.norm())
        } else {
            self.centre
        };
        let centre = if self.complex { centre } else { centre.re.into() };

        let coincident = COINCIDENT * goal.scale;
        let mut others: Vec<f64> =
            spectrum.distances(centre).filter(|&distance| distance > coincident / 10.0).collect();
        others.sort_by(f64::total_cmp);
        // Eigenvalues that are all on the target say nothing of how far the next one is.
        let least = if spread < coincident { LEAST_STEP * goal.scale } else { coincident };
        let radius = others.last().map_or(least, |farthest| farthest.max(least));
        let quartile = others.get(others.len().div_ceil(4)).map_or(radius, |near| near.max(least).max(REMOTE * radius));
        let enough = (CLEAR_OF_NEAREST * quartile).min(CLEAR_OF_SPACING * radius / spectrum.values.len() as f64);
        let clearance = |shift: Complex64| spectrum.distances(shift).fold(enough, f64::min);
        let candidates = OFFSETS.iter().rev().map(|offset| centre + offset * quartile);
        let value = candidates.max_by(|a, b| clearance(*a).total_cmp(&clearance(*b))).unwrap_or(self.value);
        let off_centre = (spectrum.shift - centre).norm() > OFF_CENTRE * radius;
        let too_close = clearance(spectrum.shift) < TOO_CLOSE * clearance(value);
        (Self { value, centre, ..self }, too_close || (off_centre && (remote || !clustered || !spectrum.converged)))
    }
}
