//! A scene as SVG. Lines and text stay vectors; the colours of a map are an embedded image.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::colour::{INK, Rgb};
use super::scene::{Anchor, Mark, Pen, Scene, Text};
use crate::output::files::markup::{DECLARATION, escaped};

pub fn write(scene: &Scene, sink: &mut dyn Write) -> io::Result<()> {
    let [width, height] = scene.size;
    writeln!(sink, "{DECLARATION}")?;
    write!(sink, r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" "#)?;
    write!(sink, r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}" fill="{}" "#, hex(INK))?;
    write!(sink, r#"font-family="DejaVu Sans, Verdana, sans-serif" "#)?;
    writeln!(sink, r#"stroke-linecap="round" stroke-linejoin="round">"#)?;
    writeln!(sink, r#"<rect width="{width}" height="{height}" fill="white"/>"#)?;
    scene.marks.iter().try_for_each(|mark| write_mark(mark, sink))?;
    writeln!(sink, "</svg>")
}

fn write_mark(mark: &Mark, sink: &mut dyn Write) -> io::Result<()> {
    match mark {
        Mark::Line { points, pen: Pen { colour, width, opacity } } => {
            let colour = hex(*colour);
            if let [[x, y]] = points[..] {
                return writeln!(sink, r#"<circle cx="{x:.2}" cy="{y:.2}" r="{:.2}" fill="{colour}"/>"#, width / 2.0);
            }
            let points: Vec<String> = points.iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect();
            let stroke = format!(r#"stroke="{colour}" stroke-width="{width}" stroke-opacity="{opacity}""#);
            writeln!(sink, r#"<polyline fill="none" {stroke} points="{}"/>"#, points.join(" "))
        }
        Mark::Image { corner: [x, y], size: [width, height], picture } => {
            let mut png = Vec::new();
            picture.write_png(&mut png)?;
            write!(sink, r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" "#)?;
            writeln!(sink, r#"xlink:href="data:image/png;base64,{}"/>"#, BASE64_STANDARD.encode(png))
        }
        Mark::Text(Text { at: [x, y], text, size, anchor, upright }) => {
            let anchor = match anchor {
                Anchor::Start => "start",
                Anchor::Middle => "middle",
                Anchor::End => "end",
            };
            let turn = if *upright { format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#) } else { String::new() };
            write!(sink, r#"<text x="{x:.2}" y="{y:.2}" font-size="{size}" text-anchor="{anchor}"{turn}>"#)?;
            writeln!(sink, "{}</text>", escaped(text))
        }
    }
}

fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
