//! The norm of each equation's residual: balanced by default, or one of the paper's.

use std::rc::Rc;

use faer::Mat;

use super::balance::{Balance, Trial};
use super::weak::Flux;
use super::{Role, Space, total_order};
use crate::engines::polynomial::spectral::{Basis, Frame, Matrix, Mixing, RowMap, Seminorm, Sobolev, Store};
use crate::engines::{Cause, Failure};
use crate::language::ir::{AxisKind, Probe, Problem};
use crate::numerics::{Tensor, tensor};

/// The side of the largest dense matrix that a norm may need.
const LARGEST_NORM: usize = 6000;
/// The extra weight of a constraint: the Péclet number per unit of it, its amount per unit of roughness, and the range
/// of the latter. Empirical.
const PECLET_PER_BOOST: f64 = 6.0;
const BOOST_PER_ROUGHNESS: f64 = 35.0;
const BOOST: (f64, f64) = (3.0, 40.0);
/// The factor on the norm of a flux that couples fields. Empirical.
const COUPLED_FLUX: f64 = 1.3;

/// Turns an equation's residual on its grid into rows of the least-squares system.
#[derive(Clone)]
pub struct Weights {
    pub row_scaling: Option<Rc<Tensor>>,
    pub map: RowMap,
    /// Its rows are added to those of another equation.
    joined: bool,
}

impl Weights {
    pub fn new(balance: &Balance<'_>, trials: &[Trial], index: usize) -> Result<Self, Failure> {
        let (space, axes) = (balance.space, balance.structure.axes[index]);
        let (equation, plain) = (&space.problem.equations[index], space.problem.settings.balance_off);
        let counts = space.counts_of(equation);
        let (frames, scale) = match balance.structure.roles[index] {
            Role::Governs(scalar) => governing(balance, &trials[scalar], index, scalar),
            Role::Relation => relation(balance, trials, index),
            Role::Condition => condition(balance, trials, index),
        };
        let mut map = if let Some(norm) = stated_norm(space.problem, index) {
            let nodal =
                |axis: usize| axes.contains(axis).then(|| Basis { degree: counts[axis] - 1, ..space.bases[axis] });
            let mut map = paper_norm(norm, (0..space.rank()).map(nodal).collect()).map_err(|e| e.at(equation.span))?;
            if !plain {
                // The norm is the user's; its size is that of the balanced one on a constant residual.
                let weights = Self { row_scaling: None, map: map.clone(), joined: false };
                let rows = weights.rows(&space.store, tensor::scalar(space.rank(), 1.0));
                let wanted = tensor::flat(&scale)[0] * 2f64.powi(axes.len() as i32).sqrt();
                map.scale *= wanted / rows.iter().map(|row| row * row).sum::<f64>().sqrt();
            }
            map
        } else {
            let project = |axis: usize| space.store.projection(&space.bases[axis], &frames[axis], counts[axis]);
            let projections = (0..space.rank()).map(|axis| axes.contains(axis).then(|| project(axis))).collect();
            RowMap { projections, scale, mixing: Mixing::default() }
        };
        if let Some(weight) = equation.options.weight {
            map.scale *= weight.sqrt();
        }
        Ok(Self { row_scaling: balance.sizes[index].row_scaling.clone(), map, joined: false })
    }

    /// For a flux of this equation: the boundary term that cancels the one from integrating by parts.
    /// `first` and `second` are the coefficients of the normal derivatives, in the flux and in the equation.
    pub fn of_flux(&self, space: &Space<'_>, flux: Flux, first: &Tensor, second: &Tensor) -> Self {
        let (basis, end) = (&space.bases[flux.axis], if flux.upper { 1.0 } else { -1.0 });
        let count = space.counts_of(&space.problem.equations[flux.host])[flux.axis];
        let at_end = space.store.point(basis, end, 0);
        let mut second = self.row_scaling.as_ref().map_or_else(|| second.clone(), |l| tensor::times(second, l));
        if second.shape()[flux.axis] > 1 {
            let to_end = space.store.product(&at_end, &space.projection(flux.axis, count));
            second = tensor::along(Mat::as_ref(&to_end), &second, flux.axis);
        }
        let ratio = |a: f64, c: f64| Some(a / c).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);
        let factor = tensor::combine(&second, first, |a, c| -end * ratio(a, c) / basis.half_width());
        let delta = Matrix::new(&*space.store.values(basis, count, 0) * at_end.transpose());
        let mut map = self.map.clone();
        map.projections[flux.axis] = map.projections[flux.axis].take().map(|tests| space.store.product(&tests, &delta));
        Self { row_scaling: Some(Rc::new(factor)), map, joined: true }
    }

    /// The number of rows that are its own.
    pub fn row_count(&self) -> usize {
        if self.joined { 0 } else { self.shape().iter().product() }
    }

    pub fn shape(&self) -> Vec<usize> {
        self.map.projections.iter().map(|matrix| matrix.as_ref().map_or(1, |matrix| matrix.nrows())).collect()
    }

    /// The residual at every node of the grid, after the pointwise division.
    pub fn row_scaled(&self, values: Tensor) -> Tensor {
        let shape: Vec<usize> = self.map.projections.iter().map(|m| m.as_ref().map_or(1, |m| m.ncols())).collect();
        let mut values = tensor::spread(values, &shape);
        if let Some(row_scaling) = &self.row_scaling {
            tensor::update(tensor::flat_mut(&mut values), &shape, row_scaling, |a, b| a * b);
        }
        values
    }

    pub fn rows(&self, store: &Store, values: Tensor) -> Tensor {
        let mut rows = store.kronecker(self.map.projections.clone()).apply(&self.row_scaled(values));
        tensor::update(tensor::flat_mut(&mut rows), &self.shape(), &self.map.scale, |a, b| a * b);
        self.map.mixing.apply(rows)
    }
}

/// The norm that the file asks for in place of the balanced one.
pub fn stated_norm(problem: &Problem, equation: usize) -> Option<Sobolev> {
    let options = problem.equations[equation].options;
    let (norm, stated) = (options.norm.unwrap_or_default(), options.norm.is_some() || options.weak);
    (stated || problem.settings.balance_off).then_some(Sobolev {
        order: norm.order,
        dual: norm.dual,
        weak: options.weak,
    })
}

fn paper_norm(norm: Sobolev, bases: Vec<Option<Basis>>) -> Result<RowMap, Failure> {
    let side = norm.dense_side(bases.iter().flatten().map(Basis::size).product());
    if side > LARGEST_NORM {
        let message = format!("this norm is too large: its grid has {side} points, and the limit is {LARGEST_NORM}");
        return Err(Failure::error(Cause::TooLarge, message).help("use a lower degree, or a norm of order -1, 0 or 1"));
    }
    norm.rows(&bases).ok_or_else(|| {
        Failure::error(Cause::TooLarge, "rounding spoils this norm at this degree").help("use a lower degree or order")
    })
}

type Rows = (Vec<Rc<Frame>>, Tensor);

/// `start` plus one line per axis.
fn kronecker_sum(rank: usize, start: f64, lines: impl Iterator<Item = (usize, Vec<f64>)>) -> Tensor {
    lines.fold(tensor::scalar(rank, start), |sum, (axis, line)| {
        tensor::combine(&sum, &tensor::line(rank, axis, line), |a, b| a + b)
    })
}

/// The norm dual to the field's energy.
fn governing(balance: &Balance<'_>, trial: &Trial, index: usize, scalar: usize) -> Rows {
    let (space, energy, orders) = (balance.space, &balance.energies[scalar], &balance.structure.test[index]);
    let frame = |axis: usize| {
        let shape = match &balance.structure.weak {
            Some(weak) if orders[axis] == 1 => Seminorm::Vanishing { fixed: weak.fixed[scalar][axis] },
            _ => Seminorm::Test { order: orders[axis], fixed: trial.fixed[axis] },
        };
        space.store.frame(&space.bases[axis], shape)
    };
    let frames: Vec<Rc<Frame>> = (0..space.rank()).map(frame).collect();
    let lines = (0..space.rank()).filter(|&axis| orders[axis] > 0);
    let lines = lines.map(|axis| {
        (axis, frames[axis].eigenvalues.iter().map(|e| e * energy.stiffness[axis].max(f64::MIN_POSITIVE)).collect())
    });
    let scale = kronecker_sum(space.rank(), energy.shift, lines).mapv_into(|symbol| energy.scale / symbol.sqrt());
    (frames, scale)
}

/// The norm in which the equation's terms are as large as the energy of their fields.
fn relation(balance: &Balance<'_>, trials: &[Trial], index: usize) -> Rows {
    let (space, structure) = (balance.space, balance.structure);
    let smoothest = |axis: usize| {
        let frames = balance.inside(index).map(|(probe, _)| &trials[probe.scalar].frames[axis]);
        frames.max_by_key(|frame| frame.order).unwrap_or(&trials[0].frames[axis]).clone()
    };
    let frames: Vec<Rc<Frame>> = (0..space.rank()).map(smoothest).collect();
    let mut total = tensor::scalar(space.rank(), 0.0);
    let mut peclet = 0.0f64;
    for (probe, size) in balance.inside(index) {
        let (energy, orders) = (&balance.energies[probe.scalar], &structure.trial[probe.scalar]);
        let in_space = space.problem.domain.of_kind(AxisKind::Space);
        let stiff: Vec<usize> =
            in_space.iter().filter(|&axis| orders[axis] > 0 && energy.stiffness[axis] > 0.0).collect();
        let softest = stiff.iter().map(|&axis| energy.stiffness[axis]).fold(energy.shift, f64::min);
        let line = |&axis: &usize| {
            let exponent = orders[axis] as f64 / frames[axis].order as f64;
            (axis, frames[axis].eigenvalues.iter().map(|e| energy.stiffness[axis] * e.powf(exponent)).collect())
        };
        // A derivative along an axis is bounded by a power of the whole seminorm.
        let share = |axis: &usize| probe.slots[*axis].order as f64 / orders[*axis] as f64;
        let factor: f64 = stiff.iter().map(|axis| energy.stiffness[*axis].powf(-share(axis))).product();
        let (factor, exponent) = (factor * (size.typical / energy.scale).powi(2), stiff.iter().map(share).sum::<f64>());
        let power = |value: f64| if exponent == 1.0 { value } else { value.powf(exponent) };
        let seminorm = kronecker_sum(space.rank(), 0.0, stiff.iter().map(line));
        let part = seminorm.mapv_into(|seminorm| factor * power(seminorm + softest) / (seminorm + energy.shift));
        total = tensor::combine(&total, &part, |a, b| a + b);
        peclet = peclet.max(energy.peclet);
    }
    // Advection and corner singularities both tempt the fit to leak, at little cost to the other equations.
    let wanted =
        (peclet / PECLET_PER_BOOST).max((BOOST_PER_ROUGHNESS * balance.amplitudes.roughness).clamp(BOOST.0, BOOST.1));
    let boost = if balance.is_constraint(index) { wanted } else { 1.0 };
    let fallback = plain_weight(balance, index);
    (frames, total.mapv_into(|total| if total.is_normal() { boost / total.sqrt() } else { fallback }))
}

/// L2 on the face, or `H^(-1/2)` for a coupled flux, with the weight of the term that asks for least.
fn condition(balance: &Balance<'_>, trials: &[Trial], index: usize) -> Rows {
    let space = balance.space;
    let demands = balance.demands(index);
    let strongest = demands.iter().max_by(|a, b| a.2.total_cmp(&b.2).then(total_order(a.1).cmp(&total_order(b.1))));
    let plain = |basis: &Basis| space.store.plain_frame(basis);
    let Some(&(_, probe, demand)) = strongest.filter(|strongest| strongest.2.is_normal()) else {
        return (space.bases.iter().map(plain).collect(), tensor::scalar(space.rank(), plain_weight(balance, index)));
    };
    let (frames, orders) = (trials[probe.scalar].frames.clone(), &balance.structure.trial[probe.scalar]);
    let in_space = space.problem.domain.of_kind(AxisKind::Space);
    let is_flux = |probe: &Probe| {
        in_space.iter().any(|axis| probe.slots[axis].at.is_some() && (1..=total_order(probe)).contains(&orders[axis]))
    };
    if !demands.iter().any(|demand| is_flux(demand.1)) || demands.iter().all(|demand| demand.1.scalar == probe.scalar) {
        return (frames, tensor::scalar(space.rank(), demand.recip()));
    }
    // No frame holds a flux that couples fields, such as a traction. In L2 it would outweigh their energy.
    let along = balance.structure.axes[index].intersection(in_space).iter().filter(|&axis| frames[axis].order > 0);
    let line = |axis: usize| {
        let (exponent, highest) = ((frames[axis].order as f64).recip(), (space.bases[axis].size() as f64).powi(4));
        (axis, frames[axis].eigenvalues.iter().map(|eigenvalue| eigenvalue.powf(exponent).min(highest)).collect())
    };
    let scale = kronecker_sum(space.rank(), 1.0, along.map(line))
        .mapv_into(|symbol| COUPLED_FLUX * symbol.powf(-0.25) / demand);
    (frames, scale)
}

/// One over the size of the equation's largest term.
fn plain_weight(balance: &Balance<'_>, index: usize) -> f64 {
    let size = balance.sizes[index].magnitude(balance.space.problem, balance.amplitudes);
    if size.is_normal() { size.recip() } else { 1.0 }
}
