//! Points out data that do not repeat along a periodic axis.

use crate::diagnostics::Diagnostic;
use crate::language::evaluate::{Coordinates, evaluate};
use crate::language::ir::{Axis, NodeId, Problem, render, render_number};
use crate::numerics::tensor;

/// The steps along the periodic axis at which an expression's size is read.
const STEPS: usize = 64;
/// Where the other axes are cut, away from any likely symmetry.
const ACROSS: [f64; 3] = [0.13, 0.46, 0.81];
/// A relative gap is told if it is ten times the tolerance, and more than a period typed with nine digits leaves.
const LEAST_GAP: f64 = 1e-8;

/// One warning per statement whose data or coefficients, or their slopes, differ at the two ends.
pub fn check(problem: &Problem) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> = Vec::new();
    for (axis, whole) in problem.domain.axes.iter().enumerate().filter(|(_, axis)| axis.periodic) {
        let mut problem = problem.clone();
        for equation in problem.equations.clone() {
            let given = problem.given(equation.residual);
            let coefficients = equation.jacobian.iter().map(|term| term.coefficient);
            let mut parts: Vec<NodeId> = coefficients.chain([problem.graph.sum(given)]).collect();
            parts.retain(|&id| !problem.graph.varies(id) && problem.graph.axes(id).contains(axis));
            for id in parts {
                let slope = (!problem.graph.has_switch(id)).then(|| problem.graph.derivative(id, axis));
                let what = match slope {
                    _ if jumps(&problem, id, axis) => "values",
                    Some(slope) if jumps(&problem, slope, axis) => "slopes",
                    _ => continue,
                };
                let (name, ends) = (&whole.name, [whole.lower, whole.upper].map(render_number));
                let message = format!(
                    "`{}` is not periodic in {name}: its {what} at {name} = {} and {name} = {} differ",
                    render(&problem, id).trim_start_matches('-'),
                    ends[0],
                    ends[1]
                );
                let help = "it is repeated with a jump or a kink, which limits the accuracy; make it periodic, or drop `periodic`";
                if warnings.iter().all(|warning| warning.span != Some(equation.span)) {
                    warnings.push(Diagnostic::warning("not-periodic", message).at(equation.span).help(help));
                }
            }
        }
    }
    warnings
}

fn jumps(problem: &Problem, id: NodeId, axis: usize) -> bool {
    let line = |(index, whole): (usize, &Axis)| {
        let fractions: Vec<f64> =
            if index == axis { (0..=STEPS).map(|i| i as f64 / STEPS as f64).collect() } else { ACROSS.to_vec() };
        fractions.into_iter().map(|fraction| whole.lower + fraction * (whole.upper - whole.lower)).collect()
    };
    let values = evaluate(&problem.graph, id, &Coordinates(problem.domain.axes.iter().enumerate().map(line).collect()));
    let end = |index: usize| values.index_axis(ndarray::Axis(axis), index.min(values.shape()[axis] - 1));
    let gap = (&end(0) - &end(STEPS)).iter().fold(0.0f64, |gap, difference| gap.max(difference.abs()));
    gap > (10.0 * problem.tolerance()).max(LEAST_GAP) * tensor::largest(tensor::flat(&values))
}
