//! Answers an unknown name with the one that was meant, and the habits of other tools with our spelling.

use super::builtins::Builtin;
use super::context::{Failed, Lowered, Lowering};
use super::scope::{Found, MAIN, Role};
use crate::diagnostics::{Diagnostic, Span, closest};
use crate::language::modules::{PRELUDE, library};
use crate::language::syntax::{Expr, ExprKind, Name, Operator, Statement, StatementKind, statement_form};

/// Names from other tools, in lower case, and what to write here.
const SPELLINGS: [(&[&str], &str); 25] = [
    (&["lap", "lapl", "laplacian", "del2", "nabla2"], "write `laplace(u)`"),
    (&["nabla", "del", "gradient", "nabla_grad"], "write `grad(u)`, `div(u)` or `laplace(u)`"),
    (&["divergence"], "write `div(u)`"),
    (&["rot"], "write `curl(u)`"),
    (&["derivative", "deriv", "partial"], "write `diff(u, x)`"),
    (&["integrate", "integ", "int"], "write `integral(u)` or `integral(u, x)`"),
    (&["avg", "ave", "average"], "write `mean(u)`"),
    (&["arcsin"], "write `asin(x)`"),
    (&["arccos"], "write `acos(x)`"),
    (&["arctan"], "write `atan(x)`"),
    (&["arctan2"], "write `atan2(y, x)`"),
    (&["arcsinh", "arccosh", "arctanh"], "write `asinh(x)`, `acosh(x)` or `atanh(x)`"),
    (&["cot", "sec", "csc", "coth", "csch"], "write it as a quotient, as in `1/tan(x)`"),
    (&["pow", "power"], "write `a^b`"),
    (&["fabs"], "write `abs(x)`"),
    (&["sgn"], "write `sign(x)`"),
    (&["real", "imag"], "write `re(z)` or `im(z)`"),
    (&["tr"], "write `trace(A)`"),
    (&["eye"], "write `identity`"),
    (&["heaviside", "step", "ustep"], "write `if(x > 0, 1, 0)`"),
    (&["where", "ifelse", "piecewise", "conditional"], "write `if(condition, a, b)`"),
    (&["dirac", "diracdelta"], "a point source is not supported; use a narrow Gaussian"),
    (&["inf", "infinity", "oo"], "every number is finite: choose ends beyond which the solution has died away"),
    (&["m_pi"], "write `pi`"),
    (&["jv", "jn"], "write `besselj(n, x)`"),
];

impl<'a> Lowering<'a> {
    pub fn unknown_name(&mut self, name: &str, scope: usize, span: Span) -> Failed {
        if self.may_be_declared(name) || name.split_once('_').is_some_and(|(base, _)| self.may_be_declared(base)) {
            return Failed;
        }
        if name == "dt" && self.problem.domain.time().is_none() {
            let mistake = Diagnostic::error("no-time", "this takes a derivative in time, but the problem has no time");
            return self.report(mistake.at(span).help("declare it, as in `time t in [0, 1]`"));
        }
        let help = self.habit(name, scope).or_else(|| self.misspelling(name, scope));
        let help = help
            .unwrap_or_else(|| format!("declare it with `field {name}`, `param {name} = ...` or `let {name} = ...`"));
        self.report(Diagnostic::error("unknown-name", format!("`{name}` is not defined")).at(span).help(help))
    }

    fn habit(&self, name: &str, scope: usize) -> Option<String> {
        let is_declared = |name: &str| matches!(self.find(name, scope, true), Some(Found::Declared(_)));
        let lower = name.to_lowercase();
        let suffix = name.rsplit_once('_').map_or(name.strip_prefix('d'), |(_, suffix)| Some(suffix));
        let coordinates = self.visible_coordinates(scope);
        let mut parameters = self.scopes[scope].parameters.iter().map(|parameter| parameter.text.as_str());
        let is_suffix = |parameter: &str| {
            suffix.is_some_and(|suffix| !suffix.is_empty() && suffix.replace(parameter, "").is_empty())
        };
        if let Some(parameter) =
            parameters.find(|parameter| is_suffix(parameter) && coordinates.iter().all(|known| known.0 != *parameter))
        {
            return Some(format!("the argument `{parameter}` is differentiated by, so it must be a coordinate"));
        }
        if self.scopes[scope].module != MAIN && self.entry(MAIN, name).is_some() {
            return Some("a module sees only its own names and the coordinates; pass this one as an argument".into());
        }
        if self.entry(self.reports(), name).is_some() {
            return Some("a report is a number: it cannot be called, or defined in terms of itself".into());
        }
        if let Some(operand) = name.strip_prefix('Δ').filter(|operand| operand.is_empty() || is_declared(operand)) {
            return Some(format!("write `laplace({})`", if operand.is_empty() { "u" } else { operand }));
        }
        if let [axes] = &self.split_suffix(name.strip_prefix('d').unwrap_or(""), scope)[..] {
            return Some(format!("write `diff(u, {})`", self.axis_names(axes.iter().copied())));
        }
        let help = match name {
            "e" => "write `exp(x)` for `e^x`",
            "i" | "j" => "the imaginary unit is `1i`",
            "I" => "the imaginary unit is `1i`, and the unit matrix is `identity`",
            "t" if self.problem.domain.time().is_none() => "declare time, as in `time t in [0, 1]`",
            "n" if self.dimension() > 0 => "declare it, as in `param n = 1`; the outward normal is `normal`",
            _ => SPELLINGS.iter().find(|(habits, _)| habits.contains(&lower.as_str())).map_or("", |(_, help)| help),
        };
        (!help.is_empty()).then(|| help.into()).or_else(|| statement_form(name)).or_else(|| self.glued(name, scope))
    }

    /// A name that is made of declared ones, such as `uxx`, `xy` or `u_z`.
    fn glued(&self, name: &str, scope: usize) -> Option<String> {
        let role = |name: &str| match self.find(name, scope, true)? {
            Found::Declared(home) => self.entry(home, name).map(|entry| entry.role),
            Found::Builtin(_) => (name == "pi" || name == "π").then_some(Role::Param),
        };
        // More letters than a third derivative has are more likely a word.
        let is_subscript = |suffix: &str| suffix.chars().count() <= 3 && suffix.chars().all(char::is_alphabetic);
        name.char_indices().skip(1).find_map(|(at, _)| {
            let (left, right) = name.split_at(at);
            match (role(left)?, right.strip_prefix('_')) {
                (Role::Field, None) if !self.split_suffix(right, scope).is_empty() => {
                    Some(format!("a derivative is written `{left}_{right}`"))
                }
                (Role::Field, Some("n")) => Some(format!("the normal derivative is `dn({left})`")),
                (Role::Field, Some(suffix)) if is_subscript(suffix) => {
                    Some(format!("a derivative names coordinates, which here are `{}`", self.coordinate_names()))
                }
                (Role::Field | Role::Param | Role::Coordinate, None) if role(right).is_some() => {
                    Some(format!("for a product write `{left}*{right}`"))
                }
                _ => None,
            }
        })
    }

    fn misspelling(&self, name: &str, scope: usize) -> Option<String> {
        let definitions: Vec<_> = library().into_iter().filter(|symbol| symbol.role != Role::Module).collect();
        if let Some(definition) = definitions.iter().find(|definition| definition.name == name) {
            return Some(format!("it is in the standard library: add `use {}`", definition.module));
        }
        let imports = self.program.modules[self.scopes[scope].module].imports.iter().copied();
        let scopes = self.chain(scope).chain(imports).chain([PRELUDE, self.reports()]);
        let mut visible: Vec<&str> = scopes.flat_map(|scope| self.scopes[scope].entries.keys().copied()).collect();
        visible.extend(Builtin::names().collect::<Vec<_>>());
        if let Some(meant) = closest(name, visible) {
            return Some(format!("did you mean `{meant}`?"));
        }
        let meant = closest(name, definitions.iter().map(|definition| definition.name.as_str()))?;
        let module = &definitions.iter().find(|definition| definition.name == meant)?.module;
        Some(format!("did you mean `{meant}`, with `use {module}`?"))
    }

    pub fn is_library_function(&self, name: &str) -> bool {
        Builtin::named(name).is_some_and(|builtin| !matches!(builtin, Builtin::Constant(_)))
            || self.entry(PRELUDE, name).is_some()
    }

    /// Whether a statement that could not be read may have declared a name.
    pub fn may_be_declared(&self, name: &str) -> bool {
        self.program.doubtful_names.contains(name)
    }

    pub fn has_broken_statement(&self) -> bool {
        self.program.main().iter().any(|Statement { kind, .. }| matches!(kind, StatementKind::Broken(_)))
    }

    fn is_unknown(&self, name: &str, scope: usize) -> bool {
        self.find(name, scope, false).is_none() && !self.may_be_declared(name)
    }

    /// `np.sin(x)`.
    pub fn refuse_package(&mut self, base: &Expr, member: &Name, scope: usize) -> Lowered<()> {
        const PACKAGES: [&str; 9] = ["np", "numpy", "math", "Math", "sp", "sympy", "torch", "jnp", "ufl"];
        let Some(package) = base.as_name().filter(|name| PACKAGES.contains(name) && self.is_unknown(name, scope))
        else {
            return Ok(());
        };
        let help =
            self.habit(&member.text, scope).unwrap_or_else(|| format!("write `{}` without `{package}.`", member.text));
        let mistake = Diagnostic::error("unknown-name", format!("`{package}` is not defined"));
        self.fail(mistake.at(Span { end: member.span.end, ..base.span }).help(help))
    }

    /// `du/dx`, `d2u/dx2` and `d^2*u/dx^2`.
    pub fn refuse_leibniz(&mut self, first: &Expr, rest: &[(Operator, Expr)], scope: usize) -> Lowered<()> {
        fn differential(mut factor: &Expr) -> Option<&str> {
            while let ExprKind::Negate(inner) | ExprKind::Power(inner, _) = &factor.kind {
                factor = inner;
            }
            if let ExprKind::Call(callee, _) = &factor.kind { callee } else { factor }
                .as_name()
                .filter(|name| name.starts_with('d'))
        }
        for (index, (operator, below)) in rest.iter().enumerate() {
            let above = if index == 0 { first } else { &rest[index - 1].1 };
            let (Operator::Over, Some(top), Some(bottom)) = (operator, differential(above), differential(below)) else {
                continue;
            };
            let coordinate = [&bottom[1..], bottom[1..].trim_end_matches(|last: char| last.is_ascii_digit())];
            let coordinate = coordinate.into_iter().find(|name| self.axes().iter().any(|axis| axis.name == *name));
            let Some(coordinate) = coordinate.filter(|_| self.is_unknown(top, scope) && self.is_unknown(bottom, scope))
            else {
                continue;
            };
            if self.derivative_axis(top, scope).is_some()
                && matches!(below.kind, ExprKind::Call(..) | ExprKind::Power(..))
            {
                continue;
            }
            let operand = top[1..].trim_start_matches(|first: char| first.is_ascii_digit());
            let order = &top[1..top.len() - operand.len()];
            let operand = if operand.is_empty() { "u" } else { operand };
            let help =
                format!("write `diff({operand}, {coordinate}{}{order})`", if order.is_empty() { "" } else { ", " });
            let mistake = Diagnostic::error("leibniz-notation", "a derivative is not written as a quotient");
            return self.fail(mistake.at(Span { end: below.span.end, ..above.span }).help(help));
        }
        Ok(())
    }

    /// `k = 2` or `f(x) = x^2`, meant as a definition.
    pub fn refuse_assignment(&mut self, left: &Expr, right: &Expr, scope: usize) -> Lowered<()> {
        let head = if let ExprKind::Call(callee, _) = &left.kind { callee } else { left };
        let Some(name) = head.as_name().filter(|name| self.is_unknown(name, scope)) else { return Ok(()) };
        let is_derivative = name.contains(['_', 'Δ']) || self.derivative_axis(name, scope).is_some() || name == "dt";
        let is_called = left.as_name().is_none();
        let extends_field =
            self.problem.fields.iter().any(|field| name.starts_with(&field.name)) && self.glued(name, scope).is_some();
        if is_derivative
            || extends_field
            || (is_called && self.habit(name, scope).or_else(|| self.misspelling(name, scope)).is_some())
        {
            return Ok(());
        }
        let keyword = if matches!(right.kind, ExprKind::Number(_)) && !is_called { "param" } else { "let" };
        let help = format!(
            "to define it write `{keyword} {} = {}`; to solve for it, add `field {name}`",
            self.quote(left.span),
            self.quote(right.span)
        );
        let help = self.misspelling(name, scope).map_or(help.clone(), |guess| format!("{guess} {help}"));
        self.fail(Diagnostic::error("unknown-name", format!("`{name}` is not defined")).at(head.span).help(help))
    }
}
