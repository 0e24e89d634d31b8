//! Finds and names the unknowns that the measurements cannot tell apart.

use faer::Mat;

use super::objective::{Objective, Point, RANK_MARGIN};
use crate::diagnostics::{Span, listed};
use crate::engines::{Cause, Failure};
use crate::language::ir::Unknown;
use crate::numerics::matrix::{self, Svd};
use crate::numerics::vector::{add, norm};

/// An unknown is named if more than this share of its square lies in the null space. The value is empirical.
const INVOLVED: f64 = 1e-7;
/// The most further unknowns that a message points to.
const MOST_SHOWN: usize = 4;

/// Fails if a multiple of an unknown function fits as well as itself, perhaps with other unknown numbers. The
/// penalty would hide that, by shrinking the function towards zero.
pub fn check_scales(objective: &Objective<'_>, point: &Point) -> Result<(), Failure> {
    let (model, free, values) = (&objective.model, objective.free(), point.values());
    let data = matrix::stack(&point.data);
    let columns =
        |chosen: &[usize]| Mat::from_fn(data.nrows(), chosen.len(), |row, column| data[(row, chosen[column])]);
    let numbers: Vec<usize> =
        (0..free.len()).filter(|&j| model.function_of(free[j]).is_none() && !point.insensitive[j]).collect();
    for function in model.functions().filter(|_| !model.is_affine()) {
        let own: Vec<usize> = (0..free.len()).filter(|&j| function.contains(&free[j])).collect();
        let (coefficients, slopes, others) = (&values[function.clone()], columns(&own), columns(&numbers));
        if own.len() < coefficients.len() {
            continue;
        }
        let mut change = matrix::times(slopes.as_ref(), coefficients);
        let answer = matrix::least_squares(others.as_ref(), &change, point.rank_tolerance());
        add(&mut change, -1.0, &matrix::times(others.as_ref(), &answer));
        let least = RANK_MARGIN * point.rank_tolerance() * slopes.norm_l2() * norm(coefficients);
        // With as many numbers as measurements, anything can be answered.
        if norm(&change) < least && objective.measurements > numbers.len() {
            let Unknown { name, span, .. } = &model.problem.unknowns[function.start];
            let partners = numbers.iter().zip(&answer).filter(|(j, step)| data.col(**j).norm_l2() * step.abs() > least);
            let partners: Vec<String> =
                partners.map(|(&j, _)| format!("`{}`", model.problem.unknowns[free[j]].name)).collect();
            let message = match partners.is_empty() {
                true => format!("the measurements determine `{name}` only up to a factor"),
                false => {
                    format!("the measurements cannot tell a factor on `{name}` from a change of {}", listed(partners))
                }
            };
            let help = format!("give its value at one point or its mean, as in `mean({name}) = 1`, or measure a flux");
            return Err(Failure::error(Cause::NotIdentifiable, message).at(*span).help(help));
        }
    }
    Ok(())
}

/// Names the unknowns that take part in a change which the measurements do not see.
pub fn undetermined(objective: &Objective<'_>, point: &Point, svd: &Svd) -> Failure {
    let (model, free, rank) = (&objective.model, objective.free(), svd.rank(point.rank_tolerance()));
    let unseen = |column: usize| 1.0 - svd.right.row(column).subcols(0, rank).squared_norm_l2();
    let involved: Vec<usize> = (0..free.len()).filter(|&column| unseen(column) > INVOLVED).collect();
    let mut named: Vec<(String, Span)> = Vec::new();
    for unknown in involved.iter().map(|&column| &model.problem.unknowns[free[column]]) {
        let entry = (format!("`{}`", unknown.name), unknown.span);
        named.extend((!named.contains(&entry)).then_some(entry));
    }
    let names = listed(named.iter().map(|entry| entry.0.clone()).collect());
    let count = objective.measurements;
    let (message, help) = if involved.iter().all(|&column| point.insensitive[column]) {
        (
            format!("the measurements do not determine {names}: a change makes no difference to them"),
            "measure something that depends on it; if these values should, start nearer to the answer".to_owned(),
        )
    } else if model.original.regularizers.is_empty() && count < free.len() {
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
            if involved.iter().any(|&column| model.function_of(free[column]).is_some()) {
                "a constant and a slope cost no penalty, so the measurements must fix them; add a known value or more points"
            } else {
                "make one of them a `param`, join them into one unknown, or measure something else as well"
            }
            .to_owned(),
        )
    };
    let error = Failure { span: named.first().map(|entry| entry.1), ..Failure::error(Cause::NotIdentifiable, message) };
    let others = named.iter().skip(1).take(MOST_SHOWN);
    others.fold(error.help(help), |error, entry| error.see(entry.1, "this is not determined either"))
}
