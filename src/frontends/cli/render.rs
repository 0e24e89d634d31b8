//! A diagnostic with its lines of source, drawn by miette.

use std::ops::Range;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError, NamedSource, Severity,
    SourceCode, SourceSpan, SpanContents, ThemeStyles,
};

use crate::diagnostics::{Diagnostic, Sources, Span};

/// A longer line, in bytes, is not worth quoting.
const LONGEST_QUOTED_LINE: usize = 400;

pub fn diagnostic(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let own = diagnostic.span.map(|span| (span, None));
    let places = own.into_iter().chain(diagnostic.related.iter().map(|(span, label)| (*span, Some(label.clone()))));
    let severity = if diagnostic.is_error() { Severity::Error } else { Severity::Warning };
    let mut report = Report::new(severity, diagnostic.message.clone());
    report.content.help = diagnostic.help.clone();
    let mut elsewhere = Vec::new();
    for (span, label) in places {
        elsewhere.extend(report.add(span, label, sources));
    }
    let mut theme = GraphicalTheme::unicode();
    theme.styles = if colour { ThemeStyles::ansi() } else { ThemeStyles::none() };
    (theme.characters.error, theme.characters.warning) = ("error:".to_owned(), "warning:".to_owned());
    theme.characters.advice = "note:".to_owned();
    let handler = GraphicalReportHandler::new_themed(theme).with_context_lines(1).with_wrap_lines(false);
    let mut text = String::new();
    for Report { content, source } in [report].into_iter().chain(elsewhere) {
        let mut part = miette::Report::new(content);
        if let Some(source) = source {
            part = part.with_source_code(source);
        }
        if handler.render_report(&mut text, part.as_ref()).is_err() {
            text += &format!("{part}\n");
        }
    }
    text
}

/// A message with its places in one source.
struct Report {
    content: MietteDiagnostic,
    source: Option<WholeLines>,
}

impl Report {
    fn new(severity: Severity, message: String) -> Self {
        Self { content: MietteDiagnostic::new(message).with_severity(severity), source: None }
    }

    /// A place in another source is not added, but comes back as a note of its own.
    fn add(&mut self, span: Span, label: Option<String>, sources: &Sources) -> Option<Self> {
        let (source, place) = (sources.0.get(span.source)?, span.start..span.end);
        let lines = lines_around(&source.text, place.clone())?;
        if source.text[lines].lines().any(|line| line.len() > LONGEST_QUOTED_LINE) {
            let (line, column) = sources.position(span);
            self.content.message += &format!("\n{} {}:{line}:{column}", label.as_deref().unwrap_or("at"), source.name);
            return None;
        }
        let own =
            self.source.get_or_insert_with(|| WholeLines(NamedSource::new(&source.name, source.text.to_string())));
        if own.0.name() != source.name {
            let mut note = Self::new(Severity::Advice, label.unwrap_or_default());
            note.add(span, None, sources);
            return Some(note);
        }
        self.content.labels.get_or_insert_default().push(match label {
            Some(label) => LabeledSpan::at(place, label),
            None => LabeledSpan::new_primary_with_span(None, place),
        });
        None
    }
}

/// A source whose context is the rest of a place's own lines. miette alone shows either more lines or less than one.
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
