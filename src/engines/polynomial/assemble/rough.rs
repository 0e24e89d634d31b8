//! Data with a jump, a kink or a narrow feature, replaced on a grid by their projection.
//!
//! Sampled at the nodes, a step moves by up to their spacing, a peak gains or loses its mass, and no coefficient of
//! the solution shows that error. With the projection, the cubature of the grid gives the true integrals.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::composite::{Projection, blur, project};
use super::{Space, survey};
use crate::engines::polynomial::spectral::Basis;
use crate::language::evaluate::{Ending, Finding, Interval, Kernel, Kind, Switches, is_pointwise_data};
use crate::language::ir::{AxisSet, Graph, Node, NodeId};
use crate::numerics::{Tensor, tensor};

/// What is known of the data on the box and at the degrees of one space.
pub struct Rough {
    bases: Vec<Basis>,
    /// The axes whose bases all this depends on.
    axes: AxisSet,
    findings: Vec<Finding>,
    data: Vec<Datum>,
}

/// An expression that is projected.
struct Datum {
    id: NodeId,
    /// The findings within it that need pieces of their own.
    narrow: Vec<usize>,
    switches: bool,
    /// Whether it is only ever integrated, over all its axes.
    integrated: bool,
    /// The axes along which it is an initial value too narrow for the grid. The ripples of its projection would
    /// contradict the conditions on the faces, and mass would be lost in the compromise.
    blurred: AxisSet,
    /// By the counts of the grid.
    projections: RefCell<FxHashMap<Vec<usize>, Option<Rc<Projection>>>>,
}

impl Rough {
    pub fn new(space: &Space<'_>) -> Self {
        let (graph, roots, region) = (&space.problem.graph, space.problem.residuals(), survey::region(space));
        let search = |kernel: Kernel| survey::search(space, kernel, &region);
        let findings: Vec<Finding> = Kernel::all(graph, &roots).into_iter().map(search).collect();
        let needs_pieces = |found: &Finding| match found.kernel.kind {
            _ if !found.is_narrow() => false,
            // A switch along one axis is cut at its very position.
            Kind::Switch => found.kernel.axes.len() > 1,
            // Nonlinear terms are sampled. Data that balance their fine detail must be sampled alike, or the aliasing
            // of one side is left over, and no coefficient shows it.
            _ => space.problem.is_affine() || survey::is_far_too_narrow(space, &found.kernel),
        };
        let narrow: Vec<usize> = (0..findings.len()).filter(|&index| needs_pieces(&findings[index])).collect();
        let nodes = if narrow.is_empty() { Vec::new() } else { graph.reachable(&roots) };
        let holders = survey::holders(graph, &nodes, narrow.iter().map(|&index| findings[index].kernel.node));
        let (time, equations) = (space.problem.domain.time(), &space.problem.equations);
        let later = equations.iter().filter(|equation| time.is_none() || equation.place.map(|(axis, _)| axis) != time);
        let later: Vec<NodeId> = later.map(|equation| equation.residual).collect();
        let later = if narrow.is_empty() { Vec::new() } else { graph.reachable(&later) };
        let datum = |(id, integrated): (NodeId, bool)| {
            let (parts, mut narrow) = (graph.reachable(&[id]), narrow.clone());
            narrow.retain(|&index| parts.binary_search(&findings[index].kernel.node).is_ok());
            let mut switches = graph.axes(id).iter().map(|axis| Switches::within(graph, &[id], axis, &region));
            let switches = switches.any(|along| along.moving || !along.positions.is_empty());
            let initial = !integrated && later.binary_search(&id).is_err();
            let is_cut = |&axis: &usize| narrow.iter().any(|&index| findings[index].pieces(axis).next().is_some());
            let blurred = graph.axes(id).iter().filter(|_| initial).filter(is_cut).collect();
            Datum { id, narrow, switches, integrated, blurred, projections: RefCell::default() }
        };
        let mut data: Vec<Datum> = linear_data(graph, &roots, &holders).into_iter().map(datum).collect();
        data.retain(|datum| datum.switches || !datum.narrow.is_empty());
        let axes = findings.iter().map(|found| found.kernel.axes).chain(data.iter().map(|datum| graph.axes(datum.id)));
        Self { bases: space.bases.clone(), axes: axes.fold(AxisSet::EMPTY, AxisSet::union), findings, data }
    }

    /// Whether it still holds after the bases have moved.
    pub fn holds_for(&self, space: &Space<'_>) -> bool {
        self.axes.iter().all(|axis| self.bases[axis] == space.bases[axis])
    }

    pub fn has_switches(&self) -> bool {
        self.data.iter().any(|datum| datum.switches)
    }

    /// The projection at the nodes. `None` for any other expression, and on a grid of a few test points.
    pub fn smoothed(&self, id: NodeId, space: &Space<'_>, counts: &[usize]) -> Option<Tensor> {
        let datum = self.data.iter().find(|datum| datum.id == id)?;
        let values = self.projection(datum, space, counts)?.values.clone();
        Some(datum.blurred.iter().fold(values, |values, axis| blur(space, &values, axis)))
    }

    /// The findings in initial values that are blurred, each with the axes. No coefficient shows what that loses.
    pub fn blurred(&self) -> impl Iterator<Item = (&Finding, AxisSet)> {
        let blurred = self.data.iter().filter(|datum| !datum.blurred.is_empty());
        blurred.flat_map(|datum| datum.narrow.iter().map(|&index| (&self.findings[index], datum.blurred)))
    }

    /// Whether an expression is only ever integrated, and its projection makes those integrals exact.
    pub fn is_absorbed(&self, id: NodeId, space: &Space<'_>) -> bool {
        let datum = self.data.iter().find(|datum| datum.id == id && datum.integrated);
        datum.and_then(|datum| self.projection(datum, space, &space.counts())).is_some_and(|found| found.exact)
    }

    /// The findings that the grid itself has to follow.
    pub fn exposed(&self, space: &Space<'_>) -> Vec<&Finding> {
        let mut found: Vec<&Finding> = self.findings.iter().filter(|found| !found.is_empty()).collect();
        if !found.is_empty() && self.data.iter().any(|datum| datum.integrated) {
            let (mut reached, mut pending) = (FxHashSet::default(), space.problem.residuals());
            while let Some(id) = pending.pop() {
                if !self.is_absorbed(id, space) && reached.insert(id) {
                    pending.extend(space.problem.graph.node(id).children());
                }
            }
            found.retain(|found| reached.contains(&found.kernel.node));
        }
        found
    }

    fn projection(&self, datum: &Datum, space: &Space<'_>, counts: &[usize]) -> Option<Rc<Projection>> {
        let axes = space.problem.graph.axes(datum.id);
        axes.iter().all(|axis| counts[axis] >= space.bases[axis].size()).then_some(())?;
        let narrow: Vec<&Finding> = datum.narrow.iter().map(|&index| &self.findings[index]).collect();
        let moves =
            |time: usize| narrow.iter().any(|found| found.kernel.axes.contains(time) && found.kernel.axes.len() > 1);
        let make = || match space.problem.domain.time().filter(|&time| moves(time)) {
            Some(time) => at_each_moment(space, datum.id, counts, time, &narrow),
            None => project_found(space, datum.id, counts, &survey::region(space), &narrow),
        };
        datum.projections.borrow_mut().entry(counts.to_vec()).or_insert_with(|| make().map(Rc::new)).clone()
    }
}

/// Projects with the pieces of the searches that came to an end.
fn project_found(
    space: &Space<'_>,
    id: NodeId,
    counts: &[usize],
    region: &[Interval],
    narrow: &[&Finding],
) -> Option<Projection> {
    let complete: Vec<&Finding> =
        narrow.iter().copied().filter(|found| matches!(found.end, Ending::Complete)).collect();
    let projection = project(space, id, counts, region, &complete)?;
    Some(Projection { exact: projection.exact && complete.len() == narrow.len(), ..projection })
}

/// A feature that moves is projected in space alone, where it is at each node of time.
fn at_each_moment(
    space: &Space<'_>,
    id: NodeId,
    counts: &[usize],
    time: usize,
    narrow: &[&Finding],
) -> Option<Projection> {
    let mut region = survey::region(space);
    let at_moment = |moment: f64| {
        region[time] = Interval::point(moment);
        let found: Vec<_> = narrow.iter().map(|found| survey::search(space, found.kernel.clone(), &region)).collect();
        Some(project_found(space, id, counts, &region, &found.iter().collect::<Vec<_>>())?.values)
    };
    let slices: Vec<Tensor> = space.nodes(time, counts[time]).into_iter().map(at_moment).collect::<Option<_>>()?;
    let values =
        ndarray::concatenate(ndarray::Axis(time), &slices.iter().map(|slice| slice.view()).collect::<Vec<_>>()).ok()?;
    Some(Projection { values: tensor::from_vec(values.shape(), values.iter().copied().collect()), exact: false })
}

/// The known expressions with a kink or a narrow feature that the residuals are linear in, and that multiply no
/// derivative, each with whether it is only ever integrated. A projection overshoots, which could turn a leading
/// coefficient or the argument of a root negative.
fn linear_data(graph: &Graph, roots: &[NodeId], narrow: &FxHashSet<NodeId>) -> Vec<(NodeId, bool)> {
    let is_rough = |id: &NodeId| graph.has_kink(*id) || narrow.contains(id);
    let meet = |a: NodeId, b: NodeId| !graph.axes(a).intersection(graph.axes(b)).is_empty();
    // A known factor may be huge away from a peak, and would magnify the ripples of the peak's projection.
    let clash = |a: NodeId, b: NodeId| {
        meet(a, b) && ((is_rough(&a) && is_rough(&b)) || (narrow.contains(&a) && !graph.varies(a) && !graph.varies(b)))
    };
    let (mut found, mut barred, mut seen) = (FxHashMap::default(), Vec::new(), FxHashSet::default());
    let mut pending: Vec<_> = roots.iter().map(|&root| (root, true, AxisSet::EMPTY)).collect();
    while let Some(visit @ (id, linear, integrated)) = pending.pop() {
        if !is_rough(&id) || !seen.insert(visit) {
            continue;
        }
        let children = graph.node(id).children();
        let apart = || children.iter().all(|&a| children.iter().all(|&b| a == b || !clash(a, b)));
        let linear_in = match *graph.node(id) {
            Node::Integral { axis, body } => {
                pending.push((body, true, integrated.with(axis)));
                continue;
            }
            _ if !linear => 0,
            Node::Sum(_) => children.len(),
            Node::Product(_) if graph.order(id) == 0 && apart() => children.len(),
            _ if is_pointwise_data(graph, id) => {
                *found.entry(id).or_insert(true) &= graph.axes(id).union(integrated) == integrated;
                continue;
            }
            Node::Quotient(above, below) if graph.order(id) == 0 && !meet(above, below) => 1,
            _ => 0,
        };
        barred.extend((!linear).then_some(id));
        pending.extend(children.iter().enumerate().map(|(index, &child)| (child, index < linear_in, integrated)));
    }
    let mut found: Vec<(NodeId, bool)> = found.into_iter().filter(|(id, _)| !barred.contains(id)).collect();
    found.sort_unstable();
    found
}
