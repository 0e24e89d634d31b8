//! Which separator a table uses, and where its rows of numbers begin.

use super::number::Cell;
use super::split::{Record, Records, Separator};

/// The records that are looked at to choose the separator, besides comments.
pub const SAMPLE: usize = 400;

pub struct Layout {
    pub separator: Separator,
    /// Every line that is not blank.
    pub records: Vec<Record>,
    /// The columns that mostly hold numbers.
    pub numeric: Vec<usize>,
    /// The index of the first record without text in those columns.
    first: usize,
    /// The comments before that record, cut in other ways that fit it.
    recut: Vec<Record>,
    /// Every row starts like a comment, so they are here again with that start as part of a cell.
    unmarked: Vec<Record>,
}

impl Layout {
    /// With the best of the `separators`, and of equals the first.
    pub fn new(text: &str, separators: &[Separator]) -> Self {
        let merits = separators.iter().map(|&separator| (Self::cut(text, separator, SAMPLE).merit(text), separator));
        let best = merits.reduce(|best, next| if next.0 > best.0 { next } else { best });
        Self::cut(text, best.map_or(Separator::Comma, |best| best.1), usize::MAX)
    }

    /// Titles, remarks, the header and a row of units. A comment may be here several times.
    pub fn above(&self) -> impl DoubleEndedIterator<Item = &Record> {
        self.recut.iter().chain(&self.records[..self.first]).filter(|record| record.filled() > 0)
    }

    /// The records that look like data before the header is known.
    pub fn rows(&self) -> impl Iterator<Item = &Record> {
        self.records[self.first..].iter().filter(|record| !record.comment).chain(&self.unmarked)
    }

    fn cut(text: &str, separator: Separator, limit: usize) -> Self {
        let mut seen = 0;
        let records = Records::new(text, separator).take_while(|record| {
            seen += usize::from(!record.comment);
            seen <= limit
        });
        let records: Vec<Record> = records.collect();
        let (mut numeric, mut unmarked) = (numeric_columns(text, &records), Vec::new());
        if numeric.is_empty() {
            let marked = records.iter().skip_while(|record| record.comment).filter(|record| record.comment);
            unmarked.extend(marked.take(SAMPLE).map(|record| record.unmarked(text, separator)));
            unmarked.retain(|record| record.cell(text, 0).len() > 1 && !record.cell(text, 0).starts_with("# "));
            numeric = numeric_columns(text, &unmarked);
        }
        let is_row = |record: &&Record| {
            let cells = || numeric.iter().map(|&column| Cell::new(record.cell(text, column)));
            !record.comment && cells().all(|cell| cell != Cell::Text) && cells().any(|cell| cell != Cell::Missing)
        };
        unmarked.retain(|record| is_row(&record));
        let row = records.iter().chain(&unmarked).find(is_row);
        let first = records.partition_point(|record| row.is_none_or(|row| record.line < row.line));
        // numpy writes the header as it is given, whatever separates the numbers. And a title may be `%RH`.
        let ways = |record: &Record| {
            let others = Separator::ALL.into_iter().filter(|&other| other != separator);
            let whole = Some(record.unmarked(text, separator)).filter(|whole| whole.width() == record.width());
            whole.into_iter().chain(others.map(|other| record.cut_again(text, other))).collect::<Vec<_>>()
        };
        let recut = records[..first].iter().filter(|record| record.comment).flat_map(ways);
        let recut = recut.filter(|header| row.is_some_and(|row| fits(header, row))).collect();
        Self { separator, records, numeric, first, recut, unmarked }
    }

    /// What a right separator gives, the most telling first: rows, a header as wide as they are, numbers, columns.
    fn merit(&self, text: &str) -> (bool, usize, usize, usize) {
        let Some(first) = self.rows().next() else { return (false, 0, 0, 0) };
        let cells = || self.rows().flat_map(|row| row.cells(text)).map(Cell::new);
        let (numbers, texts) = (cells().filter(Cell::is_number).count(), cells().filter(|c| *c == Cell::Text).count());
        let fitting = |header: &Record| self.rows().filter(|row| fits(header, row)).count();
        let fitting = self.above().rev().take(SAMPLE).map(fitting).max().unwrap_or(0);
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
