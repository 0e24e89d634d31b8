//! The marks of a figure, in units of about a screen pixel, with the vertical axis pointing down.

use std::io::{self, Write};
use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};

use super::colour::Rgb;
use super::panel::Point;

pub static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is intact"));

/// Marks on a white page, the lowest first.
pub struct Scene {
    pub size: Point,
    pub marks: Vec<Mark>,
}

pub enum Mark {
    /// With round ends and joins, so a single point is a disc.
    Line {
        points: Vec<Point>,
        pen: Pen,
    },
    Image {
        corner: Point,
        size: Point,
        picture: Picture,
    },
    Text(Text),
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Rgb,
    pub width: f64,
    pub opacity: f64,
}

pub struct Text {
    /// A point of the baseline.
    pub at: Point,
    pub text: String,
    /// The height of the em square.
    pub size: f64,
    pub anchor: Anchor,
    /// It reads upwards.
    pub upright: bool,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// Pixels, row by row from the top.
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Rgb>,
}

pub fn text_width(text: &str, size: f64) -> f64 {
    let advances = text.chars().map(|character| FONT.h_advance_unscaled(FONT.glyph_id(character)));
    size * f64::from(advances.sum::<f32>() / units_per_em())
}

pub fn units_per_em() -> f32 {
    FONT.units_per_em().expect("the embedded font is intact")
}

impl Picture {
    /// `colour` gets the centre of each pixel in the unit square, whose vertical axis points up.
    pub fn paint(size: Point, colour: impl Fn(Point) -> Rgb) -> Self {
        let [width, height] = size.map(|length| (length.round() as usize).max(1));
        let centre = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
        let pixel = |offset: usize| colour([centre(offset % width, width), 1.0 - centre(offset / width, height)]);
        Self { width, height, pixels: (0..width * height).map(pixel).collect() }
    }

    pub fn write_png(&self, sink: &mut dyn Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(sink, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}
