//! Row-major tensors, and the kernels that act on them.

mod pointwise;
mod product;
mod threads;

use ndarray::{ArrayD, IxDyn, Slice};

pub use pointwise::{combine, merge, spread, sum, times, update, zip};
pub use product::{along, along_each, multiply, product, views};
pub use threads::{
    CHUNK, LARGEST_HELD, for_each, for_each_band, for_each_chunk, for_each_task, is_shared, map_each, reduce_chunks,
};

/// Always in standard layout, with one dimension per axis of the domain: of length 1 where nothing varies.
pub type Tensor = ArrayD<f64>;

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
    // The bits of non-negative floats order as integers do, with NaN on top.
    f64::from_bits(reduce_chunks(values, CHUNK, |_, run| largest_bits(run), u64::max))
}

fn largest_bits(values: &[f64]) -> u64 {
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
    candidates.map(|value| value.abs().to_bits()).max().unwrap_or(0)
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

#[cfg(test)]
mod tests;
