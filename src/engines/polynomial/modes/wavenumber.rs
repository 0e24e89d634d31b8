//! Whether the degrees reach the target. Modes that oscillate too fast for an axis leave no trace among those found,
//! so the eigenvalue that the fastest wave along each axis would have is estimated apart.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::pencil::Discretised;
use crate::language::ir::AxisSet;
use crate::numerics::eigen::{Goal, Spectrum};

/// A wave shows in a search once its residual is this many times below the spacing of the eigenvalues. Empirical.
const VISIBLE: f64 = 30.0;
/// The factor by which a wave's coefficients must fall while the spacing is unknown, and the most that is asked.
const USUAL_FALL: f64 = 100.0;
const MOST_FALL: f64 = 1e7;
/// Doubling the wavenumber at least doubles an eigenvalue that is a power of it. Less growth shows a bounded branch.
const LEAST_GROWTH: f64 = 1.5;
/// Relative differences of Rayleigh quotients below this are rounding.
const ROUNDING: f64 = 1e-13;
/// The angle, in radians, by which a branch of eigenvalues may miss the disc when it is extended in a straight line.
const BEND: f64 = 0.1;

/// Where no eigenvalue may be overlooked.
#[derive(Clone, Copy)]
pub struct Disc {
    centre: Complex64,
    radius: f64,
    /// About how far apart the eigenvalues there are, if that is known.
    spacing: Option<f64>,
}

impl Disc {
    pub fn point(centre: Complex64) -> Self {
        Self { centre, radius: 0.0, spacing: None }
    }

    pub fn around(spectrum: &Spectrum, goal: &Goal) -> Self {
        let distances = || spectrum.distances(goal.target);
        let radius = distances().take(goal.count).fold(0.0, f64::max);
        Self { centre: goal.target, radius, spacing: distances().reduce(f64::max) }
    }

    /// The axes along which waves that are not resolved would come into the disc.
    pub fn unresolved_axes(self, discrete: &Discretised<'_>) -> AxisSet {
        (0..discrete.system.space.rank()).filter(|&axis| self.degree_factor(discrete, axis) > 1.0).collect()
    }

    /// The factor by which the degree of an axis must grow to resolve every wave in the disc, or 1.
    pub fn degree_factor(self, discrete: &Discretised<'_>, axis: usize) -> f64 {
        let (space, basis) = (&discrete.system.space, &discrete.system.space.bases[axis]);
        // Up to about 2/pi of the degree, the modes of a frame are like sines with that many half waves.
        let fastest = if basis.periodic { basis.size() - 1 } else { basis.degree * 3 / 5 };
        let of_scalar = |(scalar, &axes): (usize, &AxisSet)| {
            let stride: usize = space.shape(axes)[axis + 1..].iter().product();
            let column = |part: usize| discrete.pencil.blocks[scalar].start + fastest / part * stride;
            let (factor, span) =
                self.last_wave([4, 2, 1].map(|part| discrete.pencil.rayleigh_quotient(column(part))))?;
            if basis.periodic {
                return Some(factor);
            }
            // The coefficients of sin(a x) fall like exp(-c^1.5) at the degree a + c a^(1/3).
            let a = FRAC_PI_2 * factor * (fastest + 1) as f64;
            let fall = self.spacing.map_or(USUAL_FALL, |spacing| VISIBLE * span / spacing);
            let c = fall.clamp(1.0, MOST_FALL).ln().powf(2.0 / 3.0);
            Some((a + c * a.cbrt()) / basis.degree as f64)
        };
        let scalars = space.problem.graph.scalar_axes().iter().enumerate().step_by(discrete.pencil.width());
        scalars.filter(|(_, axes)| axes.contains(axis)).filter_map(of_scalar).fold(1.0, f64::max)
    }

    /// From the eigenvalues of three waves that each double the one before: the wavenumber at which they leave the
    /// disc, relative to the last, and how far they have moved by then. `None` if they never meet it.
    fn last_wave(self, [slow, medium, fast]: [Complex64; 3]) -> Option<(f64, f64)> {
        // Where the eigenvalue is a power of the wavenumber, each step is the last one times `growth`.
        let (heading, growth) = (fast - medium, ((fast - medium) / (medium - slow)).re);
        let ahead = (self.centre - fast) * heading.conj() / heading.norm();
        let travelled = heading.norm() / (1.0 - growth.recip());
        let span = travelled + ahead.re + self.radius;
        let steady = growth > LEAST_GROWTH && heading.norm() > ROUNDING * (fast.norm() + self.centre.norm());
        let meets = steady && span > 0.0 && ahead.im.abs() < self.radius + BEND * span;
        meets.then(|| ((span / travelled).powf(growth.log2().recip()), span))
    }
}
