//! Evenly spaced streamlines. A coarse mask gives each of its cells to the first line that enters it.

use ndarray::Array2;

use super::panel::{NOISE, Point, interpolate};

/// The side of a cell of the mask, and the length of a step, in units of the scene.
const SPACING: f64 = 11.0;
const STEP: f64 = 1.5;

/// Shorter lines are clutter.
const FEWEST_STEPS: usize = 24;

/// Lines in the unit square, each in the direction of the flow. `extent` is the size of the domain,
/// and `size` that of its picture.
pub fn streamlines(flow: &[Array2<f64>; 2], extent: Point, size: Point) -> Vec<Vec<Point>> {
    let cells = size.map(|length| ((length / SPACING) as usize).max(2));
    let fastest = flow.iter().flatten().fold(0.0, |fastest, value| value.abs().max(fastest));
    let mut tracer = Tracer { flow, extent, size, still: NOISE * fastest, taken: Array2::from_elem(cells, false) };
    let mut seeds: Vec<Point> = ndarray::indices(cells)
        .into_iter()
        .map(|(i, j)| [(i as f64 + 0.5) / cells[0] as f64, (j as f64 + 0.5) / cells[1] as f64])
        .collect();
    // Lines that start near the walls are long, so they go first.
    let depth = |[x, y]: &Point| (x.min(1.0 - x) * size[0]).min(y.min(1.0 - y) * size[1]);
    seeds.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
    seeds.into_iter().filter_map(|seed| tracer.line(seed)).collect()
}

struct Tracer<'a> {
    flow: &'a [Array2<f64>; 2],
    extent: Point,
    size: Point,
    /// The speed below which the direction is noise.
    still: f64,
    taken: Array2<bool>,
}

impl Tracer<'_> {
    fn line(&mut self, seed: Point) -> Option<Vec<Point>> {
        let mut claimed = vec![self.cell(seed)];
        if std::mem::replace(&mut self.taken[claimed[0]], true) {
            return None;
        }
        let forward = self.follow(seed, STEP, &mut claimed);
        let mut line = self.follow(seed, -STEP, &mut claimed);
        line.reverse();
        line.extend(&forward[1..]);
        if line.len() < FEWEST_STEPS || claimed.len() < 3 {
            claimed.into_iter().for_each(|cell| self.taken[cell] = false);
            return None;
        }
        Some(line)
    }

    /// The midpoint rule, until the line leaves the square, meets another, or stops moving on.
    fn follow(&mut self, seed: Point, step: f64, claimed: &mut Vec<(usize, usize)>) -> Vec<Point> {
        let (mut points, mut point, mut steps_in_cell) = (vec![seed], seed, 0.0);
        while let Some(next) = self.advance(point, point, step / 2.0).and_then(|half| self.advance(point, half, step)) {
            steps_in_cell += 1.0;
            if !next.iter().all(|position| (0.0..=1.0).contains(position)) || steps_in_cell * STEP > 3.0 * SPACING {
                break;
            }
            let cell = self.cell(next);
            if cell != self.cell(point) {
                if std::mem::replace(&mut self.taken[cell], true) {
                    break;
                }
                claimed.push(cell);
                steps_in_cell = 0.0;
            }
            point = next;
            points.push(point);
        }
        points
    }

    /// A step from `start` in the direction that the flow has at `probe`.
    fn advance(&self, start: Point, probe: Point, step: f64) -> Option<Point> {
        let velocity = [0, 1].map(|k| interpolate(&self.flow[k], probe));
        let drawn = [0, 1].map(|k| velocity[k] / self.extent[k] * self.size[k]);
        let moving = velocity[0].hypot(velocity[1]) > self.still;
        moving.then(|| [0, 1].map(|k| start[k] + step * drawn[k] / drawn[0].hypot(drawn[1]) / self.size[k]))
    }

    fn cell(&self, [x, y]: Point) -> (usize, usize) {
        let index = |fraction: f64, count: usize| ((fraction * count as f64) as usize).min(count - 1);
        (index(x, self.taken.nrows()), index(y, self.taken.ncols()))
    }
}
