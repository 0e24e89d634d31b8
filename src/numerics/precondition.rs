//! The two-level preconditioner: a dense Cholesky factor on the lowest modes, and clusters or the diagonal above.
//! A sparse factor of the whole takes the place of both.

use std::rc::Rc;

use faer::Mat;

use super::sparse::SparseFactor;
use super::triangle::Triangle;
use super::{Block, Jacobian, cholesky, tensor};

/// What is added to the unit diagonal of an exact Gram matrix: a little more than its rounding.
pub const RIDGE: f64 = 1e-13;
/// The same for a cluster, whose Gram matrix is only approximate. Empirical.
const CLUSTER_RIDGE: f64 = 1e-9;
/// The work of both substitutions, per squared column of a factor. They wait for memory, so an entry counts many times.
pub const SUBSTITUTION_WORK: f64 = 24.0;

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
}

impl Preconditioner {
    pub fn new(jacobian: &dyn Jacobian, lowest: Option<Rc<Factor>>) -> Self {
        let norms = jacobian.column_norms();
        let sparse = lowest.is_none().then(|| SparseFactor::new(jacobian.sparse_gram()?, norms, RIDGE)).flatten();
        if let Some(sparse) = sparse {
            return Self { scales: sparse.scales.clone(), factors: Vec::new(), sparse: Some(sparse), clustered: true };
        }
        let mut covered = vec![false; norms.len()];
        lowest.iter().flat_map(|factor| &factor.columns).for_each(|&column| covered[column] = true);
        let mut factors: Vec<Rc<Factor>> = lowest.into_iter().collect();
        let dense = factors.len();
        if covered.contains(&false) {
            let above = jacobian.clusters().into_iter().filter(|block| !block.columns.iter().any(|&c| covered[c]));
            factors.extend(above.filter_map(|block| Factor::new(block, norms, CLUSTER_RIDGE)).map(Rc::new));
        }
        let mut scales: Vec<f64> = norms.iter().map(|norm| norm.recip()).collect();
        for factor in &factors {
            factor.columns.iter().zip(&factor.scales).for_each(|(&column, &scale)| scales[column] = scale);
        }
        Self { scales, clustered: factors.len() > dense, factors, sparse: None }
    }

    pub fn has_clusters(&self) -> bool {
        self.clustered
    }

    pub fn apply(&self, y: &[f64]) -> Vec<f64> {
        let mut x = y.to_vec();
        self.sparse.iter().for_each(|sparse| sparse.solve_transposed(&mut x));
        self.substitute(&mut x, Triangle::solve_transposed);
        tensor::zip(&mut x, &self.scales, |value, scale| value * scale);
        x
    }

    pub fn transpose(&self, x: &[f64]) -> Vec<f64> {
        let mut y: Vec<f64> = x.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect();
        self.sparse.iter().for_each(|sparse| sparse.solve(&mut y));
        self.substitute(&mut y, Triangle::solve);
        y
    }

    /// The work of `apply` and `transpose`, with a fixed cost for each factor.
    pub fn work(&self) -> f64 {
        let dense = self.factors.iter().map(|factor| SUBSTITUTION_WORK * (factor.columns.len() as f64).powi(2) + 3e3);
        let sparse = self.sparse.iter().map(|sparse| 2.0 * SUBSTITUTION_WORK * sparse.entries() as f64);
        dense.chain(sparse).sum()
    }

    /// Solves with each dense factor, on its own columns.
    fn substitute(&self, values: &mut [f64], solve: impl Fn(&Triangle, &mut [f64])) {
        let mut part = Vec::new();
        for factor in &self.factors {
            part.clear();
            part.extend(factor.columns.iter().map(|&column| values[column]));
            solve(&factor.lower, &mut part);
            factor.columns.iter().zip(&part).for_each(|(&column, &value)| values[column] = value);
        }
    }
}
