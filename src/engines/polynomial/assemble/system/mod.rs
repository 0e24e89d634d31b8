//! The least-squares system of a problem at given degrees. Its variables are the modes of the fields' frames.

mod checks;

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use faer::Mat;

use super::amplitude::NEARLY_ZERO;
use super::balance::{Balance, Trial};
use super::chain::{Savings, chains};
use super::columns::{Columns, Variable};
use super::operator::{Operator, Plans};
use super::sample::{Sample, Sizes, sample};
use super::weights::Weights;
use super::{Amplitudes, Frozen, Grid, Space, State, Structure};
use crate::engines::Failure;
use crate::language::evaluate::{Constants, evaluate_all};
use crate::language::ir::{NodeId, Term};
use crate::numerics::{Jacobian, LeastSquares, Tensor, tensor, vector};

/// A field that Newton's method has shrunk by this factor, with no data to hold it, is on its way to zero.
const VANISHED: f64 = 1e-8;
/// Intervals whose lengths agree to this differ only by the rounding of their ends.
const SAME_LENGTH: f64 = 1e-10;

pub struct System<'a> {
    pub space: Space<'a>,
    pub structure: Structure,
    pub amplitudes: Amplitudes,
    /// Whether the form of the equations shows that they have no null space.
    pub surely_unique: bool,
    /// See [`Balance::thinness`].
    pub thinness: f64,
    state: State,
    /// The amplitudes at the start of a nonlinear steady problem without data, which has no other scale.
    start_sizes: Vec<f64>,
    /// The node counts of each distinct grid, with the values on it that never change.
    grids: Vec<(Vec<usize>, RefCell<Constants>)>,
    /// Per equation, its grid.
    grid_of: Vec<usize>,
    trials: Vec<Trial>,
    columns: Rc<Columns>,
    weights: Rc<Vec<Weights>>,
    /// Per equation, the size of its largest term.
    magnitudes: Vec<f64>,
    plans: Plans,
    /// The Jacobian at the current state, and whether the weights are from there too.
    current: Option<(Rc<Operator>, bool)>,
}

impl<'a> System<'a> {
    /// Fails if the Jacobian is not finite at `state`, or if a norm is too large.
    pub fn new(space: Space<'a>, frozen: Frozen, state: State) -> Result<Self, Failure> {
        let (mut grids, mut grid_of) = (Vec::<(Vec<usize>, _)>::new(), Vec::new());
        let (structure, equations) = (Structure::new(space.problem, frozen), &space.problem.equations);
        for counts in (0..equations.len()).map(|index| space.counts_of(&equations[structure.host(index)])) {
            grid_of.push(grids.iter().position(|(known, _)| *known == counts).unwrap_or_else(|| {
                grids.push((counts, RefCell::default()));
                grids.len() - 1
            }));
        }
        let mut system = Self {
            structure,
            space,
            amplitudes: Amplitudes::default(),
            surely_unique: false,
            thinness: 0.0,
            state,
            start_sizes: Vec::new(),
            grids,
            grid_of,
            trials: Vec::new(),
            columns: Rc::default(),
            weights: Rc::default(),
            magnitudes: Vec::new(),
            plans: Plans::default(),
            current: None,
        };
        system.assemble(true)?;
        Ok(system)
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn into_state(self) -> State {
        self.state
    }

    pub fn set_state(&mut self, state: State) {
        (self.state, self.current) = (state, None);
    }

    /// Moves the basis of one axis to another interval, with a new state.
    /// True if its length is the same, so that the last Jacobian is still near, or for fixed coefficients exact.
    pub fn move_axis(&mut self, axis: usize, lower: f64, upper: f64, state: State) -> bool {
        let (basis, graph) = (&mut self.space.bases[axis], &self.space.problem.graph);
        let alike = ((upper - lower) / (basis.upper - basis.lower) - 1.0).abs() < SAME_LENGTH;
        (basis.lower, basis.upper) = (lower, upper);
        self.grids.iter().for_each(|(_, constants)| drop(constants.take()));
        let mut terms = self.space.problem.equations.iter().flat_map(|equation| &equation.jacobian);
        let fixed = terms.all(|term| term.is_constant(graph) && !graph.axes(term.coefficient).contains(axis));
        self.state = state;
        self.current = self.current.take().filter(|_| alike && fixed);
        alike
    }

    fn grid(&self, equation: usize) -> Grid<'_> {
        Grid { space: &self.space, counts: &self.grids[self.grid_of[equation]].0, state: &self.state }
    }

    fn constants(&self, equation: usize) -> RefMut<'_, Constants> {
        self.grids[self.grid_of[equation]].1.borrow_mut()
    }

    fn sample<'t>(&self, equation: usize, terms: &'t [Term]) -> Option<Vec<Sample<'t>>> {
        sample(terms, &self.grid(equation), &mut self.constants(equation))
    }

    pub(super) fn assemble(&mut self, rebalance: bool) -> Result<Rc<Operator>, Failure> {
        match &self.current {
            Some((operator, balanced)) if *balanced || !rebalance => return Ok(operator.clone()),
            _ => {}
        }
        let problem = self.space.problem;
        let samples =
            problem.equations.iter().enumerate().map(|(index, equation)| self.sample(index, &equation.jacobian));
        let samples: Vec<_> = samples.collect::<Option<_>>().ok_or_else(|| self.blame())?;
        if rebalance {
            let sizes = samples.iter().enumerate().map(|(index, samples)| {
                Sizes::new(index, samples, &self.structure, &self.grid(index), &mut self.constants(index))
            });
            let sizes: Vec<Sizes<'_>> = sizes.collect();
            self.amplitudes = Amplitudes::new(problem, &self.structure, &self.state, &sizes);
            let steady = problem.domain.time().is_none() && problem.eigen.is_none() && !problem.is_affine();
            if self.weights.is_empty() && steady && sizes.iter().all(|sizes| sizes.data == 0.0) {
                self.start_sizes = self.amplitudes.working[..problem.fields.len()].to_vec();
            }
            for (field, &size) in self.start_sizes.iter().enumerate() {
                let (implied, working) = (&mut self.amplitudes.implied[field], &mut self.amplitudes.working[field]);
                (*implied, *working) = (implied.max(size), working.max(VANISHED * size));
            }
            self.magnitudes = sizes.iter().map(|sizes| sizes.magnitude(problem, &self.amplitudes)).collect();
            let balance = Balance::new(&self.space, &self.structure, &sizes, &self.amplitudes);
            if self.weights.is_empty() {
                self.trials = balance.trials();
                self.columns = Rc::new(Columns::new(&self.space, &self.structure, &self.trials));
            }
            self.surely_unique = balance.has_maximum_principle(&self.trials);
            self.thinness = balance.thinness(&self.trials);
            let weights = (0..sizes.len()).map(|index| Weights::new(&balance, &self.trials, index));
            let mut weights: Vec<Weights> = weights.collect::<Result<_, _>>()?;
            for (index, flux) in (0..sizes.len()).filter_map(|index| Some((index, self.structure.flux(index)?))) {
                let (first, second) = (&samples[index][flux.terms.0], &samples[flux.host][flux.terms.1]);
                weights[index] = weights[flux.host].of_flux(&self.space, flux, &first.coefficient, &second.coefficient);
            }
            self.weights = Rc::new(weights);
        }
        let operator = Rc::new(self.operator(&samples));
        self.current = Some((operator.clone(), rebalance));
        Ok(operator)
    }

    /// The equations whose residuals add up to the rows of this one: itself and its fluxes, or for a flux none.
    fn members(&self, equation: usize) -> impl Iterator<Item = usize> {
        let candidates = if self.structure.weak.is_some() { 0..self.grid_of.len() } else { equation..equation + 1 };
        candidates.filter(move |&index| self.structure.host(index) == equation)
    }

    fn operator(&self, samples: &[Vec<Sample<'_>>]) -> Operator {
        let mut savings = Savings::default();
        let chains = (0..samples.len()).map(|index| {
            let terms = |member: usize| samples[member].iter().map(move |sample| (sample, &self.weights[member]));
            let terms: Vec<_> = self.members(index).flat_map(terms).collect();
            chains(&self.space, self.grid(index).counts, &self.trials, &terms, &self.columns, &mut savings)
        });
        let (chains, store) = (chains.collect(), self.space.store.clone());
        Operator::new(self.columns.clone(), self.weights.clone(), chains, savings, &self.plans, store)
    }

    /// The operator with other terms per equation, in this system's rows and columns.
    pub fn operator_of(&self, terms: &[Vec<Term>]) -> Option<Rc<dyn Jacobian>> {
        let samples: Option<Vec<_>> =
            terms.iter().enumerate().map(|(index, terms)| self.sample(index, terms)).collect();
        Some(Rc::new(self.operator(&samples?)))
    }

    fn values(&self, roots: &[NodeId], state: &State) -> Vec<Tensor> {
        let mut values = vec![Tensor::default(Vec::new()); roots.len()];
        for (grid, (counts, constants)) in self.grids.iter().enumerate() {
            let members: Vec<usize> = (0..roots.len()).filter(|&index| self.grid_of[index] == grid).collect();
            let roots: Vec<NodeId> = members.iter().map(|&index| roots[index]).collect();
            let grid = Grid { space: &self.space, counts, state };
            let found = evaluate_all(&self.space.problem.graph, &roots, &grid, Some(&mut constants.borrow_mut()));
            members.into_iter().zip(found).for_each(|(index, found)| values[index] = Rc::unwrap_or_clone(found));
        }
        values
    }

    /// One expression per equation, weighted as that equation's residual is.
    pub fn rows_of(&self, roots: &[NodeId], state: &State) -> Vec<f64> {
        let mut values = self.values(roots, state);
        let mut weighted =
            |index: usize| self.weights[index].rows(&self.space.store, std::mem::take(&mut values[index]));
        let rows = (0..roots.len()).filter_map(|index| self.members(index).map(&mut weighted).reduce(tensor::sum));
        let join = |mut all: Vec<f64>, next: Vec<f64>| {
            all.extend(next);
            all
        };
        rows.map(|rows| rows.into_raw_vec_and_offset().0).reduce(join).unwrap_or_default()
    }

    /// Whether the fields of a problem without data have shrunk to nothing since the start, and are not yet zero.
    pub fn has_vanished(&self) -> bool {
        let largest = |scalar: usize| tensor::largest(tensor::flat(&self.state.scalars[scalar]));
        let small = |scalar: usize| {
            let start = self.start_sizes.get(self.space.problem.field_of(scalar));
            start.is_some_and(|size| largest(scalar) < VANISHED * size)
        };
        let mut scalars = 0..self.state.scalars.len();
        scalars.clone().all(small) && scalars.any(|scalar| largest(scalar) > 0.0)
    }

    /// On how many faces of an axis a condition gives a scalar's value.
    pub fn held_faces(&self, scalar: usize, axis: usize) -> usize {
        self.trials[scalar].fixed[axis].iter().filter(|&&fixed| fixed).count()
    }

    /// `base` plus a step in this system's variables.
    pub fn displaced(&self, base: &State, step: &[f64]) -> State {
        let mut state = base.clone();
        for block in &self.columns.blocks {
            match block.variable {
                Variable::Unknown(index) => state.unknowns[index] += step[block.range.start],
                Variable::Scalar(scalar) => {
                    let modes = tensor::from_vec(&block.shape, step[block.range.clone()].to_vec());
                    state.scalars[scalar] += &self.turn(scalar, &modes, false);
                }
            }
        }
        state
    }

    /// The free part of a state in this system's variables.
    pub fn coordinates(&self, state: &State) -> Vec<f64> {
        let mut position = Vec::with_capacity(self.columns.size());
        for block in &self.columns.blocks {
            match block.variable {
                Variable::Unknown(index) => position.push(state.unknowns[index]),
                Variable::Scalar(scalar) => {
                    position.extend(tensor::flat(&self.turn(scalar, &state.scalars[scalar], true)))
                }
            }
        }
        position
    }

    /// From the modes of a scalar's frames to its coefficients, or back.
    fn turn(&self, scalar: usize, values: &Tensor, back: bool) -> Tensor {
        let axes = self.space.problem.graph.scalar_axes()[scalar];
        let frames = self.trials[scalar].frames.iter().enumerate().map(|(axis, frame)| {
            let vectors = Mat::as_ref(frame.vectors.as_ref().filter(|_| axes.contains(axis))?);
            Some(if back { vectors.transpose() } else { vectors })
        });
        tensor::along_each(&frames.collect::<Vec<_>>(), values)
    }
}

impl LeastSquares for System<'_> {
    fn residual(&self, step: Option<&[f64]>) -> Vec<f64> {
        let moved = step.map(|step| self.displaced(&self.state, step));
        let state = moved.as_ref().unwrap_or(&self.state);
        let mut bounded = self.space.problem.unknowns.iter().zip(&state.unknowns);
        let outside =
            bounded.any(|(unknown, &value)| unknown.bounds.is_some_and(|(low, high)| value < low || value > high));
        if outside && step.is_some() { vec![f64::NAN] } else { self.rows_of(&self.space.problem.residuals(), state) }
    }

    fn advance(&mut self, step: &[f64]) {
        self.state = self.displaced(&self.state, step);
        self.current = self.current.take().filter(|_| self.space.problem.is_affine());
    }

    fn relative_size(&self, step: &[f64]) -> f64 {
        let problem = self.space.problem;
        let relative = self.columns.blocks.iter().map(|block| {
            let (item, axes) = match block.variable {
                Variable::Scalar(scalar) => (problem.field_of(scalar), problem.graph.scalar_axes()[scalar].len()),
                Variable::Unknown(index) => (problem.fields.len() + index, 0),
            };
            let size = self.amplitudes.working[item].max(NEARLY_ZERO * self.amplitudes.implied[item]);
            vector::norm(&step[block.range.clone()]) / 2f64.powi(axes as i32).sqrt() / size
        });
        relative.fold(0.0, f64::max)
    }

    fn position(&self) -> Vec<f64> {
        self.coordinates(&self.state)
    }

    fn linearise(&mut self, rebalance: bool) -> Option<Rc<dyn Jacobian>> {
        Some(self.assemble(rebalance).ok()?)
    }
}
