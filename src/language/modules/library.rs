//! The standard modules, which are embedded in the binary.

use std::sync::OnceLock;

use crate::diagnostics::Span;
use crate::language::syntax;
use crate::language::syntax::Statement;

/// Names and texts. Module `k` is source `k + 1` of every compilation, so that its tree can be shared.
pub const STANDARD: [(&str, &str); 8] = [
    ("prelude", include_str!("../../../stdlib/prelude.pde")),
    ("fluids", include_str!("../../../stdlib/fluids.pde")),
    ("solids", include_str!("../../../stdlib/solids.pde")),
    ("heat", include_str!("../../../stdlib/heat.pde")),
    ("waves", include_str!("../../../stdlib/waves.pde")),
    ("quantum", include_str!("../../../stdlib/quantum.pde")),
    ("reactions", include_str!("../../../stdlib/reactions.pde")),
    ("coordinates", include_str!("../../../stdlib/coordinates.pde")),
];

/// The source and the scope of the module that every file sees.
pub const PRELUDE: usize = 1;

/// A statement of a standard module, up to the start of the next. It is parsed when it is first needed.
#[derive(Debug)]
pub struct Paragraph {
    /// What it defines, unless it is a `use`.
    pub name: Option<&'static str>,
    pub span: Span,
    tree: OnceLock<Vec<Statement>>,
}

impl Paragraph {
    pub fn statements(&self) -> &[Statement] {
        self.tree.get_or_init(|| {
            let mut mistakes = Vec::new();
            let statements = syntax::parse_part(STANDARD[self.span.source - 1].1, self.span, &mut mistakes);
            assert!(mistakes.is_empty(), "the embedded library has mistakes: {mistakes:?}");
            statements
        })
    }
}

/// The statements of a standard module, which are known by their keyword at the start of a line.
pub fn paragraphs(source: usize) -> &'static [Paragraph] {
    static INDEX: [OnceLock<Vec<Paragraph>>; STANDARD.len()] = [const { OnceLock::new() }; STANDARD.len()];
    INDEX[source - 1].get_or_init(|| {
        let (mut paragraphs, mut start) = (Vec::new(), 0);
        for line in STANDARD[source - 1].1.split_inclusive('\n') {
            if let Some((keyword @ ("let" | "model" | "use"), rest)) = line.split_once(' ') {
                let name = rest.split(['(', ' ']).next().filter(|_| keyword != "use");
                paragraphs.push(Paragraph { name, span: Span { source, start, end: start }, tree: OnceLock::new() });
            }
            start += line.len();
            if let Some(last) = paragraphs.last_mut() {
                last.span.end = start;
            }
        }
        paragraphs
    })
}
