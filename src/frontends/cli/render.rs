//! A diagnostic with its lines of source, drawn by miette.

use std::fmt;
use std::ops::Range;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, NamedSource, SourceCode, SourceSpan,
    SpanContents, ThemeStyles,
};

use crate::diagnostics::{Diagnostic, Sources, Span};

/// A longer line, in bytes, is not worth quoting.
const LONGEST_QUOTED_LINE: usize = 400;

pub fn diagnostic(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let own = diagnostic.span.map(|span| (span, None));
    let places = own.into_iter().chain(diagnostic.related.iter().map(|(span, label)| (*span, Some(label.clone()))));
    let severity = if diagnostic.is_error() { miette::Severity::Error } else { miette::Severity::Warning };
    let mut report = Report { severity, help: diagnostic.help.clone(), ..Report::note(diagnostic.message.clone()) };
    for (span, label) in places {
        report.add(span, label, sources);
    }
    let mut theme = GraphicalTheme::unicode();
    theme.styles = if colour { ThemeStyles::ansi() } else { ThemeStyles::none() };
    (theme.characters.error, theme.characters.warning) = ("error:".to_owned(), "warning:".to_owned());
    theme.characters.advice = "note:".to_owned();
    let handler = GraphicalReportHandler::new_themed(theme).with_context_lines(1).with_wrap_lines(false);
    let mut text = String::new();
    for part in [&report].into_iter().chain(&report.elsewhere) {
        if handler.render_report(&mut text, part).is_err() {
            text += &format!("{part}\n");
        }
    }
    text
}

/// A message with its places in one source.
#[derive(Debug)]
struct Report {
    severity: miette::Severity,
    message: String,
    help: Option<String>,
    source: Option<WholeLines>,
    labels: Vec<LabeledSpan>,
    /// One note per place in another source.
    elsewhere: Vec<Report>,
}

impl Report {
    fn note(message: String) -> Self {
        let severity = miette::Severity::Advice;
        Self { severity, message, help: None, source: None, labels: Vec::new(), elsewhere: Vec::new() }
    }

    fn add(&mut self, span: Span, label: Option<String>, sources: &Sources) {
        let Some(source) = sources.0.get(span.source) else { return };
        let Some(lines) = lines_around(&source.text, span.start..span.end) else { return };
        if source.text[lines].lines().any(|line| line.len() > LONGEST_QUOTED_LINE) {
            let (line, column) = sources.position(span);
            self.message += &format!("\n{} {}:{line}:{column}", label.as_deref().unwrap_or("at"), source.name);
        } else if self
            .source
            .get_or_insert_with(|| WholeLines(NamedSource::new(&source.name, source.text.to_string())))
            .0
            .name()
            == source.name
        {
            let place = span.start..span.end;
            self.labels.push(match label {
                Some(label) => LabeledSpan::at(place, label),
                None => LabeledSpan::new_primary_with_span(None, place),
            });
        } else {
            let mut note = Self::note(label.unwrap_or_default());
            note.add(span, None, sources);
            self.elsewhere.push(note);
        }
    }
}

/// A source whose context is the rest of a place's own lines. miette alone shows either more lines or less than one.
#[derive(Debug)]
struct WholeLines(NamedSource<String>);

impl SourceCode for WholeLines {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        context: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let lines = lines_around(self.0.inner(), span.offset()..span.offset() + span.len()).filter(|_| context > 0);
        self.0.read_span(&lines.map_or(*span, SourceSpan::from), 0, 0)
    }
}

fn lines_around(text: &str, place: Range<usize>) -> Option<Range<usize>> {
    let (before, after) = (text.get(..place.start)?, text.get(place.end..)?);
    let end = place.end + after.find('\n').map_or(after.len(), |newline| newline + 1);
    (place.start <= place.end).then(|| before.rfind('\n').map_or(0, |newline| newline + 1)..end)
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Report {}

impl miette::Diagnostic for Report {
    fn severity(&self) -> Option<miette::Severity> {
        Some(self.severity)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.source.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}
