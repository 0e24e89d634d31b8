//! The places of conditions, values at fixed coordinates, and the normal.

use std::sync::Arc;

use super::complex::Scalar;
use super::context::{Failed, Lowered, Lowering, all};
use super::refusals::normal_off_face;
use super::scope::Found;
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span, closest, counted};
use crate::language::ir::{Axis, Cut, Locus, Node, Operator, Place, render_cut, render_number};
use crate::language::syntax;
use crate::language::syntax::Expr;

const MAX_PLACES: usize = 1000;
/// What other tools call the first four faces of a box, in two sets.
const SIDES: [&str; 8] = ["left", "right", "bottom", "top", "west", "east", "south", "north"];

impl<'a> Lowering<'a> {
    pub fn normal(&mut self, span: Span) -> Lowered<Value> {
        let dimension = self.space("the normal", span)?;
        let entries = (0..dimension).map(|axis| Scalar::real(self.graph.apply(Operator::Normal(axis), Vec::new())));
        Ok(Value::new(vec![dimension], entries.collect()))
    }

    pub fn require_no_normal(&mut self, value: &Value, span: Span) -> Lowered<()> {
        if value.nodes().any(|node| self.graph.has_normal(node)) { self.fail(normal_off_face(span)) } else { Ok(()) }
    }

    /// `u(0.5, y)` or `u(y = 0)`.
    pub fn value_at(
        &mut self,
        value: Value,
        subject: Span,
        arguments: &'a [Expr],
        scope: usize,
        span: Span,
    ) -> Lowered<Value> {
        let named: Vec<_> = arguments.iter().filter_map(Expr::as_assignment).collect();
        let (every, free) = (self.axes().len(), self.free_axes(&value));
        let slots: Vec<(usize, &Expr)> = if named.len() == arguments.len() && !named.is_empty() {
            all(named.into_iter().map(|(name, position)| {
                let coordinate = self.value(name, scope)?;
                Ok((self.require_coordinate(&coordinate, name.span, "a place is given by")?, position))
            }))?
        } else if named.is_empty() && arguments.len() == every {
            (0..every).zip(arguments).collect()
        } else if named.is_empty() && arguments.len() == free.len() {
            free.iter().zip(arguments).collect()
        } else {
            return Err(self.wrong_slots(&value, subject, arguments.len(), span));
        };
        if (1..slots.len()).any(|later| slots[..later].iter().any(|earlier| earlier.0 == slots[later].0)) {
            return self.fail(Diagnostic::error("bad-place", "a coordinate is named twice").at(span));
        }
        let cuts = all(slots.into_iter().map(|(axis, argument)| self.slot(axis, argument, scope)))?;
        let cuts: Arc<[Cut]> = cuts.into_iter().flatten().collect();
        if cuts.is_empty() {
            return Ok(value);
        }
        Ok(value.map_nodes(|node| self.graph.apply(Operator::At(cuts.clone()), vec![node])))
    }

    fn wrong_slots(&mut self, value: &Value, subject: Span, given: usize, span: Span) -> Failed {
        let (name, free) = (self.quote(subject), self.free_axes(value));
        let mistake = match free.iter().next() {
            None => {
                Diagnostic::error("implicit-product", format!("`{name}` is not a function")).help("a product needs `*`")
            }
            Some(first) => {
                let message = match free.len() {
                    wanted if wanted == given => "either all coordinates of a place are named, or none".into(),
                    wanted => format!("`{name}` depends on {}, not {given}", counted(wanted, "coordinate")),
                };
                let (names, first) = (self.axis_names(free.iter()), &self.axes()[first].name);
                let help =
                    format!("give each, as in `{name}({names})`, or name the fixed ones, as in `{name}({first} = 0)`");
                Diagnostic::error("argument-count", message).help(help)
            }
        };
        self.report(mistake.at(span))
    }

    /// The cut that an argument makes, unless it is its slot's own coordinate.
    fn slot(&mut self, axis: usize, argument: &'a Expr, scope: usize) -> Lowered<Option<Cut>> {
        let node = self.real(argument, scope, "a position")?;
        match *self.graph.reduced_node(node) {
            Node::Number(position) => self.inside(axis, position.0, argument.span).map(Some),
            Node::Coordinate(own) if own == axis => Ok(None),
            _ => {
                let message = format!("this argument must be a constant or `{}` itself", self.axes()[axis].name);
                let help = format!(
                    "a value is taken at a fixed place, with the coordinates in the order `{}`; a product needs `*`",
                    self.coordinate_names()
                );
                self.fail(Diagnostic::error("bad-place", message).at(argument.span).help(help))
            }
        }
    }

    /// A position in the domain. One that matches an end to rounding becomes that end.
    fn inside(&mut self, index: usize, position: f64, span: Span) -> Lowered<Cut> {
        let axis = &self.axes()[index];
        if let Some(end) = [axis.lower, axis.upper].into_iter().find(|end| (position - end).abs() <= axis.slack()) {
            return Ok(self.problem.domain.cut(index, end));
        }
        if (axis.lower..=axis.upper).contains(&position) {
            return Ok(self.problem.domain.cut(index, position));
        }
        let [lower, upper, mut shown] = [axis.lower, axis.upper, position].map(render_number);
        if shown == lower || shown == upper {
            shown = position.to_string();
        }
        let message = format!("`{0} = {shown}` is outside the domain, where `{0}` is in [{lower}, {upper}]", axis.name);
        self.fail(Diagnostic::error("outside-domain", message).at(span))
    }

    /// The place of an `on` clause.
    pub fn place(
        &mut self,
        places: &'a [syntax::Place],
        excepted: &'a [syntax::Place],
        scope: usize,
    ) -> Lowered<Place> {
        if let Some(place) = places.iter().chain(excepted).nth(MAX_PLACES) {
            let message = format!("this clause lists more places than the limit of {MAX_PLACES}");
            return self.fail(Diagnostic::error("too-many-places", message).at(place.span));
        }
        let mut whole = Place { loci: all(places.iter().map(|place| self.locus(place, scope)))?, excepted: Vec::new() };
        let cuts = whole.cuts(&self.problem.domain);
        for place in excepted {
            let locus = self.locus(place, scope)?;
            whole.excepted.push(locus);
            if self.problem.domain.cuts(locus).iter().any(|cut| !cuts.contains(cut)) {
                let message = format!("`{}` is not one of the places before `except`", self.quote(place.span));
                let help = "only whole faces can be left out";
                return self.fail(Diagnostic::error("bad-place", message).at(place.span).help(help));
            }
        }
        match excepted.last() {
            Some(last) if whole.cuts(&self.problem.domain).is_empty() => {
                self.fail(Diagnostic::error("bad-place", "`except` leaves no place").at(last.span))
            }
            _ => Ok(whole),
        }
    }

    fn locus(&mut self, place: &'a syntax::Place, scope: usize) -> Lowered<Locus> {
        let Some(position) = &place.position else { return self.boundary(place) };
        let coordinate = match self.find(&place.name.text, scope, false) {
            Some(Found::Builtin(_)) => Value::zero(&mut self.graph),
            _ => self.named_value(&place.name.text, scope, place.name.span)?,
        };
        let axis = self.require_coordinate(&coordinate, place.name.span, "a place is given by")?;
        let number = self.constant(position, scope, "the position of a place")?;
        let cut = self.inside(axis, number, position.span)?;
        if self.axes()[axis].periodic && self.axes()[axis].is_end(cut.position.0) {
            return self.fail(periodic_end(&self.axes()[axis], place.span));
        }
        Ok(Locus::Cut(cut))
    }

    fn boundary(&mut self, place: &syntax::Place) -> Lowered<Locus> {
        let faces = self.problem.domain.cuts(Locus::Boundary);
        let name = place.name.text.as_str();
        if name != "boundary" {
            let spelt = |face: &Cut| format!("`on {}`", render_cut(&self.problem, *face));
            let side = SIDES.iter().position(|side| *side == name);
            let help = match (side.and_then(|side| faces.get(side % 4)), faces.first()) {
                _ if closest(name, ["boundary", "boundaries"]).is_some() => "did you mean `boundary`?".into(),
                (Some(face), _) => format!("write {}", spelt(face)),
                (None, Some(face)) => {
                    format!("write `on boundary`, or give a coordinate its value, as in {}", spelt(face))
                }
                (None, None) => "give a coordinate its value, as in `on t = 0`".into(),
            };
            return self
                .fail(Diagnostic::error("bad-place", format!("`{name}` is not a place")).at(place.span).help(help));
        }
        if faces.is_empty() {
            let cause = match self.dimension() {
                0 => "there is no space coordinate",
                _ => "every space coordinate is periodic",
            };
            let mistake =
                Diagnostic::error("no-boundary", format!("there is no boundary, since {cause}")).at(place.span);
            return self.fail(mistake.help("remove this condition; an initial condition is written `on t = 0`"));
        }
        Ok(Locus::Boundary)
    }
}

pub fn periodic_end(axis: &Axis, span: Span) -> Diagnostic {
    let message = format!("`{}` is periodic, so its ends are not faces and take no condition", axis.name);
    Diagnostic::error("periodic-end", message)
        .at(span)
        .see(axis.span, "declared here")
        .help("remove the condition, or the word `periodic`")
}
