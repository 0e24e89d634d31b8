//! Names: where they are declared, which declaration a use means, and their values.

use std::collections::BTreeMap;

use super::builtins::Builtin;
use super::context::{Failed, Lowered, Lowering};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span, counted};
use crate::language::ir::Node;
pub use crate::language::modules::Role;
use crate::language::modules::{PRELUDE, Paragraph, signature};
use crate::language::syntax::{Definition, Expr, Model, Name, Statement, StatementKind};

/// The scope of the main file.
pub const MAIN: usize = 0;
const MAX_CALL_DEPTH: usize = 256;
const MAX_PARAMETERS: usize = 100;

/// The names of a module or of one call.
#[derive(Default)]
pub struct Scope<'a> {
    pub parent: Option<usize>,
    pub module: usize,
    pub parameters: &'a [Name],
    pub entries: BTreeMap<&'a str, Entry<'a>>,
}

pub struct Entry<'a> {
    pub role: Role,
    pub meaning: Meaning<'a>,
    pub span: Span,
    pub used: bool,
}

/// A value is lowered on its first use, so the order of statements does not matter.
#[derive(Clone)]
pub enum Meaning<'a> {
    Unparsed(&'static Paragraph),
    Pending(&'a Expr),
    InProgress,
    Known(Value),
    Failed,
    Function(&'a Definition),
    Model(&'a Model),
}

/// What a name refers to.
#[derive(Clone, Copy)]
pub enum Found {
    /// An entry of this scope.
    Declared(usize),
    Builtin(Builtin),
}

impl<'a> Lowering<'a> {
    /// The scope of the reports, whose names yield to every other name of the main file.
    pub fn reports(&self) -> usize {
        self.program.modules.len()
    }

    pub fn define(&mut self, scope: usize, name: &'a Name, role: Role, meaning: Meaning<'a>) -> Lowered<()> {
        if let Some(known) = self.scopes[scope].entries.get(name.text.as_str()) {
            let (first, second) =
                if known.span.start < name.span.start { (known.span, name.span) } else { (name.span, known.span) };
            let mistake = Diagnostic::error("duplicate-name", format!("`{}` is declared twice", name.text));
            return self.fail(mistake.at(second).see(first, "first declared here"));
        }
        self.scopes[scope].entries.insert(&name.text, Entry { role, meaning, span: name.span, used: false });
        Ok(())
    }

    /// Declares the `let`s and `model`s among some statements.
    pub fn define_all(&mut self, scope: usize, statements: &'a [Statement]) {
        for (name, role, meaning) in statements.iter().filter_map(defined) {
            self.define(scope, name, role, meaning).ok();
        }
    }

    pub fn define_standard(&mut self, scope: usize, paragraphs: &'static [Paragraph]) {
        self.scopes[scope].entries.extend(paragraphs.iter().filter_map(|paragraph| {
            let meaning = Meaning::Unparsed(paragraph);
            Some((paragraph.name?, Entry { role: Role::Let, meaning, span: paragraph.span, used: false }))
        }));
    }

    /// A scope and the ones around it, innermost first.
    pub fn chain(&self, scope: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
    }

    pub fn entry(&self, scope: usize, name: &str) -> Option<&Entry<'a>> {
        self.scopes[scope].entries.get(name)
    }

    /// The declaration that a name means in a scope. A report is never what is `called`.
    pub fn find(&self, name: &str, scope: usize, called: bool) -> Option<Found> {
        let has = |scope: &usize| self.entry(*scope, name).is_some();
        let module = self.scopes[scope].module;
        let report = self.entry(self.reports(), name).filter(|_| module == MAIN && !called);
        let report = report.filter(|report| !matches!(report.meaning, Meaning::InProgress)).map(|_| self.reports());
        let declared = self.chain(scope).find(has).or(report.filter(|_| self.after_solve));
        let declared = declared.or_else(|| self.providers(name, module).first().copied()).or(Some(PRELUDE).filter(has));
        declared.map(Found::Declared).or_else(|| Builtin::named(name).map(Found::Builtin)).or_else(|| {
            // A user's module may name the coordinates of the problem that uses it.
            let is_coordinate = self.entry(MAIN, name).is_some_and(|entry| entry.role == Role::Coordinate);
            (is_coordinate && !self.program.is_standard(module)).then_some(MAIN).or(report).map(Found::Declared)
        })
    }

    /// The nearest modules that define a name among those that `module` uses. A user's hide the standard ones.
    fn providers(&self, name: &str, module: usize) -> Vec<usize> {
        let mut level = self.program.modules[module].imports.clone();
        let mut standard = Vec::new();
        while !level.is_empty() {
            let found = level.iter().filter(|&&module| self.entry(module, name).is_some());
            let (library, own): (Vec<usize>, Vec<usize>) = found.partition(|&&module| self.program.is_standard(module));
            if !own.is_empty() {
                return own;
            }
            if standard.is_empty() {
                standard = library;
            }
            level = level.iter().flat_map(|&module| &self.program.modules[module].imports).copied().collect();
            level.sort_unstable();
            level.dedup();
        }
        standard
    }

    /// Notes the use, in `user`, of a name declared in `scope`, and gives what it stands for.
    pub fn touch(&mut self, name: &str, scope: usize, user: usize, span: Span) -> Lowered<(Role, Meaning<'a>)> {
        let module = self.scopes[user].module;
        if scope != module
            && scope < self.reports()
            && let [first, second, ..] = self.providers(name, module)[..]
        {
            let [first, second] = [first, second].map(|module| &self.program.sources.0[module].name);
            let message = format!("`{name}` is defined in both `{first}` and `{second}`");
            return self.fail(Diagnostic::error("ambiguous-name", message).at(span).help("rename one of them"));
        }
        let entry = self.scopes[scope].entries.get_mut(name).ok_or(Failed)?;
        if let Meaning::Unparsed(paragraph) = entry.meaning {
            (_, entry.role, entry.meaning) = paragraph.statements().iter().find_map(defined).ok_or(Failed)?;
        }
        entry.used = true;
        Ok((entry.role, entry.meaning.clone()))
    }

    /// The value of a name that stands alone.
    pub fn named_value(&mut self, name: &str, scope: usize, span: Span) -> Lowered<Value> {
        match self.find(name, scope, false) {
            Some(Found::Declared(home)) if home == self.reports() && !self.after_solve => {
                self.suffixed_value(name, scope, span).unwrap_or_else(|| self.declared_value(name, home, scope, span))
            }
            Some(Found::Declared(home)) => self.declared_value(name, home, scope, span),
            Some(Found::Builtin(builtin)) => self.builtin_value(builtin, name, span),
            None => self.suffixed_value(name, scope, span).unwrap_or_else(|| Err(self.unknown_name(name, scope, span))),
        }
    }

    pub fn declared_value(&mut self, name: &str, home: usize, user: usize, span: Span) -> Lowered<Value> {
        let (role, meaning) = self.touch(name, home, user, span)?;
        if role == Role::Report && !self.after_solve {
            let message = format!("the report `{name}` is known only after the solve");
            return self.fail(Diagnostic::error("after-solve-only", message).at(span).help("define it with `let`"));
        }
        let value = self.force(name, home, meaning, span)?;
        Ok(Value { shapeless: value.shapeless && role != Role::Report, ..value })
    }

    /// Lowers a pending definition, once.
    pub fn force(&mut self, name: &str, home: usize, meaning: Meaning<'a>, span: Span) -> Lowered<Value> {
        let body = match meaning {
            Meaning::Pending(body) => body,
            Meaning::Known(value) => return Ok(value),
            Meaning::Failed | Meaning::Unparsed(_) => return Err(Failed),
            Meaning::InProgress => {
                let mistake =
                    Diagnostic::error("circular-definition", format!("`{name}` is defined in terms of itself"));
                return self.fail(mistake.at(span).help("a name has one value; a function to solve for is a `field`"));
            }
            Meaning::Function(Definition { parameters, .. }) => {
                let message = format!("`{name}` is a function and needs its arguments");
                let help = format!("write `{}`", signature(name, parameters.as_deref().unwrap_or_default()));
                return self.fail(Diagnostic::error("missing-arguments", message).at(span).help(help));
            }
            Meaning::Model(model) => return Err(self.model_as_value(model, span)),
        };
        let role = self.set_meaning(home, name, Meaning::InProgress);
        // A definition at the top of the user's file means the same whatever call needs it first.
        let is_global = home <= self.reports() && !self.program.is_standard(self.scopes[home].module);
        let calls = is_global.then(|| std::mem::take(&mut self.calls));
        let value = match role {
            Some(Role::Param) => self.param_value(name, body, home),
            Some(Role::Report) => self.value(body, MAIN),
            _ => self.value(body, home),
        };
        if let Some(calls) = calls {
            self.calls = calls;
        }
        self.set_meaning(home, name, value.clone().map_or(Meaning::Failed, Meaning::Known));
        value
    }

    /// Lowers the definitions of a scope that nothing has needed, for the mistakes in them.
    pub fn force_rest(&mut self, scope: usize) {
        let mut names: Vec<_> = self.scopes[scope].entries.iter().map(|(&name, entry)| (entry.span, name)).collect();
        names.sort_by_key(|(span, _)| span.start);
        for (span, name) in names {
            if let Some(Entry { meaning: Meaning::Pending(body), .. }) = self.entry(scope, name) {
                self.force(name, scope, Meaning::Pending(body), span).ok();
            }
        }
    }

    pub fn set_meaning(&mut self, scope: usize, name: &str, meaning: Meaning<'a>) -> Option<Role> {
        let entry = self.scopes[scope].entries.get_mut(name)?;
        entry.meaning = meaning;
        Some(entry.role)
    }

    pub fn model_as_value(&mut self, model: &Model, span: Span) -> Failed {
        let message = format!("the model `{}` is a group of equations, not a value", model.name.text);
        let help = format!("write `{}` on a line of its own", signature(&model.name.text, &model.parameters));
        self.report(Diagnostic::error("model-as-value", message).at(span).help(help))
    }

    /// Runs `body` in a new scope inside `home`, in which the parameters stand for the arguments.
    pub fn enter<T>(
        &mut self,
        (name, parameters): (&'a Name, &'a [Name]),
        arguments: Vec<Value>,
        home: usize,
        span: Span,
        body: impl FnOnce(&mut Self, usize) -> Lowered<T>,
    ) -> Lowered<T> {
        if arguments.len() != parameters.len() {
            let message =
                format!("`{}` takes {}, not {}", name.text, counted(parameters.len(), "argument"), arguments.len());
            let help = format!("write `{}`", signature(&name.text, parameters));
            return self.fail(Diagnostic::error("argument-count", message).at(span).help(help));
        }
        if parameters.len() > MAX_PARAMETERS {
            let message = format!("`{}` takes more arguments than the limit of {MAX_PARAMETERS}", name.text);
            return self.fail(Diagnostic::error("too-many-arguments", message).at(name.span));
        }
        if self.calls.len() == MAX_CALL_DEPTH {
            let message = format!("calls of `{}` nest deeper than the limit of {MAX_CALL_DEPTH}", name.text);
            let help = "a recursion must end in an `if` whose condition is constant";
            return self.halt(Diagnostic::error("endless-recursion", message).at(span).help(help));
        }
        let (scope, module) = (self.scopes.len(), self.scopes[home].module);
        self.scopes.push(Scope { parent: Some(home), module, parameters, entries: BTreeMap::new() });
        self.calls.push((span, &name.text));
        let mut bound = parameters.iter().zip(arguments);
        let bound = bound.try_for_each(|(name, value)| self.define(scope, name, Role::Argument, Meaning::Known(value)));
        let result = bound.and_then(|()| body(self, scope));
        self.calls.pop();
        self.scopes.pop();
        result
    }

    /// The names that stand for coordinates in a scope: arguments that are coordinates, then the domain's own.
    pub fn visible_coordinates(&self, scope: usize) -> Vec<(&'a str, usize)> {
        let mut seen: Vec<(&'a str, Option<usize>)> = Vec::new();
        for inner in self.chain(scope) {
            for parameter in self.scopes[inner].parameters {
                let name = parameter.text.as_str();
                let axis = match self.entry(inner, name) {
                    Some(Entry { meaning: Meaning::Known(value), .. }) => self.as_coordinate(value),
                    _ => None,
                };
                seen.push((name, axis));
            }
        }
        if !self.program.is_standard(self.scopes[scope].module) {
            for (axis, declared) in self.axes().iter().enumerate() {
                let name = self.scopes[MAIN].entries.get_key_value(declared.name.as_str()).map(|(&name, _)| name);
                let is_hidden = seen.iter().any(|(argument, _)| Some(*argument) == name);
                seen.extend(name.filter(|_| !is_hidden).map(|name| (name, Some(axis))));
            }
        }
        seen.into_iter().filter_map(|(name, axis)| Some((name, axis?))).collect()
    }

    pub fn as_coordinate(&self, value: &Value) -> Option<usize> {
        if let Node::Coordinate(axis) = self.graph.reduced_node(value.as_node()?) { Some(*axis) } else { None }
    }
}

fn defined(statement: &Statement) -> Option<(&Name, Role, Meaning<'_>)> {
    Some(match &statement.kind {
        StatementKind::Let(function) if function.parameters.is_some() => {
            (&function.name, Role::Let, Meaning::Function(function))
        }
        StatementKind::Let(value) => (&value.name, Role::Let, Meaning::Pending(&value.body)),
        StatementKind::Model(model) => (&model.name, Role::Model, Meaning::Model(model)),
        _ => return None,
    })
}
