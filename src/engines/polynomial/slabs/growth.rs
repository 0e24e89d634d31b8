//! How fast a small disturbance may grow on a slab, from plane waves in the equations with their coefficients frozen.
//!
//! Least squares damps a mode that grows too fast for its slab, so neither the solution nor its carried error shows it.
//! Where the finest waves grow fastest, as when diffusion runs backwards, the problem is ill-posed.

use std::f64::consts::PI;

use faer::Mat;
use faer::linalg::solvers::Solve;
use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::engines::polynomial::assemble::{Frozen, Grid, Role, Space, State, Structure, System, total_order};
use crate::engines::polynomial::refinement;
use crate::engines::polynomial::spectral::Basis;
use crate::engines::{Cause, Failure};
use crate::language::ir::{NodeId, Probe, Problem};
use crate::numerics::{Schur, Tensor, vector};

/// Waves are tried up to this many times the wavenumber that the degree resolves.
const BEYOND: f64 = 16.0;
/// The number of waves tried along an axis: for one field of first order, which needs no eigenvalues, and otherwise.
const WAVES: (i32, i32) = (48, 10);
/// By the number of other axes than time, the points at which coefficients are frozen: along time, and along those.
const POINTS: [(usize, usize); 4] = [(7, 1), (3, 5), (3, 3), (3, 2)];
/// The shift of the eigenvalue problem, as a share of the rate that is expected. It is no likely eigenvalue.
const SHIFT: f64 = 0.7;
/// The relative size of an exponent's real part that may be rounding. A constraint's exponents lie beyond its inverse.
const NOISE: f64 = 1e-6;
/// With more fields than this, their eigenvalues cost more than the slab, and are taken at one time of it only.
const MANY: usize = 24;
/// The exponent of growth that a slab can follow, per degree in time.
const FOLLOWED: f64 = 0.45;
/// Growth alone never cuts a run into more slabs than this.
const MOST_SLABS: f64 = 400.0;
/// From this exponent of growth over the whole run, two digits, disturbances in every mode matter.
const UNSTABLE: f64 = 5.0;
/// Errors are carried from the end of the first slab on, so in an unstable run that gets this share of the growth.
const FIRST_SHARE: f64 = 0.125;
/// The degree rises for a band of waves whose exponent over the run exceeds this multiple of that of the waves held, by
/// that much. Empirical.
const FASTER: (f64, f64) = (1.2, 3.0);
/// A polynomial holds a wave once its degree is this far above the wave's phase over half the axis.
const SPARE_DEGREES: f64 = 4.0;
/// The phase over half an axis of a wave far finer than any degree holds.
const FINEST_PHASE: f64 = 1e5;
/// Growth at this share of an equation's largest term comes from its highest derivatives. A lower one is smaller by
/// about [`FINEST_PHASE`].
const LEADING: f64 = 1e-2;

#[derive(Clone)]
pub struct Growth {
    /// The highest exponential rate of any wave that the degrees hold, or zero.
    pub rate: f64,
    /// The longest slab that follows it.
    pub longest: f64,
    pub unstable: bool,
    /// Per axis with a band of waves that grow markedly faster still, the degree that holds them.
    pub wanted: Vec<(usize, usize)>,
    /// Whether it is kept for every slab: that of many ODEs with constant coefficients.
    pub lasting: bool,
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
}

impl Growth {
    /// `duration` is that of the whole run.
    pub fn new(system: &System<'_>, time: usize, duration: f64) -> Self {
        let mut growth =
            Self { rate: 0.0, longest: f64::INFINITY, unstable: false, wanted: Vec::new(), lasting: false };
        let (structure, problem) = (&system.structure, system.space.problem);
        let mut terms = structure.symbol(problem, &structure.inner_equations());
        // Transport at a varying speed moves a wave on, but would seem to amplify it once frozen.
        terms.retain(|&(_, probe, coefficient)| {
            let in_space = total_order(probe) - probe.slots[time].order;
            in_space.is_multiple_of(2) || problem.graph.axes(coefficient).without(time).is_empty()
        });
        let Some(symbol) = Symbol::new(&system.space, structure, system.state(), &terms) else { return growth };
        let rate =
            |wave: &[f64]| symbol.rate(wave, SHIFT / system.space.bases[time].half_width(), !problem.is_affine());
        let (bases, evolving) = (&system.space.bases, || (0..symbol.orders.len()).filter(|&s| symbol.orders[s] > 0));
        let longest = |axis: usize| {
            let held = evolving().map(|scalar| system.held_faces(scalar, axis)).min().unwrap_or(0);
            held as f64 * PI / (4.0 * bases[axis].half_width())
        };
        let longest: Vec<f64> = (0..bases.len()).map(longest).collect();
        growth.rate = rate(&longest);
        let mut bands = Vec::new();
        for axis in (0..bases.len()).filter(|&axis| axis != time) {
            let (basis, steps) = (&bases[axis], if symbol.orders == [1] { WAVES.0 } else { WAVES.1 });
            let lowest = PI / (basis.half_width() * if basis.periodic { 1.0 } else { 2.0 });
            let ratio = (BEYOND * basis.degree as f64).powf(1.0 / steps as f64);
            let of_step = |step: i32| {
                let mut wave = longest.clone();
                wave[axis] = lowest * ratio.powi(step);
                (degree_for(basis, wave[axis]), rate(&wave))
            };
            let waves: Vec<(usize, f64)> = (0..=steps).map(of_step).collect();
            let held = waves.iter().filter(|wave| wave.0 <= basis.degree);
            growth.rate = held.map(|wave| wave.1).fold(growth.rate, f64::max);
            let finest = waves.last().map_or(0.0, |wave| wave.1);
            // Where the finest waves grow fastest, no degree is enough.
            let fastest = waves.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|wave| finest < 0.5 * wave.1);
            bands.extend(fastest.map(|(degree, rate)| (axis, degree, rate)));
        }
        let faster = bands.into_iter().filter(|&(.., rate)| (rate - FASTER.0 * growth.rate) * duration > FASTER.1);
        growth.wanted = faster.map(|(axis, degree, _)| (axis, degree * 3 / 2)).collect();
        growth.longest = (FOLLOWED * bases[time].degree as f64 / growth.rate).max(duration / MOST_SLABS);
        let mut terms = problem.equations.iter().flat_map(|equation| &equation.jacobian);
        growth.lasting = bases.len() == 1
            && symbol.orders.len() > MANY
            && terms.all(|term| problem.graph.as_number(term.coefficient).is_some());
        growth.unstable = growth.rate * duration > UNSTABLE;
        growth
    }

    pub fn longest_first(&self) -> f64 {
        self.longest * if self.unstable { FIRST_SHARE } else { 1.0 }
    }
}

fn degree_for(basis: &Basis, wavenumber: f64) -> usize {
    let phase = wavenumber * basis.half_width();
    (if basis.periodic { 2.0 * phase / PI } else { phase + SPARE_DEGREES }).round() as usize
}

impl<'a> Symbol<'a> {
    /// `None` unless there is one equation for each real scalar.
    fn new(
        space: &Space<'_>,
        structure: &Structure,
        state: &State,
        terms: &[(usize, &'a Probe, NodeId)],
    ) -> Option<Self> {
        let scalars = structure.highest.len() - structure.frozen.scalars.len();
        let time = space.problem.domain.time().filter(|_| structure.inner_equations().len() == scalars)?;
        let (in_time, in_space) = POINTS[space.rank().min(POINTS.len()) - 1];
        let mut counts = vec![in_space; space.rank()];
        counts[time] = if scalars > MANY { 1 } else { in_time };
        let values = Grid { space, counts: &counts, state }.freeze(terms);
        let (samples, times) = values.first().map(|values| (values.len(), values.shape()[time]))?;
        let by_time = |(&(row, probe, _), mut values): (&(usize, &'a Probe, NodeId), Tensor)| {
            values.swap_axes(0, time);
            (row, probe, values.iter().copied().collect())
        };
        let orders = structure.highest[..scalars].iter().map(|orders| orders[time]).collect();
        Some(Self {
            time,
            terms: terms.iter().zip(values).map(by_time).collect(),
            orders,
            samples,
            per_time: samples / times,
        })
    }

    /// Per term, what its derivative makes of a wave that grows at the rate `unit`.
    fn factors(&self, wave: &[f64], unit: f64) -> Vec<Complex64> {
        let along = |axis: usize| if axis == self.time { unit.into() } else { Complex64::new(0.0, wave[axis]) };
        let factor = |probe: &Probe| (0..wave.len()).map(|a| along(a).powi(probe.slots[a].order as i32)).product();
        self.terms.iter().map(|term| factor(term.1)).collect()
    }

    /// The fastest growth of one wave at any sampled time, most accurate near the rate `unit`. Where the coefficients
    /// follow the solution, a front is unstable in places and yet stable as a whole, so the `median` in space counts.
    fn rate(&self, wave: &[f64], unit: f64, median: bool) -> f64 {
        let factors = self.factors(wave, unit);
        let mut rates: Vec<f64> = (0..self.samples).map(|sample| unit * self.rate_at(sample, &factors)).collect();
        let at_one_time = |rates: &mut [f64]| {
            rates.sort_by(f64::total_cmp);
            rates[if median { rates.len() / 2 } else { rates.len() - 1 }]
        };
        rates.chunks_mut(self.per_time).map(at_one_time).fold(0.0, f64::max)
    }

    /// Whether at every sample a fine wave grows at the pace of the largest term in a scalar's `row`, and one twice as
    /// fine more than three times as fast. That must also hold without the terms in space of the other scalars' `rows`.
    fn diffuses_backwards(&self, wave: &[f64], (row, scalar): (usize, usize), rows: &[(usize, usize)]) -> bool {
        let (order, plain) = (self.orders[scalar], self.factors(wave, 1.0));
        let is_foreign = |&(other, probe, _): &(usize, &Probe, Vec<f64>)| {
            let in_space = probe.slots[self.time].order == 0 && self.orders[probe.scalar] > 0;
            in_space && other != row && rows.iter().any(|governing| governing.0 == other)
        };
        (0..self.samples).all(|sample| {
            let largest = |order: usize| {
                let terms = self.terms.iter().zip(&plain);
                let own = terms.filter(|(term, _)| term.0 == row && term.1.slots[self.time].order == order);
                own.map(|(term, factor)| (factor * term.2[sample]).norm()).fold(0.0, f64::max)
            };
            let unit = SHIFT * (largest(0) / largest(order)).powf((order as f64).recip());
            let rate = |finer: f64, alone: bool| {
                let factors = self.factors(&vector::scaled(finer, wave.to_vec()), unit).into_iter().zip(&self.terms);
                let kept = factors.map(|(factor, term)| if alone && is_foreign(term) { 0.0.into() } else { factor });
                self.rate_at(sample, &kept.collect::<Vec<_>>())
            };
            let grows = |alone: bool| rate(1.0, alone) > LEADING && rate(2.0, alone) > 3.0 * rate(1.0, alone);
            unit.is_normal() && grows(true) && grows(false)
        })
    }

    /// The fastest growth in units of the shift. Solves `(A + s B) v = 0` by shift and invert, where `v` lists each
    /// scalar and its lower derivatives in time.
    fn rate_at(&self, sample: usize, factors: &[Complex64]) -> f64 {
        let mut first = vec![0];
        self.orders.iter().for_each(|&order| first.push(first[first.len() - 1] + order.max(1)));
        let (size, first) = (first[self.orders.len()], &first);
        let (mut shifted, mut inertia) = (DMatrix::<Complex64>::zeros(size, size), DMatrix::zeros(size, size));
        for ((row, probe, values), factor) in self.terms.iter().zip(factors) {
            match probe.slots[self.time].order {
                order if order > 0 && order == self.orders[probe.scalar] => {
                    inertia[(*row, first[probe.scalar] + order - 1)] += factor * values[sample];
                }
                order => shifted[(*row, first[probe.scalar] + order)] += factor * values[sample],
            }
        }
        let evolving = |less: usize| {
            (0..self.orders.len()).flat_map(move |s| first[s]..first[s] + self.orders[s].saturating_sub(less))
        };
        for (row, column) in (self.orders.len()..).zip(evolving(1)) {
            (inertia[(row, column)], shifted[(row, column + 1)]) = (1.0.into(), (-1.0).into());
        }
        if is_dissipative(&shifted, &inertia) {
            return 0.0;
        }
        shifted += &inertia;
        let inverses = inverted_spectrum(shifted, &inertia, &Vec::from_iter(evolving(0))).unwrap_or_default();
        let exponents = inverses.into_iter().map(|value| 1.0 - value.inv());
        let growing = exponents.filter(|s| s.norm() < 1.0 / NOISE && s.re > NOISE * s.norm().max(1.0));
        growing.map(|s| s.re).fold(0.0, f64::max)
    }
}

/// Whether `B` is diagonal, and Gershgorin's discs of `-A / B`, by rows or by columns, all lie in the left half-plane.
fn is_dissipative(a: &DMatrix<Complex64>, b: &DMatrix<Complex64>) -> bool {
    let (size, zero) = (a.nrows(), Complex64::ZERO);
    if !(0..size).all(|j| (0..size).all(|i| (b[(i, j)] == zero) == (i != j))) {
        return false;
    }
    let (mut rows, mut columns) = (vec![0.0; size], vec![0.0; size]);
    for (i, j) in (0..size).flat_map(|j| (0..size).map(move |i| (i, j))).filter(|&at| a[at] != zero) {
        let entry = -a[(i, j)] / b[(i, i)];
        let reach = if i == j { entry.re } else { entry.norm() };
        (rows[i], columns[j]) = (rows[i] + reach, columns[j] + reach);
    }
    [rows, columns].iter().any(|edges| edges.iter().all(|&edge| edge <= NOISE))
}

/// The eigenvalues of the `kept` rows and columns of `shifted^-1 inertia`.
fn inverted_spectrum(
    shifted: DMatrix<Complex64>,
    inertia: &DMatrix<Complex64>,
    kept: &[usize],
) -> Option<Vec<Complex64>> {
    let size = shifted.nrows();
    if size <= MANY || shifted.iter().chain(inertia).any(|entry| entry.im != 0.0) {
        let schur = Schur::new(shifted.lu().solve(&inertia.select_columns(kept))?.select_rows(kept))?;
        return Some((0..schur.size()).map(|index| schur.value(index)).collect());
    }
    let factors = Mat::from_fn(size, size, |i, j| shifted[(i, j)].re).partial_piv_lu();
    let solved = factors.solve(Mat::from_fn(size, kept.len(), |i, j| inertia[(i, kept[j])].re));
    let matrix =
        Some(Mat::from_fn(kept.len(), kept.len(), |i, j| solved[(kept[i], j)])).filter(|m| m.is_all_finite())?;
    Some(matrix.eigenvalues().ok()?.into_iter().map(|value| Complex64::new(value.re, value.im)).collect())
}

/// The error for a run in which the finer a wave is, the faster it grows. `None` if the equations do not show that.
pub fn backward_diffusion(problem: &Problem) -> Option<Failure> {
    let (axes, highest) = (&problem.domain.axes, problem.highest_order());
    let time = problem.domain.time().filter(|_| axes.len() > 1)?;
    let structure = Structure::new(problem, Frozen::default());
    let (equations, evolves) = (structure.inner_equations(), |scalar: usize| structure.highest[scalar][time] > 0);
    let governing = |(row, &equation): (usize, &usize)| match structure.roles[equation] {
        Role::Governs(scalar) if evolves(scalar) => Some((row, scalar)),
        _ => None,
    };
    let rows: Vec<(usize, usize)> = equations.iter().enumerate().filter_map(governing).collect();
    // Coefficients that follow the solution are not known beforehand, so they must be too low in order to matter.
    let is_minor = |(row, probe, _): (usize, &Probe, NodeId)| {
        let lower = total_order(probe) < highest && probe.slots[time].order == 0;
        lower && evolves(probe.scalar) && rows.iter().any(|governing| governing.0 == row)
    };
    let (unknown, known): (Vec<_>, Vec<_>) =
        structure.symbol(problem, &equations).into_iter().partition(|term| problem.graph.varies(term.2));
    let space = unknown.into_iter().all(is_minor).then(|| Space::new(problem, &refinement::first_degrees(problem)))?;
    let symbol = Symbol::new(&space, &structure, &space.rest(), &known)?;
    let wave =
        |axis: usize| vector::scaled(FINEST_PHASE / space.bases[axis].half_width(), vector::unit(axes.len(), axis));
    let waves: Vec<Vec<f64>> = (0..axes.len()).filter(|&axis| axis != time).map(wave).collect();
    let &(row, scalar) =
        rows.iter().find(|&&own| waves.iter().any(|wave| symbol.diffuses_backwards(wave, own, &rows)))?;
    let message = format!(
        "the problem is ill-posed: `{}` diffuses backwards in time, so errors grow faster than any estimate",
        problem.scalar_name(scalar)
    );
    let help = "check the sign of the highest derivative; to recover an earlier state, make it a field and `observe`";
    Some(Failure::error(Cause::IllPosed, message).at(problem.equations[equations[row]].span).help(help))
}
