//! Says in the problem's own terms why there is no answer, or why it is not accurate.

use super::attempt::Attempt;
use super::estimate::Decay;
use super::tolerance;
use crate::assemble::{Role, Space, Structure, System};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Axis, AxisKind, AxisSet, Equation, Problem, Slot, Target, render_number};

use crate::solve::{LeastSquares, LinearSolver, Weakness, magnitude, weakest_direction};

/// The conditions on one face, and how many its equations need there.
pub struct Face {
    pub axis: usize,
    pub name: String,
    pub conditions: Vec<usize>,
    /// For both faces of the axis together.
    pub needed: usize,
}

/// The two faces of every bounded axis of space.
pub fn faces(problem: &Problem, structure: &Structure) -> Vec<[Face; 2]> {
    let bounded = problem.domain.of_kind(AxisKind::Space).iter().filter(|&axis| !problem.domain.axes[axis].periodic);
    let pair = |axis: usize| {
        let whole = &problem.domain.axes[axis];
        let governed = (0..structure.highest.len()).filter(|&scalar| structure.owner(scalar).is_some());
        let needed = governed.map(|scalar| structure.highest[scalar][axis]).sum();
        let mut pair = [whole.lower, whole.upper].map(|end| Face {
            axis,
            name: format!("{} = {}", whole.name, render_number(end)),
            conditions: Vec::new(),
            needed,
        });
        for (index, equation) in
            problem.equations.iter().enumerate().filter(|(index, _)| structure.roles[*index] == Role::Condition)
        {
            let probes = equation.jacobian.iter().filter_map(|term| term.target.probe());
            let on_face =
                probes.filter(|p| problem.graph.scalar_axes()[p.scalar].without(axis) == structure.axes[index]);
            let ends: Vec<f64> = on_face.filter_map(|probe| Some(probe.slots[axis].at?.0)).collect();
            let touched = (0..2).filter(|&side| ends.contains(&[whole.lower, whole.upper][side]));
            if let Some(side) = touched.min_by_key(|&side| pair[side].conditions.len()) {
                pair[side].conditions.push(index);
            }
        }
        pair
    };
    bounded.map(pair).collect()
}

/// The faces with fewer conditions than their share. On a line, only the total counts.
pub fn lacking(problem: &Problem, structure: &Structure) -> Vec<Face> {
    let on_line = problem.domain.of_kind(AxisKind::Space).len() == 1 && problem.domain.time().is_none();
    let short = faces(problem, structure)
        .into_iter()
        .filter(|[a, b]| !on_line || a.conditions.len() + b.conditions.len() < a.needed);
    short.flatten().filter(|face| 2 * face.conditions.len() < face.needed).collect()
}

fn weakness(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> Option<Weakness> {
    let iterations = linear.iterations;
    let weakness =
        weakest_direction(attempt.descent.jacobian.as_ref().filter(|_| !attempt.system.surely_unique)?, linear);
    linear.iterations = iterations;
    weakness
}

/// Fails if a face lacks a condition and the solution is indeed left free by that.
pub fn check_conditions(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> Result<(), Diagnostic> {
    let system = &attempt.system;
    let (rows, columns) = attempt.descent.jacobian.as_ref().map_or((0, 0), |jacobian| jacobian.shape());
    let lacking = lacking(system.space.problem, &system.structure);
    if rows >= columns && lacking.is_empty() {
        return Ok(());
    }
    match weakness(attempt, linear) {
        Some(weakness) if weakness.singular_value < 1e-5 => Err(not_unique(&attempt.system, &weakness)),
        _ if is_surely_short(system.space.problem, &system.structure) => {
            Err(missing_condition(system.space.problem, &lacking))
        }
        _ => Ok(()),
    }
}

/// Whether counting alone shows a missing condition, which a low degree may hide: no coefficient can vanish
/// on a face, and nothing inside can make up for it.
fn is_surely_short(problem: &Problem, structure: &Structure) -> bool {
    let plain = |(equation, role): (&Equation, &Role)| match role {
        Role::Governs(_) => equation.jacobian.iter().all(|term| problem.graph.as_number(term.coefficient).is_some()),
        Role::Relation => false,
        Role::Condition => equation.jacobian.iter().all(|term| {
            let on_end =
                |(slot, axis): (&Slot, &Axis)| slot.at.is_none_or(|at| at.0 == axis.lower || at.0 == axis.upper);
            matches!(&term.target, Target::Field(probe) if probe.slots.iter().zip(&problem.domain.axes).all(on_end))
        }),
    };
    let short = |[a, b]: &[Face; 2]| a.conditions.len() + b.conditions.len() < a.needed;
    structure.highest.len() == 1
        && problem.equations.iter().zip(&structure.roles).all(plain)
        && faces(problem, structure).iter().any(short)
}

/// Fails if the solution is not unique. Otherwise gives the relative error that a nearly free direction may hold.
pub fn check_uniqueness(attempt: &Attempt<'_>, linear: &mut LinearSolver) -> Result<f64, Diagnostic> {
    let (Some(weakness), Some(jacobian)) = (weakness(attempt, linear), &attempt.descent.jacobian) else {
        return Ok(0.0);
    };
    let size = magnitude(jacobian.as_ref(), &attempt.system.position()).max(f64::MIN_POSITIVE);
    let noise = (attempt.descent.loss.sqrt() / size).min(attempt.tails.relative).max(f64::EPSILON / 8.0);
    let error = noise / weakness.singular_value;
    match weakness.singular_value < 1e-11 || (error > 0.3 && weakness.singular_value < 1e-6) {
        true if attempt.misfit() > 1e-6 && attempt.is_inconsistent() => Err(no_solution(attempt)),
        true => Err(not_unique(&attempt.system, &weakness)),
        false => Ok(if weakness.singular_value < 1e-4 { (error / 30.0).min(1.0) } else { 0.0 }),
    }
}

/// The relative error from the rounding of the data: of data far larger than the solution, whose terms cancel,
/// or of data far smaller, which a near resonance or a growth has magnified.
pub fn magnified_rounding(attempt: &Attempt<'_>) -> f64 {
    let (space, problem) = (&attempt.system.space, attempt.system.space.problem);
    let widths = || problem.domain.of_kind(AxisKind::Space).iter().map(|axis| space.bases[axis].half_width());
    let order = problem.equations.iter().map(|equation| problem.graph.order(equation.residual)).max().unwrap_or(0);
    // In a thin box the data imply less than they cause.
    let thinness = (widths().fold(f64::INFINITY, f64::min) / widths().fold(0.0, f64::max)).min(1.0).powi(order as i32);
    let ratio = |(size, implied): (&f64, &f64)| match problem.is_affine() && *implied > 0.0 {
        true => (4.0 * implied / size).max(0.3 * thinness * size / implied),
        false => 0.0,
    };
    f64::EPSILON
        * attempt.tails.yardsticks.iter().zip(&attempt.system.amplitudes.implied).map(ratio).fold(0.0, f64::max)
}

pub fn not_unique(system: &System<'_>, weakness: &Weakness) -> Diagnostic {
    let problem = system.space.problem;
    let mut rest = system.space.rest();
    rest.unknowns.fill(0.0);
    let moved = system.displaced(&rest, &weakness.direction);
    let size = |scalar: usize| crate::spectral::tensor::largest(crate::spectral::tensor::flat(&moved.scalars[scalar]));
    let fields = problem
        .fields
        .iter()
        .map(|field| (&field.name, field.span, field.scalars.clone().map(size).fold(0.0, f64::max)));
    let unknowns = problem
        .unknowns
        .iter()
        .zip(&moved.unknowns)
        .map(|(unknown, change)| (&unknown.name, unknown.span, change.abs()));
    let items: Vec<(&String, Span, f64)> = fields
        .chain(unknowns)
        .zip(&system.amplitudes.working)
        .map(|((name, span, change), size)| (name, span, change / size))
        .collect();
    let most = items.iter().map(|item| item.2).fold(0.0, f64::max);
    let free: Vec<_> = items.iter().filter(|item| item.2 >= 1e-3 * most).collect();
    let names = join(free.iter().map(|item| format!("`{}`", item.0)).collect());
    let lacking = lacking(problem, &system.structure);
    let Some(first) = lacking.first() else {
        let error = Diagnostic::error(
            "not-unique",
            format!("there is no unique solution: the equations leave {names} undetermined"),
        );
        let help = "an equation or a condition may be missing, or a coefficient may be at a resonance (an eigenvalue)";
        return Diagnostic { span: free.first().map(|item| item.1), ..error.help(help) };
    };
    missing_condition(problem, &lacking).see(
        free.first().map_or(problem.domain.axes[first.axis].span, |item| item.1),
        format!("this leaves {names} undetermined"),
    )
}

pub fn missing_condition(problem: &Problem, lacking: &[Face]) -> Diagnostic {
    let places = join(lacking.iter().map(|face| format!("`{}`", face.name)).collect());
    let error = Diagnostic::error(
        "missing-condition",
        format!("there is no unique solution: a condition is missing on {places}"),
    );
    let Some(first) = lacking.first() else { return error };
    let help = format!(
        "the equations need {} on each such face, and `{}` has {}; no condition is assumed, so add one with `on {}`",
        first.needed.div_ceil(2),
        first.name,
        first.conditions.len(),
        first.name
    );
    error.at(problem.domain.axes[first.axis].span).help(help)
}

/// A pair of faces with more conditions than the equations can meet, unless something else is sought too.
pub fn crowded(problem: &Problem, structure: &Structure) -> Option<Face> {
    let ungoverned = (0..structure.highest.len()).filter(|&scalar| structure.owner(scalar).is_none());
    let sought = ungoverned.filter(|&scalar| structure.highest[scalar].iter().all(|&order| order == 0)).count()
        + problem.unknowns.len()
        - structure.frozen.unknowns.len();
    let mut pairs = faces(problem, structure).into_iter();
    let pair = pairs.find(|[a, b]| a.needed > 0 && a.conditions.len() + b.conditions.len() > a.needed + sought)?;
    pair.into_iter().max_by_key(|face| face.conditions.len())
}

/// Fails if refinement ended short of the tolerance because the equations contradict each other.
pub fn check_excess(attempt: &Attempt<'_>, earlier_misfit: Option<f64>) -> Result<(), Diagnostic> {
    let system = &attempt.system;
    let stays = earlier_misfit
        .is_some_and(|earlier| attempt.misfit() > 0.8 * earlier && attempt.misfit() > attempt.tails.relative.max(1e-6));
    if stays || crowded(system.space.problem, &system.structure).is_some() { Err(no_solution(attempt)) } else { Ok(()) }
}

pub fn no_solution(attempt: &Attempt<'_>) -> Diagnostic {
    let (problem, structure) = (attempt.system.space.problem, &attempt.system.structure);
    let mut order: Vec<usize> =
        (0..attempt.misfits.len()).filter(|&index| attempt.misfits[index] > 0.02 * attempt.misfit()).collect();
    order.sort_by(|&a, &b| attempt.misfits[b].total_cmp(&attempt.misfits[a]));
    let (message, help) = match crowded(problem, structure) {
        Some(face) => {
            order = face.conditions.iter().rev().copied().collect();
            (
                format!("there is no solution: the conditions on `{}` contradict each other", face.name),
                "this face has more conditions than the equations can meet; remove one",
            )
        }
        None => (
            format!(
                "there is no solution: the equations contradict each other, and the nearest fit misses by {:.1e} of their size",
                attempt.misfit()
            ),
            "sources must balance the fluxes that the conditions allow, and a resonance must not be driven",
        ),
    };
    let mut spans: Vec<Span> = Vec::new();
    for span in order.into_iter().map(|index| problem.equations[index].span) {
        spans.extend((!spans.contains(&span)).then_some(span));
    }
    let error = Diagnostic { span: spans.first().copied(), ..Diagnostic::error("no-solution", message).help(help) };
    spans.into_iter().skip(1).take(4).fold(error, |error, span| error.see(span, "this cannot hold together with it"))
}

pub fn no_convergence(attempt: &Attempt<'_>) -> Diagnostic {
    let problem = attempt.system.space.problem;
    let worst = (0..attempt.misfits.len()).max_by(|&a, &b| attempt.misfits[a].total_cmp(&attempt.misfits[b]));
    let nonlinear = problem.equations.iter().find(|e| e.jacobian.iter().any(|term| !term.is_constant(&problem.graph)));
    let (method, help) = match nonlinear {
        None => (
            "the linear solve",
            "the problem is badly conditioned: check its conditions, or try another `degree` or more `--max-memory`",
        ),
        Some(_) => (
            "the nonlinear solve",
            "there may be no solution at these parameters; if there is one, start nearer to it with `guess`, \
             reach it from easier values with `sweep`, or raise the `degree`",
        ),
    };
    let name = super::attempt::back_end(problem).name();
    let message = format!(
        "{method} ({name}) did not converge: a residual of {:.1e} of the equations' size remains",
        attempt.misfit()
    );
    let span = nonlinear.or(worst.map(|index| &problem.equations[index])).map(|equation| equation.span);
    Diagnostic { span, ..Diagnostic::error("no-convergence", message).help(help) }
}

/// The warning for an answer short of the tolerance.
pub fn approximate(
    space: &Space<'_>,
    error: f64,
    decays: &[Decay],
    trouble: &[(usize, f64)],
    unseen: AxisSet,
) -> Diagnostic {
    let problem = space.problem;
    let wanted = tolerance(problem);
    let limiting = |axis: &usize| decays[*axis].error > 1e-2 * error || unseen.contains(*axis);
    let fixed = (0..space.rank()).filter(limiting).filter(|&axis| problem.settings.degrees[axis].is_some());
    let fixed: Vec<String> =
        fixed.map(|axis| format!("{} in {}", space.bases[axis].degree, problem.domain.axes[axis].name)).collect();
    let place = place(problem, trouble);
    let place = if place.is_empty() { place } else { format!("; it is largest near {place}") };
    let message = format!("the estimated relative error is {error:.1e}, short of the tolerance {wanted:.0e}{place}");
    let warning = Diagnostic::warning("approximate", message);
    if !fixed.is_empty() {
        let help = format!(
            "the degree ({}) limits the accuracy: raise it, or leave `degree` out to have it chosen",
            join(fixed)
        );
        return Diagnostic { span: problem.settings.degree_span, ..warning.help(help) };
    }
    warning.help(if !unseen.is_empty() {
        "the data vary faster than the highest affordable degree can follow"
    } else if (0..space.rank()).any(|axis| limiting(&axis)) && error > 1e-12 {
        "the solution is not smooth there (a corner, a jump or a thin layer), so a higher degree gains little; \
         values away from it are better"
    } else {
        "rounding, magnified by the problem's sensitivity, allows no more"
    })
}

/// `x = 0.5, y = 1`, to three digits of each axis's length or of the distance from its start.
pub fn place(problem: &Problem, point: &[(usize, f64)]) -> String {
    let position = |&(axis, at): &(usize, f64)| {
        let whole = &problem.domain.axes[axis];
        let length =
            if whole.kind == AxisKind::Time && at > whole.lower { at - whole.lower } else { whole.upper - whole.lower };
        let digits = 10f64.powf(2.0 - length.log10().floor());
        let rounded: f64 = format!("{:.11e}", (at * digits).round() / digits).parse().unwrap_or(at);
        format!("{} = {}", whole.name, render_number(rounded + 0.0))
    };
    point.iter().map(position).collect::<Vec<_>>().join(", ")
}

/// `a`, `a and b`, or `a, b and c`.
pub fn join(mut words: Vec<String>) -> String {
    match words.pop() {
        Some(last) if !words.is_empty() => format!("{} and {last}", words.join(", ")),
        last => last.unwrap_or_default(),
    }
}
