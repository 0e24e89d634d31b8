//! Arithmetic on plain vectors.

use faer::linalg::matmul::dot::inner_prod;
use faer::{ColRef, Conj};

use super::tensor::{self, CHUNK};

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let part = |index: usize, a: &[f64]| {
        let b = ColRef::from_slice(&b[index * CHUNK..][..a.len()]);
        inner_prod(ColRef::from_slice(a).transpose(), Conj::No, b, Conj::No)
    };
    tensor::reduce_chunks(a, CHUNK, part, |sum, part| sum + part)
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// `target += factor * source`.
pub fn add(target: &mut [f64], factor: f64, source: &[f64]) {
    tensor::zip(target, source, |target, source| target + factor * source);
}

pub fn scaled(factor: f64, mut values: Vec<f64>) -> Vec<f64> {
    tensor::for_each_chunk(&mut values, CHUNK, |_, run| run.iter_mut().for_each(|value| *value *= factor));
    values
}

/// One at `position`, and zero elsewhere.
pub fn unit(length: usize, position: usize) -> Vec<f64> {
    (0..length).map(|index| f64::from(index == position)).collect()
}

/// The same numbers in [-1, 1) for the same seed, on every machine.
pub fn random(seed: u64, length: usize) -> Vec<f64> {
    let mut state = seed.wrapping_mul(2).wrapping_add(0x2545_f491_4f6c_dd1d);
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    (0..length).map(|_| next()).collect()
}
