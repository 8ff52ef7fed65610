//! The least that a transported field needs, as a pattern to copy; only the tests build it.
//! Twins: `shaders/physics/transport/example.wgsl`.
//!
//! It is a dye on the nodes of a closed domain, c_t + div(c u) = 0, with first-order upwinding.

use super::equation::{Declaration, Transport, TransportBuilder};
use crate::backend::{Buffer, Real, V2, each, kernel};
use crate::fv::{Grid, GridView, Sampled, SampledField, StageWeights, State, TransportedField};
use crate::mesh::Mesh;
use crate::physics::flow::Flow;
use crate::physics::initial_field::InitialField;
use crate::physics::momentum::FluidFlux;
use crate::physics::part::{Field, Location, Observable};
use crate::problem::Properties;
use crate::{Case, Result};

/// A real field has keys in the case file. This one is in every case that has this `name`.
pub const CASE_NAME: &str = "example-field";

const FIELD: InitialField = InitialField::new("dye", Location::Points, 1);

pub fn declaration<R: Real>() -> Declaration<R> {
    Declaration {
        field: FIELD,
        is_in: |case| case.name == CASE_NAME,
        from_formulas: |_, mesh| {
            let dyed: Vec<f64> = mesh.points.iter().map(|at| f64::from(at.x < 0.5)).collect();
            Ok(mesh.node_means(&dyed, 1))
        },
        declare,
    }
}

fn declare<R: Real>(
    _: &Case,
    _: &Mesh,
    initial: Vec<f64>,
    _: &mut Properties,
) -> TransportBuilder<R> {
    Box::new(move |setup| {
        let Grid {
            backend,
            metrics,
            nodes,
            ..
        } = &setup.flow.grid;
        let mut state = State::new(
            backend,
            FIELD.state,
            &metrics.mesh.node_distribution,
            1,
            1.0,
        );
        backend.write(
            &mut state.value,
            &Vec::from_iter(initial.into_iter().map(R::of)),
        );
        Ok(Box::new(Dye {
            state,
            rate: backend.zeros(*nodes),
        }))
    })
}

struct Dye<R: Real> {
    state: State<R>,
    rate: Buffer<R>,
}

impl<R: Real> TransportedField<R> for Dye<R> {
    fn state(&self) -> State<R> {
        self.state.clone()
    }

    fn reconstruct(&mut self, grid: &Grid<R>, _: &Buffer<V2<R>>) {
        grid.node_halo.exchange(&self.state.value);
    }

    fn advance(&mut self, grid: &Grid<R>, weights: StageWeights) {
        grid.run(AdvanceDye {
            rate: &self.rate,
            old: &self.state.old,
            dye: &mut self.state.value,
            old_weight: weights.old_weight,
            stage_step: weights.stage_step,
        });
    }
}

impl<R: Real> Transport<R> for Dye<R> {
    fn field(&self) -> &dyn TransportedField<R> {
        self
    }

    fn field_mut(&mut self) -> &mut dyn TransportedField<R> {
        self
    }

    fn find_interior_flux(&mut self, flow: &Flow<R>, _: Option<FluidFlux>, _: &mut Buffer<V2<R>>) {
        flow.grid.run(DyeRate {
            grid: &flow.grid,
            velocity: &flow.velocity.values,
            dye: &self.state.value,
            rate: &mut self.rate,
        });
    }
}

impl<R: Real> Observable<R> for Dye<R> {
    fn probed(&self, _: &Flow<R>) -> Vec<SampledField<R>> {
        vec![SampledField {
            source: Sampled::Nodes(self.state.value.clone()),
            mean: "mean_dye",
            components: vec![("dye", 0.0)],
            unit: 1.0,
        }]
    }

    fn fields(&self, flow: &Flow<R>) -> Result<Vec<Field>> {
        Ok(vec![Field::read::<R, _>(
            &flow.grid.backend,
            FIELD.name,
            Location::Points,
            &self.state.value,
            1.0,
        )?])
    }
}

kernel! {
    /// −(1/|ω_p|) Σ q c_upwind, with q = u · (∇ψ_j − ∇ψ_p) |ω_c| / 3 from node p to its neighbour j.
    Map DyeRate<R> / DyeRateArgs = dye_rate in ["fv/grid/geometry", "fv/grid/corners", "fv/grid/edges", "physics/transport/example"];
    for |k| k.rate.len();
    on grid: geometry, connectivity, node_corners, dual_area;
    read: velocity: V2<R>, dye: R;
    write: rate: R;
}

fn dye_rate<R: Real>(k: DyeRateArgs<R>) {
    each(k.rate, move |node, rate| {
        let outflow = k.grid.sum_over_cells(node, |cell, own| {
            let neighbours = k.grid.nodes(cell).into_iter().zip(k.grid.shape(cell).sides);
            neighbours.fold(R::zero(), |sum, (other, side)| {
                let q = k.velocity[cell].dot(own - side.normal()) * R::of(1.0 / 6.0);
                sum + q * k.dye[if q > R::zero() { node } else { other }]
            })
        });
        *rate = -outflow / k.grid.dual_area[node];
    });
}

kernel! {
    /// One Runge-Kutta stage.
    Map AdvanceDye<R> / AdvanceDyeArgs = advance_dye in ["physics/transport/example"];
    for |k| k.dye.len();
    read: rate: R, old: R;
    write: dye: R;
    values: old_weight, stage_step;
}

fn advance_dye<R: Real>(k: AdvanceDyeArgs<R>) {
    each(k.dye, move |node, dye| {
        *dye += (k.old[node] - *dye) * k.old_weight + k.rate[node] * k.stage_step
    });
}
