//! A scene into pixels, with smooth edges.

use ab_glyph::Font;

use super::colour::{INK, Rgb, WHITE, mix};
use super::panel::Point;
use super::scene::{Anchor, FONT, Mark, Pen, Picture, Scene, Text, text_width, units_per_em};

pub fn render(scene: &Scene, resolution: f64) -> Picture {
    let picture = Picture::paint(scene.size.map(|length| length * resolution), |_| WHITE);
    let mut canvas = Canvas { coverage: vec![0.0; picture.pixels.len()], picture, resolution };
    for shape in &scene.shapes {
        match shape {
            Mark::Line { points, pen } => canvas.line(points, *pen),
            Mark::Image { corner, picture, .. } => canvas.image(*corner, picture),
            Mark::Text(text) => canvas.text(text),
        }
    }
    canvas.picture
}

struct Canvas {
    picture: Picture,
    resolution: f64,
    /// How much of each pixel the current line covers. Its segments overlap, and must not darken each other.
    coverage: Vec<f32>,
}

impl Canvas {
    fn offset(&self, x: i64, y: i64) -> Option<usize> {
        let (x, y) = (usize::try_from(x).ok()?, usize::try_from(y).ok()?);
        (x < self.picture.width && y < self.picture.height).then(|| y * self.picture.width + x)
    }

    fn blend(&mut self, offset: Option<usize>, colour: Rgb, opacity: f64) {
        if let Some(offset) = offset {
            self.picture.pixels[offset] = mix(self.picture.pixels[offset], colour, opacity.min(1.0));
        }
    }

    fn line(&mut self, points: &[Point], pen: Pen) {
        let reach = pen.width * self.resolution / 2.0 + 0.5;
        let mut touched = Vec::new();
        for index in 0..points.len() {
            let [a, b] = [index.saturating_sub(1), index].map(|end| points[end].map(|unit| unit * self.resolution));
            let span = |k: usize, pixels: usize| {
                (a[k].min(b[k]) - reach).max(0.0) as i64..(a[k].max(b[k]) + reach + 1.0).min(pixels as f64) as i64
            };
            for y in span(1, self.picture.height) {
                for x in span(0, self.picture.width) {
                    let covered = (reach - distance([x as f64 + 0.5, y as f64 + 0.5], a, b)).min(1.0) as f32;
                    if let Some(offset) = self.offset(x, y).filter(|&offset| covered > self.coverage[offset]) {
                        touched.push(offset);
                        self.coverage[offset] = covered;
                    }
                }
            }
        }
        for offset in touched {
            let covered = std::mem::take(&mut self.coverage[offset]);
            self.blend(Some(offset), pen.colour, f64::from(covered) * pen.opacity);
        }
    }

    /// The picture was painted at this canvas's resolution.
    fn image(&mut self, corner: Point, picture: &Picture) {
        let [left, top] = corner.map(|unit| (unit * self.resolution).round() as i64);
        for (index, &pixel) in picture.pixels.iter().enumerate() {
            let offset = self.offset(left + (index % picture.width) as i64, top + (index / picture.width) as i64);
            self.blend(offset, pixel, 1.0);
        }
    }

    fn text(&mut self, text: &Text) {
        let size = text.size * self.resolution;
        let [x, y] = text.at.map(|unit| (unit * self.resolution).round() as i64);
        let mut advance = match text.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -text_width(&text.text, size) / 2.0,
            Anchor::End => -text_width(&text.text, size),
        };
        let height = size as f32 * FONT.height_unscaled() / units_per_em();
        for character in text.text.chars() {
            let glyph = FONT.glyph_id(character).with_scale_and_position(height, (advance as f32, 0.0));
            advance += text_width(character.encode_utf8(&mut [0; 4]), size);
            let Some(outline) = FONT.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|column, row, covered| {
                let (along, across) = (corner.x as i64 + i64::from(column), corner.y as i64 + i64::from(row));
                let offset =
                    if text.upright { self.offset(x + across, y - along) } else { self.offset(x + along, y + across) };
                self.blend(offset, INK, covered.into());
            });
        }
    }
}

/// From a point to the segment between `a` and `b`.
fn distance(point: Point, a: Point, b: Point) -> f64 {
    let (along, to_point) = ([b[0] - a[0], b[1] - a[1]], [point[0] - a[0], point[1] - a[1]]);
    let dot = |u: Point, v: Point| u[0] * v[0] + u[1] * v[1];
    let share = (dot(along, to_point) / dot(along, along).max(1e-12)).clamp(0.0, 1.0);
    let gap = [to_point[0] - share * along[0], to_point[1] - share * along[1]];
    dot(gap, gap).sqrt()
}
