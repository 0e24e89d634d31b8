//! A subject as arrays with named dimensions, which is what NumPy and NetCDF files hold.

use crate::language::ir::{NodeId, Part};
use crate::numerics::{Tensor, tensor};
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

/// The name with as many `_` appended as make it free.
pub fn free_name(wanted: &str, is_taken: impl Fn(&String) -> bool) -> String {
    let mut name = wanted.to_owned();
    while is_taken(&name) {
        name.push('_');
    }
    name
}

/// Renames each array that has the name of an earlier one.
pub fn make_names_unique(arrays: &mut [Array]) {
    let mut taken = std::collections::HashSet::new();
    for array in arrays {
        array.name = free_name(&array.name, |name| taken.contains(name));
        taken.insert(&array.name);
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
        let real = solution.chebyshev(problem, field, Part::Real);
        let imaginary =
            modes[0].quantity.imaginary.as_ref().map(|_| solution.chebyshev(problem, field, Part::Imaginary));
        let lengths =
            time.map(|_| real.len()).into_iter().chain(field.axes.iter().map(|axis| real[0][0].shape()[axis]));
        let flat = |blocks: &[Vec<Tensor>]| blocks.iter().flat_map(|components| interleave(components)).collect();
        arrays.push(Array {
            name: format!("{}_chebyshev", field.name),
            dimensions: dimensions(subject, modes, lengths.map(|length| (String::new(), length))),
            real: flat(&real),
            imaginary: imaginary.as_deref().map(flat),
        });
    }
    if let Some(time) = problem.domain.time().filter(|_| !arrays.is_empty()) {
        let axis = &problem.domain.axes[time];
        let ends = subject.evaluator().segments(time).into_iter().map(|segment| segment.upper);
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
    free_name(wanted, |name| taken.clone().any(|other| other == name))
}

/// Tensors of one shape as one, with a last index that picks among them.
fn interleave(components: &[Tensor]) -> Vec<f64> {
    let flat: Vec<&[f64]> = components.iter().map(tensor::flat).collect();
    (0..flat[0].len()).flat_map(|point| flat.iter().map(move |component| component[point])).collect()
}
