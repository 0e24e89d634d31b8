//! Tells a solution that grows without bound from one that merely cannot be followed.
//!
//! Towards a blow-up the fields grow while the slabs shrink, slab by slab. The factors here are empirical.

use super::history::History;
use crate::diagnostics::significant;
use crate::engines::polynomial::fields::Piece;
use crate::engines::{Cause, Failure};
use crate::language::ir::{Axis, Problem};
use crate::numerics::tensor;

/// The square of a larger number overflows.
const LARGEST: f64 = 1e150;
/// The growth that explains a failed solve.
const SUSPECT: f64 = 3.0;
/// The growth after which high degrees are no longer worth their work, if that many slabs would be left.
const NEAR: (f64, f64) = (10.0, 300.0);
/// The growth that ends the run, once the relative error in space has reached that size.
const CERTAIN: (f64, f64) = (30.0, 1e-2);
/// Over this many slabs, steady growth gains that factor, and the slabs shrink by less than the last. A jump in the
/// data shrinks them at once.
const STEADY: (usize, f64, f64) = (5, 1.2, 100.0);
/// Growth is measured against at most this many earlier slabs.
const MEMORY: usize = 200;

impl History {
    /// Fails once a field has grown too large to be squared.
    pub fn check_range(&self, time: &Axis, now: f64) -> Result<(), Failure> {
        if self.pieces.is_empty() || tensor::largest(&self.largest) < LARGEST {
            return Ok(());
        }
        let (name, now) = time.unreversed(now);
        let message = format!("the solution passes {LARGEST:e} by {name} = {}", significant(now, 4));
        Err(Failure::error(Cause::BlowUp, message)
            .at(time.span)
            .help("end the time earlier, or solve for its logarithm"))
    }

    pub fn nears_blow_up(&self, time: usize, slabs_left: f64) -> bool {
        slabs_left > NEAR.1 && self.grows(time, NEAR.0)
    }

    pub fn has_blown_up(&self, time: usize, in_space: f64) -> bool {
        in_space > CERTAIN.1 && self.grows(time, CERTAIN.0)
    }

    /// Whether the fields have grown by this factor while the slabs shrank by as much.
    fn grows(&self, time: usize, factor: f64) -> bool {
        let size = |piece: &Piece| {
            piece.scalars.iter().map(|scalar| tensor::largest(tensor::flat(scalar))).fold(0.0, f64::max)
        };
        let length = |piece: &Piece| piece.bases[time].half_width();
        let Some((last, earlier)) = self.pieces.split_last() else { return false };
        let steadily = |piece: &Piece| {
            (1.0..STEADY.2).contains(&(length(piece) / length(last)))
                && size(last) > STEADY.1 * size(piece)
                && size(piece) > 0.0
        };
        if !earlier.iter().rev().nth(STEADY.0 - 1).is_some_and(steadily) {
            return false;
        }
        let mut longer = earlier.iter().rev().take(MEMORY).filter(|piece| length(piece) > factor * length(last));
        longer.clone().take(1).chain(longer.next_back()).any(|piece| size(last) > factor * size(piece))
    }

    pub fn breakdown(&self, problem: &Problem, time: usize, now: f64) -> Failure {
        let (name, now) = problem.domain.axes[time].unreversed(now);
        let reached = format!("{name} = {}", significant(now, 7));
        let error = if self.grows(time, SUSPECT) {
            Failure::error(Cause::BlowUp, format!("the solution blows up near {reached}"))
                .help("it grows without bound; end the time before that")
        } else {
            Failure::error(
                Cause::NoConvergence,
                format!("the solve does not converge beyond {reached}, however short the slab"),
            )
            .help("the solution may be singular there, leave the range of a function, or contradict a condition")
        };
        error.at(problem.domain.axes[time].span)
    }
}
