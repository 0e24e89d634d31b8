//! How large each field and unknown is: as it stands, and as the terms beside it imply.

use std::collections::BTreeSet;

use super::sample::Sizes;
use super::{Role, State, Structure};
use crate::language::ir::{Problem, Target};
use crate::numerics::{Tensor, tensor};

/// No field in time is weighed as less than this share of the largest, so that the square of its weight is a number.
const RANGE: f64 = 1e-120;
/// A field is weighed as at least this share of the size that its terms imply, so that one near zero does not outweigh
/// the others. Empirical.
const LEAST_WEIGHED: f64 = 1e-3;
/// Below this share of that size a field counts as zero, and its error is relative to that size.
pub const NEARLY_ZERO: f64 = 1e-6;

/// One entry per declared field, then one per unknown.
#[derive(Clone, Debug, Default)]
pub struct Amplitudes {
    /// The size at which a field's terms match the others in its equations. Zero where nothing tells.
    pub implied: Vec<f64>,
    /// The positive size that the loss is scaled by.
    pub working: Vec<f64>,
    /// The largest share of a constrained field's norm that lies above the lowest third of its modes, times
    /// their number. It stays near one where the boundary values jump, and falls for a smooth field.
    pub roughness: f64,
}

impl Amplitudes {
    pub(super) fn new(problem: &Problem, structure: &Structure, state: &State, sizes: &[Sizes<'_>]) -> Self {
        let of_scalar = |scalar: usize| {
            let (values, axes) = (tensor::flat(&state.scalars[scalar]), problem.graph.scalar_axes()[scalar]);
            super::sample::root_mean_square(values) * (values.len() as f64 / 2f64.powi(axes.len() as i32)).sqrt()
        };
        let fields = problem.fields.iter().map(|field| field.scalars.clone().map(of_scalar).fold(0.0, f64::max));
        let actual: Vec<f64> = fields.chain(state.unknowns.iter().map(|value| value.abs())).collect();
        let mut known = actual.clone();
        // Per item, the equations that hold it.
        let mut holders = vec![Vec::new(); known.len()];
        for (sizes, &role) in sizes.iter().zip(&structure.roles) {
            let items = BTreeSet::from_iter(sizes.terms.iter().map(|size| item_of(problem, &size.term.target)));
            items.into_iter().for_each(|item| holders[item].push((sizes, role)));
        }
        let negligible = |item: usize| structure.frozen.negligible.get(item).copied().filter(|&size| size > 0.0);
        // What is still zero takes its size from its conditions, or else from its equations, one neighbour at a time.
        while let Some(first) = known.iter().position(|&size| size == 0.0) {
            let mut found = (first..known.len()).filter(|&item| known[item] == 0.0).filter_map(|item| {
                let [on_faces, inside] = implied(problem, &holders[item], &known, item);
                Some((item, if on_faces > 0.0 { on_faces } else { inside })).filter(|(_, size)| size.is_normal())
            });
            let (item, size) = found.next().unwrap_or((first, negligible(first).unwrap_or(1.0)));
            known[item] = size;
        }
        let implied = (0..known.len()).map(|item| implied(problem, &holders[item], &known, item));
        let implied: Vec<f64> =
            implied.map(|[a, b]| a.max(b)).map(|size| if size.is_finite() { size } else { 0.0 }).collect();
        let faintest = if problem.domain.time().is_some() { RANGE * tensor::largest(&known) } else { 0.0 };
        let least = |field: usize| negligible(field).map_or(faintest, |size| size.max(faintest));
        let floor = |item: usize| {
            if item < problem.fields.len() { (LEAST_WEIGHED * implied[item]).max(least(item)) } else { 0.0 }
        };
        let working = (0..known.len()).map(|item| known[item].max(floor(item))).collect();
        let roughness = |scalar: usize| {
            let whole = &state.scalars[scalar];
            let third: Vec<usize> = whole.shape().iter().map(|length| length.div_ceil(3).max(8.min(*length))).collect();
            let squares = |values: &Tensor| {
                values.iter().map(|value| (value / known[problem.field_of(scalar)]).powi(2)).sum::<f64>()
            };
            ((squares(whole) - squares(&tensor::resized(whole, &third))).max(0.0) / 2f64.powi(whole.ndim() as i32))
                .sqrt()
                * whole.shape().iter().copied().max().unwrap_or(1) as f64
        };
        let constrained = structure.roles.contains(&Role::Relation) && problem.domain.time().is_none();
        let governed = (0..state.scalars.len()).filter(|&scalar| constrained && structure.owner(scalar).is_some());
        Self { implied, working, roughness: governed.map(roughness).fold(0.0, f64::max) }
    }

    pub(super) fn of(&self, problem: &Problem, target: &Target) -> f64 {
        self.working[item_of(problem, target)]
    }

    /// What the tolerance of an item with this largest value is relative to.
    pub fn scale(&self, item: usize, largest: f64) -> f64 {
        if largest < NEARLY_ZERO * self.implied[item] { self.implied[item] } else { largest }
    }
}

fn item_of(problem: &Problem, target: &Target) -> usize {
    match target {
        Target::Unknown(index) => problem.fields.len() + index,
        Target::Field(probe) | Target::Integral { probe, .. } => problem.field_of(probe.scalar),
    }
}

/// The size that an item's conditions imply, and the size that its other equations do.
fn implied(problem: &Problem, holders: &[(&Sizes<'_>, Role)], known: &[f64], item: usize) -> [f64; 2] {
    let governs = |role: Role| matches!(role, Role::Governs(scalar) if problem.field_of(scalar) == item);
    let governed = holders.iter().any(|&(_, role)| governs(role));
    let mut result = [0.0f64; 2];
    for &(sizes, role) in holders {
        let (mut own, mut others, mut valued) = (0.0, sizes.data, false);
        for size in &sizes.terms {
            match item_of(problem, &size.term.target) {
                other if other != item => others = others.max(size.typical * known[other]),
                _ => {
                    own += size.typical;
                    valued |=
                        size.term.target.probe().is_some_and(|probe| probe.slots.iter().all(|slot| slot.order == 0));
                }
            }
        }
        if own > 0.0 && (role == Role::Condition || !governed || governs(role)) {
            let slot = &mut result[usize::from(role != Role::Condition || !valued)];
            *slot = slot.max(others / own);
        }
    }
    result
}
