//! Round numbers along a scale, and their labels.

use super::panel::Scale;

/// At most `most` round values inside the scale, each with its label.
pub fn ticks(scale: &Scale, most: usize) -> Vec<(f64, String)> {
    if scale.logarithmic {
        let step = ((scale.upper - scale.lower) / most as f64).ceil();
        return multiples(scale, step).into_iter().map(|power| (power, power_of_ten(power as i32))).collect();
    }
    let step = round_step((scale.upper - scale.lower) / most.max(2) as f64);
    let size = scale.lower.abs().max(scale.upper.abs());
    let exponent = if (1e-3..1e5).contains(&size) { 0 } else { size.log10().floor() as i32 };
    let unit = 10f64.powi(exponent);
    let decimals = (-((step / unit).log10() + 1e-9).floor()).clamp(0.0, 15.0) as usize;
    let label = |value: f64| match exponent {
        _ if value == 0.0 => "0".to_owned(),
        0 => format!("{value:.decimals$}").replace('-', "−"),
        _ => format!("{:.decimals$}×{}", value / unit, power_of_ten(exponent)).replace('-', "−"),
    };
    multiples(scale, step).into_iter().map(|value| (value, label(value))).collect()
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= 0.999 * least).unwrap_or(10.0 * power)
}

/// The multiples of `step` in the scale. One that misses an end by a hair counts as inside.
pub fn multiples(scale: &Scale, step: f64) -> Vec<f64> {
    let (first, last) = ((scale.lower / step - 1e-3).ceil(), (scale.upper / step + 1e-3).floor());
    (0..((last - first + 1.0) as usize).min(64)).map(|index| (first + index as f64) * step).collect()
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |character: char| character.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(lower: f64, upper: f64) -> Vec<String> {
        ticks(&Scale::covering("", [lower, upper]), 4).into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn labels_tell_their_values_apart_in_any_units() {
        assert_eq!(labels(-1.0, 1.0), ["−1.0", "−0.5", "0", "0.5", "1.0"]);
        assert_eq!(labels(300.0, 300.003), ["300.000", "300.001", "300.002", "300.003"]);
        assert_eq!(labels(0.0, 3e-6), ["0", "1×10⁻⁶", "2×10⁻⁶", "3×10⁻⁶"]);
    }
}
