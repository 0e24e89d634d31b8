//! The eigenfunctions of `-u'' + V u` on one axis, by Galerkin's method.

use faer::{Mat, MatRef, Side};

use super::decompose::symmetric_eigen;
use super::{Basis, decompose, reference};
use crate::numerics::tensor::{self, product};

/// What holds at an end of the reference interval, for data of zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EndCondition {
    Fixed,
    /// The outward derivative plus this times the value vanishes.
    Robin(f64),
}

/// A basis of the axis: orthonormal eigenfunctions, then for each fixed end a lift that is orthogonal to them all.
pub struct Sturm {
    /// A column of coefficients per function.
    pub functions: Mat<f64>,
    /// Its inverse, up to the rounding of the eigenfunctions.
    pub inverse: Mat<f64>,
    pub eigenvalues: Vec<f64>,
    /// Per end, the position of its lift.
    pub lifts: [Option<usize>; 2],
    /// Per end, what a datum of one adds to the right side of each eigenfunction.
    pub loads: [Vec<f64>; 2],
}

impl Sturm {
    /// `potential` is the Galerkin matrix of `V`, which is at least `floor`, and whether `V` is even.
    /// A periodic axis has no `ends`. `None` if the form cannot be made positive.
    pub fn new(
        basis: &Basis,
        ends: Option<[EndCondition; 2]>,
        potential: Option<(MatRef<'_, f64>, bool)>,
        floor: f64,
    ) -> Option<Self> {
        let (basis, size) = (reference(basis), basis.size());
        let traces = basis.matrix_at_reference(&[-1.0, 1.0], 0);
        let fixed: Vec<usize> =
            (0..2).filter(|&end| ends.is_some_and(|ends| ends[end] == EndCondition::Fixed)).collect();
        let robin =
            |end: usize| if let Some(EndCondition::Robin(ratio)) = ends.map(|ends| ends[end]) { ratio } else { 0.0 };
        let split = ends.is_some_and(|ends| ends[0] == ends[1]) && potential.is_none_or(|(_, even)| even);
        let shift = (-floor).max(0.0) + if fixed.len() == 2 { 0.0 } else { 1.0 };
        let of_parity = |parity: usize| {
            let mut spans = spanning_set(&basis, &fixed);
            spans.retain(|span| !split || span.entries[0].0 % 2 == parity);
            let form = |entry: &dyn Fn(usize, usize) -> f64| {
                Mat::from_fn(spans.len(), spans.len(), |i, j| spans[i].pair(&spans[j], entry))
            };
            let mass = form(&|a, b| f64::from(a == b));
            let plain = potential.is_none() && fixed.len() == 2;
            let lower = if plain {
                None
            } else {
                let on_ends = |a: usize, b: usize| {
                    (0..2).map(|end| robin(end) * traces[(end, a)] * traces[(end, b)]).sum::<f64>()
                };
                let mut stiffness = form(&|a, b| on_ends(a, b) + potential.map_or(0.0, |(v, _)| v[(a, b)]))
                    + &mass * faer::Scale(shift);
                spans.iter().enumerate().for_each(|(i, span)| stiffness[(i, i)] += span.stiffness);
                Some(stiffness.llt(Side::Lower).ok()?.L().to_owned())
            };
            let (compliances, vectors) = generalised_eigen(mass, lower)?;
            let mut functions = Mat::<f64>::zeros(size, compliances.len());
            for (j, &compliance) in compliances.iter().enumerate() {
                let (column, scale) = (functions.col_as_slice_mut(j), compliance.sqrt().recip());
                for (span, &weight) in spans.iter().zip(vectors.col_as_slice(j)) {
                    span.entries.iter().for_each(|&(row, value)| column[row] += scale * weight * value);
                }
            }
            Some((compliances, functions))
        };
        let (parities, mut functions, mut eigenvalues) = (1 + usize::from(split), Mat::zeros(size, size), Vec::new());
        for part in tensor::map_each(decompose::work(size / parities), parities, of_parity) {
            let (compliances, part) = part?;
            functions.subcols_mut(eigenvalues.len(), part.ncols()).copy_from(part);
            eigenvalues.extend(compliances.into_iter().map(|compliance| compliance.recip() - shift));
        }
        let (count, mut lifts) = (eigenvalues.len(), [None; 2]);
        let on_fixed = Mat::from_fn(fixed.len(), size, |i, k| traces[(fixed[i], k)]);
        let same = traces.row(0).squared_norm_l2();
        let other = if fixed.len() == 2 { traces.row(0) * traces.row(1).transpose() } else { 0.0 };
        let determinant = same * same - other * other;
        for (i, &end) in fixed.iter().enumerate() {
            let lift = (0..size).map(|k| (same * traces[(end, k)] - other * traces[(1 - end, k)]) / determinant);
            functions.col_as_slice_mut(count + i).iter_mut().zip(lift).for_each(|(entry, value)| *entry = value);
            lifts[end] = Some(count + i);
        }
        let mut inverse = functions.transpose().to_owned();
        inverse.subrows_mut(count, fixed.len()).copy_from(&on_fixed);
        let load = |end: usize| {
            let mut row = traces.subrows(end, 1).to_owned();
            if let Some(lift) = lifts[end] {
                // Minus the form on the lift and an eigenfunction, by parts. A second derivative meets the lift only
                // through its values at the fixed ends, of which the lift is the representer.
                let [slopes, curvatures] = [1, 2].map(|order| basis.matrix_at_reference(&[-1.0, 1.0], order));
                let at_ends = &traces * functions.col(lift);
                let shares = [0, 1].map(|side| if side == end { same } else { -other } / determinant);
                let reaction = potential.map(|(matrix, _)| matrix * functions.col(lift));
                let boundary = |k: usize, side: usize| {
                    shares[side] * curvatures[(side, k)]
                        - at_ends[side] * ([-1.0, 1.0][side] * slopes[(side, k)] + robin(side) * traces[(side, k)])
                };
                row = Mat::from_fn(1, size, |_, k| {
                    boundary(k, 0) + boundary(k, 1) - reaction.as_ref().map_or(0.0, |reaction| reaction[k])
                });
            }
            product(row.as_ref(), functions.subcols(0, count)).row(0).iter().copied().collect()
        };
        let (loads, finite) = ([load(0), load(1)], eigenvalues.iter().all(|value| value.is_finite()));
        finite.then_some(Self { functions, inverse, eigenvalues, lifts, loads })
    }
}

/// A function with at most two coefficients, whose derivative is orthogonal to those of the others.
struct Span {
    entries: [(usize, f64); 2],
    stiffness: f64,
}

impl Span {
    fn pair(&self, other: &Self, entry: &dyn Fn(usize, usize) -> f64) -> f64 {
        self.entries.iter().flat_map(|&(a, x)| other.entries.iter().map(move |&(b, y)| x * y * entry(a, b))).sum()
    }
}

/// The waves of a periodic axis; or the integrals of the Legendre polynomials, and a line for each free end.
fn spanning_set(basis: &Basis, fixed: &[usize]) -> Vec<Span> {
    let single = |k: usize, stiffness: f64| Span { entries: [(k, 1.0), (k, 0.0)], stiffness };
    if basis.periodic {
        return (0..basis.size()).map(|k| single(k, (k.div_ceil(2) as f64 * std::f64::consts::PI).powi(2))).collect();
    }
    let lines = match fixed {
        [] => vec![single(0, 0.0), single(1, 3.0)],
        [end] => vec![Span { entries: [(0, 3f64.sqrt()), (1, [1.0, -1.0][*end])], stiffness: 3.0 }],
        _ => Vec::new(),
    };
    let bubble = |k: usize| {
        let entry = |row: usize| ((row as f64 + 0.5) * (4 * k - 2) as f64).sqrt().recip();
        Span { entries: [(k, entry(k)), (k - 2, -entry(k - 2))], stiffness: 1.0 }
    };
    lines.into_iter().chain((2..basis.size()).map(bubble)).collect()
}

/// The eigenpairs of `mass` against the matrix with the Cholesky factor `lower`, or against the identity.
fn generalised_eigen(mut mass: Mat<f64>, lower: Option<Mat<f64>>) -> Option<(Vec<f64>, Mat<f64>)> {
    if let Some(lower) = &lower {
        lower.solve_lower_triangular_in_place(mass.as_mut());
        lower.solve_lower_triangular_in_place(mass.as_mut().transpose_mut());
    }
    let (values, mut vectors) = symmetric_eigen(&mass)?;
    if let Some(lower) = &lower {
        lower.transpose().solve_upper_triangular_in_place(vectors.as_mut());
    }
    values.iter().all(|&value| value > 0.0).then_some((values, vectors))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn strings_have_their_known_lowest_eigenvalue() {
        let basis = Basis { periodic: false, lower: 0.0, upper: 3.0, degree: 20 };
        let (fixed, free) = (EndCondition::Fixed, EndCondition::Robin(0.0));
        for (ends, expected) in [([fixed, fixed], PI * PI / 4.0), ([fixed, free], PI * PI / 16.0), ([free, free], 0.0)]
        {
            let sturm = Sturm::new(&basis, Some(ends), None, 0.0).unwrap();
            assert!((sturm.eigenvalues.iter().copied().fold(f64::INFINITY, f64::min) - expected).abs() < 1e-13);
            assert!((&sturm.inverse * &sturm.functions - Mat::<f64>::identity(21, 21)).norm_max() < 1e-11);
        }
    }
}
