//! The values of the pointwise functions.

use super::Function;

impl Function {
    /// The value at `a`, or at `(a, b)` for a function of two arguments.
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let truth = |holds: bool| if a.is_nan() || b.is_nan() { f64::NAN } else { f64::from(u8::from(holds)) };
        match self {
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Atan2 => a.atan2(b),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Sech => a.cosh().recip(),
            Self::Asinh => libm::asinh(a),
            Self::Acosh => libm::acosh(a),
            Self::Atanh => libm::atanh(a),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Log10 => a.log10(),
            Self::Sqrt => a.sqrt(),
            Self::Abs => a.abs(),
            Self::Sign => {
                if a == 0.0 {
                    0.0
                } else {
                    a.signum()
                }
            }
            // `f64::min` would hide a NaN.
            Self::Min => {
                if a < b || a.is_nan() {
                    a
                } else {
                    b
                }
            }
            Self::Max => {
                if a > b || a.is_nan() {
                    a
                } else {
                    b
                }
            }
            Self::Erf => libm::erf(a),
            Self::Erfc => libm::erfc(a),
            Self::Gamma => libm::tgamma(a),
            Self::BesselJ => libm::jn(a as i32, b),
            Self::Hermite => recurrence(a, 2.0 * b, |k, now, before| 2.0 * (b * now - k * before)),
            Self::Legendre => recurrence(a, b, |k, now, before| ((2.0 * k + 1.0) * b * now - k * before) / (k + 1.0)),
            Self::Chebyshev => recurrence(a, b, |_, now, before| 2.0 * b * now - before),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Equal => truth(a == b),
            Self::And => truth(a != 0.0 && b != 0.0),
            Self::Or => truth(a != 0.0 || b != 0.0),
            Self::Not => truth(a == 0.0),
        }
    }
}

/// Member `degree` of a family that starts with 1 and `first`.
fn recurrence(degree: f64, first: f64, next: impl Fn(f64, f64, f64) -> f64) -> f64 {
    let (mut before, mut now) = (1.0, first);
    for k in 1..=degree as usize {
        (before, now) = (now, next(k as f64, now, before));
    }
    before
}
