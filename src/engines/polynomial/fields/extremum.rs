//! The largest or smallest value of an expression: a search on a fine grid, then a zoom on its best peaks.
//! The zoom uses values alone, so it also finds an extremum on a face or at a kink.

use std::f64::consts::PI;

use super::evaluator::{Evaluator, Segment, equidistant};
use crate::language::ir::NodeId;
use crate::numerics::{Tensor, tensor};

/// The points of the first search, over all axes together.
const FEWEST_SAMPLES: f64 = 4096.0;
const MOST_SAMPLES: f64 = 4e6;

/// Eight samples to a wave of the highest polynomial.
const SAMPLES_PER_DEGREE: usize = 4;

/// How many peaks go on, and for how many steps, in each round of zooming. The counts are empirical.
const ROUNDS: [(usize, usize); 3] = [(128, 2), (16, 4), (3, 300)];

/// The zoom's grid grows by this factor when the best point is on its rim, so that it can follow a ridge.
const GROWTH: f64 = 1.5;

/// Values that differ by less than this, relative to their size, are equal but for rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// An extreme value.
pub struct Extremum {
    /// NaN if the expression is NaN anywhere inside the box. On a face that is taken for a removable singularity.
    pub value: f64,
    /// Where it is, and its closest rivals.
    pub places: Vec<Vec<f64>>,
}

pub fn find(evaluator: &Evaluator<'_>, body: NodeId, largest: bool) -> Extremum {
    let search = Search { evaluator, body, sign: if largest { 1.0 } else { -1.0 } };
    let mut peaks = search.peaks().unwrap_or_default();
    for (kept, steps) in ROUNDS {
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        let best = peaks.first().map_or(f64::NAN, |peak| peak.value);
        peaks.retain(|peak| peak.value == best || peak.value + peak.slack >= best);
        peaks.truncate(kept);
        peaks.iter_mut().for_each(|peak| search.zoom(peak, steps));
    }
    let value = search.sign * peaks.iter().map(|peak| peak.value).fold(f64::NAN, f64::max);
    Extremum { value, places: peaks.into_iter().map(|peak| peak.centre).collect() }
}

/// Points that crowd towards the ends of each segment, as the features of a polynomial do.
pub fn samples(evaluator: &Evaluator<'_>, body: NodeId, axis: usize) -> Vec<f64> {
    let free = evaluator.problem.graph.axes(body);
    let segments = evaluator.segments(axis);
    let mut points = vec![segments[0].lower];
    if free.contains(axis) {
        let share = |total: f64| total.powf((free.len() as f64).recip()) as usize / segments.len();
        for &Segment { lower, upper, degree } in &segments {
            let steps =
                (SAMPLES_PER_DEGREE * degree).max(share(FEWEST_SAMPLES)).min(share(MOST_SAMPLES).max(degree)).max(2);
            let fraction = |step: usize| (0.5 * PI * step as f64 / steps as f64).sin().powi(2);
            points.extend((1..steps).map(|step| lower + (upper - lower) * fraction(step)).chain([upper]));
        }
    }
    points
}

struct Search<'a> {
    evaluator: &'a Evaluator<'a>,
    body: NodeId,
    /// Turns every search into one for a maximum.
    sign: f64,
}

struct Peak {
    value: f64,
    /// The fall to the neighbouring points, which bounds what zooming can gain.
    slack: f64,
    centre: Vec<f64>,
    radii: Vec<f64>,
}

impl Search<'_> {
    fn values(&self, points: &[Vec<f64>]) -> Tensor {
        let grid: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
        self.evaluator.on_grid(self.body, &grid) * self.sign
    }

    /// The local maxima of the first search.
    fn peaks(&self) -> Option<Vec<Peak>> {
        let points: Vec<Vec<f64>> =
            (0..self.evaluator.problem.domain.axes.len()).map(|a| samples(self.evaluator, self.body, a)).collect();
        let sampled = self.values(&points);
        let (values, shape) = (tensor::flat(&sampled), sampled.shape());
        let strides: Vec<usize> = (0..shape.len()).map(|axis| shape[axis + 1..].iter().product()).collect();
        let best = values.iter().copied().fold(f64::NAN, f64::max);
        let mut peaks = Vec::new();
        'points: for (offset, &value) in values.iter().enumerate() {
            let position = |axis: usize| offset / strides[axis] % shape[axis];
            if value.is_nan() {
                if (0..shape.len()).all(|axis| shape[axis] == 1 || (1..shape[axis] - 1).contains(&position(axis))) {
                    return None;
                }
                continue;
            }
            let mut slack = 0.0;
            for axis in (0..shape.len()).rev() {
                let before = (position(axis) > 0).then(|| values[offset - strides[axis]]);
                let after = (position(axis) + 1 < shape[axis]).then(|| values[offset + strides[axis]]);
                // Of a plateau, only the first point counts.
                if before.is_some_and(|before| before >= value) || after.is_some_and(|after| after > value) {
                    continue 'points;
                }
                slack += before.into_iter().chain(after).map(|other| value - other).fold(0.0, f64::max);
            }
            if value == best || value + slack >= best {
                let at = |axis: usize, index: usize| points[axis][index.min(shape[axis] - 1)];
                let reach = |axis: usize| at(axis, position(axis) + 1) - at(axis, position(axis).saturating_sub(1));
                let centre = (0..shape.len()).map(|axis| at(axis, position(axis))).collect();
                peaks.push(Peak { value, slack, centre, radii: (0..shape.len()).map(reach).collect() });
            }
        }
        Some(peaks)
    }

    /// Moves to the best point of a small grid around the peak, which shrinks unless that point is on its rim.
    fn zoom(&self, peak: &mut Peak, steps: usize) {
        let axes = &self.evaluator.problem.domain.axes;
        // The more axes, the fewer points along each, and the less the grid may shrink without losing the peak.
        let (count, shrink) = match self.evaluator.problem.graph.axes(self.body).len() {
            0..=2 => (17, 0.25),
            3..=4 => (7, 0.4),
            _ => (3, 0.5),
        };
        for _ in 0..steps {
            let around = |axis: usize| -> Vec<f64> {
                let point =
                    |s: f64| (peak.centre[axis] + s * peak.radii[axis]).clamp(axes[axis].lower, axes[axis].upper);
                equidistant(-1.0, 1.0, count).into_iter().map(point).collect()
            };
            let points: Vec<Vec<f64>> = (0..axes.len()).map(around).collect();
            let sampled = self.values(&points);
            let numbers = || tensor::flat(&sampled).iter().copied().enumerate().filter(|(_, value)| !value.is_nan());
            let Some((offset, best)) = numbers().max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
            peak.slack = best - numbers().map(|(_, value)| value).fold(best, f64::min);
            let mut factor = shrink;
            if best > peak.value {
                for (axis, index) in tensor::unravel(offset, sampled.shape()).into_iter().enumerate() {
                    peak.centre[axis] = points[axis][index];
                    let inside = axes[axis].lower < peak.centre[axis] && peak.centre[axis] < axes[axis].upper;
                    if inside && (index == 0 || index == count - 1) {
                        factor = GROWTH;
                    }
                }
                peak.value = best;
            }
            peak.radii.iter_mut().for_each(|radius| *radius *= factor);
            if best.is_infinite() || peak.slack <= ROUNDING * best.abs() {
                return;
            }
        }
    }
}
