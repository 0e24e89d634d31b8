//! Says in the problem's own terms why there is no answer, or why it is not accurate.

mod contradiction;
mod faces;
mod shortfall;
mod uniqueness;

pub use contradiction::{no_convergence, no_solution};
pub use faces::{crowded, lacking};
pub use shortfall::{approximate, magnified_rounding, place};
pub use uniqueness::{check_conditions, check_uniqueness, loose_level, not_unique};
