//! A rectilinear grid in VTK's XML format, for ParaView.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::markup::{DECLARATION, escaped};
use crate::diagnostics::Diagnostic;
use crate::language::ir::{AxisKind, AxisSet, Domain, NodeId};
use crate::numerics::tensor;
use crate::output::Subject;
use crate::output::grid::Grid;

/// The axes that become VTK's x, y and z. Space keeps its own directions where it can, so that vectors point right.
pub fn directions(domain: &Domain, axes: AxisSet, fixed: &[Option<f64>]) -> Result<Vec<usize>, Diagnostic> {
    let space = domain.of_kind(AxisKind::Space);
    let kept =
        |&axis: &usize| (space.contains(axis) && space.len() <= 3) || (axes.contains(axis) && fixed[axis].is_none());
    let directions: Vec<usize> = (0..domain.axes.len()).filter(kept).collect();
    let Some(&extra) = directions.get(3) else { return Ok(directions) };
    let series = if domain.time() == Some(extra) { ", or write a series in time to a .pvd" } else { "" };
    let message = format!("a VTK grid has three coordinates, and this one would need {}", directions.len());
    let help = format!("fix `{}` with `--slice`{series}", domain.axes[extra].name);
    Err(Diagnostic::error("too-many-coordinates", message).help(help))
}

pub fn write_grid(subject: &Subject<'_>, grid: &Grid, directions: &[usize], sink: &mut dyn Write) -> io::Result<()> {
    let (evaluator, shape) = (subject.evaluator(), grid.shape());
    let points = |direction: usize| directions.get(direction).map_or(&[0.0][..], |&axis| &grid.0[axis]);
    let extent = [0, 1, 2].map(|direction| format!("0 {}", points(direction).len() - 1)).join(" ");
    writeln!(sink, "{DECLARATION}")?;
    writeln!(sink, r#"<VTKFile type="RectilinearGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
    writeln!(sink, "<RectilinearGrid WholeExtent=\"{extent}\">\n<Piece Extent=\"{extent}\">\n<PointData>")?;
    for variable in &subject.variables {
        let (label, quantity) = (variable.label(), &variable.quantity);
        let parts: Vec<(String, &Vec<NodeId>)> = match &quantity.imaginary {
            Some(imaginary) => vec![(format!("re({label})"), &quantity.real), (format!("im({label})"), imaginary)],
            None => vec![(label, &quantity.real)],
        };
        for (name, entries) in parts {
            // ParaView takes three components for a vector and nine for a tensor.
            let (width, place): (usize, &dyn Fn(usize) -> usize) = match quantity.shape[..] {
                [1..=3] => (3, &|entry| entry),
                [1..=3, columns @ 1..=3] => (9, &move |entry| entry / columns * 3 + entry % columns),
                _ => (entries.len(), &|entry| entry),
            };
            let mut values = vec![0.0; width * shape.iter().product::<usize>()];
            for (entry, &id) in entries.iter().enumerate() {
                // In VTK the first coordinate varies fastest.
                let sampled = tensor::spread(grid.sample(&evaluator, id), &shape).reversed_axes();
                values[place(entry)..].iter_mut().step_by(width).zip(&sampled).for_each(|(slot, value)| *slot = *value);
            }
            data_array(&name, width, &values, sink)?;
        }
    }
    writeln!(sink, "</PointData>\n<Coordinates>")?;
    for direction in 0..3 {
        let name = directions.get(direction).map_or("unused", |&axis| &subject.problem.domain.axes[axis].name);
        data_array(name, 1, points(direction), sink)?;
    }
    writeln!(sink, "</Coordinates>\n</Piece>\n</RectilinearGrid>\n</VTKFile>")
}

fn data_array(name: &str, components: usize, values: &[f64], sink: &mut dyn Write) -> io::Result<()> {
    let length = (8 * values.len() as u64).to_le_bytes();
    let bytes: Vec<u8> = length.into_iter().chain(values.iter().flat_map(|value| value.to_le_bytes())).collect();
    let name = escaped(name);
    writeln!(sink, r#"<DataArray type="Float64" Name="{name}" NumberOfComponents="{components}" format="binary">"#)?;
    writeln!(sink, "{}\n</DataArray>", BASE64_STANDARD.encode(bytes))
}
