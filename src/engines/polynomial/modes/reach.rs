//! Whether the degrees reach the target. Modes that oscillate too fast for an axis leave no trace among those found,
//! so the eigenvalue that the fastest wave along each axis would have is estimated apart.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::iterate::{Found, Goal};
use super::pencil::Shifted;
use crate::language::ir::AxisSet;
use crate::numerics::vector::dot;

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

    pub fn around(found: &Found, goal: &Goal) -> Self {
        let distances = || found.pairs.iter().map(|pair| (pair.eigenvalue - goal.target).norm());
        let radius = distances().take(goal.count).fold(0.0, f64::max);
        Self { centre: goal.target, radius, spacing: distances().reduce(f64::max) }
    }

    /// The axes along which waves that are not resolved would come into the disc.
    pub fn short_axes(self, matrices: &Shifted<'_>) -> AxisSet {
        (0..matrices.system.space.rank()).filter(|&axis| self.shortfall(matrices, axis) > 1.0).collect()
    }

    /// The factor by which the degree of an axis must grow to resolve every wave in the disc, or 1.
    pub fn shortfall(self, matrices: &Shifted<'_>, axis: usize) -> f64 {
        let (space, basis) = (&matrices.system.space, &matrices.system.space.bases[axis]);
        // Up to here, the modes of a frame are like sines with that many half waves.
        let fastest = if basis.periodic { basis.size() - 1 } else { basis.degree * 3 / 5 };
        let of_scalar = |(scalar, &axes): (usize, &AxisSet)| {
            let stride: usize = space.shape(axes)[axis + 1..].iter().product();
            let column = |part: usize| matrices.blocks[scalar].start + fastest / part * stride;
            let (factor, span) = self.last_wave([4, 2, 1].map(|part| quotient(matrices, column(part))))?;
            if basis.periodic {
                return Some(factor);
            }
            // The coefficients of sin(a x) fall like exp(-c^1.5) at the degree a + c a^(1/3).
            // A wave shows once its residual is well below the spacing.
            let a = FRAC_PI_2 * factor * (fastest + 1) as f64;
            let c = self.spacing.map_or(100.0, |spacing| 30.0 * span / spacing).clamp(1.0, 1e7).ln().powf(2.0 / 3.0);
            Some((a + c * a.cbrt()) / basis.degree as f64)
        };
        let scalars = space.problem.graph.scalar_axes().iter().enumerate().step_by(matrices.width());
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
        let steady = growth > 1.5 && heading.norm() > 1e-13 * (fast.norm() + self.centre.norm());
        let meets = steady && span > 0.0 && ahead.im.abs() < self.radius + 0.1 * span;
        meets.then(|| ((span / travelled).powf(growth.log2().recip()), span))
    }
}

/// The eigenvalue that fits one column best. Not finite if the eigenvalue does not multiply it.
fn quotient(matrices: &Shifted<'_>, column: usize) -> Complex64 {
    let unit = matrices.unit(column);
    let (image, load) = (matrices.stiffness.apply(&unit), matrices.load(&unit));
    let across = if matrices.complex { dot(&image, &matrices.load(&matrices.times_i(&unit))) } else { 0.0 };
    matrices.shift + Complex64::new(dot(&image, &load), across) / dot(&load, &load)
}
