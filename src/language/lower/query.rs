//! Lowers further expressions in the scope of a compiled problem.

use rustc_hash::FxHashMap;

use super::context::{Lowering, all};
use super::scope::MAIN;
use super::{Overrides, check_stack, with_stack};
use crate::diagnostics::{Diagnostic, Source};
use crate::language::ir::{Graph, NodeId, Problem, Quantity};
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
        for Quantity { real, imaginary, .. } in &mut quantities {
            for parts in std::iter::once(real).chain(imaginary) {
                *parts = copy(&lowering.graph, parts, &mut problem.graph);
            }
        }
        Ok(quantities)
    })
}

/// The same expressions in another graph of the same declarations.
fn copy(from: &Graph, roots: &[NodeId], to: &mut Graph) -> Vec<NodeId> {
    let mut copies = FxHashMap::default();
    for id in from.reachable(roots) {
        let node = from.node(id);
        let copy = to.fold(node, node.children().iter().map(|child| copies[child]).collect());
        from.span(id).into_iter().for_each(|span| to.note_span(copy, span));
        copies.insert(id, copy);
    }
    roots.iter().map(|root| copies[root]).collect()
}
