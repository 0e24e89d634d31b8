//! Why a solve gave no answer.

use crate::diagnostics::Diagnostic;

/// Studies decide by the cause. It becomes a label for people and scripts once, when the run is over.
pub type Failure = Diagnostic<Cause>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It would pass a limit on memory or size.
    TooLarge,
    /// A term of the data is no real number.
    NotFinite,
    /// The problem is of a kind that is not solved.
    Unsupported,
    /// Its numbers leave the range of a float.
    Overflow,
    /// A face has fewer conditions than the equations need.
    MissingCondition,
    /// A field or its rate has no initial value.
    MissingInitialCondition,
    /// The equations leave something free.
    NotUnique,
    /// The equations contradict each other.
    NoSolution,
    /// The other equations have one solution, which misses a condition inside the domain.
    InnerCondition,
    /// The iteration did not settle.
    NoConvergence,
    /// A term is not finite where the iteration starts.
    BadStart,
    /// The solution grows without bound.
    BlowUp,
    /// A field decays below every digit, and then grows back.
    Underflow,
    /// A field diffuses backwards in time.
    IllPosed,
    /// The eigenvalue has no effect, or no mode was found.
    NoModes,
    /// The measurements do not determine the unknowns.
    NotIdentifiable,
    /// The caller asked for the run to stop.
    Interrupted,
}

impl Cause {
    /// Whether the input is at fault, and not the mathematics.
    pub fn is_invalid_input(self) -> bool {
        matches!(self, Self::TooLarge | Self::NotFinite | Self::Unsupported)
    }

    /// Whether another start might succeed.
    pub fn depends_on_start(self) -> bool {
        matches!(self, Self::NoConvergence | Self::BadStart)
    }

    fn label(self) -> &'static str {
        match self {
            Self::TooLarge => "too-large",
            Self::NotFinite => "not-finite",
            Self::Unsupported => "unsupported",
            Self::Overflow => "overflow",
            Self::MissingCondition => "missing-condition",
            Self::MissingInitialCondition => "missing-initial-condition",
            Self::NotUnique => "not-unique",
            Self::NoSolution => "no-solution",
            Self::InnerCondition => "inner-condition",
            Self::NoConvergence => "no-convergence",
            Self::BadStart => "bad-start",
            Self::BlowUp => "blow-up",
            Self::Underflow => "underflow",
            Self::IllPosed => "ill-posed",
            Self::NoModes => "no-modes",
            Self::NotIdentifiable => "not-identifiable",
            Self::Interrupted => "interrupted",
        }
    }
}

impl From<Failure> for Diagnostic {
    fn from(Failure { severity, code, message, help, span, related }: Failure) -> Self {
        Self { severity, code: code.label(), message, help, span, related }
    }
}
