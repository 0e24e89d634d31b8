//! Finds diffusion that runs against the direction of time, which mostly is a wrong sign.

use crate::assemble::{Frozen, total_order};
use crate::diagnostic::Diagnostic;
use crate::evaluate::{Coordinates, evaluate};
use crate::ir::{Axis, Equation, NodeId, Probe, Problem};
use crate::spectral::tensor;

/// The error for a run in which the finer a wave is, the faster it grows. `None` if the equations do not show that.
pub fn backward_diffusion(problem: &Problem) -> Option<Diagnostic> {
    let time = problem.domain.time()?;
    let (equation, scalar) = problem.equations.iter().find_map(|e| Some((e, sharpened(problem, e, time)?)))?;
    let message = format!(
        "the problem is ill-posed: `{}` diffuses backwards in time, so errors grow faster than any estimate",
        problem.scalar_name(scalar)
    );
    let help = "check the sign of the highest derivative; to recover an earlier state, make it a field and `observe`";
    Some(Diagnostic::error("ill-posed", message).at(equation.span).help(help))
}

/// The real scalar of an equation `c u_t + a D u + ... = 0` in which `D` is even, has the problem's highest order,
/// and `a` has the sign that amplifies.
fn sharpened(problem: &Problem, equation: &Equation, time: usize) -> Option<usize> {
    let terms = equation.jacobian.iter().filter_map(|term| Some((Frozen::default().inside(term)?, term.coefficient)));
    let (timed, others): (Vec<_>, Vec<_>) = terms.partition(|(probe, _)| probe.slots[time].order > 0);
    let (&[(subject, inertia)], highest) = (&timed[..], problem.highest_order()) else { return None };
    let leading: Vec<_> = others.into_iter().filter(|(probe, _)| total_order(probe) == highest).collect();
    // A field without a derivative in time may stand for a derivative of the others, unless it acts as a pressure.
    let alone = leading.iter().all(|(probe, _)| probe.scalar == subject.scalar)
        && equation.probes().all(|probe| evolves(problem, probe.scalar, time) || total_order(probe) % 2 == 1);
    let sign = if highest % 4 == 2 { 1.0 } else { -1.0 };
    let amplifies = |&(probe, coefficient): &(&Probe, NodeId)| {
        let growth = tensor::combine(&sampled(problem, coefficient), &sampled(problem, inertia), |a, c| sign * a * c);
        probe.slots.iter().any(|slot| slot.order == highest) && growth.iter().all(|&growth| growth > 0.0)
    };
    (total_order(subject) == 1 && highest % 2 == 0 && alone && leading.iter().any(amplifies)).then_some(subject.scalar)
}

fn evolves(problem: &Problem, scalar: usize, time: usize) -> bool {
    problem
        .equations
        .iter()
        .flat_map(Equation::probes)
        .any(|probe| probe.scalar == scalar && probe.slots[time].order > 0)
}

/// A coefficient at a few inner points. NaN where it depends on the solution.
fn sampled(problem: &Problem, id: NodeId) -> tensor::Tensor {
    let inside = |axis: &Axis| [0.13, 0.46, 0.81].map(|share| axis.lower + share * (axis.upper - axis.lower)).to_vec();
    evaluate(&problem.graph, id, &Coordinates(problem.domain.axes.iter().map(inside).collect()))
}
