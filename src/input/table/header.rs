//! Finds the header among the lines above the numbers, and the wanted columns in it.

use super::layout::SAMPLE;
use super::number::narrowed;
use super::split::Record;
use super::{Table, shortened};
use crate::diagnostics::{Diagnostic, closest, joined};

pub struct Header {
    pub line: usize,
    pub width: usize,
    /// Per wanted name.
    pub columns: Vec<usize>,
}

/// The header is the line above the numbers that has the most of the names, and of several such the last. A later
/// line is taken if it alone has them all: then the numbers before it belong to a preamble.
pub fn find(table: &Table, names: &[&str]) -> Result<Header, Diagnostic> {
    let first = table.layout.rows().next().expect("a table has a row");
    let titles = |record: &Record| record.cells(&table.text).collect::<Vec<_>>();
    let count = |record: &Record| {
        candidates(&titles(record), names, &table.reserved).iter().filter(|columns| !columns.is_empty()).count()
    };
    let above = table.layout.above().max_by_key(|record| (count(record), record.filled() >= first.filled()));
    let later = || table.layout.rows().take(SAMPLE).find(|record| count(record) == names.len());
    let Some(record) = above.filter(|record| count(record) == names.len()).or_else(later).or(above) else {
        let error = table.fault("missing-column", first.line, "the table starts with numbers, and has no header");
        return Err(error.help(format!("add a first row that names the columns, such as `{}`", names.join(","))));
    };
    let titles = titles(record);
    let listed = |columns: &mut dyn Iterator<Item = usize>| {
        joined(columns.take(12).map(|column| format!("`{}`", shortened(titles[column]))))
    };
    let found = candidates(&titles, names, &table.reserved);
    let column = |(name, columns): (&&str, &Vec<usize>)| match columns[..] {
        [] => {
            let offer = closest(name, titles.iter().map(|title| without_unit(title)));
            let offer = offer.map_or(String::new(), |title| format!("; is `{title}` meant?"));
            let all = listed(&mut (0..titles.len()).filter(|&column| !titles[column].is_empty()));
            let error = table.fault("missing-column", record.line, &format!("there is no column `{name}`"));
            Err(error.help(format!("the columns are {all}{offer}")))
        }
        [column] => match names.iter().zip(&found).find(|(other, theirs)| *other != name && *theirs == columns) {
            Some((other, _)) if !titles.contains(name) && !titles.contains(other) => {
                let cause = format!("the column `{}` could be `{name}` or `{other}`", titles[column]);
                Err(table.fault("ambiguous-column", record.line, &cause).help(RENAME))
            }
            _ => Ok(column),
        },
        _ => {
            let cause = format!("more than one column could be `{name}`: {}", listed(&mut columns.iter().copied()));
            Err(table.fault("ambiguous-column", record.line, &cause).help(RENAME))
        }
    };
    let columns = names.iter().zip(&found).map(column).collect::<Result<_, _>>()?;
    Ok(Header { line: record.line, width: record.width(), columns })
}

const RENAME: &str = "give each column its exact name in the header, once";

/// Per name, the columns that match it most closely. A column is not offered for a looser match than it already has.
fn candidates(titles: &[&str], names: &[&str], reserved: &[String]) -> Vec<Vec<usize>> {
    let exact = |title: &str, name: &str| title == name;
    let with_unit = |title: &str, name: &str| without_unit(&narrowed(title)) == name;
    let in_any_case = |title: &str, name: &str| {
        let alike = |title: &str| folded(title) == folded(name) && !reserved.iter().any(|other| other == title);
        alike(title) || alike(without_unit(&narrowed(title)))
    };
    let mut found = vec![Vec::new(); names.len()];
    for alike in [&exact as &dyn Fn(&str, &str) -> bool, &with_unit, &in_any_case] {
        let taken = found.concat();
        for (name, columns) in names.iter().zip(&mut found).filter(|(_, columns)| columns.is_empty()) {
            columns.extend((0..titles.len()).filter(|column| !taken.contains(column) && alike(titles[*column], name)));
        }
    }
    found
}

/// In lower case, with the micro sign as the Greek letter and with single plain spaces.
fn folded(name: &str) -> String {
    narrowed(name).split_whitespace().collect::<Vec<_>>().join(" ").replace('µ', "μ").to_lowercase()
}

/// `T` for `T (K)`, `T [W/(m K)]` or COMSOL's `T (K) @ t=1`.
fn without_unit(title: &str) -> &str {
    let title = title.split_once(" @ ").map_or(title, |(name, _)| name.trim_end());
    let mut depth = 0;
    for (index, character) in title.char_indices().rev() {
        depth += i32::from(")]}".contains(character)) - i32::from("([{".contains(character));
        if depth <= 0 {
            let closed = depth == 0 && "([{".contains(character);
            return if closed { title[..index].trim_end().trim_end_matches('"') } else { title };
        }
    }
    title
}
