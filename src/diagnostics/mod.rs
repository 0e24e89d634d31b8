//! One message type for every stage, and the source texts that its spans point into.

mod closest;
mod words;

use std::sync::Arc;

pub use closest::closest;
pub use words::{bytes, counted, joined, listed, significant};

/// How serious a message is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Warning,
    Error,
}

/// A range of bytes in one of the [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub source: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn contains(self, inner: Self) -> bool {
        self.source == inner.source && self.start <= inner.start && inner.end <= self.end
    }
}

/// A short lower-case message, with its place, the calls that led there, and advice kept apart.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic<Code = &'static str> {
    pub severity: Severity,
    /// A stable name for the kind of message, in kebab case.
    pub code: Code,
    pub message: String,
    pub help: Option<String>,
    pub span: Option<Span>,
    /// Further places with a label each: a call trace, or the other side of a conflict.
    pub related: Vec<(Span, String)>,
}

impl<Code> Diagnostic<Code> {
    pub fn error(code: Code, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, code, message: message.into(), help: None, span: None, related: Vec::new() }
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message) }
    }

    pub fn at(mut self, span: Span) -> Self {
        self.span = Some(span);
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn see(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// A decoded text whose lines end in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    /// Shared, since every value of a sweep has a problem with its sources.
    pub text: Arc<str>,
    /// Embedded in the binary, so the user cannot edit it.
    pub standard: bool,
}

/// Every text that a problem was compiled from. The main file comes first.
#[derive(Clone, Debug, Default)]
pub struct Sources(pub Vec<Source>);

impl Sources {
    pub fn add(&mut self, source: Source) -> usize {
        self.0.push(source);
        self.0.len() - 1
    }

    /// The user's own texts, without the standard library.
    pub fn own(&self) -> impl Iterator<Item = &Source> {
        self.0.iter().filter(|source| !source.standard)
    }

    /// The text under a span.
    pub fn snippet(&self, span: Span) -> &str {
        let source = self.0.get(span.source);
        source.and_then(|source| source.text.get(span.start..span.end)).unwrap_or("")
    }

    /// The line and the column in characters where a span starts, both counted from 1.
    pub fn position(&self, span: Span) -> (usize, usize) {
        let before = self.snippet(Span { start: 0, end: span.start, ..span });
        let line = before.rsplit('\n').next().unwrap_or("");
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}
