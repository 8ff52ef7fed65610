//! Everything that is measured at every step, for one read-back.

use super::budgets::{BoundaryState, Budgets};
use super::flow_rates::FlowRates;
use super::forces;
use super::history::Diagnostics;
use super::inlets::Inlets;
use super::loads::Loads;
use super::probes::{Lines, Probes};
use super::readings::{Profiles, Readings};
use super::stream::Stream;
use super::surfaces::Surface;
use super::walls::{LaminarLimit, YPlus, wall_loads};
use super::watched::{Watched, force_extents, watched};
use crate::Result;
use crate::backend::{BufferRange, ReadBack, Real};
use crate::case::Force;
use crate::physics::{Equations, Flow, Moment};
use crate::problem::Problem;
use crate::time::Clock;

pub struct Monitors<R: Real> {
    probes: Probes<R>,
    lines: Lines<R>,
    forces: Loads<R>,
    surfaces: Vec<Surface>,
    surface_loads: Loads<R>,
    flow_rates: FlowRates<R>,
    inlets: Inlets,
    walls: Loads<R>,
    laminar_limit: Option<LaminarLimit>,
    stream: Stream,
    force_extents: Vec<f64>,
}

impl<R: Real> Monitors<R> {
    pub fn new(equations: &Equations<R>, notices: &mut Vec<String>) -> Result<Self> {
        let flow = &equations.flow;
        let problem = &*equations.flow.problem;
        let output = &problem.case.output;
        let stream = Stream::new(problem);
        notices.extend(stream.notice(&output.forces));
        let forced = output
            .forces
            .iter()
            .map(|force| problem.mesh.edges_named(&force.name).to_vec());
        let surfaces: Vec<_> = output
            .surfaces
            .iter()
            .map(|name| Surface::new(problem, name, &stream))
            .collect();
        let along = surfaces
            .iter()
            .map(|surface| surface.edges.iter().map(|&(edge, _)| edge).collect());
        Ok(Self {
            probes: Probes::new(equations)?,
            lines: Lines::new(equations, notices)?,
            forces: Loads::new(flow, forced.collect(), true),
            surface_loads: Loads::new(flow, along.collect(), false),
            surfaces,
            flow_rates: FlowRates::new(flow),
            inlets: Inlets::new(problem)?,
            walls: wall_loads(flow),
            laminar_limit: LaminarLimit::new(problem),
            stream,
            force_extents: force_extents(problem),
        })
    }

    /// The boundaries that have a flow rate, in the order of the readings.
    pub fn open_boundaries(&self) -> impl Iterator<Item = &str> {
        self.flow_rates.names()
    }

    /// The direction of a force's drag, in degrees.
    pub fn stream_angle(&self, force: &Force) -> f64 {
        self.stream.angle(Some(force))
    }

    /// See [`watched`].
    pub fn watched(
        &self,
        problem: &Problem,
        diagnostics: &Diagnostics,
        least_speed: f64,
    ) -> Vec<Watched> {
        watched(problem, diagnostics, &self.force_extents, least_speed)
    }

    /// The whole pressure, where a result needs its mean on each of several connected parts.
    fn pressure_by_part(&self, flow: &Flow<R>) -> Option<BufferRange<R>> {
        let is_reported = !(self.probes.is_empty()
            && self.forces.is_empty()
            && self.surfaces.is_empty()
            && flow.problem.case.output.lines.is_empty());
        (is_reported && flow.problem.mesh.part_count > 1).then(|| flow.end_pressure.value.whole())
    }

    /// Measures the fields, which belong to `clock`, and tells what to read back for [`Self::evaluate`].
    pub fn measure(
        &mut self,
        equations: &mut Equations<R>,
        clock: Clock,
    ) -> Result<Vec<BufferRange<R>>> {
        let mut ranges = equations.measure(clock.time)?;
        ranges.extend(self.pressure_by_part(&equations.flow));
        ranges.extend(self.probes.measure(&equations.flow.grid));
        ranges.extend(self.walls.measure(equations, clock.method.viscous()));
        ranges.extend(self.forces.measure(equations, clock.method.viscous()));
        ranges.extend(self.flow_rates.measure(&equations.flow));
        Ok(ranges)
    }

    /// What to tell the user if the cells at walls are too coarse for the flow that was measured.
    pub fn wall_notice(&self, problem: &Problem, diagnostics: &Diagnostics) -> Option<String> {
        let speed = diagnostics.rates.typical * problem.metrics.median_side;
        let laminar = self
            .laminar_limit
            .as_ref()
            .and_then(|limit| limit.notice(problem, speed));
        laminar.or_else(|| diagnostics.y_plus?.notice(problem))
    }

    pub fn evaluate(
        &self,
        equations: &mut Equations<R>,
        clock: Clock,
        pressure_iterations: u32,
        read_back: &ReadBack<R>,
    ) -> Result<Diagnostics> {
        let mut parts = equations.report(clock.time, read_back)?;
        let flow = &equations.flow;
        let problem = &*equations.flow.problem;
        let cells = flow.cell_monitor.totals(read_back);
        let nodes = flow.node_monitor.totals(read_back);
        let offsets = problem.pressure_offsets(&match self.pressure_by_part(flow) {
            Some(pressure) => {
                problem.floating_means(read_back.of(&pressure).iter().map(|p| p.wide()))
            }
            None => vec![nodes.pressure / problem.metrics.area; problem.mesh.part_count],
        });
        let loads = self.forces.loads(problem, read_back, &offsets, clock.time);
        let flows = self.flow_rates.edge_flows(equations, read_back);
        let forces = problem.case.output.forces.iter().zip(&loads);
        let walls = self.walls.loads(problem, read_back, &offsets, clock.time);
        let y_plus = walls.first().and_then(|loads| YPlus::of(problem, loads));
        parts
            .columns
            .extend(y_plus.map(|y_plus| ("max_y_plus", y_plus.most)));
        let heated = problem
            .mesh
            .groups
            .iter()
            .filter(|_| !parts.heat_inflows.is_empty());
        let heat_flows = heated.map(|group| {
            let inflows = group
                .edges
                .iter()
                .map(|&edge| parts.heat_inflows[edge as usize]);
            // Adding zero turns −0 into 0.
            vec![("heat_flow", inflows.sum::<f64>() + 0.0)]
        });
        let scalars = equations.scalars.iter().flat_map(|scalars| &scalars.all);
        let scalars =
            Vec::from_iter(scalars.map(|scalar| (&scalar.settings, &*scalar.boundary.by_edge)));
        Ok(Diagnostics {
            readings: Readings {
                probes: self
                    .probes
                    .records(problem, read_back, &offsets, clock.time),
                forces: forces
                    .map(|(force, loads)| forces::record(force, loads, &self.stream, problem))
                    .collect(),
                flow_rates: self
                    .flow_rates
                    .rates(problem, &flows)
                    .map(|rate| vec![("flow_rate", rate)])
                    .collect(),
                heat_flows: heat_flows.collect(),
            },
            inlet_doubt: self
                .inlets
                .doubt(problem, &scalars, &self.flow_rates.boundaries, &flows),
            pressure_offsets: offsets,
            y_plus,
            ..Diagnostics::new(flow, clock, pressure_iterations, cells, nodes, parts)
        })
    }

    /// Measures all along the boundary. `diagnostics` are those of the last [`Self::evaluate`].
    pub fn budgets(
        &mut self,
        equations: &mut Equations<R>,
        clock: Clock,
        diagnostics: &Diagnostics,
    ) -> Result<Budgets> {
        equations.find_source(Moment::at(clock.time), true)?;
        let edges = 0..equations.flow.grid.boundary_edges as u32;
        let lists = Vec::from_iter((!edges.is_empty()).then(|| edges.collect()));
        let mut loads = Loads::new(&equations.flow, lists, true);
        let mut ranges = loads.measure(equations, clock.method.viscous());
        ranges.extend(self.flow_rates.measure(&equations.flow));
        if let Some(scalars) = &mut equations.scalars {
            ranges.extend(
                scalars.measure_boundaries(&equations.flow, clock.time, |scalar| {
                    !scalar.is_turbulence()
                })?,
            );
        }
        let read_back = &equations.flow.grid.backend.read_together(ranges)?;
        let (problem, offsets) = (&equations.flow.problem, &diagnostics.pressure_offsets);
        let state = BoundaryState {
            flows: self.flow_rates.half_edge_flows(equations, read_back),
            loads: loads
                .loads(problem, read_back, offsets, clock.time)
                .pop()
                .unwrap_or_default(),
            openings: &self.flow_rates.boundaries,
            read_back,
        };
        state.budgets(equations, diagnostics)
    }

    /// Reads the lines and the surfaces. `diagnostics` are those of the last [`Self::evaluate`].
    pub fn profiles(
        &mut self,
        equations: &mut Equations<R>,
        clock: Clock,
        diagnostics: &Diagnostics,
    ) -> Result<Profiles> {
        let offsets = &diagnostics.pressure_offsets;
        let mut profiles = Profiles {
            lines: self.lines.read(&equations.flow, offsets, clock.time)?,
            surfaces: Vec::new(),
        };
        if !self.surfaces.is_empty() {
            let ranges = self
                .surface_loads
                .measure(equations, clock.method.viscous());
            let problem = &*equations.flow.problem;
            let read_back = equations.flow.grid.backend.read_together(ranges)?;
            let loads = self
                .surface_loads
                .loads(problem, &read_back, offsets, clock.time);
            profiles.surfaces = (self.surfaces.iter().zip(&loads))
                .map(|(surface, loads)| {
                    surface.rows(problem, loads, &self.stream, &diagnostics.heat_inflows)
                })
                .collect();
        }
        Ok(profiles)
    }
}
