//! Complex arithmetic on pairs of real expressions.

use std::f64::consts::LOG10_E;

use crate::language::ir::complex::MODERATE;
use crate::language::ir::{Function, Graph, NodeId, complex as numbers};

/// Whole powers up to this are multiplied out, which unlike the polar form can be differentiated at zero.
const MAX_MULTIPLIED_POWER: f64 = 64.0;

/// A scalar with an imaginary part is complex even where that part is zero: `sqrt(-1 + 0i)` has a value.
#[derive(Clone, Copy, Debug)]
pub struct Scalar {
    pub re: NodeId,
    pub im: Option<NodeId>,
}

impl Scalar {
    pub fn real(re: NodeId) -> Self {
        Self { re, im: None }
    }

    pub fn complex(re: NodeId, im: NodeId) -> Self {
        Self { re, im: Some(im) }
    }

    /// The imaginary part, unless it is zero.
    pub fn imaginary(self, graph: &Graph) -> Option<NodeId> {
        self.im.filter(|&im| !graph.is_zero(im))
    }

    fn as_numbers(self, graph: &Graph) -> Option<(f64, f64)> {
        Some((graph.literal(self.re)?, self.im.map_or(Some(0.0), |im| graph.literal(im))?))
    }

    pub fn map(self, mut operation: impl FnMut(NodeId) -> NodeId) -> Self {
        Self { re: operation(self.re), im: self.im.map(operation) }
    }

    pub fn conjugate(self, graph: &mut Graph) -> Self {
        Self { im: self.im.map(|im| graph.negate(im)), ..self }
    }
}

pub fn sum(graph: &mut Graph, terms: &[Scalar]) -> Scalar {
    let imaginary: Vec<_> = terms.iter().filter_map(|term| term.im).collect();
    let im = (!imaginary.is_empty()).then(|| graph.sum(imaginary));
    Scalar { re: graph.sum(terms.iter().map(|term| term.re).collect()), im }
}

pub fn multiply(graph: &mut Graph, a: Scalar, b: Scalar) -> Scalar {
    match (a.im, b.im) {
        (None, _) => b.map(|part| graph.product(vec![a.re, part])),
        (_, None) => a.map(|part| graph.product(vec![part, b.re])),
        (Some(a_im), Some(b_im)) => {
            let [rr, ii, ri, ir] =
                [[a.re, b.re], [a_im, b_im], [a.re, b_im], [a_im, b.re]].map(|pair| graph.product(pair.into()));
            Scalar::complex(graph.difference(rr, ii), graph.sum(vec![ri, ir]))
        }
    }
}

pub fn divide(graph: &mut Graph, above: Scalar, below: Scalar) -> Scalar {
    let Some(im) = below.im else { return above.map(|part| graph.quotient(part, below.re)) };
    if let (Some(above), Some(below)) = (above.as_numbers(graph), below.as_numbers(graph)) {
        let (re, im) = numbers::divide(above, below);
        return Scalar::complex(graph.number(re), graph.number(im));
    }
    // Products collect their numbers, and would square one that is near an end of the range.
    let unit = unit(graph, [below.re, im]);
    let (above, [re, im]) =
        (above.map(|part| graph.scale(unit, part)), [below.re, im].map(|part| graph.scale(unit, part)));
    let conjugate = Scalar::complex(graph.reciprocal(re, im), graph.reciprocal(im, re)).conjugate(graph);
    multiply(graph, above, conjugate)
}

/// A power of two that brings the largest number that scales a term of the parts near 1; or 1 if it is moderate.
fn unit(graph: &mut Graph, parts: [NodeId; 2]) -> f64 {
    let terms: Vec<NodeId> = parts.iter().flat_map(|&part| graph.summands(graph.reduced(part))).collect();
    let largest = terms.into_iter().map(|term| graph.split_number(term).0.abs()).fold(0.0, f64::max);
    if largest.is_normal() && !MODERATE.contains(&largest) { libm::scalbn(1.0, -libm::ilogb(largest)) } else { 1.0 }
}

pub fn power(graph: &mut Graph, base: Scalar, exponent: Scalar) -> Scalar {
    if exponent.im.is_some() {
        let logarithm = logarithm(graph, base);
        let exponent = multiply(graph, exponent, logarithm);
        return exponential(graph, exponent);
    }
    if base.im.is_none() {
        return Scalar::real(graph.power(base.re, exponent.re));
    }
    let one = Scalar::real(graph.number(1.0));
    if let Some(whole) = graph.as_number(exponent.re).filter(|n| n.fract() == 0.0 && n.abs() <= MAX_MULTIPLIED_POWER) {
        let product = (0..whole.abs() as usize).fold(one, |product, _| multiply(graph, product, base));
        return if whole < 0.0 { divide(graph, one, product) } else { product };
    }
    if graph.as_number(exponent.re) == Some(0.5) {
        return root(graph, base);
    }
    let (size, angle) = (of_parts(graph, Function::Hypot, base), angle(graph, base));
    let (size, angle) = (graph.power(size, exponent.re), graph.product(vec![angle, exponent.re]));
    polar(graph, size, angle)
}

/// A function of one complex argument, on its principal branch. `None` if only real arguments are supported.
pub fn call(graph: &mut Graph, function: Function, z: Scalar) -> Option<Scalar> {
    use Function::{Abs, Cos, Cosh, Exp, Log, Log10, Sech, Sin, Sinh, Sqrt, Tan, Tanh};
    let im = z.im?;
    // f(a)*g(b), the form of both parts of the circular and hyperbolic functions.
    let mut term = |sign: f64, of_re, of_im| {
        let factors = vec![graph.number(sign), graph.call(of_re, vec![z.re]), graph.call(of_im, vec![im])];
        graph.product(factors)
    };
    Some(match function {
        Sin => Scalar::complex(term(1.0, Sin, Cosh), term(1.0, Cos, Sinh)),
        Cos => Scalar::complex(term(1.0, Cos, Cosh), term(-1.0, Sin, Sinh)),
        Sinh => Scalar::complex(term(1.0, Sinh, Cos), term(1.0, Cosh, Sin)),
        Cosh => Scalar::complex(term(1.0, Cosh, Cos), term(1.0, Sinh, Sin)),
        Tan => {
            let (im, re) = Hyperbolic::new(graph, im, z.re).tanh(graph);
            Scalar::complex(re, im)
        }
        Tanh => {
            let (re, im) = Hyperbolic::new(graph, z.re, im).tanh(graph);
            Scalar::complex(re, im)
        }
        Sech => Hyperbolic::new(graph, z.re, im).sech(graph),
        Exp => exponential(graph, z),
        Log => logarithm(graph, z),
        Log10 => logarithm(graph, z).map(|part| graph.scale(LOG10_E, part)),
        Sqrt => root(graph, z),
        Abs => Scalar::real(of_parts(graph, Function::Hypot, z)),
        _ => return None,
    })
}

/// The bounded functions that make up `tanh(a + ib)` and `sech(a + ib)`. `sinh(a)` and `cosh(a)` would overflow.
struct Hyperbolic {
    tanh: NodeId,
    sech: NodeId,
    sin: NodeId,
    cos: NodeId,
    /// `|cosh(a + ib)|^2 / cosh(a)^2`, as a sum of squares, which does not cancel near a pole.
    below: NodeId,
}

impl Hyperbolic {
    fn new(graph: &mut Graph, a: NodeId, b: NodeId) -> Self {
        let [tanh, sech, sin, cos] = [(Function::Tanh, a), (Function::Sech, a), (Function::Sin, b), (Function::Cos, b)]
            .map(|(function, argument)| graph.call(function, vec![argument]));
        let squares = vec![graph.raise(tanh, 2.0), graph.product(vec![sech, sech, cos, cos])];
        Self { tanh, sech, sin, cos, below: graph.sum(squares) }
    }

    fn tanh(&self, graph: &mut Graph) -> (NodeId, NodeId) {
        let im = graph.product(vec![self.sech, self.sech, self.sin, self.cos]);
        (graph.quotient(self.tanh, self.below), graph.quotient(im, self.below))
    }

    fn sech(&self, graph: &mut Graph) -> Scalar {
        let (re, im) = (graph.product(vec![self.sech, self.cos]), graph.product(vec![self.sech, self.tanh, self.sin]));
        Scalar::complex(re, im).conjugate(graph).map(|part| graph.quotient(part, self.below))
    }
}

/// A function that takes the two parts as its arguments.
fn of_parts(graph: &mut Graph, function: Function, z: Scalar) -> NodeId {
    let im = z.im.unwrap_or_else(|| graph.number(0.0));
    graph.call(function, vec![z.re, im])
}

fn root(graph: &mut Graph, z: Scalar) -> Scalar {
    Scalar::complex(of_parts(graph, Function::RootReal, z), of_parts(graph, Function::RootImaginary, z))
}

fn angle(graph: &mut Graph, z: Scalar) -> NodeId {
    let im = z.im.unwrap_or_else(|| graph.number(0.0));
    graph.call(Function::Atan2, vec![im, z.re])
}

fn polar(graph: &mut Graph, size: NodeId, angle: NodeId) -> Scalar {
    let unit = Scalar::complex(graph.call(Function::Cos, vec![angle]), graph.call(Function::Sin, vec![angle]));
    multiply(graph, Scalar::real(size), unit)
}

fn exponential(graph: &mut Graph, z: Scalar) -> Scalar {
    let size = graph.call(Function::Exp, vec![z.re]);
    z.im.map_or(Scalar::real(size), |angle| polar(graph, size, angle))
}

fn logarithm(graph: &mut Graph, z: Scalar) -> Scalar {
    Scalar::complex(of_parts(graph, Function::LogHypot, z), angle(graph, z))
}
