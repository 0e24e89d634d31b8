//! The fields of one mode, as complex coefficients.

use nalgebra::DMatrix;
use ndarray::{ArrayD, Dimension, Zip};
use num_complex::Complex64;

use crate::engines::polynomial::assemble::{Space, State};
use crate::language::ir::Problem;
use crate::numerics::{Tensor, tensor};

/// What is left of a vector, relative to its length, when it counts as lying in the span of others.
const DEPENDENT: f64 = 1e-5;

/// One tensor per component of each field.
#[derive(Clone)]
pub struct Eigenfunction(pub Vec<ArrayD<Complex64>>);

/// Per component of an eigenfunction, its declared field.
pub fn fields_of(problem: &Problem) -> Vec<usize> {
    let fields = problem.fields.iter().enumerate();
    fields.flat_map(|(index, field)| vec![index; field.scalars.len() / (1 + usize::from(field.complex))]).collect()
}

/// The real and the imaginary part.
pub fn parts(component: &ArrayD<Complex64>) -> [Tensor; 2] {
    [component.mapv(|z| z.re), component.mapv(|z| z.im)]
}

impl Eigenfunction {
    pub fn new<'a>(parts: impl Iterator<Item = (&'a Tensor, &'a Tensor)>) -> Self {
        Self(parts.map(|(re, im)| Zip::from(re).and(im).map_collect(|&re, &im| Complex64::new(re, im))).collect())
    }

    /// The real scalars of complex fields; or of real fields, the real part and then any imaginary part.
    pub fn states(&self, complex: bool) -> Vec<State> {
        let state = |scalars| State { scalars, unknowns: Vec::new() };
        if complex {
            return vec![state(self.0.iter().flat_map(parts).collect())];
        }
        let (real, imaginary) = self.0.iter().map(parts).map(|[re, im]| (re, im)).unzip();
        let is_real = self.0.iter().flatten().all(|z| z.im == 0.0);
        [real, imaginary].into_iter().take(2 - usize::from(is_real)).map(state).collect()
    }

    /// Cut or padded to other degrees.
    pub fn fitted(&self, space: &Space<'_>) -> Self {
        let resize = |(component, field): (_, usize)| {
            parts(component).map(|part| tensor::resized(&part, &space.shape(space.problem.fields[field].axes)))
        };
        let resized: Vec<[Tensor; 2]> = self.0.iter().zip(fields_of(space.problem)).map(resize).collect();
        Self::new(resized.iter().map(|[re, im]| (re, im)))
    }

    pub fn map(&self, operation: impl Fn(Complex64) -> Complex64) -> Self {
        Self(self.0.iter().map(|component| component.mapv(&operation)).collect())
    }

    /// `self += factor * other`.
    pub fn add(&mut self, factor: Complex64, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(mine, theirs)| mine.scaled_add(factor, theirs));
    }

    /// The L2 product on the reference box, with `self` conjugated.
    fn inner(&self, other: &Self) -> Complex64 {
        let product =
            |(a, b): (&ArrayD<Complex64>, _)| Zip::from(a).and(b).fold(Complex64::ZERO, |s, a, b| s + a.conj() * b);
        self.0.iter().zip(&other.0).map(product).sum()
    }

    fn norm(&self) -> f64 {
        self.inner(self).re.sqrt()
    }

    pub fn unit(&self) -> Self {
        let length = self.norm();
        self.map(|z| z / length)
    }

    /// The part that is orthogonal to an orthonormal basis.
    pub fn orthogonal_to(&self, basis: &[Self]) -> Self {
        let mut rest = self.clone();
        for unit in basis.iter().chain(basis) {
            rest.add(-unit.inner(&rest), unit);
        }
        rest
    }

    /// Each coefficient times a weight that grows with its index. The weights of the axes and of the components
    /// are incommensurable, so that no two coefficients share one.
    fn weighted_by_index(&self) -> Self {
        let mut result = self.clone();
        for (position, component) in result.0.iter_mut().enumerate() {
            for (index, value) in component.indexed_iter_mut() {
                let along = index.slice().iter().enumerate().map(|(axis, &k)| k as f64 * (axis as f64 + 2.0).ln());
                *value *= along.sum::<f64>() + 0.1 * position as f64;
            }
        }
        result
    }
}

/// At most `count` orthonormal functions from the span of these, the longest remainder first.
pub fn orthonormal(mut functions: Vec<Eigenfunction>, count: usize) -> Vec<Eigenfunction> {
    let (mut basis, floor) = (Vec::new(), DEPENDENT * functions.iter().map(Eigenfunction::norm).fold(0.0, f64::max));
    while basis.len() < count {
        let lengths = functions.iter().map(Eigenfunction::norm).enumerate().filter(|(_, length)| *length > floor);
        let Some((longest, _)) = lengths.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let next = functions.swap_remove(longest).orthogonal_to(&basis).unit();
        functions.iter_mut().for_each(|function| function.add(-next.inner(function), &next));
        basis.push(next);
    }
    basis
}

/// Orthogonal modes of one repeated eigenvalue that do not depend on how they were found, the smoothest first.
/// They are products of functions of one coordinate where the problem has such modes.
/// `None` if the eigenvalue has fewer modes than it repeats.
pub fn canonical(modes: &[Eigenfunction], real: bool) -> Option<Vec<Eigenfunction>> {
    let split = |mode: &Eigenfunction| [mode.map(|z| z.re.into()), mode.map(|z| z.im.into())];
    let basis = orthonormal(if real { modes.iter().flat_map(split).collect() } else { modes.to_vec() }, modes.len());
    if basis.len() < modes.len() {
        return None;
    }
    let weighted: Vec<Eigenfunction> = basis.iter().map(Eigenfunction::weighted_by_index).collect();
    let eigen = DMatrix::from_fn(basis.len(), basis.len(), |i, j| basis[i].inner(&weighted[j])).symmetric_eigen();
    let mut order: Vec<usize> = (0..basis.len()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
    let combine = |column: usize| {
        let mut sum = basis[0].map(|_| Complex64::ZERO);
        basis.iter().zip(eigen.eigenvectors.column(column).iter()).for_each(|(unit, &factor)| sum.add(factor, unit));
        sum
    };
    Some(order.into_iter().map(combine).collect())
}
