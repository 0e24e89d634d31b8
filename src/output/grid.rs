//! The equidistant grid that outputs are sampled on.

use super::{Subject, number};
use crate::diagnostics::{Diagnostic, bytes, joined};
use crate::engines::{Evaluator, equidistant};
use crate::language::ir::{Axis, AxisSet, Domain, NodeId};
use crate::numerics::Tensor;

/// By the number of free coordinates: the usual points on each, and the most that a high degree raises them to.
const POINTS: [(usize, usize); 8] =
    [(1, 1), (1001, 20_001), (201, 1001), (51, 101), (21, 31), (11, 11), (7, 7), (4, 4)];

const FRAMES: usize = 61;

/// The copies of a sampled value that are alive while a file is written.
const COPIES: f64 = 3.0;

/// What the user says about the grid.
#[derive(Clone, Debug, Default)]
pub struct Sampling {
    pub points: Option<usize>,
    pub frames: Option<usize>,
    /// Coordinates that are held fixed, by name.
    pub slices: Vec<(String, f64)>,
    pub max_memory: u64,
}

/// The points of each axis. An axis that is not sampled has one.
#[derive(Clone, Debug)]
pub struct Grid(pub Vec<Vec<f64>>);

impl Sampling {
    /// Per axis, the position of its slice.
    pub fn fixed(&self, domain: &Domain) -> Result<Vec<Option<f64>>, Diagnostic> {
        let mut fixed = vec![None; domain.axes.len()];
        for (name, position) in &self.slices {
            let axis = axis_named(domain, name)?;
            if fixed[axis].replace(inside(&domain.axes[axis], *position)?).is_some() {
                return Err(Diagnostic::error("coordinate-twice", format!("`{name}` is given twice")));
            }
        }
        Ok(fixed)
    }

    /// The grid over the free axes among `axes`.
    pub fn grid(&self, subject: &Subject<'_>, axes: AxisSet, fixed: &[Option<f64>]) -> Result<Grid, Diagnostic> {
        let evaluator = subject.evaluator();
        let free = free_axes(axes, fixed);
        let (usual, most) = POINTS[free.len().min(POINTS.len() - 1)];
        let resolving =
            |axis: usize| 2 * evaluator.segments(axis).iter().map(|segment| segment.degree).sum::<usize>() + 1;
        let count = |axis: usize| self.points.unwrap_or_else(|| resolving(axis).clamp(usual, most));
        let scalars = subject.variables.iter().map(|variable| variable.scalars(&subject.problem).len()).sum::<usize>();
        self.check_size(&free.iter().map(count).collect::<Vec<_>>(), scalars)?;
        let points = |(index, axis): (usize, &Axis)| match free.contains(index) {
            true => equidistant(axis.lower, axis.upper, count(index)),
            false => vec![fixed[index].unwrap_or(axis.lower)],
        };
        Ok(Grid(subject.problem.domain.axes.iter().enumerate().map(points).collect()))
    }

    /// The times of an animation or a series.
    pub fn times(&self, time: &Axis) -> Vec<f64> {
        equidistant(time.lower, time.upper, self.frames.unwrap_or(FRAMES))
    }

    /// Refuses a grid on which this many real scalars do not fit into memory.
    pub fn check_size(&self, counts: &[usize], scalars: usize) -> Result<(), Diagnostic> {
        let needed = counts.iter().map(|&count| count as f64).product::<f64>() * scalars as f64 * 8.0 * COPIES;
        if needed <= self.max_memory as f64 {
            return Ok(());
        }
        let shape = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ");
        let (needed, limit) = (bytes(needed), bytes(self.max_memory as f64));
        let message = format!("a grid of {shape} points needs {needed} of memory, and the limit is {limit}");
        Err(Diagnostic::error("grid-too-large", message).help("lower `--grid`, or fix a coordinate with `--slice`"))
    }
}

impl Grid {
    pub fn shape(&self) -> Vec<usize> {
        self.0.iter().map(Vec::len).collect()
    }

    /// The values of an expression, of length 1 along the axes that it does not depend on.
    pub fn sample(&self, evaluator: &Evaluator<'_>, id: NodeId) -> Tensor {
        evaluator.on_grid(id, &self.0.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }
}

/// The axes that no slice holds fixed.
pub fn free_axes(axes: AxisSet, fixed: &[Option<f64>]) -> AxisSet {
    axes.iter().filter(|&axis| fixed[axis].is_none()).collect()
}

pub fn axis_named(domain: &Domain, name: &str) -> Result<usize, Diagnostic> {
    domain.axes.iter().position(|axis| axis.name == name).ok_or_else(|| {
        Diagnostic::error("unknown-coordinate", format!("there is no coordinate `{name}`"))
            .help(format!("the coordinates are {}", joined(domain.axes.iter().map(|axis| &axis.name))))
    })
}

/// A position on the axis. One that misses an end by rounding is that end, and a periodic axis wraps.
pub fn inside(axis: &Axis, position: f64) -> Result<f64, Diagnostic> {
    let (width, slack) = (axis.upper - axis.lower, axis.slack());
    if (axis.lower - slack..=axis.upper + slack).contains(&position) {
        return Ok(position.clamp(axis.lower, axis.upper));
    }
    if axis.periodic && position.is_finite() {
        return Ok(axis.lower + (position - axis.lower).rem_euclid(width));
    }
    let [position, lower, upper] = [position, axis.lower, axis.upper].map(number::exact);
    let message = format!("{0} = {position} is outside the domain, where {0} is in [{lower}, {upper}]", axis.name);
    Err(Diagnostic::error("outside-domain", message))
}
