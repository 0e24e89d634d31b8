//! Text into records and cells, for a given separator.

use std::ops::Range;

use super::number::{Cell, is_error_value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Tab,
    Semicolon,
    Comma,
    Bar,
    /// Any run of spaces and tabs.
    Spaces,
    /// A comma, of ordinary or of full width.
    WideComma,
    WideSemicolon,
}

/// One line, or several where a quoted cell runs on.
#[derive(Clone, Debug)]
pub struct Record {
    /// Counted from 1.
    pub line: usize,
    /// Where it starts in the text.
    pub start: usize,
    /// It stands behind `#` or `%`.
    pub comment: bool,
    pub unclosed: bool,
    /// Without quotes and padding.
    cells: Vec<Range<usize>>,
}

impl Separator {
    /// In order of preference.
    pub const ALL: [Self; 7] =
        [Self::Tab, Self::Semicolon, Self::Comma, Self::Bar, Self::Spaces, Self::WideSemicolon, Self::WideComma];

    fn matches(self, character: char) -> bool {
        match self {
            Self::Tab => character == '\t',
            Self::Semicolon => character == ';',
            Self::Comma => character == ',',
            Self::Bar => character == '|',
            Self::Spaces => matches!(character, ' ' | '\t' | '\u{3000}'),
            Self::WideComma => matches!(character, ',' | '，' | '、'),
            Self::WideSemicolon => matches!(character, ';' | '；'),
        }
    }

    fn is_padding(self, character: char) -> bool {
        character != '\n' && character.is_whitespace() && (self == Self::Spaces || !self.matches(character))
    }
}

impl Record {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The width without the empty cells at the end.
    pub fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Empty past the end of the record.
    pub fn cell<'a>(&self, text: &'a str, column: usize) -> &'a str {
        self.cells.get(column).map_or("", |cell| &text[cell.clone()])
    }

    pub fn cells<'a>(&self, text: &'a str) -> impl Iterator<Item = &'a str> {
        self.cells.iter().map(|cell| &text[cell.clone()])
    }

    pub fn is_quoted(&self, text: &str, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| text[..cell.start].ends_with('"'))
    }

    pub fn has_number(&self, text: &str) -> bool {
        self.cells(text).any(|cell| Cell::new(cell).is_number())
    }

    /// The same line cut at another separator.
    pub fn cut_again(&self, text: &str, separator: Separator) -> Self {
        Records { text, separator, position: self.start, line: self.line }.record(true)
    }

    /// The same line with its `#` or `%` as part of the first cell.
    pub fn unmarked(&self, text: &str, separator: Separator) -> Self {
        Records { text, separator, position: self.start, line: self.line }.record(false)
    }
}

/// The records of a text that are not blank.
pub struct Records<'a> {
    text: &'a str,
    separator: Separator,
    position: usize,
    line: usize,
}

impl Iterator for Records<'_> {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        std::iter::from_fn(|| (!self.rest().is_empty()).then(|| self.record(true)))
            .find(|record| record.comment || record.filled() > 0)
    }
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: Separator) -> Self {
        Self { text, separator, position: 0, line: 1 }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn skip_while(&mut self, skipped: impl Fn(char) -> bool) {
        self.position = self.text.len() - self.rest().trim_start_matches(skipped).len();
    }

    /// With `marks`, a `#` or `%` at the start makes a comment.
    fn record(&mut self, marks: bool) -> Record {
        let separator = self.separator;
        let mut record =
            Record { line: self.line, start: self.position, comment: false, unclosed: false, cells: Vec::new() };
        self.skip_while(|c| separator.is_padding(c));
        record.comment = marks && self.rest().starts_with(['#', '%']);
        if record.comment {
            self.skip_while(|c| c == '#' || c == '%');
        }
        loop {
            self.skip_while(|c| separator.is_padding(c));
            let remark = !record.cells.is_empty() && self.starts_remark();
            if separator == Separator::Spaces && (self.rest().starts_with('\n') || remark) {
                self.skip_while(|c| c != '\n');
                break;
            }
            self.cell(&mut record);
            let Some(next) = self.rest().chars().next().filter(|&c| separator.matches(c)) else { break };
            self.position += next.len_utf8();
        }
        (self.position, self.line) = (self.text.len().min(self.position + 1), self.line + 1);
        record
    }

    /// Whether a remark follows the cells of a row. `#####` and `#N/A` stand for values.
    fn starts_remark(&self) -> bool {
        let word = || self.rest().split(char::is_whitespace).next().unwrap_or("");
        self.rest().starts_with('#') && !is_error_value(word())
    }

    fn cell(&mut self, record: &mut Record) {
        let (separator, start) = (self.separator, self.position);
        if let Some(length) = self.quoted_length(record.comment) {
            let inside = &self.rest()[1..length - 1];
            let first = start + 1 + inside.len() - inside.trim_start().len();
            record.cells.push(first..first + inside.trim().len());
            self.line += inside.matches('\n').count();
            self.position += length;
            self.skip_while(|c| separator.is_padding(c) && !separator.matches(c));
            return;
        }
        let line = || self.rest().split('\n').next().unwrap_or("");
        record.unclosed |= self.rest().starts_with('"') && !line()[1..].contains('"');
        let unit = separator == Separator::Spaces && self.rest().starts_with(['(', '[']);
        if let Some(close) = unit.then(|| line().find([')', ']'])).flatten() {
            self.position += close;
        }
        self.skip_while(|c| c != '\n' && !separator.matches(c));
        let end = start + self.text[start..self.position].trim_end().len();
        // A unit in brackets belongs to the name before it. So does COMSOL's `@ t=0.5, k=2`.
        let continues =
            |name: &str| unit && name.starts_with(char::is_alphabetic) || continues_title(name, &self.text[start..end]);
        match record.cells.last_mut() {
            Some(name) if separator == Separator::Spaces && continues(&self.text[name.clone()]) => name.end = end,
            _ => record.cells.push(start..end),
        }
    }

    /// The length of the quoted cell that starts here, if its closing quote ends the cell.
    fn quoted_length(&self, one_line: bool) -> Option<usize> {
        let rest = self.rest();
        let quote = rest.chars().next().filter(|&c| c == '"' || c == '\'')?;
        let stops = |c: char| c == quote || (c == '\n' && (one_line || quote == '\''));
        let mut end = 1;
        loop {
            end += rest[end..].find(stops).filter(|&at| rest[end + at..].starts_with(quote))? + 1;
            if !rest[end..].starts_with(quote) {
                break;
            }
            end += 1;
        }
        let next = rest[end..].chars().find(|&c| !self.separator.is_padding(c) || self.separator.matches(c));
        next.is_none_or(|c| c == '\n' || self.separator.matches(c)).then_some(end)
    }
}

fn continues_title(title: &str, word: &str) -> bool {
    word == "@" || title.ends_with(" @") || title.contains(" @ ") && (title.ends_with(',') || word.starts_with('('))
}
