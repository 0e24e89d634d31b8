use faer::Mat;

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

#[test]
fn several_threads_combine_large_tensors_as_broadcasting_does() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for (left, right) in [([1, 301, 1], [1, 1, 907]), ([3, 101, 907], [3, 1, 907]), ([1, 1, 200_001], [1, 1, 1])] {
        let (left, right) = (counting(&left), counting(&right));
        assert_eq!(pool.install(|| combine(&left, &right, |a, b| a - 2.0 * b)), &left - &(2.0 * &right));
    }
}

#[test]
fn large_kronecker_products_go_block_by_block_to_the_same_result() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let tensor = counting(&[9, 11, 1, 12, 13, 14]);
    let matrix = |axis: usize| Mat::from_fn(10 + axis, tensor.shape()[axis], |i, j| ((i * j + axis) % 5) as f64);
    for axes in [&[0, 1, 3, 4, 5][..], &[0, 3, 5], &[4, 5]] {
        let matrices: Vec<_> = (0..6).map(|axis| axes.contains(&axis).then(|| matrix(axis))).collect();
        let expected = axes.iter().fold(tensor.clone(), |done, &axis| along(matrix(axis).as_ref(), &done, axis));
        assert_eq!(pool.install(|| along_each(&views(&matrices), &tensor)), expected);
    }
}

#[test]
fn several_threads_share_a_large_matrix_on_one_line() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let (line, matrix) = (counting(&[1, 700]), Mat::from_fn(803, 700, |i, j| ((i + j * j) % 7) as f64));
    let expected = (0..803).map(|i| (0..700).map(|j| matrix[(i, j)] * flat(&line)[j]).sum()).collect();
    assert_eq!(pool.install(|| along(matrix.as_ref(), &line, 1)), from_vec(&[1, 803], expected));
}
