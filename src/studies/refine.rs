//! The one loop of every study: solve, estimate the error, refine.

use crate::engines::{Failure, Options};

/// What a study solves, how it judges that, and what it asks for next.
pub trait Policy {
    /// Such as degrees, or the error allowed in each step of time.
    type Resolution;
    /// A solve at one resolution.
    type Level;
    /// What is kept of a level once there is a finer one.
    type Coarser: From<Self::Level>;
    type Estimate;

    fn solve(&mut self, resolution: Self::Resolution, last: &Self::Level) -> Result<Self::Level, Failure>;

    fn estimate(&mut self, level: &Self::Level, coarser: Option<&Self::Coarser>) -> Result<Self::Estimate, Failure>;

    /// `None` once the tolerance is met, or a finer level is not worth its work.
    fn finer(&mut self, reached: &mut Refined<Self>) -> Result<Option<Self::Resolution>, Failure>;

    /// Whether the level that was reached is an answer, now that the next one has failed.
    fn falls_back(&mut self, _reached: &Refined<Self>, _failure: &Failure) -> bool {
        false
    }
}

/// The finest level that was finished.
pub struct Refined<P: Policy + ?Sized> {
    pub level: P::Level,
    pub coarser: Option<P::Coarser>,
    pub estimate: P::Estimate,
}

/// Goes on from a first level, which each study finds in its own way. An interrupt ends it at the last finished one.
pub fn refine<P: Policy>(
    policy: &mut P,
    mut level: P::Level,
    mut coarser: Option<P::Coarser>,
    options: &Options<'_>,
) -> Result<Refined<P>, Failure> {
    loop {
        let mut reached = Refined { estimate: policy.estimate(&level, coarser.as_ref())?, level, coarser };
        let finer = if options.is_interrupted() { None } else { policy.finer(&mut reached)? };
        let Some(resolution) = finer else { return Ok(reached) };
        (level, coarser) = match policy.solve(resolution, &reached.level) {
            _ if options.is_interrupted() => return Ok(reached),
            Err(failure) if policy.falls_back(&reached, &failure) => return Ok(reached),
            solved => (solved?, Some(reached.level.into())),
        };
    }
}
