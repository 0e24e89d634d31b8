//! Faces, cuts and points, and the normal that a face gives its meaning.

use super::complex::Scalar;
use super::context::{Failed, Lowered, Lowering, all};
use super::scope::Found;
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span, closest, counted};
use crate::language::ir::{Axis, AxisKind, FIRST_PLACEHOLDER, Function, Graph, Node, NodeId, render_number};
use crate::language::syntax::{Expr, Place};

const MAX_PLACES: usize = 1000;

/// An axis and a position on it.
pub type Cut = (usize, f64);

impl<'a> Lowering<'a> {
    /// The outward normal. Its components are placeholders until a face is known.
    pub fn normal(&mut self, span: Span) -> Lowered<Value> {
        let dimension = self.space("the normal", span)?;
        let entries =
            (0..dimension).map(|axis| Scalar::real(self.graph.insert(Node::Unknown(FIRST_PLACEHOLDER + axis))));
        Ok(Value::new(vec![dimension], entries.collect()))
    }

    fn replace_normal(&mut self, node: NodeId, component: impl Fn(&mut Graph, usize) -> NodeId) -> NodeId {
        self.graph.transform(node, &mut |graph, id| match *graph.node(id) {
            _ if !graph.has_placeholder(id) => Some(id),
            Node::Unknown(index) => Some(component(graph, index - FIRST_PLACEHOLDER)),
            _ => None,
        })
    }

    /// An expression with the normal as a function of the point, for points that lie on one face each.
    pub fn with_pointwise_normal(&mut self, node: NodeId) -> NodeId {
        let axes = self.axes().to_vec();
        self.replace_normal(node, |graph, axis| {
            if axes[axis].periodic {
                return graph.number(0.0);
            }
            let (x, slack) = (graph.insert(Node::Coordinate(axis)), axes[axis].slack());
            let (lower, upper) = (graph.number(axes[axis].lower + slack), graph.number(axes[axis].upper - slack));
            let at_upper = graph.call(Function::LessOrEqual, vec![upper, x]);
            let at_lower = graph.call(Function::LessOrEqual, vec![x, lower]);
            graph.difference(at_upper, at_lower)
        })
    }

    /// An expression with some coordinates held fixed. If that puts it on exactly one face, the normal is known.
    pub fn fix(&mut self, node: NodeId, cuts: &[Cut]) -> NodeId {
        let faces: Vec<_> = cuts.iter().filter_map(|&cut| Some((cut.0, self.outward(cut)?))).collect();
        let node = match faces[..] {
            [(face, sign)] => {
                self.replace_normal(node, |graph, axis| graph.number(if axis == face { sign } else { 0.0 }))
            }
            _ => node,
        };
        cuts.iter().fold(node, |node, &(axis, position)| self.graph.substitute(node, axis, position))
    }

    /// The sign of the outward normal, if a cut is a face.
    fn outward(&self, (axis, position): Cut) -> Option<f64> {
        let axis = &self.axes()[axis];
        let is_face = axis.kind == AxisKind::Space && !axis.periodic && axis.is_end(position);
        is_face.then_some(if position == axis.upper { 1.0 } else { -1.0 })
    }

    pub fn require_no_normal(&mut self, value: &Value, span: Span) -> Lowered<()> {
        if !value.nodes().any(|node| self.graph.has_placeholder(node)) {
            return Ok(());
        }
        let mistake =
            Diagnostic::error("normal-off-face", "this needs the outward normal, which exists only on a face");
        self.fail(
            mistake
                .at(span)
                .help("say which face, as in `dn(u) = 0 on x = 1` or `at(dn(u), x = 1)`; a corner has no normal"),
        )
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
        let cuts: Vec<Cut> = cuts.into_iter().flatten().collect();
        Ok(value.map_nodes(|node| self.fix(node, &cuts)))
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
        match *self.graph.node(node) {
            Node::Number(position) => self.inside(axis, position.0, argument.span).map(Some),
            Node::Coordinate(own) if own == axis => Ok(None),
            _ => {
                let message = format!("this argument must be a constant or `{}` itself", self.axes()[axis].name);
                let help = format!(
                    "a value is taken at a fixed place, with the coordinates in the order `{}`; a product needs `*`",
                    self.axis_names(0..self.axes().len())
                );
                self.fail(Diagnostic::error("bad-place", message).at(argument.span).help(help))
            }
        }
    }

    /// A position in the domain. One that matches an end to rounding becomes that end.
    fn inside(&mut self, index: usize, position: f64, span: Span) -> Lowered<Cut> {
        let axis = &self.axes()[index];
        if let Some(end) = [axis.lower, axis.upper].into_iter().find(|end| (position - end).abs() <= axis.slack()) {
            return Ok((index, end));
        }
        if (axis.lower..=axis.upper).contains(&position) {
            return Ok((index, position));
        }
        let [lower, upper, mut shown] = [axis.lower, axis.upper, position].map(render_number);
        if shown == lower || shown == upper {
            shown = position.to_string();
        }
        let message = format!("`{0} = {shown}` is outside the domain, where `{0}` is in [{lower}, {upper}]", axis.name);
        self.fail(Diagnostic::error("outside-domain", message).at(span))
    }

    /// The cuts of an `on` clause.
    pub fn cuts(&mut self, places: &'a [Place], excepted: &'a [Place], scope: usize) -> Lowered<Vec<Cut>> {
        let mut cuts = Vec::new();
        if let Some(place) = places.iter().chain(excepted).nth(MAX_PLACES) {
            let message = format!("this clause lists more places than the limit of {MAX_PLACES}");
            return self.fail(Diagnostic::error("too-many-places", message).at(place.span));
        }
        for cut in all(places.iter().map(|place| self.place(place, scope)))?.concat() {
            if !cuts.contains(&cut) {
                cuts.push(cut);
            }
        }
        let mut removed = Vec::new();
        for place in excepted {
            removed.extend(self.place(place, scope)?);
            if removed.iter().any(|cut| !cuts.contains(cut)) {
                let message = format!("`{}` is not one of the places before `except`", self.quote(place.span));
                return self.fail(
                    Diagnostic::error("bad-place", message).at(place.span).help("only whole faces can be left out"),
                );
            }
        }
        cuts.retain(|cut| !removed.contains(cut));
        match excepted.last() {
            Some(last) if cuts.is_empty() => {
                self.fail(Diagnostic::error("bad-place", "`except` leaves no place").at(last.span))
            }
            _ => Ok(cuts),
        }
    }

    fn place(&mut self, place: &'a Place, scope: usize) -> Lowered<Vec<Cut>> {
        let Some(position) = &place.position else { return self.boundary(place) };
        let coordinate = match self.find(&place.name.text, scope, false) {
            Some(Found::Builtin(_)) => Value::zero(&mut self.graph),
            _ => self.named_value(&place.name.text, scope, place.name.span)?,
        };
        let axis = self.require_coordinate(&coordinate, place.name.span, "a place is given by")?;
        let number = self.constant(position, scope, "the position of a place")?;
        let cut = self.inside(axis, number, position.span)?;
        if self.axes()[axis].periodic && self.axes()[axis].is_end(cut.1) {
            return self.fail(periodic_end(&self.axes()[axis], place.span));
        }
        Ok(vec![cut])
    }

    fn boundary(&mut self, place: &Place) -> Lowered<Vec<Cut>> {
        let bounded = (0..self.dimension()).filter(|&axis| !self.axes()[axis].periodic);
        let faces: Vec<Cut> =
            bounded.flat_map(|axis| [(axis, self.axes()[axis].lower), (axis, self.axes()[axis].upper)]).collect();
        let name = place.name.text.as_str();
        if name != "boundary" {
            let spelt = |face: &Cut| format!("`on {} = {}`", self.axes()[face.0].name, render_number(face.1));
            let side = ["left", "right", "bottom", "top", "west", "east", "south", "north"]
                .iter()
                .position(|side| *side == name);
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
            let cause = if self.dimension() == 0 {
                "there is no space coordinate"
            } else {
                "every space coordinate is periodic"
            };
            let mistake =
                Diagnostic::error("no-boundary", format!("there is no boundary, since {cause}")).at(place.span);
            return self.fail(mistake.help("remove this condition; an initial condition is written `on t = 0`"));
        }
        Ok(faces)
    }
}

pub fn periodic_end(axis: &Axis, span: Span) -> Diagnostic {
    let message = format!("`{}` is periodic, so its ends are not faces and take no condition", axis.name);
    Diagnostic::error("periodic-end", message)
        .at(span)
        .see(axis.span, "declared here")
        .help("remove the condition, or the word `periodic`")
}
