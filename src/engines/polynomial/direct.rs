//! Tries the direct inverse of a separable problem, and keeps its answer only if that passes every check.

use super::assemble::{Exponents, Frozen, Grid, Separable, Space, State, Structure};
use super::error::features;
use super::error::tails::Tails;
use super::refinement::{Assessment, Refinement};
use super::{refinement, solution_of, steady};
use crate::engines::{Event, Options, Outcome, Record, Status};
use crate::language::evaluate::evaluate_all;
use crate::language::ir::{AxisSet, Equation, Problem, Solver, Target};
use crate::numerics::tensor;

/// Below this degree the last coefficients tell no error.
const LEAST_DEGREE: usize = 6;
/// Per coefficient and degree, the operations of the transforms and the estimate, as the general solver counts them.
const WORK: f64 = 40.0;
/// The relative error and the degree past which slow convergence is left to the general solver, which says where the
/// trouble is.
const ROUGH: (f64, usize) = (1e-5, 200);
/// The spot check is a rough estimate too, so it may exceed the other by this.
const DOUBT: f64 = 10.0;

pub struct Direct<'a> {
    problem: &'a Problem,
    separable: Separable<'a>,
    options: Options<'a>,
    refinement: Refinement,
}

pub struct Level<'a> {
    space: Space<'a>,
    state: State,
    tails: Tails,
    unseen: AxisSet,
    /// Relative to the field.
    error: f64,
}

impl<'a> Direct<'a> {
    /// With its first level, if the problem is separable.
    pub fn start(problem: &'a Problem, options: &Options<'a>) -> Option<(Self, Level<'a>)> {
        let wanted = matches!(problem.settings.solver, Solver::Auto | Solver::Analytic);
        let separable = Separable::recognise(problem).filter(|_| wanted)?;
        let space = Space::new(problem, &refinement::first_degrees(problem));
        // The spot check cannot tell the residual of a jump from a wrong answer.
        refinement::check_memory(&space, options).ok().filter(|_| !space.has_rough_data())?;
        // Lower degrees would not see a resonance. At stated ones, the general solver looks for it.
        // A separable operator's coefficients read no field, so they need no state.
        let exponents = Exponents::new(&space, &Structure::new(problem, Frozen::default()), &State::default());
        let degrees = steady::holding(&space, &exponents.without_layers()).degrees();
        let mut stated = problem.settings.degrees.iter().zip(&degrees);
        stated.all(|(stated, degree)| stated.is_none_or(|stated| stated == *degree)).then_some(())?;
        let direct = Self { problem, separable, options: *options, refinement: Refinement::default() };
        direct.level(&degrees).map(|level| (direct, level))
    }

    pub fn level(&self, degrees: &[usize]) -> Option<Level<'a>> {
        let space = Space::new(self.problem, degrees);
        refinement::check_memory(&space, &self.options).ok()?;
        (degrees.iter().all(|&degree| degree >= LEAST_DEGREE) && !space.has_fine_integrands()).then_some(())?;
        (self.options.watch)(Event::Degrees(degrees));
        let (state, sensitivity) = self.separable.solve(&space)?;
        let tails = Tails::relative_to(&space, &state, |_, largest| largest);
        let error = tails.relative + f64::EPSILON * sensitivity + space.coordinate_rounding();
        // The error of a field that is zero is relative to the terms beside it, which only the general solver sizes.
        let sized = error.is_finite() && (f64::EPSILON * tails.scales[0]).is_normal();
        sized.then(|| Level { unseen: features::unseen(&space), space, state, tails, error })
    }

    fn is_accurate(&self, level: &Level<'_>) -> bool {
        level.error <= self.problem.tolerance() && level.unseen.is_empty()
    }

    pub fn next_degrees(&mut self, level: &Level<'a>) -> Option<Vec<usize>> {
        let (&Level { ref space, unseen, error, .. }, tolerance) = (level, self.problem.tolerance());
        let work = WORK * space.size() * space.degrees().iter().sum::<usize>() as f64;
        let assessment = Assessment { decays: &level.tails.axes, unseen, error, tolerance, work };
        let next =
            (!self.is_accurate(level)).then(|| self.refinement.next_degrees(space, &assessment, &self.options))??;
        let slow = unseen.is_empty() && error > ROUGH.0 && self.refinement.is_hopeless(tolerance);
        (!slow || space.rank() == 1 || next.iter().all(|&degree| degree <= ROUGH.1)).then_some(next)
    }

    /// `None` unless the level passes every check.
    pub fn outcome(&self, level: Level<'a>) -> Option<Outcome> {
        let Level { space, state, tails, error, .. } = Some(level).filter(|level| self.is_accurate(level))?;
        let loss = spot_residual(&space, &state).filter(|residual| *residual <= DOUBT * error)?.powi(2);
        (self.options.watch)(Event::Iteration { number: 1, loss, step: 1.0 });
        let record = Record {
            status: Status::Solved,
            solver: Solver::Analytic,
            degrees: space.degrees(),
            coefficients: space.size() as usize,
            outer_iterations: 1,
            loss: Some(loss),
            field_errors: vec![error * tails.scales[0]],
            ..Record::default()
        };
        Some(Outcome { record, solution: Some(solution_of(&space, state)), ..Outcome::default() })
    }
}

/// The largest residual at a few points off the grid, as the relative error in the highest modes that would cause it.
fn spot_residual(space: &Space<'_>, state: &State) -> Option<f64> {
    let (graph, counts) = (&space.problem.graph, space.spot_counts());
    let grid = Grid { space, counts: &counts, state };
    let size = tensor::largest(tensor::flat(&state.scalars[0])) / 2f64.powi(space.rank() as i32).sqrt();
    // So few points cannot integrate.
    let pointwise = |equation: &&Equation| equation.jacobian.iter().all(|term| matches!(term.target, Target::Field(_)));
    let equations = || space.problem.equations.iter().filter(pointwise);
    let values = evaluate_all(graph, &equations().map(|equation| equation.residual).collect::<Vec<_>>(), &grid, None);
    let relative = equations().zip(values).map(|(equation, values)| {
        let coefficients: Vec<_> = equation.jacobian.iter().map(|term| term.coefficient).collect();
        let reach =
            equation.jacobian.iter().zip(evaluate_all(graph, &coefficients, &grid, None)).map(|(term, coefficient)| {
                let slots = term.target.probe().into_iter().flat_map(|probe| probe.slots.iter().zip(&space.bases));
                let steepness = slots.map(|(slot, basis)| {
                    let wavenumber = basis.degree as f64 * if slot.at.is_some() { basis.degree as f64 } else { 3.0 };
                    (wavenumber / basis.half_width()).powi(slot.order as i32)
                });
                tensor::largest(tensor::flat(&coefficient)) * steepness.product::<f64>()
            });
        tensor::largest(tensor::flat(&values)) / (size * reach.sum::<f64>())
    });
    Some(tensor::largest(&relative.collect::<Vec<f64>>())).filter(|residual| residual.is_finite())
}
