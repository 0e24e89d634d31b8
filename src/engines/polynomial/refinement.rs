//! Which degrees come next, and when raising them no longer pays.

use super::assemble::Space;
use super::error::tails::Decay;
use crate::diagnostics::bytes;
use crate::engines::{Cause, Failure, Options};
use crate::language::ir::{Axis, AxisKind, AxisSet, Problem};

/// The highest degree that is chosen automatically, and the highest that may be asked for.
const HIGHEST_AUTOMATIC: usize = 2600;
pub const HIGHEST: usize = 8192;
/// The operations that one solve may take: about ten seconds' while the tolerance is in sight, and otherwise one's.
pub const FULL_WORK: f64 = 6e11;
pub const BRIEF_WORK: f64 = 2.5e10;
/// The same where the file states no tolerance, and the default one is not yet in sight.
const UNASKED_WORK: f64 = 6e10;
/// A ratio of successive coefficients above which they may well fall like a power of the degree.
pub const SLOW_RATE: f64 = 0.8;
/// A ratio above which they show no decay to extrapolate.
const FLAT_RATE: f64 = 0.999;
/// A degree rises enough to be worth a solve, and no further than its coefficients can be extrapolated. Without a rate
/// it rises by the third factor.
const LEAST_RISE: f64 = 1.2;
const MOST_RISE: f64 = 2.0;
const BLIND_RISE: f64 = 1.7;
/// Some degrees too many cost less than one more level.
const OVERSHOOT: f64 = 1.15;
/// The most by which the target is lowered for a problem that magnifies its truncation.
const MOST_EXCESS: f64 = 1e3;
/// An axis with this share of another's error waits, since the other pollutes its coefficients. Below the second
/// number the worst axis is resolved, and pollutes no more than by that share.
const MINOR: f64 = 0.03;
const RESOLVED: f64 = 1e-4;
/// The order of convergence is steady if it grows by less than this from one pair of levels to the next.
const STEADY_ORDER: f64 = 1.3;
/// The factor on the degree beyond which the tolerance is out of reach.
const OUT_OF_REACH: f64 = 3.0;
/// By the number of dimensions, a first degree whose solve takes milliseconds, and the same along time.
const FIRST_DEGREES: [usize; 8] = [24, 24, 16, 12, 8, 6, 5, 4];
const FIRST_IN_TIME: usize = 10;
/// The work of a solve grows like this power of its coefficients: between a sparse product and a dense factor.
const WORK_EXPONENT: f64 = 1.8;
/// Times the cube of its degree, the operations that the frames of an axis take.
const FRAME_WORK: f64 = 12.0;

/// The stated degrees, and a low one for every other axis.
pub fn first_degrees(problem: &Problem) -> Vec<usize> {
    let dimensions = problem.domain.axes.iter().filter(|axis| axis.kind != AxisKind::Time).count();
    let low = FIRST_DEGREES[dimensions.min(FIRST_DEGREES.len() - 1)].max(2 * problem.highest_order());
    let degree = |(index, axis): (usize, &Axis)| {
        // A periodic axis holds wavenumbers up to half its degree, and needs four to show a decay.
        let automatic =
            if axis.kind == AxisKind::Time { FIRST_IN_TIME } else { low.max(8 * usize::from(axis.periodic)) };
        problem.settings.degrees.get(index).copied().flatten().unwrap_or(automatic)
    };
    problem.domain.axes.iter().enumerate().map(degree).collect()
}

/// An estimate of the bytes that a solve needs, without its dense block, which makes do with what there is.
fn memory(space: &Space<'_>) -> f64 {
    let cubature =
        space.problem.equations.iter().filter_map(|equation| equation.options.cubature).max().unwrap_or(0) as f64;
    let sides = || space.bases.iter().map(|basis| (1.2 * (basis.degree as f64 + 1.0)).max(cubature));
    let grids = sides().product::<f64>() * space.problem.graph.scalar_axes().len().max(1) as f64;
    // Eight bytes for each entry of the iteration's vectors, the arrays on the grid, and the matrices of each axis.
    8.0 * (14.0 * space.size() + 6.0 * grids + 16.0 * sides().map(|side| side * side).sum::<f64>())
}

/// Refuses degrees that would not fit, before anything is allocated.
pub fn check_memory(space: &Space<'_>, options: &Options<'_>) -> Result<(), Failure> {
    check_memory_beside(space, 0.0, options)
}

/// The same for a study that holds `extra` bytes of its own.
pub fn check_memory_beside(space: &Space<'_>, extra: f64, options: &Options<'_>) -> Result<(), Failure> {
    let (problem, needed) = (space.problem, memory(space) + extra);
    let cubatures = problem.equations.iter().filter_map(|equation| equation.options.cubature);
    let highest = space.degrees().into_iter().chain(cubatures).max().unwrap_or(0);
    let error = if needed > options.max_memory as f64 {
        let message = format!(
            "the problem is too large: its {:.3e} coefficients need about {} of memory, and the limit is {}",
            space.size(),
            bytes(needed),
            bytes(options.max_memory as f64)
        );
        Failure::error(Cause::TooLarge, message).help("lower the degree, or raise `--max-memory`")
    } else if highest > HIGHEST {
        Failure::error(Cause::TooLarge, format!("degree {highest} is too large: the limit is {HIGHEST}"))
            .help("lower the degree")
    } else {
        return Ok(());
    };
    Err(Failure { span: problem.settings.degree_span.or(problem.domain.axes.first().map(|axis| axis.span)), ..error })
}

/// Whether a solve in a `larger` space fits the memory and a budget, if one in `space` took this `work`.
pub fn is_affordable(space: &Space<'_>, larger: &Space<'_>, work: f64, budget: f64, options: &Options<'_>) -> bool {
    let frames: f64 = larger.bases.iter().map(|basis| FRAME_WORK * (basis.degree as f64).powi(3)).sum();
    let work = work * (larger.size() / space.size()).powf(WORK_EXPONENT) + options.patience * frames;
    work <= budget && check_memory(larger, options).is_ok()
}

/// The highest automatic degrees whose frames and memory can be afforded.
pub fn highest<'a>(space: &Space<'a>, options: &Options<'_>) -> Space<'a> {
    let doubled = |space: &Space<'a>| {
        let double = |(degree, stated): (usize, &Option<usize>)| stated.unwrap_or((2 * degree).min(HIGHEST_AUTOMATIC));
        let degrees: Vec<usize> =
            space.degrees().into_iter().zip(&space.problem.settings.degrees).map(double).collect();
        let larger = Space::new(space.problem, &degrees);
        (degrees != space.degrees() && is_affordable(space, &larger, 0.0, FULL_WORK, options)).then_some(larger)
    };
    std::iter::successors(Some(space.clone()), doubled).last().unwrap_or_else(|| space.clone())
}

/// The solves so far, each with its size and relative error.
#[derive(Default)]
pub struct Refinement {
    levels: Vec<(f64, f64)>,
    /// Whether the last one had no hope of the tolerance, and whether it crept to digits that nobody asked for.
    hopeless: bool,
    unasked: bool,
}

/// What the last solve showed.
pub struct Assessment<'a> {
    /// Per axis, relative to the size of the fields.
    pub decays: &'a [Decay],
    /// Axes whose decay cannot be believed.
    pub unseen: AxisSet,
    pub error: f64,
    pub tolerance: f64,
    pub work: f64,
}

impl Refinement {
    /// Higher degrees for the automatic axes that need them, if they are worth the work.
    pub fn next_degrees(
        &mut self,
        space: &Space<'_>,
        assessment: &Assessment<'_>,
        options: &Options<'_>,
    ) -> Option<Vec<usize>> {
        let (problem, degrees) = (space.problem, space.degrees());
        let automatic = |axis: usize| problem.settings.degrees[axis].is_none();
        let errors = || assessment.decays.iter().map(|decay| decay.error);
        let worst = errors().fold(f64::MIN_POSITIVE, f64::max);
        // The problem may magnify what the decay says, and an axis of fixed degree may hide the others.
        let excess = (assessment.error / errors().sum::<f64>().max(worst)).clamp(1.0, MOST_EXCESS);
        let fixed =
            errors().enumerate().filter(|&(axis, _)| !automatic(axis)).fold(0.0, |most, (_, error)| error.max(most));
        // No coefficient falls below the rounding of the values and of the coordinates.
        let noise = 4.0 * (f64::EPSILON + space.coordinate_rounding());
        let target = (assessment.tolerance / excess / (1 + degrees.len()) as f64).max(MINOR * fixed).max(noise);
        let waits = target.max(worst * if worst > RESOLVED { MINOR } else { RESOLVED });
        let raise = |(axis, &degree): (usize, &usize)| {
            let (decay, now) = (assessment.decays[axis], degree as f64);
            let wanted = match assessment.unseen.contains(axis) {
                _ if !automatic(axis) => now,
                true => MOST_RISE * now,
                false if decay.error <= waits => now,
                false if decay.rate > FLAT_RATE => BLIND_RISE * now,
                false => {
                    let foreseen = (target / decay.error).ln() / decay.rate.ln();
                    (now + OVERSHOOT * foreseen + 2.0).clamp(LEAST_RISE * now + 1.0, MOST_RISE * now)
                }
            };
            if wanted > now { (wanted as usize).next_multiple_of(2).min(HIGHEST_AUTOMATIC).max(degree) } else { degree }
        };
        let mut next: Vec<usize> = degrees.iter().enumerate().map(raise).collect();
        self.levels.push((degrees.iter().copied().max().unwrap_or(1) as f64, worst));
        let in_sight = |(decay, &degree): (&Decay, &usize)| {
            let geometric = decay.rate <= SLOW_RATE || space.rank() == 1;
            decay.error <= target || (geometric && decay.error * decay.rate.powi(degree as i32) <= target)
        };
        let slow = !assessment.decays.iter().zip(&degrees).all(in_sight);
        // Data that the grid misses leave no digit, and no rate to judge by.
        let blind = !assessment.unseen.is_empty() && assessment.error >= 1.0;
        self.unasked = (blind || slow) && problem.settings.tolerance.is_none();
        self.hopeless = !blind && self.is_hopeless(assessment.tolerance);
        // If the whole rise is too dear, half of it may do.
        for _ in 0..2 {
            if next != degrees
                && is_affordable(space, &Space::new(problem, &next), assessment.work, self.budget(options), options)
            {
                return Some(next);
            }
            next = next.iter().zip(&degrees).map(|(next, now)| (next + now) / 2).collect();
            if next.iter().zip(&degrees).all(|(&next, &now)| (next as f64) < LEAST_RISE * now as f64) {
                break;
            }
        }
        None
    }

    /// The work that the next solve may take.
    pub fn budget(&self, options: &Options<'_>) -> f64 {
        options.patience
            * match (self.hopeless, self.unasked) {
                (true, _) => BRIEF_WORK,
                (_, true) => UNASKED_WORK,
                _ => FULL_WORK,
            }
    }

    pub fn converges_like_a_power(&self) -> bool {
        self.order().is_some()
    }

    /// The power of the degree at which the error falls, if the last three levels show a steady one.
    fn order(&self) -> Option<f64> {
        let [.., a, b, c] = self.levels[..] else { return None };
        let order =
            |from: (f64, f64), to: (f64, f64)| (from.1 / to.1).ln() / (to.0 / from.0).max(LEAST_RISE.sqrt()).ln();
        let (earlier, later) = (order(a, b).max(0.0), order(b, c).max(f64::EPSILON));
        // Under geometric convergence the order grows as the degree does. One more unit allows for its scatter.
        (later < STEADY_ORDER * earlier + 1.0).then_some(later)
    }

    /// Whether the error falls like a steady power of the degree, too low a one to reach the tolerance.
    pub fn is_hopeless(&self, tolerance: f64) -> bool {
        self.order()
            .zip(self.levels.last())
            .is_some_and(|(order, last)| (last.1 / tolerance).powf(order.recip()) > OUT_OF_REACH)
    }
}
