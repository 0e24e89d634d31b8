//! Linear least squares, with a dense block that grows when iterating would cost more than factoring.

use std::rc::Rc;

use super::lsqr::{Accuracy, Iterate, Limit, lsqr};
use super::precondition::{Factor, Preconditioner, RIDGE, SUBSTITUTION_WORK};
use super::vector::{add, norm};
use super::{Block, Interrupt, Jacobian};

/// Up to this many columns, the dense block holds them all from the start.
const SMALL: usize = 130;
/// About as many products as the clusters cost.
const CLUSTER_PRODUCTS: f64 = 25.0;
/// The range of the dense block's columns, once it is needed. Empirical.
const FIRST_BLOCK: usize = 280;
const LARGEST_BLOCK: usize = 12_000;
/// The work after which one solve with the largest block gives up.
const PATIENCE: f64 = 1.5e12;
/// Empirical bounds on the iterations: before a stronger factor, with the largest block, and with all columns in it.
const BEFORE_STRONGER: (f64, f64) = (8.0, 3000.0);
const WITH_LARGEST: (f64, f64) = (300.0, 10_000.0);
const WITH_ALL: f64 = 200.0;

/// Solves one linear problem after another, keeping its dense factor while that pays.
#[derive(Clone)]
pub struct LinearSolver {
    /// The number of columns wanted in the dense block.
    pub block: usize,
    pub iterations: usize,
    /// A count of operations, which unlike a clock is the same in every run.
    pub work: f64,
    /// The count at which solves give up.
    pub allowance: f64,
    /// The solves are loose, so their number alone justifies no factor that costs more to apply than the matrix.
    pub loose: bool,
    interrupt: Interrupt,
    largest_block: usize,
    factor: Option<Rc<Factor>>,
    /// Whether the factor belongs to an earlier Jacobian.
    stale: bool,
    /// The work of iterating since the block last changed.
    rent: f64,
    current: Option<(Rc<dyn Jacobian>, Rc<Preconditioner>)>,
}

impl LinearSolver {
    pub fn new(max_memory: u64, interrupt: Interrupt) -> Self {
        let largest_block = ((max_memory / 48) as f64).sqrt().min(LARGEST_BLOCK as f64) as usize;
        Self {
            block: 0,
            iterations: 0,
            work: 0.0,
            allowance: f64::INFINITY,
            loose: false,
            interrupt,
            largest_block,
            factor: None,
            stale: false,
            rent: 0.0,
            current: None,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.work >= 0.99 * self.allowance || self.interrupt.is_raised()
    }

    /// Drops the factor, for a problem with other columns.
    pub fn forget(&mut self) {
        (self.factor, self.current, self.rent) = (None, None, 0.0);
    }

    /// Minimises `|J x - b|`.
    pub fn solve(&mut self, jacobian: &Rc<dyn Jacobian>, b: &[f64], accuracy: Accuracy) -> Iterate {
        let mut total =
            Iterate { x: vec![0.0; jacobian.shape().1], remaining: norm(b), iterations: 0, converged: true };
        if total.remaining <= accuracy.residual {
            return total;
        }
        // Many solves with one matrix, each too short to call for a larger block, may still pay for one.
        let same = self.current.as_ref().is_some_and(|(known, _)| Rc::ptr_eq(known, jacobian));
        let light = |count: usize| !self.loose || SUBSTITUTION_WORK * (count.pow(2) as f64) < jacobian.product_work();
        let paid = |count: usize| self.rent > 2.0 * factor_work(jacobian.as_ref(), count.max(SMALL));
        if same && self.next_block(jacobian.as_ref()).is_some_and(|count| light(count) && paid(count)) {
            self.strengthen(jacobian.as_ref());
        }
        let converged = self.iterate(jacobian, |change, limit| {
            let mut rest = b.to_vec();
            if total.iterations > 0 {
                add(&mut rest, -1.0, &jacobian.apply(&total.x));
            }
            let (apply, transpose) =
                (|y: &[f64]| jacobian.apply(&change.apply(y)), |r: &[f64]| change.transpose(&jacobian.transpose(r)));
            let part = lsqr(apply, transpose, rest, accuracy, limit);
            add(&mut total.x, 1.0, &change.apply(&part.x));
            (total.remaining, total.iterations) = (part.remaining, total.iterations + part.iterations);
            part
        });
        Iterate { converged, ..total }
    }

    /// Runs an iteration with ever stronger preconditioners, until it converges or there is none left.
    pub(super) fn iterate(
        &mut self,
        jacobian: &Rc<dyn Jacobian>,
        mut run: impl FnMut(&Preconditioner, Limit<'_>) -> Iterate,
    ) -> bool {
        loop {
            let change = self.preconditioner(jacobian);
            let each = jacobian.product_work() + change.work();
            let next = self.next_block(jacobian.as_ref());
            let limit = match next {
                Some(count) => (factor_work(jacobian.as_ref(), count) / each
                    + if change.has_clusters() { CLUSTER_PRODUCTS } else { 0.0 })
                .clamp(BEFORE_STRONGER.0, BEFORE_STRONGER.1),
                None if self.block >= jacobian.shape().1 => WITH_ALL,
                None => (PATIENCE / each).clamp(WITH_LARGEST.0, WITH_LARGEST.1),
            };
            let iterations = limit.min((self.allowance - self.work) / each) as usize;
            let part = run(&change, Limit { iterations, impatient: next.is_some(), interrupt: &self.interrupt });
            self.charge(part.iterations, each);
            if part.converged || !part.remaining.is_finite() || self.is_spent() || !self.strengthen(jacobian.as_ref()) {
                return part.converged;
            }
        }
    }

    pub(super) fn charge(&mut self, iterations: usize, each: f64) {
        self.iterations += iterations;
        self.work += iterations as f64 * each;
        self.rent += iterations as f64 * each;
    }

    pub(super) fn preconditioner(&mut self, jacobian: &Rc<dyn Jacobian>) -> Rc<Preconditioner> {
        match &mut self.current {
            Some((known, change)) if Rc::ptr_eq(known, jacobian) => return change.clone(),
            // Clusters cost many products, so they too are kept while they work.
            Some((known, change))
                if change.has_clusters() && self.rent < CLUSTER_PRODUCTS * 4.0 * jacobian.product_work() =>
            {
                (*known, self.stale) = (jacobian.clone(), true);
                return change.clone();
            }
            Some((_, change)) if change.has_clusters() && self.factor.is_none() => {
                (self.stale, self.rent) = (false, 0.0)
            }
            _ => self.stale = self.factor.is_some(),
        }
        let size = jacobian.shape().1;
        self.block = self.block.min(size).min(self.largest_block);
        if size <= SMALL {
            (self.block, self.factor) = (size, None);
        } else if self.stale && self.rent > 2.0 * factor_work(jacobian.as_ref(), self.block) {
            // Many solves that each just avoid a new factor cost more than one.
            let larger = self.larger_block(size).filter(|&count| self.rent > factor_work(jacobian.as_ref(), count));
            (self.block, self.factor) = (larger.unwrap_or(self.block), None);
        }
        if self.factor.is_none() && self.block > 0 {
            let block = Block { columns: jacobian.lowest(self.block), gram: jacobian.gram(self.block) };
            self.factor = Factor::new(block, jacobian.column_norms(), RIDGE).map(Rc::new);
            self.work += factor_work(jacobian.as_ref(), self.block);
            (self.stale, self.rent) = (false, 0.0);
        }
        let change = Rc::new(Preconditioner::new(jacobian.as_ref(), self.factor.clone()));
        self.current = Some((jacobian.clone(), change.clone()));
        change
    }

    /// Moves on to a fresh or larger factor, if there is one.
    pub(super) fn strengthen(&mut self, jacobian: &dyn Jacobian) -> bool {
        let Some(count) = self.next_block(jacobian) else { return false };
        self.block = count;
        self.forget();
        true
    }

    fn next_block(&self, jacobian: &dyn Jacobian) -> Option<usize> {
        let count = if self.stale { Some(self.block) } else { self.larger_block(jacobian.shape().1) };
        count.filter(|&count| self.allowance.is_infinite() || self.work + factor_work(jacobian, count) < self.allowance)
    }

    fn larger_block(&self, size: usize) -> Option<usize> {
        let wanted = FIRST_BLOCK.max(self.block * 9 / 4);
        // With every column in the block the iteration ends at once, which is worth a somewhat larger factor.
        let count = if 3 * wanted >= 2 * size { size } else { wanted }.min(self.largest_block);
        (count > self.block).then_some(count)
    }
}

fn factor_work(jacobian: &dyn Jacobian, count: usize) -> f64 {
    jacobian.gram_work(count) + (count as f64).powi(2) * (count as f64 / 2.5 + 200.0)
}
