//! What an expression lowers to: an array of real or complex scalars.

use super::complex::Scalar;
use crate::language::ir::{Graph, NodeId, Quantity};

#[derive(Clone, Debug)]
pub struct Value {
    pub shape: Vec<usize>,
    /// In row-major order.
    pub entries: Vec<Scalar>,
    /// A written `0`, which fits any shape.
    pub shapeless: bool,
}

impl Value {
    pub fn new(shape: Vec<usize>, entries: Vec<Scalar>) -> Self {
        Self { shape, entries, shapeless: false }
    }

    pub fn scalar(entry: Scalar) -> Self {
        Self::new(Vec::new(), vec![entry])
    }

    pub fn real(node: NodeId) -> Self {
        Self::scalar(Scalar::real(node))
    }

    pub fn number(graph: &mut Graph, number: f64) -> Self {
        Self::real(graph.number(number))
    }

    pub fn zero(graph: &mut Graph) -> Self {
        Self { shapeless: true, ..Self::number(graph, 0.0) }
    }

    pub fn is_scalar(&self) -> bool {
        self.shape.is_empty()
    }

    /// The node of a scalar that has no imaginary part.
    pub fn as_node(&self) -> Option<NodeId> {
        self.entries.first().filter(|entry| self.is_scalar() && entry.im.is_none()).map(|entry| entry.re)
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.entries.iter().flat_map(|entry| std::iter::once(entry.re).chain(entry.im))
    }

    /// Whether an imaginary part is other than zero.
    pub fn is_complex(&self, graph: &Graph) -> bool {
        self.entries.iter().any(|entry| entry.imaginary(graph).is_some())
    }

    /// Applies an operation that keeps zero at zero to every entry.
    pub fn map(mut self, mut operation: impl FnMut(Scalar) -> Scalar) -> Self {
        self.entries.iter_mut().for_each(|entry| *entry = operation(*entry));
        self
    }

    /// Applies a real linear operation to both parts of every entry.
    pub fn map_nodes(self, mut operation: impl FnMut(NodeId) -> NodeId) -> Self {
        self.map(|entry| entry.map(&mut operation))
    }

    /// The value in a shape, if it has that shape or is a written zero.
    pub fn fit(self, shape: &[usize]) -> Option<Self> {
        if self.shape == shape {
            return Some(self);
        }
        self.shapeless.then(|| Self::new(shape.to_vec(), vec![self.entries[0]; shape.iter().product()]))
    }

    pub fn describe(&self) -> String {
        describe(&self.shape)
    }

    pub fn quantity(&self, graph: &mut Graph) -> Quantity {
        let zero = graph.number(0.0);
        let imaginary =
            self.is_complex(graph).then(|| self.entries.iter().map(|entry| entry.im.unwrap_or(zero)).collect());
        Quantity { shape: self.shape.clone(), real: self.entries.iter().map(|entry| entry.re).collect(), imaginary }
    }
}

pub fn describe(shape: &[usize]) -> String {
    match shape {
        [] => "a scalar".into(),
        [length] => format!("a vector of {length}"),
        [rows, columns] => format!("a {rows} by {columns} matrix"),
        _ => format!("a {} tensor", shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" by ")),
    }
}
