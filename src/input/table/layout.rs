//! Which separator a table uses, and where its rows of numbers begin.

use super::number::Cell;
use super::split::{Record, Records, Separator};

/// The records that are looked at to choose the separator, besides comments.
const SAMPLE: usize = 400;

pub struct Layout {
    pub separator: Separator,
    /// Titles, remarks, the header and a row of units. A comment is here once for each separator.
    pub above: Vec<Record>,
    pub rows: Vec<Record>,
}

impl Layout {
    pub fn new(text: &str) -> Self {
        let merits = Separator::ALL.map(|separator| (Self::cut(text, separator, SAMPLE).merit(text), separator));
        let best = merits.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best });
        Self::cut(text, best.map_or(Separator::Comma, |best| best.1), usize::MAX)
    }

    fn cut(text: &str, separator: Separator, limit: usize) -> Self {
        let mut seen = 0;
        let records = Records::new(text, separator).take_while(|record| {
            seen += usize::from(!record.comment);
            seen <= limit
        });
        let mut above: Vec<Record> = records.collect();
        let numeric = numeric_columns(text, &above);
        let is_row = |record: &Record| {
            let cells = || numeric.iter().map(|&column| Cell::new(record.cell(text, column)));
            !record.comment && cells().all(|cell| cell != Cell::Text) && cells().any(|cell| cell != Cell::Missing)
        };
        let mut rows = above.split_off(above.iter().position(is_row).unwrap_or(above.len()));
        rows.retain(|record| !record.comment);
        // numpy writes the header as it is given, whatever separates the numbers.
        let others = || Separator::ALL.into_iter().filter(|&other| other != separator);
        let comments = above.iter().filter(|record| record.comment);
        let again = comments.flat_map(|record| others().map(|other| record.cut_again(text, other)));
        let again: Vec<Record> = again.filter(|header| rows.iter().take(1).any(|row| fits(header, row))).collect();
        above.splice(0..0, again);
        Self { separator, above, rows }
    }

    /// What a right separator gives, the most telling first: rows, a header as wide as they are, numbers, columns.
    fn merit(&self, text: &str) -> (bool, usize, usize, usize) {
        let Some(first) = self.rows.first() else { return (false, 0, 0, 0) };
        let cells = || self.rows.iter().flat_map(|row| row.cells(text)).map(Cell::new);
        let (numbers, texts) = (cells().filter(Cell::is_number).count(), cells().filter(|c| *c == Cell::Text).count());
        let fitting = |header: &Record| self.rows.iter().filter(|row| fits(header, row)).count();
        let fitting = self.above.iter().rev().take(SAMPLE).map(fitting).max().unwrap_or(0);
        (true, fitting, 100 * numbers / (numbers + texts).max(1), first.filled())
    }
}

fn fits(header: &Record, row: &Record) -> bool {
    (row.filled()..=row.width()).contains(&header.filled()) || row.width() == header.width()
}

/// The columns that hold a number at least as often as text, in the records that hold any. Only the later half of
/// those is asked, since a long preamble may hold numbers too.
fn numeric_columns(text: &str, records: &[Record]) -> Vec<usize> {
    let with_numbers = records.iter().filter(|record| !record.comment && record.has_number(text));
    let with_numbers: Vec<&Record> = with_numbers.take(SAMPLE).collect();
    let mut counts: Vec<(usize, usize)> = Vec::new();
    for record in &with_numbers[with_numbers.len() / 2..] {
        counts.resize(counts.len().max(record.width()), (0, 0));
        for ((numbers, texts), cell) in counts.iter_mut().zip(record.cells(text).map(Cell::new)) {
            *numbers += usize::from(cell.is_number());
            *texts += usize::from(cell == Cell::Text);
        }
    }
    (0..counts.len()).filter(|&column| counts[column].0 >= counts[column].1.max(1)).collect()
}
