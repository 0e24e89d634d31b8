//! Requests into runs: the Rust API and the command, over one pipeline. They know nothing of numerics.

mod pipeline;

pub mod api;

pub mod cli;
