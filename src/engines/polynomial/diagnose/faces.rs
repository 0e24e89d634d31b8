//! Counts the conditions on each face against what the equations need there.

use crate::engines::polynomial::assemble::{Role, Structure, total_order};
use crate::language::ir::{Axis, AxisKind, Equation, Probe, Problem, Slot, Target, Term, render_number};

/// The conditions on one face, and how many its equations need there.
pub struct Face {
    pub axis: usize,
    pub name: String,
    pub conditions: Vec<usize>,
    /// For both faces of the axis together.
    pub needed: usize,
}

/// The two faces of every bounded axis of space.
fn faces(problem: &Problem, structure: &Structure) -> Vec<[Face; 2]> {
    let bounded = problem.domain.of_kind(AxisKind::Space).iter().filter(|&axis| !problem.domain.axes[axis].periodic);
    let pair = |axis: usize| {
        let whole = &problem.domain.axes[axis];
        let governed = (0..structure.highest.len()).filter(|&scalar| structure.owner(scalar).is_some());
        let needed = governed.map(|scalar| structure.highest[scalar][axis]).sum();
        let mut pair = [whole.lower, whole.upper].map(|end| Face {
            axis,
            name: format!("{} = {}", whole.name, render_number(end)),
            conditions: Vec::new(),
            needed,
        });
        for (index, equation) in
            problem.equations.iter().enumerate().filter(|(index, _)| structure.roles[*index] == Role::Condition)
        {
            let probes = equation.probes();
            let on_face =
                probes.filter(|p| problem.graph.scalar_axes()[p.scalar].without(axis) == structure.axes[index]);
            let ends: Vec<f64> = on_face.filter_map(|probe| Some(probe.slots[axis].at?.0)).collect();
            let touched = (0..2).filter(|&side| ends.contains(&[whole.lower, whole.upper][side]));
            if let Some(side) = touched.min_by_key(|&side| pair[side].conditions.len()) {
                pair[side].conditions.push(index);
            }
        }
        pair
    };
    bounded.map(pair).collect()
}

/// The faces with fewer conditions than their share. On a line, only the total counts.
pub fn lacking(problem: &Problem, structure: &Structure) -> Vec<Face> {
    let on_line = problem.domain.of_kind(AxisKind::Space).len() == 1 && problem.domain.time().is_none();
    let short = faces(problem, structure)
        .into_iter()
        .filter(|[a, b]| !on_line || a.conditions.len() + b.conditions.len() < a.needed);
    short.flatten().filter(|face| 2 * face.conditions.len() < face.needed).collect()
}

/// A pair of faces with more conditions than the equations can meet, unless something else is sought too.
pub fn crowded(problem: &Problem, structure: &Structure) -> Option<Face> {
    let ungoverned = (0..structure.highest.len()).filter(|&scalar| structure.owner(scalar).is_none());
    let sought = ungoverned.filter(|&scalar| structure.highest[scalar].iter().all(|&order| order == 0)).count()
        + problem.unknowns.len()
        - structure.frozen.unknowns.len();
    let mut pairs = faces(problem, structure).into_iter();
    let pair = pairs.find(|[a, b]| a.needed > 0 && a.conditions.len() + b.conditions.len() > a.needed + sought)?;
    pair.into_iter().max_by_key(|face| face.conditions.len())
}

/// The conditions that stand on a cut through the inside, or on less than a whole face.
pub fn inner_conditions(problem: &Problem, structure: &Structure) -> Vec<usize> {
    let in_space = problem.domain.of_kind(AxisKind::Space);
    let is_inner = |term: &Term| {
        let Target::Field(probe) = &term.target else { return false };
        let cuts = || in_space.iter().filter_map(|axis| Some((&problem.domain.axes[axis], probe.slots[axis].at?.0)));
        cuts().count() > 1 || cuts().any(|(axis, at)| axis.periodic || !axis.is_end(at))
    };
    let conditions = (0..structure.roles.len()).filter(|&index| structure.roles[index] == Role::Condition);
    conditions.filter(|&index| problem.equations[index].jacobian.iter().any(is_inner)).collect()
}

/// A condition strictly inside the domain that counting shows to be one too many: the faces have all that they need,
/// and it fixes no free constant.
pub fn spare_cut(problem: &Problem, structure: &Structure) -> Option<usize> {
    let is_inside = |probe: &Probe| {
        probe.slots.iter().zip(&problem.domain.axes).any(|(slot, axis)| slot.at.is_some_and(|at| !axis.is_end(at.0)))
    };
    let is_held = |scalar: usize| {
        let by_value = |probe: &Probe| probe.scalar == scalar && total_order(probe) == 0 && !is_inside(probe);
        structure.owner(scalar).is_some() && problem.probes().any(by_value)
    };
    let is_spare =
        |&index: &usize| problem.equations[index].probes().all(|probe| is_inside(probe) && is_held(probe.scalar));
    inner_conditions(problem, structure).into_iter().rfind(is_spare).filter(|_| lacking(problem, structure).is_empty())
}

/// Whether counting alone shows a missing condition, which a low degree may hide: no coefficient can vanish
/// on a face, and nothing inside can make up for it.
pub fn is_surely_short(problem: &Problem, structure: &Structure) -> bool {
    let plain = |(equation, role): (&Equation, &Role)| match role {
        Role::Governs(_) => equation.jacobian.iter().all(|term| problem.graph.as_number(term.coefficient).is_some()),
        Role::Relation => false,
        Role::Condition => equation.jacobian.iter().all(|term| {
            let on_end = |(slot, axis): (&Slot, &Axis)| slot.at.is_none_or(|at| axis.is_end(at.0));
            matches!(&term.target, Target::Field(probe) if probe.slots.iter().zip(&problem.domain.axes).all(on_end))
        }),
    };
    let short = |[a, b]: &[Face; 2]| a.conditions.len() + b.conditions.len() < a.needed;
    structure.highest.len() == 1
        && problem.equations.iter().zip(&structure.roles).all(plain)
        && faces(problem, structure).iter().any(short)
}

/// What to add to a message about the conditions, if this axis looks like a time that `domain` declares.
pub fn time_hint(problem: &Problem, axis: &Axis) -> &'static str {
    if axis.name == "t" && problem.domain.time().is_none() { "; if `t` is time, declare it with `time`" } else { "" }
}
