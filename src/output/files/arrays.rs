//! A subject as arrays with named dimensions, which is what NumPy and NetCDF files hold.

use std::f64::consts::PI;

use faer::Mat;

use crate::engines::polynomial::fields::Piece;
use crate::engines::polynomial::spectral::Basis;
use crate::language::ir::{AxisSet, NodeId};
use crate::numerics::tensor;
use crate::numerics::tensor::Tensor;
use crate::output::grid::Grid;
use crate::output::summary::{eigenvalue_name, unknowns};
use crate::output::table::Table;
use crate::output::{Subject, Variable};

/// Row-major values.
pub struct Array {
    pub name: String,
    /// The name and length of each.
    pub dimensions: Vec<(String, usize)>,
    pub real: Vec<f64>,
    pub imaginary: Option<Vec<f64>>,
}

impl Array {
    fn line(name: &str, dimension: &str, real: Vec<f64>) -> Self {
        Self { name: name.to_owned(), dimensions: vec![(dimension.to_owned(), real.len())], real, imaginary: None }
    }
}

/// Appends `_` to each name that an earlier array has.
pub fn make_names_unique(arrays: &mut [Array]) {
    let mut taken = std::collections::HashSet::new();
    for array in arrays {
        while !taken.insert(array.name.clone()) {
            array.name.push('_');
        }
    }
}

/// The coordinates, the variables, the eigenvalues or unknowns, and the table of a sweep.
pub fn sampled(subject: &Subject<'_>, grid: &Grid) -> Vec<Array> {
    let (problem, evaluator) = (&subject.problem, subject.evaluator());
    let name = |axis: usize| &problem.domain.axes[axis].name;
    let mut arrays: Vec<_> = subject.axes().iter().map(|a| Array::line(name(a), name(a), grid.0[a].clone())).collect();
    for modes in by_field(subject) {
        let Variable { axes, quantity, .. } = &modes[0];
        let shape: Vec<usize> = (0..grid.0.len()).map(|a| if axes.contains(a) { grid.0[a].len() } else { 1 }).collect();
        let sample = |ids: &Vec<NodeId>| {
            interleave(&ids.iter().map(|&id| tensor::spread(grid.sample(&evaluator, id), &shape)).collect::<Vec<_>>())
        };
        let imaginary = modes.iter().filter_map(|mode| mode.quantity.imaginary.as_ref()).flat_map(sample);
        arrays.push(Array {
            name: modes[0].name.clone(),
            dimensions: dimensions(subject, modes, axes.iter().map(|axis| (name(axis).clone(), shape[axis]))),
            real: modes.iter().flat_map(|mode| sample(&mode.quantity.real)).collect(),
            imaginary: quantity.imaginary.is_some().then(|| imaginary.collect()),
        });
    }
    let eigenvalues = || subject.solution.modes.iter().map(|mode| mode.eigenvalue);
    if eigenvalues().len() > 0 {
        let mode = own_dimension(subject, "mode");
        let mut array = Array::line(eigenvalue_name(problem), &mode, eigenvalues().map(|value| value.re).collect());
        array.imaginary = eigenvalues().any(|value| value.im != 0.0).then(|| eigenvalues().map(|v| v.im).collect());
        arrays.extend([array, Array::line(&mode, &mode, (1..=eigenvalues().len()).map(|n| n as f64).collect())]);
    }
    match Table::of_sweep(subject.run) {
        Some(Table(columns)) => arrays.extend(columns.iter().map(|(n, c)| Array::line(n, &columns[0].0, c.clone()))),
        None => arrays.extend(
            unknowns(subject.case)
                .map(|(_, name, value)| Array { dimensions: Vec::new(), ..Array::line(name, "", vec![value]) }),
        ),
    }
    arrays
}

/// `NAME_chebyshev` for each field. In time there is one block of coefficients per slab, between `TIME_slabs`.
pub fn chebyshev(subject: &Subject<'_>) -> Vec<Array> {
    let (problem, solution) = (&subject.problem, subject.solution);
    let mut arrays = Vec::new();
    for modes in by_field(subject) {
        let Some(field) = modes[0].field.map(|field| &problem.fields[field]) else { continue };
        let time = problem.domain.time().filter(|&axis| field.axes.contains(axis));
        let slabs = solution.pieces.iter().take(if time.is_some() { usize::MAX } else { 1 }).map(|piece| (piece, None));
        let blocks: Vec<(&Piece, Option<&Piece>)> =
            slabs.chain(solution.modes.iter().map(|mode| (&mode.piece, mode.imaginary.as_ref()))).collect();
        let longest = |axis: usize| blocks.iter().map(|(piece, _)| chebyshev_size(piece.bases[axis])).max();
        let shape: Vec<usize> = (0..problem.domain.axes.len())
            .map(|a| longest(a).filter(|_| field.axes.contains(a)).unwrap_or(1))
            .collect();
        let convert = |piece: Option<&Piece>, offset: usize| {
            let component = |scalar: usize| match piece {
                Some(piece) => tensor::resized(&to_chebyshev(piece, scalar + offset, field.axes), &shape),
                None => Tensor::zeros(shape.as_slice()),
            };
            let components = field.scalars.clone().step_by(if field.complex { 2 } else { 1 });
            interleave(&components.map(component).collect::<Vec<_>>())
        };
        let imaginary = blocks.iter().flat_map(|&(piece, imaginary)| match field.complex {
            true => convert(Some(piece), 1),
            false => convert(imaginary, 0),
        });
        let lengths = time.map(|_| blocks.len()).into_iter().chain(field.axes.iter().map(|axis| shape[axis]));
        arrays.push(Array {
            name: format!("{}_chebyshev", field.name),
            dimensions: dimensions(subject, modes, lengths.map(|length| (String::new(), length))),
            real: blocks.iter().flat_map(|&(piece, _)| convert(Some(piece), 0)).collect(),
            imaginary: modes[0].quantity.imaginary.is_some().then(|| imaginary.collect()),
        });
    }
    if let Some(time) = problem.domain.time().filter(|_| !arrays.is_empty()) {
        let axis = &problem.domain.axes[time];
        let ends = solution.pieces.iter().map(|piece| piece.bases[time].upper);
        arrays.push(Array::line(&format!("{}_slabs", axis.name), "", [axis.lower].into_iter().chain(ends).collect()));
    }
    arrays
}

/// The variables, with the modes of one field together.
fn by_field<'a>(subject: &'a Subject<'_>) -> impl Iterator<Item = &'a [Variable]> {
    subject.variables.chunk_by(|_, next| next.mode.is_some_and(|mode| mode > 0))
}

/// The mode first, then `middle`, then the components.
fn dimensions(
    subject: &Subject<'_>,
    modes: &[Variable],
    middle: impl Iterator<Item = (String, usize)>,
) -> Vec<(String, usize)> {
    let mode = modes[0].mode.map(|_| (own_dimension(subject, "mode"), modes.len()));
    let components = modes[0].quantity.shape.iter().enumerate().map(|(index, &length)| {
        let name = if index == 0 { "component".to_owned() } else { format!("component{}", index + 1) };
        (own_dimension(subject, &name), length)
    });
    mode.into_iter().chain(middle).chain(components).collect()
}

/// A name that none of the user's coordinates or variables has.
fn own_dimension(subject: &Subject<'_>, wanted: &str) -> String {
    let taken =
        subject.problem.domain.axes.iter().map(|axis| &axis.name).chain(subject.variables.iter().map(|v| &v.name));
    let mut name = wanted.to_owned();
    while taken.clone().any(|other| *other == name) {
        name.push('_');
    }
    name
}

/// Tensors of one shape as one, with a last index that picks among them.
fn interleave(components: &[Tensor]) -> Vec<f64> {
    let flat: Vec<&[f64]> = components.iter().map(tensor::flat).collect();
    (0..flat[0].len()).flat_map(|point| flat.iter().map(move |component| component[point])).collect()
}

/// The Chebyshev coefficients of `cos(w s)` are the Bessel functions `J_n(w)`, which fall below rounding within
/// a few times `w^(1/3)` beyond `n = w`.
fn chebyshev_size(basis: Basis) -> usize {
    let highest = PI * (basis.degree / 2) as f64;
    if basis.periodic { (highest + 12.0 * highest.cbrt()) as usize + 6 } else { basis.size() }
}

/// Interpolates at the Chebyshev points of each axis.
fn to_chebyshev(piece: &Piece, scalar: usize, axes: AxisSet) -> Tensor {
    let conversion = |basis: Basis| {
        let size = chebyshev_size(basis);
        // Reducing the multiple of the angle as an integer keeps the cosine accurate at high degree.
        let cosine =
            |k: usize, point: usize| (PI * (k * (2 * point + 1) % (4 * size)) as f64 / (2 * size) as f64).cos();
        let points: Vec<f64> = (0..size).map(|point| cosine(1, point)).collect();
        let analysis =
            Mat::from_fn(size, size, |k, point| cosine(k, point) * if k == 0 { 1.0 } else { 2.0 } / size as f64);
        analysis * basis.matrix_at_reference(&points, 0)
    };
    let convert = |done: Tensor, axis: usize| tensor::along(conversion(piece.bases[axis]).as_ref(), &done, axis);
    axes.iter().fold(piece.scalars[scalar].clone(), convert)
}
