//! A problem and its degrees into matrix expressions that are a least-squares system.
//! It knows nothing of text or output.

mod amplitude;
mod balance;
mod chain;
mod columns;
mod composite;
mod describe;
mod execute;
mod gram;
mod grid;
mod integrands;
mod operator;
mod plan;
mod rough;
mod sample;
mod schedule;
mod separable;
mod structure;
mod survey;
mod symbol;
mod system;
#[cfg(test)]
mod tests;
mod weak;
mod weights;

pub use amplitude::Amplitudes;
pub use grid::{Grid, Space, State};
pub use sample::root_mean_square;
pub use separable::Separable;
pub use structure::{Frozen, Role, Structure, total_order};
pub use survey::holders;
pub use symbol::Exponents;
pub use system::System;
