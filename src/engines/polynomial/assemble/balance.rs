//! The energy of each field, and from it the weight of each condition.
//!
//! With these weights the loss is equivalent to a Kronecker sum, which the frames of the axes diagonalise.

use std::rc::Rc;

use super::sample::{Size, Sizes};
use super::structure::{cuts, total_order};
use super::{Amplitudes, Role, Space, Structure};
use crate::engines::polynomial::spectral::{Frame, Seminorm, penalty};
use crate::language::ir::{AxisKind, Probe, Target};

/// How much an initial value outweighs its field's energy, per degree in time. This and the weights below are empirical.
const INITIAL_WEIGHT: f64 = 3.0;
/// In time, a value on a face is weighed as if the stiffness were at least the shift over this.
const TIMED_REACH: f64 = 100.0;
/// The Péclet numbers from which advection raises the weight of a value: across a wall of a flow, and per degree.
const LEAK_PECLET: f64 = 5.0;
const LAYER_PECLET: usize = 10;
/// The factor on the weight of a flow's value along a wall.
const SLIP_WEIGHT: f64 = 0.1;
/// Up to this Péclet number, advection leaves the sensitivity near one.
const MILD_PECLET: f64 = 4.0;
/// A term of a condition shapes its field's frame if it asks for this share of what the strongest term does.
const LEADING_DEMAND: f64 = 0.2;

/// The squared norm of a field on the reference box is `shift |u|^2 + sum stiffness[a] |D_a^r u|^2`.
#[derive(Clone, Debug)]
pub struct Energy {
    pub shift: f64,
    pub stiffness: Vec<f64>,
    /// The factor on the norm that makes the field's amplitude count as one.
    pub scale: f64,
    /// The largest ratio of advection to diffusion.
    pub peclet: f64,
}

/// Everything that the automatic weights are made from.
pub struct Balance<'a> {
    pub space: &'a Space<'a>,
    pub structure: &'a Structure,
    pub sizes: &'a [Sizes<'a>],
    pub amplitudes: &'a Amplitudes,
    pub energies: Vec<Energy>,
}

/// The frames of one real scalar along each axis, and the ends at which its value is fixed.
#[derive(Clone)]
pub struct Trial {
    pub frames: Vec<Rc<Frame>>,
    pub fixed: Vec<[bool; 2]>,
}

impl<'a> Balance<'a> {
    pub fn new(
        space: &'a Space<'a>,
        structure: &'a Structure,
        sizes: &'a [Sizes<'a>],
        amplitudes: &'a Amplitudes,
    ) -> Self {
        let mut balance = Self { space, structure, sizes, amplitudes, energies: Vec::new() };
        balance.energies = (0..structure.trial.len()).map(|scalar| balance.energy(scalar)).collect();
        balance
    }

    fn amplitude(&self, scalar: usize) -> f64 {
        self.amplitudes.working[self.space.problem.field_of(scalar)]
    }

    pub fn inside(&self, index: usize) -> impl Iterator<Item = (&'a Probe, &'a Size<'a>)> {
        let frozen = &self.structure.frozen;
        self.sizes[index].terms.iter().filter_map(|size| Some((frozen.inside(size.term)?, size)))
    }

    fn energy(&self, scalar: usize) -> Energy {
        let (space, problem) = (self.space, self.space.problem);
        let Some(index) = self.structure.owner(scalar) else {
            let in_space = problem.domain.of_kind(AxisKind::Space);
            let widest = in_space.iter().map(|axis| space.bases[axis].half_width()).fold(0.0, f64::max);
            let stiffness = self.structure.trial[scalar].iter().enumerate().map(|(axis, &order)| match order {
                0 => 0.0,
                _ if in_space.contains(axis) => (widest / space.bases[axis].half_width()).powi(2 * order as i32),
                _ => 1.0,
            });
            let scale = self.amplitude(scalar).recip();
            return Energy { shift: 1.0, stiffness: stiffness.collect(), scale, peclet: 0.0 };
        };
        let kin = |probe: &Probe| problem.field_of(probe.scalar) == problem.field_of(scalar);
        let (mut stiffness, mut shift, mut peclet) = (vec![0.0; space.rank()], 0.0, 0.0f64);
        let (mut softest, mut inertia) = (f64::INFINITY, 0.0);
        for (axis, stiffness) in stiffness.iter_mut().enumerate() {
            let pure = || self.inside(index).filter(|(probe, _)| probe.slots[axis].order == total_order(probe));
            let order_of = |(probe, _): (&Probe, _)| total_order(probe);
            let own_order =
                pure().filter(|(probe, size)| kin(probe) && size.typical > 0.0).map(order_of).max().unwrap_or(0);
            let order = if own_order > 0 { own_order } else { pure().map(order_of).max().unwrap_or(0) };
            let of_order =
                |order: usize| pure().filter(move |(p, _)| total_order(p) == order && (own_order == 0 || kin(p)));
            let relative =
                |(p, size): (&Probe, &Size<'_>)| size.typical * self.amplitude(p.scalar) / self.amplitude(scalar);
            if order == 0 || (own_order == 0 && order == 1) {
                continue;
            }
            *stiffness = of_order(order).map(relative).fold(0.0, f64::max);
            if problem.domain.axes[axis].kind == AxisKind::Time {
                for order in 1..=order {
                    let size = of_order(order).map(relative).fold(0.0, f64::max);
                    shift += size;
                    inertia += size * ((space.bases[axis].degree as f64).powi(2 * (order as i32 - 1)) - 1.0);
                }
            } else if self.structure.test[index][axis] == 0 {
                shift += *stiffness;
            } else if *stiffness > 0.0 {
                softest = softest.min(*stiffness);
                peclet = of_order(order - 1).map(|(_, size)| size.largest / *stiffness).fold(peclet, f64::max);
            }
        }
        let reactions = self.inside(index).filter(|(probe, size)| {
            kin(probe) && total_order(probe) == 0 && problem.graph.order(size.term.coefficient) == 0
        });
        shift += reactions.map(|(_, size)| size.typical).sum::<f64>() + if softest.is_finite() { softest } else { 0.0 };
        let shift = if shift.is_normal() { shift } else { 1.0 };
        // A wave's norm has the shift of its fastest mode in time. Its initial values need outweigh the slowest only.
        problem.domain.time().into_iter().for_each(|time| stiffness[time] = shift * shift / (shift + inertia));
        let shift = shift + inertia;
        Energy { shift, stiffness, scale: (self.amplitude(scalar) * shift.sqrt()).recip(), peclet }
    }

    /// Whether an equation constrains the derivatives of governed fields, with a multiplier in their equations.
    pub fn is_constraint(&self, index: usize) -> bool {
        let governed = |scalar: usize| self.structure.owner(scalar);
        let has_multiplier =
            |owner: usize| self.inside(owner).any(|(p, _)| governed(p.scalar).is_none() && total_order(p) > 0);
        self.structure.roles[index] == Role::Relation
            && self.inside(index).any(|(p, _)| total_order(p) > 0 && governed(p.scalar).is_some_and(has_multiplier))
    }

    /// The weight that a term of a condition deserves, were its coefficient one on the reference box.
    fn trace_weight(&self, probe: &Probe) -> f64 {
        let (energy, cuts) = (&self.energies[probe.scalar], cuts(probe));
        let order = |axis: usize| self.structure.trial[probe.scalar][axis];
        let Some(axis) = cuts.iter().next().filter(|&axis| cuts.len() == 1 && order(axis) > 0) else {
            return energy.scale * energy.shift.sqrt();
        };
        let degree = self.space.bases[axis].degree.max(1);
        let (domain, normal) = (&self.space.problem.domain, total_order(probe));
        if domain.axes[axis].kind != AxisKind::Space {
            return INITIAL_WEIGHT * degree as f64 * energy.scale * energy.stiffness[axis].sqrt();
        }
        // Where initial and boundary values disagree, the boundary must win, as it does an instant later.
        let timed = domain.time().is_some() && normal < order(axis);
        let reach = if timed { TIMED_REACH } else { (degree as f64).powi(2 * order(axis) as i32) };
        let weight = energy.scale
            * energy.stiffness[axis].max(energy.shift / reach).sqrt()
            * penalty(degree, order(axis), normal);
        if normal >= order(axis) {
            return weight;
        }
        // Strong advection would rather miss a condition than form a layer. In a flow, leaks matter most,
        // and a lid that disagrees with a wall must not outweigh them.
        let constraints = (0..self.sizes.len()).filter(|&index| self.is_constraint(index));
        let probes = constraints.flat_map(|index| self.inside(index)).map(|(probe, _)| probe);
        let constrained: Vec<&Probe> = probes.filter(|other| other.scalar == probe.scalar).collect();
        weight
            * match constrained.iter().any(|probe| probe.slots[axis].order > 0) {
                true => (energy.peclet / LEAK_PECLET).sqrt().max(1.0),
                false if constrained.is_empty() => (energy.peclet / (LAYER_PECLET * degree) as f64).max(1.0),
                false => SLIP_WEIGHT,
            }
    }

    /// Each term of a condition that reads a free field, with the inverse of the weight that it asks for.
    pub fn demands(&self, index: usize) -> Vec<(&'a Size<'a>, &'a Probe, f64)> {
        let free = self.sizes[index].terms.iter().filter(|size| !self.structure.frozen.holds(&size.term.target));
        let traces = free.filter(|size| self.structure.frozen.inside(size.term).is_none());
        let demand =
            |size: &'a Size<'a>| size.term.target.probe().map(|p| (size, p, size.typical / self.trace_weight(p)));
        traces.filter_map(demand).collect()
    }

    /// Whether the maximum principle makes the solution unique and well-conditioned: one field, with diffusion
    /// along every axis, little advection, no reaction, and its value given on every face.
    pub fn has_maximum_principle(&self, trials: &[Trial]) -> bool {
        let ([trial], Some(index)) = (trials, self.structure.owner(0)) else { return false };
        let plain = |size: &Size<'_>| {
            let probe = self.structure.frozen.inside(size.term);
            probe.is_some_and(|probe| {
                (1..=2).contains(&total_order(probe)) && probe.slots.iter().any(|slot| slot.order == total_order(probe))
            })
        };
        let mut others = self.sizes.iter().enumerate().filter(|(other, _)| *other != index);
        let is_number = |size: &Size<'_>| self.space.problem.graph.as_number(size.term.coefficient).is_some();
        self.space.problem.unknowns.is_empty()
            && self.sizes[index].elliptic
            && self.sizes[index].terms.iter().all(plain)
            && others.all(|(_, sizes)| matches!(&sizes.terms[..], [size] if is_number(size)))
            && self.energies[0].peclet < MILD_PECLET
            && trial.fixed.iter().all(|&ends| ends == [true; 2])
    }

    /// The most that a field is stiffer along an axis on whose faces its value is not given than along its softest.
    pub fn thinness(&self, trials: &[Trial]) -> f64 {
        let in_space = self.space.problem.domain.of_kind(AxisKind::Space);
        let of_scalar = |(energy, trial): (&Energy, &Trial)| {
            let loose = in_space.iter().filter(|&axis| trial.fixed[axis] == [false; 2]);
            loose.map(|axis| energy.stiffness[axis] / energy.shift).fold(0.0, f64::max)
        };
        self.energies.iter().zip(trials).map(of_scalar).fold(0.0, f64::max)
    }

    /// The frames of every real scalar, with a penalty for each condition that bears on it.
    pub fn trials(&self) -> Vec<Trial> {
        let (space, structure) = (self.space, self.structure);
        let mut conditions = vec![vec![Vec::new(); space.rank()]; structure.trial.len()];
        for index in (0..self.sizes.len()).filter(|&index| structure.roles[index] == Role::Condition) {
            let demands = self.demands(index);
            let strongest = demands.iter().map(|demand| demand.2).fold(0.0, f64::max);
            for (size, probe, demand) in demands {
                let Some(axis) = cuts(probe).iter().next().filter(|_| cuts(probe).len() == 1) else { continue };
                let slot = probe.slots[axis];
                let position = slot.at.map_or(0.0, |at| space.reference_position(axis, at.0));
                let whole_face = matches!(size.term.target, Target::Field(_)) && position.abs() == 1.0;
                if whole_face && demand >= LEADING_DEMAND * strongest && slot.order == total_order(probe) {
                    conditions[probe.scalar][axis].push((position > 0.0, slot.order));
                }
            }
        }
        let trial = |(scalar, conditions): (usize, Vec<Vec<(bool, usize)>>)| {
            let fixed = conditions.iter().map(|list| [false, true].map(|end| list.contains(&(end, 0)))).collect();
            let frames = conditions.into_iter().enumerate().map(|(axis, mut conditions)| {
                let order = structure.trial[scalar][axis];
                conditions.retain(|_| order > 0);
                conditions.sort_unstable();
                conditions.dedup();
                // A pressure is sought in L2, but a short time step makes its gradient count.
                let timed = space.problem.domain.time().is_some() && structure.highest[scalar][axis] > 0;
                let order = order.max(usize::from(timed));
                space.store.frame(&space.bases[axis], Seminorm::Trial { order, conditions })
            });
            Trial { frames: frames.collect(), fixed }
        };
        conditions.into_iter().enumerate().map(trial).collect()
    }
}
