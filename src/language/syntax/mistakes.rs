//! Says why a statement could not be read, and answers the habits of other tools with our spelling.

use pest::Parser;

use super::expression::normal_name;
use super::split::{is_space, runs_on};
use super::{Broken, Grammar, Rule};
use crate::diagnostics::{Diagnostic, Span, closest};

/// Each word that starts a statement, with an example of that statement.
const KEYWORDS: [(&str, &str); 22] = [
    ("domain", "domain x in [0, 1], y in [0, 2*pi] periodic"),
    ("time", "time t in [0, 10]"),
    ("range", "range nu in [0.05, 0.5]"),
    ("use", "use fluids` or `use \"file.pde\""),
    ("field", "field T, u: vector, psi: complex, q(x)"),
    ("param", "param nu = 0.05"),
    ("unknown", "unknown k = 1 in [0, 10]"),
    ("eigenvalue", "eigenvalue lambda"),
    ("let", "let f = x^2` or `let f(a, b) = a*b"),
    ("model", "model name(a, b) { ... }"),
    ("report", "report centre = u(0.5)"),
    ("observe", "observe u as \"column\" from \"table.csv\" with sigma 0.02"),
    ("regularize", "regularize q with weight 1e-6"),
    ("guess", "guess u = 1 - x^2"),
    ("degree", "degree 30` or `degree x = 64, y = 16"),
    ("tolerance", "tolerance 1e-8"),
    ("solver", "solver newton"),
    ("modes", "modes 6 near 0"),
    ("sweep", "sweep Re = 100, 400, 1000"),
    ("balance", "balance off"),
    ("exact", "exact u = sin(x)"),
    ("expect", "expect u(0.5) = 1.5 within 1e-9` or `expect max_error(u) < 1e-9"),
];
/// The first keywords decide the coordinates and modules, and those up to `report` declare names.
const ESSENTIAL: usize = 4;
const DECLARING: usize = 11;

const CLAUSES: [&str; 10] = ["on", "with", "except", "within", "in", "from", "as", "near", "periodic", "boundary"];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

/// Advice on how the statement that starts with `keyword` is written.
pub fn statement_form(keyword: &str) -> Option<String> {
    let (_, example) = KEYWORDS.iter().find(|(word, _)| *word == keyword)?;
    Some(format!("the statement is written like `{example}`"))
}

/// What is wrong with a statement that the grammar could follow only up to `offset`.
pub fn explain(text: &str, offset: usize, whole: Span) -> Diagnostic {
    let offset = text.len() - text[offset..].trim_start_matches(is_space).len();
    let site = Site { text, before: text[..offset].trim_end_matches(is_space), offset, rest: &text[offset..], whole };
    let explained = site.swallowed_line().or_else(|| site.symbol()).or_else(|| site.statement_word());
    explained.or_else(|| site.clause()).or_else(|| site.juxtaposition()).unwrap_or_else(|| site.unexpected())
}

/// The names that a broken statement may have declared.
pub fn salvage(text: &str) -> Broken {
    let mut broken = Broken::default();
    for line in text.lines() {
        let first = leading_word(line.trim_start());
        let is_statement =
            line.trim_start()[first.len()..].trim_start().starts_with(|next| is_letter(next) || next == '"');
        let keyword = intended_keyword(first).filter(|&keyword| is_statement || keyword == first);
        let index = KEYWORDS.iter().position(|(word, _)| Some(*word) == keyword).unwrap_or(usize::MAX);
        broken.essential |= index < ESSENTIAL;
        if index < DECLARING && broken.names.is_empty() {
            broken.names = text.split(|character| !is_letter(character)).map(normal_name).collect();
        }
    }
    broken
}

/// One message for a whole script in FlexPDE's language.
pub fn foreign_script(text: &str, source: usize) -> Option<Diagnostic> {
    const SECTIONS: [&str; 7] = ["title", "select", "variables", "definitions", "equations", "boundaries", "plots"];
    /// A file of ours may happen to start a line or two with one of these words.
    const MIN_HEADINGS: usize = 3;
    let mut start = 0;
    let mut headings = Vec::new();
    for line in text.split_inclusive('\n') {
        let word = leading_word(line.trim_start());
        if SECTIONS.iter().any(|section| section.eq_ignore_ascii_case(word)) {
            let start = start + line.len() - line.trim_start().len();
            headings.push(Span { source, start, end: start + word.len() });
        }
        start += line.len();
    }
    let help = "here VARIABLES is `field u`, DEFINITIONS are `param` and `let`, an equation stands alone on its line, \
                and BOUNDARIES become `domain x in [0, 1], y in [0, 1]` with conditions such as `u = 0 on boundary`";
    (headings.len() >= MIN_HEADINGS)
        .then(|| Diagnostic::error("foreign-script", "this looks like a FlexPDE script").at(headings[0]).help(help))
}

struct Site<'a> {
    text: &'a str,
    before: &'a str,
    offset: usize,
    rest: &'a str,
    whole: Span,
}

impl Site<'_> {
    fn error(&self, code: &'static str, message: impl Into<String>, start: usize, length: usize) -> Diagnostic {
        let start = self.whole.start + start;
        Diagnostic::error(code, message).at(Span { start, end: start + length, ..self.whole })
    }

    /// The word or the single character at which reading stopped.
    fn token(&self) -> &str {
        let word = leading_word(self.rest);
        if word.is_empty() { &self.rest[..self.rest.chars().next().map_or(0, char::len_utf8)] } else { word }
    }

    fn is_equation(&self) -> bool {
        statement_form(leading_word(self.text)).is_none()
    }

    fn at_token(&self, message: impl Into<String>) -> Diagnostic {
        self.error("syntax", message, self.offset, self.token().len())
    }

    fn unexpected_token(&self) -> Diagnostic {
        match self.token().chars().next() {
            Some(odd) if odd.is_control() => self.at_token(format!("unexpected character U+{:04X}", u32::from(odd))),
            _ => self.at_token(format!("unexpected `{}`", self.token())),
        }
    }

    /// A line that ends in an operator by mistake takes the next statement with it.
    fn swallowed_line(&self) -> Option<Diagnostic> {
        let line_start = self.text[..self.offset].rfind('\n')? + 1;
        let mut earlier = self.text[..line_start].lines().map(str::trim_end);
        let previous = earlier.rfind(|line| !line.is_empty()).filter(|line| runs_on(line))?;
        Grammar::parse(Rule::statement, &self.text[line_start..]).ok()?;
        let (index, sign) = previous.char_indices().next_back()?;
        let start = self.text[..line_start].rfind(previous)? + index;
        let message = format!("the line ends in `{sign}`, so the next statement is read as a part of this one");
        Some(self.error("syntax", message, start, sign.len_utf8()).help("finish the line, or remove its last sign"))
    }

    fn symbol(&self) -> Option<Diagnostic> {
        let first = self.rest.chars().next()?;
        if SUPERSCRIPTS.contains(first) {
            let raised =
                &self.rest[..self.rest.len() - self.rest.trim_start_matches(|c| SUPERSCRIPTS.contains(c)).len()];
            let plain = |raised| SUPERSCRIPTS.chars().zip("0123456789-".chars()).find(|pair| pair.0 == raised);
            let exponent: String = raised.chars().filter_map(plain).map(|pair| pair.1).collect();
            let mistake = self.error("syntax", "a power is written with `^`", self.offset, raised.len());
            return Some(mistake.help(format!("write `{}^{exponent}`", trailing_word(self.before))));
        }
        let help = match first {
            '∆' => "write `laplace(u)`",
            '∇' if self.rest.starts_with("∇²") || self.rest.starts_with("∇^2") => "write `laplace(u)`",
            '∇' => "write `grad(u)`, `div(u)` or `curl(u)`; `(u·∇)v` is `dot(grad(v), u)`",
            '∂' => "write a derivative as `u_x`, `u_xx` or `diff(u, x)`",
            '∫' => "write `integral(u)` or `integral(u, x)`",
            '√' => "write `sqrt(x)`",
            '∞' => "a domain is finite: choose ends beyond which the solution has died away",
            '÷' => "write `/`",
            '—' => "write `-`",
            '@' => {
                "write `dot(a, b)`; advection, `u@grad(u)`, is `dot(grad(u), u)`, or `advect(u, u)` with `use fluids`"
            }
            '|' if self.rest.starts_with("||") && self.before.contains("if") => "write `or`",
            '|' => "write `abs(x)` for a scalar and `norm(u)` for a vector",
            '&' => "write `and`",
            '!' => "write `factorial(n)`, `not` or `!=`; a comment starts with `#`",
            '?' => "write `if(condition, a, b)`",
            '\\' => "write names without a backslash, as in `sin(pi*x)`; a line runs on when it ends in an operator",
            '{' => "group with `(` and `)`, and write a vector as `[a, b]`",
            '.' if self.rest[1..].starts_with(['*', '/', '^']) => "every operator works pointwise: leave out the dot",
            '*' if self.before.ends_with('/') => "a comment starts with `#`",
            ':' if self.rest.starts_with(":=") => "write `let name = value`",
            ';' => "separate entries with commas; a matrix is written `[[a, b], [c, d]]`",
            '\'' | '‘' if ["use", "from", "as", "sigma"].contains(&trailing_word(self.before)) => {
                "write double quotes"
            }
            '<' | '>' | '≤' | '≥' if self.is_equation() => {
                "an equation holds on a whole face or everywhere; for data that differ from part to part, \
                 write `if(x < 0.5, a, b)`"
            }
            _ => return None,
        };
        Some(self.unexpected_token().help(help))
    }

    /// A first word that is meant as a keyword.
    fn statement_word(&self) -> Option<Diagnostic> {
        let first = leading_word(self.text);
        let is_followed = self.rest.starts_with(|next| is_letter(next) || next == '"' || next == ':');
        if !self.is_equation() || self.before != first || !is_followed {
            return None;
        }
        let mistake = self.error("unknown-statement", format!("no statement starts with `{first}`"), 0, first.len());
        let help = match first.to_lowercase().as_str() {
            "on" | "with" | "except" => "a clause stands on the line of its equation, as in `u = 0 on boundary`".into(),
            "equation" | "pde" | "solve" | "bc" | "boundary" | "initial" => {
                "write equations and conditions alone, as in `u = 0 on boundary` or `u = 1 on t = 0`".into()
            }
            "plot" | "save" | "output" => "ask for files on the command line: `psmc run FILE -o u.png`".into(),
            _ => {
                let keyword = intended_keyword(first)?;
                format!("did you mean `{keyword}`? {}", statement_form(keyword)?)
            }
        };
        Some(mistake.help(help))
    }

    fn clause(&self) -> Option<Diagnostic> {
        let has = |clause: &str| self.before.split(is_space).any(|word| word == clause);
        let help = match self.token() {
            "on" if has("with") => "`on` comes before `with`".into(),
            "^" | "+" | "*" if has("on") => {
                "the domain is a box, and a place is one of its faces, as in `on x = 0`".into()
            }
            "and" | "or" if has("on") => "join faces with commas, `on x = 0, y = 0`; a point is `u(0, 0)`".into(),
            "at" | "for" | "when" | "where" | "if" | "in" if self.is_equation() => {
                "say where an equation holds with `on`, as in `u = 0 on x = 1`; without it, it holds everywhere".into()
            }
            "=" if self.is_equation() => "an equation has one `=`; write each equation on a line of its own".into(),
            "," if self.before.ends_with(|last: char| last.is_ascii_digit())
                && self.rest[1..].starts_with(char::is_numeric) =>
            {
                "write a decimal point, as in `0.5`".into()
            }
            word if word.len() > 3 && self.before.len() < self.offset && !CLAUSES.contains(&word) => {
                format!("did you mean `{}`?", closest(word, CLAUSES)?)
            }
            _ => return None,
        };
        Some(self.unexpected_token().help(help))
    }

    /// Two values side by side.
    fn juxtaposition(&self) -> Option<Diagnostic> {
        let (left, right) = (trailing_word(self.before), leading_word(self.rest));
        let follows_value = !left.is_empty() || self.before.ends_with([')', ']', '\'']);
        let in_heading = !self.is_equation() && !self.before.contains(['=', '[', '(']);
        if right.is_empty() || !follows_value || in_heading || CLAUSES.contains(&left) || CLAUSES.contains(&right) {
            return None;
        }
        let is_number = |word: &str| word.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let help = match right {
            "j" | "J" | "im" if is_number(left) => format!("an imaginary number is written `{left}i`"),
            _ if is_number(left) && is_number(right) => {
                "write a number without spaces; separate entries with commas".into()
            }
            _ if is_number(left) && right.starts_with(['d', 'D']) && right[1..].chars().all(char::is_numeric) => {
                format!("write `{left}*{right}` for a product; an exponent is written with `e`, as in `1e-3`")
            }
            _ if left.is_empty() => format!("write `*` before `{right}`"),
            _ if is_number(left) => format!("write `{left}*{right}`"),
            _ => format!("write `{left}*{right}` for a product, or `{left}({right})` to apply a function"),
        };
        let start = self.before.len() - left.len();
        let length = self.offset + right.len() - start;
        Some(self.error("implicit-product", "an operator is missing between two values", start, length).help(help))
    }

    fn unexpected(&self) -> Diagnostic {
        let keyword = leading_word(self.text);
        let mistake = match self.before.char_indices().next_back() {
            Some((start, last)) if self.rest.is_empty() => {
                let message = match keyword {
                    "expect" if self.text.contains('=') && !self.text.contains("within") && !runs_on(self.text) => {
                        "an expected value needs `within` and a distance"
                    }
                    _ if runs_on(self.text) => "a value is missing after this",
                    _ => "the statement ends too early",
                };
                self.error("syntax", message, start, last.len_utf8())
            }
            None if self.rest.is_empty() => self.at_token("the expression is empty"),
            None if self.rest.starts_with(['*', '/', '^', '=', ',']) => {
                return self.unexpected_token().help("to continue a statement, end the line before with this sign");
            }
            _ if runs_on(self.before) => self.at_token(format!("a value is missing before `{}`", self.token())),
            _ => self.unexpected_token(),
        };
        let has_clause = self.text.split(is_space).any(|word| word == "on" || word == "with");
        let equation = has_clause.then(|| "an equation is written like `u = 0 on x = 0, x = 1 with weight 10`".into());
        Diagnostic { help: statement_form(keyword).or(equation), ..mistake }
    }
}

/// The keyword that a word is, resembles, or stands for in other languages.
fn intended_keyword(word: &str) -> Option<&'static str> {
    match word.to_lowercase().as_str() {
        "var" | "variable" | "variables" => Some("field"),
        "const" | "constant" | "parameter" | "parameters" | "real" | "double" | "float" => Some("param"),
        "def" | "define" | "function" | "func" | "fn" => Some("let"),
        "import" | "include" | "using" | "from" => Some("use"),
        "print" => Some("report"),
        "assert" => Some("expect"),
        "mesh" | "grid" | "space" => Some("domain"),
        lower if lower.len() > 2 => closest(lower, KEYWORDS.map(|(keyword, _)| keyword)),
        _ => None,
    }
}

fn is_letter(character: char) -> bool {
    (character.is_alphanumeric() && !SUPERSCRIPTS.contains(character)) || character == '_'
}

fn leading_word(text: &str) -> &str {
    &text[..text.len() - text.trim_start_matches(is_letter).len()]
}

/// The name or number that a text ends in.
fn trailing_word(text: &str) -> &str {
    let start = |text: &str| text.trim_end_matches(|character| is_letter(character) || character == '.').len();
    let word = start(text);
    // The sign in `1e-3` is a part of the number.
    let number =
        text[..word].strip_suffix(['-', '+']).map(start).filter(|&number| text[number..].parse::<f64>().is_ok());
    &text[number.filter(|&number| number + 1 < word).unwrap_or(word)..]
}
