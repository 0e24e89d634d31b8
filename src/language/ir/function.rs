//! The names and values of the pointwise functions.

use super::{Function, complex};

impl Function {
    /// Those that a file can call, each with an example of its use. The first spelling of a function is the one printed.
    pub const CALLABLE: [(Self, &str); 30] = [
        (Self::Sin, "sin(x)"),
        (Self::Cos, "cos(x)"),
        (Self::Tan, "tan(x)"),
        (Self::Asin, "asin(x)"),
        (Self::Acos, "acos(x)"),
        (Self::Atan, "atan(x)"),
        (Self::Atan2, "atan2(y, x)"),
        (Self::Sinh, "sinh(x)"),
        (Self::Cosh, "cosh(x)"),
        (Self::Tanh, "tanh(x)"),
        (Self::Sech, "sech(x)"),
        (Self::Asinh, "asinh(x)"),
        (Self::Acosh, "acosh(x)"),
        (Self::Atanh, "atanh(x)"),
        (Self::Exp, "exp(x)"),
        (Self::Log, "log(x)"),
        (Self::Log, "ln(x)"),
        (Self::Log10, "log10(x)"),
        (Self::Sqrt, "sqrt(x)"),
        (Self::Abs, "abs(x)"),
        (Self::Sign, "sign(x)"),
        (Self::Min, "min(a, b, ...)"),
        (Self::Max, "max(a, b, ...)"),
        (Self::Erf, "erf(x)"),
        (Self::Erfc, "erfc(x)"),
        (Self::Gamma, "gamma(x)"),
        (Self::BesselJ, "besselj(n, x)"),
        (Self::Hermite, "hermite(n, x)"),
        (Self::Legendre, "legendre(n, x)"),
        (Self::Chebyshev, "chebyshev(n, x)"),
    ];
    /// Those that arise from operators, complex arithmetic and derivatives, as they are printed.
    const DERIVED: [(Self, &str); 12] = [
        (Self::Hypot, "hypot"),
        (Self::LogHypot, "log_hypot"),
        (Self::Reciprocal, "re_reciprocal"),
        (Self::RootReal, "re_sqrt"),
        (Self::RootImaginary, "im_sqrt"),
        (Self::Polygamma, "polygamma"),
        (Self::Less, "<"),
        (Self::LessOrEqual, "<="),
        (Self::Equal, "=="),
        (Self::And, "and"),
        (Self::Or, "or"),
        (Self::Not, "not"),
    ];

    #[cfg(test)]
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::CALLABLE.iter().chain(&Self::DERIVED).map(|&(function, _)| function)
    }

    /// How the function is written.
    pub fn name(self) -> &'static str {
        let listed = Self::CALLABLE.iter().chain(&Self::DERIVED).find(|(function, _)| *function == self);
        listed.and_then(|(_, usage)| usage.split('(').next()).unwrap_or("")
    }

    /// Whether the first argument is a constant whole order.
    pub fn has_order(self) -> bool {
        matches!(self, Self::Polygamma | Self::BesselJ | Self::Hermite | Self::Legendre | Self::Chebyshev)
    }

    /// Whether it or its slope jumps where its argument passes zero, or its first argument the second.
    pub fn has_kink(self) -> bool {
        matches!(self, Self::Abs | Self::Sign | Self::Min | Self::Max | Self::Less | Self::LessOrEqual)
    }

    /// Whether the value is 1 or 0.
    pub fn is_condition(self) -> bool {
        matches!(self, Self::Less | Self::LessOrEqual | Self::Equal | Self::And | Self::Or | Self::Not)
    }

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
            Self::Hypot => complex::hypot(a, b),
            Self::LogHypot => complex::log_hypot(a, b),
            Self::Reciprocal => complex::divide((1.0, 0.0), (a, b)).0,
            Self::RootReal => complex::sqrt(a, b).0,
            Self::RootImaginary => complex::sqrt(a, b).1,
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            // `f64::min` would hide a NaN.
            Self::Min if a < b || a.is_nan() => a,
            Self::Max if a > b || a.is_nan() => a,
            Self::Min | Self::Max => b,
            Self::Erf => libm::erf(a),
            Self::Erfc => libm::erfc(a),
            Self::Gamma => libm::tgamma(a),
            Self::Polygamma => polygamma(a as i32, b),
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

/// Steps up by the recurrence until the asymptotic series in the Bernoulli numbers is exact to rounding.
fn polygamma(order: i32, mut x: f64) -> f64 {
    const BERNOULLI: [f64; 6] = [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0];
    /// Bounds the number of steps. The gamma function itself underflows long before it.
    const LOWEST: f64 = -1000.0;
    /// From here on, the first term that the series of the digamma function leaves out is below rounding.
    const ASYMPTOTIC: f64 = 20.0;
    if x < LOWEST {
        return f64::NAN;
    }
    let n = f64::from(order);
    let factorial = |k: f64| libm::tgamma(k + 1.0);
    let mut total = 0.0;
    while x < ASYMPTOTIC + 2.0 * n {
        total += factorial(n) / x.powi(order + 1);
        x += 1.0;
    }
    total += if order == 0 { -x.ln() } else { factorial(n - 1.0) / x.powi(order) };
    total += factorial(n) / (2.0 * x.powi(order + 1));
    for (index, bernoulli) in BERNOULLI.iter().enumerate() {
        let k = 2.0 * (index + 1) as f64;
        total += bernoulli * factorial(k + n - 1.0) / (factorial(k) * x.powf(k + n));
    }
    if order % 2 == 0 { -total } else { total }
}
