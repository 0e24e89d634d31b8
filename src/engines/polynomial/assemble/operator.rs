//! The Jacobian as a plan of one-dimensional products, run forwards or backwards.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use faer::Mat;

use super::chain::{Chain, Savings};
use super::columns::Columns;
use super::execute::{Execution, Pass, Spare};
use super::plan::{Action, Factor, Plan, Sketch, Step};
use super::schedule::Schedule;
use super::weights::Weights;
use crate::engines::polynomial::spectral::{Band, Halves, Matrix, Store, Wave};
use crate::numerics::{Block, Jacobian, SparseGram, Tensor, tensor, vector};

/// On fewer lines than this, a product waits for its matrix to arrive from memory.
const FEW_LINES: usize = 32;
/// On so few, a matrix with longer sides than this is read only once, and twice as fast along its rows.
const LONG_SIDE: usize = 256;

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
    spare: Spare,
}

/// How a matrix is best applied.
enum Kernel {
    Dense(Forms),
    Band(Band),
    Wave(Arc<Wave>),
}

/// Other forms of a dense matrix, each found when it is first needed.
#[derive(Default)]
struct Forms {
    transpose: OnceCell<Mat<f64>>,
    halves: OnceCell<Option<Halves>>,
}

impl Forms {
    /// For a step along `axis` whose result has this shape.
    fn pass<'a>(&'a self, matrix: &'a Mat<f64>, axis: usize, shape: &[usize], backwards: bool) -> Pass<'a> {
        let (stride, lines) = (shape[axis + 1..].iter().product(), shape.iter().product::<usize>() / shape[axis]);
        if lines >= FEW_LINES
            && let Some(halves) = self.halves.get_or_init(|| Halves::of(matrix))
        {
            return Pass::Halves(axis, halves);
        }
        let by_rows = !backwards && (2..FEW_LINES).contains(&stride) && matrix.nrows().min(matrix.ncols()) > LONG_SIDE;
        let transpose = by_rows.then(|| self.transpose.get_or_init(|| matrix.transpose().to_owned()).transpose());
        Pass::Dense(axis, transpose.unwrap_or(matrix.as_ref()))
    }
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
        let mut numbers = HashMap::new();
        let mut actions = |chain: &Chain| {
            let mut actions = vec![Action::Input(chain.block, columns.blocks[chain.block].shape.clone())];
            for (position, layer) in chain.layers.iter().enumerate() {
                let factors = layer.iter().enumerate().filter_map(|(axis, matrix)| {
                    let matrix = matrix.as_ref()?;
                    let index = *numbers.entry(Matrix::as_ptr(matrix)).or_insert_with(|| {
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
        let (rows, norms, spare) = (rows.collect(), OnceCell::new(), Spare::default());
        let schedules = [false, true].map(|backwards| Schedule::new(&plan, backwards));
        let kernel =
            |matrix: &Matrix| store.wave(matrix).map(Kernel::Wave).or_else(|| Band::of(matrix).map(Kernel::Band));
        let kernels = matrices.iter().map(|matrix| kernel(matrix).unwrap_or(Kernel::Dense(Forms::default()))).collect();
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

    fn pass(&self, (step, shape): &(Step, Vec<usize>), backwards: bool) -> Pass<'_> {
        match step {
            Step::Along(factor, _) => match &self.kernels[factor.matrix] {
                Kernel::Dense(forms) => forms.pass(&self.matrices[factor.matrix], factor.axis, shape, backwards),
                Kernel::Band(band) => Pass::Band(factor.axis, band),
                Kernel::Wave(wave) => Pass::Wave(factor.axis, wave),
            },
            Step::Diagonal(index, _) => Pass::Diagonal(&self.diagonals[*index]),
            Step::Input(_) | Step::Sum(_) => Pass::Copy,
        }
    }

    fn run(&self, values: Vec<Option<Vec<f64>>>, backwards: bool) -> Vec<Option<Vec<f64>>> {
        let passes = self.plan.steps.iter().map(|step| self.pass(step, backwards)).collect();
        let schedule = &self.schedules[usize::from(backwards)];
        Execution { plan: &self.plan, schedule, passes, backwards, spare: &self.spare }.run(values)
    }

    fn copy(&self, values: &[f64]) -> Vec<f64> {
        let mut buffer = self.spare.take(values.len());
        tensor::zip(&mut buffer, values, |_, value| value);
        buffer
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
        let values = self.run(self.plan.steps.iter().map(input).collect(), false);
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
        self.spare.give(values.into_iter().flatten());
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
                vector::add(&mut part, 1.0, &earlier);
            }
            values[step] = Some(part);
        }
        let values = self.run(values, true);
        let mut result = vec![0.0; self.columns.size()];
        for ((step, _), values) in self.plan.steps.iter().zip(&values) {
            if let (Step::Input(block), Some(values)) = (step, values) {
                result[self.columns.blocks[*block].range.clone()].copy_from_slice(values);
            }
        }
        self.spare.give(values.into_iter().flatten());
        result
    }

    fn column_norms(&self) -> &[f64] {
        self.norms.get_or_init(|| self.estimate_norms())
    }

    fn clusters(&self) -> Vec<Block> {
        self.estimate_clusters()
    }

    fn sparse_gram(&self) -> Option<SparseGram> {
        self.gram_by_blocks()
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
            + 4e4 * self.schedules[0].readers.iter().map(Vec::len).sum::<usize>() as f64
            + 150.0 * (rows + columns) as f64
    }

    fn gram_work(&self, count: usize) -> f64 {
        self.lowest_gram_work(count)
    }
}
