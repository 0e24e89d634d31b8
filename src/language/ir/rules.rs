//! The rewrite rules. Each holds for all finite values, and offers one other form of a node.
//! Associativity and commutativity are not among them: the constructors keep sums and products in normal form.

use std::collections::BTreeMap;

use super::pattern::Identity;
use super::{Graph, Node, NodeId};

/// Each identity's name, left side and right side. `?r` is the rest of a sum or product. The inverse pairs hold in
/// this order only: `exp(log(a))` is not `a` where `a` is negative.
#[rustfmt::skip]
const IDENTITIES: [(&str, &str, &str); 17] = [
    ("pythagoras",         "(+ (* (^ (cos ?a) 2) ?c) (* (^ (sin ?a) 2) ?c) ?r)",       "(+ ?c ?r)"),
    ("cosh-minus-sinh",    "(+ (* (^ (cosh ?a) 2) ?c) (- (* (^ (sinh ?a) 2) ?c)) ?r)", "(+ ?c ?r)"),
    ("sinh-minus-cosh",    "(+ (* (^ (sinh ?a) 2) ?c) (- (* (^ (cosh ?a) 2) ?c)) ?r)", "(+ (- ?c) ?r)"),
    ("merge-exponentials", "(* (exp ?a) (exp ?b) ?r)", "(* (exp (+ ?a ?b)) ?r)"),
    ("log-of-exp",         "(log (exp ?a))",           "?a"),
    ("asinh-of-sinh",      "(asinh (sinh ?a))",        "?a"),
    ("sinh-of-asinh",      "(sinh (asinh ?a))",        "?a"),
    ("even-cos",           "(cos (- ?a))",             "(cos ?a)"),
    ("even-cosh",          "(cosh (- ?a))",            "(cosh ?a)"),
    ("even-sech",          "(sech (- ?a))",            "(sech ?a)"),
    ("even-abs",           "(abs (- ?a))",             "(abs ?a)"),
    ("odd-sin",            "(sin (- ?a))",             "(- (sin ?a))"),
    ("odd-tan",            "(tan (- ?a))",             "(- (tan ?a))"),
    ("odd-sinh",           "(sinh (- ?a))",            "(- (sinh ?a))"),
    ("odd-tanh",           "(tanh (- ?a))",            "(- (tanh ?a))"),
    ("odd-atan",           "(atan (- ?a))",            "(- (atan ?a))"),
    ("odd-erf",            "(erf (- ?a))",             "(- (erf ?a))"),
];

/// Another form of a node, if the rule has one.
type Offer = dyn Fn(&mut Graph, NodeId) -> Option<NodeId>;

pub struct Rule {
    pub name: &'static str,
    pub offer: Box<Offer>,
}

/// The rules that can apply under some nodes. No rule brings in a new function, so an identity is parsed only if all
/// of its functions are there. The first three regroup all terms of a sum at once, which no pattern can say.
pub fn rules(graph: &Graph, nodes: &[NodeId]) -> Vec<Rule> {
    let called = |&id: &NodeId| if let Node::Call(function, _) = graph.node(id) { Some(*function) } else { None };
    let present = nodes.iter().filter_map(called).map(|function| (function.name(), function)).collect();
    let mut rules = vec![
        Rule { name: "cancel-powers", offer: Box::new(cancel_powers) },
        Rule { name: "collect-terms", offer: Box::new(collect_terms) },
        Rule { name: "factor-out", offer: Box::new(factor_out) },
    ];
    for (name, left, right) in IDENTITIES {
        if let Some(identity) = Identity::new(left, right, &present) {
            rules.push(Rule { name, offer: Box::new(move |graph, id| identity.apply(graph, id)) });
        }
    }
    rules
}

/// The most terms that a rule reads or makes, the most levels that an expansion opens, and the highest power that it
/// multiplies out. They only bound the work, and lie well above what equations are written with.
pub const MAX_TERMS: usize = 200;
const MAX_LEVELS: usize = 12;
const MAX_POWER: f64 = 8.0;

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
            (base, exponent) if fully && (2.0..=MAX_POWER).contains(&exponent) => vec![base; exponent as usize],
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
    let cofactor = |term| graph.product(graph.factors(term).into_iter().filter(|&factor| factor != common).collect());
    let cofactors = sharing.into_iter().map(cofactor).collect();
    let cofactor = graph.sum(cofactors);
    rest.push(graph.product(vec![common, cofactor]));
    Some(graph.sum(rest))
}
