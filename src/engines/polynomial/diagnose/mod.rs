//! Says in the problem's own terms why there is no answer, or why it is not accurate.

mod contradiction;
mod existence;
mod faces;
mod rounding;
mod shortfall;
mod uniqueness;

pub use contradiction::{cannot_bear, conflict, no_convergence};
pub use existence::{CONTRADICTION, Evidence, Misfits, Prospect, check_existence};
pub use faces::{crowded, inner_conditions, lacking, spare_cut};
pub use rounding::layer_rounding;
pub use shortfall::{ONLY_ROUNDING, ROUNDING_LEVEL, approximate, place};
pub use uniqueness::{check_conditions, check_regular, check_uniqueness, is_free, not_unique, sensitivity};
