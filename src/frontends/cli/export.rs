//! The outputs that `run` and `eval` share.

use std::io;
use std::path::PathBuf;

use super::Exit;
use super::arguments::Outputs;
use super::console::{Console, has_colour};
use crate::diagnostics::Diagnostic;
use crate::frontends::pipeline::{self, Refusal};
use crate::input::Inputs;
use crate::language::ir::{AxisSet, Problem};
use crate::output::files::Output;
use crate::output::{Sampling, Subject, plot};

pub struct Export<'a> {
    pub files: Vec<Output>,
    arguments: &'a Outputs,
    sampling: Sampling,
}

impl<'a> Export<'a> {
    /// Refuses paths that cannot be written, or that are among the `inputs`.
    pub fn new(arguments: &'a Outputs, max_memory: u64, inputs: &Inputs) -> Result<Self, Diagnostic> {
        let file = |path: &PathBuf| Output::new(path, inputs);
        let slices = arguments.slice.concat();
        let sampling = Sampling { points: arguments.grid, frames: arguments.frames, slices, max_memory };
        Ok(Self { files: arguments.output.iter().map(file).collect::<Result<_, _>>()?, arguments, sampling })
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && !self.arguments.plot
    }

    /// Refuses, before the solve, what does not fit the problem.
    pub fn check(&self, problem: &Problem) -> Result<(), Refusal> {
        let (extended, wanted) = pipeline::resolve(problem, &self.arguments.field)?;
        let axes = wanted.iter().map(|wanted| wanted.axes(&extended)).fold(AxisSet::EMPTY, AxisSet::union);
        self.sampling.fixed(&problem.domain)?;
        Ok(self.files.iter().try_for_each(|file| file.check(problem, axes, &self.sampling))?)
    }

    /// One output that fails does not keep the others from being written.
    pub fn deliver(&self, subject: &Subject<'_>, console: &mut Console) -> Exit {
        let mut results: Vec<_> = self.files.iter().map(|file| file.write(subject, &self.sampling)).collect();
        results.push(self.draw(subject, console));
        let errors = results.into_iter().filter_map(Result::err);
        errors.fold(Exit::Success, |_, error| console.refuse(&error.into()))
    }

    /// The plot in the terminal, if it is wanted.
    pub fn draw(&self, subject: &Subject<'_>, console: &mut Console) -> Result<(), Diagnostic> {
        if self.arguments.plot {
            console.print(&plot::draw_in_terminal(&plot::panels(subject, &self.sampling)?, has_colour(&io::stdout())));
        }
        Ok(())
    }
}
