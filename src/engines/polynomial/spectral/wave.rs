//! The values of a Fourier series on a uniform grid, and the transpose, by the fast transform.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// Below this many nodes a dense product measures faster.
const FEWEST_NODES: usize = 72;

/// A multiple of the matrix from coefficients to a derivative at the nodes, or of its transpose.
pub struct Wave {
    transform: Arc<dyn Fft<f64>>,
    /// Per wavenumber, the derivative and the shift to the first node.
    factors: Vec<Complex64>,
    pub order: usize,
    pub transposed: bool,
}

impl Wave {
    pub fn new(size: usize, count: usize, order: usize, scale: f64, transposed: bool) -> Option<Self> {
        let factor = |k: usize| {
            let shift =
                Complex64::from_polar(if k.is_multiple_of(2) { scale } else { -scale }, PI * k as f64 / count as f64);
            shift * Complex64::new(0.0, PI * k as f64).powu(order as u32) * if k == 0 { FRAC_1_SQRT_2 } else { 0.5 }
        };
        (count >= FEWEST_NODES.max(size)).then(|| Self {
            transform: FftPlanner::new().plan_fft_inverse(count),
            factors: (0..=size / 2).map(factor).collect(),
            order,
            transposed,
        })
    }

    /// As `tensor::multiply`. Two real lines share each complex transform.
    pub fn multiply(&self, transposed: bool, input: &[f64], stride: usize, output: &mut [f64], adding: bool) {
        let (count, size, analysis) = (self.transform.len(), 2 * self.factors.len() - 1, transposed != self.transposed);
        let (from, to) = if analysis { (count, size) } else { (size, count) };
        let lines = input.len() / from;
        let start = |line: usize, length: usize| line / stride * length * stride + line % stride;
        let (mut buffer, mut scratch) =
            (vec![Complex64::ZERO; count], vec![Complex64::ZERO; self.transform.get_inplace_scratch_len()]);
        if !adding {
            output.fill(0.0);
        }
        for line in (0..lines).step_by(2) {
            // The last line of an odd number goes with itself, at no weight.
            let (partner, weight) = if line + 1 < lines { (line + 1, 1.0) } else { (line, 0.0) };
            let (sources, targets) = ([start(line, from), start(partner, from)], [start(line, to), start(partner, to)]);
            let read = |i: usize| Complex64::new(input[sources[0] + i * stride], input[sources[1] + i * stride]);
            let mut write = |i: usize, value: Complex64| {
                output[targets[0] + i * stride] += value.re;
                output[targets[1] + i * stride] += weight * value.im;
            };
            if analysis {
                buffer.iter_mut().enumerate().for_each(|(node, value)| *value = read(node));
                self.transform.process_with_scratch(&mut buffer, &mut scratch);
                write(0, buffer[0] * self.factors[0]);
                for (k, factor) in self.factors.iter().enumerate().skip(1) {
                    let (up, down) = (buffer[k] * factor, buffer[count - k] * factor.conj());
                    write(2 * k - 1, up + down);
                    write(2 * k, (down - up) * Complex64::I);
                }
            } else {
                buffer.fill(Complex64::ZERO);
                buffer[0] = read(0) * self.factors[0];
                for (k, factor) in self.factors.iter().enumerate().skip(1) {
                    let (cos, sin) = (read(2 * k - 1), read(2 * k) * Complex64::I);
                    (buffer[k], buffer[count - k]) = ((cos - sin) * factor, (cos + sin) * factor.conj());
                }
                self.transform.process_with_scratch(&mut buffer, &mut scratch);
                buffer.iter().enumerate().for_each(|(node, &value)| write(node, value));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Basis;
    use super::*;
    use crate::numerics::tensor;

    #[test]
    fn transform_matches_the_dense_matrix_and_its_transpose() {
        let basis = Basis { periodic: true, lower: -1.0, upper: 1.0, degree: 50 };
        for (order, transposed) in [(0, false), (0, true), (1, false), (3, true)] {
            let matrix = basis.matrix_at_reference(&basis.cubature(80).nodes, order);
            let matrix = if transposed { matrix.transpose() } else { matrix.as_ref() };
            let shape = [3, matrix.ncols(), 5];
            let input = tensor::from_vec(&shape, (0..15 * shape[1]).map(|i| (i * i % 23) as f64).collect());
            let expected = tensor::along(matrix, &input, 1);
            let (expected, mut found) = (tensor::flat(&expected), vec![1.0; expected.len()]);
            let wave = Wave::new(51, 80, order, 1.0, false).unwrap();
            wave.multiply(transposed, tensor::flat(&input), 5, &mut found, false);
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-13 * tensor::largest(expected)));
        }
    }
}
