//! Fields that fall far below their largest values: how much their residuals still count, and whether they come back.

use crate::engines::polynomial::assemble::{Role, System};
use crate::engines::polynomial::error::tails::Tails;
use crate::engines::{Cause, Failure};
use crate::language::ir::Axis;
use crate::numerics::{Tensor, tensor};

/// The share of its largest value down to which a decaying field is carried. Its square must not underflow.
pub const FAINTEST: f64 = 1e-100;
/// Unless it is followed, a field is out of sight below this share of its peak, where it has lost two digits.
const SIGHT: f64 = 1e-2;
/// One that is followed is out of sight three digits above the size at which it is held.
const FOLLOWED_SIGHT: f64 = 1e3 * FAINTEST;
/// The exponent of growth from which an error made out of sight matters: about one digit.
const REGROWTH: f64 = 2.0;
/// About the ratio of a smooth field's largest value to its root mean square.
const CREST_FACTOR: f64 = 3.0;

/// What a run does about a field that falls far below its largest value.
#[derive(Clone, Copy, PartialEq)]
pub enum OnDecay {
    /// It measures errors against that value, and ends early once the field may have grown back.
    Watch,
    /// The same to the end of time.
    Ignore,
    /// It measures errors against the field's size on each slab.
    Follow,
}

/// The sizes of the fields so far, and what may have become of an error made while one was out of sight.
#[derive(Default)]
pub struct Fading {
    /// The share of its peak below which a field is out of sight.
    sight: f64,
    /// Per declared field, its largest size on any slab, and whether it has been out of sight since.
    fields: Vec<(f64, bool)>,
    /// The exponent of the growth that was possible since the first was.
    growth: f64,
    /// The largest share of its peak that such a field has had.
    returned: f64,
}

impl Fading {
    pub fn new(fields: usize, decay: OnDecay) -> Self {
        let sight = if decay == OnDecay::Follow { FOLLOWED_SIGHT } else { SIGHT };
        Self { sight, fields: vec![(0.0, false); fields], ..Self::default() }
    }

    /// Takes note of a field's size on a slab. `scale` is what its errors are measured against in the end.
    pub fn record(&mut self, field: usize, size: f64, scale: f64) {
        let peak = size.max(self.fields[field].0);
        self.fields[field].0 = peak;
        self.fields[field].1 |= size < self.sight * peak && self.has_risen(field, scale);
        self.returned = self.returned.max(if self.fields[field].1 { size / peak } else { 0.0 });
    }

    /// A field that is yet to rise, as before a pulse, has not decayed.
    pub fn has_risen(&self, field: usize, scale: f64) -> bool {
        self.fields[field].0 >= SIGHT * scale
    }

    pub fn allow_growth(&mut self, exponent: f64) {
        self.growth += if self.fields.iter().any(|field| field.1) { exponent } else { 0.0 };
    }

    pub fn may_have_regrown(&self) -> bool {
        self.growth > REGROWTH
    }

    /// The relative error that has grown from what was out of sight.
    pub fn error(&self, decay: OnDecay, tolerance: f64) -> f64 {
        match decay {
            // What is kept from underflow is too large, so all that comes of it is error.
            OnDecay::Follow => (self.sight * self.growth.exp()).min(self.returned),
            OnDecay::Ignore => (tolerance * self.growth.exp()).min(1.0),
            OnDecay::Watch => 0.0,
        }
    }
}

pub const LOST_IN_DECAY: &str = "a field decays too far to be followed and then grows back; solve for its logarithm";

pub fn underflow(time: &Axis) -> Failure {
    let message = format!("the solution falls below {FAINTEST:e} of its size, and what grows from there is unknown");
    Failure::error(Cause::Underflow, message).at(time.span).help(LOST_IN_DECAY)
}

/// A system measures residuals against its slab's fields, which may have decayed to this share of their largest values.
pub fn remaining_share(system: &System<'_>, tails: &Tails) -> f64 {
    (0..tails.scales.len()).map(|field| share_of(system, tails, field)).fold(0.0, f64::max)
}

/// Per equation, its misfit times the remaining share of the field that it governs, or else of those that it holds.
pub fn remaining_misfits(system: &System<'_>, tails: &Tails) -> Vec<f64> {
    let problem = system.space.problem;
    let share = |index: usize| {
        let scalars = problem.equations[index].probes().map(|probe| probe.scalar);
        let counts = |scalar: &usize| match system.structure.roles[index] {
            Role::Governs(governed) => *scalar == governed,
            _ => !system.structure.frozen.scalars.contains(scalar),
        };
        scalars.filter(counts).map(|scalar| share_of(system, tails, problem.field_of(scalar))).reduce(f64::max)
    };
    system.misfits().into_iter().enumerate().map(|(index, misfit)| misfit * share(index).unwrap_or(1.0)).collect()
}

fn share_of(system: &System<'_>, tails: &Tails, field: usize) -> f64 {
    (CREST_FACTOR * system.amplitudes.working[field] / tails.scales[field]).min(1.0)
}

/// Scales values that are not zero up to a size that can be squared.
pub fn keep_from_underflow(values: &mut Tensor, least: f64) {
    let size = tensor::largest(tensor::flat(values));
    if size > 0.0 && size < least {
        *values *= least / size;
    }
}
