//! The projection of data onto a grid's polynomials, by Gauss rules on the pieces where the data are smooth.

use std::f64::consts::PI;

use faer::Mat;

use super::Space;
use crate::engines::polynomial::spectral::{Basis, Cubature, reference};
use crate::language::evaluate::{Coordinates, Finding, Interval, Switches, evaluate};
use crate::language::ir::NodeId;
use crate::numerics::{Tensor, tensor};

/// The most points on which data are integrated, and the most pieces for a switch along a curve.
const MOST_POINTS: f64 = 4e6;
const MOST_PIECES: f64 = 8.0;
/// The nodes that even the shortest piece gets: those that reach rounding, then fewer where the points run short.
const FEWEST_NODES: [usize; 5] = [16, 12, 8, 6, 4];
/// The most entries in the matrix that projects along one axis, and the most points for any rule.
const MOST_ENTRIES: f64 = 8.0 * MOST_POINTS;

/// The middle and the width of the filter that blurs, as shares of the degree. It is 1 to rounding for the lowest
/// seventh of the modes, and 1e-12 at the last.
const FILTER: (f64, f64) = (0.6, 0.08);

pub struct Projection {
    /// At the nodes of the grid.
    pub values: Tensor,
    /// Whether the moments are right to rounding.
    pub exact: bool,
}

/// Projects over `region`, where a side without width holds its coordinate fixed. `narrow` has been searched there.
pub fn project(
    space: &Space<'_>,
    id: NodeId,
    counts: &[usize],
    region: &[Interval],
    narrow: &[&Finding],
) -> Option<Projection> {
    let (graph, own) = (&space.problem.graph, space.problem.graph.axes(id));
    let axes: Vec<usize> = own.iter().filter(|&axis| region[axis].width() > 0.0).collect();
    let room = MOST_POINTS / axes.iter().map(|&axis| 2.0 * counts[axis] as f64).product::<f64>();
    // In time that would be paid for in every slab.
    let timed = space.problem.domain.time().filter(|&time| own.contains(time));
    let pieces = if timed.is_none() { room.powf((axes.len() as f64).recip()).clamp(1.0, MOST_PIECES) } else { 1.0 };
    let mut exact = true;
    let cuts = |&axis: &usize| {
        let Switches { mut positions, moving } = Switches::within(graph, &[id], axis, region);
        positions.extend(narrow.iter().flat_map(|found| found.pieces(axis)).flat_map(|side| [side.lower, side.upper]));
        exact &= !moving;
        Cuts::new(&space.bases[axis], counts[axis], &positions, if moving { pieces as usize } else { 1 })
    };
    let cuts: Vec<Cuts> = axes.iter().map(cuts).collect();
    let slices = timed.filter(|time| !axes.contains(time)).map_or(1.0, |time| counts[time] as f64);
    let points = |fewest: usize| slices * cuts.iter().map(|cuts| cuts.size(fewest) as f64).product::<f64>();
    let fewest = FEWEST_NODES.into_iter().find(|&fewest| points(fewest) <= 2.0 * MOST_POINTS);
    let fewest = fewest.unwrap_or(FEWEST_NODES[FEWEST_NODES.len() - 1]);
    let affordable = cuts.iter().all(|cuts| (cuts.size(fewest) * cuts.count) as f64 <= MOST_ENTRIES);
    (affordable && points(fewest) <= MOST_ENTRIES).then_some(())?;

    let mut points: Vec<Vec<f64>> = region.iter().map(|side| vec![side.lower]).collect();
    let mut projections = Vec::new();
    for (&axis, cuts) in axes.iter().zip(&cuts) {
        let (basis, count) = (&space.bases[axis], counts[axis]);
        let (own, fine) = (space.store.cubature(basis, count), cuts.rule(fewest));
        points[axis] = fine.as_ref().unwrap_or(&own).nodes.iter().map(|&s| basis.to_physical(s)).collect();
        projections.extend(fine.map(|fine| {
            let nodal = Basis { degree: count - 1, ..reference(basis) };
            let analysis = fine.analysis(&nodal.matrix_at_reference(&fine.nodes, 0));
            (axis, analysis, nodal.matrix_at_reference(&own.nodes, 0))
        }));
    }
    let mut values = evaluate(graph, id, &Coordinates(points));
    for (axis, analysis, synthesis) in projections {
        values = tensor::along(synthesis.as_ref(), &tensor::along(analysis.as_ref(), &values, axis), axis);
    }
    let exact = exact && fewest >= FEWEST_NODES[1];
    tensor::largest(tensor::flat(&values)).is_finite().then_some(Projection { values, exact })
}

/// Damps the high modes along an axis. The low moments stay, and the ripples no longer reach the faces.
pub fn blur(space: &Space<'_>, values: &Tensor, axis: usize) -> Tensor {
    let (basis, count) = (&space.bases[axis], values.shape()[axis]);
    let gain = |mode: usize| {
        let degree = if basis.periodic { mode.next_multiple_of(2) } else { mode };
        libm::erfc((degree as f64 / basis.degree.max(1) as f64 - FILTER.0) / FILTER.1) / 2.0
    };
    let synthesis = space.store.values(basis, count, 0);
    let damped = Mat::from_fn(count, basis.size(), |node, mode| synthesis[(node, mode)] * gain(mode));
    tensor::along(damped.as_ref(), &tensor::along(Mat::as_ref(&space.projection(axis, count)), values, axis), axis)
}

/// The pieces of one axis on the reference interval.
struct Cuts {
    /// Each with the nodes that the basis functions need on it. Empty where the grid's own rule will do.
    pieces: Vec<(Interval, usize)>,
    count: usize,
}

impl Cuts {
    /// As dense as `count` nodes on the whole, times `density`.
    fn new(basis: &Basis, count: usize, positions: &[f64], density: usize) -> Self {
        let mut ends: Vec<f64> = positions.iter().map(|&at| basis.to_reference(at)).collect();
        ends.extend((1..density).map(|piece| 2.0 * piece as f64 / density as f64 - 1.0));
        ends.extend(if ends.is_empty() { &[][..] } else { &[-1.0, 1.0] });
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let piece = |pair: &[f64]| {
            // The share of the oscillations of a basis function that fall into the piece.
            let share = if basis.periodic { (pair[1] - pair[0]) / 2.0 } else { (pair[0].acos() - pair[1].acos()) / PI };
            (Interval::new(pair[0], pair[1]), (1.7 * share * (count * density) as f64) as usize)
        };
        Self { pieces: ends.windows(2).map(piece).collect(), count }
    }

    fn size(&self, fewest: usize) -> usize {
        self.pieces.iter().map(|(_, nodes)| nodes + fewest).sum::<usize>().max(self.count)
    }

    fn rule(&self, fewest: usize) -> Option<Cubature> {
        let (mut rule, short) = (Cubature { nodes: Vec::new(), weights: Vec::new() }, Cubature::gauss(fewest));
        for &(piece, nodes) in &self.pieces {
            let part = if nodes == 0 { short.clone() } else { Cubature::gauss(nodes + fewest) };
            rule.nodes.extend(part.nodes.iter().map(|node| piece.at((node + 1.0) / 2.0)));
            rule.weights.extend(part.weights.iter().map(|weight| weight * piece.width() / 2.0));
        }
        (!self.pieces.is_empty()).then_some(rule)
    }
}
