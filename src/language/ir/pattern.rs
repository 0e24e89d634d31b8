//! Patterns in egg's notation, matched whatever the order and grouping of terms and factors.
//!
//! egg's own matcher needs rules for associativity and commutativity, which fill the e-graph with every arrangement
//! of a sum. Here the operands of `+` and `*` match any terms or factors, and the last one takes all that are left.
//! `(- ?a)` matches a product with a negative number.

use std::collections::BTreeMap;

use egg::{ENodeOrVar, Id, Language, PatternAst, Symbol, Var, define_language};

use super::rules::MAX_TERMS;
use super::{Function, Graph, Node, NodeId};

define_language! {
    enum Operator {
        "+" = Sum(Vec<Id>),
        "*" = Product(Vec<Id>),
        "-" = Negative(Id),
        "^" = Power([Id; 2]),
        Number(i32),
        Call(Symbol, Id),
    }
}

/// Two patterns that have the same value.
pub struct Identity {
    sides: [PatternAst<Operator>; 2],
    functions: Vec<Function>,
}

impl Identity {
    /// `None` if the left side calls a function that is not `present`, so that it cannot match.
    pub fn new(left: &str, right: &str, present: &BTreeMap<&str, Function>) -> Option<Self> {
        let names = left.split(['(', ' ']).filter(|word| word.starts_with(char::is_alphabetic));
        let functions = names.map(|name| present.get(name).copied()).collect::<Option<_>>()?;
        Some(Self { sides: [left, right].map(|text| text.parse().expect("the tests parse every rule")), functions })
    }

    /// The right side, for the first way in which the left side matches a node.
    pub fn apply(&self, graph: &mut Graph, id: NodeId) -> Option<NodeId> {
        let [left, right] = &self.sides;
        let mut search = Search { graph, pattern: left, bound: Vec::new() };
        search.node(left.root(), id, &mut |_| true).then(|| search.build(self, right.root(), id))
    }
}

struct Search<'a> {
    graph: &'a mut Graph,
    pattern: &'a PatternAst<Operator>,
    bound: Vec<(Var, NodeId)>,
}

/// Matches the rest of the pattern. If it fails, the search backtracks.
type Rest<'r, 'a> = &'r mut dyn FnMut(&mut Search<'a>) -> bool;

impl<'a> Search<'a> {
    fn node(&mut self, part: Id, id: NodeId, rest: Rest<'_, 'a>) -> bool {
        let operator = match &self.pattern[part] {
            ENodeOrVar::ENode(operator) => operator,
            &ENodeOrVar::Var(variable) => {
                let (known, depth) = (self.value(variable), self.bound.len());
                self.bound.push((variable, id));
                let found = known.is_none_or(|known| known == id) && rest(self);
                if !found {
                    self.bound.truncate(depth);
                }
                return found;
            }
        };
        match (operator, self.graph.node(id)) {
            (Operator::Sum(parts), Node::Sum(terms)) => self.operands(parts, &terms.clone(), Graph::sum, rest),
            (Operator::Product(parts), _) => self.operands(parts, &self.graph.factors(id), Graph::product, rest),
            (&Operator::Negative(part), Node::Product(factors))
                if self.graph.as_number(factors[0]).is_some_and(|number| number < 0.0) =>
            {
                let negated = self.graph.negate(id);
                self.node(part, negated, rest)
            }
            (&Operator::Power(parts), &Node::Power(base, exponent)) => {
                self.node(parts[0], base, &mut |search| search.node(parts[1], exponent, rest))
            }
            (&Operator::Number(number), Node::Number(value)) => value.0 == f64::from(number) && rest(self),
            (&Operator::Call(function, part), Node::Call(called, arguments)) if function.as_str() == called.name() => {
                self.node(part, arguments[0], rest)
            }
            _ => false,
        }
    }

    fn operands(
        &mut self,
        parts: &[Id],
        operands: &[NodeId],
        join: fn(&mut Graph, Vec<NodeId>) -> NodeId,
        rest: Rest<'_, 'a>,
    ) -> bool {
        if let [last] = *parts {
            let joined = join(self.graph, operands.to_vec());
            return self.node(last, joined, rest);
        }
        let mut try_first = |index: usize| {
            self.node(parts[0], operands[index], &mut |search| {
                search.operands(&parts[1..], &[&operands[..index], &operands[index + 1..]].concat(), join, rest)
            })
        };
        operands.len() <= MAX_TERMS && (0..operands.len()).any(&mut try_first)
    }

    fn value(&self, variable: Var) -> Option<NodeId> {
        self.bound.iter().find(|bound| bound.0 == variable).map(|bound| bound.1)
    }

    /// A part of the right side with its variables filled in, at the place in the text of the node that it replaces.
    fn build(&mut self, identity: &Identity, part: Id, origin: NodeId) -> NodeId {
        let operator = match &identity.sides[1][part] {
            ENodeOrVar::ENode(operator) => operator,
            &ENodeOrVar::Var(variable) => return self.value(variable).expect("the left side has every variable"),
        };
        let operands: Vec<_> = operator.children().iter().map(|&part| self.build(identity, part, origin)).collect();
        let built = match *operator {
            Operator::Sum(_) => self.graph.sum(operands),
            Operator::Product(_) => self.graph.product(operands),
            Operator::Negative(_) => self.graph.negate(operands[0]),
            Operator::Power(_) => self.graph.power(operands[0], operands[1]),
            Operator::Number(number) => self.graph.number(number.into()),
            Operator::Call(name, _) => {
                let function = identity.functions.iter().find(|function| function.name() == name.as_str());
                self.graph.call(*function.expect("the left side has every function"), operands)
            }
        };
        self.graph.inherit_span(built, origin);
        built
    }
}
