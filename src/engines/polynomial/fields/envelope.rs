//! How far each derivative of each field may be from the true one, place by place.
//!
//! The error is a polynomial that says where it lies, plus a part that may lie anywhere. The polynomial passes through
//! zero at places that it does not know well, so its largest magnitude nearby is used, and never its value.

use std::cell::RefCell;
use std::collections::HashMap;
use std::f64::consts::PI;
use std::rc::Rc;

use ndarray::{Axis, Slice};

use super::Piece;
use super::probe::Reader;
use super::solution::shape;
use crate::engines::polynomial::spectral::Basis;
use crate::engines::{Record, Solution};
use crate::language::ir::{AxisSet, Probe, Problem, Slot};
use crate::numerics::{Tensor, tensor};

/// The rounding of a series, relative to the sum of the largest magnitudes of its terms.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The samples to either side of a place that count as near it: one wave of the highest polynomial.
const WINDOW: usize = 3;

/// Fields of more axes get two samples to a wave instead of three, which would cost more than the solve.
const MOST_DENSE_AXES: usize = 4;

pub struct Envelope<'a> {
    problem: &'a Problem,
    solution: &'a Solution,
    /// The part of the error whose place is known.
    located: Solution,
    /// Per declared field.
    fields: Vec<FieldError>,
    /// Per probe and slab.
    probes: RefCell<HashMap<(Probe, usize), Rc<ProbeError>>>,
}

#[derive(Clone, Copy)]
struct FieldError {
    /// The size of the part that may lie anywhere.
    unlocated: f64,
    /// The share of the located part whose sign is known, so that it may cancel in an integral.
    signed: f64,
}

/// The error of one probe on one piece.
struct ProbeError {
    /// At each sample of the free axes, the largest magnitude of the located part nearby.
    nearby: Tensor,
    unlocated: f64,
}

impl<'a> Envelope<'a> {
    /// `companion` is that of the [`crate::engines::Outcome`].
    pub fn new(
        problem: &'a Problem,
        solution: &'a Solution,
        record: &Record,
        companion: Option<&(Solution, f64)>,
    ) -> Self {
        let companion = companion.filter(|(other, _)| have_the_same_boxes(solution, other));
        let error = |field: usize| record.field_errors.get(field).copied().unwrap_or(0.0);
        let continued = || {
            let degree = solution.degrees().into_iter().max().unwrap_or(0).max(1) as f64;
            let mut beyond = solution.clone();
            beyond.all_pieces_mut().for_each(|piece| continue_series(problem, piece));
            // Coefficients that fall like a power add up to about `degree` times the first, and so does their rounding.
            resize(problem, &mut beyond, |field, size| {
                let scalars =
                    solution.all_pieces().flat_map(|piece| &piece.scalars[problem.fields[field].scalars.clone()]);
                let largest = scalars.map(|scalar| tensor::largest(tensor::flat(scalar))).fold(0.0, f64::max);
                error(field).min(degree * size.max(ROUNDING * largest))
            });
            beyond
        };
        let mut fields: Vec<_> =
            (0..problem.fields.len()).map(|field| FieldError { unlocated: error(field), signed: 1.0 }).collect();
        let located = companion.map_or_else(continued, |(other, factor)| {
            let mut change = combined(problem, solution.clone(), other, |own, other| other - own);
            // The companion gives the shape, and the estimate of the field the least size.
            resize(problem, &mut change, |field, size| {
                let shown = factor.abs() * size;
                fields[field] = FieldError { unlocated: 0.0, signed: (shown / error(field)).min(1.0) };
                error(field).max(shown)
            });
            // The change from lower degrees is smoother than the error, which derivatives would feel.
            let is_coarser = other.degrees().into_iter().zip(solution.degrees()).any(|(other, own)| other < own);
            if is_coarser { combined(problem, change, &continued(), |a, b| a + b) } else { change }
        });
        Self { problem, solution, located, fields, probes: RefCell::default() }
    }

    /// The solution plus the located part of its error.
    pub fn corrected(&self) -> Solution {
        combined(self.problem, self.solution.clone(), &self.located, |own, error| own + error)
    }

    /// A bound on the error of a probe on a grid.
    ///
    /// Along `integrated` axes of space, the signed error is left to the integral on the corrected solution. Only one
    /// half wave of it is counted here, as what may fail to cancel.
    pub fn radius(&self, probe: &Probe, grid: &[&[f64]], integrated: AxisSet) -> Tensor {
        let [Ok(values), Ok(errors)] = [self.solution, &self.located].map(|of| Reader::new(self.problem, of, probe))
        else {
            return tensor::scalar(grid.len(), 0.0);
        };
        let field = self.fields[self.problem.field_of(probe.scalar)];
        errors.across_slabs(grid, |slab, grid| {
            let (own, located) = (&values.pieces[slab], &errors.pieces[slab]);
            let new = || {
                let nearby = self.nearby(located, &errors);
                Rc::new(ProbeError { nearby, unlocated: unlocated_error(own, &values, field.unlocated) })
            };
            let error = self.probes.borrow_mut().entry((probe.clone(), slab)).or_insert_with(new).clone();
            let (mut nearby, mut waves) = (None, 1.0);
            for axis in errors.axes.iter().filter(|&axis| probe.slots[axis].at.is_none() && !self.is_time(axis)) {
                let samples = Samples::new(located.bases[axis], errors.axes);
                let indices: Vec<usize> = grid[axis].iter().map(|&x| samples.nearest(x)).collect();
                nearby = Some(nearby.as_ref().unwrap_or(&error.nearby).select(Axis(axis), &indices));
                waves *= if integrated.contains(axis) { own.bases[axis].size() as f64 } else { 1.0 };
            }
            let (share, nearby) = (1.0 - field.signed + field.signed / waves, nearby.as_ref().unwrap_or(&error.nearby));
            tensor::from_vec(nearby.shape(), nearby.iter().map(|size| share * size + error.unlocated).collect())
        })
    }

    fn is_time(&self, axis: usize) -> bool {
        self.problem.domain.time() == Some(axis)
    }

    /// In time the whole slab is near, since the phase of an inherited error is not known.
    fn nearby(&self, piece: &Piece, reader: &Reader<'_>) -> Tensor {
        let slots = &reader.probe.slots;
        let samples = |axis: usize| Samples::new(piece.bases[axis], reader.axes);
        let indices = |axis: usize| match slots[axis].at {
            Some(at) if !self.is_time(axis) => samples(axis).window(samples(axis).nearest(at.0)),
            _ => (0..=samples(axis).steps).collect(),
        };
        let mut nearby = sampled(piece, reader.scalar, reader.axes, slots, indices).mapv_into(f64::abs);
        for axis in reader.axes.iter() {
            let largest = |of: &Tensor| of.fold_axis(Axis(axis), 0.0, |most: &f64, value| most.max(*value));
            if self.is_time(axis) || slots[axis].at.is_some() {
                nearby = largest(&nearby).insert_axis(Axis(axis));
                continue;
            }
            let before = nearby.clone();
            for (index, mut layer) in nearby.axis_iter_mut(Axis(axis)).enumerate() {
                for other in samples(axis).window(index) {
                    layer.zip_mut_with(&before.index_axis(Axis(axis), other), |most, value| *most = most.max(*value));
                }
            }
        }
        nearby
    }
}

/// Points of one axis that are evenly spaced in the phase of its highest basis function.
struct Samples {
    basis: Basis,
    steps: usize,
}

impl Samples {
    fn new(basis: Basis, axes: AxisSet) -> Self {
        Self { basis, steps: if axes.len() <= MOST_DENSE_AXES { (3 * basis.size()).div_ceil(2) } else { basis.size() } }
    }

    fn reference(&self, index: usize) -> f64 {
        let fraction = index as f64 / self.steps as f64;
        if self.basis.periodic { 2.0 * fraction - 1.0 } else { -(PI * fraction).cos() }
    }

    fn nearest(&self, x: f64) -> usize {
        let s = self.basis.to_reference(x);
        let fraction =
            if self.basis.periodic { s.midpoint(1.0).rem_euclid(1.0) } else { (-s).clamp(-1.0, 1.0).acos() / PI };
        (fraction * self.steps as f64).round() as usize
    }

    fn window(&self, centre: usize) -> Vec<usize> {
        if self.basis.periodic {
            (0..=2 * WINDOW).map(|step| (centre + step + WINDOW * (self.steps - 1)) % self.steps).collect()
        } else {
            (centre.saturating_sub(WINDOW)..=self.steps.min(centre + WINDOW)).collect()
        }
    }
}

/// A derivative of one scalar at the samples that `indices` picks along each of its axes.
fn sampled(
    piece: &Piece,
    scalar: usize,
    axes: AxisSet,
    slots: &[Slot],
    indices: impl Fn(usize) -> Vec<usize>,
) -> Tensor {
    let matrix = |axis: usize| {
        let samples = Samples::new(piece.bases[axis], axes);
        let points: Vec<f64> = indices(axis).into_iter().map(|index| samples.reference(index)).collect();
        samples.basis.matrix_at_reference(&points, slots[axis].order)
    };
    let matrices: Vec<_> = (0..slots.len()).map(|axis| axes.contains(axis).then(|| matrix(axis))).collect();
    tensor::along_each(&tensor::views(&matrices), &piece.scalars[scalar])
}

fn largest_value(piece: &Piece, scalar: usize, axes: AxisSet) -> f64 {
    let all = |axis: usize| (0..=Samples::new(piece.bases[axis], axes).steps).collect();
    tensor::largest(tensor::flat(&sampled(piece, scalar, axes, &vec![Slot::default(); piece.bases.len()], all)))
}

/// What rounding, and an `error` of the field that may lie anywhere, do to a probe. That error is taken to be as steep
/// as the field, and at least as steep as half a wave across the box. As much of it as may be the rounding of
/// the solve is as steep as the highest basis function.
fn unlocated_error(piece: &Piece, reader: &Reader<'_>, error: f64) -> f64 {
    let bound = |coefficients: &Tensor| {
        let sum = |sums: Tensor, axis: usize| {
            let peaks = faer::Mat::from_fn(1, piece.bases[axis].size(), |_, index| piece.bases[axis].peak(index));
            tensor::along(peaks.as_ref(), &sums, axis)
        };
        reader.axes.iter().fold(coefficients.abs(), sum).sum()
    };
    let (mut derivative, mut least, mut most) = (piece.scalars[reader.scalar].clone(), 1.0, 1.0);
    let size = bound(&derivative);
    for axis in reader.axes.iter() {
        let basis = piece.bases[axis];
        for _ in 0..reader.probe.slots[axis].order {
            for mut lane in derivative.lanes_mut(Axis(axis)) {
                let mut line = lane.to_vec();
                basis.differentiate(&mut line);
                lane.iter_mut().zip(line).for_each(|(to, from)| *to = from / basis.half_width());
            }
            least *= PI / (2.0 * basis.half_width());
            most *= basis.degree as f64 * PI / (2.0 * basis.half_width());
        }
    }
    let steepness = (bound(&derivative) / size).max(least);
    let degree = piece.bases.iter().map(|basis| basis.degree).max().unwrap_or(0) as f64;
    ((error + ROUNDING * size) * steepness).max(error.min(degree * ROUNDING * size) * most)
}

/// Replaces a series by its likely continuation: along each axis, the larger of its last two coefficients, two places
/// beyond its end. Both together could cancel at a face.
fn continue_series(problem: &Problem, piece: &mut Piece) {
    piece.bases.iter_mut().for_each(|basis| basis.degree += 2);
    for (coefficients, &axes) in piece.scalars.iter_mut().zip(problem.graph.scalar_axes()) {
        let mut beyond = Tensor::zeros(shape(&piece.bases, axes));
        for axis in axes.iter() {
            let first = coefficients.len_of(Axis(axis)).saturating_sub(2).max(1);
            let larger = |most: &f64, next: &f64| if next.abs() > most.abs() { *next } else { *most };
            let last = coefficients.slice_axis(Axis(axis), Slice::from(first..)).fold_axis(Axis(axis), 0.0, larger);
            let place = |along: ndarray::AxisDescription| match along.axis.0 {
                other if other == axis => Slice::from(-1..),
                other => Slice::from(..coefficients.len_of(Axis(other))),
            };
            beyond.slice_each_axis_mut(place).assign(&last.insert_axis(Axis(axis)));
        }
        *coefficients = beyond;
    }
}

/// Scales each field that is not zero, to the size that `wanted` gives for its index and its present size.
fn resize(problem: &Problem, solution: &mut Solution, mut wanted: impl FnMut(usize, f64) -> f64) {
    for (index, field) in problem.fields.iter().enumerate() {
        let scalars = solution.all_pieces().flat_map(|piece| field.scalars.clone().map(move |scalar| (piece, scalar)));
        let size = scalars.map(|(piece, scalar)| largest_value(piece, scalar, field.axes)).fold(0.0, f64::max);
        if size.is_normal() {
            let wanted = wanted(index, size);
            let scalars = solution.all_pieces_mut().flat_map(|piece| &mut piece.scalars[field.scalars.clone()]);
            scalars.for_each(|coefficients| coefficients.mapv_inplace(|coefficient| coefficient / size * wanted));
        }
    }
}

/// Combines the coefficients of two solutions on the same boxes, at the higher of their degrees.
fn combined(
    problem: &Problem,
    mut first: Solution,
    second: &Solution,
    operation: fn(Tensor, Tensor) -> Tensor,
) -> Solution {
    for (own, other) in first.all_pieces_mut().zip(second.all_pieces()) {
        own.bases.iter_mut().zip(&other.bases).for_each(|(own, other)| own.degree = own.degree.max(other.degree));
        for ((left, right), &axes) in own.scalars.iter_mut().zip(&other.scalars).zip(problem.graph.scalar_axes()) {
            let shape = shape(&own.bases, axes);
            *left = operation(tensor::resized(left, &shape), tensor::resized(right, &shape));
        }
    }
    first
}

fn have_the_same_boxes(first: &Solution, second: &Solution) -> bool {
    let ends = |of| Solution::all_pieces(of).flat_map(|piece| &piece.bases).map(|basis| (basis.lower, basis.upper));
    ends(first).eq(ends(second))
}
