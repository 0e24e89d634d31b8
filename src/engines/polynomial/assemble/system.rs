//! The least-squares system of a problem at given degrees. Its variables are the modes of the fields' frames.

use std::cell::RefCell;
use std::rc::Rc;

use faer::Mat;

use super::balance::{Balance, Trial};
use super::chain::{Savings, chains};
use super::columns::{Columns, Variable};
use super::operator::{Operator, Plans};
use super::sample::{Sample, Sizes, sample};
use super::weights::Weights;
use super::{Amplitudes, Frozen, Grid, Role, Space, State, Structure, integrands, total_order};
use crate::engines::{Cause, Failure};
use crate::language::evaluate::{Constants, evaluate_all};
use crate::language::ir::{Node, NodeId, Probe, Term};
use crate::numerics::{Jacobian, LeastSquares, Tensor, tensor, vector};

/// A field that Newton's method has shrunk by this factor, with no data to hold it, is on its way to zero.
const VANISHED: f64 = 1e-8;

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
        let alike = ((upper - lower) / (basis.upper - basis.lower) - 1.0).abs() < 1e-10;
        (basis.lower, basis.upper) = (lower, upper);
        self.grids.iter().for_each(|(_, constants)| drop(constants.take()));
        let mut terms = self.space.problem.equations.iter().flat_map(|equation| &equation.jacobian);
        let fixed = terms.all(|term| term.is_constant(graph) && !graph.axes(term.coefficient).contains(axis));
        self.state = state;
        self.current = self.current.take().filter(|_| alike && fixed);
        alike
    }

    fn grid<'b>(&'b self, equation: usize, state: &'b State) -> Grid<'b> {
        Grid { space: &self.space, counts: &self.grids[self.grid_of[equation]].0, state }
    }

    fn sample<'t>(&self, equation: usize, terms: &'t [Term]) -> Option<Vec<Sample<'t>>> {
        sample(terms, &self.grid(equation, &self.state), &mut self.grids[self.grid_of[equation]].1.borrow_mut())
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
                let constants = &mut self.grids[self.grid_of[index]].1.borrow_mut();
                Sizes::new(index, samples, &self.structure, &self.grid(index, &self.state), constants)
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
            let terms = self
                .members(index)
                .flat_map(|member| samples[member].iter().map(move |sample| (sample, &self.weights[member])));
            let (counts, block_of) = (&self.grids[self.grid_of[index]].0, |target: &_| self.columns.block_of(target));
            chains(&self.space, counts, &self.trials, &terms.collect::<Vec<_>>(), block_of, &mut savings)
        });
        let chains = chains.collect();
        Operator::new(
            self.columns.clone(),
            self.weights.clone(),
            chains,
            savings,
            &self.plans,
            self.space.store.clone(),
        )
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

    /// The rows that the data would give if none of them cancelled. Their rounding is relative to these.
    /// Without `penalties`, the heavy rows of the conditions on values are left out.
    pub fn data_rows(&self, penalties: bool) -> Vec<f64> {
        let problem = self.space.problem;
        let of_equation = |index: usize| {
            let (given, grid) = (problem.given(problem.equations[index].residual), self.grid(index, &self.state));
            let values =
                evaluate_all(&problem.graph, &given, &grid, Some(&mut self.grids[self.grid_of[index]].1.borrow_mut()));
            let none = tensor::scalar(self.space.rank(), 0.0);
            let sizes = values
                .iter()
                .fold(none, |sum, values| tensor::combine(&sum, &noise_sizes(&grid, values), |a, b| a + b));
            self.weights[index].rows(&self.space.store, sizes).mapv_into(f64::abs)
        };
        let is_penalty = |index: usize| {
            let natural = |probe: &Probe| {
                self.structure.trial[probe.scalar].iter().any(|&order| (1..=total_order(probe)).contains(&order))
            };
            self.structure.roles[index] == Role::Condition && !problem.equations[index].probes().any(natural)
        };
        let kept = (0..self.grid_of.len()).filter(|&index| penalties || !is_penalty(index));
        let rows = kept.filter_map(|index| self.members(index).map(of_equation).reduce(tensor::sum));
        rows.flat_map(|rows| rows.into_raw_vec_and_offset().0).collect()
    }

    /// Per equation, the smooth part of its residual relative to its largest term. Roughness leaves little there.
    pub fn misfits(&self) -> Vec<f64> {
        let misfit = |(index, values): (usize, Tensor)| {
            // What a flux of the weak form cannot meet shows in its host.
            if self.structure.flux(index).is_some() {
                return 0.0;
            }
            let (counts, axes) = (&self.grids[self.grid_of[index]].0, self.structure.axes[index]);
            // A residual in a dual norm may be large at the faces, so the functions that test it vanish there.
            let lowest = |axis: usize| {
                let (basis, order) = (&self.space.bases[axis], self.structure.test[index][axis]);
                let (projection, rule) =
                    (self.space.projection(axis, counts[axis]), self.space.store.cubature(basis, counts[axis]));
                let power = if basis.periodic || order == 0 { 0 } else { order as i32 + 1 };
                let entry =
                    |mode: usize, node: usize| projection[(mode, node)] * (1.0 - rule.nodes[node].powi(2)).powi(power);
                Mat::from_fn((basis.size() / 4).clamp(1, 5), counts[axis], entry)
            };
            let lowest: Vec<_> = (0..self.space.rank()).map(|axis| axes.contains(axis).then(|| lowest(axis))).collect();
            let smooth = tensor::along_each(&tensor::views(&lowest), &self.weights[index].row_scaled(values));
            tensor::largest(tensor::flat(&smooth))
                / 2f64.powi(axes.len() as i32).sqrt()
                / self.magnitudes[index].max(f64::MIN_POSITIVE)
        };
        self.values(&self.space.problem.residuals(), &self.state).into_iter().enumerate().map(misfit).collect()
    }

    /// The largest residual on another grid, relative to its equation's terms. Integrals are left out.
    pub fn residual_on(&self, counts: &[usize]) -> f64 {
        let graph = &self.space.problem.graph;
        let integrates =
            |root: NodeId| graph.reachable(&[root]).iter().any(|&id| matches!(graph.node(id), Node::Integral { .. }));
        let (roots, sizes): (Vec<NodeId>, Vec<f64>) = self
            .space
            .problem
            .residuals()
            .into_iter()
            .zip(self.magnitudes.iter().copied())
            .filter(|(root, _)| !integrates(*root))
            .unzip();
        let values = evaluate_all(graph, &roots, &Grid { space: &self.space, counts, state: &self.state }, None);
        let relative = values.iter().zip(sizes).map(|(values, size)| tensor::largest(tensor::flat(values)) / size);
        relative.filter(|residual| residual.is_finite()).fold(0.0, f64::max)
    }

    /// Says where a residual or a coefficient of the Jacobian is not finite.
    pub fn blame(&self) -> Failure {
        let equations = || self.space.problem.equations.iter().enumerate();
        let residuals = equations().map(|(index, equation)| (index, equation.residual));
        let coefficients =
            equations().flat_map(|(index, e)| e.jacobian.iter().map(move |term| (index, term.coefficient)));
        let span = |index: usize| self.space.problem.equations[index].span;
        let mut found = residuals
            .chain(coefficients)
            .filter_map(|(index, root)| self.grid(index, &self.state).blame(root, span(index)));
        found.next().unwrap_or_else(|| {
            Failure::error(Cause::Overflow, "the numbers of this problem overflow")
                .help("choose units in which they are nearer to 1")
        })
    }

    /// The relative error of the integrals in the equations, from a grid twice as fine.
    pub fn cubature_error(&self) -> f64 {
        let chosen =
            self.space.problem.equations.iter().enumerate().filter(|_| !self.space.problem.settings.balance_off);
        let errors =
            chosen.map(|(index, equation)| integrands::error(&self.grid(index, &self.state), equation.residual));
        errors.fold(0.0, f64::max)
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

/// What the rounding of a function's values is relative to: `|f| + Σ |x ∂f/∂x|`, since its arguments are rounded too.
fn noise_sizes(grid: &Grid<'_>, values: &Tensor) -> Tensor {
    let mut sizes = values.mapv(f64::abs);
    for axis in (0..values.ndim()).filter(|&axis| values.shape()[axis] > 1) {
        let basis = &grid.space.bases[axis];
        let nodes = &grid.space.store.cubature(basis, grid.counts[axis]).nodes;
        let reach = |pair: &[f64]| (basis.to_physical(pair[0]) / basis.half_width() / (pair[1] - pair[0])).abs();
        let (reaches, stride): (Vec<f64>, usize) =
            (nodes.windows(2).map(reach).collect(), values.shape()[axis + 1..].iter().product());
        let slab = nodes.len() * stride;
        for (sizes, values) in tensor::flat_mut(&mut sizes).chunks_mut(slab).zip(tensor::flat(values).chunks(slab)) {
            let slopes = values.iter().zip(&values[stride..]).map(|(here, next)| (next - here).abs());
            let reaches = reaches.iter().flat_map(|&reach| std::iter::repeat_n(reach, stride));
            sizes.iter_mut().zip(slopes.zip(reaches)).for_each(|(size, (slope, reach))| *size += slope * reach);
        }
    }
    sizes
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
            let size = self.amplitudes.working[item].max(1e-6 * self.amplitudes.implied[item]);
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
