//! The rewrite rules. Each holds for all finite values, and offers one other form of a node.
//! Associativity and commutativity are not among them: the constructors keep sums and products in normal form.

use std::collections::BTreeMap;

use super::{Function, Graph, Node, NodeId};

pub type Rule = fn(&mut Graph, NodeId) -> Option<NodeId>;

pub const RULES: [(&str, Rule); 7] = [
    ("cancel-powers", cancel_powers),
    ("collect-terms", collect_terms),
    ("factor-out", factor_out),
    ("pythagoras", pythagoras),
    ("merge-exponentials", merge_exponentials),
    ("undo-inverse", undo_inverse),
    ("parity", parity),
];

/// The most terms that an expansion may have, and how many levels it may open.
const MAX_TERMS: usize = 200;
const MAX_LEVELS: usize = 12;

/// Multiplies out the fields in a sum if its highest powers then cancel, as in `(u + 1)^2 - u^2`. Where nothing
/// cancels, the expanded form would only lose digits.
fn cancel_powers(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    let Node::Sum(terms) = graph.node(id) else { return None };
    if terms.iter().filter(|&&term| graph.degree(term) > 1).count() < 2 {
        return None;
    }
    let before = highest_power(graph, id);
    let terms = expand(graph, id, true, MAX_LEVELS)?;
    let expanded = grouped(graph, terms);
    (highest_power(graph, expanded) < before).then_some(expanded)
}

/// The highest degree among the polynomial terms of a sum.
fn highest_power(graph: &Graph, id: NodeId) -> Option<u8> {
    graph.summands(id).into_iter().map(|term| graph.degree(term)).filter(|&degree| degree < u8::MAX).max()
}

/// `x*u + y*(u + v)` is `(x + y)*u + y*v`.
fn collect_terms(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    if !graph.varies(id) || !matches!(graph.node(id), Node::Sum(_)) {
        return None;
    }
    let terms = expand(graph, id, false, MAX_LEVELS)?;
    let mut monomials: Vec<_> = terms.iter().map(|term| term.1).filter(|&monomial| graph.varies(monomial)).collect();
    monomials.sort_unstable();
    monomials.windows(2).any(|pair| pair[0] == pair[1]).then(|| grouped(graph, terms))
}

/// An expression as a sum of known coefficients times monomials in the solution. Coefficients are never opened,
/// and products of sums only if `fully`.
fn expand(graph: &mut Graph, id: NodeId, fully: bool, levels: usize) -> Option<Vec<(NodeId, NodeId)>> {
    let one = graph.number(1.0);
    if !graph.varies(id) {
        return Some(vec![(id, one)]);
    }
    let factors = match graph.node(id).clone() {
        _ if levels == 0 => return None,
        Node::Sum(terms) => {
            let mut expanded = Vec::new();
            for term in terms {
                expanded.extend(expand(graph, term, fully, levels - 1).filter(|_| expanded.len() < MAX_TERMS)?);
            }
            return Some(expanded);
        }
        Node::Product(factors) if fully || factors.iter().filter(|&&factor| graph.varies(factor)).count() == 1 => {
            factors
        }
        Node::Product(factors) => {
            let (varying, known) = factors.into_iter().partition(|&factor| graph.varies(factor));
            let monomial = graph.product(varying);
            graph.inherit_span(monomial, id);
            return Some(vec![(graph.product(known), monomial)]);
        }
        Node::Quotient(above, below) if !graph.varies(below) => vec![graph.quotient(one, below), above],
        _ => match graph.as_whole_power(id) {
            (base, exponent) if fully && (2.0..=8.0).contains(&exponent) => vec![base; exponent as usize],
            _ => return Some(vec![(one, id)]),
        },
    };
    let mut product = vec![(one, one)];
    for factor in factors {
        let terms =
            expand(graph, factor, fully, levels - 1).filter(|terms| terms.len() * product.len() <= MAX_TERMS)?;
        let pairs = product.iter().flat_map(|left| terms.iter().map(move |right| (left, right)));
        product = pairs.map(|(a, b)| (graph.product(vec![a.0, b.0]), graph.product(vec![a.1, b.1]))).collect();
    }
    product.iter().for_each(|term| graph.inherit_span(term.1, id));
    Some(product)
}

/// The sum with one term for each monomial.
fn grouped(graph: &mut Graph, terms: Vec<(NodeId, NodeId)>) -> NodeId {
    let mut groups: BTreeMap<NodeId, Vec<NodeId>> = BTreeMap::new();
    for (coefficient, monomial) in terms {
        groups.entry(monomial).or_default().push(coefficient);
    }
    let terms = groups.into_iter().map(|(monomial, coefficients)| {
        let coefficient = graph.sum(coefficients);
        let term = graph.product(vec![coefficient, monomial]);
        graph.inherit_span(term, monomial);
        term
    });
    let terms = terms.collect();
    graph.sum(terms)
}

/// `a*b + a*c` is `a*(b + c)`, among the known terms of a sum. The most frequent factor is taken.
fn factor_out(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    let Node::Sum(terms) = graph.node(id) else { return None };
    let known = terms.iter().filter(|&&term| !graph.varies(term));
    let mut factors: Vec<_> =
        known.flat_map(|&term| graph.factors(term)).filter(|&factor| graph.as_number(factor).is_none()).collect();
    factors.sort_unstable();
    let common = factors.chunk_by(PartialEq::eq).filter(|like| like.len() > 1).max_by_key(|like| like.len())?[0];
    let (sharing, mut rest): (Vec<_>, Vec<_>) =
        terms.iter().partition(|&&term| !graph.varies(term) && graph.factors(term).contains(&common));
    let cofactors = sharing.into_iter().map(|term| replace_factor(graph, term, common, None)).collect();
    let cofactor = graph.sum(cofactors);
    rest.push(graph.product(vec![common, cofactor]));
    Some(graph.sum(rest))
}

fn replace_factor(graph: &mut Graph, term: NodeId, old: NodeId, new: Option<NodeId>) -> NodeId {
    let factors = graph.factors(term).into_iter().filter(|&factor| factor != old).chain(new).collect();
    graph.product(factors)
}

/// `c*sin(a)^2 + c*cos(a)^2` and `c*cosh(a)^2 - c*sinh(a)^2` are `c`.
fn pythagoras(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    let Node::Sum(terms) = graph.node(id) else { return None };
    let terms = Some(terms.clone()).filter(|terms| terms.len() <= MAX_TERMS)?;
    for &term in &terms {
        for square in graph.factors(term) {
            let (base, 2.0) = graph.as_whole_power(square) else { continue };
            let (other, sign, argument) = match graph.node(base) {
                Node::Call(Function::Cos, argument) => (Function::Sin, 1.0, argument.clone()),
                Node::Call(Function::Cosh, argument) => (Function::Sinh, -1.0, argument.clone()),
                _ => continue,
            };
            let other = graph.call(other, argument);
            let other = graph.raise(other, 2.0);
            let other = graph.scale(sign, other);
            let partner = replace_factor(graph, term, square, Some(other));
            if terms.contains(&partner) {
                let rest = terms.iter().copied().filter(|&rest| rest != term && rest != partner);
                let rest = rest.chain([replace_factor(graph, term, square, None)]).collect();
                return Some(graph.sum(rest));
            }
        }
    }
    None
}

/// `exp(a)*exp(b)` is `exp(a + b)`.
fn merge_exponentials(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    let Node::Product(factors) = graph.node(id) else { return None };
    let exponent = |factor: NodeId| argument_of(graph, factor, Function::Exp);
    let exponents =
        Some(factors.iter().filter_map(|&factor| exponent(factor)).collect::<Vec<_>>()).filter(|all| all.len() > 1)?;
    let mut rest: Vec<_> = factors.iter().copied().filter(|&factor| exponent(factor).is_none()).collect();
    let exponent = graph.sum(exponents);
    let merged = graph.call(Function::Exp, vec![exponent]);
    graph.inherit_span(merged, id);
    rest.push(merged);
    Some(graph.product(rest))
}

/// `log(exp(a))` is `a`. The other order does not hold for a negative `a`.
fn undo_inverse(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    let Node::Call(outer, arguments) = graph.node(id) else { return None };
    let inverse = match outer {
        Function::Log => Function::Exp,
        Function::Asinh => Function::Sinh,
        Function::Sinh => Function::Asinh,
        _ => return None,
    };
    argument_of(graph, arguments[0], inverse)
}

/// `cos(-a)` is `cos(a)`, and `sin(-a)` is `-sin(a)`.
fn parity(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    let &Node::Call(function, ref arguments) = graph.node(id) else { return None };
    let sign = match function {
        Function::Cos | Function::Cosh | Function::Sech | Function::Abs => 1.0,
        Function::Sin | Function::Tan | Function::Sinh | Function::Tanh | Function::Atan | Function::Erf => -1.0,
        _ => return None,
    };
    let argument = arguments[0];
    graph.as_number(graph.factors(argument)[0]).filter(|&factor| factor < 0.0)?;
    let mirrored = graph.negate(argument);
    let mirrored = graph.call(function, vec![mirrored]);
    Some(graph.scale(sign, mirrored))
}

fn argument_of(graph: &Graph, id: NodeId, function: Function) -> Option<NodeId> {
    match graph.node(id) {
        Node::Call(called, arguments) if *called == function => Some(arguments[0]),
        _ => None,
    }
}
