//! How far a problem magnifies a change of its equations, from its Jacobian at one resolution.

use std::rc::Rc;

use super::tails;
use crate::engines::polynomial::assemble::{State, System};
use crate::numerics::vector::{dot, norm, random};
use crate::numerics::{Accuracy, Jacobian, LeastSquares, LinearSolver, ROUNDING, Weakness, weakest_direction};

/// The norms are balanced so that fields of size one have terms of size one. So a change `r` of the residual moves the
/// fields by at most `gain * |r|` of their size.
pub struct Sensitivity {
    pub gain: f64,
    /// `None` where the maximum principle settles the question.
    pub weakness: Option<Weakness>,
    /// The relative change that the residual still asks for.
    pub drift: f64,
    /// The relative error that rounding leaves.
    pub rounding: f64,
}

/// A system's Jacobian, and the sizes that changes of its fields are relative to.
pub struct Linearised<'a> {
    pub system: &'a System<'a>,
    pub jacobian: &'a Rc<dyn Jacobian>,
    pub scales: &'a [f64],
}

impl Sensitivity {
    /// A bound above the `negligible` relative error is replaced by a measurement, which costs a solve.
    pub fn new(at: &Linearised<'_>, linear: &mut LinearSolver, negligible: f64) -> Self {
        let system = at.system;
        let weakness = (!system.surely_unique).then(|| weakest_direction(at.jacobian, linear));
        let weakness = weakness.filter(|weakness| weakness.singular_value.is_finite());
        let mut found = Self { gain: 1.0, weakness: None, drift: 0.0, rounding: 0.0 };
        let (mut response, mut least) = (1.0, 1.0);
        if let Some(Weakness { direction, image, singular_value }) = &weakness {
            found.gain = (system.relative_size(direction) / singular_value).max(1.0);
            (response, least) = (at.relative(direction) / singular_value, singular_value.max(f64::EPSILON));
            let residual = system.residual(None);
            found.drift = response * dot(&residual, image).abs() / singular_value;
            if found.drift > negligible {
                found.drift = at.response(&residual, linear, negligible / response, least);
            }
        }
        // Each coefficient and coordinate is rounded, which changes the residual by that share of its terms.
        let coherent = found.gain * (ROUNDING + system.space.coordinate_rounding());
        // Data may be far larger than their effect, but their rounding is noise, and need not hit a weak direction.
        let mut noise = response * ROUNDING * norm(&system.data_rows(false));
        if noise > negligible.max(coherent) {
            noise = at.response_to_noise(linear, negligible / response, least);
        }
        Self { weakness, drift: found.drift.min(1.0), rounding: (coherent + noise).min(1.0), ..found }
    }
}

impl Linearised<'_> {
    /// The largest change that a step makes in a field or an unknown, relative to it.
    fn relative(&self, step: &[f64]) -> f64 {
        let (system, space) = (self.system, &self.system.space);
        let zero = State { unknowns: vec![0.0; system.state().unknowns.len()], ..space.rest() };
        let change = system.displaced(&zero, step);
        let of_field = |(field, scale): (&crate::language::ir::Field, &f64)| {
            let sizes = field.scalars.clone().map(|s| tails::largest(&space.bases, field.axes, &change.scalars[s]));
            sizes.fold(0.0, f64::max) / scale
        };
        let of_unknown = |(index, value): (usize, &f64)| {
            let scale = system.amplitudes.scale(self.scales.len() + index, value.abs());
            change.unknowns[index].abs() / scale.max(f64::MIN_POSITIVE)
        };
        let fields = space.problem.fields.iter().zip(self.scales).map(of_field);
        fields.chain(system.state().unknowns.iter().enumerate().map(of_unknown)).fold(0.0, f64::max)
    }

    /// The relative size of the step that best meets these rows. A part of them of the size `ignored` may be left,
    /// which along a direction with the `least` singular value shows in the gradient only that much smaller.
    fn response(&self, rows: &[f64], linear: &mut LinearSolver, ignored: f64, least: f64) -> f64 {
        // Lower, the gradient is lost in the rounding of the products.
        const LEAST_GRADIENT: f64 = 1e-9;
        let (ignored, iterations) = (ignored.min(0.1 * norm(rows)), linear.iterations);
        let accuracy = Accuracy { residual: ignored, gradient: (least * ignored / norm(rows)).max(LEAST_GRADIENT) };
        let step = linear.solve(self.jacobian, rows, accuracy).x;
        linear.iterations = iterations;
        self.relative(&step)
    }

    /// The relative change that seeded noise in the last digit of the data causes. It is the larger of two samples,
    /// since the noise on two faces may cancel by chance.
    pub fn response_to_noise(&self, linear: &mut LinearSolver, ignored: f64, least: f64) -> f64 {
        let data = self.system.data_rows(true);
        let of_seed = |seed: u64| {
            let noise =
                random(seed, data.len()).into_iter().zip(&data).map(|(share, size)| f64::EPSILON * share * size);
            self.response(&noise.collect::<Vec<f64>>(), linear, ignored, least)
        };
        (1..=2).map(of_seed).fold(0.0, f64::max).min(1.0)
    }
}
