//! `psmc eval`: values, plots and files from a saved solution.

use std::path::Path;

use super::arguments::{Assignments, Eval};
use super::console::Console;
use super::export::Export;
use super::{Exit, signals};
use crate::diagnostics::{Diagnostic, joined};
use crate::engines::Status;
use crate::frontends::pipeline::{self, Refusal};
use crate::input::table::{Columns, Table};
use crate::language::ir::Problem;
use crate::output::files::{Format, atomic};
use crate::output::{Points, Readings, Subject, json, number, summary};
use crate::studies::Run;

/// A swept value within this share of the one asked for is meant: the summary prints ten digits of it.
const SAME_VALUE: f64 = 1e-9;

pub fn eval(arguments: &Eval, console: &mut Console) -> Result<Exit, Refusal> {
    let max_memory = arguments.resources.claim()?;
    let mut run = pipeline::reopen(&arguments.saved)?;
    if let Some((param, value)) = &arguments.sweep {
        keep_one_value(&mut run, param, *value)?;
    }
    let case = run.cases.last().expect("a saved run has a case");
    let mut inputs = pipeline::inputs(&case.problem, &run.origin, &arguments.outputs.output);
    inputs.paths.extend(arguments.points.clone());
    signals::watch(None);
    let export = Export::new(&arguments.outputs, max_memory, &inputs)?;
    let subject = pipeline::subject(&run, &arguments.outputs.field)?;
    console.status = summary::status_name(run.status());
    if run.status() == Status::Approximate {
        let help = format!("`psmc eval {}` shows its estimated error", arguments.saved.display());
        let warning = Diagnostic::warning("approximate", "the saved solution is approximate");
        console.tell(&[warning.help(help)], &run.sources);
    }
    let points = match &arguments.points {
        Some(path) => points_of_table(&subject, path)?,
        None if !arguments.at.is_empty() => points_of_arguments(&subject, &arguments.at)?,
        None if !export.is_empty() => {
            export.check(&case.problem)?;
            return Ok(export.deliver(&subject, console));
        }
        None if subject.chosen => points_of_arguments(&subject, &[Vec::new()])?,
        None => {
            console.body = json::of_run(&run);
            console.print(&summary::whole(&run, None));
            return Ok(Exit::Success);
        }
    };
    give_values(arguments, &subject, points, &export, console)?;
    Ok(Exit::Success)
}

fn give_values(
    arguments: &Eval,
    subject: &Subject<'_>,
    points: Points,
    export: &Export<'_>,
    console: &mut Console,
) -> Result<(), Diagnostic> {
    if let Some(file) = export.files.iter().find(|file| file.format != Format::Csv) {
        let message = format!("values at given points are written as .csv, and `{}` is not one", file.path.display());
        let help = "`--slice` fixes coordinates in the other formats";
        return Err(Diagnostic::error("unknown-format", message).help(help));
    }
    let readings = Readings::new(subject, points)
        .map_err(|error| error.help("give every coordinate in one `--at`, such as `--at x=0.5,y=0.2`"))?;
    if let Some((name, _)) = readings.table.0.iter().find(|(_, column)| column.iter().any(|value| !value.is_finite())) {
        let warning = Diagnostic::warning("not-finite", format!("`{name}` is not finite at every point"));
        console.tell(&[warning], &subject.problem.sources);
    }
    export.files.iter().try_for_each(|file| atomic::write(&file.path, |sink| readings.table.write_csv(sink)))?;
    if arguments.json {
        console.body = json::of_readings(&readings);
    } else if export.files.is_empty() && arguments.points.is_none() && readings.count == 1 {
        console.print(&readings.lines());
    } else if export.files.is_empty() {
        console.stream(|sink| readings.table.write_csv(sink));
    }
    export.draw(subject, console)
}

fn points_of_arguments(subject: &Subject<'_>, points: &[Assignments]) -> Result<Points, Diagnostic> {
    let mut columns: Vec<(String, Vec<f64>)> = Vec::new();
    for (row, point) in points.iter().enumerate() {
        for (name, position) in point {
            // A name that one point gives twice gets a second column, which is refused below.
            let known = columns.iter().position(|(other, column)| other == name && column[row].is_nan());
            columns.extend(known.is_none().then(|| (name.clone(), vec![f64::NAN; points.len()])));
            let index = known.unwrap_or(columns.len() - 1);
            columns[index].1[row] = *position;
        }
    }
    let place = |row: usize| if points.len() > 1 { format!("point {}: ", row + 1) } else { String::new() };
    Points::new(&subject.problem.domain, columns, points.len(), place)
}

fn points_of_table(subject: &Subject<'_>, path: &Path) -> Result<Points, Diagnostic> {
    let Problem { domain, fields, .. } = &subject.problem;
    let table = Table::read(path)?.reserving(fields.iter().map(|field| field.name.clone()).collect());
    let names: Vec<&str> = subject.axes().iter().map(|axis| domain.axes[axis].name.as_str()).collect();
    let Columns { values: columns, lines } = table.columns(&names)?;
    let count = columns.first().map_or(1, Vec::len);
    let named = names.into_iter().map(str::to_owned).zip(columns).collect();
    Points::new(domain, named, count, |row| format!("`{}`, row {}: ", path.display(), lines[row]))
}

/// Turns a sweep into the plain run at one of its values.
fn keep_one_value(run: &mut Run, param: &str, wanted: f64) -> Result<(), Diagnostic> {
    let values: Vec<f64> = run.cases.iter().filter_map(|case| case.value).collect();
    let found = values.iter().rposition(|value| (value - wanted).abs() <= SAME_VALUE * wanted.abs());
    let index = found.filter(|_| run.swept.as_deref() == Some(param)).ok_or_else(|| {
        let list = joined(values.iter().copied().map(number::exact));
        let held =
            run.swept.as_ref().map_or("it holds no sweep".to_owned(), |swept| format!("it holds {swept} = {list}"));
        let message = format!("the saved file has no solution at {param} = {}", number::exact(wanted));
        Diagnostic::error("not-in-sweep", message).help(held)
    })?;
    (run.cases, run.swept) = (vec![run.cases.swap_remove(index)], None);
    run.cases[0].value = None;
    Ok(())
}
