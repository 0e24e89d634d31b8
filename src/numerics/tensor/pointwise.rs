//! Operations entry by entry, in which a tensor repeats along the axes where its length is 1.

use super::threads::{CHUNK, ENTRY_WORK, for_each_chunk, is_shared};
use super::{Tensor, flat, flat_mut, from_vec};

/// Row-major values and their shape.
type Operand<'a> = (&'a [f64], &'a [usize]);

/// `operation` on each pair of entries.
pub fn combine(left: &Tensor, right: &Tensor, operation: impl Fn(f64, f64) -> f64 + Sync) -> Tensor {
    let shape: Vec<usize> = left.shape().iter().zip(right.shape()).map(|(&a, &b)| if a == 1 { b } else { a }).collect();
    let mut values = vec![0.0; shape.iter().product()];
    merge(&mut values, &shape, (flat(left), left.shape()), right, |_, a, b| operation(a, b));
    from_vec(&shape, values)
}

pub fn times(left: &Tensor, right: &Tensor) -> Tensor {
    combine(left, right, |a, b| a * b)
}

/// [`combine`] in place, on values of a `shape` that `right` fits into.
pub fn update(values: &mut [f64], shape: &[usize], right: &Tensor, operation: impl Fn(f64, f64) -> f64 + Sync) {
    for_each_run(values, shape, [(flat(right), right.shape())], &|run, [right]| match right {
        &[b] => run.iter_mut().for_each(|a| *a = operation(*a, b)),
        _ => run.iter_mut().zip(right).for_each(|(a, &b)| *a = operation(*a, b)),
    });
}

/// [`update`] with two operands.
pub fn merge(
    values: &mut [f64],
    shape: &[usize],
    left: Operand<'_>,
    right: &Tensor,
    operation: impl Fn(f64, f64, f64) -> f64 + Sync,
) {
    for_each_run(values, shape, [left, (flat(right), right.shape())], &|run, operands| match operands {
        [&[a], &[b]] => run.iter_mut().for_each(|to| *to = operation(*to, a, b)),
        [&[a], b] => run.iter_mut().zip(b).for_each(|(to, &b)| *to = operation(*to, a, b)),
        [a, &[b]] => run.iter_mut().zip(a).for_each(|(to, &a)| *to = operation(*to, a, b)),
        [a, b] => run.iter_mut().zip(a).zip(b).for_each(|((to, &a), &b)| *to = operation(*to, a, b)),
    });
}

/// [`update`] for plain vectors. `source` may be the longer one.
pub fn zip(target: &mut [f64], source: &[f64], operation: impl Fn(f64, f64) -> f64 + Sync) {
    for_each_chunk(target, CHUNK, |index, run| {
        run.iter_mut().zip(&source[index * CHUNK..]).for_each(|(a, &b)| *a = operation(*a, b));
    });
}

/// The sum of two tensors, of which the second fits into the first.
pub fn sum(mut left: Tensor, right: Tensor) -> Tensor {
    let shape = left.shape().to_vec();
    update(flat_mut(&mut left), &shape, &right, |a, b| a + b);
    left
}

/// The tensor repeated to fill `shape`.
pub fn spread(tensor: Tensor, shape: &[usize]) -> Tensor {
    if tensor.shape() == shape {
        return tensor;
    }
    let mut result = Tensor::zeros(shape);
    update(flat_mut(&mut result), shape, &tensor, |_, value| value);
    result
}

/// Walks `shape` in the longest runs along which each operand is either contiguous or constant.
fn for_each_run<const N: usize>(
    values: &mut [f64],
    shape: &[usize],
    operands: [Operand<'_>; N],
    visit: &(impl Fn(&mut [f64], [&[f64]; N]) + Sync),
) {
    if values.is_empty() {
        return;
    }
    if let Some(axis) = shape.iter().position(|&length| length > 1).filter(|_| is_shared(ENTRY_WORK * values.len())) {
        let half = |values: &mut [f64], start: usize, length: usize| {
            let cut = |shape: &[usize]| [&shape[..axis], &[shape[axis].min(length)], &shape[axis + 1..]].concat();
            let shapes = operands.map(|(_, shape)| cut(shape));
            let part = |side: usize| {
                let (values, shape) = operands[side];
                let skipped = if shape[axis] == 1 { 0 } else { start * shape[axis + 1..].iter().product::<usize>() };
                (&values[skipped..], &shapes[side][..])
            };
            for_each_run(values, &cut(shape), std::array::from_fn(part), visit);
        };
        let middle = shape[axis] / 2;
        let (first, second) = values.split_at_mut(values.len() / shape[axis] * middle);
        rayon::join(|| half(first, 0, middle), || half(second, middle, shape[axis] - middle));
        return;
    }
    let pattern = |axis: usize| operands.map(|(_, shape)| shape[axis] != 1);
    let inner = (0..shape.len()).rev().find(|&axis| shape[axis] != 1).map(pattern);
    let split = (0..shape.len()).rev().find(|&a| shape[a] != 1 && Some(pattern(a)) != inner).map_or(0, |a| a + 1);
    let lengths = operands.map(|(_, shape)| shape[split..].iter().product::<usize>());
    let strides: Vec<[usize; N]> = (0..split)
        .map(|axis| operands.map(|(_, of)| if of[axis] == 1 { 0 } else { of[axis + 1..].iter().product() }))
        .collect();
    let (mut index, mut starts) = (vec![0; split], [0; N]);
    for run in values.chunks_mut(shape[split..].iter().product()) {
        visit(run, std::array::from_fn(|side| &operands[side].0[starts[side]..starts[side] + lengths[side]]));
        for axis in (0..split).rev() {
            index[axis] += 1;
            starts = std::array::from_fn(|side| starts[side] + strides[axis][side]);
            if index[axis] < shape[axis] {
                break;
            }
            index[axis] = 0;
            starts = std::array::from_fn(|side| starts[side] - strides[axis][side] * shape[axis]);
        }
    }
}
