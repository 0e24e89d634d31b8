//! A compiled problem: real scalar equations with their Jacobians, and what is asked of them.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::{AxisSet, Graph, NodeId, Probe, is_affine};
use crate::diagnostics::{Sources, Span};
use crate::language::modules::Program;

pub const DEFAULT_TOLERANCE: f64 = 1e-10;
/// Two constants this close, relative to their size, are one number computed in two ways. It is empirical: room for
/// some thousands of roundings, and far below any difference that a file would state on purpose.
pub const COINCIDENT: f64 = 1e-12;

/// Everything that a `.pde` file says. Lowering gives it in the general form. An engine then derives `equations` from
/// `statements`, and expands every other expression in place.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub sources: Sources,
    /// The parsed texts, which have the table of symbols and give a query its scope.
    pub program: Arc<Program>,
    pub graph: Graph,
    pub domain: Domain,
    pub params: Vec<(String, f64)>,
    pub fields: Vec<Field>,
    pub unknowns: Vec<Unknown>,
    pub statements: Vec<Statement>,
    pub equations: Vec<Equation>,
    /// Per real scalar, where a nonlinear solve starts.
    pub guesses: Vec<Option<NodeId>>,
    /// Per real scalar, the known solution. It never reaches the solver.
    pub exact: Vec<Option<NodeId>>,
    pub reports: Vec<Report>,
    pub expectations: Vec<Expectation>,
    pub eigen: Option<Eigen>,
    pub sweep: Option<Sweep>,
    pub observations: Vec<Observation>,
    pub regularizers: Vec<Regularizer>,
    pub settings: Settings,
    /// What rewriting did to the residuals.
    pub rewriting: Rewriting,
}

/// A box. Space comes first, in declared order, then time, then ranges.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Domain {
    pub axes: Vec<Axis>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub kind: AxisKind,
    pub periodic: bool,
    /// The axis runs backwards: a position on it is minus the one that the user knows.
    pub reversed: bool,
    pub lower: f64,
    pub upper: f64,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AxisKind {
    Space,
    Time,
    Range,
}

impl Axis {
    /// How far rounding may put a position from the end that is meant.
    pub fn slack(&self) -> f64 {
        // A short interval far from 0 has ends that are uncertain by a few units in their last place.
        let of_ends = 4.0 * f64::EPSILON * self.lower.abs().max(self.upper.abs());
        let slack = COINCIDENT * (self.upper - self.lower) + of_ends;
        if slack.is_finite() { slack } else { 0.0 }
    }

    /// The name and a position as the user knows them, where the axis is time reversed.
    pub fn unreversed(&self, position: f64) -> (&str, f64) {
        (&self.name, if self.reversed { 0.0 - position } else { position })
    }

    pub fn is_end(&self, position: f64) -> bool {
        position == self.lower || position == self.upper
    }
}

impl Domain {
    pub fn of_kind(&self, kind: AxisKind) -> AxisSet {
        (0..self.axes.len()).filter(|&axis| self.axes[axis].kind == kind).collect()
    }

    pub fn time(&self) -> Option<usize> {
        self.of_kind(AxisKind::Time).iter().next()
    }
}

/// A declared field, and the real scalars that it became.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub axes: AxisSet,
    pub vector: bool,
    pub complex: bool,
    /// Component by component; a complex one is its real part, then its imaginary part.
    pub scalars: Range<usize>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub name: String,
    pub start: f64,
    pub bounds: Option<(f64, f64)>,
    pub span: Span,
}

impl Unknown {
    /// The bounds, which are infinite where none are stated.
    pub fn limits(&self) -> (f64, f64) {
        self.bounds.unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
    }
}

/// An equation of the file or of a model in the general form, `residual = 0`.
#[derive(Clone, Debug)]
pub struct Statement {
    /// `left - right`. With an `on` clause, each entry is a trace on that place.
    pub residual: Quantity,
    pub options: LossOptions,
    pub written: Span,
    /// The same, or the user's call of the model that holds it.
    pub span: Span,
}

/// One real scalar equation, `residual = 0`, at one place.
#[derive(Clone, Debug)]
pub struct Equation {
    /// `left - right`, simplified, with the place's coordinate substituted.
    pub residual: NodeId,
    /// The same before rewriting.
    pub written: NodeId,
    /// The Fréchet derivative of the residual, one term per target.
    pub jacobian: Vec<Term>,
    /// The axis and position of its `on` clause. `on boundary` gives one equation a face.
    pub place: Option<(usize, f64)>,
    /// Counts the statements, so the components and faces of one statement share it.
    pub statement: usize,
    pub options: LossOptions,
    /// The statement, or the user's call of the model that holds it.
    pub span: Span,
}

impl Equation {
    /// What it reads of the fields.
    pub fn probes(&self) -> impl Iterator<Item = &Probe> + Clone {
        self.jacobian.iter().filter_map(|term| term.target.probe())
    }
}

/// What makes a problem an eigenproblem. If anything in it is complex, so are all its fields.
#[derive(Clone, Debug, PartialEq)]
pub struct Eigen {
    /// The unknown that is the eigenvalue, or its real part.
    pub real: usize,
    pub imaginary: Option<usize>,
    pub count: usize,
    pub near: (f64, f64),
    pub span: Span,
}

/// The values that a `param` takes in turn.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    pub param: String,
    pub values: Vec<f64>,
    pub span: Span,
}

/// One measured real scalar, and the rows of its table.
#[derive(Clone, Debug)]
pub struct Observation {
    /// The quantity as it was written.
    pub label: String,
    pub value: NodeId,
    pub jacobian: Vec<Term>,
    /// The quantity uses `normal`, so each point must lie on exactly one face.
    pub on_boundary: bool,
    pub file: PathBuf,
    pub column: String,
    pub sigma_source: Option<SigmaSource>,
    /// Per axis, one entry a row. Empty for an axis that `value` does not depend on.
    pub points: Vec<Vec<f64>>,
    pub measured: Vec<f64>,
    pub sigma: Option<Vec<f64>>,
    /// The rows without a value.
    pub skipped: usize,
    pub span: Span,
}

impl Observation {
    /// What the residual of a row is divided by.
    pub fn sigma_of(&self, row: usize) -> f64 {
        self.sigma.as_ref().map_or(1.0, |sigma| sigma[row])
    }
}

/// Where the standard deviation of a measurement comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum SigmaSource {
    Number(f64),
    Column(String),
}

/// A penalty on the second derivatives of a declared field.
#[derive(Clone, Debug, PartialEq)]
pub struct Regularizer {
    pub field: usize,
    /// `None` is chosen from the data.
    pub weight: Option<f64>,
    pub span: Span,
}

/// `coefficient * d(target)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub coefficient: NodeId,
    pub target: Target,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Unknown(usize),
    Field(Probe),
    /// The integral over `axes`, which are free in the probe, of `kernel` times the probe.
    Integral {
        probe: Probe,
        axes: AxisSet,
        kernel: NodeId,
    },
}

/// The `with` clause of an equation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LossOptions {
    pub norm: Option<Norm>,
    pub weak: bool,
    pub weight: Option<f64>,
    pub cubature: Option<usize>,
}

/// A Sobolev norm. Order 0 is `L2`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Norm {
    pub order: i32,
    pub dual: bool,
}

/// A number, vector or matrix of expressions, in row-major order.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub shape: Vec<usize>,
    pub real: Vec<NodeId>,
    pub imaginary: Option<Vec<NodeId>>,
}

impl Quantity {
    pub fn nodes_mut(&mut self) -> impl Iterator<Item = &mut NodeId> {
        self.real.iter_mut().chain(self.imaginary.iter_mut().flatten())
    }
}

#[derive(Clone, Debug)]
pub struct Report {
    pub name: String,
    /// No axis is left free in it.
    pub quantity: Quantity,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expectation {
    pub quantity: Quantity,
    pub check: Check,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Check {
    /// Every entry is within `distance` of the target's, times the target's size if `relative`.
    Near {
        target: Quantity,
        distance: f64,
        relative: bool,
    },
    Below(NodeId),
    Above(NodeId),
}

/// The statements that steer the solve, after the command line's overrides.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Per axis. `None` is refined automatically.
    pub degrees: Vec<Option<usize>>,
    pub degree_span: Option<Span>,
    pub tolerance: Option<f64>,
    pub solver: Solver,
    pub balance_off: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Solver {
    #[default]
    Auto,
    Analytic,
    Newton,
    Lbfgs,
    ImplicitEuler,
}

impl Solver {
    pub const ALL: [Self; 5] = [Self::Auto, Self::Analytic, Self::Newton, Self::Lbfgs, Self::ImplicitEuler];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|solver| solver.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Analytic => "analytic",
            Self::Newton => "newton",
            Self::Lbfgs => "lbfgs",
            Self::ImplicitEuler => "implicit_euler",
        }
    }
}

/// The work of one equality saturation.
#[derive(Clone, Debug, Default)]
pub struct Rewriting {
    pub cost_before: f64,
    pub cost_after: f64,
    /// Each rule that fired, and how often.
    pub rules: Vec<(String, usize)>,
}

impl Problem {
    /// The relative error that is wanted.
    pub fn tolerance(&self) -> f64 {
        self.settings.tolerance.unwrap_or(DEFAULT_TOLERANCE)
    }

    /// Whether every residual is affine in the fields and unknowns.
    pub fn is_affine(&self) -> bool {
        self.equations.iter().all(|equation| is_affine(&self.graph, equation.residual, &equation.jacobian))
    }

    pub fn residuals(&self) -> Vec<NodeId> {
        self.equations.iter().map(|equation| equation.residual).collect()
    }

    /// The highest total order of a derivative in any equation.
    pub fn highest_order(&self) -> usize {
        self.equations.iter().map(|equation| self.graph.order(equation.residual)).max().unwrap_or(0)
    }

    /// What the equations read of the fields, inside the domain and at places.
    pub fn probes(&self) -> impl Iterator<Item = &Probe> + Clone {
        self.equations.iter().flat_map(Equation::probes)
    }

    /// Per real scalar and axis, the order of the highest derivative among some probes, such as [`Self::probes`].
    pub fn highest_derivatives<'a>(&self, probes: impl IntoIterator<Item = &'a Probe>) -> Vec<Vec<usize>> {
        let mut highest = vec![vec![0; self.domain.axes.len()]; self.graph.scalar_axes().len()];
        for probe in probes {
            for (order, slot) in highest[probe.scalar].iter_mut().zip(&probe.slots) {
                *order = slot.order.max(*order);
            }
        }
        highest
    }

    /// The summands of a residual that hold no field or unknown.
    pub fn given(&self, residual: NodeId) -> Vec<NodeId> {
        self.graph.summands(residual).into_iter().filter(|&summand| !self.graph.varies(summand)).collect()
    }

    /// The index of the declared field that a real scalar belongs to.
    pub fn field_of(&self, scalar: usize) -> usize {
        self.fields.partition_point(|field| field.scalars.end <= scalar)
    }

    /// `T`, `u.x` or `re(psi)`.
    pub fn scalar_name(&self, scalar: usize) -> String {
        let field = &self.fields[self.field_of(scalar)];
        let offset = scalar - field.scalars.start;
        let component = if field.complex { offset / 2 } else { offset };
        let mut name = field.name.clone();
        if field.vector {
            name = format!("{name}.{}", self.domain.axes[component].name);
        }
        match (field.complex, offset % 2) {
            (false, _) => name,
            (true, 0) => format!("re({name})"),
            (true, _) => format!("im({name})"),
        }
    }
}

impl Term {
    /// Whether the term is the same at every value of the fields and unknowns.
    pub fn is_constant(&self, graph: &Graph) -> bool {
        let kernel_varies = matches!(self.target, Target::Integral { kernel, .. } if graph.varies(kernel));
        !graph.varies(self.coefficient) && !kernel_varies
    }
}

impl Target {
    pub fn probe(&self) -> Option<&Probe> {
        match self {
            Self::Unknown(_) => None,
            Self::Field(probe) | Self::Integral { probe, .. } => Some(probe),
        }
    }
}
