//! What one panel of a figure shows, apart from how it is drawn.

use ndarray::Array2;

/// Smaller values are drawn as zero, since their ticks would underflow.
const NEAR_UNDERFLOW: f64 = 1e-290;

/// Values that vary by less than this share of their size are drawn as a constant.
const CONSTANT: f64 = 1e-12;

/// A share of the largest value that is taken for the error of the solve, and is not drawn. It is empirical.
pub const NOISE: f64 = 1e-9;

/// A domain whose sides differ by a larger factor is too thin to read, and is stretched.
const MOST_ELONGATED: f64 = 12.0;

/// A horizontal and a vertical position.
pub type Point = [f64; 2];

pub struct Panel {
    pub title: String,
    pub horizontal: Scale,
    /// Of curves, the vertical axis. Of a map, the colours.
    pub values: Scale,
    pub content: Content,
}

pub enum Content {
    Curves(Vec<Curve>),
    Map(Box<Map>),
}

/// An interval of numbers, and what they are.
#[derive(Clone, Debug, Default)]
pub struct Scale {
    pub label: String,
    pub lower: f64,
    pub upper: f64,
    /// The numbers are decimal logarithms.
    pub logarithmic: bool,
}

pub struct Curve {
    pub label: String,
    pub points: Vec<Point>,
    pub line: bool,
    pub dots: bool,
}

/// Values on an equidistant grid, indexed by the horizontal position first.
pub struct Map {
    pub vertical: Scale,
    pub values: Array2<f64>,
    /// The horizontal and vertical components of a vector field, drawn as streamlines.
    pub flow: Option<[Array2<f64>; 2]>,
    pub contours: bool,
    /// Both axes are lengths, so they get the same unit.
    pub spatial: bool,
    /// Measurements and their places.
    pub measured: Vec<(Point, f64)>,
}

impl Scale {
    /// The smallest interval with all finite values.
    pub fn covering(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let empty =
            Self { label: label.to_owned(), lower: f64::INFINITY, upper: f64::NEG_INFINITY, logarithmic: false };
        values.into_iter().fold(empty, Self::including)
    }

    pub fn including(self, value: f64) -> Self {
        let (lower, upper) = (self.lower.min(value), self.upper.max(value));
        if value.is_finite() { Self { lower, upper, ..self } } else { self }
    }

    /// With room at both ends, and of some width even around a constant, whose rounding errors are not worth showing.
    pub fn padded(&self, fraction: f64) -> Self {
        let (lower, upper) = if self.lower <= self.upper { (self.lower, self.upper) } else { (0.0, 0.0) };
        let size = lower.abs().max(upper.abs());
        let room = match () {
            () if size < NEAR_UNDERFLOW => 1.0,
            () if upper - lower < CONSTANT * size => 0.1 * size,
            () => fraction * upper - fraction * lower,
        };
        Self { lower: lower - room, upper: upper + room, ..self.clone() }
    }

    /// From 0 at the lower end to 1 at the upper.
    pub fn fraction(&self, value: f64) -> f64 {
        (value / 2.0 - self.lower / 2.0) / (self.upper / 2.0 - self.lower / 2.0)
    }
}

impl Panel {
    pub fn of_curves(title: String, horizontal: Scale, curves: Vec<Curve>) -> Self {
        let values = Scale::covering("", curves.iter().flat_map(|curve| &curve.points).map(|point| point[1]));
        Self { title, horizontal, values, content: Content::Curves(curves) }
    }
}

impl Map {
    /// The height over the width, if the axes can be drawn with the same unit.
    pub fn true_proportion(&self, horizontal: &Scale) -> Option<f64> {
        let ratio = (self.vertical.upper - self.vertical.lower) / (horizontal.upper - horizontal.lower);
        (self.spatial && (MOST_ELONGATED.recip()..=MOST_ELONGATED).contains(&ratio)).then_some(ratio)
    }
}

/// The bilinear interpolant at a point of the unit square.
pub fn interpolate(values: &Array2<f64>, point: Point) -> f64 {
    let cell = |fraction: f64, count: usize| {
        let position = fraction.clamp(0.0, 1.0) * (count - 1) as f64;
        let index = (position as usize).min(count - 2);
        (index, position - index as f64)
    };
    let ((i, a), (j, b)) = (cell(point[0], values.nrows()), cell(point[1], values.ncols()));
    let between = |i: usize| (1.0 - b) * values[(i, j)] + b * values[(i, j + 1)];
    (1.0 - a) * between(i) + a * between(i + 1)
}
