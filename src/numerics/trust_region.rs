//! Steps of Levenberg-Marquardt: the least linearised loss within a trust region and within bounds.

use faer::Mat;

use super::matrix::{Svd, least_squares, times};
use super::vector::{dot, norm, scaled};

/// Ratios of the actual to the predicted reduction of the loss. A step is accepted above the first. The radius shrinks
/// below the second, and grows above the others. They are near the customary 0, 1/4 and 3/4.
pub const ACCEPTED: f64 = 1e-3;
pub const POOR: f64 = 0.2;
pub const GOOD: f64 = 0.7;
pub const EXACT: f64 = 0.95;
/// The damping is bisected over twice this many powers of ten, and this often, which finds it to 2%.
const DAMPING_DECADES: f64 = 32.0;
const BISECTIONS: i32 = 13;

/// The linearised problem at one point.
pub struct Linearised {
    /// Upper triangular, with the residual as its last column.
    pub system: Mat<f64>,
    /// Per unknown, how far down and up it may move.
    pub limits: Vec<(f64, f64)>,
    /// Per unknown, the change that counts as one in the trust region.
    pub scales: Vec<f64>,
    /// Singular values of the unit columns up to this count as zero.
    pub rank_tolerance: f64,
}

impl Linearised {
    fn residual(&self) -> &[f64] {
        self.system.col_as_slice(self.limits.len())
    }

    /// The change of the residual.
    pub fn image(&self, step: &[f64]) -> Vec<f64> {
        times(self.system.subcols(0, step.len()), step)
    }

    /// The predicted reduction of the loss.
    pub fn reduction(&self, step: &[f64]) -> f64 {
        let image = self.image(step);
        -2.0 * dot(&image, self.residual()) - dot(&image, &image)
    }

    pub fn length(&self, step: &[f64]) -> f64 {
        step.iter().zip(&self.scales).map(|(step, scale)| (step / scale).powi(2)).sum::<f64>().sqrt()
    }

    fn allows(&self, step: &[f64]) -> bool {
        step.iter().zip(&self.limits).all(|(step, (down, up))| (down..=up).contains(&step))
    }

    /// Walks towards the least until a bound is met, holds that unknown there, and goes on with the others.
    pub fn step(&self, radius: f64) -> Vec<f64> {
        let active = |index: usize| {
            let slope = dot(self.system.col_as_slice(index), self.residual());
            (if slope > 0.0 { self.limits[index].0 } else { self.limits[index].1 }) == 0.0
        };
        let mut open: Vec<usize> = (0..self.limits.len()).filter(|&index| !active(index)).collect();
        let mut step = vec![0.0; self.limits.len()];
        loop {
            let mut held = step.clone();
            open.iter().for_each(|&index| held[index] = 0.0);
            let side: Vec<f64> = self.image(&held).iter().zip(self.residual()).map(|(a, b)| -a - b).collect();
            let goal = self.unbounded(&open, &side, radius);
            let stop = |(&index, &goal): (&usize, &f64)| {
                let end = goal.clamp(self.limits[index].0, self.limits[index].1);
                (end != goal).then(|| ((end - step[index]) / (goal - step[index]), index, end))
            };
            let first = open.iter().zip(&goal).filter_map(stop).min_by(|a, b| a.0.total_cmp(&b.0));
            let fraction = first.map_or(1.0, |first| first.0);
            open.iter().zip(&goal).for_each(|(&index, goal)| step[index] += fraction * (goal - step[index]));
            let Some((_, stopped, end)) = first else { return step };
            step[stopped] = end;
            open.retain(|&index| index != stopped);
        }
    }

    /// The Gauss-Newton step of some unknowns if it is within the radius, and else the damped one of that length.
    fn unbounded(&self, open: &[usize], side: &[f64], radius: f64) -> Vec<f64> {
        let matrix = Mat::from_fn(side.len(), open.len(), |row, column| self.system[(row, open[column])]);
        let scales: Vec<f64> = open.iter().map(|&index| self.scales[index]).collect();
        let (unit, lengths) = Svd::of_unit_columns(matrix.as_ref());
        let full = unit.solve(side, |value| if value > self.rank_tolerance { value.recip() } else { 0.0 });
        let mut step: Vec<f64> = (0..open.len()).map(|index| full[index] / lengths[index] / scales[index]).collect();
        if norm(&step) > radius {
            let rank = unit.rank(self.rank_tolerance);
            let entry = |k: usize, j: usize| unit.values[k] * unit.right[(j, k)] * lengths[j] * scales[j];
            let svd = Svd::new(Mat::from_fn(rank, open.len(), entry).as_ref());
            let side = times(unit.left.subcols(0, rank).transpose(), side);
            let damped = |damping: f64| svd.solve(&side, |value| value / (value * value + damping));
            // At this damping the step is surely short enough. It is lowered by ever smaller factors.
            let mut damping = svd.values.first().map_or(1.0, |largest| largest * norm(&side) / radius);
            for factor in (0..BISECTIONS).map(|halvings| 10f64.powf(-DAMPING_DECADES / 2f64.powi(halvings))) {
                damping *= if norm(&damped(damping * factor)) <= radius { factor } else { 1.0 };
            }
            step = damped(damping);
        }
        step.iter().zip(scales).map(|(step, scale)| step * scale).collect()
    }
}

/// Anderson's acceleration. Gauss-Newton converges only linearly where the least misfit is not zero, and the earlier
/// steps show what it leaves out.
#[derive(Default)]
pub struct Anderson {
    /// Positions, and the Gauss-Newton steps from there.
    history: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Anderson {
    /// The earlier steps that are kept, and the singular value up to which they count as dependent. Both are empirical.
    const MEMORY: usize = 6;
    const DEPENDENT: f64 = 1e-3;

    pub fn forget(&mut self) {
        self.history.clear();
    }

    /// A better step than the Gauss-Newton one, once there is an earlier one to compare with.
    pub fn improve(&mut self, linearised: &Linearised, position: &[f64], step: &[f64]) -> Option<Vec<f64>> {
        let since = |now: &[f64], then: &[f64]| now.iter().zip(then).map(|(now, then)| now - then).collect::<Vec<_>>();
        let changes: Vec<_> = self.history.iter().map(|(x, s)| (since(position, x), since(step, s))).collect();
        self.history.push((position.to_vec(), step.to_vec()));
        self.history.drain(..self.history.len().saturating_sub(Self::MEMORY.min(step.len())));
        let images: Vec<Vec<f64>> = changes.iter().map(|(_, change)| linearised.image(change)).collect();
        let matrix = Mat::from_fn(step.len() + 1, images.len(), |row, column| images[column][row]);
        let shares = scaled(-1.0, least_squares(matrix.as_ref(), &linearised.image(step), Self::DEPENDENT));
        let mut improved = step.to_vec();
        for (share, (moved, change)) in shares.into_iter().zip(&changes) {
            improved.iter_mut().zip(moved.iter().zip(change)).for_each(|(step, (a, b))| *step += share * (a + b));
        }
        let aligned = dot(&linearised.image(&improved), &linearised.image(step)) > 0.0;
        (!changes.is_empty() && aligned && linearised.allows(&improved)).then_some(improved)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The loss is `(x + y - 3)^2 + (y - 1)^2`.
    fn linearised(highest_x: f64) -> Linearised {
        let system = faer::mat![[1.0, 1.0, -3.0], [0.0, 1.0, -1.0], [0.0, 0.0, 0.0]];
        Linearised { system, limits: vec![(-9.0, highest_x), (-9.0, 9.0)], scales: vec![1.0; 2], rank_tolerance: 1e-9 }
    }

    #[test]
    fn a_bound_holds_one_unknown_and_the_other_makes_up_for_it() {
        for (highest_x, least) in [(9.0, [2.0, 1.0]), (1.0, [1.0, 1.5]), (0.0, [0.0, 2.0])] {
            let step = linearised(highest_x).step(f64::INFINITY);
            assert!((step[0] - least[0]).abs() + (step[1] - least[1]).abs() < 1e-14, "{step:?}");
        }
    }

    #[test]
    fn a_damped_step_ends_on_the_radius() {
        let step = linearised(9.0).step(0.5);
        assert!((0.49..=0.5).contains(&norm(&step)) && linearised(9.0).reduction(&step) > 0.0);
    }
}
