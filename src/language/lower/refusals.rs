//! The messages that both lowering and an engine's expansion give.

use crate::diagnostics::{Diagnostic, Sources, Span};
use crate::language::ir::{Field, Graph, NodeId};

/// A longer text would not leave its message on one line.
const MAX_QUOTED: usize = 40;

/// The text under a span, short enough for a message.
pub fn quote(sources: &Sources, span: Span) -> &str {
    let text = sources.snippet(span);
    if text.len() > MAX_QUOTED || text.contains('\n') { "..." } else { text }
}

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error("expression-too-large", "this expands past the limit of about a million operations")
        .at(span)
        .help("look for a definition that repeats itself many times, or a high derivative of a long product")
}

pub fn normal_off_face(span: Span) -> Diagnostic {
    Diagnostic::error("normal-off-face", "this needs the outward normal, which exists only on a face")
        .at(span)
        .help("say which face, as in `dn(u) = 0 on x = 1` or `at(dn(u), x = 1)`; a corner has no normal")
}

/// For a `culprit` from [`Graph::find_not_finite`] in what is written at `span`. `place` ends the message.
pub fn not_finite(graph: &Graph, sources: &Sources, culprit: NodeId, place: &str, span: Span) -> Diagnostic {
    let origin = graph.span(culprit);
    let subject = origin.map(|origin| quote(sources, origin)).filter(|text| *text != "...");
    let subject = subject.map_or("a value here".into(), |text| format!("`{text}`"));
    let mistake = Diagnostic::error("not-finite", format!("{subject} is not finite{place}"));
    let mistake = mistake.help("multiply the equation by what it divides by, or give the limit with `if`");
    match origin {
        Some(origin) if span.contains(origin) => mistake.at(origin),
        Some(origin) => mistake.at(span).see(origin, "written here"),
        None => mistake.at(span),
    }
}

pub fn complex_for_real(field: &Field, span: Span) -> Diagnostic {
    let vector = if field.vector { " vector" } else { "" };
    let help = format!("declare it as `field {}: complex{vector}`, or take `re` of the value", field.name);
    let mistake =
        Diagnostic::error("complex-value", format!("the real field `{}` is given a complex value", field.name));
    mistake.at(span).see(field.span, "declared here").help(help)
}
