//! Equality saturation with egg. The rules offer other forms of each node, the e-graph closes them under
//! congruence, and extraction picks the most nearly linear and then the cheapest combination.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use egg::{Analysis, CostFunction, DidMerge, Extractor, Id, Language, Rewrite, rewrite};
use rustc_hash::FxHashMap;

use super::cost::{cost, operations, points};
use super::rules::{Rule, rules};
use super::saturate::{Classes, Forms, saturate};
use super::{AxisSet, Graph, Node, NodeId};

/// Rewriting stops at these counts and never at a time, so that its result does not depend on the load. They only
/// bound the work. Larger expressions stay as they are written, and an e-graph may grow to twice the size.
const MAX_NODES: usize = 4000;
const MAX_ITERATIONS: usize = 6;
/// In the graph's units of work, for all rules in one round.
const MAX_WORK: usize = 2_000_000;
/// Each round starts from the result of the last, whose folding may have brought new terms together.
const MAX_ROUNDS: usize = 3;

/// The simplest known form of each root. `fired` counts the uses of each rule.
pub fn simplify(graph: &mut Graph, roots: &[NodeId], fired: &mut Vec<(String, usize)>) -> Vec<NodeId> {
    let (mut roots, mut nodes) = (roots.to_vec(), graph.reachable(roots));
    let mut offers = Offers { rules: rules(graph, &nodes), graph: std::mem::take(graph), ..Offers::default() };
    let mut counts = BTreeMap::new();
    for _ in 0..MAX_ROUNDS {
        offers.work_limit = offers.graph.work() + MAX_WORK;
        // Most problems are simplest as written, and need no e-graph.
        if nodes.len() > MAX_NODES || nodes.iter().filter(|&&id| offers.examine(id)).count() == 0 {
            break;
        }
        let rewrites: Vec<_> = offers.rules.iter().enumerate().map(|(index, rule)| rewrite(index, rule)).collect();
        let mut egraph = EGraph::new(Offers { classes: FxHashMap::default(), ..offers });
        nodes.iter().for_each(|&id| _ = add(&mut egraph, id));
        for (name, count) in saturate(&mut egraph, &rewrites, 2 * MAX_NODES, MAX_ITERATIONS) {
            *counts.entry(name.as_str()).or_default() += count;
        }
        offers = std::mem::take(&mut egraph.analysis);
        roots = offers.extract(&egraph, &roots);
        nodes = offers.graph.reachable(&roots);
    }
    fired.extend(counts.into_iter().map(|(name, count)| (name.to_owned(), count)));
    *graph = offers.graph;
    roots
}

type EGraph = egg::EGraph<Operation, Offers>;

/// Joins each class with the forms that a rule offers for its nodes.
fn rewrite(index: usize, rule: &Rule) -> Rewrite<Operation, Offers> {
    let offered = move |egraph: &EGraph, class: Id| -> Vec<NodeId> {
        let Offers { found, classes, .. } = &egraph.analysis;
        let is_new = |form: &NodeId| classes.get(form).is_none_or(|&other| egraph.find(other) != egraph.find(class));
        let offers = egraph[class].data.iter().flat_map(|id| &found[id]);
        offers.filter(|offer| offer.0 == index).map(|offer| offer.1).filter(is_new).collect()
    };
    let left = Classes(move |egraph: &EGraph, class| !offered(egraph, class).is_empty());
    let right = Forms(move |egraph: &mut EGraph, class| -> Vec<Id> {
        offered(egraph, class).into_iter().map(|form| add(egraph, form)).collect()
    });
    rewrite!(rule.name; left => right)
}

/// An operation of the IR on e-classes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Operation {
    /// A node of the graph that does this operation: the leaf itself, or the first that was met of its kind.
    example: NodeId,
    children: Vec<Id>,
}

impl Language for Operation {
    type Discriminant = NodeId;

    fn discriminant(&self) -> NodeId {
        self.example
    }

    fn matches(&self, other: &Self) -> bool {
        self.example == other.example && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// The analysis that knows which nodes of the graph each class holds, and what the rules offer for them.
#[derive(Default)]
struct Offers {
    graph: Graph,
    rules: Vec<Rule>,
    work_limit: usize,
    /// For each node that the rules have seen, the index of each rule that applies and the form that it gives.
    found: FxHashMap<NodeId, Vec<(usize, NodeId)>>,
    classes: FxHashMap<NodeId, Id>,
    /// The example of each operation, by its node without children.
    examples: FxHashMap<Node, NodeId>,
}

impl Analysis<Operation> for Offers {
    type Data = Vec<NodeId>;

    fn make(_: &mut EGraph, _: &Operation, _: Id) -> Vec<NodeId> {
        Vec::new()
    }

    fn merge(&mut self, nodes: &mut Vec<NodeId>, more: Vec<NodeId>) -> DidMerge {
        nodes.extend(more);
        DidMerge(false, false)
    }
}

fn add(egraph: &mut EGraph, id: NodeId) -> Id {
    if let Some(&class) = egraph.analysis.classes.get(&id) {
        return class;
    }
    let children: Vec<_> = egraph.analysis.graph.node(id).children().into_iter().map(|id| add(egraph, id)).collect();
    let Offers { graph, examples, .. } = &mut egraph.analysis;
    let example = if children.is_empty() { id } else { *examples.entry(kind(graph, id)).or_insert(id) };
    let class = egraph.add(Operation { example, children });
    egraph[class].data.push(id);
    egraph.analysis.classes.insert(id, class);
    egraph.analysis.examine(id);
    class
}

impl Offers {
    /// Tries every rule on a node, once. True if that finds a new form.
    fn examine(&mut self, id: NodeId) -> bool {
        let Entry::Vacant(entry) = self.found.entry(id) else { return false };
        let mut found = Vec::new();
        if self.graph.work() < self.work_limit && self.graph.node(id).arity() > 0 {
            for (index, rule) in self.rules.iter().enumerate() {
                found.extend((rule.offer)(&mut self.graph, id).filter(|&form| form != id).map(|form| (index, form)));
            }
        }
        !entry.insert(found).is_empty()
    }

    fn extract(&mut self, egraph: &EGraph, roots: &[NodeId]) -> Vec<NodeId> {
        let graph = &mut self.graph;
        let extractor = Extractor::new(egraph, Price { graph });
        let choice = |class: &egg::EClass<Operation, Vec<NodeId>>| {
            let best = extractor.find_best_node(class.id).clone().map_children(|child| egraph.find(child));
            Some((class.id, (best, *class.data.iter().min()?)))
        };
        let (choices, mut built) = (egraph.classes().filter_map(choice).collect(), FxHashMap::default());
        drop(extractor);
        let simplest = |&root: &NodeId| {
            let best = build(graph, egraph.find(self.classes[&root]), &choices, &mut built);
            // Extraction prices trees, so it can miss what the original shares.
            let price = |id| (graph.degree(id).min(2), cost(graph, &[id]));
            if best == root || price(best) <= price(root) { best } else { root }
        };
        roots.iter().map(simplest).collect()
    }
}

/// The node of a class. `choices` has the best operation of each class, and its oldest node.
fn build(
    graph: &mut Graph,
    class: Id,
    choices: &FxHashMap<Id, (Operation, NodeId)>,
    built: &mut FxHashMap<Id, NodeId>,
) -> NodeId {
    if let Some(&known) = built.get(&class) {
        return known;
    }
    let (operation, original) = &choices[&class];
    // A choice that leads back to its own class finds the original there.
    built.insert(class, *original);
    let children = operation.children.iter().map(|&child| build(graph, child, choices, built)).collect();
    let node = graph.fold(&graph.node(operation.example).clone(), children);
    graph.inherit_span(node, *original);
    built.insert(class, node);
    node
}

/// A node without its children. An exponent stays, since it decides the degree.
fn kind(graph: &Graph, id: NodeId) -> Node {
    let blank = NodeId(0);
    match *graph.node(id) {
        Node::Sum(ref terms) => Node::Sum(vec![blank; terms.len()]),
        Node::Product(ref factors) => Node::Product(vec![blank; factors.len()]),
        Node::Quotient(..) => Node::Quotient(blank, blank),
        Node::Power(_, exponent) => Node::Power(blank, exponent),
        Node::Call(function, _) => Node::Call(function, Vec::new()),
        Node::Select(_) => Node::Select([blank; 3]),
        Node::Integral { axis, .. } => Node::Integral { axis, body: blank },
        Node::Extremum { largest, .. } => Node::Extremum { largest, body: blank },
        ref leaf => leaf.clone(),
    }
}

struct Price<'a> {
    graph: &'a Graph,
}

/// Compared from the first field on.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Cost {
    degree: u8,
    operations: f64,
    height: usize,
    axes: AxisSet,
}

impl CostFunction<Operation> for Price<'_> {
    type Cost = Cost;

    fn cost<C: FnMut(Id) -> Cost>(&mut self, operation: &Operation, mut cost_of: C) -> Cost {
        let (graph, example) = (self.graph, operation.example);
        let node = graph.node(example);
        let own = if operation.children.is_empty() { graph.axes(example) } else { AxisSet::EMPTY };
        let below: Vec<Cost> = operation.children.iter().map(|&child| cost_of(child)).collect();
        let inner = below.iter().fold(own, |axes, child| axes.union(child.axes));
        Cost {
            degree: graph.degree_from(node, |index| below[index].degree),
            operations: operations(node) * points(inner) + below.iter().map(|child| child.operations).sum::<f64>(),
            height: below.iter().map(|child| 1 + child.height).max().unwrap_or(0),
            axes: if let Node::Integral { axis, .. } = node { inner.without(*axis) } else { inner },
        }
    }
}
