//! Numbers as text: with every digit, with a few, or with those that an error estimate supports.

use num_complex::Complex64;

use crate::diagnostics::significant;
use crate::studies::Value;

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// At most `digits` significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    let value = significant(value, digits);
    if value.abs() >= 1e6 && value.abs() >= 10f64.powi(digits as i32) {
        format!("{value:e}")
    } else {
        exact(value + 0.0)
    }
}

/// The size of an error, to two digits.
pub fn magnitude(error: f64) -> String {
    if error == 0.0 { "0".to_owned() } else { format!("{error:.1e}") }
}

/// The digits down to the first that `error` touches.
pub fn supported(value: f64, error: f64) -> String {
    if !(value.is_finite() && error.is_finite() && error > 0.0) {
        return exact(value);
    }
    let (first, last) = (value.abs().log10().floor(), error.log10().floor());
    if first < last {
        return "0".to_owned();
    }
    let decimals = (first - last).min(15.0);
    if (-4.0..15.0).contains(&first) && decimals >= first {
        format!("{value:.*}", (decimals - first) as usize)
    } else {
        format!("{value:.*e}", decimals as usize)
    }
}

/// `1.5 - 2i`, with each part written by `part`.
pub fn complex(value: Complex64, part: impl Fn(f64) -> String) -> String {
    format!("{} {} {}i", part(value.re), if value.im < 0.0 { '-' } else { '+' }, part(value.im.abs()))
}

/// A number, or nested lists of numbers, with each real part written by `part`.
pub fn entries(value: &Value, part: impl Fn(f64) -> String) -> String {
    let entry = |&entry: &Complex64| if value.complex { complex(entry, &part) } else { part(entry.re) };
    nest(value.entries.iter().map(entry).collect(), &value.shape, |items| format!("[{}]", items.join(", ")))
}

/// The supported digits and the error: `1.2500000001 ± 3e-10`.
pub fn with_error(value: &Value) -> String {
    match value.error {
        Some(error) if error > 0.0 => format!("{} ± {error:.0e}", entries(value, |part| supported(part, error))),
        Some(_) => entries(value, exact),
        None => entries(value, |part| rounded(part, 6)),
    }
}

/// Groups row-major items into the lists of a shape.
pub fn nest<T: Clone + Default>(mut items: Vec<T>, shape: &[usize], list: impl Fn(&[T]) -> T) -> T {
    for &length in shape.iter().rev() {
        items = items.chunks(length.max(1)).map(&list).collect();
    }
    items.pop().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_supported_digits_are_kept() {
        for (value, error, text) in [
            (1.234_567_89, 3e-4, "1.2346"),
            (-927.007_606_25, 0.2, "-927.0"),
            (0.25, 1e-6, "0.250000"),
            (123_456.0, 300.0, "1.235e5"),
            (9.185_534e-6, 2e-10, "9.1855e-6"),
            (3e-17, 1e-15, "0"),
            (0.0, 1e-15, "0"),
        ] {
            assert_eq!(supported(value, error), text);
        }
    }

    #[test]
    fn exact_text_reads_back() {
        for value in [0.1 + 0.2, -1e-300, 1e22, 5e-324, 123_456_789.125] {
            assert_eq!(exact(value).parse::<f64>(), Ok(value));
        }
    }
}
