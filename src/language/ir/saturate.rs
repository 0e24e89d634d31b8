//! Runs egg on a language whose sums and products have any number of operands, under limits that are only counts.

use std::time::Duration;

use egg::{
    Analysis, Applier, EGraph, Id, Language, PatternAst, Rewrite, Runner, SearchMatches, Searcher, SimpleScheduler,
    Subst, Symbol, Var,
};

/// Applies the rules until none adds anything or a limit is reached. Gives each rule that fired, and how often.
pub fn saturate<L: Language, N: Analysis<L> + Default>(
    egraph: &mut EGraph<L, N>,
    rules: &[Rewrite<L, N>],
    max_nodes: usize,
    max_iterations: usize,
) -> Vec<(Symbol, usize)> {
    let runner: Runner<L, N> = Runner::default()
        .with_egraph(std::mem::take(egraph))
        .with_scheduler(SimpleScheduler)
        .with_node_limit(max_nodes)
        .with_iter_limit(max_iterations)
        .with_time_limit(Duration::MAX);
    // egg times its phases with a clock that takes milliseconds to calibrate, so it is given one that stands still.
    let runner = quanta::with_clock(&quanta::Clock::mock().0, || runner.run(rules));
    *egraph = runner.egraph;
    runner.iterations.into_iter().flat_map(|iteration| iteration.applied).collect()
}

/// The left side of a rule: the classes that pass a test, oldest first.
pub struct Classes<F>(pub F);

/// The right side of a rule: the forms that a function adds, each of them equal to the class that it is given.
pub struct Forms<F>(pub F);

impl<L: Language, N: Analysis<L>, F: Fn(&EGraph<L, N>, Id) -> bool> Searcher<L, N> for Classes<F> {
    fn search_eclass_with_limit(&self, egraph: &EGraph<L, N>, eclass: Id, _: usize) -> Option<SearchMatches<'_, L>> {
        self.0(egraph, eclass).then(|| SearchMatches { eclass, substs: vec![Subst::default()], ast: None })
    }

    fn search(&self, egraph: &EGraph<L, N>) -> Vec<SearchMatches<'_, L>> {
        let mut found = self.search_with_limit(egraph, usize::MAX);
        found.sort_by_key(|found| found.eclass);
        found
    }

    fn vars(&self) -> Vec<Var> {
        Vec::new()
    }
}

impl<L: Language, N: Analysis<L>, F: Fn(&mut EGraph<L, N>, Id) -> Vec<Id>> Applier<L, N> for Forms<F> {
    fn apply_one(
        &self,
        egraph: &mut EGraph<L, N>,
        class: Id,
        _: &Subst,
        _: Option<&PatternAst<L>>,
        _: Symbol,
    ) -> Vec<Id> {
        let mut forms = self.0(egraph, class);
        forms.retain(|&form| egraph.union(class, form));
        forms
    }
}
