//! Tables of numbers as people and their programs save them. Columns are found by name.

mod header;
mod layout;
mod number;
mod split;

use std::path::Path;

use layout::Layout;
use number::{Cell, Marks};
use split::{Record, Separator};

use super::read_text;
use crate::diagnostic::Diagnostic;

/// A text cut into rows and cells. A cell is read as a number only when its column is asked for.
pub struct Table {
    name: String,
    text: String,
    layout: Layout,
    reserved: Vec<String>,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Self::parse(path.display().to_string(), read_text(path)?)
    }

    fn parse(name: String, text: String) -> Result<Self, Diagnostic> {
        let table = Self { layout: Layout::new(&text), name, text, reserved: Vec::new() };
        if let Some(open) = table.layout.rows.iter().find(|row| row.unclosed) {
            return Err(table.fault_on("bad-table", open.line, "a quote is opened and never closed"));
        }
        if table.layout.rows.is_empty() {
            let error = Diagnostic::error("empty-table", format!("`{}` has no rows of numbers", table.name));
            return Err(error.help("a table is a header that names the columns, then one row per point"));
        }
        Ok(table)
    }

    /// Keeps a column that has one of these names from being taken for a name in another letter case.
    pub fn reserving(self, names: Vec<String>) -> Self {
        Self { reserved: names, ..self }
    }

    /// The line of the file on which a row stands, counted from 1.
    pub fn line(&self, row: usize) -> usize {
        self.layout.rows[row].line
    }

    /// An error that names the file and the row, which is numbered as an editor or a spreadsheet shows it.
    pub fn fault(&self, code: &'static str, row: usize, cause: &str) -> Diagnostic {
        self.fault_on(code, self.line(row), cause)
    }

    fn fault_on(&self, code: &'static str, line: usize, cause: &str) -> Diagnostic {
        Diagnostic::error(code, format!("`{}`, row {line}: {cause}", self.name))
    }

    /// The named columns, with NaN for a cell that is empty or says `NaN`.
    ///
    /// Ask for all of them at once, so that a column that is plainly `T` is not also taken for `t`.
    pub fn columns(&self, names: &[&str]) -> Result<Vec<Vec<f64>>, Diagnostic> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let header = header::find(self, names)?;
        // What lies between the header and the first full row is a row of units, unless it holds a number.
        let mut between = self.layout.above.iter().filter(|record| record.line > header.line && !record.comment);
        if let Some(record) = between.find(|record| record.has_number(&self.text)) {
            self.check_width(record, header.width)?;
            for (name, &column) in names.iter().zip(&header.columns) {
                self.number(record, column, name, Marks::default())?;
            }
            let error = self.fault_on("not-a-number", record.line, "this row has text where the others have numbers");
            return Err(error.help(TEXT_HELP));
        }
        self.layout.rows.iter().try_for_each(|row| self.check_width(row, header.width))?;
        let marks: Vec<Marks> = (0..header.width).map(|column| self.marks(column)).collect();
        let overall = marks.iter().fold(Marks::default(), |all, &marks| all.join(marks));
        let column = |(name, &column): (&&str, &usize)| {
            let marks = marks[column].or(overall, self.layout.separator == Separator::Semicolon);
            self.layout.rows.iter().map(|row| self.number(row, column, name, marks)).collect()
        };
        names.iter().zip(&header.columns).map(column).collect()
    }

    fn marks(&self, column: usize) -> Marks {
        let cells = self.layout.rows.iter().map(|row| Marks::shown_by(row.cell(&self.text, column)));
        cells.fold(Marks::default(), Marks::join)
    }

    fn check_width(&self, row: &Record, width: usize) -> Result<(), Diagnostic> {
        let (filled, separator) = (row.filled(), self.layout.separator);
        let help = match separator {
            Separator::Spaces if filled != width => "where spaces separate the cells, write `NaN` for a missing value",
            _ if filled <= width => return Ok(()),
            Separator::Comma => "a decimal comma needs quotes around its number, or semicolons between the cells",
            _ => "give every column a name in the header",
        };
        let cells = if filled == 1 { "cell" } else { "cells" };
        let cause = format!("the row has {filled} {cells}, and the header has {width}");
        Err(self.fault_on("bad-table", row.line, &cause).help(help))
    }

    fn number(&self, row: &Record, column: usize, name: &str, marks: Marks) -> Result<f64, Diagnostic> {
        let text = row.cell(&self.text, column);
        let fault = |code, cause: &str| {
            self.fault_on(code, row.line, &format!("`{}` in column `{name}` {cause}", shortened(text)))
        };
        match Cell::new(text) {
            Cell::Missing => Ok(f64::NAN),
            Cell::Number(value) if value.is_finite() => Ok(value),
            Cell::Number(_) => Err(fault("not-a-number", "is not a finite number").help(TEXT_HELP)),
            Cell::Text => Err(fault("not-a-number", "is not a number").help(TEXT_HELP)),
            Cell::Either { mark, decimal, .. } if marks.is_decimal(mark) => Ok(decimal),
            Cell::Either { decimal, grouped, .. } => {
                Err(fault("ambiguous-number", &format!("can be read two ways, as {decimal} or as {grouped}"))
                    .help("save the table with a decimal point and without thousands separators"))
            }
        }
    }
}

const TEXT_HELP: &str = "for a missing value, leave the cell empty or write `NaN`; start a remark with `#`";

/// The start of a cell, on one line.
fn shortened(text: &str) -> String {
    let start: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() { start + "..." } else { start }
}

#[cfg(test)]
mod tests;
