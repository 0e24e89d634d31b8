//! The direction that the Jacobian sees least, by one step of inverse iteration.

use std::rc::Rc;

use super::lsqr::lsqr;
use super::vector::{add, dot, norm, random, scaled, unit};
use super::{Accuracy, Jacobian, LinearSolver, magnitude};

/// A weak direction is nearly always smooth, so this many of the smoothest columns get half of a random vector's length.
const SMOOTH_COLUMNS: usize = 200;
/// The chance that a random vector holds too little of the weakest direction for the iteration to notice it.
const RISK: f64 = 0.02;

/// A direction of unit magnitude, and its image.
pub struct Weakness {
    pub direction: Vec<f64>,
    pub image: Vec<f64>,
    /// The length of the image: an upper bound on the least singular value, and near it if that is small.
    pub singular_value: f64,
}

/// Minimises `|J y|² + (gᵀy - 1)²` for a seeded random `g`. Then `y` is a multiple of `(JᵀJ)⁻¹ g`, or a null vector
/// if there is one, and unlike `J` itself the bordered matrix does not hide that direction from LSQR.
pub fn weakest_direction(jacobian: &Rc<dyn Jacobian>, linear: &mut LinearSolver) -> Weakness {
    let ((rows, columns), lowest) = (jacobian.shape(), jacobian.lowest(SMOOTH_COLUMNS));
    let smooth_random = |seed: u64| {
        let (mut values, boost) = (random(seed, columns), (columns as f64 / lowest.len().max(1) as f64).sqrt());
        lowest.iter().for_each(|&column| values[column] *= boost);
        values
    };
    let normalised = |values: Vec<f64>| scaled(norm(&values).recip(), values);
    let border: Vec<f64> = smooth_random(1).iter().zip(jacobian.column_norms()).map(|(g, norm)| g * norm).collect();
    let (mut direction, iterations) = (Vec::new(), linear.iterations);
    linear.iterate(jacobian, |change, limit| {
        // The preconditioner magnifies the weak directions that it knows. The second part keeps the others in view.
        let mut border = normalised(change.transpose(&border));
        add(&mut border, 1.0, &normalised(smooth_random(2)));
        let border = normalised(border);
        let apply = |y: &[f64]| {
            let mut image = jacobian.apply(&change.apply(y));
            image.push(dot(&border, y));
            image
        };
        let transpose = |residual: &[f64]| {
            let mut back = change.transpose(&jacobian.transpose(&residual[..rows]));
            add(&mut back, residual[rows], &border);
            back
        };
        // A direction not yet found adds its share of `g`, about `columns^(-1/2)`, times the residual to the gradient.
        let solve = |residual: f64| {
            let accuracy = Accuracy { residual: f64::EPSILON, gradient: RISK * residual / (columns as f64).sqrt() };
            lsqr(apply, transpose, unit(rows + 1, rows), accuracy, limit)
        };
        let mut solved = solve(1.0);
        if solved.converged && (f64::EPSILON.sqrt()..RISK).contains(&solved.remaining) {
            let first = solved.iterations;
            solved = solve(solved.remaining);
            solved.iterations += first;
        }
        direction = change.apply(&solved.x);
        solved
    });
    linear.iterations = iterations;
    let direction = scaled(magnitude(jacobian.as_ref(), &direction).recip(), direction);
    let image = jacobian.apply(&direction);
    Weakness { singular_value: norm(&image), direction, image }
}
