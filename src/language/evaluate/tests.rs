//! Bounds against samples.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Bounds, Coordinates, Interval, evaluate};
use crate::language::ir::{Function, Graph, Node, NodeId};

/// Every operation, on two expressions in which both coordinates appear twice.
fn operations(graph: &mut Graph, slope: f64, order: f64) -> Vec<NodeId> {
    let [x, y] = [0, 1].map(|axis| graph.insert(Node::Coordinate(axis)));
    let (slope, order) = (graph.number(slope), graph.number(order));
    let mixed = graph.insert(Node::Product(vec![slope, x, y]));
    let [a, b] = [x, y].map(|own| graph.insert(Node::Sum(vec![own, mixed])));
    let (less, larger) = (Node::Call(Function::Less, vec![x, y]), Node::Call(Function::Max, vec![a, slope]));
    let [less, larger] = [less, larger].map(|node| graph.insert(node));
    let mut nodes = vec![Node::Quotient(a, b), Node::Power(a, b), Node::Select([less, a, b])];
    nodes.extend([-3.0, -2.0, -0.5, 0.5, 2.0, 3.0, 2.5, 20.0].map(|exponent| Node::Power(a, graph.number(exponent))));
    for function in Function::all() {
        use Function::*;
        nodes.push(Node::Call(
            function,
            match function {
                _ if function.has_order() => vec![order, a],
                Not => vec![less],
                And | Or => vec![less, larger],
                Equal => vec![larger, slope],
                Atan2 | Min | Max | Less | LessOrEqual => vec![a, b],
                Hypot | LogHypot | Reciprocal | RootReal | RootImaginary => vec![a, b],
                _ => vec![a],
            },
        ));
    }
    nodes.into_iter().map(|node| graph.insert(node)).collect()
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn bounds_enclose_samples(
        corner in [-3.0..3.0, -3.0..3.0],
        digits in [-0.7..3.0, -0.7..3.0],
        slope in -1.0..1.0,
        order in 0..6,
    ) {
        let mut graph = Graph::default();
        let roots = operations(&mut graph, slope, f64::from(order));
        let sides = [0, 1].map(|axis| Interval::new(corner[axis], corner[axis] + 0.1f64.powf(digits[axis])));
        let mut bounds = Bounds::new(&graph, &roots);
        bounds.enclose(&sides);
        let points = sides.iter().map(|side| (0..=8).map(|step| side.at(f64::from(step) / 8.0)).collect());
        let points = Coordinates(points.collect());
        for root in roots {
            let range = bounds.of(root).range;
            for &value in evaluate(&graph, root, &points).iter().filter(|value| value.is_finite()) {
                let rounding = 1e-10 * (1.0 + value.abs());
                let holds = range.lower - rounding <= value && value <= range.upper + rounding;
                prop_assert!(holds, "{:?}: {value} is outside {range:?}", graph.node(root));
            }
        }
    }
}

#[test]
fn cancelling_terms_are_bounded_to_second_order() {
    let mut graph = Graph::default();
    let (x, minus_two) = (graph.insert(Node::Coordinate(0)), graph.number(-2.0));
    let terms = [vec![x, x], vec![minus_two, x]].map(|factors| graph.insert(Node::Product(factors)));
    let parabola = graph.insert(Node::Sum(terms.to_vec()));
    let mut bounds = Bounds::new(&graph, &[parabola]);
    bounds.enclose(&[Interval::new(0.999, 1.001)]);
    let range = bounds.of(parabola).range;
    assert!(range.contains(-1.0) && range.width() < 5e-6, "{range:?}");
}
