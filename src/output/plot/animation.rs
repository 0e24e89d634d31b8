//! Frames into a looping GIF. They share one palette, so colours do not flicker.

use std::collections::HashMap;
use std::io::{self, Write};

use rayon::prelude::*;

use super::colour::{INK, LINES, Rgb, WHITE, gradient, mix};
use super::panel::Panel;
use super::{figure, raster};

/// How long a frame stays, and the last one, in hundredths of a second.
const DELAY: u16 = 7;
const LAST_DELAY: u16 = 100;

pub fn write_gif(frames: &[Vec<Panel>], sink: &mut dyn Write) -> io::Result<()> {
    let palette = palette();
    let draw = |panels: &Vec<Panel>| {
        let picture = raster::render(&figure::layout(panels, 1.0), 1.0);
        let side = |pixels: usize| u16::try_from(pixels).map_err(|_| io::Error::other("too many panels for a GIF"));
        let (width, height) = (side(picture.width)?, side(picture.height)?);
        let mut frame = gif::Frame::from_indexed_pixels(width, height, indices(&picture.pixels, &palette), None);
        frame.make_lzw_pre_encoded();
        Ok(frame)
    };
    let drawn = frames.par_iter().map(draw).collect::<io::Result<Vec<_>>>()?;
    let (width, height) = drawn.iter().fold((1, 1), |(width, height), f| (f.width.max(width), f.height.max(height)));
    let mut encoder = gif::Encoder::new(sink, width, height, palette.as_flattened()).map_err(io::Error::other)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
    for (mut frame, number) in drawn.into_iter().zip(1..) {
        frame.delay = if number == frames.len() { LAST_DELAY } else { DELAY };
        encoder.write_lzw_pre_encoded_frame(&frame).map_err(io::Error::other)?;
    }
    encoder.into_inner().map(drop).map_err(io::Error::other)
}

/// Both colour maps, plain and under their lines, and the soft edges of text and curves.
fn palette() -> Vec<Rgb> {
    let fade =
        |colour: Rgb, steps: u8| (1..=steps).map(move |step| mix(WHITE, colour, f64::from(step) / f64::from(steps)));
    let lined =
        |diverging: bool, line: Rgb| gradient(diverging, 18).into_iter().map(move |colour| mix(colour, line, 0.3));
    let mut colours = [vec![WHITE], gradient(false, 84), gradient(true, 83)].concat();
    colours.extend(lined(false, WHITE).chain(lined(true, INK)).chain(fade(INK, 16)));
    colours.extend(LINES.into_iter().flat_map(|colour| fade(colour, 6)));
    colours
}

/// The nearest colour of the palette for each pixel.
fn indices(pixels: &[Rgb], palette: &[Rgb]) -> Vec<u8> {
    let mut known = HashMap::new();
    let nearest = |pixel: Rgb| {
        let distance = |colour: &Rgb| (0..3).map(|c| u32::from(colour[c].abs_diff(pixel[c])).pow(2)).sum::<u32>();
        palette.iter().zip(0..=u8::MAX).min_by_key(|(colour, _)| distance(colour)).map_or(0, |(_, index)| index)
    };
    let runs = pixels.chunk_by(|a, b| a == b);
    runs.flat_map(|run| std::iter::repeat_n(*known.entry(run[0]).or_insert_with(|| nearest(run[0])), run.len()))
        .collect()
}
