//! The arena in which expressions are shared, with what each one depends on.

use std::collections::HashMap;

use super::{AxisSet, Node, NodeId, Real};
use crate::diagnostic::Span;

/// Hash-consed expressions over the axes of one domain.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    facts: Vec<Facts>,
    ids: HashMap<Node, NodeId>,
    /// Where a node was first written. Sharing erases places, so they live beside the nodes.
    spans: HashMap<NodeId, Span>,
    /// The axes of each real scalar field.
    scalar_axes: Vec<AxisSet>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Facts {
    axes: AxisSet,
    varies: bool,
}

impl Graph {
    /// Adds a real scalar field over `axes`, and gives its index.
    pub fn declare_scalar(&mut self, axes: AxisSet) -> usize {
        self.scalar_axes.push(axes);
        self.scalar_axes.len() - 1
    }

    pub fn scalar_axes(&self) -> &[AxisSet] {
        &self.scalar_axes
    }

    /// Adds a node as it is, without folding.
    pub fn insert(&mut self, node: Node) -> NodeId {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let id = NodeId(self.nodes.len() as u32);
        self.facts.push(self.facts_of(&node));
        self.nodes.push(node.clone());
        self.ids.insert(node, id);
        id
    }

    pub fn number(&mut self, value: f64) -> NodeId {
        // Adding zero turns -0 into 0, so that zero is one node.
        self.insert(Node::Number(Real(value + 0.0)))
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    /// The axes that are left free in an expression.
    pub fn axes(&self, id: NodeId) -> AxisSet {
        self.facts[id.0 as usize].axes
    }

    /// Whether an expression holds a field, an unknown or a measure.
    pub fn varies(&self, id: NodeId) -> bool {
        self.facts[id.0 as usize].varies
    }

    pub fn as_number(&self, id: NodeId) -> Option<f64> {
        match self.node(id) {
            Node::Number(value) => Some(value.0),
            _ => None,
        }
    }

    pub fn span(&self, id: NodeId) -> Option<Span> {
        self.spans.get(&id).copied()
    }

    pub fn note_span(&mut self, id: NodeId, span: Span) {
        self.spans.entry(id).or_insert(span);
    }

    /// Every node under the roots once, children first.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut seen = std::collections::BTreeSet::new();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.node(id).children());
            }
        }
        seen.into_iter().collect()
    }

    fn facts_of(&self, node: &Node) -> Facts {
        let below = node.children().iter().fold(Facts::default(), |facts, &child| Facts {
            axes: facts.axes.union(self.axes(child)),
            varies: facts.varies || self.varies(child),
        });
        match node {
            Node::Coordinate(axis) => Facts { axes: AxisSet::EMPTY.with(*axis), varies: false },
            Node::Unknown(_) | Node::Measure(_) | Node::Extremum { .. } => Facts { axes: AxisSet::EMPTY, varies: true },
            Node::Field(probe) => {
                let free = self.scalar_axes[probe.scalar].iter().filter(|&axis| probe.slots[axis].at.is_none());
                Facts { axes: free.collect(), varies: true }
            }
            Node::Integral { axis, .. } => Facts { axes: below.axes.without(*axis), ..below },
            _ => below,
        }
    }
}
