//! What the user asks to see of a solution: its fields, or expressions of them.

use super::Refusal;
use crate::engines::polynomial::expand_expressions;
use crate::language::ir::{Problem, Quantity};
use crate::language::lower;
use crate::output::{Subject, Wanted};
use crate::studies::Run;

/// The fields of a run's last solved case, or `expressions` of them. `NAME = EXPRESSION` gives one a name.
pub fn subject<'a>(run: &'a Run, expressions: &[String]) -> Result<Subject<'a>, Refusal> {
    let case = run.solved().next_back().expect("only a run with a solved case is shown");
    let (problem, wanted) = resolve(&case.problem, expressions)?;
    Ok(Subject::new(run, case, problem, wanted, !expressions.is_empty()))
}

/// What `expressions` stand for, or without any, all fields. Their nodes are in the problem that comes with them.
pub fn resolve(problem: &Problem, expressions: &[String]) -> Result<(Problem, Vec<Wanted>), Refusal> {
    let mut extended = problem.clone();
    if expressions.is_empty() {
        return Ok((extended, (0..problem.fields.len()).map(Wanted::Field).collect()));
    }
    let field = |text: &str| problem.fields.iter().position(|field| field.name == text.trim());
    let others = expressions.iter().filter(|text| field(text).is_none());
    let texts: Vec<&str> = others.map(|text| name_and_text(text).1).collect();
    let mut quantities = match lower::query(&mut extended, &texts) {
        Ok(quantities) => quantities,
        Err(diagnostics) => return Err(Refusal { diagnostics, sources: extended.sources }),
    };
    expand_expressions(&mut extended.graph, quantities.iter_mut().flat_map(Quantity::nodes_mut).collect());
    let mut quantities = quantities.into_iter();
    let wanted = expressions.iter().filter_map(|text| match field(text) {
        Some(index) => Some(Wanted::Field(index)),
        None => Some(Wanted::Expression(name_and_text(text).0.to_owned(), quantities.next()?)),
    });
    Ok((extended, wanted.collect()))
}

fn name_and_text(expression: &str) -> (&str, &str) {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    let named = expression.split_once('=').filter(|(name, text)| is_name(name.trim()) && !text.starts_with('='));
    let (name, text) = named.unwrap_or((expression, expression));
    (name.trim(), text.trim())
}
