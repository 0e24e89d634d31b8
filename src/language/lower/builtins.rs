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

/// Each built-in name with an example of its use. The number of arguments is read from the example, where `...`
/// allows any number more.
pub const BUILTINS: [(&str, Builtin); 63] = [
    ("pi", Builtin::Constant(Constant::Pi)),
    ("π", Builtin::Constant(Constant::Pi)),
    ("identity", Builtin::Constant(Constant::Identity)),
    ("levi_civita", Builtin::Constant(Constant::LeviCivita)),
    ("dimension", Builtin::Constant(Constant::Dimension)),
    ("normal", Builtin::Constant(Constant::Normal)),
    ("misfit", Builtin::Constant(Constant::Misfit)),
    ("final_loss", Builtin::Constant(Constant::FinalLoss)),
    ("sin(x)", Builtin::Pointwise(Function::Sin)),
    ("cos(x)", Builtin::Pointwise(Function::Cos)),
    ("tan(x)", Builtin::Pointwise(Function::Tan)),
    ("asin(x)", Builtin::Pointwise(Function::Asin)),
    ("acos(x)", Builtin::Pointwise(Function::Acos)),
    ("atan(x)", Builtin::Pointwise(Function::Atan)),
    ("atan2(y, x)", Builtin::Pointwise(Function::Atan2)),
    ("sinh(x)", Builtin::Pointwise(Function::Sinh)),
    ("cosh(x)", Builtin::Pointwise(Function::Cosh)),
    ("tanh(x)", Builtin::Pointwise(Function::Tanh)),
    ("sech(x)", Builtin::Pointwise(Function::Sech)),
    ("asinh(x)", Builtin::Pointwise(Function::Asinh)),
    ("acosh(x)", Builtin::Pointwise(Function::Acosh)),
    ("atanh(x)", Builtin::Pointwise(Function::Atanh)),
    ("exp(x)", Builtin::Pointwise(Function::Exp)),
    ("log(x)", Builtin::Pointwise(Function::Log)),
    ("ln(x)", Builtin::Pointwise(Function::Log)),
    ("log10(x)", Builtin::Pointwise(Function::Log10)),
    ("sqrt(x)", Builtin::Pointwise(Function::Sqrt)),
    ("abs(x)", Builtin::Pointwise(Function::Abs)),
    ("sign(x)", Builtin::Pointwise(Function::Sign)),
    ("min(a, b, ...)", Builtin::Pointwise(Function::Min)),
    ("max(a, b, ...)", Builtin::Pointwise(Function::Max)),
    ("erf(x)", Builtin::Pointwise(Function::Erf)),
    ("erfc(x)", Builtin::Pointwise(Function::Erfc)),
    ("gamma(x)", Builtin::Pointwise(Function::Gamma)),
    ("besselj(n, x)", Builtin::Pointwise(Function::BesselJ)),
    ("hermite(n, x)", Builtin::Pointwise(Function::Hermite)),
    ("legendre(n, x)", Builtin::Pointwise(Function::Legendre)),
    ("chebyshev(n, x)", Builtin::Pointwise(Function::Chebyshev)),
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

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        let is_named =
            |usage: &str| usage.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('('));
        BUILTINS.iter().find(|(usage, _)| is_named(usage)).map(|(_, builtin)| *builtin)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILTINS.iter().filter_map(|(usage, _)| usage.split('(').next())
    }

    pub fn usage(self) -> &'static str {
        BUILTINS.iter().find(|(_, builtin)| *builtin == self).map_or("", |(usage, _)| usage)
    }

    /// The fewest arguments, and whether there may be more.
    pub fn arity(self) -> (usize, bool) {
        let is_open = self.usage().contains("...");
        (self.usage().split(',').count() - usize::from(is_open), is_open)
    }
}
