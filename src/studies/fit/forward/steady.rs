//! Problems that are solved in one piece. Each trial starts from the last solution, at about its degrees.

use std::rc::Rc;

use super::{Care, Forward, Purpose, Solved, add, set_tolerance};
use crate::engines::polynomial::assemble::{Frozen, Space, State, System};
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::error::tails::Tails;
use crate::engines::polynomial::refinement::{Assessment, Refinement};
use crate::engines::polynomial::solve::attempt::{Attempt, has_own_loss};
use crate::engines::polynomial::solve::driver::{Driver, Effort, back_end};
use crate::engines::polynomial::solve::start;
use crate::engines::polynomial::spectral::Store;
use crate::engines::polynomial::{refinement, solution_of, steady};
use crate::engines::{Cause, Failure, Options, Outcome, Record, Solution};
use crate::language::ir::derived::hold;
use crate::language::ir::{Node, NodeId, Problem};
use crate::numerics::vector::{norm, scaled, unit};
use crate::numerics::{Accuracy, LeastSquares, vector};
use crate::studies::fit::dense;
use crate::studies::fit::model::{Model, conditions, pinned};

/// How often a trial may raise its degrees. One that needs more has probably left the region of the answer.
const RUNGS: usize = 3;

pub struct Steady<'a> {
    /// With the derivatives below in its graph.
    problem: Problem,
    /// Then the tangents are the same at all values of the unknowns.
    affine: bool,
    /// Per unknown, the derivative of each residual by it.
    slopes: Vec<Vec<NodeId>>,
    /// Per axis, the degree that the tangents of unknown functions need.
    least: Vec<usize>,
    free: Vec<usize>,
    dependent: Vec<usize>,
    driver: Driver<'a>,
    store: Rc<Store>,
    /// The degrees that the linear solver's factor belongs to.
    factored: Vec<usize>,
    /// The relative error that the last checked solve could not get below.
    floor: f64,
}

/// The derivative of a solution by one unknown, and what the equations have left of their own derivative.
struct Tangent {
    change: State,
    leftover: Vec<f64>,
}

impl<'a> Steady<'a> {
    pub fn new(model: &Model<'_>, values: &[f64], options: &Options<'a>) -> Result<Self, Failure> {
        let mut problem = model.problem.clone();
        let slopes = |index: usize| {
            let unknown = problem.graph.insert(Node::Unknown(index));
            problem.equations.iter().map(|equation| problem.graph.derivative_by(equation.residual, unknown)).collect()
        };
        let mut steady = Self {
            affine: model.problem.is_affine(),
            slopes: (0..values.len()).map(slopes).collect(),
            problem,
            least: model.function_degrees().into_iter().map(|degree| degree * 3 / 2).collect(),
            free: (0..values.len()).collect(),
            dependent: Vec::new(),
            driver: Driver::new(options),
            store: Rc::default(),
            factored: Vec::new(),
            floor: 0.0,
        };
        let excess = conditions::excess(&model.problem);
        if excess > 0 || conditions::may_be_crowded(&model.problem) {
            steady.dependent = steady.find_dependent(model, values, excess)?;
            let care = Care { tolerance: 1e-3, purpose: Purpose::End };
            if steady.dependent.len() > excess && steady.checked(values, None, care).is_err() {
                steady.dependent.truncate(excess);
            }
        }
        steady.free.retain(|index| !steady.dependent.contains(index));
        steady.factored.clear();
        Ok(steady)
    }

    /// The unknowns that cannot move alone, because the fields could not follow within the equations.
    fn find_dependent(&mut self, model: &Model<'_>, values: &[f64], excess: usize) -> Result<Vec<usize>, Failure> {
        let problem = self.held(values);
        let space = self.space(&problem, &refinement::first_degrees(&problem));
        refinement::check_memory(&space, &self.driver.options)?;
        let mut systems = starts(&space, values).into_iter().filter_map(|state| self.system(&space, state).ok());
        let Some(mut system) = systems.next() else { return Ok(Vec::new()) };
        self.driver.descend(&mut system, Effort::Rough, 15);
        let Ok(tangents) = self.tangents(&mut system, 1e-9) else { return Ok(Vec::new()) };
        let tails: Vec<f64> =
            tangents.iter().map(|t| Tails::new(&space, &t.change, &system.amplitudes).relative).collect();

        // Beyond what counting shows, a leftover must be too large to come from the resolution.
        let merit = |picked: usize, index: usize, length: f64| {
            let least = if picked < excess { 1e-7 } else { (300.0 * tails[index]).max(1e-3) };
            if length > least { length * model.readiness(index) } else { 0.0 }
        };
        Ok(dense::pivots(tangents.into_iter().map(|tangent| tangent.leftover).collect(), merit))
    }

    fn space<'p>(&self, problem: &'p Problem, degrees: &[usize]) -> Space<'p> {
        let degrees = degrees.iter().zip(&self.least).zip(&problem.settings.degrees);
        let degrees: Vec<usize> =
            degrees.map(|((&degree, &least), stated)| stated.unwrap_or(degree.max(least))).collect();
        Space::new(problem, &degrees).with_store(self.store.clone())
    }

    /// The problem with numbers for the free unknowns.
    fn held(&self, values: &[f64]) -> Problem {
        let mut problem = self.problem.clone();
        hold(&mut problem, |index| (!self.dependent.contains(&index)).then(|| values[index]));
        problem
    }

    fn system<'p>(&mut self, space: &Space<'p>, state: State) -> Result<System<'p>, Failure> {
        if std::mem::replace(&mut self.factored, space.degrees()) != space.degrees() {
            self.driver.linear.forget();
        }
        System::new(space.clone(), Frozen { unknowns: self.free.clone(), ..Frozen::default() }, state)
    }

    fn tangents(&mut self, system: &mut System<'_>, tolerance: f64) -> Result<Vec<Tangent>, Failure> {
        let jacobian = system.linearise(false).ok_or_else(|| system.blame())?;
        let tangent = |&index: &usize| {
            let mut side = scaled(-1.0, system.rows_of(&self.slopes[index], system.state()));
            let size = norm(&side).max(f64::MIN_POSITIVE);
            let accuracy = Accuracy { residual: (1e-2 * tolerance).clamp(1e-13, 1e-9) * size, gradient: 1e-6 };
            let step = self.driver.linear.solve(&jacobian, &side, accuracy).x;
            vector::add(&mut side, -1.0, &jacobian.apply(&step));
            let alone = State { unknowns: unit(self.slopes.len(), index), ..system.space.rest() };
            Tangent { change: system.displaced(&alone, &step), leftover: scaled(size.recip(), side) }
        };
        Ok(self.free.iter().map(tangent).collect())
    }

    fn finish(
        &mut self,
        mut system: System<'_>,
        near: Option<&Solved>,
        outcome: Outcome,
        care: Care,
    ) -> Result<Solved, Failure> {
        let space = system.space.clone();
        let tangents = match near.filter(|near| self.affine && near.solution.pieces[0].bases == space.bases) {
            Some(near) => near.tangents.clone(),
            None => self
                .tangents(&mut system, care.tolerance)?
                .into_iter()
                .map(|tangent| solution_of(&space, tangent.change))
                .collect(),
        };
        Ok(Solved {
            solution: solution_of(&space, system.into_state()),
            tangents,
            outcome,
            checked: care.purpose != Purpose::Trial,
        })
    }

    /// By the steady study, as if the file gave the free unknowns as numbers.
    fn checked(&mut self, values: &[f64], near: Option<&Solved>, care: Care) -> Result<Solved, Failure> {
        let mut problem = pinned(&self.problem, values, &self.dependent);
        set_tolerance(&mut problem, care.tolerance);
        let solve = |growth: usize| {
            let seed = near.map(|near| {
                let degrees: Vec<usize> =
                    near.solution.pieces[0].bases.iter().map(|basis| growth * basis.degree).collect();
                let (space, unknowns) =
                    (Space::new(&problem, &degrees), self.dependent.iter().map(|&i| values[i]).collect());
                solution_of(&space, space.fit(&State { unknowns, ..state_of(near.solution.clone()) }))
            });
            steady::solve(&problem, seed.as_ref(), &self.options(care))
        };
        // The study starts below the degrees of its seed, where it may take poor resolution for a trap.
        let mut outcome = solve(1).or_else(|error| match near {
            Some(_) if error.code == Cause::NoConvergence => solve(3).map_err(|_| error),
            _ => Err(error),
        })?;
        let spread = |dependent: &[f64], mut all: Vec<f64>| {
            self.dependent.iter().zip(dependent).for_each(|(&index, &value)| all[index] = value);
            all
        };
        outcome.record.unknown_errors = spread(&outcome.record.unknown_errors, vec![0.0; values.len()]);
        for solution in outcome.solution.iter_mut().chain(outcome.companion.as_mut().map(|pair| &mut pair.0)) {
            solution.unknowns = spread(&solution.unknowns, values.to_vec());
        }
        let solution = outcome.solution.take().unwrap_or_default();
        if care.purpose == Purpose::End {
            return Ok(Solved { solution, tangents: Vec::new(), outcome, checked: true });
        }
        let problem = self.held(values);
        let space = self.space(&problem, &outcome.record.degrees);
        let system = self.system(&space, space.fit(&state_of(solution)))?;
        let short = !outcome.diagnostics.is_empty();
        self.floor = if short { Tails::new(&space, system.state(), &system.amplitudes).relative } else { 0.0 };
        self.finish(system, near, outcome, care)
    }

    /// A solution moved along its tangents to other values of the unknowns, and the same left as it is.
    fn predictions(&self, values: &[f64], near: &Solved) -> Vec<State> {
        let mut moved = near.solution.clone();
        for (&index, tangent) in self.free.iter().zip(&near.tangents) {
            add(&mut moved, values[index] - near.solution.unknowns[index], tangent);
        }
        [moved, near.solution.clone()].map(|solution| State { unknowns: values.to_vec(), ..state_of(solution) }).into()
    }

    fn trial(&mut self, values: &[f64], near: Option<&Solved>, care: Care) -> Option<Solved> {
        let (problem, iterations, mut work) = (self.held(values), self.iterations(), self.driver.linear.work);
        let space = self.space(
            &problem,
            &near.map_or_else(|| refinement::first_degrees(&problem), |near| near.outcome.record.degrees.clone()),
        );
        let states = near.map_or_else(|| starts(&space, values), |near| self.predictions(values, near));
        let mut attempt = states.into_iter().find_map(|state| self.attempt(&space, space.fit(&state), care))?;
        let (wanted, mut refinement) = (care.tolerance.max(3.0 * self.floor), Refinement::default());
        for _ in 0..RUNGS {
            let (decays, error) = (&attempt.tails.axes, attempt.tails.relative.max(unexplained(&attempt)));
            let unseen = (0..decays.len()).filter(|_| unexplained(&attempt) > wanted).collect();
            let spent = self.driver.linear.work - std::mem::replace(&mut work, self.driver.linear.work);
            let assessment = Assessment { decays, unseen, error, tolerance: wanted, work: spent };
            let next = (error > wanted)
                .then(|| refinement.next_degrees(&attempt.system.space, &assessment, &self.options(care)))
                .flatten();
            let Some(larger) = next.map(|next| self.space(&problem, &next)) else { break };
            if larger.size() > (4.0 * space.size()).max(200.0) {
                break;
            }
            attempt = self.attempt(&larger, larger.fit(attempt.system.state()), care)?;
        }
        if attempt.tails.relative.max(unexplained(&attempt)) > (10.0 * wanted).max(1e-3) {
            return None;
        }
        let mut truncated = attempt.system.state().clone();
        truncated.scalars.iter_mut().zip(problem.graph.scalar_axes()).for_each(|(s, &axes)| tails::drop_last(s, axes));
        let (outer_iterations, inner_iterations) =
            (self.iterations().0 - iterations.0, self.iterations().1 - iterations.1);
        // A hard point on the way must not make all later trials dear.
        let next = |(axis, first): (usize, usize)| {
            let (degree, spare) =
                (attempt.system.space.bases[axis].degree, attempt.tails.axes[axis].error < 1e-5 * wanted);
            if spare { (degree * 3 / 4).max(first).min(degree) } else { degree }
        };
        let degrees = refinement::first_degrees(&problem).into_iter().enumerate().map(next).collect();
        let (solver, field_errors) = (back_end(&problem), attempt.tails.errors.clone());
        let record = Record { solver, degrees, outer_iterations, inner_iterations, field_errors, ..Record::default() };
        let companion = Some((solution_of(&attempt.system.space, truncated), 1.0));
        self.finish(attempt.system, near, Outcome { record, companion, ..Outcome::default() }, care).ok()
    }

    fn attempt<'p>(&mut self, space: &Space<'p>, state: State, care: Care) -> Option<Attempt<'p>> {
        let mut system = self.system(space, state).ok()?;
        let descent = self.driver.descend(&mut system, Effort::Within(1e-2 * care.tolerance), 25);
        let attempt = Attempt::new(system, descent);
        (attempt.has_settled() && unexplained(&attempt) < 0.03).then_some(attempt)
    }

    /// A fit solves many times, and each time once more per free unknown.
    fn options(&self, care: Care) -> Options<'a> {
        let solves = if care.purpose == Purpose::End { 2 } else { 5 + 2 * self.free.len() };
        Options { patience: (solves as f64).recip(), ..self.driver.options }
    }

    fn iterations(&self) -> (usize, usize) {
        (self.driver.outer_iterations, self.driver.linear.iterations)
    }
}

impl Forward for Steady<'_> {
    fn free(&self) -> &[usize] {
        &self.free
    }

    fn solve(&mut self, values: &[f64], near: Option<&Solved>, care: Care) -> Result<Solved, Failure> {
        match care.purpose {
            Purpose::Trial => self.trial(values, near, care).ok_or_else(lost),
            Purpose::Start | Purpose::End => self.checked(values, near, care),
        }
    }
}

/// The residual that the last coefficients do not account for. A small one calls for higher degrees, and a large one
/// means that the solve is trapped.
fn unexplained(attempt: &Attempt<'_>) -> f64 {
    if attempt.is_inconsistent() && !has_own_loss(attempt.system.space.problem) { attempt.misfit() } else { 0.0 }
}

fn starts(space: &Space<'_>, values: &[f64]) -> Vec<State> {
    start::candidates(space).into_iter().map(|state| State { unknowns: values.to_vec(), ..state }).collect()
}

fn state_of(solution: Solution) -> State {
    State {
        scalars: solution.pieces.into_iter().flat_map(|piece| piece.scalars).collect(),
        unknowns: solution.unknowns,
    }
}

fn lost() -> Failure {
    Failure::error(Cause::NoConvergence, "the equations were not solved at these values of the unknowns")
}
