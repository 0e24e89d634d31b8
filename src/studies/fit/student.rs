//! The quantiles that intervals and warnings need.

use std::f64::consts::PI;

use crate::engines::polynomial::spectral::Cubature;

/// A normal variable is within this many standard deviations 95% of the time.
pub const NORMAL: f64 = 1.959_963_984_540_054;

/// The same for Student's t. NaN for less than one degree of freedom.
pub fn student(freedom: f64) -> f64 {
    if freedom < 1.0 - 1e-6 {
        return f64::NAN;
    }
    // With t = sqrt(freedom) tan(angle), the density of the angle is a power of its cosine.
    let scale = 2.0 * (libm::lgamma((freedom + 1.0) / 2.0) - libm::lgamma(freedom / 2.0)).exp() / PI.sqrt();
    let (density, rule) = (|angle: f64| scale * angle.cos().powf(freedom - 1.0), Cubature::gauss(40));
    // The probability is concave in the angle, so Newton's method rises to the root from zero.
    let angle = (0..12).fold(0.0, |angle: f64, _| {
        let nodes = rule.nodes.iter().zip(&rule.weights);
        let within: f64 = nodes.map(|(node, weight)| weight * angle / 2.0 * density(angle * (node + 1.0) / 2.0)).sum();
        angle + (0.95 - within) / density(angle)
    });
    freedom.sqrt() * angle.tan()
}

/// What a chi-squared variable exceeds about once in ten thousand times, by the cube root of Wilson and Hilferty.
pub fn rare_chi_squared(freedom: f64) -> f64 {
    let variance = 2.0 / (9.0 * freedom);
    freedom * (1.0 - variance + 3.719 * variance.sqrt()).powi(3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_their_closed_forms_and_their_limit() {
        assert!((student(1.0) - (0.475 * PI).tan()).abs() < 1e-10);
        assert!((student(2.0) - 0.95 * (2.0 / (1.0 - 0.95 * 0.95f64)).sqrt()).abs() < 1e-10);
        assert!((student(1e5) - NORMAL - (NORMAL.powi(3) + NORMAL) / 4e5).abs() < 1e-8);
        assert!((rare_chi_squared(2.0) / (2.0 * 1e4f64.ln()) - 1.0).abs() < 0.06);
    }
}
