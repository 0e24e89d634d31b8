//! The arena in which expressions are shared, with what each one depends on.

use super::hash::{Map, Set};
use super::{AxisSet, Function, Node, NodeId, Real};
use crate::diagnostic::Span;

/// Unknowns from this index on are placeholders, which lowering replaces before it hands a problem on.
pub const FIRST_PLACEHOLDER: usize = 1 << 24;

/// Hash-consed expressions over the axes of one domain.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    facts: Vec<Facts>,
    ids: Map<Node, NodeId>,
    /// Where a node was first written. Sharing erases places, so they live beside the nodes.
    spans: Map<NodeId, Span>,
    /// The axes of each real scalar field.
    scalar_axes: Vec<AxisSet>,
    /// The ends of each axis.
    extents: Vec<(f64, f64)>,
    /// Nodes plus edges.
    size: usize,
    pub(super) derivatives: Map<(NodeId, usize), NodeId>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Facts {
    axes: AxisSet,
    varies: bool,
    field: bool,
    placeholder: bool,
    switch: bool,
    depth: u32,
    order: u32,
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

    /// Sets the ends of the axes, so that the integral of a constant folds.
    pub fn set_extents(&mut self, extents: Vec<(f64, f64)>) {
        self.extents = extents;
    }

    pub fn extent(&self, axis: usize) -> Option<(f64, f64)> {
        self.extents.get(axis).copied()
    }

    /// The number of nodes and edges.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Adds a node as it is, without folding.
    pub fn insert(&mut self, node: Node) -> NodeId {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let id = NodeId(self.nodes.len() as u32);
        self.size += 1 + node.arity();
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

    pub fn has_field(&self, id: NodeId) -> bool {
        self.facts[id.0 as usize].field
    }

    pub fn has_placeholder(&self, id: NodeId) -> bool {
        self.facts[id.0 as usize].placeholder
    }

    /// Whether an expression holds a function that can jump.
    pub fn has_switch(&self, id: NodeId) -> bool {
        self.facts[id.0 as usize].switch
    }

    /// The length of the longest path down to a leaf.
    pub fn depth(&self, id: NodeId) -> usize {
        self.facts[id.0 as usize].depth as usize
    }

    /// The highest total order of a derivative of a field.
    pub fn order(&self, id: NodeId) -> usize {
        self.facts[id.0 as usize].order as usize
    }

    pub fn is_zero(&self, id: NodeId) -> bool {
        self.as_number(id) == Some(0.0)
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

    /// Gives a node that was made from `origin` the place of `origin`, unless it has its own.
    pub fn inherit_span(&mut self, id: NodeId, origin: NodeId) {
        // A finite number is shared too widely to have a place.
        if let Some(span) = self.span(origin).filter(|_| !self.as_number(id).is_some_and(f64::is_finite)) {
            self.note_span(id, span);
        }
    }

    /// Every node under the roots once, children first.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut seen = Set::default();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.node(id).children());
            }
        }
        let mut nodes: Vec<NodeId> = seen.into_iter().collect();
        nodes.sort_unstable();
        nodes
    }

    fn facts_of(&self, node: &Node) -> Facts {
        let below = node.children().iter().fold(Facts::default(), |facts, &child| {
            let child = self.facts[child.0 as usize];
            Facts {
                axes: facts.axes.union(child.axes),
                varies: facts.varies || child.varies,
                field: facts.field || child.field,
                placeholder: facts.placeholder || child.placeholder,
                switch: facts.switch || child.switch,
                depth: facts.depth.max(child.depth + 1),
                order: facts.order.max(child.order),
            }
        });
        match node {
            Node::Coordinate(axis) => Facts { axes: AxisSet::EMPTY.with(*axis), ..below },
            Node::Unknown(index) => Facts { varies: true, placeholder: *index >= FIRST_PLACEHOLDER, ..below },
            Node::Measure(_) | Node::Extremum { .. } => Facts { axes: AxisSet::EMPTY, varies: true, ..below },
            Node::Field(probe) => {
                let free = self.scalar_axes[probe.scalar].iter().filter(|&axis| probe.slots[axis].at.is_none());
                let order = probe.slots.iter().map(|slot| slot.order as u32).sum();
                Facts { axes: free.collect(), varies: true, field: true, order, ..below }
            }
            Node::Integral { axis, .. } => Facts { axes: below.axes.without(*axis), ..below },
            Node::Call(Function::Sign | Function::Atan2 | Function::Less | Function::LessOrEqual, _) => {
                Facts { switch: true, ..below }
            }
            _ => below,
        }
    }
}
