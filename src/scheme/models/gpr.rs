//! The incompressible elastic solid of Godunov, Peshkov and Romenski. Twins: `shaders/models/gpr.wgsl`.
//!
//! ```text
//! u_t + div(u ⊗ u + c_s² G dev G) + ∇p = ν Δu,    A_t + ∇(A u) = 0,    G = Aᵀ A,  A_33 = 1
//! ```
//!
//! The distortion is stored as A − I, so that f32 keeps small strains. The term u · curl A of the
//! full model is left out, since curl A starts at zero and stays there.

use super::{Findings, Model, Traits};
use crate::backend::{M2, Real, Tally, V2, each, kernel, m2, reduce, v2};
use crate::case::BoundaryKind;
use crate::scheme::constrained::{Constrained, Constraint};
use crate::scheme::flow::{Flow, State};
use crate::scheme::grid::{Grid, GridView};
use crate::scheme::measure::{Ledger, MODEL};
use crate::scheme::projection::Projection;
use crate::scheme::quadrature::Sampler;
use crate::scheme::reconstruction::Reconstruction;
use crate::scheme::rim::{FREE, Rim, given_part};
use crate::scheme::sampling::Probed;
use crate::scheme::start::note_projection;
use crate::scheme::units::barycentre;
use crate::scheme::{Field, Location};
use crate::{Case, Result};
use glam::DVec2;

pub fn traits(case: &Case) -> Traits {
    Traits {
        speed_factor: 2.0,
        has_waves: true,
        speed: case.physics.shear_speed,
        ..Traits::incompressible(case)
    }
}

pub struct Gpr<R: Real> {
    field: Constrained<R>,
    shear_speed: f64,
}

impl<R: Real> Gpr<R> {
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
        let (case, mesh) = (&problem.case, &*problem.mesh);
        let mut rows = vec![vec![DVec2::ZERO; grid.cells]; 2];
        if let Some(formulas) = &case.initial.distortion {
            let sampler = Sampler::initial(case, mesh, "initial.distortion");
            rows = vec![
                sampler.cell_averages(&formulas[0])?,
                sampler.cell_averages(&formulas[1])?,
            ];
            if let Some(cell) =
                (0..grid.cells).find(|&cell| rows[0][cell].perp_dot(rows[1][cell]) <= 0.0)
            {
                let at = barycentre(mesh, cell);
                return Err(case.error(
                    sampler.key,
                    format!(
                        "has no positive determinant near x = {:.6}, y = {:.6}",
                        at.x, at.y
                    ),
                ));
            }
            for (row, identity) in rows.iter_mut().zip(DVec2::AXES) {
                row.iter_mut().for_each(|value| *value -= identity);
            }
        }
        let rim = Rim::new(backend, problem, &vec![FREE; grid.boundary_edges], 2, false);
        let field = Constrained::new(
            flow,
            State::new(backend, "distortion", 2 * grid.cells, 1.0),
            Constraint::Curl,
            rim,
        );
        let is_clamped = |edge| {
            problem.condition(edge).kind == BoundaryKind::Wall
                && problem.condition(edge).velocity.is_none()
        };
        note_projection(
            notices,
            "distortion",
            "curl",
            field.start(flow, projection, rows, is_clamped)?,
        );
        Ok(Self {
            field,
            shear_speed: case.physics.shear_speed / problem.units.speed,
        })
    }
}

impl<R: Real> Model<R> for Gpr<R> {
    fn states(&self) -> Vec<State<R>> {
        vec![self.field.state.flat()]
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
            node_velocity,
            ..
        } = &self.field;
        let (
            Reconstruction {
                second_order,
                limiter,
            },
            shear_speed,
        ) = (flow.reconstruction, self.shear_speed);
        let (field, transport) = (&state.value, &self.field.transport.cast());
        backend.run(GprFlux {
            grid,
            velocity,
            gradient,
            field,
            field_gradient,
            flux,
            transport,
            shear_speed,
            second_order,
            limiter,
        });
        if !second_order {
            backend.run(GprNodalFlux {
                grid,
                node_velocity,
                node_field: &self.field.node_field.cast(),
                transport,
            });
        }
    }

    fn add_boundary_flux(&self, flow: &Flow<R>) {
        flow.backend.run(GprBoundaryFlux {
            grid: &flow.grid,
            rim_edges: &flow.rim.edges,
            states: &flow.rim.states,
            field_states: &self.field.rim.states,
            flux: &flow.flux,
            transport: &self.field.transport.cast(),
            shear_speed: self.shear_speed,
        });
    }

    fn advance(&self, flow: &Flow<R>, pull: f64, span: f64) {
        self.field.advance(flow, pull, span);
    }

    fn measure(&self, flow: &Flow<R>, ledger: &Ledger<R>) {
        let (field, old) = (&self.field.state.value.cast(), &self.field.state.old.cast());
        let (velocity, wave_rate) = (&flow.velocity, &ledger.wave_rate);
        flow.backend.run(MeasureGpr {
            grid: &flow.grid,
            velocity,
            field,
            old,
            wave_rate,
            shear_speed: self.shear_speed,
        });
        ledger.enter(MODEL);
        self.field.measure(flow, ledger);
    }

    fn findings(&self, _: &Flow<R>, lines: &[Tally<f64>]) -> Result<Findings> {
        let Tally {
            sums: [size, change, ..],
            peaks: [shrunk, grown, ..],
        } = lines[MODEL];
        let columns = vec![
            ("curl_a", Constrained::<R>::measured(lines).0),
            ("min_det_a", 1.0 - shrunk),
            ("max_det_a", 1.0 + grown),
        ];
        let fault = (!size.is_finite()).then(|| "the distortion is no longer finite".to_owned());
        let stiffness = self.shear_speed.powi(2);
        Ok(Findings {
            columns,
            size: size * stiffness,
            change: change * stiffness,
            fault,
            ..Findings::default()
        })
    }

    fn probed(&self, _: &Flow<R>) -> Vec<Probed<R>> {
        let components = vec![("a11", 1.0), ("a12", 0.0), ("a21", 0.0), ("a22", 1.0)];
        vec![Probed {
            source: self.field.source(),
            components,
            unit: 1.0,
        }]
    }

    fn fields(&self, flow: &Flow<R>) -> Result<Vec<Field>> {
        let stored = flow.backend.read(&self.field.state.value.cast::<M2<R>>())?;
        let rows = || {
            stored
                .iter()
                .map(|a| (DVec2::X + a.x.wide(), DVec2::Y + a.y.wide()))
        };
        let curl = flow
            .backend
            .read(&self.field.error.cast::<V2<R>>())?
            .into_iter();
        Ok(vec![
            Field::new(
                "distortion",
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
fn strain<R: Real>(a: M2<R>) -> M2<R> {
    let shear = a.x.y + a.y.x;
    m2(v2(a.x.x + a.x.x, shear), v2(shear, a.y.y + a.y.y)) + a.x.outer(a.x) + a.y.outer(a.y)
}

/// G dev G n, from A − I.
#[inline(always)]
fn traction<R: Real>(a: M2<R>, normal: V2<R>) -> V2<R> {
    let strain = strain(a);
    let deviator = strain.times(normal) - normal * (strain.trace() * R::of(1.0 / 3.0));
    deviator + strain.times(deviator)
}

/// A bound on the speed of shear waves: 4/3 c_s, and more as strain stiffens the solid.
#[inline(always)]
fn wave_speed<R: Real>(a: M2<R>, shear_speed: R) -> R {
    R::of(4.0 / 3.0) * shear_speed * (R::one() + R::of(0.5) * strain(a).trace()).larger(R::one())
}

kernel! {
    /// Adds the elastic flux of momentum on each interior edge, and at order 2 finds
    /// φ = {A u} − ½ s [[A]] n, with s = |u| + the wave speed.
    Map GprFlux<R> / GprFluxArgs = gpr_flux in ["geometry", "edges", "reconstruction", "edge_values", "models/gpr"];
    for |k| k.grid.interior_edges;
    on grid: geometry, links;
    read: velocity: V2<R>, gradient: M2<R>, field: V2<R>, field_gradient: M2<R>;
    write: flux: V2<R>, transport: V2<R>;
    values: shear_speed;
    constants: second_order: bool, limiter: bool;
}

fn gpr_flux<R: Real>(k: GprFluxArgs<R>) {
    let (with, half) = (
        Reconstruction {
            second_order: k.second_order,
            limiter: k.limiter,
        },
        R::of(0.5),
    );
    each(
        (&mut k.flux[..k.grid.interior_edges()], k.transport),
        move |index, (flux, phi)| {
            let edge = k.grid.edge(index);
            let u = with.on_edge(&edge, |cell| k.velocity[cell], |node| k.gradient[node]);
            let row = |row: usize| {
                with.on_edge(
                    &edge,
                    |cell| k.field[2 * cell + row],
                    |node| k.field_gradient[2 * node + row],
                )
            };
            let (first, second) = (row(0), row(1));
            let (left, right, length) = (
                m2(first.0, second.0),
                m2(first.1, second.1),
                edge.normal.length(),
            );
            let speed = wave_speed(left, k.shear_speed).larger(wave_speed(right, k.shear_speed));
            let stress = (traction(left, edge.normal) + traction(right, edge.normal))
                * (k.shear_speed * k.shear_speed);
            *flux = *flux + (stress - (u.1 - u.0) * (speed * length)) * half;
            if k.second_order {
                let speed = speed + u.0.dot(u.0).larger(u.1.dot(u.1)).sqrt();
                *phi = (u.0 + left.times(u.0) + u.1 + right.times(u.1)
                    - (right - left).times(edge.normal) * (speed / length))
                    * half;
            }
        },
    );
}

kernel! {
    /// The paper's update: φ is the mean of A_p u_p at the two ends of each interior edge.
    Map GprNodalFlux<R> / GprNodalFluxArgs = gpr_nodal_flux in ["geometry", "edges", "models/gpr"];
    for |k| k.grid.interior_edges;
    on grid: geometry, links;
    read: node_velocity: V2<R>, node_field: M2<R>;
    write: transport: V2<R>;
}

fn gpr_nodal_flux<R: Real>(k: GprNodalFluxArgs<R>) {
    each(
        &mut k.transport[..k.grid.interior_edges()],
        move |index, phi| {
            let [a, b, ..] = k.grid.edge(index).nodes;
            let carried = |node: usize| {
                k.node_velocity[node] + k.node_field[node].times(k.node_velocity[node])
            };
            *phi = (carried(a) + carried(b)) * R::of(0.5);
        },
    );
}

kernel! {
    /// The same on boundary edges, with the boundary's velocity. A slip wall bears no shear: the
    /// solid slides along it by the wave that releases its shear stress.
    Map GprBoundaryFlux<R> / GprBoundaryFluxArgs = gpr_boundary_flux in ["geometry", "rim_kinds", "models/gpr"];
    for |k| k.grid.boundary_edges;
    on grid: geometry;
    read: rim_edges: [u32; 4], states: M2<R>, field_states: M2<R>;
    write: flux: V2<R>, transport: V2<R>;
    values: shear_speed;
}

fn gpr_boundary_flux<R: Real>(k: GprBoundaryFluxArgs<R>) {
    let first = k.grid.interior_edges();
    each(
        (&mut k.flux[first..], &mut k.transport[first..]),
        move |index, (flux, phi)| {
            let ([code, kind, ..], M2 { x: inner, y: outer }) =
                (k.rim_edges[index], k.states[index]);
            let (normal, a) = (
                k.grid.side(code).along.normal(),
                m2(k.field_states[2 * index].x, k.field_states[2 * index + 1].x),
            );
            let stress = traction(a, normal) * (k.shear_speed * k.shear_speed);
            let (borne, impedance) = (
                given_part(kind, normal, stress),
                wave_speed(a, k.shear_speed) * normal.length(),
            );
            *flux = *flux + borne - (outer - inner) * impedance;
            let sliding = outer + (stress - borne) * impedance.recip();
            *phi = sliding + a.times(sliding);
        },
    );
}

kernel! {
    /// What shear waves add to each cell's Σ l s / 2|ω_c|. Sums: |A − I|², and its squared change.
    /// Maxima: 1 − det A and det A − 1.
    Reduce MeasureGpr<R> / MeasureGprArgs = measure_gpr in ["geometry", "models/gpr"];
    for |k| k.field.len();
    on grid: geometry;
    read: velocity: V2<R>, field: M2<R>, old: M2<R>;
    write: wave_rate: R;
    values: shear_speed;
}

fn measure_gpr<R: Real>(k: MeasureGprArgs<R>) -> Tally<R> {
    reduce(k.wave_rate, move |cell, rate| {
        let (area, a) = (k.grid.area(cell), k.field[cell]);
        *rate = k
            .grid
            .isotropic_sweep(cell, k.velocity[cell], wave_speed(a, k.shear_speed))
            / (area + area);
        let growth = a.trace() + a.x.perp_dot(a.y);
        (
            [
                area * a.norm_squared(),
                area * (a - k.old[cell]).norm_squared(),
            ],
            [-growth, growth],
        )
    })
}
