//! Incompressible magnetohydrodynamics. Twins: `shaders/models/mhd.wgsl`.
//!
//! ```text
//! u_t + div(u ⊗ u − B ⊗ B + ½ B² I) + ∇p = ν Δu,    B_t + curl E = 0,    E = −u × B + η curl B
//! ```
//!
//! B is stored over √ρ, as a speed.

use super::{Findings, Model, Traits};
use crate::backend::{M2, Real, Tally, V2, each, kernel, reduce};
use crate::case::{BoundaryKind, Formula};
use crate::mesh::Mesh;
use crate::scheme::constrained::{Constrained, Constraint};
use crate::scheme::flow::{Flow, State};
use crate::scheme::given::GivenVector;
use crate::scheme::grid::{Grid, GridView};
use crate::scheme::measure::{Ledger, MODEL};
use crate::scheme::problem::edge_ends;
use crate::scheme::projection::Projection;
use crate::scheme::quadrature::{Sampler, edge_moments};
use crate::scheme::reconstruction::Reconstruction;
use crate::scheme::rim::{FREE, GIVEN, NORMAL_GIVEN, Rim};
use crate::scheme::sampling::Probed;
use crate::scheme::start::note_projection;
use crate::scheme::units::{Units, evaluate, size_over_run};
use crate::scheme::{Field, Location, Problem};
use crate::{Case, Result};
use glam::DVec2;

fn unit(units: &Units) -> f64 {
    units.speed * units.density.sqrt()
}

fn edge_average(potential: &Formula, ends: [DVec2; 2]) -> f64 {
    edge_moments(ends, |at| potential.eval(at, 0.0))
        .iter()
        .sum::<f64>()
        / 2.0
}

/// The cell averages of the initial field, in the case's units.
fn initial_field(case: &Case, mesh: &Mesh) -> Result<Vec<DVec2>> {
    let mut field = match &case.initial.magnetic_field {
        Some(formula) => {
            Sampler::initial(case, mesh, "initial.magnetic_field").cell_averages(formula)?
        }
        None => vec![DVec2::ZERO; mesh.cell_count()],
    };
    if let Some(potential) = &case.initial.magnetic_potential {
        let curls =
            Sampler::initial(case, mesh, "initial.magnetic_potential").on_cells(|[a, b, c]| {
                let [first, second, last] =
                    [[b, c], [c, a], [a, b]].map(|ends| edge_average(potential, ends));
                ((c - b) * (last - first) + (a - c) * (last - second)) * 2.0
                    / (b - a).perp_dot(c - a)
            })?;
        field
            .iter_mut()
            .zip(curls)
            .for_each(|(value, curl)| *value += curl);
    }
    Ok(field)
}

/// The initial field's normal part on a boundary edge, averaged with the hat function of each end.
fn initial_normal_field(problem: &Problem, edge: usize) -> [DVec2; 2] {
    let (initial, ends) = (&problem.case.initial, edge_ends(&problem.mesh, edge));
    let normal = problem.edge_normal(edge).normalize();
    let mut moments = initial.magnetic_field.as_ref().map_or([0.0; 2], |field| {
        edge_moments(ends, |at| evaluate(field, at, 0.0).dot(normal))
    });
    if let Some(potential) = &initial.magnetic_potential {
        // B · n is the potential's derivative along the edge; integrate by parts.
        let (mean, factor) = (
            edge_average(potential, ends),
            2.0 / ends[0].distance(ends[1]),
        );
        moments[0] += factor * (mean - potential.eval(ends[0], 0.0));
        moments[1] += factor * (potential.eval(ends[1], 0.0) - mean);
    }
    moments.map(|moment| normal * moment / unit(&problem.units))
}

pub fn traits(case: &Case, mesh: &Mesh) -> Result<Traits> {
    let on_boundary = mesh
        .boundary_edges
        .iter()
        .enumerate()
        .filter_map(|(edge, boundary_edge)| {
            let formula = case.boundaries[boundary_edge.condition as usize]
                .magnetic_field
                .as_ref()?;
            Some(size_over_run(case, formula, edge_ends(mesh, edge)[0]))
        });
    let strongest = initial_field(case, mesh)?
        .iter()
        .map(|value| value.length())
        .chain(on_boundary)
        .fold(0.0, f64::max);
    Ok(Traits {
        speed_factor: 2.0,
        has_waves: true,
        speed: strongest / case.physics.density.sqrt(),
        diffusivity: case.physics.resistivity,
        given: Some(|units| GivenVector {
            key: "magnetic_field",
            formula: |boundary| boundary.magnetic_field.as_ref(),
            unit: unit(units),
            speed_factor: 1.75,
        }),
        ..Traits::incompressible(case)
    })
}

pub struct Mhd<R: Real> {
    field: Constrained<R>,
    /// The edges of perfect conductors, each with the normal field that is frozen into it.
    conductors: Vec<(usize, [DVec2; 2])>,
}

impl<R: Real> Mhd<R> {
    pub fn new(
        flow: &Flow<R>,
        projection: &Projection<R>,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let Flow {
            backend,
            problem,
            grid,
            ..
        } = flow;
        let kind = |edge| match problem.condition(edge) {
            boundary if boundary.kind == BoundaryKind::Outflow => FREE,
            boundary if boundary.magnetic_field.is_some() => GIVEN,
            _ => NORMAL_GIVEN,
        };
        let kinds: Vec<_> = (0..grid.boundary_edges).map(kind).collect();
        let conducting = (0..kinds.len()).filter(|&edge| kinds[edge] == NORMAL_GIVEN);
        let conductors: Vec<_> = conducting
            .map(|edge| (edge, initial_normal_field(problem, edge)))
            .collect();
        let mut sealed: Vec<bool> = kinds.iter().map(|&kind| kind == NORMAL_GIVEN).collect();
        for &(edge, [a, b]) in &conductors {
            let boundary = problem.condition(edge);
            if !(a + b).is_finite() {
                return Err(Sampler::initial(&problem.case, &problem.mesh, "initial")
                    .refuse(edge_ends(&problem.mesh, edge)[0]));
            } else if boundary.velocity.is_some() && a.distance(b) > 1e-6 {
                let cause = "a moving conductor would carry along the normal magnetic field, which varies on it; \
                             that is not modelled, so give this wall a magnetic_field";
                return Err(problem
                    .case
                    .error(&format!("boundaries.{}", boundary.name), cause));
            }
            sealed[edge] = boundary.velocity.is_none();
        }
        let state = State::new(backend, "magnetic_field", grid.cells, problem.units.speed);
        let field = Constrained::new(
            flow,
            state,
            Constraint::Divergence,
            Rim::new(backend, problem, &kinds, 1, true),
        );
        let values = initial_field(&problem.case, &problem.mesh)?
            .iter()
            .map(|value| value / unit(&problem.units))
            .collect();
        note_projection(
            notices,
            "magnetic field",
            "divergence",
            field.start(flow, projection, vec![values], |edge| sealed[edge])?,
        );
        Ok(Self { field, conductors })
    }
}

impl<R: Real> Model<R> for Mhd<R> {
    fn states(&self) -> Vec<State<R>> {
        vec![self.field.state.flat()]
    }

    fn give(&self, mut values: Vec<[DVec2; 2]>) {
        self.conductors
            .iter()
            .for_each(|&(edge, frozen)| values[edge] = frozen);
        self.field.rim.give(&values);
    }

    fn prepare(&self, flow: &Flow<R>) {
        self.field.prepare(flow);
    }

    fn add_interior_flux(&self, flow: &Flow<R>) {
        let Flow {
            backend,
            grid,
            velocity,
            gradient,
            flux,
            ..
        } = flow;
        let Constrained {
            state,
            gradient: field_gradient,
            transport,
            node_velocity,
            node_field,
            ..
        } = &self.field;
        let (
            Reconstruction {
                second_order,
                limiter,
            },
            resistivity,
        ) = (flow.reconstruction, flow.problem.diffusivity());
        let field = &state.value;
        backend.run(MhdFlux {
            grid,
            velocity,
            gradient,
            field,
            field_gradient,
            flux,
            transport,
            resistivity,
            second_order,
            limiter,
        });
        if !second_order {
            backend.run(MhdNodalFlux {
                grid,
                node_velocity,
                node_field,
                transport,
            });
        }
    }

    fn add_boundary_flux(&self, flow: &Flow<R>) {
        flow.backend.run(MhdBoundaryFlux {
            grid: &flow.grid,
            rim_edges: &flow.rim.edges,
            states: &flow.rim.states,
            field_edges: &self.field.rim.edges,
            field_states: &self.field.rim.states,
            field_gradient: &self.field.gradient,
            flux: &flow.flux,
            transport: &self.field.transport,
            resistivity: flow.problem.diffusivity(),
            second_order: flow.reconstruction.second_order,
        });
    }

    fn advance(&self, flow: &Flow<R>, pull: f64, span: f64) {
        self.field.advance(flow, pull, span);
    }

    fn measure(&self, flow: &Flow<R>, ledger: &Ledger<R>) {
        let (
            State {
                value: field, old, ..
            },
            second_order,
        ) = (&self.field.state, flow.reconstruction.second_order);
        flow.backend.run(MeasureMhd {
            grid: &flow.grid,
            velocity: &flow.velocity,
            field,
            old,
            wave_rate: &ledger.wave_rate,
            second_order,
        });
        ledger.enter(MODEL);
        self.field.measure(flow, ledger);
    }

    fn findings(&self, flow: &Flow<R>, lines: &[Tally<f64>]) -> Result<Findings> {
        let ([size, change, ..], units) = (lines[MODEL].sums, &flow.problem.units);
        let (divergence, current) = Constrained::<R>::measured(lines);
        let columns = vec![
            (
                "magnetic_energy",
                0.5 * size * (unit(units) * units.length).powi(2),
            ),
            ("div_b", divergence * unit(units)),
            ("max_current", current * unit(units) / units.length),
        ];
        let fault =
            (!size.is_finite()).then(|| "the magnetic field is no longer finite".to_owned());
        Ok(Findings {
            columns,
            size,
            change,
            fault,
            ..Findings::default()
        })
    }

    fn probed(&self, flow: &Flow<R>) -> Vec<Probed<R>> {
        vec![Probed {
            source: self.field.source(),
            components: vec![("bx", 0.0), ("by", 0.0)],
            unit: unit(&flow.problem.units),
        }]
    }

    fn fields(&self, flow: &Flow<R>) -> Result<Vec<Field>> {
        let (backend, units) = (&flow.backend, &flow.problem.units);
        let slope = unit(units) / units.length;
        let current = backend
            .read(&self.field.gradient)?
            .into_iter()
            .map(|gradient| gradient.curl().wide() * slope);
        Ok(vec![
            Field::read(
                flow,
                "magnetic_field",
                Location::Cells,
                &self.field.state.value,
                unit(units),
            )?,
            Field::new("current", Location::Points, 1, current),
            Field::read(flow, "div_b", Location::Points, &self.field.error, slope)?,
        ])
    }
}

/// Maxwell's stress on an edge, with the field's share of the Rusanov dissipation.
#[inline(always)]
fn magnetic_flux<R: Real>(
    u: (V2<R>, V2<R>),
    b: (V2<R>, V2<R>),
    normal: V2<R>,
    second_order: bool,
) -> V2<R> {
    let stress = |b: V2<R>| normal * (R::of(0.5) * b.dot(b)) - b * b.dot(normal);
    let speed = match second_order {
        true => (b.0.dot(b.0).larger(b.1.dot(b.1)) * normal.dot(normal)).sqrt(),
        false => b.0.dot(normal).abs().larger(b.1.dot(normal).abs()),
    };
    (stress(b.0) + stress(b.1) - (u.1 - u.0) * speed) * R::of(0.5)
}

/// {−u × B} + ½ s n × [[B]], with s = |u| + |B|.
#[inline(always)]
fn upwind_field<R: Real>(u: (V2<R>, V2<R>), b: (V2<R>, V2<R>), normal: V2<R>) -> R {
    let speed = (u.0.length() + b.0.length()).larger(u.1.length() + b.1.length());
    R::of(0.5)
        * (speed * normal.perp_dot(b.1 - b.0) / normal.length()
            - u.0.perp_dot(b.0)
            - u.1.perp_dot(b.1))
}

kernel! {
    /// Adds the magnetic flux of momentum on each interior edge, and finds its electric field.
    /// At order 1 that is only the resistive part.
    Map MhdFlux<R> / MhdFluxArgs = mhd_flux in ["geometry", "edges", "reconstruction", "edge_values", "models/mhd"];
    for |k| k.grid.interior_edges;
    on grid: geometry, links;
    read: velocity: V2<R>, gradient: M2<R>, field: V2<R>, field_gradient: M2<R>;
    write: flux: V2<R>, transport: R;
    values: resistivity;
    constants: second_order: bool, limiter: bool;
}

fn mhd_flux<R: Real>(k: MhdFluxArgs<R>) {
    let with = Reconstruction {
        second_order: k.second_order,
        limiter: k.limiter,
    };
    each(
        (&mut k.flux[..k.grid.interior_edges()], k.transport),
        move |index, (flux, electric)| {
            let edge = k.grid.edge(index);
            let u = with.on_edge(&edge, |cell| k.velocity[cell], |node| k.gradient[node]);
            let b = with.on_edge(&edge, |cell| k.field[cell], |node| k.field_gradient[node]);
            *flux = *flux + magnetic_flux(u, b, edge.normal, k.second_order);
            *electric = k.resistivity
                * R::of(0.5)
                * (k.field_gradient[edge.nodes[0]] + k.field_gradient[edge.nodes[1]]).curl();
            if k.second_order {
                *electric += upwind_field(u, b, edge.normal)
                    + k.resistivity * edge.normal.perp_dot(b.1 - b.0) / edge.length_by_distance();
            }
        },
    );
}

kernel! {
    /// The paper's update: adds the mean of −u_p × B_p at the two ends of each interior edge.
    Map MhdNodalFlux<R> / MhdNodalFluxArgs = mhd_nodal_flux in ["geometry", "edges", "models/mhd"];
    for |k| k.grid.interior_edges;
    on grid: geometry, links;
    read: node_velocity: V2<R>, node_field: V2<R>;
    write: transport: R;
}

fn mhd_nodal_flux<R: Real>(k: MhdNodalFluxArgs<R>) {
    each(
        &mut k.transport[..k.grid.interior_edges()],
        move |index, electric| {
            let [a, b, ..] = k.grid.edge(index).nodes;
            *electric -= R::of(0.5)
                * (k.node_velocity[a].perp_dot(k.node_field[a])
                    + k.node_velocity[b].perp_dot(k.node_field[b]));
        },
    );
}

kernel! {
    /// The same on boundary edges. A perfect conductor has no electric field in its own frame.
    Map MhdBoundaryFlux<R> / MhdBoundaryFluxArgs = mhd_boundary_flux in ["geometry", "rim_kinds", "models/mhd"];
    for |k| k.grid.boundary_edges;
    on grid: geometry;
    read: rim_edges: [u32; 4], states: M2<R>, field_edges: [u32; 4], field_states: M2<R>, field_gradient: M2<R>;
    write: flux: V2<R>, transport: R;
    values: resistivity;
    constants: second_order: bool;
}

fn mhd_boundary_flux<R: Real>(k: MhdBoundaryFluxArgs<R>) {
    let first = k.grid.interior_edges();
    each(
        (&mut k.flux[first..], &mut k.transport[first..]),
        move |index, (flux, electric)| {
            let [code, kind, start, end] = k.field_edges[index];
            let side = k.grid.side(code);
            let (normal, u, b) = (
                side.along.normal(),
                (k.states[index].x, k.states[index].y),
                (k.field_states[index].x, k.field_states[index].y),
            );
            *flux = *flux + magnetic_flux(u, b, normal, k.second_order);
            let mut current = R::of(0.5)
                * (k.field_gradient[start as usize] + k.field_gradient[end as usize]).curl();
            if k.second_order {
                current += normal.perp_dot(b.1 - b.0) / side.offset.dot(normal);
            }
            *electric = match (kind, k.rim_edges[index][1]) {
                (NORMAL_GIVEN, GIVEN) => -u.1.perp_dot(b.1),
                (NORMAL_GIVEN, _) => R::zero(),
                _ => upwind_field(u, b, normal) + k.resistivity * current,
            };
        },
    );
}

kernel! {
    /// What the field adds to each cell's Σ l s / 2|ω_c|. Sums: B², and its squared change.
    Reduce MeasureMhd<R> / MeasureMhdArgs = measure_mhd in ["geometry", "models/mhd"];
    for |k| k.field.len();
    on grid: geometry;
    read: velocity: V2<R>, field: V2<R>, old: V2<R>;
    write: wave_rate: R;
    constants: second_order: bool;
}

fn measure_mhd<R: Real>(k: MeasureMhdArgs<R>) -> Tally<R> {
    reduce(k.wave_rate, move |cell, rate| {
        let (area, b, change) = (
            k.grid.area(cell),
            k.field[cell],
            k.field[cell] - k.old[cell],
        );
        let sweep = if k.second_order {
            k.grid.isotropic_sweep(cell, k.velocity[cell], b.length())
        } else {
            k.grid.crossing(cell, b)
        };
        *rate = sweep / (area + area);
        ([area * b.dot(b), area * change.dot(change)], [])
    })
}
