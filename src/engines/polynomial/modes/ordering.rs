//! The modes as they are reported: chosen, in_reported_order and scaled.

use std::cmp::Ordering;

use num_complex::Complex64;

use super::eigenfunction::{Eigenfunction, canonical};
use super::estimate::Modes;
use super::normalise::largest_value;
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::fields::{Mode, Piece};
use crate::numerics::eigen::Goal;

/// Eigenvalues that differ by more than this fraction never count as one, however large their errors.
const DISTINCT: f64 = 1e-4;

struct Candidate {
    eigenvalue: Complex64,
    error: f64,
    /// How far another eigenvalue may be and still be the same.
    radius: f64,
    function: Eigenfunction,
    field_errors: Vec<f64>,
    /// The share that the mode of a close eigenvalue may have in this one.
    mixing: f64,
}

/// The modes in their order, and per declared field the largest error in any of them.
pub fn in_reported_order(found: &Modes, space: &Space<'_>, goal: &Goal, complex: bool) -> (Vec<Mode>, Vec<f64>) {
    let pairs = found.spectrum.values.iter().zip(&found.errors).zip(&found.functions).zip(&found.field_errors);
    let candidates = pairs.map(|(((ritz, &error), function), field_errors)| {
        let (eigenvalue, scale) = (ritz.eigenvalue, goal.scale(ritz.eigenvalue));
        let gaps = found.spectrum.distances(eigenvalue);
        Candidate {
            eigenvalue: if eigenvalue.im.abs() <= error { eigenvalue.re.into() } else { eigenvalue },
            error,
            radius: error.min(DISTINCT * scale),
            function: function.clone(),
            field_errors: field_errors.clone(),
            mixing: ritz.unconverged / gaps.filter(|&gap| gap > 2.0 * error).fold(f64::INFINITY, f64::min),
        }
    });
    let mut repeats = clusters(candidates.collect(), |value| value.re)
        .into_iter()
        .flat_map(|group| clusters(group, |value| value.im))
        .collect::<Vec<_>>();
    repeats.iter_mut().for_each(|repeats| orthogonalise(repeats, complex));
    let mut field_errors = vec![0.0f64; space.problem.fields.len()];
    let scale = |candidate: Candidate| {
        let peak = largest_value(space, &candidate.function);
        for (largest, error) in field_errors.iter_mut().zip(&candidate.field_errors) {
            *largest = largest.max(error / peak.norm()).max(candidate.mixing);
        }
        let states = candidate.function.map(|z| z.fdiv(peak)).states(complex);
        let mut pieces = states.into_iter().map(|state| Piece { bases: space.bases.clone(), scalars: state.scalars });
        Mode {
            eigenvalue: candidate.eigenvalue,
            error: candidate.error,
            piece: pieces.next().unwrap_or_default(),
            imaginary: pieces.next().filter(|_| candidate.eigenvalue.im != 0.0),
        }
    };
    let modes = nearest(repeats.into_iter().flatten().collect(), goal).into_iter().map(scale).collect();
    (modes, field_errors)
}

/// Groups in which a key agrees within the errors, in its rising order.
fn clusters(mut candidates: Vec<Candidate>, key: impl Fn(Complex64) -> f64) -> Vec<Vec<Candidate>> {
    candidates.sort_by(|a, b| key(a.eigenvalue).total_cmp(&key(b.eigenvalue)));
    let mut groups: Vec<Vec<Candidate>> = Vec::new();
    for next in candidates {
        let agrees = |known: &Candidate| key(next.eigenvalue) - key(known.eigenvalue) <= known.radius + next.radius;
        match groups.last_mut().filter(|group| group.iter().any(agrees)) {
            Some(group) => group.push(next),
            None => groups.push(vec![next]),
        }
    }
    groups
}

/// Gives a repeated eigenvalue orthogonal modes.
fn orthogonalise(repeats: &mut [Candidate], complex: bool) {
    let real = !complex && repeats.iter().all(|candidate| candidate.eigenvalue.im == 0.0);
    let functions: Vec<Eigenfunction> = repeats.iter().map(|candidate| candidate.function.clone()).collect();
    if let Some(functions) = (functions.len() > 1).then(|| canonical(&functions, real)).flatten() {
        repeats.iter_mut().zip(functions).for_each(|(candidate, function)| candidate.function = function);
    }
}

/// Drops the farthest until `count` remain. Of equally far ones, the lower imaginary part goes, then the later one.
fn nearest(mut candidates: Vec<Candidate>, goal: &Goal) -> Vec<Candidate> {
    let distance = |candidate: &Candidate| (candidate.eigenvalue - goal.target).norm();
    while candidates.len() > goal.count {
        let farther = |(_, a): &(usize, &Candidate), (_, b): &(usize, &Candidate)| {
            let differences = [distance(a) - distance(b), b.eigenvalue.im - a.eigenvalue.im];
            let decisive = differences.into_iter().find(|difference| difference.abs() > a.radius + b.radius);
            decisive.map_or(Ordering::Equal, |difference| difference.total_cmp(&0.0))
        };
        let farthest = candidates.iter().enumerate().max_by(farther).map_or(0, |(index, _)| index);
        candidates.remove(farthest);
    }
    candidates
}
