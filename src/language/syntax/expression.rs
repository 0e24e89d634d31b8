//! The tree of an expression, from its parse.

use pest::iterators::Pair;

use super::split::too_deep;
use super::{Comparison, Expr, ExprKind, MAX_NESTING, Name, Operator, Reader, Rule};
use crate::diagnostics::{Diagnostic, Span};

const MAX_NAME_LENGTH: usize = 200;

pub type Read<T> = Result<T, Diagnostic>;

impl Reader {
    pub fn expression(&self, pair: Pair<'_, Rule>) -> Read<Expr> {
        self.nested(pair, 0)
    }

    /// A name in its one spelling, or the content of a string.
    pub fn name(&self, pair: &Pair<'_, Rule>) -> Read<Name> {
        let (written, span) = (pair.as_str(), self.span(pair));
        let text = match pair.as_rule() {
            Rule::string => written.trim_matches(['"', '“', '”']).to_owned(),
            _ if written.chars().count() > MAX_NAME_LENGTH => {
                let message = format!("this name is longer than the limit of {MAX_NAME_LENGTH} characters");
                return Err(Diagnostic::error("name-too-long", message).at(span));
            }
            _ => normal_name(written),
        };
        Ok(Name { text, span })
    }

    fn nested(&self, pair: Pair<'_, Rule>, depth: usize) -> Read<Expr> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        if depth > MAX_NESTING {
            return Err(too_deep(span));
        }
        let kind = match rule {
            Rule::number => number(pair.as_str(), span)?,
            Rule::name => ExprKind::Name(self.name(&pair)?.text),
            Rule::group => ExprKind::Group(Box::new(self.only(pair, depth + 1)?)),
            Rule::list => ExprKind::List(self.all(pair, depth + 1)?),
            Rule::tower => return self.tower(pair, depth),
            _ => return self.chain(pair, depth),
        };
        Ok(Expr { kind, span })
    }

    fn all(&self, pair: Pair<'_, Rule>, depth: usize) -> Read<Vec<Expr>> {
        pair.into_inner().map(|inner| self.nested(inner, depth)).collect()
    }

    fn only(&self, pair: Pair<'_, Rule>, depth: usize) -> Read<Expr> {
        self.nested(pair.into_inner().next().expect("the grammar puts an expression in these brackets"), depth)
    }

    /// Operands with operators of one precedence between them.
    fn chain(&self, pair: Pair<'_, Rule>, depth: usize) -> Read<Expr> {
        let rule = pair.as_rule();
        let mut parts = pair.into_inner().peekable();
        let not = parts.next_if(|part| part.as_rule() == Rule::not);
        let first = self.nested(parts.next().expect("the grammar starts a chain with an operand"), depth)?;
        let mut rest = Vec::new();
        while let (Some(operator), Some(operand)) = (parts.next(), parts.next()) {
            rest.push((operator, self.nested(operand, depth)?));
        }
        let span = Span { end: rest.last().map_or(first.span.end, |last| last.1.span.end), ..first.span };
        let kind = match rule {
            _ if rest.is_empty() => first.kind,
            Rule::product => ExprKind::Product(
                Box::new(first),
                rest.into_iter().map(|(sign, next)| (operator(&sign), next)).collect(),
            ),
            Rule::comparison => {
                let rest = rest.into_iter().map(|(sign, next)| (comparison(sign.as_str()), next));
                ExprKind::Compare(Box::new(first), rest.collect())
            }
            _ => {
                let rest = rest.into_iter().map(|(sign, next)| self.signed(&sign, next));
                let all = std::iter::once(first).chain(rest).collect();
                match rule {
                    Rule::sum => ExprKind::Sum(all),
                    Rule::conjunction => ExprKind::All(all),
                    _ => ExprKind::Any(all),
                }
            }
        };
        let chain = Expr { kind, span };
        Ok(match not {
            Some(not) => Expr { span: Span { end: span.end, ..self.span(&not) }, kind: ExprKind::Not(Box::new(chain)) },
            None => chain,
        })
    }

    fn signed(&self, sign: &Pair<'_, Rule>, operand: Expr) -> Expr {
        if sign.as_rule() != Rule::minus {
            return operand;
        }
        Expr { span: Span { end: operand.span.end, ..self.span(sign) }, kind: ExprKind::Negate(Box::new(operand)) }
    }

    /// Powers group from the right, and a sign applies to the whole power after it.
    fn tower(&self, pair: Pair<'_, Rule>, depth: usize) -> Read<Expr> {
        let operands = pair.into_inner().filter(|part| part.as_rule() == Rule::operand);
        let operands: Vec<Vec<_>> = operands.map(|operand| operand.into_inner().collect()).collect();
        let depth = depth + operands.len() - 1;
        let mut exponent: Option<Expr> = None;
        for parts in operands.into_iter().rev() {
            let depth = depth + parts.len() - 1;
            let mut parts = parts.into_iter().peekable();
            let is_sign = |part: &Pair<'_, Rule>| matches!(part.as_rule(), Rule::plus | Rule::minus);
            let signs: Vec<_> = std::iter::from_fn(|| parts.next_if(is_sign)).collect();
            let mut operand = self.nested(parts.next().expect("the grammar puts a value after signs"), depth)?;
            for suffix in parts {
                operand = self.suffixed(operand, suffix, depth)?;
            }
            if let Some(exponent) = exponent {
                let span = Span { end: exponent.span.end, ..operand.span };
                operand = Expr { span, kind: ExprKind::Power(Box::new(operand), Box::new(exponent)) };
            }
            exponent = Some(signs.iter().rfold(operand, |operand, sign| self.signed(sign, operand)));
        }
        Ok(exponent.expect("the grammar starts a power with an operand"))
    }

    fn suffixed(&self, operand: Expr, suffix: Pair<'_, Rule>, depth: usize) -> Read<Expr> {
        let span = Span { end: self.span(&suffix).end, ..operand.span };
        let operand = Box::new(operand);
        let kind = match suffix.as_rule() {
            Rule::call => ExprKind::Call(operand, self.all(suffix, depth)?),
            Rule::index => ExprKind::Index(operand, Box::new(self.only(suffix, depth)?)),
            Rule::primes => ExprKind::Primes(operand, suffix.as_str().chars().map(strokes).sum()),
            _ => {
                let name = suffix.into_inner().next().expect("the grammar puts a name after the dot");
                ExprKind::Component(operand, self.name(&name)?)
            }
        };
        Ok(Expr { kind, span })
    }
}

/// Unicode has the micro and ohm signs beside the Greek letters that they look like.
pub fn normal_name(written: &str) -> String {
    if written.is_ascii() { written.to_owned() } else { written.replace('\u{b5}', "μ").replace('\u{2126}', "\u{3a9}") }
}

fn number(text: &str, span: Span) -> Read<ExprKind> {
    let digits = text.trim_end_matches('i');
    let value = digits.parse::<f64>().or_else(|_| digits.replace(['−', '–'], "-").parse());
    match value {
        Ok(value) if value.is_finite() && text.ends_with('i') => Ok(ExprKind::Imaginary(value)),
        Ok(value) if value.is_finite() => Ok(ExprKind::Number(value)),
        _ => {
            Err(Diagnostic::error("not-finite", "this number is too large").at(span).help("the largest is about 1e308"))
        }
    }
}

fn strokes(prime: char) -> usize {
    match prime {
        '″' => 2,
        '‴' => 3,
        _ => 1,
    }
}

fn operator(sign: &Pair<'_, Rule>) -> Operator {
    match sign.as_rule() {
        Rule::over => Operator::Over,
        Rule::dot => Operator::Dot,
        Rule::cross => Operator::Cross,
        _ => Operator::Times,
    }
}

pub fn comparison(sign: &str) -> Comparison {
    match sign {
        "<" => Comparison::Less,
        "<=" | "≤" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" | "≥" => Comparison::GreaterOrEqual,
        "!=" | "≠" => Comparison::Different,
        _ => Comparison::Equal,
    }
}
