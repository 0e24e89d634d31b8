//! Equality saturation with egg. The rules offer other forms of each node, the e-graph closes them under
//! congruence, and extraction picks the most nearly linear and then the cheapest combination.

use egg::{CostFunction, EGraph, Extractor, Id, Language};
use rustc_hash::FxHashMap;

use super::cost::{cost, operations, points};
use super::rules::RULES;
use super::{AxisSet, Graph, Node, NodeId};

/// Saturation stops at these sizes and never at a time, so that its result does not depend on the load.
const MAX_NODES: usize = 4000;
const MAX_ITERATIONS: usize = 6;
const MAX_WORK: usize = 2_000_000;
/// Each round starts from the result of the last, whose folding may have brought new terms together.
const MAX_ROUNDS: usize = 3;

/// The simplest known form of each root. `fired` counts the uses of each rule.
pub fn simplify(graph: &mut Graph, roots: &[NodeId], fired: &mut Vec<(String, usize)>) -> Vec<NodeId> {
    let mut roots = roots.to_vec();
    let mut seen = FxHashMap::default();
    for _ in 0..MAX_ROUNDS {
        let Some(saturation) = Saturation::run(graph, &roots, &mut seen) else { break };
        let simplified = saturation.extract(graph, &roots);
        if std::mem::replace(&mut roots, simplified) == roots {
            break;
        }
    }
    for (index, (name, _)) in RULES.iter().enumerate() {
        let count = seen.values().flatten().filter(|offer| offer.0 == index).count();
        fired.extend((count > 0).then(|| (name.to_string(), count)));
    }
    roots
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

/// For each node that the rules have seen, the forms that they offered, with the index of the rule.
type Offers = FxHashMap<NodeId, Vec<(usize, NodeId)>>;

#[derive(Default)]
struct Saturation {
    egraph: EGraph<Operation, ()>,
    classes: FxHashMap<NodeId, Id>,
    /// The example of each operation, by its node without children.
    examples: FxHashMap<Node, NodeId>,
    /// Every node in the e-graph, in the order of arrival.
    nodes: Vec<NodeId>,
}

impl Saturation {
    /// `None` if no rule has anything new to offer.
    fn run(graph: &mut Graph, roots: &[NodeId], seen: &mut Offers) -> Option<Self> {
        let (mut saturation, mut start) = (Self::default(), 0);
        let nodes = Some(graph.reachable(roots)).filter(|nodes| nodes.len() <= MAX_NODES)?;
        let budget = graph.work() + MAX_WORK;
        let mut offers = |graph: &mut Graph, id: NodeId| {
            let is_new = !seen.contains_key(&id) && graph.work() < budget;
            let found = seen.entry(id).or_insert_with(|| if is_new { apply_rules(graph, id) } else { Vec::new() });
            (is_new, found.clone())
        };
        let fresh = nodes.iter().map(|&id| offers(graph, id)).filter(|(is_new, found)| *is_new && !found.is_empty());
        if fresh.count() == 0 {
            return None;
        }
        for id in nodes {
            saturation.add(graph, id);
        }
        for _ in 0..MAX_ITERATIONS {
            let end = saturation.nodes.len().min(MAX_NODES);
            for index in start..end {
                let id = saturation.nodes[index];
                for (_, other) in offers(graph, id).1 {
                    let other = saturation.add(graph, other);
                    saturation.egraph.union(saturation.classes[&id], other);
                }
            }
            start = end;
        }
        rebuild(&mut saturation.egraph);
        Some(saturation)
    }

    fn add(&mut self, graph: &Graph, id: NodeId) -> Id {
        if let Some(&class) = self.classes.get(&id) {
            return class;
        }
        let node = graph.node(id);
        let children = node.children().into_iter().map(|child| self.add(graph, child)).collect();
        let example = if node.arity() == 0 { id } else { *self.examples.entry(kind(graph, id)).or_insert(id) };
        let class = self.egraph.add(Operation { example, children });
        self.classes.insert(id, class);
        self.nodes.push(id);
        class
    }

    fn extract(&self, graph: &mut Graph, roots: &[NodeId]) -> Vec<NodeId> {
        let extractor = Extractor::new(&self.egraph, Price { graph });
        let mut choices: FxHashMap<Id, (Operation, NodeId)> = FxHashMap::default();
        for &id in &self.nodes {
            let class = self.egraph.find(self.classes[&id]);
            choices.entry(class).or_insert_with(|| (extractor.find_best_node(class).clone(), id));
        }
        drop(extractor);
        let mut built = FxHashMap::default();
        let simplest = |&root: &NodeId| {
            let best = self.build(graph, self.classes[&root], &choices, &mut built);
            // Extraction prices trees, so it can miss what the original shares.
            let price = |id| (graph.degree(id).min(2), cost(graph, &[id]));
            if best == root || price(best) <= price(root) { best } else { root }
        };
        roots.iter().map(simplest).collect()
    }

    fn build(
        &self,
        graph: &mut Graph,
        class: Id,
        choices: &FxHashMap<Id, (Operation, NodeId)>,
        built: &mut FxHashMap<Id, NodeId>,
    ) -> NodeId {
        let class = self.egraph.find(class);
        if let Some(&known) = built.get(&class) {
            return known;
        }
        let (operation, original) = &choices[&class];
        // A choice that leads back to its own class finds the original there.
        built.insert(class, *original);
        let children = operation.children.iter().map(|&child| self.build(graph, child, choices, built)).collect();
        let node = graph.fold(&graph.node(operation.example).clone(), children);
        graph.inherit_span(node, *original);
        built.insert(class, node);
        node
    }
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

fn apply_rules(graph: &mut Graph, id: NodeId) -> Vec<(usize, NodeId)> {
    let offered = RULES.iter().enumerate().filter_map(|(index, (_, rule))| Some((index, rule(graph, id)?)));
    offered.filter(|offer| offer.1 != id).collect()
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
        if operation.children.is_empty() {
            let axes = graph.axes(example);
            return Cost {
                degree: graph.degree(example),
                operations: operations(node) * points(axes),
                height: 0,
                axes,
            };
        }
        let below: Vec<Cost> = operation.children.iter().map(|&child| cost_of(child)).collect();
        let inner = below.iter().fold(AxisSet::EMPTY, |axes, child| axes.union(child.axes));
        Cost {
            degree: graph.degree_from(node, |index| below[index].degree),
            operations: operations(node) * points(inner) + below.iter().map(|child| child.operations).sum::<f64>(),
            height: 1 + below.iter().map(|child| child.height).max().unwrap_or(0),
            axes: if let Node::Integral { axis, .. } = node { inner.without(*axis) } else { inner },
        }
    }
}

/// Restores an e-graph's invariants. egg times this for its log, with a clock that takes milliseconds to calibrate,
/// so it is given one that stands still.
pub fn rebuild<L: egg::Language, A: egg::Analysis<L>>(egraph: &mut egg::EGraph<L, A>) {
    quanta::with_clock(&quanta::Clock::mock().0, || egraph.rebuild());
}
