//! Whether the degrees reach the target. Modes that oscillate too fast for an axis leave no trace among those found,
//! so the eigenvalue that the fastest wave along each axis would have is estimated apart.

use num_complex::Complex64;

use super::pencil::Shifted;
use crate::ir::AxisSet;
use crate::solve::vector::dot;

/// The axes along which still faster waves would come within `radius` of the target.
pub fn short_axes(matrices: &Shifted<'_>, target: Complex64, radius: f64) -> AxisSet {
    (0..matrices.system.space.rank()).filter(|&axis| shortfall(matrices, axis, target, radius) > 1.0).collect()
}

/// The factor by which the degree of an axis must grow for its waves to pass the target by `radius`, or 1.
pub fn shortfall(matrices: &Shifted<'_>, axis: usize, target: Complex64, radius: f64) -> f64 {
    let (space, basis) = (&matrices.system.space, &matrices.system.space.bases[axis]);
    // Polynomials need pi coefficients for a wavelength, and the modes of a frame have two.
    let fastest = if basis.periodic { basis.size() - 1 } else { basis.degree * 3 / 5 };
    let of_scalar = |(scalar, &axes): (usize, &AxisSet)| {
        let stride: usize = space.shape(axes)[axis + 1..].iter().product();
        let column = |part: usize| matrices.blocks[scalar].start + fastest / part * stride;
        let [slow, medium, fast] = [4, 2, 1].map(|part| quotient(matrices, column(part)));
        // Where the eigenvalue is a power of the wavenumber, each step is the last one times `growth`.
        let (heading, growth) = (fast - medium, ((fast - medium) / (medium - slow)).re);
        let ahead = (target - fast) * heading.conj() / heading.norm();
        let steady = growth > 1.5 && heading.norm() > 1e-13 * (fast - matrices.shift).norm();
        let in_line = steady && ahead.re > -radius && ahead.im.abs() < radius + 0.1 * ahead.re;
        let steps = (ahead.re + radius) / heading.norm() * (1.0 - growth.recip());
        if in_line { (1.0 + steps).powf(growth.log2().recip()) } else { 1.0 }
    };
    let scalars = space.problem.graph.scalar_axes().iter().enumerate().step_by(matrices.width());
    scalars.filter(|(_, axes)| axes.contains(axis)).map(of_scalar).fold(1.0, f64::max)
}

/// The eigenvalue that fits one column best. Not finite if the eigenvalue does not multiply it.
fn quotient(matrices: &Shifted<'_>, column: usize) -> Complex64 {
    let unit = matrices.unit(column);
    let (image, load) = (matrices.stiffness.apply(&unit), matrices.load(&unit));
    let across = if matrices.complex { dot(&image, &matrices.load(&matrices.times_i(&unit))) } else { 0.0 };
    matrices.shift + Complex64::new(dot(&image, &load), across) / dot(&load, &load)
}
