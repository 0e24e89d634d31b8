//! Expressions as readable mathematics, in the spelling of the language.

use std::f64::consts::PI;

use super::{Cut, Function, Locus, Measure, Node, NodeId, Operator, Part, Probe, Problem};
use crate::diagnostics::significant;

/// Shared subexpressions are written out each time, so the text must be cut somewhere.
const MAX_LENGTH: usize = 320;

/// An expression as text, cut off with `...` if it is long.
pub fn render(problem: &Problem, id: NodeId) -> String {
    let mut writer = Writer { problem, text: String::new(), depth: 0 };
    writer.write(id, Level::Condition);
    if writer.text.len() > MAX_LENGTH {
        writer.text = writer.text.chars().take(MAX_LENGTH).chain(" ...".chars()).collect();
    }
    writer.text
}

/// `u`, `u_xx`, `u.x_y` or `T_x(x = 0)`.
pub fn render_probe(problem: &Problem, probe: &Probe) -> String {
    let axes = &problem.domain.axes;
    let mut text = problem.scalar_name(probe.scalar);
    if let Some((mode, part)) = probe.mode {
        let real = text.strip_prefix("re(").and_then(|name| name.strip_suffix(')')).unwrap_or(&text);
        text = part_of(part, &format!("{real}[{}]", mode + 1));
    }
    let suffix: String = probe.slots.iter().zip(axes).map(|(slot, axis)| axis.name.repeat(slot.order)).collect();
    if !suffix.is_empty() {
        text = format!("{text}_{suffix}");
    }
    let fixed = probe.slots.iter().zip(axes).filter_map(|(slot, axis)| Some((&axis.name, slot.at?.0)));
    let fixed: Vec<_> = fixed.map(|(name, at)| format!("{name} = {}", render_number(at))).collect();
    if fixed.is_empty() { text } else { format!("{text}({})", fixed.join(", ")) }
}

/// `x = 0`.
pub fn render_cut(problem: &Problem, cut: Cut) -> String {
    format!("{} = {}", problem.domain.axes[cut.axis].name, render_number(cut.position.0))
}

fn render_loci(problem: &Problem, loci: impl IntoIterator<Item = Locus>) -> String {
    let text = |locus| if let Locus::Cut(cut) = locus { render_cut(problem, cut) } else { "boundary".into() };
    loci.into_iter().map(text).collect::<Vec<_>>().join(", ")
}

/// A number to six digits, or as a small multiple of `pi`.
pub fn render_number(value: f64) -> String {
    /// A file is unlikely to mean a higher multiple, and any large enough number is one to rounding.
    const MAX_MULTIPLE: f64 = 100.0;
    let turns = value / PI;
    if turns != 0.0 && turns.abs() <= MAX_MULTIPLE && turns.round() * PI == value {
        return match turns.round() {
            1.0 => "pi".into(),
            -1.0 => "-pi".into(),
            turns => format!("{turns}*pi"),
        };
    }
    let rounded = significant(value, 6);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

fn part_of(part: Part, text: &str) -> String {
    format!("{}({text})", if part == Part::Real { "re" } else { "im" })
}

/// How tightly a piece of text binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Condition,
    Sum,
    Product,
    Power,
    Atom,
}

struct Writer<'a> {
    problem: &'a Problem,
    text: String,
    depth: usize,
}

impl Writer<'_> {
    fn write(&mut self, id: NodeId, needed: Level) {
        // A long product in the general form is nested to the left, without any text on the way down.
        if self.text.len().max(self.depth) > MAX_LENGTH {
            self.text += "...";
            return;
        }
        let level = match self.problem.graph.node(id) {
            Node::Call(function, _) if function.is_condition() && *function != Function::Not => Level::Condition,
            Node::Sum(_) => Level::Sum,
            _ if self.is_negative(id) => Level::Sum,
            Node::Number(value) if render_number(value.0).contains('*') => Level::Product,
            Node::Product(_) | Node::Quotient(..) => Level::Product,
            Node::Power(..) => Level::Power,
            _ => Level::Atom,
        };
        self.text += if level < needed { "(" } else { "" };
        self.text += if self.is_negative(id) { "-" } else { "" };
        self.depth += 1;
        self.write_unsigned(id);
        self.depth -= 1;
        self.text += if level < needed { ")" } else { "" };
    }

    fn is_negative(&self, id: NodeId) -> bool {
        let graph = &self.problem.graph;
        graph.literal(graph.factors(id)[0]).is_some_and(|value| value < 0.0)
    }

    fn write_unsigned(&mut self, id: NodeId) {
        let problem = self.problem;
        match problem.graph.node(id) {
            Node::Number(value) => self.text += &render_number(value.0.abs()),
            Node::Coordinate(axis) => self.text += &problem.domain.axes[*axis].name,
            Node::Unknown(index) => self.text += problem.unknowns.get(*index).map_or("?", |unknown| &unknown.name),
            Node::Field(probe) => self.text += &render_probe(problem, probe),
            Node::Sum(terms) => self.write_sum(terms),
            Node::Product(factors) => self.write_product(factors),
            Node::Quotient(above, below) => self.write_infix((*above, Level::Product), "/", (*below, Level::Power)),
            Node::Power(base, exponent) => self.write_infix((*base, Level::Atom), "^", (*exponent, Level::Atom)),
            Node::Call(function, arguments) => match arguments[..] {
                [left, right] if function.is_condition() => {
                    self.write_infix((left, Level::Sum), &format!(" {} ", function.name()), (right, Level::Sum));
                }
                _ => self.write_call(function.name(), arguments, ""),
            },
            Node::Select(arguments) => self.write_call("if", arguments, ""),
            Node::Integral { axis, body } => {
                self.write_call("integral", &[*body], &format!(", {}", problem.domain.axes[*axis].name));
            }
            Node::Extremum { largest, body } => {
                self.write_call(if *largest { "maximum" } else { "minimum" }, &[*body], "");
            }
            Node::Measure(measure) => self.text += &render_measure(problem, *measure),
            Node::Operator(operator, operands) => self.write_operator(id, operator, operands),
        }
    }

    fn write_operator(&mut self, id: NodeId, operator: &Operator, operands: &[NodeId]) {
        let problem = self.problem;
        let by = |axis: usize| format!(", {}", problem.domain.axes[axis].name);
        match operator {
            Operator::Param(name) => self.text += name,
            Operator::Normal(axis) => self.text += &format!("normal.{}", problem.domain.axes[*axis].name),
            _ if self.is_probe(id) => self.write_unsigned(problem.graph.reduced(id)),
            Operator::Derivative(axis) => self.write_call("diff", operands, &by(*axis)),
            Operator::Divergence => self.write_list("div([", operands, "])"),
            Operator::At(cuts) => {
                let place = render_loci(problem, cuts.iter().copied().map(Locus::Cut));
                self.write_call("at", operands, &format!(", {place}"));
            }
            Operator::Integral(region) => {
                self.write_call("integral", operands, &String::from_iter(region.iter().map(by)))
            }
            Operator::Trace(place) => {
                self.write(operands[0], Level::Condition);
                for (word, loci) in [("on", &place.loci), ("except", &place.excepted)] {
                    if !loci.is_empty() {
                        self.text += &format!(" {word} {}", render_loci(problem, loci.iter().copied()));
                    }
                }
            }
        }
    }

    /// Whether an expression only differentiates a field, or reads it at fixed coordinates.
    fn is_probe(&self, mut id: NodeId) -> bool {
        let graph = &self.problem.graph;
        while let Node::Operator(Operator::Derivative(_) | Operator::At(_), operands) = graph.node(id) {
            id = operands[0];
        }
        matches!(graph.node(id), Node::Field(_))
    }

    /// Terms with fields come first, as on paper.
    fn write_sum(&mut self, terms: &[NodeId]) {
        let mut terms = terms.to_vec();
        terms.sort_by_key(|&term| !self.problem.graph.varies(term));
        for (index, term) in terms.into_iter().enumerate() {
            if self.is_negative(term) {
                self.text += if index == 0 { "-" } else { " - " };
                self.write_unsigned(term);
            } else {
                self.text += if index == 0 { "" } else { " + " };
                self.write(term, if index == 0 { Level::Sum } else { Level::Product });
            }
        }
    }

    /// The number, the coefficients, the fields, and then what they are divided by.
    fn write_product(&mut self, factors: &[NodeId]) {
        let graph = &self.problem.graph;
        let divisor = |factor: NodeId| match *graph.node(factor) {
            Node::Quotient(above, below) if graph.literal(above) == Some(1.0) => Some(below),
            Node::Power(base, exponent) if graph.literal(exponent) == Some(-1.0) => Some(base),
            _ => None,
        };
        let mut above: Vec<_> = factors.iter().copied().filter(|&factor| divisor(factor).is_none()).collect();
        above.retain(|&factor| graph.literal(factor) != Some(-1.0));
        above.sort_by_key(|&factor| graph.has_field(factor));
        self.text += if above.is_empty() { "1" } else { "" };
        for (index, factor) in above.into_iter().enumerate() {
            self.text += if index == 0 { "" } else { "*" };
            match graph.literal(factor) {
                Some(_) => self.write_unsigned(factor),
                None => self.write(factor, Level::Product),
            }
        }
        for below in factors.iter().filter_map(|&factor| divisor(factor)) {
            self.text += "/";
            self.write(below, Level::Power);
        }
    }

    fn write_infix(&mut self, left: (NodeId, Level), operator: &str, right: (NodeId, Level)) {
        self.write(left.0, left.1);
        self.text += operator;
        self.write(right.0, right.1);
    }

    fn write_call(&mut self, name: &str, arguments: &[NodeId], rest: &str) {
        self.write_list(&format!("{name}("), arguments, &format!("{rest})"));
    }

    fn write_list(&mut self, open: &str, items: &[NodeId], close: &str) {
        for (index, &item) in items.iter().enumerate() {
            self.text += if index == 0 { open } else { ", " };
            self.write(item, Level::Condition);
        }
        self.text += close;
    }
}

fn render_measure(problem: &Problem, measure: Measure) -> String {
    match measure {
        Measure::MaxError(field) => format!("max_error({})", problem.fields[field].name),
        Measure::MeanError(field) => format!("mean_error({})", problem.fields[field].name),
        Measure::StdError(unknown) => format!("std_error({})", problem.unknowns[unknown].name),
        Measure::Misfit => "misfit".into(),
        Measure::FinalLoss => "final_loss".into(),
        Measure::Eigenvalue(mode, part) => {
            let name = problem.eigen.as_ref().map_or("eigenvalue", |eigen| &problem.unknowns[eigen.real].name);
            part_of(part, &format!("{name}[{}]", mode + 1))
        }
    }
}
