//! What flow about an axis adds to plane flow. Twins: `shaders/physics/flow/axisymmetry.wgsl`.
//!
//! With w the weight of the radius, w u has no divergence in the plane, so its stream function gives the
//! volume fluxes. The fluxes of momentum are found as in the plane, and then weighted.

use crate::backend::{Buffer, Real, V2, each, kernel, v2};
use crate::fv::{BoundaryClosure, CellField, Condition, FreeComponents, Grid, GridView};
use crate::problem::Problem;
use glam::DVec2;

pub struct Axisymmetry<R: Real> {
    /// w u. The trace of its gradient is w div u.
    pub weighted_velocity: CellField<R>,
    /// By edge; zero on the axis.
    edge_weights: Buffer<R>,
    /// By edge, l u · n: the volume flux over the weight.
    pub rates: Buffer<R>,
}

impl<R: Real> Axisymmetry<R> {
    /// `None` in plane flow. `conditions` are the velocity's on each boundary edge.
    pub fn new(grid: &Grid<R>, problem: &Problem, conditions: &[Condition]) -> Option<Self> {
        let (backend, metrics) = (&grid.backend, &grid.metrics);
        metrics.revolution.as_ref()?;
        let mut weights = vec![R::zero(); grid.edges()];
        let mut conditions = conditions.to_vec();
        for (side, signed_edge) in metrics.number_edges().0.into_iter().enumerate() {
            weights[signed_edge as usize / 2] = R::of(metrics.side_weight(side / 3, side % 3));
        }
        for edge in (0..grid.boundary_edges).filter(|&edge| problem.condition(edge).role.is_axis) {
            weights[grid.interior_edges + edge] = R::zero();
            conditions[edge] = Condition::Dirichlet;
        }
        let boundary = BoundaryClosure::new(grid, &conditions, 1, FreeComponents::Extrapolated);
        Some(Self {
            weighted_velocity: CellField::new(
                grid,
                backend.zeros(grid.cells),
                boundary,
                problem.reconstruction(),
            ),
            edge_weights: backend.upload(&weights),
            rates: backend.zeros(grid.edges()),
        })
    }

    /// Takes the velocity's moments on each boundary edge.
    pub fn prescribe(&mut self, grid: &Grid<R>, velocities: &[[DVec2; 2]]) {
        let weighted = |(edge, &moments)| grid.metrics.weighted_moments(edge, moments);
        let values: Vec<_> = velocities.iter().enumerate().map(weighted).collect();
        self.weighted_velocity.boundary.prescribe(grid, &values);
    }

    /// Finds w u and its gradient.
    pub fn weigh_velocity(&mut self, grid: &Grid<R>, velocity: &Buffer<V2<R>>) {
        let field = &mut self.weighted_velocity;
        grid.run(WeighCells {
            grid,
            field: velocity,
            out: &mut field.values,
        });
        field
            .boundary
            .find_gradient(grid, &field.values, 1.0, &mut field.gradient);
    }

    pub fn find_rates(&mut self, grid: &Grid<R>, volume_flux: &Buffer<R>) {
        grid.run(EdgeRates {
            volume_flux,
            edge_weights: &self.edge_weights,
            rates: &mut self.rates,
        });
    }

    /// Makes the fluxes of momentum in the plane those through the rings that the edges sweep.
    pub fn weigh_fluxes(&self, grid: &Grid<R>, flux: &mut Buffer<V2<R>>) {
        grid.run(WeighFluxes {
            edge_weights: &self.edge_weights,
            flux: &mut flux.first(grid.edges()),
        });
    }
}

/// Adds the hoop stress to the source of momentum. `varying_viscosity` is by node, or empty.
pub fn add_hoop_stress<R: Real>(
    grid: &Grid<R>,
    viscosity: f64,
    varying_viscosity: &Buffer<R>,
    velocity: &Buffer<V2<R>>,
    source: &mut Buffer<V2<R>>,
) {
    if let Some(revolution) = grid.metrics.revolution.as_ref().filter(|_| viscosity > 0.0) {
        grid.run(HoopStress {
            grid,
            velocity,
            varying_viscosity,
            source,
            viscosity,
            mean_radius: revolution.mean_radius * grid.metrics.scale,
            varies: !varying_viscosity.is_empty(),
        });
    }
}

kernel! {
    /// out = w · field.
    Map WeighCells<R> / WeighCellsArgs = weigh_cells in ["fv/grid/geometry", "physics/flow/axisymmetry"];
    for |k| k.out.len();
    on grid: geometry;
    read: field: V2<R>;
    write: out: V2<R>;
}

fn weigh_cells<R: Real>(k: WeighCellsArgs<R>) {
    each((k.out, k.field), move |cell, (out, &value)| {
        *out = k.grid.weighted(cell, value)
    });
}

kernel! {
    /// rates = volume flux / w, or zero on the axis.
    Map EdgeRates<R> / EdgeRatesArgs = edge_rates in ["physics/flow/axisymmetry"];
    for |k| k.rates.len();
    read: volume_flux: R, edge_weights: R;
    write: rates: R;
}

fn edge_rates<R: Real>(k: EdgeRatesArgs<R>) {
    each(
        (k.rates, k.volume_flux, k.edge_weights),
        |_, (rate, &flux, &weight)| {
            *rate = if weight > R::zero() {
                flux / weight
            } else {
                R::zero()
            };
        },
    );
}

kernel! {
    /// flux ×= w.
    Map WeighFluxes<R> / WeighFluxesArgs = weigh_fluxes in ["physics/flow/axisymmetry"];
    for |k| k.flux.len();
    read: edge_weights: R;
    write: flux: V2<R>;
}

fn weigh_fluxes<R: Real>(k: WeighFluxesArgs<R>) {
    each((k.flux, k.edge_weights), |_, (flux, &weight)| {
        *flux = *flux * weight
    });
}

kernel! {
    /// The radial source loses (ν + 2 ν_t) v / r². The varying part ν_t counts twice, since its stress has ∇uᵀ.
    Map HoopStress<R> / HoopStressArgs = hoop_stress in ["fv/grid/geometry", "fv/grid/edges", "physics/flow/axisymmetry"];
    for |k| k.source.len();
    on grid: geometry, connectivity;
    read: velocity: V2<R>, varying_viscosity: R;
    write: source: V2<R>;
    values: viscosity, mean_radius;
    constants: varies: bool;
}

fn hoop_stress<R: Real>(k: HoopStressArgs<R>) {
    each((k.source, k.velocity), move |cell, (source, velocity)| {
        let radius = k.grid.weighted(cell, k.mean_radius);
        let mut viscosity = k.viscosity;
        if k.varies {
            viscosity += k.grid.cell_mean(cell, k.varying_viscosity) * R::of(2.0);
        }
        *source = *source - v2(R::zero(), viscosity * velocity.y / (radius * radius));
    });
}
