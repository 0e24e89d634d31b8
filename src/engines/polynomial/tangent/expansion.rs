//! An unknown function as a sum of basis functions, whose coefficients are unknown numbers.

use std::f64::consts::PI;
use std::ops::Range;

use faer::Mat;

use crate::engines::polynomial::spectral::Basis;
use crate::language::ir::{AxisSet, Function, Graph, Node, NodeId, Slot};
use crate::numerics::{Tensor, matrix, tensor};

/// One real scalar of a regularised field.
pub struct Expansion {
    pub scalar: usize,
    /// The `regularize` that it belongs to.
    pub regularizer: usize,
    pub axes: AxisSet,
    /// One per axis of the domain, of degree 0 along an axis that the field lacks.
    pub bases: Vec<Basis>,
    /// The index of the unknown that is its first coefficient.
    pub first: usize,
}

impl Expansion {
    pub fn shape(&self) -> Vec<usize> {
        self.bases.iter().map(Basis::size).collect()
    }

    pub fn unknowns(&self) -> Range<usize> {
        self.first..self.first + self.shape().iter().product::<usize>()
    }

    pub fn coefficients(&self, unknowns: &[f64]) -> Tensor {
        tensor::from_vec(&self.shape(), unknowns[self.unknowns()].to_vec())
    }

    /// What a probe of the function is, in terms of its coefficients.
    pub fn expression(&self, graph: &mut Graph, slots: &[Slot]) -> NodeId {
        let mut terms: Vec<NodeId> = self.unknowns().map(|index| graph.insert(Node::Unknown(index))).collect();
        for axis in (0..self.bases.len()).rev().filter(|&axis| self.axes.contains(axis)) {
            let (basis, slot) = (&self.bases[axis], slots[axis]);
            let functions: Vec<NodeId> = match slot.at {
                Some(at) => basis.matrix(&[at.0], slot.order).row(0).iter().map(|&value| graph.number(value)).collect(),
                None => (0..basis.size()).map(|index| basis_function(graph, basis, axis, index, slot.order)).collect(),
            };
            let combine = |line: &[NodeId]| {
                let products = line.iter().zip(&functions).map(|(&a, &b)| graph.product(vec![a, b])).collect();
                graph.sum(products)
            };
            terms = terms.chunks(basis.size()).map(combine).collect();
        }
        terms[0]
    }

    /// The coefficients in other bases, which are of no lower degree and may cover less of the domain.
    pub fn in_bases(&self, unknowns: &[f64], bases: &[Basis]) -> Tensor {
        self.axes.iter().fold(self.coefficients(unknowns), |coefficients, axis| {
            let (own, other) = (&self.bases[axis], &bases[axis]);
            let change = if (own.lower, own.upper) == (other.lower, other.upper) {
                Mat::identity(other.size(), own.size())
            } else {
                let rule = other.cubature(other.size());
                let values = own.matrix(&rule.nodes.iter().map(|&s| other.to_physical(s)).collect::<Vec<_>>(), 0);
                let weighted = Mat::from_fn(values.nrows(), own.size(), |i, j| rule.weights[i] * values[(i, j)]);
                other.matrix_at_reference(&rule.nodes, 0).transpose() * weighted
            };
            tensor::along(change.as_ref(), &coefficients, axis)
        })
    }

    /// The matrix `L` for which `|L c|^2` is the integral of the squares of all second derivatives.
    pub fn roughness(&self) -> Mat<f64> {
        let volume: f64 = self.axes.iter().map(|axis| self.bases[axis].half_width()).product();
        let derivative = |(first, second): (usize, usize)| {
            self.bases.iter().enumerate().fold(Mat::<f64>::identity(1, 1), |product, (axis, basis)| {
                let order = usize::from(axis == first) + usize::from(axis == second);
                product.kron(basis.reference_derivative(order) * faer::Scale(basis.half_width().powi(-(order as i32))))
            })
        };
        let pairs = self.axes.iter().flat_map(|first| self.axes.iter().map(move |second| (first, second)));
        matrix::upper_factor(matrix::stack(pairs.map(derivative)) * faer::Scale(volume.sqrt()))
    }
}

/// A derivative of function `index` of a basis, as an expression.
fn basis_function(graph: &mut Graph, basis: &Basis, axis: usize, index: usize, order: usize) -> NodeId {
    let shifted = vec![graph.insert(Node::Coordinate(axis)), graph.number(-basis.to_physical(0.0))];
    let shifted = graph.sum(shifted);
    let function = match index {
        0 => graph.number(1.0),
        _ if basis.periodic => {
            let phase = graph.scale(PI * index.div_ceil(2) as f64 / basis.half_width(), shifted);
            graph.call(if index % 2 == 1 { Function::Cos } else { Function::Sin }, vec![phase])
        }
        _ => {
            let arguments = vec![graph.number(index as f64), graph.scale(basis.half_width().recip(), shifted)];
            graph.call(Function::Legendre, arguments)
        }
    };
    let derivative = (0..order).fold(function, |function, _| graph.derivative(function, axis));
    graph.scale(basis.peak(index), derivative)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roughness_is_the_integral_of_the_squared_second_derivatives() {
        let basis = |upper| Basis { periodic: false, lower: 0.0, upper, degree: 2 };
        let bases = vec![basis(2.0), basis(6.0)];
        let expansion = Expansion { scalar: 0, regularizer: 0, axes: (0..2).collect(), bases, first: 0 };
        // The function is 1.5 (x - 1) (y - 3) / 3, whose mixed derivative of 1/2 counts twice over an area of 12.
        let mut coefficients = vec![0.0; 9];
        coefficients[4] = 1.0;
        let rows = matrix::times(expansion.roughness().as_ref(), &coefficients);
        assert!((rows.iter().map(|row| row * row).sum::<f64>() - 6.0).abs() < 1e-13);
    }
}
