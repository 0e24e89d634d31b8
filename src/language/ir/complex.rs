//! The parts of complex functions, without overflow or cancellation where the result is representable.

use std::f64::consts::LN_2;

use libm::scalbn;

/// Between these sizes, a product of two numbers and a sum of such products are far from the ends of the range.
pub const MODERATE: std::ops::Range<f64> = 1e-100..1e100;

/// `a + ib` as a number of moderate size and an even power of two. Scaling by that is exact.
fn normalised(a: f64, b: f64) -> (f64, f64, i32) {
    let size = a.abs().max(b.abs());
    if MODERATE.contains(&size) || size == 0.0 || !size.is_finite() {
        return (a, b, 0);
    }
    let exponent = libm::ilogb(size) & !1;
    (scalbn(a, -exponent), scalbn(b, -exponent), exponent)
}

/// `|a + ib|`. `f64::hypot` is slower, and hides a NaN beside an infinity.
pub fn hypot(a: f64, b: f64) -> f64 {
    let (a, b, exponent) = normalised(a, b);
    scalbn((a * a + b * b).sqrt(), exponent)
}

/// `log |a + ib|`.
pub fn log_hypot(a: f64, b: f64) -> f64 {
    let (a, b, exponent) = normalised(a, b);
    let square = a * a + b * b;
    if exponent != 0 || !(0.5..2.0).contains(&square) {
        return 0.5 * square.ln() + f64::from(exponent) * LN_2;
    }
    // Near the unit circle `|z|^2 - 1` cancels, so what rounding takes from each step is added back.
    let (large, small) = (a.abs().max(b.abs()), a.abs().min(b.abs()));
    let (first, second) = (large * large, small * small);
    let lost = (second - (square - first)) + large.mul_add(large, -first) + small.mul_add(small, -second);
    0.5 * ((square - 1.0) + lost).ln_1p()
}

/// The quotient of two complex numbers, each given by its parts.
pub fn divide(above: (f64, f64), below: (f64, f64)) -> (f64, f64) {
    let ((a, b, upper), (c, d, lower)) = (normalised(above.0, above.1), normalised(below.0, below.1));
    let square = c * c + d * d;
    if square.is_infinite() {
        return (0.0 * a, 0.0 * b);
    }
    (scalbn((a * c + b * d) / square, upper - lower), scalbn((b * c - a * d) / square, upper - lower))
}

/// The principal root. On the negative axis it is the one above.
pub fn sqrt(a: f64, b: f64) -> (f64, f64) {
    let (x, y, exponent) = normalised(a, b);
    // The larger part is a sum, and the smaller follows from `2 re im = b`.
    let large = scalbn(x.abs().midpoint(hypot(x, y)).sqrt(), exponent / 2);
    let small = if large == 0.0 { 0.0 } else { b.abs() / (2.0 * large) };
    let (re, im) = if a < 0.0 { (small, large) } else { (large, small) };
    (re, if b < 0.0 { -im } else { im })
}
