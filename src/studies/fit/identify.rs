//! Finds and names the unknowns that the measurements cannot tell apart.

use faer::Mat;

use super::dense;
use super::dense::Singular;
use super::objective::{Objective, Point};
use crate::diagnostics::{Span, listed};
use crate::engines::{Cause, Failure};
use crate::language::ir::Problem;
use crate::numerics::vector::{add, norm};

/// Fails if a multiple of an unknown function fits as well as itself, perhaps with other unknown numbers. The
/// penalty would hide that, by shrinking the function towards zero.
pub fn check_scales(objective: &Objective<'_>, point: &Point) -> Result<(), Failure> {
    let (model, free, values) = (objective.model, objective.free(), point.values());
    let data = dense::stack(&point.data.each_ref().map(|data| (1.0, data.as_ref())));
    let columns =
        |chosen: &[usize]| Mat::from_fn(data.nrows(), chosen.len(), |row, column| data[(row, chosen[column])]);
    let numbers: Vec<usize> =
        (0..free.len()).filter(|&j| model.expansion_of(free[j]).is_none() && !point.unfelt[j]).collect();
    for expansion in model.expansions.iter().filter(|_| !model.is_affine()) {
        let own: Vec<usize> = (0..free.len()).filter(|&j| expansion.unknowns().contains(&free[j])).collect();
        let (coefficients, slopes, others) = (&values[expansion.unknowns()], columns(&own), columns(&numbers));
        if own.len() < coefficients.len() {
            continue;
        }
        let mut change = dense::times(slopes.as_ref(), coefficients);
        let answer = dense::least_squares(others.as_ref(), &change, point.resolution());
        add(&mut change, -1.0, &dense::times(others.as_ref(), &answer));
        let least = 10.0 * point.resolution() * slopes.norm_l2() * norm(coefficients);
        // With as many numbers as measurements, anything can be answered.
        if norm(&change) < least && measurements(model.original) > numbers.len() {
            let unknown = &model.problem.unknowns[expansion.first];
            let partners = numbers.iter().zip(&answer).filter(|(j, step)| data.col(**j).norm_l2() * step.abs() > least);
            let partners: Vec<String> =
                partners.map(|(&j, _)| format!("`{}`", model.problem.unknowns[free[j]].name)).collect();
            let message = match partners.is_empty() {
                true => format!("the measurements determine `{}` only up to a factor", unknown.name),
                false => format!(
                    "the measurements cannot tell a factor on `{}` from a change of {}",
                    unknown.name,
                    listed(partners)
                ),
            };
            let help = format!(
                "give its value at one point or its mean, as in `mean({}) = 1`, or measure a flux",
                unknown.name
            );
            return Err(Failure::error(Cause::NotIdentifiable, message).at(unknown.span).help(help));
        }
    }
    Ok(())
}

/// Names the unknowns that take part in a change which the measurements do not see.
pub fn undetermined(objective: &Objective<'_>, point: &Point, singular: &Singular) -> Failure {
    let (model, free, rank) = (objective.model, objective.free(), singular.rank(point.resolution()));
    let unseen = |column: usize| 1.0 - singular.right.row(column).subcols(0, rank).squared_norm_l2();
    let involved: Vec<usize> = (0..free.len()).filter(|&column| unseen(column) > 1e-7).collect();
    let mut named: Vec<(String, Span)> = Vec::new();
    for unknown in involved.iter().map(|&column| &model.problem.unknowns[free[column]]) {
        let entry = (format!("`{}`", unknown.name), unknown.span);
        named.extend((!named.contains(&entry)).then_some(entry));
    }
    let names = listed(named.iter().map(|entry| entry.0.clone()).collect());
    let count = measurements(model.original);
    let (message, help) = if involved.iter().all(|&column| point.unfelt[column]) {
        (
            format!("the measurements do not determine {names}: a change makes no difference to them"),
            "measure something that depends on it; if these values should, start nearer to the answer".to_owned(),
        )
    } else if model.expansions.is_empty() && count < free.len() {
        (
            format!("the measurements cannot tell {names} apart"),
            format!("{} unknowns need as many measurements, and the tables hold {count}", free.len()),
        )
    } else {
        (
            match named.len() {
                1 => format!("the measurements do not determine {names}: different values fit them equally well"),
                _ => format!("the measurements cannot tell {names} apart: only a combination of them is determined"),
            },
            if involved.iter().any(|&column| model.expansion_of(free[column]).is_some()) {
                "a constant and a slope cost no penalty, so the measurements must fix them; add a known value or more points"
            } else {
                "make one of them a `param`, join them into one unknown, or measure something else as well"
            }
            .to_owned(),
        )
    };
    let error = Failure { span: named.first().map(|entry| entry.1), ..Failure::error(Cause::NotIdentifiable, message) };
    named
        .iter()
        .skip(1)
        .take(4)
        .fold(error.help(help), |error, entry| error.see(entry.1, "this is not determined either"))
}

pub fn measurements(problem: &Problem) -> usize {
    problem.observations.iter().map(|observed| observed.measured.len()).sum()
}
