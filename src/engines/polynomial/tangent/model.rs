//! The problem that a fit really solves: one in which every freedom is an unknown number.

use std::ops::Range;

use faer::Mat;

use super::expansion::Expansion;
use super::{Degrees, Solved, conditions};
use crate::engines::polynomial::assemble::{Grid, Space};
use crate::engines::polynomial::fields::Piece;
use crate::engines::polynomial::spectral::Basis;
use crate::engines::{Failure, Solution};
use crate::language::ir::{AxisSet, Field, Graph, Node, Problem, Term, Unknown, derived};
use crate::numerics::{Tensor, matrix, tensor};

pub struct Model<'a> {
    pub original: &'a Problem,
    /// Without the regularised fields. Its unknowns are the user's, the coefficients of those fields, and then the
    /// values that no condition gives.
    pub problem: Problem,
    pub(super) degrees: Degrees,
    pub(super) expansions: Vec<Expansion>,
    /// Per expansion.
    roughness: Vec<Mat<f64>>,
    /// The unknowns that stand for missing conditions.
    pub implied: Range<usize>,
}

impl<'a> Model<'a> {
    pub fn new(original: &'a Problem, degrees: Degrees) -> Result<Self, Failure> {
        let (mut unknowns, mut expansions) = (original.unknowns.clone(), Vec::new());
        for (regularizer, (statement, degrees)) in original.regularizers.iter().zip(&degrees.0).enumerate() {
            let (field, space) = (&original.fields[statement.field], Space::new(original, degrees));
            for scalar in field.scalars.clone() {
                let (axes, bases) = (field.axes, space.bases.clone());
                expansions.push(Expansion { scalar, regularizer, axes, bases, first: unknowns.len() });
                let coefficient = |&start| Unknown { name: field.name.clone(), start, bounds: None, span: field.span };
                unknowns.extend(first_function(&space, scalar)?.iter().map(coefficient));
            }
        }
        let replace = |graph: &mut Graph, leaf: &Node| {
            let Node::Field(probe) = leaf else { return graph.insert(leaf.clone()) };
            let expansion = expansions.iter().find(|expansion| expansion.scalar == probe.scalar);
            expansion.expect("a field that is not kept is expanded").expression(graph, &probe.slots)
        };
        let kept = |field: usize| original.regularizers.iter().all(|regularizer| regularizer.field != field);
        let first_implied = unknowns.len();
        let mut problem = Problem { unknowns, ..derived::translate(original, kept, replace) };
        conditions::complete(&mut problem, |problem, scalar| first_value(original, problem, scalar));
        let (implied, roughness) =
            (first_implied..problem.unknowns.len(), expansions.iter().map(Expansion::roughness).collect());
        Ok(Self { original, problem, degrees, expansions, roughness, implied })
    }

    /// Per real scalar of an unknown function, the unknowns that are its coefficients.
    pub fn functions(&self) -> impl Iterator<Item = Range<usize>> {
        self.expansions.iter().map(Expansion::unknowns)
    }

    /// The coefficients of the function that an unknown belongs to.
    pub fn function_of(&self, unknown: usize) -> Option<Range<usize>> {
        self.expansion_of(unknown).map(Expansion::unknowns)
    }

    fn expansion_of(&self, unknown: usize) -> Option<&Expansion> {
        self.expansions.iter().find(|expansion| expansion.unknowns().contains(&unknown))
    }

    /// The total degree of the basis function that an unknown multiplies, and 0 for any other unknown.
    pub fn degree_of(&self, unknown: usize) -> usize {
        self.expansion_of(unknown).map_or(0, |e| tensor::unravel(unknown - e.first, &e.shape()).iter().sum())
    }

    /// Per axis, the highest degree of an unknown function.
    pub(super) fn function_degrees(&self) -> Vec<usize> {
        let highest = |axis: usize| self.expansions.iter().map(|e| e.bases[axis].degree).max().unwrap_or(0);
        (0..self.problem.domain.axes.len()).map(highest).collect()
    }

    /// Whether every measured quantity is an affine function of the unknowns.
    pub fn is_affine(&self) -> bool {
        let constant = |term: &Term| term.is_constant(&self.original.graph);
        self.problem.is_affine() && self.original.observations.iter().flat_map(|o| &o.jacobian).all(constant)
    }

    /// A factor on the pivot of an unknown, when the dependent ones are picked. A missing condition goes first, and a
    /// smooth part of a function before a rough one. A bounded unknown goes last, since a search keeps the bounds of
    /// free ones only. The sizes are empirical.
    pub fn pivot_priority(&self, unknown: usize) -> f64 {
        const IMPLIED: f64 = 10.0;
        const BOUNDED: f64 = 0.01;
        match self.expansion_of(unknown) {
            Some(_) => (1.0 + self.degree_of(unknown) as f64).powi(-3),
            None if self.implied.contains(&unknown) => IMPLIED,
            None if self.problem.unknowns[unknown].bounds.is_some() => BOUNDED,
            None => 1.0,
        }
    }

    /// The residuals of a `regularize` at a weight of one, as the last column after their derivative along each tangent.
    pub fn penalty(&self, regularizer: usize, solved: &Solved) -> Mat<f64> {
        let columns: Vec<&Solution> = solved.tangents.iter().chain([&solved.solution]).collect();
        let own = self.expansions.iter().zip(&self.roughness).filter(|(e, _)| e.regularizer == regularizer);
        matrix::stack(own.map(|(e, roughness)| {
            roughness * Mat::from_fn(roughness.ncols(), columns.len(), |i, j| columns[j].unknowns[e.first + i])
        }))
    }

    /// Per field that is solved for, its largest coefficient.
    pub fn field_sizes(&self, solution: &Solution) -> Vec<f64> {
        let size = |field: &Field| {
            let scalars = solution.pieces.iter().flat_map(|piece| &piece.scalars[field.scalars.clone()]);
            scalars.map(|scalar| tensor::largest(tensor::flat(scalar))).fold(0.0, f64::max)
        };
        self.problem.fields.iter().map(size).collect()
    }

    /// A solution, or a derivative of one, in terms of the original problem.
    pub fn lift(&self, solution: &Solution) -> Solution {
        let (degrees, unknowns) = (self.function_degrees(), &solution.unknowns);
        let piece = |piece: &Piece| {
            let raise = |(basis, &degree): (&Basis, &usize)| Basis { degree: basis.degree.max(degree), ..*basis };
            let bases: Vec<Basis> = piece.bases.iter().zip(&degrees).map(raise).collect();
            let pad = |(scalar, axes): (&Tensor, &AxisSet)| {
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
