//! The built-in names: what they are called and how many arguments they take.

use crate::language::ir::Function;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Constant(Constant),
    Pointwise(Function),
    Factorial,
    Re,
    Im,
    Conj,
    If,
    Not,
    Diff,
    Grad,
    At,
    Integral,
    Mean,
    Maximum,
    Minimum,
    Algebra(Algebra),
    Component,
    MaxError,
    MeanError,
    StdError,
}

/// A name that stands without arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    Pi,
    Identity,
    LeviCivita,
    Dimension,
    Normal,
    Misfit,
    FinalLoss,
}

/// An operation on whole vectors and matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algebra {
    Dot,
    Outer,
    Cross,
    Contract,
    Transpose,
    Trace,
    Det,
    Rank,
}

const CONSTANTS: [(&str, Builtin); 8] = [
    ("pi", Builtin::Constant(Constant::Pi)),
    ("π", Builtin::Constant(Constant::Pi)),
    ("identity", Builtin::Constant(Constant::Identity)),
    ("levi_civita", Builtin::Constant(Constant::LeviCivita)),
    ("dimension", Builtin::Constant(Constant::Dimension)),
    ("normal", Builtin::Constant(Constant::Normal)),
    ("misfit", Builtin::Constant(Constant::Misfit)),
    ("final_loss", Builtin::Constant(Constant::FinalLoss)),
];
const OPERATIONS: [(&str, Builtin); 25] = [
    ("factorial(n)", Builtin::Factorial),
    ("re(z)", Builtin::Re),
    ("im(z)", Builtin::Im),
    ("conj(z)", Builtin::Conj),
    ("if(condition, a, b)", Builtin::If),
    ("not(condition)", Builtin::Not),
    ("diff(u, x, ...)", Builtin::Diff),
    ("grad(u)", Builtin::Grad),
    ("at(u, x = 0, ...)", Builtin::At),
    ("integral(u, ...)", Builtin::Integral),
    ("mean(u, ...)", Builtin::Mean),
    ("maximum(u)", Builtin::Maximum),
    ("minimum(u)", Builtin::Minimum),
    ("dot(a, b)", Builtin::Algebra(Algebra::Dot)),
    ("outer(a, b)", Builtin::Algebra(Algebra::Outer)),
    ("cross(a, b)", Builtin::Algebra(Algebra::Cross)),
    ("contract(a, b)", Builtin::Algebra(Algebra::Contract)),
    ("transpose(A)", Builtin::Algebra(Algebra::Transpose)),
    ("trace(A)", Builtin::Algebra(Algebra::Trace)),
    ("det(A)", Builtin::Algebra(Algebra::Det)),
    ("rank(a)", Builtin::Algebra(Algebra::Rank)),
    ("component(u, 1)", Builtin::Component),
    ("max_error(u)", Builtin::MaxError),
    ("mean_error(u)", Builtin::MeanError),
    ("std_error(k)", Builtin::StdError),
];

/// Each built-in name with an example of its use. The number of arguments is read from the example, where `...`
/// allows any number more.
fn builtins() -> impl Iterator<Item = (&'static str, Builtin)> {
    let pointwise = Function::CALLABLE.iter().map(|&(function, usage)| (usage, Builtin::Pointwise(function)));
    CONSTANTS.iter().copied().chain(pointwise).chain(OPERATIONS.iter().copied())
}

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        let is_named =
            |usage: &str| usage.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('('));
        builtins().find(|(usage, _)| is_named(usage)).map(|(_, builtin)| builtin)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        builtins().filter_map(|(usage, _)| usage.split('(').next())
    }

    pub fn usage(self) -> &'static str {
        builtins().find(|(_, builtin)| *builtin == self).map_or("", |(usage, _)| usage)
    }

    /// The fewest arguments, and whether there may be more.
    pub fn arity(self) -> (usize, bool) {
        let is_open = self.usage().contains("...");
        (self.usage().split(',').count() - usize::from(is_open), is_open)
    }
}
