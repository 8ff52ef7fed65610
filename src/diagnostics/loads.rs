//! The pressure and the stress on boundary edges, from which forces and surfaces are made.

use super::probes::{pressure_offset, stored_pressure};
use crate::backend::{BufferRange, ReadBack, Real};
use crate::fv::Samples;
use crate::mesh::Spot;
use crate::physics::{Equations, Flow, Viscous};
use crate::problem::{Problem, evaluate};
use glam::DVec2;

/// What the flow does to one edge, in the case's units.
pub struct Load {
    pub edge: usize,
    /// The domain lies to the left of the way from the first to the second.
    pub ends: [DVec2; 2],
    pub pressures: [f64; 2],
    /// The force that is not the pressure's.
    pub flux: DVec2,
    /// The part of that which the scheme's fluxes leave out; see [`transposed_stress`].
    pub transposed: DVec2,
}

impl Load {
    pub fn pressure(&self) -> f64 {
        self.pressures[0].midpoint(self.pressures[1])
    }

    pub fn midpoint(&self) -> DVec2 {
        self.ends[0].midpoint(self.ends[1])
    }

    /// The viscous stress along the edge, if the flux is only that.
    pub fn shear(&self) -> f64 {
        self.flux.dot(self.along()) / self.along().length_squared()
    }

    /// The distance of the cell's barycentre from the edge, in wall units.
    pub fn y_plus(&self, problem: &Problem) -> f64 {
        let height = 2.0 * problem.mesh.cell_area(problem.metrics.edge_cell(self.edge))
            / (3.0 * self.along().length());
        match problem.case.physics.viscosity {
            0.0 => 0.0,
            viscosity => (problem.units.density * self.shear().abs()).sqrt() * height / viscosity,
        }
    }

    pub fn along(&self) -> DVec2 {
        self.ends[1] - self.ends[0]
    }
}

/// The loads on several lists of edges.
pub struct Loads<R: Real> {
    lists: Vec<Vec<u32>>,
    /// Whether the flux is all that crosses an edge, or only the viscous stress.
    whole: bool,
    /// At both ends of each edge in turn.
    pressures: Samples<R>,
    /// Where the last measurement left the flux of momentum through each boundary edge, and its states.
    measured: Option<[BufferRange<R>; 2]>,
}

impl<R: Real> Loads<R> {
    pub fn new(flow: &Flow<R>, lists: Vec<Vec<u32>>, whole: bool) -> Self {
        let ends = |&edge: &u32| {
            let side = flow.problem.mesh.boundary_edges[edge as usize].side as usize;
            [1, 2].map(|step| Spot {
                cell: side / 3,
                weights: std::array::from_fn(|k| f64::from(k == (side + step) % 3)),
            })
        };
        let spots = lists.iter().flatten().flat_map(ends).collect();
        Self {
            pressures: Samples::new(&flow.grid, spots, &[stored_pressure(flow)]),
            lists,
            whole,
            measured: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lists.is_empty()
    }

    /// Finds the pressures and fluxes, and tells what to read back for [`Self::loads`].
    pub fn measure(
        &mut self,
        equations: &mut Equations<R>,
        viscous: Viscous,
    ) -> Vec<BufferRange<R>> {
        self.measured = (!self.is_empty()).then(|| {
            let states = equations.flow.velocity.boundary_range(&equations.flow.grid);
            [equations.find_boundary_flux(viscous, self.whole), states]
        });
        let mut ranges = self.pressures.take(&equations.flow.grid);
        ranges.extend(self.measured.iter().flatten().cloned());
        ranges
    }

    /// The loads of each list. `offsets` come from `Problem::pressure_offsets`.
    pub fn loads(
        &self,
        problem: &Problem,
        read_back: &ReadBack<R>,
        offsets: &[f64],
        time: f64,
    ) -> Vec<Vec<Load>> {
        let Some([fluxes, states]) = &self.measured else {
            return Vec::new();
        };
        let vector = |range, index: usize| {
            DVec2::from_array(read_back.of(range).as_chunks::<2>().0[index].map(R::wide))
        };
        let on_edge = |edge: usize| vector(states, 2 * edge + 1) * problem.units.speed;
        let stored = self.pressures.values(read_back).into_iter().flatten();
        let pressures: Vec<f64> = (stored.zip(&self.pressures.spots))
            .map(|((_, p), spot)| p + pressure_offset(problem, offsets, spot))
            .collect();
        let mut pressures = pressures.as_chunks::<2>().0.iter();
        let load = |(&edge, &pressures): (&u32, &[f64; 2])| {
            let edge = edge as usize;
            let flux = vector(fluxes, edge) * (problem.units.pressure() * problem.units.length);
            let transposed = transposed_stress(problem, edge, time, on_edge);
            Load {
                edge,
                ends: problem.mesh.edge_ends(edge),
                pressures,
                flux: flux + transposed,
                transposed,
            }
        };
        self.lists
            .iter()
            .map(|edges| edges.iter().zip(pressures.by_ref()).map(load).collect())
            .collect()
    }
}

/// The force of μ ∇uᵀ on a wall's edge, which the fluxes leave out at constant density. With no
/// divergence it follows from the velocities at the ends. Round a body it has a moment, but no sum.
fn transposed_stress(
    problem: &Problem,
    edge: usize,
    time: f64,
    on_edge: impl Fn(usize) -> DVec2,
) -> DVec2 {
    let boundary = problem.condition(edge);
    let metrics = &problem.metrics;
    let slip_velocity = |node: u32| {
        let edges = metrics
            .half_edges_at(node)
            .iter()
            .map(|&half| half as usize / 2);
        let slipping: Vec<_> = edges
            .filter(|&edge| problem.condition(edge).role.is_slip_wall)
            .map(&on_edge)
            .collect();
        slipping.iter().sum::<DVec2>() / slipping.len() as f64
    };
    if problem.properties.full_stress {
        return DVec2::ZERO;
    }
    let [a, b] = match &boundary.velocity {
        Some(formula) if boundary.role.is_no_slip => problem
            .mesh
            .edge_ends(edge)
            .map(|at| evaluate(formula, at, time)),
        _ if boundary.role.is_slip_wall => metrics.mesh.edge_nodes(edge).map(slip_velocity),
        _ => return DVec2::ZERO,
    };
    let mut force = (a - b).perp();
    if problem.case.physics.is_axisymmetric {
        // The divergence in the plane is −v / r.
        let [start, end] = problem.mesh.edge_ends(edge);
        force += (start - end).perp() * ((a.y + b.y) / (start.y + end.y));
    }
    // A formula need only be defined inside its edges.
    Some(force * problem.case.physics.viscosity)
        .filter(|force| force.is_finite())
        .unwrap_or_default()
}
