//! What the residuals of a system tell beyond its loss: their rounding, their smooth part, and where they fail.

use faer::Mat;

use crate::engines::polynomial::assemble::{Grid, Role, System, integrands, total_order};
use crate::engines::{Cause, Failure};
use crate::language::evaluate::evaluate_all;
use crate::language::ir::{Node, NodeId, Probe};
use crate::numerics::{Tensor, tensor};

impl System<'_> {
    /// The rows that the data would give if none of them cancelled. Their rounding is relative to these.
    /// Without `penalties`, the heavy rows of the conditions on values are left out.
    pub fn data_rows(&self, penalties: bool) -> Vec<f64> {
        let problem = self.space.problem;
        let of_equation = |index: usize| {
            let (given, grid) = (problem.given(problem.equations[index].residual), self.grid(index));
            let values = evaluate_all(&problem.graph, &given, &grid, Some(&mut self.constants(index)));
            let none = tensor::scalar(self.space.rank(), 0.0);
            let sizes = values.iter().map(|values| noise_sizes(&grid, values));
            let sizes = sizes.fold(none, |sum, sizes| tensor::combine(&sum, &sizes, |a, b| a + b));
            self.weights[index].rows(&self.space.store, sizes).mapv_into(f64::abs)
        };
        let is_penalty = |index: usize| {
            let natural = |probe: &Probe| {
                self.structure.trial[probe.scalar].iter().any(|&order| (1..=total_order(probe)).contains(&order))
            };
            self.structure.roles[index] == Role::Condition && !problem.equations[index].probes().any(natural)
        };
        let kept = (0..self.grid_of.len()).filter(|&index| penalties || !is_penalty(index));
        let rows = kept.filter_map(|index| self.members(index).map(of_equation).reduce(tensor::sum));
        rows.flat_map(|rows| rows.into_raw_vec_and_offset().0).collect()
    }

    /// Per equation, the smooth part of its residual relative to its largest term. Roughness leaves little there.
    pub fn misfits(&self) -> Vec<f64> {
        let misfit = |(index, values): (usize, Tensor)| {
            // What a flux of the weak form cannot meet shows in its host.
            if self.structure.flux(index).is_some() {
                return 0.0;
            }
            let (counts, axes) = (self.grid(index).counts, self.structure.axes[index]);
            // A residual in a dual norm may be large at the faces, so the functions that test it vanish there.
            let lowest = |axis: usize| {
                let (basis, order) = (&self.space.bases[axis], self.structure.test[index][axis]);
                let (projection, rule) =
                    (self.space.projection(axis, counts[axis]), self.space.store.cubature(basis, counts[axis]));
                let power = if basis.periodic || order == 0 { 0 } else { order as i32 + 1 };
                let entry =
                    |mode: usize, node: usize| projection[(mode, node)] * (1.0 - rule.nodes[node].powi(2)).powi(power);
                Mat::from_fn((basis.size() / 4).clamp(1, 5), counts[axis], entry)
            };
            let lowest: Vec<_> = (0..self.space.rank()).map(|axis| axes.contains(axis).then(|| lowest(axis))).collect();
            let smooth = tensor::along_each(&tensor::views(&lowest), &self.weights[index].row_scaled(values));
            tensor::largest(tensor::flat(&smooth))
                / 2f64.powi(axes.len() as i32).sqrt()
                / self.magnitudes[index].max(f64::MIN_POSITIVE)
        };
        self.values(&self.space.problem.residuals(), &self.state).into_iter().enumerate().map(misfit).collect()
    }

    /// The largest residual on another grid, relative to its equation's terms. Integrals are left out.
    pub fn residual_on(&self, counts: &[usize]) -> f64 {
        let graph = &self.space.problem.graph;
        let integrates =
            |root: NodeId| graph.reachable(&[root]).iter().any(|&id| matches!(graph.node(id), Node::Integral { .. }));
        let residuals = self.space.problem.residuals().into_iter().zip(self.magnitudes.iter().copied());
        let (roots, sizes): (Vec<NodeId>, Vec<f64>) = residuals.filter(|(root, _)| !integrates(*root)).unzip();
        let values = evaluate_all(graph, &roots, &Grid { space: &self.space, counts, state: &self.state }, None);
        let relative = values.iter().zip(sizes).map(|(values, size)| tensor::largest(tensor::flat(values)) / size);
        relative.filter(|residual| residual.is_finite()).fold(0.0, f64::max)
    }

    /// Says where a residual or a coefficient of the Jacobian is not finite.
    pub fn blame(&self) -> Failure {
        let equations = || self.space.problem.equations.iter().enumerate();
        let residuals = equations().map(|(index, equation)| (index, equation.residual));
        let coefficients =
            equations().flat_map(|(index, e)| e.jacobian.iter().map(move |term| (index, term.coefficient)));
        let span = |index: usize| self.space.problem.equations[index].span;
        let mut found =
            residuals.chain(coefficients).filter_map(|(index, root)| self.grid(index).blame(root, span(index)));
        found.next().unwrap_or_else(|| {
            Failure::error(Cause::Overflow, "the numbers of this problem overflow")
                .help("choose units in which they are nearer to 1")
        })
    }

    /// The relative error of the integrals in the equations, from a grid twice as fine.
    pub fn cubature_error(&self) -> f64 {
        let problem = self.space.problem;
        let equations = problem.equations.iter().enumerate().filter(|_| !problem.settings.balance_off);
        let errors = equations.map(|(index, equation)| integrands::error(&self.grid(index), equation.residual));
        errors.fold(0.0, f64::max)
    }
}

/// What the rounding of a function's values is relative to: `|f| + Σ |x ∂f/∂x|`, since its arguments are rounded too.
fn noise_sizes(grid: &Grid<'_>, values: &Tensor) -> Tensor {
    let mut sizes = values.mapv(f64::abs);
    for axis in (0..values.ndim()).filter(|&axis| values.shape()[axis] > 1) {
        let basis = &grid.space.bases[axis];
        let nodes = &grid.space.store.cubature(basis, grid.counts[axis]).nodes;
        let reach = |pair: &[f64]| (basis.to_physical(pair[0]) / basis.half_width() / (pair[1] - pair[0])).abs();
        let (reaches, stride): (Vec<f64>, usize) =
            (nodes.windows(2).map(reach).collect(), values.shape()[axis + 1..].iter().product());
        let slab = nodes.len() * stride;
        for (sizes, values) in tensor::flat_mut(&mut sizes).chunks_mut(slab).zip(tensor::flat(values).chunks(slab)) {
            let slopes = values.iter().zip(&values[stride..]).map(|(here, next)| (next - here).abs());
            let reaches = reaches.iter().flat_map(|&reach| std::iter::repeat_n(reach, stride));
            sizes.iter_mut().zip(slopes.zip(reaches)).for_each(|(size, (slope, reach))| *size += slope * reach);
        }
    }
    sizes
}
