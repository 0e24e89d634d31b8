//! What an integral holds close to a point at which its integrand cannot be sampled.
//!
//! The magnitude is taken to follow a power of the distance, so that its integral up to a distance `r` is `C r^s`.
//! Two shells around the point, far enough out to be free of rounding, give `C` and `s`. It diverges if `s <= 0`.

use super::integral::Integrand;
use crate::numerics::{Tensor, tensor};

/// The most places of one integral that are examined for a singularity.
pub const MOST_SINGULARITIES: usize = 16;

/// The outer radius of a shell over its inner one.
const SHELL: f64 = 8.0;

/// The shells begin this many times as far out as the point is uncertain, and this many times nearer than the end of
/// the axis. Where there is no room for both, the first factor gives way down to the least.
const SEPARATION: f64 = 1024.0;
const LEAST_SEPARATION: f64 = 16.0;

/// Below this exponent, more than a fifth of the integral lies nearer to the point than 1e-140: no rule can reach it.
const LEAST_EXPONENT: f64 = 0.005;

/// Above this exponent the integrand is as good as bounded: 1 is a constant, and a logarithm gives about 0.95.
const BOUNDED: f64 = 0.9;

/// A logarithm beside the power bends the law. For `1/(x log(x)^2)` it doubles the integral.
const SAFETY: f64 = 2.0;

/// Per point of the other axes, the law near one point of the axis.
pub struct Singularity {
    /// The inner radius of the shells.
    radius: f64,
    /// The integral of the magnitude over the inner shell.
    inner: Tensor,
    exponent: Tensor,
    least_exponent: f64,
}

impl Singularity {
    /// Around a point that is within `uncertainty` of `centre`. `None` if there is no room for the shells.
    pub fn new(integrand: &Integrand<'_>, centre: f64, uncertainty: f64) -> Option<Self> {
        let (lower, upper) = integrand.ends();
        let radius = (SEPARATION * uncertainty).min((upper - centre).max(centre - lower) / SEPARATION);
        if radius < LEAST_SEPARATION * uncertainty {
            return None;
        }
        let shell = |near: f64| {
            let sides = [-1.0, 1.0]
                .into_iter()
                .filter(|side| (lower..=upper).contains(&(centre + side * SHELL * SHELL * radius)));
            let magnitudes = sides.map(|side| {
                let (a, b) = (centre + side * near, centre + side * near * SHELL);
                integrand.magnitude(a.min(b), a.max(b))
            });
            magnitudes.reduce(|sum, side| sum + side)
        };
        let (inner, outer) = (shell(radius)?, shell(SHELL * radius)?);
        let exponent = tensor::combine(&outer, &inner, |outer, inner| (outer / inner).log(SHELL));
        Some(Self { radius, inner, exponent, least_exponent: LEAST_EXPONENT + uncertainty / radius })
    }

    /// Whether a place is so near the centre, at this distance, that shells around it would hold the centre too.
    pub fn overshadows(&self, distance: f64) -> bool {
        distance < SEPARATION * self.radius
    }

    pub fn is_unbounded(&self, point: usize) -> bool {
        tensor::flat(&self.exponent)[point] < BOUNDED
    }

    /// A bound on the integral of the magnitude up to a distance from the centre; infinite if it diverges.
    pub fn within(&self, distance: f64, point: usize) -> f64 {
        let (inner, exponent) = (tensor::flat(&self.inner)[point], tensor::flat(&self.exponent)[point]);
        if inner == 0.0 {
            0.0
        } else if exponent < self.least_exponent {
            f64::INFINITY
        } else {
            SAFETY * inner / (SHELL.powf(exponent) - 1.0) * (distance / self.radius).powf(exponent)
        }
    }
}
