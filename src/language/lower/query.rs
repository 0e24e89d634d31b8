//! Lowers further expressions in the scope of a compiled problem.

use super::context::{Lowering, all};
use super::scope::MAIN;
use super::{Overrides, check_stack, with_stack};
use crate::diagnostics::{Diagnostic, Source};
use crate::language::ir::{NodeId, Problem, Quantity};
use crate::language::modules::Program;
use crate::language::syntax;

/// Adds expressions, which may leave coordinates free, to a problem's graph, and their texts to its sources.
/// Besides them, only the declarations and the definitions that they use are lowered.
pub fn query(problem: &mut Problem, texts: &[&str]) -> Result<Vec<Quantity>, Vec<Diagnostic>> {
    check_stack().map_err(|error| vec![error])?;
    with_stack(|| {
        let (mut expressions, mut mistakes) = (Vec::new(), Vec::new());
        for &text in texts {
            let source = Source { name: "<expression>".into(), text: text.into(), standard: false };
            match syntax::parse_expression(text, problem.sources.add(source)) {
                Ok(expression) => expressions.push(expression),
                Err(mistake) => mistakes.push(mistake),
            }
        }
        let program = Program { sources: problem.sources.clone(), ..Program::clone(&problem.program) };
        let overrides = Overrides { params: problem.params.clone(), ..Overrides::default() };
        let all_complex = problem.eigen.as_ref().is_some_and(|eigen| eigen.imaginary.is_some());
        let mut lowering = Lowering::new(&program, &overrides, all_complex);
        lowering.declare();
        lowering.domain().ok();
        lowering.numbers();
        (lowering.problem.eigen, lowering.after_solve) = (problem.eigen.clone(), true);
        let answers = all(expressions.iter().map(|expression| {
            let value = lowering.value(expression, MAIN)?;
            lowering.answer(&value, expression.span)
        }));
        mistakes.extend(lowering.diagnostics.into_iter().filter(Diagnostic::is_error));
        mistakes.sort_by_key(|mistake| mistake.span.map(|span| (span.source, span.start)));
        let mut quantities = answers.ok().filter(|_| mistakes.is_empty()).ok_or(mistakes)?;
        let roots: Vec<NodeId> = quantities.iter_mut().flat_map(Quantity::nodes_mut).map(|node| *node).collect();
        let copies = problem.graph.import(&lowering.graph, &roots, |_, _| None);
        quantities.iter_mut().flat_map(Quantity::nodes_mut).for_each(|node| *node = copies[&*node]);
        Ok(quantities)
    })
}
