//! The algebra of vectors and matrices.

use super::builtins::Algebra;
use super::complex;
use super::complex::Scalar;
use super::context::{Lowered, Lowering};
use super::value::Value;
use crate::diagnostics::{Diagnostic, Span};
use crate::language::syntax::{Expr, ExprKind, Name};

/// The most entries, and the most indices, of one value.
const MAX_ENTRIES: usize = 50_000;
const MAX_RANK: usize = 16;
/// The largest matrix whose determinant is written out.
const MAX_DETERMINANT: usize = 8;

impl<'a> Lowering<'a> {
    pub fn algebra(&mut self, operation: Algebra, arguments: &'a [Expr], scope: usize, span: Span) -> Lowered<Value> {
        let mut values = self.values(arguments, scope)?;
        if operation == Algebra::Rank {
            return Ok(Value::number(&mut self.graph, values[0].shape.len() as f64));
        }
        if values.iter().any(|value| value.shapeless) {
            return Ok(Value::zero(&mut self.graph));
        }
        let first = values.remove(0);
        match (operation, values.pop()) {
            (Algebra::Dot, Some(second)) => {
                self.warn_of_advection(&first, &arguments[1], &second, span);
                self.dot(first, second, span)
            }
            (Algebra::Outer, Some(second)) => self.outer(first, second, span),
            (Algebra::Cross, Some(second)) => self.cross(first, second, span),
            (_, Some(second)) => {
                let both = self.alike(vec![first, second], |index| arguments[index].span, "the two arguments")?;
                let pairs = both[0].entries.iter().copied().zip(both[1].entries.iter().copied());
                Ok(Value::scalar(self.sum_of_products(pairs)))
            }
            (Algebra::Transpose, None) => self.transpose(first, span),
            (Algebra::Trace, None) => self.trace(first, span),
            (_, None) => self.determinant(first, span),
        }
    }

    pub fn check_shape(&mut self, shape: &[usize], span: Span) -> Lowered<()> {
        if shape.len() <= MAX_RANK && shape.iter().fold(1, |size, &length| length.saturating_mul(size)) <= MAX_ENTRIES {
            return Ok(());
        }
        let message = format!("this tensor is past the limit of {MAX_ENTRIES} entries and {MAX_RANK} indices");
        self.fail(Diagnostic::error("tensor-too-large", message).at(span))
    }

    pub fn wrong_shape<T>(&mut self, message: String, span: Span) -> Lowered<T> {
        self.fail(Diagnostic::error("shape-mismatch", message).at(span))
    }

    fn sum_of_products(&mut self, pairs: impl IntoIterator<Item = (Scalar, Scalar)>) -> Scalar {
        let terms: Vec<_> = pairs.into_iter().map(|(a, b)| complex::multiply(&mut self.graph, a, b)).collect();
        complex::sum(&mut self.graph, &terms)
    }

    /// Every entry of one value times every entry of the other.
    pub fn outer(&mut self, left: Value, right: Value, span: Span) -> Lowered<Value> {
        let shape = [&left.shape[..], &right.shape[..]].concat();
        self.check_shape(&shape, span)?;
        let shapeless = shape.is_empty() && (left.shapeless || right.shapeless);
        let pairs = left.entries.iter().flat_map(|&a| right.entries.iter().map(move |&b| (a, b)));
        let entries = pairs.map(|(a, b)| complex::multiply(&mut self.graph, a, b)).collect();
        Ok(Value { shape, entries, shapeless })
    }

    pub fn dot(&mut self, left: Value, right: Value, span: Span) -> Lowered<Value> {
        let Some(&length) = left.shape.last().filter(|&length| Some(length) == right.shape.first()) else {
            let message = format!("there is no dot product of {} and {}", left.describe(), right.describe());
            let help = (left.is_scalar() || right.is_scalar()).then(|| "a scalar multiplies with `*`".into());
            return self.fail(Diagnostic { help, ..Diagnostic::error("shape-mismatch", message).at(span) });
        };
        let shape = [&left.shape[..left.shape.len() - 1], &right.shape[1..]].concat();
        self.check_shape(&shape, span)?;
        let columns = right.entries.len() / length;
        self.spend(left.entries.len() * columns, span)?;
        let mut entries = Vec::new();
        for row in left.entries.chunks(length) {
            for column in 0..columns {
                let column = right.entries[column..].iter().step_by(columns).copied();
                entries.push(self.sum_of_products(row.iter().copied().zip(column)));
            }
        }
        Ok(Value::new(shape, entries))
    }

    /// `dot(u, grad(v))` reads like the `(u·∇)v` of papers, but is its transpose.
    pub fn warn_of_advection(&mut self, left: &Value, written: &Expr, right: &Value, span: Span) {
        let is_gradient = matches!(&written.kind, ExprKind::Call(callee, _) if callee.as_name() == Some("grad"));
        let is_square = matches!(right.shape[..], [rows, columns] if rows == columns && rows > 1);
        if is_gradient && is_square && left.shape.len() == 1 && !self.program.is_standard(span.source) {
            let message = "this is not advection: it sums over the components of the vector under `grad`";
            let help = "for (u·∇)v write `advect(u, v)` with `use fluids`, or `dot(grad(v), u)`; \
                        if this is what you mean, write `dot(transpose(grad(v)), u)`";
            self.report(Diagnostic::warning("not-advection", message).at(span).help(help));
        }
    }

    pub fn cross(&mut self, left: Value, right: Value, span: Span) -> Lowered<Value> {
        if left.shape != right.shape || !matches!(left.shape[..], [2 | 3]) {
            let (left, right) = (left.describe(), right.describe());
            let message = format!("a cross product needs two vectors of 2 or of 3, not {left} and {right}");
            return self.wrong_shape(message, span);
        }
        let mut minor = |i: usize, j: usize| {
            let negated = left.entries[j].map(|part| self.graph.negate(part));
            self.sum_of_products([(left.entries[i], right.entries[j]), (negated, right.entries[i])])
        };
        Ok(match left.entries.len() {
            2 => Value::scalar(minor(0, 1)),
            _ => Value::new(vec![3], vec![minor(1, 2), minor(2, 0), minor(0, 1)]),
        })
    }

    /// Swaps the last two indices.
    fn transpose(&mut self, value: Value, span: Span) -> Lowered<Value> {
        let [ref outer @ .., rows, columns] = value.shape[..] else {
            return self.wrong_shape(format!("only a matrix can be transposed, not {}", value.describe()), span);
        };
        let blocks = value.entries.chunks(rows * columns);
        let entries = blocks.flat_map(|block| (0..block.len()).map(move |k| block[k % rows * columns + k / rows]));
        Ok(Value::new([outer, &[columns, rows]].concat(), entries.collect()))
    }

    fn trace(&mut self, value: Value, span: Span) -> Lowered<Value> {
        let (outer, rows) = match value.shape[..] {
            [ref outer @ .., rows, columns] if rows == columns => (outer, rows),
            _ => {
                let message = format!("a trace needs a square matrix, not {}", value.describe());
                let help = "a divergence or a curl needs a vector with one component for each space coordinate";
                let help = self.program.is_standard(span.source).then(|| help.into());
                return self.fail(Diagnostic { help, ..Diagnostic::error("shape-mismatch", message).at(span) });
            }
        };
        let (dimension, zero) = (self.dimension(), self.graph.number(0.0));
        let entries = value.entries.chunks(rows * rows).map(|block| {
            let diagonal = || block.iter().step_by(rows + 1);
            let (re, im) = diagonal().map(|entry| (entry.re, entry.im.unwrap_or(zero))).unzip();
            let im = diagonal().any(|entry| entry.im.is_some()).then(|| self.graph.sum_of_diagonal(im, dimension));
            Scalar { re: self.graph.sum_of_diagonal(re, dimension), im }
        });
        Ok(Value::new(outer.to_vec(), entries.collect()))
    }

    /// Laplace's expansion, with each minor of the last rows built once.
    fn determinant(&mut self, value: Value, span: Span) -> Lowered<Value> {
        let size = match value.shape[..] {
            [rows, columns] if rows == columns && rows <= MAX_DETERMINANT => rows,
            _ => {
                let message =
                    format!("`det` needs a square matrix of at most {MAX_DETERMINANT} rows, not {}", value.describe());
                return self.wrong_shape(message, span);
            }
        };
        let mut minors = vec![Scalar::real(self.graph.number(1.0))];
        for columns in 1usize..1 << size {
            let row = &value.entries[(size - columns.count_ones() as usize) * size..];
            let terms = (0..size).filter(|column| columns >> column & 1 == 1).enumerate().map(|(place, column)| {
                let sign = if place % 2 == 0 { 1.0 } else { -1.0 };
                (row[column].map(|part| self.graph.scale(sign, part)), minors[columns & !(1 << column)])
            });
            let terms: Vec<_> = terms.collect();
            minors.push(self.sum_of_products(terms));
        }
        Ok(Value::scalar(minors[minors.len() - 1]))
    }

    /// The number of space coordinates, for something that needs at least one.
    pub fn space(&mut self, what: &str, span: Span) -> Lowered<usize> {
        match self.dimension() {
            0 => {
                let mistake = Diagnostic::error("no-space", format!("{what} needs a space coordinate")).at(span);
                self.fail(mistake.help("declare one, as in `domain x in [0, 1]`"))
            }
            dimension => Ok(dimension),
        }
    }

    fn table(&mut self, rank: usize, span: Span, entry: impl Fn(&[usize]) -> f64) -> Lowered<Value> {
        let size = self.space("this tensor", span)?;
        let shape = vec![size; rank];
        self.check_shape(&shape, span)?;
        let entries = (0..size.pow(rank as u32)).map(|flat| {
            let index: Vec<_> = (0..rank as u32).rev().map(|digit| flat / size.pow(digit) % size).collect();
            Scalar::real(self.graph.number(entry(&index)))
        });
        Ok(Value::new(shape, entries.collect()))
    }

    pub fn identity(&mut self, span: Span) -> Lowered<Value> {
        self.table(2, span, |index| f64::from(u8::from(index[0] == index[1])))
    }

    pub fn levi_civita(&mut self, span: Span) -> Lowered<Value> {
        self.table(self.dimension(), span, |index| {
            let pairs = (0..index.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
            pairs.map(|(earlier, later)| f64::from(index[later].cmp(&index[earlier]) as i8)).product()
        })
    }

    /// Entry `index` of the first index.
    pub fn component(&mut self, value: Value, index: usize, span: Span) -> Lowered<Value> {
        match value.shape.split_first() {
            None if value.shapeless => Ok(value),
            Some((&length, inner)) if index < length => {
                let size = value.entries.len() / length;
                Ok(Value::new(inner.to_vec(), value.entries[index * size..][..size].to_vec()))
            }
            Some(_) => self.wrong_shape(format!("{} has no component {}", value.describe(), index + 1), span),
            None => {
                let mistake = Diagnostic::error("shape-mismatch", "a scalar has no components").at(span);
                self.fail(mistake.help("a derivative is `u_x`; a vector field is declared as `field u: vector`"))
            }
        }
    }

    pub fn named_component(&mut self, base: &'a Expr, name: &Name, scope: usize) -> Lowered<Value> {
        self.refuse_package(base, name, scope)?;
        let value = self.value(base, scope)?;
        let span = Span { end: name.span.end, ..base.span };
        let mut coordinates: Vec<_> = self.axes().iter().map(|axis| axis.name.as_str()).zip(0..).collect();
        coordinates.extend(self.visible_coordinates(scope));
        coordinates.retain(|&(_, axis)| axis < self.dimension());
        let axis = |name: &str| coordinates.iter().find(|(known, _)| *known == name).map(|&(_, axis)| axis);
        if let Some(axis) = axis(&name.text) {
            return self.component(value, axis, span);
        }
        // `u.x_y` is how a derivative of a component is printed, so it can be written too.
        let derivative = name.text.split_once('_').and_then(|(first, suffix)| Some((axis(first)?, suffix)));
        if let Some((axis, suffix)) = derivative
            && let [axes] = &self.split_suffix(suffix, scope)[..]
        {
            let component = self.component(value, axis, span)?;
            return self.differentiate_along(component, axes, span);
        }
        let names = self.axis_names(0..self.dimension());
        let help = match name.text.as_str() {
            "T" => "write `transpose(A)`".into(),
            "real" | "imag" | "re" | "im" => "write `re(z)` or `im(z)`".into(),
            _ if self.dimension() == 0 => "count components from 1, as in `component(u, 1)`".into(),
            _ => format!("components are named `{names}`, or counted, as in `component(u, 1)`"),
        };
        let mistake = Diagnostic::error("unknown-component", format!("`{}` is not a space coordinate", name.text));
        self.fail(mistake.at(name.span).help(help))
    }
}
