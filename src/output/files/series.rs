//! A series in time for ParaView: a `.pvd` file that lists the frames in the folder `STEM_frames`.

use std::fs;
use std::path::{Path, PathBuf};

use super::markup::{DECLARATION, escaped};
use super::{atomic, vtk};
use crate::diagnostics::Diagnostic;
use crate::input::Inputs;
use crate::output::{Sampling, Subject, number};

/// Refuses a folder that cannot be made, or in which one of the `inputs` has a frame's name.
pub fn check(path: &Path, inputs: &Inputs) -> Result<(), Diagnostic> {
    let folder = folder(path);
    let _made = atomic::Temporary::folder(&folder)?;
    frames(&folder).try_for_each(|(_, frame)| atomic::spare(&frame, inputs))?;
    atomic::check(&folder.join(frame_name(0)), inputs)
}

/// No frame replaces an old one before all are complete. Further frames that the old file listed are removed.
pub fn write(subject: &Subject<'_>, sampling: &Sampling, time: usize, path: &Path) -> Result<(), Diagnostic> {
    let (domain, folder) = (&subject.problem.domain, folder(path));
    let folder_name = escaped(&folder.file_name().unwrap_or_default().to_string_lossy());
    let reference = |index: usize| format!("file=\"{folder_name}/{}\"", frame_name(index));
    let _made = atomic::Temporary::folder(&folder)?;
    let (mut fixed, mut staged, mut list) = (sampling.fixed(domain)?, Vec::new(), String::new());
    let times = Sampling { frames: sampling.frames.or(sampling.points), ..sampling.clone() }.times(&domain.axes[time]);
    for (index, &t) in times.iter().enumerate() {
        fixed[time] = Some(t);
        let directions = vtk::directions(domain, subject.axes(), &fixed)?;
        let (grid, frame) = (sampling.grid(subject, subject.axes(), &fixed)?, folder.join(frame_name(index)));
        staged.push(atomic::stage(&frame, |sink| vtk::write_grid(subject, &grid, &directions, sink))?);
        list += &format!("<DataSet timestep=\"{}\" {}/>\n", number::exact(t), reference(index));
    }
    staged.push(atomic::stage(path, |sink| {
        writeln!(sink, "{DECLARATION}")?;
        writeln!(sink, "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n{list}</Collection>\n</VTKFile>")
    })?);
    let old_list = fs::read_to_string(path).unwrap_or_default();
    atomic::commit(&staged)?;
    let mut stale = frames(&folder).filter(|&(index, _)| index >= times.len() && old_list.contains(&reference(index)));
    stale.try_for_each(|(_, frame)| fs::remove_file(&frame).map_err(|error| atomic::cannot_write(&frame, &error)))
}

fn folder(path: &Path) -> PathBuf {
    path.with_file_name(format!("{}_frames", path.file_stem().unwrap_or_default().to_string_lossy()))
}

fn frame_name(index: usize) -> String {
    format!("{index:04}.vtr")
}

/// The files in a folder that are named as frames, with their indices.
fn frames(folder: &Path) -> impl Iterator<Item = (usize, PathBuf)> {
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| {
        let index = entry.file_name().to_str()?.strip_suffix(".vtr")?.parse().ok()?;
        (entry.file_name() == *frame_name(index)).then(|| (index, entry.path()))
    })
}
