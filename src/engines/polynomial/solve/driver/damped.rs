//! Newton's method on the equations themselves, for problems whose loss misleads a line search.
//!
//! The loss has minima that solve nothing: it moves a front to where the degrees resolve it best. Its valleys are also
//! narrow where terms differ greatly in size. So along one coordinate the equations are collocated, which leaves no
//! residual to trade, and the degrees rise with the iterate. The damping follows Deuflhard's natural monotonicity test,
//! which does not depend on how the equations are weighted.

use std::rc::Rc;

use super::Driver;
use crate::engines::Event;
use crate::engines::polynomial::assemble::{Frozen, Space, State, System};
use crate::engines::polynomial::error::tails::Tails;
use crate::engines::polynomial::refinement;
use crate::language::ir::Problem;
use crate::numerics::vector::{add, norm, scaled};
use crate::numerics::{Accuracy, Jacobian, LeastSquares};

/// Enough steps to cover the whole way several times over at the least damping.
const MOST_STEPS: usize = 150;
/// The work after which a problem is taken to have no solution in reach: a few seconds.
pub const MOST_WORK: f64 = 8e10;
/// Each step factors a dense matrix, and the work allows about ten of this size.
const MOST_COEFFICIENTS: f64 = 1600.0;
/// A step damped this much is taken even if it fails the test. The Newton path ends where the Jacobian is singular, and
/// only such a step gets across.
const LEAST_DAMPING: f64 = 1.0 / 16.0;
/// The most that the damping changes at a time, since its estimate holds only nearby.
const DAMPING_CHANGE: f64 = 10.0;
/// A correction of this relative size is within the reach of whole steps.
const NEAR: f64 = 1e-3;
/// The relative residual and gradient of a correction. The test compares corrections, so each must be nearly exact.
const CORRECTION: (f64, f64) = (1e-8, 1e-6);
/// The relative truncation error of an iterate that is a fair sketch, and of one that the loss will not move far from.
const SKETCH: f64 = 0.1;
const RESOLVED: f64 = 1e-6;

/// The largest relative size of a step that is taken though it fails the test. A short one keeps the iterate near the
/// guess, but may cycle about a singular place that a long one leaves behind.
pub const LEAPS: [f64; 2] = [1.0, f64::INFINITY];

/// Degrees no lower than those of `target`, and a state near a solution. It gives up at the count of work `allowance`.
pub fn approach<'a>(
    driver: &mut Driver<'_>,
    target: &Space<'a>,
    start: &State,
    leap: f64,
    allowance: f64,
) -> Option<(Space<'a>, State)> {
    let first = refinement::first_degrees(target.problem).into_iter().zip(target.degrees());
    let mut degrees: Vec<usize> = first.map(|(first, wanted)| first.min(wanted)).collect();
    let (mut state, mut newton) = (start.clone(), Newton { steps: 0, damping: 1.0, leap });
    if Space::new(target.problem, &degrees).size() > MOST_COEFFICIENTS {
        return None;
    }
    loop {
        (driver.options.watch)(Event::Degrees(&degrees));
        let problem = collocated(target.problem, &degrees);
        let space = Space::new(&problem, &degrees);
        let higher = raised(driver, &space);
        let mut system = System::new(space.clone(), Frozen::default(), space.fit(&state)).ok()?;
        let (near, error) = loop {
            if newton.steps >= MOST_STEPS || driver.linear.work > allowance || driver.linear.is_spent() {
                return None;
            }
            let near = newton.step(driver, &mut system)? < NEAR;
            let error = Tails::new(&space, system.state(), &system.amplitudes).relative;
            // What half the most coefficients cannot even sketch, all of them will not resolve.
            if error > SKETCH && space.size() > MOST_COEFFICIENTS / 2.0 {
                return None;
            }
            if near || error > SKETCH && higher.is_some() {
                break (near, error);
            }
        };
        state = system.into_state();
        // A solution is kept rather than lost to steps at higher degrees that the work might not allow.
        let spent = near && driver.linear.work > allowance - driver.options.patience * MOST_WORK / 4.0;
        match higher.filter(|_| error > RESOLVED && !spent) {
            Some(higher) => degrees = higher,
            None => {
                let degrees: Vec<usize> = degrees.iter().zip(target.degrees()).map(|(&a, b)| a.max(b)).collect();
                let space = Space::new(target.problem, &degrees);
                let state = space.fit(&state);
                return Some((space, state));
            }
        }
    }
}

struct Newton {
    steps: usize,
    /// The share of the last correction that was taken.
    damping: f64,
    /// One of [`LEAPS`].
    leap: f64,
}

impl Newton {
    /// Advances by a damped correction, and gives the relative size of the whole one.
    fn step(&mut self, driver: &mut Driver<'_>, system: &mut System<'_>) -> Option<f64> {
        let jacobian = system.linearise(true)?;
        driver.linear.forget();
        driver.linear.block = jacobian.shape().1;
        let residual = system.residual(None);
        let loss = norm(&residual).powi(2);
        let whole = correction(driver, &jacobian, residual)?;
        let size = system.relative_size(&whole);
        let least = LEAST_DAMPING.min(self.leap / size);
        let mut damping = if size < NEAR { 1.0 } else { (DAMPING_CHANGE * self.damping).clamp(least, 1.0) };
        while damping * size > f64::EPSILON {
            let trial = scaled(damping, whole.clone());
            let Some(mut next) = correction(driver, &jacobian, system.residual(Some(&trial))) else {
                damping /= DAMPING_CHANGE;
                continue;
            };
            if system.relative_size(&next) <= (1.0 - damping / 4.0) * size || size < NEAR || damping <= least {
                system.advance(&trial);
                (self.steps, self.damping) = (self.steps + 1, damping);
                driver.outer_iterations += 1;
                (driver.options.watch)(Event::Iteration { number: self.steps, loss, step: size });
                return Some(size);
            }
            // A linear problem would leave `1 - damping` of the correction. The rest shows the curvature, and the best
            // damping is its inverse.
            add(&mut next, damping - 1.0, &whole);
            let best = 0.5 * damping.powi(2) * size / system.relative_size(&next);
            damping = best.max(damping / DAMPING_CHANGE).min(0.5 * damping).max(least);
        }
        Some(size).filter(|&size| size < NEAR)
    }
}

/// The Newton correction for a residual, if both are finite.
fn correction(driver: &mut Driver<'_>, jacobian: &Rc<dyn Jacobian>, residual: Vec<f64>) -> Option<Vec<f64>> {
    let length = Some(norm(&residual)).filter(|length| length.is_finite())?;
    let accuracy = Accuracy { residual: CORRECTION.0 * length, gradient: CORRECTION.1 };
    Some(driver.linear.solve(jacobian, &scaled(-1.0, residual), accuracy).x).filter(|x| norm(x).is_finite())
}

/// On an interval, each differential equation gets one Gauss node fewer than a field has coefficients for each order of
/// its derivative. With the conditions, that makes the system square.
fn collocated(problem: &Problem, degrees: &[usize]) -> Problem {
    let mut problem = problem.clone();
    if let ([axis], &[degree]) = (&problem.domain.axes[..], degrees) {
        for equation in
            problem.equations.iter_mut().filter(|e| !axis.periodic && !problem.graph.axes(e.residual).is_empty())
        {
            let inside = equation.probes().filter(|probe| probe.slots[0].at.is_none());
            let order = inside.map(|probe| probe.slots[0].order).max().unwrap_or(0);
            equation.options.cubature.get_or_insert(degree.saturating_sub(order).max(1));
        }
    }
    problem
}

/// Higher degrees along the axes that have none stated, if there is room for them.
fn raised(driver: &Driver<'_>, space: &Space<'_>) -> Option<Vec<usize>> {
    let degrees = space.degrees().into_iter().zip(&space.problem.settings.degrees);
    let raise =
        |(now, stated): (usize, &Option<usize>)| if stated.is_some() { now } else { (now * 3 / 2).next_multiple_of(2) };
    let larger = Space::new(space.problem, &degrees.map(raise).collect::<Vec<_>>());
    let fits = larger.size() <= MOST_COEFFICIENTS && refinement::check_memory(&larger, &driver.options).is_ok();
    (fits && larger.size() > space.size()).then(|| larger.degrees())
}
