//! How fast a small disturbance may grow on a slab, from plane waves in the equations with their coefficients frozen.
//!
//! Least squares damps a mode that grows too fast for its slab, so neither the solution nor its carried error shows it.

use std::f64::consts::PI;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::assemble::{Grid, Role, System, total_order};
use crate::evaluate::evaluate_all;
use crate::ir::{NodeId, Probe};
use crate::solve::Schur;
use crate::spectral::{Basis, tensor};

/// Waves are tried up to this many times the wavenumber that the degree resolves.
const BEYOND: f64 = 16.0;

#[derive(Default)]
pub struct Growth {
    /// The highest exponential rate of any wave that the degrees hold, or zero.
    pub rate: f64,
    /// Per axis with a band of waves that grow markedly faster still, the degree that holds them.
    pub wanted: Vec<(usize, usize)>,
}

/// The linearised equations inside the domain, as a system of first order in time.
struct Symbol<'a> {
    time: usize,
    /// Per term, its equation, its probe and its coefficient at each sample, with the samples of one time together.
    terms: Vec<(usize, &'a Probe, Vec<f64>)>,
    /// Per real scalar, its highest derivative in time.
    orders: Vec<usize>,
    samples: usize,
    per_time: usize,
    /// Where the coefficients follow the solution, a front is unstable in places and yet stable as a whole.
    typical: bool,
    /// The rate near which the eigenvalues are most accurate.
    unit: f64,
}

impl Growth {
    /// `duration` is that of the whole run.
    pub fn new(system: &System<'_>, time: usize, duration: f64) -> Self {
        let Some(symbol) = Symbol::new(system, time) else { return Self::default() };
        let (bases, evolving) = (&system.space.bases, || (0..symbol.orders.len()).filter(|&s| symbol.orders[s] > 0));
        let longest = |axis: usize| {
            let held = evolving().map(|scalar| system.held_faces(scalar, axis)).min().unwrap_or(0);
            held as f64 * PI / (4.0 * bases[axis].half_width())
        };
        let longest: Vec<f64> = (0..bases.len()).map(longest).collect();
        let mut growth = Self { rate: symbol.rate(&longest), wanted: Vec::new() };
        let mut bands = Vec::new();
        for axis in (0..bases.len()).filter(|&axis| axis != time) {
            let (basis, steps) = (&bases[axis], if symbol.orders == [1] { 48 } else { 10 });
            let lowest = PI / (basis.half_width() * if basis.periodic { 1.0 } else { 2.0 });
            let ratio = (BEYOND * basis.degree as f64).powf(1.0 / steps as f64);
            let of_step = |step: i32| {
                let mut wave = longest.clone();
                wave[axis] = lowest * ratio.powi(step);
                (degree_for(basis, wave[axis]), symbol.rate(&wave))
            };
            let waves: Vec<(usize, f64)> = (0..=steps).map(of_step).collect();
            let held = waves.iter().filter(|wave| wave.0 <= basis.degree);
            growth.rate = held.map(|wave| wave.1).fold(growth.rate, f64::max);
            let finest = waves.last().map_or(0.0, |wave| wave.1);
            // Where the finest waves grow fastest, no degree is enough.
            let fastest = waves.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|wave| finest < 0.5 * wave.1);
            bands.extend(fastest.map(|(degree, rate)| (axis, degree, rate)));
        }
        let faster = bands.into_iter().filter(|&(.., rate)| (rate - 1.2 * growth.rate) * duration > 3.0);
        growth.wanted = faster.map(|(axis, degree, _)| (axis, degree * 3 / 2)).collect();
        growth
    }
}

fn degree_for(basis: &Basis, wavenumber: f64) -> usize {
    let phase = wavenumber * basis.half_width();
    (if basis.periodic { 2.0 * phase / PI } else { phase + 4.0 }).round() as usize
}

impl<'a> Symbol<'a> {
    /// `None` unless there is one equation for each real scalar.
    fn new(system: &System<'a>, time: usize) -> Option<Self> {
        let (space, structure, problem) = (&system.space, &system.structure, system.space.problem);
        let scalars = structure.highest.len() - structure.frozen.scalars.len();
        let inside = problem.equations.iter().zip(&structure.roles).filter(|(_, role)| **role != Role::Condition);
        if inside.clone().count() != scalars {
            return None;
        }
        let terms = inside.enumerate().flat_map(|(row, (equation, _))| {
            equation.jacobian.iter().filter_map(move |t| Some((row, structure.frozen.inside(t)?, t.coefficient)))
        });
        // Transport at a varying speed moves a wave on, but would seem to amplify it once frozen.
        let stays = |&(_, probe, coefficient): &(usize, &Probe, NodeId)| {
            let in_space = total_order(probe) - probe.slots[time].order;
            in_space.is_multiple_of(2) || problem.graph.axes(coefficient).without(time).is_empty()
        };
        let terms: Vec<_> = terms.filter(stays).collect();
        let mut counts = vec![[1, 5, 3, 2][(space.rank() - 1).min(3)]; space.rank()];
        counts[time] = if space.rank() == 1 { 7 } else { 3 };
        let roots: Vec<NodeId> = terms.iter().map(|term| term.2).collect();
        let values =
            evaluate_all(&problem.graph, &roots, &Grid { space, counts: &counts, state: system.state() }, None);
        let extent = |axis: usize| values.iter().map(|values| values.shape()[axis]).max().unwrap_or(1);
        let shape: Vec<usize> = (0..space.rank()).map(extent).collect();
        let samples: usize = shape.iter().product();
        let sampled = terms.into_iter().zip(&values).map(|((row, probe, _), values)| {
            let mut values = tensor::spread((**values).clone(), &shape);
            values.swap_axes(0, time);
            (row, probe, values.iter().copied().collect())
        });
        Some(Self {
            time,
            terms: sampled.collect(),
            orders: structure.highest[..scalars].iter().map(|orders| orders[time]).collect(),
            samples,
            per_time: samples / shape[time],
            typical: !problem.is_affine(),
            unit: 0.7 / space.bases[time].half_width(),
        })
    }

    /// The fastest growth of one wave at any sampled time.
    fn rate(&self, wave: &[f64]) -> f64 {
        let factor = |probe: &Probe| {
            let along =
                |axis: usize| if axis == self.time { self.unit.into() } else { Complex64::new(0.0, wave[axis]) };
            (0..wave.len()).map(|axis| along(axis).powi(probe.slots[axis].order as i32)).product()
        };
        let factors: Vec<Complex64> = self.terms.iter().map(|term| factor(term.1)).collect();
        let mut rates: Vec<f64> =
            (0..self.samples).map(|sample| self.rate_at(sample, &factors).unwrap_or(0.0)).collect();
        let at_one_time = |rates: &mut [f64]| {
            rates.sort_by(f64::total_cmp);
            rates[if self.typical { rates.len() / 2 } else { rates.len() - 1 }]
        };
        rates.chunks_mut(self.per_time).map(at_one_time).fold(0.0, f64::max)
    }

    /// Solves `(A + s B) v = 0` by shift and invert, where `v` lists each scalar and its lower derivatives in time.
    fn rate_at(&self, sample: usize, factors: &[Complex64]) -> Option<f64> {
        let first = |scalar: usize| self.orders[..scalar].iter().map(|&order| order.max(1)).sum::<usize>();
        let size = first(self.orders.len());
        let (mut shifted, mut inertia) = (DMatrix::<Complex64>::zeros(size, size), DMatrix::zeros(size, size));
        for ((row, probe, values), factor) in self.terms.iter().zip(factors) {
            match probe.slots[self.time].order {
                order if order > 0 && order == self.orders[probe.scalar] => {
                    inertia[(*row, first(probe.scalar) + order - 1)] += factor * values[sample];
                }
                order => shifted[(*row, first(probe.scalar) + order)] += factor * values[sample],
            }
        }
        let evolving = |less: usize| {
            (0..self.orders.len()).flat_map(move |s| first(s)..first(s) + self.orders[s].saturating_sub(less))
        };
        for (row, column) in (self.orders.len()..).zip(evolving(1)) {
            (inertia[(row, column)], shifted[(row, column + 1)]) = (1.0.into(), (-1.0).into());
        }
        shifted += &inertia;
        let kept: Vec<usize> = evolving(0).collect();
        let schur = Schur::new(shifted.lu().solve(&inertia.select_columns(&kept))?.select_rows(&kept))?;
        // A constraint's eigenvalues are infinite, and an oscillation's real part is rounding.
        let exponents = (0..schur.size()).map(|index| 1.0 - schur.value(index).inv());
        let growing = exponents.filter(|s| s.norm() < 1e6 && s.re > 1e-6 * s.norm().max(1.0));
        Some(self.unit * growing.map(|s| s.re).fold(0.0, f64::max))
    }
}
