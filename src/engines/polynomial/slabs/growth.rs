//! How fast a small disturbance may grow on a slab, from plane waves in the equations with their coefficients frozen.
//!
//! Least squares damps a mode that grows too fast for its slab, so neither the solution nor its carried error shows it.
//! Where the finest waves grow fastest, as when diffusion runs backwards, the problem is ill-posed.

use std::f64::consts::PI;

use faer::Mat;
use faer::linalg::solvers::Solve;
use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::engines::polynomial::assemble::{Frozen, Grid, Role, System, total_order};
use crate::engines::polynomial::spectral::Basis;
use crate::engines::{Cause, Failure};
use crate::language::evaluate::{Coordinates, evaluate, evaluate_all};
use crate::language::ir::{Axis, Equation, NodeId, Probe, Problem};
use crate::numerics::{Schur, tensor};

/// Waves are tried up to this many times the wavenumber that the degree resolves.
const BEYOND: f64 = 16.0;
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
    /// Where the coefficients follow the solution, a front is unstable in places and yet stable as a whole.
    typical: bool,
    /// The rate near which the eigenvalues are most accurate.
    unit: f64,
}

impl Growth {
    /// `duration` is that of the whole run.
    pub fn new(system: &System<'_>, time: usize, duration: f64) -> Self {
        let mut growth =
            Self { rate: 0.0, longest: f64::INFINITY, unstable: false, wanted: Vec::new(), lasting: false };
        let Some(symbol) = Symbol::new(system, time) else { return growth };
        let (bases, evolving) = (&system.space.bases, || (0..symbol.orders.len()).filter(|&s| symbol.orders[s] > 0));
        let longest = |axis: usize| {
            let held = evolving().map(|scalar| system.held_faces(scalar, axis)).min().unwrap_or(0);
            held as f64 * PI / (4.0 * bases[axis].half_width())
        };
        let longest: Vec<f64> = (0..bases.len()).map(longest).collect();
        growth.rate = symbol.rate(&longest);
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
        growth.longest = (FOLLOWED * bases[time].degree as f64 / growth.rate).max(duration / MOST_SLABS);
        let problem = system.space.problem;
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
        counts[time] = if scalars > MANY {
            1
        } else if space.rank() == 1 {
            7
        } else {
            3
        };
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
            return Some(0.0);
        }
        shifted += &inertia;
        let inverses = inverted_spectrum(shifted, &inertia, &Vec::from_iter(evolving(0)))?;
        let exponents = inverses.into_iter().map(|value| 1.0 - value.inv());
        let growing = exponents.filter(|s| s.norm() < 1.0 / NOISE && s.re > NOISE * s.norm().max(1.0));
        Some(self.unit * growing.map(|s| s.re).fold(0.0, f64::max))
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
    let time = problem.domain.time()?;
    let (equation, scalar) = problem.equations.iter().find_map(|e| Some((e, sharpened(problem, e, time)?)))?;
    let message = format!(
        "the problem is ill-posed: `{}` diffuses backwards in time, so errors grow faster than any estimate",
        problem.scalar_name(scalar)
    );
    let help = "check the sign of the highest derivative; to recover an earlier state, make it a field and `observe`";
    Some(Failure::error(Cause::IllPosed, message).at(equation.span).help(help))
}

/// The real scalar of an equation `c u_t + a D u + ... = 0` in which `D` is even, has the problem's highest order,
/// and `a` has the sign that amplifies.
fn sharpened(problem: &Problem, equation: &Equation, time: usize) -> Option<usize> {
    let terms = equation.jacobian.iter().filter_map(|term| Some((Frozen::default().inside(term)?, term.coefficient)));
    let (timed, others): (Vec<_>, Vec<_>) = terms.partition(|(probe, _)| probe.slots[time].order > 0);
    let (&[(subject, inertia)], highest) = (&timed[..], problem.highest_order()) else { return None };
    let leading: Vec<_> = others.into_iter().filter(|(probe, _)| total_order(probe) == highest).collect();
    // A field without a derivative in time may stand for a derivative of the others, unless it acts as a pressure.
    let alone = leading.iter().all(|(probe, _)| probe.scalar == subject.scalar)
        && equation.probes().all(|probe| evolves(problem, probe.scalar, time) || total_order(probe) % 2 == 1);
    let sign = if highest % 4 == 2 { 1.0 } else { -1.0 };
    let amplifies = |&(probe, coefficient): &(&Probe, NodeId)| {
        let growth = tensor::combine(&sampled(problem, coefficient), &sampled(problem, inertia), |a, c| sign * a * c);
        probe.slots.iter().any(|slot| slot.order == highest) && growth.iter().all(|&growth| growth > 0.0)
    };
    (total_order(subject) == 1 && highest % 2 == 0 && alone && leading.iter().any(amplifies)).then_some(subject.scalar)
}

fn evolves(problem: &Problem, scalar: usize, time: usize) -> bool {
    problem
        .equations
        .iter()
        .flat_map(Equation::probes)
        .any(|probe| probe.scalar == scalar && probe.slots[time].order > 0)
}

/// A coefficient at a few inner points. NaN where it depends on the solution.
fn sampled(problem: &Problem, id: NodeId) -> tensor::Tensor {
    let inside = |axis: &Axis| [0.13, 0.46, 0.81].map(|share| axis.lower + share * (axis.upper - axis.lower)).to_vec();
    evaluate(&problem.graph, id, &Coordinates(problem.domain.axes.iter().map(inside).collect()))
}
