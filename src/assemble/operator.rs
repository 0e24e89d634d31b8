//! The Jacobian as a plan of one-dimensional products, run forwards or backwards.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use faer::{Accum, Mat};

use super::chain::{Chain, Savings};
use super::columns::Columns;
use super::plan::{Action, Factor, Plan, Sketch, Step};
use super::weights::Weights;
use crate::solve::{Block, Jacobian};
use crate::spectral::{Band, Matrix, Store, Tensor, Wave, tensor};

/// Plans by the structure that they were made for, which seldom changes between Newton steps.
pub type Plans = RefCell<HashMap<Sketch, Rc<Plan>>>;

pub struct Operator {
    pub columns: Rc<Columns>,
    pub weights: Rc<Vec<Weights>>,
    /// Per equation.
    pub chains: Vec<Vec<Chain>>,
    pub rows: Vec<Range<usize>>,
    pub plan: Rc<Plan>,
    pub savings: Savings,
    pub matrices: Vec<Matrix>,
    pub store: Rc<Store>,
    kernels: Vec<Kernel>,
    diagonals: Vec<Rc<Tensor>>,
    moves: Vec<Move>,
    norms: OnceCell<Vec<f64>>,
    /// Buffers of earlier products, so that the iteration does not allocate.
    spare: RefCell<Vec<Vec<f64>>>,
}

/// How a matrix is best applied.
enum Kernel {
    Dense,
    Band(Band),
    Wave(Rc<Wave>),
}

/// Adds the image of one step's value to another's. Read backwards, the moves apply the transpose.
struct Move {
    source: usize,
    target: usize,
    /// The step whose matrix or diagonal is applied; `None` copies.
    through: Option<usize>,
}

impl Operator {
    pub fn new(
        columns: Rc<Columns>,
        weights: Rc<Vec<Weights>>,
        chains: Vec<Vec<Chain>>,
        savings: Savings,
        plans: &Plans,
        store: Rc<Store>,
    ) -> Self {
        let (mut matrices, mut diagonals) = (Vec::<Matrix>::new(), Vec::new());
        let mut actions = |chain: &Chain| {
            let mut actions = vec![Action::Input(chain.block, columns.blocks[chain.block].shape.clone())];
            for (position, layer) in chain.layers.iter().enumerate() {
                let factors = layer.iter().enumerate().filter_map(|(axis, matrix)| {
                    let matrix = matrix.as_ref()?;
                    let index = matrices.iter().position(|known| Rc::ptr_eq(known, matrix)).unwrap_or_else(|| {
                        matrices.push(matrix.clone());
                        matrices.len() - 1
                    });
                    Some(Factor { axis, matrix: index, rows: matrix.nrows() })
                });
                actions
                    .extend(Some(factors.collect::<Vec<_>>()).filter(|list| !list.is_empty()).map(Action::Kronecker));
                if let Some(diagonal) = chain.diagonals.get(position) {
                    actions.push(Action::Diagonal(diagonals.len()));
                    diagonals.push(diagonal.clone());
                }
            }
            actions
        };
        let sketch: Sketch = chains.iter().map(|chains| chains.iter().map(&mut actions).collect()).collect();
        let plan = plans.borrow_mut().entry(sketch).or_insert_with_key(|sketch| Rc::new(Plan::new(sketch))).clone();
        let mut end = 0;
        let rows = weights.iter().map(|weights| {
            let start = end;
            end += weights.row_count();
            start..end
        });
        let (rows, moves, norms, spare) = (rows.collect(), moves(&plan), OnceCell::new(), RefCell::default());
        let kernel =
            |matrix: &Matrix| store.wave(matrix).map(Kernel::Wave).or_else(|| Band::of(matrix).map(Kernel::Band));
        let kernels = matrices.iter().map(|matrix| kernel(matrix).unwrap_or(Kernel::Dense)).collect();
        Self { columns, weights, chains, rows, plan, savings, store, kernels, matrices, diagonals, moves, norms, spare }
    }

    fn buffer(&self, length: usize) -> Vec<f64> {
        let mut spare = self.spare.borrow_mut();
        let found = spare.iter().position(|buffer| buffer.len() == length);
        found.map_or_else(|| vec![0.0; length], |index| spare.swap_remove(index))
    }

    /// Runs the moves on `values`, which hold the inputs or, backwards, the outputs. Only `kept` steps remain.
    fn run(&self, values: &mut [Option<Vec<f64>>], backwards: bool, kept: impl Fn(usize) -> bool) {
        let ends = |step: &Move| if backwards { (step.target, step.source) } else { (step.source, step.target) };
        let mut uses = vec![0; values.len()];
        self.moves.iter().for_each(|step| uses[ends(step).0] += 1);
        for position in 0..self.moves.len() {
            let step = &self.moves[if backwards { self.moves.len() - 1 - position } else { position }];
            let (from, to) = ends(step);
            let (shape, adding) = (&self.plan.steps[to].1, values[to].is_some());
            let mut output = values[to].take().unwrap_or_else(|| self.buffer(shape.iter().product()));
            let input = values[from].as_deref().unwrap_or_default();
            match step.through.map(|index| &self.plan.steps[index].0) {
                Some(Step::Along(factor, _)) => {
                    let (matrix, stride) =
                        (Mat::as_ref(&self.matrices[factor.matrix]), shape[factor.axis + 1..].iter().product());
                    match &self.kernels[factor.matrix] {
                        Kernel::Band(band) => band.multiply(backwards, input, stride, &mut output, adding),
                        Kernel::Wave(wave) => wave.multiply(backwards, input, stride, &mut output, adding),
                        Kernel::Dense => {
                            let (matrix, accumulate) = (
                                if backwards { matrix.transpose() } else { matrix },
                                if adding { Accum::Add } else { Accum::Replace },
                            );
                            tensor::multiply(matrix, input, stride, &mut output, accumulate);
                        }
                    }
                }
                Some(Step::Diagonal(index, _)) => {
                    scale_into(&mut output, adding, input, shape, &self.diagonals[*index])
                }
                _ if adding => output.iter_mut().zip(input).for_each(|(to, from)| *to += from),
                _ => output.copy_from_slice(input),
            }
            values[to] = Some(output);
            uses[from] -= 1;
            if uses[from] == 0 && !kept(from) {
                self.spare.borrow_mut().extend(values[from].take());
            }
        }
    }

    fn copy(&self, values: &[f64]) -> Vec<f64> {
        let mut buffer = self.buffer(values.len());
        buffer.copy_from_slice(values);
        buffer
    }
}

fn scale_into(output: &mut [f64], adding: bool, input: &[f64], shape: &[usize], diagonal: &Tensor) {
    if diagonal.len() == input.len() {
        let products = input.iter().zip(tensor::flat(diagonal)).map(|(a, b)| a * b);
        return output
            .iter_mut()
            .zip(products)
            .for_each(|(to, product)| *to = if adding { *to + product } else { product });
    }
    let mut products = input.to_vec();
    tensor::update(&mut products, shape, diagonal, |a, b| a * b);
    output.iter_mut().zip(products).for_each(|(to, product)| *to = if adding { *to + product } else { product });
}

/// A value that only a sum reads is added straight into that sum.
fn moves(plan: &Plan) -> Vec<Move> {
    let mut readers = vec![Vec::new(); plan.steps.len()];
    for (index, (step, _)) in plan.steps.iter().enumerate() {
        match step {
            Step::Input(_) => {}
            Step::Along(_, below) | Step::Diagonal(_, below) => readers[*below].push(index),
            Step::Sum(parts) => parts.iter().for_each(|&part| readers[part].push(index)),
        }
    }
    let home = |index: usize| match (&readers[index][..], &plan.steps[index].0) {
        (&[reader], Step::Along(..) | Step::Diagonal(..))
            if matches!(plan.steps[reader].0, Step::Sum(_)) && !plan.outputs.contains(&Some(index)) =>
        {
            reader
        }
        _ => index,
    };
    let mut moves = Vec::new();
    for (index, (step, _)) in plan.steps.iter().enumerate() {
        match step {
            Step::Input(_) => {}
            Step::Along(_, below) | Step::Diagonal(_, below) => {
                moves.push(Move { source: *below, target: home(index), through: Some(index) });
            }
            Step::Sum(parts) => {
                let apart = parts.iter().filter(|&&part| home(part) == part);
                moves.extend(apart.map(|&source| Move { source, target: index, through: None }));
            }
        }
    }
    moves
}

impl Jacobian for Operator {
    fn shape(&self) -> (usize, usize) {
        (self.rows.last().map_or(0, |rows| rows.end), self.columns.size())
    }

    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let input = |(step, _): &(Step, _)| match step {
            Step::Input(block) => Some(self.copy(&x[self.columns.blocks[*block].range.clone()])),
            _ => None,
        };
        let mut values: Vec<_> = self.plan.steps.iter().map(input).collect();
        self.run(&mut values, false, |step| self.plan.outputs.contains(&Some(step)));
        let mut result = Vec::with_capacity(self.shape().0);
        for ((output, weights), rows) in self.plan.outputs.iter().zip(self.weights.iter()).zip(&self.rows) {
            let Some(step) = *output else {
                result.resize(rows.end, 0.0);
                continue;
            };
            result.extend_from_slice(values[step].as_deref().unwrap_or_default());
            let (part, shape) = (&mut result[rows.clone()], &self.plan.steps[step].1);
            tensor::update(part, shape, &weights.map.scale, |a, b| a * b);
            if !weights.map.mixing.is_identity() {
                let mixed = weights.map.mixing.apply(tensor::from_vec(shape, part.to_vec()));
                part.copy_from_slice(tensor::flat(&mixed));
            }
        }
        self.spare.borrow_mut().extend(values.into_iter().flatten());
        result
    }

    fn transpose(&self, residual: &[f64]) -> Vec<f64> {
        let mut values: Vec<Option<Vec<f64>>> = vec![None; self.plan.steps.len()];
        for ((output, weights), rows) in self.plan.outputs.iter().zip(self.weights.iter()).zip(&self.rows) {
            let Some(step) = *output else { continue };
            let (mut part, shape) = (self.copy(&residual[rows.clone()]), &self.plan.steps[step].1);
            if !weights.map.mixing.is_identity() {
                part = weights.map.mixing.transpose(tensor::from_vec(shape, part)).into_raw_vec_and_offset().0;
            }
            tensor::update(&mut part, shape, &weights.map.scale, |a, b| a * b);
            if let Some(earlier) = values[step].take() {
                crate::solve::vector::add(&mut part, 1.0, &earlier);
            }
            values[step] = Some(part);
        }
        self.run(&mut values, true, |step| matches!(self.plan.steps[step].0, Step::Input(_)));
        let mut result = vec![0.0; self.columns.size()];
        for ((step, _), values) in self.plan.steps.iter().zip(&values) {
            if let (Step::Input(block), Some(values)) = (step, values) {
                result[self.columns.blocks[*block].range.clone()].copy_from_slice(values);
            }
        }
        self.spare.borrow_mut().extend(values.into_iter().flatten());
        result
    }

    fn column_norms(&self) -> &[f64] {
        self.norms.get_or_init(|| self.estimate_norms())
    }

    fn clusters(&self) -> Vec<Block> {
        self.estimate_clusters()
    }

    fn lowest(&self, count: usize) -> Vec<usize> {
        self.columns.lowest(count)
    }

    fn gram(&self, count: usize) -> Mat<f64> {
        self.lowest_gram(count)
    }

    fn product_work(&self) -> f64 {
        // Small products run at a third of the speed of a large one, and each has a fixed cost.
        let (rows, columns) = self.shape();
        let fast = |(step, shape): &(Step, Vec<usize>)| match step {
            Step::Along(factor, _) if !matches!(self.kernels[factor.matrix], Kernel::Dense) => {
                shape.iter().product::<usize>() as f64
                    * (2 * self.matrices[factor.matrix].ncols()).saturating_sub(60) as f64
            }
            _ => 0.0,
        };
        6.0 * (self.plan.flops() - self.plan.steps.iter().map(fast).sum::<f64>())
            + 4e4 * self.moves.len() as f64
            + 150.0 * (rows + columns) as f64
    }

    fn gram_work(&self, count: usize) -> f64 {
        self.lowest_gram_work(count)
    }
}
