//! A run in a few lines: what was solved, how, how well, and the answers.

use num_complex::Complex64;

use super::number::{self, magnitude, rounded, supported};
use crate::diagnostics::{Diagnostic, counted, joined};
use crate::engines::{Fit, Solution, Status};
use crate::language::ir::{Axis, Check, Field, Problem};
use crate::studies::{Case, Run, Value};

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Solved => "solved",
        Status::Approximate => "approximate",
        Status::Invalid => "invalid",
        Status::Failed => "failed",
    }
}

/// The overview, then the answers.
pub fn whole(run: &Run, seconds: Option<f64>) -> String {
    let (overview, answers) = (overview(run, seconds), answers(run));
    if answers.is_empty() { overview } else { format!("{overview}\n{answers}") }
}

/// What was solved, how, and how well. Of a sweep, it describes the last value.
fn overview(run: &Run, seconds: Option<f64>) -> String {
    let Some(case) = run.cases.last() else { return String::new() };
    let Case { problem, record, answers, .. } = case;
    let params = problem.params.iter().map(|(name, value)| format!("{name} = {}", rounded(*value, 10)));
    let estimates = problem.fields.iter().zip(&record.field_errors).filter(|_| case.solution.is_some());
    let errors = answers.errors.iter().map(|(field, error)| {
        format!("{} {} (mean {})", problem.fields[*field].name, magnitude(error.max), magnitude(error.mean))
    });
    let mut rows = vec![
        ("problem", format!("{} on {}", fields(problem), domain(problem))),
        ("params", joined(params)),
        ("method", method(case)),
        ("estimate", joined(estimates.map(|(field, &error)| format!("{} {}", field.name, magnitude(error))))),
        ("error", joined(errors)),
    ];
    rows.extend(record.fit.iter().map(|fit| ("fit", fit_line(problem, fit))));
    if !answers.comparisons.is_empty() {
        let holding = answers.comparisons.iter().filter(|comparison| comparison.holds).count();
        rows.push(("expect", format!("{holding} of {} hold", answers.comparisons.len())));
    }
    rows.extend(seconds.map(|seconds| ("time", format!("{} s", rounded(seconds, 2)))));
    let name = run.sources.0.first().map_or("", |source| &source.name);
    let lines = rows.iter().filter(|(_, text)| !text.is_empty()).map(|(key, text)| format!("  {key:<9} {text}\n"));
    format!("{name}: {}\n{}", status_name(record.status), lines.collect::<String>())
}

/// The unknowns, eigenvalues and reports: one a line, or a table for a sweep.
pub fn answers(run: &Run) -> String {
    if let Some(param) = &run.swept {
        return sweep_table(param, &run.cases);
    }
    let Some(case) = run.solved().next_back() else { return String::new() };
    let mut text = String::new();
    let mut statistics = case.record.fit.iter().flat_map(|fit| fit.std_errors.iter().zip(&fit.intervals));
    for (name, value) in named_values(case) {
        text += &match statistics.next() {
            Some((&error, &(lower, upper))) => {
                let digits = |number: f64| supported(number, error / 10.0);
                let (best, interval) = (digits(value.entries[0].re), format!("[{}, {}]", digits(lower), digits(upper)));
                format!("{name} = {best}  standard error {}, 95% interval {interval}\n", rounded(error, 2))
            }
            None => format!("{name} = {}\n", number::with_error(&value)),
        };
    }
    text + &case.record.fit.as_ref().map(|fit| correlations(&case.problem, fit)).unwrap_or_default()
}

/// An error for each `expect` of the case that does not hold.
pub fn unmet(case: &Case) -> Vec<Diagnostic> {
    let checks = case.problem.expectations.iter().zip(&case.answers.comparisons);
    let unmet = checks.filter(|(_, comparison)| !comparison.holds).map(|(expectation, comparison)| {
        let [found, wanted] =
            [&comparison.value, &comparison.wanted].map(|value| number::entries(value, number::exact));
        let relation = match expectation.check {
            Check::Near { .. } => format!("{} away from", magnitude(comparison.value.distance(&comparison.wanted))),
            Check::Below(_) => "not below".to_owned(),
            Check::Above(_) => "not above".to_owned(),
        };
        let message = format!("the expectation does not hold: the value is {found}, which is {relation} {wanted}");
        Diagnostic::error("expectation-unmet", message).at(expectation.span)
    });
    unmet.collect()
}

/// The index, name and value of each unknown. An eigenvalue is not among them.
pub(super) fn unknowns(case: &Case) -> impl Iterator<Item = (usize, &str, f64)> {
    let values = case.solution.iter().filter(|_| case.problem.eigen.is_none()).flat_map(|solution| &solution.unknowns);
    let named = case.problem.unknowns.iter().zip(values).enumerate();
    named.map(|(index, (unknown, &value))| (index, unknown.name.as_str(), value))
}

pub(super) fn eigenvalue_name(problem: &Problem) -> &str {
    problem.eigen.as_ref().map_or("", |eigen| &problem.unknowns[eigen.real].name)
}

/// The unknowns, then the eigenvalues, then the reports.
pub(super) fn named_values(case: &Case) -> Vec<(String, Value)> {
    let single =
        |entry: Complex64, error| Value { shape: Vec::new(), entries: vec![entry], complex: entry.im != 0.0, error };
    let error = |index: usize| case.record.unknown_errors.get(index).copied();
    let unknowns = unknowns(case).map(|(index, name, value)| (name.to_owned(), single(value.into(), error(index))));
    let modes = case.solution.iter().flat_map(|solution| &solution.modes).zip(1..).map(|(mode, number)| {
        (format!("{}[{number}]", eigenvalue_name(&case.problem)), single(mode.eigenvalue, Some(mode.error)))
    });
    let reports = case.problem.reports.iter().map(|report| report.name.clone()).zip(case.answers.reports.clone());
    unknowns.chain(modes).chain(reports).collect()
}

/// The rows that were used, and those without a value.
pub(super) fn measurement_counts(problem: &Problem) -> (usize, usize) {
    let observations = problem.observations.iter();
    observations.fold((0, 0), |(used, skipped), table| (used + table.measured.len(), skipped + table.skipped))
}

pub(super) fn fields(problem: &Problem) -> String {
    let describe = |field: &Field| match (field.complex, field.vector) {
        (false, false) => field.name.clone(),
        (false, true) => format!("{} (vector)", field.name),
        (true, false) => format!("{} (complex)", field.name),
        (true, true) => format!("{} (complex vector)", field.name),
    };
    joined(problem.fields.iter().map(describe))
}

pub(super) fn domain(problem: &Problem) -> String {
    let describe = |axis: &Axis| {
        let periodic = if axis.periodic { " periodic" } else { "" };
        format!("{} in [{}, {}]{periodic}", axis.name, rounded(axis.lower, 6), rounded(axis.upper, 6))
    };
    joined(problem.domain.axes.iter().map(describe))
}

pub fn degrees(degrees: &[usize]) -> String {
    format!("degree {}", degrees.iter().map(usize::to_string).collect::<Vec<_>>().join(" × "))
}

fn method(case: &Case) -> String {
    let record = &case.record;
    if record.degrees.is_empty() {
        return String::new();
    }
    let mut parts = vec![record.solver.name().to_owned(), degrees(&record.degrees)];
    let slabs = case.solution.as_ref().map_or(0, Solution::slab_count);
    parts.extend((slabs > 1).then(|| format!("{slabs} slabs of time")));
    parts.push(counted(record.coefficients, "coefficient"));
    parts.extend((record.outer_iterations > 1).then(|| counted(record.outer_iterations, "step")));
    parts.extend((record.inner_iterations > 0).then(|| counted(record.inner_iterations, "linear iteration")));
    parts.join(", ")
}

fn fit_line(problem: &Problem, fit: &Fit) -> String {
    let (used, skipped) = measurement_counts(problem);
    let mut parts = vec![format!("misfit {}", rounded(fit.misfit, 6))];
    parts.extend((used > 0).then(|| counted(used, "measurement")));
    parts.extend((skipped > 0).then(|| format!("{} skipped", counted(skipped, "empty cell"))));
    parts.push(format!("{} degrees of freedom", rounded(fit.degrees_of_freedom, 6)));
    parts.extend(fit.regularization.iter().filter_map(|&(field, weight)| {
        Some(format!("{} regularized with weight {}", problem.fields.get(field)?.name, magnitude(weight)))
    }));
    parts.join(", ")
}

/// The lower triangle.
fn correlations(problem: &Problem, fit: &Fit) -> String {
    if fit.correlations.len() < 2 {
        return String::new();
    }
    let names = || problem.unknowns.iter().map(|unknown| unknown.name.clone());
    let mut rows =
        vec![["correlation".to_owned()].into_iter().chain(names().take(fit.correlations.len() - 1)).collect()];
    for (index, (name, row)) in names().zip(&fit.correlations).enumerate().skip(1) {
        rows.push([name].into_iter().chain(row.iter().take(index).map(|entry| format!("{entry:+.3}"))).collect());
    }
    format!("\n{}", aligned(&rows))
}

fn sweep_table(param: &str, cases: &[Case]) -> String {
    let names = cases.first().map(named_values).unwrap_or_default().into_iter().map(|(name, _)| name);
    let mut rows = vec![[param.to_owned(), "status".to_owned()].into_iter().chain(names).collect()];
    for case in cases {
        let start = [rounded(case.value.unwrap_or(f64::NAN), 10), status_name(case.record.status).to_owned()];
        rows.push(start.into_iter().chain(named_values(case).iter().map(|(_, v)| number::with_error(v))).collect());
    }
    aligned(&rows)
}

/// Rows of cells, in columns that line up.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells: String =
            row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:<0$}  ", width.min(200))).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}
