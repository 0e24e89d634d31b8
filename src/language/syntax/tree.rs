//! The tree that a file is parsed into.

use crate::diagnostics::Span;

/// A name, or the content of a string.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Domain(Vec<Axis>),
    Time(Vec<Axis>),
    Range(Vec<Axis>),
    Fields(Vec<Field>),
    Params(Vec<Binding>),
    Unknowns(Vec<Unknown>),
    Eigenvalue(Name),
    Let(Definition),
    Model(Model),
    Use(Vec<Import>),
    Equation(Equation),
    Observe(Observe),
    Regularize(Vec<Name>, Vec<Setting>),
    Guess(Vec<Binding>),
    /// A degree without a name is for all of space.
    Degree(Vec<(Option<Name>, Expr)>),
    Tolerance(Expr),
    Solver(Name),
    Modes {
        count: Option<Expr>,
        near: Option<Expr>,
    },
    Sweep(Name, Vec<Expr>),
    Balance(Name),
    Report(Vec<Binding>),
    Exact(Vec<Binding>),
    Expect(Expr, Check),
    /// A statement whose mistake has been reported.
    Broken(Broken),
}

/// What a statement that could not be read may have meant, so that one mistake does not cause others.
#[derive(Clone, Debug, Default)]
pub struct Broken {
    /// The names that it may have declared.
    pub names: Vec<String>,
    /// It declared coordinates or used a module, so the rest of the file cannot be judged.
    pub essential: bool,
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub name: Name,
    pub ends: [Expr; 2],
    pub periodic: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub coordinates: Option<Vec<Name>>,
    pub types: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub name: Name,
    pub start: Option<Expr>,
    pub bounds: Option<[Expr; 2]>,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub parameters: Option<Vec<Name>>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub enum Import {
    Standard(Name),
    File(Name),
}

/// Without a right side, the left is the use of a model.
#[derive(Clone, Debug)]
pub struct Equation {
    pub left: Expr,
    pub right: Option<Expr>,
    pub places: Vec<Place>,
    pub excepted: Vec<Place>,
    pub options: Vec<Setting>,
}

/// `boundary`, or `x = 0`.
#[derive(Clone, Debug)]
pub struct Place {
    pub name: Name,
    pub position: Option<Expr>,
    pub span: Span,
}

/// One entry of a `with` clause.
#[derive(Clone, Debug)]
pub struct Setting {
    pub name: Name,
    pub value: Option<Expr>,
    /// A norm's name or a string.
    pub word: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Observe {
    /// Each with its column, if that is named.
    pub quantities: Vec<(Expr, Option<Name>)>,
    pub file: Name,
    pub options: Vec<Setting>,
}

#[derive(Clone, Debug)]
pub enum Check {
    Near { target: Expr, distance: Expr, percent: bool },
    Bound(Comparison, Expr),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// Sums and products are lists, so that a long one is not a deep tree.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(f64),
    Imaginary(f64),
    Name(String),
    Group(Box<Expr>),
    List(Vec<Expr>),
    Negate(Box<Expr>),
    Sum(Vec<Expr>),
    Product(Box<Expr>, Vec<(Operator, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    /// A chain such as `0 < x < 1`. A named argument, `y = 0`, is one too.
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Component(Box<Expr>, Name),
    Primes(Box<Expr>, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Times,
    Over,
    Dot,
    Cross,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    Different,
}

impl Expr {
    /// The name, if the expression is nothing else.
    pub fn as_name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = &self.kind { Some(name) } else { None }
    }

    /// The two sides of an argument written `left = right`.
    pub fn as_assignment(&self) -> Option<(&Expr, &Expr)> {
        match &self.kind {
            ExprKind::Compare(left, rest) => match &rest[..] {
                [(Comparison::Equal, right)] => Some((left, right)),
                _ => None,
            },
            _ => None,
        }
    }
}
