//! Incompressible magnetohydrodynamics. Twins: `shaders/physics/transport/mhd.wgsl`.
//!
//! ```text
//! u_t + div(u ⊗ u − B ⊗ B + ½ B² I) + ∇p = ν Δu,    B_t + curl E = 0,    E = −u × B + η curl B
//! ```
//!
//! B is stored over √ρ, as a speed.

use super::equation::{Declaration, Transport, TransportBuilder};
use super::initial_magnetic_field::{
    check_earlier_normal_field, initial_field, initial_normal_field, unit,
};
use crate::backend::{
    Buffer, BufferRange, Items, M2, Number, ReadBack, Real, Reduction, Simd, V2, each, each_block,
    kernel, reduce_blocks, totals,
};
use crate::case::{ModelKind, Order};
use crate::fv::{
    BoundaryClosure, BoundaryRecord, Condition, Constrained, Constraint, DiffusionStage,
    EdgeDiffusion, EdgePotential, FreeComponents, Grid, GridView, Monitor, PseudoStep,
    Reconstruction, SampledField, TransportedField,
};
use crate::mesh::Mesh;
use crate::parallel::Distribution;
use crate::physics::flow::Flow;
use crate::physics::initial_field::InitialField;
use crate::physics::momentum::{FluidFlux, Resistance, fluid_flux};
use crate::physics::part::{ExactField, Fault, Field, Location, Measurements, Observable, Setup};
use crate::problem::{PrescribedVector, Properties, Sampler, prescribed, size_over_run};
use crate::{Case, Result};
use glam::DVec2;

const MAGNETIC_FIELD: PrescribedVector = PrescribedVector {
    key: "magnetic_field",
    formula: |boundary| boundary.magnetic_field.as_ref(),
    unit,
    // Its waves have the speed |B| on every side. In an equilateral cell, Σ l |B| is up to √3 times Σ l |B · n|.
    speed_factor: 1.75,
    rate_by_square: f64::INFINITY,
};
/// Resistivity damps out Alfvén waves shorter than η / |B|. Where cells are this many times smaller,
/// Rusanov's speed falls with their size; at the full |B| it would swamp a liquid metal's viscosity.
const ALFVEN_DAMPING: f64 = 10.0;
/// Σ l d over |ω_c| is about 4, and half as much again beside larger cells.
const SIDES_BY_AREA: f64 = 6.0;
/// A normal field that changes by less than this along an edge, in the solver's units, is uniform.
const UNIFORM: f64 = 1e-6;
/// Conductors have the same E if it differs by less than this share of the largest |u| |B|.
const SAME_ELECTRIC_FIELD: f64 = 1e-4;

const FIELD: InitialField = InitialField {
    unit: f64::sqrt,
    ..InitialField::new("magnetic_field", Location::Cells, 2)
};

pub fn declaration<R: Real>() -> Declaration<R> {
    Declaration {
        field: FIELD,
        is_in: |case| case.physics.model == ModelKind::Mhd,
        from_formulas: |case, mesh| Ok(bytemuck::cast_slice(&initial_field(case, mesh)?).to_vec()),
        declare,
    }
}

fn declare<R: Real>(
    case: &Case,
    mesh: &Mesh,
    initial: Vec<f64>,
    properties: &mut Properties,
) -> TransportBuilder<R> {
    let on_boundary = mesh
        .boundary_edges
        .iter()
        .enumerate()
        .filter_map(|(edge, boundary_edge)| {
            let formula = case.boundaries[boundary_edge.condition as usize]
                .magnetic_field
                .as_ref()?;
            Some(size_over_run(case, formula, mesh.edge_ends(edge)[0]))
        });
    let initial: Vec<DVec2> = initial.chunks(2).map(DVec2::from_slice).collect();
    let strongest = initial
        .iter()
        .map(|value| value.length())
        .chain(on_boundary)
        .fold(0.0, f64::max);
    properties.add_waves(mesh.ranks().max(strongest) / case.physics.density.sqrt());
    properties.diffusivity = properties.diffusivity.max(case.physics.resistivity);
    properties.prescribed.push(match case.scheme.order {
        Order::First => MAGNETIC_FIELD,
        Order::Second => PrescribedVector {
            rate_by_square: 0.5 * SIDES_BY_AREA * ALFVEN_DAMPING / case.physics.resistivity,
            ..MAGNETIC_FIELD
        },
    });
    Box::new(|setup| Ok(Box::new(Mhd::new(setup, initial)?)))
}

struct Mhd<R: Real> {
    field: Constrained<R>,
    resistivity: f64,
    /// Made when a step first needs it.
    diffusion: Option<EdgeDiffusion<R>>,
    /// For the steady solver.
    potential: Option<EdgePotential<R>>,
    /// The edges of perfect conductors, each with the normal field that is frozen into it.
    conductors: Vec<(usize, [DVec2; 2])>,
    monitor: Monitor<R, MagneticTotals>,
}

impl<R: Real> Mhd<R> {
    fn new(setup: &mut Setup<R>, mut initial: Vec<DVec2>) -> Result<Self> {
        let (problem, grid) = (&setup.flow.problem, &setup.flow.grid);
        let condition = |edge| match problem.condition(edge) {
            boundary if boundary.role.is_outlet => Condition::ZeroGradient,
            boundary if boundary.magnetic_field.is_some() => Condition::Dirichlet,
            _ => Condition::Slip,
        };
        let conditions: Vec<_> = (0..grid.boundary_edges).map(condition).collect();
        let conducting = (0..conditions.len()).filter(|&edge| conditions[edge] == Condition::Slip);
        let conductors: Vec<_> = conducting
            .map(|edge| (edge, initial_normal_field(problem, edge)))
            .collect();
        let mut sealed: Vec<bool> = conditions
            .iter()
            .map(|&condition| condition == Condition::Slip)
            .collect();
        for &(edge, [a, b]) in &conductors {
            let boundary = problem.condition(edge);
            if !(a + b).is_finite() {
                return Err(Sampler::initial(&problem.case, &problem.mesh, "initial")
                    .refuse(problem.mesh.edge_ends(edge)[0]));
            } else if boundary.velocity.is_some() && a.distance(b) > UNIFORM {
                let cause = "a moving conductor would carry along the normal magnetic field, which varies on it; \
                             that is not modelled, so give this wall a magnetic_field";
                return Err(problem
                    .case
                    .error(&format!("boundaries.{}", boundary.name), cause));
            }
            sealed[edge] = boundary.velocity.is_none();
        }
        if problem.case.initial.given.get(FIELD.name).is_some() {
            check_earlier_normal_field(problem, &conductors, &initial)?;
        }

        let boundary = BoundaryClosure::new(grid, &conditions, 1, FreeComponents::Natural);
        let mut field = Constrained::new(
            grid,
            FIELD.state,
            problem.units.speed,
            Constraint::Divergence,
            boundary,
            problem.reconstruction(),
        );
        initial
            .iter_mut()
            .for_each(|value| *value /= unit(&problem.units));
        let strongest = initial
            .iter()
            .map(|value| value.length())
            .fold(0.0, f64::max);
        let removed = field.initialise(
            grid,
            &mut setup.pressure.projection,
            setup.workspace,
            vec![initial],
            |edge| sealed[edge],
        )?;
        // At an inlet, E depends on the field along it.
        let walls = (conductors.iter().map(|&(edge, _)| edge))
            .filter(|&edge| !problem.condition(edge).is_open());
        let velocities = prescribed::velocities(problem, problem.start())?;
        let speed = (velocities.as_flattened().iter()).fold(0.0, |most, u| u.length().max(most));
        let resolution = SAME_ELECTRIC_FIELD * speed * problem.mesh.ranks().max(strongest);
        let mhd = Self {
            potential: (problem.case.time.is_direct_steady())
                .then(|| EdgePotential::new(grid, walls, resolution)),
            field,
            resistivity: problem.case.physics.resistivity / problem.units.diffusivity(),
            diffusion: None,
            conductors,
            monitor: Monitor::new(&grid.backend),
        };
        setup.note_projection("magnetic field", "divergence", removed);
        Ok(mhd)
    }

    /// [`ALFVEN_DAMPING`] over η; without resistivity, as large as f32 can work with.
    fn conductivity(&self) -> f64 {
        (ALFVEN_DAMPING / self.resistivity).min(1e25)
    }
}

impl<R: Real> Transport<R> for Mhd<R> {
    fn field(&self) -> &dyn TransportedField<R> {
        &self.field
    }

    fn field_mut(&mut self) -> &mut dyn TransportedField<R> {
        &mut self.field
    }

    fn prescribe(&mut self, flow: &Flow<R>, time: f64) -> Result<()> {
        let mut values = MAGNETIC_FIELD.moments(&flow.problem, time)?;
        for &(edge, frozen) in &self.conductors {
            values[edge] = frozen;
        }
        self.field.cells.boundary.prescribe(&flow.grid, &values);
        Ok(())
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
        let conductivity = self.conductivity();
        let grid = &flow.grid;
        let u = &flow.velocity;
        let b = &mut self.field;
        let FluidFlux {
            viscosity,
            rusanov_factor,
        } = fluid.unwrap_or_default();
        grid.run(MhdFlux {
            grid,
            velocity: &u.values,
            gradient: &u.gradient,
            field: &b.cells.values,
            field_gradient: &b.cells.gradient,
            flux,
            edge_scalar: &mut b.edge_scalar,
            resistivity: self.resistivity,
            conductivity,
            viscosity,
            rusanov_factor,
            reconstruction: u.reconstruction,
            joint: fluid.is_some(),
            viscous: viscosity > 0.0,
        });
        if !u.reconstruction.second_order {
            grid.run(MhdNodalFlux {
                grid,
                node_velocity: &b.node_velocity,
                node_field: &b.node_field,
                edge_scalar: &mut b.edge_scalar,
            });
        }
    }

    fn find_boundary_flux(
        &mut self,
        flow: &Flow<R>,
        states: &Buffer<M2<R>>,
        flux: &mut Buffer<V2<R>>,
    ) {
        let grid = &flow.grid;
        let b = &self.field.cells;
        let conductivity = self.conductivity();
        grid.run(MhdBoundaryFlux {
            grid,
            boundary_edges: &flow.velocity.boundary.edges,
            states,
            field_edges: &b.boundary.edges,
            field_states: &b.boundary_states,
            field_gradient: &b.gradient,
            flux,
            edge_scalar: &mut self.field.edge_scalar,
            resistivity: self.resistivity,
            conductivity,
            second_order: b.reconstruction.second_order,
        });
    }

    fn make_diffusion_implicit(&mut self, flow: &Flow<R>, stage: DiffusionStage) -> Result<()> {
        let conductors = self.conductors.iter().map(|&(edge, _)| edge);
        let diffusion = self
            .diffusion
            .get_or_insert_with(|| EdgeDiffusion::new(&flow.grid, conductors));
        diffusion.smooth(
            &flow.grid,
            &mut self.field.edge_scalar,
            self.resistivity,
            stage,
        )
    }

    fn potential(&self) -> Option<(Buffer<R>, &Distribution)> {
        self.potential.as_ref().map(EdgePotential::values)
    }

    fn improve(&mut self, flow: &Flow<R>, pseudo_step: PseudoStep) -> Result<()> {
        let Some(potential) = &mut self.potential else {
            return Ok(());
        };
        let velocity = &flow.velocity.values;
        if potential.improve(
            &flow.grid,
            &mut self.field,
            velocity,
            self.resistivity,
            pseudo_step,
        )? {
            return Ok(());
        }
        let cause = "the magnetic field has no steady state, since conducting walls that move differently stretch it without end; \
                     give one of them a magnetic_field, or march in time";
        Err(flow.problem.case.error("time.steady", cause))
    }

    fn follow_potential(&mut self, flow: &Flow<R>) {
        if let Some(potential) = &mut self.potential {
            potential.apply(&flow.grid, &mut self.field, false);
        }
    }

    fn resistance(&self) -> Option<Resistance<'_, R>> {
        Some(Resistance {
            field: &self.field.state.value,
            resistivity: self.resistivity,
            conductivity: self.conductivity(),
        })
    }
}

impl<R: Real> Observable<R> for Mhd<R> {
    fn measure(&mut self, flow: &Flow<R>, wave_rate: &mut Buffer<R>) -> Vec<BufferRange<R>> {
        let grid = &flow.grid;
        let b = &self.field.state;
        let conductivity = self.conductivity();
        self.monitor.measure(
            &grid.backend,
            MeasureMhd {
                grid,
                velocity: &flow.velocity.values,
                field: &b.value,
                old: &b.old,
                wave_rate,
                conductivity,
                second_order: flow.velocity.reconstruction.second_order,
            },
        );
        self.field.measure(grid);
        vec![self.monitor.range(), self.field.monitor.range()]
    }

    fn report(&mut self, flow: &Flow<R>, read_back: &ReadBack<R>) -> Result<Measurements> {
        let cells = self.monitor.totals(read_back);
        let nodes = self.field.monitor.totals(read_back);
        let unit = unit(&flow.problem.units);
        let length = flow.problem.units.length;
        Ok(Measurements {
            columns: vec![
                (
                    "magnetic_energy",
                    0.5 * cells.squared_field * (unit * length).powi(2),
                ),
                ("div_b", nodes.squared_error.sqrt() * unit),
                ("max_current", nodes.curl * unit / length),
            ],
            squared_size: cells.squared_field,
            squared_change: cells.squared_change,
            fault: (!cells.squared_field.is_finite())
                .then(|| Fault::new("the magnetic field is no longer finite")),
            ..Measurements::default()
        })
    }

    fn probed(&self, flow: &Flow<R>) -> Vec<SampledField<R>> {
        vec![SampledField {
            source: (&self.field.cells).into(),
            mean: "mean_magnetic_field",
            components: vec![("bx", 0.0), ("by", 0.0)],
            unit: unit(&flow.problem.units),
        }]
    }

    fn fields(&self, flow: &Flow<R>) -> Result<Vec<Field>> {
        let backend = &flow.grid.backend;
        let units = &flow.problem.units;
        let slope = unit(units) / units.length;
        let current = backend
            .read(&self.field.cells.gradient)?
            .into_iter()
            .map(|gradient| gradient.curl().wide() * slope);
        Ok(vec![
            Field::read::<R, _>(
                backend,
                FIELD.name,
                Location::Cells,
                &self.field.state.value,
                unit(units),
            )?,
            Field::new("current", Location::Points, 1, current),
            Field::read::<R, _>(backend, "div_b", Location::Points, &self.field.error, slope)?,
        ])
    }

    fn exact<'a>(&self, flow: &'a Flow<R>) -> Vec<ExactField<'a>> {
        Vec::from_iter(ExactField::vector(
            "magnetic_field",
            &flow.problem.case.exact.magnetic_field,
            &["bx", "by"],
        ))
    }
}

#[inline(always)]
fn maxwell_stress<R: Real, T: Number<Real = R>>(b: V2<T>, normal: V2<T>) -> V2<T> {
    normal * (b.dot(b) * R::of(0.5)) - b * b.dot(normal)
}

/// Maxwell's stress on an edge, with the field's share of the Rusanov dissipation. At order 2 its
/// speed times the edge's length is at most `cap` times B².
#[inline(always)]
fn magnetic_flux<R: Real, T: Number<Real = R>>(
    u: (V2<T>, V2<T>),
    b: (V2<T>, V2<T>),
    normal: V2<T>,
    cap: T,
    second_order: bool,
) -> V2<T> {
    let speed = match second_order {
        true => {
            let squared = b.0.dot(b.0).larger(b.1.dot(b.1));
            (squared * normal.dot(normal)).sqrt().smaller(cap * squared)
        }
        false => b.0.dot(normal).abs().larger(b.1.dot(normal).abs()),
    };
    (maxwell_stress(b.0, normal) + maxwell_stress(b.1, normal) - (u.1 - u.0) * speed) * R::of(0.5)
}

/// {−u × B} + ½ s n × [[B]], with s = |u| + |B|.
#[inline(always)]
fn upwind_field<R: Real, T: Number<Real = R>>(
    u: (V2<T>, V2<T>),
    b: (V2<T>, V2<T>),
    normal: V2<T>,
) -> T {
    let speed = (u.0.length() + b.0.length()).larger(u.1.length() + b.1.length());
    (speed * normal.perp_dot(b.1 - b.0) / normal.length() - u.0.perp_dot(b.0) - u.1.perp_dot(b.1))
        * R::of(0.5)
}

kernel! {
    /// Adds the magnetic flux of momentum on each interior edge, and finds its electric field.
    /// At order 1 that is only the resistive part.
    /// If `joint`, it finds the [`fluid_flux`] that it adds to.
    Map MhdFlux<R> / MhdFluxArgs = mhd_flux<Narrow>
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "physics/momentum/edge_values", "physics/fluid", "physics/momentum/fluid_flux", "physics/transport/joint_flux", "physics/transport/mhd"];
    for |k| k.grid.interior_edges;
    on grid: geometry, connectivity;
    read: velocity: V2<R>, gradient: M2<R>, field: V2<R>, field_gradient: M2<R>;
    write: flux: V2<R>, edge_scalar: R;
    values: resistivity, conductivity, viscosity, rusanov_factor;
    constants: reconstruction: Reconstruction, joint: bool, viscous: bool;
}

fn mhd_flux<R: Real, S: Simd>(simd: S, k: MhdFluxArgs<R>) {
    let with = k.reconstruction;
    each_block(
        simd,
        (&mut k.flux[..k.grid.interior_edges()], k.edge_scalar),
        #[inline(always)]
        move |edges, (flux, electric)| {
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
            let field = with.on_edge(&k.grid, &edge, k.field, k.field_gradient);
            let u = (u.left, u.right);
            let b = (field.left, field.right);
            let cap = edge.length_by_distance() * k.conductivity;
            edges.put(
                flux,
                fluid + magnetic_flux(u, b, edge.normal, cap, with.second_order),
            );
            let mut total = field.gradients.curl() * (k.resistivity * R::of(0.5));
            if with.second_order {
                let jump = edge.normal.perp_dot(b.1 - b.0) / edge.length_by_distance();
                total = total + (upwind_field(u, b, edge.normal) + jump * k.resistivity);
            }
            edges.put(electric, total);
        },
    );
}

kernel! {
    /// The paper's update: adds the mean of −u_p × B_p at the two ends of each interior edge.
    Map MhdNodalFlux<R> / MhdNodalFluxArgs = mhd_nodal_flux in ["fv/grid/geometry", "fv/grid/edges", "physics/transport/mhd"];
    for |k| k.grid.interior_edges;
    on grid: geometry, connectivity;
    read: node_velocity: V2<R>, node_field: V2<R>;
    write: edge_scalar: R;
}

fn mhd_nodal_flux<R: Real>(k: MhdNodalFluxArgs<R>) {
    each(
        &mut k.edge_scalar[..k.grid.interior_edges()],
        move |index, electric| {
            let edge = k.grid.edge(index);
            let (u, b) = (edge.at_ends(k.node_velocity), edge.at_ends(k.node_field));
            *electric -= R::of(0.5) * (u[0].perp_dot(b[0]) + u[1].perp_dot(b[1]));
        },
    );
}

kernel! {
    /// The magnetic flux and E on boundary edges. A perfect conductor has no electric field in its own frame.
    Map MhdBoundaryFlux<R> / MhdBoundaryFluxArgs = mhd_boundary_flux in ["fv/grid/geometry", "fv/cells/conditions", "physics/transport/mhd"];
    for |k| k.grid.boundary_edges;
    on grid: geometry;
    read: boundary_edges: BoundaryRecord, states: M2<R>, field_edges: BoundaryRecord, field_states: M2<R>, field_gradient: M2<R>;
    write: flux: V2<R>, edge_scalar: R;
    values: resistivity, conductivity;
    constants: second_order: bool;
}

fn mhd_boundary_flux<R: Real>(k: MhdBoundaryFluxArgs<R>) {
    let first = k.grid.interior_edges();
    each(
        (&mut k.flux[first..], &mut k.edge_scalar[first..]),
        move |index, (flux, electric)| {
            let edge = k.field_edges[index];
            let side = k.grid.side(edge.side);
            let normal = side.along.normal();
            let u = (k.states[index].x, k.states[index].y);
            let b = (k.field_states[index].x, k.field_states[index].y);
            let cap = k.conductivity * side.offset.dot(normal);
            *flux = *flux + magnetic_flux(u, b, normal, cap, k.second_order);
            let mut current = R::of(0.5) * edge.sum_at_ends(k.field_gradient).curl();
            if k.second_order {
                current += normal.perp_dot(b.1 - b.0) / side.offset.dot(normal);
            }
            *electric = match (edge.condition(), k.boundary_edges[index].condition()) {
                (Condition::Slip, Condition::Dirichlet) => -u.1.perp_dot(b.1),
                (Condition::Slip, _) => R::zero(),
                _ => upwind_field(u, b, normal) + k.resistivity * current,
            };
        },
    );
}

totals! {
    struct MagneticTotals {
        sums {
            squared_field,
            squared_change,
        }
        maxima {}
    }
}

kernel! {
    /// Adds the field's waves to each cell's Σ l s / 2|ω_c|.
    Reduce MeasureMhd<R> / MeasureMhdArgs = measure_mhd<Wide> in ["fv/grid/geometry", "physics/transport/mhd"];
    for |k| k.wave_rate.len();
    on grid: geometry;
    read: velocity: V2<R>, field: V2<R>, old: V2<R>;
    write: wave_rate: R;
    values: conductivity;
    constants: second_order: bool;
    totals: MagneticTotals;
}

fn measure_mhd<R: Real, S: Simd>(simd: S, k: MeasureMhdArgs<R>) -> Reduction<R> {
    reduce_blocks(
        simd,
        k.wave_rate,
        #[inline(always)]
        move |cells, rate| {
            let shape = k.grid.shape(cells);
            let b = cells.get(k.field);
            let area = shape.area();
            let change = b - cells.get(k.old);
            let speeds = if k.second_order {
                let capped =
                    b.dot(b) * k.conductivity * R::of(SIDES_BY_AREA) * area / shape.perimeter();
                shape.isotropic_speed_sum(cells.get(k.velocity), b.length().smaller(capped))
            } else {
                shape.normal_speed_sum(b)
            };
            cells.put(rate, cells.own(rate) + speeds / (area + area));
            MagneticTotals {
                squared_field: area * b.dot(b),
                squared_change: area * change.dot(change),
            }
            .terms()
        },
    )
}
