//! Where the solve of a slab starts.

use crate::engines::polynomial::assemble::{Space, State};
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::fields::Piece;
use crate::engines::polynomial::solve::start;
use crate::language::ir::Problem;
use crate::numerics::tensor;

/// The last slab continued as far as its decay allows, or the initial values of the `stated` problem held still.
pub fn predict(space: &Space<'_>, stated: &Problem, time: usize, last: Option<&Piece>, unknowns: &[f64]) -> State {
    let mut state = State { unknowns: unknowns.to_vec(), ..space.rest() };
    let Some(last) = last else {
        start::hold_initial_values(&space.for_problem(stated), time, &mut state);
        return state;
    };
    let (old, new, count) = (last.bases[time], space.bases[time], space.bases[time].size());
    let reach = old.to_reference(new.upper);
    let growth = reach + (reach * reach - 1.0).max(0.0).sqrt();
    let nodes: Vec<f64> = space.store.cubature(&new, count).nodes.iter().map(|&s| new.to_physical(s)).collect();
    for (scalar, coefficients) in last.scalars.iter().enumerate() {
        let profile = tails::profile(&last.bases, space.problem.graph.scalar_axes()[scalar], coefficients, time);
        let risk = |k: usize| (profile[k] + profile[k + 1]) * growth.powi(k as i32);
        let kept = (1..profile.len() - 1).min_by(|&a, &b| risk(a).total_cmp(&risk(b))).unwrap_or(1);
        let mut values = old.matrix(&if kept > 2 { nodes.clone() } else { vec![old.upper; count] }, 0);
        if kept > 2 {
            values.subcols_mut(kept, profile.len() - kept).fill(0.0);
        }
        let continued = tensor::along((&*space.projection(time, count) * values).as_ref(), coefficients, time);
        state.scalars[scalar] = tensor::resized(&continued, state.scalars[scalar].shape());
    }
    state
}
