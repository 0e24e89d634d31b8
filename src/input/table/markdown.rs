//! Takes the drawing off a table that was written for the eye.

/// The text with fences and rules as blank lines, and whether it is a Markdown table. Such a table also loses the
/// prose around it, its outer bars, and the emphasis on its cells. Every line keeps its number.
pub fn undrawn(text: String) -> (String, bool) {
    if !text.lines().any(|line| is_fence(line) || is_rule(line)) {
        return (text, false);
    }
    let lines: Vec<&str> = text.lines().collect();
    let under_header = |pair: &[&str]| is_rule(pair[1]) && pair.iter().all(|line| line.contains('|'));
    let markdown = lines.windows(2).any(under_header);
    let mut plain = String::with_capacity(text.len());
    for paragraph in lines.split_inclusive(|line| line.trim().is_empty() || is_fence(line)) {
        let prose = markdown && !paragraph.iter().any(|line| line.contains('|'));
        for line in paragraph {
            if !(prose || is_fence(line) || is_rule(line)) {
                plain += &if markdown { bare_cells(line) } else { (*line).to_owned() };
            }
            plain.push('\n');
        }
    }
    (plain, markdown)
}

fn is_fence(line: &str) -> bool {
    ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence))
}

/// Such as `|:--|--:|`, `+---+---+` or `----- -----`. Lone dashes between spaces stand for values.
fn is_rule(line: &str) -> bool {
    let drawn = line.chars().all(|c| "-=:|+ ".contains(c));
    drawn && ["--", "==", ":-", "-:", "|-", "-|"].iter().any(|stroke| line.contains(stroke))
}

fn bare_cells(line: &str) -> String {
    let line = line.trim();
    let line = line.strip_prefix('|').unwrap_or(line).replace("\\|", "¦");
    let cells = line.strip_suffix('|').unwrap_or(&line).split('|');
    cells.map(|cell| unemphasised(cell.trim())).collect::<Vec<_>>().join("|")
}

fn unemphasised(cell: &str) -> &str {
    ["**", "*", "`"]
        .iter()
        .fold(cell, |cell, mark| cell.strip_prefix(mark).and_then(|rest| rest.strip_suffix(mark)).unwrap_or(cell))
}
