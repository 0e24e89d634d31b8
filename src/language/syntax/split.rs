//! Cuts a text into statements and braces, and checks its brackets on the way.

use super::{MAX_MISTAKES, MAX_NESTING};
use crate::diagnostics::{Diagnostic, Span};

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub kind: PieceKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PieceKind {
    Statement,
    /// A statement whose mistake has been reported.
    Broken,
    Open,
    Close,
}

/// The pieces in a part of a text, and the text with the comments and odd spaces of that part turned into plain spaces.
pub fn split(text: &str, part: Span, mistakes: &mut Vec<Diagnostic>) -> (Vec<Piece>, String) {
    let (text, source, position) = (&text[..part.end], part.source, part.start);
    let mut splitter = Splitter { text, plain: text.into(), source, position, pieces: Vec::new(), mistakes };
    while splitter.position < text.len() && splitter.mistakes.len() < MAX_MISTAKES {
        splitter.statement();
    }
    (splitter.pieces, String::from_utf8(splitter.plain).expect("whole characters were blanked"))
}

pub fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}')
}

struct Splitter<'a> {
    text: &'a str,
    plain: Vec<u8>,
    source: usize,
    position: usize,
    pieces: Vec<Piece>,
    mistakes: &'a mut Vec<Diagnostic>,
}

impl Splitter<'_> {
    /// Reads up to the end of the next statement.
    fn statement(&mut self) {
        let mut extent: Option<(usize, usize)> = None;
        let mut brackets: Vec<(usize, char)> = Vec::new();
        let mut brace = None;
        let mistakes_before = self.mistakes.len();
        while let Some(character) = self.text[self.position..].chars().next() {
            let at = self.position;
            self.position += character.len_utf8();
            let so_far = extent.map_or("", |(start, end)| &self.text[start..end]);
            match character {
                '\n' if brackets.is_empty() && !runs_on(so_far) => break,
                ';' if brackets.is_empty() => break,
                '{' | '}'
                    if brackets.is_empty()
                        && !so_far.ends_with(['^', '_'])
                        && (character == '}' || !runs_on(so_far)) =>
                {
                    let kind = if character == '{' { PieceKind::Open } else { PieceKind::Close };
                    brace = Some(Piece { kind, span: self.span(at, self.position) });
                    break;
                }
                '#' => {
                    self.skip_line();
                    self.plain[at..self.position].fill(b' ');
                }
                '/' if self.text[self.position..].starts_with('/') => self.foreign_comment(at, "//"),
                '%' if !(so_far.starts_with("expect") && so_far.contains("within")) => self.foreign_comment(at, "%"),
                ' ' | '\n' => {}
                _ if is_space(character) => self.plain[at..self.position].fill(b' '),
                _ => {
                    let fault = self.track(character, at, &mut brackets);
                    extent = Some((extent.map_or(at, |(start, _)| start), self.position));
                    if let Some(fault) = fault {
                        self.mistakes.push(fault);
                        self.skip_line();
                        brackets.clear();
                        break;
                    }
                }
            }
            if self.mistakes.len() >= MAX_MISTAKES {
                return;
            }
        }
        if let Some(&(at, bracket)) = brackets.first() {
            // The lines after it are read again, as statements of their own.
            self.mistakes.truncate(mistakes_before);
            self.mistakes.push(self.unclosed(at, bracket));
            self.position = at;
            self.skip_line();
            extent = extent.map(|(start, _)| (start, self.position));
        }
        if let Some((start, end)) = extent {
            let kind = if self.mistakes.len() > mistakes_before { PieceKind::Broken } else { PieceKind::Statement };
            self.pieces.push(Piece { kind, span: self.span(start, end) });
        }
        self.pieces.extend(brace);
    }

    /// Follows brackets and steps over strings.
    fn track(&mut self, character: char, at: usize, brackets: &mut Vec<(usize, char)>) -> Option<Diagnostic> {
        let here = self.span(at, self.position);
        match character {
            '(' | '[' | '{' if brackets.len() == MAX_NESTING => Some(too_deep(here)),
            '(' | '[' | '{' => {
                brackets.push((at, character));
                None
            }
            ')' | ']' | '}' => match brackets.pop() {
                Some((_, open)) if matches!((open, character), ('(', ')') | ('[', ']') | ('{', '}')) => None,
                Some((start, open)) => {
                    Some(self.unclosed(start, open).see(here, format!("this `{character}` does not match it")))
                }
                None => {
                    Some(Diagnostic::error("unclosed-bracket", format!("this `{character}` closes nothing")).at(here))
                }
            },
            '"' | '“' | '”' => {
                let rest = &self.text[self.position..];
                match rest.match_indices(['"', '“', '”', '\n']).next() {
                    Some((offset, quote)) if quote != "\n" => {
                        self.position += offset + quote.len();
                        None
                    }
                    _ => {
                        let fault = Diagnostic::error("unclosed-string", "this quote is never closed").at(here);
                        Some(fault.help("a file name stands between two `\"`; a second derivative is `u''`"))
                    }
                }
            }
            _ => None,
        }
    }

    fn unclosed(&self, at: usize, bracket: char) -> Diagnostic {
        Diagnostic::error("unclosed-bracket", format!("this `{bracket}` is never closed")).at(self.span(at, at + 1))
    }

    fn foreign_comment(&mut self, at: usize, marker: &str) {
        let mistake = Diagnostic::error("foreign-comment", format!("`{marker}` does not start a comment"));
        self.mistakes.push(mistake.at(self.span(at, at + marker.len())).help("a comment starts with `#`"));
        self.skip_line();
    }

    fn skip_line(&mut self) {
        self.position += self.text[self.position..].find('\n').unwrap_or(self.text.len() - self.position);
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span { source: self.source, start, end }
    }
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error("nested-too-deeply", format!("this is nested deeper than the limit of {MAX_NESTING}"))
        .at(span)
        .help("give the inner parts names with `let`")
}

/// Whether a statement that has come this far continues on the next line.
pub fn runs_on(so_far: &str) -> bool {
    match so_far.strip_suffix('*') {
        Some(before) => !ends_in_norm(before),
        None => so_far.ends_with(['+', '-', '−', '–', '/', '^', '·', '⋅', '∙', '∗', '×', '=', '<', '>', '≤', '≥', ',']),
    }
}

/// The star of `norm H-1*` belongs to the norm's name.
fn ends_in_norm(text: &str) -> bool {
    let order = |character: char| character.is_ascii_digit() || matches!(character, '-' | '−' | '–' | '^');
    let before = text.trim_end_matches(order).strip_suffix(['H', 'L']).map(|before| before.trim_end_matches(is_space));
    let before = before.map(|before| before.trim_end_matches('=').trim_end_matches(is_space));
    let before = before.and_then(|before| before.strip_suffix("norm")).map(|before| before.trim_end_matches(is_space));
    before.is_some_and(|before| before.ends_with("with") || before.ends_with(','))
}
