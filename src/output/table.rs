//! Named columns of numbers, and their CSV text.

use std::io::{self, Write};

use super::number;
use super::subject::scalar_names;
use super::summary::named_values;
use crate::language::ir::Observation;
use crate::studies::{Case, Run};

/// Columns of one length.
#[derive(Clone, Debug, Default)]
pub struct Table(pub Vec<(String, Vec<f64>)>);

impl Table {
    /// The swept parameter, then every real scalar of the unknowns, eigenvalues and reports; a row per solved value.
    /// `None` if there is no sweep, or nothing to set against it.
    pub fn of_sweep(run: &Run) -> Option<Self> {
        let mut columns = vec![(run.swept.clone()?, run.solved().filter_map(|case| case.value).collect())];
        columns.extend(Self::of_answers(&run.solved().collect::<Vec<_>>()).0);
        (columns.len() > 1).then_some(Self(columns))
    }

    /// What a problem without fields has to show: its measurements beside the fit, or else its answers in one row.
    pub fn without_fields(case: &Case) -> Self {
        let fitted = case.record.fit.iter().flat_map(|fit| &fit.fitted);
        let observed: Vec<(&Observation, &Vec<f64>)> = case.problem.observations.iter().zip(fitted).collect();
        if observed.is_empty() {
            return Self::of_answers(&[case]);
        }
        // Quantities that were measured at the same points share their rows.
        let (mut table, mut start) = (Self::default(), 0);
        for group in observed.chunk_by(|a, b| a.0.points == b.0.points && a.1.len() == b.1.len()) {
            let coordinates = case.problem.domain.axes.iter().zip(&group[0].0.points);
            coordinates
                .filter(|(_, points)| !points.is_empty())
                .for_each(|(axis, points)| table.put(&axis.name, start, points));
            for &(Observation { column, measured, .. }, fitted) in group {
                let residuals: Vec<f64> =
                    measured.iter().zip(fitted).map(|(measured, fitted)| measured - fitted).collect();
                table.put(column, start, measured);
                table.put(&format!("{column}_fitted"), start, fitted);
                table.put(&format!("{column}_residual"), start, &residuals);
            }
            start += group[0].1.len();
        }
        table.0.iter_mut().for_each(|(_, column)| column.resize(start, f64::NAN));
        table
    }

    /// Fills the column of this name from row `start`. If those rows are taken, the name gets a `_`.
    fn put(&mut self, name: &str, start: usize, values: &[f64]) {
        match self.0.iter_mut().find(|(other, _)| other == name) {
            Some((_, column)) if column.len() > start => self.put(&format!("{name}_"), start, values),
            Some((_, column)) => {
                column.resize(start, f64::NAN);
                column.extend(values);
            }
            None => self.0.push((name.to_owned(), [&vec![f64::NAN; start], values].concat())),
        }
    }

    /// Every real scalar of the unknowns, eigenvalues and reports; a row per case.
    fn of_answers(cases: &[&Case]) -> Self {
        let (rows, mut columns): (Vec<_>, _) = (cases.iter().copied().map(named_values).collect(), Vec::new());
        for (name, first) in rows.first().into_iter().flatten() {
            let values: Vec<_> = rows.iter().map(|row| row.iter().find(|(other, _)| other == name)).collect();
            let complex = values.iter().flatten().any(|(_, value)| value.complex);
            for (index, name) in scalar_names(&cases[0].problem, name, &first.shape, complex).into_iter().enumerate() {
                let (entry, imaginary) = if complex { (index / 2, index % 2 == 1) } else { (index, false) };
                let entries = values.iter().map(|found| found.and_then(|(_, value)| value.entries.get(entry)));
                let parts =
                    entries.map(|entry| entry.map_or(f64::NAN, |entry| if imaginary { entry.im } else { entry.re }));
                columns.push((name, parts.collect()));
            }
        }
        Self(columns)
    }

    pub fn write_csv(&self, sink: &mut dyn Write) -> io::Result<()> {
        let header: Vec<String> = self.0.iter().map(|(name, _)| cell(name)).collect();
        writeln!(sink, "{}", header.join(","))?;
        for row in 0..self.0.first().map_or(0, |(_, column)| column.len()) {
            let cells: Vec<String> = self.0.iter().map(|(_, column)| number::exact(column[row])).collect();
            writeln!(sink, "{}", cells.join(","))?;
        }
        Ok(())
    }
}

/// A name as a cell that a spreadsheet takes for text, not for a formula.
fn cell(name: &str) -> String {
    let name = if name.starts_with(['=', '+', '-', '@']) { format!("({name})") } else { name.to_owned() };
    if name.contains([',', '"', '\n', '\r']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name }
}
