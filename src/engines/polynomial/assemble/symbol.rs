//! The operator's own waves and layers: the functions `exp(z s)` of one reference coordinate that solve the linearised
//! equations with frozen coefficients. A nearly free direction is made of them, whatever the solution looks like.

use faer::Mat;
use num_complex::Complex64;

use super::{Grid, Role, Space, State, Structure, total_order};
use crate::engines::polynomial::spectral::Basis;
use crate::language::evaluate::evaluate_all;
use crate::language::ir::{NodeId, Probe, Problem};
use crate::numerics::{Tensor, tensor};

/// About this many nodes are looked at, which costs a small part of the cheapest solve.
const NODES: f64 = 400.0;
/// The determinant takes `2^m` steps for `m` scalars. Above this many, each is taken alone.
const MOST_COUPLED: usize = 8;
/// A wave that decays by more than `exp(-2 DAMPING)` across the box cannot resonate in it.
const DAMPING: f64 = 9.0;
/// A layer needs its exponent to hold over this part of the half width. At a singular face it holds at no distance.
const RIM: f64 = 0.2;

/// Per axis, the largest exponents.
#[derive(Clone, Debug)]
pub struct Exponents {
    /// The wavenumber at any node.
    waves: Vec<f64>,
    /// The same with the mean of each coefficient: of a wave that crosses the box, and not only a pocket of it.
    mean_waves: Vec<f64>,
    /// The rate of decay from a face.
    layers: Vec<f64>,
}

/// `coefficient * z^order`, in one row and column of the symbol.
struct Monomial {
    row: usize,
    column: usize,
    order: usize,
    coefficient: Tensor,
}

impl Structure {
    /// The equations that hold inside the domain, which are the rows of the symbol.
    pub fn inner_equations(&self) -> Vec<usize> {
        (0..self.roles.len()).filter(|&index| self.roles[index] != Role::Condition).collect()
    }

    /// Each term of the symbol of some equations: its row, the derivative that it takes, and its coefficient.
    pub fn symbol<'a>(&self, problem: &'a Problem, equations: &[usize]) -> Vec<(usize, &'a Probe, NodeId)> {
        let rows = equations.iter().enumerate().flat_map(|(row, &equation)| {
            let terms = problem.equations[equation].jacobian.iter();
            terms.filter_map(move |term| Some((row, self.frozen.inside(term)?, term.coefficient)))
        });
        rows.collect()
    }
}

impl Grid<'_> {
    /// The coefficients of a symbol's terms, all in one shape. An axis along which none varies has one node.
    pub fn freeze(&self, terms: &[(usize, &Probe, NodeId)]) -> Vec<Tensor> {
        let values = evaluate_all(&self.space.problem.graph, &Vec::from_iter(terms.iter().map(|t| t.2)), self, None);
        let extent = |axis: usize| values.iter().map(|values| values.shape()[axis]).max().unwrap_or(1);
        let shape: Vec<usize> = (0..self.space.rank()).map(extent).collect();
        values.iter().map(|values| tensor::spread(Tensor::clone(values), &shape)).collect()
    }
}

impl Exponents {
    pub fn new(space: &Space<'_>, structure: &Structure, state: &State) -> Self {
        let rank = space.rank();
        let mut exponents = Self { waves: vec![0.0; rank], mean_waves: vec![0.0; rank], layers: vec![0.0; rank] };
        let counts = vec![(NODES.powf((rank as f64).recip()) as usize).max(3); rank];
        let grid = Grid { space, counts: &counts, state };
        for (equations, scalars) in blocks(structure) {
            for axis in 0..rank {
                let symbol = monomials(&grid, structure, &equations, &scalars, axis);
                exponents.include(&grid, &symbol, scalars.len(), axis);
            }
        }
        exponents
    }

    fn include(&mut self, grid: &Grid<'_>, symbol: &[Monomial], size: usize, axis: usize) {
        let Some(shape) = symbol.first().map(|term| term.coefficient.shape()) else { return };
        let wavenumber = |roots: &[Complex64]| {
            roots.iter().filter(|root| root.re.abs() < DAMPING).fold(0.0, |most, root| root.im.abs().max(most))
        };
        let (basis, mut fastest) = (&grid.space.bases[axis], Tensor::zeros(shape));
        for (node, fastest) in tensor::flat_mut(&mut fastest).iter_mut().enumerate() {
            let roots = roots(&determinant(symbol, size, |term| tensor::flat(&symbol[term].coefficient)[node]));
            *fastest = roots.iter().fold(0.0, |most, root| root.norm().max(most));
            self.waves[axis] = self.waves[axis].max(wavenumber(&roots));
        }
        let mean = roots(&determinant(symbol, size, |term| symbol[term].coefficient.mean().unwrap_or(0.0)));
        self.mean_waves[axis] = self.mean_waves[axis].max(wavenumber(&mean).min(self.waves[axis]));
        let nodes = &grid.space.store.cubature(basis, grid.counts[axis]).nodes;
        let rim = nodes.iter().filter(|&&node| node < RIM - 1.0).count().clamp(1, shape[axis]);
        for line in fastest.lanes(ndarray::Axis(axis)).into_iter().filter(|_| !basis.periodic) {
            let ends = [line.iter().take(rim).copied().collect(), line.iter().rev().take(rim).copied().collect()];
            let held = ends.map(|end: Vec<f64>| end.into_iter().fold(f64::INFINITY, f64::min));
            self.layers[axis] = self.layers[axis].max(held[0]).max(held[1]);
        }
    }

    pub fn without_layers(self) -> Self {
        Self { layers: vec![0.0; self.layers.len()], ..self }
    }

    pub fn without_pockets(self) -> Self {
        Self { waves: self.mean_waves.clone(), ..self }
    }

    /// The relative residual that the worst of them leaves in a basis. Debye's form of the Bessel functions gives the
    /// first coefficient that is left out, and the slope of a polynomial at a face is `n²` times its size.
    pub fn truncation(&self, axis: usize, basis: &Basis) -> f64 {
        let (n, wave, layer) = (basis.size() as f64, self.waves[axis], self.layers[axis]);
        if basis.periodic {
            return f64::from(std::f64::consts::PI * (basis.degree / 2) as f64 + 1.0 < wave);
        }
        let of_wave = if n > wave { (n * n - wave * wave).sqrt() - n * (n / wave).acosh() } else { 0.0 };
        let of_layer = n * n / (n.hypot(layer) + layer) - n * (n / layer).asinh();
        of_wave.exp().max(n * n * of_layer.exp()).min(1.0)
    }
}

/// Square groups of equations and scalars, whose determinants multiply to that of the operator, or stand in for it.
fn blocks(structure: &Structure) -> Vec<(Vec<usize>, Vec<usize>)> {
    let (inside, scalars) = (structure.inner_equations(), 0..structure.highest.len());
    let governed = scalars.clone().filter_map(|scalar| Some((structure.owner(scalar)?, scalar)));
    match scalars.len() {
        count if count > MOST_COUPLED => governed.map(|(equation, scalar)| (vec![equation], vec![scalar])).collect(),
        count if count == inside.len() => vec![(inside, scalars.collect())],
        _ => vec![governed.unzip()],
    }
}

/// The terms that differentiate along `axis` only. None if they all have one order, since then every root is zero.
fn monomials(
    grid: &Grid<'_>,
    structure: &Structure,
    equations: &[usize],
    scalars: &[usize],
    axis: usize,
) -> Vec<Monomial> {
    let mut terms = structure.symbol(grid.space.problem, equations);
    terms.retain(|(_, probe, _)| probe.slots[axis].order == total_order(probe) && scalars.contains(&probe.scalar));
    if terms.iter().all(|term| total_order(term.1) == total_order(terms[0].1)) {
        return Vec::new();
    }
    let monomial = |(&(row, probe, _), values): (&(usize, &Probe, NodeId), Tensor)| {
        let (column, order) = (scalars.iter().position(|&scalar| scalar == probe.scalar)?, total_order(probe));
        let coefficient = values * grid.space.bases[axis].half_width().powi(-(order as i32));
        Some(Monomial { row, column, order, coefficient })
    };
    terms.iter().zip(grid.freeze(&terms)).filter_map(monomial).collect()
}

/// The coefficients of the determinant in rising powers, by expansion in minors. One that is only rounding is zero.
fn determinant(symbol: &[Monomial], size: usize, value: impl Fn(usize) -> f64) -> Vec<f64> {
    let length = 1 + size * symbol.iter().map(|term| term.order).max().unwrap_or(0);
    // Per set of columns and power, the minor of as many first rows, and the sum of its products' sizes.
    let mut minors = vec![(0.0, 0.0); length << size];
    minors[0] = (1.0, 1.0);
    for used in 0..1usize << size {
        let row = symbol.iter().enumerate().filter(|(_, term)| term.row == used.count_ones() as usize);
        for (index, term) in row.filter(|(_, term)| used >> term.column & 1 == 0) {
            let factor = if (used >> term.column).count_ones() % 2 == 0 { value(index) } else { -value(index) };
            for power in 0..length - term.order {
                let (minor, bound): (f64, f64) = minors[used * length + power];
                let sum = &mut minors[(used | 1 << term.column) * length + power + term.order];
                *sum = (sum.0 + factor * minor, sum.1 + factor.abs() * bound);
            }
        }
    }
    let rounding = (4 * size) as f64 * f64::EPSILON;
    let whole = minors[minors.len() - length..].iter();
    whole.map(|&(value, bound)| if value.abs() > rounding * bound { value } else { 0.0 }).collect()
}

/// The roots other than zero of a polynomial in rising powers.
fn roots(coefficients: &[f64]) -> Vec<Complex64> {
    let nonzero = |value: &f64| *value != 0.0;
    let (Some(first), Some(last)) = (coefficients.iter().position(nonzero), coefficients.iter().rposition(nonzero))
    else {
        return Vec::new();
    };
    let monic: Vec<f64> = coefficients[first..last].iter().map(|value| value / coefficients[last]).collect();
    match monic[..] {
        _ if !monic.iter().all(|value| value.is_finite()) => Vec::new(),
        [] => Vec::new(),
        [constant] => vec![(-constant).into()],
        [constant, linear] => {
            let root = Complex64::from(linear * linear / 4.0 - constant).sqrt();
            vec![root - linear / 2.0, -root - linear / 2.0]
        }
        _ => {
            // In units of the largest root, the companion matrix is balanced.
            let degree = monic.len();
            let bound = |power: usize| monic[power].abs().powf(((degree - power) as f64).recip());
            let unit = (0..degree).map(bound).fold(0.0, f64::max);
            let entry = |i: usize, j: usize| match j + 1 == degree {
                true => -(bound(i) / unit).powi((degree - i) as i32).copysign(monic[i]),
                false => f64::from(i == j + 1),
            };
            let scaled = Mat::from_fn(degree, degree, entry).eigenvalues().unwrap_or_default();
            scaled.into_iter().map(|root| root * unit).collect()
        }
    }
}
