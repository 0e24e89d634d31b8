//! The error of a solution, from the decay of its coefficients and from the change between degrees.

use std::f64::consts::PI;

use faer::Mat;
use ndarray::{Axis, Slice};

use super::harmonics;
use crate::engines::polynomial::assemble::{Amplitudes, Space, State};
use crate::engines::polynomial::spectral::{Basis, reference};
use crate::language::ir::{AxisSet, Field};
use crate::numerics::{Tensor, tensor, vector};

/// Relative coefficients below this are the noise of a solve, which does not continue beyond the degree.
const NOISE: f64 = 1e-14;
/// The most coefficients beyond the degree that are counted, as a share of the degree. A slower decay cannot be told
/// from the last few. At a kink they fall like `1/k²`, and the true share is one.
pub const LONGEST_TAIL: f64 = 1.0 / 8.0;

/// What the last coefficients say.
#[derive(Clone, Debug, Default)]
pub struct Tails {
    /// Per declared field, the estimated largest error.
    pub errors: Vec<f64>,
    /// Per declared field, the size that its tolerance is relative to.
    pub scales: Vec<f64>,
    /// Per axis, the decay of the field that is resolved worst along it, relative to that field's size.
    pub axes: Vec<Decay>,
    /// The largest relative error.
    pub relative: f64,
    /// The periodic axes whose error is that of a wave far beyond the last coefficients.
    pub sparse: AxisSet,
}

/// How the coefficients fall along one axis.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decay {
    /// The size of what lies beyond the degree.
    pub error: f64,
    /// The ratio of one coefficient to the one before.
    pub rate: f64,
}

impl Tails {
    pub fn new(space: &Space<'_>, state: &State, amplitudes: &Amplitudes) -> Self {
        Self::relative_to(space, state, |field, largest| amplitudes.scale(field, largest))
    }

    /// Also counts the waves that the equations of `space` ask for beyond the degrees.
    pub fn with_harmonics(mut self, space: &Space<'_>, state: &State) -> Self {
        for axis in (0..space.rank()).filter(|&axis| space.bases[axis].periodic) {
            let error = harmonics::beyond(space, state, &self.scales, axis);
            if self.axes[axis].misses(error, &space.bases) {
                self.axes[axis] = Decay { error, rate: 1.0 };
                self.sparse = self.sparse.with(axis);
                self.errors.iter_mut().zip(&self.scales).for_each(|(own, size)| *own = own.max(error * size));
                self.relative = self.relative.max(error);
            }
        }
        self
    }

    /// `scale` turns a field's index and largest value into the size that its error is relative to.
    pub fn relative_to(space: &Space<'_>, state: &State, scale: impl Fn(usize, f64) -> f64) -> Self {
        let problem = space.problem;
        let mut tails = Self { axes: vec![Decay::default(); space.rank()], ..Self::default() };
        for (index, field) in problem.fields.iter().enumerate() {
            let scalars = &state.scalars[field.scalars.clone()];
            let largest = scalars.iter().map(|scalar| largest(&space.bases, field.axes, scalar)).fold(0.0, f64::max);
            let scale = scale(index, largest).max(f64::MIN_POSITIVE);
            let mut error = rounding(&space.bases) * scale;
            let (bases, axes): (_, Vec<usize>) = (&space.bases, field.axes.iter().collect());
            let worst = |index: usize| {
                let decays = scalars.iter().map(|scalar| Decay::new(bases, field.axes, scalar, axes[index], scale));
                decays.max_by(|a, b| a.error.total_cmp(&b.error)).unwrap_or_default()
            };
            let work = 4 * axes.len() * scalars.iter().map(Tensor::len).sum::<usize>();
            for (&axis, decay) in axes.iter().zip(tensor::map_each(work, axes.len(), worst)) {
                error += decay.error;
                if decay.error / scale > tails.axes[axis].error {
                    tails.axes[axis] = Decay { error: decay.error / scale, ..decay };
                }
            }
            tails.errors.push(error.min(2.0 * scale));
            tails.scales.push(scale);
        }
        tails.relative = relative(&tails.errors, &tails.scales);
        tails
    }
}

pub fn relative(errors: &[f64], scales: &[f64]) -> f64 {
    errors.iter().zip(scales).map(|(error, scale)| error / scale).fold(0.0, f64::max)
}

/// The relative error that rounding leaves in a well-conditioned solve.
pub fn rounding(bases: &[Basis]) -> f64 {
    f64::EPSILON * (8.0 + bases.iter().map(|basis| basis.degree as f64).sum::<f64>() / 8.0)
}

impl Decay {
    /// Whether a relative error is clearly more than this relative decay and rounding account for.
    pub fn misses(&self, error: f64, bases: &[Basis]) -> bool {
        error > 3.0 * self.error.max(rounding(bases))
    }

    /// Extrapolates the last coefficients of a function of `axes` whose largest value is about `size`.
    pub fn new(bases: &[Basis], axes: AxisSet, coefficients: &Tensor, axis: usize, size: f64) -> Self {
        let profile = profile(bases, axes, coefficients, axis);
        let length = profile.len();
        // Symmetry may leave every other coefficient zero, and more of them on a periodic axis.
        let width = (length / 16 * 2).max(if bases[axis].periodic && length > 12 { 6 } else { 2 });
        let top =
            |from: usize, to: usize| tensor::largest(&profile[length.saturating_sub(from)..length.saturating_sub(to)]);
        let (last, before) = (top(width, 0), top(2 * width, width));
        if last <= f64::EPSILON * size {
            return Self { error: last, rate: 0.5 };
        }
        let rate = if last < before { (last / before).powf(1.0 / width as f64) } else { 1.0 };
        let next = (top(2, 0) * rate).max(last * rate.powi(width as i32));
        let count =
            if last < NOISE * size { 1.0 } else { (1.0 - rate).recip().min(1.0 + length as f64 * LONGEST_TAIL) };
        Self { error: next * count * peakedness(bases, axes, coefficients, axis), rate }
    }
}

/// Per basis function along `axis`, the typical size of what it adds.
pub fn profile(bases: &[Basis], axes: AxisSet, coefficients: &Tensor, axis: usize) -> Vec<f64> {
    let (length, stride) = (coefficients.shape()[axis], coefficients.shape()[axis + 1..].iter().product::<usize>());
    // Whole lines along the last axis, or whole runs across any other.
    let chunk = tensor::CHUNK.next_multiple_of(if stride == 1 { length } else { stride });
    let of_chunk = |index: usize, values: &[f64]| {
        let mut squares = vec![0.0; length];
        if stride == 1 {
            values.chunks(length).for_each(|line| squares.iter_mut().zip(line).for_each(|(sum, v)| *sum += v * v));
        } else {
            let positions = (0..length).cycle().skip(index * chunk / stride % length);
            values.chunks(stride).zip(positions).for_each(|(run, position)| squares[position] += vector::dot(run, run));
        }
        squares
    };
    let join = |mut sums: Vec<f64>, next: Vec<f64>| {
        vector::add(&mut sums, 1.0, &next);
        sums
    };
    let squares = |values: &[f64]| tensor::reduce_chunks(values, chunk, of_chunk, join);
    let (mut unit, mut sums) = (1.0, squares(tensor::flat(coefficients)));
    // Squares near the ends of the range of a float have lost digits.
    if !(1e-200..1e200).contains(&tensor::largest(&sums)) {
        unit = tensor::largest(tensor::flat(coefficients)).max(f64::MIN_POSITIVE);
        sums = squares(tensor::flat(&(coefficients / unit)));
    }
    let volume = 2f64.powi(axes.len() as i32 - 1);
    sums.iter().enumerate().map(|(index, sum)| unit * (sum / volume).sqrt() * bases[axis].peak(index)).collect()
}

/// The largest over the typical value of the last terms, across the other axes.
fn peakedness(bases: &[Basis], axes: AxisSet, coefficients: &Tensor, axis: usize) -> f64 {
    if axes.len() == 1 {
        return 1.0;
    }
    let (mut shape, mut last) = (coefficients.shape().to_vec(), Vec::new());
    let (length, stride) = (shape[axis], shape[axis + 1..].iter().product::<usize>());
    shape[axis] = length.min(2);
    for slab in tensor::flat(coefficients).chunks(length * stride) {
        last.extend_from_slice(&slab[(length - shape[axis]) * stride..]);
    }
    let last = tensor::from_vec(&shape, last);
    let unit = tensor::largest(tensor::flat(&last));
    let typical =
        unit * (last.iter().map(|value| (value / unit).powi(2)).sum::<f64>() / 2f64.powi(axes.len() as i32 - 1)).sqrt();
    (tensor::largest(tensor::flat(&on_lattice(bases, axes.without(axis), &last, 400.0))) / typical).max(1.0)
}

/// The reference positions of about `points` in all: the ends, and Chebyshev points between.
fn lattice(basis: &Basis, dimensions: usize, points: f64) -> Vec<f64> {
    let count = (points.powf(1.0 / dimensions as f64) as usize).min(2 * basis.size()).max(3) | 1;
    let position = |i: usize| {
        if basis.periodic { 2.0 * i as f64 / count as f64 - 1.0 } else { -(PI * i as f64 / (count - 1) as f64).cos() }
    };
    (0..count).map(position).collect()
}

fn on_lattice(bases: &[Basis], axes: AxisSet, coefficients: &Tensor, points: f64) -> Tensor {
    let matrix = |(axis, basis): (usize, &Basis)| {
        axes.contains(axis).then(|| reference(basis).matrix_at_reference(&lattice(basis, axes.len(), points), 0))
    };
    let matrices: Vec<Option<Mat<f64>>> = bases.iter().enumerate().map(matrix).collect();
    tensor::along_each(&tensor::views(&matrices), coefficients)
}

/// About the largest value of a function of `axes`.
pub fn largest(bases: &[Basis], axes: AxisSet, coefficients: &Tensor) -> f64 {
    tensor::largest(tensor::flat(&on_lattice(bases, axes, coefficients, 1000.0)))
}

/// The largest value of a field whose real scalars have these coefficients, and where it lies.
fn peak(space: &Space<'_>, field: &Field, scalars: impl Iterator<Item = Tensor>) -> (f64, Vec<(usize, f64)>) {
    const POINTS: f64 = 1e4;
    let peak = |coefficients: Tensor| {
        let values = on_lattice(&space.bases, field.axes, &coefficients, POINTS);
        let largest = tensor::largest(tensor::flat(&values));
        let offset = tensor::flat(&values).iter().position(|value| value.abs() == largest).unwrap_or(0);
        let index = tensor::unravel(offset, values.shape());
        let position = |axis: usize| {
            space.bases[axis].to_physical(lattice(&space.bases[axis], field.axes.len(), POINTS)[index[axis]])
        };
        (largest, field.axes.iter().map(|axis| (axis, position(axis))).collect())
    };
    scalars.map(peak).max_by(|a: &(f64, _), b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

/// Per declared field, the largest difference of two states at the same degrees, and where it lies.
pub fn changes(space: &Space<'_>, state: &State, other: &State) -> Vec<(f64, Vec<(usize, f64)>)> {
    let of_field =
        |field: &Field| peak(space, field, field.scalars.clone().map(|s| &state.scalars[s] - &other.scalars[s]));
    space.problem.fields.iter().map(of_field).collect()
}

/// Where the upper half of a field's coefficients adds up to most.
pub fn roughest_place(space: &Space<'_>, field: &Field, scalars: &[Tensor]) -> Vec<(usize, f64)> {
    let upper = |whole: &Tensor| {
        let half: Vec<usize> = whole.shape().iter().map(|length| length.div_ceil(2)).collect();
        whole - &tensor::resized(&tensor::resized(whole, &half), whole.shape())
    };
    peak(space, field, scalars[field.scalars.clone()].iter().map(upper)).1
}

/// Sets the last coefficients along each of `axes` to zero, which changes a function by about its error.
pub fn drop_last(coefficients: &mut Tensor, axes: AxisSet) {
    for axis in axes.iter() {
        let length = coefficients.shape()[axis];
        coefficients.slice_axis_mut(Axis(axis), Slice::from((length - length.div_ceil(12).min(2)).max(1)..)).fill(0.0);
    }
}
