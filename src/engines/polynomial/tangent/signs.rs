//! Keeps trials from changing the kind of an equation. A diffusivity that turns negative has no solution, and a solve
//! takes very long to find that out.

use std::rc::Rc;

use crate::engines::polynomial::assemble::{Frozen, Grid, Role, Space, State, Structure};
use crate::engines::polynomial::refinement;
use crate::engines::polynomial::spectral::Store;
use crate::language::evaluate::evaluate_all;
use crate::language::ir::{AxisKind, NodeId, Problem, Term};
use crate::numerics::tensor;

/// The factors that hold unknowns and no field, in the coefficients of the leading derivatives.
pub struct Signs {
    store: Rc<Store>,
    /// Per coefficient.
    factors: Vec<Vec<NodeId>>,
    /// Per coefficient, its values on a grid where the search starts.
    start: Vec<Vec<f64>>,
}

impl Signs {
    pub fn new(problem: &Problem, values: &[f64]) -> Self {
        let (structure, graph) = (Structure::new(problem, Frozen::default()), &problem.graph);
        let mut factors = Vec::new();
        for (equation, &role) in problem.equations.iter().zip(&structure.roles) {
            let Role::Governs(scalar) = role else { continue };
            let highest = &structure.highest[scalar];
            let diffuses = |axis: usize| highest[axis] > 0 && highest[axis] % 2 == 0;
            let leads = |term: &&Term| {
                let Some(probe) = structure.frozen.inside(term).filter(|probe| probe.scalar == scalar) else {
                    return false;
                };
                let mut axes = (0..highest.len()).filter(|&axis| diffuses(axis) || problem.domain.time() == Some(axis));
                axes.any(|axis| highest[axis] > 0 && probe.slots[axis].order == highest[axis])
            };
            let own = |term: &Term| {
                let all = graph.factors(term.coefficient).into_iter();
                all.filter(|&factor| graph.varies(factor) && !graph.has_field(factor)).collect::<Vec<_>>()
            };
            if problem.domain.of_kind(AxisKind::Space).iter().any(diffuses) {
                factors.extend(equation.jacobian.iter().filter(leads).map(own).filter(|own| !own.is_empty()));
            }
        }
        let signs = Self { store: Rc::default(), factors, start: Vec::new() };
        Self { start: signs.coefficients(problem, values), ..signs }
    }

    /// Whether no coefficient has passed through zero. In a steady problem, one may change its sign as a whole.
    pub fn hold_at(&self, problem: &Problem, values: &[f64]) -> bool {
        let steady = problem.domain.time().is_none();
        self.start.iter().zip(self.coefficients(problem, values)).all(|(start, now)| {
            let ratios = || start.iter().zip(&now).filter(|(start, _)| **start != 0.0).map(|(start, now)| now / start);
            ratios().all(|ratio| ratio > 0.0) || steady && ratios().all(|ratio| ratio < 0.0)
        })
    }

    fn coefficients(&self, problem: &Problem, values: &[f64]) -> Vec<Vec<f64>> {
        let space = Space::new(problem, &refinement::first_degrees(problem)).with_store(self.store.clone());
        let (counts, state) = (space.counts(), State { scalars: Vec::new(), unknowns: values.to_vec() });
        let grid = Grid { space: &space, counts: &counts, state: &state };
        let product = |factors: &Vec<NodeId>| {
            let factors = evaluate_all(&problem.graph, factors, &grid, None);
            let one = tensor::scalar(counts.len(), 1.0);
            factors.iter().fold(one, |done, next| tensor::combine(&done, next, |a, b| a * b)).into_iter().collect()
        };
        self.factors.iter().map(product).collect()
    }
}
