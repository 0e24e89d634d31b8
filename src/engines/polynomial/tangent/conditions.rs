//! Counts the conditions of a problem. What too few leave free becomes an unknown, for the measurements to decide.

use crate::engines::polynomial::assemble::{Frozen, Role, Structure};
use crate::engines::polynomial::slabs;
use crate::language::ir::{Equation, Node, NodeId, Probe, Problem, Real, Slot, Unknown, derived, render_number};

/// Whether an equation is one number, with no coordinate left free.
pub fn is_scalar(problem: &Problem, equation: &Equation) -> bool {
    problem.graph.axes(equation.residual).is_empty()
}

/// For a system of ordinary differential equations, each real scalar and order that needs a condition.
fn needs(problem: &Problem) -> Option<Vec<(usize, usize)>> {
    let structure = Structure::new(problem, Frozen::default());
    let governing = structure.roles.iter().filter(|&&role| role != Role::Condition).count();
    let ordinary = matches!(&problem.domain.axes[..], [only] if !only.periodic) && governing == structure.highest.len();
    let orders = structure.highest.iter().enumerate();
    ordinary.then(|| orders.flat_map(|(scalar, highest)| (0..highest[0]).map(move |order| (scalar, order))).collect())
}

/// How many more equations of one number there are than the fields can meet.
pub fn excess(problem: &Problem) -> usize {
    let (scalar, others): (Vec<_>, Vec<_>) = problem.equations.iter().cloned().partition(|e| is_scalar(problem, e));
    let with_fields = scalar.iter().filter(|equation| equation.probes().next().is_some()).count();
    let constants = || derived::free_constants(&Problem { equations: others, ..problem.clone() }).len();
    scalar.len() - needs(problem).map_or_else(constants, |needs| needs.len()).min(with_fields)
}

/// Whether there may be more equations than [`excess`] counts: over a coordinate, or as the balance of sources and
/// fluxes that comes with a free constant.
pub fn may_be_overdetermined(problem: &Problem) -> bool {
    let structure = Structure::new(problem, Frozen::default());
    let spread = structure.roles.iter().zip(&structure.axes).filter(|(_, axes)| !axes.is_empty());
    let (conditions, inside): (Vec<_>, Vec<_>) = spread.partition(|(role, _)| **role == Role::Condition);
    let bounded = (0..problem.domain.axes.len()).filter(|&axis| !problem.domain.axes[axis].periodic);
    let governed = || (0..structure.highest.len()).filter(|&scalar| structure.owner(scalar).is_some());
    let needed: usize =
        bounded.map(|axis| governed().map(|scalar| structure.highest[scalar][axis]).sum::<usize>()).sum();
    let balanced = needs(problem).is_none() && problem.equations.iter().any(|equation| is_scalar(problem, equation));
    balanced || inside.len() > structure.highest.len() || conditions.len() > needed
}

/// The real scalars and orders for which a system of ordinary differential equations lacks a condition.
fn lacking(problem: &Problem) -> Vec<(usize, usize)> {
    let mut needs = needs(problem).unwrap_or_default();
    let mut conditions: Vec<Vec<&Probe>> =
        problem.equations.iter().filter(|e| is_scalar(problem, e)).map(|e| e.probes().collect()).collect();
    conditions.retain(|probes| !probes.is_empty());
    conditions.sort_by_key(Vec::len);
    for probes in conditions {
        let likeness = |&(scalar, order): &(usize, usize)| {
            let own = probes.iter().filter(|probe| probe.scalar == scalar);
            own.map(|probe| 1 + usize::from(probe.slots[0].order == order)).max()
        };
        if let Some(met) = (0..needs.len()).max_by_key(|&need| likeness(&needs[need])) {
            needs.remove(met);
        }
    }
    needs
}

/// Whether a problem is solved from initial values, and has them all.
pub fn marches(problem: &Problem) -> bool {
    slabs::is_initial_value_problem(problem) && lacking(problem).is_empty()
}

/// Adds a condition with a new unknown for each one that is lacking, and for each constant that is free.
/// `start` gives the starting value of a real scalar.
pub fn complete(problem: &mut Problem, start: impl Fn(&Problem, usize) -> f64) {
    for (scalar, order) in lacking(problem) {
        let lower = problem.domain.axes[0].lower;
        let slots = vec![Slot { order, at: Some(Real(lower)) }];
        let value = problem.graph.insert(Node::Field(Probe { scalar, slots, mode: None }));
        let name = format!("{}{}({})", problem.scalar_name(scalar), "'".repeat(order), render_number(lower));
        let start = if order == 0 { start(problem, scalar) } else { 0.0 };
        equate_to_unknown(problem, value, scalar, name, start);
    }
    for scalar in derived::free_constants(problem) {
        let (total, axes) = (derived::over_space(problem, scalar), problem.graph.scalar_axes()[scalar]);
        // A free function of time takes more than one unknown, so it is left for the solve to refuse.
        if !problem.graph.axes(total).is_empty() {
            return;
        }
        let volume: f64 = axes.iter().map(|a| problem.domain.axes[a].upper - problem.domain.axes[a].lower).product();
        let mean = problem.graph.scale(volume.recip(), total);
        let (name, start) = (format!("mean({})", problem.scalar_name(scalar)), start(problem, scalar));
        equate_to_unknown(problem, mean, scalar, name, start);
    }
}

fn equate_to_unknown(problem: &mut Problem, value: NodeId, scalar: usize, name: String, start: f64) {
    let (unknown, span) = (Node::Unknown(problem.unknowns.len()), problem.fields[problem.field_of(scalar)].span);
    problem.unknowns.push(Unknown { name, start, bounds: None, span });
    let unknown = problem.graph.insert(unknown);
    let residual = problem.graph.difference(value, unknown);
    derived::push_equation(problem, residual, span);
}
