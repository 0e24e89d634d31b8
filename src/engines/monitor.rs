//! Progress and cancellation: all that passes between a running solve and its caller.

use std::fmt;
use std::sync::Arc;

use crate::numerics::Interrupt;

/// Follows a solve, and can cancel it from any thread. Clones are cancelled together, and stay cancelled.
#[derive(Clone)]
pub struct Monitor<'a> {
    pub(crate) interrupt: Interrupt,
    pub(crate) listener: Arc<dyn Fn(Event<'_>) + Send + Sync + 'a>,
}

/// The progress of a solve. Which events come, and how often, may change between versions.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A solve begins at these degrees, one per coordinate.
    Degrees(&'a [usize]),
    /// A step of a nonlinear solve or of a fit.
    #[non_exhaustive]
    Iteration {
        /// The count of steps so far.
        number: usize,
        /// The value of what is minimised.
        loss: f64,
        /// The size of the step.
        step: f64,
    },
    /// The fraction of the nonlinear terms that continuation tries next.
    Continuation(f64),
    /// The time reached. It starts over when the solve is repeated more finely.
    Time(f64),
    /// The value of the swept parameter that is tried next.
    Sweep(f64),
}

impl Monitor<'_> {
    /// A clone that tells each event to `listener` alone. The solve waits for the listener to return.
    #[must_use]
    pub fn on_progress<'a>(&self, listener: impl Fn(Event<'_>) + Send + Sync + 'a) -> Monitor<'a> {
        Monitor { interrupt: self.interrupt.clone(), listener: Arc::new(listener) }
    }

    /// Asks the solve to end with the best answer that it has finished.
    pub fn cancel(&self) {
        self.interrupt.raise();
    }

    /// Whether this monitor or one of its clones has been cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.interrupt.is_raised()
    }
}

/// Not cancelled, and without a listener.
impl Default for Monitor<'_> {
    fn default() -> Self {
        Self { interrupt: Interrupt::default(), listener: Arc::new(|_| ()) }
    }
}

impl fmt::Debug for Monitor<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Monitor").field("cancelled", &self.is_cancelled()).finish_non_exhaustive()
    }
}
