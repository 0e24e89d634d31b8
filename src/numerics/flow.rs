//! The gradient flow of the loss: followed by L-BFGS or implicit Euler, or in closed form for an affine residual.

use std::collections::VecDeque;
use std::rc::Rc;

use super::descent::{NEAR_FLOOR, ROUNDING, SETTLED};
use super::lsqr::{Iterate, Limit, lsqr};
use super::matrix::Svd;
use super::newton::{REBALANCE_ABOVE, backtrack};
use super::precondition::Preconditioner;
use super::vector::{add, dot, norm, scaled};
use super::{
    Accuracy, Control, Descent, Iterative, Jacobian, LeastSquares, Linearisable, Termination, dense, magnitude,
};

// The limits of both methods are empirical.

/// The steps that L-BFGS remembers.
const MEMORY: usize = 30;
/// Iterations of L-BFGS after which it starts again with a stronger preconditioner.
const RESTART: usize = 80;
/// Its iterations for each that Newton's method is allowed, and the failed line searches after which it gives up.
const PER_NEWTON_STEP: usize = 50;
const MOST_FAILURES: usize = 3;
/// It keeps its weights below this relative step, aims at this share of the tolerances, and reports at most this error.
const KEEP_WEIGHTS: f64 = 1e-3;
const SHARE: f64 = 1e-2;
const MOST_ERROR: f64 = 1e-12;
/// The first time step of implicit Euler, the shortest that can show the end of the flow, and the longest.
const TIME_STEPS: [f64; 3] = [10.0, 1e8, 1e16];
/// Within one time step: Gauss-Newton steps, the iterations of each, and the halvings of each.
const INNER_STEPS: usize = 8;
const INNER_ITERATIONS: usize = 150;
const HALVINGS: i32 = 12;
/// A time step ends once its residual is within this factor of what the linear solve foresaw.
const FORESEEN: f64 = 1.001;

/// L-BFGS in the preconditioned variables.
pub fn lbfgs(system: &mut Iterative<'_>, control: &Control<'_>) -> Descent {
    let mut descent = Descent::new();
    let mut failures = 0;
    while descent.iterations < PER_NEWTON_STEP * control.iterations && failures < MOST_FAILURES && !system.is_spent() {
        let Some(mut jacobian) = system.least_squares.linearise(descent.step > KEEP_WEIGHTS) else {
            return descent.ended(Termination::NotFinite);
        };
        if descent.iterations > 0 {
            system.linear.forget();
            system.linear.preconditioner(&jacobian);
            system.linear.strengthen(jacobian.as_ref());
        }
        let change = system.linear.preconditioner(&jacobian);
        let mut residual = system.residual(None);
        let mut gradient = change.transpose(&jacobian.transpose(&residual));
        let mut history: VecDeque<(Vec<f64>, Vec<f64>)> = VecDeque::new();
        for _ in 0..RESTART {
            descent.loss = dot(&residual, &residual);
            system.jacobian = Some(jacobian.clone());
            let (length, size) = (descent.loss.sqrt(), system.magnitude(None));
            if !length.is_finite() {
                return descent.ended(Termination::NotFinite);
            }
            let (error, least) = ((4.0 * length).min(MOST_ERROR), ROUNDING.max(SHARE * control.step) * size);
            if norm(&gradient) <= SHARE * control.stationary * length || length <= least {
                return Descent { step: error, ..descent }.ended(Termination::Converged);
            }
            let direction = quasi_newton_direction(&gradient, &history);
            // The step that is exact for the linearised residual.
            let (slope, image) = (-dot(&gradient, &direction), jacobian.apply(&change.apply(&direction)));
            let direction = scaled(slope / dot(&image, &image), direction);
            let (step, gain) = (change.apply(&direction), -dot(&gradient, &direction));
            system.linear.charge(1, 3.0 * jacobian.product_work() + change.work());
            let Some((fraction, next)) = backtrack(system, &step, descent.loss, gain) else {
                if SHARE * gain <= ROUNDING * size * length {
                    return Descent { step: error, ..descent }.ended(Termination::Converged);
                }
                failures += 1;
                break;
            };
            residual = next;
            let moved = fraction * magnitude(jacobian.as_ref(), &step);
            descent.count(dot(&residual, &residual), moved / size.max(moved), control);
            let Some(next) = system.least_squares.linearise(false) else {
                return descent.ended(Termination::NotFinite);
            };
            jacobian = next;
            let mut turn = scaled(-1.0, gradient);
            gradient = change.transpose(&jacobian.transpose(&residual));
            add(&mut turn, 1.0, &gradient);
            if dot(&turn, &direction) > 0.0 {
                history.push_front((scaled(fraction, direction), turn));
                history.truncate(MEMORY);
            }
        }
    }
    descent
}

/// The two-loop recursion, over steps and changes of the gradient from the newest back.
fn quasi_newton_direction(gradient: &[f64], history: &VecDeque<(Vec<f64>, Vec<f64>)>) -> Vec<f64> {
    let mut direction = scaled(-1.0, gradient.to_vec());
    let mut shares = Vec::new();
    for (step, turn) in history {
        let share = dot(step, &direction) / dot(step, turn);
        add(&mut direction, -share, turn);
        shares.push(share);
    }
    if let Some((step, turn)) = history.front() {
        direction = scaled(dot(step, turn) / dot(turn, turn), direction);
    }
    for ((step, turn), share) in history.iter().zip(shares).rev() {
        let back = dot(turn, &direction) / dot(step, turn);
        add(&mut direction, share - back, step);
    }
    direction
}

/// Implicit Euler in the preconditioned variables, with a time step that grows tenfold each time.
pub fn implicit_euler(system: &mut Iterative<'_>, control: &Control<'_>) -> Descent {
    let mut descent = Descent::new();
    let mut time_step = TIME_STEPS[0];
    while descent.iterations < control.iterations && !system.is_spent() {
        let Some(jacobian) = system.least_squares.linearise(descent.step > REBALANCE_ABOVE) else {
            return descent.ended(Termination::NotFinite);
        };
        let change = system.linear.preconditioner(&jacobian);
        let before = norm(&system.residual(None));
        let Some(taken) = euler_step(system.least_squares, &jacobian, &change, time_step) else {
            return descent.ended(Termination::NotFinite);
        };
        system.linear.charge(taken.iterations, jacobian.product_work() + change.work());
        let size = magnitude(jacobian.as_ref(), &system.least_squares.position());
        let moved = magnitude(jacobian.as_ref(), &taken.x);
        descent.count(taken.remaining.powi(2), moved / size.max(moved).max(f64::MIN_POSITIVE), control);
        let settled = descent.step <= control.step.max(2.0 * NEAR_FLOOR * ROUNDING)
            || norm(&jacobian.apply(&taken.x)) <= control.stationary * before;
        if !taken.converged {
            system.linear.strengthen(jacobian.as_ref());
        }
        system.jacobian = Some(jacobian);
        // A short time step moves little wherever it starts, so only a long one shows the end of the flow.
        if settled && taken.converged && time_step >= TIME_STEPS[1] {
            return descent.ended(Termination::Converged);
        }
        time_step = (10.0 * time_step).min(TIME_STEPS[2]);
    }
    descent
}

/// Advances to the least of `loss + |y - y0|^2 / (2 time_step)`, where `y` is the preconditioned variable.
fn euler_step(
    system: &mut dyn LeastSquares,
    jacobian: &Rc<dyn Jacobian>,
    change: &Preconditioner,
    time_step: f64,
) -> Option<Iterate> {
    let (rows, columns) = jacobian.shape();
    let (damping, mut jacobian) = ((2.0 * time_step).sqrt().recip(), jacobian.clone());
    let (mut moved, mut residual) = (vec![0.0; columns], system.residual(None));
    let floor = ROUNDING * magnitude(jacobian.as_ref(), &system.position());
    let (mut iterations, mut converged) = (0, true);
    for _ in 0..INNER_STEPS {
        let objective =
            |residual: &[f64], moved: &[f64]| dot(residual, residual) + damping * damping * dot(moved, moved);
        let apply = |y: &[f64]| [jacobian.apply(&change.apply(y)), scaled(damping, y.to_vec())].concat();
        let transpose = |r: &[f64]| {
            let mut y = change.transpose(&jacobian.transpose(&r[..rows]));
            add(&mut y, damping, &r[rows..]);
            y
        };
        let b = scaled(-1.0, [residual.clone(), scaled(damping, moved.clone())].concat());
        let limit = Limit { iterations: INNER_ITERATIONS, impatient: false, interrupt: &Default::default() };
        let solved = lsqr(apply, transpose, b, Accuracy { residual: floor, gradient: SETTLED }, limit);
        (iterations, converged) = (iterations + solved.iterations, solved.converged);
        let before = objective(&residual, &moved);
        let accepted = (0..HALVINGS).map(|halvings| scaled(0.5f64.powi(halvings), solved.x.clone())).find_map(|y| {
            let (step, mut total) = (change.apply(&y), moved.clone());
            add(&mut total, 1.0, &y);
            let next = system.residual(Some(&step));
            (objective(&next, &total) < before).then_some((step, total, next))
        });
        let Some((step, total, next)) = accepted else { break };
        system.advance(&step);
        (moved, residual) = (total, next);
        if !converged || objective(&residual, &moved).sqrt() <= FORESEEN * solved.remaining + floor {
            break;
        }
        jacobian = system.linearise(false)?;
    }
    let remaining = norm(&residual);
    remaining.is_finite().then(|| Iterate { x: change.apply(&moved), remaining, iterations, converged })
}

/// Advances an affine residual along `x' = -grad(loss)` for `time`. `None` if it is not finite.
pub fn closed_form_flow(system: &mut dyn LeastSquares, time: f64) -> Option<()> {
    let jacobian = system.linearise(true)?;
    let columns = jacobian.shape().1;
    let svd = Svd::new(dense(jacobian.as_ref(), &Vec::from_iter(0..columns)).as_ref());
    let residual = Some(system.residual(None)).filter(|residual| norm(residual).is_finite())?;
    let null = svd.values.first()? * f64::EPSILON * columns as f64;
    system.advance(&svd.solve(&residual, |s| if s > null { (-2.0 * time * s * s).exp_m1() / s } else { 0.0 }));
    Some(())
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::super::Block;
    use super::*;

    /// Residuals `a x - 1` for each slope `a`, and `x^2`: a loss whose Hessian is at least twice the least `a^2`.
    #[derive(Clone)]
    struct Bowl {
        slopes: Vec<f64>,
        quartic: f64,
        x: Vec<f64>,
        ones: Vec<f64>,
    }

    impl Bowl {
        fn new(quartic: f64) -> Self {
            Self { slopes: vec![0.5, 1.0, 3.0], quartic, x: vec![4.0, -3.0, 2.0], ones: vec![1.0; 3] }
        }

        fn loss(&self) -> f64 {
            norm(&self.residual(None)).powi(2)
        }
    }

    impl LeastSquares for Bowl {
        fn residual(&self, step: Option<&[f64]>) -> Vec<f64> {
            let x = |i: usize| self.x[i] + step.map_or(0.0, |step| step[i]);
            (0..3).flat_map(|i| [self.slopes[i] * (x(i) - 1.0), self.quartic * (x(i) - 1.0).powi(2)]).collect()
        }

        fn advance(&mut self, step: &[f64]) {
            add(&mut self.x, 1.0, step);
        }

        fn relative_size(&self, step: &[f64]) -> f64 {
            norm(step) / norm(&self.x)
        }

        fn position(&self) -> Vec<f64> {
            self.x.clone()
        }

        fn linearise(&mut self, _: bool) -> Option<Rc<dyn Jacobian>> {
            Some(Rc::new(self.clone()))
        }
    }

    impl Jacobian for Bowl {
        fn shape(&self) -> (usize, usize) {
            (6, 3)
        }

        fn apply(&self, x: &[f64]) -> Vec<f64> {
            (0..3).flat_map(|i| [self.slopes[i] * x[i], 2.0 * self.quartic * (self.x[i] - 1.0) * x[i]]).collect()
        }

        fn transpose(&self, r: &[f64]) -> Vec<f64> {
            (0..3).map(|i| self.slopes[i] * r[2 * i] + 2.0 * self.quartic * (self.x[i] - 1.0) * r[2 * i + 1]).collect()
        }

        fn column_norms(&self) -> &[f64] {
            &self.ones
        }

        fn clusters(&self) -> Vec<Block> {
            Vec::new()
        }

        fn lowest(&self, count: usize) -> Vec<usize> {
            (0..count).collect()
        }

        fn gram(&self, count: usize) -> Mat<f64> {
            let columns = dense(self, &self.lowest(count));
            columns.transpose() * &columns
        }

        fn product_work(&self) -> f64 {
            1.0
        }

        fn gram_work(&self, _: usize) -> f64 {
            1.0
        }
    }

    #[test]
    fn implicit_euler_falls_at_the_rate_of_the_theorem() {
        let convexity = 2.0 * 0.5 * 0.5;
        for (quartic, time_step) in [(0.0, 0.1), (0.0, 2.0), (0.3, 0.1), (0.3, 2.0)] {
            let mut bowl = Bowl::new(quartic);
            let identity = Preconditioner::new(&bowl, None);
            for _ in 0..10 {
                let (before, jacobian) = (bowl.loss(), bowl.linearise(false).unwrap());
                euler_step(&mut bowl, &jacobian, &identity, time_step).unwrap();
                assert!(before >= (1.0 + convexity * time_step).powi(2) * bowl.loss() * (1.0 - 1e-9));
            }
        }
    }

    #[test]
    fn closed_form_flow_decays_each_mode_at_its_own_rate() {
        let (start, mut bowl) = (Bowl::new(0.0), Bowl::new(0.0));
        closed_form_flow(&mut bowl, 0.2).unwrap();
        for i in 0..3 {
            let expected = 1.0 + (start.x[i] - 1.0) * (-0.4 * start.slopes[i].powi(2)).exp();
            assert!((bowl.x[i] - expected).abs() < 1e-14);
        }
    }
}
