//! Tries the direct inverse of a separable problem, and keeps its answer only if that passes every check.

use super::assemble::{Exponents, Frozen, Grid, Separable, Space, State, Structure};
use super::error::features::Features;
use super::error::tails::Tails;
use super::refinement::{Assessment, Refinement};
use super::{refinement, solution_of, steady};
use crate::engines::{Event, Options, Outcome, Record, Status};
use crate::language::evaluate::evaluate_all;
use crate::language::ir::{Equation, Problem, Solver, Target};
use crate::numerics::tensor;

/// `None` leaves the problem to the general solver, which also says what is wrong with it.
pub fn solve(problem: &Problem, options: &Options<'_>) -> Option<Outcome> {
    let separable =
        Separable::recognise(problem).filter(|_| matches!(problem.settings.solver, Solver::Auto | Solver::Analytic))?;
    let (features, mut refinement) = (Features::new(problem), Refinement::default());
    let mut space = Space::new(problem, &refinement::first_degrees(problem));
    // The spot check below cannot tell the residual of a jump from a wrong answer.
    (!space.has_rough_data()).then_some(())?;
    refinement::check_memory(&space, options).ok()?;
    // Lower degrees would not see a resonance. At stated ones, the general solver looks for it.
    let exponents = Exponents::new(&space, &Structure::new(problem, Frozen::default()), &space.rest()).without_layers();
    space = steady::holding(&space, &exponents);
    let mut stated = problem.settings.degrees.iter().zip(space.degrees());
    stated.all(|(stated, degree)| stated.is_none_or(|stated| stated == degree)).then_some(())?;
    loop {
        refinement::check_memory(&space, options).ok().filter(|_| space.bases.iter().all(|basis| basis.degree >= 6))?;
        (!space.has_fine_integrands()).then_some(())?;
        (options.watch)(Event::Degrees(&space.degrees()));
        let (state, magnification) = separable.solve(&space)?;

        let tails = Tails::relative_to(&space, &state, |_, largest| largest);
        let (unseen, size) = (features.unseen(&space), tails.scales[0]);
        let error = Some(tails.relative + f64::EPSILON * magnification + space.coordinate_rounding())
            .filter(|error| error.is_finite() && size > 1e-290)?;
        if error <= problem.tolerance() && unseen.is_empty() {
            let loss = spot_residual(&space, &state).filter(|residual| *residual <= 10.0 * error)?.powi(2);
            (options.watch)(Event::Iteration { number: 1, loss, step: 1.0 });
            let record = Record {
                status: Status::Solved,
                solver: Solver::Analytic,
                degrees: space.degrees(),
                coefficients: space.size() as usize,
                outer_iterations: 1,
                loss: Some(loss),
                field_errors: vec![error * size],
                ..Record::default()
            };
            return Some(Outcome { record, solution: Some(solution_of(&space, state)), ..Outcome::default() });
        }
        let work = 40.0 * space.size() * space.degrees().iter().sum::<usize>() as f64;
        let next = refinement.next_degrees(
            &space,
            &Assessment { decays: &tails.axes, unseen, error, tolerance: problem.tolerance(), work },
            options,
        )?;
        // Rough data are better served by the general solver, which can also say where the trouble is.
        let rough = unseen.is_empty()
            && error > 1e-5
            && next.iter().any(|&degree| degree > 200)
            && refinement.is_hopeless(problem.tolerance());
        space = (!rough || space.rank() == 1).then(|| Space::new(problem, &next))?;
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
