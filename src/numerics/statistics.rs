//! Confidence intervals, and tests of whether residuals are noise.

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, StudentsT};

use super::vector::dot;

/// A test fails on true noise with this probability.
const SIGNIFICANCE: f64 = 1e-4;
/// The most lags of the autocorrelation that are tested, and the values that each needs, as is customary.
const MOST_LAGS: usize = 10;
const VALUES_PER_LAG: usize = 5;
/// The half width of a 95% interval of a normal variable, in standard deviations.
pub const NORMAL: f64 = 1.959_963_984_540_054;

/// The same for Student's t. NaN for less than one degree of freedom.
pub fn student(freedom: f64) -> f64 {
    // The inverse of statrs loses digits from 1e5 degrees of freedom, and does not end at 2e7. The distribution function
    // is concave here, so Newton's method rises to the root; one degree of freedom takes the most steps.
    const STEPS: usize = 12;
    let Some(chance) = StudentsT::new(0.0, 1.0, freedom).ok().filter(|_| freedom >= 1.0) else { return f64::NAN };
    (0..STEPS).fold(NORMAL, |t, _| t + (0.975 - chance.cdf(t)) / chance.pdf(t))
}

/// Whether a sum of squares is too large for a chi-squared variable.
pub fn exceeds_chi_squared(sum: f64, freedom: f64) -> bool {
    sum > freedom && ChiSquared::new(freedom).is_ok_and(|chance| chance.sf(sum) < SIGNIFICANCE)
}

/// The test of Ljung and Box: for independent noise, the weighted sum of the squared autocorrelations is chi-squared.
pub fn is_autocorrelated(values: &[f64]) -> bool {
    let (count, lags) = (values.len() as f64, (values.len() / VALUES_PER_LAG).min(MOST_LAGS));
    let correlation = |lag: usize| dot(&values[lag..], &values[..values.len() - lag]) / dot(values, values);
    let term = |lag: usize| count * (count + 2.0) / (count - lag as f64) * correlation(lag).powi(2);
    exceeds_chi_squared((1..=lags).map(term).sum(), lags as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_their_closed_forms_and_their_limit() {
        assert!((student(1.0) - (0.475 * std::f64::consts::PI).tan()).abs() < 1e-10);
        assert!((student(2.0) - 0.95 * (2.0 / (1.0 - 0.95 * 0.95f64)).sqrt()).abs() < 1e-10);
        assert!((student(1e5) - NORMAL - (NORMAL.powi(3) + NORMAL) / 4e5).abs() < 1e-8);
        assert!((student(2e7) - NORMAL).abs() < 1e-6);
        assert!(exceeds_chi_squared(2.001 * 1e4f64.ln(), 2.0) && !exceeds_chi_squared(1.999 * 1e4f64.ln(), 2.0));
    }
}
