//! Whether the solver's grid steps over a narrow feature of the data, and where slabs of time should end.
//!
//! Bounds find the places that need a look (`evaluate/search.rs`). The decision rests on values at those places, so
//! bounds that are too wide raise no alarm.

use crate::engines::polynomial::assemble::{Space, holders};
use crate::engines::polynomial::solve::start;
use crate::language::evaluate::{
    Bounds, Cell, Ending, Finding, GENERIC, Interval, Kernel, Kind, Switches, distinct, whole,
};
use crate::language::ir::{AxisSet, Function, Node, NodeId, Problem};

/// A pulse is narrow if it changes within this share of the run. The first slab has about four nodes in it.
const SHORT: f64 = 1.0 / 16.0;
/// A difference below this share of an expression's size may be its rounding.
const NOISE: f64 = 1e-12;
/// The distances, as shares of the axis, at which data are read beside a switch and beside a singularity. Closer to
/// one that is removable, as in `(1 - cos(x))/x^2`, the value is rounding.
const BESIDE_SWITCH: f64 = 1e-11;
const BESIDE_SINGULARITY: f64 = 1e-4;
/// A line through a cell reaches this share of its side beyond it, since a crossing may lie on the very edge.
const OVERLAP: f64 = 0.01;
/// A value is compared with those at this many nodes around it.
const NEIGHBOURS: usize = 4;
/// A node within this share of their span, a tenth of a gap, is left out: one hit by chance does not resolve a peak.
const HIT: f64 = 0.1 / (NEIGHBOURS - 1) as f64;

/// The features of a problem's data in time.
#[derive(Default)]
pub struct Pulses {
    stops: Vec<f64>,
    /// The stretches of time over which the data change: the pieces of each pulse, and those between switches.
    stretches: Vec<Interval>,
}

/// A feature that the grid steps over along one axis.
struct Unseen {
    axis: usize,
    place: Vec<(usize, f64)>,
}

impl Pulses {
    pub fn new(problem: &Problem) -> Self {
        problem.domain.time().map(|time| in_time(problem, time)).unwrap_or_default()
    }

    /// The times at which a pulse or a steep ramp starts or ends, rising. Slabs should end there.
    pub fn stops(&self) -> impl Iterator<Item = f64> {
        self.stops.iter().copied()
    }

    /// The relative error of the data between two times, from the rounding of time itself. No shorter slab removes it.
    pub fn rounding(&self, now: f64, end: f64) -> f64 {
        let met = self.stretches.iter().filter(|stretch| stretch.lower < end && now < stretch.upper);
        // A time is rounded by up to half of `EPSILON` of its size, and on average by half of that.
        met.map(|stretch| 0.25 * f64::EPSILON * stretch.abs().upper / stretch.width()).fold(0.0, f64::max)
    }
}

/// The axes along which the data of the space's equations have a feature between the nodes.
pub fn unseen(space: &Space<'_>) -> AxisSet {
    search(space).iter().map(|feature| feature.axis).collect()
}

/// Per declared field, the height of the narrow features of its initial value, which is the error at the start.
pub fn lost_at_start(space: &Space<'_>) -> Vec<f64> {
    let (problem, mut lost) = (space.problem, vec![0.0f64; space.problem.fields.len()]);
    for (found, _) in space.rough().blurred() {
        for (equation, probe) in problem.equations.iter().flat_map(|e| Some((e, e.probes().next()?))) {
            let Some(coefficient) = start::prescribes(problem, equation, probe.scalar) else { continue };
            let mut values = Bounds::new(&problem.graph, &[equation.residual]);
            let holds = problem.graph.reachable(&[equation.residual]).contains(&found.kernel.node);
            let at_centre = |cell: &Cell| {
                values.sample(|axis| cell.sides[axis].middle());
                Some(values.of(equation.residual).centre).filter(|value| value.is_finite()).map(Interval::point)
            };
            let range = found.cells.iter().filter(|_| holds).filter_map(at_centre).reduce(Interval::hull);
            let field = problem.field_of(probe.scalar);
            lost[field] = lost[field].max(range.map_or(0.0, Interval::width) / coefficient.abs());
        }
    }
    lost
}

/// Where an unseen feature is. Empty if there is none.
pub fn place(space: &Space<'_>) -> Vec<(usize, f64)> {
    search(space).into_iter().next().map(|feature| feature.place).unwrap_or_default()
}

/// Stops at both ends of each run of pieces on which a smooth kernel changes quickly.
fn in_time(problem: &Problem, time: usize) -> Pulses {
    let (graph, whole) = (&problem.graph, whole(problem));
    let resolved = |axis: usize, _: Interval| if axis == time { SHORT * whole[time].width() } else { 0.0 };
    let (mut kernels, mut ends) = (Kernel::all(graph, &problem.residuals()), Vec::new());
    let switches = Switches::new(problem, &problem.residuals(), time).positions;
    let mut stretches: Vec<Interval> = switches.windows(2).map(|pair| Interval::new(pair[0], pair[1])).collect();
    kernels.retain(|kernel| kernel.axes.contains(time) && kernel.kind != Kind::Switch);
    for found in kernels.into_iter().map(|kernel| Finding::new(graph, kernel, &whole, &whole, &resolved)) {
        let mut pieces: Vec<Interval> = found.pieces(time).filter(|_| matches!(found.end, Ending::Complete)).collect();
        stretches.extend(&pieces);
        pieces.sort_by(|a, b| a.lower.total_cmp(&b.lower));
        pieces.dedup_by(|next, run| {
            let joins = next.lower <= run.upper;
            *run = if joins { run.hull(*next) } else { *run };
            joins
        });
        ends.extend(pieces.iter().flat_map(|run| [run.lower, run.upper]));
    }
    Pulses { stops: distinct(ends, whole[time]), stretches }
}

fn search(space: &Space<'_>) -> Vec<Unseen> {
    let rough = space.rough();
    let findings = rough.exposed(space);
    if findings.is_empty() {
        return Vec::new();
    }
    let (mut inspection, mut unseen) = (Inspection::new(space), Vec::new());
    for found in findings {
        let mut own = inspection.inspect(found);
        // Slabs short enough for a feature that moves would be wasted on one that the grid cannot hold in space.
        let is_spatial = |feature: &Unseen| Some(feature.axis) != space.problem.domain.time();
        if own.iter().any(is_spatial) {
            own.retain(is_spatial);
        }
        unseen.extend(own);
    }
    unseen.extend((0..space.rank()).filter_map(|axis| inspection.shared_gap(axis)));
    for (found, axes) in rough.blurred() {
        let middle = |axis: usize| Some((axis, found.pieces(axis).reduce(Interval::hull)?.middle()));
        unseen.extend(axes.iter().map(|axis| Unseen { axis, place: axes.iter().filter_map(middle).collect() }));
    }
    unseen
}

/// Compares the data at suspect points with what the nodes around them see.
struct Inspection<'a> {
    space: &'a Space<'a>,
    region: Vec<Interval>,
    /// Per axis, the nodes of the grid, and the positions of the steps and kinks that depend on it alone.
    nodes: Vec<Vec<f64>>,
    steps: Vec<Vec<f64>>,
    /// Every part of the residuals.
    parts: Vec<NodeId>,
    values: Bounds,
}

/// Lines along an axis, each with the points to test on it. A feature must show on each line, at any of its points.
type Suspect = (usize, Vec<Vec<Vec<f64>>>);

impl<'a> Inspection<'a> {
    fn new(space: &'a Space<'a>) -> Self {
        let (graph, roots) = (&space.problem.graph, space.problem.residuals());
        let nodes =
            |(basis, count)| space.store.cubature(basis, count).nodes.iter().map(|&s| basis.to_physical(s)).collect();
        Self {
            space,
            region: space.bases.iter().map(|basis| Interval::new(basis.lower, basis.upper)).collect(),
            nodes: space.bases.iter().zip(space.counts()).map(nodes).collect(),
            steps: vec![Vec::new(); space.rank()],
            parts: graph.reachable(&roots),
            values: Bounds::new(graph, &roots),
        }
    }

    /// Per axis, the place at which an expression that holds the kernel stands out most.
    fn inspect(&mut self, found: &Finding) -> Vec<Unseen> {
        let (graph, kernel) = (&self.space.problem.graph, &found.kernel);
        let at =
            |axis: usize, point: &[f64]| Unseen { axis, place: kernel.axes.iter().map(|a| (a, point[a])).collect() };
        let (holders, mut watched) = (holders(graph, &self.parts, [kernel.node]), self.parts.clone());
        let suspects = match &found.end {
            Ending::Exhausted(point) => return kernel.axes.iter().map(|axis| at(axis, point)).collect(),
            Ending::Singular(point) => {
                // Only a whole residual tells a removable singularity from a true one.
                watched = self.space.problem.residuals();
                self.beside_singularity(kernel, point)
            }
            Ending::Complete | Ending::Front => {
                let mut bounds = Bounds::new(graph, &kernel.roots());
                found.cells.iter().flat_map(|cell| self.suspects(kernel, cell, &mut bounds)).collect()
            }
        };
        watched.retain(|id| holders.contains(id));
        // Per expression, its size, and per axis its largest excess with the suspect that has it.
        let (mut sizes, mut worst) = (vec![0.0; watched.len()], vec![vec![(0.0, 0); watched.len()]; self.region.len()]);
        for (index, (axis, lines)) in suspects.iter().enumerate() {
            let on_line = |points: &Vec<Vec<f64>>| {
                let each = points.iter().map(|point| self.excess(&watched, *axis, point, &mut sizes));
                each.reduce(|a, b| pairwise(a, b, f64::max))
            };
            let excess = lines.iter().filter_map(on_line).reduce(|a, b| pairwise(a, b, f64::min));
            for (worst, excess) in worst[*axis].iter_mut().zip(excess.unwrap_or_default()) {
                *worst = if excess > worst.0 { (excess, index) } else { *worst };
            }
        }
        let of_axis = |axis: usize| {
            let (&(_, index), _) = worst[axis].iter().zip(&sizes).find(|(worst, size)| worst.0 > NOISE * **size)?;
            Some(at(axis, &suspects[index].1[0][0]))
        };
        kernel.axes.iter().filter_map(of_axis).collect()
    }

    /// The centre of a smooth cell, and both sides of a switch.
    fn suspects(&mut self, kernel: &Kernel, cell: &Cell, bounds: &mut Bounds) -> Vec<Suspect> {
        let alone = kernel.axes.len() == 1;
        let mut crossings = |axis: usize, fraction: f64| {
            let mut line: Vec<Interval> = cell.sides.iter().map(|side| Interval::point(side.at(fraction))).collect();
            let (side, whole) = (cell.sides[axis], self.region[axis]);
            line[axis] = Interval::new(side.at(-OVERLAP), side.at(1.0 + OVERLAP)).clamp(whole.lower, whole.upper);
            distinct(kernel.argument.crossings(bounds, axis, &line).unwrap_or_default(), whole)
        };
        let point = |fraction: f64| -> Vec<f64> {
            let own = |axis: usize| if kernel.axes.contains(axis) { fraction } else { GENERIC };
            cell.sides.iter().enumerate().map(|(axis, side)| side.at(own(axis))).collect()
        };
        for axis in kernel.axes.iter().filter(|_| alone) {
            self.steps[axis].extend(crossings(axis, 0.5));
        }
        let Some(axis) = cell.crossed else {
            return cell.narrow.iter().map(|axis| (axis, vec![vec![point(0.5)]])).collect();
        };
        // A cusp such as `sqrt(abs(x))` stands out from its neighbours at every degree, and hides nothing.
        if matches!(self.space.problem.graph.node(kernel.node), Node::Call(Function::Abs, _)) {
            return Vec::new();
        }
        // A front that enters through a face is closer to it than any node, but only for a moment.
        let moves = !alone && self.space.problem.domain.time().is_some_and(|time| kernel.axes.contains(time));
        let inside = Interval::new(self.nodes[axis][0], self.nodes[axis][self.nodes[axis].len() - 1]);
        // One line alone may graze a large shape, or cut off its corner.
        let line = |fraction: f64| {
            let found = crossings(axis, fraction).into_iter().filter(|&at| !moves || inside.contains(at));
            let step = BESIDE_SWITCH * self.region[axis].width();
            found.flat_map(|at| [at - step, at + step]).map(|at| moved(point(fraction), axis, at)).collect()
        };
        let lines: Vec<Vec<Vec<f64>>> = [GENERIC, 1.0 - GENERIC].into_iter().map(line).collect();
        if lines.iter().any(Vec::is_empty) { Vec::new() } else { vec![(axis, lines)] }
    }

    /// A singularity on a face is no feature, as `1/r` on the axis, and a logarithm's is too weak to be one.
    fn beside_singularity(&self, kernel: &Kernel, point: &[f64]) -> Vec<Suspect> {
        let step = |axis: usize| BESIDE_SINGULARITY * self.region[axis].width();
        let inside =
            |axis: usize| [-1.0, 1.0].iter().all(|side| self.region[axis].contains(point[axis] + side * step(axis)));
        let weak = matches!(self.space.problem.graph.node(kernel.node), Node::Call(..));
        let axes = kernel.axes.iter().filter(|_| !weak && kernel.axes.iter().all(inside));
        axes.map(|axis| (axis, vec![vec![moved(point.to_vec(), axis, point[axis] + step(axis))]])).collect()
    }

    /// Per expression, how far its value at a point lies outside those at the nodes around it, less their spread.
    fn excess(&mut self, watched: &[NodeId], axis: usize, point: &[f64], sizes: &mut [f64]) -> Vec<f64> {
        let nodes = &self.nodes[axis];
        let next = nodes.partition_point(|&node| node < point[axis]);
        let first = next.saturating_sub(NEIGHBOURS / 2).min(nodes.len().saturating_sub(NEIGHBOURS));
        let mut read = |at: f64| {
            self.values.sample(|other| if other == axis { at } else { point[other] });
            watched.iter().map(|&id| Interval::point(self.values.of(id).centre)).collect::<Vec<_>>()
        };
        let around = &nodes[first..nodes.len().min(first + NEIGHBOURS)];
        let span = Interval::new(around[0], around[around.len() - 1]);
        let by_chance =
            |node: f64| span.lower < node && node < span.upper && (node - point[axis]).abs() < HIT * span.width();
        let seen = around.iter().filter(|&&node| !by_chance(node)).map(|&node| read(node));
        let seen = seen.reduce(|a, b| pairwise(a, b, Interval::hull)).unwrap_or_default();
        let excess = |((seen, value), size): ((Interval, Interval), &mut f64)| {
            let all = seen.hull(value);
            if !all.abs().upper.is_finite() {
                return 0.0;
            }
            *size = size.max(all.abs().upper);
            all.width() - 2.0 * seen.width()
        };
        seen.into_iter().zip(read(point[axis])).zip(sizes).map(excess).collect()
    }

    /// Two steps or kinks with no node between them enclose a feature, whatever else is added to it. So do one and a face.
    fn shared_gap(&self, axis: usize) -> Option<Unseen> {
        let side = self.region[axis];
        let steps = [vec![side.lower], distinct(self.steps[axis].clone(), side), vec![side.upper]].concat();
        let gap = |at: f64| self.nodes[axis].partition_point(|&node| node < at);
        let pair = steps.windows(2).find(|pair| gap(pair[0]) == gap(pair[1]))?;
        Some(Unseen { axis, place: vec![(axis, pair[0].midpoint(pair[1]))] })
    }
}

fn moved(mut point: Vec<f64>, axis: usize, at: f64) -> Vec<f64> {
    point[axis] = at;
    point
}

fn pairwise<T>(a: Vec<T>, b: Vec<T>, join: impl Fn(T, T) -> T) -> Vec<T> {
    a.into_iter().zip(b).map(|(a, b)| join(a, b)).collect()
}
