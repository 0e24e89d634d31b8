//! The statements and options that steer the solve.

use std::collections::HashMap;
use std::mem::discriminant;

use super::context::{Failed, Lowered, Lowering, all};
use super::scope::MAIN;
use crate::diagnostics::{Diagnostic, Span, closest};
use crate::language::ir::{LossOptions, Norm, Solver, Sweep};
use crate::language::syntax;
use crate::language::syntax::{Expr, Name, Setting, StatementKind};

/// Far more than fits in memory, which the solver judges. It only keeps sizes from overflowing.
const MAX_DEGREE: i32 = 1_000_000;
const MAX_MODES: i32 = 500;
const MAX_NORM_ORDER: i32 = 4;

impl<'a> Lowering<'a> {
    pub fn settings(&mut self) {
        let mut seen = HashMap::new();
        let mut degrees = Vec::new();
        for statement in self.program.main() {
            let span = statement.span;
            let lowered = match &statement.kind {
                StatementKind::Tolerance(tolerance) => self.tolerance(tolerance),
                StatementKind::Solver(name) => self.solver(name),
                StatementKind::Modes { count, near } => self.modes(count.as_ref(), near.as_ref(), span),
                StatementKind::Sweep(name, values) => self.sweep(name, values, span),
                StatementKind::Balance(word) => self
                    .choose(word, "`balance`", &["on", "off"])
                    .map(|choice| self.problem.settings.balance_off = choice == 1),
                StatementKind::Degree(listed) => {
                    self.problem.settings.degree_span.get_or_insert(span);
                    degrees.extend(listed);
                    continue;
                }
                _ => continue,
            };
            if let Some(&earlier) = seen.get(&discriminant(&statement.kind)) {
                self.repeated("this statement", span, earlier);
            } else if lowered.is_ok() {
                seen.insert(discriminant(&statement.kind), span);
            }
        }
        self.degrees(&degrees).ok();
        self.apply_overrides();
    }

    pub fn repeated(&mut self, what: &str, span: Span, earlier: Span) -> Failed {
        let mistake = Diagnostic::error("repeated-statement", format!("{what} is given twice")).at(span);
        self.report(mistake.see(earlier, "first given here"))
    }

    fn apply_overrides(&mut self) {
        let (overrides, dimension) = (self.overrides, self.dimension());
        let settings = &mut self.problem.settings;
        settings.tolerance = overrides.tolerance.or(settings.tolerance);
        settings.solver = overrides.solver.unwrap_or(settings.solver);
        if overrides.degree.is_some() {
            settings.degrees[..dimension].fill(overrides.degree);
            settings.degree_span = None;
        }
        if let Some((name, values)) = &overrides.sweep
            && self.require_param(name, None).is_ok()
        {
            let param = syntax::normal_name(name);
            let span = self.entry(MAIN, &param).map(|entry| entry.span).unwrap_or_default();
            self.problem.sweep = Some(Sweep { param, values: values.clone(), span });
        }
    }

    /// A named degree wins over the one for all of space, wherever it stands.
    fn degrees(&mut self, listed: &[&'a (Option<Name>, Expr)]) -> Lowered<()> {
        let (rank, dimension) = (self.axes().len(), self.dimension());
        self.problem.settings.degrees = vec![None; rank];
        // One for each axis, and a last one for all of space.
        let mut given: Vec<Option<(usize, Span)>> = vec![None; rank + 1];
        all(listed.iter().map(|(name, written)| {
            let slot = name.as_ref().map_or(Ok(rank), |name| self.axis_named(name))?;
            let degree = self.whole(written, MAIN, "a degree", (1, MAX_DEGREE))? as usize;
            if slot == rank && dimension == 0 {
                let help = format!("name the coordinate, as in `degree {} = {degree}`", self.axes()[0].name);
                let warning = Diagnostic::warning("ignored-statement", "there is no space coordinate for this degree");
                self.report(warning.at(written.span).help(help));
            }
            match given[slot].replace((degree, written.span)) {
                Some((_, earlier)) => Err(self.repeated("this degree", written.span, earlier)),
                None => Ok(()),
            }
        }))?;
        for (axis, degree) in self.problem.settings.degrees.iter_mut().enumerate() {
            *degree = given[axis].or(given[rank].filter(|_| axis < dimension)).map(|(degree, _)| degree);
        }
        Ok(())
    }

    fn tolerance(&mut self, written: &'a Expr) -> Lowered<()> {
        let tolerance = self.positive(written, MAIN, "the tolerance")?;
        if tolerance >= 1.0 {
            let mistake = Diagnostic::error("out-of-range", "the tolerance is a relative error, and must be below 1");
            return self.fail(mistake.at(written.span).help("for eight digits, write `tolerance 1e-8`"));
        }
        self.problem.settings.tolerance = Some(tolerance);
        Ok(())
    }

    fn solver(&mut self, name: &Name) -> Lowered<()> {
        self.problem.settings.solver = Solver::ALL[self.choose(name, "`solver`", &Solver::ALL.map(Solver::name))?];
        Ok(())
    }

    /// The index of a word among those that may follow something.
    pub fn choose(&mut self, word: &Name, after: &str, choices: &[&str]) -> Lowered<usize> {
        choices.iter().position(|choice| *choice == word.text).ok_or_else(|| {
            let help = match closest(&word.text, choices.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("it takes `{}`", choices.join("`, `")),
            };
            let message = format!("{after} does not take `{}`", word.text);
            self.report(Diagnostic::error("unknown-option", message).at(word.span).help(help))
        })
    }

    fn modes(&mut self, count: Option<&'a Expr>, near: Option<&'a Expr>, span: Span) -> Lowered<()> {
        let count = count.map(|count| self.whole(count, MAIN, "the number of modes", (1, MAX_MODES))).transpose()?;
        let mut target = [0.0; 2];
        if let Some(near) = near {
            let what = "the target of `modes`";
            let scalar = self.scalar(near, MAIN, what)?;
            for (part, node) in target.iter_mut().zip(std::iter::once(scalar.re).chain(scalar.im)) {
                *part = self.as_constant(node, near.span, what)?;
            }
        }
        let Some(eigen) = &mut self.problem.eigen else {
            let mistake = Diagnostic::error("not-an-eigenproblem", "`modes` needs an eigenvalue").at(span);
            return self.fail(mistake.help("declare it, as in `eigenvalue lambda`"));
        };
        eigen.count = count.map_or(eigen.count, |count| count as usize);
        eigen.near = target.into();
        Ok(())
    }

    fn sweep(&mut self, name: &Name, values: &'a [Expr], span: Span) -> Lowered<()> {
        let values = all(values.iter().map(|value| self.constant(value, MAIN, "a value of a sweep")));
        self.require_param(&name.text, Some(name.span))?;
        self.problem.sweep = Some(Sweep { param: name.text.clone(), values: values?, span });
        Ok(())
    }

    /// The options of a `with` clause, in the order of their names. Each may be given once.
    pub fn sort_options<const N: usize>(
        &mut self,
        written: &'a [Setting],
        owner: &str,
        names: [&str; N],
    ) -> Lowered<[Option<&'a Setting>; N]> {
        let mut sorted = [None; N];
        all(written.iter().map(|option| {
            let index = self.choose(&option.name, owner, &names)?;
            sorted[index]
                .replace(option)
                .map_or(Ok(()), |earlier| Err(self.repeated("this option", option.span, earlier.span)))
        }))?;
        Ok(sorted)
    }

    pub fn option_value(&mut self, option: &'a Setting) -> Lowered<&'a Expr> {
        option.value.as_ref().ok_or_else(|| {
            let mistake =
                Diagnostic::error("bad-option", format!("`{}` needs a number", option.name.text)).at(option.span);
            self.report(mistake.help(format!("write `with {} 10`", option.name.text)))
        })
    }

    /// The options of an equation, over those of the model that it stands in.
    pub fn loss_options(
        &mut self,
        written: &'a [Setting],
        mut options: LossOptions,
        scope: usize,
    ) -> Lowered<LossOptions> {
        let [norm, weak, weight, cubature] =
            self.sort_options(written, "an equation's `with`", ["norm", "weak", "weight", "cubature"])?;
        if let Some(norm) = norm {
            options.norm = Some(self.norm(norm)?);
        }
        if let Some(weak) = weak {
            if weak.value.is_some() || weak.word.is_some() {
                let mistake = Diagnostic::error("bad-option", "`weak` takes no value").at(weak.span);
                return self.fail(mistake.help("separate options with commas, as in `with weak, norm H1`"));
            }
            options.weak = true;
        }
        if let Some(weight) = weight {
            let value = self.option_value(weight)?;
            options.weight = Some(self.positive(value, scope, "a weight")?);
        }
        if let Some(cubature) = cubature {
            let value = self.option_value(cubature)?;
            options.cubature = Some(self.whole(value, scope, "the degree of a cubature", (1, MAX_DEGREE))? as usize);
        }
        Ok(options)
    }

    fn norm(&mut self, option: &Setting) -> Lowered<Norm> {
        let name =
            option.word.as_ref().map_or(String::new(), |word| word.text.replace(['−', '–'], "-").replace('^', ""));
        let (plain, dual) = name.strip_suffix('*').map_or((name.as_str(), false), |plain| (plain, true));
        let order =
            if plain == "L2" { Some(0) } else { plain.strip_prefix('H').and_then(|order| order.parse::<i64>().ok()) };
        let message = match order {
            Some(order) if order.unsigned_abs() <= MAX_NORM_ORDER as u64 => {
                return Ok(Norm { order: order as i32, dual: dual && order != 0 });
            }
            Some(order) => format!(
                "the order of a norm must be from -{MAX_NORM_ORDER} to {MAX_NORM_ORDER}, and {order} is out of range"
            ),
            None => "this is not the name of a norm".into(),
        };
        let help = "a norm is `L2`, or `H` with a whole order and perhaps a star, such as `H1` or `H-1*`";
        self.fail(Diagnostic::error("bad-norm", message).at(option.span).help(help))
    }
}
