//! The order in which the values of a plan are computed, forwards or backwards.

use super::plan::{Plan, Step};

pub struct Schedule {
    /// Per step, the values that are added into it, each with the step that it passes through.
    pub incoming: Vec<Vec<(usize, Option<usize>)>>,
    /// Per step, those that read its value, once for each time.
    pub readers: Vec<Vec<usize>>,
    /// The steps that are computed, each after its operands.
    pub order: Vec<usize>,
}

impl Schedule {
    pub fn new(plan: &Plan, backwards: bool) -> Self {
        let count = plan.steps.len();
        let (mut incoming, mut readers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for Move { source, target, through } in moves(plan) {
            let (from, to) = if backwards { (target, source) } else { (source, target) };
            incoming[to].push((from, through));
            readers[from].push(to);
        }
        let mut order: Vec<usize> = (0..count).filter(|&step| !incoming[step].is_empty()).collect();
        if backwards {
            order.reverse();
        }
        Self { incoming, readers, order }
    }
}

/// Adds the image of one step's value to another's. Read backwards, the moves apply the transpose.
struct Move {
    source: usize,
    target: usize,
    /// The step whose matrix or diagonal is applied; `None` copies.
    through: Option<usize>,
}

/// A value that only a sum reads is added straight into that sum.
fn moves(plan: &Plan) -> Vec<Move> {
    let mut readers = vec![Vec::new(); plan.steps.len()];
    for (index, (step, _)) in plan.steps.iter().enumerate() {
        match step {
            Step::Input(_) => {}
            Step::Along(_, below) | Step::Diagonal(_, below) => readers[*below].push(index),
            Step::Sum(parts) => parts.iter().for_each(|&part| readers[part].push(index)),
        }
    }
    let home = |index: usize| match (&readers[index][..], &plan.steps[index].0) {
        (&[reader], Step::Along(..) | Step::Diagonal(..))
            if matches!(plan.steps[reader].0, Step::Sum(_)) && !plan.outputs.contains(&Some(index)) =>
        {
            reader
        }
        _ => index,
    };
    let mut moves = Vec::new();
    for (index, (step, _)) in plan.steps.iter().enumerate() {
        match step {
            Step::Input(_) => {}
            Step::Along(_, below) | Step::Diagonal(_, below) => {
                moves.push(Move { source: *below, target: home(index), through: Some(index) });
            }
            Step::Sum(parts) => {
                let apart = parts.iter().filter(|&&part| home(part) == part);
                moves.extend(apart.map(|&source| Move { source, target: index, through: None }));
            }
        }
    }
    moves
}
