//! The value that a mode is divided by: the one of largest modulus.
//! Its phase needs the place to full accuracy, so the peaks of a grid are refined by Newton's method.

use std::f64::consts::PI;

use faer::Mat;
use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::eigenfunction::{Eigenfunction, fields_of, parts};
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::spectral::{Basis, reference};
use crate::numerics::{Tensor, tensor};

/// Of the grid, over all axes.
const MOST_POINTS: f64 = 1e6;
const MOST_PEAKS: usize = 300;
/// Peaks that differ by less than this fraction are equal, and the first of them counts.
const TIE: f64 = 1e-9;
/// With so many points per degree, the square of a polynomial keeps more than this share of a peak at the nearest one.
const POINTS_PER_DEGREE: usize = 4;
const KEPT_ON_GRID: f64 = 0.7;
const NEWTON_STEPS: usize = 12;
/// Newton's method ends at a step this small, or where the value falls by ten times as much, which is no rounding.
const LEAST_STEP: f64 = 1e-14;
/// Along a smaller relative curvature lies a crest of equal values, where rounding must not move the place.
const FLAT: f64 = 1e-5;

/// One component, on the reference box.
struct Component {
    parts: [Tensor; 2],
    /// `None` along an axis that it does not depend on.
    bases: Vec<Option<Basis>>,
}

/// Over all components of all fields.
pub fn largest_value(space: &Space<'_>, mode: &Eigenfunction) -> Complex64 {
    let mut best = Complex64::ZERO;
    for (coefficients, field) in mode.0.iter().zip(fields_of(space.problem)) {
        let axes = space.problem.fields[field].axes;
        let bases = space.bases.iter().enumerate().map(|(axis, basis)| axes.contains(axis).then(|| reference(basis)));
        let component = Component { parts: parts(coefficients), bases: bases.collect() };
        for value in component.peaks(best.norm()).into_iter().map(|place| component.refine_peak(place)) {
            if value.norm() > (1.0 + TIE) * best.norm() {
                best = value;
            }
        }
    }
    best
}

impl Component {
    fn evaluate(&self, matrix: impl Fn(usize, &Basis) -> Mat<f64>) -> [Tensor; 2] {
        let matrices: Vec<_> = self.bases.iter().enumerate().map(|(a, b)| b.as_ref().map(|b| matrix(a, b))).collect();
        self.parts.each_ref().map(|part| tensor::along_each(&tensor::views(&matrices), part))
    }

    /// The local maxima of a grid that may be the largest and exceed `known`, in row-major order.
    fn peaks(&self, known: f64) -> Vec<Vec<f64>> {
        let most = MOST_POINTS.powf((self.bases.iter().flatten().count().max(1) as f64).recip()) as usize;
        let line = |basis: &Option<Basis>| {
            let Some(basis) = basis else { return vec![0.0] };
            let steps = (POINTS_PER_DEGREE * basis.size()).min(most / 2 * 2);
            let place = |s: f64| if basis.periodic { 2.0 * s - 1.0 } else { -(PI * s).cos() };
            (0..=steps).map(|step| place(step as f64 / steps as f64)).collect()
        };
        let lines: Vec<Vec<f64>> = self.bases.iter().map(line).collect();
        let [re, im] = self.evaluate(|axis, basis| basis.matrix_at_reference(&lines[axis], 0));
        let squares = tensor::combine(&re, &im, |re, im| re * re + im * im);
        let (values, shape) = (tensor::flat(&squares), squares.shape());
        let floor = KEPT_ON_GRID * tensor::largest(values).max(known * known);
        let height = |offset: usize| (values[offset] / floor / TIE).round() as i64;
        let is_peak = |&offset: &usize| {
            tensor::unravel(offset, shape).into_iter().enumerate().all(|(axis, index)| {
                let stride: usize = shape[axis + 1..].iter().product();
                (index == 0 || height(offset - stride) < height(offset))
                    && (index + 1 == shape[axis] || height(offset + stride) <= height(offset))
            })
        };
        let mut peaks: Vec<usize> =
            (0..values.len()).filter(|&offset| values[offset] > floor).filter(is_peak).collect();
        peaks.sort_by_key(|&offset| -height(offset));
        peaks.truncate(MOST_PEAKS);
        peaks.sort_unstable();
        let place = |offset| tensor::unravel(offset, shape).into_iter().zip(&lines).map(|(i, line)| line[i]).collect();
        peaks.into_iter().map(place).collect()
    }

    /// The value at the maximum of the modulus near a place.
    fn refine_peak(&self, mut place: Vec<f64>) -> Complex64 {
        let mut best = Complex64::ZERO;
        for _ in 0..NEWTON_STEPS {
            let [re, im] = self.evaluate(|axis, basis| {
                let rows = [0, 1, 2].map(|order| basis.matrix_at_reference(&[place[axis]], order));
                Mat::from_fn(3, basis.size(), |order, column| rows[order][(0, column)])
            });
            let derivative = |axes: &[usize]| {
                let orders: Vec<usize> = (0..place.len()).map(|a| axes.iter().filter(|&&b| a == b).count()).collect();
                Complex64::new(re[&orders[..]], im[&orders[..]])
            };
            let value = derivative(&[]);
            if value.norm() < (1.0 - 10.0 * LEAST_STEP) * best.norm() {
                break;
            }
            best = value;
            let slope = |axis: usize| (derivative(&[axis]) / value).re;
            let can_move = |&axis: &usize| {
                self.bases[axis]
                    .is_some_and(|b| b.periodic || place[axis].abs() < 1.0 || slope(axis) * place[axis] < 0.0)
            };
            let free: Vec<usize> = (0..place.len()).filter(can_move).collect();
            if free.is_empty() {
                break;
            }
            let curvature = DMatrix::from_fn(free.len(), free.len(), |i, j| {
                let [a, b] = [i, j].map(|k| derivative(&[free[k]]) / value);
                -(a.conj() * b + derivative(&[free[i], free[j]]) / value).re
            });
            let (flat, mut inverse) = (FLAT * (1.0 + curvature.norm()), curvature.symmetric_eigen());
            inverse.eigenvalues.apply(|bend| *bend = if *bend > flat { bend.recip() } else { 0.0 });
            let step = inverse.recompose() * DVector::from_iterator(free.len(), free.iter().map(|&axis| slope(axis)));
            if step.norm() < LEAST_STEP {
                break;
            }
            for (&axis, step) in free.iter().zip(step.iter()) {
                let bound = if self.bases[axis].is_some_and(|basis| basis.periodic) { 2.0 } else { 1.0 };
                place[axis] = (place[axis] + step).clamp(-bound, bound);
            }
        }
        best
    }
}
