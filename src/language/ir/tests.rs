//! Folding, rewriting and differentiation against a plain evaluation of random expressions.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// An expression as it was drawn. Variables 0 and 1 are the coordinates, 2 and 3 are fields, and 4 is an unknown.
#[derive(Clone, Debug)]
enum Tree {
    Number(f64),
    Variable(usize),
    Sum(Vec<Tree>),
    Product(Vec<Tree>),
    /// Over `1 + below^2`, which has no zero.
    Quotient(Box<Tree>, Box<Tree>),
    Power(Box<Tree>, i32),
    Call(Function, Box<Tree>),
}

fn trees() -> impl Strategy<Value = Tree> {
    use Function::{Abs, Asinh, Atan, Cos, Cosh, Erf, Exp, Log, Sech, Sin, Sinh, Sqrt, Tanh};
    let numbers = prop::sample::select(vec![-2.0, -1.0, 0.0, 0.5, 1.0, 3.0]).prop_map(Tree::Number);
    let leaves = prop_oneof![1 => numbers, 3 => (0..5usize).prop_map(Tree::Variable)];
    leaves.prop_recursive(4, 40, 3, |inner| {
        let functions = prop::sample::select(vec![Sin, Cos, Sinh, Cosh, Tanh, Sech, Atan, Asinh, Exp, Erf, Abs]);
        let call = |function, argument| Tree::Call(function, Box::new(argument));
        let square = |base| Tree::Power(Box::new(base), 2);
        // Chance alone would rarely draw what the rules look for.
        let patterns = (inner.clone(), inner.clone(), 0..6).prop_map(move |(a, b, pattern)| {
            let minus = |term| Tree::Product(vec![Tree::Number(-1.0), term]);
            match pattern {
                0 => Tree::Sum(vec![square(Tree::Sum(vec![a.clone(), b])), minus(square(a))]),
                1 => Tree::Sum(vec![square(call(Sin, a.clone())), b, square(call(Cos, a))]),
                2 => Tree::Product(vec![call(Exp, a), call(Exp, b)]),
                3 => call(Log, call(Exp, a)),
                4 => call(Sqrt, square(a)),
                _ => Tree::Sum(vec![Tree::Product(vec![a.clone(), b]), Tree::Product(vec![a, Tree::Variable(1)])]),
            }
        });
        prop_oneof![
            3 => prop::collection::vec(inner.clone(), 2..4).prop_map(Tree::Sum),
            3 => prop::collection::vec(inner.clone(), 2..4).prop_map(Tree::Product),
            1 => (inner.clone(), inner.clone()).prop_map(|(a, b)| Tree::Quotient(Box::new(a), Box::new(b))),
            1 => (inner.clone(), 0..4).prop_map(|(base, exponent)| Tree::Power(Box::new(base), exponent)),
            2 => (functions, inner).prop_map(move |(function, argument)| call(function, argument)),
            3 => patterns,
        ]
    })
}

impl Tree {
    /// The value, and a bound on the size of what is rounded on the way to it.
    fn evaluate(&self, point: &[f64]) -> (f64, f64) {
        let each = |trees: &[Tree]| trees.iter().map(|tree| tree.evaluate(point)).collect::<Vec<_>>().into_iter();
        match self {
            Self::Number(number) => (*number, number.abs()),
            Self::Variable(index) => (point[*index], point[*index].abs()),
            Self::Sum(terms) => each(terms).fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1)),
            Self::Product(factors) => each(factors).fold((1.0, 1.0), |a, b| (a.0 * b.0, a.1 * b.1)),
            Self::Quotient(above, below) => {
                let (above, below) = (above.evaluate(point), below.evaluate(point));
                (above.0 / (1.0 + below.0 * below.0), above.1 * (1.0 + below.1))
            }
            Self::Power(base, exponent) => {
                let (value, size) = base.evaluate(point);
                (value.powi(*exponent), size.powi(*exponent))
            }
            Self::Call(function, argument) => {
                let (argument, size) = argument.evaluate(point);
                // Beyond this, `exp` leaves the range of doubles.
                let value = if argument.abs() < 500.0 && size < 1e9 { function.apply(argument, 0.0) } else { f64::NAN };
                (value, (1.0 + value.abs()) * (1.0 + size))
            }
        }
    }

    fn build(&self, graph: &mut Graph) -> NodeId {
        let mut each = |trees: &[Tree]| trees.iter().map(|tree| tree.build(graph)).collect::<Vec<_>>();
        match self {
            Self::Number(number) => graph.number(*number),
            Self::Variable(index) => variable(graph, *index),
            Self::Sum(terms) => {
                let terms = each(terms);
                graph.sum(terms)
            }
            Self::Product(factors) => {
                let factors = each(factors);
                graph.product(factors)
            }
            Self::Quotient(above, below) => {
                let below = Self::Sum(vec![Self::Number(1.0), Self::Power(below.clone(), 2)]).build(graph);
                let above = above.build(graph);
                graph.quotient(above, below)
            }
            Self::Power(base, exponent) => {
                let base = base.build(graph);
                graph.raise(base, f64::from(*exponent))
            }
            Self::Call(function, argument) => {
                let argument = argument.build(graph);
                graph.call(*function, vec![argument])
            }
        }
    }
}

fn plane() -> Graph {
    let mut graph = Graph::default();
    graph.declare_scalar([0, 1].into_iter().collect());
    graph.declare_scalar([0, 1].into_iter().collect());
    graph
}

fn variable(graph: &mut Graph, index: usize) -> NodeId {
    graph.insert(match index {
        0 | 1 => Node::Coordinate(index),
        2 | 3 => Node::Field(Probe { scalar: index - 2, slots: vec![Slot::default(); 2], mode: None }),
        _ => Node::Unknown(0),
    })
}

/// The value of a node where the fields are constant.
fn value_at(graph: &mut Graph, root: NodeId, point: &[f64]) -> f64 {
    let folded = graph.transform(root, &mut |graph, id| {
        let value = match graph.node(id) {
            Node::Coordinate(axis) => point[*axis],
            Node::Field(probe) if graph.order(id) == 0 => point[2 + probe.scalar],
            Node::Field(_) => 0.0,
            Node::Unknown(_) => point[4],
            _ => return None,
        };
        Some(graph.number(value))
    });
    graph.as_number(folded).expect("every leaf was replaced")
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn rewriting_keeps_values(tree in trees(), point in prop::array::uniform5(-1.5..1.5f64)) {
        let (expected, size) = tree.evaluate(&point);
        prop_assume!(size < 1e6);
        let mut graph = plane();
        let written = tree.build(&mut graph);
        let simplified = simplify(&mut graph, &[written], &mut Vec::new())[0];
        for form in [written, simplified] {
            let value = value_at(&mut graph, form, &point);
            prop_assert!((value - expected).abs() <= 1e-13 * (1.0 + size), "{value} is not {expected}");
        }
    }

    #[test]
    fn derivatives_and_jacobians_match_differences(tree in trees(), point in prop::array::uniform5(-1.5..1.5f64)) {
        let (_, size) = tree.evaluate(&point);
        prop_assume!(size < 1e3);
        let mut graph = plane();
        let root = tree.build(&mut graph);
        let jacobian = linearise(&mut graph, root);
        for index in 0..5 {
            let shifted = |step: f64| {
                let mut point = point;
                point[index] += step;
                tree.evaluate(&point).0
            };
            let expected = (shifted(1e-7) - shifted(-1e-7)) / 2e-7;
            let is_target = |term: &&Term| term.target.probe().map_or(4, |probe| 2 + probe.scalar) == index;
            let slope = match index {
                0 | 1 => Some(graph.derivative(root, index)),
                _ => jacobian.iter().find(is_target).map(|term| term.coefficient),
            };
            let slope = slope.map_or(0.0, |slope| value_at(&mut graph, slope, &point));
            prop_assert!((slope - expected).abs() <= 1e-6 * (1.0 + size + expected.abs()), "{slope} is not {expected}");
        }
    }
}
