//! Where expressions have a kink or a jump along one axis.

use super::{Bounds, Interval};
use crate::language::ir::{AxisSet, COINCIDENT, Graph, Node, NodeId, Problem};

/// The most intervals that are examined for one switch. A crossing takes about 100.
const MOST_INTERVALS: usize = 1 << 20;

pub struct Switches {
    /// Rising, and inside the domain.
    pub positions: Vec<f64>,
    /// Whether some switch has no one position: it depends on more than this coordinate, or crosses too often to list.
    pub moving: bool,
}

impl Switches {
    pub fn new(problem: &Problem, roots: &[NodeId], axis: usize) -> Self {
        Self::within(&problem.graph, roots, axis, &super::whole(problem))
    }

    /// The same in a part of the domain.
    pub fn within(graph: &Graph, roots: &[NodeId], axis: usize, sides: &[Interval]) -> Self {
        let (mut positions, mut moving) = (Vec::new(), false);
        for id in graph.reachable(roots).into_iter().filter(|&id| graph.axes(id).contains(axis)) {
            let free = graph.axes(id).iter().filter(|&other| other == axis || sides[other].width() > 0.0);
            let fixed = !graph.varies(id) && free.collect::<AxisSet>() == AxisSet::EMPTY.with(axis);
            for margin in Margin::of_switch(graph, id) {
                match fixed.then(|| margin.crossings(&mut Bounds::new(graph, &[id]), axis, sides)).flatten() {
                    Some(found) => positions.extend(found),
                    None => moving = true,
                }
            }
        }
        Self { positions: distinct(positions, sides[axis]), moving }
    }
}

/// Positions in rising order, without those that coincide with another or with an end.
pub fn distinct(mut positions: Vec<f64>, side: Interval) -> Vec<f64> {
    let gap = COINCIDENT * side.abs().upper;
    positions.retain(|&at| at > side.lower + gap && at < side.upper - gap);
    positions.sort_by(f64::total_cmp);
    positions.dedup_by(|a, b| *a - *b < gap);
    positions
}

/// One expression, less another if there is one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Margin(pub NodeId, pub Option<NodeId>);

impl Margin {
    /// What passes through zero where a node has a kink or a jump of its own.
    pub fn of_switch(graph: &Graph, id: NodeId) -> Vec<Self> {
        match graph.node(id) {
            Node::Call(function, arguments) if function.has_kink() => match arguments[..] {
                [only] => vec![Self(only, None)],
                _ => (0..arguments.len())
                    .flat_map(|b| (0..b).map(move |a| Self(arguments[a], Some(arguments[b]))))
                    .collect(),
            },
            _ => Vec::new(),
        }
    }

    pub fn centre(self, bounds: &Bounds) -> f64 {
        bounds.of(self.0).centre - self.1.map_or(0.0, |other| bounds.of(other).centre)
    }

    pub fn slope(self, bounds: &Bounds, axis: usize) -> Interval {
        bounds.slope(self.0, axis) - self.1.map_or(Interval::ZERO, |other| bounds.slope(other, axis))
    }

    pub fn jumps(self, bounds: &Bounds) -> bool {
        bounds.of(self.0).jumps || self.1.is_some_and(|other| bounds.of(other).jumps)
    }

    /// Over the box that `bounds` has enclosed last.
    pub fn range(self, bounds: &Bounds, sides: &[Interval]) -> Interval {
        let Some(other) = self.1 else { return bounds.of(self.0).range };
        let (range, centre) = (bounds.of(self.0).range - bounds.of(other).range, self.centre(bounds));
        let change = |(axis, side): (usize, &Interval)| (self.slope(bounds, axis) * side.width()).abs().upper / 2.0;
        let reach: f64 = sides.iter().enumerate().map(change).sum();
        if centre.is_finite() { range.clamp(centre - reach, centre + reach) } else { range }
    }

    /// Every point along `axis` at which it starts or ceases to be positive. `None` if the search runs out.
    pub fn crossings(self, bounds: &mut Bounds, axis: usize, sides: &[Interval]) -> Option<Vec<f64>> {
        let (mut found, mut pending, mut sides) = (Vec::new(), vec![sides[axis]], sides.to_vec());
        let finest = f64::EPSILON * f64::EPSILON * sides[axis].width();
        let mut before = None;
        for _ in 0..MOST_INTERVALS {
            let Some(side) = pending.pop() else { return Some(found) };
            sides[axis] = side;
            bounds.enclose(&sides);
            let (range, middle) = (self.range(bounds, &sides), side.middle());
            let divisible = side.lower < middle && middle < side.upper && side.width() > finest;
            if range.lower <= 0.0 && range.upper > 0.0 && divisible {
                pending.extend([Interval::new(middle, side.upper), Interval::new(side.lower, middle)]);
                continue;
            }
            // The intervals are settled from left to right, so a crossing is a change from one to the next.
            let positive = range.lower > 0.0;
            if before.replace(positive).is_some_and(|before| before != positive) {
                found.push(side.lower);
            }
        }
        None
    }
}
