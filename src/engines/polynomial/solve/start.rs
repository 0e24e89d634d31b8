//! Where a solve starts.

use crate::engines::polynomial::assemble::{Grid, Space, State};
use crate::language::evaluate::evaluate;
use crate::language::ir::{Equation, Problem, Target};
use crate::numerics::tensor;

/// States to start from, the most promising first. A `guess` is part of each.
pub fn candidates(space: &Space<'_>) -> Vec<State> {
    let (problem, rest, counts) = (space.problem, space.rest(), space.counts());
    if problem.is_affine() {
        return vec![rest];
    }
    let grid = Grid { space, counts: &counts, state: &rest };
    let with_constants = |constant: &dyn Fn(usize) -> f64| {
        let mut state = rest.clone();
        for (scalar, &axes) in problem.graph.scalar_axes().iter().enumerate() {
            match problem.guesses.get(scalar).copied().flatten() {
                Some(guess) => state.scalars[scalar] = grid.project(guess, axes),
                None => {
                    tensor::flat_mut(&mut state.scalars[scalar])[0] =
                        constant(scalar) * 2f64.powi(axes.len() as i32).sqrt()
                }
            }
        }
        state
    };
    let given: Vec<f64> = (0..rest.scalars.len()).map(|scalar| given_value(&grid, scalar)).collect();
    let or_one = |scalar: usize| {
        if given[scalar] == 0.0 && !problem.fields[problem.field_of(scalar)].vector { 1.0 } else { given[scalar] }
    };
    let mut states: Vec<State> = Vec::new();
    for state in [with_constants(&|scalar| given[scalar]), with_constants(&or_one), with_constants(&|_| 0.0)] {
        if states.iter().all(|earlier| earlier.scalars != state.scalars) {
            states.push(state);
        }
    }
    states
}

/// The mean of the values that equations prescribe for a scalar field outright. Zero for a flow, which starts at rest.
fn given_value(grid: &Grid<'_>, scalar: usize) -> f64 {
    let problem = grid.space.problem;
    let values = problem.equations.iter().filter_map(|equation| {
        let coefficient = prescribes(problem, equation, scalar)?;
        Some(-evaluate(&problem.graph, equation.residual, grid).mean()? / coefficient)
    });
    let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let mean = values.iter().sum::<f64>() / values.len().max(1) as f64;
    let cancels = mean.abs() < 1e-8 * tensor::largest(&values).max(1e-6);
    if problem.fields[problem.field_of(scalar)].vector || cancels { 0.0 } else { mean }
}

/// Sets each field that an initial condition gives outright to those values, at all times of the slab.
pub fn hold_initial_values(space: &Space<'_>, time: usize, state: &mut State) {
    let (problem, counts, rest) = (space.problem, space.counts(), state.clone());
    let grid = Grid { space, counts: &counts, state: &rest };
    for (scalar, &axes) in problem.graph.scalar_axes().iter().enumerate().filter(|(_, axes)| axes.contains(time)) {
        let initial =
            problem.equations.iter().filter(|equation| problem.graph.axes(equation.residual) == axes.without(time));
        let given = initial.filter_map(|equation| {
            Some(grid.project(equation.residual, axes) / -prescribes(problem, equation, scalar)?)
        });
        let guess = problem.guesses.get(scalar).copied().flatten().map(|guess| grid.project(guess, axes));
        if let Some(values) = given.chain(guess).next() {
            state.scalars[scalar] = values;
        }
    }
}

/// The number in front of a real scalar, in an equation that gives its value outright.
pub fn prescribes(problem: &Problem, equation: &Equation, scalar: usize) -> Option<f64> {
    let mut terms = equation.jacobian.iter().filter(|term| term.target.probe().is_some());
    let (term, None) = (terms.next()?, terms.next()) else { return None };
    let Target::Field(probe) = &term.target else { return None };
    problem
        .graph
        .as_number(term.coefficient)
        .filter(|_| probe.scalar == scalar && probe.slots.iter().all(|slot| slot.order == 0))
}
