//! Level lines by marching squares.

use std::collections::BTreeMap;

use ndarray::Array2;

use super::panel::Point;

/// The two neighbouring points of the grid between which a line passes.
type Edge = [(usize, usize); 2];

/// The lines in the unit square on which the interpolant equals `level`.
pub fn contours(values: &Array2<f64>, level: f64) -> Vec<Vec<Point>> {
    let (rows, columns) = values.dim();
    let mut links: BTreeMap<Edge, Vec<Edge>> = BTreeMap::new();
    for (i, j) in (0..rows - 1).flat_map(|i| (0..columns - 1).map(move |j| (i, j))) {
        let corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
        let above = corners.map(|corner| values[corner] > level);
        if above == [above[0]; 4] || corners.iter().any(|&corner| !values[corner].is_finite()) {
            continue;
        }
        let edge = |k: usize| [corners[k].min(corners[(k + 1) % 4]), corners[k].max(corners[(k + 1) % 4])];
        let mut crossed: Vec<Edge> = (0..4).filter(|&k| above[k] != above[(k + 1) % 4]).map(edge).collect();
        // At a saddle, the value in the centre says which corners are joined.
        if (corners.iter().map(|&corner| values[corner]).sum::<f64>() > 4.0 * level) != above[0] {
            crossed.rotate_left(1);
        }
        for pair in crossed.chunks_exact(2) {
            links.entry(pair[0]).or_default().push(pair[1]);
            links.entry(pair[1]).or_default().push(pair[0]);
        }
    }
    let point = |[a, b]: Edge| {
        let share = (level - values[a]) / (values[b] - values[a]);
        let between = |a: usize, b: usize, count: usize| (a as f64 + share * (b - a) as f64) / (count - 1) as f64;
        [between(a.0, b.0, rows), between(a.1, b.1, columns)]
    };
    // Open lines are followed from their ends first; what remains is closed.
    let mut starts: Vec<Edge> = links.keys().copied().collect();
    starts.sort_by_key(|edge| links[edge].len());
    let mut lines = Vec::new();
    for mut edge in starts {
        let mut line = vec![point(edge)];
        while let Some(next) = links.get_mut(&edge).and_then(Vec::pop) {
            links.entry(next).or_default().retain(|&other| other != edge);
            line.push(point(next));
            edge = next;
        }
        lines.extend((line.len() > 1).then_some(line));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_has_one_closed_circle() {
        let radius = |[x, y]: Point| f64::hypot(x - 0.5, y - 0.5);
        let values = Array2::from_shape_fn((41, 31), |(i, j)| radius([i as f64 / 40.0, j as f64 / 30.0]));
        let lines = contours(&values, 0.31);
        assert_eq!(lines.len(), 1);
        assert_eq!(lines[0].first(), lines[0].last());
        assert!(lines[0].iter().all(|&point| (radius(point) - 0.31).abs() < 1e-3));
    }
}
