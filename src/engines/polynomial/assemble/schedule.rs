//! The order in which the values of a plan are computed, forwards or backwards.

use super::plan::{Plan, Step};

pub struct Schedule {
    /// Per step, the values that are added into it, each with the step that it passes through. A sum only copies.
    pub incoming: Vec<Vec<(usize, usize)>>,
    /// Per step, those that read its value, once for each time.
    pub readers: Vec<Vec<usize>>,
    /// The steps that are computed, each after its operands.
    pub order: Vec<usize>,
    /// Per step, whether its value is a result that other steps may read too. Backwards, none is.
    pub kept: Vec<bool>,
}

impl Schedule {
    pub fn new(plan: &Plan, backwards: bool) -> Self {
        let count = plan.steps.len();
        let (mut incoming, mut readers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let homes = homes(plan);
        for (index, (step, _)) in plan.steps.iter().enumerate() {
            for &operand in step.operands().iter().filter(|&&operand| homes[operand] == operand) {
                // Read backwards, the same moves apply the transpose.
                let (from, to) = if backwards { (homes[index], operand) } else { (operand, homes[index]) };
                incoming[to].push((from, index));
                readers[from].push(to);
            }
        }
        let mut order: Vec<usize> = (0..count).filter(|&step| !incoming[step].is_empty()).collect();
        if backwards {
            order.reverse();
        }
        let mut kept = vec![false; count];
        plan.outputs.iter().flatten().for_each(|&step| kept[step] = !backwards);
        Self { incoming, readers, order, kept }
    }
}

/// Per step, the step that its value goes to. A product that only a sum reads is added straight into that sum.
fn homes(plan: &Plan) -> Vec<usize> {
    let mut readers = vec![Vec::new(); plan.steps.len()];
    for (index, (step, _)) in plan.steps.iter().enumerate() {
        step.operands().iter().for_each(|&operand| readers[operand].push(index));
    }
    let is_sum = |index: usize| matches!(plan.steps[index].0, Step::Sum(_));
    let home = |index: usize| match (&readers[index][..], &plan.steps[index].0) {
        (&[sum], Step::Along(..) | Step::Diagonal(..)) if is_sum(sum) && !plan.outputs.contains(&Some(index)) => sum,
        _ => index,
    };
    (0..plan.steps.len()).map(home).collect()
}
