//! Has an engine expand the problem, and makes the checks that need all of its equations.

use std::collections::BTreeMap;

use super::context::{Lowered, Lowering, all};
use super::places::periodic_end;
use super::scope::{MAIN, Role};
use super::{Expansion, Fault};
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{AxisKind, Equation, Node, NodeId, Probe, Problem, Solver, is_affine, linearise};
use crate::language::syntax::normal_name;

impl Lowering<'_> {
    /// The problem, unless there is an error among the earlier `diagnostics` or those that are added here.
    pub fn finish(mut self, expand: Expansion, diagnostics: &mut Vec<Diagnostic>) -> Option<Problem> {
        if !self.halted {
            self.expand(expand);
        }
        let is_clean = |diagnostics: &[Diagnostic]| !diagnostics.iter().any(Diagnostic::is_error);
        if is_clean(diagnostics) && is_clean(&self.diagnostics) {
            let checks =
                [self.check_presence(), self.check_periodic_ends(), self.check_eigenproblem(), self.check_solver()];
            if all(checks).is_ok() {
                self.warn_of_unused_names();
            }
        }
        diagnostics.append(&mut self.diagnostics);
        is_clean(diagnostics).then_some(self.problem)
    }

    /// The graph moves into the problem here. The pass runs after mistakes too,
    /// so that those in the other statements are reported with them.
    fn expand(&mut self, expand: Expansion) {
        (self.problem.graph, self.problem.sources) = (std::mem::take(&mut self.graph), self.program.sources.clone());
        for Fault { message, statement } in expand(&mut self.problem) {
            self.calls = statement.map(|index| self.statement_calls[index].clone()).unwrap_or_default();
            self.report(message);
        }
        self.calls.clear();
    }

    /// Every field and unknown must stand in an equation or be observed.
    fn check_presence(&mut self) -> Lowered<()> {
        let problem = &self.problem;
        let roots = problem.equations.iter().map(|equation| equation.residual);
        let roots: Vec<_> = roots.chain(problem.observations.iter().map(|observed| observed.value)).collect();
        let (mut fields, mut unknowns) = (vec![false; problem.fields.len()], vec![false; problem.unknowns.len()]);
        for node in self.problem.graph.reachable(&roots) {
            match self.problem.graph.node(node) {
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
        let mut mistakes = Vec::new();
        for (noun, name, span, _) in fields.chain(unknowns).filter(|&(.., found)| !found) {
            let mistake = Diagnostic::error("in-no-equation", format!("the {noun} `{name}` appears in no equation"));
            mistakes.push(mistake.at(span).help("nothing determines it: use it in an equation, or remove it"));
        }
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
        let highest = self.problem.highest_derivatives(self.problem.probes());
        let mut mistakes = Vec::new();
        for equation in &self.problem.equations {
            let probes: Vec<&Probe> = equation.probes().collect();
            let free = self.problem.graph.axes(equation.residual);
            let evolves = time
                .is_some_and(|time| free.contains(time) && probes.iter().any(|probe| highest[probe.scalar][time] > 0));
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
        let Problem { graph, equations, .. } = &mut self.problem;
        let nonlinear = equations.iter().find(|equation| !is_affine(graph, equation.residual, &equation.jacobian));
        let Some(&Equation { residual, span, .. }) = nonlinear else { return Ok(()) };
        let term = graph.summands(residual).into_iter().find(|&term| {
            let jacobian = linearise(graph, term);
            !is_affine(graph, term, &jacobian)
        });
        let mistake =
            Diagnostic::error("not-linear", "the `analytic` solver needs a linear problem, but this term is nonlinear");
        self.fail(self.at_term(mistake.help("leave the solver to be chosen, or take `newton`"), term, span))
    }

    /// Points a message at a term of an equation. A term that was written elsewhere is shown as well.
    pub fn at_term(&self, diagnostic: Diagnostic, term: Option<NodeId>, equation: Span) -> Diagnostic {
        let graph = &self.problem.graph;
        let factors = term.into_iter().flat_map(|term| graph.factors(term)).filter(|&factor| graph.varies(factor));
        match term.into_iter().chain(factors).find_map(|node| graph.span(node)) {
            Some(span) if equation.contains(span) => diagnostic.at(span),
            Some(span) => diagnostic.at(equation).see(span, "the term is written here"),
            None => diagnostic.at(equation),
        }
    }

    fn warn_of_unused_names(&mut self) {
        /// At how many `_` a word is cut to find the name under a derivative. It only bounds the work.
        const MAX_CUTS: usize = 3;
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
            for end in word.match_indices('_').map(|(end, _)| end).take(MAX_CUTS).chain([word.len()]) {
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
