//! The tree of a statement, from its parse.

use pest::iterators::Pair;

use super::expression::{Read, comparison};
use super::{
    Axis, Binding, Check, Definition, Equation, Expr, Field, Import, Model, Name, Observe, Place, Reader, Rule,
    Setting, StatementKind, Unknown,
};

/// The children of one rule, which are picked out by their own rules.
struct Parts<'a, 't> {
    reader: &'a Reader,
    pairs: Vec<Pair<'t, Rule>>,
}

impl Reader {
    pub fn statement(&self, pair: Pair<'_, Rule>) -> Read<StatementKind> {
        let rule = pair.as_rule();
        let mut parts = self.parts(pair);
        Ok(match rule {
            Rule::axes => {
                let axes = parts.each(Rule::axis, |axis| self.axis(axis))?;
                match parts.pairs[0].as_rule() {
                    Rule::kw_domain => StatementKind::Domain(axes),
                    Rule::kw_time => StatementKind::Time(axes),
                    _ => StatementKind::Range(axes),
                }
            }
            Rule::fields => StatementKind::Fields(parts.each(Rule::field, |field| self.field(field))?),
            Rule::params => StatementKind::Params(parts.bindings()?),
            Rule::unknowns => StatementKind::Unknowns(parts.each(Rule::unknown, |unknown| self.unknown(unknown))?),
            Rule::eigenvalue => StatementKind::Eigenvalue(parts.name()?),
            Rule::definition => StatementKind::Let(Definition {
                name: parts.name()?,
                parameters: parts.parameters()?,
                body: self.expression(parts.required(Rule::condition))?,
            }),
            Rule::model => {
                let parameters = parts.parameters()?.unwrap_or_default();
                StatementKind::Model(Model { name: parts.name()?, parameters, body: Vec::new() })
            }
            Rule::imports => {
                let mut imports = parts.each(Rule::name, |name| self.name(&name).map(Import::Standard))?;
                imports.extend(parts.each(Rule::string, |path| self.name(&path).map(Import::File))?);
                StatementKind::Use(imports)
            }
            Rule::observation => StatementKind::Observe(parts.observe()?),
            Rule::regularizer => StatementKind::Regularize(parts.names()?, parts.options()?),
            Rule::guess => StatementKind::Guess(parts.bindings()?),
            Rule::degree => {
                let mut degrees = parts.each(Rule::sum, |degree| Ok((None, self.expression(degree)?)))?;
                degrees.extend(parts.bindings()?.into_iter().map(|named| (Some(named.name), named.value)));
                StatementKind::Degree(degrees)
            }
            Rule::tolerance => StatementKind::Tolerance(parts.sum()?),
            Rule::solver => StatementKind::Solver(parts.name()?),
            Rule::modes => {
                let near = parts.within(Rule::target).optional_sum()?;
                StatementKind::Modes { count: parts.optional_sum()?, near }
            }
            Rule::sweep => StatementKind::Sweep(parts.name()?, parts.each(Rule::sum, |value| self.expression(value))?),
            Rule::balance => StatementKind::Balance(parts.name()?),
            Rule::report => StatementKind::Report(parts.bindings()?),
            Rule::exact => StatementKind::Exact(parts.bindings()?),
            Rule::expectation => StatementKind::Expect(parts.sum()?, parts.check()?),
            _ => StatementKind::Equation(parts.equation()?),
        })
    }

    fn parts<'t>(&self, pair: Pair<'t, Rule>) -> Parts<'_, 't> {
        Parts { reader: self, pairs: pair.into_inner().collect() }
    }

    fn axis(&self, pair: Pair<'_, Rule>) -> Read<Axis> {
        let span = self.span(&pair);
        let mut parts = self.parts(pair);
        let ends = self.interval(parts.required(Rule::interval))?;
        Ok(Axis { name: parts.name()?, ends, periodic: parts.take(Rule::kw_periodic).is_some(), span })
    }

    fn interval(&self, pair: Pair<'_, Rule>) -> Read<[Expr; 2]> {
        let mut parts = self.parts(pair);
        Ok([parts.sum()?, parts.sum()?])
    }

    fn field(&self, pair: Pair<'_, Rule>) -> Read<Field> {
        let mut parts = self.parts(pair);
        Ok(Field { name: parts.name()?, coordinates: parts.parameters()?, types: parts.names()? })
    }

    fn unknown(&self, pair: Pair<'_, Rule>) -> Read<Unknown> {
        let mut parts = self.parts(pair);
        let bounds = parts.take(Rule::interval).map(|interval| self.interval(interval)).transpose()?;
        Ok(Unknown { name: parts.name()?, start: parts.optional_sum()?, bounds })
    }

    fn place(&self, pair: Pair<'_, Rule>) -> Read<Place> {
        let span = self.span(&pair);
        let mut parts = self.parts(pair);
        Ok(Place { name: parts.name()?, position: parts.optional_sum()?, span })
    }

    fn setting(&self, pair: Pair<'_, Rule>) -> Read<Setting> {
        let span = self.span(&pair);
        let mut parts = self.parts(pair);
        let name = self.name(&parts.pairs[0])?;
        let word = parts.take(Rule::norm).or_else(|| parts.take(Rule::string));
        Ok(Setting { name, word: word.map(|word| self.name(&word)).transpose()?, value: parts.optional_sum()?, span })
    }
}

impl<'a, 't> Parts<'a, 't> {
    fn take(&mut self, rule: Rule) -> Option<Pair<'t, Rule>> {
        let index = self.pairs.iter().position(|pair| pair.as_rule() == rule)?;
        Some(self.pairs.remove(index))
    }

    fn required(&mut self, rule: Rule) -> Pair<'t, Rule> {
        self.take(rule).expect("the grammar requires this part")
    }

    /// The children of an optional part.
    fn within(&mut self, rule: Rule) -> Parts<'a, 't> {
        Parts { reader: self.reader, pairs: self.take(rule).into_iter().flat_map(Pair::into_inner).collect() }
    }

    fn each<T>(&self, rule: Rule, read: impl Fn(Pair<'t, Rule>) -> Read<T>) -> Read<Vec<T>> {
        self.pairs.iter().filter(|pair| pair.as_rule() == rule).cloned().map(read).collect()
    }

    fn name(&mut self) -> Read<Name> {
        self.reader.name(&self.required(Rule::name))
    }

    fn names(&self) -> Read<Vec<Name>> {
        self.each(Rule::name, |name| self.reader.name(&name))
    }

    fn sum(&mut self) -> Read<Expr> {
        self.reader.expression(self.required(Rule::sum))
    }

    fn optional_sum(&mut self) -> Read<Option<Expr>> {
        self.take(Rule::sum).map(|sum| self.reader.expression(sum)).transpose()
    }

    fn parameters(&mut self) -> Read<Option<Vec<Name>>> {
        self.take(Rule::parameters).map(|list| self.reader.parts(list).names()).transpose()
    }

    fn bindings(&self) -> Read<Vec<Binding>> {
        self.each(Rule::binding, |binding| {
            let mut parts = self.reader.parts(binding);
            Ok(Binding { name: parts.name()?, value: parts.sum()? })
        })
    }

    fn options(&mut self) -> Read<Vec<Setting>> {
        self.within(Rule::options).each(Rule::option, |option| self.reader.setting(option))
    }

    fn equation(&mut self) -> Read<Equation> {
        let reader = self.reader;
        let mut places = self.within(Rule::places);
        Ok(Equation {
            left: self.sum()?,
            right: self.optional_sum()?,
            places: places.each(Rule::place, |place| reader.place(place))?,
            excepted: places.within(Rule::excepted).each(Rule::place, |place| reader.place(place))?,
            options: self.options()?,
        })
    }

    fn observe(&mut self) -> Read<Observe> {
        let reader = self.reader;
        let quantities = self.each(Rule::observed, |observed| {
            let mut parts = reader.parts(observed);
            Ok((parts.sum()?, parts.take(Rule::string).map(|column| reader.name(&column)).transpose()?))
        })?;
        Ok(Observe { quantities, file: reader.name(&self.required(Rule::string))?, options: self.options()? })
    }

    fn check(&mut self) -> Read<Check> {
        let target = self.sum()?;
        Ok(match self.take(Rule::inequality) {
            Some(sign) => Check::Bound(comparison(sign.as_str()), target),
            None => Check::Near { target, distance: self.sum()?, percent: self.take(Rule::percent).is_some() },
        })
    }
}
