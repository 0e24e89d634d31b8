//! Bounds on expressions and on their slopes over a box.
//!
//! Plain interval arithmetic overestimates in proportion to the box's width. Each node is therefore also bounded by
//! the mean value theorem, whose excess falls with the square of the width.

use super::interval::{self, Interval};
use crate::language::ir::{AxisSet, Function, Graph, Node, NodeId};

/// A fraction at which no symmetry of a problem is likely: the golden section.
pub const GENERIC: f64 = 0.618_033_988_749_895;

/// Expressions as a list of steps with two operands each, and the results of the last evaluation.
pub struct Bounds {
    steps: Vec<Step>,
    /// Rising, each with the step that gives it.
    nodes: Vec<(NodeId, usize)>,
    axes: Vec<usize>,
    results: Vec<Enclosure>,
    /// Per step, one for each of `axes`.
    slopes: Vec<Interval>,
}

#[derive(Clone, Copy)]
enum Step {
    Number(f64),
    /// What depends on the solution, or on a whole axis.
    Opaque,
    Coordinate(usize),
    Sum(usize, usize),
    Product(usize, usize),
    Quotient(usize, usize),
    Power(usize, usize),
    Call(Function, usize, usize),
    Select(usize, usize, usize),
}

#[derive(Clone, Copy)]
pub struct Enclosure {
    pub range: Interval,
    /// The value at the centre of the box.
    pub centre: f64,
    /// Whether the expression may jump within the box.
    pub jumps: bool,
}

impl Bounds {
    pub fn new(graph: &Graph, roots: &[NodeId]) -> Self {
        let axes: Vec<usize> = roots.iter().fold(AxisSet::EMPTY, |all, &id| all.union(graph.axes(id))).iter().collect();
        let mut bounds = Self { steps: Vec::new(), nodes: Vec::new(), axes, results: Vec::new(), slopes: Vec::new() };
        for id in graph.reachable(roots) {
            let operands: Vec<usize> = graph.node(id).children().into_iter().map(|child| bounds.step(child)).collect();
            let mut push = |step: Step| {
                bounds.steps.push(step);
                bounds.steps.len() - 1
            };
            let mut chain =
                |step: &dyn Fn(usize, usize) -> Step| operands.iter().copied().reduce(|a, b| push(step(a, b)));
            let step = match *graph.node(id) {
                Node::Number(value) => push(Step::Number(value.0)),
                Node::Coordinate(axis) => push(Step::Coordinate(axis)),
                Node::Sum(_) => chain(&Step::Sum).unwrap_or_else(|| push(Step::Number(0.0))),
                Node::Product(_) => chain(&Step::Product).unwrap_or_else(|| push(Step::Number(1.0))),
                Node::Quotient(..) => push(Step::Quotient(operands[0], operands[1])),
                Node::Power(..) => push(Step::Power(operands[0], operands[1])),
                Node::Call(function, _) if operands.len() == 1 => push(Step::Call(function, operands[0], operands[0])),
                Node::Call(function, _) => {
                    chain(&|a, b| Step::Call(function, a, b)).unwrap_or_else(|| push(Step::Opaque))
                }
                Node::Select(_) => push(Step::Select(operands[0], operands[1], operands[2])),
                _ => push(Step::Opaque),
            };
            bounds.nodes.push((id, step));
        }
        bounds.results = vec![Enclosure { range: Interval::ENTIRE, centre: 0.0, jumps: false }; bounds.steps.len()];
        bounds.slopes = vec![Interval::ZERO; bounds.steps.len() * bounds.axes.len()];
        bounds
    }

    /// Evaluates at a point only, for [`Enclosure::centre`]. What depends on the solution takes a generic value.
    pub fn sample(&mut self, point: impl Fn(usize) -> f64) {
        for index in 0..self.steps.len() {
            let value = |step: usize| self.results[step].centre;
            self.results[index].centre = match self.steps[index] {
                Step::Number(value) => value,
                Step::Opaque => GENERIC,
                Step::Coordinate(axis) => point(axis),
                Step::Sum(a, b) => value(a) + value(b),
                Step::Product(a, b) => value(a) * value(b),
                Step::Quotient(a, b) => value(a) / value(b),
                Step::Power(a, b) if value(b) == 2.0 => value(a) * value(a),
                Step::Power(a, b) => value(a).powf(value(b)),
                Step::Call(function, a, b) => function.apply(value(a), value(b)),
                Step::Select(condition, a, b) => value(if value(condition) == 0.0 { b } else { a }),
            };
        }
    }

    /// Evaluates over a box, which has a side for every axis of the domain.
    pub fn enclose(&mut self, sides: &[Interval]) {
        self.sample(|axis| sides[axis].middle());
        let rank = self.axes.len();
        for index in 0..self.steps.len() {
            let (mut range, operands, factors) = self.local(self.steps[index], sides);
            let mut reach = 0.0;
            for (slot, &axis) in self.axes.iter().enumerate() {
                let slope = match (self.steps[index], factors) {
                    (Step::Coordinate(own), _) if own == axis => Interval::ONE,
                    (_, Some(factors)) if factors == [Interval::ZERO; 2] => Interval::ZERO,
                    (_, Some([by_a, by_b])) => {
                        by_a * self.slopes[operands[0] * rank + slot] + by_b * self.slopes[operands[1] * rank + slot]
                    }
                    (Step::Opaque, None) => Interval::ENTIRE,
                    (step, None) => {
                        let condition = if let Step::Select(condition, ..) = step { condition } else { operands[0] };
                        let moves = |step: &usize| self.slopes[step * rank + slot] != Interval::ZERO;
                        if operands.iter().chain([&condition]).any(moves) { Interval::ENTIRE } else { Interval::ZERO }
                    }
                };
                self.slopes[index * rank + slot] = slope;
                reach += (slope * sides[axis].width()).abs().upper / 2.0;
            }
            let centre = self.results[index].centre;
            if centre.is_finite() {
                range = range.clamp(centre - reach, centre + reach).hull(Interval::point(centre));
            }
            let inherits = |[a, b]: [Interval; 2]| {
                (a != Interval::ZERO && self.results[operands[0]].jumps)
                    || (b != Interval::ZERO && self.results[operands[1]].jumps)
            };
            self.results[index] = Enclosure { range, centre, jumps: factors.is_none_or(inherits) };
        }
    }

    pub fn of(&self, id: NodeId) -> Enclosure {
        self.results[self.step(id)]
    }

    pub fn slope(&self, id: NodeId, axis: usize) -> Interval {
        let slot = self.axes.iter().position(|&own| own == axis);
        slot.map_or(Interval::ZERO, |slot| self.slopes[self.step(id) * self.axes.len() + slot])
    }

    fn step(&self, id: NodeId) -> usize {
        self.nodes[self.nodes.partition_point(|&(known, _)| known < id)].1
    }

    /// The range of a step, its two operands, and its derivatives by them unless it may jump.
    fn local(&self, step: Step, sides: &[Interval]) -> (Interval, [usize; 2], Option<[Interval; 2]>) {
        let (range, zero, one) = (|step: usize| self.results[step].range, Interval::ZERO, Interval::ONE);
        match step {
            Step::Number(value) => (Interval::point(value), [0; 2], Some([zero; 2])),
            Step::Opaque => (Interval::ENTIRE, [0; 2], None),
            Step::Coordinate(axis) => (sides[axis], [0; 2], Some([zero; 2])),
            Step::Sum(a, b) => (range(a) + range(b), [a, b], Some([one; 2])),
            Step::Product(a, b) => (range(a) * range(b), [a, b], Some([range(b), range(a)])),
            Step::Quotient(a, b) => {
                let inverse = range(b).recip();
                let by_b = if inverse == Interval::ENTIRE { inverse } else { -range(a) * inverse.powf(2.0) };
                (range(a) * inverse, [a, b], Some([inverse, by_b]))
            }
            Step::Power(a, b) if matches!(self.steps[b], Step::Number(_)) => {
                let (exponent, value) = (range(b).lower, range(a).powf(range(b).lower));
                let pole = exponent < 0.0 && range(a).contains(0.0);
                let by_a = if pole { Interval::ENTIRE } else { range(a).powf(exponent - 1.0) * exponent };
                (value, [a, b], Some([by_a, zero]))
            }
            Step::Power(a, b) if range(a).lower < 0.0 => (Interval::ENTIRE, [a, b], Some([Interval::ENTIRE; 2])),
            Step::Power(a, b) => {
                let logarithm = interval::range(Function::Log, range(a), zero);
                let value = interval::range(Function::Exp, range(b) * logarithm, zero);
                (value, [a, b], Some([value * range(b) * range(a).recip(), value * logarithm]))
            }
            Step::Call(function, a, b) => {
                let value = interval::range(function, range(a), range(b));
                (value, [a, b], interval::slopes(function, range(a), range(b), value))
            }
            Step::Select(condition, a, b) => match range(condition).truth() {
                Some(true) => (range(a), [a, b], Some([one, zero])),
                Some(false) => (range(b), [a, b], Some([zero, one])),
                None => (range(a).hull(range(b)), [a, b], None),
            },
        }
    }
}
