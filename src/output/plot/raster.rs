//! A scene into pixels, with smooth edges.

use ab_glyph::Font;
use tiny_skia::{Color, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

use super::colour::{INK, Rgb, mix};
use super::panel::Point;
use super::scene::{Anchor, FONT, Mark, Pen, Picture, Scene, Text, text_width, units_per_em};

/// Longer lines are stroked in parts, because the cost of a jagged path grows faster than its length.
const PATH_SEGMENTS: usize = 1024;

pub fn render(scene: &Scene, resolution: f64) -> Picture {
    let [width, height] = scene.size.map(|length| ((length * resolution).round() as usize).max(1));
    let mut pixmap = Pixmap::new(width as u32, height as u32).expect("a page has pixels, and is a few panels wide");
    pixmap.fill(Color::WHITE);
    let mut canvas = Canvas { pixmap, resolution };
    for mark in &scene.marks {
        match mark {
            Mark::Line { points, pen } => {
                for start in (0..points.len()).step_by(PATH_SEGMENTS) {
                    canvas.line(&points[start..points.len().min(start + PATH_SEGMENTS + 1)], *pen);
                }
            }
            Mark::Image { corner, picture, .. } => canvas.image(*corner, picture),
            Mark::Text(text) => canvas.text(text),
        }
    }
    let pixels = canvas.pixmap.pixels().iter().map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]).collect();
    Picture { width, height, pixels }
}

/// Every pixel is opaque, so its premultiplied colour is its plain one.
struct Canvas {
    pixmap: Pixmap,
    resolution: f64,
}

impl Canvas {
    fn blend(&mut self, [x, y]: [i64; 2], colour: Rgb, opacity: f64) {
        let (width, height) = (i64::from(self.pixmap.width()), i64::from(self.pixmap.height()));
        if (0..width).contains(&x) && (0..height).contains(&y) {
            let [pixel @ .., _] = &mut self.pixmap.data_mut().as_chunks_mut::<4>().0[(y * width + x) as usize];
            *pixel = mix(*pixel, colour, opacity.min(1.0));
        }
    }

    fn line(&mut self, points: &[Point], Pen { colour: [red, green, blue], width, opacity }: Pen) {
        let mut path = PathBuilder::new();
        for [x, y] in points.iter().map(|point| point.map(|unit| (unit * self.resolution) as f32)) {
            if path.is_empty() {
                path.move_to(x, y);
            }
            path.line_to(x, y);
        }
        let Some(path) = path.finish() else { return };
        let mut paint = Paint::default();
        paint.set_color_rgba8(red, green, blue, (255.0 * opacity).round() as u8);
        let width = (width * self.resolution) as f32;
        let stroke = Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
        self.pixmap.stroke_path(&path, &paint, &stroke, Transform::identity(), None);
    }

    /// The picture was painted at this canvas's resolution.
    fn image(&mut self, corner: Point, picture: &Picture) {
        let [left, top] = corner.map(|unit| (unit * self.resolution).round() as i64);
        for (row, y) in picture.pixels.chunks(picture.width).zip(top..) {
            row.iter().zip(left..).for_each(|(&pixel, x)| self.blend([x, y], pixel, 1.0));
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
                let place = if text.upright { [x + across, y - along] } else { [x + along, y + across] };
                self.blend(place, INK, covered.into());
            });
        }
    }
}
