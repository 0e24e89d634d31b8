//! How far a problem magnifies a change of its equations, from its Jacobian at one resolution.

use std::rc::Rc;

use crate::assemble::System;
use crate::solve::vector::{dot, norm, random};
use crate::solve::{Accuracy, Jacobian, LeastSquares, LinearSolver, Weakness, weakest_direction};

/// The norms are balanced so that fields of size one have terms of size one. So a change `r` of the residual moves the
/// fields by at most `gain * |r|` of their size.
pub struct Sensitivity {
    pub gain: f64,
    /// `None` where the maximum principle settles the question.
    pub weakness: Option<Weakness>,
    /// The relative change along the weakest direction that the residual still asks for.
    pub drift: f64,
    /// The relative error that rounding leaves.
    pub rounding: f64,
}

impl Sensitivity {
    /// `negligible` is a relative error that is cheaper to report than to measure.
    pub fn new(system: &System<'_>, jacobian: &Rc<dyn Jacobian>, linear: &mut LinearSolver, negligible: f64) -> Self {
        let weakness = (!system.surely_unique).then(|| weakest_direction(jacobian, linear));
        let weakness = weakness.filter(|weakness| weakness.singular_value.is_finite());
        let (mut gain, mut drift) = (1.0f64, 0.0);
        if let Some(Weakness { direction, image, singular_value }) = &weakness {
            let reach = system.relative_size(direction) / singular_value;
            (gain, drift) = (gain.max(reach), reach * dot(&system.residual(None), image).abs() / singular_value);
        }
        // Each coefficient and coordinate is rounded, which changes the residual by that share of its terms.
        let coherent = gain * (f64::EPSILON + system.space.coordinate_rounding());
        // Data may be far larger than their effect, but their rounding is noise, and need not hit a weak direction.
        let bound = gain * f64::EPSILON * norm(&system.data_rows(false));
        let noise = if bound > negligible.max(coherent) { response_to_noise(system, jacobian, linear) } else { bound };
        Self { gain, weakness, drift: drift.min(1.0), rounding: (coherent + noise).min(1.0) }
    }

    pub fn singular_value(&self) -> f64 {
        self.weakness.as_ref().map_or(1.0, |weakness| weakness.singular_value)
    }
}

/// The relative change that seeded noise in the last digit of the data causes. It is the larger of two samples,
/// since the noise on two faces may cancel by chance.
pub fn response_to_noise(system: &System<'_>, jacobian: &Rc<dyn Jacobian>, linear: &mut LinearSolver) -> f64 {
    // The solve must reach the weak directions, which hold little of the gradient.
    const REDUCTION: f64 = 1e-6;
    let (data, iterations) = (system.data_rows(true), linear.iterations);
    let of_seed = |seed: u64| {
        let noise: Vec<f64> = random(seed, data.len()).iter().zip(&data).map(|(share, size)| share * size).collect();
        let accuracy = Accuracy { residual: REDUCTION * norm(&noise), gradient: REDUCTION };
        f64::EPSILON * system.relative_size(&linear.solve(jacobian, &noise, accuracy).x)
    };
    let response = (1..=2).map(of_seed).fold(0.0, f64::max);
    linear.iterations = iterations;
    response.min(1.0)
}
