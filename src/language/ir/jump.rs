//! Finds the jumps of an expression, across which its derivative has a point source.

use rustc_hash::FxHashSet;

use super::{COINCIDENT, Function, Graph, Node, NodeId};

/// A comparison or a `sign` at which an expression jumps along an axis. Where the two sides provably meet, as in
/// `sign(x)*x^2`, or the switch lies outside the domain, there is none. What cannot be decided counts as a jump.
pub fn find_jump(graph: &mut Graph, root: NodeId, axis: usize) -> Option<NodeId> {
    let root = graph.reduced(root);
    let switches = switches(graph, root, axis);
    let crossings: Vec<_> = switches.iter().map(|&switch| crossing(graph, switch, axis)).collect();
    let (lower, upper) = graph.extent(axis).unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
    let slack = COINCIDENT * (upper - lower);
    let budget = graph.work() + MAX_WORK;
    let jumps = |(&switch, crossing): (&NodeId, &Option<Crossing>)| {
        let sides = match crossing {
            Some(here) if here.position <= lower + slack || here.position >= upper - slack => return None,
            _ if graph.work() > budget => return Some(switch),
            Some(here) => [false, true].map(|above| {
                // Switches at one position flip together.
                let together = switches.iter().zip(&crossings).filter_map(|(&other, crossing)| {
                    let crossing = crossing.filter(|crossing| (crossing.position - here.position).abs() <= slack)?;
                    Some((other, side_value(graph, other, above == crossing.rising)))
                });
                let together: Vec<_> = together.collect();
                let side = graph.transform(root, &mut |graph, id| match together.iter().find(|known| known.0 == id) {
                    Some(&(_, value)) => Some(graph.number(value)),
                    None => (!graph.has_switch(id)).then_some(id),
                });
                graph.substitute(side, axis, here.position)
            }),
            None => [false, true].map(|positive| on_the_switch(graph, root, switch, positive)),
        };
        (!agree(graph, sides)).then_some(switch)
    };
    switches.iter().zip(&crossings).find_map(jumps)
}

/// The work after which the search gives up on proving that sides meet.
const MAX_WORK: usize = 1_000_000;

/// Where the margin of a switch passes through zero, if it is affine in one coordinate.
#[derive(Clone, Copy)]
struct Crossing {
    position: f64,
    rising: bool,
}

fn switches(graph: &mut Graph, root: NodeId, axis: usize) -> Vec<NodeId> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![root]);
    while let Some(id) = pending.pop() {
        if graph.has_switch(id) && graph.axes(id).contains(axis) && seen.insert(id) {
            found.extend(operands(graph, id).map(|_| id));
            pending.extend(graph.node(id).children());
        }
    }
    graph.work += 2 * seen.len();
    found.sort_unstable();
    found
}

/// A switch turns where its upper operand passes its lower one, which for `sign` is zero.
fn operands(graph: &Graph, id: NodeId) -> Option<(Option<NodeId>, NodeId)> {
    match graph.node(id) {
        Node::Call(Function::Sign, arguments) => Some((None, arguments[0])),
        Node::Call(Function::Less | Function::LessOrEqual, arguments) => Some((Some(arguments[0]), arguments[1])),
        _ => None,
    }
}

fn side_value(graph: &Graph, switch: NodeId, positive: bool) -> f64 {
    match graph.node(switch) {
        _ if positive => 1.0,
        Node::Call(Function::Sign, _) => -1.0,
        _ => 0.0,
    }
}

fn crossing(graph: &mut Graph, switch: NodeId, axis: usize) -> Option<Crossing> {
    let (lower, upper) = operands(graph, switch)?;
    let margin = lower.map_or(upper, |lower| graph.difference(upper, lower));
    let (slope, offset) = (graph.derivative(margin, axis), graph.substitute(margin, axis, 0.0));
    let (slope, offset) = (graph.as_number(slope)?, graph.as_number(offset)?);
    (slope != 0.0 && !graph.has_switch(margin)).then_some(Crossing { position: -offset / slope, rising: slope > 0.0 })
}

/// The expression just to one side of a switch, where its two operands are equal. Other switches stay as they are.
fn on_the_switch(graph: &mut Graph, root: NodeId, switch: NodeId, positive: bool) -> NodeId {
    let Some((lower, upper)) = operands(graph, switch) else { return root };
    let lower = lower.unwrap_or_else(|| graph.number(0.0));
    let (replaced, kept) = (lower.max(upper), lower.min(upper));
    let (replaced, kept) = if graph.as_number(replaced).is_some() { (kept, replaced) } else { (replaced, kept) };
    let value = side_value(graph, switch, positive);
    graph.transform(root, &mut |graph, id| match id {
        _ if id == switch => Some(graph.number(value)),
        _ if id == replaced => Some(kept),
        _ => operands(graph, id).map(|_| id),
    })
}

fn agree(graph: &mut Graph, [left, right]: [NodeId; 2]) -> bool {
    let ((a, left_rest), (b, right_rest)) = (graph.split_number(left), graph.split_number(right));
    let difference = graph.difference(left, right);
    let differs_by_rounding = left_rest == right_rest && (a - b).abs() <= COINCIDENT * a.abs().max(b.abs());
    a.is_finite() && b.is_finite() && (graph.is_zero(difference) || differs_by_rounding)
}
