//! Looks for a direction that the Jacobian does not see.

use std::rc::Rc;

use super::vector::{add, norm, random, scaled};
use super::{Accuracy, Jacobian, LinearSolver, magnitude};

/// A direction, and the size of its image relative to its own.
pub struct Weakness {
    pub direction: Vec<f64>,
    pub singular_value: f64,
}

/// Solves `J x = J z` for a seeded random `z`: what is left of `z - x` is nearly in the null space.
/// `None` if nothing is left.
pub fn weakest_direction(jacobian: &Rc<dyn Jacobian>, linear: &mut LinearSolver) -> Option<Weakness> {
    let norms = jacobian.column_norms();
    // A null vector is nearly always smooth, so the smooth columns get as much of the length as all the others.
    let (mut z, lowest) = (random(1, norms.len()), jacobian.lowest(200));
    let boost = (norms.len() as f64 / lowest.len().max(1) as f64).sqrt();
    lowest.iter().for_each(|&column| z[column] *= boost);
    z.iter_mut().zip(norms).for_each(|(z, norm)| *z /= norm);
    let mut singular_value = 1.0;
    for (reduction, kept) in [(1e-5, 3e-4), (1e-6, 1e-2), (1e-6, 0.5)] {
        z = scaled(magnitude(jacobian.as_ref(), &z).recip(), z);
        let image = jacobian.apply(&z);
        let accuracy = Accuracy { residual: (reduction * norm(&image)).max(1e-14), gradient: 1e-9 };
        let mut left = z.clone();
        add(&mut left, -1.0, &linear.solve(jacobian, &image, accuracy).x);
        let length = magnitude(jacobian.as_ref(), &left);
        if length.is_nan() || length < kept {
            break;
        }
        (singular_value, z) = (norm(&jacobian.apply(&left)) / length, left);
    }
    (singular_value < 1e-3).then_some(Weakness { direction: z, singular_value })
}
