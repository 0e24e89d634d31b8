//! Named columns of numbers, and their CSV text.

use std::io::{self, Write};

use super::number;
use super::subject::scalar_names;
use super::summary::named_values;
use crate::solution::Run;

/// Columns of one length.
#[derive(Clone, Debug, Default)]
pub struct Table(pub Vec<(String, Vec<f64>)>);

impl Table {
    /// The swept parameter, then every real scalar of the unknowns, eigenvalues and reports; a row per solved value.
    /// `None` if there is no sweep, or nothing to set against it.
    pub fn of_sweep(run: &Run) -> Option<Self> {
        let rows: Vec<_> = run.solved().map(named_values).collect();
        let mut columns = vec![(run.swept.clone()?, run.solved().filter_map(|case| case.value).collect())];
        for (name, first) in rows.first()? {
            let values: Vec<_> = rows.iter().map(|row| row.iter().find(|(other, _)| other == name)).collect();
            let complex = values.iter().flatten().any(|(_, value)| value.complex);
            for (index, name) in
                scalar_names(&run.cases[0].problem, name, &first.shape, complex).into_iter().enumerate()
            {
                let (entry, imaginary) = if complex { (index / 2, index % 2 == 1) } else { (index, false) };
                let entries = values.iter().map(|found| found.and_then(|(_, value)| value.entries.get(entry)));
                let parts =
                    entries.map(|entry| entry.map_or(f64::NAN, |entry| if imaginary { entry.im } else { entry.re }));
                columns.push((name, parts.collect()));
            }
        }
        (columns.len() > 1).then_some(Self(columns))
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
