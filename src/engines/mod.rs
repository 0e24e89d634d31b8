//! A `Problem` at a resolution into solved fields and their error. An engine knows nothing of studies or text.

mod failure;
mod options;
pub mod polynomial;
mod record;

pub use failure::{Cause, Failure};
pub use options::Options;
pub use polynomial::fields::Solution;
pub use record::*;
