//! One term of the Jacobian as a product of Kronecker factors and diagonals.

use std::rc::Rc;

use faer::{Mat, Scale};

use super::Space;
use super::balance::Trial;
use super::columns::Columns;
use super::sample::Sample;
use super::weights::Weights;
use crate::engines::polynomial::spectral::{Matrix, Store};
use crate::language::ir::Target;
use crate::numerics::{Tensor, tensor};

/// A line that is this close to 1 is constant, and values this close to a product of lines, relative to the largest,
/// are that product. Both are empirical: some 20 and 100 roundings, which evaluating a coefficient may cost.
const CONSTANT_LINE: f64 = 4e-15;
const PRODUCT_MISMATCH: f64 = 2e-14;

/// One matrix per axis. `None` is the identity.
type Layer = Vec<Option<Matrix>>;

/// From the modes of one block of columns to the rows of one equation: a layer, a diagonal, a layer, and so on.
#[derive(Clone)]
pub struct Chain {
    pub block: usize,
    pub layers: Vec<Layer>,
    pub diagonals: Vec<Rc<Tensor>>,
    scale: f64,
}

/// What was saved before the plan is searched.
#[derive(Clone, Copy, Default)]
pub struct Savings {
    /// Coefficients that went into one-dimensional matrices.
    pub folded: usize,
    /// Terms that differed along one axis only.
    pub merged: usize,
}

struct Builder<'a> {
    space: &'a Space<'a>,
    chain: Chain,
    /// Per axis, the product since the last layer.
    pending: Layer,
    lengths: Vec<usize>,
}

/// The chains of one equation.  Frozen targets have no columns, and so no chain.
pub fn chains(
    space: &Space<'_>,
    counts: &[usize],
    trials: &[Trial],
    samples: &[(&Sample<'_>, &Weights)],
    columns: &Columns,
    savings: &mut Savings,
) -> Vec<Chain> {
    let rank = space.rank();
    let mut chains: Vec<Chain> = Vec::new();
    for (sample, weights) in samples {
        let Some(block) = columns.block_of(&sample.term.target) else { continue };
        let chain = Chain { block, layers: Vec::new(), diagonals: Vec::new(), scale: 1.0 };
        let mut builder = Builder { space, chain, pending: vec![None; rank], lengths: vec![1; rank] };
        if let Some(probe) = sample.term.target.probe() {
            builder.chain.scale = space.unit(&probe.slots);
            for axis in space.problem.graph.scalar_axes()[probe.scalar].iter() {
                let reading = space.reading(axis, probe.slots[axis], counts[axis]);
                builder.lengths[axis] = reading.nrows();
                builder.pending[axis] = Some(space.store.in_frame(&reading, &trials[probe.scalar].frames[axis]));
            }
        }
        if let (Target::Integral { axes, .. }, Some(kernel)) = (&sample.term.target, &sample.kernel) {
            builder.pointwise(kernel.clone());
            axes.iter().for_each(|axis| builder.then(axis, Matrix::new(space.integration(axis, counts[axis]))));
        }
        let row_scaled = weights.row_scaling.as_ref().map(|l| Rc::new(tensor::times(&sample.coefficient, l)));
        savings.folded += usize::from(builder.pointwise(row_scaled.unwrap_or_else(|| sample.coefficient.clone())));
        for (axis, projection) in weights.map.projections.iter().enumerate() {
            projection.iter().for_each(|projection| builder.then(axis, projection.clone()));
        }
        builder.flush(|_, _| true);
        let chain = builder.chain;
        if chain.scale != 0.0 {
            match chains.iter_mut().any(|earlier| earlier.absorb(&chain)) {
                true => savings.merged += 1,
                false => chains.push(chain),
            }
        }
    }
    for index in 0..chains.len() {
        let sharers =
            |axis: usize| chains.iter().filter(|other| same(&other.last()[axis], &chains[index].last()[axis])).count();
        let own_axis = (0..rank).filter(|&axis| chains[index].last()[axis].is_some()).min_by_key(|&axis| sharers(axis));
        chains[index].settle(own_axis);
    }
    chains
}

pub fn same(a: &Option<Matrix>, b: &Option<Matrix>) -> bool {
    a.as_ref().map(Matrix::as_ptr) == b.as_ref().map(Matrix::as_ptr)
}

impl Chain {
    fn last(&self) -> &Layer {
        &self.layers[self.diagonals.len()]
    }

    /// Adds a Kronecker product that differs from this one along one axis.
    fn absorb(&mut self, other: &Self) -> bool {
        if self.block != other.block || !self.diagonals.is_empty() || !other.diagonals.is_empty() {
            return false;
        }
        let differing: Vec<usize> =
            (0..self.last().len()).filter(|&axis| !same(&self.last()[axis], &other.last()[axis])).collect();
        let [axis] = differing[..] else { return false };
        let (Some(mine), Some(theirs)) = (&self.layers[0][axis], &other.layers[0][axis]) else { return false };
        let sum = &**mine * Scale(self.scale) + &**theirs * Scale(other.scale);
        (self.layers[0][axis], self.scale) = (Some(Matrix::new(sum)), 1.0);
        true
    }

    /// Moves the number in front into a diagonal, or into the matrix that is shared least.
    fn settle(&mut self, own_axis: Option<usize>) {
        match (self.diagonals.last_mut(), own_axis) {
            _ if self.scale == 1.0 => {}
            (Some(diagonal), _) => *diagonal = Rc::new(&**diagonal * self.scale),
            (None, Some(axis)) => {
                self.layers[0][axis] = self.layers[0][axis].take().map(|m| Matrix::new(&*m * Scale(self.scale)))
            }
            (None, None) => {
                self.diagonals.push(Rc::new(tensor::scalar(self.layers[0].len(), self.scale)));
                self.layers.push(self.layers[0].clone());
            }
        }
        self.scale = 1.0;
    }

    /// The matrix along an axis, with the diagonals left out.
    pub fn collapsed(&self, store: &Store, axis: usize) -> Matrix {
        let factors = self.layers.iter().filter_map(|layer| layer[axis].clone());
        let product = factors.reduce(|done, next| store.product(&next, &done));
        product.unwrap_or_else(|| Matrix::new(Mat::ones(1, 1)))
    }
}

impl Builder<'_> {
    /// Repeats a single value over `length` nodes.
    fn expand(&mut self, axis: usize, length: usize) {
        if self.lengths[axis] != length {
            self.then(axis, self.space.store.ones(length));
        }
    }

    fn then(&mut self, axis: usize, matrix: Matrix) {
        self.expand(axis, matrix.ncols());
        self.lengths[axis] = matrix.nrows();
        let product = self.pending[axis].take().map(|done| self.space.store.product(&matrix, &done));
        self.pending[axis] = product.or(Some(matrix));
    }

    /// Multiplies by values on the grid. True if they vary, and yet fit into the matrices of the axes.
    fn pointwise(&mut self, values: Rc<Tensor>) -> bool {
        let Some((scale, lines)) = separate(&values) else {
            let varying = (0..values.ndim()).filter(|&axis| values.shape()[axis] > 1);
            varying.for_each(|axis| self.expand(axis, values.shape()[axis]));
            self.flush(|axis, matrix| values.shape()[axis] > 1 || matrix.nrows() == 1);
            self.chain.diagonals.push(values);
            return false;
        };
        self.chain.scale *= scale;
        for (axis, line) in &lines {
            self.expand(*axis, line.len());
            let matrix = match self.pending[*axis].take() {
                Some(done) => Mat::from_fn(done.nrows(), done.ncols(), |i, j| line[i] * done[(i, j)]),
                None => Mat::from_fn(line.len(), line.len(), |i, j| if i == j { line[i] } else { 0.0 }),
            };
            self.pending[*axis] = Some(Matrix::new(matrix));
        }
        !lines.is_empty()
    }

    fn flush(&mut self, due: impl Fn(usize, &Matrix) -> bool) {
        let layer =
            self.pending.iter_mut().enumerate().map(|(axis, pending)| pending.take_if(|matrix| due(axis, matrix)));
        self.chain.layers.push(layer.collect());
    }
}

/// A number, and the lines along some axes, whose product is a tensor.
type Separated = (f64, Vec<(usize, Vec<f64>)>);

/// Writes values as a product of functions of one axis each, if to rounding they are one.
fn separate(values: &Tensor) -> Option<Separated> {
    let (flat, shape) = (tensor::flat(values), values.shape());
    let largest = tensor::largest(flat);
    let pivot = flat.iter().position(|value| value.abs() == largest)?;
    if largest == 0.0 {
        return Some((0.0, Vec::new()));
    }
    let (mut lines, mut product) = (Vec::new(), tensor::scalar(shape.len(), flat[pivot]));
    for (axis, position) in tensor::unravel(pivot, shape).into_iter().enumerate() {
        let stride: usize = shape[axis + 1..].iter().product();
        let line: Vec<f64> =
            (0..shape[axis]).map(|i| flat[pivot - position * stride + i * stride] / flat[pivot]).collect();
        if line.iter().any(|value| (value - 1.0).abs() > CONSTANT_LINE) {
            product = tensor::times(&product, &tensor::line(shape.len(), axis, line.clone()));
            lines.push((axis, line));
        }
    }
    let difference = tensor::combine(values, &product, |a, b| a - b);
    (tensor::largest(tensor::flat(&difference)) <= PRODUCT_MISMATCH * largest).then_some((flat[pivot], lines))
}
