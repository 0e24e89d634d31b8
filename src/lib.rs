//! A compiler for partial differential equations: write them as on paper, get many digits and an error estimate.
//!
//! ```
//! let text = "
//!     domain x in [0, 1]
//!     field u
//!     param load = 1
//!     -u'' = load
//!     u = 0 on boundary
//! ";
//! let mut problem = psmc::Problem::compile(text)?;
//! problem.set("load", 8.0)?;
//! let solution = problem.solve()?;
//! assert!((solution.value("u(0.5)")? - 1.0).abs() < 1e-12);
//! # Ok::<(), psmc::Error>(())
//! ```
//!
//! The method is that of Suarez Cardona and Hecht, "Learning Partial Differential Equations by Spectral
//! Approximates of General Sobolev Spaces".

// The parts, in order. Each uses only those above it.

mod diagnostics;

mod input;

mod numerics;

mod language;

mod engines;

mod studies;

mod output;

mod frontends;

pub use crate::engines::{Event, Monitor};
pub use crate::frontends::api::{Error, Problem, Solution};
pub use crate::frontends::cli::run_command;
pub use crate::output::Message;

#[cfg(doctest)]
#[doc = include_str!("../docs/library-api.md")]
struct Manual;
