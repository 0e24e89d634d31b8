//! The problems of the first and of every later slab, and the values that are carried from one to the next.

use super::surplus::Spare;
use crate::diagnostics::listed;
use crate::engines::polynomial::assemble::{Frozen, Role, Space, State, Structure};
use crate::engines::{Cause, Failure};
use crate::language::ir::{Equation, Field, Node, NodeId, Probe, Problem, Real, Slot, Target, derived, render_number};
use crate::numerics::{Tensor, tensor};

pub struct Slabs {
    /// The user's equations, and the same with carried values for initial conditions. Both have the carried scalars.
    pub problems: [Problem; 2],
    pub frozen: Frozen,
    pub time: usize,
    /// The declared fields that only a constraint on other fields determines, as it does a pressure.
    pub multipliers: Vec<usize>,
    /// The other declared fields that no equation governs, which a relation gives outright.
    pub algebraic: Vec<usize>,
    /// The user's initial conditions that neither problem has, since the others suffice.
    pub surplus: Vec<usize>,
    /// The user's conditions in space that neither has.
    pub spare: Vec<Spare>,
    /// Per carried scalar, which follow the user's: the real scalar and the order of its derivative in time.
    pub carried: Vec<(usize, usize)>,
    /// Per problem and tangent, the right side of each equation. The last tangent is that of the error.
    pub right_sides: [Vec<Vec<NodeId>>; 2],
}

pub fn is_initial(problem: &Problem, equation: &Equation, time: usize) -> bool {
    let start = Some(Real(problem.domain.axes[time].lower));
    equation.probes().next().is_some() && equation.probes().all(|probe| probe.slots[time].at == start)
}

/// Whether each moment follows from the ones before. Any other problem is solved over all its time at once.
pub fn is_initial_value_problem(problem: &Problem) -> bool {
    let Some(time) = problem.domain.time() else { return false };
    let local = |equation: &Equation| {
        equation.jacobian.iter().all(|term| match &term.target {
            Target::Unknown(_) => true,
            Target::Field(probe) => probe.slots[time].at.is_none(),
            Target::Integral { probe, axes, .. } => probe.slots[time].at.is_none() && !axes.contains(time),
        })
    };
    let roots = problem.residuals();
    let over_time = |&id: &NodeId| matches!(*problem.graph.node(id), Node::Integral { axis, .. } if axis == time);
    // Surplus equations and no initial one are a forgotten `on`, which only a solve in one piece can tell.
    let inside = Structure::new(problem, Frozen::default()).roles.into_iter().filter(|&role| role != Role::Condition);
    let starts = inside.count() <= problem.graph.scalar_axes().len()
        || problem.equations.iter().any(|equation| is_initial(problem, equation, time));
    starts
        && problem.graph.scalar_axes().iter().all(|axes| axes.contains(time))
        && problem.equations.iter().all(|equation| is_initial(problem, equation, time) || local(equation))
        && !problem.graph.reachable(&roots).iter().any(over_time)
}

impl Slabs {
    pub fn new(problem: &Problem, tangents: &[usize], spare: Vec<Spare>) -> Result<Self, Failure> {
        let time =
            problem.domain.time().ok_or_else(|| Failure::error(Cause::Unsupported, "this problem has no time"))?;
        let count = problem.graph.scalar_axes().len();
        let inside = Structure::new(problem, Frozen::default());
        let carried: Vec<(usize, usize)> =
            (0..count).flat_map(|s| (0..inside.highest[s][time]).map(move |order| (s, order))).collect();
        let square = inside.roles.iter().filter(|&&role| role != Role::Condition).count() <= count;
        let surplus = if square { match_initial_conditions(problem, &carried, time)? } else { Vec::new() };
        let kept = |index: &usize| !surplus.contains(index) && spare.iter().all(|spare| spare.index != *index);
        let equations = (0..problem.equations.len()).filter(kept).map(|index| problem.equations[index].clone());
        let mut first = Problem { equations: equations.collect(), ..problem.clone() };
        for &(scalar, _) in &carried {
            let field = first.fields[problem.field_of(scalar)].clone();
            let index = first.graph.declare_scalar(field.axes.without(time));
            first.fields.push(Field {
                axes: field.axes.without(time),
                scalars: index..index + 1,
                vector: false,
                complex: false,
                ..field
            });
        }
        let mut later = first.clone();
        later.equations.retain(|equation| !is_initial(problem, equation, time));
        let mut inherited = vec![later.graph.number(0.0); later.equations.len()];
        for (index, &(scalar, order)) in carried.iter().enumerate() {
            let mut slots = vec![Slot::default(); problem.domain.axes.len()];
            slots[time] = Slot { order, at: Some(Real(problem.domain.axes[time].lower)) };
            let (start, carry) = (
                later.graph.insert(Node::Field(Probe { scalar, slots, mode: None })),
                derived::whole(&mut later, count + index),
            );
            let residual = later.graph.difference(start, carry);
            derived::push_equation(&mut later, residual, problem.domain.axes[time].span);
            inherited.push(carry);
        }
        let nothing = vec![first.graph.number(0.0); first.equations.len()];
        let right_sides = [right_sides(&mut first, &nothing, tangents), right_sides(&mut later, &inherited, tangents)];
        let frozen = Frozen {
            scalars: (count..count + carried.len()).collect(),
            unknowns: (0..problem.unknowns.len()).collect(),
            ..Frozen::default()
        };
        let relations = || problem.equations.iter().zip(&inside.roles).filter(|(_, role)| **role == Role::Relation);
        let is_multiplier = |&scalar: &usize| {
            inside.owner(scalar).is_none()
                && relations().all(|(equation, _)| equation.probes().all(|probe| probe.scalar != scalar))
        };
        let multipliers = (0..count).filter(is_multiplier).map(|scalar| problem.field_of(scalar)).collect();
        let algebraic = (0..count).filter(|scalar| inside.owner(*scalar).is_none() && !is_multiplier(scalar));
        let algebraic = algebraic.map(|scalar| problem.field_of(scalar)).collect();
        Ok(Self {
            problems: [first, later],
            frozen,
            time,
            multipliers,
            algebraic,
            surplus,
            spare,
            carried,
            right_sides,
        })
    }

    /// The values that the next slab starts from.
    pub fn at_end(&self, space: &Space<'_>, scalars: &[Tensor]) -> Vec<Tensor> {
        let basis = &space.bases[self.time];
        let end = |&(scalar, order): &(usize, usize)| {
            tensor::along(basis.matrix(&[basis.upper], order).as_ref(), &scalars[scalar], self.time)
        };
        self.carried.iter().map(end).collect()
    }

    /// A state with other carried values, cut or padded to its degrees.
    pub fn with_carried(&self, mut state: State, carried: &[Tensor]) -> State {
        for (&scalar, values) in self.frozen.scalars.iter().zip(carried) {
            state.scalars[scalar] = tensor::resized(values, state.scalars[scalar].shape());
        }
        state
    }
}

/// What a tangent carries, less the derivative of each residual by its unknown.
fn right_sides(problem: &mut Problem, inherited: &[NodeId], tangents: &[usize]) -> Vec<Vec<NodeId>> {
    let graph = &mut problem.graph;
    let of_tangent = |&index: &usize| {
        let unknown = graph.insert(Node::Unknown(index));
        let side = |(equation, &inherited): (&Equation, &NodeId)| {
            let derivative = graph.derivative_by(equation.residual, unknown);
            graph.difference(inherited, derivative)
        };
        problem.equations.iter().zip(inherited).map(side).collect()
    };
    tangents.iter().map(of_tangent).chain([inherited.to_vec()]).collect()
}

/// Finds an initial condition for each carried value, and gives the indices of those that are left over.
fn match_initial_conditions(problem: &Problem, carried: &[(usize, usize)], time: usize) -> Result<Vec<usize>, Failure> {
    let axis = &problem.domain.axes[time];
    let mut unused: Vec<(usize, &Equation)> =
        problem.equations.iter().enumerate().filter(|(_, equation)| is_initial(problem, equation, time)).collect();
    unused.sort_by_key(|(_, equation)| equation.jacobian.len());
    let (mut missing, mut plain) = (Vec::<String>::new(), true);
    for &(scalar, order) in carried {
        let axes = problem.graph.scalar_axes()[scalar].without(time);
        let gives = |(_, equation): &(usize, &Equation)| {
            problem.graph.axes(equation.residual) == axes
                && equation.probes().any(|p| p.scalar == scalar && p.slots[time].order == order)
        };
        let field = &problem.fields[problem.field_of(scalar)];
        let name = if field.complex { field.name.clone() } else { problem.scalar_name(scalar) };
        let name = match order {
            0 => name,
            _ if field.vector => {
                format!("diff({name}, {}{})", axis.name, if order > 1 { format!(", {order}") } else { String::new() })
            }
            _ => format!("{name}_{}", axis.name.repeat(order)),
        };
        match unused.iter().position(gives) {
            Some(index) => plain &= unused.remove(index).1.jacobian.len() == 1,
            None if !missing.contains(&name) => missing.push(name),
            None => {}
        }
    }
    let Some(first) = missing.first() else {
        // Conditions that mix fields may only suffice together, and one on part of the box may fix a constant.
        let covers = |equation: &Equation| {
            let axes = problem.graph.axes(equation.residual);
            equation.probes().all(|probe| problem.graph.scalar_axes()[probe.scalar].without(time) == axes)
        };
        let mut surplus: Vec<usize> =
            unused.iter().filter(|(_, e)| plain && covers(e)).map(|(index, _)| *index).collect();
        surplus.sort_unstable();
        return Ok(surplus);
    };
    let start = format!("{} = {}", axis.name, render_number(axis.lower));
    let help = format!("no condition is assumed, so add one such as `{first} = 0 on {start}`");
    let names = listed(missing.iter().map(|name| format!("`{name}`")).collect());
    let message = format!("there is no unique solution: an initial condition is missing for {names} at {start}");
    Err(Failure::error(Cause::MissingInitialCondition, message).at(axis.span).help(help))
}
