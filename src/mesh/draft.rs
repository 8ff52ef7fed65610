//! Triangles as the mesher or a reader leaves them, and their way to a connected, ordered [`Mesh`].

use super::geometry::{NONE, ends, place, side_lengths, signed_area};
use super::{Mesh, adjacency, conditions, hilbert, overlap, periodic};
use crate::{Case, Result};
use glam::DVec2;

#[derive(Debug, Default)]
pub struct Draft {
    /// Some may be unused.
    pub points: Vec<DVec2>,
    pub triangles: Vec<[u32; 3]>,
    /// The element number of each triangle in its file. Empty for a generated mesh.
    pub elements: Vec<u64>,
    /// Named sets of edges, each edge given by its two points.
    pub curves: Vec<(String, Vec<[u32; 2]>)>,
    pub notices: Vec<String>,
}

impl Draft {
    /// The edges of the curve with this name, which is added if it is new.
    pub fn curve(&mut self, name: &str) -> &mut Vec<[u32; 2]> {
        let found = self.curves.iter().position(|curve| curve.0 == name);
        let index = found.unwrap_or_else(|| {
            self.curves.push((name.to_owned(), Vec::new()));
            self.curves.len() - 1
        });
        &mut self.curves[index].1
    }

    pub fn corners(&self, cell: usize) -> [DVec2; 3] {
        self.triangles[cell].map(|point| self.points[point as usize])
    }

    pub fn segment(&self, side: u32) -> [DVec2; 2] {
        ends(&self.triangles, side).map(|point| self.points[point as usize])
    }

    pub fn centroid(&self, cell: usize) -> DVec2 {
        self.corners(cell).iter().sum::<DVec2>() / 3.0
    }

    /// A cell as messages name it.
    pub fn describe(&self, cell: usize) -> String {
        let at = place(self.centroid(cell));
        match self.elements.get(cell) {
            Some(element) => format!("element {element} at {at}"),
            None => format!("the cell at {at}"),
        }
    }

    /// Checks, orders and connects the triangles. `fault` words an error in the triangles themselves.
    pub fn finish(mut self, case: &Case, fault: impl Fn(String) -> crate::Error) -> Result<Mesh> {
        self.check_areas().map_err(&fault)?;
        self.sort();
        let mut twins = adjacency::twins(&self.triangles)
            .map_err(|sides| fault(adjacency::edge_fault(&self, sides)))?;
        let open_sides: Vec<u32> = (0..)
            .zip(&twins)
            .filter(|s| *s.1 == NONE)
            .map(|s| s.0)
            .collect();
        if !self.elements.is_empty() {
            overlap::refuse_overlap(&self, &open_sides).map_err(&fault)?;
            self.notices
                .extend(overlap::slit_notice(&self, &open_sides));
        }

        let periodic_fault = |cause| case.error("mesh.periodic", cause);
        let node_of_point = periodic::join(&mut self, &mut twins, &open_sides, case.mesh.periodic)
            .map_err(periodic_fault)?;
        let corner_nodes = self.triangles.as_flattened().iter();
        let corner_nodes: Vec<u32> = corner_nodes.map(|&p| node_of_point[p as usize]).collect();
        let (node_offsets, node_corners) = adjacency::corners_by_node(&corner_nodes);
        let (part_of_node, part_count) = adjacency::parts(&corner_nodes, node_offsets.len() - 1);
        if part_count > 1 {
            self.notices
                .push(format!("the mesh has {part_count} separate parts"));
        }
        let (boundary_edges, groups) = conditions::assign(case, &self, &twins, &open_sides)?;
        let mesh = Mesh {
            across: adjacency::across(&twins),
            points: self.points,
            triangles: self.triangles,
            node_of_point,
            node_offsets,
            node_corners,
            boundary_edges,
            groups,
            part_of_node,
            part_count,
            notices: self.notices,
        };
        periodic::refuse_coarse(&mesh, &open_sides).map_err(periodic_fault)?;
        Ok(mesh)
    }

    /// Every area must stand clear of the round-off in its corners' coordinates.
    pub fn check_areas(&self) -> Result<(), String> {
        for cell in 0..self.triangles.len() {
            let corners = self.corners(cell);
            let longest = side_lengths(corners).into_iter().fold(0.0, f64::max);
            let reach = corners
                .iter()
                .map(|p| p.abs().max_element())
                .fold(0.0, f64::max);
            let area = signed_area(corners);
            if !(area.is_finite() && longest.is_finite()) {
                return Err(format!(
                    "{} is too large to compute with",
                    self.describe(cell)
                ));
            }
            if !area.is_normal() || area <= longest * (1e-12 * longest + 2.0 * f64::EPSILON * reach)
            {
                let cell = self.describe(cell);
                return Err(format!(
                    "{cell} has zero area, to the precision of its coordinates"
                ));
            }
        }
        Ok(())
    }

    /// Puts the cells in Hilbert order and numbers the points as those cells meet them.
    fn sort(&mut self) {
        let centroids: Vec<_> = (0..self.triangles.len())
            .map(|cell| self.centroid(cell))
            .collect();
        let order = hilbert::order(&centroids);
        self.triangles = order.iter().map(|&cell| self.triangles[cell]).collect();
        if !self.elements.is_empty() {
            self.elements = order.iter().map(|&cell| self.elements[cell]).collect();
        }
        let mut renumbered = vec![NONE; self.points.len()];
        let mut points = Vec::with_capacity(self.points.len());
        for point in self.triangles.as_flattened_mut() {
            let new = &mut renumbered[*point as usize];
            if *new == NONE {
                *new = points.len() as u32;
                points.push(self.points[*point as usize]);
            }
            *point = *new;
        }
        self.points = points;
        for point in self
            .curves
            .iter_mut()
            .flat_map(|curve| curve.1.as_flattened_mut())
        {
            *point = renumbered[*point as usize];
        }
    }
}
