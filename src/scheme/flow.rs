//! The fields that every model has: momentum and pressure, and the work arrays of their update.

use super::Problem;
use super::grid::Grid;
use super::momentum::{AdvanceMomentum, BoundaryFlux, EdgeFlux, MomentumSource};
use super::reconstruction::Reconstruction;
use super::rim::{self, Rim};
use crate::backend::{Backend, Buffer, Element, M2, Real, V2};
use crate::case::{BoundaryKind, Order};
use rayon::prelude::*;
use std::sync::Arc;

/// A field that carries over from step to step, and so goes into checkpoints.
#[derive(Clone)]
pub struct State<T> {
    pub name: &'static str,
    pub value: Buffer<T>,
    /// The value at the start of the step.
    pub old: Buffer<T>,
    /// Its unit, without any density. A power of two, so that saving it loses nothing.
    pub unit: f64,
}

impl<T: Element> State<T> {
    pub fn new(backend: &Backend, name: &'static str, len: usize, unit: f64) -> Self {
        Self {
            name,
            value: backend.zeros(len),
            old: backend.zeros(len),
            unit,
        }
    }

    /// The same field as a list of numbers.
    pub fn flat<R: Real>(&self) -> State<R> {
        State {
            name: self.name,
            value: self.value.cast(),
            old: self.old.cast(),
            unit: self.unit,
        }
    }
}

/// Which viscous flux the boundary edges carry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ViscousFlux {
    None,
    Explicit,
    /// That of the implicit operator, whose nodal stress stands in `Flow::gradient`.
    Implicit,
}

/// What sound adds to the Rusanov speed: `speed`, but at most `rate` times the distance between the cells.
#[derive(Clone, Copy, Default)]
pub struct SoundDamping {
    pub speed: f64,
    pub rate: f64,
}

pub struct Flow<R: Real> {
    pub backend: Backend,
    pub problem: Arc<Problem>,
    pub grid: Grid<R>,
    pub reconstruction: Reconstruction,
    pub momentum: State<V2<R>>,
    /// The pressure's mean over the last step, less the reference pressure.
    pub pressure: State<R>,
    /// The same at the end of the step.
    pub end_pressure: State<R>,
    /// At constant density, the momentum's own buffer.
    pub velocity: Buffer<V2<R>>,
    /// By node, at the time of the current stage; empty at constant density.
    pub density: Buffer<R>,
    /// The dual gradient of the velocity.
    pub gradient: Buffer<M2<R>>,
    pub rim: Rim<R>,
    /// The flux of momentum through each edge, from left to right.
    pub flux: Buffer<V2<R>>,
    /// By cell, per unit mass; empty if there is none.
    pub force: Buffer<V2<R>>,
    source: Buffer<V2<R>>,
    /// By cell, (1/|ω_c|) Σ_e l/d: times a diffusivity, the inverse of the longest explicit step.
    pub conductivity: Buffer<R>,
    /// 1 at nodes where the mass balance holds, 0 where an outflow fixes the pressure instead.
    pub constrained: Buffer<u32>,
}

impl<R: Real> Flow<R> {
    pub fn new(backend: &Backend, problem: &Arc<Problem>) -> Self {
        let (grid, case, speed) = (
            Grid::new(backend, problem),
            &problem.case,
            problem.units.speed,
        );
        let kind = |edge| match problem.condition(edge).kind {
            BoundaryKind::Wall | BoundaryKind::Inflow => rim::GIVEN,
            BoundaryKind::Slip => rim::NORMAL_GIVEN,
            BoundaryKind::Outflow => rim::FREE,
        };
        let kinds: Vec<_> = (0..grid.boundary_edges).map(kind).collect();
        let momentum = State::new(backend, "momentum", grid.cells, speed);
        let compressible = problem.is_compressible();
        let conductivity: Vec<R> = (0..grid.cells)
            .into_par_iter()
            .map(|cell| R::of(problem.conductivity(cell)))
            .collect();
        Self {
            backend: backend.clone(),
            problem: problem.clone(),
            reconstruction: Reconstruction {
                second_order: case.scheme.order == Order::Second,
                limiter: case.scheme.limiter,
            },
            pressure: State::new(backend, "mean_pressure", grid.nodes, speed * speed),
            end_pressure: State::new(backend, "pressure", grid.nodes, speed * speed),
            velocity: if compressible {
                backend.zeros(grid.cells)
            } else {
                momentum.value.clone()
            },
            momentum,
            density: backend.zeros(if compressible { grid.nodes } else { 0 }),
            gradient: backend.zeros(grid.nodes),
            rim: Rim::new(backend, problem, &kinds, 1, true),
            flux: backend.zeros(grid.edges()),
            force: backend.zeros(if case.physics.force.is_some() {
                grid.cells
            } else {
                0
            }),
            source: backend.zeros(grid.cells),
            conductivity: backend.upload(&conductivity),
            constrained: backend.upload(
                &problem
                    .fixed
                    .iter()
                    .map(|&fixed| u32::from(!fixed))
                    .collect::<Vec<_>>(),
            ),
            grid,
        }
    }

    pub fn states(&self) -> Vec<State<R>> {
        vec![
            self.momentum.flat(),
            self.pressure.clone(),
            self.end_pressure.clone(),
        ]
    }

    /// Finds the velocity's gradient and its values on the boundary.
    pub fn find_gradient(&self) {
        self.rim
            .gradient(&self.grid, &self.velocity, 1.0, &self.gradient);
        self.rim.find_states(
            &self.grid,
            &self.velocity,
            1.0,
            &self.gradient,
            self.reconstruction,
        );
    }

    pub fn find_source(&self) {
        let Self {
            grid,
            force,
            density,
            source,
            ..
        } = self;
        let (forced, compressible) = (!force.is_empty(), self.problem.is_compressible());
        self.backend.run(MomentumSource {
            grid,
            pressure: &self.pressure.value,
            force,
            density,
            source,
            forced,
            compressible,
        });
    }

    pub fn find_interior_flux(&self, viscous: ViscousFlux, sound: SoundDamping) {
        let Self {
            grid,
            velocity,
            gradient,
            density,
            flux,
            problem,
            ..
        } = self;
        self.backend.run(EdgeFlux {
            grid,
            velocity,
            gradient,
            density,
            flux,
            viscosity: problem.viscosity(),
            base_factor: problem.traits.speed_factor,
            slowness_squared: problem.slowness_squared(),
            second_order: self.reconstruction.second_order,
            limiter: self.reconstruction.limiter,
            sound_speed: sound.speed,
            sound_rate: sound.rate,
            viscous: viscous == ViscousFlux::Explicit && problem.viscosity() > 0.0,
            compressible: problem.is_compressible(),
        });
    }

    pub fn find_boundary_flux(&self, viscous: ViscousFlux) {
        let Self {
            grid,
            rim,
            density,
            flux,
            problem,
            ..
        } = self;
        if grid.boundary_edges > 0 {
            self.backend.run(BoundaryFlux {
                grid,
                rim_edges: &rim.edges,
                states: &rim.states,
                tensors: &self.gradient,
                density,
                flux,
                viscosity: if viscous == ViscousFlux::None {
                    0.0
                } else {
                    problem.viscosity()
                },
                base_factor: problem.traits.speed_factor,
                slowness_squared: problem.slowness_squared(),
                second_order: self.reconstruction.second_order,
                compressible: problem.is_compressible(),
                strained: viscous == ViscousFlux::Implicit,
            });
        }
    }

    /// momentum += pull · (old − momentum) + span · rate, with the rate from the fluxes and the source.
    pub fn advance(&self, momentum: &Buffer<V2<R>>, old: &Buffer<V2<R>>, pull: f64, span: f64) {
        let Self {
            grid, flux, source, ..
        } = self;
        self.backend.run(AdvanceMomentum {
            grid,
            flux,
            source,
            old,
            momentum,
            pull,
            span,
        });
    }
}
