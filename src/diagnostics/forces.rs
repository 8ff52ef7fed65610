//! The forces of the flow on named boundaries.

use super::probes::stored_pressure;
use crate::backend::{BufferRange, ReadBack, Real};
use crate::fv::{Samples, edge_ends};
use crate::mesh::Spot;
use crate::physics::{Equations, Flow, Record, Viscous};
use crate::problem::Problem;
use glam::DVec2;

pub struct Forces<R: Real> {
    /// For each force, its boundary edges.
    edges: Vec<Vec<u32>>,
    /// The pressure at the midpoint of each of those edges in turn.
    pressures: Samples<R>,
    /// Where the last measurement left the flux of momentum through each boundary edge.
    fluxes: Option<BufferRange<R>>,
}

impl<R: Real> Forces<R> {
    pub fn new(flow: &Flow<R>) -> Self {
        let Problem { case, mesh, .. } = &*flow.problem;
        let edges_of = |name: &str| {
            mesh.groups
                .iter()
                .filter(|group| group.name == name)
                .flat_map(|group| group.edges.clone())
                .collect()
        };
        let edges: Vec<Vec<u32>> = case
            .output
            .forces
            .iter()
            .map(|force| edges_of(&force.name))
            .collect();
        let midpoint = |&edge: &u32| {
            let side = mesh.boundary_edges[edge as usize].side as usize;
            Spot {
                cell: side / 3,
                weights: std::array::from_fn(|k| if k == side % 3 { 0.0 } else { 0.5 }),
            }
        };
        let spots = edges.iter().flatten().map(midpoint).collect();
        Self {
            pressures: Samples::new(&flow.grid, spots, &[stored_pressure(flow)]),
            edges,
            fluxes: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    /// Finds the pressures and fluxes, and tells what to read back for [`Self::records`].
    pub fn measure(
        &mut self,
        equations: &mut Equations<R>,
        viscous: Viscous,
    ) -> Vec<BufferRange<R>> {
        self.fluxes = (!self.is_empty()).then(|| equations.find_boundary_flux(viscous));
        let mut ranges = self.pressures.take(&equations.flow.grid);
        ranges.extend(self.fluxes.clone());
        ranges
    }

    /// `offsets` are those of `Problem::pressure_offsets`.
    pub fn records(
        &self,
        problem: &Problem,
        read_back: &ReadBack<R>,
        offsets: &[f64],
    ) -> Vec<Record> {
        let Some(fluxes) = &self.fluxes else {
            return Vec::new();
        };
        let (units, (fluxes, _)) = (&problem.units, read_back.of(fluxes).as_chunks::<2>());
        let stored = self.pressures.values(read_back).into_iter().flatten();
        let mut pressures = stored
            .zip(&self.pressures.spots)
            .map(|((_, p), spot)| p + offsets[problem.metrics.part_of_cell(spot.cell)]);
        let forces = problem.case.output.forces.iter().zip(&self.edges);
        let records = forces.map(|(force, edges)| {
            let (mut of_pressure, mut of_flux) = (DVec2::ZERO, DVec2::ZERO);
            for (&edge, pressure) in edges.iter().zip(pressures.by_ref()) {
                let [a, b] = edge_ends(&problem.mesh, edge as usize);
                of_pressure -= (b - a).perp() * pressure;
                of_flux += DVec2::from_array(fluxes[edge as usize].map(R::wide))
                    * (units.pressure() * units.length);
            }
            let total = of_pressure + of_flux;
            let mut record = vec![
                ("fx", total.x),
                ("fy", total.y),
                ("fx_pressure", of_pressure.x),
                ("fy_pressure", of_pressure.y),
                ("fx_viscous", of_flux.x),
                ("fy_viscous", of_flux.y),
            ];
            if let Some((speed, length)) = force.reference {
                let coefficients = total / (0.5 * units.density * speed * speed * length);
                record.extend([("cd", coefficients.x), ("cl", coefficients.y)]);
            }
            record
        });
        records.collect()
    }
}
