//! Expressions on a solution, and their derivatives along a change of that solution.

use crate::engines::polynomial::fields::{Evaluator, Piece};
use crate::engines::{Record, Solution};
use crate::language::ir::{Field, Graph, Node, NodeId, Probe, Problem, Target, Term};

/// Some expressions and their derivatives, in a problem with each field and unknown twice: its value, and its change.
pub struct Functionals {
    doubled: Problem,
    values: Vec<NodeId>,
    slopes: Vec<NodeId>,
}

/// Where an expression is read.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    /// One per axis; empty if the expression does not depend on it.
    pub columns: &'a [Vec<f64>],
    pub count: usize,
}

impl Functionals {
    /// For expressions with their Jacobians.
    pub fn new<'a>(problem: &Problem, expressions: impl Iterator<Item = (NodeId, &'a [Term])>) -> Self {
        let (mut graph, scalars) = (problem.graph.clone(), problem.graph.scalar_axes().len());
        for &axes in problem.graph.scalar_axes() {
            graph.declare_scalar(axes);
        }
        let again = |f: &Field| Field { scalars: f.scalars.start + scalars..f.scalars.end + scalars, ..f.clone() };
        let fields = problem.fields.iter().cloned().chain(problem.fields.iter().map(again)).collect();
        let changed = |graph: &mut Graph, probe: &Probe| {
            graph.insert(Node::Field(Probe { scalar: probe.scalar + scalars, ..probe.clone() }))
        };
        let slope = |graph: &mut Graph, term: &Term| {
            let change = match &term.target {
                Target::Unknown(index) => graph.insert(Node::Unknown(index + problem.unknowns.len())),
                Target::Field(probe) => changed(graph, probe),
                Target::Integral { probe, axes, kernel } => {
                    let factors = vec![*kernel, changed(graph, probe)];
                    let body = graph.product(factors);
                    axes.iter().fold(body, |body, axis| graph.integral(axis, body))
                }
            };
            graph.product(vec![term.coefficient, change])
        };
        let (values, slopes) = expressions
            .map(|(value, jacobian)| {
                let terms = jacobian.iter().map(|term| slope(&mut graph, term)).collect();
                (value, graph.sum(terms))
            })
            .unzip();
        Self {
            doubled: Problem { graph, fields, domain: problem.domain.clone(), ..Problem::default() },
            values,
            slopes,
        }
    }

    pub fn value(&self, expression: usize, solution: &Solution, points: Points<'_>) -> Vec<f64> {
        self.read(self.values[expression], solution, points)
    }

    /// The derivative along the change that `pair` holds.
    pub fn slope(&self, expression: usize, pair: &Pair, points: Points<'_>) -> Vec<f64> {
        self.read(self.slopes[expression], &pair.0, points)
    }

    fn read(&self, root: NodeId, solution: &Solution, points: Points<'_>) -> Vec<f64> {
        let record = Record::default();
        Evaluator::new(&self.doubled, solution, &record).at_points(&[root], points.columns, points.count).swap_remove(0)
    }
}

/// A solution together with a change of it.
pub struct Pair(Solution);

impl Pair {
    pub fn new(solution: &Solution, change: Solution) -> Self {
        let join = |(piece, change): (&Piece, Piece)| Piece {
            scalars: piece.scalars.iter().cloned().chain(change.scalars).collect(),
            bases: change.bases,
        };
        let unknowns = [&solution.unknowns[..], &change.unknowns].concat();
        Self(Solution {
            pieces: solution.pieces.iter().zip(change.pieces).map(join).collect(),
            unknowns,
            modes: Vec::new(),
        })
    }
}
