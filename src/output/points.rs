//! The values of a subject's variables at scattered points.

use num_complex::Complex64;

use super::grid::{axis_named, inside};
use super::table::Table;
use super::{Subject, Variable, number};
use crate::diagnostics::Diagnostic;
use crate::language::ir::Domain;
use crate::studies::Value;

/// Points of the domain.
#[derive(Clone, Debug)]
pub struct Points {
    /// One per axis. Empty for a coordinate that is not given.
    columns: Vec<Vec<f64>>,
    count: usize,
}

/// Variables at points.
pub struct Readings {
    pub variables: Vec<Variable>,
    pub count: usize,
    /// The coordinates, then each real scalar of each variable.
    pub table: Table,
    /// Per variable, its first column.
    starts: Vec<usize>,
}

impl Points {
    /// From `count` values per named coordinate. `place` says where a row came from.
    pub fn new(
        domain: &Domain,
        named: Vec<(String, Vec<f64>)>,
        count: usize,
        place: impl Fn(usize) -> String,
    ) -> Result<Self, Diagnostic> {
        let mut columns = vec![Vec::new(); domain.axes.len()];
        for (name, mut column) in named {
            let axis = axis_named(domain, &name)?;
            for (row, position) in column.iter_mut().enumerate() {
                let located = |error: Diagnostic| Diagnostic { message: place(row) + &error.message, ..error };
                if position.is_nan() {
                    return Err(located(Diagnostic::error("missing-coordinate", format!("`{name}` has no value"))));
                }
                *position = inside(&domain.axes[axis], *position).map_err(located)?;
            }
            if !std::mem::replace(&mut columns[axis], column).is_empty() {
                return Err(Diagnostic::error("coordinate-twice", format!("`{name}` is given twice")));
            }
        }
        Ok(Self { columns, count })
    }
}

impl Readings {
    pub fn new(subject: &Subject<'_>, points: Points) -> Result<Self, Diagnostic> {
        let (Points { columns, count }, problem) = (points, &subject.problem);
        for variable in &subject.variables {
            if let Some(axis) = variable.axes.iter().find(|&axis| columns[axis].len() < count) {
                let (name, coordinate) = (variable.label(), &problem.domain.axes[axis].name);
                let message = format!("`{name}` depends on `{coordinate}`, which has no value");
                return Err(Diagnostic::error("missing-coordinate", message));
            }
        }
        let evaluator = subject.evaluator();
        let roots = subject.variables.iter().flat_map(|variable| variable.scalars(problem)).map(|(_, id)| id);
        let mut values = evaluator.at_points(&roots.collect::<Vec<_>>(), &columns, count).into_iter();
        let given = problem.domain.axes.iter().zip(columns).filter(|(_, column)| column.len() == count);
        let mut table = Table(given.map(|(axis, column)| (axis.name.clone(), column)).collect());
        let (mut variables, mut starts) = (subject.variables.clone(), Vec::new());
        for variable in &mut variables {
            let mut parts: Vec<Vec<f64>> = values.by_ref().take(variable.scalars(problem).len()).collect();
            let imaginary = parts.iter().skip(1).step_by(2).flatten().copied();
            if !evaluator.is_complex(&variable.quantity, imaginary) && variable.quantity.imaginary.take().is_some() {
                parts = parts.into_iter().step_by(2).collect();
            }
            starts.push(table.0.len());
            table.0.extend(variable.scalars(problem).into_iter().map(|(name, _)| name).zip(parts));
        }
        Ok(Self { variables, count, table, starts })
    }

    /// One variable at one point.
    pub fn value(&self, variable: usize, row: usize) -> Value {
        let quantity = &self.variables[variable].quantity;
        let complex = quantity.imaginary.is_some();
        let part = |index: usize| self.table.0[self.starts[variable] + index].1[row];
        let entry = |k: usize| if complex { Complex64::new(part(2 * k), part(2 * k + 1)) } else { part(k).into() };
        let entries = (0..quantity.real.len()).map(entry).collect();
        Value { shape: quantity.shape.clone(), entries, complex, error: None }
    }

    /// A line `name = value` per variable, at the first point.
    pub fn lines(&self) -> String {
        let line = |(index, variable): (usize, &Variable)| {
            format!("{} = {}\n", variable.label(), number::entries(&self.value(index, 0), number::exact))
        };
        self.variables.iter().enumerate().map(line).collect()
    }
}
