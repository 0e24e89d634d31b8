//! Interval arithmetic. Bounds hold wherever the operation is defined, and to rounding: they are not rounded outwards.

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, LN_10, PI, TAU};
use std::ops::{Add, Mul, Neg, Sub};

use crate::language::ir::Function;

/// Closed, never empty and never NaN. An end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ZERO: Self = Self { lower: 0.0, upper: 0.0 };
    pub const ONE: Self = Self { lower: 1.0, upper: 1.0 };
    pub const ENTIRE: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// The ends in either order. Nothing is known if one is NaN.
    pub fn new(a: f64, b: f64) -> Self {
        if a.is_nan() || b.is_nan() { Self::ENTIRE } else { Self { lower: a.min(b), upper: a.max(b) } }
    }

    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn width(self) -> f64 {
        if self.lower == self.upper { 0.0 } else { self.upper - self.lower }
    }

    pub fn middle(self) -> f64 {
        self.at(0.5)
    }

    /// The point at a fraction of the width.
    pub fn at(self, fraction: f64) -> f64 {
        self.lower + fraction * self.width()
    }

    pub fn contains(self, value: f64) -> bool {
        self.lower <= value && value <= self.upper
    }

    pub fn hull(self, other: Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }

    /// The part within limits, or the nearer limit if there is none.
    pub fn clamp(self, lower: f64, upper: f64) -> Self {
        Self { lower: self.lower.clamp(lower, upper), upper: self.upper.clamp(lower, upper) }
    }

    pub fn abs(self) -> Self {
        Self { lower: self.lower.max(-self.upper).max(0.0), upper: self.upper.max(-self.lower) }
    }

    pub fn recip(self) -> Self {
        match (self.lower < 0.0, self.upper > 0.0) {
            (false, true) => Self::new(self.upper.recip(), self.lower.abs().recip()),
            (true, false) => Self::new(-self.upper.abs().recip(), self.lower.recip()),
            _ => Self::ENTIRE,
        }
    }

    pub fn powf(self, exponent: f64) -> Self {
        match exponent {
            0.0 => Self::ONE,
            1.0 => self,
            2.0 => self.abs().monotone(|a| a * a),
            _ if exponent < 0.0 => self.powf(-exponent).recip(),
            _ if exponent % 2.0 == 0.0 => self.abs().monotone(|a| a.powf(exponent)),
            _ if exponent % 2.0 == 1.0 => self.monotone(|a| a.powf(exponent)),
            _ => self.clamp(0.0, f64::INFINITY).monotone(|a| a.powf(exponent)),
        }
    }

    /// Whether it holds as a condition, if that is the same throughout.
    pub fn truth(self) -> Option<bool> {
        if self == Self::ZERO { Some(false) } else { (!self.contains(0.0)).then_some(true) }
    }

    fn of_truth(surely: bool, possibly: bool) -> Self {
        Self::new(surely.into(), possibly.into())
    }

    fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(function(self.lower), function(self.upper))
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        self.width() >= period || ((self.lower - phase) / period).ceil() <= (self.upper - phase) / period
    }

    /// Of the sine or cosine that is 1 at `crest`.
    fn wave(self, function: impl Fn(f64) -> f64, crest: f64) -> Self {
        let ends = self.monotone(function).clamp(-1.0, 1.0);
        let lower = if self.meets(crest + PI, TAU) { -1.0 } else { ends.lower };
        Self { lower, upper: if self.meets(crest, TAU) { 1.0 } else { ends.upper } }
    }

    /// Whether it holds a pole of the gamma function.
    fn meets_pole(self) -> bool {
        self.lower <= 0.0 && self.lower.ceil() <= self.upper
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.lower + other.lower, self.upper + other.upper)
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { lower: -self.upper, upper: -self.lower }
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    /// An infinite end is never reached, so zero times it is zero.
    fn mul(self, other: Self) -> Self {
        let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let scaled = |a: f64| other.monotone(|b| times(a, b));
        scaled(self.lower).hull(scaled(self.upper))
    }
}

impl Mul<f64> for Interval {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self * Self::point(factor)
    }
}

/// Bounds on [`Function::apply`].
pub fn range(function: Function, a: Interval, b: Interval) -> Interval {
    use Function::*;
    let monotone = |a: Interval| a.monotone(|a| function.apply(a, 0.0));
    let at_ends =
        |a: Interval, b: Interval| Interval::new(function.apply(a.lower, b.lower), function.apply(a.upper, b.upper));
    let (order, truths) = (a.lower, [a.truth(), b.truth()]);
    match function {
        Atan | Sinh | Tanh | Asinh | Exp | Sign | Erf | Erfc => monotone(a),
        Asin | Acos | Atanh => monotone(a.clamp(-1.0, 1.0)),
        Log | Log10 | Sqrt => monotone(a.clamp(0.0, f64::INFINITY)),
        Acosh => monotone(a.clamp(1.0, f64::INFINITY)),
        Cosh | Sech | Abs => monotone(a.abs()),
        Sin => a.wave(f64::sin, FRAC_PI_2),
        Cos => a.wave(f64::cos, 0.0),
        Tan if a.meets(FRAC_PI_2, PI) => Interval::ENTIRE,
        Tan => monotone(a),
        Atan2 if meets_cut(a, b) => Interval::new(-PI, PI),
        Atan2 => b.monotone(|x| a.lower.atan2(x)).hull(b.monotone(|x| a.upper.atan2(x))),
        Hypot | LogHypot => at_ends(a.abs(), b.abs()),
        RootReal => at_ends(a, b.abs()),
        RootImaginary => {
            let size = range(RootReal, -a, b);
            if b.lower >= 0.0 {
                size
            } else if b.upper < 0.0 {
                -size
            } else {
                size.hull(-size)
            }
        }
        Reciprocal => {
            let inverse = range(Hypot, a, b).recip();
            (a * inverse).clamp(-1.0, 1.0) * inverse
        }
        Min | Max => at_ends(a, b),
        Gamma if a.meets_pole() => Interval::ENTIRE,
        // Between poles, the logarithm of its size is convex, so it lies above its tangent.
        Gamma => {
            let (middle, value) = (a.middle(), Gamma.apply(a.middle(), 0.0));
            monotone(a).hull(Interval::point(value * (-Polygamma.apply(0.0, middle).abs() * a.width() / 2.0).exp()))
        }
        Polygamma if b.meets_pole() => Interval::ENTIRE,
        // Between poles, an even order is monotone, and an odd one is positive and convex.
        Polygamma if order % 2.0 == 0.0 || b.lower > 0.0 => b.monotone(|b| function.apply(order, b)),
        Polygamma => b.monotone(|b| function.apply(order, b)).hull(Interval::ZERO),
        // Neither the function nor its slope exceeds 1.
        BesselJ => {
            let reach = Interval::new(-0.5, 0.5) * b.width();
            (Interval::point(function.apply(order, b.middle())) + reach).clamp(-1.0, 1.0)
        }
        // All extrema lie within the oscillating part, and beyond it the size rises.
        Legendre | Chebyshev | Hermite => {
            let (ends, hermite) = (b.monotone(|b| function.apply(order, b)), function == Hermite);
            let turning = if hermite { (2.0 * order + 1.0).sqrt() } else { 1.0 };
            // Indritz's inequality: |H_n(x)| <= sqrt(2^n n!) exp(x^2 / 2).
            let envelope = |x: f64| (order.exp2() * Gamma.apply(order + 1.0, 0.0) * (x * x).exp()).sqrt();
            let size = if hermite { envelope(b.abs().upper.min(turning)) } else { 1.0 };
            if b.abs().lower >= turning { ends } else { ends.hull(Interval::new(-size, size)) }
        }
        Less => Interval::of_truth(a.upper < b.lower, a.lower < b.upper),
        LessOrEqual => Interval::of_truth(a.upper <= b.lower, a.lower <= b.upper),
        Equal => Interval::of_truth(a.width() == 0.0 && a == b, a.lower <= b.upper && b.lower <= a.upper),
        And => Interval::of_truth(truths == [Some(true); 2], !truths.contains(&Some(false))),
        Or => Interval::of_truth(truths.contains(&Some(true)), truths != [Some(false); 2]),
        Not => Interval::of_truth(truths[0] == Some(false), truths[0] != Some(true)),
    }
}

/// Bounds on the derivatives by both arguments, given those on the value. `None` where the function may jump.
pub fn slopes(function: Function, a: Interval, b: Interval, value: Interval) -> Option<[Interval; 2]> {
    use Function::*;
    let (zero, one, order) = (Interval::ZERO, Interval::ONE, a.lower);
    let of = |function: Function, a: Interval| range(function, a, zero);
    let of_order = |function: Function, order: f64| range(function, Interval::point(order), b);
    let by_first = match function {
        Sin => of(Cos, a),
        Cos => -of(Sin, a),
        Tan | Gamma | Polygamma if value == Interval::ENTIRE => Interval::ENTIRE,
        Tan => one + value.powf(2.0),
        Asin => (one - a.powf(2.0)).powf(-0.5),
        Acos => -(one - a.powf(2.0)).powf(-0.5),
        Atan => (one + a.powf(2.0)).recip(),
        Sinh => of(Cosh, a),
        Cosh => of(Sinh, a),
        Tanh => of(Sech, a).powf(2.0),
        Sech => -value * of(Tanh, a),
        Asinh => (one + a.powf(2.0)).powf(-0.5),
        Acosh => (a.powf(2.0) - one).powf(-0.5),
        Atanh => (one - a.powf(2.0)).recip(),
        Exp => value,
        Log => a.recip(),
        Log10 => (a * LN_10).recip(),
        Sqrt => value.recip() * 0.5,
        Abs if a.lower >= 0.0 => one,
        Abs if a.upper <= 0.0 => -one,
        Abs => one.hull(-one),
        Erf => of(Exp, -a.powf(2.0)) * FRAC_2_SQRT_PI,
        Erfc => of(Exp, -a.powf(2.0)) * -FRAC_2_SQRT_PI,
        Gamma => value * range(Polygamma, zero, a),
        Atan2 => {
            let inverse = (a.powf(2.0) + b.powf(2.0)).recip();
            return (!meets_cut(a, b)).then(|| [b * inverse, -a * inverse]);
        }
        Hypot => return Some([a, b].map(|part| (part * value.recip()).clamp(-1.0, 1.0))),
        LogHypot => return Some([range(Reciprocal, a, b), range(Reciprocal, b, a)]),
        RootImaginary if meets_cut(b, a) => return None,
        // Each slope is a part of the complex derivative, so its size bounds them.
        Reciprocal | RootReal | RootImaginary => {
            let steepest = range(Hypot, a, b).powf(if function == Reciprocal { -2.0 } else { -0.5 });
            return Some([steepest.hull(-steepest); 2]);
        }
        Min | Max => {
            let first = if function == Min { range(Less, a, b) } else { range(Less, b, a) };
            return Some([first, one - first]);
        }
        Legendre | Chebyshev | Hermite if order == 0.0 => zero,
        Polygamma => return Some([zero, of_order(Polygamma, order + 1.0)]),
        BesselJ => return Some([zero, (of_order(BesselJ, order - 1.0) - of_order(BesselJ, order + 1.0)) * 0.5]),
        Hermite => return Some([zero, of_order(Hermite, order - 1.0) * (2.0 * order)]),
        // Markov's inequality, on the interval about zero at whose ends the polynomial is largest.
        Legendre | Chebyshev => {
            let steepest = order * order * function.apply(order, b.abs().upper.max(1.0));
            return Some([zero, Interval::new(-steepest, steepest)]);
        }
        Sign | Less | LessOrEqual | Equal | And | Or | Not => return (value.width() == 0.0).then_some([zero; 2]),
    };
    Some([by_first, if by_first == Interval::ENTIRE { by_first } else { zero }])
}

/// Whether a box meets the ray on which `atan2(y, x)` jumps.
fn meets_cut(y: Interval, x: Interval) -> bool {
    y.contains(0.0) && x.lower <= 0.0
}
