//! What outputs show: the fields of a solved case, each of its modes, or expressions of them.

use super::number;
use super::summary::eigenvalue_name;
use crate::engines::{Evaluator, Solution};
use crate::language::ir::{AxisKind, AxisSet, Field, Node, NodeId, Part, Probe, Problem, Quantity, Slot};
use crate::studies::{Case, Run};

/// A solved case, and the variables of it that are wanted.
pub struct Subject<'a> {
    pub run: &'a Run,
    pub case: &'a Case,
    /// The case's problem, with the nodes of the variables added to its graph.
    pub problem: Problem,
    pub solution: &'a Solution,
    pub variables: Vec<Variable>,
    /// Whether the user chose the variables.
    pub chosen: bool,
}

/// A named scalar, vector or matrix of expressions.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub quantity: Quantity,
    pub axes: AxisSet,
    /// The declared field that it is.
    pub field: Option<usize>,
    /// The mode that it is of, from 0.
    pub mode: Option<usize>,
}

/// What the user asks to see.
pub enum Wanted {
    Field(usize),
    /// With the name that it goes by.
    Expression(String, Quantity),
}

impl Wanted {
    pub fn axes(&self, problem: &Problem) -> AxisSet {
        match self {
            Self::Field(index) => problem.fields[*index].axes,
            Self::Expression(_, quantity) => {
                let parts = quantity.real.iter().chain(quantity.imaginary.iter().flatten());
                parts.fold(AxisSet::EMPTY, |axes, &id| axes.union(problem.graph.axes(id)))
            }
        }
    }
}

impl<'a> Subject<'a> {
    /// `problem` is that of the solved `case`, with the nodes of what is `wanted` added to its graph.
    pub fn new(run: &'a Run, case: &'a Case, mut problem: Problem, wanted: Vec<Wanted>, chosen: bool) -> Self {
        let (solution, mut variables) = (case.solution.as_ref().expect("the case is solved"), Vec::new());
        for each in wanted {
            let axes = each.axes(&problem);
            match each {
                Wanted::Field(index) => variables.extend(field_variables(&mut problem, solution, index)),
                Wanted::Expression(name, quantity) => {
                    variables.push(Variable { name, quantity, axes, field: None, mode: None })
                }
            }
        }
        Self { run, case, problem, solution, variables, chosen }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        self.solution.evaluator(&self.problem, &self.case.record)
    }

    /// The axes that any variable depends on.
    pub fn axes(&self) -> AxisSet {
        self.variables.iter().fold(AxisSet::EMPTY, |axes, variable| axes.union(variable.axes))
    }

    /// The label of a variable, with the eigenvalue of a mode.
    pub fn title(&self, variable: &Variable) -> String {
        let Some(mode) = variable.mode else { return variable.label() };
        let (eigenvalue, digits) = (self.solution.modes[mode].eigenvalue, |part| number::rounded(part, 6));
        let value = if eigenvalue.im == 0.0 { digits(eigenvalue.re) } else { number::complex(eigenvalue, digits) };
        format!("{}, {} = {value}", variable.label(), eigenvalue_name(&self.problem))
    }
}

impl Variable {
    /// `u`, or `u[2]` for a mode.
    pub fn label(&self) -> String {
        self.mode.map_or_else(|| self.name.clone(), |mode| format!("{}[{}]", self.name, mode + 1))
    }

    /// Each real scalar and its name, such as `u.x` or `re(psi)`: entry by entry, the real part first.
    pub fn scalars(&self, problem: &Problem) -> Vec<(String, NodeId)> {
        let Quantity { shape, real, imaginary } = &self.quantity;
        let nodes = real
            .iter()
            .enumerate()
            .flat_map(|(entry, &id)| std::iter::once(id).chain(imaginary.as_ref().map(|imaginary| imaginary[entry])));
        scalar_names(problem, &self.label(), shape, imaginary.is_some()).into_iter().zip(nodes).collect()
    }
}

/// The names of the real scalars of a quantity, in the order of [`Variable::scalars`].
pub fn scalar_names(problem: &Problem, name: &str, shape: &[usize], complex: bool) -> Vec<String> {
    let dimensions = problem.domain.of_kind(AxisKind::Space).len();
    let compound = !shape.is_empty() && name.contains(['+', '-', '*', '/', '^']);
    let mut names = vec![if compound { format!("({name})") } else { name.to_owned() }];
    for &length in shape {
        let suffix = |index: usize| match length == dimensions {
            true => problem.domain.axes[index].name.clone(),
            false => (index + 1).to_string(),
        };
        names =
            names.iter().flat_map(|name| (0..length).map(move |index| format!("{name}.{}", suffix(index)))).collect();
    }
    if complex { names.iter().flat_map(|name| [format!("re({name})"), format!("im({name})")]).collect() } else { names }
}

/// One variable, or one per mode. If any mode is complex, all are.
fn field_variables(problem: &mut Problem, solution: &Solution, index: usize) -> Vec<Variable> {
    let Field { name, axes, vector, complex, scalars, .. } = problem.fields[index].clone();
    let slots = vec![Slot::default(); problem.domain.axes.len()];
    let components = scalars.step_by(if complex { 2 } else { 1 });
    let has_imaginary = complex || solution.has_complex_modes();
    let variable = |mode: Option<usize>| {
        let mut part = |part: Part| -> Vec<NodeId> {
            let offset = usize::from(part == Part::Imaginary && mode.is_none());
            let probe = |scalar| Probe { scalar: scalar + offset, slots: slots.clone(), mode: mode.map(|m| (m, part)) };
            components.clone().map(|scalar| problem.graph.insert(Node::Field(probe(scalar)))).collect()
        };
        let (real, imaginary) = (part(Part::Real), has_imaginary.then(|| part(Part::Imaginary)));
        let shape = if vector { vec![real.len()] } else { Vec::new() };
        Variable { name: name.clone(), quantity: Quantity { shape, real, imaginary }, axes, field: Some(index), mode }
    };
    let steady = solution.modes.is_empty().then_some(None);
    (0..solution.modes.len()).map(Some).chain(steady).map(variable).collect()
}
