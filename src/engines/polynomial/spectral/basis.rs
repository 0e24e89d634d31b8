//! The Legendre and Fourier bases of one axis, orthonormal on the reference interval [-1, 1].

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use faer::Mat;
use num_complex::Complex64;

use super::Cubature;

/// Legendre polynomials up to `degree`, or `1/sqrt(2), cos(pi s), sin(pi s), cos(2 pi s), ...` up to half of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Basis {
    pub periodic: bool,
    pub lower: f64,
    pub upper: f64,
    pub degree: usize,
}

impl Basis {
    pub fn size(&self) -> usize {
        if self.periodic { self.degree / 2 * 2 + 1 } else { self.degree + 1 }
    }

    pub fn half_width(&self) -> f64 {
        (self.upper - self.lower) / 2.0
    }

    /// Exact at both ends.
    pub fn to_reference(self, x: f64) -> f64 {
        ((x - self.lower) - (self.upper - x)) / (self.upper - self.lower)
    }

    /// Exact at both ends, and accurate close to them.
    pub fn to_physical(self, s: f64) -> f64 {
        if s <= 0.0 { self.lower + (1.0 + s) * self.half_width() } else { self.upper - (1.0 - s) * self.half_width() }
    }

    /// The natural cubature with `count` nodes on the reference interval.
    pub fn cubature(&self, count: usize) -> Cubature {
        if self.periodic { Cubature::uniform(count) } else { Cubature::gauss(count) }
    }

    /// The derivative of every basis function in the axis's own units: a row per point, a column per function.
    pub fn matrix(&self, points: &[f64], order: usize) -> Mat<f64> {
        let reference: Vec<f64> = points.iter().map(|&x| self.to_reference(x)).collect();
        self.matrix_at_reference(&reference, order)
    }

    /// The same, at points of the reference interval.
    pub fn matrix_at_reference(&self, points: &[f64], order: usize) -> Mat<f64> {
        let unit = self.half_width().powi(-(order as i32));
        if self.periodic {
            fourier(points, self.size(), order, unit)
        } else {
            legendre(points, self.size(), order, unit)
        }
    }

    /// The map from coefficients to the coefficients of a derivative, on the reference interval.
    pub fn reference_derivative(&self, order: usize) -> Mat<f64> {
        let mut matrix = Mat::identity(self.size(), self.size());
        for column in 0..self.size() {
            for _ in 0..order {
                self.differentiate(matrix.col_as_slice_mut(column));
            }
        }
        matrix
    }

    /// Replaces coefficients by those of the derivative on the reference interval.
    pub fn differentiate(&self, coefficients: &mut [f64]) {
        if self.periodic {
            coefficients[0] = 0.0;
            for (index, pair) in coefficients[1..].chunks_exact_mut(2).enumerate() {
                let wavenumber = (index + 1) as f64 * PI;
                (pair[0], pair[1]) = (wavenumber * pair[1], -wavenumber * pair[0]);
            }
            return;
        }
        let mut above = [0.0; 2];
        for (k, coefficient) in coefficients.iter_mut().enumerate().rev() {
            let root = ((2 * k + 1) as f64).sqrt();
            above[k % 2] += root * *coefficient;
            *coefficient = root * above[1 - k % 2];
        }
    }

    /// The largest value of basis function `index`.
    pub fn peak(&self, index: usize) -> f64 {
        if self.periodic && index > 0 { 1.0 } else { (index as f64 + 0.5).sqrt() }
    }
}

/// The same functions on the reference interval.
pub fn reference(basis: &Basis) -> Basis {
    Basis { lower: -1.0, upper: 1.0, ..*basis }
}

fn legendre(points: &[f64], size: usize, order: usize, unit: f64) -> Mat<f64> {
    let mut matrix = Mat::zeros(points.len(), size);
    // The derivatives of the classical polynomials are Gegenbauer polynomials, which have a stable recurrence.
    let first: f64 = (0..order).map(|k| (2 * k + 1) as f64).product();
    let (mut before, mut now) = (vec![0.0; points.len()], vec![first; points.len()]);
    for k in order..size {
        let scale = unit * (k as f64 + 0.5).sqrt();
        let (grow, keep, divisor) = ((2 * k + 1) as f64, (k + order) as f64, (k + 1 - order) as f64);
        let column = matrix.col_as_slice_mut(k);
        for (((entry, before), now), &s) in column.iter_mut().zip(&mut before).zip(&now).zip(points) {
            *entry = scale * now;
            *before = (grow * s * now - keep * *before) / divisor;
        }
        std::mem::swap(&mut before, &mut now);
    }
    matrix
}

fn fourier(points: &[f64], size: usize, order: usize, unit: f64) -> Mat<f64> {
    let mut matrix = Mat::zeros(points.len(), size);
    if order == 0 {
        matrix.col_mut(0).fill(FRAC_1_SQRT_2);
    }
    let wave = |k: usize, s: f64| Complex64::cis(PI * (k as f64 * s - 2.0 * (k as f64 * s / 2.0).round()));
    let turns: Vec<Complex64> = points.iter().map(|&s| wave(1, s)).collect();
    let mut waves = turns.clone();
    for k in 1..=size / 2 {
        let factor = Complex64::new(0.0, k as f64 * PI).powu(order as u32) * unit;
        for (row, &s) in points.iter().enumerate() {
            let value = waves[row] * factor;
            (matrix[(row, 2 * k - 1)], matrix[(row, 2 * k)]) = (value.re, value.im);
            // Turning the last wave is faster than a sine, and a fresh one now and then keeps rounding from growing.
            waves[row] = if k % 8 == 0 { wave(k + 1, s) } else { waves[row] * turns[row] };
        }
    }
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bases() -> [Basis; 2] {
        [false, true].map(|periodic| Basis { periodic, lower: 1.0, upper: 4.0, degree: 12 })
    }

    #[test]
    fn functions_are_orthonormal() {
        for basis in bases() {
            let rule = basis.cubature(13);
            let values = basis.matrix_at_reference(&rule.nodes, 0);
            let weighted = Mat::from_fn(13, 13, |i, j| values[(i, j)] * rule.weights[i]);
            assert!((values.transpose() * weighted - Mat::<f64>::identity(13, 13)).norm_max() < 1e-14);
        }
    }

    #[test]
    fn derivatives_of_values_and_of_coefficients_agree() {
        for basis in bases() {
            let points = [1.0, 1.7, 3.2, 4.0];
            let direct = basis.matrix(&points, 3) * faer::Scale(1.5f64.powi(3));
            let through = basis.matrix(&points, 0) * basis.reference_derivative(3);
            assert!((&direct - through).norm_max() < 1e-13 * direct.norm_max());
        }
    }

    #[test]
    fn second_polynomial_matches_its_formula() {
        let basis = Basis { periodic: false, lower: -1.0, upper: 1.0, degree: 2 };
        assert!((basis.matrix(&[0.3], 0)[(0, 2)] - 2.5f64.sqrt() * (1.5 * 0.09 - 0.5)).abs() < 1e-15);
        assert!((basis.matrix(&[0.3], 1)[(0, 2)] - 2.5f64.sqrt() * 0.9).abs() < 1e-15);
    }
}
