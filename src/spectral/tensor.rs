//! Row-major tensors, and the product with a matrix along one axis.

use std::borrow::Borrow;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use ndarray::{ArrayD, IxDyn, Slice};
use rayon::prelude::*;

/// Always in standard layout, with one dimension per axis of the domain: of length 1 where nothing varies.
pub type Tensor = ArrayD<f64>;

/// Multiplications below which handing work to another thread costs more than it gains.
const PARALLEL_WORK: usize = 4_000_000;

const LARGE_TENSOR: usize = 15_000;

pub fn from_vec(shape: &[usize], values: Vec<f64>) -> Tensor {
    Tensor::from_shape_vec(IxDyn(shape), values).expect("the values fill the shape")
}

/// One number, as a tensor over `rank` axes.
pub fn scalar(rank: usize, value: f64) -> Tensor {
    Tensor::from_elem(vec![1; rank], value)
}

/// Values that vary along `axis` alone.
pub fn line(rank: usize, axis: usize, values: Vec<f64>) -> Tensor {
    let mut shape = vec![1; rank];
    shape[axis] = values.len();
    from_vec(&shape, values)
}

pub fn flat(tensor: &Tensor) -> &[f64] {
    tensor.as_slice().expect("tensors are in standard layout")
}

pub fn flat_mut(tensor: &mut Tensor) -> &mut [f64] {
    tensor.as_slice_mut().expect("tensors are in standard layout")
}

/// The largest magnitude; NaN if there is one.
pub fn largest(values: &[f64]) -> f64 {
    // Separate lanes let the loop use vector instructions. Only a NaN or an infinity spoils a sum of zeros.
    let (mut highest, mut zeros, chunks) = ([0.0f64; 8], [0.0f64; 8], values.chunks_exact(8));
    let rest = chunks.remainder();
    for chunk in chunks {
        for lane in 0..8 {
            highest[lane] = if chunk[lane].abs() > highest[lane] { chunk[lane].abs() } else { highest[lane] };
            zeros[lane] += 0.0 * chunk[lane];
        }
    }
    let candidates = if zeros == [0.0; 8] { highest.iter().chain(rest) } else { values.iter().chain(rest) };
    // The bits of non-negative floats order as integers do, with NaN on top.
    f64::from_bits(candidates.map(|value| value.abs().to_bits()).max().unwrap_or(0))
}

/// The position of a row-major offset along each axis.
pub fn unravel(mut offset: usize, shape: &[usize]) -> Vec<usize> {
    let mut index = vec![0; shape.len()];
    for (position, &length) in index.iter_mut().zip(shape).rev() {
        (*position, offset) = (offset % length, offset / length);
    }
    index
}

/// The leading corner of a tensor, padded with zeros.
pub fn resized(tensor: &Tensor, shape: &[usize]) -> Tensor {
    let mut result = Tensor::zeros(shape);
    let common = |axis: ndarray::AxisDescription| Slice::from(..shape[axis.axis.0].min(tensor.shape()[axis.axis.0]));
    result.slice_each_axis_mut(common).assign(&tensor.slice_each_axis(common));
    result
}

/// How to run a dense kernel of this many multiplications.
pub fn parallelism(work: usize) -> Par {
    if work >= PARALLEL_WORK && rayon::current_num_threads() > 1 { Par::rayon(0) } else { Par::Seq }
}

/// Visits the numbered runs of `length` values, on several threads if there are enough values.
pub fn for_each_chunk(values: &mut [f64], length: usize, visit: impl Fn(usize, &mut [f64]) + Sync) {
    if parallelism(32 * values.len()) == Par::Seq {
        values.chunks_mut(length).enumerate().for_each(|(index, chunk)| visit(index, chunk));
    } else {
        values.par_chunks_mut(length).enumerate().for_each(|(index, chunk)| visit(index, chunk));
    }
}

/// The product of two matrices, on one thread unless it is large.
pub fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut result = Mat::zeros(left.nrows(), right.ncols());
    matmul(&mut result, Accum::Replace, left, right, 1.0, parallelism(left.nrows() * left.ncols() * right.ncols()));
    result
}

/// `matrix` times the tensor along `axis`.
pub fn along(matrix: MatRef<'_, f64>, tensor: &Tensor, axis: usize) -> Tensor {
    let mut shape = tensor.shape().to_vec();
    shape[axis] = matrix.nrows();
    let mut result = Tensor::zeros(shape.as_slice());
    multiply(matrix, flat(tensor), shape[axis + 1..].iter().product(), flat_mut(&mut result), Accum::Replace);
    result
}

/// Owned or shared matrices, as [`along_each`] takes them.
pub fn views<M: Borrow<Mat<f64>>>(matrices: &[Option<M>]) -> Vec<Option<MatRef<'_, f64>>> {
    matrices.iter().map(|matrix| Some(matrix.as_ref()?.borrow().as_ref())).collect()
}

/// A Kronecker product times the tensor. `None` is the identity. Factors that shrink it most go first.
pub fn along_each(matrices: &[Option<MatRef<'_, f64>>], tensor: &Tensor) -> Tensor {
    let mut factors: Vec<_> = matrices.iter().enumerate().filter_map(|(axis, m)| Some((axis, (*m)?))).collect();
    factors.sort_by(|(_, a), (_, b)| (a.nrows() * b.ncols()).cmp(&(b.nrows() * a.ncols())));
    // Short rows fill vector registers badly. Where every axis has a small factor, each product moves the last axis to
    // the front, so that all of them run along the long side.
    let small = |(_, matrix): &(usize, MatRef<'_, f64>)| matrix.nrows() < 40 && 3 * matrix.nrows() > 2 * matrix.ncols();
    let rotate = factors.len() >= 3
        && factors.len() == tensor.shape().iter().filter(|&&length| length > 1).count()
        && factors.iter().all(|factor| small(factor) && factor.1.ncols() > 1);
    if rotate {
        factors.sort_by_key(|&(axis, _)| std::cmp::Reverse(axis));
    }
    // Two buffers take turns, since fresh memory costs as much as a small product.
    let (mut shape, mut done, mut spare) = (tensor.shape().to_vec(), None::<Vec<f64>>, Vec::new());
    for (axis, matrix) in factors {
        shape[axis] = matrix.nrows();
        let length = shape.iter().product();
        if spare.capacity() < length {
            spare = vec![0.0; length]
        } else {
            spare.resize(length, 0.0)
        }
        let input = done.as_deref().unwrap_or(flat(tensor));
        if rotate {
            let lines = length / matrix.nrows();
            let (result, operand) = (
                MatMut::from_column_major_slice_mut(&mut spare, lines, matrix.nrows()),
                MatRef::from_row_major_slice(input, lines, matrix.ncols()),
            );
            matmul(result, Accum::Replace, operand, matrix.transpose(), 1.0, parallelism(length * matrix.ncols()));
        } else {
            multiply(matrix, input, shape[axis + 1..].iter().product(), &mut spare, Accum::Replace);
        }
        spare = done.replace(spare).unwrap_or_default();
    }
    done.map_or_else(
        || tensor.clone(),
        |mut values| {
            values.shrink_to_fit();
            from_vec(&shape, values)
        },
    )
}

/// The kernel under [`along`], for an axis whose neighbours lie `stride` entries apart.
pub fn multiply(matrix: MatRef<'_, f64>, input: &[f64], stride: usize, output: &mut [f64], accumulate: Accum) {
    let (rows, columns) = matrix.shape();
    if input.is_empty() || output.is_empty() {
        return;
    }
    let count = input.len() / (columns * stride);
    // Few long rows of a large tensor pay for a second thread sooner than a square product does.
    let threads = parallelism(input.len() * rows * if input.len() >= LARGE_TENSOR { 12 } else { 1 });
    let slabs = |output: &mut [f64], input: &[f64]| {
        if stride == 1 {
            let lines = input.len() / columns;
            let result = MatMut::from_column_major_slice_mut(output, rows, lines);
            return matmul(
                result,
                accumulate,
                matrix,
                MatRef::from_column_major_slice(input, columns, lines),
                1.0,
                Par::Seq,
            );
        }
        for (output, input) in output.chunks_mut(rows * stride).zip(input.chunks(columns * stride)) {
            let result = MatMut::from_column_major_slice_mut(output, stride, rows);
            matmul(
                result,
                accumulate,
                MatRef::from_column_major_slice(input, stride, columns),
                matrix.transpose(),
                1.0,
                Par::Seq,
            );
        }
    };
    if threads == Par::Seq {
        slabs(output, input);
    } else if count > 1 {
        let share = count.div_ceil(rayon::current_num_threads()) * stride;
        let parts = output.par_chunks_mut(rows * share).zip(input.par_chunks(columns * share));
        parts.for_each(|(output, input)| slabs(output, input));
    } else {
        let (result, operand) = (
            MatMut::from_column_major_slice_mut(output, stride, rows),
            MatRef::from_column_major_slice(input, stride, columns),
        );
        let parts = rayon::current_num_threads().min(stride);
        let halves = result.par_row_partition_mut(parts).zip(operand.par_row_partition(parts));
        halves.for_each(|(result, operand)| matmul(result, accumulate, operand, matrix.transpose(), 1.0, Par::Seq));
    }
}

/// `operation` on each pair of entries, repeating a tensor along the axes where its length is 1.
pub fn combine(left: &Tensor, right: &Tensor, operation: impl Fn(f64, f64) -> f64) -> Tensor {
    let shape: Vec<usize> = left.shape().iter().zip(right.shape()).map(|(&a, &b)| if a == 1 { b } else { a }).collect();
    let mut values = Vec::with_capacity(shape.iter().product());
    for_each_run(&shape, [left.shape(), right.shape()], |length, [a, b]| match (&flat(left)[a], &flat(right)[b]) {
        (&[a], &[b]) => values.extend(std::iter::repeat_n(operation(a, b), length)),
        (&[a], b) => values.extend(b.iter().map(|&b| operation(a, b))),
        (a, &[b]) => values.extend(a.iter().map(|&a| operation(a, b))),
        (a, b) => values.extend(a.iter().zip(b).map(|(&a, &b)| operation(a, b))),
    });
    from_vec(&shape, values)
}

/// [`combine`] in place, on values of a `shape` that `right` fits into.
pub fn update(values: &mut [f64], shape: &[usize], right: &Tensor, operation: impl Fn(f64, f64) -> f64) {
    for_each_run(shape, [shape, right.shape()], |_, [a, b]| match (&mut values[a], &flat(right)[b]) {
        (a, &[b]) => a.iter_mut().for_each(|a| *a = operation(*a, b)),
        (a, b) => a.iter_mut().zip(b).for_each(|(a, &b)| *a = operation(*a, b)),
    });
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
fn for_each_run(shape: &[usize], operands: [&[usize]; 2], mut visit: impl FnMut(usize, [std::ops::Range<usize>; 2])) {
    let pattern = |axis: usize| operands.map(|operand| operand[axis] != 1);
    let inner = (0..shape.len()).rev().find(|&axis| shape[axis] != 1).map(pattern);
    let split = (0..shape.len()).rev().find(|&a| shape[a] != 1 && Some(pattern(a)) != inner).map_or(0, |a| a + 1);
    let length: usize = shape[split..].iter().product();
    let lengths = operands.map(|operand| operand[split..].iter().product::<usize>());
    let strides: Vec<[usize; 2]> = (0..split)
        .map(|axis| operands.map(|of| if of[axis] == 1 { 0 } else { of[axis + 1..].iter().product() }))
        .collect();
    let (mut index, mut starts) = (vec![0; split], [0; 2]);
    for _ in 0..shape[..split].iter().product() {
        visit(length, [0, 1].map(|side| starts[side]..starts[side] + lengths[side]));
        for axis in (0..split).rev() {
            index[axis] += 1;
            starts = [0, 1].map(|side| starts[side] + strides[axis][side]);
            if index[axis] < shape[axis] {
                break;
            }
            index[axis] = 0;
            starts = [0, 1].map(|side| starts[side] - strides[axis][side] * shape[axis]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting(shape: &[usize]) -> Tensor {
        from_vec(shape, (0..shape.iter().product()).map(|i: usize| (i * i % 17) as f64).collect())
    }

    #[test]
    fn combining_matches_broadcasting() {
        let shapes = [[1, 1, 1], [2, 1, 1], [1, 3, 1], [1, 1, 4], [2, 1, 4], [2, 3, 1], [1, 3, 4], [2, 3, 4]];
        for (left, right) in shapes.iter().flat_map(|left| shapes.iter().map(move |right| (left, right))) {
            let (left, right) = (counting(left), counting(right));
            assert_eq!(combine(&left, &right, |a, b| a - 2.0 * b), &left - &(2.0 * &right));
        }
    }

    #[test]
    fn kronecker_product_matches_one_axis_at_a_time() {
        let tensor = counting(&[3, 1, 4, 5]);
        let matrices = [0, 2, 3].map(|axis| Mat::from_fn(4, tensor.shape()[axis], |i, j| (i * j + axis) as f64));
        let [a, b, c] = [0, 1, 2].map(|index| matrices[index].as_ref());
        assert_eq!(
            along_each(&[Some(a), None, Some(b), Some(c)], &tensor),
            along(c, &along(b, &along(a, &tensor, 0), 2), 3)
        );
    }

    #[test]
    fn product_along_each_axis_matches_a_plain_sum() {
        let tensor = counting(&[3, 4, 5]);
        for axis in 0..3 {
            let matrix = Mat::from_fn(2, tensor.shape()[axis], |i, j| (i + 3 * j) as f64);
            for (index, &value) in along(matrix.as_ref(), &tensor, axis).indexed_iter() {
                let term = |j| {
                    let mut source = index.clone();
                    source[axis] = j;
                    matrix[(index[axis], j)] * tensor[source]
                };
                assert_eq!(value, (0..matrix.ncols()).map(term).sum::<f64>());
            }
        }
    }
}
