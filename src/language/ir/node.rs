//! The nodes of the scalar operator IR.

use std::hash::{Hash, Hasher};

use super::Operator;

/// Eight space coordinates, time, and three ranges.
const MAX_AXES: usize = 12;

/// A node of a [`super::Graph`]. Children always have smaller ids than their parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

/// A real scalar expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Number(Real),
    Coordinate(usize),
    /// An unknown number, or the eigenvalue.
    Unknown(usize),
    Field(Probe),
    Sum(Vec<NodeId>),
    Product(Vec<NodeId>),
    Quotient(NodeId, NodeId),
    Power(NodeId, NodeId),
    Call(Function, Vec<NodeId>),
    /// The second where the first is not zero, else the third.
    Select([NodeId; 3]),
    /// The integral over the whole of one axis.
    Integral {
        axis: usize,
        body: NodeId,
    },
    /// The extreme value over every axis that the body depends on. After the solve only.
    Extremum {
        largest: bool,
        body: NodeId,
    },
    /// A fact about the finished solve.
    Measure(Measure),
    /// Only in the general form, which an engine expands before it assembles or evaluates anything.
    Operator(Operator, Vec<NodeId>),
}

/// A derivative of one real scalar field, with some coordinates held fixed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Probe {
    /// An index into the problem's real scalars.
    pub scalar: usize,
    /// One entry per axis of the domain. An axis that the field lacks has the default.
    pub slots: Vec<Slot>,
    /// The eigenmode that is read, from 0, and its part. `scalar` then names the real part.
    pub mode: Option<(usize, Part)>,
}

/// What a [`Probe`] does along one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot {
    pub order: usize,
    /// A fixed position. One that matches an end to rounding is exactly that end.
    pub at: Option<Real>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Part {
    Real,
    Imaginary,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Measure {
    /// Of a declared field, by its index.
    MaxError(usize),
    MeanError(usize),
    /// Of an unknown, by its index.
    StdError(usize),
    Misfit,
    FinalLoss,
    /// Of a mode, counted from 0.
    Eigenvalue(usize, Part),
}

/// Pointwise functions. Comparisons and logic give 1 or 0; an order `n` is the first argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Function {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Sech,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Log,
    Log10,
    Sqrt,
    Abs,
    /// Of `z = a + ib`: `|z|`, `log |z|`, the real part of `1/z`, and the two parts of `sqrt(z)`. Written out they
    /// would overflow or cancel, and as functions no rewrite can take them apart.
    Hypot,
    LogHypot,
    Reciprocal,
    RootReal,
    RootImaginary,
    Sign,
    Min,
    Max,
    Erf,
    Erfc,
    Gamma,
    /// Derivative `n + 1` of the logarithm of the gamma function.
    Polygamma,
    BesselJ,
    Hermite,
    Legendre,
    Chebyshev,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Not,
}

/// A float that is compared and hashed by its bits, so that nodes can be shared.
#[derive(Clone, Copy, Debug)]
pub struct Real(pub f64);

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Real {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.total_cmp(&other.0)
    }
}

/// A set of axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AxisSet(u16);

impl AxisSet {
    pub const EMPTY: Self = Self(0);

    pub fn contains(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }

    pub fn with(self, axis: usize) -> Self {
        Self(self.0 | 1 << axis)
    }

    pub fn without(self, axis: usize) -> Self {
        Self(self.0 & !(1 << axis))
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..MAX_AXES).filter(move |&axis| self.contains(axis))
    }
}

impl FromIterator<usize> for AxisSet {
    fn from_iter<I: IntoIterator<Item = usize>>(axes: I) -> Self {
        axes.into_iter().fold(Self::EMPTY, Self::with)
    }
}

impl Node {
    /// The number of children.
    pub fn arity(&self) -> usize {
        match self {
            Self::Sum(children) | Self::Product(children) | Self::Call(_, children) | Self::Operator(_, children) => {
                children.len()
            }
            Self::Select(_) => 3,
            Self::Quotient(..) | Self::Power(..) => 2,
            Self::Integral { .. } | Self::Extremum { .. } => 1,
            Self::Number(_) | Self::Coordinate(_) | Self::Unknown(_) | Self::Field(_) | Self::Measure(_) => 0,
        }
    }

    pub fn children(&self) -> Vec<NodeId> {
        match self {
            Self::Sum(children) | Self::Product(children) | Self::Call(_, children) | Self::Operator(_, children) => {
                children.clone()
            }
            Self::Quotient(left, right) | Self::Power(left, right) => vec![*left, *right],
            Self::Select(children) => children.to_vec(),
            Self::Integral { body, .. } | Self::Extremum { body, .. } => vec![*body],
            Self::Number(_) | Self::Coordinate(_) | Self::Unknown(_) | Self::Field(_) | Self::Measure(_) => Vec::new(),
        }
    }
}
