//! The error from waves beyond the degree of a periodic axis. Harmonics may lie so far apart that the last
//! coefficients are all zero while the next one is large; the residual shows it.

use std::f64::consts::PI;

use ndarray::Axis;
use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::engines::polynomial::assemble::{Grid, Space, State, root_mean_square};
use crate::language::evaluate::evaluate_all;
use crate::language::ir::{Equation, NodeId, Term};
use crate::numerics::{Tensor, tensor};

/// Above this degree, projecting a jump on the finer grid costs more than the solve, and its slow decay shows anyway.
const HIGHEST_ROUGH: usize = 700;

/// The largest wave of a residual beyond the degree, over what its equation makes of a wave as large as the fields.
/// `scales` has a size for each declared field that is sought.
pub fn beyond(space: &Space<'_>, state: &State, scales: &[f64], axis: usize) -> f64 {
    let (problem, degree) = (space.problem, space.bases[axis].degree);
    if degree > HIGHEST_ROUGH && space.has_rough_data() {
        return 0.0;
    }
    let mut counts = vec![if space.rank() > 2 { 3 } else { 5 }; space.rank()];
    // An odd count shares few aliases with the solver's grid, and this one holds the cube of every wave.
    let is_smooth = |count: &usize| (3u128.pow(10) * 5u128.pow(7) * 7u128.pow(6)).is_multiple_of(*count as u128);
    counts[axis] = (3 * degree + 3..).find(is_smooth).unwrap_or_default();
    let grid = Grid { space, counts: &counts, state };
    let response = |term: &Term, coefficient: &Tensor| {
        let probe = term.target.probe()?;
        let wavenumber = |along: usize| if along == axis { PI * (degree / 2 + 1) as f64 } else { 1.0 };
        let factor =
            |along: usize| (wavenumber(along) / space.bases[along].half_width()).powi(probe.slots[along].order as i32);
        let typical = root_mean_square(tensor::flat(coefficient));
        Some(typical * (0..space.rank()).map(factor).product::<f64>() * scales.get(problem.field_of(probe.scalar))?)
    };
    let of_equation = |equation: &Equation| {
        let roots: Vec<NodeId> =
            equation.jacobian.iter().map(|term| term.coefficient).chain([equation.residual]).collect();
        let values = evaluate_all(&problem.graph, &roots, &grid, None);
        let responses = equation.jacobian.iter().zip(&values).filter_map(|(term, values)| response(term, values));
        largest_wave(&values[roots.len() - 1], axis, degree / 2) / responses.sum::<f64>()
    };
    let along = problem.equations.iter().filter(|equation| problem.graph.axes(equation.residual).contains(axis));
    along.map(of_equation).filter(|error| error.is_finite()).fold(0.0, f64::max).min(1.0)
}

/// The largest amplitude of a wavenumber above `resolved`, on any line along `axis`.
fn largest_wave(values: &Tensor, axis: usize, resolved: usize) -> f64 {
    let count = values.shape()[axis];
    let transform = FftPlanner::new().plan_fft_forward(count);
    let of_line = |line: ndarray::ArrayView1<'_, f64>| {
        let mut waves: Vec<Complex64> = line.iter().map(Complex64::from).collect();
        transform.process(&mut waves);
        waves.iter().take(count / 2 + 1).skip(resolved + 1).map(|wave| wave.l1_norm()).fold(0.0, f64::max)
    };
    2.0 * values.lanes(Axis(axis)).into_iter().map(of_line).fold(0.0, f64::max) / count as f64
}
