//! Text into a tree with spans. It knows nothing of what the names mean.

mod expression;
mod mistakes;
mod split;
mod statement;
mod tree;

use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::Pair;

use crate::diagnostics::{Diagnostic, Span};
pub use expression::normal_name;
use grammar::{Grammar, Rule};
pub use mistakes::statement_form;
use split::{Piece, PieceKind};
pub use tree::*;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/pde.pest"]
    pub struct Grammar;
}

/// The longest text of one file.
const MAX_TEXT_BYTES: usize = 1 << 20;
/// How deep brackets, signs and powers may nest.
const MAX_NESTING: usize = 200;
/// A file with more mistakes than this is not worth reading to its end.
pub const MAX_MISTAKES: usize = 50;

/// The statements of the text numbered `source`. Each one that cannot be read adds to `mistakes`.
pub fn parse(text: &str, source: usize, mistakes: &mut Vec<Diagnostic>) -> Vec<Statement> {
    parse_part(text, Span { source, start: 0, end: text.len() }, mistakes)
}

/// The statements in a part of a text.
pub fn parse_part(text: &str, part: Span, mistakes: &mut Vec<Diagnostic>) -> Vec<Statement> {
    let hopeless = || {
        let kind = StatementKind::Broken(Broken { names: Vec::new(), essential: true });
        vec![Statement { kind, span: part }]
    };
    if let Err(fault) = check_length(text) {
        mistakes.push(fault);
        return hopeless();
    }
    let mut found = Vec::new();
    let (pieces, plain) = split::split(text, part, &mut found);
    let statements = File { text: &plain, pieces: &pieces, mistakes: &mut found }.statements();
    if !found.is_empty()
        && let Some(foreign) = mistakes::foreign_script(text, part.source)
    {
        mistakes.push(foreign);
        return hopeless();
    }
    let gave_up = found.len() >= MAX_MISTAKES;
    mistakes.append(&mut found);
    if gave_up { hopeless() } else { statements }
}

/// A text that is one expression.
pub fn parse_expression(text: &str, source: usize) -> Result<Expr, Diagnostic> {
    check_length(text)?;
    let mut found = Vec::new();
    let whole = Span { source, start: 0, end: text.len() };
    let (_, plain) = split::split(text, whole, &mut found);
    if let Some(first) = found.into_iter().next() {
        return Err(first);
    }
    let reader = Reader { whole };
    reader.expression(reader.parse(Rule::lone_expression, &plain)?)
}

fn check_length(text: &str) -> Result<(), Diagnostic> {
    if text.len() <= MAX_TEXT_BYTES {
        return Ok(());
    }
    let message = format!("the text is longer than the limit of {} MB", MAX_TEXT_BYTES >> 20);
    Err(Diagnostic::error("file-too-large", message).help("measurements belong in a table, which `observe` reads"))
}

/// Gathers the pieces of a file into statements, and the statements between braces into models.
struct File<'a> {
    text: &'a str,
    pieces: &'a [Piece],
    mistakes: &'a mut Vec<Diagnostic>,
}

impl File<'_> {
    fn statements(&mut self) -> Vec<Statement> {
        let mut statements = Vec::new();
        while let Some(piece) = self.next() {
            if matches!(piece.kind, PieceKind::Open | PieceKind::Close) {
                self.stray_brace(piece);
            } else {
                let mut statement = self.statement(piece);
                self.attach_body(&mut statement);
                statements.push(statement);
            }
        }
        statements
    }

    fn next(&mut self) -> Option<Piece> {
        let (&first, rest) = self.pieces.split_first().filter(|_| self.mistakes.len() < MAX_MISTAKES)?;
        self.pieces = rest;
        Some(first)
    }

    fn statement(&mut self, piece: Piece) -> Statement {
        let text = &self.text[piece.span.start..piece.span.end];
        let reader = Reader { whole: piece.span };
        let read = (piece.kind == PieceKind::Statement)
            .then(|| reader.parse(Rule::statement, text).and_then(|pair| reader.statement(pair)))
            .and_then(|read| read.map_err(|mistake| self.mistakes.push(mistake)).ok());
        Statement { kind: read.unwrap_or_else(|| StatementKind::Broken(mistakes::salvage(text))), span: piece.span }
    }

    fn attach_body(&mut self, header: &mut Statement) {
        let open = self.pieces.first().copied().filter(|piece| piece.kind == PieceKind::Open);
        match (&mut header.kind, open) {
            (StatementKind::Model(model), Some(open)) => model.body = self.body(open),
            (StatementKind::Broken(_), Some(open)) => drop(self.body(open)),
            (StatementKind::Model(_), None) => {
                let mistake = Diagnostic::error("syntax", "this model has no body").at(header.span);
                self.mistakes.push(mistake.help("write its statements between `{` and `}`"));
            }
            _ => {}
        }
    }

    fn body(&mut self, open: Piece) -> Vec<Statement> {
        self.next();
        let (mut body, mut depth) = (Vec::new(), 1);
        while let Some(piece) = self.next() {
            match piece.kind {
                PieceKind::Close if depth == 1 => return body,
                PieceKind::Close => depth -= 1,
                PieceKind::Open => {
                    depth += 1;
                    self.stray_brace(piece);
                }
                _ => body.push(self.statement(piece)),
            }
        }
        self.mistakes.push(Diagnostic::error("unclosed-bracket", "this `{` is never closed").at(open.span));
        Vec::new()
    }

    fn stray_brace(&mut self, piece: Piece) {
        let message = format!("unexpected `{}`", &self.text[piece.span.start..piece.span.end]);
        let help = "braces only enclose the body of a `model`, and models do not nest";
        self.mistakes.push(Diagnostic::error("syntax", message).at(piece.span).help(help));
    }
}

/// Turns the parse of one statement into the tree.
struct Reader {
    /// Where the parsed text lies in its file.
    whole: Span,
}

impl Reader {
    fn parse<'t>(&self, rule: Rule, text: &'t str) -> Result<Pair<'t, Rule>, Diagnostic> {
        let offset = match Grammar::parse(rule, text).map(|mut pairs| pairs.next()) {
            Ok(Some(pair)) => return Ok(pair),
            Ok(None) => 0,
            Err(error) => match error.location {
                InputLocation::Pos(offset) | InputLocation::Span((offset, _)) => offset,
            },
        };
        Err(mistakes::explain(text, offset, self.whole))
    }

    /// A rule that ends in an optional part takes in the spaces after it, which are cut off here.
    fn span(&self, pair: &Pair<'_, Rule>) -> Span {
        let start = self.whole.start + pair.as_span().start();
        Span { start, end: start + pair.as_str().trim_end().len(), ..self.whole }
    }
}
