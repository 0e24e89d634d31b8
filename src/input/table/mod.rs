//! Tables of numbers as people and their programs save them. Columns are found by name.

mod header;
mod layout;
mod markdown;
mod number;
mod rows;
mod split;

use std::path::Path;

use layout::Layout;
use number::{Cell, Marks};
use split::{Record, Separator};

use super::read_text;
use crate::diagnostics::{Diagnostic, counted};

/// A text cut into rows and cells. A cell is read as a number only when its column is asked for.
pub struct Table {
    name: String,
    text: String,
    layout: Layout,
    reserved: Vec<String>,
}

/// Some columns of a table.
#[derive(Debug, Default)]
pub struct Columns {
    /// With NaN for a missing value.
    pub values: Vec<Vec<f64>>,
    /// Per row, the line of the file on which it stands, counted from 1.
    pub lines: Vec<usize>,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Self::parse(path.display().to_string(), read_text(path)?)
    }

    fn parse(name: String, text: String) -> Result<Self, Diagnostic> {
        let (text, markdown) = markdown::undrawn(text);
        let layout = Layout::new(&text, if markdown { &[Separator::Bar] } else { &Separator::ALL });
        let table = Self { layout, name, text, reserved: Vec::new() };
        if let Some(open) = table.layout.rows().find(|row| row.unclosed) {
            return Err(table.fault("bad-table", open.line, "a quote is opened and never closed"));
        }
        if table.layout.rows().next().is_none() {
            let error = Diagnostic::error("empty-table", format!("`{}` has no rows of numbers", table.name));
            return Err(error.help("a table is a header that names the columns, then one row per point"));
        }
        Ok(table)
    }

    /// Keeps a column that has one of these names from being taken for a name in another letter case.
    pub fn reserving(self, names: Vec<String>) -> Self {
        Self { reserved: names, ..self }
    }

    /// An error that names the file and a row, by its line as an editor or a spreadsheet shows it.
    pub fn fault(&self, code: &'static str, line: usize, cause: &str) -> Diagnostic {
        Diagnostic::error(code, format!("`{}`, row {line}: {cause}", self.name))
    }

    /// Ask for all columns at once, so that one that is plainly `T` is not also taken for `t`.
    pub fn columns(&self, names: &[&str]) -> Result<Columns, Diagnostic> {
        if names.is_empty() {
            return Ok(Columns::default());
        }
        let header = header::find(self, names)?;
        let rows::Rows { records, offset } = rows::under(self, &header)?;
        if records.is_empty() {
            return Err(self.fault("empty-table", header.line, "no row of numbers follows the header"));
        }
        let width = header.width + offset;
        records.iter().try_for_each(|row| self.check_width(row, width))?;
        let marks = |column: usize| {
            records.iter().map(|row| Marks::shown_by(row.cell(&self.text, column))).fold(Marks::default(), Marks::join)
        };
        let marks: Vec<Marks> = (offset..width).map(marks).collect();
        let overall = marks.iter().fold(Marks::default(), |all, &marks| all.join(marks));
        let semicolons = matches!(self.layout.separator, Separator::Semicolon | Separator::WideSemicolon);
        let column = |(name, &column): (&&str, &usize)| {
            let marks = marks[column].or(overall, semicolons);
            records.iter().map(|row| self.number(row, offset + column, name, marks)).collect()
        };
        let values = names.iter().zip(&header.columns).map(column).collect::<Result<_, _>>()?;
        Ok(Columns { values, lines: records.iter().map(|row| row.line).collect() })
    }

    fn check_width(&self, row: &Record, width: usize) -> Result<(), Diagnostic> {
        let (filled, separator) = (row.filled(), self.layout.separator);
        let help = match separator {
            Separator::Spaces if filled != width => "where spaces separate the cells, write `NaN` for a missing value",
            _ if filled <= width => return Ok(()),
            Separator::Comma => "a decimal comma needs quotes around its number, or semicolons between the cells",
            _ => "give every column a name in the header",
        };
        let cause = format!("the row has {}, and the header has {width}", counted(filled, "cell"));
        Err(self.fault("bad-table", row.line, &cause).help(help))
    }

    fn number(&self, row: &Record, column: usize, name: &str, marks: Marks) -> Result<f64, Diagnostic> {
        let text = row.cell(&self.text, column);
        let fault = |code, cause: &str| {
            self.fault(code, row.line, &format!("`{}` in column `{name}` {cause}", shortened(text)))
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

const TEXT_HELP: &str = "for a missing value, leave the cell empty or write `NaN`; start a remark with `# `";

/// The start of a cell, on one line.
fn shortened(text: &str) -> String {
    let start: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() { start + "..." } else { start }
}

#[cfg(test)]
mod tests;
