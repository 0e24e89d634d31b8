//! The standard modules, which are embedded in the binary.

use std::sync::OnceLock;

use super::scope::signature;
use crate::diagnostics::Span;
use crate::language::syntax;
use crate::language::syntax::{Statement, StatementKind};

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

/// A `let` or `model` of the standard library.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    /// The name after `use`.
    pub module: String,
    /// The name that it is called by.
    pub name: String,
    /// `advect(u, q)`, or `model stokes(u, p, nu, f)`.
    pub signature: String,
    /// The comment above it, line by line, without the `#`.
    pub doc: String,
}

/// Every definition of the standard library, module by module.
pub fn library() -> Vec<Definition> {
    let mut definitions = Vec::new();
    for (source, (module, text)) in (1..).zip(STANDARD) {
        for statement in paragraphs(source).iter().flat_map(Paragraph::statements) {
            let (name, signature) = match &statement.kind {
                StatementKind::Let(syntax::Definition { name, parameters: None, .. }) => (name, name.text.clone()),
                StatementKind::Let(syntax::Definition { name, parameters: Some(parameters), .. }) => {
                    (name, signature(&name.text, parameters))
                }
                StatementKind::Model(model) => {
                    (&model.name, format!("model {}", signature(&model.name.text, &model.parameters)))
                }
                _ => continue,
            };
            let above = text[..statement.span.start].lines().rev().map_while(|line| line.strip_prefix('#'));
            let mut doc: Vec<_> = above.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
            doc.reverse();
            definitions.push(Definition {
                module: module.into(),
                name: name.text.clone(),
                signature,
                doc: doc.join("\n"),
            });
        }
    }
    definitions
}

/// A statement of a standard module, up to the start of the next. It is parsed when it is first needed.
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

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::language::lower::builtins::Builtin;
    use crate::language::lower::{Overrides, compile};

    #[test]
    fn every_module_loads_alone() {
        for (module, _) in STANDARD {
            let text = format!("use {module}\ntime t in [0, 1]\nfield u\nu = 1");
            assert_eq!(compile("a.pde", &text, Path::new(""), &Overrides::default()).diagnostics, []);
        }
    }

    /// So that any modules can be used together.
    #[test]
    fn every_definition_has_a_comment_and_a_name_of_its_own() {
        let definitions = library();
        for (index, Definition { name, doc, .. }) in definitions.iter().enumerate() {
            assert!(doc.ends_with('.'), "`{name}` has no comment");
            let is_taken =
                Builtin::named(name).is_some() || definitions[..index].iter().any(|other| other.name == *name);
            assert!(!is_taken, "`{name}` is defined twice");
        }
    }

    #[test]
    fn the_reference_page_is_current() {
        let mut page = String::from(
            "# The standard library\n\nThis page is generated from the comments in `stdlib/`. `psmc doc NAME` prints one entry. \
             A module is loaded with\n`use NAME`, and a `model` is used as a statement. You can [add your own](own-equations.md).\n",
        );
        let definitions = library();
        for (module, text) in STANDARD {
            let about: Vec<_> = text.lines().map_while(|line| line.strip_prefix("# ")).collect();
            page += &format!("\n## {module}\n\n{}\n\n| definition | meaning |\n| --- | --- |\n", about.join("\n"));
            for definition in definitions.iter().filter(|definition| definition.module == module) {
                page += &format!("| `{}` | {} |\n", definition.signature, definition.doc.replace('\n', " "));
            }
        }
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/library.md");
        if std::env::var_os("PSMC_UPDATE_DOCS").is_some() {
            std::fs::write(&path, &page).unwrap();
        }
        assert!(crate::input::read_text(&path) == Ok(page), "run the tests with PSMC_UPDATE_DOCS=1 to update the page");
    }
}
