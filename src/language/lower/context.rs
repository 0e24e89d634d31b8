//! The state of lowering, how it reports mistakes, and its limits.

use rustc_hash::FxHashSet;

use super::Overrides;
use super::refusals::{quote, too_large};
use super::scope::Scope;
use crate::diagnostics::{Diagnostic, Span};
use crate::language::ir::{Axis, AxisKind, Graph, MAX_GRAPH_SIZE, NodeId, Problem};
use crate::language::modules::Program;
use crate::language::syntax::MAX_MISTAKES;

/// How far definitions may expand, in the graph's units of work. It is reached in well under a second.
pub const MAX_WORK: usize = 8_000_000;
/// The work that visiting one node of the tree counts for.
const STEP_WORK: usize = 8;
/// How many expressions and calls may be open at once.
const MAX_OPEN: usize = 4000;
/// How many calls a message lists.
const TRACE_LENGTH: usize = 4;

/// A mistake that has been reported.
#[derive(Clone, Copy, Debug)]
pub struct Failed;

pub type Lowered<T> = Result<T, Failed>;

pub struct Lowering<'a> {
    pub program: &'a Program,
    pub overrides: &'a Overrides,
    /// It moves into the problem at the end.
    pub graph: Graph,
    pub problem: Problem,
    pub diagnostics: Vec<Diagnostic>,
    /// One for each module, one for the reports, and then one for each open call.
    pub scopes: Vec<Scope<'a>>,
    /// The open calls, outermost first.
    pub calls: Vec<(Span, &'a str)>,
    /// For each statement of the problem, the calls that were open at it.
    pub statement_calls: Vec<Vec<(Span, &'a str)>>,
    /// Whether the statement at hand is evaluated after the solve.
    pub after_solve: bool,
    /// Every field is complex, as in a complex eigenproblem.
    pub all_complex: bool,
    /// Where an equation takes a complex field apart.
    pub takes_parts: Option<Span>,
    open: usize,
    steps: usize,
    /// A limit was passed, so nothing more is lowered.
    pub halted: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(program: &'a Program, overrides: &'a Overrides, all_complex: bool) -> Self {
        Self {
            program,
            overrides,
            graph: Graph::default(),
            problem: Problem::default(),
            diagnostics: Vec::new(),
            scopes: Vec::new(),
            calls: Vec::new(),
            statement_calls: Vec::new(),
            after_solve: false,
            all_complex,
            takes_parts: None,
            open: 0,
            steps: 0,
            halted: false,
        }
    }

    /// Records a message with the calls that led to it. One from inside the library points at the user's call.
    pub fn report(&mut self, mut diagnostic: Diagnostic) -> Failed {
        if let Some(span) = diagnostic.span {
            let place = self.user_span(span);
            if place != span {
                diagnostic = diagnostic.at(place).see(span, "in the library, here");
            }
            let calls =
                self.calls.iter().rev().filter(|(call, _)| *call != place && !self.program.is_standard(call.source));
            let mut listed = FxHashSet::default();
            for (call, name) in calls.filter(|&call| listed.insert(call)).take(TRACE_LENGTH) {
                diagnostic = diagnostic.see(*call, format!("in this call of `{name}`"));
            }
        }
        let repeats = |known: &Diagnostic| known.span == diagnostic.span && known.code == diagnostic.code;
        let repeated = diagnostic.span.is_some() && self.diagnostics.iter().any(repeats);
        if !self.halted && !repeated && (diagnostic.is_error() || self.diagnostics.len() < MAX_MISTAKES / 2) {
            self.diagnostics.push(diagnostic);
            self.halted = self.diagnostics.len() >= MAX_MISTAKES;
        }
        Failed
    }

    pub fn fail<T>(&mut self, diagnostic: Diagnostic) -> Lowered<T> {
        Err(self.report(diagnostic))
    }

    /// Reports a passed limit, after which going on would only repeat it.
    pub fn halt<T>(&mut self, diagnostic: Diagnostic) -> Lowered<T> {
        self.report(diagnostic);
        self.halted = true;
        Err(Failed)
    }

    /// The span itself, or, inside the library, the user's call that led there.
    pub fn user_span(&self, span: Span) -> Span {
        let mut places = std::iter::once(span).chain(self.calls.iter().rev().map(|call| call.0));
        places.find(|place| !self.program.is_standard(place.source)).unwrap_or(span)
    }

    /// Runs one level of the recursion over the tree, within the limits.
    pub fn nest<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        self.spend(1, span)?;
        if self.open == MAX_OPEN {
            let message = format!("definitions are nested deeper than the limit of {MAX_OPEN} operations");
            return self.halt(Diagnostic::error("nested-too-deeply", message).at(span));
        }
        self.open += 1;
        let lowered = lower(self);
        self.open -= 1;
        lowered
    }

    pub fn spend(&mut self, steps: usize, span: Span) -> Lowered<()> {
        self.steps += steps;
        if self.halted {
            return Err(Failed);
        }
        if self.graph.work() + STEP_WORK * self.steps > MAX_WORK || self.graph.size() > MAX_GRAPH_SIZE / 2 {
            return self.halt(too_large(span));
        }
        Ok(())
    }

    /// Every node under the reduced forms of some roots, at the price of visiting them.
    pub fn nodes_under(&mut self, roots: &[NodeId], span: Span) -> Lowered<Vec<NodeId>> {
        let nodes = self.graph.reachable(&roots.iter().map(|&root| self.graph.reduced(root)).collect::<Vec<_>>());
        self.spend(nodes.len() / 2, span)?;
        Ok(nodes)
    }

    pub fn axes(&self) -> &[Axis] {
        &self.problem.domain.axes
    }

    /// The number of space coordinates, which are the first axes.
    pub fn dimension(&self) -> usize {
        self.problem.domain.of_kind(AxisKind::Space).len()
    }

    /// The names of some axes, as in `x, y`.
    pub fn axis_names(&self, axes: impl IntoIterator<Item = usize>) -> String {
        axes.into_iter().map(|axis| self.axes()[axis].name.as_str()).collect::<Vec<_>>().join(", ")
    }

    /// The names of all axes.
    pub fn coordinate_names(&self) -> String {
        self.axis_names(0..self.axes().len())
    }

    pub fn quote(&self, span: Span) -> &'a str {
        quote(&self.program.sources, span)
    }
}

/// Every result, after all of them have been tried, so that each one's mistake is reported.
pub fn all<T>(results: impl IntoIterator<Item = Lowered<T>>) -> Lowered<Vec<T>> {
    let tried: Vec<_> = results.into_iter().collect();
    tried.into_iter().collect()
}
