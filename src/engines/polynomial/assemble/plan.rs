//! Factors sums of Kronecker products in an e-graph, and picks the form with the fewest operations.

use std::collections::{BTreeMap, HashMap, HashSet};

use egg::{Analysis, CostFunction, DidMerge, EGraph, Extractor, Id, Language, rewrite};

use crate::language::ir::saturate::{Classes, Forms, saturate};

/// Growth of the e-graph stops here, so that the plan does not depend on a clock.
const NODE_LIMIT: usize = 3000;
/// How many axes a sum is factored along. In many dimensions the axes are alike, and trying all only slows the search.
const AXES_TRIED: usize = 2;

/// The rule `A x + A y = A (x + y)`, for a matrix `A` along one axis.
pub const FACTOR_SHARED_AXIS: &str = "factor-shared-axis";

/// A matrix along one axis, by its number in the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Factor {
    pub axis: usize,
    pub matrix: usize,
    pub rows: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Action {
    /// A block of columns, with its shape.
    Input(usize, Vec<usize>),
    /// Factors along different axes, which commute.
    Kronecker(Vec<Factor>),
    Diagonal(usize),
    Sum,
}

/// Per equation and term, the actions from its input on.
pub type Sketch = Vec<Vec<Vec<Action>>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Expression(Action, Vec<Id>);

impl Language for Expression {
    type Discriminant = Action;

    fn discriminant(&self) -> Action {
        self.0.clone()
    }

    fn matches(&self, other: &Self) -> bool {
        self.0 == other.0 && self.1.len() == other.1.len()
    }

    fn children(&self) -> &[Id] {
        &self.1
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.1
    }
}

/// The analysis that knows the shape of every value.
#[derive(Default)]
struct Shapes {
    /// The sums that have been factored, or are the result of factoring.
    factored: HashSet<Expression>,
}

type Graph = EGraph<Expression, Shapes>;

impl Analysis<Expression> for Shapes {
    type Data = Vec<usize>;

    fn make(graph: &mut Graph, node: &Expression, _: Id) -> Vec<usize> {
        match &node.0 {
            Action::Input(_, shape) => shape.clone(),
            action => {
                let mut shape = graph[node.1[0]].data.clone();
                if let Action::Kronecker(factors) = action {
                    factors.iter().for_each(|factor| shape[factor.axis] = factor.rows);
                }
                shape
            }
        }
    }

    fn merge(&mut self, _: &mut Vec<usize>, _: Vec<usize>) -> DidMerge {
        DidMerge(false, false)
    }
}

struct Flops<'a>(&'a Graph);

impl CostFunction<Expression> for Flops<'_> {
    type Cost = f64;

    fn cost<C: FnMut(Id) -> f64>(&mut self, node: &Expression, mut below: C) -> f64 {
        let Some(&first) = node.1.first() else { return 0.0 };
        let mut shape = self.0[first].data.clone();
        let size = |shape: &[usize]| shape.iter().map(|&length| length as f64).product::<f64>();
        let own = match &node.0 {
            Action::Kronecker(factors) => ordered(factors, &shape).into_iter().fold(0.0, |flops, factor| {
                let inner = std::mem::replace(&mut shape[factor.axis], factor.rows);
                flops + 2.0 * inner as f64 * size(&shape)
            }),
            _ => size(&shape) * node.1.len() as f64,
        };
        own + node.1.iter().map(|&child| below(child)).sum::<f64>()
    }
}

/// The factors that shrink a tensor most go first.
fn ordered(factors: &[Factor], shape: &[usize]) -> Vec<Factor> {
    let mut factors = factors.to_vec();
    factors.sort_by(|a, b| (a.rows * shape[b.axis]).cmp(&(b.rows * shape[a.axis])).then(b.axis.cmp(&a.axis)));
    factors
}

/// One value of a plan. Its operands come before it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Input(usize),
    Along(Factor, usize),
    Diagonal(usize, usize),
    Sum(Vec<usize>),
}

impl Step {
    pub fn operands(&self) -> &[usize] {
        match self {
            Self::Input(_) => &[],
            Self::Along(_, below) | Self::Diagonal(_, below) => std::slice::from_ref(below),
            Self::Sum(parts) => parts,
        }
    }
}

/// The cheapest form that was found, with every shared value computed once.
#[derive(Debug, Default)]
pub struct Plan {
    pub steps: Vec<(Step, Vec<usize>)>,
    /// Per equation, its step. `None` if it has no terms.
    pub outputs: Vec<Option<usize>>,
    /// Of the terms taken one by one.
    pub flops_before: f64,
    pub factorings: usize,
}

impl Plan {
    pub fn new(sketch: &Sketch) -> Self {
        let mut graph = Graph::default();
        let mut roots = Vec::new();
        for terms in sketch {
            let term = |actions: &Vec<Action>| {
                let add = |below: Option<Id>, action: &Action| {
                    Some(graph.add(Expression(action.clone(), Vec::from_iter(below))))
                };
                actions.iter().fold(None, add)
            };
            let terms: Vec<Id> = terms.iter().filter_map(term).collect();
            roots.push((!terms.is_empty()).then(|| sum(&mut graph, terms)));
        }
        let unfactored = Extractor::new(&graph, Flops(&graph));
        let flops_before = roots.iter().flatten().map(|&root| unfactored.find_best_cost(root)).sum();
        drop(unfactored);
        let left = Classes(|graph: &Graph, class| !new_sums(graph, class).is_empty());
        let rules = [rewrite!(FACTOR_SHARED_AXIS; left => { Forms(factor_sums) })];
        let factorings = saturate(&mut graph, &rules, NODE_LIMIT, usize::MAX).iter().map(|fired| fired.1).sum();
        let mut plan = Self { flops_before, factorings, ..Self::default() };
        let (best, mut known) = (Extractor::new(&graph, Flops(&graph)), HashMap::new());
        plan.outputs = roots.iter().map(|root| root.map(|root| plan.emit(&best, root, &mut known))).collect();
        plan
    }

    fn emit(
        &mut self,
        best: &Extractor<'_, Flops<'_>, Expression, Shapes>,
        id: Id,
        known: &mut HashMap<Step, usize>,
    ) -> usize {
        let Expression(action, children) = best.find_best_node(id);
        let operands: Vec<usize> = children.iter().map(|&child| self.emit(best, child, known)).collect();
        let mut shape = operands.first().map(|&first| self.steps[first].1.clone()).unwrap_or_default();
        let mut push = |step: Step, shape: &[usize]| {
            *known.entry(step.clone()).or_insert_with(|| {
                self.steps.push((step, shape.to_vec()));
                self.steps.len() - 1
            })
        };
        match action {
            Action::Input(block, shape) => push(Step::Input(*block), shape),
            Action::Diagonal(index) => push(Step::Diagonal(*index, operands[0]), &shape),
            Action::Sum => push(Step::Sum(operands), &shape),
            Action::Kronecker(factors) => ordered(factors, &shape).into_iter().fold(operands[0], |below, factor| {
                shape[factor.axis] = factor.rows;
                push(Step::Along(factor, below), &shape)
            }),
        }
    }

    /// Of one product.
    pub fn flops(&self) -> f64 {
        let flops = |(step, shape): &(Step, Vec<usize>)| {
            let each = match step {
                Step::Along(factor, below) => 2 * self.steps[*below].1[factor.axis],
                _ => step.operands().len(),
            };
            each as f64 * shape.iter().product::<usize>() as f64
        };
        self.steps.iter().map(flops).sum()
    }
}

/// Sums are sorted and flat, so that associativity and commutativity need no rules.
fn sum(graph: &mut Graph, mut terms: Vec<Id>) -> Id {
    terms.sort_unstable();
    if let [only] = terms[..] { only } else { graph.add(Expression(Action::Sum, terms)) }
}

fn new_sums(graph: &Graph, class: Id) -> Vec<Expression> {
    let is_new = |node: &&Expression| node.0 == Action::Sum && !graph.analysis.factored.contains(node);
    graph[class].nodes.iter().filter(is_new).cloned().collect()
}

fn factor_sums(graph: &mut Graph, class: Id) -> Vec<Id> {
    let (rank, mut forms) = (graph[class].data.len(), Vec::new());
    for sum in new_sums(graph, class) {
        forms.extend((0..rank).filter_map(|axis| factor_out(graph, &sum.1, axis)).take(AXES_TRIED));
        graph.analysis.factored.insert(sum);
    }
    let results: Vec<_> = forms.iter().flat_map(|&form| new_sums(graph, form)).collect();
    graph.analysis.factored.extend(results);
    forms
}

/// A term, its other factors, and what they act on.
type Member = (Id, Vec<Factor>, Id);

fn factor_out(graph: &mut Graph, terms: &[Id], axis: usize) -> Option<Id> {
    let mut groups: BTreeMap<(Factor, usize), Vec<Member>> = BTreeMap::new();
    let mut parts = Vec::new();
    for &term in terms {
        let outermost = graph[term].nodes.iter().find_map(|Expression(action, below)| {
            let Action::Kronecker(factors) = action else { return None };
            let factor = *factors.iter().find(|factor| factor.axis == axis)?;
            Some((factor, factors.iter().copied().filter(|other| other.axis != axis).collect(), below[0]))
        });
        match outermost {
            Some((factor, rest, below)) => {
                groups.entry((factor, graph[below].data[axis])).or_default().push((term, rest, below))
            }
            None => parts.push(term),
        }
    }
    if groups.values().all(|group| group.len() < 2) {
        return None;
    }
    for ((factor, _), group) in groups {
        if let [(term, ..)] = group[..] {
            parts.push(term);
            continue;
        }
        let inner = group.into_iter().map(|(_, rest, below)| match rest.is_empty() {
            true => below,
            false => graph.add(Expression(Action::Kronecker(rest), vec![below])),
        });
        let inner = inner.collect();
        let inner = sum(graph, inner);
        parts.push(graph.add(Expression(Action::Kronecker(vec![factor]), vec![inner])));
    }
    Some(sum(graph, parts))
}
