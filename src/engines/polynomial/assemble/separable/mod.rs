//! The direct inverse of a separable operator: a sum of one-dimensional ones, each diagonalised.

mod data;

use std::rc::Rc;

use faer::Mat;

use self::data::{add_outer, in_modes};
use super::structure::{cuts, has_default_loss, total_order};
use super::{Grid, Space, State};
use crate::engines::polynomial::spectral::{EndCondition, Sturm};
use crate::language::evaluate::evaluate;
use crate::language::ir::{AxisKind, AxisSet, Equation, NodeId, Problem, Target, Term};
use crate::numerics::{Tensor, tensor, vector};

/// Nearer to a resonance than this, four digits are lost, and the general solver judges the problem.
const MOST_RESONANCE: f64 = 1e4;
/// Terms that cancel to this share of the largest do not fix the mean well.
const CANCELLED: f64 = 1e-3;
/// The share of the largest mode up to which an imbalance of sources and fluxes is rounding.
const IMBALANCE: f64 = 1e-12;

type Condition<'a> = (&'a Equation, f64, f64);

/// One real field with `sum a_i u_ii + sum V_i(x_i) u = f`, and on each face `b u + c u_n = g` for numbers b and c.
pub struct Separable<'a> {
    interior: &'a Equation,
    /// Per axis.
    diffusion: Vec<f64>,
    reaction: Option<NodeId>,
    /// Per axis and end, the condition with its `b` and its coefficient of the derivative along the axis.
    faces: Vec<[Option<Condition<'a>>; 2]>,
    /// One more equation, of a single number, that fixes a free constant; and what it gains when that rises by one.
    level: Option<(&'a Equation, f64)>,
}

impl<'a> Separable<'a> {
    pub fn recognise(problem: &'a Problem) -> Option<Self> {
        let (graph, axes) = (&problem.graph, &problem.domain.axes);
        let all: AxisSet = (0..axes.len()).collect();
        let in_space = graph.scalar_axes() == [all] && problem.domain.of_kind(AxisKind::Space) == all;
        if !has_default_loss(problem) || !in_space || !problem.unknowns.is_empty() {
            return None;
        }
        let (mut interior, mut reaction, mut level) = (None, None, None);
        let (mut diffusion, mut faces) = (vec![0.0; axes.len()], vec![[None::<Condition<'a>>; 2]; axes.len()]);
        for equation in &problem.equations {
            if axes.len() > 1 && graph.axes(equation.residual).is_empty() {
                level.replace((equation, gain(problem, equation)?)).is_none().then_some(())?;
                continue;
            }
            let pointwise = |term: &'a Term| match &term.target {
                Target::Field(probe) => Some((probe, term.coefficient)),
                _ => None,
            };
            let terms: Vec<_> = equation.jacobian.iter().map(pointwise).collect::<Option<_>>()?;
            let cut = cuts(terms.first()?.0);
            if terms.iter().any(|(probe, _)| cuts(probe) != cut)
                || cut.len() > 1
                || graph.axes(equation.residual).union(cut) != all
            {
                return None;
            }
            let Some(axis) = cut.iter().next() else {
                interior.replace(equation).is_none().then_some(())?;
                for (probe, coefficient) in terms {
                    match probe.slots.iter().position(|slot| slot.order == 2) {
                        Some(axis) if total_order(probe) == 2 => diffusion[axis] = graph.as_number(coefficient)?,
                        _ => reaction = Some((total_order(probe) == 0).then_some(coefficient)?),
                    }
                }
                continue;
            };
            let (at, mut numbers) = (terms[0].0.slots[axis].at?, [0.0; 2]);
            for (probe, coefficient) in terms {
                (probe.slots[axis].at == Some(at) && probe.slots[axis].order == total_order(probe)).then_some(())?;
                *numbers.get_mut(total_order(probe))? = graph.as_number(coefficient)?;
            }
            let end = [axes[axis].lower, axes[axis].upper].iter().position(|&end| end == at.0)?;
            let is_first = faces[axis][end].replace((equation, numbers[0], numbers[1])).is_none();
            (is_first && !graph.axes(equation.residual).contains(axis)).then_some(())?;
        }
        let closed = axes.iter().zip(&faces).all(|(axis, ends)| ends.iter().all(|end| end.is_none() == axis.periodic));
        let elliptic = diffusion.iter().all(|&a| a * diffusion[0].signum() > 0.0);
        let floats = reaction.is_none() && faces.iter().flatten().flatten().all(|&(_, value, _)| value == 0.0);
        let applies = floats == level.is_some() && closed && elliptic && problem.is_affine();
        applies.then_some(Self { interior: interior?, diffusion, reaction, faces, level })
    }

    /// The coefficients, and how much the softest mode magnifies rounding.
    /// `None` near a resonance, or if the reaction is no such sum.
    pub fn solve(&self, space: &Space<'_>) -> Option<(State, f64)> {
        let (rank, counts) = (space.rank(), space.counts());
        let rest = State { scalars: vec![tensor::scalar(rank, 0.0)], unknowns: Vec::new() };
        let grid = Grid { space, counts: &counts, state: &rest };
        // On the reference box the equation is `sum stiffness (-u_ss + V u) + constant u = -residual at rest`.
        let stiffness: Vec<f64> =
            (0..rank).map(|axis| -self.diffusion[axis] / space.bases[axis].half_width().powi(2)).collect();
        let (constant, potentials) = self.potentials(&grid)?;
        let mut sturms: Vec<(_, Rc<Sturm>)> = Vec::new();
        for (axis, potential) in potentials.into_iter().enumerate() {
            let potential =
                potential.map(|line| line.iter().map(|value| value / stiffness[axis]).collect::<Vec<f64>>());
            let key = (space.bases[axis].size(), self.ends(space, axis), potential);
            let known = sturms.iter().find(|(known, _)| *known == key).map(|(_, sturm)| sturm.clone());
            let sturm = known.or_else(|| diagonalise(space, axis, key.1, key.2.as_deref()).map(Rc::new))?;
            sturms.push((key, sturm));
        }
        let sturms: Vec<Rc<Sturm>> = sturms.into_iter().map(|(_, sturm)| sturm).collect();
        let mut modes = in_modes(&grid, &sturms, self.interior.residual, None, -1.0);
        // Where no condition holds the field along an axis, large sources and fluxes may have to cancel across it.
        let loose = self.faces.iter().any(|ends| ends.iter().flatten().all(|&(_, _, slope)| slope != 0.0));
        let (mut lifted, mut load) = (Vec::new(), if loose { tensor::largest(tensor::flat(&modes)) } else { 0.0 });
        for (axis, end) in (0..rank).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let Some((equation, value, slope)) = self.faces[axis][end] else { continue };
            let divisor = if slope == 0.0 { value } else { [-slope, slope][end] / space.bases[axis].half_width() };
            let data = in_modes(&grid, &sturms, equation.residual, Some(axis), -divisor.recip());
            let mut loads = vector::scaled(stiffness[axis], sturms[axis].loads[end].clone());
            loads.resize(space.bases[axis].size(), 0.0);
            add_outer(&mut modes, axis, &loads, &data);
            if loose && slope != 0.0 {
                load = load.max(stiffness[axis].abs() * tensor::largest(tensor::flat(&data)));
            }
            lifted.extend(sturms[axis].lifts[end].map(|position| (axis, position, data)));
        }
        let line = |axis: usize| {
            let mut line: Vec<f64> = sturms[axis].eigenvalues.iter().map(|value| value * stiffness[axis]).collect();
            line.resize(space.bases[axis].size(), f64::INFINITY.copysign(stiffness[axis]));
            line
        };
        let mut lines: Vec<Vec<f64>> = (0..rank).map(line).collect();
        if self.level.is_some() {
            drop_constant(&mut modes, &mut lines)?;
        }
        let nearest = divide(tensor::flat_mut(&mut modes), &lines, constant, self.level.is_some());
        lifted.into_iter().for_each(|(axis, at, data)| set_across(&mut modes, axis, at, &data));
        let softest = stiffness.iter().map(|value| value.abs()).fold(f64::INFINITY, f64::min);
        let resonance = Some((softest + constant.abs()) / nearest).filter(|resonance| *resonance < MOST_RESONANCE)?;
        let functions: Vec<_> = sturms.iter().map(|sturm| Some(sturm.functions.as_ref())).collect();
        let mut state = State { scalars: vec![tensor::along_each(&functions, &modes)], unknowns: Vec::new() };
        if let Some((equation, gain)) = self.level {
            let missed = evaluate(&space.problem.graph, equation.residual, &Grid { state: &state, ..grid }).sum();
            tensor::flat_mut(&mut state.scalars[0])[0] -= missed / gain * 2f64.powi(rank as i32).sqrt();
        }
        let cancelled = if load > 0.0 { 0.5 * load / tensor::largest(tensor::flat(&modes)) / nearest } else { 0.0 };
        Some((state, resonance.max(cancelled)))
    }

    fn ends(&self, space: &Space<'_>, axis: usize) -> Option<[EndCondition; 2]> {
        let end = |end: usize| {
            let (_, value, slope) = self.faces[axis][end]?;
            // Adding zero makes a negative zero plain.
            let ratio = value / [-slope, slope][end] * space.bases[axis].half_width() + 0.0;
            Some(if slope == 0.0 { EndCondition::Fixed } else { EndCondition::Robin(ratio) })
        };
        Some([end(0)?, end(1)?])
    }

    /// The reaction as a constant plus a function of each axis, if to rounding it is one.
    fn potentials(&self, grid: &Grid<'_>) -> Option<(f64, Vec<Option<Vec<f64>>>)> {
        let rank = grid.space.rank();
        let mut rest =
            self.reaction.map_or_else(|| tensor::scalar(rank, 0.0), |id| evaluate(&grid.space.problem.graph, id, grid));
        let (size, shape) = (tensor::largest(tensor::flat(&rest)), rest.shape().to_vec());
        let centre: Vec<usize> = shape.iter().map(|length| length / 2).collect();
        let constant = rest[centre.as_slice()];
        let at = |axis: usize, node: usize| [&centre[..axis], &[node], &centre[axis + 1..]].concat();
        let line = |axis: usize| {
            (shape[axis] > 1).then(|| (0..shape[axis]).map(|node| rest[at(axis, node).as_slice()] - constant).collect())
        };
        let lines: Vec<Option<Vec<f64>>> = (0..rank).map(line).collect();
        for (axis, line) in lines.iter().enumerate().filter_map(|(axis, line)| Some((axis, line.clone()?))) {
            rest -= &tensor::line(rank, axis, line);
        }
        rest.iter().all(|value| (value - constant).abs() <= 16.0 * f64::EPSILON * size).then_some((constant, lines))
    }
}

/// How much an equation of one number changes when the field rises by one, if plain numbers tell and it does.
fn gain(problem: &Problem, equation: &Equation) -> Option<f64> {
    let graph = &problem.graph;
    let of_term = |term: &Term| {
        let length = |axis: usize| problem.domain.axes[axis].upper - problem.domain.axes[axis].lower;
        let weight = match &term.target {
            Target::Integral { axes, kernel, .. } => {
                graph.as_number(*kernel)? * axes.iter().map(length).product::<f64>()
            }
            _ => 1.0,
        };
        (total_order(term.target.probe()?) == 0).then_some(weight * graph.as_number(term.coefficient)?)
    };
    let gains: Vec<f64> = equation.jacobian.iter().map(of_term).collect::<Option<_>>()?;
    Some(gains.iter().sum::<f64>()).filter(|gain| gain.is_normal() && gain.abs() > CANCELLED * tensor::largest(&gains))
}

/// Takes the constant out of the right side, and makes its eigenvalue exactly zero along each axis.
/// `None` unless the sources balance the fluxes to rounding.
fn drop_constant(modes: &mut Tensor, lines: &mut [Vec<f64>]) -> Option<()> {
    let lowest = |line: &Vec<f64>| (0..line.len()).min_by(|&a, &b| line[a].abs().total_cmp(&line[b].abs()));
    let constant: Vec<usize> = lines.iter().map(lowest).collect::<Option<_>>()?;
    lines.iter_mut().zip(&constant).for_each(|(line, &mode)| line[mode] = 0.0);
    let size = tensor::largest(tensor::flat(modes));
    (std::mem::take(&mut modes[constant.as_slice()]).abs() <= IMBALANCE * size).then_some(())
}

fn diagonalise(
    space: &Space<'_>,
    axis: usize,
    ends: Option<[EndCondition; 2]>,
    potential: Option<&[f64]>,
) -> Option<Sturm> {
    let basis = &space.bases[axis];
    let Some(line) = potential else { return Sturm::new(basis, ends, None, 0.0) };
    let values = space.store.values(basis, line.len(), 0);
    let weighted = Mat::from_fn(values.nrows(), values.ncols(), |node, k| line[node] * values[(node, k)]);
    let matrix = tensor::product(Mat::as_ref(&space.projection(axis, line.len())), weighted.as_ref());
    let even =
        line.iter().zip(line.iter().rev()).all(|(a, b)| (a - b).abs() <= 8.0 * f64::EPSILON * tensor::largest(line));
    Sturm::new(basis, ends, Some((matrix.as_ref(), even)), line.iter().copied().fold(0.0, f64::min))
}

/// Sets the values at one position along `axis`. On many short axes, ndarray's `assign` is slow.
fn set_across(target: &mut Tensor, axis: usize, at: usize, across: &Tensor) {
    let (length, stride) = (target.shape()[axis], target.shape()[axis + 1..].iter().product::<usize>());
    let slabs = tensor::flat_mut(target).chunks_mut(length * stride).zip(tensor::flat(across).chunks(stride));
    slabs.for_each(|(slab, values)| slab[at * stride..][..stride].copy_from_slice(values));
}

/// Divides by the Kronecker sum of the lines, and gives its entry that is nearest to zero.
/// If the field `floats`, the zero of its constant stays zero and does not count.
fn divide(values: &mut [f64], lines: &[Vec<f64>], constant: f64, floats: bool) -> f64 {
    let sum = |lines: &[Vec<f64>], start: f64| {
        lines.iter().fold(vec![start], |sums, line| {
            sums.iter().flat_map(|sum| line.iter().map(move |entry| sum + entry)).collect()
        })
    };
    let (outer, inner) = lines.split_at(lines.len() - (lines.len() / 2).max(1));
    let (mut inner, outer) = (sum(inner, 0.0), sum(outer, constant));
    tensor::for_each_chunk(values, inner.len(), |index, run| {
        run.iter_mut().zip(&inner).for_each(|(value, entry)| *value /= (outer[index] + entry) + f64::MIN_POSITIVE);
    });
    inner.sort_unstable_by(f64::total_cmp);
    let nearest = |start: &f64| {
        let above = inner.partition_point(|entry| start + entry < 0.0);
        let sizes = inner[above.saturating_sub(1)..].iter().take(3).map(|entry| (start + entry).abs());
        sizes.filter(|&size| size > 0.0 || !floats).fold(f64::INFINITY, f64::min)
    };
    outer.iter().map(nearest).fold(f64::INFINITY, f64::min)
}
