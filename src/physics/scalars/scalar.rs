//! One scalar on the device: its field, its source and its boundaries. Twins: `shaders/physics/scalars/scalar.wgsl`.

use super::boundary::ScalarBoundary;
use super::scale::{Extremes, ScalarScale};
use crate::Result;
use crate::backend::{
    BufferRange, M2, ReadBack, Real, Reduction, V2, each, kernel, reduce, totals, v2,
};
use crate::case::{Order, Scalar, ScalarCondition, intern};
use crate::fv::{
    DualEdges, Grid, GridView, Law, Monitor, NodeField, NodeMatrix, PseudoStep, RateWeights,
    UNBOUNDED,
};
use crate::physics::cell_formula::CellFormula;
use crate::physics::flow::Flow;
use crate::physics::initial_field::{Allowed, InitialField};
use crate::physics::part::Location;
use crate::problem::ScalarTuning;

/// The names of a scalar's value and rate in a checkpoint.
fn state_names(name: &str) -> [&'static str; 2] {
    ["scalar", "scalar_rate"].map(|what| intern(&format!("{what}.{name}")))
}

pub fn initial_field(scalar: &Scalar) -> InitialField {
    let mut field = InitialField::new(scalar.name, Location::Points, 1);
    field.state = state_names(scalar.name)[0];
    if scalar.is_turbulence() {
        field.allowed = Some(Allowed {
            description: "0 or more",
            holds: |value| value[0] >= 0.0,
        });
    }
    field
}

pub struct CarriedScalar<R: Real> {
    pub settings: Scalar,
    pub scale: ScalarScale,
    pub tuning: ScalarTuning,
    pub field: NodeField<R>,
    pub boundary: ScalarBoundary<R>,
    source: Option<CellFormula<R>>,
    /// Made when it is first needed.
    matrix: Option<NodeMatrix>,
    monitor: Monitor<R, ScalarTotals>,
    /// The extremes and the totals of the last report.
    pub extremes: Extremes,
    pub totals: ScalarTotals,
}

impl<R: Real> CarriedScalar<R> {
    /// `initial` is by node, in the case's units. `notices` gains a warning if the source will be slow to evaluate.
    pub fn new(
        flow: &Flow<R>,
        settings: &Scalar,
        conditions: Vec<ScalarCondition>,
        scale: ScalarScale,
        tuning: ScalarTuning,
        initial: &[f64],
        notices: &mut Vec<String>,
    ) -> Self {
        let grid = &flow.grid;
        let problem = &flow.problem;
        let units = flow.problem.units;
        let law = Law {
            diffusivity: settings.diffusivity / units.diffusivity(),
            varying_shares: [0.5 / settings.turbulent_prandtl; 2],
            bounds: [-UNBOUNDED, UNBOUNDED],
            second_order: problem.case.scheme.order == Order::Second,
            limiter: problem.case.scheme.limiter,
        };
        let names = state_names(settings.name);
        let boundary = ScalarBoundary::new(grid, problem, settings, conditions);
        let is_fixed = boundary.fixed_nodes(grid);
        let mut field = NodeField::new(
            grid,
            names,
            [scale.unit, scale.unit / units.time()],
            &is_fixed,
            law,
        );
        field.state.level = scale.level;
        field.varying_diffusivity = flow.varying_viscosity.at_nodes.clone();
        let stored: Vec<_> = initial
            .iter()
            .map(|&value| R::of(scale.stored(value)))
            .collect();
        grid.backend.write(&mut field.state.value, &stored);
        let source = settings.source.as_ref().map(|source| {
            let factor = units.time() / (settings.capacity * scale.unit);
            CellFormula::new(
                &grid.backend,
                problem,
                intern(&settings.source_key()),
                std::slice::from_ref(source),
                factor,
            )
        });
        notices.extend(source.as_ref().and_then(CellFormula::notice));
        Self {
            settings: settings.clone(),
            scale,
            tuning,
            field,
            boundary,
            source,
            matrix: None,
            monitor: Monitor::new(&grid.backend),
            extremes: Extremes::NONE,
            totals: ScalarTotals {
                total: 0.0,
                squared_rate: 0.0,
                most: 0.0,
                minus_least: 0.0,
                squared_slope: 0.0,
            },
        }
    }

    pub fn is_turbulence(&self) -> bool {
        self.settings.is_turbulence()
    }

    /// Sets the sources and the fixed values of this time. A turbulence model has set its own sources before.
    pub fn prescribe(&mut self, flow: &Flow<R>, edges: &DualEdges<R>, time: f64) -> Result<()> {
        let grid = &flow.grid;
        if let Some(source) = &mut self.source {
            source.update(time)?;
            grid.run(GatherSource {
                grid,
                source: &source.averages(),
                sources: &mut self.field.sources,
            });
        }
        self.boundary
            .prescribe(grid, &flow.problem, &self.settings, &self.scale, time)?;
        let has_sources = self.source.is_some() || self.is_turbulence();
        self.boundary
            .apply(grid, edges, &mut self.field, has_sources);

        // A boundary value may have peaked between the times at which the bounds were sampled.
        let bounds = self.scale.bounds;
        let given = self.boundary.extremes();
        let mut least = self.scale.stored(bounds.least).min(given.least);
        let mut most = self.scale.stored(bounds.most).max(given.most);
        if flow.problem.case.time.steady.is_none() {
            least = least.min(self.extremes.least);
            most = most.max(self.extremes.most);
        }
        self.field.law.bounds = [least.max(-UNBOUNDED), most.min(UNBOUNDED)];
        Ok(())
    }

    /// Whether a boundary edge lets the scalar through, or ties it to a value.
    pub fn is_anchored_at(&self, flow: &Flow<R>, edge: usize) -> bool {
        flow.problem.condition(edge).is_open() || self.boundary.anchors(edge)
    }

    /// What its source last made in unit time, in stored values.
    pub fn made(&self, grid: &Grid<R>) -> Result<f64> {
        let Some(source) = &self.source else {
            return Ok(0.0);
        };
        let (metrics, values) = (&grid.metrics, grid.backend.read(&source.averages())?);
        Ok((metrics.mesh).sum_over_cells(|cell| values[cell].wide() * metrics.cell_volume(cell)))
    }

    /// Refuses a source that is not finite at this time; see [`CellFormula::check`].
    pub fn check_source(&self, time: f64) -> Result<()> {
        self.source.iter().try_for_each(|source| source.check(time))
    }

    /// Makes its first-order matrix, for the present sources and fluxes.
    pub fn linearise(&mut self, flow: &Flow<R>, edges: &DualEdges<R>, pseudo_step: PseudoStep) {
        let new = || NodeMatrix::new(&flow.grid, &self.boundary.fixed_nodes(&flow.grid));
        (self.matrix.get_or_insert_with(new)).linearise(
            &flow.grid,
            edges,
            &self.field,
            pseudo_step,
        );
    }

    /// Adds that matrix's answer to the residual last found.
    pub fn correct(&mut self, flow: &Flow<R>, weights: RateWeights) {
        let cycles = flow.problem.properties.tuning.cycles;
        let matrix = self.matrix.as_mut().expect("it is linearised first");
        matrix.correct(
            &flow.grid,
            &mut self.field,
            weights,
            cycles,
            self.tuning.least_kept,
        );
    }

    /// Tells what to read back for [`Self::note_totals`], and gives the value its halo, for probes and the next step.
    pub fn measure(&mut self, grid: &Grid<R>) -> BufferRange<R> {
        let field = &self.field;
        grid.node_halo.exchange(&field.state.value);
        self.monitor.measure(
            &grid.backend,
            MeasureScalar {
                grid,
                value: &field.state.value.first(grid.own_nodes),
                rate: &field.rate.value,
                points: &field.points,
            },
        );
        self.monitor.range()
    }

    pub fn note_totals(&mut self, read_back: &ReadBack<R>) {
        self.totals = self.monitor.totals(read_back);
        self.extremes = Extremes {
            least: -self.totals.minus_least,
            most: self.totals.most,
        };
    }
}

kernel! {
    /// Each dual cell takes a third of the source in each cell round its node.
    Map GatherSource<R> / GatherSourceArgs = gather_source in ["fv/grid/geometry", "fv/grid/corners", "physics/scalars/scalar"];
    for |k| k.sources.len();
    on grid: geometry, node_corners, dual_area, dual_volume;
    read: source: R;
    write: sources: V2<R>;
}

fn gather_source<R: Real>(k: GatherSourceArgs<R>) {
    each(k.sources, move |node, out| {
        let sum = k
            .grid
            .sum_over_cells(node, |cell, _| k.source[cell] * k.grid.area(cell));
        let weight = k.grid.dual_volume[node] / k.grid.dual_area[node];
        *out = v2(sum * weight * R::of(1.0 / 3.0), R::zero());
    });
}

totals! {
    /// Of the stored values.
    pub struct ScalarTotals {
        sums {
            total,
            squared_rate,
        }
        maxima {
            most,
            minus_least,
            /// Of the gradient last found.
            squared_slope,
        }
    }
}

kernel! {
    Reduce MeasureScalar<R> / MeasureScalarArgs = measure_scalar in ["physics/scalars/scalar"];
    for |k| k.value.len();
    on grid: dual_volume;
    read: value: R, rate: R, points: M2<R>;
    totals: ScalarTotals;
}

fn measure_scalar<R: Real>(k: MeasureScalarArgs<R>) -> Reduction<R> {
    reduce(
        (k.value, k.rate, k.points),
        move |node, (&value, &rate, point)| {
            let size = k.grid.dual_volume[node];
            ScalarTotals {
                total: size * value,
                squared_rate: size * rate * rate,
                most: value,
                minus_least: -value,
                squared_slope: point.x.dot(point.x),
            }
            .terms()
        },
    )
}
