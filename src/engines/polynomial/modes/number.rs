//! The modes as they are reported: chosen, numbered and scaled.

use std::cmp::Ordering;

use num_complex::Complex64;

use super::iterate::Goal;
use super::judge::Judged;
use super::peak::largest_value;
use super::shape;
use super::shape::Eigenvector;
use crate::engines::polynomial::assemble::Space;
use crate::engines::polynomial::fields::{Mode, Piece};

/// Eigenvalues that differ by more than this fraction never count as one, however large their errors.
const DISTINCT: f64 = 1e-4;

struct Candidate {
    eigenvalue: Complex64,
    error: f64,
    /// How far another eigenvalue may be and still be the same.
    blur: f64,
    shape: Eigenvector,
    field_errors: Vec<f64>,
    /// The share that the mode of a close eigenvalue may have in this one.
    mixing: f64,
}

/// The modes in their order, and per declared field the largest error in any of them.
pub fn numbered(judged: &Judged, space: &Space<'_>, goal: &Goal, complex: bool) -> (Vec<Mode>, Vec<f64>) {
    let pairs = judged.found.pairs.iter().zip(&judged.errors).zip(&judged.shape_errors);
    let candidates = pairs.map(|((pair, &error), field_errors)| {
        let (eigenvalue, scale) = (pair.eigenvalue, goal.scale(pair.eigenvalue));
        let gaps = judged.found.pairs.iter().map(|other| (other.eigenvalue - eigenvalue).norm());
        Candidate {
            eigenvalue: if eigenvalue.im.abs() <= error { eigenvalue.re.into() } else { eigenvalue },
            error,
            blur: error.min(DISTINCT * scale),
            shape: pair.shape.clone(),
            field_errors: field_errors.clone(),
            mixing: pair.unconverged / gaps.filter(|&gap| gap > 2.0 * error).fold(f64::INFINITY, f64::min),
        }
    });
    let mut repeats = in_order(candidates.collect(), |value| value.re)
        .into_iter()
        .flat_map(|group| in_order(group, |value| value.im))
        .collect::<Vec<_>>();
    repeats.iter_mut().for_each(|repeats| untangle(repeats, complex));
    let mut field_errors = vec![0.0f64; space.problem.fields.len()];
    let scale = |candidate: Candidate| {
        let peak = largest_value(space, &candidate.shape);
        for (largest, error) in field_errors.iter_mut().zip(&candidate.field_errors) {
            *largest = largest.max(error / peak.norm()).max(candidate.mixing);
        }
        let states = candidate.shape.map(|z| z.fdiv(peak)).states(complex);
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
fn in_order(mut candidates: Vec<Candidate>, key: impl Fn(Complex64) -> f64) -> Vec<Vec<Candidate>> {
    candidates.sort_by(|a, b| key(a.eigenvalue).total_cmp(&key(b.eigenvalue)));
    let mut groups: Vec<Vec<Candidate>> = Vec::new();
    for next in candidates {
        let agrees = |known: &Candidate| key(next.eigenvalue) - key(known.eigenvalue) <= known.blur + next.blur;
        match groups.last_mut().filter(|group| group.iter().any(agrees)) {
            Some(group) => group.push(next),
            None => groups.push(vec![next]),
        }
    }
    groups
}

/// Gives a repeated eigenvalue orthogonal modes.
fn untangle(repeats: &mut [Candidate], complex: bool) {
    let real = !complex && repeats.iter().all(|candidate| candidate.eigenvalue.im == 0.0);
    let shapes: Vec<Eigenvector> = repeats.iter().map(|candidate| candidate.shape.clone()).collect();
    if let Some(shapes) = (shapes.len() > 1).then(|| shape::canonical(&shapes, real)).flatten() {
        repeats.iter_mut().zip(shapes).for_each(|(candidate, shape)| candidate.shape = shape);
    }
}

/// Drops the farthest until `count` remain. Of equally far ones, the lower imaginary part goes, then the later one.
fn nearest(mut candidates: Vec<Candidate>, goal: &Goal) -> Vec<Candidate> {
    let distance = |candidate: &Candidate| (candidate.eigenvalue - goal.target).norm();
    while candidates.len() > goal.count {
        let farther = |(_, a): &(usize, &Candidate), (_, b): &(usize, &Candidate)| {
            let differences = [distance(a) - distance(b), b.eigenvalue.im - a.eigenvalue.im];
            let telling = differences.into_iter().find(|difference| difference.abs() > a.blur + b.blur);
            telling.map_or(Ordering::Equal, |difference| difference.total_cmp(&0.0))
        };
        let farthest = candidates.iter().enumerate().max_by(farther).map_or(0, |(index, _)| index);
        candidates.remove(farthest);
    }
    candidates
}
