//! The two-level preconditioner: a dense Cholesky factor on the lowest modes, and clusters or the diagonal above.
//! A sparse factor of the whole takes the place of both.

use std::rc::Rc;

use faer::Mat;

use super::sparse::SparseFactor;
use super::triangle::Triangle;
use super::{Block, Jacobian, cholesky};

/// What is added to the unit diagonal of an exact Gram matrix: a little more than its rounding.
pub const RIDGE: f64 = 1e-13;
/// The same for a cluster, whose Gram matrix is only approximate. Empirical.
const CLUSTER_RIDGE: f64 = 1e-9;

/// The Cholesky factor of a block, scaled to a unit diagonal.
pub struct Factor {
    columns: Vec<usize>,
    scales: Vec<f64>,
    lower: Triangle,
}

/// A change of variables `x = P y` after which the columns are nearly orthonormal.
pub struct Preconditioner {
    scales: Vec<f64>,
    factors: Vec<Rc<Factor>>,
    sparse: Option<SparseFactor>,
    clustered: bool,
}

impl Factor {
    /// The `ridge` keeps a null space from being magnified. It is raised until the factor exists.
    pub fn new(block: Block, norms: &[f64], ridge: f64) -> Option<Self> {
        let Block { columns, gram } = block;
        let size = columns.len();
        let scales: Vec<f64> = (0..size).map(|i| gram[(i, i)].max(0.0).sqrt().max(norms[columns[i]]).recip()).collect();
        let mut lower = Mat::zeros(size, size);
        for ridge in [ridge, 1e2 * ridge, 1e5 * ridge] {
            for j in 0..size {
                let entries = gram.col_as_slice(j)[j..].iter().zip(&scales[j..]);
                lower.col_as_slice_mut(j)[j..].iter_mut().zip(entries).for_each(|(to, (g, s))| *to = g * s * scales[j]);
                lower[(j, j)] += ridge;
            }
            if cholesky::factor(lower.as_mut()).is_some() {
                return Some(Self { columns, scales, lower: Triangle::new(&lower) });
            }
        }
        None
    }

    pub fn size(&self) -> usize {
        self.columns.len()
    }
}

impl Preconditioner {
    pub fn new(jacobian: &dyn Jacobian, lowest: Option<Rc<Factor>>) -> Self {
        let norms = jacobian.column_norms();
        let sparse = lowest.is_none().then(|| SparseFactor::new(jacobian.sparse_gram()?, norms, RIDGE)).flatten();
        if let Some(sparse) = sparse {
            return Self { scales: Vec::new(), factors: Vec::new(), sparse: Some(sparse), clustered: true };
        }
        let mut covered = vec![false; norms.len()];
        lowest.iter().flat_map(|factor| &factor.columns).for_each(|&column| covered[column] = true);
        let mut factors: Vec<Rc<Factor>> = lowest.into_iter().collect();
        let dense = factors.len();
        if covered.contains(&false) {
            let above = jacobian.clusters().into_iter().filter(|block| !block.columns.iter().any(|&c| covered[c]));
            factors.extend(above.filter_map(|block| Factor::new(block, norms, CLUSTER_RIDGE)).map(Rc::new));
        }
        Self {
            scales: norms.iter().map(|norm| norm.recip()).collect(),
            clustered: factors.len() > dense,
            factors,
            sparse: None,
        }
    }

    pub fn has_clusters(&self) -> bool {
        self.clustered
    }

    pub fn apply(&self, y: &[f64]) -> Vec<f64> {
        if let Some(sparse) = &self.sparse {
            let mut x = y.to_vec();
            sparse.solve_transposed(&mut x);
            return x.iter().zip(&sparse.scales).map(|(value, scale)| value * scale).collect();
        }
        self.transform(y, |factor, part| {
            factor.lower.solve_transposed(part);
            part.iter_mut().zip(&factor.scales).for_each(|(value, scale)| *value *= scale);
        })
    }

    pub fn transpose(&self, x: &[f64]) -> Vec<f64> {
        if let Some(sparse) = &self.sparse {
            let mut y: Vec<f64> = x.iter().zip(&sparse.scales).map(|(value, scale)| value * scale).collect();
            sparse.solve(&mut y);
            return y;
        }
        self.transform(x, |factor, part| {
            part.iter_mut().zip(&factor.scales).for_each(|(value, scale)| *value *= scale);
            factor.lower.solve(part);
        })
    }

    /// The work of `apply` and `transpose`. Triangular solves wait for memory, so an operation counts many times.
    pub fn work(&self) -> f64 {
        let dense: f64 = self.factors.iter().map(|factor| 24.0 * (factor.size() as f64).powi(2) + 3e3).sum();
        dense + self.sparse.as_ref().map_or(0.0, |sparse| 48.0 * sparse.entries() as f64)
    }

    fn transform(&self, input: &[f64], on_factor: impl Fn(&Factor, &mut [f64])) -> Vec<f64> {
        let mut output: Vec<f64> = input.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect();
        let mut part = Vec::new();
        for factor in &self.factors {
            part.clear();
            part.extend(factor.columns.iter().map(|&column| input[column]));
            on_factor(factor, &mut part);
            factor.columns.iter().zip(&part).for_each(|(&column, &value)| output[column] = value);
        }
        output
    }
}
