//! Numbered modes, and the form that an eigenproblem must have.

use super::complex::Scalar;
use super::context::{Lowered, Lowering, all};
use super::scope::Found;
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{AxisKind, Graph, Measure, Node, NodeId, Part, Probe, Problem, Target, linearise};
use crate::language::syntax::Expr;

impl<'a> Lowering<'a> {
    /// Whether this is an eigenproblem with something complex in it, so that all its fields must be complex.
    pub fn needs_complex_fields(&self) -> bool {
        let Problem { eigen: Some(eigen), fields, statements, .. } = &self.problem else { return false };
        let has_complex_equation = statements.iter().any(|statement| statement.residual.imaginary.is_some());
        has_complex_equation || fields.iter().any(|field| field.complex) || eigen.near.1 != 0.0
    }

    /// `lambda[1]` or `u[1]`.
    pub fn mode(&mut self, base: &'a Expr, index: &'a Expr, scope: usize, span: Span) -> Lowered<Value> {
        let (name, inside) = (self.quote(base.span), self.quote(index.span));
        if base.as_name().is_some() && matches!(self.find(name, scope, false), Some(Found::Builtin(_)) | None) {
            let lower = name.to_lowercase();
            if self.is_library_function(&lower) {
                let mistake = Diagnostic::error("square-brackets", "a function takes its arguments in round brackets");
                return self.fail(mistake.at(span).help(format!("write `{lower}({inside})`")));
            }
        }
        let value = self.value(base, scope)?;
        let Some(eigen) = self.problem.eigen.clone() else {
            let help = match value.is_scalar() {
                true => format!("a value at a place is `{name}({inside})`, and a product needs `*`"),
                false => format!("a component is `{name}.x`, or `component({name}, 1)` counted from 1"),
            };
            let mistake = Diagnostic::error("square-brackets", "`[ ]` picks a mode, but this is not an eigenproblem");
            return self.fail(mistake.at(span).help(help));
        };
        self.require_solved(self.quote(span), span)?;
        let mode = self.whole(index, scope, "the number of a mode", (1, eigen.count as i32))? as usize - 1;
        let entries = value.entries.iter().map(|entry| {
            let [re, im] = [Part::Real, Part::Imaginary].map(|part| match self.graph.reduced_node(entry.re) {
                Node::Unknown(unknown) if *unknown == eigen.real => {
                    Some(Node::Measure(Measure::Eigenvalue(mode, part)))
                }
                Node::Field(probe) if probe.mode.is_none() => {
                    Some(Node::Field(Probe { mode: Some((mode, part)), ..probe.clone() }))
                }
                _ => None,
            });
            // In a complex problem, `re(u)` has a node of `u` but is not `u`.
            let is_whole = !self.all_complex
                || entry.im.is_some_and(|im| matches!(self.graph.reduced_node(im), Node::Field(_) | Node::Unknown(_)));
            is_whole.then_some(Scalar::complex(self.graph.insert(re?), self.graph.insert(im?)))
        });
        let entries = entries.collect::<Option<_>>().ok_or_else(|| {
            let message = "only the eigenvalue and the fields have numbered modes";
            let help = "number each field in the expression, as in `u[1]^2`";
            self.report(Diagnostic::error("square-brackets", message).at(span).help(help))
        })?;
        Ok(Value::new(value.shape, entries))
    }

    /// After the solve of an eigenproblem, fields and the eigenvalue exist only as numbered modes.
    pub fn require_modes(&mut self, value: &Value, span: Span) -> Lowered<()> {
        let Some(eigen) = self.problem.eigen.clone() else { return Ok(()) };
        let nodes = self.nodes_under(&value.nodes().collect::<Vec<_>>(), span)?;
        let unnumbered = nodes.into_iter().find_map(|node| match self.graph.node(node) {
            Node::Unknown(_) => Some(&self.problem.unknowns[eigen.real].name),
            Node::Field(probe) if probe.mode.is_none() => {
                Some(&self.problem.fields[self.problem.field_of(probe.scalar)].name)
            }
            _ => None,
        });
        let Some(name) = unnumbered else { return Ok(()) };
        let mistake = Diagnostic::error("missing-mode", format!("`{name}` has a value for each mode")).at(span);
        self.fail(mistake.help(format!("write `{name}[1]` for the first")))
    }

    /// Checks that the simplified equations are `A u + lambda B u = 0`.
    pub fn check_eigenproblem(&mut self) -> Lowered<()> {
        let Some(eigen) = self.problem.eigen.clone() else { return Ok(()) };
        let own = eigen.real..=eigen.imaginary.unwrap_or(eigen.real);
        let unknowns = self.problem.unknowns.iter().enumerate().filter(|(index, _)| !own.contains(index));
        let mut foreign: Vec<_> = unknowns.map(|(_, unknown)| ("other unknowns", unknown.span)).collect();
        let beyond_space = self.axes().iter().filter(|axis| axis.kind != AxisKind::Space);
        foreign.extend(beyond_space.map(|axis| ("a `time` or a `range`", axis.span)));
        foreign.extend(self.problem.observations.iter().map(|observation| ("measurements", observation.span)));
        if let Some(&(what, span)) = foreign.first() {
            let mistake = Diagnostic::error("bad-eigenproblem", format!("an eigenproblem cannot have {what}")).at(span);
            let help = "to follow the modes as a number changes, `sweep` a `param`";
            return self.fail(mistake.see(eigen.span, "this makes it one").help(help));
        }
        if let Some(span) = self.takes_parts.filter(|_| self.all_complex) {
            let message = "a complex eigenproblem must be linear in its fields, and a part or a conjugate is not";
            return self.fail(Diagnostic::error("bad-eigenproblem", message).at(span));
        }
        let equations: Vec<_> =
            self.problem.equations.iter().map(|equation| (equation.residual, equation.span)).collect();
        all(equations.into_iter().map(|(residual, span)| self.check_pencil(residual, span))).map(drop)
    }

    fn check_pencil(&mut self, residual: NodeId, span: Span) -> Lowered<()> {
        let graph = &mut self.problem.graph;
        let Some(fault @ (message, help)) = pencil_fault(graph, residual) else { return Ok(()) };
        let term = graph.summands(residual).into_iter().find(|&term| pencil_fault(graph, term) == Some(fault));
        self.fail(self.at_term(Diagnostic::error("bad-eigenproblem", message).help(help), term, span))
    }
}

/// A message and advice, if an expression is not a sum of terms `a(x) u` and `lambda b(x) u`.
fn pencil_fault(graph: &mut Graph, expression: NodeId) -> Option<(&'static str, &'static str)> {
    for term in linearise(graph, expression) {
        let kernel = match term.target {
            Target::Unknown(_) => continue,
            Target::Field(_) => graph.number(1.0),
            Target::Integral { kernel, .. } => kernel,
        };
        let coefficient = graph.product(vec![term.coefficient, kernel]);
        if graph.has_field(coefficient) || graph.switches_on_solution(expression) {
            let help = "modes are scaled for you, so they need no norm; otherwise linearise about a known state, \
                        or declare the number with `unknown` and add an equation that fixes the amplitude";
            return Some(("an eigenproblem must be linear in its fields, and this term is not", help));
        }
        if linearise(graph, coefficient).iter().any(|slope| !slope.is_constant(graph)) {
            let help = "make the power itself the eigenvalue, or add a field such as `v = lambda*u`";
            return Some(("an eigenproblem must be affine in the eigenvalue, and this term is not", help));
        }
    }
    let rest = graph.transform(expression, &mut |graph, id| match graph.node(id) {
        Node::Field(_) => Some(graph.number(0.0)),
        _ => (!graph.has_field(id)).then_some(id),
    });
    let help = "remove sources and set boundary values to 0; modes are scaled for you";
    (!graph.is_zero(rest)).then_some(("an eigenproblem must be homogeneous, and this has a term without a field", help))
}
