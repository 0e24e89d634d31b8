//! Nodes and weights on the reference interval [-1, 1].

use std::f64::consts::PI;

use faer::Mat;

/// Rising nodes, and weights that add up to 2.
#[derive(Clone, Debug)]
pub struct Cubature {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Cubature {
    /// The midpoint rule, which is the Gauss rule of periodic functions.
    pub fn uniform(count: usize) -> Self {
        let step = 2.0 / count as f64;
        Self { nodes: (0..count).map(|i| (i as f64 + 0.5) * step - 1.0).collect(), weights: vec![step; count] }
    }

    /// From values at the nodes to the inner products with some functions, which have a column of values each.
    pub fn analysis(&self, functions: &Mat<f64>) -> Mat<f64> {
        Mat::from_fn(functions.ncols(), functions.nrows(), |k, node| functions[(node, k)] * self.weights[node])
    }

    /// The Gauss-Legendre rule.
    pub fn gauss(count: usize) -> Self {
        let n = count as f64;
        // Tricomi's approximation is close enough for three steps of Newton's method.
        let shrink = 1.0 - (n - 1.0) / (8.0 * n * n * n);
        let mut nodes: Vec<f64> =
            (0..count.div_ceil(2)).map(|i| -shrink * (PI * (i as f64 + 0.75) / (n + 0.5)).cos()).collect();
        if count % 2 == 1 {
            nodes[count / 2] = 0.0;
        }
        for _ in 0..3 {
            let (before, last) = sweep(&nodes, count, |_, _| ());
            for ((s, before), last) in nodes.iter_mut().zip(before).zip(last) {
                *s -= last * (1.0 - *s * *s) / (n * (before - *s * last));
            }
        }
        // A sum of squares keeps full accuracy at high degree, where the formula with the derivative does not.
        let mut squares = vec![0.0; nodes.len()];
        sweep(&nodes, count, |k, values| {
            squares.iter_mut().zip(values).for_each(|(sum, value)| *sum += (k as f64 + 0.5) * value * value);
        });
        let mut weights: Vec<f64> = squares.iter().map(|sum| sum.recip()).collect();
        for i in (0..count / 2).rev() {
            nodes.push(-nodes[i]);
            weights.push(weights[i]);
        }
        Self { nodes, weights }
    }
}

/// Visits the classical Legendre polynomials below `degree`, and gives those of `degree - 1` and `degree`.
fn sweep(points: &[f64], degree: usize, mut visit: impl FnMut(usize, &[f64])) -> (Vec<f64>, Vec<f64>) {
    let (mut before, mut now) = (vec![0.0; points.len()], vec![1.0; points.len()]);
    for k in 0..degree {
        visit(k, &now);
        let ratio = k as f64 / (k + 1) as f64;
        for ((before, now), s) in before.iter_mut().zip(&now).zip(points) {
            let product = s * now;
            *before = product + ratio * (product - *before);
        }
        std::mem::swap(&mut before, &mut now);
    }
    (before, now)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gauss_rules_integrate_their_highest_even_power() {
        for count in [1, 2, 3, 4, 5, 10, 33, 200] {
            let rule = Cubature::gauss(count);
            let power = 2 * count as i32 - 2;
            let sum: f64 = rule.nodes.iter().zip(&rule.weights).map(|(s, w)| w * s.powi(power)).sum();
            assert!((sum * f64::from(power + 1) / 2.0 - 1.0).abs() < 1e-12, "{count} nodes");
        }
    }
}
