//! Galerkin's weak form, for fields that are coupled through their fluxes, as tractions couple displacements.
//!
//! A slender body bends almost freely, so least squares would rather not bend it than accept the residual of a
//! singular corner. In the weak form no residual is left to trade: each flux joins the rows of its equation as the
//! boundary term of an integration by parts, and the test functions vanish where a value is given.

use super::structure::{cuts, has_default_loss, total_order};
use super::{Role, Structure};
use crate::language::ir::{AxisKind, Equation, Probe, Problem, Target};

#[derive(Clone, Debug)]
pub struct WeakForm {
    /// Per equation.
    pub fluxes: Vec<Option<Flux>>,
    /// Per real scalar and axis, the ends at which its value is given.
    pub fixed: Vec<Vec<[bool; 2]>>,
}

/// A condition on the normal derivative of one real scalar.
#[derive(Clone, Copy, Debug)]
pub struct Flux {
    /// The equation that governs the scalar.
    pub host: usize,
    pub axis: usize,
    pub upper: bool,
    /// The index of that derivative among the condition's terms, and of the second derivative among the host's.
    pub terms: (usize, usize),
}

impl WeakForm {
    /// `None` unless every field is of second order, has one value or one flux on each face, and some flux holds
    /// the slope of another field.
    pub fn recognise(problem: &Problem, structure: &Structure) -> Option<Self> {
        if !has_default_loss(problem) || structure.roles.contains(&Role::Relation) {
            return None;
        }
        let (axes, scalars) = (&problem.domain.axes, problem.graph.scalar_axes());
        let mut form = Self {
            fluxes: vec![None; structure.roles.len()],
            fixed: vec![vec![[false; 2]; axes.len()]; scalars.len()],
        };
        let (mut met, mut coupled) = (Vec::new(), false);
        for (index, equation) in problem.equations.iter().enumerate() {
            let Some((axis, upper)) = face_of(problem, structure, index) else { continue };
            let (term, probe) = subject(equation, axis)?;
            let host = structure.owner(probe.scalar)?;
            met.push((probe.scalar, axis, upper));
            if total_order(probe) == 0 {
                form.fixed[probe.scalar][axis][usize::from(upper)] = true;
                continue;
            }
            let is_second =
                |inner: &Probe| inner.scalar == probe.scalar && inner.slots[axis].order == 2 && total_order(inner) == 2;
            let mut terms = problem.equations[host].jacobian.iter();
            let second = terms.position(|term| structure.frozen.inside(term).is_some_and(is_second))?;
            form.fluxes[index] = Some(Flux { host, axis, upper, terms: (term, second) });
            coupled |= equation.probes().any(|other| other.scalar != probe.scalar && total_order(other) == 1);
        }
        let space = problem.domain.of_kind(AxisKind::Space);
        let is_closed = |scalar: usize| {
            let once =
                |axis: usize, upper: bool| met.iter().filter(|&&face| face == (scalar, axis, upper)).count() == 1;
            let closed = |axis: usize| axes[axis].periodic || (once(axis, false) && once(axis, true));
            structure.owner(scalar).is_some()
                && space.iter().all(|axis| structure.highest[scalar][axis] == 2 && closed(axis))
        };
        let mut free = (0..scalars.len()).filter(|scalar| !structure.frozen.scalars.contains(scalar));
        (coupled && free.all(is_closed)).then_some(form)
    }
}

/// The axis and end of a condition that holds on one whole face.
fn face_of(problem: &Problem, structure: &Structure, index: usize) -> Option<(usize, bool)> {
    let equation = &problem.equations[index];
    let first = equation.probes().next().filter(|_| structure.roles[index] == Role::Condition)?;
    let axis = cuts(first).iter().next().filter(|&axis| problem.domain.axes[axis].kind == AxisKind::Space)?;
    let (at, whole) = (first.slots[axis].at?, &problem.domain.axes[axis]);
    let on_face = |probe: &Probe| cuts(probe).len() == 1 && probe.slots[axis].at == Some(at);
    let pointwise = equation.jacobian.iter().all(|term| !matches!(term.target, Target::Integral { .. }));
    (pointwise && !whole.periodic && whole.is_end(at.0) && equation.probes().all(on_face))
        .then_some((axis, at.0 == whole.upper))
}

/// The term that a condition on a face gives: its one normal derivative, or else its one value.
fn subject(equation: &Equation, axis: usize) -> Option<(usize, &Probe)> {
    let highest = equation.probes().map(total_order).max().filter(|&order| order <= 1)?;
    let terms = equation.jacobian.iter().enumerate().filter_map(|(index, term)| Some((index, term.target.probe()?)));
    let mut leading = terms.filter(|(_, probe)| probe.slots[axis].order == highest);
    leading.next().filter(|_| leading.next().is_none())
}
