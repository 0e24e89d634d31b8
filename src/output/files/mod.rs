//! Output files: the format that an extension picks, what is checked before the solve, and the writing.

mod arrays;
pub mod atomic;
pub(super) mod markup;
mod netcdf;
mod npz;
mod series;
mod vtk;

use std::path::{Path, PathBuf};

use super::grid::{Grid, free_axes};
use super::table::Table;
use super::{Sampling, Subject, plot};
use crate::diagnostics::Diagnostic;
use crate::input::Inputs;
use crate::language::ir::{AxisSet, Domain, Problem};
use crate::numerics::tensor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Svg,
    Gif,
    Csv,
    Npz,
    NetCdf,
    Vtr,
    Pvd,
}

const EXTENSIONS: [(&str, Format); 8] = [
    ("png", Format::Png),
    ("svg", Format::Svg),
    ("gif", Format::Gif),
    ("csv", Format::Csv),
    ("npz", Format::Npz),
    ("nc", Format::NetCdf),
    ("vtr", Format::Vtr),
    ("pvd", Format::Pvd),
];

/// A file to write.
#[derive(Clone, Debug)]
pub struct Output {
    pub path: PathBuf,
    pub format: Format,
}

impl Output {
    /// Refuses a path that cannot be written, or whose writing would harm one of the `inputs`.
    pub fn new(path: &Path, inputs: &Inputs) -> Result<Self, Diagnostic> {
        atomic::check(path, inputs)?;
        let extension = path.extension().unwrap_or_default();
        let known = EXTENSIONS.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
        let &(_, format) = known.ok_or_else(|| {
            let list = EXTENSIONS.map(|(name, _)| format!(".{name}")).join(", ");
            Diagnostic::error("unknown-format", format!("the extension of `{}` names no output format", path.display()))
                .help(format!("use one of {list}; `--save` writes a .psm"))
        })?;
        if format == Format::Pvd {
            series::check(path, inputs)?;
        }
        Ok(Self { path: path.to_owned(), format })
    }

    /// Finds, before the solve, what would keep variables over `axes` from being written.
    pub fn check(&self, problem: &Problem, axes: AxisSet, sampling: &Sampling) -> Result<(), Diagnostic> {
        let mut fixed = sampling.fixed(&problem.domain)?;
        if matches!(self.format, Format::Gif | Format::Pvd) {
            let time = self.time_axis(&problem.domain, axes, &fixed)?;
            fixed[time] = Some(problem.domain.axes[time].lower);
        }
        if matches!(self.format, Format::Vtr | Format::Pvd) {
            vtk::directions(&problem.domain, axes, &fixed)?;
        }
        let shown = if matches!(self.format, Format::Png | Format::Svg | Format::Gif) { 2 } else { usize::MAX };
        let counts: Vec<usize> = free_axes(axes, &fixed).iter().take(shown).filter_map(|_| sampling.points).collect();
        sampling.check_size(&counts, 1)
    }

    /// In a sweep, tables and plots set the reports against the parameter, unless the user chose the variables.
    pub fn write(&self, subject: &Subject<'_>, sampling: &Sampling) -> Result<(), Diagnostic> {
        let domain = &subject.problem.domain;
        let fixed = sampling.fixed(domain)?;
        let grid = || sampling.grid(subject, subject.axes(), &fixed);
        let path = &self.path;
        match self.format {
            Format::Png | Format::Svg => {
                let panels = plot::panels(subject, sampling)?;
                let draw = if self.format == Format::Png { plot::write_png } else { plot::write_svg };
                atomic::write(path, |sink| draw(&panels, sink))
            }
            Format::Gif => {
                let frames = plot::frames(subject, sampling, self.time_axis(domain, subject.axes(), &fixed)?)?;
                atomic::write(path, |sink| plot::write_gif(&frames, sink))
            }
            Format::Csv => {
                let table = match Table::of_sweep(subject.run).filter(|_| !subject.chosen) {
                    Some(table) => table,
                    None if subject.variables.is_empty() => Table::without_fields(subject.case),
                    None => grid_table(subject, &grid()?),
                };
                atomic::write(path, |sink| table.write_csv(sink))
            }
            Format::Npz => {
                let mut arrays = arrays::sampled(subject, &grid()?);
                arrays.extend(arrays::chebyshev(subject));
                atomic::write(path, |sink| npz::write(arrays, sink))
            }
            Format::NetCdf => {
                let arrays = arrays::sampled(subject, &grid()?);
                atomic::write(path, |sink| netcdf::write(arrays, sink))
            }
            Format::Vtr => {
                let (directions, grid) = (vtk::directions(domain, subject.axes(), &fixed)?, grid()?);
                atomic::write(path, |sink| vtk::write_grid(subject, &grid, &directions, sink))
            }
            Format::Pvd => series::write(subject, sampling, self.time_axis(domain, subject.axes(), &fixed)?, path),
        }
    }

    /// The axis that the frames run along.
    fn time_axis(&self, domain: &Domain, axes: AxisSet, fixed: &[Option<f64>]) -> Result<usize, Diagnostic> {
        let free = free_axes(axes, fixed);
        domain.time().filter(|&time| free.contains(time) && free.len() > 1).ok_or_else(|| {
            let message = format!("`{}` needs values that vary in time and along a coordinate", self.path.display());
            Diagnostic::error("nothing-to-animate", message).help("write a .png or a .vtr")
        })
    }
}

/// A row per point of the grid. The last coordinate varies fastest.
fn grid_table(subject: &Subject<'_>, grid: &Grid) -> Table {
    let (shape, evaluator) = (grid.shape(), subject.evaluator());
    let column = |values| tensor::spread(values, &shape).into_raw_vec_and_offset().0;
    let coordinates = subject.axes().iter().map(|axis| {
        (subject.problem.domain.axes[axis].name.clone(), column(tensor::line(shape.len(), axis, grid.0[axis].clone())))
    });
    let scalars = subject.variables.iter().flat_map(|variable| variable.scalars(&subject.problem));
    Table(coordinates.chain(scalars.map(|(name, id)| (name, column(grid.sample(&evaluator, id))))).collect())
}
