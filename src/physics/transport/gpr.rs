//! The incompressible elastic solid of Godunov, Peshkov and Romenski. Twins: `shaders/physics/transport/gpr.wgsl`.
//!
//! ```text
//! u_t + div(u ⊗ u + c_s² G dev G) + ∇p = ν Δu,    A_t + ∇(A u) = 0,    G = Aᵀ A,  A_33 = 1
//! ```
//!
//! The distortion is stored as A − I, so that f32 keeps small strains. The term u · curl A of the
//! full model is left out, since curl A starts at zero and stays there.

use super::equation::{Declaration, Transport, TransportBuilder};
use crate::backend::{
    Buffer, BufferRange, Items, M2, Number, ReadBack, Real, Reduction, Simd, V2, each, each_block,
    kernel, m2, reduce_blocks, totals, v2,
};
use crate::case::ModelKind;
use crate::fv::{
    BoundaryClosure, BoundaryRecord, Condition, Constrained, Constraint, FreeComponents, Grid,
    GridView, Monitor, Reconstruction, SampledField, TransportedField, barycentre,
};
use crate::mesh::{Mesh, near};
use crate::physics::flow::Flow;
use crate::physics::initial_field::{Allowed, InitialField};
use crate::physics::momentum::{FluidFlux, fluid_flux};
use crate::physics::part::{Fault, Field, Location, Measurements, Observable, Setup};
use crate::problem::{Properties, Sampler};
use crate::{Case, Result};
use glam::DVec2;

/// The identity, by rows.
const UNDEFORMED: [f64; 4] = [1.0, 0.0, 0.0, 1.0];

const FIELD: InitialField = InitialField {
    level: &UNDEFORMED,
    allowed: Some(Allowed {
        description: "a tensor with a positive determinant",
        holds: |a| a[0] * a[3] > a[1] * a[2],
    }),
    ..InitialField::new("distortion", Location::Cells, 4)
};

pub fn declaration<R: Real>() -> Declaration<R> {
    Declaration {
        field: FIELD,
        is_in: |case| case.physics.model == ModelKind::Gpr,
        from_formulas: initial_distortion,
        declare,
    }
}

/// The cell averages of A.
fn initial_distortion(case: &Case, mesh: &Mesh) -> Result<Vec<f64>> {
    let Some([first, second]) = &case.initial.distortion else {
        return Ok(UNDEFORMED.repeat(mesh.cell_count()));
    };
    let sampler = Sampler::initial(case, mesh, "initial.distortion");
    let first = sampler.cell_averages(first)?;
    let second = sampler.cell_averages(second)?;
    let inverted = mesh
        .own_cells()
        .find(|&cell| first[cell].perp_dot(second[cell]) <= 0.0);
    mesh.ranks().agree(inverted.map_or(Ok(()), |cell| {
        let cause = format!(
            "has no positive determinant {}",
            near(barycentre(mesh, cell))
        );
        Err(case.error(sampler.key, cause))
    }))?;
    Ok(first
        .iter()
        .zip(second)
        .flat_map(|(x, y)| [x.x, x.y, y.x, y.y])
        .collect())
}

fn declare<R: Real>(
    case: &Case,
    _: &Mesh,
    initial: Vec<f64>,
    properties: &mut Properties,
) -> TransportBuilder<R> {
    properties.add_waves(case.physics.shear_speed);
    Box::new(move |setup| Ok(Box::new(Gpr::new(setup, &initial)?)))
}

struct Gpr<R: Real> {
    field: Constrained<R>,
    shear_speed: f64,
    monitor: Monitor<R, DistortionTotals>,
}

impl<R: Real> Gpr<R> {
    fn new(setup: &mut Setup<R>, initial: &[f64]) -> Result<Self> {
        let Flow { problem, grid, .. } = &*setup.flow;
        let stored_row = |row: usize| {
            let rows = initial.chunks(4).map(|a| DVec2::from_slice(&a[2 * row..]));
            rows.map(|values| values - DVec2::AXES[row]).collect()
        };
        let rows = vec![stored_row(0), stored_row(1)];
        let boundary = BoundaryClosure::new(
            grid,
            &vec![Condition::ZeroGradient; grid.boundary_edges],
            2,
            FreeComponents::Extrapolated,
        );
        let mut field = Constrained::new(
            grid,
            FIELD.state,
            1.0,
            Constraint::Curl,
            boundary,
            problem.reconstruction(),
        );
        let is_clamped = |edge| {
            problem.condition(edge).role.is_no_slip && problem.condition(edge).velocity.is_none()
        };
        let removed = field.initialise(
            grid,
            &mut setup.pressure.projection,
            setup.workspace,
            rows,
            is_clamped,
        )?;
        let gpr = Self {
            field,
            shear_speed: problem.case.physics.shear_speed / problem.units.speed,
            monitor: Monitor::new(&grid.backend),
        };
        setup.note_projection("distortion", "curl", removed);
        Ok(gpr)
    }
}

impl<R: Real> Transport<R> for Gpr<R> {
    fn field(&self) -> &dyn TransportedField<R> {
        &self.field
    }

    fn field_mut(&mut self) -> &mut dyn TransportedField<R> {
        &mut self.field
    }

    fn finds_fluid_flux(&self) -> bool {
        true
    }

    fn find_interior_flux(
        &mut self,
        flow: &Flow<R>,
        fluid: Option<FluidFlux>,
        flux: &mut Buffer<V2<R>>,
    ) {
        let grid = &flow.grid;
        let u = &flow.velocity;
        let a = &mut self.field;
        let FluidFlux {
            viscosity,
            rusanov_factor,
        } = fluid.unwrap_or_default();
        grid.run(GprFlux {
            grid,
            velocity: &u.values,
            gradient: &u.gradient,
            field: &a.cells.values,
            field_gradient: &a.cells.gradient,
            flux,
            edge_scalar: &mut a.edge_scalar.cast(),
            shear_speed: self.shear_speed,
            viscosity,
            rusanov_factor,
            reconstruction: u.reconstruction,
            joint: fluid.is_some(),
            viscous: viscosity > 0.0,
        });
        if !u.reconstruction.second_order {
            grid.run(GprNodalFlux {
                grid,
                node_velocity: &a.node_velocity,
                node_field: &a.node_field.cast(),
                edge_scalar: &mut a.edge_scalar.cast(),
            });
        }
    }

    fn find_boundary_flux(
        &mut self,
        flow: &Flow<R>,
        states: &Buffer<M2<R>>,
        flux: &mut Buffer<V2<R>>,
    ) {
        flow.grid.run(GprBoundaryFlux {
            grid: &flow.grid,
            boundary_edges: &flow.velocity.boundary.edges,
            states,
            field_states: &self.field.cells.boundary_states,
            flux,
            edge_scalar: &mut self.field.edge_scalar.cast(),
            shear_speed: self.shear_speed,
        });
    }
}

impl<R: Real> Observable<R> for Gpr<R> {
    fn measure(&mut self, flow: &Flow<R>, wave_rate: &mut Buffer<R>) -> Vec<BufferRange<R>> {
        let grid = &flow.grid;
        let a = &self.field.state;
        self.monitor.measure(
            &grid.backend,
            MeasureGpr {
                grid,
                velocity: &flow.velocity.values,
                field: &a.value.cast(),
                old: &a.old.cast(),
                wave_rate,
                shear_speed: self.shear_speed,
            },
        );
        self.field.measure(grid);
        vec![self.monitor.range(), self.field.monitor.range()]
    }

    fn report(&mut self, _: &Flow<R>, read_back: &ReadBack<R>) -> Result<Measurements> {
        let cells = self.monitor.totals(read_back);
        let nodes = self.field.monitor.totals(read_back);
        let stiffness = self.shear_speed.powi(2);
        Ok(Measurements {
            columns: vec![
                ("curl_a", nodes.squared_error.sqrt()),
                ("min_det_a", 1.0 - cells.det_deficit),
                ("max_det_a", 1.0 + cells.det_excess),
            ],
            squared_size: cells.squared_distortion * stiffness,
            squared_change: cells.squared_change * stiffness,
            fault: (!cells.squared_distortion.is_finite())
                .then(|| Fault::new("the distortion is no longer finite")),
            ..Measurements::default()
        })
    }

    fn probed(&self, _: &Flow<R>) -> Vec<SampledField<R>> {
        let components = vec![("a11", 1.0), ("a12", 0.0), ("a21", 0.0), ("a22", 1.0)];
        vec![SampledField {
            source: (&self.field.cells).into(),
            mean: "mean_distortion",
            components,
            unit: 1.0,
        }]
    }

    fn fields(&self, flow: &Flow<R>) -> Result<Vec<Field>> {
        let stored = flow
            .grid
            .backend
            .read(&self.field.state.value.cast::<M2<R>>())?;
        let rows = || {
            stored
                .iter()
                .map(|a| (DVec2::X + a.x.wide(), DVec2::Y + a.y.wide()))
        };
        let curl = flow
            .grid
            .backend
            .read(&self.field.error.cast::<V2<R>>())?
            .into_iter();
        Ok(vec![
            Field::new(
                FIELD.name,
                Location::Cells,
                4,
                rows().flat_map(|(x, y)| [x.x, x.y, y.x, y.y]),
            ),
            Field::new(
                "det_a",
                Location::Cells,
                1,
                rows().map(|(x, y)| x.perp_dot(y)),
            ),
            Field::new(
                "curl_a",
                Location::Points,
                1,
                curl.map(|rows| rows.wide().length() / flow.problem.units.length),
            ),
        ])
    }
}

/// G − I, from A − I.
#[inline(always)]
fn elastic_strain<T: Number>(a: M2<T>) -> M2<T> {
    let shear = a.x.y + a.y.x;
    m2(v2(a.x.x + a.x.x, shear), v2(shear, a.y.y + a.y.y)) + a.x.outer(a.x) + a.y.outer(a.y)
}

/// G dev G n, from A − I.
#[inline(always)]
fn elastic_traction<R: Real, T: Number<Real = R>>(a: M2<T>, normal: V2<T>) -> V2<T> {
    let strain = elastic_strain(a);
    let deviator = strain.times(normal) - normal * (strain.trace() * R::of(1.0 / 3.0));
    deviator + strain.times(deviator)
}

/// A bound on the speed of shear waves: 4/3 c_s, and more as strain stiffens the solid.
#[inline(always)]
fn wave_speed<R: Real, T: Number<Real = R>>(a: M2<T>, shear_speed: R) -> T {
    (elastic_strain(a).trace() * R::of(0.5) + R::one()).at_least(R::one())
        * (R::of(4.0 / 3.0) * shear_speed)
}

kernel! {
    /// Adds the elastic flux of momentum on each interior edge, and at order 2 finds
    /// φ = {A u} − ½ s [[A]] n, with s = |u| + the wave speed.
    /// If `joint`, it finds the [`fluid_flux`] that it adds to.
    Map GprFlux<R> / GprFluxArgs = gpr_flux<Narrow>
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "physics/momentum/edge_values", "physics/fluid", "physics/momentum/fluid_flux", "physics/transport/joint_flux", "physics/transport/gpr"];
    for |k| k.grid.interior_edges;
    on grid: geometry, connectivity;
    read: velocity: V2<R>, gradient: M2<R>, field: V2<R>, field_gradient: M2<R>;
    write: flux: V2<R>, edge_scalar: V2<R>;
    values: shear_speed, viscosity, rusanov_factor;
    constants: reconstruction: Reconstruction, joint: bool, viscous: bool;
}

fn gpr_flux<R: Real, S: Simd>(simd: S, k: GprFluxArgs<R>) {
    let half = R::of(0.5);
    let with = k.reconstruction;
    each_block(
        simd,
        (&mut k.flux[..k.grid.interior_edges()], k.edge_scalar),
        #[inline(always)]
        move |edges, (flux, phi)| {
            let edge = k.grid.edge(edges);
            let u = with.on_edge(&k.grid, &edge, k.velocity, k.gradient);
            let viscosity = k.viscous.then_some(k.viscosity);
            let fluid = match k.joint {
                true => fluid_flux(
                    &edge,
                    &u,
                    None,
                    k.rusanov_factor,
                    viscosity,
                    with.second_order,
                ),
                false => edges.own(flux),
            };
            let first = with.row_on_edge::<_, _, 2>(&k.grid, &edge, k.field, k.field_gradient, 0);
            let second = with.row_on_edge::<_, _, 2>(&k.grid, &edge, k.field, k.field_gradient, 1);
            let left = m2(first.left, second.left);
            let right = m2(first.right, second.right);
            let length = edge.normal.length();
            let speed = wave_speed(left, k.shear_speed).larger(wave_speed(right, k.shear_speed));
            let stress = (elastic_traction(left, edge.normal)
                + elastic_traction(right, edge.normal))
                * (k.shear_speed * k.shear_speed);
            edges.put(
                flux,
                fluid + (stress - (u.right - u.left) * (speed * length)) * half,
            );
            if with.second_order {
                let speed = speed + u.left.dot(u.left).larger(u.right.dot(u.right)).sqrt();
                let carried = u.left + left.times(u.left) + u.right + right.times(u.right);
                edges.put(
                    phi,
                    (carried - (right - left).times(edge.normal) * (speed / length)) * half,
                );
            }
        },
    );
}

kernel! {
    /// The paper's update: φ is the mean of A_p u_p at the two ends of each interior edge.
    Map GprNodalFlux<R> / GprNodalFluxArgs = gpr_nodal_flux in ["fv/grid/geometry", "fv/grid/edges", "physics/transport/gpr"];
    for |k| k.grid.interior_edges;
    on grid: geometry, connectivity;
    read: node_velocity: V2<R>, node_field: M2<R>;
    write: edge_scalar: V2<R>;
}

fn gpr_nodal_flux<R: Real>(k: GprNodalFluxArgs<R>) {
    each(
        &mut k.edge_scalar[..k.grid.interior_edges()],
        move |index, phi| {
            let edge = k.grid.edge(index);
            let (u, a) = (edge.at_ends(k.node_velocity), edge.at_ends(k.node_field));
            let carried = |end: usize| u[end] + a[end].times(u[end]);
            *phi = (carried(0) + carried(1)) * R::of(0.5);
        },
    );
}

kernel! {
    /// The elastic flux and φ on boundary edges, with the boundary's velocity. A slip wall bears no shear: the
    /// solid slides along it by the wave that releases its shear stress.
    Map GprBoundaryFlux<R> / GprBoundaryFluxArgs = gpr_boundary_flux in ["fv/grid/geometry", "fv/cells/conditions", "physics/transport/gpr"];
    for |k| k.grid.boundary_edges;
    on grid: geometry;
    read: boundary_edges: BoundaryRecord, states: M2<R>, field_states: M2<R>;
    write: flux: V2<R>, edge_scalar: V2<R>;
    values: shear_speed;
}

fn gpr_boundary_flux<R: Real>(k: GprBoundaryFluxArgs<R>) {
    let first = k.grid.interior_edges();
    each(
        (&mut k.flux[first..], &mut k.edge_scalar[first..]),
        move |index, (flux, phi)| {
            let edge = k.boundary_edges[index];
            let normal = k.grid.side(edge.side).along.normal();
            let M2 { x: inner, y: outer } = k.states[index];
            let a = m2(k.field_states[2 * index].x, k.field_states[2 * index + 1].x);
            let stress = elastic_traction(a, normal) * (k.shear_speed * k.shear_speed);
            let supported = edge.condition().prescribed_part(normal, stress);
            let impedance = wave_speed(a, k.shear_speed) * normal.length();
            *flux = *flux + supported - (outer - inner) * impedance;
            let sliding = outer + (stress - supported) * impedance.recip();
            *phi = sliding + a.times(sliding);
        },
    );
}

totals! {
    struct DistortionTotals {
        sums {
            /// |A − I|².
            squared_distortion,
            squared_change,
        }
        maxima {
            /// 1 − det A.
            det_deficit,
            /// det A − 1.
            det_excess,
        }
    }
}

kernel! {
    /// Adds the shear waves to each cell's Σ l s / 2|ω_c|.
    Reduce MeasureGpr<R> / MeasureGprArgs = measure_gpr<Wide> in ["fv/grid/geometry", "physics/transport/gpr"];
    for |k| k.wave_rate.len();
    on grid: geometry;
    read: velocity: V2<R>, field: M2<R>, old: M2<R>;
    write: wave_rate: R;
    values: shear_speed;
    totals: DistortionTotals;
}

fn measure_gpr<R: Real, S: Simd>(simd: S, k: MeasureGprArgs<R>) -> Reduction<R> {
    reduce_blocks(
        simd,
        k.wave_rate,
        #[inline(always)]
        move |cells, rate| {
            let shape = k.grid.shape(cells);
            let a = cells.get(k.field);
            let area = shape.area();
            let growth = a.trace() + a.x.perp_dot(a.y);
            let speeds =
                shape.isotropic_speed_sum(cells.get(k.velocity), wave_speed(a, k.shear_speed));
            cells.put(rate, cells.own(rate) + speeds / (area + area));
            DistortionTotals {
                squared_distortion: area * a.norm_squared(),
                squared_change: area * (a - cells.get(k.old)).norm_squared(),
                det_deficit: -growth,
                det_excess: growth,
            }
            .terms()
        },
    )
}
