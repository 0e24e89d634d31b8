//! Measurements over the fitted solution, and what the fit leaves of them.

use super::compose::Sheet;
use super::panel::{Content, Curve, Panel, Scale};
use crate::diagnostics::Diagnostic;
use crate::language::ir::{Node, Observation, Problem, Slot};
use crate::numerics::tensor;
use crate::output::{Sampling, Subject, Variable};

/// Adds the measurements of a real scalar field to the panel that shows all of it.
pub fn overlay(panel: &mut Panel, problem: &Problem, variable: &Variable) {
    let observes =
        |observation: &&Observation| variable.field.is_some() && plain_field(problem, observation) == variable.field;
    problem.observations.iter().filter(observes).for_each(|observation| add(panel, observation));
}

/// Per observation: its own panel if it is no field and runs along one coordinate, and then its residuals.
pub fn panels(subject: &Subject<'_>, sampling: &Sampling) -> Result<Vec<Panel>, Diagnostic> {
    let (problem, mut panels) = (&subject.problem, Vec::new());
    let fitted = subject.case.record.fit.iter().flat_map(|fit| &fit.fitted);
    for (observation, fitted) in problem.observations.iter().zip(fitted) {
        let axes = problem.graph.axes(observation.value);
        let only_axis = axes.iter().next().filter(|_| axes.len() == 1);
        if only_axis.is_some() && !observation.on_boundary && plain_field(problem, observation).is_none() {
            let grid = sampling.grid(subject, axes, &vec![None; problem.domain.axes.len()])?;
            let values = tensor::spread(grid.sample(&subject.evaluator(), observation.value), &grid.shape());
            let sheet = Sheet { problem, grid: &grid, shown: axes, place: String::new() };
            let mut panel = sheet.curves(&observation.label, &[(observation.label.clone(), values)]);
            add(&mut panel, observation);
            panels.push(panel);
        }
        let residual = |(row, (measured, fitted)): (usize, (&f64, &f64))| {
            let position = only_axis.and_then(|axis| observation.points[axis].get(row).copied());
            [position.unwrap_or((row + 1) as f64), (measured - fitted) / observation.sigma_of(row)]
        };
        let points: Vec<_> = observation.measured.iter().zip(fitted).enumerate().map(residual).collect();
        let label = only_axis.map_or("measurement", |axis| &problem.domain.axes[axis].name);
        let horizontal = Scale::covering(label, points.iter().map(|point| point[0])).padded(0.04);
        let zero = vec![[horizontal.lower, 0.0], [horizontal.upper, 0.0]];
        let curves = vec![
            Curve { label: String::new(), points: zero, line: true, dots: false },
            Curve { label: String::new(), points, line: false, dots: true },
        ];
        let unit = if observation.sigma.is_some() { ", in sigmas" } else { "" };
        panels.push(Panel::of_curves(format!("measured − fitted {}{unit}", observation.label), horizontal, curves));
    }
    Ok(panels)
}

/// The real scalar field that is measured, if it is measured as it is.
fn plain_field(problem: &Problem, observation: &Observation) -> Option<usize> {
    let Node::Field(probe) = problem.graph.node(observation.value) else { return None };
    let field = problem.field_of(probe.scalar);
    let plain = probe.slots.iter().all(|slot| *slot == Slot::default()) && problem.fields[field].scalars.len() == 1;
    plain.then_some(field)
}

fn add(panel: &mut Panel, observation: &Observation) {
    let columns: Vec<&Vec<f64>> = observation.points.iter().filter(|column| !column.is_empty()).collect();
    let rows = observation.measured.iter().copied().enumerate();
    match (&mut panel.content, &columns[..]) {
        (Content::Curves(curves), [x]) => {
            let points = rows.map(|(row, value)| [x[row], value]).collect();
            curves.push(Curve { label: "measured".to_owned(), points, line: false, dots: true });
        }
        (Content::Map(map), [x, y]) => map.measured.extend(rows.map(|(row, value)| ([x[row], y[row]], value))),
        _ => return,
    }
    panel.values = observation.measured.iter().copied().fold(panel.values.clone(), Scale::including);
}
