//! One cell as a number, with a decimal point or a decimal comma.

use std::borrow::Cow;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Missing,
    Number(f64),
    /// Such as `1,234`, whose mark may be the decimal one or may group the thousands.
    Either {
        mark: char,
        decimal: f64,
        grouped: f64,
    },
    Text,
}

/// What some cells show of how numbers are written.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    /// A number can only be read with a decimal point.
    point: bool,
    comma: bool,
    /// A number has no mark at all.
    whole: bool,
}

impl Cell {
    pub fn new(text: &str) -> Self {
        let text = &*narrowed(text);
        if text.is_empty() || text == "NA" || text.trim_start_matches(['-', '+']).eq_ignore_ascii_case("nan") {
            return Self::Missing;
        }
        match (read(text, '.'), read(text, ',')) {
            (Some(point), Some(comma)) if point != comma && text.contains('.') => {
                Self::Either { mark: '.', decimal: point, grouped: comma }
            }
            (Some(point), Some(comma)) if point != comma => Self::Either { mark: ',', decimal: comma, grouped: point },
            (Some(value), _) | (_, Some(value)) => Self::Number(value),
            (None, None) => Self::Text,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Either { .. })
    }
}

impl Marks {
    pub fn shown_by(text: &str) -> Self {
        let text = &*narrowed(text);
        let (point, comma) = (read(text, '.').is_some(), read(text, ',').is_some());
        Self { point: point && !comma, comma: comma && !point, whole: point && comma && !text.contains(['.', ',']) }
    }

    pub fn join(self, other: Self) -> Self {
        Self { point: self.point || other.point, comma: self.comma || other.comma, whole: self.whole || other.whole }
    }

    /// A column's own marks, or where they prove nothing those of its table.
    pub fn or(self, table: Self, semicolons: bool) -> Self {
        match (self.point || self.comma, table.point || table.comma) {
            (true, _) => self,
            (_, true) => table,
            // Semicolons come from places that write 980 and 1.020 for numbers that are 40 apart.
            _ => Self { point: !(semicolons && self.whole), ..self },
        }
    }

    /// Whether this mark is the decimal one beyond doubt.
    pub fn is_decimal(self, mark: char) -> bool {
        (self.point, self.comma) == (mark == '.', mark == ',')
    }
}

/// With the full-width forms of East Asian keyboards as ASCII.
pub fn narrowed(text: &str) -> Cow<'_, str> {
    let narrow = |c: char| match c {
        '！'..='～' => char::from((c as u32 - '！' as u32) as u8 + b'!'),
        _ => c,
    };
    if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect() }
}

/// What a spreadsheet shows in place of a number, in any language: `#DIV/0!`, `#WERT!`, `#NAME?`, `#N/A`, `#Н/Д`,
/// `#NV`, and `#####` in a column that is too narrow.
pub fn is_error_value(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|name| {
        let capitals =
            name.contains(char::is_alphabetic) && !name.contains(|c: char| c.is_lowercase() || " #".contains(c));
        let marked = name.ends_with(['!', '?']) || name.contains('/') || ["NV", "NB", "GETTING_DATA"].contains(&name);
        capitals && marked || name.len() > 1 && name.bytes().all(|byte| byte == b'#')
    })
}

/// The value of a number whose decimal mark is `mark`. Its thousands may be grouped by anything else that is usual.
fn read(text: &str, mark: char) -> Option<f64> {
    let plain = !text.contains(if mark == '.' { ',' } else { '.' });
    if let Some(value) = plain.then(|| text.parse().ok()).flatten() {
        return Some(value);
    }
    let unsigned = text.strip_prefix(['-', '−', '–', '+']).unwrap_or(text);
    let negative = unsigned.len() < text.len() && !text.starts_with('+');
    // Fortran writes its exponents with a D.
    let (digits, exponent) = unsigned.split_once(['e', 'E', 'd', 'D']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let whole = match whole.chars().find(|c| !c.is_ascii_digit()) {
        None => whole.to_owned(),
        Some(group) => {
            let (first, rest) = whole.split_once(group)?;
            let leads = (1..=3).contains(&first.len()) && !first.starts_with('0') && digits.len() == unsigned.len();
            let threes = rest.split(group).all(|part| part.len() == 3 && all_digits(part));
            (leads && threes && ".,'’ \u{a0}\u{202f}\u{2009}".contains(group)).then(|| whole.replace(group, ""))?
        }
    };
    let value: f64 = format!("{whole}.{fraction}e{}", exponent.replace('−', "-")).parse().ok()?;
    all_digits(fraction).then_some(if negative { -value } else { value })
}
