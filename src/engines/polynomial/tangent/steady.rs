//! Problems that are solved in one piece: which unknowns are dependent, and the tangents along the others.

use std::rc::Rc;

use super::{Model, Solved, conditions, with_tolerance};
use crate::engines::polynomial::assemble::{Frozen, Space, State, System};
use crate::engines::polynomial::error::tails::Tails;
use crate::engines::polynomial::solve::driver::{Driver, Effort};
use crate::engines::polynomial::solve::start;
use crate::engines::polynomial::spectral::Store;
use crate::engines::polynomial::{refinement, solution_of};
use crate::engines::{Failure, Options, Outcome, Solution, Status};
use crate::language::ir::{Node, NodeId, Problem, derived};
use crate::numerics::vector::{add, norm, scaled, unit};
use crate::numerics::{Accuracy, LeastSquares, matrix};

/// An iteration is taken this far below the tolerance, so that it adds nothing to the error.
pub(super) const MARGIN: f64 = 1e-2;
/// The relative residual of a tangent: no less than rounding allows, and small enough to show dependent columns.
const TANGENT_RESIDUAL: (f64, f64) = (1e-13, 1e-9);
/// Where a tangent's residual cannot vanish, its solve ends at this relative gradient.
const TANGENT_GRADIENT: f64 = 1e-6;
/// The steps towards a solution before the dependent unknowns are picked, for which a rough one is enough.
const ROUGH_STEPS: usize = 15;
/// The relative residual of a tangent that makes its unknown dependent, while a count of the equations calls for more.
const LEAST_COUNTED: f64 = 1e-7;
/// Beyond that count it must be above this, and this many times the tangent's truncation error. Both are empirical.
const LEAST_UNCOUNTED: f64 = 1e-3;
const OVER_TRUNCATION: f64 = 300.0;

pub struct Steady<'a> {
    /// With the derivatives below in its graph.
    problem: Problem,
    /// Then the tangents are the same at all values of the unknowns.
    affine: bool,
    /// Per unknown, the derivative of each residual by it.
    slopes: Vec<Vec<NodeId>>,
    /// Per axis, the degree that the tangents of unknown functions need: half as much again as their own.
    least: Vec<usize>,
    pub free: Vec<usize>,
    dependent: Vec<usize>,
    pub(super) driver: Driver<'a>,
    store: Rc<Store>,
    /// The degrees that the linear solver's factor belongs to.
    factored: Vec<usize>,
    /// The relative error that the last checked solve could not get below.
    pub(super) floor: f64,
}

impl<'a> Steady<'a> {
    /// Dependent unknowns beyond what a count of the equations shows are kept only if the problem then `solves`.
    pub fn new(
        model: &Model<'_>,
        values: &[f64],
        options: &Options<'a>,
        solves: impl Fn(&Self) -> bool,
    ) -> Result<Self, Failure> {
        let mut problem = model.problem.clone();
        let slopes = |index: usize| {
            let unknown = problem.graph.insert(Node::Unknown(index));
            problem.equations.iter().map(|equation| problem.graph.derivative_by(equation.residual, unknown)).collect()
        };
        let mut steady = Self {
            affine: model.problem.is_affine(),
            slopes: (0..values.len()).map(slopes).collect(),
            problem,
            least: model.function_degrees().into_iter().map(|degree| degree * 3 / 2).collect(),
            free: (0..values.len()).collect(),
            dependent: Vec::new(),
            driver: Driver::new(options),
            store: Rc::default(),
            factored: Vec::new(),
            floor: 0.0,
        };
        let excess = conditions::excess(&model.problem);
        if excess > 0 || conditions::may_be_overdetermined(&model.problem) {
            steady.dependent = steady.find_dependent(model, values, excess)?;
            if steady.dependent.len() > excess && !solves(&steady) {
                steady.dependent.truncate(excess);
            }
        }
        steady.free.retain(|index| !steady.dependent.contains(index));
        steady.factored.clear();
        Ok(steady)
    }

    /// The unknowns that cannot move alone, because the fields could not follow within the equations.
    fn find_dependent(&mut self, model: &Model<'_>, values: &[f64], excess: usize) -> Result<Vec<usize>, Failure> {
        let problem = self.held(values);
        let space = self.space(&problem, &refinement::first_degrees(&problem));
        refinement::check_memory(&space, &self.driver.options)?;
        let mut systems = starts(&space, values).into_iter().filter_map(|state| self.system(&space, state).ok());
        let Some(mut system) = systems.next() else { return Ok(Vec::new()) };
        self.driver.descend(&mut system, Effort::Rough, ROUGH_STEPS);
        let Ok(tangents) = self.tangents(&mut system, MARGIN * LEAST_COUNTED) else { return Ok(Vec::new()) };
        let (tails, residuals): (Vec<f64>, _) = tangents
            .into_iter()
            .map(|(tangent, residual)| (Tails::new(&space, &tangent, &system.amplitudes).relative, residual))
            .unzip();
        let merit = |picked: usize, index: usize, length: f64| {
            let uncounted = (OVER_TRUNCATION * tails[index]).max(LEAST_UNCOUNTED);
            let least = if picked < excess { LEAST_COUNTED } else { uncounted };
            if length > least { length * model.pivot_priority(index) } else { 0.0 }
        };
        Ok(matrix::pivots(residuals, merit))
    }

    /// The problem with numbers for the free unknowns, which stay in its list.
    pub fn held(&self, values: &[f64]) -> Problem {
        let mut problem = self.problem.clone();
        derived::hold(&mut problem, |index| (!self.dependent.contains(&index)).then(|| values[index]));
        problem
    }

    /// The problem as if the file gave the free unknowns as numbers, for a checked solve.
    pub fn pinned(&self, values: &[f64], tolerance: f64) -> Problem {
        with_tolerance(derived::pinned(&self.problem, values, &self.dependent), tolerance)
    }

    /// A start for a `pinned` problem, at `growth` times the degrees of a solution nearby.
    pub fn seed(pinned: &Problem, near: &Solved, growth: usize) -> Solution {
        let degrees: Vec<usize> = near.solution.degrees().iter().map(|degree| growth * degree).collect();
        let (space, unknowns) = (Space::new(pinned, &degrees), pinned.unknowns.iter().map(|u| u.start).collect());
        solution_of(&space, space.fit(&State { unknowns, ..state_of(near.solution.clone()) }))
    }

    /// The outcome of a pinned problem in terms of all unknowns. It has no tangents yet.
    pub fn unpinned(&self, values: &[f64], mut outcome: Outcome) -> Solved {
        let scatter = |dependent: &[f64], mut all: Vec<f64>| {
            self.dependent.iter().zip(dependent).for_each(|(&index, &value)| all[index] = value);
            all
        };
        outcome.record.unknown_errors = scatter(&outcome.record.unknown_errors, vec![0.0; values.len()]);
        for solution in outcome.solution.iter_mut().chain(outcome.companion.as_mut().map(|pair| &mut pair.0)) {
            solution.unknowns = scatter(&solution.unknowns, values.to_vec());
        }
        Solved { solution: outcome.solution.take().unwrap_or_default(), tangents: Vec::new(), outcome, checked: true }
    }

    /// Adds the tangents to a checked solve.
    pub fn differentiate(&mut self, solved: Solved, near: Option<&Solved>, tolerance: f64) -> Result<Solved, Failure> {
        let (problem, outcome) = (self.held(&solved.solution.unknowns), solved.outcome);
        let space = self.space(&problem, &outcome.record.degrees);
        let system = self.system(&space, space.fit(&state_of(solved.solution)))?;
        let short = outcome.record.status == Status::Approximate;
        self.floor = if short { Tails::new(&space, system.state(), &system.amplitudes).relative } else { 0.0 };
        Ok(Solved { checked: true, ..self.with_tangents(system, near, outcome, tolerance)? })
    }

    pub(super) fn space<'p>(&self, problem: &'p Problem, degrees: &[usize]) -> Space<'p> {
        let degrees = degrees.iter().zip(&self.least).zip(&problem.settings.degrees);
        let degrees: Vec<usize> =
            degrees.map(|((&degree, &least), stated)| stated.unwrap_or(degree.max(least))).collect();
        Space::new(problem, &degrees).with_store(self.store.clone())
    }

    pub(super) fn system<'p>(&mut self, space: &Space<'p>, state: State) -> Result<System<'p>, Failure> {
        if std::mem::replace(&mut self.factored, space.degrees()) != space.degrees() {
            self.driver.linear.forget();
        }
        System::new(space.clone(), Frozen { unknowns: self.free.clone(), ..Frozen::default() }, state)
    }

    /// Per free unknown, the tangent, and the relative residual that it leaves in the linearised equations.
    fn tangents(&mut self, system: &mut System<'_>, tolerance: f64) -> Result<Vec<(State, Vec<f64>)>, Failure> {
        let jacobian = system.linearise(false).ok_or_else(|| system.blame())?;
        let residual = (MARGIN * tolerance).clamp(TANGENT_RESIDUAL.0, TANGENT_RESIDUAL.1);
        let tangent = |&index: &usize| {
            let mut side = scaled(-1.0, system.rows_of(&self.slopes[index], system.state()));
            let size = norm(&side).max(f64::MIN_POSITIVE);
            let accuracy = Accuracy { residual: residual * size, gradient: TANGENT_GRADIENT };
            let step = self.driver.linear.solve(&jacobian, &side, accuracy).x;
            add(&mut side, -1.0, &jacobian.apply(&step));
            let alone = State { unknowns: unit(self.slopes.len(), index), ..system.space.rest() };
            (system.displaced(&alone, &step), scaled(size.recip(), side))
        };
        Ok(self.free.iter().map(tangent).collect())
    }

    pub(super) fn with_tangents(
        &mut self,
        mut system: System<'_>,
        near: Option<&Solved>,
        outcome: Outcome,
        tolerance: f64,
    ) -> Result<Solved, Failure> {
        let space = system.space.clone();
        let tangents = match near.filter(|near| self.affine && near.solution.degrees() == space.degrees()) {
            Some(near) => near.tangents.clone(),
            None => self.tangents(&mut system, tolerance)?.into_iter().map(|t| solution_of(&space, t.0)).collect(),
        };
        Ok(Solved { solution: solution_of(&space, system.into_state()), tangents, outcome, checked: false })
    }
}

pub(super) fn starts(space: &Space<'_>, values: &[f64]) -> Vec<State> {
    start::candidates(space).into_iter().map(|state| State { unknowns: values.to_vec(), ..state }).collect()
}

pub(super) fn state_of(solution: Solution) -> State {
    let scalars = solution.pieces.into_iter().flat_map(|piece| piece.scalars).collect();
    State { scalars, unknowns: solution.unknowns }
}
