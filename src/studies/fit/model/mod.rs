//! The problem that a fit really solves: one in which every freedom is an unknown number.

pub mod conditions;
mod expansion;
mod translate;

use std::ops::Range;

pub use expansion::Expansion;
pub use translate::pinned;

use crate::engines::polynomial::assemble::{Grid, Space};
use crate::engines::polynomial::fields::Piece;
use crate::engines::polynomial::spectral::Basis;
use crate::engines::{Failure, Solution};
use crate::language::ir::{Graph, Node, Problem, Term, Unknown};
use crate::numerics::{Tensor, tensor};

pub struct Model<'a> {
    pub original: &'a Problem,
    /// Without the regularised fields. Its unknowns are the user's, the coefficients of those fields, and then the
    /// values that no condition gives.
    pub problem: Problem,
    pub expansions: Vec<Expansion>,
    /// The unknowns that stand for missing conditions.
    pub implied: Range<usize>,
}

impl<'a> Model<'a> {
    /// `degrees` has those of each regularised field, per axis.
    pub fn new(original: &'a Problem, degrees: &[Vec<usize>]) -> Result<Self, Failure> {
        let (mut unknowns, mut expansions) = (original.unknowns.clone(), Vec::new());
        for (regularizer, (statement, degrees)) in original.regularizers.iter().zip(degrees).enumerate() {
            let (field, space) = (&original.fields[statement.field], Space::new(original, degrees));
            for scalar in field.scalars.clone() {
                let (axes, bases) = (field.axes, space.bases.clone());
                expansions.push(Expansion { scalar, regularizer, axes, bases, first: unknowns.len() });
                let coefficient = |&start| Unknown { name: field.name.clone(), start, bounds: None, span: field.span };
                unknowns.extend(first_function(&space, scalar)?.iter().map(coefficient));
            }
        }
        let replace = |graph: &mut Graph, leaf: &Node| {
            let probe = if let Node::Field(probe) = leaf { Some(probe) } else { None };
            match probe.and_then(|probe| expansions.iter().find(|e| e.scalar == probe.scalar).zip(Some(probe))) {
                Some((expansion, probe)) => expansion.expression(graph, &probe.slots),
                None => graph.insert(leaf.clone()),
            }
        };
        let kept = |field: usize| original.regularizers.iter().all(|regularizer| regularizer.field != field);
        let first_implied = unknowns.len();
        let mut problem = Problem { unknowns, ..translate::translate(original, kept, replace) };
        conditions::complete(&mut problem, |problem, scalar| first_value(original, problem, scalar));
        Ok(Self { original, implied: first_implied..problem.unknowns.len(), problem, expansions })
    }

    /// The expansion that an unknown is a coefficient of.
    pub fn expansion_of(&self, unknown: usize) -> Option<&Expansion> {
        self.expansions.iter().find(|expansion| expansion.unknowns().contains(&unknown))
    }

    /// The total degree of the basis function that an unknown multiplies, and 0 for any other unknown.
    pub fn degree_of(&self, unknown: usize) -> usize {
        self.expansion_of(unknown).map_or(0, |e| tensor::unravel(unknown - e.first, &e.shape()).iter().sum())
    }

    /// Per axis, the highest degree of an unknown function.
    pub fn function_degrees(&self) -> Vec<usize> {
        let highest = |axis: usize| self.expansions.iter().map(|e| e.bases[axis].degree).max().unwrap_or(0);
        (0..self.problem.domain.axes.len()).map(highest).collect()
    }

    /// Whether every measured quantity is an affine function of the unknowns.
    pub fn is_affine(&self) -> bool {
        let constant = |term: &Term| term.is_constant(&self.original.graph);
        self.problem.is_affine() && self.original.observations.iter().flat_map(|o| &o.jacobian).all(constant)
    }

    /// How willingly an unknown is left to an equation to fix. A bound is easier to keep on one that is fitted.
    pub fn readiness(&self, unknown: usize) -> f64 {
        match self.expansion_of(unknown) {
            Some(_) => (1.0 + self.degree_of(unknown) as f64).powi(-3),
            None if self.implied.contains(&unknown) => 10.0,
            None if self.problem.unknowns[unknown].bounds.is_some() => 0.01,
            None => 1.0,
        }
    }

    /// A solution, or a derivative of one, in terms of the original problem.
    pub fn lift(&self, solution: &Solution) -> Solution {
        let (degrees, unknowns) = (self.function_degrees(), &solution.unknowns);
        let piece = |piece: &Piece| {
            let raise = |(basis, &degree): (&Basis, &usize)| Basis { degree: basis.degree.max(degree), ..*basis };
            let bases: Vec<Basis> = piece.bases.iter().zip(&degrees).map(raise).collect();
            let pad = |(scalar, axes): (&Tensor, &crate::language::ir::AxisSet)| {
                let length = |axis: usize| if axes.contains(axis) { bases[axis].size() } else { 1 };
                tensor::resized(scalar, &(0..bases.len()).map(length).collect::<Vec<_>>())
            };
            let mut scalars: Vec<Tensor> =
                piece.scalars.iter().zip(self.problem.graph.scalar_axes()).map(pad).collect();
            let mut expansions: Vec<&Expansion> = self.expansions.iter().collect();
            expansions.sort_by_key(|expansion| expansion.scalar);
            for expansion in expansions {
                scalars.insert(expansion.scalar, expansion.in_bases(unknowns, &bases));
            }
            Piece { bases, scalars }
        };
        let pieces = solution.pieces.iter().map(piece).collect();
        Solution { pieces, unknowns: unknowns[..self.original.unknowns.len()].to_vec(), modes: Vec::new() }
    }

    /// The values of a model of lower degrees, as values of this one.
    pub fn values_from(&self, coarse: &Self, values: &[f64]) -> Vec<f64> {
        let mut fine = values[..self.original.unknowns.len()].to_vec();
        for (own, other) in self.expansions.iter().zip(&coarse.expansions) {
            fine.extend(other.in_bases(values, &own.bases));
        }
        fine.extend(&values[coarse.implied.clone()]);
        fine
    }
}

/// The coefficients that an unknown function starts from: its `guess`, 0 for a source, and 1 for anything else.
fn first_function(space: &Space<'_>, scalar: usize) -> Result<Tensor, Failure> {
    let (problem, counts, mut rest) = (space.problem, space.counts(), space.rest());
    let (axes, field) = (problem.graph.scalar_axes()[scalar], &problem.fields[problem.field_of(scalar)]);
    if let Some(guess) = problem.guesses.get(scalar).copied().flatten() {
        let grid = Grid { space, counts: &counts, state: &rest };
        return grid.blame(guess, field.span).map_or_else(|| Ok(grid.project(guess, axes)), Err);
    }
    let jacobians =
        problem.equations.iter().map(|e| &e.jacobian).chain(problem.observations.iter().map(|o| &o.jacobian));
    let mut terms = jacobians.flatten().filter(|term| term.target.probe().is_some_and(|probe| probe.scalar == scalar));
    let mut coefficients = rest.scalars.swap_remove(scalar);
    if !terms.all(|term| term.is_constant(&problem.graph)) {
        tensor::flat_mut(&mut coefficients)[0] = 2f64.powi(axes.len() as i32).sqrt();
    }
    Ok(coefficients)
}

/// Where the value of a real scalar starts if no condition gives it: at its first measurement, its guess, or 1.
fn first_value(original: &Problem, problem: &Problem, scalar: usize) -> f64 {
    let name = problem.scalar_name(scalar);
    let is_plain = |node: &Node| {
        let Node::Field(probe) = node else { return false };
        original.scalar_name(probe.scalar) == name && probe.slots.iter().all(|slot| *slot == Default::default())
    };
    let observed = original.observations.iter().find(|observed| is_plain(original.graph.node(observed.value)));
    let measured = observed.and_then(|observed| {
        let rows = observed.points.iter().find(|column| !column.is_empty())?.iter().zip(&observed.measured);
        rows.min_by(|a, b| a.0.total_cmp(b.0)).map(|(_, &value)| value)
    });
    measured.or_else(|| problem.graph.as_number((*problem.guesses.get(scalar)?)?)).unwrap_or(1.0)
}
