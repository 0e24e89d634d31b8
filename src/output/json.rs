//! The object that `--json` prints.

use num_complex::Complex64;
use serde_json::{Map, Value as Json, json};

use super::{Message, Readings, number, summary};
use crate::engines::Fit;
use crate::language::ir::{Problem, Solver};
use crate::studies::{Case, Run, Value};

/// The keys of a JSON object, in the order that they were added.
pub type Object = Map<String, Json>;

/// Puts the keys that every answer has around those of one command.
pub fn envelope(status: &str, body: Object, messages: &[Message], seconds: Json) -> Json {
    let mut object = Object::from_iter([("format".to_owned(), json!(1)), ("status".to_owned(), json!(status))]);
    object.extend(body);
    put(&mut object, "diagnostics", json!(messages));
    put(&mut object, "seconds", seconds);
    object.into()
}

/// The keys that describe the last case, and the cases of a sweep.
pub fn of_run(run: &Run) -> Object {
    let mut object = run.cases.last().map(of_case).unwrap_or_default();
    let swept = |case: &Case| {
        let mut entry = Object::new();
        put(&mut entry, "value", json!(case.value?));
        put(&mut entry, "status", json!(summary::status_name(case.record.status)));
        let wanted = ["unknowns", "eigenvalues", "reports", "report_estimates", "report_errors"];
        entry.extend(of_case(case).into_iter().filter(|(key, _)| wanted.contains(&key.as_str())));
        Some(entry)
    };
    put(&mut object, "sweep", run.cases.iter().filter_map(swept).collect());
    object
}

/// The keys of `eval`.
pub fn of_readings(readings: &Readings) -> Object {
    let column = |index: usize| (0..readings.count).map(|row| value(&readings.value(index, row))).collect::<Json>();
    let values = readings.variables.iter().enumerate().map(|(index, variable)| (variable.label(), column(index)));
    Object::from_iter([("values".to_owned(), values.collect())])
}

/// Keys that do not apply are left out.
fn put(object: &mut Object, key: &str, value: Json) {
    if !(value.as_object().is_some_and(Map::is_empty) || value.as_array().is_some_and(Vec::is_empty)) {
        object.insert(key.to_owned(), value);
    }
}

fn of_case(case: &Case) -> Object {
    let Case { problem, record, answers, .. } = case;
    let mut object = Object::new();
    if record.solver != Solver::Auto {
        put(&mut object, "solver", json!(record.solver.name()));
    }
    if !record.degrees.is_empty() {
        put(&mut object, "degree", problem.domain.axes.iter().map(|a| &a.name).zip(record.degrees.clone()).collect());
        put(&mut object, "coefficients", json!(record.coefficients));
        put(&mut object, "iterations", json!({"outer": record.outer_iterations, "inner": record.inner_iterations}));
    }
    if let Some(loss) = record.loss {
        put(&mut object, "loss", json!(loss));
    }
    let Some(solution) = &case.solution else { return object };
    let field_errors = problem.fields.iter().map(|field| &field.name).zip(record.field_errors.clone());
    put(&mut object, "error_estimate", field_errors.collect());
    let errors = answers.errors.iter().map(|(f, e)| (&problem.fields[*f].name, json!({"mean": e.mean, "max": e.max})));
    put(&mut object, "errors", errors.collect());
    let unknowns = summary::unknowns(case).map(|(index, name, value)| (name, unknown(case, index, value)));
    put(&mut object, "unknowns", unknowns.collect());
    if let Some(fit) = &record.fit {
        put(&mut object, "fit", of_fit(problem, fit).into());
    }
    let eigenvalues = solution.modes.iter().map(|mode| entry(mode.eigenvalue, mode.eigenvalue.im != 0.0));
    put(&mut object, "eigenvalues", eigenvalues.collect());
    put(&mut object, "eigenvalue_errors", solution.modes.iter().map(|mode| mode.error).collect());
    let reports = || problem.reports.iter().map(|report| &report.name).zip(&answers.reports);
    put(&mut object, "reports", reports().map(|(name, found)| (name, value(found))).collect());
    let estimates: Json = reports().filter_map(|(name, found)| Some((name, found.error?))).collect();
    put(&mut object, "report_estimates", estimates.clone());
    // Scripts read the estimates under either key.
    put(&mut object, "report_errors", estimates);
    let expectations = problem.expectations.iter().zip(&answers.comparisons).map(|(expectation, comparison)| {
        let (line, _) = problem.sources.position(expectation.span);
        json!({"line": line, "holds": comparison.holds, "value": value(&comparison.value)})
    });
    put(&mut object, "expectations", expectations.collect());
    object
}

fn unknown(case: &Case, index: usize, value: f64) -> Object {
    let fit = case.record.fit.as_ref();
    let entries = [
        ("value", Some(json!(value))),
        ("error_estimate", case.record.unknown_errors.get(index).map(|error| json!(error))),
        ("std_error", fit.and_then(|fit| fit.std_errors.get(index)).map(|error| json!(error))),
        ("interval", fit.and_then(|fit| fit.intervals.get(index)).map(|interval| json!(interval))),
    ];
    entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
}

fn of_fit(problem: &Problem, fit: &Fit) -> Object {
    let mut object = Object::new();
    let (used, skipped) = summary::measurement_counts(problem);
    put(&mut object, "misfit", json!(fit.misfit));
    put(&mut object, "measurements", json!(used));
    put(&mut object, "skipped", json!(skipped));
    put(&mut object, "degrees_of_freedom", json!(fit.degrees_of_freedom));
    put(&mut object, "correlations", json!(fit.correlations));
    let weights = fit.regularization.iter().filter_map(|&(f, weight)| Some((&problem.fields.get(f)?.name, weight)));
    put(&mut object, "regularization", weights.collect());
    object
}

fn entry(number: Complex64, complex: bool) -> Json {
    if complex { json!({"re": number.re, "im": number.im}) } else { json!(number.re) }
}

fn value(value: &Value) -> Json {
    let entries = value.entries.iter().map(|&number| entry(number, value.complex)).collect();
    number::nest(entries, &value.shape, |items| items.to_vec().into())
}
