//! Fills each observation with the rows of its table.

use crate::diagnostics::Diagnostic;
use crate::input::table::{Columns, Table};
use crate::language::ir::{Axis, AxisKind, Observation, Problem, SigmaSource, render_number};

/// A position this near an end, relative to the width, is that end written with six digits.
const ROUNDING: f64 = 1e-6;

/// Reads each table once, and gives its first fault.
pub fn read(problem: &mut Problem) -> Vec<Diagnostic> {
    let mut observations = std::mem::take(&mut problem.observations);
    let mut by_file: Vec<Vec<&mut Observation>> = Vec::new();
    for observed in &mut observations {
        match by_file.iter_mut().find(|group| group[0].file == observed.file) {
            Some(group) => group.push(observed),
            None => by_file.push(vec![observed]),
        }
    }
    let faults = by_file.into_iter().filter_map(|group| fill_all(problem, group).err()).collect();
    problem.observations = observations;
    faults
}

fn fill_all(problem: &Problem, observations: Vec<&mut Observation>) -> Result<(), Diagnostic> {
    let declared = problem.fields.iter().map(|field| &field.name).chain(problem.domain.axes.iter().map(|a| &a.name));
    let reserved = declared.chain(observations.iter().map(|observed| &observed.column)).cloned().collect();
    let table = Table::read(&observations[0].file).map_err(|fault| fault.at(observations[0].span))?.reserving(reserved);
    observations.into_iter().try_for_each(|observed| fill(problem, &table, observed).map_err(|f| f.at(observed.span)))
}

fn fill(problem: &Problem, table: &Table, observed: &mut Observation) -> Result<(), Diagnostic> {
    let (axes, free) = (&problem.domain.axes, problem.graph.axes(observed.value));
    let mut names: Vec<&str> = free.iter().map(|axis| axes[axis].name.as_str()).collect();
    names.push(&observed.column);
    if let Some(SigmaSource::Column(name)) = &observed.sigma_source {
        names.push(name);
    }
    let Columns { values: columns, lines } = table.columns(&names)?;
    let (measured, sigmas) = (&columns[free.len()], columns.get(free.len() + 1));
    let rows: Vec<usize> = (0..measured.len()).filter(|&row| columns.iter().all(|c| !c[row].is_nan())).collect();
    if rows.is_empty() {
        let message = format!("`{}` has no complete row for `{}`", observed.file.display(), observed.column);
        return Err(Diagnostic::error("empty-table", message).help("a row with an empty or `NaN` cell is skipped"));
    }
    if let Some(sigmas) = sigmas
        && let Some(&row) = rows.iter().find(|&&row| sigmas[row] <= 0.0)
    {
        let cause =
            format!("`{}` is {}, and a sigma must be positive", names[free.len() + 1], render_number(sigmas[row]));
        return Err(table.fault("bad-sigma", lines[row], &cause));
    }
    for (axis, column) in free.iter().zip(&columns) {
        let position = |&row: &usize| {
            within(&axes[axis], column[row], observed.on_boundary)
                .ok_or_else(|| outside(table, lines[row], &axes[axis], column[row]))
        };
        observed.points[axis] = rows.iter().map(position).collect::<Result<_, _>>()?;
    }
    if observed.on_boundary {
        check_faces(axes, table, observed, rows.iter().map(|&row| lines[row]))?;
    }
    let kept = |column: &Vec<f64>| rows.iter().map(|&row| column[row]).collect();
    observed.sigma = match observed.sigma_source {
        Some(SigmaSource::Number(sigma)) => Some(vec![sigma; rows.len()]),
        _ => sigmas.map(kept),
    };
    (observed.measured, observed.skipped) = (kept(measured), measured.len() - rows.len());
    Ok(())
}

/// A position that is in the axis's interval, or misses it by rounding. With `to_face`, one near an end is moved there.
fn within(axis: &Axis, position: f64, to_face: bool) -> Option<f64> {
    let inside = (axis.lower..=axis.upper).contains(&position);
    let end =
        [axis.lower, axis.upper].into_iter().find(|end| (position - end).abs() <= ROUNDING * (axis.upper - axis.lower));
    end.filter(|_| !inside || to_face && axis.kind == AxisKind::Space).or(inside.then_some(position))
}

fn outside(table: &Table, line: usize, axis: &Axis, position: f64) -> Diagnostic {
    let [position, lower, upper] = [position, axis.lower, axis.upper].map(render_number);
    let cause = format!("{0} = {position} is outside the domain, where {0} is in [{lower}, {upper}]", axis.name);
    table.fault("outside-domain", line, &cause).help("check the units of the column, or widen the domain")
}

fn check_faces(
    axes: &[Axis],
    table: &Table,
    observed: &Observation,
    lines: impl Iterator<Item = usize>,
) -> Result<(), Diagnostic> {
    let bounded = axes.iter().zip(&observed.points).filter(|(axis, _)| axis.kind == AxisKind::Space && !axis.periodic);
    let bounded: Vec<_> = bounded.filter(|(_, column)| !column.is_empty()).collect();
    for (index, line) in lines.enumerate() {
        let place = match bounded.iter().filter(|(axis, column)| axis.is_end(column[index])).count() {
            0 => "is not on the boundary",
            1 => continue,
            _ => "is on a corner or an edge",
        };
        let cause = format!("the point {place}, so the normal in `{}` has no meaning there", observed.label);
        let help = "observe a derivative along a coordinate instead, such as `dx(u)`";
        return Err(table.fault("no-normal", line, &cause).help(help));
    }
    Ok(())
}
