//! Branch and bound for the boxes in which a kernel changes faster than a grid can follow.
//!
//! A box is dropped once bounds show that the argument stays within the kernel's own scale over any stretch that the
//! grid resolves. Otherwise it is halved until the argument does so over the box itself. The tests are absolute, so
//! bounds that are too wide cost more boxes and change no conclusion.

use super::kernel::{Kernel, Kind};
use super::{Bounds, Interval};
use crate::language::ir::{AxisSet, Graph};

/// The most boxes for a kernel of one axis, and of several. A peak takes about 100 along one, and 10,000 along three.
const MOST_BOXES: [usize; 2] = [1 << 19, 1 << 15];
/// `exp(-FADED)` is below rounding.
const FADED: f64 = 40.0;
/// The change of an argument of size 1 over which 16 Gauss nodes integrate `exp(-x^2)` or `tanh` to rounding.
const UNIT_CHANGE: f64 = 2.0;

/// What a search found.
pub struct Finding {
    pub kernel: Kernel,
    pub cells: Vec<Cell>,
    pub end: Ending,
}

/// A box on which the kernel is smooth, or which the surface of a switch crosses once.
pub struct Cell {
    pub sides: Vec<Interval>,
    /// The axes along which it is too short for the grid.
    pub narrow: AxisSet,
    /// An axis along which the argument of a switch is monotone.
    pub crossed: Option<usize>,
}

pub enum Ending {
    Complete,
    /// The cells hold all of a front, but only part of its inner structure.
    Front,
    /// The argument is singular at this point, at every scale. No cells are kept.
    Singular(Vec<f64>),
    /// The boxes ran out at this point.
    Exhausted(Vec<f64>),
}

/// The length that a grid resolves along an axis, within an interval of it.
pub type Resolved<'a> = &'a dyn Fn(usize, Interval) -> f64;

impl Finding {
    /// Searches `region`, a part of the domain `whole`.
    pub fn new(graph: &Graph, kernel: Kernel, whole: &[Interval], region: &[Interval], resolved: Resolved<'_>) -> Self {
        let mut bounds = Bounds::new(graph, &kernel.roots());
        bounds.enclose(whole);
        let overall = kernel.argument.range(&bounds, whole);
        let axes: Vec<usize> = kernel.axes.iter().filter(|&axis| region[axis].width() > 0.0).collect();
        let mut search = Search { kernel: &kernel, kind: kernel.kind, bounds, overall, axes, region, resolved };
        let (mut cells, mut end) = search.run();
        // A thin front along a curve takes too many boxes. It is then followed as the jump that the grid takes it for.
        if matches!(end, Ending::Exhausted(_)) && overall.lower < -FADED && overall.upper > FADED {
            search.kind = Kind::Switch;
            if let (crossed, Ending::Complete) = search.run() {
                // Only the direction across the front counts. A line that grazes it meets what looks like a peak.
                for cell in &mut cells {
                    let share = |axis: usize| cell.sides[axis].width() / region[axis].width();
                    cell.narrow =
                        cell.narrow.iter().min_by(|&a, &b| share(a).total_cmp(&share(b))).into_iter().collect();
                }
                cells.extend(crossed);
                end = Ending::Front;
            }
        }
        Self { kernel, cells, end }
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty() && matches!(self.end, Ending::Complete)
    }

    /// Whether there is something that the grid cannot follow.
    pub fn is_narrow(&self) -> bool {
        matches!(self.end, Ending::Exhausted(_)) || self.cells.iter().any(|cell| !cell.narrow.is_empty())
    }

    /// The sides along an axis of the cells that are narrow along it.
    pub fn pieces(&self, axis: usize) -> impl Iterator<Item = Interval> {
        self.cells.iter().filter(move |cell| cell.narrow.contains(axis)).map(move |cell| cell.sides[axis])
    }
}

struct Search<'a> {
    kernel: &'a Kernel,
    kind: Kind,
    bounds: Bounds,
    /// Of the argument over the whole domain.
    overall: Interval,
    axes: Vec<usize>,
    region: &'a [Interval],
    resolved: Resolved<'a>,
}

enum Decision {
    Drop,
    Keep(Option<usize>),
    Halve,
}

impl Search<'_> {
    /// Depth first, which meets a singular curve before it spends the boxes along it.
    fn run(&mut self) -> (Vec<Cell>, Ending) {
        let (mut cells, mut pending) = (Vec::new(), vec![self.region.to_vec()]);
        let centre = |sides: &[Interval]| sides.iter().map(|side| side.middle()).collect();
        let mut left = MOST_BOXES[usize::from(self.axes.len() > 1)];
        while let Some(mut sides) = pending.pop() {
            if left == 0 {
                return (cells, Ending::Exhausted(centre(&sides)));
            }
            left -= 1;
            self.bounds.enclose(&sides);
            let is_narrow = |&axis: &usize| sides[axis].width() < (self.resolved)(axis, sides[axis]);
            let narrow: AxisSet = self.axes.iter().copied().filter(is_narrow).collect();
            match self.judge(&sides, narrow) {
                Decision::Keep(crossed) if crossed.is_some() || !narrow.is_empty() => {
                    cells.push(Cell { sides, narrow, crossed })
                }
                Decision::Keep(_) | Decision::Drop => {}
                Decision::Halve => match self.axis_to_halve(&sides) {
                    Some(axis) => {
                        let (side, mut upper) = (sides[axis], sides.clone());
                        (sides[axis].upper, upper[axis].lower) = (side.middle(), side.middle());
                        pending.extend([upper, sides]);
                    }
                    // On a line the search can pass a jump, or a singularity that the kernel keeps bounded.
                    None if self.axes.len() == 1
                        && (!matches!(self.kind, Kind::Pole | Kind::ComplexPole(_))
                            || self.kernel.argument.jumps(&self.bounds)) => {}
                    None => return (Vec::new(), Ending::Singular(centre(&sides))),
                },
            }
        }
        (cells, Ending::Complete)
    }

    fn judge(&self, sides: &[Interval], narrow: AxisSet) -> Decision {
        let (bounds, argument) = (&self.bounds, self.kernel.argument);
        if self.kernel.guards.iter().any(|&(condition, wanted)| bounds.of(condition).range.truth() == Some(!wanted)) {
            return Decision::Drop;
        }
        // The surface of a jump within the argument belongs to the kernel of that jump.
        let mut moving = self.axes.iter().filter(|&&axis| argument.slope(bounds, axis) != Interval::ZERO);
        if self.axes.len() > 1 && argument.jumps(bounds) && moving.all(|&axis| narrow.contains(axis)) {
            return Decision::Drop;
        }
        let range = argument.range(bounds, sides);
        let change = |axis: usize| (argument.slope(bounds, axis) * (self.resolved)(axis, sides[axis])).abs();
        if self.kind == Kind::Switch {
            let monotone = self.axes.iter().copied().filter(|&axis| !argument.slope(bounds, axis).contains(0.0));
            let steepest = monotone.max_by(|&a, &b| change(a).lower.total_cmp(&change(b).lower));
            return match steepest {
                _ if range.lower > 0.0 || range.upper <= 0.0 => Decision::Drop,
                Some(axis) => Decision::Keep(Some(axis)),
                None if range.lower == 0.0 => Decision::Drop,
                None => Decision::Halve,
            };
        }
        let scale = self.scale(range);
        if self.axes.iter().all(|&axis| change(axis).upper <= scale) {
            Decision::Drop
        } else if range.width() <= scale {
            Decision::Keep(None)
        } else {
            Decision::Halve
        }
    }

    /// The change of the argument, within `range`, over which the kernel is as smooth as a polynomial of low degree.
    /// It is infinite where the kernel has faded or levelled off.
    fn scale(&self, range: Interval) -> f64 {
        let (size, overall) = (range.abs(), self.overall.abs());
        // `depth` is how far the logarithm of the kernel is below its top. Fewer digits matter further down.
        let exponential = |depth: f64| if depth > FADED { f64::INFINITY } else { UNIT_CHANGE + depth };
        match self.kind {
            Kind::Exponential => {
                let overflows = self.overall.upper > f64::MAX.ln() || self.overall.upper < f64::MIN_POSITIVE.ln();
                let below_top = if overflows { f64::INFINITY } else { self.overall.upper - range.upper };
                exponential(size.lower.min(below_top.max(0.0)))
            }
            Kind::Levelling => exponential(size.lower),
            Kind::Algebraic => UNIT_CHANGE + size.lower,
            Kind::Pole if overall.lower > 0.0 && size.lower > overall.lower * FADED.exp() => f64::INFINITY,
            Kind::Pole | Kind::Switch => size.lower,
            Kind::ComplexPole(other) => size.lower.hypot(self.bounds.of(other).range.abs().lower),
            Kind::Power(exponent) => {
                let (here, top) =
                    if exponent > 0.0 { (size.upper, overall.upper) } else { (size.lower, overall.lower) };
                // The bound on the top may be too high, and the base of a high power mostly peaks at 1.
                let depth = |top: f64| (exponent * (top / here).ln()).abs();
                let passes_one = if size.contains(1.0) { 0.0 } else { depth(1.0) };
                let scale = exponential(depth(top).min(passes_one));
                if scale.is_finite() { scale * size.lower / exponent.abs() } else { scale }
            }
        }
    }

    /// The axis along which the argument changes most. `None` if its side is down to rounding.
    fn axis_to_halve(&self, sides: &[Interval]) -> Option<usize> {
        let rank = |axis: usize| {
            let change = (self.kernel.argument.slope(&self.bounds, axis) * sides[axis].width()).abs().upper;
            (change, sides[axis].width() / self.region[axis].width())
        };
        let order = |a: (f64, f64), b: (f64, f64)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1));
        let axis = self.axes.iter().copied().max_by(|&a, &b| order(rank(a), rank(b)))?;
        (sides[axis].width() > 4.0 * f64::EPSILON * self.region[axis].abs().upper).then_some(axis)
    }
}
