//! Runs a plan once, on one thread or as tasks that start when their operands are ready.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LockResult, Mutex, PoisonError, RwLock};

use faer::{Accum, MatRef};

use super::plan::Plan;
use super::schedule::Schedule;
use crate::engines::polynomial::spectral::{Band, Halves, Wave};
use crate::numerics::{Tensor, tensor};

/// About how many steps of a plan must follow one another. Each may have to wake a thread.
const DEPTH: usize = 8;

/// What a step does, without the shared pointers that other threads cannot hold.
pub enum Pass<'a> {
    Copy,
    Diagonal(&'a Tensor),
    Dense(usize, MatRef<'a, f64>),
    Halves(usize, &'a Halves),
    Band(usize, &'a Band),
    Wave(usize, &'a Wave),
}

/// Buffers of earlier products, each with the thread that used it last, so that the iteration does not allocate.
#[derive(Default)]
pub struct Spare(Mutex<Vec<(Option<usize>, Vec<f64>)>>);

pub struct Execution<'a> {
    pub plan: &'a Plan,
    pub schedule: &'a Schedule,
    /// Per step.
    pub passes: Vec<Pass<'a>>,
    pub backwards: bool,
    pub spare: &'a Spare,
}

/// A step while the plan runs.
struct Slot {
    value: RwLock<Option<Vec<f64>>>,
    /// Operands that are still to be computed.
    missing: AtomicUsize,
    /// Readings that are still to come.
    unread: AtomicUsize,
}

/// A task's panic reaches the caller through rayon, so the other tasks need not repeat it.
fn unpoisoned<T>(guard: LockResult<T>) -> T {
    guard.unwrap_or_else(PoisonError::into_inner)
}

impl Spare {
    /// The buffer that this thread gave up last is the likeliest to be in its cache.
    pub fn take(&self, length: usize) -> Vec<f64> {
        let (mut spare, thread) = (unpoisoned(self.0.lock()), rayon::current_thread_index());
        let own = spare.iter().rposition(|(owner, buffer)| *owner == thread && buffer.len() == length);
        let found = own.or_else(|| spare.iter().position(|(_, buffer)| buffer.len() == length));
        found.map_or_else(|| vec![0.0; length], |index| spare.remove(index).1)
    }

    pub fn give(&self, buffers: impl IntoIterator<Item = Vec<f64>>) {
        let (mut spare, thread) = (unpoisoned(self.0.lock()), rayon::current_thread_index());
        spare.extend(buffers.into_iter().map(|buffer| (thread, buffer)));
    }
}

impl Slot {
    fn replace(&self, value: Option<Vec<f64>>) -> Option<Vec<f64>> {
        std::mem::replace(&mut *unpoisoned(self.value.write()), value)
    }
}

impl Execution<'_> {
    /// From the values of the inputs or, backwards, of the outputs, to those of the results.
    pub fn run(&self, values: Vec<Option<Vec<f64>>>) -> Vec<Option<Vec<f64>>> {
        let Schedule { incoming, readers, order, .. } = self.schedule;
        let missing = |step: usize| incoming[step].iter().filter(|(from, _)| !incoming[*from].is_empty()).count();
        let slot = |(step, value): (usize, Option<Vec<f64>>)| Slot {
            value: value.into(),
            missing: missing(step).into(),
            unread: readers[step].len().into(),
        };
        let slots: Vec<Slot> = values.into_iter().enumerate().map(slot).collect();
        if tensor::is_shared(self.plan.flops() as usize / DEPTH)
            && order.iter().all(|&step| self.size(step) <= tensor::LARGEST_HELD)
        {
            let ready = order.iter().filter(|&&step| missing(step) == 0);
            rayon::scope(|scope| ready.for_each(|&step| self.spawn(step, &slots, scope)));
        } else {
            order.iter().for_each(|&step| self.compute(step, &slots));
        }
        slots.iter().map(|slot| slot.replace(None)).collect()
    }

    fn size(&self, step: usize) -> usize {
        self.plan.steps[step].1.iter().product()
    }

    /// A thread takes its newest task first, so a value is mostly read on the core that holds it.
    fn spawn<'s>(&'s self, step: usize, slots: &'s [Slot], scope: &rayon::Scope<'s>) {
        scope.spawn(move |scope| {
            self.compute(step, slots);
            let readers = self.schedule.readers[step].iter();
            let ready = readers.filter(|&&reader| slots[reader].missing.fetch_sub(1, Ordering::AcqRel) == 1);
            ready.for_each(|&reader| self.spawn(reader, slots, scope));
        });
    }

    /// The operands are added in a fixed order, so the result does not depend on the threads.
    fn compute(&self, step: usize, slots: &[Slot]) {
        let started = slots[step].replace(None);
        let (adding, mut output) = (started.is_some(), started.unwrap_or_else(|| self.spare.take(self.size(step))));
        for (position, &(from, through)) in self.schedule.incoming[step].iter().enumerate() {
            let (input, shape) = (unpoisoned(slots[from].value.read()), &self.plan.steps[step].1);
            let values = input.as_deref().unwrap_or_default();
            self.passes[through].apply(self.backwards, values, shape, &mut output, adding || position > 0);
            drop(input);
            if slots[from].unread.fetch_sub(1, Ordering::AcqRel) == 1 && !self.schedule.kept[from] {
                self.spare.give(slots[from].replace(None));
            }
        }
        slots[step].replace(Some(output));
    }
}

impl Pass<'_> {
    /// Writes or adds the image of `input` to an output of this shape.
    fn apply(&self, transposed: bool, input: &[f64], shape: &[usize], output: &mut [f64], adding: bool) {
        let stride = |axis: usize| shape[axis + 1..].iter().product();
        match *self {
            Self::Copy if adding => tensor::zip(output, input, |sum, value| sum + value),
            Self::Copy => tensor::zip(output, input, |_, value| value),
            Self::Diagonal(by) if adding => tensor::merge(output, shape, (input, shape), by, |sum, a, b| sum + a * b),
            Self::Diagonal(by) => tensor::merge(output, shape, (input, shape), by, |_, a, b| a * b),
            Self::Halves(axis, halves) => halves.multiply(transposed, input, stride(axis), output, adding),
            Self::Band(axis, band) => band.multiply(transposed, input, stride(axis), output, adding),
            Self::Wave(axis, wave) => wave.multiply(transposed, input, stride(axis), output, adding),
            Self::Dense(axis, matrix) => {
                let matrix = if transposed { matrix.transpose() } else { matrix };
                tensor::multiply(matrix, input, stride(axis), output, if adding { Accum::Add } else { Accum::Replace });
            }
        }
    }
}
