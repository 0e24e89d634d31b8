//! When work is shared between threads. It is cut at fixed places, so no result depends on which thread takes what.

use faer::MatMut;
use rayon::prelude::*;

/// Multiplications below which handing work to another thread costs more than it gains.
const PARALLEL_WORK: usize = 4_000_000;
/// What one pass over an entry in memory counts for, in those multiplications.
pub(super) const ENTRY_WORK: usize = 16;
/// The entries that one thread takes at a time.
pub const CHUNK: usize = 1 << 14;
/// Up to this many entries, the values of independent tasks are worth holding at once.
pub const LARGEST_HELD: usize = 1 << 19;

/// Whether this many multiplications are worth several threads.
pub fn is_shared(work: usize) -> bool {
    work >= PARALLEL_WORK && rayon::current_num_threads() > 1
}

/// Visits the numbered runs of `length` values.
pub fn for_each_chunk(values: &mut [f64], length: usize, visit: impl Fn(usize, &mut [f64]) + Sync) {
    for_each_task(ENTRY_WORK * values.len(), values, length, visit);
}

/// The same where the visits take `work` together.
pub fn for_each_task(work: usize, values: &mut [f64], length: usize, visit: impl Fn(usize, &mut [f64]) + Sync) {
    if is_shared(work) {
        let chunks = values.par_chunks_mut(length).enumerate().with_min_len(CHUNK.div_ceil(length));
        chunks.for_each(|(index, chunk)| visit(index, chunk));
    } else {
        values.chunks_mut(length).enumerate().for_each(|(index, chunk)| visit(index, chunk));
    }
}

/// Visits bands of `height` rows, each with the number of its first row. The visits take `work` together.
pub fn for_each_band(
    work: usize,
    matrix: MatMut<'_, f64>,
    height: usize,
    visit: impl Fn(usize, MatMut<'_, f64>) + Sync,
) {
    let (mut bands, mut rest) = (Vec::new(), matrix);
    while rest.nrows() > 0 {
        let (first, rows) = (bands.len() * height, height.min(rest.nrows()));
        let (top, below) = rest.split_at_row_mut(rows);
        bands.push((first, top));
        rest = below;
    }
    for_each(work, bands, |(first, band)| visit(first, band));
}

/// Visits parts that take `work` together, each as a task of its own.
pub fn for_each<T: Send>(work: usize, parts: Vec<T>, visit: impl Fn(T) + Sync) {
    if is_shared(work) {
        parts.into_par_iter().with_max_len(1).for_each(&visit)
    } else {
        parts.into_iter().for_each(visit)
    }
}

/// Maps the numbered runs of `length` values, and joins the results in their order.
pub fn reduce_chunks<T: Send>(
    values: &[f64],
    length: usize,
    map: impl Fn(usize, &[f64]) -> T + Sync,
    join: impl Fn(T, T) -> T,
) -> T {
    if values.len() <= length {
        return map(0, values);
    }
    let part = |index: usize| map(index, &values[index * length..values.len().min((index + 1) * length)]);
    let parts = map_each(ENTRY_WORK * values.len(), values.len().div_ceil(length), part);
    parts.into_iter().reduce(join).expect("there is more than one run")
}

/// The results of `count` tasks that take `work` together.
pub fn map_each<T: Send>(work: usize, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if is_shared(work) { (0..count).into_par_iter().map(&task).collect() } else { (0..count).map(task).collect() }
}
