//! A run into words, JSON, files and plots. It knows nothing of the solvers, and prints nothing.

pub mod explain;
pub mod files;
mod grid;
pub mod json;
mod message;
pub mod number;
pub mod plot;
mod points;
pub mod saved;
mod subject;
pub mod summary;
mod table;

pub use grid::Sampling;
pub use message::Message;
pub use points::{Points, Readings};
pub use subject::{Subject, Variable, Wanted};
