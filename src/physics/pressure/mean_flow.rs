//! Holds the mean velocity of a periodic domain, by a uniform force. Twin: `shaders/physics/pressure/mean_flow.wgsl`.
//!
//! The force is to the mean velocity what the pressure is to the divergence. After each projection, the
//! flow gains as much as it lacks of the flow that a uniform force causes, which is free of divergence.

use crate::Result;
use crate::backend::{Buffer, Real, Reduction, V2, kernel, reduce, totals};
use crate::fv::{Grid, GridView, Monitor, Projection};
use crate::linear::AddScaled;
use crate::physics::flow::Flow;
use glam::{DMat2, DVec2};

/// A direction is blocked if a force along it moves less than this share of what it would in the open.
const BLOCKED: f64 = 1e-6;

/// What a unit impulse along one periodic direction does.
struct UnitImpulse<R: Real> {
    axis: usize,
    direction: Buffer<V2<R>>,
    velocity: Buffer<V2<R>>,
    /// The impulse of the pressure that turns the flow round obstacles.
    potential: Buffer<R>,
}

pub struct MeanFlow<R: Real> {
    unit_impulses: Vec<UnitImpulse<R>>,
    /// From the mean velocity that is lacking to the impulse that gives it.
    impulse_by_velocity: DMat2,
    monitor: Monitor<R, MomentumTotals>,
}

impl<R: Real> MeanFlow<R> {
    /// `None` unless the case gives a mean velocity. `weights` are those of the projection.
    pub fn new(
        flow: &Flow<R>,
        projection: &mut Projection<R>,
        weights: &[f64],
    ) -> Result<Option<Self>> {
        if !flow.is_driven() {
            return Ok(None);
        }
        let grid = &flow.grid;
        let case = &flow.problem.case;
        let backend = &flow.grid.backend;
        let mut unit_impulses = Vec::new();
        let mut means = DMat2::IDENTITY;
        let mut monitor = Monitor::new(backend);
        let periodic = |vector| DVec2::select(case.mesh.periodic.into(), vector, DVec2::ZERO);
        for axis in (0..2).filter(|&axis| case.mesh.periodic[axis]) {
            let direction = DVec2::AXES[axis];
            let pushed: Vec<_> = (0..grid.cells)
                .map(|cell| V2::of(direction * *weights.get(cell).unwrap_or(&1.0)))
                .collect();
            let mut velocity = backend.upload(&pushed);
            let potential = projection.split_off_potential(grid, &mut velocity)?;
            *means.col_mut(axis) = periodic(mean(grid, &mut monitor, &velocity)?);
            unit_impulses.push(UnitImpulse {
                axis,
                direction: backend.upload(&[V2::of(direction)]),
                velocity,
                potential,
            });
        }
        // The determinant over the trace is about the lesser eigenvalue.
        if means.determinant()
            < BLOCKED.max(R::TOLERANCE.sqrt()) * (means.x_axis.x + means.y_axis.y)
        {
            return Err(case.error(
                "physics.mean_velocity",
                "walls block the way along a periodic direction",
            ));
        }
        Ok(Some(Self {
            unit_impulses,
            impulse_by_velocity: means.inverse(),
            monitor,
        }))
    }

    /// Gives the flow the mean velocity of `time`. The force and the pressure gain `rate` times their
    /// impulses, and the pressure at the step's end `extrapolation` more of that.
    pub fn hold(
        &mut self,
        flow: &mut Flow<R>,
        time: f64,
        rate: f64,
        extrapolation: f64,
    ) -> Result<()> {
        let grid = &flow.grid;
        let lack =
            flow.problem.mean_velocity(time) - mean(grid, &mut self.monitor, &flow.momentum.value)?;
        let impulses = self.impulse_by_velocity * lack;
        for unit in &self.unit_impulses {
            let add = |input: &Buffer<R>, factor: f64, out: &mut Buffer<R>| {
                grid.run(AddScaled {
                    input,
                    out,
                    factor: factor * impulses[unit.axis],
                });
            };
            add(&unit.velocity.cast(), 1.0, &mut flow.momentum.value.cast());
            add(
                &unit.direction.cast(),
                rate,
                &mut flow.driving_force.value.cast(),
            );
            add(&unit.potential, rate, &mut flow.mean_pressure.value);
            add(
                &unit.potential,
                rate * (1.0 + extrapolation),
                &mut flow.end_pressure.value,
            );
        }
        Ok(())
    }
}

fn mean<R: Real>(
    grid: &Grid<R>,
    monitor: &mut Monitor<R, MomentumTotals>,
    field: &Buffer<V2<R>>,
) -> Result<DVec2> {
    monitor.measure(
        &grid.backend,
        MeasureMomentum {
            grid,
            field: &field.first(grid.own_cells),
        },
    );
    let totals = monitor.totals(&grid.backend.read_together(vec![monitor.range()])?);
    Ok(DVec2::new(totals.along_x, totals.along_y) / grid.metrics.area)
}

totals! {
    struct MomentumTotals {
        sums {
            along_x,
            along_y,
        }
        maxima {}
    }
}

kernel! {
    /// Σ |ω_c| u.
    Reduce MeasureMomentum<R> / MeasureMomentumArgs = measure_momentum in ["fv/grid/geometry", "physics/pressure/mean_flow"];
    for |k| k.field.len();
    on grid: geometry;
    read: field: V2<R>;
    totals: MomentumTotals;
}

fn measure_momentum<R: Real>(k: MeasureMomentumArgs<R>) -> Reduction<R> {
    reduce(k.field, move |cell, &value| {
        let part = value * k.grid.volume(cell);
        MomentumTotals {
            along_x: part.x,
            along_y: part.y,
        }
        .terms()
    })
}
