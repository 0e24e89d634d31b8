//! Constructors that fold constants and keep sums and products in one normal form: flat, sorted, with
//! like terms collected, and with the number last in a sum and first in a product. A general expression stays
//! as it is written, so that its reduced form is what the same operations give on numbers, to the last bit.

use super::{Function, Graph, Node, NodeId};

/// A sine that is no larger than the rounding of its angle is taken as 0 only below this angle, where that rounding is
/// under 1e-9. At 1e16 every sine would pass.
const MAX_ROUNDED_ANGLE: f64 = 1e6;

impl Graph {
    pub fn sum(&mut self, terms: Vec<NodeId>) -> NodeId {
        if self.any_general(&terms) {
            return self.general_sum(terms);
        }
        let mut constant = 0.0;
        let mut scaled = Vec::with_capacity(terms.len());
        for term in terms {
            self.gather(term, 1.0, &mut constant, &mut scaled);
        }
        scaled.sort_by_key(|&(rest, _)| rest);
        let mut terms = Vec::with_capacity(scaled.len() + 1);
        for like in scaled.chunk_by(|a, b| a.0 == b.0) {
            let factor: f64 = like.iter().map(|term| term.1).sum();
            let largest = like.iter().map(|term| term.1.abs()).fold(0.0, f64::max);
            // What `0.1*u + 0.2*u - 0.3*u` leaves is rounding, not a term.
            if !factor.is_finite() || factor.abs() > f64::EPSILON * largest {
                terms.push(self.scale(factor, like[0].0));
            }
        }
        if constant != 0.0 || terms.is_empty() {
            terms.push(self.number(constant));
        }
        if let [only] = terms[..] { only } else { self.insert(Node::Sum(terms)) }
    }

    fn gather(&mut self, term: NodeId, outer: f64, constant: &mut f64, scaled: &mut Vec<(NodeId, f64)>) {
        self.work += 1;
        if let Some(value) = self.as_number(term) {
            *constant += outer * value;
            return;
        }
        let (factor, rest) = self.split_number(term);
        let factor = factor * outer;
        match self.node(rest) {
            // `3*(x - 1e8)` is more accurate as it stands.
            Node::Sum(inner) if factor.abs() == 1.0 || (self.varies(rest) && factor.is_finite()) => {
                for term in inner.clone() {
                    self.gather(term, factor, constant, scaled);
                }
            }
            _ => scaled.push((rest, factor)),
        }
    }

    /// An expression as a number times the rest.
    pub fn split_number(&mut self, id: NodeId) -> (f64, NodeId) {
        match self.node(id) {
            Node::Number(value) => (value.0, self.number(1.0)),
            Node::Product(factors) => match (self.as_number(factors[0]), &factors[1..]) {
                (Some(value), &[only]) => (value, only),
                (Some(value), rest) if !rest.is_empty() => {
                    let rest = self.insert(Node::Product(rest.to_vec()));
                    self.inherit_span(rest, id);
                    (value, rest)
                }
                _ => (1.0, id),
            },
            _ => (1.0, id),
        }
    }

    /// A number times an expression.
    pub fn scale(&mut self, factor: f64, id: NodeId) -> NodeId {
        if factor == 1.0 {
            return id;
        }
        let factor = self.number(factor);
        let scaled = self.product(vec![factor, id]);
        self.inherit_span(scaled, id);
        scaled
    }

    /// The summands of a sum, or else the expression itself.
    pub fn summands(&self, id: NodeId) -> Vec<NodeId> {
        if let Node::Sum(terms) = self.node(id) { terms.clone() } else { vec![id] }
    }

    /// The factors of a product, or else the expression itself.
    pub fn factors(&self, id: NodeId) -> Vec<NodeId> {
        if let Node::Product(factors) = self.node(id) { factors.clone() } else { vec![id] }
    }

    pub fn product(&mut self, factors: Vec<NodeId>) -> NodeId {
        if self.any_general(&factors) {
            return self.general_product(factors);
        }
        let mut constant = 1.0;
        let mut powers = Vec::with_capacity(factors.len() + 2);
        for factor in &factors {
            let inner =
                if let Node::Product(inner) = self.node(*factor) { inner } else { std::slice::from_ref(factor) };
            for &factor in inner {
                match self.as_number(factor) {
                    Some(value) => constant *= value,
                    None => powers.push(self.as_whole_power(factor)),
                }
            }
        }
        if constant == 0.0 {
            return self.number(0.0);
        }
        powers.sort_by_key(|&(base, _)| base);
        let mut factors = Vec::with_capacity(powers.len() + 1);
        if constant != 1.0 || powers.is_empty() {
            factors.push(self.number(constant));
        }
        for like in powers.chunk_by(|a, b| a.0 == b.0) {
            let exponent: f64 = like.iter().map(|power| power.1).sum();
            factors.push(self.whole_power(like[0].0, exponent));
        }
        if let [only] = factors[..] { only } else { self.insert(Node::Product(factors)) }
    }

    /// A base and a positive whole exponent. Only those may be added: `x/x` is not 1 at zero.
    pub fn as_whole_power(&self, id: NodeId) -> (NodeId, f64) {
        if let Node::Power(base, exponent) = *self.node(id)
            && let Some(exponent) = self.as_number(exponent)
            && exponent >= 1.0
            && exponent.fract() == 0.0
        {
            return (base, exponent);
        }
        (id, 1.0)
    }

    pub fn negate(&mut self, id: NodeId) -> NodeId {
        self.scale(-1.0, id)
    }

    pub fn difference(&mut self, left: NodeId, right: NodeId) -> NodeId {
        let right = self.negate(right);
        self.sum(vec![left, right])
    }

    pub fn quotient(&mut self, above: NodeId, below: NodeId) -> NodeId {
        if self.any_general(&[above, below]) && self.literal(above) != Some(0.0) {
            return self.insert(Node::Quotient(above, below));
        }
        match (self.as_number(above), self.as_number(below)) {
            (Some(above), Some(below)) => self.number(above / below),
            (Some(0.0), None) => above,
            (_, Some(below)) => {
                let (factor, rest) = self.split_number(above);
                self.scale(factor / below, rest)
            }
            _ => {
                let ((upper, above), (lower, below)) = (self.split_number(above), self.split_number(below));
                let quotient = self.step(above, below).unwrap_or_else(|| self.insert(Node::Quotient(above, below)));
                self.scale(upper / lower, quotient)
            }
        }
    }

    /// `a/abs(a)` and `abs(a)/a` as `sign(a)`, so that their jump is known.
    fn step(&mut self, above: NodeId, below: NodeId) -> Option<NodeId> {
        let is_size = |size, of| matches!(self.node(size), Node::Call(Function::Abs, inner) if inner[0] == of);
        let mut factors = self.factors(above);
        let index = factors.iter().position(|&factor| is_size(factor, below) || is_size(below, factor))?;
        let argument = if is_size(below, factors[index]) { factors[index] } else { below };
        factors[index] = self.call(Function::Sign, vec![argument]);
        Some(self.product(factors))
    }

    pub fn power(&mut self, base: NodeId, exponent: NodeId) -> NodeId {
        if self.any_general(&[base, exponent]) {
            return self.insert(Node::Power(base, exponent));
        }
        match (self.as_number(base), self.as_number(exponent)) {
            (Some(base), Some(exponent)) => self.number(base.powf(exponent)),
            (Some(1.0), _) | (_, Some(0.0)) => self.number(1.0),
            (_, Some(1.0)) => base,
            (_, Some(whole)) if whole.fract() == 0.0 => {
                let (factor, rest) = self.split_number(base);
                let factor = factor.powf(whole);
                if !factor.is_normal() {
                    return self.insert(Node::Power(base, exponent));
                }
                let (base, inner) = self.as_whole_power(rest);
                let power = self.whole_power(base, inner * whole);
                self.scale(factor, power)
            }
            _ => self.insert(Node::Power(base, exponent)),
        }
    }

    /// An even power of a length loses its root, which could not be differentiated at zero.
    fn whole_power(&mut self, base: NodeId, exponent: f64) -> NodeId {
        let (base, exponent) = match self.node(base) {
            Node::Call(Function::Hypot, parts) if exponent % 2.0 == 0.0 => {
                let squares = parts.clone().into_iter().map(|part| self.raise(part, 2.0)).collect();
                (self.sum(squares), exponent / 2.0)
            }
            Node::Call(Function::Abs, inner) if exponent % 2.0 == 0.0 => (inner[0], exponent),
            Node::Call(Function::Sqrt, inner) if exponent % 2.0 == 0.0 && self.is_sum_of_squares(inner[0]) => {
                (inner[0], exponent / 2.0)
            }
            _ => (base, exponent),
        };
        if exponent == 1.0 {
            return base;
        }
        let exponent = self.number(exponent);
        self.insert(Node::Power(base, exponent))
    }

    /// Whether an expression is plainly never negative.
    pub(super) fn is_sum_of_squares(&self, id: NodeId) -> bool {
        let is_square = |factor| self.as_number(factor).map_or(self.as_whole_power(factor).1 % 2.0 == 0.0, |n| n > 0.0);
        self.summands(id).into_iter().all(|term| self.factors(term).into_iter().all(is_square))
    }

    /// An expression to a constant power.
    pub fn raise(&mut self, base: NodeId, exponent: f64) -> NodeId {
        let exponent = self.number(exponent);
        self.power(base, exponent)
    }

    pub fn call(&mut self, function: Function, arguments: Vec<NodeId>) -> NodeId {
        if self.any_general(&arguments) {
            return self.insert(Node::Call(function, arguments));
        }
        let first = arguments.first().and_then(|&argument| self.as_number(argument));
        let second = arguments.get(1).map_or(Some(0.0), |&argument| self.as_number(argument));
        match (function, first, second) {
            // What `sin(pi)` leaves is the rounding of its argument.
            (Function::Sin | Function::Cos | Function::Tan, Some(angle), _)
                if angle.abs() < MAX_ROUNDED_ANGLE
                    && function.apply(angle, 0.0).abs() <= 2.0 * f64::EPSILON * angle.abs() =>
            {
                self.number(0.0)
            }
            (_, Some(first), Some(second)) => self.number(function.apply(first, second)),
            (Function::And, Some(0.0), _) | (Function::And, _, Some(0.0)) => self.number(0.0),
            (Function::Or, Some(1.0), _) | (Function::Or, _, Some(1.0)) => self.number(1.0),
            (Function::Hermite | Function::Legendre | Function::Chebyshev, Some(0.0), _) => self.number(1.0),
            (Function::Hypot, Some(0.0), _) => self.call(Function::Abs, vec![arguments[1]]),
            (Function::Hypot, _, Some(0.0)) => self.call(Function::Abs, vec![arguments[0]]),
            (Function::Reciprocal, Some(0.0), _) => self.number(0.0),
            (Function::Reciprocal, _, Some(0.0)) => {
                let one = self.number(1.0);
                self.quotient(one, arguments[0])
            }
            // As `abs`, its kink is known to the search for jumps.
            (Function::Sqrt, ..) if self.as_whole_power(arguments[0]).1 == 2.0 => {
                self.insert(Node::Call(Function::Abs, vec![self.as_whole_power(arguments[0]).0]))
            }
            _ => self.insert(Node::Call(function, arguments)),
        }
    }

    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        match self.as_number(condition) {
            Some(value) if value.is_nan() => condition,
            Some(0.0) => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None => self.insert(Node::Select([condition, then, otherwise])),
        }
    }

    /// The integral over one axis, with the factors that do not depend on it taken out.
    pub fn integral(&mut self, axis: usize, body: NodeId) -> NodeId {
        let (inside, mut outside): (Vec<_>, Vec<_>) =
            self.factors(body).into_iter().partition(|&factor| self.axes(factor).contains(axis));
        let body = self.product(inside);
        outside.push(match self.extent(axis) {
            Some((lower, upper)) if self.as_number(body).is_some() => self.number(upper - lower),
            _ => self.insert(Node::Integral { axis, body }),
        });
        self.product(outside)
    }

    pub fn extremum(&mut self, largest: bool, body: NodeId) -> NodeId {
        if self.axes(body).is_empty() { body } else { self.insert(Node::Extremum { largest, body }) }
    }

    /// The same operation on other children, folded, and at the same place in the text.
    pub fn rebuild(&mut self, id: NodeId, children: Vec<NodeId>) -> NodeId {
        // The first value that is not finite is the one to point at.
        let culprit = children.iter().copied().find(|&child| self.as_number(child).is_some_and(|n| !n.is_finite()));
        let rebuilt = self.fold(&self.node(id).clone(), children);
        if let Some(culprit) = culprit {
            self.inherit_span(rebuilt, culprit);
        }
        self.inherit_span(rebuilt, id);
        rebuilt
    }

    /// The same operation on other children, folded.
    pub fn fold(&mut self, node: &Node, children: Vec<NodeId>) -> NodeId {
        match *node {
            Node::Sum(_) => self.sum(children),
            Node::Product(_) => self.product(children),
            Node::Quotient(..) => self.quotient(children[0], children[1]),
            Node::Power(..) => self.power(children[0], children[1]),
            Node::Call(function, _) => self.call(function, children),
            Node::Select(_) => self.select(children[0], children[1], children[2]),
            Node::Integral { axis, .. } => self.integral(axis, children[0]),
            Node::Extremum { largest, .. } => self.extremum(largest, children[0]),
            Node::Operator(ref operator, _) => self.apply(operator.clone(), children),
            Node::Number(_) | Node::Coordinate(_) | Node::Unknown(_) | Node::Field(_) | Node::Measure(_) => {
                self.insert(node.clone())
            }
        }
    }
}
