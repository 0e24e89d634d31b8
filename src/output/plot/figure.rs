//! Lays panels out on a page, with their axes, legends and colour bars.

use super::colour::{ColourMap, GRID, INK, LINES, Rgb, WHITE};
use super::contour::contours;
use super::panel::{Content, Curve, Map, NOISE, Panel, Point, Scale, interpolate};
use super::scene::{Anchor, Mark, Pen, Picture, Scene, Text, text_width};
use super::streamlines::streamlines;
use super::ticks::{multiples, round_step, ticks};

const TITLE_SIZE: f64 = 15.0;
const LABEL_SIZE: f64 = 14.0;
const TICK_SIZE: f64 = 12.0;
const TICK_LENGTH: f64 = 4.0;
const BAR_WIDTH: f64 = 14.0;

/// The room above and below the frame of a panel.
const ABOVE: f64 = 40.0;
const BELOW: f64 = 54.0;

const MOST_CONTOURS: f64 = 14.0;

const FRAME: Pen = Pen { colour: INK, width: 1.0, opacity: 1.0 };

/// `resolution` is the number of pixels per unit in the images of maps.
pub fn layout(panels: &[Panel], resolution: f64) -> Scene {
    let widest = |measure: &dyn Fn(&Panel) -> f64| panels.iter().map(measure).fold(0.0, f64::max).ceil();
    let left = widest(&|panel| label_width(&vertical_ticks(panel)) + 44.0);
    let width = left + widest(&|panel| (frame_size(panel)[0] + room_to_the_right(panel)).max(title_width(panel)));
    let height = ABOVE + BELOW + widest(&|panel| frame_size(panel)[1]);
    let columns = column_count(panels.len(), width / height);
    let mut marks = Vec::new();
    for (index, panel) in panels.iter().enumerate() {
        let corner = [(index % columns) as f64 * width + left, (index / columns) as f64 * height + ABOVE];
        Painter { marks: &mut marks, panel, corner, size: frame_size(panel), resolution }.paint();
    }
    Scene { size: [columns as f64 * width, panels.len().div_ceil(columns) as f64 * height], marks }
}

/// The number of columns that leaves few cells empty and the page somewhat wider than high.
fn column_count(panels: usize, cell_proportion: f64) -> usize {
    let fault = |columns: usize| {
        let rows = panels.div_ceil(columns);
        let proportion = cell_proportion * columns as f64 / rows as f64;
        (proportion / 1.9).ln().abs() + 2.5 * (rows * columns - panels) as f64 / panels as f64
    };
    (1..=panels).min_by(|&a, &b| fault(a).total_cmp(&fault(b))).unwrap_or(1)
}

fn frame_size(panel: &Panel) -> Point {
    let proportion = match &panel.content {
        Content::Map(map) => map.true_proportion(&panel.horizontal),
        Content::Curves(_) => None,
    };
    let Some(proportion) = proportion else { return [400.0, 280.0] };
    let longer = (330.0 * proportion.max(proportion.recip()).sqrt()).min(660.0);
    [longer * proportion.recip().min(1.0), longer * proportion.min(1.0)].map(f64::round)
}

fn vertical_scale(panel: &Panel) -> Scale {
    match &panel.content {
        Content::Map(map) => map.vertical.clone(),
        Content::Curves(_) => panel.values.padded(0.05),
    }
}

fn vertical_ticks(panel: &Panel) -> Vec<(f64, String)> {
    ticks(&vertical_scale(panel), (frame_size(panel)[1] / 42.0) as usize)
}

fn bar_ticks(panel: &Panel) -> Vec<(f64, String)> {
    let (scale, room) = (ColourMap::new(&panel.values).scale, (frame_size(panel)[1] / 36.0) as usize);
    // One tick alone gives no magnitude.
    (room..room + 6).map(|most| ticks(&scale, most)).find(|ticks| ticks.len() > 1).unwrap_or_default()
}

fn label_width(ticks: &[(f64, String)]) -> f64 {
    ticks.iter().map(|(_, label)| text_width(label, TICK_SIZE)).fold(0.0, f64::max)
}

fn title_width(panel: &Panel) -> f64 {
    // In steps, so that the frames of an animation have one size.
    (text_width(&panel.title, TITLE_SIZE) / 50.0).ceil().min(30.0) * 50.0
}

/// The curves that a legend names, with their colours. A single curve is named by the title.
fn legend(curves: &[Curve]) -> impl Iterator<Item = (&Curve, Rgb)> {
    curves.iter().zip(LINES.into_iter().cycle()).filter(|(curve, _)| curves.len() > 1 && !curve.label.is_empty())
}

fn room_to_the_right(panel: &Panel) -> f64 {
    match &panel.content {
        Content::Map(_) => BAR_WIDTH + label_width(&bar_ticks(panel)) + 34.0,
        Content::Curves(curves) => {
            legend(curves).map(|(curve, _)| text_width(&curve.label, TICK_SIZE).min(600.0) + 52.0).fold(30.0, f64::max)
        }
    }
}

/// Draws one panel, whose frame has its upper left corner at `corner`.
struct Painter<'a> {
    marks: &'a mut Vec<Mark>,
    panel: &'a Panel,
    corner: Point,
    size: Point,
    resolution: f64,
}

impl Painter<'_> {
    fn paint(&mut self) {
        let panel = self.panel;
        match &panel.content {
            Content::Curves(curves) => self.curves(curves),
            Content::Map(map) => {
                let colours = ColourMap::new(&panel.values);
                self.map(map, &colours);
                self.colour_bar(&colours);
            }
        }
        self.axes();
        let overhang = (text_width(&panel.title, TITLE_SIZE) - self.size[0]).max(0.0);
        let [x, y] = self.place([0.5, 1.0]);
        self.text([x + overhang / 2.0, y - 12.0], &panel.title, TITLE_SIZE, Anchor::Middle);
    }

    /// From the unit square to the page.
    fn place(&self, [x, y]: Point) -> Point {
        [self.corner[0] + x * self.size[0], self.corner[1] + (1.0 - y) * self.size[1]]
    }

    fn line(&mut self, points: Vec<Point>, pen: Pen) {
        self.marks.push(Mark::Line { points, pen });
    }

    fn dot(&mut self, centre: Point, colour: Rgb, width: f64) {
        self.line(vec![centre], Pen { colour, width, opacity: 1.0 });
    }

    fn text(&mut self, at: Point, text: &str, size: f64, anchor: Anchor) {
        self.marks.push(Mark::Text(Text { at, text: text.to_owned(), size, anchor, upright: false }));
    }

    fn frame(&mut self, [x, y]: Point, [width, height]: Point) {
        self.line(vec![[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]], FRAME);
    }

    fn image(&mut self, corner: Point, size: Point, colour: impl Fn(Point) -> Rgb) {
        let picture = Picture::paint(size.map(|length| length * self.resolution), colour);
        self.marks.push(Mark::Image { corner, size, picture });
    }

    /// As many as there is room for.
    fn horizontal_ticks(&self) -> Vec<(f64, String)> {
        let fitting =
            |ticks: &Vec<(f64, String)>| (ticks.len() as f64 - 0.5) * (label_width(ticks) + 16.0) < self.size[0];
        let at_most = |most: usize| ticks(&self.panel.horizontal, most);
        (2..=7).rev().map(at_most).find(fitting).unwrap_or_else(|| at_most(3).pop().into_iter().collect())
    }

    fn axes(&mut self) {
        let (horizontal, vertical) = (&self.panel.horizontal, vertical_scale(self.panel));
        self.frame(self.corner, self.size);
        for (value, label) in self.horizontal_ticks() {
            let [x, y] = self.place([horizontal.fraction(value), 0.0]);
            self.line(vec![[x, y], [x, y + TICK_LENGTH]], FRAME);
            self.text([x, y + 19.0], &label, TICK_SIZE, Anchor::Middle);
        }
        let ticks = vertical_ticks(self.panel);
        for (value, label) in &ticks {
            let [x, y] = self.place([0.0, vertical.fraction(*value)]);
            self.line(vec![[x, y], [x - TICK_LENGTH, y]], FRAME);
            self.text([x - 8.0, y + 4.0], label, TICK_SIZE, Anchor::End);
        }
        let ([x, bottom], [left, y]) = (self.place([0.5, 0.0]), self.place([0.0, 0.5]));
        self.text([x, bottom + 39.0], &horizontal.label, LABEL_SIZE, Anchor::Middle);
        let text = match &self.panel.content {
            Content::Curves(curves) if curves.len() == 1 => curves[0].label.clone(),
            _ => vertical.label,
        };
        let at = [left - label_width(&ticks) - 18.0, y];
        self.marks.push(Mark::Text(Text { at, text, size: LABEL_SIZE, anchor: Anchor::Middle, upright: true }));
    }

    fn curves(&mut self, curves: &[Curve]) {
        let (horizontal, vertical) = (&self.panel.horizontal, vertical_scale(self.panel));
        let columns = self.horizontal_ticks().into_iter().map(|(x, _)| [0.0, 1.0].map(|y| [horizontal.fraction(x), y]));
        let rows = vertical_ticks(self.panel).into_iter().map(|(y, _)| [0.0, 1.0].map(|x| [x, vertical.fraction(y)]));
        for ends in columns.chain(rows) {
            self.line(ends.map(|end| self.place(end)).into(), Pen { colour: GRID, ..FRAME });
        }
        for (curve, colour) in curves.iter().zip(LINES.into_iter().cycle()) {
            let place = |&[x, y]: &Point| self.place([horizontal.fraction(x), vertical.fraction(y)]);
            let points: Vec<Point> = curve.points.iter().map(place).collect();
            for run in points.split(|point| !point[1].is_finite()).filter(|run| !run.is_empty()) {
                self.stroke(curve, run, colour);
            }
        }
        for (row, (curve, colour)) in legend(curves).enumerate() {
            let [x, y] = [self.corner[0] + self.size[0] + 12.0, self.corner[1] + 10.0 + 19.0 * row as f64];
            let sample: &[Point] = if curve.line { &[[x, y], [x + 18.0, y]] } else { &[[x + 9.0, y]] };
            self.stroke(curve, sample, colour);
            self.text([x + 25.0, y + 4.0], &curve.label, TICK_SIZE, Anchor::Start);
        }
    }

    fn stroke(&mut self, curve: &Curve, points: &[Point], colour: Rgb) {
        if curve.line {
            self.line(points.to_vec(), Pen { colour, width: 1.8, opacity: 1.0 });
        }
        if curve.dots {
            thinned(points).for_each(|&point| self.dot(point, colour, dot_size(points.len())));
        }
    }

    fn map(&mut self, map: &Map, colours: &ColourMap) {
        let (horizontal, scale) = (&self.panel.horizontal, &colours.scale);
        self.image(self.corner, self.size, |point| colours.of(interpolate(&map.values, point)));
        let colour = if colours.diverging { INK } else { WHITE };
        let variation = self.panel.values.upper - self.panel.values.lower;
        if map.contours && variation > NOISE * (scale.upper - scale.lower) {
            // A level that the field only touches, such as its value on a wall, would trace rounding errors.
            let step = round_step(variation / MOST_CONTOURS);
            for level in multiples(&self.panel.values.padded(-0.01), step) {
                for line in contours(&map.values, level + 1e-4 * step) {
                    let points = line.into_iter().map(|point| self.place(point)).collect();
                    self.line(points, Pen { colour, width: 0.7, opacity: 0.45 });
                }
            }
        }
        let extent = [horizontal, &map.vertical].map(|scale| scale.upper - scale.lower);
        for line in map.flow.iter().flat_map(|flow| streamlines(flow, extent, self.size)).collect::<Vec<_>>() {
            let points: Vec<Point> = line.into_iter().map(|point| self.place(point)).collect();
            let pen = Pen { colour, width: 0.8, opacity: 0.85 };
            self.line(arrowhead(points[points.len() / 2 - 1], points[points.len() / 2]), Pen { width: 1.1, ..pen });
            self.line(points, pen);
        }
        for &([x, y], value) in thinned(&map.measured) {
            let (centre, size) =
                (self.place([horizontal.fraction(x), map.vertical.fraction(y)]), dot_size(map.measured.len()));
            self.dot(centre, colour, 1.7 * size);
            self.dot(centre, colours.of(value), 1.3 * size);
        }
    }

    fn colour_bar(&mut self, colours: &ColourMap) {
        let (corner, size) = ([self.corner[0] + self.size[0] + 14.0, self.corner[1]], [BAR_WIDTH, self.size[1]]);
        self.image(corner, size, |[_, fraction]| colours.at(fraction));
        self.frame(corner, size);
        for (value, label) in bar_ticks(self.panel) {
            let (x, [_, y]) = (corner[0] + BAR_WIDTH, self.place([0.0, colours.scale.fraction(value)]));
            self.line(vec![[x, y], [x + TICK_LENGTH, y]], FRAME);
            self.text([x + 7.0, y + 4.0], &label, TICK_SIZE, Anchor::Start);
        }
    }
}

/// More dots than this would only hide each other.
const MOST_DOTS: usize = 5000;

fn thinned<T>(items: &[T]) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(MOST_DOTS).max(1))
}

fn dot_size(count: usize) -> f64 {
    (60.0 / (count as f64).sqrt()).clamp(1.5, 6.0)
}

fn arrowhead(before: Point, tip: Point) -> Vec<Point> {
    let heading = (tip[1] - before[1]).atan2(tip[0] - before[0]);
    let barb = |angle: f64| [tip[0] - 5.0 * angle.cos(), tip[1] - 5.0 * angle.sin()];
    vec![barb(heading - 0.45), tip, barb(heading + 0.45)]
}
