//! A packed lower triangular matrix. On one vector, plain substitution measures faster than faer's recursive solve.

use faer::Mat;

/// Column after column, each from the inverse of its diagonal entry down.
pub struct Triangle(Vec<f64>);

impl Triangle {
    pub fn new(lower: &Mat<f64>) -> Self {
        let mut packed = Vec::with_capacity(lower.nrows() * (lower.nrows() + 1) / 2);
        for j in 0..lower.ncols() {
            packed.push(lower[(j, j)].recip());
            packed.extend_from_slice(&lower.col_as_slice(j)[j + 1..]);
        }
        Self(packed)
    }

    pub fn solve(&self, x: &mut [f64]) {
        let (mut rest, mut x) = (&self.0[..], x);
        // Two columns at a time halve the passes over `x`.
        while let [first, second, below @ ..] = x {
            let (a, others) = rest.split_at(below.len() + 2);
            let b;
            (b, rest) = others.split_at(below.len() + 1);
            *first *= a[0];
            *second = (*second - *first * a[1]) * b[0];
            let (first, second) = (*first, *second);
            below.iter_mut().zip(&a[2..]).zip(&b[1..]).for_each(|((x, a), b)| *x -= first * a + second * b);
            x = below;
        }
        x.iter_mut().zip(rest).for_each(|(last, inverse)| *last *= inverse);
    }

    pub fn solve_transposed(&self, x: &mut [f64]) {
        let mut rest = &self.0[..];
        for j in (0..x.len()).rev() {
            let column;
            (rest, column) = rest.split_at(rest.len() - (x.len() - j));
            x[j] = (x[j] - dot(&column[1..], &x[j + 1..])) * column[0];
        }
    }
}

/// Columns are short, so unlike `vector::dot` this does not ask for the processor's features at each call.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut lanes) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_solves_undo_the_product() {
        for size in [1, 2, 19, 20] {
            let lower = Mat::from_fn(size, size, |i, j| if i < j { 0.0 } else { 2.0 / (1 + i - j) as f64 });
            let x = faer::Col::from_fn(size, |i| (i as f64).cos());
            let [mut down, mut up] =
                [&lower * &x, lower.transpose() * &x].map(|image| Vec::from_iter(image.iter().copied()));
            Triangle::new(&lower).solve(&mut down);
            Triangle::new(&lower).solve_transposed(&mut up);
            assert!((0..size).all(|i| (down[i] - x[i]).abs() < 1e-14 && (up[i] - x[i]).abs() < 1e-14));
        }
    }
}
