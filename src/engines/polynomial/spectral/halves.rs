//! Matrices that keep even and odd functions apart, applied as two blocks at half the work.

use std::cell::Cell;

use faer::{Accum, Mat};

use crate::numerics::tensor;

/// On a shorter side, taking the values apart measures as dear as the work that it saves.
const SHORTEST: usize = 56;
/// The entries that are taken apart at a time, so that they stay in the cache.
const GROUP: usize = 1 << 16;

thread_local!(static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) });

/// Where the even and the odd part of a function stand along an axis.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    /// Modes, which are even and odd in turn.
    Alternating,
    /// Nodes, of whose mirrored pairs the parts are the sums and the differences.
    Mirrored,
}

pub struct Halves {
    /// For the even and the odd part of the input.
    blocks: [Mat<f64>; 2],
    rows: Side,
    columns: Side,
    /// One where the matrix swaps the parts, as an odd derivative does.
    swap: usize,
}

impl Halves {
    pub fn of(matrix: &Mat<f64>) -> Option<Self> {
        use Side::{Alternating, Mirrored};
        if matrix.nrows().min(matrix.ncols()) < SHORTEST {
            return None;
        }
        let sides = [(Alternating, Alternating), (Mirrored, Alternating), (Alternating, Mirrored)];
        sides.into_iter().find_map(|(rows, columns)| (0..2).find_map(|swap| Self::with(matrix, rows, columns, swap)))
    }

    /// `None` if more than rounding lies outside the blocks.
    fn with(matrix: &Mat<f64>, rows: Side, columns: Side, swap: usize) -> Option<Self> {
        if columns == Side::Mirrored {
            let Self { blocks, .. } = Self::with(&matrix.transpose().to_owned(), columns, rows, swap)?;
            let blocks = [0, 1].map(|part| blocks[part ^ swap].transpose().to_owned());
            return Some(Self { blocks, rows, columns, swap });
        }
        let (height, width) = matrix.shape();
        let mut blocks = [0, 1].map(|part| Mat::zeros(length(height, part ^ swap), length(width, part)));
        let mut parts = vec![0.0; height];
        for j in 0..width {
            let (column, (even, odd)) = (matrix.col_as_slice(j), parts.split_at_mut(length(height, 0)));
            rows.split(column, 1, even, odd);
            if rows == Side::Mirrored {
                even[..odd.len()].iter_mut().chain(odd.iter_mut()).for_each(|twice| *twice /= 2.0);
            }
            let (kept, dropped) = if j % 2 == swap { (even, odd) } else { (odd, even) };
            let within = tensor::largest(dropped) <= 4.0 * height as f64 * f64::EPSILON * tensor::largest(kept);
            within.then(|| blocks[j % 2].col_as_slice_mut(j / 2).copy_from_slice(kept))?;
        }
        Some(Self { blocks, rows, columns, swap })
    }

    /// As `tensor::multiply`, with the matrix or its transpose.
    pub fn multiply(&self, transposed: bool, input: &[f64], stride: usize, output: &mut [f64], adding: bool) {
        let (from, to) = if transposed { (self.rows, self.columns) } else { (self.columns, self.rows) };
        let block = |part: usize| match transposed {
            true => self.blocks[part ^ self.swap].transpose(),
            false => self.blocks[part].as_ref(),
        };
        let (rows, columns) = (block(0).nrows() + block(1).nrows(), block(0).ncols() + block(1).ncols());
        let slabs = (GROUP / (columns * stride)).max(1);
        tensor::for_each_task(input.len() * rows, output, slabs * rows * stride, |index, output| {
            let lines = output.len() / rows;
            let input = &input[index * slabs * columns * stride..][..lines * columns];
            let mut scratch = SCRATCH.take();
            scratch.resize(scratch.len().max(input.len() + output.len()), 0.0);
            let (parts, images) = scratch[..input.len() + output.len()].split_at_mut(input.len());
            let (even, odd) = parts.split_at_mut(lines * length(columns, 0));
            let (even_image, odd_image) = images.split_at_mut(lines * length(rows, 0));
            let cut = |size: usize| [size, length(size, 0), length(size, 1)].map(|length| length * stride);
            let [whole, first, second] = cut(columns);
            for ((slab, even), odd) in input.chunks(whole).zip(even.chunks_mut(first)).zip(odd.chunks_mut(second)) {
                from.split(slab, stride, even, odd);
            }
            let parts = [&*even, &*odd];
            tensor::multiply(block(self.swap), parts[self.swap], stride, even_image, Accum::Replace);
            tensor::multiply(block(1 - self.swap), parts[1 - self.swap], stride, odd_image, Accum::Replace);
            let [whole, first, second] = cut(rows);
            let images = even_image.chunks(first).zip(odd_image.chunks(second));
            for (slab, (even, odd)) in output.chunks_mut(whole).zip(images) {
                match adding {
                    true => to.join(even, odd, stride, slab, |sum, value| *sum += value),
                    false => to.join(even, odd, stride, slab, |entry, value| *entry = value),
                }
            }
            SCRATCH.set(scratch);
        });
    }
}

/// Of the even part, 0, or the odd part, 1, on an axis of this size.
fn length(size: usize, part: usize) -> usize {
    (size + 1 - part) / 2
}

impl Side {
    #[inline(always)]
    fn split(self, slab: &[f64], stride: usize, even: &mut [f64], odd: &mut [f64]) {
        let (even, unpaired) = even.split_at_mut(odd.len());
        let alone = if self == Self::Mirrored { odd.len() } else { 2 * odd.len() };
        unpaired.iter_mut().zip(&slab[alone..]).for_each(|(to, from)| *to = *from);
        let parts = even.iter_mut().zip(odd.iter_mut());
        match self {
            Self::Alternating if stride == 1 => {
                parts.zip(slab.as_chunks::<2>().0).for_each(|((even, odd), &[a, b])| (*even, *odd) = (a, b))
            }
            Self::Mirrored if stride == 1 => parts
                .zip(slab.iter().zip(slab.iter().rev()))
                .for_each(|((even, odd), (a, b))| (*even, *odd) = (a + b, a - b)),
            _ => {
                for (index, (even, odd)) in even.chunks_mut(stride).zip(odd.chunks_mut(stride)).enumerate() {
                    let [a, b] = self.pair(index, stride, slab.len()).map(|run| &slab[run]);
                    if self == Self::Alternating {
                        even.copy_from_slice(a);
                        odd.copy_from_slice(b);
                    } else {
                        let parts = even.iter_mut().zip(odd).zip(a.iter().zip(b));
                        parts.for_each(|((even, odd), (a, b))| (*even, *odd) = (a + b, a - b));
                    }
                }
            }
        }
    }

    /// The transpose of `split`.
    #[inline(always)]
    fn join(self, even: &[f64], odd: &[f64], stride: usize, slab: &mut [f64], put: impl Fn(&mut f64, f64)) {
        let (even, unpaired) = even.split_at(odd.len());
        let alone = if self == Self::Mirrored { odd.len() } else { 2 * odd.len() };
        slab[alone..].iter_mut().zip(unpaired).for_each(|(to, &from)| put(to, from));
        let copy = |((a, b), (even, odd)): ((&mut f64, &mut f64), (&f64, &f64))| {
            put(a, *even);
            put(b, *odd);
        };
        let unfold =
            |(pair, (even, odd)): ((&mut f64, &mut f64), (&f64, &f64))| copy((pair, (&(even + odd), &(even - odd))));
        match self {
            Self::Alternating if stride == 1 => {
                slab.as_chunks_mut::<2>().0.iter_mut().map(|[a, b]| (a, b)).zip(even.iter().zip(odd)).for_each(copy)
            }
            Self::Mirrored if stride == 1 => {
                let (lower, upper) = slab.split_at_mut(odd.len());
                lower.iter_mut().zip(upper.iter_mut().rev()).zip(even.iter().zip(odd)).for_each(unfold)
            }
            _ => {
                for (index, (even, odd)) in even.chunks(stride).zip(odd.chunks(stride)).enumerate() {
                    let [a, b] = self.pair(index, stride, slab.len());
                    let (lower, upper) = slab.split_at_mut(b.start);
                    let entries = lower[a].iter_mut().zip(upper).zip(even.iter().zip(odd));
                    if self == Self::Alternating { entries.for_each(copy) } else { entries.for_each(unfold) }
                }
            }
        }
    }

    /// The two runs of a slab that give run `index` of the parts.
    fn pair(self, index: usize, stride: usize, slab: usize) -> [std::ops::Range<usize>; 2] {
        let starts = match self {
            Self::Alternating => [2 * index * stride, (2 * index + 1) * stride],
            Self::Mirrored => [index * stride, slab - (index + 1) * stride],
        };
        starts.map(|start| start..start + stride)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Basis;
    use super::*;

    fn at_nodes(degree: usize, nodes: usize, order: usize) -> Mat<f64> {
        let basis = Basis { periodic: false, lower: -1.0, upper: 1.0, degree };
        basis.matrix_at_reference(&basis.cubature(nodes).nodes, order)
    }

    fn assert_matches_dense(matrix: &Mat<f64>) {
        let halves = Halves::of(matrix).expect("the matrix keeps the parts apart");
        // The last shape is cut into several groups.
        for (slabs, stride) in [(3, 1), (1, 5), (260, 5)] {
            for (transposed, adding) in [(false, false), (false, true), (true, false), (true, true)] {
                let dense = if transposed { matrix.transpose() } else { matrix.as_ref() };
                let input: Vec<_> = (0..slabs * dense.ncols() * stride).map(|i| (i * i % 23) as f64 - 11.0).collect();
                let mut expected = vec![3.0; slabs * dense.nrows() * stride];
                let mut found = expected.clone();
                let accumulate = if adding { Accum::Add } else { Accum::Replace };
                tensor::multiply(dense, &input, stride, &mut expected, accumulate);
                halves.multiply(transposed, &input, stride, &mut found, adding);
                let bound = 1e-13 * tensor::largest(&expected);
                assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < bound));
            }
        }
    }

    #[test]
    fn blocks_match_the_dense_matrix_and_its_transpose() {
        for (degree, nodes) in [(59, 70), (60, 70), (59, 71), (60, 71)] {
            for order in 0..2 {
                let (values, derivative) = (at_nodes(degree + 2, nodes, 0), at_nodes(degree, nodes, order));
                assert_matches_dense(&derivative);
                assert_matches_dense(&derivative.transpose().to_owned());
                assert_matches_dense(&(values.transpose() * &derivative));
            }
        }
    }

    #[test]
    fn a_slight_asymmetry_is_not_dropped() {
        let mut matrix = at_nodes(60, 71, 0);
        matrix[(3, 40)] += 1e-10;
        assert!(Halves::of(&matrix).is_none());
    }
}
