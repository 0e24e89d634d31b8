//! Which of the lines under the header are data, and where their cells start.

use std::borrow::Cow;

use super::Table;
use super::header::Header;
use super::number::{Cell, is_error_value};
use super::split::{Record, Separator};
use crate::diagnostics::Diagnostic;

/// The labels of a last row that sums up the others.
const SUMMARIES: [&str; 9] = ["total", "totals", "grand total", "sum", "mean", "average", "avg", "summe", "mittelwert"];

pub struct Rows<'a> {
    pub records: Vec<Cow<'a, Record>>,
    /// The cells at the start of each row that have no title in the header: 1 for R's row names.
    pub offset: usize,
}

pub fn under<'a>(table: &'a Table, header: &Header) -> Result<Rows<'a>, Diagnostic> {
    let (text, layout) = (&table.text, &table.layout);
    let below = || layout.records.iter().filter(|record| record.line > header.line);
    // What lies between the header and the first number is a row of units.
    let plain = below().filter(|record| !record.comment).skip_while(|record| !record.has_number(text));
    let mut records: Vec<Cow<'a, Record>> = plain.map(Cow::Borrowed).collect();
    let offset = usize::from(has_row_names(table, &records, header));
    let labelled = !layout.numeric.contains(&0);
    for marked in below().filter(|record| record.comment) {
        let row = marked.unmarked(text, layout.separator);
        if !is_data(table, &row, header.width + offset, labelled) {
            continue;
        }
        // Among plain numbers, `#3` may as well be the row 3 that someone took out.
        let first = row.cell(text, 0);
        if !labelled && is_numbered(first) {
            let cause = format!("`{first}` could start a row of data or a remark");
            let help =
                format!("remove the `{0}` to use the row, or put a space after the `{0}` to leave it out", &first[..1]);
            return Err(table.fault("ambiguous-row", row.line, &cause).help(help));
        }
        records.push(Cow::Owned(row));
    }
    records.sort_by_key(|row| row.line);
    check_last(table, &records)?;
    Ok(Rows { records, offset })
}

/// Whether a line that starts like a remark is a row whose first cell has that start. `labelled` says that the first
/// column holds text in other rows.
fn is_data(table: &Table, row: &Record, width: usize, labelled: bool) -> bool {
    let (text, spaces) = (&table.text, table.layout.separator == Separator::Spaces);
    let first = row.cell(text, 0);
    let after_mark = first.trim_start_matches(['#', '%']);
    let others = || table.layout.numeric.iter().filter(|&&column| column > 0).map(|&column| row.cell(text, column));
    let is_value = |cell: &str| Cell::new(cell).is_number() || is_error_value(cell);
    let full = (row.filled()..=row.width()).contains(&width)
        && others().any(is_value)
        && (!spaces || others().all(|cell| is_value(cell) || Cell::new(cell) == Cell::Missing));
    let alone = row.filled() == 1;
    if after_mark.is_empty() {
        // A line of nothing but `#` is a rule, unless the table has one column.
        if is_error_value(first) { full || alone && width == 1 } else { full && !spaces }
    } else if is_error_value(first) {
        full || alone || !spaces
    } else if is_numbered(first) {
        full || alone && width == 1 || !spaces && others().any(is_value)
    } else {
        let taken_out = after_mark.starts_with(char::is_whitespace) || Cell::new(after_mark).is_number() && !labelled;
        full && !taken_out && (labelled || !spaces)
    }
}

/// Such as `#12`.
fn is_numbered(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|rest| !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// R's `write.table` gives the names of the rows no title. They are quoted, or text, or count from 1.
fn has_row_names(table: &Table, rows: &[Cow<'_, Record>], header: &Header) -> bool {
    let text = &table.text;
    let wider =
        rows.iter().all(|row| row.width() == header.width + 1) && rows.iter().any(|row| row.filled() > header.width);
    let quoted = |row: &Record| row.is_quoted(text, 0) && !(1..row.width()).all(|column| row.is_quoted(text, column));
    // Between commas, the extra cell may be the decimals of a number.
    let counting = rows.len() > 1 && table.layout.separator != Separator::Comma;
    let counted = || rows.iter().zip(1..).all(|(row, number)| row.cell(text, 0).parse() == Ok::<usize, _>(number));
    let named = || rows.iter().all(|row| Cell::new(row.cell(text, 0)) == Cell::Text);
    // Else the extra cell may be the second word of a label, or the decimals of a number.
    let titled = || table.layout.numeric.len() == header.width;
    wider
        && (rows.iter().all(|row| quoted(row))
            || counting && counted()
            || named() && titled() && table.layout.separator != Separator::Comma)
}

/// A row of totals would pass for one more measurement.
fn check_last(table: &Table, rows: &[Cow<'_, Record>]) -> Result<(), Diagnostic> {
    let [before @ .., last] = rows else { return Ok(()) };
    let label = last.cell(&table.text, 0);
    let is_summary = SUMMARIES.iter().any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word));
    if before.is_empty() || !is_summary || before.iter().any(|row| row.cell(&table.text, 0) == label) {
        return Ok(());
    }
    let error = table.fault("ambiguous-row", last.line, &format!("`{label}` seems to sum up the other rows"));
    Err(error.help("remove the row or start it with `# `; if it is a measurement, give it another label"))
}
