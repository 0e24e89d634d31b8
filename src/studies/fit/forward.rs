//! The forward problem: solves the equations at given unknowns, with the derivative of the solution by each free one.

use super::COARSE;
use super::marching::Marching;
use crate::engines::polynomial::tangent::{Level, Model, Solved, Steady, Trial};
use crate::engines::{Cause, Failure, Options};
use crate::studies::refine::{Policy, Refined, refine};
use crate::studies::steady;

/// How often a trial may raise its degrees. One that needs more has probably left the region of the answer.
const MOST_RAISES: usize = 3;
/// The steady study starts below the degrees of its seed, where it may take poor resolution for a false minimum. So it
/// gets a second try, from this many times those degrees.
const RETRY_GROWTH: usize = 3;
/// The work of a steady study is divided among the solves that it stands for. That is this many at the end of a search,
/// and before it the second number plus two per tangent. The numbers are empirical.
const SOLVES: (f64, f64) = (2.0, 5.0);

/// Why the equations are solved, and to which tolerance.
pub type Request = (Purpose, f64);

#[derive(Clone, Copy)]
pub enum Purpose {
    /// It is given up if it turns out hard.
    Trial,
    /// With every check of a solve outside a fit, and at any cost.
    Start,
    /// The same, but it need not bring tangents.
    End,
}

pub enum Forward<'a> {
    Marching(Box<Marching<'a>>),
    Steady(Box<Steady<'a>>, Options<'a>),
}

impl<'a> Forward<'a> {
    pub fn new(model: &Model<'_>, values: &[f64], options: &Options<'a>) -> Result<Self, Failure> {
        let options = Options { watch: &|_| (), ..*options };
        let once = Options { patience: SOLVES.0.recip(), ..options };
        let solves = |equations: &Steady<'_>| checked(equations, values, None, COARSE, &once).is_ok();
        Ok(match Marching::new(model, values, &options)? {
            Some(marching) => Self::Marching(marching.into()),
            None => Self::Steady(Steady::new(model, values, &options, solves)?.into(), once),
        })
    }

    /// The unknowns that the measurements decide. The equations fix the others.
    pub fn free(&self) -> &[usize] {
        match self {
            Self::Marching(marching) => &marching.free,
            Self::Steady(equations, _) => &equations.free,
        }
    }

    pub fn solve(&mut self, values: &[f64], near: Option<&Solved>, request: Request) -> Result<Solved, Failure> {
        let (purpose, tolerance) = request;
        let (equations, once) = match self {
            Self::Marching(marching) => return marching.solve(values, tolerance),
            Self::Steady(equations, once) => (equations, *once),
        };
        let options = Options { patience: (SOLVES.1 + 2.0 * equations.free.len() as f64).recip(), ..once };
        match purpose {
            Purpose::Trial => {
                let problem = equations.held(values);
                let mut policy = Trials { trial: Trial::new(equations, near, tolerance), raises: 0, options };
                let first = policy.trial.first(&problem, values)?;
                let level = refine(&mut policy, first, None, &options)?.level;
                policy.trial.finish(level)
            }
            Purpose::Start => {
                let solved = checked(equations, values, near, tolerance, &options)?;
                equations.differentiate(solved, near, tolerance)
            }
            Purpose::End => checked(equations, values, near, tolerance, &once),
        }
    }
}

/// By the steady study, as if the file gave the free unknowns as numbers.
fn checked(
    equations: &Steady<'_>,
    values: &[f64],
    near: Option<&Solved>,
    tolerance: f64,
    options: &Options<'_>,
) -> Result<Solved, Failure> {
    let problem = equations.pinned(values, tolerance);
    let solve =
        |growth| steady::solve(&problem, near.map(|near| Steady::seed(&problem, near, growth)).as_ref(), options);
    let outcome = solve(1).or_else(|error| match near {
        Some(_) if error.code == Cause::NoConvergence => solve(RETRY_GROWTH).map_err(|_| error),
        _ => Err(error),
    })?;
    Ok(equations.unpinned(values, outcome))
}

/// The policy of a steady trial.
struct Trials<'t, 'a> {
    trial: Trial<'t, 'a>,
    raises: usize,
    options: Options<'a>,
}

impl<'t> Policy for Trials<'t, '_> {
    type Resolution = Vec<usize>;
    type Level = Level<'t>;
    type Coarser = Level<'t>;
    type Estimate = f64;

    fn solve(&mut self, degrees: Vec<usize>, last: &Level<'t>) -> Result<Level<'t>, Failure> {
        self.raises += 1;
        self.trial.solve_at(&degrees, last)
    }

    fn estimate(&mut self, level: &Level<'t>, _: Option<&Level<'t>>) -> Result<f64, Failure> {
        Ok(level.relative_error())
    }

    fn finer(&mut self, reached: &mut Refined<Self>) -> Result<Option<Vec<usize>>, Failure> {
        let wanted = reached.estimate > self.trial.aim && self.raises < MOST_RAISES;
        Ok(wanted.then(|| self.trial.finer(&reached.level, &self.options)).flatten())
    }
}
