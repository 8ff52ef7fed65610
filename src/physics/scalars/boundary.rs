//! What the boundaries do to a scalar, and what diffuses through them.
//! Twins: `shaders/physics/scalars/boundary.wgsl`.

use super::scale::{Extremes, ScalarScale};
use crate::Result;
use crate::backend::{Buffer, BufferRange, M2, ReadBack, Real, V2, each, kernel, m2, v2};
use crate::case::{Scalar, ScalarCondition};
use crate::formula::Formula;
use crate::fv::{DualEdges, Grid, GridView, NodeField};
use crate::linear::SLICE;
use crate::problem::jumps::{Jump, freed_nodes, scalar_jumps};
use crate::problem::{Problem, Sampler, edge_moments, sample_times};
use glam::DVec2;

/// The condition on half of a boundary edge, in the solver's units.
#[derive(Clone, Copy, Default)]
struct HalfEdge {
    /// Weighted by the radius.
    length: f64,
    /// The value that it fixes at its node, or else gives to what flows in.
    value: Option<f64>,
    is_fixed: bool,
    /// Its dual cell gains `gain` − `loss` · T in unit time.
    gain: f64,
    loss: f64,
}

pub struct ScalarBoundary<R: Real> {
    /// The condition that acts on each boundary edge.
    pub by_edge: Vec<ScalarCondition>,
    /// Where the fixed values differ at a corner, at some time of the run.
    pub jumps: Vec<Jump>,
    /// Whether each boundary edge fixes the value at its start and at its end.
    is_fixed: Vec<[bool; 2]>,
    /// Two for each boundary edge.
    half_edges: Vec<HalfEdge>,
    /// The time that they belong to.
    time: Option<f64>,
    varies: bool,
    nodes: Buffer<u32>,
    /// For each boundary node: the gain and the loss (x); the value, and 1 if backflow has it (y).
    conditions: Buffer<M2<R>>,
    /// For each boundary node: the gradient (x); the value, and what its dual cell gains beyond its rate (y).
    balances: Buffer<M2<R>>,
}

/// What a boundary node shows of a scalar, in stored values.
#[derive(Clone, Copy)]
pub struct AtNode {
    pub value: f64,
    /// That of what flows in there.
    pub entering: f64,
}

fn half_edges(
    problem: &Problem,
    scalar: &Scalar,
    scale: &ScalarScale,
    (edge, condition): (usize, &ScalarCondition),
    is_fixed: [bool; 2],
    time: f64,
) -> Result<[HalfEdge; 2]> {
    let Problem { case, mesh, .. } = problem;
    let ends = mesh.edge_ends(edge);
    let length = 0.5 * problem.metrics.edge_normal(edge).length();
    let weighted = |value: &dyn Fn(DVec2) -> f64| {
        edge_moments(ends, |at| value(at) * problem.metrics.weight(at))
            .map(|moment| moment * length / (scalar.capacity * problem.units.speed))
    };
    let stored = |formula: &Formula, at| scale.stored(formula.eval(at, time));
    let mut values = [None; 2];
    let mut gains = [0.0; 2];
    let mut losses = [0.0; 2];
    match condition {
        ScalarCondition::ZeroGradient | ScalarCondition::Missing => {}
        ScalarCondition::Value(value) | ScalarCondition::Backflow(value) => {
            values = ends.map(|at| Some(stored(value, at)));
        }
        ScalarCondition::Flux(flux) => gains = weighted(&|at| flux.eval(at, time) / scale.unit),
        ScalarCondition::Transfer {
            coefficient,
            ambient,
        } => {
            losses = weighted(&|at| coefficient.eval(at, time));
            gains = [0, 1].map(|end| losses[end] * stored(ambient, ends[end]));
        }
    }
    let are_finite = values
        .iter()
        .flatten()
        .chain(&gains)
        .all(|value| value.is_finite());
    if !are_finite || losses.iter().any(|&loss| loss < 0.0) {
        let keys = scalar.boundary_formulas(mesh.boundary_edges[edge].condition as usize);
        let name = &problem.condition(edge).name;
        let at = ends[0].midpoint(ends[1]);
        let key = &format!("boundaries.{name}.{}", keys[0].0);
        return Err(match are_finite {
            true => case.error(
                key,
                format!(
                    "is below 0 near x = {:.6}, y = {:.6} at t = {time}",
                    at.x, at.y
                ),
            ),
            false => Sampler {
                case,
                mesh,
                key: key.trim_end_matches(".coefficient"),
                time,
            }
            .refuse(at),
        });
    }
    let lengths = problem.metrics.weighted_moments(edge, [length; 2]);
    Ok([0, 1].map(|end| HalfEdge {
        length: lengths[end],
        value: values[end].filter(|_| is_fixed[end] || problem.condition(edge).is_open()),
        is_fixed: is_fixed[end],
        gain: gains[end],
        loss: losses[end],
    }))
}

impl<R: Real> ScalarBoundary<R> {
    pub fn new(
        grid: &Grid<R>,
        problem: &Problem,
        scalar: &Scalar,
        by_edge: Vec<ScalarCondition>,
    ) -> Self {
        let backend = &grid.backend;
        let nodes = &grid.metrics.boundary_nodes;
        let mut formulas =
            (0..scalar.conditions.len()).flat_map(|index| scalar.boundary_formulas(index));
        let varies = formulas.any(|(_, formula)| formula.depends_on_time());
        let Problem { case, mesh, .. } = problem;
        // A turbulence model needs its value on all of a wall.
        let times = sample_times(case).filter(|_| !scalar.is_turbulence());
        let mut jumps: Vec<_> = (times.take(if varies { usize::MAX } else { 1 }))
            .flat_map(|time| scalar_jumps(mesh, |edge| &by_edge[edge], time))
            .collect();
        jumps.sort_by_key(|jump| jump.edges);
        jumps.dedup_by_key(|jump| jump.edges);
        let freed = freed_nodes(case, mesh, &jumps);
        let is_fixed = |(edge, condition): (usize, &ScalarCondition)| {
            mesh.edge_nodes(edge).map(|node| {
                matches!(condition, ScalarCondition::Value(_)) && !freed.contains(&node)
            })
        };
        Self {
            is_fixed: by_edge.iter().enumerate().map(is_fixed).collect(),
            by_edge,
            jumps,
            half_edges: Vec::new(),
            time: None,
            varies,
            nodes: backend.generate(nodes.len(), |index| nodes[index].0),
            conditions: backend.zeros(nodes.len()),
            balances: backend.zeros(nodes.len()),
        }
    }

    /// Whether a boundary fixes the scalar, by node.
    pub fn fixed_nodes(&self, grid: &Grid<R>) -> Vec<bool> {
        let mut is_fixed = vec![false; grid.nodes];
        for (edge, ends) in self.is_fixed.iter().enumerate() {
            for (node, fixes) in grid.metrics.mesh.edge_nodes(edge).into_iter().zip(ends) {
                is_fixed[node as usize] |= fixes;
            }
        }
        is_fixed
    }

    /// The value that these half edges give their node, and whether they fix it. Else it is that of any backflow.
    fn given_value(&self, halves: &[u32]) -> Option<(f64, bool)> {
        let all = || halves.iter().map(|&half| self.half_edges[half as usize]);
        let is_fixed = all().any(|half| half.is_fixed);
        let given = || {
            all()
                .filter(|half| half.is_fixed == is_fixed)
                .filter_map(|half| half.value)
        };
        let count = given().count();
        (count > 0).then(|| (given().sum::<f64>() / count as f64, is_fixed))
    }

    /// Gives the device the conditions of this time, unless it has them.
    pub fn prescribe(
        &mut self,
        grid: &Grid<R>,
        problem: &Problem,
        scalar: &Scalar,
        scale: &ScalarScale,
        time: f64,
    ) -> Result<()> {
        if self.time.is_some_and(|held| held == time || !self.varies) {
            return Ok(());
        }
        let edges = (self.by_edge.iter().enumerate())
            .map(|edge| half_edges(problem, scalar, scale, edge, self.is_fixed[edge.0], time));
        self.half_edges = edges.collect::<Result<Vec<_>>>()?.into_flattened();
        self.time = Some(time);
        let at_node = |(_, halves): &(u32, Vec<u32>)| {
            let all = halves.iter().map(|&half| self.half_edges[half as usize]);
            let terms: DVec2 = all.map(|half| DVec2::new(half.gain, half.loss)).sum();
            let given = |(value, is_fixed): (f64, bool)| DVec2::new(value, f64::from(!is_fixed));
            let given = self.given_value(halves).map(given).unwrap_or_default();
            m2(V2::of(terms), V2::of(given))
        };
        let conditions: Vec<_> = grid.metrics.boundary_nodes.iter().map(at_node).collect();
        grid.backend.write(&mut self.conditions, &conditions);
        Ok(())
    }

    /// The extremes of the values that it now fixes, lets in, or draws the scalar towards.
    pub fn extremes(&self) -> Extremes {
        let ambient = |half: &HalfEdge| (half.loss > 0.0).then(|| half.gain / half.loss);
        Extremes::NONE.with(
            self.half_edges
                .iter()
                .filter_map(|half| half.value.or(ambient(half))),
        )
    }

    /// A vector towards the side on which the boundary raises the scalar most. A flux counts as what it takes to cross the domain.
    pub fn warmer_side(&self, grid: &Grid<R>, diffusivity: f64) -> DVec2 {
        let metrics = &grid.metrics;
        let conductance = diffusivity / metrics.area.sqrt();
        // Each half edge draws the scalar towards a value, as strongly as this.
        let draw = |half: &HalfEdge| {
            let share = conductance * half.length / (conductance * half.length + half.loss);
            match half.value {
                Some(value) => DVec2::new(value, 1.0) * conductance * half.length,
                None if half.length > 0.0 => DVec2::new(half.gain, half.loss) * share,
                None => DVec2::ZERO,
            }
        };
        let total: DVec2 = self.half_edges.iter().map(draw).sum();
        let mean = if total.y > 0.0 {
            total.x / total.y
        } else {
            0.0
        };
        let moment = |(index, half): (usize, &HalfEdge)| {
            metrics.edge_normal(index / 2).normalize() * draw(half).dot(DVec2::new(1.0, -mean))
        };
        self.half_edges.iter().enumerate().map(moment).sum()
    }

    /// Whether an edge ties the scalar to a value.
    pub fn anchors(&self, edge: usize) -> bool {
        self.is_fixed[edge].contains(&true) || self.half_edges[2 * edge].loss > 0.0
    }

    /// Sets the fixed values, and the sources of the boundary nodes; or `adds` to those.
    pub fn apply(
        &self,
        grid: &Grid<R>,
        edges: &DualEdges<R>,
        field: &mut NodeField<R>,
        adds: bool,
    ) {
        if !self.nodes.is_empty() {
            grid.run(CloseScalar {
                nodes: &self.nodes,
                conditions: &self.conditions,
                starts: &edges.starts,
                flux: &edges.flux,
                free: &field.free,
                sources: &mut field.sources,
                value: &mut field.state.value,
                adds,
            });
        }
    }

    /// Tells what to read back for [`Self::inflows`]. The field must have its residual.
    pub fn measure(&mut self, grid: &Grid<R>, field: &NodeField<R>) -> BufferRange<R> {
        if !self.nodes.is_empty() {
            grid.run(BoundaryBalances {
                grid,
                nodes: &self.nodes,
                points: &field.points,
                residual: &field.residual,
                rate: &field.rate.value,
                balances: &mut self.balances,
            });
        }
        self.balances
            .cast()
            .whole()
            .merged(grid.by_boundary_node.clone())
    }

    /// For each boundary node, after [`Self::measure`].
    pub fn at_nodes(&self, grid: &Grid<R>, read_back: &ReadBack<R>) -> Vec<AtNode> {
        let balances = read_back.of(&self.balances.cast().whole()).as_chunks().0;
        let at_node = |((_, halves), [_, _, value, _]): (&(u32, Vec<u32>), &[R; 4])| AtNode {
            value: value.wide(),
            entering: (self.given_value(halves)).map_or(value.wide(), |(given, _)| given),
        };
        (grid.metrics.boundary_nodes.iter().zip(balances))
            .map(at_node)
            .collect()
    }

    /// What diffuses in through each boundary edge. At a fixed node that is what its dual cell lacks, so
    /// the flows balance exactly. Its half edges take what the gradient there gives, and share the small rest.
    pub fn inflows(&self, grid: &Grid<R>, diffusivity: f64, read_back: &ReadBack<R>) -> Vec<f64> {
        let metrics = &grid.metrics;
        let mut inflows = vec![0.0; grid.boundary_edges];
        let balances = read_back.of(&self.balances.cast().whole()).as_chunks().0;
        for ((_, halves), balance) in metrics.boundary_nodes.iter().zip(balances) {
            let [x, y, value, surplus] = balance.map(R::wide);
            let all = || {
                halves
                    .iter()
                    .map(|&half| (half as usize / 2, self.half_edges[half as usize]))
            };
            let estimate = |&(edge, half): &(usize, HalfEdge)| {
                diffusivity
                    * half.length
                    * DVec2::new(x, y).dot(metrics.edge_normal(edge).normalize())
            };
            let fixed = || all().filter(|(_, half)| half.is_fixed);
            let rest = -(surplus + fixed().map(|half| estimate(&half)).sum::<f64>())
                / fixed().map(|(_, half)| half.length).sum::<f64>();
            for (edge, half) in all() {
                inflows[edge] += match half.is_fixed {
                    true => estimate(&(edge, half)) + rest * half.length,
                    false => half.gain - half.loss * value,
                };
            }
        }
        inflows
    }
}

kernel! {
    /// What flows on from a boundary node has come in through the boundary.
    Map CloseScalar<R> / CloseScalarArgs = close_scalar in ["physics/scalars/boundary"];
    for |k| k.nodes.len();
    read: nodes: u32, conditions: M2<R>, starts: u32, flux: R, free: u32;
    write: sources: V2<R>, value: R;
    constants: adds: bool;
}

fn close_scalar<R: Real>(k: CloseScalarArgs<R>) {
    for (&node, condition) in k.nodes.iter().zip(k.conditions) {
        let (node, slice) = (node as usize, node as usize / SLICE);
        let slots =
            (k.starts[slice] as usize + node % SLICE..k.starts[slice + 1] as usize).step_by(SLICE);
        let entering = slots.fold(R::zero(), |sum, slot| sum + k.flux[slot]);
        let entering = entering.larger(R::zero()) * condition.y.y;
        let terms = condition.x + v2(condition.y.x, R::one()) * entering;
        k.sources[node] = if k.adds {
            k.sources[node] + terms
        } else {
            terms
        };
        if k.free[node] == 0 {
            k.value[node] = condition.y.x;
        }
    }
}

kernel! {
    /// See `ScalarBoundary::balances`.
    Map BoundaryBalances<R> / BoundaryBalancesArgs = boundary_balances in ["physics/scalars/boundary"];
    for |k| k.nodes.len();
    on grid: dual_volume;
    read: nodes: u32, points: M2<R>, residual: R, rate: R;
    write: balances: M2<R>;
}

fn boundary_balances<R: Real>(k: BoundaryBalancesArgs<R>) {
    each((k.balances, k.nodes), move |_, (out, &node)| {
        let node = node as usize;
        *out = k.points[node];
        out.y.y = k.residual[node] - k.grid.dual_volume[node] * k.rate[node];
    });
}
