//! Initial-value problems, and formulas with no field to solve for. Any further equation of one number, such as
//! `a + b = 1`, is met by Newton's method on as many unknowns.

use faer::Mat;

use crate::diagnostics::Span;
use crate::engines::polynomial::tangent::{
    Functionals, Model, Pair, Points, Solved, add, is_scalar, marches, with_tolerance,
};
use crate::engines::{Cause, Failure, Options};
use crate::language::ir::{Equation, Problem, Real};
use crate::numerics::matrix;
use crate::numerics::vector::{norm, scaled};
use crate::studies::time;

/// Stands in for a divisor of zero.
const TINY: f64 = 1e-100;
/// The tolerance of the solve that picks the dependent unknowns. A smaller relative pivot may be its error.
const PIVOT_TOLERANCE: f64 = 1e-6;
/// The relative size below which rounding decides: of a constraint's residual, and of a singular value of their slopes.
const LEAST_RESIDUAL: f64 = 1e-13;
const RANK_TOLERANCE: f64 = 1e-12;
/// Newton's method is given up after this many steps, or halvings of one step.
const MOST_STEPS: usize = 30;
const MOST_HALVINGS: i32 = 12;

pub struct Marching<'a> {
    /// Without the constraints.
    problem: Problem,
    options: Options<'a>,
    constraints: Functionals,
    spans: Vec<Span>,
    pub free: Vec<usize>,
    dependent: Vec<usize>,
}

impl<'a> Marching<'a> {
    /// `None` if the model is of another kind.
    pub fn new(model: &Model<'_>, values: &[f64], options: &Options<'a>) -> Result<Option<Self>, Failure> {
        let (constraints, equations): (Vec<_>, Vec<_>) =
            model.problem.equations.iter().cloned().partition(|equation| is_constraint(&model.problem, equation));
        let problem = Problem { equations, ..model.problem.clone() };
        if let Some(equation) = problem.equations.iter().find(|equation| equation.probes().next().is_none()) {
            let message = "this equation holds no field but regularised ones, which only the measurements decide";
            let help = "regularise only a field that the equations leave free, and give it conditions at points only";
            return Err(Failure::error(Cause::Unsupported, message).at(equation.span).help(help));
        }
        if !marches(&problem) && !problem.fields.is_empty() {
            return Ok(None);
        }
        let mut marching = Self {
            constraints: Functionals::new(&problem, constraints.iter().map(|c| (c.residual, &c.jacobian[..]))),
            spans: constraints.iter().map(|constraint| constraint.span).collect(),
            free: (0..values.len()).collect(),
            dependent: Vec::new(),
            // The tolerances of trials are not the user's, and ask for no more effort than the file does.
            options: Options { patience: if problem.settings.tolerance.is_some() { 1.0 } else { 0.5 }, ..*options },
            problem,
        };
        if !constraints.is_empty() {
            let (_, slopes) = marching.linearise(&marching.march(values, PIVOT_TOLERANCE)?);
            let size = |index: usize| if values[index] == 0.0 { 1.0 } else { values[index].abs() };
            let sized = Mat::from_fn(slopes.nrows(), values.len(), |row, column| slopes[(row, column)] * size(column));
            let column = |index: usize| sized.row_iter().map(|row| row[index] / row.norm_max().max(TINY)).collect();
            let merit = |_, index: usize, length: f64| {
                if length > PIVOT_TOLERANCE { length * model.pivot_priority(index) } else { 0.0 }
            };
            marching.dependent = matrix::pivots((0..values.len()).map(column).collect(), merit);
            marching.free.retain(|index| !marching.dependent.contains(index));
        }
        Ok(Some(marching))
    }

    /// `values` has every unknown. Of a dependent one, it is only a start.
    pub fn solve(&self, values: &[f64], tolerance: f64) -> Result<Solved, Failure> {
        let solved = self.march(values, tolerance)?;
        let Some(&span) = self.spans.first() else { return Ok(solved) };
        self.constrained(solved, tolerance).ok_or_else(|| {
            let error =
                Failure::error(Cause::NoSolution, "no values of the unknowns were found that meet this equation");
            let error = self.spans[1..].iter().fold(error.at(span), |error, &span| error.see(span, "and this one"));
            error.help("check the bounds of the unknowns, and start them from values that nearly meet it")
        })
    }

    /// With a tangent for every unknown, and no regard for the constraints.
    fn march(&self, values: &[f64], tolerance: f64) -> Result<Solved, Failure> {
        if self.problem.fields.is_empty() {
            return Ok(Solved::without_fields(&self.problem, values));
        }
        let (problem, all) = (with_tolerance(self.problem.clone(), tolerance), Vec::from_iter(0..values.len()));
        time::march(&problem, values, &all, &self.options).map(|marched| Solved::new(marched.outcome, marched.tangents))
    }

    /// The residuals of the constraints, and their derivatives by every unknown.
    fn linearise(&self, solved: &Solved) -> (Vec<f64>, Mat<f64>) {
        let points = Points { columns: &vec![Vec::new(); self.problem.domain.axes.len()], count: 1 };
        let pairs: Vec<Pair> = solved.tangents.iter().map(|t| Pair::new(&solved.solution, t.clone())).collect();
        let slope = |row: usize, column: usize| self.constraints.slope(row, &pairs[column], points)[0];
        let residuals = (0..self.spans.len()).map(|row| self.constraints.value(row, &solved.solution, points)[0]);
        (residuals.collect(), Mat::from_fn(self.spans.len(), pairs.len(), slope))
    }

    /// `None` if Newton's method fails, or leaves a bound.
    fn constrained(&self, mut solved: Solved, tolerance: f64) -> Option<Solved> {
        for _ in 0..MOST_STEPS {
            let ((residuals, slopes), values) = (self.linearise(&solved), solved.solution.unknowns.clone());
            let mut block = Mat::from_fn(residuals.len(), self.dependent.len(), |i, j| slopes[(i, self.dependent[j])]);
            let lengths: Vec<f64> = block.row_iter().map(|row| row.norm_l2().max(TINY)).collect();
            block.row_iter_mut().zip(&lengths).for_each(|(mut row, &length)| row /= faer::Scale(length));
            let cancel = |rows: &[f64]| {
                scaled(-1.0, matrix::least_squares(block.as_ref(), &ratios(rows, &lengths), RANK_TOLERANCE))
            };
            // Each constraint is measured against what its terms amount to, before or after the step.
            let (step, mut reach) = (cancel(&residuals), values.iter().map(|value| value.abs()).collect::<Vec<_>>());
            self.dependent.iter().zip(&step).for_each(|(&index, step)| reach[index] += step.abs());
            let size = |row: usize| slopes.row(row).iter().zip(&reach).map(|(slope, reach)| slope.abs() * reach).sum();
            let sizes: Vec<f64> = (0..residuals.len()).map(size).collect();
            let miss = norm(&ratios(&residuals, &sizes));
            if miss <= tolerance.max(LEAST_RESIDUAL) {
                let all = std::mem::take(&mut solved.tangents);
                for &index in &self.free {
                    let mut tangent = all[index].clone();
                    let changes = self.dependent.iter().zip(cancel(slopes.col_as_slice(index)));
                    changes.for_each(|(&other, change)| add(&mut tangent, change, &all[other]));
                    solved.tangents.push(tangent);
                }
                let mut bounded = self.problem.unknowns.iter().zip(&values);
                let inside = bounded.all(|(u, value)| u.bounds.is_none_or(|(low, high)| (low..=high).contains(value)));
                return inside.then_some(solved);
            }
            solved = (0..MOST_HALVINGS).find_map(|halvings| {
                let mut next = values.clone();
                self.dependent.iter().zip(&step).for_each(|(&index, step)| next[index] += step / 2f64.powi(halvings));
                self.march(&next, tolerance).ok().filter(|next| norm(&ratios(&self.linearise(next).0, &sizes)) < miss)
            })?;
        }
        None
    }
}

fn ratios(values: &[f64], sizes: &[f64]) -> Vec<f64> {
    values.iter().zip(sizes).map(|(value, size)| value / size.max(TINY)).collect()
}

/// Whether an equation is one number and no initial condition.
fn is_constraint(problem: &Problem, equation: &Equation) -> bool {
    let mut probes = equation.probes().peekable();
    let has_fields = probes.peek().is_some();
    let start = problem.domain.time().map(|time| (time, Some(Real(problem.domain.axes[time].lower))));
    let initial = has_fields && start.is_none_or(|(time, start)| probes.all(|probe| probe.slots[time].at == start));
    is_scalar(problem, equation) && !initial
}
