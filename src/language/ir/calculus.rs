//! Symbolic derivatives and substitution.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use rustc_hash::FxHashMap;

use super::{Function, Graph, Node, NodeId, Operator, Real};

/// Past this size of the graph a derivative is NaN, so that no input exhausts the memory. Lowering refuses
/// a problem at half of it.
pub const MAX_GRAPH_SIZE: usize = 2_000_000;

impl Graph {
    /// The derivative along an axis, taken piecewise.
    pub fn derivative(&mut self, id: NodeId, axis: usize) -> NodeId {
        if !self.axes(id).contains(axis) {
            return self.number(0.0);
        }
        if let Some(&known) = self.derivatives.get(&(id, axis)) {
            return known;
        }
        let derivative = match self.node(id) {
            Node::Coordinate(_) => self.number(1.0),
            Node::Field(probe) => {
                let mut probe = probe.clone();
                probe.slots[axis].order += 1;
                self.insert(Node::Field(probe))
            }
            node => {
                let slopes: Vec<_> = node.children().into_iter().map(|child| self.derivative(child, axis)).collect();
                self.chain(id, &slopes)
            }
        };
        self.derivatives.insert((id, axis), derivative);
        derivative
    }

    /// The derivative by one leaf, such as an unknown or a `param`, with every other leaf held fixed.
    pub fn derivative_by(&mut self, id: NodeId, leaf: NodeId) -> NodeId {
        let zero = self.number(0.0);
        let mut slopes = FxHashMap::default();
        slopes.insert(leaf, self.number(1.0));
        for node in self.reachable(&[id]) {
            let children = self.node(node).children();
            if children.iter().any(|child| slopes.contains_key(child)) {
                let below: Vec<_> = children.iter().map(|child| slopes.get(child).copied().unwrap_or(zero)).collect();
                slopes.insert(node, self.chain(node, &below));
            }
        }
        slopes.get(&id).copied().unwrap_or(zero)
    }

    /// The chain rule: the derivative of a node from those of its children.
    fn chain(&mut self, id: NodeId, slopes: &[NodeId]) -> NodeId {
        match *self.node(id) {
            Node::Sum(_) => self.sum(slopes.to_vec()),
            Node::Select([condition, ..]) => self.select(condition, slopes[1], slopes[2]),
            Node::Integral { axis, .. } => self.integral(axis, slopes[0]),
            Node::Operator(Operator::Param(_), _) => slopes[0],
            // The other operators are linear.
            Node::Operator(ref operator, _) => self.apply(operator.clone(), slopes.to_vec()),
            Node::Call(function @ (Function::Min | Function::Max), ref arguments) => {
                let less = self.call(Function::Less, arguments.clone());
                self.inherit_span(less, id);
                let first = usize::from(function == Function::Max);
                self.select(less, slopes[first], slopes[1 - first])
            }
            Node::Call(Function::Reciprocal, ref parts) => self.reciprocal_slope(parts.clone(), slopes),
            _ => {
                let mut terms = Vec::new();
                for (index, &slope) in slopes.iter().enumerate() {
                    if self.size() > MAX_GRAPH_SIZE {
                        return self.number(f64::NAN);
                    }
                    if self.literal(slope) != Some(0.0) {
                        let partial = self.partial(id, index);
                        terms.push(self.product(vec![partial, slope]));
                    }
                }
                if let [only] = terms[..] { only } else { self.sum(terms) }
            }
        }
    }

    /// The derivative of a pointwise node by its child at `index`.
    pub(super) fn partial(&mut self, id: NodeId, index: usize) -> NodeId {
        let (zero, one) = (self.number(0.0), self.number(1.0));
        let partial = match (self.node(id).clone(), index) {
            (Node::Sum(_), _) => return one,
            (Node::Product(mut factors), _) => {
                factors.remove(index);
                return self.product(factors);
            }
            (Node::Quotient(_, below), 0) => self.quotient(one, below),
            (Node::Quotient(_, below), _) => {
                let ratio = self.quotient(id, below);
                self.negate(ratio)
            }
            (Node::Power(base, exponent), 0) => {
                let lowered = self.difference(exponent, one);
                let power = self.power(base, lowered);
                self.inherit_span(power, id);
                self.product(vec![exponent, power])
            }
            (Node::Power(base, _), _) => {
                let logarithm = self.call(Function::Log, vec![base]);
                self.inherit_span(logarithm, id);
                // A power of zero stays zero, although the logarithm is infinite there.
                let (vanishes, slope) =
                    (self.call(Function::Equal, vec![base, zero]), self.product(vec![id, logarithm]));
                self.select(vanishes, zero, slope)
            }
            (Node::Select([condition, ..]), 1) => self.select(condition, one, zero),
            (Node::Select([condition, ..]), 2) => self.select(condition, zero, one),
            (Node::Call(Function::Min | Function::Max, _), 0) => self.chain(id, &[one, zero]),
            (Node::Call(Function::Min | Function::Max, _), _) => self.chain(id, &[zero, one]),
            (Node::Call(Function::Atan2, arguments), _) => {
                let part = self.reciprocal(arguments[1 - index], arguments[index]);
                if index == 0 { part } else { self.negate(part) }
            }
            (Node::Call(Function::LogHypot, parts), _) => self.reciprocal(parts[index], parts[1 - index]),
            // The slope at the kink is 0, as that of `abs` is, so that a solve can start from rest.
            (Node::Call(Function::Hypot, parts), _) => {
                let (at_kink, slope) = (self.call(Function::Equal, vec![id, zero]), self.quotient(parts[index], id));
                self.select(at_kink, zero, slope)
            }
            (Node::Call(Function::Reciprocal, _), _) => self.chain(id, &[[one, zero], [zero, one]][index]),
            // The parts of `1/(2 sqrt(z))`, by the Cauchy-Riemann equations.
            (Node::Call(function @ (Function::RootReal | Function::RootImaginary), parts), _) => {
                let (re, im) =
                    (self.call(Function::RootReal, parts.clone()), self.call(Function::RootImaginary, parts));
                let (factor, part) = match (function, index) {
                    (Function::RootReal, 0) | (Function::RootImaginary, 1) => (0.5, self.reciprocal(re, im)),
                    (Function::RootReal, _) => (0.5, self.reciprocal(im, re)),
                    _ => (-0.5, self.reciprocal(im, re)),
                };
                self.scale(factor, part)
            }
            (Node::Call(function, arguments), 1) if function.has_order() => {
                let order = self.as_number(arguments[0]).unwrap_or(f64::NAN);
                self.slope_in_family(function, order, arguments[1])
            }
            (Node::Call(function, arguments), 0) => self.slope(function, id, arguments[0]),
            _ => zero,
        };
        self.inherit_span(partial, id);
        partial
    }

    /// `a/(a^2 + b^2)`.
    pub fn reciprocal(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.call(Function::Reciprocal, vec![a, b])
    }

    /// The real part of `-dz/z^2`. It is divided by `|z|` twice, since `z^2` may be out of range where it is not.
    fn reciprocal_slope(&mut self, parts: Vec<NodeId>, slopes: &[NodeId]) -> NodeId {
        let size = self.call(Function::Hypot, parts.clone());
        let (cos, sin) = (self.quotient(parts[0], size), self.quotient(parts[1], size));
        let (factor, cos_squared, sin_squared) = (self.number(-2.0), self.raise(cos, 2.0), self.raise(sin, 2.0));
        let turned = self.difference(sin_squared, cos_squared);
        let terms = vec![self.product(vec![turned, slopes[0]]), self.product(vec![factor, cos, sin, slopes[1]])];
        let above = self.sum(terms);
        let once = self.quotient(above, size);
        self.quotient(once, size)
    }

    /// The derivative of `value = function(a)`.
    fn slope(&mut self, function: Function, value: NodeId, a: NodeId) -> NodeId {
        let of = |graph: &mut Self, function| graph.call(function, vec![a]);
        // (constant + factor*a^2)^exponent
        let quadratic = |graph: &mut Self, constant: f64, factor: f64, exponent: f64| {
            let square = graph.raise(a, 2.0);
            let terms = vec![graph.number(constant), graph.scale(factor, square)];
            let base = graph.sum(terms);
            graph.raise(base, exponent)
        };
        let power_of = |graph: &mut Self, function, exponent| {
            let base = of(graph, function);
            graph.raise(base, exponent)
        };
        let (factor, slope) = match function {
            Function::Sin => (1.0, of(self, Function::Cos)),
            Function::Cos => (-1.0, of(self, Function::Sin)),
            Function::Tan => (1.0, power_of(self, Function::Cos, -2.0)),
            Function::Asin => (1.0, quadratic(self, 1.0, -1.0, -0.5)),
            Function::Acos => (-1.0, quadratic(self, 1.0, -1.0, -0.5)),
            Function::Atan => (1.0, quadratic(self, 1.0, 1.0, -1.0)),
            Function::Sinh => (1.0, of(self, Function::Cosh)),
            Function::Cosh => (1.0, of(self, Function::Sinh)),
            Function::Tanh => (1.0, power_of(self, Function::Sech, 2.0)),
            Function::Sech => {
                let tanh = of(self, Function::Tanh);
                (-1.0, self.product(vec![value, tanh]))
            }
            Function::Asinh => (1.0, quadratic(self, 1.0, 1.0, -0.5)),
            Function::Acosh => (1.0, quadratic(self, -1.0, 1.0, -0.5)),
            Function::Atanh => (1.0, quadratic(self, 1.0, -1.0, -1.0)),
            Function::Exp => (1.0, value),
            Function::Log => (1.0, self.raise(a, -1.0)),
            Function::Log10 => (LOG10_E, self.raise(a, -1.0)),
            // The length of a vector gets the slope 0 at its kink, as `abs` does, so that a solve can start from rest.
            Function::Sqrt if self.varies(a) && self.is_sum_of_squares(self.reduced(a)) => {
                let (zero, slope) = (self.number(0.0), self.raise(value, -1.0));
                let at_kink = self.call(Function::Equal, vec![value, zero]);
                (0.5, self.select(at_kink, zero, slope))
            }
            Function::Sqrt => (0.5, self.raise(value, -1.0)),
            Function::Abs => (1.0, of(self, Function::Sign)),
            Function::Erf | Function::Erfc => {
                let exponent = quadratic(self, 0.0, -1.0, 1.0);
                let sign = if function == Function::Erf { 1.0 } else { -1.0 };
                (sign * FRAC_2_SQRT_PI, self.call(Function::Exp, vec![exponent]))
            }
            Function::Gamma => {
                let zero = self.number(0.0);
                let digamma = self.call(Function::Polygamma, vec![zero, a]);
                (1.0, self.product(vec![value, digamma]))
            }
            _ => return self.number(0.0),
        };
        self.inherit_span(slope, value);
        self.scale(factor, slope)
    }

    /// The derivative of member `n` of a family, as a sum of other members. That form has no poles at the ends.
    fn slope_in_family(&mut self, function: Function, n: f64, a: NodeId) -> NodeId {
        let lower_orders = (0..n as usize).rev().step_by(2).map(|k| k as f64);
        let members: Vec<(f64, f64)> = match function {
            Function::Polygamma => vec![(1.0, n + 1.0)],
            Function::BesselJ => vec![(0.5, n - 1.0), (-0.5, n + 1.0)],
            Function::Hermite => vec![(2.0 * n, n - 1.0)],
            Function::Legendre => lower_orders.map(|k| (2.0 * k + 1.0, k)).collect(),
            _ => lower_orders.map(|k| (if k == 0.0 { n } else { 2.0 * n }, k)).collect(),
        };
        let terms = members.into_iter().map(|(factor, order)| {
            let order = self.number(order);
            let member = self.call(function, vec![order, a]);
            self.scale(factor, member)
        });
        let terms = terms.collect();
        self.sum(terms)
    }

    /// An expression with one coordinate held at a value.
    pub fn substitute(&mut self, id: NodeId, axis: usize, value: f64) -> NodeId {
        self.transform(id, &mut |graph, id| match graph.node(id) {
            _ if !graph.axes(id).contains(axis) => Some(id),
            Node::Coordinate(_) => Some(graph.number(value)),
            Node::Field(probe) => {
                let mut probe = probe.clone();
                probe.slots[axis].at = Some(Real(value + 0.0));
                let fixed = graph.insert(Node::Field(probe));
                graph.inherit_span(fixed, id);
                Some(fixed)
            }
            _ => None,
        })
    }

    /// An expression with numbers in place of the unknowns that have a `value`.
    pub fn set_unknowns(&mut self, id: NodeId, value: impl Fn(usize) -> Option<f64>) -> NodeId {
        self.transform(id, &mut |graph, id| match *graph.node(id) {
            Node::Unknown(index) => value(index).map(|value| graph.number(value)),
            _ => (!graph.varies(id)).then_some(id),
        })
    }

    /// Copies the nodes under some roots of another graph, with their places in the text, and gives the copy of each.
    /// Where `replace` gives nothing, the copies of the children are folded.
    pub fn import(
        &mut self,
        from: &Self,
        roots: &[NodeId],
        replace: impl Fn(&mut Self, &Node) -> Option<NodeId>,
    ) -> FxHashMap<NodeId, NodeId> {
        let mut copies = FxHashMap::default();
        for id in from.reachable(roots) {
            let node = from.node(id);
            let children = node.children().iter().map(|child| copies[child]).collect();
            let copy = replace(self, node).unwrap_or_else(|| self.fold(node, children));
            if let Some(span) = from.span(id) {
                self.note_span(copy, span);
            }
            copies.insert(id, copy);
        }
        copies
    }

    /// Rewrites from the top down. Where `replace` gives nothing, the children are transformed and folded.
    pub fn transform(&mut self, id: NodeId, replace: &mut dyn FnMut(&mut Self, NodeId) -> Option<NodeId>) -> NodeId {
        self.transform_shared(id, replace, &mut FxHashMap::default())
    }

    fn transform_shared(
        &mut self,
        id: NodeId,
        replace: &mut dyn FnMut(&mut Self, NodeId) -> Option<NodeId>,
        done: &mut FxHashMap<NodeId, NodeId>,
    ) -> NodeId {
        self.work += 2;
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let result = replace(self, id).unwrap_or_else(|| {
            let before = self.node(id).children();
            let after: Vec<_> = before.iter().map(|&child| self.transform_shared(child, replace, done)).collect();
            if after == before { id } else { self.rebuild(id, after) }
        });
        done.insert(id, result);
        result
    }
}
