//! The Jacobian as a plan of one-dimensional products, run forwards or backwards.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use faer::{Accum, Mat, MatRef};
use rayon::prelude::*;

use super::chain::{Chain, Savings};
use super::columns::Columns;
use super::plan::{Action, Factor, Plan, Sketch, Step};
use super::schedule::Schedule;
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
    /// Forwards and backwards.
    schedules: [Schedule; 2],
    norms: OnceCell<Vec<f64>>,
    /// Buffers of earlier products, so that the iteration does not allocate.
    spare: RefCell<Vec<Vec<f64>>>,
}

/// How a matrix is best applied.
enum Kernel {
    /// With its transpose, once that has been needed.
    Dense(OnceCell<Mat<f64>>),
    Band(Band),
    Wave(Rc<Wave>),
}

/// What a step does, without the shared pointers that other threads cannot hold.
enum Pass<'a> {
    Copy,
    Diagonal(&'a Tensor),
    Dense(usize, MatRef<'a, f64>),
    Band(usize, &'a Band),
    Wave(usize, &'a Wave),
}

/// Up to this many entries, the values of a whole level are worth holding at once.
const LARGEST_LEVEL_VALUE: usize = 1 << 19;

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
        let (rows, norms, spare) = (rows.collect(), OnceCell::new(), RefCell::default());
        let schedules = [false, true].map(|backwards| Schedule::new(&plan, backwards));
        let kernel =
            |matrix: &Matrix| store.wave(matrix).map(Kernel::Wave).or_else(|| Band::of(matrix).map(Kernel::Band));
        let kernels = matrices.iter().map(|matrix| kernel(matrix).unwrap_or(Kernel::Dense(OnceCell::new()))).collect();
        Self {
            columns,
            weights,
            chains,
            rows,
            plan,
            savings,
            store,
            kernels,
            matrices,
            diagonals,
            schedules,
            norms,
            spare,
        }
    }

    fn buffer(&self, length: usize) -> Vec<f64> {
        let mut spare = self.spare.borrow_mut();
        let found = spare.iter().position(|buffer| buffer.len() == length);
        found.map_or_else(|| vec![0.0; length], |index| spare.swap_remove(index))
    }

    fn pass(&self, (step, shape): &(Step, Vec<usize>), backwards: bool) -> Pass<'_> {
        match step {
            Step::Along(factor, _) => match &self.kernels[factor.matrix] {
                Kernel::Dense(transpose) => {
                    let (matrix, stride) =
                        (&self.matrices[factor.matrix], shape[factor.axis + 1..].iter().product::<usize>());
                    // On a few lines a large matrix is read only once, and twice as fast along its rows.
                    let by_rows = !backwards && (2..32).contains(&stride) && matrix.nrows().min(matrix.ncols()) > 256;
                    let transpose =
                        by_rows.then(|| transpose.get_or_init(|| matrix.transpose().to_owned()).transpose());
                    Pass::Dense(factor.axis, transpose.unwrap_or(Mat::as_ref(matrix)))
                }
                Kernel::Band(band) => Pass::Band(factor.axis, band),
                Kernel::Wave(wave) => Pass::Wave(factor.axis, wave),
            },
            Step::Diagonal(index, _) => Pass::Diagonal(&self.diagonals[*index]),
            Step::Input(_) | Step::Sum(_) => Pass::Copy,
        }
    }

    /// Runs the plan on `values`, which hold the inputs or, backwards, the outputs. Only `kept` steps remain.
    fn run(&self, values: &mut [Option<Vec<f64>>], backwards: bool, kept: impl Fn(usize) -> bool) {
        let (schedule, steps) = (&self.schedules[usize::from(backwards)], &self.plan.steps);
        let passes: Vec<Pass<'_>> = steps.iter().map(|step| self.pass(step, backwards)).collect();
        let size = |step: usize| steps[step].1.iter().product::<usize>();
        let shared = tensor::is_shared(self.plan.flops() as usize / schedule.levels.len().max(1))
            && schedule.order.iter().all(|&step| size(step) <= LARGEST_LEVEL_VALUE);
        let groups: Vec<&[usize]> = if shared {
            schedule.levels.iter().map(Vec::as_slice).collect()
        } else {
            schedule.order.chunks(1).collect()
        };
        let (mut uses, mut tasks) = (schedule.uses.clone(), Vec::new());
        for group in groups {
            let start = |&step: &usize| {
                (step, values[step].is_some(), values[step].take().unwrap_or_else(|| self.buffer(size(step))))
            };
            tasks.extend(group.iter().map(start));
            let fill = |(step, started, output): &mut (usize, bool, Vec<f64>)| {
                for (position, &(from, through)) in schedule.incoming[*step].iter().enumerate() {
                    let (pass, input) = (through.map_or(&Pass::Copy, |index| &passes[index]), values[from].as_deref());
                    pass.apply(backwards, input.unwrap_or_default(), &steps[*step].1, output, *started || position > 0);
                }
            };
            if tasks.len() > 1 {
                tasks.par_iter_mut().with_max_len(1).for_each(fill)
            } else {
                tasks.iter_mut().for_each(fill)
            }
            for (step, _, output) in tasks.drain(..) {
                values[step] = Some(output);
                for &(from, _) in &schedule.incoming[step] {
                    uses[from] -= 1;
                    if uses[from] == 0 && !kept(from) {
                        self.spare.borrow_mut().extend(values[from].take());
                    }
                }
            }
        }
    }

    fn copy(&self, values: &[f64]) -> Vec<f64> {
        let mut buffer = self.buffer(values.len());
        tensor::zip(&mut buffer, values, |_, value| value);
        buffer
    }
}

impl Pass<'_> {
    /// Writes or adds the image of `input` to an output of this shape.
    fn apply(&self, transposed: bool, input: &[f64], shape: &[usize], output: &mut [f64], adding: bool) {
        let stride = |axis: usize| shape[axis + 1..].iter().product();
        match *self {
            Self::Copy if adding => tensor::zip(output, input, |sum, value| sum + value),
            Self::Copy => tensor::zip(output, input, |_, value| value),
            Self::Diagonal(by) if adding => tensor::merge(output, shape, (input, shape), by, |sum, a, b| sum + a * b),
            Self::Diagonal(by) => tensor::merge(output, shape, (input, shape), by, |_, a, b| a * b),
            Self::Band(axis, band) => band.multiply(transposed, input, stride(axis), output, adding),
            Self::Wave(axis, wave) => wave.multiply(transposed, input, stride(axis), output, adding),
            Self::Dense(axis, matrix) => {
                let matrix = if transposed { matrix.transpose() } else { matrix };
                tensor::multiply(matrix, input, stride(axis), output, if adding { Accum::Add } else { Accum::Replace });
            }
        }
    }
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
            Step::Along(factor, _) if !matches!(self.kernels[factor.matrix], Kernel::Dense(_)) => {
                shape.iter().product::<usize>() as f64
                    * (2 * self.matrices[factor.matrix].ncols()).saturating_sub(60) as f64
            }
            _ => 0.0,
        };
        6.0 * (self.plan.flops() - self.plan.steps.iter().map(fast).sum::<f64>())
            + 4e4 * self.schedules[0].uses.iter().sum::<usize>() as f64
            + 150.0 * (rows + columns) as f64
    }

    fn gram_work(&self, count: usize) -> f64 {
        self.lowest_gram_work(count)
    }
}
