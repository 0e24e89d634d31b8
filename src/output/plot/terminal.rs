//! Panels as text: curves in Braille dots, and maps in coloured half blocks or in shades of characters.

use super::colour::{ColourMap, Rgb};
use super::panel::{Content, Curve, Map, NOISE, Panel, Point, Scale, interpolate};
use crate::output::number::rounded;

/// The characters across and down the largest panel.
const COLUMNS: usize = 60;
const ROWS: usize = 22;
const CURVE_ROWS: usize = 12;

/// From the lowest value to the highest.
const SHADES: [char; 10] = [' ', '.', ':', '-', '=', '+', '*', '#', '%', '@'];

pub fn draw(panels: &[Panel], colour: bool) -> String {
    let draw = |panel: &Panel| match &panel.content {
        Content::Curves(curves) => {
            // Lines without colour cannot be told apart, so each gets its own frame, with all dots over it.
            let lines: Vec<&Curve> = curves.iter().filter(|curve| curve.line).collect();
            let dots = curves.iter().filter(|curve| !curve.line);
            let title = |line: &Curve| {
                if lines.len() > 1 { format!("{}: {}", panel.title, line.label) } else { panel.title.clone() }
            };
            lines.iter().map(|&line| draw_curves(panel, &title(line), dots.clone().chain([line]))).collect()
        }
        Content::Map(map) => draw_map(panel, map, colour),
    };
    panels.iter().map(draw).collect()
}

fn draw_curves<'a>(panel: &Panel, title: &str, curves: impl Iterator<Item = &'a Curve>) -> String {
    let vertical = panel.values.padded(0.0);
    let mut cells = vec![[0u8; COLUMNS]; CURVE_ROWS];
    let mut set = |[x, y]: Point| {
        // A Braille character is two dots wide and four high, with its bits in this order.
        const BITS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
        let dot = |fraction: f64, dots: usize| ((fraction * dots as f64) as usize).min(dots - 1);
        let (column, row) = (dot(x, 2 * COLUMNS), dot(1.0 - y, 4 * CURVE_ROWS));
        cells[row / 4][column / 2] |= if y.is_finite() { BITS[row % 4][column % 2] } else { 0 };
    };
    for curve in curves {
        let points: Vec<Point> =
            curve.points.iter().map(|&[x, y]| [panel.horizontal.fraction(x), vertical.fraction(y)]).collect();
        points.iter().copied().for_each(&mut set);
        for pair in points.windows(2).filter(|_| curve.line) {
            let between = |step: usize| [0, 1].map(|k| pair[0][k] + (pair[1][k] - pair[0][k]) * step as f64 / 128.0);
            (0..128).map(between).for_each(&mut set);
        }
    }
    let row = |bits: &[u8; COLUMNS]| bits.iter().filter_map(|&bits| char::from_u32(0x2800 + u32::from(bits))).collect();
    framed(title, cells.iter().map(row).collect(), COLUMNS, &panel.horizontal, &vertical)
}

fn draw_map(panel: &Panel, map: &Map, colour: bool) -> String {
    // A character is about twice as high as it is wide.
    let proportion = map.true_proportion(&panel.horizontal).unwrap_or(0.6) / 2.0;
    let columns = ((ROWS as f64 / proportion) as usize).clamp(8, COLUMNS);
    let rows = ((columns as f64 * proportion).round() as usize).clamp(3, ROWS);
    let colours = ColourMap::new(&panel.values);
    let block = |[r, g, b]: Rgb, [red, green, blue]: Rgb| format!("\x1b[38;2;{r};{g};{b};48;2;{red};{green};{blue}m▀");
    let shade = |fraction: f64| if fraction.is_finite() { SHADES[((fraction * 10.0) as usize).min(9)] } else { '?' };
    let reset = if colour { "\x1b[0m" } else { "" };
    let cell = |column: usize, row: usize| {
        let x = (column as f64 + 0.5) / columns as f64;
        let value = |down: f64| interpolate(&map.values, [x, 1.0 - (row as f64 + down) / rows as f64]);
        match colour {
            true => block(colours.of(value(0.25)), colours.of(value(0.75))),
            false => shade(colours.scale.fraction(value(0.5))).to_string(),
        }
    };
    let lines = (0..rows).map(|row| (0..columns).map(|column| cell(column, row)).collect::<String>() + reset).collect();
    let swatch = |fraction: f64| {
        if colour { block(colours.at(fraction), colours.at(fraction)) } else { shade(fraction).to_string() }
    };
    let bar: String = (0..10).map(|index| swatch((f64::from(index) + 0.5) / 10.0)).collect();
    let [lower, upper] = end_labels(&colours.scale);
    let title = format!("{}    {lower} [{bar}{reset}] {upper}", panel.title);
    framed(&title, lines, columns, &panel.horizontal, &map.vertical)
}

fn end_labels(scale: &Scale) -> [String; 2] {
    let size = scale.lower.abs().max(scale.upper.abs());
    let digits = 3 + (size / (scale.upper - scale.lower)).log10().clamp(0.0, 12.0) as usize;
    let tidy = |end: f64| if end.abs() < NOISE * size { 0.0 } else { end };
    [scale.lower, scale.upper].map(|end| rounded(if scale.logarithmic { 10f64.powf(end) } else { tidy(end) }, digits))
}

fn framed(title: &str, lines: Vec<String>, columns: usize, horizontal: &Scale, vertical: &Scale) -> String {
    let ([bottom, top], [left, right]) = (end_labels(vertical), end_labels(horizontal));
    let label = |row: usize| match row {
        0 => top.as_str(),
        _ if row + 1 == lines.len() => &bottom,
        _ if row == lines.len() / 2 => &vertical.label,
        _ => "",
    };
    let margin = (0..lines.len()).map(|row| label(row).chars().count()).max().unwrap_or(0).min(COLUMNS);
    let body: String =
        lines.iter().enumerate().map(|(row, line)| format!("{:>margin$} │{line}\n", label(row))).collect();
    let middle = format!("{:^1$}", horizontal.label, columns.saturating_sub(left.len() + right.len()).max(3));
    format!("\n{title}\n{body}{:margin$} └{}\n{0:margin$}  {left}{middle}{right}\n", "", "─".repeat(columns))
}
