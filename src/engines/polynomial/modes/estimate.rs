//! The errors of the eigenvalues and modes at one set of degrees, from their residuals, from the decay of their
//! coefficients, and from the change since the degrees before.

use num_complex::Complex64;

use super::eigenfunction::{Eigenfunction, fields_of, orthonormal, parts};
use crate::engines::polynomial::assemble::{Space, System};
use crate::engines::polynomial::error::tails::{Decay, Tails};
use crate::engines::polynomial::error::{harmonics, tails};
use crate::language::ir::{AxisSet, Problem};
use crate::numerics::eigen::{Goal, MAGNIFIED_ROUNDING, Ritz, Spectrum};

// The factors are empirical: with them, the estimates cover the errors of problems with known spectra.

/// One part of an error dominates another when it is this many times as large.
const DOMINANT: f64 = 100.0;
/// The most that a true error is taken to exceed the tail of the coefficients, or the iteration's bound.
const MOST_EXCESS: f64 = 30.0;
/// The margins on an error that follows from a model, and on a bare change between degrees.
const SAFETY: f64 = 2.0;
const SAFETY_OF_CHANGE: f64 = 3.0;
/// The ratios of successive residuals below which convergence is fast, and above which it shows no rate.
const FAST_FALL: f64 = 0.1;
const SLOW_FALL: f64 = 0.7;
/// Across a jump, the least ratio of one error to the one before.
const FALL_AT_JUMP: f64 = 0.3;
/// An eigenvalue with an error above this fraction of its size or of its distance from the shift is not yet found.
pub const UNSETTLED: f64 = 0.1;
/// The relative rounding of an eigenvalue.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The relative tail of coefficients that do not decay.
const UNRESOLVED: f64 = 1e-2;
/// A field below this share of a mode is at rest in it.
const AT_REST: f64 = 1e-3;

/// What was found at one set of degrees, with its errors.
#[derive(Default)]
pub struct Modes {
    pub spectrum: Spectrum,
    /// Per eigenvalue, its absolute error.
    pub errors: Vec<f64>,
    /// The largest relative errors of an eigenvalue and of a mode.
    pub eigenvalue_error: f64,
    pub mode_error: f64,
    /// Per eigenvalue, of unit length.
    pub(super) functions: Vec<Eigenfunction>,
    /// Per eigenvalue that is no guard, and per declared field, the error of the mode.
    pub(super) field_errors: Vec<Vec<f64>>,
    /// Per axis, the relative decay of the mode that is resolved worst along it.
    pub(super) decays: Vec<Decay>,
    /// The largest relative error of a mode that the decay alone suggests.
    pub(super) tail: f64,
    /// The largest relative error that higher degrees would lessen.
    pub(super) reducible: f64,
    /// The periodic axes along which a mode lacks a harmonic far beyond its last coefficients.
    pub(super) sparse: AxisSet,
}

impl Modes {
    pub(super) fn new(
        (spectrum, functions): (Spectrum, Vec<Eigenfunction>),
        coarser: &Self,
        system: &System<'_>,
        goal: &Goal,
    ) -> Self {
        let space = &system.space;
        let before = orthonormal(coarser.functions.iter().map(|function| function.fitted(space)).collect(), usize::MAX);
        let (mut decays, mut tail, mut change) = (vec![Decay::default(); space.rank()], 0.0f64, 0.0f64);
        let mut measured = Vec::new();
        for function in wanted(&spectrum, &functions) {
            let scales = scales(system, function);
            let errors = truncation(space, function, &scales, &mut decays);
            tail = tail.max(tails::relative(&errors, &scales));
            change = change.max(tails::relative(&largest(space, &function.orthogonal_to(&before)), &scales));
            measured.push((errors, scales));
        }
        // A weak form leaves no residual, so there the decay shows what the degrees have gained.
        let (fall, jumps) = (system.structure.weak.is_some().then_some(tail / coarser.tail), has_jumps(space.problem));
        let error = |ritz| eigenvalue_error(ritz, spectrum.shift, coarser, goal, jumps, fall);
        let errors = spectrum.values.iter().map(error).collect();
        // The change shows how far the decay was off at the lower degrees.
        let compares = !coarser.decays.is_empty() && tail > DOMINANT * tails::rounding(&space.bases);
        let correction = if compares { (change / coarser.tail.max(tail)).clamp(1.0, MOST_EXCESS) } else { 1.0 };
        let reducible = tail * correction;
        let mut modes = Self { spectrum, errors, functions, decays, tail, reducible, ..Self::default() };
        for ((ritz, &error), (tails, scales)) in modes.spectrum.values.iter().zip(&modes.errors).zip(measured) {
            let (left, relative) = (ritz.condition * ritz.unconverged, error / goal.scale(ritz.eigenvalue));
            let iteration = left / (ritz.eigenvalue - modes.spectrum.shift).norm();
            let errors = tails.iter().zip(&scales).map(|(tail, size)| (tail * correction).max(iteration * size));
            let errors: Vec<f64> = errors.collect();
            modes.mode_error = modes.mode_error.max(tails::relative(&errors, &scales));
            modes.eigenvalue_error = modes.eigenvalue_error.max(relative);
            if error > MOST_EXCESS * left || ritz.residual > DOMINANT * ritz.unconverged {
                modes.reducible = modes.reducible.max(relative);
            }
            modes.field_errors.push(errors);
        }
        modes.add_harmonics(system, goal);
        modes
    }

    /// Counts the waves that the equations ask for beyond the degree of a periodic axis.
    fn add_harmonics(&mut self, system: &System<'_>, goal: &Goal) {
        let (space, problem) = (&system.space, system.space.problem);
        let Some(eigen) = problem.eigen.as_ref().filter(|_| space.bases.iter().any(|basis| basis.periodic)) else {
            return;
        };
        for (index, field_errors) in self.field_errors.iter_mut().enumerate() {
            let (eigenvalue, function) = (self.spectrum.values[index].eigenvalue, &self.functions[index]);
            let (scales, mut states) = (scales(system, function), function.states(eigen.imaginary.is_some()));
            for state in &mut states {
                state.unknowns = vec![eigenvalue.im; problem.unknowns.len()];
                state.unknowns[eigen.real] = eigenvalue.re;
            }
            for axis in (0..space.rank()).filter(|&axis| space.bases[axis].periodic) {
                let of_states = states.iter().map(|state| harmonics::beyond(space, state, &scales, axis));
                let missed = of_states.fold(0.0, f64::max);
                if !self.decays[axis].misses(missed, &space.bases) {
                    continue;
                }
                field_errors.iter_mut().zip(&scales).for_each(|(error, size)| *error = error.max(missed * size));
                self.errors[index] = self.errors[index].max(missed * goal.scale(eigenvalue));
                self.mode_error = self.mode_error.max(missed);
                self.eigenvalue_error = self.eigenvalue_error.max(missed);
                if missed > goal.tolerance {
                    self.sparse = self.sparse.with(axis);
                }
            }
        }
    }

    /// Whether the error is more than the decay accounts for, as when a mode is seen for the first time.
    pub fn is_unconfirmed(&self) -> bool {
        self.reducible > DOMINANT * self.tail
    }

    /// Whether an eigenvalue has ever more and ever rougher modes, as zero has for the curl of the curl.
    /// Such modes solve the equations exactly, and yet their coefficients do not decay at any degree.
    pub(super) fn repeats_endlessly(&self, coarser: &Self, space: &Space<'_>, goal: &Goal) -> bool {
        let is_exact = |ritz: &Ritz| ritz.is_guard || ritz.residual < MAGNIFIED_ROUNDING * goal.scale(ritz.eigenvalue);
        let is_rough =
            |modes: &Self| modes.decays.iter().zip(&space.bases).any(|(d, b)| !b.periodic && d.error > UNRESOLVED);
        let settled = self.eigenvalue_error < goal.tolerance.max(MAGNIFIED_ROUNDING);
        settled && self.spectrum.values.iter().all(is_exact) && is_rough(self) && is_rough(coarser)
    }

    /// The nearest eigenvalue, and its error.
    pub fn nearest(&self, eigenvalue: Complex64) -> Option<(&Ritz, f64)> {
        let (index, _) = self.spectrum.distances(eigenvalue).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((&self.spectrum.values[index], self.errors[index]))
    }
}

/// The eigenfunctions that are not those of guards.
pub fn wanted<'a>(spectrum: &Spectrum, functions: &'a [Eigenfunction]) -> &'a [Eigenfunction] {
    &functions[..spectrum.values.iter().filter(|ritz| !ritz.is_guard).count()]
}

/// Whether a coefficient may jump or have a kink.
pub fn has_jumps(problem: &Problem) -> bool {
    problem.equations.iter().any(|equation| problem.graph.has_switch(equation.residual))
}

/// The larger of a bound from the residual, and of what remains if the error keeps falling by the ratio `fall`.
fn eigenvalue_error(
    ritz: &Ritz,
    shift: Complex64,
    coarser: &Modes,
    goal: &Goal,
    jumps: bool,
    fall: Option<f64>,
) -> f64 {
    let (distance, rounding) = ((ritz.eigenvalue - shift).norm(), ROUNDING * (ritz.eigenvalue.norm() + goal.scale));
    // The iteration's residual moves an eigenvalue in proportion, and the degrees' residual by its square.
    let bound = SAFETY * ritz.condition * (ritz.unconverged + ritz.residual.powi(2) / distance) + rounding;
    let Some((before, error_before)) = coarser.nearest(ritz.eigenvalue) else { return bound.max(distance) };
    let change = (ritz.eigenvalue - before.eigenvalue).norm();
    let fall = fall.unwrap_or(ritz.residual / before.residual).min(1.0);
    let resolved = ritz.residual < DOMINANT * ritz.unconverged && ritz.residual < goal.tolerance * distance;
    bound.max(match fall {
        // The cubature of a jump errs erratically, by an amount that no residual shows.
        _ if jumps && !resolved => (SAFETY * change).max(FALL_AT_JUMP * error_before.min(UNSETTLED * distance)),
        // The error falls like the residual for some operators, and like its square for self-adjoint ones.
        ..FAST_FALL => SAFETY * SAFETY_OF_CHANGE * change * fall.powf(1.5),
        ..SLOW_FALL => SAFETY * change * fall / (1.0 - fall * fall),
        _ if resolved => SAFETY_OF_CHANGE * change,
        // The degrees that limit the error may not have risen, and then the change shows nothing of it.
        _ => (SAFETY_OF_CHANGE * change).max((error_before * fall * fall).min(ritz.condition * ritz.residual)),
    })
}

/// Per declared field, about its largest modulus.
fn largest(space: &Space<'_>, function: &Eigenfunction) -> Vec<f64> {
    let mut sizes = vec![0.0f64; space.problem.fields.len()];
    for (component, field) in function.0.iter().zip(fields_of(space.problem)) {
        let [re, im] =
            parts(component).map(|part| tails::largest(&space.bases, space.problem.fields[field].axes, &part));
        sizes[field] = sizes[field].max(re.hypot(im));
    }
    sizes
}

/// Per declared field, what its tolerance is relative to. One that a mode leaves at rest is measured by the others.
fn scales(system: &System<'_>, function: &Eigenfunction) -> Vec<f64> {
    let (sizes, amplitudes) = (largest(&system.space, function), &system.amplitudes.working);
    let whole = tails::relative(&sizes, amplitudes);
    let of_field =
        |(&size, amplitude): (&f64, &f64)| if size < AT_REST * whole * amplitude { whole * amplitude } else { size };
    sizes.iter().zip(amplitudes).map(of_field).collect()
}

/// Per declared field, what lies beyond the degrees. Each of `worst` is raised to this mode's decay.
fn truncation(space: &Space<'_>, function: &Eigenfunction, scales: &[f64], worst: &mut [Decay]) -> Vec<f64> {
    let mut errors = vec![0.0f64; scales.len()];
    for state in function.states(space.problem.fields.iter().any(|field| field.complex)) {
        let tails = Tails::relative_to(space, &state, |field, _| scales[field]);
        errors.iter_mut().zip(tails.errors).for_each(|(error, tail)| *error = error.max(tail));
        let worse = worst.iter_mut().zip(tails.axes).filter(|(worst, decay)| decay.error > worst.error);
        worse.for_each(|(worst, decay)| *worst = decay);
    }
    errors
}
