//! The coefficients of an equation's Jacobian on its grid, and their sizes.

use std::rc::Rc;

use super::structure::total_order;
use super::weights::stated_norm;
use super::{Amplitudes, Grid, Role, Structure};
use crate::language::evaluate::{Constants, evaluate_all};
use crate::language::ir::{AxisKind, NodeId, Problem, Target, Term};
use crate::numerics::{Tensor, tensor};

/// A coefficient that falls below this share of its largest value counts as vanishing, and no row is divided by it.
const VANISHING: f64 = 1e-9;

/// One term of a Jacobian at the current state.
pub struct Sample<'a> {
    pub term: &'a Term,
    pub coefficient: Rc<Tensor>,
    pub kernel: Option<Rc<Tensor>>,
}

/// How large a term is for a field of size one on the reference box, after the equation's pointwise division.
#[derive(Clone, Copy)]
pub struct Size<'a> {
    pub term: &'a Term,
    pub typical: f64,
    pub largest: f64,
}

/// The sizes of one equation.
pub struct Sizes<'a> {
    pub terms: Vec<Size<'a>>,
    /// Of the summands that hold no field or unknown.
    pub data: f64,
    /// What the equation is multiplied by at each node, to make its leading coefficients even.
    pub row_scaling: Option<Rc<Tensor>>,
    /// Whether it has a leading coefficient along every axis, and they all have one sign everywhere.
    pub elliptic: bool,
}

/// `None` if a coefficient is not finite.
pub fn sample<'a>(terms: &'a [Term], grid: &Grid<'_>, constants: &mut Constants) -> Option<Vec<Sample<'a>>> {
    let kernel = |term: &Term| if let Target::Integral { kernel, .. } = term.target { Some(kernel) } else { None };
    let roots: Vec<NodeId> = terms.iter().flat_map(|term| [Some(term.coefficient), kernel(term)]).flatten().collect();
    let values = evaluate_all(&grid.space.problem.graph, &roots, grid, Some(constants));
    if !values.iter().all(|values| tensor::largest(tensor::flat(values)).is_finite()) {
        return None;
    }
    let mut values = values.into_iter();
    let next = |term: &'a Term| {
        Some(Sample { term, coefficient: values.next()?, kernel: kernel(term).and_then(|_| values.next()) })
    };
    terms.iter().map(next).collect()
}

pub fn root_mean_square(values: &[f64]) -> f64 {
    match tensor::largest(values) {
        0.0 => 0.0,
        largest => largest * (values.iter().map(|v| (v / largest).powi(2)).sum::<f64>() / values.len() as f64).sqrt(),
    }
}

impl<'a> Sizes<'a> {
    pub fn new(
        index: usize,
        samples: &[Sample<'a>],
        structure: &Structure,
        grid: &Grid<'_>,
        constants: &mut Constants,
    ) -> Self {
        let (space, problem) = (grid.space, grid.space.problem);
        let (leading, governs) = match structure.roles[index] {
            Role::Governs(scalar) => (leading(scalar, samples, structure, grid), true),
            Role::Condition => (highest_on_face(samples), false),
            Role::Relation => (Vec::new(), false),
        };
        let row_scaling = stated_norm(problem, index).is_none().then(|| row_scaling(&leading)).flatten();
        let one_sign = |sign: f64| leading.iter().copied().flat_map(tensor::flat).all(|value| sign * value > 0.0);
        let elliptic = governs && leading.len() == space.rank() && (one_sign(1.0) || one_sign(-1.0));
        let measure = |values: &Tensor| {
            let row_scaled = row_scaling.as_ref().map(|row_scaling| tensor::times(values, row_scaling));
            let values = tensor::flat(row_scaled.as_ref().unwrap_or(values));
            (root_mean_square(values), tensor::largest(values))
        };
        let size = |sample: &Sample<'a>| {
            let mut unit = sample.term.target.probe().map_or(1.0, |probe| space.unit(&probe.slots));
            if let (Target::Integral { axes, .. }, Some(kernel)) = (&sample.term.target, &sample.kernel) {
                let volume: f64 = axes.iter().map(|axis| 2.0 * space.bases[axis].half_width()).product();
                unit *= volume * root_mean_square(tensor::flat(kernel));
            }
            let (typical, largest) = measure(&sample.coefficient);
            Size { term: sample.term, typical: typical * unit, largest: largest * unit }
        };
        let given = problem.given(problem.equations[index].residual);
        let given = evaluate_all(&problem.graph, &given, grid, Some(constants));
        let data = given.iter().map(|values| measure(values).0).filter(|size| size.is_finite()).fold(0.0, f64::max);
        Self { terms: samples.iter().map(size).collect(), data, row_scaling: row_scaling.map(Rc::new), elliptic }
    }

    /// The size of the largest term, with the fields at their amplitudes.
    pub fn magnitude(&self, problem: &Problem, amplitudes: &Amplitudes) -> f64 {
        self.terms.iter().map(|size| size.typical * amplitudes.of(problem, &size.term.target)).fold(self.data, f64::max)
    }
}

/// The coefficient of the highest pure derivative along each axis of space, or else along time.
fn leading<'a>(scalar: usize, samples: &'a [Sample<'_>], structure: &Structure, grid: &Grid<'_>) -> Vec<&'a Tensor> {
    let along = |axis: usize, least: usize| {
        let pure = samples.iter().filter_map(|sample| {
            let probe = structure.frozen.inside(sample.term).filter(|probe| probe.scalar == scalar)?;
            let order = probe.slots[axis].order;
            (order >= least && order == total_order(probe)).then_some((order, &*sample.coefficient))
        });
        pure.max_by_key(|(order, _)| *order).map(|(_, coefficient)| coefficient)
    };
    let domain = &grid.space.problem.domain;
    let in_space: Vec<&Tensor> = domain.of_kind(AxisKind::Space).iter().filter_map(|axis| along(axis, 2)).collect();
    if in_space.is_empty() { domain.time().and_then(|axis| along(axis, 1)).into_iter().collect() } else { in_space }
}

/// The coefficient of a condition's highest derivative, if there is only one such term.
fn highest_on_face<'a>(samples: &'a [Sample<'_>]) -> Vec<&'a Tensor> {
    let order = |sample: &Sample<'_>| sample.term.target.probe().map(total_order);
    let highest = samples.iter().map(order).max().flatten();
    let found: Vec<&Tensor> = samples.iter().filter(|s| order(s) == highest).map(|s| &*s.coefficient).collect();
    if found.len() == 1 { found } else { Vec::new() }
}

/// One over the geometric mean of the coefficients' sizes. `None` if they are constant, or if one vanishes.
fn row_scaling(coefficients: &[&Tensor]) -> Option<Tensor> {
    let mut product: Option<Tensor> = None;
    for coefficient in coefficients.iter().filter(|coefficient| coefficient.len() > 1) {
        let values = tensor::flat(coefficient);
        let scale = tensor::largest(values).copysign(values[0]);
        if !values.iter().all(|value| value / scale > VANISHING) {
            return None;
        }
        let relative = coefficient.mapv(|value| value / scale);
        product = Some(product.map_or_else(|| relative.clone(), |done| tensor::times(&done, &relative)));
    }
    let exponent = -1.0 / coefficients.len() as f64;
    let root = |value: f64| if exponent == -0.5 { value.sqrt().recip() } else { value.powf(exponent) };
    product.map(|product| product.mapv_into(root))
}
