//! The table of symbols: what each module declares, where, and the comment that describes it.

use std::path::Path;

use super::library::{Paragraph, STANDARD};
use super::{Module, Program};
use crate::diagnostics::{Source, Span};
use crate::language::syntax::{Name, Statement, StatementKind};

/// A module, or a name that is declared at the top level of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub name: String,
    pub role: Role,
    /// The name with its parameters: `nu`, `advect(u, q)` or `model stokes(u, p, nu, f)`.
    pub signature: String,
    /// The name in its declaration. That of a module is empty, at the start of its text.
    pub span: Span,
    /// The comment after the declaration or else above it, or the one that opens a module. It has no `#`.
    pub doc: String,
    /// The name after `use`, or the name of a user's file.
    pub module: String,
}

/// What kind of thing a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Module,
    Coordinate,
    Field,
    Param,
    Unknown,
    Let,
    Model,
    Argument,
    Report,
}

impl Role {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Module => "module",
            Self::Coordinate => "coordinate",
            Self::Field => "field",
            Self::Param => "param",
            Self::Unknown => "unknown",
            Self::Let => "definition",
            Self::Model => "model",
            Self::Argument => "argument",
            Self::Report => "report",
        }
    }
}

/// Each standard module, followed by its definitions.
pub fn library() -> Vec<Symbol> {
    let uses = STANDARD.map(|(module, _)| format!("use {module}\n")).concat();
    let mut symbols = Program::load("", &uses, Path::new(""), None, &mut Vec::new()).symbols();
    symbols.retain(|symbol| symbol.span.source > 0);
    symbols
}

impl Program {
    /// Each module in use, from the main file on, followed by its names in the order of the text.
    /// The table is built on demand, since compiling parses only what it needs of the library.
    pub fn symbols(&self) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        for (source, Module { statements, paragraphs, .. }) in self.modules.iter().enumerate() {
            let Source { name, text, standard } = &self.sources.0[source];
            if *standard && paragraphs.is_empty() {
                continue;
            }
            let module = if *standard { STANDARD[source - 1].0 } else { name };
            let mut add = |name: &str, role, signature, span, doc| {
                symbols.push(Symbol { name: name.into(), role, signature, span, doc, module: module.into() })
            };
            let opening = text.lines().map_while(comment).collect::<Vec<_>>().join("\n");
            add(module, Role::Module, module.to_owned(), Span { source, start: 0, end: 0 }, opening);
            for statement in statements.iter().chain(paragraphs.iter().flat_map(Paragraph::statements)) {
                let (role, names, parameters) = declared(statement);
                for name in names {
                    let call = parameters.map_or(name.text.clone(), |parameters| signature(&name.text, parameters));
                    let signature = if role == Role::Model { format!("model {call}") } else { call };
                    add(&name.text, role, signature, name.span, doc(text, statement, name.span));
                }
            }
        }
        symbols
    }
}

/// The names that a statement declares, and the parameters if it is a function or a model.
fn declared(statement: &Statement) -> (Role, Vec<&Name>, Option<&[Name]>) {
    let (role, names) = match &statement.kind {
        StatementKind::Let(value) => return (Role::Let, vec![&value.name], value.parameters.as_deref()),
        StatementKind::Model(model) => return (Role::Model, vec![&model.name], Some(&model.parameters)),
        StatementKind::Domain(axes) | StatementKind::Time(axes) | StatementKind::Range(axes) => {
            (Role::Coordinate, axes.iter().map(|axis| &axis.name).collect())
        }
        StatementKind::Fields(fields) => (Role::Field, fields.iter().map(|field| &field.name).collect()),
        StatementKind::Params(params) => (Role::Param, params.iter().map(|param| &param.name).collect()),
        StatementKind::Unknowns(unknowns) => (Role::Unknown, unknowns.iter().map(|unknown| &unknown.name).collect()),
        StatementKind::Eigenvalue(name) => (Role::Unknown, vec![name]),
        StatementKind::Report(reports) => (Role::Report, reports.iter().map(|report| &report.name).collect()),
        _ => (Role::Let, Vec::new()),
    };
    (role, names, None)
}

/// The comment that ends the line of a name, or else the lines of comment just above its statement.
fn doc(text: &str, statement: &Statement, name: Span) -> String {
    let rest_of_line = text[name.end..].lines().next().unwrap_or("");
    if let Some(after) = rest_of_line.find('#').and_then(|start| comment(&rest_of_line[start..])) {
        return after.to_owned();
    }
    let before = text[..statement.span.start].trim_end_matches([' ', '\t']);
    let mut above: Vec<_> = before.lines().rev().map_while(comment).collect();
    // Above anything but a definition, the comment that opens a file is the file's title.
    let is_definition = matches!(statement.kind, StatementKind::Let(_) | StatementKind::Model(_));
    if !is_definition && before.lines().nth(above.len()).is_none() {
        return String::new();
    }
    above.reverse();
    above.join("\n")
}

fn comment(line: &str) -> Option<&str> {
    let text = line.trim().strip_prefix('#')?;
    Some(text.strip_prefix(' ').unwrap_or(text))
}

pub fn signature(name: &str, parameters: &[Name]) -> String {
    format!("{name}({})", parameters.iter().map(|parameter| parameter.text.as_str()).collect::<Vec<_>>().join(", "))
}
