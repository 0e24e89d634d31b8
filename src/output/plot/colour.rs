//! The colours of lines and maps.

use super::panel::Scale;

pub type Rgb = [u8; 3];

pub const WHITE: Rgb = [255; 3];
pub const INK: Rgb = [34; 3];
pub const GRID: Rgb = [228; 3];

/// Where a value is not finite.
const MISSING: Rgb = [160; 3];

/// Colours from Okabe and Ito's set, which stay apart under colour blindness.
pub const LINES: [Rgb; 6] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];

/// A change of sign by less than this share of the largest value is taken for error, not for a feature.
const NEGLIGIBLE_SIDE: f64 = 0.02;

/// Viridis; or blue through white to red, centred on zero, where the sign changes.
pub struct ColourMap {
    pub scale: Scale,
    pub diverging: bool,
    table: Vec<Rgb>,
}

impl ColourMap {
    pub fn new(values: &Scale) -> Self {
        let scale = values.padded(0.0);
        let size = scale.upper.max(-scale.lower);
        let diverging = scale.upper.min(-scale.lower) > NEGLIGIBLE_SIDE * size;
        let scale = if diverging { Scale { lower: -size, upper: size, ..scale } } else { scale };
        Self { scale, diverging, table: gradient(diverging, 256) }
    }

    pub fn of(&self, value: f64) -> Rgb {
        if value.is_finite() { self.at(self.scale.fraction(value)) } else { MISSING }
    }

    pub fn at(&self, fraction: f64) -> Rgb {
        self.table[(fraction.clamp(0.0, 1.0) * 255.0).round() as usize]
    }
}

/// Equally spaced colours of one of the two maps.
pub fn gradient(diverging: bool, count: usize) -> Vec<Rgb> {
    let colour = |fraction: f64| match diverging {
        true => colorous::RED_BLUE.eval_continuous(1.0 - fraction),
        false => colorous::VIRIDIS.eval_continuous(fraction),
    };
    (0..count).map(|index| colour(index as f64 / (count - 1) as f64).as_array()).collect()
}

pub fn mix(below: Rgb, above: Rgb, opacity: f64) -> Rgb {
    [0, 1, 2].map(|c| (f64::from(below[c]) * (1.0 - opacity) + f64::from(above[c]) * opacity + 0.5) as u8)
}
