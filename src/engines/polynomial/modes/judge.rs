//! The errors of the eigenvalues and modes at one set of degrees, from their residuals, from the decay of their
//! coefficients, and from the change since the degrees before.

use num_complex::Complex64;

use super::iterate::{Found, Goal, Ritz};
use super::shape;
use super::shape::{Eigenvector, fields_of, parts};
use crate::engines::polynomial::assemble::{Space, System};
use crate::engines::polynomial::error::tails::Decay;
use crate::engines::polynomial::error::{harmonics, tails};
use crate::language::ir::{AxisSet, Problem};

/// What was found at one set of degrees, with its errors.
pub struct Judged {
    pub found: Found,
    /// Per pair, the absolute error of its eigenvalue.
    pub errors: Vec<f64>,
    /// Per pair that is no guard, and per declared field, the error of its shape.
    pub shape_errors: Vec<Vec<f64>>,
    /// Per axis, the relative decay of the mode that is resolved worst along it.
    pub decays: Vec<Decay>,
    /// The largest relative error of a mode that the decay alone suggests.
    pub tail: f64,
    /// The largest relative errors of a mode and of an eigenvalue.
    pub of_modes: f64,
    pub of_eigenvalues: f64,
    /// The largest relative error that higher degrees would lessen.
    pub reducible: f64,
    /// The periodic axes along which a mode lacks a harmonic far beyond its last coefficients.
    pub sparse: AxisSet,
}

impl Judged {
    pub fn new(found: Found, earlier: Option<&Self>, system: &System<'_>, goal: &Goal) -> Self {
        let (space, amplitudes) = (&system.space, &system.amplitudes.working);

        let before = earlier.iter().flat_map(|earlier| &earlier.found.pairs).map(|pair| pair.shape.fitted(space));
        let before = shape::orthonormal(before.collect(), usize::MAX);
        let (mut decays, mut tail, mut change) = (vec![Decay::default(); space.rank()], 0.0f64, 0.0f64);
        let mut measured = Vec::new();
        for pair in found.pairs.iter().filter(|pair| !pair.is_guard) {
            let scales = scales(space, &pair.shape, amplitudes);
            let tails = tails(space, &pair.shape, &scales, &mut decays);
            tail = tail.max(tails::relative(&tails, &scales));
            change = change.max(tails::relative(&largest(space, &pair.shape.beyond(&before)), &scales));
            measured.push((tails, scales));
        }
        // A weak form leaves no residual, so there the decay shows what the degrees have gained.
        let fall = earlier.filter(|_| system.structure.weak.is_some()).map(|earlier| tail / earlier.tail);
        let jumps = has_jumps(space.problem);
        let errors =
            found.pairs.iter().map(|pair| eigenvalue_error(pair, found.shift, earlier, goal, jumps, fall)).collect();
        // The change shows how far the decay was off at the lower degrees.
        let telling = earlier.filter(|_| tail > 100.0 * tails::rounding(&space.bases));
        let correction = telling.map_or(1.0, |earlier| (change / earlier.tail.max(tail)).clamp(1.0, 30.0));
        let (shape_errors, reducible) = (Vec::new(), tail * correction);
        let mut judged = Self {
            found,
            errors,
            shape_errors,
            decays,
            tail,
            of_modes: 0.0,
            of_eigenvalues: 0.0,
            reducible,
            sparse: AxisSet::EMPTY,
        };
        for ((pair, error), (tails, scales)) in judged.found.pairs.iter().zip(&judged.errors).zip(measured) {
            let (left, relative) = (pair.condition * pair.unconverged, error / goal.scale(pair.eigenvalue));
            let iteration = left / (pair.eigenvalue - judged.found.shift).norm();
            let errors = tails.iter().zip(&scales).map(|(tail, size)| (tail * correction).max(iteration * size));
            let errors: Vec<f64> = errors.collect();
            judged.of_modes = judged.of_modes.max(tails::relative(&errors, &scales));
            judged.of_eigenvalues = judged.of_eigenvalues.max(relative);
            judged.reducible = judged
                .reducible
                .max(if *error > 30.0 * left || pair.residual > 100.0 * pair.unconverged { relative } else { 0.0 });
            judged.shape_errors.push(errors);
        }
        judged.count_harmonics(system, goal);
        judged
    }

    fn count_harmonics(&mut self, system: &System<'_>, goal: &Goal) {
        let (space, problem) = (&system.space, system.space.problem);
        let Some(eigen) = problem.eigen.as_ref().filter(|_| space.bases.iter().any(|basis| basis.periodic)) else {
            return;
        };
        for ((pair, error), shape_errors) in self.found.pairs.iter().zip(&mut self.errors).zip(&mut self.shape_errors) {
            let scales = scales(space, &pair.shape, &system.amplitudes.working);
            let mut states = pair.shape.states(problem.fields.iter().any(|field| field.complex));
            for state in &mut states {
                state.unknowns = vec![pair.eigenvalue.im; problem.unknowns.len()];
                state.unknowns[eigen.real] = pair.eigenvalue.re;
            }
            for axis in (0..space.rank()).filter(|&axis| space.bases[axis].periodic) {
                let of_states = states.iter().map(|state| harmonics::beyond(space, state, &scales, axis));
                let missed = of_states.fold(0.0, f64::max);
                if !self.decays[axis].misses(missed, &space.bases) {
                    continue;
                }
                shape_errors.iter_mut().zip(&scales).for_each(|(error, size)| *error = error.max(missed * size));
                *error = error.max(missed * goal.scale(pair.eigenvalue));
                (self.of_modes, self.of_eigenvalues) = (self.of_modes.max(missed), self.of_eigenvalues.max(missed));
                if missed > goal.tolerance {
                    self.sparse = self.sparse.with(axis);
                }
            }
        }
    }

    pub fn relative(&self) -> f64 {
        self.of_modes.max(self.of_eigenvalues)
    }

    /// Whether the error is more than the decay accounts for, as when a mode is seen for the first time.
    pub fn is_unconfirmed(&self) -> bool {
        self.reducible > 100.0 * self.tail
    }

    /// Whether an eigenvalue has ever more and ever rougher modes, as zero has for the curl of the curl.
    /// Such modes solve the equations exactly, and yet their coefficients do not decay at any degree.
    pub fn repeats_endlessly(&self, earlier: &Self, space: &Space<'_>, goal: &Goal) -> bool {
        let is_exact = |pair: &Ritz| pair.is_guard || pair.residual < 1e-9 * goal.scale(pair.eigenvalue);
        let is_rough =
            |judged: &Self| judged.decays.iter().zip(&space.bases).any(|(d, b)| !b.periodic && d.error > 1e-2);
        let settled = self.of_eigenvalues < goal.tolerance.max(1e-9) && self.found.pairs.iter().all(is_exact);
        settled && is_rough(self) && is_rough(earlier)
    }

    /// The pair with the nearest eigenvalue, and that eigenvalue's error.
    pub fn nearest(&self, eigenvalue: Complex64) -> Option<(&Ritz, f64)> {
        let pairs = self.found.pairs.iter().zip(self.errors.iter().copied());
        pairs.min_by(|a, b| (a.0.eigenvalue - eigenvalue).norm().total_cmp(&(b.0.eigenvalue - eigenvalue).norm()))
    }
}

/// Whether a coefficient may jump or have a kink.
pub fn has_jumps(problem: &Problem) -> bool {
    problem.equations.iter().any(|equation| problem.graph.has_switch(equation.residual))
}

fn eigenvalue_error(
    pair: &Ritz,
    shift: Complex64,
    earlier: Option<&Judged>,
    goal: &Goal,
    jumps: bool,
    fall: Option<f64>,
) -> f64 {
    let distance = (pair.eigenvalue - shift).norm();
    let rounding = 16.0 * f64::EPSILON * (pair.eigenvalue.norm() + goal.scale);
    // The iteration's residual moves an eigenvalue in proportion, and the degrees' residual by its square.
    let own = 2.0 * pair.condition * (pair.unconverged + pair.residual.powi(2) / distance) + rounding;
    let Some((before, error_before)) = earlier.and_then(|earlier| earlier.nearest(pair.eigenvalue)) else {
        return own.max(distance);
    };
    let (change, fall) =
        ((pair.eigenvalue - before.eigenvalue).norm(), fall.unwrap_or(pair.residual / before.residual).min(1.0));
    let resolved = pair.residual < 100.0 * pair.unconverged && pair.residual < goal.tolerance * distance;
    let foreseen = match fall {
        // The cubature of a jump errs erratically, by an amount that no residual shows.
        _ if jumps && !resolved => (2.0 * change).max(0.3 * error_before.min(0.1 * distance)),
        ..0.1 => 6.0 * change * fall.powf(1.5),
        ..0.7 => 2.0 * change * fall / (1.0 - fall * fall),
        _ if resolved => 3.0 * change,
        // The degrees that limit the error may not have risen, and then the change shows nothing of it.
        _ => (3.0 * change).max((error_before * fall * fall).min(pair.condition * pair.residual)),
    };
    own.max(foreseen)
}

/// Per declared field, about its largest modulus.
fn largest(space: &Space<'_>, shape: &Eigenvector) -> Vec<f64> {
    let mut sizes = vec![0.0f64; space.problem.fields.len()];
    for (component, field) in shape.0.iter().zip(fields_of(space.problem)) {
        let [re, im] =
            parts(component).map(|part| tails::largest(&space.bases, space.problem.fields[field].axes, &part));
        sizes[field] = sizes[field].max(re.hypot(im));
    }
    sizes
}

/// Per declared field, what its tolerance is relative to. One that a mode leaves at rest is measured by the others.
fn scales(space: &Space<'_>, shape: &Eigenvector, amplitudes: &[f64]) -> Vec<f64> {
    let sizes = largest(space, shape);
    let whole = tails::relative(&sizes, amplitudes);
    let of_field =
        |(&size, amplitude): (&f64, &f64)| if size < 1e-3 * whole * amplitude { whole * amplitude } else { size };
    sizes.iter().zip(amplitudes).map(of_field).collect()
}

/// Per declared field, what lies beyond the degrees. Each of `worst` is raised to this mode's decay.
fn tails(space: &Space<'_>, shape: &Eigenvector, scales: &[f64], worst: &mut [Decay]) -> Vec<f64> {
    let mut errors = vec![0.0f64; scales.len()];
    for (component, field) in shape.0.iter().zip(fields_of(space.problem)) {
        let (axes, size) = (space.problem.fields[field].axes, scales[field]);
        for part in parts(component) {
            let mut error = tails::rounding(&space.bases) * size;
            for axis in axes.iter() {
                let decay = Decay::new(&space.bases, axes, &part, axis, size);
                error += decay.error;
                if decay.error / size > worst[axis].error {
                    worst[axis] = Decay { error: decay.error / size, ..decay };
                }
            }
            errors[field] = errors[field].max(error.min(2.0 * size));
        }
    }
    errors
}
