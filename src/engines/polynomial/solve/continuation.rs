//! Continuation: a factor on the nonlinear terms rises from 0 to 1, each solve starting from the last.

use super::attempt::CLEAR;
use super::driver::{Driver, Effort};
use crate::engines::Event;
use crate::engines::polynomial::assemble::{Frozen, Space, State, System};
use crate::engines::polynomial::error::tails::Tails;
use crate::language::ir::{Node, Problem, Unknown, linearise};
use crate::numerics::Termination;

const MOST_SOLVES: usize = 40;
/// Newton's method from a near solution takes a few steps. With the first count a stride was easy, past the second too long.
const NEWTON_STEPS: (usize, usize) = (5, 12);
const FIRST_STRIDE: f64 = 0.1;
/// The factor on the stride after an easy step, after a hard one, and after a failure.
const STRIDE_CHANGE: [f64; 3] = [3.0, 1.5, 0.3];
/// A stride this short beside the way so far has met a fold. The second is the shortest first one.
const SHORTEST: (f64, f64) = (2e-3, 1e-9);
/// The misfit that a rough solve leaves.
const ROUGH_MISFIT: f64 = 1e-4;

/// A state near the solution, or `None` if the path ends before the factor is 1.
pub fn follow(driver: &mut Driver<'_>, space: &Space<'_>, mut state: State) -> Option<State> {
    let (problem, factor) = (with_factor(space.problem), state.unknowns.len());
    let space = space.for_problem(&problem);
    state.unknowns.push(0.0);
    driver.linear.forget();
    let mut system = System::new(space, Frozen { unknowns: vec![factor], ..Frozen::default() }, state.clone()).ok()?;
    let (mut reached, mut step) = (0.0f64, FIRST_STRIDE);
    for _ in 0..MOST_SOLVES {
        let next = (reached + step).min(1.0);
        (driver.options.watch)(Event::Continuation(next));
        state.unknowns[factor] = next;
        system.set_state(state.clone());
        let descent = driver.descend(&mut system, Effort::Rough, NEWTON_STEPS.1);
        let resolution = Tails::new(&system.space, system.state(), &system.amplitudes).relative;
        if descent.end == Termination::Converged
            && system.misfits().iter().all(|&misfit| misfit <= (CLEAR * resolution).max(ROUGH_MISFIT))
        {
            (reached, state) = (next, system.state().clone());
            step *= STRIDE_CHANGE[usize::from(descent.iterations > NEWTON_STEPS.0)];
        } else {
            step = (next - reached) * if reached == 0.0 { FIRST_STRIDE } else { STRIDE_CHANGE[2] };
        }
        if reached == 1.0 {
            state.unknowns.pop();
            return Some(state);
        }
        if step < (SHORTEST.0 * reached).max(SHORTEST.1) {
            break;
        }
    }
    None
}

/// The problem with one more unknown, which multiplies each nonlinear summand below the highest order.
fn with_factor(problem: &Problem) -> Problem {
    let mut problem = problem.clone();
    let graph = &mut problem.graph;
    let factor = graph.insert(Node::Unknown(problem.unknowns.len()));
    for equation in &mut problem.equations {
        let summands = graph.summands(equation.residual);
        let nonlinear: Vec<bool> =
            summands.iter().map(|&id| linearise(graph, id).iter().any(|term| !term.is_constant(graph))).collect();
        let linear = summands.iter().zip(&nonlinear).filter(|(id, nonlinear)| !**nonlinear && graph.has_field(**id));
        // Without its highest derivative the equation would be of another kind, so then the data are scaled instead.
        let keeps_order = linear.map(|(&id, _)| graph.order(id)).max() == Some(graph.order(equation.residual));
        let scaled = summands.iter().zip(&nonlinear).map(|(&id, &nonlinear)| {
            let is_scaled = if keeps_order { nonlinear } else { !graph.varies(id) };
            if is_scaled { graph.product(vec![factor, id]) } else { id }
        });
        let scaled = scaled.collect();
        equation.residual = graph.sum(scaled);
        equation.jacobian = linearise(graph, equation.residual);
    }
    problem.unknowns.push(Unknown { name: "factor".to_owned(), start: 0.0, bounds: None, span: Default::default() });
    problem
}
