//! The general form of an expression, which keeps what a weak form or a derivative by a `param` needs.
//!
//! A node is *general* if it holds a `param`, a derivative, a divergence or a value at fixed coordinates. It stays
//! as it was written. Its *reduced* form has the `param`s as numbers and the other three carried out, down to the
//! probes. Whether an expression is constant, zero or finite, and what it depends on, is judged on that form.
//! Normals, traces and integrals over regions are in both forms: an engine gives them their meaning.

use std::sync::Arc;

use super::{AxisSet, Cut, Graph, Node, NodeId, Place};

/// The nodes that only lowering and an engine's expansion see.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// A `param`. Its operand is its value, which may hold other `param`s. Where a `param` fixes an end of the
    /// domain, a position, an order or a branch, only its number is kept, and a derivative by it does not see that use.
    Param(Arc<str>),
    /// A component of the outward normal. It has no operand.
    Normal(usize),
    /// The derivative along an axis.
    Derivative(usize),
    /// The operands are the components of a flux, one for each space axis.
    Divergence,
    /// The value where all of the cuts meet, as in `u(0, y)`.
    At(Arc<[Cut]>),
    /// The restriction of a condition to its place.
    Trace(Arc<Place>),
    /// The integral over the region that some axes span.
    Integral(AxisSet),
}

impl Graph {
    pub fn apply(&mut self, operator: Operator, operands: Vec<NodeId>) -> NodeId {
        match operator {
            Operator::Derivative(_) | Operator::At(_) if self.literal(operands[0]) == Some(0.0) => operands[0],
            // Factors that are constant over the region stand outside, so that equal integrals are one node.
            Operator::Integral(axes) if !self.is_general(operands[0]) => {
                let varies = |factor: &NodeId| !self.axes(*factor).intersection(axes).is_empty();
                let (inside, mut outside): (Vec<_>, Vec<_>) = self.factors(operands[0]).into_iter().partition(varies);
                if inside.is_empty() {
                    return axes.iter().fold(operands[0], |body, axis| self.integral(axis, body));
                }
                let body = self.product(inside);
                outside.push(self.insert(Node::Operator(operator, vec![body])));
                self.product(outside)
            }
            _ => self.insert(Node::Operator(operator, operands)),
        }
    }

    /// The reduced form of a new node from those of its children, if it is general.
    pub(super) fn reduce(&mut self, node: &Node, children: &[NodeId]) -> Option<NodeId> {
        let is_reducible = matches!(
            node,
            Node::Operator(Operator::Param(_) | Operator::Derivative(_) | Operator::Divergence | Operator::At(_), _)
        );
        if !is_reducible && !self.any_general(children) {
            return None;
        }
        let operands: Vec<NodeId> = children.iter().map(|&child| self.reduced(child)).collect();
        Some(match node {
            Node::Operator(Operator::Param(_), _) => operands[0],
            Node::Operator(Operator::Derivative(axis), _) => self.derivative(operands[0], *axis),
            Node::Operator(Operator::Divergence, _) => {
                let slopes = operands.iter().enumerate().map(|(axis, &flux)| self.derivative(flux, axis)).collect();
                self.sum(slopes)
            }
            Node::Operator(Operator::At(cuts), _) => self.restrict(operands[0], cuts),
            _ => self.fold(node, operands),
        })
    }

    fn is_general(&self, id: NodeId) -> bool {
        self.reduced(id) != id
    }

    pub(super) fn any_general(&self, ids: &[NodeId]) -> bool {
        ids.iter().any(|&id| self.is_general(id))
    }

    /// A sum of general terms, as written but for zeros.
    pub(super) fn general_sum(&mut self, mut terms: Vec<NodeId>) -> NodeId {
        terms.retain(|&term| self.literal(term) != Some(0.0));
        let sum = self.insert(Node::Sum(terms.clone()));
        if let [only] = terms[..]
            && self.reduced(only) == self.reduced(sum)
        {
            return only;
        }
        sum
    }

    /// A product of general factors, as written but with the numbers and signs collected in front.
    pub(super) fn general_product(&mut self, mut factors: Vec<NodeId>) -> NodeId {
        let mut number: f64 = factors.iter().filter_map(|&factor| self.literal(factor)).product();
        for factor in &mut factors {
            if let Node::Product(inner) = self.node(*factor)
                && let [sign, negated] = inner[..]
                && self.literal(sign) == Some(-1.0)
            {
                (number, *factor) = (-number, negated);
            }
        }
        factors.retain(|&factor| number != 0.0 && self.literal(factor).is_none());
        if number != 1.0 {
            factors.insert(0, self.number(number));
        }
        if let [only] = factors[..] { only } else { self.insert(Node::Product(factors)) }
    }

    /// The sum of a diagonal. That of a gradient, whose entry `i` is a derivative along axis `i`, is a divergence.
    pub fn sum_of_diagonal(&mut self, diagonal: Vec<NodeId>, dimension: usize) -> NodeId {
        let flux = diagonal.iter().enumerate().map(|(axis, &entry)| match self.node(entry) {
            Node::Operator(Operator::Derivative(along), operands) if *along == axis => Some(operands[0]),
            _ => (self.literal(entry) == Some(0.0)).then_some(entry),
        });
        match flux.collect::<Option<Vec<NodeId>>>() {
            Some(flux) if flux.len() == dimension && flux != diagonal => self.apply(Operator::Divergence, flux),
            _ => self.sum(diagonal),
        }
    }

    /// The place of a trace and what is restricted to it; or no place and the expression itself.
    pub fn as_trace(&self, id: NodeId) -> (Option<&Place>, NodeId) {
        match self.node(id) {
            Node::Operator(Operator::Trace(place), operands) => (Some(place), operands[0]),
            _ => (None, id),
        }
    }

    /// A reduced expression where some cuts meet. If exactly one of them is a face, the normal is known there.
    pub fn restrict(&mut self, id: NodeId, cuts: &[Cut]) -> NodeId {
        let faces: Vec<&Cut> = cuts.iter().filter(|cut| cut.outward != 0).collect();
        let id = match faces[..] {
            [face] => self.replace_normal(id, |graph, axis| {
                graph.number(if axis == face.axis { face.outward.into() } else { 0.0 })
            }),
            _ => id,
        };
        cuts.iter().fold(id, |id, cut| self.substitute(id, cut.axis, cut.position.0))
    }

    pub fn replace_normal(&mut self, id: NodeId, component: impl Fn(&mut Self, usize) -> NodeId) -> NodeId {
        self.transform(id, &mut |graph, id| match *graph.node(id) {
            Node::Operator(Operator::Normal(axis), _) => Some(component(graph, axis)),
            _ => (!graph.has_normal(id)).then_some(id),
        })
    }
}
