//! The arena in which expressions are shared, with what each one depends on.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{AxisSet, Function, Node, NodeId, Operator, Real};
use crate::diagnostics::Span;

/// Hash-consed expressions over the axes of one domain.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    /// A general node has the facts of its reduced form.
    facts: Vec<Facts>,
    reduced: Vec<NodeId>,
    ids: FxHashMap<Node, NodeId>,
    /// Where a node was first written. Sharing erases places, so they live beside the nodes.
    spans: FxHashMap<NodeId, Span>,
    /// The axes of each real scalar field.
    scalar_axes: Vec<AxisSet>,
    /// The ends of each axis.
    extents: Vec<(f64, f64)>,
    /// Nodes plus edges.
    size: usize,
    /// Nodes and edges that were built or visited, also those that were there already.
    pub(super) work: usize,
    pub(super) derivatives: FxHashMap<(NodeId, usize), NodeId>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Facts {
    axes: AxisSet,
    varies: bool,
    field: bool,
    normal: bool,
    switch: bool,
    kink: bool,
    /// A comparison or a sign depends on the solution.
    varying_switch: bool,
    /// A number outside the branches of a selection is not finite.
    not_finite: bool,
    degree: u8,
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

    /// A count of the effort spent on this graph, which limits can be set on.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Adds a node as it is, without folding.
    pub fn insert(&mut self, node: Node) -> NodeId {
        self.work += 1 + node.arity();
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let children = node.children();
        let reduced = self.reduce(&node, &children);
        let id = NodeId(self.nodes.len() as u32);
        self.size += 1 + node.arity();
        self.facts.push(reduced.map_or_else(|| self.facts_of(&node, &children), |id| self.facts[id.0 as usize]));
        self.reduced.push(reduced.unwrap_or(id));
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

    /// An expression with its `param`s as numbers, and with its derivatives and fixed coordinates in the probes.
    pub fn reduced(&self, id: NodeId) -> NodeId {
        self.reduced[id.0 as usize]
    }

    pub fn reduced_node(&self, id: NodeId) -> &Node {
        self.node(self.reduced(id))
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

    pub fn has_normal(&self, id: NodeId) -> bool {
        self.facts[id.0 as usize].normal
    }

    /// Whether an expression holds a function that can jump.
    pub fn has_switch(&self, id: NodeId) -> bool {
        self.facts[id.0 as usize].switch
    }

    /// Whether an expression holds a function that can jump, or whose slope can.
    pub fn has_kink(&self, id: NodeId) -> bool {
        self.facts[id.0 as usize].kink
    }

    /// Whether a comparison or a sign in an expression depends on the solution. The Jacobian does not show that.
    pub fn switches_on_solution(&self, id: NodeId) -> bool {
        self.facts[id.0 as usize].varying_switch
    }

    /// The degree as a polynomial in the fields and unknowns, as written. `u8::MAX` if it is not a polynomial.
    pub fn degree(&self, id: NodeId) -> u8 {
        self.facts[id.0 as usize].degree
    }

    /// The degree of a node from those of its children, by their index.
    pub(super) fn degree_from(&self, node: &Node, child: impl Fn(usize) -> u8) -> u8 {
        let children = (0..node.arity()).map(&child);
        match node {
            Node::Field(_) | Node::Unknown(_) | Node::Measure(_) => 1,
            Node::Product(_) => children.fold(0, u8::saturating_add),
            Node::Sum(_) | Node::Integral { .. } | Node::Operator(..) => children.max().unwrap_or(0),
            Node::Quotient(..) if child(1) == 0 => child(0),
            Node::Select(_) if child(0) == 0 => child(1).max(child(2)),
            _ if children.max().unwrap_or(0) == 0 => 0,
            Node::Power(_, exponent) => match self.as_number(*exponent) {
                Some(whole) if whole >= 1.0 && whole.fract() == 0.0 => child(0).saturating_mul(whole as u8),
                _ => u8::MAX,
            },
            _ => u8::MAX,
        }
    }

    /// The innermost node with a place in the text that holds an infinite or undefined number, if there is such a
    /// number outside the branches of every selection.
    pub fn find_not_finite(&self, root: NodeId) -> Option<NodeId> {
        let spoilt = |id: &NodeId| self.facts[id.0 as usize].not_finite;
        let path = std::iter::successors(Some(self.reduced(root)).filter(spoilt), |&id| {
            self.node(id).children().into_iter().find(spoilt)
        });
        path.reduce(|outer, inner| if self.span(inner).is_some() { inner } else { outer })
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

    /// The value of a constant, which may hold `param`s.
    pub fn as_number(&self, id: NodeId) -> Option<f64> {
        self.literal(self.reduced(id))
    }

    /// The value of a node that is itself a number.
    pub fn literal(&self, id: NodeId) -> Option<f64> {
        match self.node(id) {
            Node::Number(value) => Some(value.0),
            _ => None,
        }
    }

    pub fn span(&self, id: NodeId) -> Option<Span> {
        self.spans.get(&self.reduced(id)).copied()
    }

    pub fn note_span(&mut self, id: NodeId, span: Span) {
        self.spans.entry(self.reduced(id)).or_insert(span);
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
        let mut seen = FxHashSet::default();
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

    fn facts_of(&self, node: &Node, children: &[NodeId]) -> Facts {
        let degree = self.degree_from(node, |index| self.degree(children[index]));
        let below = children.iter().fold(Facts { degree, ..Facts::default() }, |facts, &child| {
            let child = self.facts[child.0 as usize];
            Facts {
                axes: facts.axes.union(child.axes),
                varies: facts.varies || child.varies,
                field: facts.field || child.field,
                normal: facts.normal || child.normal,
                switch: facts.switch || child.switch,
                kink: facts.kink || child.kink,
                varying_switch: facts.varying_switch || child.varying_switch,
                not_finite: facts.not_finite || child.not_finite,
                degree,
                depth: facts.depth.max(child.depth + 1),
                order: facts.order.max(child.order),
            }
        });
        match node {
            Node::Number(value) => Facts { not_finite: !value.0.is_finite(), ..below },
            Node::Select([condition, ..]) => Facts { not_finite: self.facts[condition.0 as usize].not_finite, ..below },
            Node::Coordinate(axis) => Facts { axes: AxisSet::EMPTY.with(*axis), ..below },
            Node::Unknown(_) => Facts { varies: true, ..below },
            Node::Operator(Operator::Normal(_), _) => Facts { normal: true, ..below },
            Node::Operator(Operator::Integral(region), _) => {
                Facts { axes: region.iter().fold(below.axes, AxisSet::without), ..below }
            }
            Node::Measure(_) | Node::Extremum { .. } => Facts { axes: AxisSet::EMPTY, varies: true, ..below },
            Node::Field(probe) => {
                let free = self.scalar_axes[probe.scalar].iter().filter(|&axis| probe.slots[axis].at.is_none());
                let order = probe.slots.iter().map(|slot| slot.order as u32).sum();
                Facts { axes: free.collect(), varies: true, field: true, order, ..below }
            }
            Node::Integral { axis, .. } => Facts { axes: below.axes.without(*axis), ..below },
            Node::Call(Function::Sign | Function::Less | Function::LessOrEqual, _) => {
                Facts { switch: true, kink: true, varying_switch: below.varies, ..below }
            }
            Node::Call(function, _) if function.has_kink() => Facts { kink: true, ..below },
            _ => below,
        }
    }
}
