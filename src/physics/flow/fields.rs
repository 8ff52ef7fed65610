//! The fields that every flow has.

use super::axisymmetry::Axisymmetry;
use super::curved_slip::CurvedSlip;
use super::totals::{CellTotals, MeasureCells, MeasureNodes, NodeTotals};
use super::varying_viscosity::VaryingViscosity;
use crate::Result;
use crate::backend::{Backend, Buffer, Element, M2, Real, V2};
use crate::fv::{
    BoundaryClosure, CellField, FreeComponents, Grid, Monitor, State, StreamFunction, barycentre,
};
use crate::parallel::Distribution;
use crate::problem::Problem;
use glam::DVec2;
use std::sync::Arc;

/// The full stress damps compression this many times as fast as shear.
const LONGITUDINAL_VISCOSITY: f64 = 4.0 / 3.0;

/// What carries the momentum through the edges.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Convection {
    /// The u · n of each side.
    OwnVelocity,
    /// Volume fluxes from a stream function, which are free of divergence in every triangle. The implicit
    /// iteration always needs them.
    StreamFunction,
    /// Those that were found last, for an earlier velocity. They serve to measure an iterate, since at walls they are known.
    EarlierFluxes,
}

impl Convection {
    /// Explicit stages need the stream function only on some meshes, and it nearly doubles their cost.
    pub fn for_explicit_stages(problem: &Problem) -> Self {
        match problem.metrics.needs_stream_function() && !problem.properties.variable_density {
            true => Self::StreamFunction,
            false => Self::OwnVelocity,
        }
    }
}

pub struct Flow<R: Real> {
    pub problem: Arc<Problem>,
    pub grid: Grid<R>,
    pub momentum: State<V2<R>>,
    /// p̄, the pressure's mean over the last step, less the reference pressure.
    /// Like the density, it needs no exchange: a rank updates it at all nodes whose cells it holds.
    pub mean_pressure: State<R>,
    /// The pressure at the end of the step, less the reference pressure.
    pub end_pressure: State<R>,
    /// Half of ∂p/∂t as the solves of the last two steps found it, for the first guess of explicit steps of order 2. It is empty where
    /// sound makes that rough in time; and in f32, where a solve takes one iteration, whose error an extrapolation would amplify.
    pub pressure_trend: State<V2<R>>,
    /// At constant density, which is 1, its values are the momentum's.
    pub velocity: CellField<R>,
    /// By edge, the volume that crosses it in unit time. Empty until a reconstruction asks for the stream function.
    pub volume_flux: Buffer<R>,
    /// The kind that the last reconstruction was made for.
    pub convection: Convection,
    stream_function: Option<StreamFunction<R>>,
    /// `None` unless a slip wall is curved, and the viscous flux needs a term for that.
    pub curved_slip: Option<CurvedSlip<R>>,
    pub varying_viscosity: VaryingViscosity<R>,
    pub axisymmetry: Option<Axisymmetry<R>>,
    /// The uniform force that holds `physics.mean_velocity`; empty without that.
    pub driving_force: State<V2<R>>,
    /// By node, at the time of the current stage; empty at constant density.
    pub density: Buffer<R>,
    /// 1 at nodes where the mass balance holds, 0 where an outflow fixes the pressure instead.
    pub free_nodes: Buffer<u32>,
    pub cell_monitor: Monitor<R, CellTotals>,
    pub node_monitor: Monitor<R, NodeTotals>,
}

impl<R: Real> Flow<R> {
    /// At rest.
    pub fn new(backend: &Backend, problem: &Arc<Problem>) -> Self {
        let grid = Grid::new(backend, &problem.metrics);
        let speed = problem.units.speed;
        let conditions: Vec<_> = (0..grid.boundary_edges)
            .map(|edge| problem.velocity_condition(edge))
            .collect();
        let free = match problem.viscosity() > 0.0 {
            true => FreeComponents::ShearFree,
            false => FreeComponents::Natural,
        };
        let boundary = BoundaryClosure::new(&grid, &conditions, 1, free);
        let momentum = State::new(
            backend,
            "momentum",
            &problem.mesh.cell_distribution,
            1,
            speed,
        );
        let nodes = &problem.mesh.node_distribution;
        let (velocity, density) = match problem.properties.variable_density {
            true => (backend.zeros(grid.cells), backend.zeros(grid.nodes)),
            false => (momentum.value.clone(), backend.zeros(0)),
        };
        let free_nodes: Vec<_> = problem
            .outflows
            .is_fixed
            .iter()
            .map(|&fixed| u32::from(!fixed))
            .collect();
        let has_trend = R::SCALAR == f64::SCALAR
            && !problem.properties.variable_density
            && problem.case.time.takes_explicit_steps()
            && problem.reconstruction().second_order;
        let trend = |rows| {
            State::new(
                backend,
                "pressure_trend",
                nodes,
                rows,
                speed * speed / problem.units.time(),
            )
        };
        let mut pressure_trend = trend(0);
        if has_trend {
            pressure_trend = backend.beyond_f32(|| trend(1));
        }
        Self {
            problem: problem.clone(),
            momentum,
            mean_pressure: State::new(backend, "mean_pressure", nodes, 1, speed * speed),
            end_pressure: State::new(backend, "pressure", nodes, 1, speed * speed),
            pressure_trend,
            velocity: CellField::new(&grid, velocity, boundary, problem.reconstruction()),
            density,
            volume_flux: backend.zeros(0),
            convection: Convection::OwnVelocity,
            stream_function: None,
            curved_slip: CurvedSlip::new(&grid, problem),
            axisymmetry: Axisymmetry::new(&grid, problem, &conditions),
            varying_viscosity: VaryingViscosity::new(&grid, problem),
            driving_force: State::new(
                backend,
                "driving_force",
                &Distribution::whole(problem.case.physics.mean_velocity.iter().len()).into(),
                1,
                speed / problem.units.time(),
            ),
            free_nodes: backend.upload(&free_nodes),
            cell_monitor: Monitor::new(backend),
            node_monitor: Monitor::new(backend),
            grid,
        }
    }

    /// Whether `volume_flux` convects the velocity.
    pub fn has_volume_flux(&self) -> bool {
        self.convection != Convection::OwnVelocity
    }

    /// Finds the velocity's gradient, its boundary states, and the volume fluxes if they are to convect.
    pub fn reconstruct_velocity(&mut self, convection: Convection) {
        self.velocity.reconstruct(&self.grid);
        self.convection = Convection::OwnVelocity;
        self.complete_reconstruction(convection);
    }

    /// Adds what the last reconstruction lacks for this kind of convection. A step starts from the
    /// reconstruction that ended the one before, whose method may have been another.
    pub fn complete_reconstruction(&mut self, convection: Convection) {
        if convection == Convection::StreamFunction && self.convection != convection {
            self.find_volume_flux();
        }
        self.convection = convection;
    }

    fn find_volume_flux(&mut self) {
        let grid = &self.grid;
        let stream_function = self.stream_function.get_or_insert_with(|| {
            self.volume_flux = grid.backend.zeros(grid.edges());
            StreamFunction::new(grid, |edge| self.problem.condition(edge).fixes_pressure())
        });
        let fluxes = &mut self.volume_flux;
        match &mut self.axisymmetry {
            Some(axis) => {
                axis.weigh_velocity(grid, &self.velocity.values);
                stream_function.find_fluxes(grid, &axis.weighted_velocity, fluxes);
                axis.find_rates(grid, fluxes);
            }
            None => stream_function.find_fluxes(grid, &self.velocity, fluxes),
        }
    }

    /// By edge, the l u · n that convects if the flow [has volume fluxes](Self::has_volume_flux).
    pub fn edge_rates(&self) -> &Buffer<R> {
        self.axisymmetry
            .as_ref()
            .map_or(&self.volume_flux, |axis| &axis.rates)
    }

    /// By node, the gradient whose trace is div u, times the dual cell's volume over its area.
    pub fn weighted_gradient(&self) -> &Buffer<M2<R>> {
        self.axisymmetry
            .as_ref()
            .map_or(&self.velocity.gradient, |axis| {
                &axis.weighted_velocity.gradient
            })
    }

    /// Whether the case gives the mean velocity.
    pub fn is_driven(&self) -> bool {
        !self.driving_force.value.is_empty()
    }

    pub fn states(&self) -> Vec<State<R>> {
        let mut states = vec![
            self.momentum.flat(),
            self.mean_pressure.clone(),
            self.end_pressure.clone(),
        ];
        let optional = [self.pressure_trend.flat(), self.driving_force.flat()];
        states.extend(
            (optional.into_iter().filter(|state| !state.value.is_empty())).map(State::optional),
        );
        states
    }

    /// Where a cell field, or its difference from another, is largest.
    pub fn place_of_largest<Z: Real>(
        &self,
        field: &Buffer<V2<Z>>,
        less: Option<&Buffer<V2<Z>>>,
    ) -> Result<DVec2> {
        let backend = &self.grid.backend;
        let field = backend.read(field)?;
        let less = less.map(|less| backend.read(less)).transpose()?;
        let size = |cell: usize| {
            (field[cell] - less.as_ref().map_or(V2::zero(), |less| less[cell]))
                .wide()
                .length()
        };
        let metrics = &self.grid.metrics;
        Ok(
            metrics.place_of_largest(metrics.mesh.own_cells(), size, |cell| {
                barycentre(&metrics.mesh, cell)
            }),
        )
    }

    /// Fills the monitors. `wave_rate` is what the parts add to each cell's Σ l s / 2|ω_c|, and is left at zero.
    pub fn measure(&mut self, wave_rate: &mut Buffer<R>) {
        let grid = &self.grid;
        let problem = &self.problem;
        let properties = &self.problem.properties;
        self.cell_monitor.measure(
            &grid.backend,
            MeasureCells {
                grid,
                has_waves: !wave_rate.is_empty(),
                wave_rate,
                momentum: &self.momentum.value,
                old: &self.momentum.old,
                density: &self.density,
                viscosity: problem.viscosity()
                    * if properties.full_stress {
                        LONGITUDINAL_VISCOSITY
                    } else {
                        1.0
                    },
                diffusivity: properties.diffusivity / problem.units.diffusivity(),
                rusanov_factor: properties.rusanov_speed.factor(),
                compressibility: problem.compressibility(),
                variable_density: properties.variable_density,
            },
        );
        let weighted_gradient = self.weighted_gradient().clone();
        self.node_monitor.measure(
            &grid.backend,
            MeasureNodes {
                grid,
                free_nodes: &self.free_nodes,
                gradient: &self.velocity.gradient,
                pressure: &self.end_pressure.value,
                weighted_gradient: &weighted_gradient,
                axisymmetric: self.axisymmetry.is_some(),
            },
        );
    }
}
