//! What each equation is to the fields, from the orders of its derivatives alone.

use super::weak::{Flux, WeakForm};
use crate::language::ir::{AxisKind, AxisSet, LossOptions, Probe, Problem, Target, Term};

/// The real scalars and the unknowns that a solve leaves as they are.
#[derive(Clone, Debug, Default)]
pub struct Frozen {
    pub scalars: Vec<usize>,
    pub unknowns: Vec<usize>,
    /// Per declared field, a size below which it is as good as zero, and is weighed no more heavily. May be empty.
    pub negligible: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It holds the highest derivatives of this real scalar: one in time, or a second or higher one in space.
    Governs(usize),
    /// Any other equation over the whole domain of its fields, such as a constraint or data.
    Relation,
    /// It reads its fields on a face, at a point or through an integral.
    Condition,
}

#[derive(Clone, Debug)]
pub struct Structure {
    pub frozen: Frozen,
    pub roles: Vec<Role>,
    /// Per equation, the axes that it holds over.
    pub axes: Vec<AxisSet>,
    /// Per real scalar and axis, its highest derivative inside the domain.
    pub highest: Vec<Vec<usize>>,
    /// Per real scalar and axis, the order of the Sobolev space that it is sought in.
    pub trial: Vec<Vec<usize>>,
    /// Per equation and axis, the order of the dual space that its residual is measured in.
    pub test: Vec<Vec<usize>>,
    pub weak: Option<WeakForm>,
}

impl Frozen {
    pub fn holds(&self, target: &Target) -> bool {
        match target {
            Target::Unknown(index) => self.unknowns.contains(index),
            Target::Field(probe) | Target::Integral { probe, .. } => self.scalars.contains(&probe.scalar),
        }
    }

    /// The probe of a term that reads a free field at the very point where the equation stands.
    pub fn inside<'a>(&self, term: &'a Term) -> Option<&'a Probe> {
        match &term.target {
            Target::Field(probe) if !self.holds(&term.target) && cuts(probe).is_empty() => Some(probe),
            _ => None,
        }
    }
}

/// The axes along which a probe is held fixed.
pub(super) fn cuts(probe: &Probe) -> AxisSet {
    (0..probe.slots.len()).filter(|&axis| probe.slots[axis].at.is_some()).collect()
}

/// Whether the file leaves every norm, weight and cubature to the solver.
pub(super) fn has_default_loss(problem: &Problem) -> bool {
    !problem.settings.balance_off && problem.equations.iter().all(|equation| equation.options == LossOptions::default())
}

pub fn total_order(probe: &Probe) -> usize {
    probe.slots.iter().map(|slot| slot.order).sum()
}

impl Structure {
    pub fn new(problem: &Problem, frozen: Frozen) -> Self {
        let (rank, scalar_axes) = (problem.domain.axes.len(), problem.graph.scalar_axes());
        let axes: Vec<AxisSet> = problem.equations.iter().map(|e| problem.graph.axes(e.residual)).collect();
        let owners = owners(problem, &frozen);
        let roles: Vec<Role> = (problem.equations.iter().zip(&axes).zip(owners))
            .map(|((equation, &axes), owner)| {
                let free = equation.jacobian.iter().filter(|term| !frozen.holds(&term.target));
                let wider = |probe: &Probe| scalar_axes[probe.scalar].union(axes) != axes;
                let inside = free.clone().any(|term| frozen.inside(term).is_some());
                let traced = free.filter_map(|term| term.target.probe()).any(wider);
                owner.map_or(if inside && !traced { Role::Relation } else { Role::Condition }, Role::Governs)
            })
            .collect();
        let interior = problem.equations.iter().enumerate().filter(|(index, _)| roles[*index] != Role::Condition);
        let probes =
            interior.flat_map(|(index, e)| e.jacobian.iter().filter_map(|t| frozen.inside(t)).map(move |p| (index, p)));
        let highest = problem.highest_derivatives(probes.clone().map(|(_, probe)| probe));
        let orders: Vec<(usize, usize, usize, usize)> = probes
            .flat_map(|(index, probe)| (0..rank).map(move |axis| (index, probe.scalar, axis, probe.slots[axis].order)))
            .collect();
        let (mut trial, mut test) = (vec![vec![0; rank]; highest.len()], vec![vec![0; rank]; roles.len()]);
        for &(index, scalar, axis, order) in &orders {
            if matches!(roles[index], Role::Governs(_)) && problem.domain.axes[axis].kind != AxisKind::Time {
                test[index][axis] = order.saturating_sub(highest[scalar][axis].div_ceil(2)).max(test[index][axis]);
            }
        }
        for &(index, scalar, axis, order) in &orders {
            let wanted = order.saturating_sub(test[index][axis]);
            let is_time = problem.domain.axes[axis].kind == AxisKind::Time;
            let wanted = if is_time { wanted } else { wanted.min(highest[scalar][axis].div_ceil(2)) };
            trial[scalar][axis] = wanted.max(trial[scalar][axis]);
        }
        let structure = Self { frozen, roles, axes, highest, trial, test, weak: None };
        Self { weak: WeakForm::recognise(problem, &structure), ..structure }
    }

    /// For a condition that has no rows of its own, since it joins those of another equation.
    pub(super) fn flux(&self, equation: usize) -> Option<Flux> {
        self.weak.as_ref()?.fluxes[equation]
    }

    /// The equation whose rows and grid this one uses: for all but a flux, itself.
    pub(super) fn host(&self, equation: usize) -> usize {
        self.flux(equation).map_or(equation, |flux| flux.host)
    }

    /// The equation that governs a real scalar.
    pub fn owner(&self, scalar: usize) -> Option<usize> {
        self.roles.iter().position(|&role| role == Role::Governs(scalar))
    }
}

/// Pairs equations with real scalars, the highest derivatives first.
fn owners(problem: &Problem, frozen: &Frozen) -> Vec<Option<usize>> {
    let time = problem.domain.time();
    let mut candidates = std::collections::BTreeMap::<(usize, usize), (usize, usize, usize)>::new();
    for (index, equation) in problem.equations.iter().enumerate() {
        for probe in equation.jacobian.iter().filter_map(|term| frozen.inside(term)) {
            let in_time = time.map_or(0, |axis| probe.slots[axis].order);
            let pure = probe.slots.iter().any(|slot| slot.order == total_order(probe)) && total_order(probe) >= 2;
            if in_time > 0 || pure {
                let score = candidates.entry((index, probe.scalar)).or_default();
                *score = (score.0.max(in_time), score.1.max(total_order(probe)), score.2 + 1);
            }
        }
    }
    let mut candidates: Vec<_> = candidates.into_iter().collect();
    candidates.sort_by_key(|&(_, score)| std::cmp::Reverse(score));
    let mut owners = vec![None; problem.equations.len()];
    for ((index, scalar), _) in candidates {
        if owners[index].is_none() && !owners.contains(&Some(scalar)) {
            owners[index] = Some(scalar);
        }
    }
    owners
}
