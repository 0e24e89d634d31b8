//! A `Problem` at a resolution into solved fields and their error. An engine knows nothing of studies or text.

mod enclosure;
mod failure;
mod monitor;
mod options;
pub mod polynomial;
mod record;

pub use enclosure::ErrorBound;
pub use failure::{Cause, Failure};
pub use monitor::{Event, Monitor};
pub use options::Options;
pub use polynomial::fields::{Evaluator, SavedFields, Solution, TrueError, equidistant};
pub use record::*;
