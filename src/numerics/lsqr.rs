//! The LSQR iteration of Paige and Saunders.

use super::vector::{add, norm, scaled};
use super::{Interrupt, tensor};

/// When a linear least-squares solve may stop.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// At a residual this small.
    pub residual: f64,
    /// At a gradient this small, relative to the residual and the norm of the matrix.
    pub gradient: f64,
}

/// When it gives up.
#[derive(Clone, Copy)]
pub struct Limit<'a> {
    pub iterations: usize,
    /// Also as soon as its rate shows that these iterations will not do.
    pub impatient: bool,
    pub interrupt: &'a Interrupt,
}

pub struct Iterate {
    pub x: Vec<f64>,
    pub remaining: f64,
    pub iterations: usize,
    pub converged: bool,
}

/// Iterations over which the rate of convergence is judged.
const WINDOW: usize = 12;

/// Minimises `|A x - b|`.
pub fn lsqr(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    transpose: impl Fn(&[f64]) -> Vec<f64>,
    b: Vec<f64>,
    accuracy: Accuracy,
    Limit { iterations: limit, impatient, interrupt }: Limit<'_>,
) -> Iterate {
    let unit = |vector: Vec<f64>| {
        let length = norm(&vector);
        (length, if length > 0.0 { scaled(length.recip(), vector) } else { vector })
    };
    let (mut remaining, mut u) = unit(b);
    let (mut alpha, mut v) = unit(transpose(&u));
    let (mut x, mut direction) = (vec![0.0; v.len()], v.clone());
    let (mut diagonal, mut gradient) = (alpha, alpha);
    // How far each test is from being met, in powers of e, at its best so far.
    let mut distances: Vec<[f64; 2]> = Vec::new();
    loop {
        let iterations = distances.len();
        let best = distances.last().copied().unwrap_or([f64::INFINITY; 2]);
        let now = [(remaining / accuracy.residual).ln().min(best[0]), (gradient / accuracy.gradient).ln().min(best[1])];
        let converged = remaining <= accuracy.residual || gradient <= accuracy.gradient;
        let hopeless = impatient && iterations >= 2 * WINDOW && {
            let (span, before) = (iterations - iterations / 2, distances[iterations / 2]);
            (0..2).all(|test| now[test] * span as f64 > 1.5 * limit as f64 * (before[test] - now[test]))
        };
        if converged || hopeless || iterations >= limit || !remaining.is_finite() || interrupt.is_raised() {
            return Iterate { x, remaining, iterations, converged };
        }
        distances.push(now);

        let mut image = apply(&v);
        add(&mut image, -alpha, &u);
        let beta;
        (beta, u) = unit(image);
        let mut back = transpose(&u);
        add(&mut back, -beta, &v);
        (alpha, v) = unit(back);

        let radius = diagonal.hypot(beta);
        let (cos, sin) = (diagonal / radius, beta / radius);
        let (along, turn) = (cos * remaining / radius, sin * alpha / radius);
        add(&mut x, along, &direction);
        tensor::zip(&mut direction, &v, |direction, v| v - turn * direction);
        (remaining, diagonal, gradient) = (sin * remaining, -cos * alpha, (alpha * cos).abs());
    }
}
