//! The front end from text to problem.

mod limits;
mod meaning;
mod rewriting;
mod robustness;
mod symbols;

use std::path::Path;

use super::{Compilation, Overrides, compile};
use crate::engines::polynomial::expand;
use crate::language::ir::{Problem, render};

const PLANE: &str = "domain x in [0, 1], y in [0, 2]\nfield u\n";
const LINE: &str = "domain x in [0, 1]\nfield u\n";

/// Compiles without touching the disk.
fn compiled(text: &str, overrides: Overrides) -> Compilation {
    let overrides = Overrides { modules: overrides.modules.or(Some(Vec::new())), skip_tables: true, ..overrides };
    compile("test.pde", text, Path::new(""), &overrides, expand)
}

fn problem(text: &str) -> Problem {
    let compilation = compiled(text, Overrides::default());
    compilation.problem.unwrap_or_else(|| panic!("{text}\n{:#?}", compilation.diagnostics))
}

/// The codes of the errors.
fn errors(text: &str) -> Vec<&'static str> {
    let diagnostics = compiled(text, Overrides::default()).diagnostics;
    diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).map(|diagnostic| diagnostic.code).collect()
}

fn residuals(text: &str) -> Vec<String> {
    let problem = problem(text);
    problem.equations.iter().map(|equation| render(&problem, equation.residual)).collect()
}

/// Checks that two expressions fold to the same numbers after some declarations.
fn assert_same(declarations: &str, left: &str, right: &str) {
    let problem = problem(&format!("{declarations}\nunknown _k\n_k = 1\nreport _a = {left}\nreport _b = {right}"));
    let [a, b] = [0, 1].map(|index| {
        let quantity = &problem.reports[index].quantity;
        let number =
            |&node| problem.graph.as_number(node).unwrap_or_else(|| panic!("{left} or {right} is not constant"));
        let mut parts: Vec<f64> = quantity.real.iter().chain(quantity.imaginary.iter().flatten()).map(number).collect();
        parts.resize(2 * quantity.real.len(), 0.0);
        (quantity.shape.clone(), parts)
    });
    let agree = a.1.iter().zip(&b.1).all(|(a, b)| (a - b).abs() <= 1e-13 * (1.0 + b.abs()));
    assert!(a.0 == b.0 && agree, "{left} is {a:?}, but {right} is {b:?}");
}
