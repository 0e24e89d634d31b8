//! The product of a tensor with a matrix along one axis, or with one along each.

use std::borrow::Borrow;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::threads::{ENTRY_WORK, for_each_band, for_each_task, is_shared};
use super::{Tensor, flat, flat_mut, from_vec};

/// From this many entries, a tensor's few long rows pay for a second thread sooner than a square product does.
const LARGE_TENSOR: usize = 24_000;
/// The entries of a block that stays in the cache with its image, and the multiplications that each counts for.
const CACHED: usize = 1 << 15;
const CACHED_WORK: usize = 40;

/// The product of two matrices, on one thread unless it is large.
pub fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut result = Mat::zeros(left.nrows(), right.ncols());
    shared_product(left.nrows() * left.ncols() * right.ncols(), result.as_mut(), Accum::Replace, left, right);
    result
}

/// If the `work` is worth it, each thread takes some rows of the result.
fn shared_product(work: usize, result: MatMut<'_, f64>, mode: Accum, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    if !is_shared(work) {
        return matmul(result, mode, left, right, 1.0, Par::Seq);
    }
    for_each_band(work, result, left.nrows().div_ceil(rayon::current_num_threads()), |first, band| {
        let own = left.subrows(first, band.nrows());
        matmul(band, mode, own, right, 1.0, Par::Seq);
    });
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

/// A Kronecker product times the tensor. `None` is the identity.
pub fn along_each(matrices: &[Option<MatRef<'_, f64>>], tensor: &Tensor) -> Tensor {
    let mut shape = tensor.shape().to_vec();
    shape.iter_mut().zip(matrices).for_each(|(length, matrix)| *length = matrix.map_or(*length, |m| m.nrows()));
    let block = |shape: &[usize], split: usize| shape[split..].iter().product::<usize>();
    let split = (0..shape.len()).find(|&split| block(&shape, split).max(block(tensor.shape(), split)) <= CACHED);
    let pays = |&split: &usize| {
        let inner = || matrices.iter().skip(split).flatten();
        tensor.len() > 4 * CACHED && inner().count() > 1 && matrices.iter().flatten().all(is_short)
    };
    let Some(split) = split.filter(pays) else {
        return from_vec(&shape, in_turn(matrices, flat(tensor), tensor.shape()));
    };
    // Short products wait for memory, so the last axes are finished on one block while it is in the cache.
    let between = [&tensor.shape()[..split], &shape[split..]].concat();
    let (mut values, length) = (vec![0.0; block(&between, 0)], block(tensor.shape(), split));
    let blocks = |index: usize, output: &mut [f64]| {
        let input = &flat(tensor)[index * length..][..length];
        output.copy_from_slice(&in_turn(&matrices[split..], input, &tensor.shape()[split..]));
    };
    for_each_task(CACHED_WORK * tensor.len(), &mut values, block(&shape, split), blocks);
    from_vec(&shape, in_turn(&matrices[..split], &values, &between))
}

/// Whether a matrix is small and about square.
fn is_short(matrix: &MatRef<'_, f64>) -> bool {
    matrix.nrows() < 40 && 3 * matrix.nrows() > 2 * matrix.ncols() && matrix.ncols() > 1
}

/// One axis after another. Factors that shrink the values most go first.
fn in_turn(matrices: &[Option<MatRef<'_, f64>>], values: &[f64], shape: &[usize]) -> Vec<f64> {
    let mut factors: Vec<_> = matrices.iter().enumerate().filter_map(|(axis, m)| Some((axis, (*m)?))).collect();
    factors.sort_by(|(_, a), (_, b)| (a.nrows() * b.ncols()).cmp(&(b.nrows() * a.ncols())));
    // Short rows fill vector registers badly. Where every axis has a small factor, each product moves the last axis to
    // the front, so that all of them run along the long side.
    let rotate = factors.len() >= 3
        && factors.len() == shape.iter().filter(|&&length| length > 1).count()
        && factors.iter().all(|(_, matrix)| is_short(matrix));
    if rotate {
        factors.sort_by_key(|&(axis, _)| std::cmp::Reverse(axis));
    }
    // Two buffers take turns, since fresh memory costs as much as a small product.
    let (mut shape, mut done, mut spare) = (shape.to_vec(), None::<Vec<f64>>, Vec::new());
    for (axis, matrix) in factors {
        shape[axis] = matrix.nrows();
        let length = shape.iter().product();
        if spare.capacity() < length {
            spare = vec![0.0; length]
        } else {
            spare.resize(length, 0.0)
        }
        let input = done.as_deref().unwrap_or(values);
        if rotate {
            let result = by_columns_mut(&mut spare, length / matrix.nrows());
            let operand = by_columns(input, matrix.ncols()).transpose();
            shared_product(length * matrix.ncols(), result, Accum::Replace, operand, matrix.transpose());
        } else {
            multiply(matrix, input, shape[axis + 1..].iter().product(), &mut spare, Accum::Replace);
        }
        spare = done.replace(spare).unwrap_or_default();
    }
    let mut result = done.unwrap_or_else(|| values.to_vec());
    result.shrink_to_fit();
    result
}

/// The kernel under [`along`], for an axis whose neighbours lie `stride` entries apart.
pub fn multiply(matrix: MatRef<'_, f64>, input: &[f64], stride: usize, output: &mut [f64], accumulate: Accum) {
    let (rows, columns) = matrix.shape();
    if input.is_empty() || output.is_empty() {
        return;
    }
    if input.len() == columns && is_shared(ENTRY_WORK / 2 * rows * columns) {
        // A single line waits for the matrix to arrive from memory, so each thread reads some of its rows.
        let (result, line) = (by_columns_mut(output, rows), by_columns(input, columns));
        return shared_product(ENTRY_WORK / 2 * rows * columns, result, accumulate, matrix, line);
    }
    let count = input.len() / (columns * stride);
    let work = input.len() * rows * if input.len() >= LARGE_TENSOR { 4 } else { 1 };
    let slabs = |output: &mut [f64], input: &[f64]| {
        if stride == 1 {
            let (result, operand) = (by_columns_mut(output, rows), by_columns(input, columns));
            return matmul(result, accumulate, matrix, operand, 1.0, Par::Seq);
        }
        for (output, input) in output.chunks_mut(rows * stride).zip(input.chunks(columns * stride)) {
            let (result, operand) = (by_columns_mut(output, stride), by_columns(input, stride));
            matmul(result, accumulate, operand, matrix.transpose(), 1.0, Par::Seq);
        }
    };
    if !is_shared(work) {
        slabs(output, input);
    } else if count > 1 {
        let share = count.div_ceil(rayon::current_num_threads()) * stride;
        let parts = output.par_chunks_mut(rows * share).zip(input.par_chunks(columns * share));
        parts.for_each(|(output, input)| slabs(output, input));
    } else {
        shared_product(work, by_columns_mut(output, stride), accumulate, by_columns(input, stride), matrix.transpose());
    }
}

/// Values as a matrix, column after column.
fn by_columns(values: &[f64], rows: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, rows, values.len() / rows)
}

fn by_columns_mut(values: &mut [f64], rows: usize) -> MatMut<'_, f64> {
    let columns = values.len() / rows;
    MatMut::from_column_major_slice_mut(values, rows, columns)
}
