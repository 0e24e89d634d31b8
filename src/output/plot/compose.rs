//! Chooses the panels that show a subject: lines along one coordinate, maps over two, and slices of more.

use ndarray::Array2;

use super::measurements;
use super::panel::{Content, Curve, Map, Panel, Scale};
use crate::diagnostics::Diagnostic;
use crate::engines::equidistant;
use crate::language::ir::{AxisKind, AxisSet, NodeId, Problem};
use crate::numerics::{Tensor, tensor};
use crate::output::grid::{Grid, free_axes};
use crate::output::table::Table;
use crate::output::{Sampling, Subject, Variable, number};

/// The moments at which a field over a plane is shown.
const SNAPSHOTS: usize = 4;

/// A slice through the middle is passed over if the variable stays below this share of its peak there.
const SMALL: f64 = 0.1;

/// The panels of a still picture.
pub fn panels(subject: &Subject<'_>, sampling: &Sampling) -> Result<Vec<Panel>, Diagnostic> {
    if let Some(table) = Table::of_sweep(subject.run).filter(|_| !subject.chosen) {
        return Ok(sweep_panels(&table));
    }
    let domain = &subject.problem.domain;
    let mut panels = Vec::new();
    for variable in &subject.variables {
        let mut view = View::new(subject, sampling, variable)?;
        let free = free_axes(variable.axes, &view.fixed);
        match domain.time().filter(|&time| free.iter().skip(2).any(|axis| axis == time)) {
            Some(time) => {
                let times = equidistant(domain.axes[time].lower, domain.axes[time].upper, SNAPSHOTS);
                let mut snapshots: Vec<_> = view.in_time(time, &times)?.into_iter().map(Vec::into_iter).collect();
                while snapshots[0].len() > 0 {
                    panels.extend(snapshots.iter_mut().filter_map(Iterator::next));
                }
            }
            None => {
                view.slice_the_rest(None);
                panels.extend(view.panels()?);
            }
        }
    }
    if !subject.chosen {
        panels.extend(measurements::panels(subject, sampling)?);
    }
    if panels.is_empty() {
        let help = "a plot needs a value that varies along a coordinate that no `--slice` fixes";
        return Err(Diagnostic::error("nothing-to-plot", "there is nothing to plot").help(help));
    }
    Ok(panels)
}

/// The panels of each frame of an animation. Each keeps its scale from frame to frame.
pub fn frames(subject: &Subject<'_>, sampling: &Sampling, time: usize) -> Result<Vec<Vec<Panel>>, Diagnostic> {
    sampling
        .check_size(&[sampling.frames.unwrap_or(1), sampling.points.unwrap_or(256), 256], subject.variables.len())?;
    let times = sampling.times(&subject.problem.domain.axes[time]);
    let mut frames: Vec<Vec<Panel>> = times.iter().map(|_| Vec::new()).collect();
    for variable in &subject.variables {
        let shown = View::new(subject, sampling, variable)?.in_time(time, &times)?;
        frames.iter_mut().zip(shown).for_each(|(frame, panels)| frame.extend(panels));
    }
    Ok(frames)
}

/// One variable, with some of its coordinates held fixed.
struct View<'a> {
    subject: &'a Subject<'a>,
    sampling: &'a Sampling,
    variable: &'a Variable,
    fixed: Vec<Option<f64>>,
}

impl<'a> View<'a> {
    fn new(subject: &'a Subject<'a>, sampling: &'a Sampling, variable: &'a Variable) -> Result<Self, Diagnostic> {
        Ok(Self { subject, sampling, variable, fixed: sampling.fixed(&subject.problem.domain)? })
    }

    fn in_time(&mut self, time: usize, times: &[f64]) -> Result<Vec<Vec<Panel>>, Diagnostic> {
        self.slice_the_rest(Some(time));
        let mut frames = Vec::new();
        for &t in times {
            self.fixed[time] = Some(t);
            frames.push(self.panels()?);
        }
        for index in 0..frames[0].len() {
            let ends = frames.iter().flat_map(|frame| [frame[index].values.lower, frame[index].values.upper]);
            let shared = Scale::covering("", ends);
            frames.iter_mut().for_each(|frame| frame[index].values = shared.clone());
        }
        Ok(frames)
    }

    /// Fixes all but the first two free axes, `time` aside: in the middle, unless the variable is small there,
    /// as an odd function is. Then the slice goes through its largest value.
    fn slice_the_rest(&mut self, time: Option<usize>) {
        let (axes, evaluator) = (&self.subject.problem.domain.axes, self.subject.evaluator());
        let free = free_axes(self.variable.axes, &self.fixed);
        let count = if free.len() <= 5 { 9 } else { 5 };
        for extra in free.iter().filter(|&axis| Some(axis) != time).skip(2) {
            let points = |axis: usize| match self.fixed[axis] {
                Some(position) => vec![position],
                None => equidistant(axes[axis].lower, axes[axis].upper, count),
            };
            let grid = Grid((0..axes.len()).map(points).collect());
            let sampled = self.variable.quantity.real.iter().map(|&id| grid.sample(&evaluator, id)).collect::<Vec<_>>();
            let size = length(&sampled);
            let peak = |layer: ndarray::ArrayViewD<'_, f64>| layer.fold(0.0, |peak, value| value.max(peak));
            let peaks: Vec<f64> = size.axis_iter(ndarray::Axis(extra)).map(peak).collect();
            let largest = (0..peaks.len()).max_by(|&a, &b| peaks[a].total_cmp(&peaks[b])).unwrap_or(0);
            let middle_will_do = peaks.get(count / 2).is_none_or(|&middle| middle >= SMALL * peaks[largest]);
            self.fixed[extra] = Some(grid.0[extra][if middle_will_do { count / 2 } else { largest }]);
        }
    }

    /// The variable, then its error if it has an `exact`.
    fn panels(&self) -> Result<Vec<Panel>, Diagnostic> {
        let (problem, variable) = (&self.subject.problem, self.variable);
        let (evaluator, shown) = (self.subject.evaluator(), free_axes(variable.axes, &self.fixed));
        if shown.is_empty() {
            return Ok(Vec::new());
        }
        let grid = self.sampling.grid(self.subject, variable.axes, &self.fixed)?;
        let sample = |id: NodeId| tensor::spread(grid.sample(&evaluator, id), &grid.shape());
        let mut scalars: Vec<_> = variable.scalars(problem).into_iter().map(|(name, id)| (name, sample(id))).collect();
        let error = self.error(&scalars, sample);
        let imaginary_parts = scalars.iter().skip(1).step_by(2).flat_map(|(_, values)| values.iter().copied());
        let complex = evaluator.is_complex(&variable.quantity, imaginary_parts);
        if variable.quantity.imaginary.is_some() && !complex {
            let unwrapped = |name: String| name["re(".len()..name.len() - 1].to_owned();
            scalars = scalars.into_iter().step_by(2).map(|(name, values)| (unwrapped(name), values)).collect();
        }
        let sheet = Sheet { problem, grid: &grid, shown, place: self.place() };
        let (label, title) = (variable.label(), self.subject.title(variable));
        let titled = |name: &str| title.replacen(&label, name, 1);
        let size = || length(&scalars.iter().map(|(_, values)| values.clone()).collect::<Vec<_>>());
        let space = problem.domain.of_kind(AxisKind::Space);
        let mut panels = if shown.len() == 1 {
            vec![sheet.curves(&title, &scalars)]
        } else if !complex && variable.quantity.shape == [space.len()] && shown.intersection(space) == shown {
            let mut components = shown.iter().map(|axis| sheet.plane(&scalars[axis].1));
            let flow = components.next().zip(components.next()).map(<[_; 2]>::from);
            vec![sheet.map(&titled(&format!("|{label}|")), &size(), flow, false)]
        } else {
            let modulus = complex.then(|| sheet.map(&titled(&format!("|{label}|")), &size(), None, true));
            scalars.iter().map(|(name, values)| sheet.map(&titled(name), values, None, true)).chain(modulus).collect()
        };
        if let [panel] = &mut panels[..]
            && shown == variable.axes
        {
            measurements::overlay(panel, &self.subject.case.problem, variable);
        }
        let title = format!("error of {label}");
        panels.extend(error.map(|error| match shown.len() {
            1 => sheet.curves(&title, &[(title.clone(), error)]),
            _ => sheet.map(&title, &error, None, false),
        }));
        Ok(panels)
    }

    /// The difference from `exact`: with its sign for a real scalar, and otherwise its length.
    fn error(&self, scalars: &[(String, Tensor)], sample: impl Fn(NodeId) -> Tensor) -> Option<Tensor> {
        let problem = &self.subject.problem;
        let field = &problem.fields[self.variable.field?];
        let difference =
            |(scalar, (_, values)): (usize, &(String, Tensor))| Some(values - sample((*problem.exact.get(scalar)?)?));
        let mut differences: Vec<Tensor> = field.scalars.clone().zip(scalars).filter_map(difference).collect();
        if differences.len() > 1 { Some(length(&differences)) } else { differences.pop() }
    }

    /// Where the slice is, as the end of a title.
    fn place(&self) -> String {
        let axes = &self.subject.problem.domain.axes;
        let position = |axis: usize| Some(format!("{} = {}", axes[axis].name, number::rounded(self.fixed[axis]?, 4)));
        let positions: Vec<String> = self.variable.axes.iter().filter_map(position).collect();
        if positions.is_empty() { String::new() } else { format!(" at {}", positions.join(", ")) }
    }
}

/// The grid of a panel: one or two axes are shown, and every other has one point.
pub struct Sheet<'a> {
    pub problem: &'a Problem,
    pub grid: &'a Grid,
    pub shown: AxisSet,
    pub place: String,
}

impl Sheet<'_> {
    fn axis(&self, position: usize) -> usize {
        self.shown.iter().nth(position).expect("the caller has counted the axes")
    }

    fn scale(&self, position: usize) -> Scale {
        let axis = &self.problem.domain.axes[self.axis(position)];
        Scale::covering(&axis.name, [axis.lower, axis.upper])
    }

    fn plane(&self, values: &Tensor) -> Array2<f64> {
        let (flat, columns) = (tensor::flat(values), self.grid.0[self.axis(1)].len());
        Array2::from_shape_fn((flat.len() / columns, columns), |(i, j)| flat[i * columns + j])
    }

    pub fn curves(&self, title: &str, scalars: &[(String, Tensor)]) -> Panel {
        let curve = |(label, values): &(String, Tensor)| {
            let points = self.grid.0[self.axis(0)].iter().zip(values).map(|(&x, &y)| [x, y]).collect();
            Curve { label: label.clone(), points, line: true, dots: false }
        };
        Panel::of_curves(format!("{title}{}", self.place), self.scale(0), scalars.iter().map(curve).collect())
    }

    fn map(&self, title: &str, values: &Tensor, flow: Option<[Array2<f64>; 2]>, contours: bool) -> Panel {
        let spatial = self.shown.iter().all(|axis| self.problem.domain.axes[axis].kind == AxisKind::Space);
        let map =
            Map { vertical: self.scale(1), values: self.plane(values), flow, contours, spatial, measured: Vec::new() };
        let stretched = if spatial && map.true_proportion(&self.scale(0)).is_none() { " (not to scale)" } else { "" };
        Panel {
            title: format!("{title}{}{stretched}", self.place),
            horizontal: self.scale(0),
            values: Scale::covering("", values.iter().copied()),
            content: Content::Map(Box::new(map)),
        }
    }
}

/// The Euclidean length, point by point.
fn length(components: &[Tensor]) -> Tensor {
    let zero = tensor::scalar(components[0].ndim(), 0.0);
    components.iter().fold(zero, |length, component| tensor::combine(&length, component, f64::hypot))
}

/// Each column against the first, on a logarithmic axis if that spans two decades.
fn sweep_panels(table: &Table) -> Vec<Panel> {
    let (param, values) = &table.0[0];
    let range = Scale::covering(param, values.iter().copied());
    let logarithmic = range.lower > 0.0 && range.upper >= 100.0 * range.lower;
    let positions: Vec<f64> = values.iter().map(|&value| if logarithmic { value.log10() } else { value }).collect();
    let horizontal = Scale { logarithmic, ..Scale::covering(param, positions.iter().copied()).padded(0.04) };
    let panel = |(name, column): &(String, Vec<f64>)| {
        let points = positions.iter().zip(column).map(|(&x, &y)| [x, y]).collect();
        let curve = Curve { label: name.clone(), points, line: true, dots: true };
        Panel::of_curves(name.clone(), horizontal.clone(), vec![curve])
    };
    table.0[1..].iter().map(panel).collect()
}
