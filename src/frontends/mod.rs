//! Requests into runs: the Rust API and the command, over one pipeline. They know nothing of numerics.

pub mod api;
pub mod cli;
mod pipeline;
