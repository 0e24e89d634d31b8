//! What a caller sets for a whole run.

use super::{Event, Monitor};
use crate::numerics::Interrupt;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// In bytes.
    pub max_memory: u64,
    pub watch: &'a dyn Fn(Event<'_>),
    /// Once it is raised, a study ends with the best answer that it has finished.
    pub interrupt: Option<&'a Interrupt>,
    /// The share of the usual work that higher degrees may take.
    pub patience: f64,
}

impl<'a> Options<'a> {
    pub fn new(max_memory: u64, watch: &'a dyn Fn(Event<'_>)) -> Self {
        Self { max_memory, watch, interrupt: None, patience: 1.0 }
    }

    /// For a run that `monitor` follows and may cancel.
    pub fn monitored(max_memory: u64, monitor: &'a Monitor<'_>) -> Self {
        Self { interrupt: Some(&monitor.interrupt), ..Self::new(max_memory, &*monitor.listener) }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(Interrupt::is_raised)
    }
}
