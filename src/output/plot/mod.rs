//! Pictures. A subject becomes panels of data; panels become a scene of marks, or text for a terminal;
//! a scene becomes SVG or pixels.

mod animation;
mod colour;
mod compose;
mod contour;
mod figure;
mod measurements;
mod panel;
mod raster;
mod scene;
mod streamlines;
mod svg;
mod terminal;
mod ticks;

use std::io::{self, Write};

pub use animation::write_gif;
pub use compose::{frames, panels};
use panel::Panel;
pub use terminal::draw as draw_in_terminal;

/// Pixels per unit of the scene in a figure. One of many panels is large enough without doubling.
fn resolution(panels: &[Panel]) -> f64 {
    if panels.len() <= 12 { 2.0 } else { 1.0 }
}

pub fn write_png(panels: &[Panel], sink: &mut dyn Write) -> io::Result<()> {
    let resolution = resolution(panels);
    raster::render(&figure::layout(panels, resolution), resolution).write_png(sink)
}

pub fn write_svg(panels: &[Panel], sink: &mut dyn Write) -> io::Result<()> {
    svg::write(&figure::layout(panels, resolution(panels)), sink)
}
