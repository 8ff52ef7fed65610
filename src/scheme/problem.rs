//! A case on its mesh, in the solver's units: what the host knows about a simulation.

use super::models::{self, Traits};
use super::units::Units;
use crate::case::{Boundary, BoundaryKind};
use crate::mesh::{Across, Mesh};
use crate::{Case, Result};
use glam::DVec2;
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct Problem {
    pub case: Case,
    pub mesh: Arc<Mesh>,
    pub traits: Traits,
    pub units: Units,
    /// The area of each node's dual cell, and of the domain.
    pub dual_areas: Vec<f64>,
    pub area: f64,
    /// Each boundary node with its half edges, as twice the boundary edge plus the end.
    pub boundary_nodes: Vec<(u32, Vec<u32>)>,
    /// Whether an outflow fixes each node's pressure.
    pub fixed: Vec<bool>,
    /// Whether each connected part has no outflow.
    pub closed: Vec<bool>,
}

impl Problem {
    pub fn new(case: &Case, mesh: Arc<Mesh>) -> Result<Self> {
        let traits = models::traits(case, &mesh)?;
        let units = Units::choose(case, &mesh, &traits);
        let mut dual_areas = vec![0.0; mesh.node_count()];
        for cell in 0..mesh.cell_count() {
            let share = mesh.cell_area(cell) / (3.0 * units.length.powi(2));
            mesh.nodes(cell)
                .into_iter()
                .for_each(|node| dual_areas[node as usize] += share);
        }
        let mut problem = Self {
            case: case.clone(),
            traits,
            units,
            area: dual_areas.iter().sum(),
            dual_areas,
            boundary_nodes: Vec::new(),
            fixed: vec![false; mesh.node_count()],
            closed: vec![true; mesh.part_count],
            mesh,
        };
        let mut halves = BTreeMap::<u32, Vec<u32>>::new();
        for edge in 0..problem.mesh.boundary_edges.len() {
            for (end, node) in (0..).zip(problem.edge_nodes(edge)) {
                halves.entry(node).or_default().push(2 * edge as u32 + end);
                if problem.condition(edge).kind == BoundaryKind::Outflow {
                    problem.fixed[node as usize] = true;
                    problem.closed[problem.mesh.part_of_node[node as usize] as usize] = false;
                }
            }
        }
        problem.boundary_nodes = halves.into_iter().collect();
        Ok(problem)
    }

    pub fn is_compressible(&self) -> bool {
        self.traits.sound_speed.is_some()
    }

    /// 1 / c², which is zero for incompressible flow.
    pub fn slowness_squared(&self) -> f64 {
        self.traits
            .sound_speed
            .map_or(0.0, |speed| (self.units.speed / speed).powi(2))
    }

    /// The dynamic viscosity.
    pub fn viscosity(&self) -> f64 {
        self.case.physics.viscosity / (self.units.density * self.units.speed * self.units.length)
    }

    /// The diffusivity of the model's own field.
    pub fn diffusivity(&self) -> f64 {
        self.traits.diffusivity / (self.units.speed * self.units.length)
    }

    /// The vectors along a cell's sides.
    pub fn sides(&self, cell: usize) -> [DVec2; 3] {
        let [a, b, c] = self.mesh.corners(cell);
        [c - b, a - c, b - a].map(|side| side / self.units.length)
    }

    pub fn cell_area(&self, cell: usize) -> f64 {
        self.mesh.cell_area(cell) / self.units.length.powi(2)
    }

    /// The diameter of a cell's incircle.
    pub fn cell_size(&self, cell: usize) -> f64 {
        4.0 * self.cell_area(cell)
            / self
                .sides(cell)
                .iter()
                .map(|side| side.length())
                .sum::<f64>()
    }

    /// (1/|ω_c|) Σ_e l/d, where d is the normal distance to the next barycentre or to the boundary.
    pub fn conductivity(&self, cell: usize) -> f64 {
        let area = self.cell_area(cell);
        let conductance = |(side, across): (DVec2, Across)| match across {
            Across::Side(other) => {
                1.5 * side.length_squared() / (area + self.cell_area(other as usize / 3))
            }
            Across::Boundary(_) => 1.5 * side.length_squared() / area,
        };
        self.sides(cell)
            .into_iter()
            .zip(self.mesh.across[cell])
            .map(conductance)
            .sum::<f64>()
            / area
    }

    pub fn condition(&self, edge: usize) -> &Boundary {
        &self.case.boundaries[self.mesh.boundary_edges[edge].condition as usize]
    }

    pub fn edge_cell(&self, edge: usize) -> usize {
        self.mesh.boundary_edges[edge].side as usize / 3
    }

    pub fn edge_nodes(&self, edge: usize) -> [u32; 2] {
        edge_points(&self.mesh, edge).map(|point| self.mesh.node_of_point[point as usize])
    }

    /// A boundary edge's outward normal, as long as the edge.
    pub fn edge_normal(&self, edge: usize) -> DVec2 {
        let [a, b] = edge_ends(&self.mesh, edge);
        -(b - a).perp() / self.units.length
    }

    /// The position of a node, in the case's units.
    pub fn node_position(&self, node: usize) -> DVec2 {
        let corner = self.mesh.corners_at(node)[0] as usize;
        self.mesh.corners(corner / 3)[corner % 3]
    }

    /// Whether only the gradient of the pressure matters on a connected part.
    pub fn pressure_floats(&self, part: usize) -> bool {
        self.closed[part] && !self.is_compressible()
    }

    /// The mean of a nodal field on each part where the pressure floats, and zero on the others.
    pub fn floating_means(&self, field: impl IntoIterator<Item = f64>) -> Vec<f64> {
        if self.is_compressible() {
            vec![0.0; self.closed.len()]
        } else {
            self.closed_means(field)
        }
    }

    /// The mean of a nodal field on each closed part, and zero on the others.
    pub fn closed_means(&self, field: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut integrals = vec![(0.0, 0.0); self.closed.len()];
        for ((value, area), &part) in field
            .into_iter()
            .zip(&self.dual_areas)
            .zip(&self.mesh.part_of_node)
        {
            let (integral, size) = &mut integrals[part as usize];
            (*integral, *size) = (*integral + value * area, *size + area);
        }
        let mean = |(part, (integral, size))| {
            if self.closed[part] {
                integral / size
            } else {
                0.0
            }
        };
        integrals.into_iter().enumerate().map(mean).collect()
    }

    /// What to add to the stored pressure of each part, in the case's units, given its floating means.
    pub fn pressure_offsets(&self, means: &[f64]) -> Vec<f64> {
        let offset = |(part, mean): (usize, &f64)| match self.pressure_floats(part) {
            true => -mean * self.units.pressure(),
            false => self.units.reference_pressure,
        };
        means.iter().enumerate().map(offset).collect()
    }

    pub fn part_of_cell(&self, cell: usize) -> usize {
        self.mesh.part_of_node[self.mesh.nodes(cell)[0] as usize] as usize
    }

    /// The most iterations that a solve may take unless the case says otherwise: several times what
    /// Jacobi's preconditioner needs on a long, thin domain.
    pub fn default_max_iterations(&self) -> u32 {
        1000 + 50 * (self.mesh.cell_count() as f64).sqrt() as u32
    }
}

fn edge_points(mesh: &Mesh, edge: usize) -> [u32; 2] {
    let side = mesh.boundary_edges[edge].side as usize;
    [1, 2].map(|step| mesh.triangles[side / 3][(side + step) % 3])
}

/// The ends of a boundary edge, in the case's units.
pub fn edge_ends(mesh: &Mesh, edge: usize) -> [DVec2; 2] {
    edge_points(mesh, edge).map(|point| mesh.points[point as usize])
}
