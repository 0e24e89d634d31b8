//! Whether the degrees reach the target. Modes that oscillate too fast for an axis leave no trace among those found,
//! so the eigenvalue that the fastest wave along each axis would have is estimated apart.

use num_complex::Complex64;

use super::pencil::Shifted;
use crate::ir::AxisSet;
use crate::solve::vector::dot;

/// The axes along which still faster waves would come within `radius` of the target.
pub fn short_axes(matrices: &Shifted<'_>, target: Complex64, radius: f64) -> AxisSet {
    let space = &matrices.system.space;
    let scalars = || space.problem.graph.scalar_axes().iter().enumerate().step_by(matrices.width());
    let falls_short = |scalar: usize, axes: AxisSet, axis: usize| {
        let (basis, shape) = (&space.bases[axis], space.shape(axes));
        // Polynomials need pi coefficients for a wavelength, and the modes of a frame have two.
        let fastest = if basis.periodic { basis.size() - 1 } else { basis.degree * 3 / 5 };
        let stride: usize = shape[axis + 1..].iter().product();
        let [slow, medium, fast] =
            [4, 2, 1].map(|part| quotient(matrices, matrices.blocks[scalar].start + fastest / part * stride));
        let heading = fast - medium;
        let ahead = (target - fast) * heading.conj() / heading.norm();
        let steady = (heading / (medium - slow)).re > 1.5 && heading.norm() > 1e-9 * (fast - matrices.shift).norm();
        steady && ahead.re > -radius && ahead.im.abs() < radius + 0.1 * ahead.re
    };
    let is_short =
        |&axis: &usize| scalars().any(|(scalar, &axes)| axes.contains(axis) && falls_short(scalar, axes, axis));
    (0..space.rank()).filter(is_short).collect()
}

/// The eigenvalue that fits one column best. Not finite if the eigenvalue does not multiply it.
fn quotient(matrices: &Shifted<'_>, column: usize) -> Complex64 {
    let mut unit = vec![0.0; matrices.stiffness.shape().1];
    unit[column] = 1.0;
    let (image, load) = (matrices.stiffness.apply(&unit), matrices.mass.apply(&unit));
    let across = if matrices.complex { dot(&image, &matrices.mass.apply(&matrices.times_i(&unit))) } else { 0.0 };
    matrices.shift + Complex64::new(dot(&image, &load), across) / dot(&load, &load)
}
