//! Complex arithmetic on pairs of real expressions.

use std::f64::consts::LOG10_E;

use crate::ir::{Function, Graph, NodeId};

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
    if below.im.is_none() {
        return above.map(|part| graph.quotient(part, below.re));
    }
    let (conjugate, size) = (below.conjugate(graph), squared_size(graph, below));
    multiply(graph, above, conjugate).map(|part| graph.quotient(part, size))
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
    let (size, angle) = (magnitude(graph, base), angle(graph, base));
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
            let (above, below) = (call(graph, Sin, z)?, call(graph, Cos, z)?);
            divide(graph, above, below)
        }
        Tanh => {
            // The addition theorem, since sinh and cosh overflow where their quotient is 1.
            let (a, b) = (graph.call(Tanh, vec![z.re]), graph.call(Tan, vec![im]));
            let below = Scalar::complex(graph.number(1.0), graph.product(vec![a, b]));
            divide(graph, Scalar::complex(a, b), below)
        }
        Sech => {
            let (one, below) = (Scalar::real(graph.number(1.0)), call(graph, Cosh, z)?);
            divide(graph, one, below)
        }
        Exp => exponential(graph, z),
        Log => logarithm(graph, z),
        Log10 => logarithm(graph, z).map(|part| graph.scale(LOG10_E, part)),
        Sqrt => {
            let half = Scalar::real(graph.number(0.5));
            power(graph, z, half)
        }
        Abs => Scalar::real(magnitude(graph, z)),
        _ => return None,
    })
}

fn squared_size(graph: &mut Graph, z: Scalar) -> NodeId {
    let squares = std::iter::once(z.re).chain(z.im).map(|part| graph.raise(part, 2.0)).collect();
    graph.sum(squares)
}

fn magnitude(graph: &mut Graph, z: Scalar) -> NodeId {
    let (function, argument) = match z.imaginary(graph) {
        Some(_) => (Function::Sqrt, squared_size(graph, z)),
        None => (Function::Abs, z.re),
    };
    graph.call(function, vec![argument])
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
    let size = magnitude(graph, z);
    Scalar::complex(graph.call(Function::Log, vec![size]), angle(graph, z))
}
