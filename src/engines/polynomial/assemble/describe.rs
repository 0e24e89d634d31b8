//! A system's matrix expressions and norms, in words and formulas.

use super::columns::Variable;
use super::operator::Operator;
use super::plan::{FACTOR_SHARED_AXIS, Step};
use super::weights::stated_norm;
use super::{Role, System};
use crate::engines::{Explanation, Failure};
use crate::numerics::tensor;

impl System<'_> {
    /// Everything of an explanation but the back end.
    pub fn describe(&mut self) -> Result<Explanation, Failure> {
        let operator = self.assemble(true)?;
        let formula = |(index, output): (usize, &Option<usize>)| match output {
            Some(step) => format!("W{} ⊙ {}", index + 1, self.formula(&operator, *step)),
            None => "0".to_owned(),
        };
        let sizes =
            operator.matrices.iter().enumerate().map(|(i, m)| format!("A{} {}×{}", i + 1, m.nrows(), m.ncols()));
        let legend = vec![
            "A[x] is a one-dimensional matrix along x: test modes · cubature · coefficient · derivative · trial modes, \
             multiplied out once, or the part of that before or after a C"
                .to_owned(),
            "C ⊙ multiplies by a coefficient on the grid that is no product of functions of one coordinate".to_owned(),
            "W ⊙ multiplies by the weights of the equation's norm".to_owned(),
            format!("sizes: {}", sizes.collect::<Vec<_>>().join(", ")),
        ];
        let rules = [
            ("fold-coefficient", operator.savings.folded),
            ("merge-along-axis", operator.savings.merged),
            (FACTOR_SHARED_AXIS, operator.plan.factorings),
        ];
        Ok(Explanation {
            degrees: self.space.degrees(),
            matrices: operator.plan.outputs.iter().enumerate().map(formula).collect(),
            legend,
            flops: (operator.plan.flops_before, operator.plan.flops()),
            rules: rules.into_iter().filter(|rule| rule.1 > 0).map(|(name, count)| (name.to_owned(), count)).collect(),
            norms: (0..operator.weights.len()).map(|index| self.norm(&operator, index)).collect(),
            ..Explanation::default()
        })
    }

    fn formula(&self, operator: &Operator, step: usize) -> String {
        let (problem, below) = (self.space.problem, |step: &usize| self.formula(operator, *step));
        match &operator.plan.steps[step].0 {
            Step::Input(block) => match operator.columns.blocks[*block].variable {
                Variable::Scalar(scalar) => format!("δ{}", problem.scalar_name(scalar)),
                Variable::Unknown(index) => format!("δ{}", problem.unknowns[index].name),
            },
            Step::Along(factor, of) => {
                format!("A{}[{}] {}", factor.matrix + 1, problem.domain.axes[factor.axis].name, below(of))
            }
            Step::Diagonal(index, of) => format!("(C{} ⊙ {})", index + 1, below(of)),
            Step::Sum(parts) => format!("({})", parts.iter().map(below).collect::<Vec<_>>().join(" + ")),
        }
    }

    fn norm(&self, operator: &Operator, index: usize) -> String {
        let (problem, weights) = (self.space.problem, &operator.weights[index]);
        let (options, plain) = (problem.equations[index].options, problem.settings.balance_off);
        let name = |order: i32, dual: bool| {
            if order == 0 { "L2".to_owned() } else { format!("H{order}{}", if dual { "*" } else { "" }) }
        };
        if let Some(flux) = self.structure.flux(index) {
            return format!("the boundary term in the weak form of equation {}", flux.host + 1);
        }
        let mut parts = vec![match (stated_norm(problem, index), self.structure.roles[index]) {
            (Some(norm), _) => format!("{} {}", if norm.weak { "weak" } else { "strong" }, name(norm.order, norm.dual)),
            (_, Role::Governs(scalar)) => {
                let order = self.structure.test[index].iter().max().map_or(0, |&order| order as i32);
                format!("{}, dual to the energy of {}", name(-order, true), problem.scalar_name(scalar))
            }
            (_, Role::Relation) => "the norm that matches the energy of its fields".to_owned(),
            (_, Role::Condition) => "L2".to_owned(),
        }];
        if weights.row_scaling.is_some() {
            parts.push("divided pointwise by its leading coefficient".to_owned());
        }
        match plain {
            true => parts.extend(options.weight.map(|weight| format!("weight {weight}"))),
            false => parts.push(format!("balanced by {:.2e}", tensor::largest(tensor::flat(&weights.map.scale)))),
        }
        parts.push(format!("{} rows", operator.rows[index].len()));
        parts.join(", ")
    }
}
