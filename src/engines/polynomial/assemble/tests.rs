//! The assembled system against plain dense matrices and finite differences.

use std::path::Path;

use nalgebra::{DMatrix, DVector};

use super::{Frozen, Space, State, System};
use crate::engines::polynomial::expand;
use crate::engines::polynomial::spectral::Basis;
use crate::language::ir::Problem;
use crate::language::lower::{Overrides, compile};
use crate::numerics::vector::{dot, norm, random, scaled};
use crate::numerics::{Jacobian, LeastSquares, dense, tensor};

/// Variable and nonlinear coefficients, a field of fewer coordinates, an unknown, integrals, points and norms.
const MIXED: [&str; 3] = [
    "domain x in [0, 2], y in [-1, 0.5]\nfield u: vector, p, q(x)\nunknown k = 0.7\n\
     -(2 + sin(x*y))*laplace(u) + dot(grad(u), u) + grad(p) = [k*q, x]\ndiv(u) = k*p^2\nu = [q^2, y] on boundary\n\
     q'' = integral(exp(x*y)*p^2, y)\nq(0) = u.x(1, 0)\nmean(p) = k\n",
    "domain x in [0, 1], y in [0, 3]\nfield u\nlaplace(u) + exp(x*y)*u*integral(sin(x + y)*u) = 1 with norm H-2*, weak\n\
     dn(u) = u^3 on boundary with norm H2, cubature 9, weight 3\n",
    "domain x in [0, 6] periodic\ntime t in [0, 1]\nfield u\nu_t + u*u_x + u_xxx = 0\nu = sin(x) on t = 0\n",
];

fn problem(text: &str) -> Problem {
    let compilation = compile("test.pde", text, Path::new("."), &Overrides::default(), expand);
    compilation.problem.unwrap_or_else(|| panic!("{:?}", compilation.diagnostics))
}

/// The system at a seeded random state.
fn system<'a>(problem: &'a Problem, degrees: &[usize]) -> System<'a> {
    let space = Space::new(problem, degrees);
    let mut state: State = space.rest();
    for (seed, scalar) in state.scalars.iter_mut().enumerate() {
        *scalar = tensor::from_vec(scalar.shape(), scaled(0.1, random(seed as u64, scalar.len())));
    }
    System::new(space, Frozen::default(), state).unwrap()
}

fn each_mixed_system(check: impl Fn(&System<'_>, &dyn Jacobian)) {
    for (text, degrees) in MIXED.into_iter().zip([[7, 6], [5, 6], [60, 4]]) {
        let problem = problem(text);
        let mut system = system(&problem, &degrees);
        let jacobian = system.linearise(true).unwrap();
        check(&system, jacobian.as_ref());
    }
}

#[test]
fn transpose_passes_the_dot_product_test() {
    each_mixed_system(|_, jacobian| {
        let (x, y) = (random(7, jacobian.shape().1), random(8, jacobian.shape().0));
        let image = jacobian.apply(&x);
        assert!((dot(&image, &y) - dot(&x, &jacobian.transpose(&y))).abs() < 1e-13 * norm(&image) * norm(&y));
    });
}

#[test]
fn jacobian_matches_finite_differences() {
    each_mixed_system(|system, jacobian| {
        let step = scaled(1e-6, random(9, jacobian.shape().1));
        let (ahead, behind) = (system.residual(Some(&step)), system.residual(Some(&scaled(-1.0, step.clone()))));
        let image = jacobian.apply(&step);
        let gaps: Vec<f64> = (0..image.len()).map(|i| (ahead[i] - behind[i]) / 2.0 - image[i]).collect();
        assert!(norm(&gaps) < 1e-8 * norm(&image));
    });
}

#[test]
fn factorised_gram_matrix_matches_the_dense_columns() {
    let check = |_: &System<'_>, jacobian: &dyn Jacobian| {
        let (columns, gram) = (dense(jacobian, &jacobian.lowest(100)), jacobian.gram(100));
        let expected = columns.transpose() * &columns;
        for (i, j) in (0..gram.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            assert!((gram[(i, j)] - expected[(i, j)]).abs() <= 1e-10 * (expected[(i, i)] * expected[(j, j)]).sqrt());
        }
    };
    each_mixed_system(check);
    let separable = problem("domain x in [0, 1], y in [0, 2]\nfield u\nlaplace(u) + x*y*u_x = 1\nu = 0 on boundary\n");
    let mut system = system(&separable, &[22, 24]);
    let jacobian = system.linearise(true).unwrap();
    check(&system, jacobian.as_ref());
}

#[test]
fn operations_grow_as_the_degree_to_one_more_than_the_dimension() {
    for (dimensions, domain) in [(2, "x in [0, 1], y in [0, 1]"), (3, "x in [0, 1], y in [0, 1], z in [0, 1]")] {
        let problem = problem(&format!("domain {domain}\nfield u\ndiv(exp(x*y)*grad(u)) = 1\nu = 0 on boundary\n"));
        let flops = |degree: usize| system(&problem, &vec![degree; dimensions]).describe().unwrap().flops;
        let (low, high) = (flops(19).1, flops(39).1);
        assert!(((high / low).log2() - (dimensions + 1) as f64).abs() < 0.25);
    }
}

/// The paper's matrices for one axis, on values at the Gauss nodes.
struct Nodal {
    nodes: Vec<f64>,
    weights: DMatrix<f64>,
    derivative: DMatrix<f64>,
    /// From coefficients to values.
    values: DMatrix<f64>,
}

impl Nodal {
    fn new(basis: &Basis) -> Self {
        let (size, rule) = (basis.size(), basis.cubature(basis.size()));
        let nodes: Vec<f64> = rule.nodes.iter().map(|&s| basis.to_physical(s)).collect();
        let product = |i: usize| (0..size).filter(|&k| k != i).map(|k| nodes[i] - nodes[k]).product::<f64>();
        let slope = |i: usize, j: usize| match i == j {
            true => (0..size).filter(|&k| k != i).map(|k| (nodes[i] - nodes[k]).recip()).sum(),
            false => product(i) / product(j) / (nodes[i] - nodes[j]),
        };
        let values = basis.matrix(&nodes, 0);
        Self {
            weights: DMatrix::from_diagonal(&DVector::from_vec(rule.weights)) * basis.half_width(),
            derivative: DMatrix::from_fn(size, size, slope),
            values: DMatrix::from_fn(size, size, |i, j| values[(i, j)]),
            nodes,
        }
    }
}

fn norm_matrix(x: &Nodal, y: &Nodal, order: i32, dual: bool) -> DMatrix<f64> {
    let weights = x.weights.kronecker(&y.weights);
    let orders = (0..=order.unsigned_abs()).flat_map(|a| (0..=order.unsigned_abs() - a).map(move |b| (a, b)));
    let terms = orders.map(|(a, b)| {
        let derivative = x.derivative.pow(a).kronecker(&y.derivative.pow(b));
        let adjoint = weights.clone().try_inverse().unwrap() * derivative.transpose() * &weights;
        if dual { derivative * adjoint } else { adjoint * derivative }
    });
    let sum = terms.reduce(|a, b| a + b).unwrap();
    &weights * if order < 0 { sum.try_inverse().unwrap() } else { sum }
}

#[test]
fn every_norm_and_its_jacobian_match_the_dense_kronecker_formulas() {
    let kinds = (-2..=2).flat_map(|order| [(order, false), (order, true)]).filter(|&kind| kind != (0, true));
    for ((order, dual), weak) in kinds.flat_map(|kind| [(kind, false), (kind, true)]) {
        for domain in ["x in [-1, 1], y in [-1, 1]", "x in [0, 3], y in [1, 1.8]"] {
            let name = if order == 0 { "L2".to_owned() } else { format!("H{order}{}", if dual { "*" } else { "" }) };
            let options = format!("norm {name}{}", if weak { ", weak" } else { "" });
            let problem =
                problem(&format!("domain {domain}\nfield u\nbalance off\nu_xx + sin(x*y)*u_y = x with {options}\n"));
            let mut system = system(&problem, &[4, 3]);
            let (x, y) = (Nodal::new(&system.space.bases[0]), Nodal::new(&system.space.bases[1]));
            let on_grid = |f: fn(f64, f64) -> f64| DVector::from_fn(20, |i, _| f(x.nodes[i / 4], y.nodes[i % 4]));
            let across = DMatrix::from_diagonal(&on_grid(|x, y| (x * y).sin()))
                * DMatrix::identity(5, 5).kronecker(&y.derivative);
            let operator =
                (x.derivative.pow(2).kronecker(&DMatrix::identity(4, 4)) + across) * x.values.kronecker(&y.values);
            let matrix = norm_matrix(&x, &y, order, dual);
            let loss = |r: DVector<f64>| if weak { (&matrix * r).norm_squared() } else { r.dot(&(&matrix * &r)) };
            let image = |state: &State| &operator * DVector::from_row_slice(tensor::flat(&state.scalars[0]));

            let expected = loss(image(system.state()) - on_grid(|x, _| x));
            assert!((norm(&system.residual(None)).powi(2) / expected - 1.0).abs() < 1e-7, "{options} on {domain}");
            let step = random(3, 20);
            let expected = loss(image(&system.displaced(&system.space.rest(), &step)));
            let found = norm(&system.linearise(true).unwrap().apply(&step)).powi(2);
            assert!((found / expected - 1.0).abs() < 1e-7, "{options} on {domain}");
        }
    }
}

#[test]
fn shared_axes_are_factored_out() {
    let problem = problem("domain x in [0, 1], y in [0, 1], z in [0, 1]\nfield u\nlaplace(u) = 1\n");
    let (before, after) = system(&problem, &[20; 3]).describe().unwrap().flops;
    assert!(after < 0.9 * before, "{after} of {before}");
}
