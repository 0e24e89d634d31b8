//! Counts, sizes and lists, as messages put them.

/// `1 step`, `2 steps`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `a, b, c`.
pub fn joined(items: impl IntoIterator<Item: ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// `a`, `a and b`, or `a, b and c`.
pub fn listed(mut words: Vec<String>) -> String {
    match words.pop() {
        Some(last) if !words.is_empty() => format!("{} and {last}", words.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// `1.5 GB`.
pub fn bytes(count: f64) -> String {
    let power = (count.max(1.0).log10() / 3.0).floor().min(5.0);
    let (size, unit) =
        (significant(count / 1000f64.powf(power), 3), ["B", "kB", "MB", "GB", "TB", "PB"][power as usize]);
    if size < 1e6 { format!("{size} {unit}") } else { format!("{size:e} {unit}") }
}

/// The nearest number that has at most `digits` decimal digits.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}
