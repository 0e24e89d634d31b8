//! Sources and boundary values in the eigenfunctions of each axis.

use std::rc::Rc;

use faer::{Mat, MatRef};

use crate::engines::polynomial::assemble::Grid;
use crate::engines::polynomial::spectral::Sturm;
use crate::language::evaluate::evaluate;
use crate::language::ir::{AxisSet, Graph, NodeId};
use crate::numerics::tensor::{self, Tensor, times};
use crate::numerics::vector;

/// The most products of factors that an expression is split into.
const MOST_PRODUCTS: usize = 16;

/// An expression as a sum of products, each a list of factors, with sums over several axes multiplied out.
fn products(graph: &Graph, id: NodeId) -> Vec<Vec<NodeId>> {
    let (summands, factors) = (graph.summands(id), graph.factors(id));
    let expanded = if graph.axes(id).len() < 2 || (summands.len() < 2 && factors.len() < 2) {
        Vec::new()
    } else if summands.len() > 1 {
        summands.into_iter().flat_map(|summand| products(graph, summand)).collect()
    } else {
        factors.into_iter().fold(vec![Vec::new()], |done: Vec<Vec<NodeId>>, factor| {
            let next = if done.len() > MOST_PRODUCTS { vec![vec![factor]] } else { products(graph, factor) };
            let joined = |first: &Vec<NodeId>, second: &Vec<NodeId>| [&first[..], second].concat();
            done.iter().flat_map(|first| next.iter().map(move |second| joined(first, second))).collect()
        })
    };
    if (1..=MOST_PRODUCTS).contains(&expanded.len()) { expanded } else { vec![vec![id]] }
}

/// `scale` times an expression at rest, in the functions of each axis but that of its `face`.
/// Factors along different axes are transformed apart, and so never meet on the grid.
pub fn in_modes(grid: &Grid<'_>, sturms: &[Rc<Sturm>], id: NodeId, face: Option<usize>, scale: f64) -> Tensor {
    let (space, rank) = (grid.space, sturms.len());
    let axes: AxisSet = (0..rank).filter(|&axis| Some(axis) != face).collect();
    let in_steps = |values: Tensor, axis: usize, position: usize| {
        let (sturm, count) = (&sturms[axis], grid.counts[axis]);
        let (projection, sampling) = (space.projection(axis, count), space.store.values(&space.bases[axis], count, 0));
        let solve = |inverse: &Mat<f64>, matrix: &Mat<f64>, values: Tensor| {
            let first = tensor::along(inverse.as_ref(), &values, position);
            if face.is_none() {
                return first;
            }
            // Data on a face become part of the solution, so for them each inverse is refined.
            let mut missed = tensor::along(matrix.as_ref(), &first, position);
            tensor::zip(tensor::flat_mut(&mut missed), tensor::flat(&values), |met, wanted| wanted - met);
            tensor::sum(first, tensor::along(inverse.as_ref(), &missed, position))
        };
        solve(&sturm.inverse, &sturm.functions, solve(&projection, &sampling, values))
    };
    let varying = |values: &Tensor| (0..rank).filter(|&axis| values.shape()[axis] > 1).collect::<AxisSet>();
    let transform = |values: Tensor| {
        // On many lines it pays to find an axis's whole map first.
        let whole = |axis: usize| {
            let count = values.shape()[axis];
            (count > 1 && values.len() >= 8 * count * count)
                .then(|| in_steps(ndarray::Array2::eye(count).into_dyn(), axis, 0))
        };
        let wholes: Vec<Option<Tensor>> = (0..rank).map(whole).collect();
        let maps = wholes.iter().map(|whole| {
            whole.as_ref().map(|map| MatRef::from_row_major_slice(tensor::flat(map), map.shape()[0], map.shape()[1]))
        });
        let others = varying(&values).iter().filter(|&axis| wholes[axis].is_none());
        let values = if wholes.iter().any(Option::is_some) {
            tensor::along_each(&maps.collect::<Vec<_>>(), &values)
        } else {
            values
        };
        others.fold(values, |values, axis| in_steps(values, axis, axis))
    };
    let mut total: Option<Tensor> = None;
    for product in products(&space.problem.graph, id) {
        let factors: Vec<Tensor> =
            product.into_iter().map(|factor| evaluate(&space.problem.graph, factor, grid)).collect();
        if factors.iter().any(|factor| tensor::flat(factor) == [0.0]) {
            continue;
        }
        let covered = factors.iter().map(varying).fold(AxisSet::default(), AxisSet::union);
        let ones = |axis: usize| tensor::line(rank, axis, vec![1.0; grid.counts[axis]]);
        let mut groups: Vec<Tensor> = axes.iter().filter(|&axis| !covered.contains(axis)).map(ones).collect();
        for factor in factors {
            let (joined, apart): (Vec<_>, Vec<_>) =
                groups.into_iter().partition(|g| !varying(g).intersection(varying(&factor)).is_empty());
            groups = apart;
            groups.push(joined.iter().fold(factor, |done, group| times(&done, group)));
        }
        groups.sort_by_key(|group| std::cmp::Reverse(varying(group).iter().next().unwrap_or(rank)));
        let mut transformed: Vec<Tensor> = groups.into_iter().map(transform).collect();
        // The product with the first axis is the only one of full size, so it goes straight into the sum.
        let first = transformed.pop_if(|group| varying(group).len() == 1);
        let rest = transformed.iter().fold(tensor::scalar(rank, scale), |done, group| times(&done, group));
        let first = first.as_ref().and_then(|line| Some((varying(line).iter().next()?, line)));
        total = Some(match (total, first) {
            (None, None) => rest,
            (None, Some((_, line))) => times(line, &rest),
            (Some(total), None) => tensor::sum(total, rest),
            (Some(mut total), Some((axis, line))) => {
                add_outer(&mut total, axis, tensor::flat(line), &rest);
                total
            }
        });
    }
    total.unwrap_or_else(|| Tensor::zeros(space.shape(axes)))
}

/// Adds the product of a line along `axis` and values across it.
pub fn add_outer(target: &mut Tensor, axis: usize, line: &[f64], across: &Tensor) {
    let (length, stride) = (line.len(), target.shape()[axis + 1..].iter().product::<usize>());
    let (target, across) = (tensor::flat_mut(target), tensor::flat(across));
    match stride {
        _ if across.iter().all(|&value| value == 0.0) => {}
        1 => tensor::for_each_chunk(target, length, |index, run| vector::add(run, across[index], line)),
        _ => tensor::for_each_chunk(target, stride, |index, run| {
            vector::add(run, line[index % length], &across[index / length * stride..])
        }),
    }
}
