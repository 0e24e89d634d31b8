//! Simplifies and linearises the equations, and makes the checks that need all of them.

use std::collections::BTreeMap;

use super::context::{Lowered, Lowering, all, too_large};
use super::places::periodic_end;
use super::scope::{MAIN, Role};
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{
    AxisKind, AxisSet, Graph, MAX_GRAPH_SIZE, Node, NodeId, Probe, Problem, Rewriting, Solver, Term, cost, is_affine,
    linearise, simplify,
};
use crate::language::syntax::normal_name;

impl Lowering<'_> {
    /// The problem, unless there is an error among the earlier `diagnostics` or those that are added here.
    pub fn finish(mut self, diagnostics: &mut Vec<Diagnostic>) -> Option<Problem> {
        let is_clean = |diagnostics: &[Diagnostic]| !diagnostics.iter().any(Diagnostic::is_error);
        if is_clean(diagnostics) && is_clean(&self.diagnostics) && self.rewrite().is_ok() {
            let checks =
                [self.check_presence(), self.check_periodic_ends(), self.check_eigenproblem(), self.check_solver()];
            if all(checks).is_ok() {
                self.warn_of_unused_names();
            }
        }
        diagnostics.append(&mut self.diagnostics);
        is_clean(diagnostics).then(|| Problem {
            graph: self.graph,
            sources: self.program.sources.clone(),
            ..self.problem
        })
    }

    fn rewrite(&mut self) -> Lowered<()> {
        let (graph, problem) = (&mut self.graph, &mut self.problem);
        let written: Vec<_> = problem.equations.iter().map(|equation| equation.written).collect();
        let mut rules = Vec::new();
        let residuals = simplify(graph, &written, &mut rules);
        problem.rewriting =
            Rewriting { cost_before: cost(graph, &written), cost_after: cost(graph, &residuals), rules };
        let mut jacobians: Vec<(&mut Vec<Term>, NodeId, Span)> = Vec::new();
        for (equation, residual) in problem.equations.iter_mut().zip(residuals) {
            equation.residual = residual;
            jacobians.push((&mut equation.jacobian, residual, equation.span));
        }
        jacobians.extend(
            problem.observations.iter_mut().map(|observed| (&mut observed.jacobian, observed.value, observed.span)),
        );
        let limit = graph.work() + 4 * MAX_GRAPH_SIZE;
        for (jacobian, root, span) in &mut jacobians {
            **jacobian = linearise(graph, *root);
            let fault = if graph.size() > MAX_GRAPH_SIZE || graph.work() > limit {
                too_large(*span)
            } else if jacobian.iter().any(|term| graph.find_not_finite(term.coefficient).is_some()) {
                let help =
                    "if it holds an integral inside an integral, give the inner one a field and an equation of its own";
                Diagnostic::error("no-jacobian", "this cannot be differentiated by the solution").at(*span).help(help)
            } else {
                continue;
            };
            return self.fail(fault);
        }
        let coefficients: Vec<_> =
            jacobians.iter().flat_map(|entry| entry.0.iter()).map(|term| term.coefficient).collect();
        let mut simplified = simplify(graph, &coefficients, &mut Vec::new()).into_iter();
        for (jacobian, ..) in jacobians {
            jacobian.iter_mut().zip(&mut simplified).for_each(|(term, coefficient)| term.coefficient = coefficient);
            jacobian.retain(|term| !graph.is_zero(term.coefficient));
        }
        Ok(())
    }

    /// Every field and unknown must stand in an equation or be observed.
    fn check_presence(&mut self) -> Lowered<()> {
        let problem = &self.problem;
        let roots = problem.equations.iter().map(|equation| equation.residual);
        let roots: Vec<_> = roots.chain(problem.observations.iter().map(|observed| observed.value)).collect();
        let (mut fields, mut unknowns) = (vec![false; problem.fields.len()], vec![false; problem.unknowns.len()]);
        for node in self.graph.reachable(&roots) {
            match self.graph.node(node) {
                Node::Field(probe) => fields[problem.field_of(probe.scalar)] = true,
                Node::Unknown(index) => unknowns[*index] = true,
                _ => {}
            }
        }
        if let Some(imaginary) = problem.eigen.as_ref().and_then(|eigen| eigen.imaginary) {
            unknowns[imaginary] = true;
        }
        let noun = if problem.eigen.is_some() { "eigenvalue" } else { "unknown" };
        let fields = problem.fields.iter().zip(fields).map(|(field, found)| ("field", &field.name, field.span, found));
        let unknowns =
            problem.unknowns.iter().zip(unknowns).map(|(unknown, found)| (noun, &unknown.name, unknown.span, found));
        let mut mistakes: Vec<_> = fields
            .chain(unknowns)
            .filter(|entry| !entry.3)
            .map(|(noun, name, span, _)| {
                let mistake =
                    Diagnostic::error("in-no-equation", format!("the {noun} `{name}` appears in no equation"));
                mistake.at(span).help("nothing determines it: use it in an equation, or remove it")
            })
            .collect();
        if problem.fields.is_empty() && problem.unknowns.is_empty() {
            let mistake = Diagnostic::error("nothing-to-solve", "the file declares nothing to solve for");
            mistakes.push(mistake.at(self.axes()[0].span).help("add a line such as `field u`, and its equations"));
        }
        all(mistakes.into_iter().map(|mistake| self.fail::<()>(mistake))).map(drop)
    }

    /// Refuses `u(0, y) = 0` and `u(0) = u(L)` along a periodic coordinate. A single point may fix a constant.
    fn check_periodic_ends(&mut self) -> Lowered<()> {
        if !self.axes().iter().any(|axis| axis.periodic) {
            return Ok(());
        }
        let (space, time) = (self.problem.domain.of_kind(AxisKind::Space), self.problem.domain.time());
        let terms = self.problem.equations.iter().flat_map(|equation| &equation.jacobian);
        let evolving = terms
            .filter_map(|term| term.target.probe())
            .filter(|probe| time.is_some_and(|time| probe.slots[time].order > 0));
        let evolving: Vec<usize> = evolving.map(|probe| probe.scalar).collect();
        let mut mistakes = Vec::new();
        for equation in &self.problem.equations {
            let probes: Vec<&Probe> = equation.probes().collect();
            let free: AxisSet = self.graph.axes(equation.residual);
            let evolves = time.is_some_and(|time| free.contains(time))
                && probes.iter().any(|probe| evolving.contains(&probe.scalar));
            for (index, axis) in self.axes().iter().enumerate().filter(|(_, axis)| axis.periodic) {
                let ends: Option<Vec<f64>> =
                    probes.iter().map(|probe| Some(probe.slots[index].at?.0).filter(|&at| axis.is_end(at))).collect();
                let Some([first, rest @ ..]) = ends.as_deref() else { continue };
                if evolves || !free.intersection(space).is_empty() || rest.iter().any(|end| end != first) {
                    mistakes.push(periodic_end(axis, equation.span));
                }
            }
        }
        all(mistakes.into_iter().map(|mistake| self.fail::<()>(mistake))).map(drop)
    }

    fn check_solver(&mut self) -> Lowered<()> {
        if self.problem.settings.solver != Solver::Analytic || self.problem.eigen.is_some() {
            return Ok(());
        }
        let graph = &mut self.graph;
        let Some(equation) =
            self.problem.equations.iter().find(|equation| !is_affine(graph, equation.residual, &equation.jacobian))
        else {
            return Ok(());
        };
        let is_nonlinear = |graph: &mut Graph, term: NodeId| {
            let jacobian = linearise(graph, term);
            !is_affine(graph, term, &jacobian)
        };
        let term = graph.summands(equation.residual).into_iter().find(|&term| is_nonlinear(graph, term));
        let mistake =
            Diagnostic::error("not-linear", "the `analytic` solver needs a linear problem, but this term is nonlinear");
        self.fail(self.at_term(mistake.help("leave the solver to be chosen, or take `newton`"), term, equation.span))
    }

    /// Points a message at a term of an equation. A term that was written elsewhere is shown as well.
    pub fn at_term(&self, diagnostic: Diagnostic, term: Option<NodeId>, equation: Span) -> Diagnostic {
        let factors =
            term.into_iter().flat_map(|term| self.graph.factors(term)).filter(|&factor| self.graph.varies(factor));
        let mut spans = term.into_iter().chain(factors).filter_map(|node| self.graph.span(node));
        match spans.next() {
            Some(span) if equation.contains(span) => diagnostic.at(span),
            Some(span) => diagnostic.at(equation).see(span, "the term is written here"),
            None => diagnostic.at(equation),
        }
    }

    fn warn_of_unused_names(&mut self) {
        let mut unused: Vec<_> = self.scopes[MAIN].entries.iter().filter(|(_, entry)| !entry.used).collect();
        unused.retain(|(name, entry)| {
            !name.starts_with('_') && matches!(entry.role, Role::Param | Role::Let | Role::Model)
        });
        if unused.is_empty() {
            return;
        }
        // A branch that a `param` has switched off is never lowered, so the text is searched as well.
        let code = self.program.sources.0[MAIN].text.lines().filter_map(|line| line.split('#').next());
        let mut mentions: BTreeMap<String, usize> = BTreeMap::new();
        for word in code.flat_map(|line| line.split(|letter: char| !letter.is_alphanumeric() && letter != '_')) {
            for end in word.match_indices('_').map(|(end, _)| end).take(3).chain([word.len()]) {
                *mentions.entry(normal_name(&word[..end])).or_default() += 1;
            }
        }
        unused.retain(|(name, _)| mentions.get(**name).is_none_or(|&count| count < 2));
        let warnings = unused.into_iter().map(|(name, entry)| {
            let warning =
                Diagnostic::warning("unused-name", format!("the {} `{name}` is never used", entry.role.noun()));
            warning.at(entry.span).help(format!("remove it, or call it `_{name}` to keep it quietly"))
        });
        for warning in warnings.collect::<Vec<_>>() {
            self.report(warning);
        }
    }
}
