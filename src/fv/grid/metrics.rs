//! The lengths, areas and normals of a mesh on the host, in a given unit of length.

use super::thin_cells::ThinCells;
use crate::backend::tabulate;
use crate::mesh::{Across, Mesh};
use glam::DVec2;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The mesh turned about the x axis; `revolution.rs` has the weights that follow.
pub struct Revolution {
    /// In the mesh's units.
    pub mean_radius: f64,
    pub(super) dual_volumes: Vec<f64>,
}

impl Revolution {
    /// `cell_areas` are in the solver's units.
    fn new(mesh: &Mesh, cell_areas: &[f64]) -> Self {
        let moment = mesh.sum_over_cells(|cell| cell_areas[cell] * barycentre(mesh, cell).y);
        let mean_radius = moment / mesh.sum_over_cells(|cell| cell_areas[cell]);

        let mut dual_volumes = vec![0.0; mesh.node_count()];
        for (cell, area) in cell_areas.iter().enumerate() {
            let centre = barycentre(mesh, cell).y;
            for (node, corner) in mesh.nodes(cell).into_iter().zip(mesh.corners(cell)) {
                // The centroid of the corner's third lies 5/12 of the way from the barycentre to it.
                let radius = centre + (corner.y - centre) * (5.0 / 12.0);
                dual_volumes[node as usize] += area / 3.0 * radius / mean_radius;
            }
        }
        mesh.node_distribution.exchange(&mut dual_volumes);
        Self {
            mean_radius,
            dual_volumes,
        }
    }
}

pub struct Metrics {
    pub mesh: Arc<Mesh>,
    /// One over the unit.
    pub scale: f64,
    cell_areas: Vec<f64>,
    /// The area of each node's dual cell, and of the domain.
    pub dual_areas: Vec<f64>,
    pub area: f64,
    /// Each boundary node with its half edges, as twice the boundary edge plus the end. All ranks have them in one order.
    pub boundary_nodes: Vec<(u32, Vec<u32>)>,
    pub thin_cells: ThinCells,
    /// The longest side of the median cell.
    pub median_side: f64,
    /// `None` if the flow is plane.
    pub revolution: Option<Revolution>,
}

impl Metrics {
    pub fn new(mesh: Arc<Mesh>, length: f64) -> Self {
        let scale = length.recip();
        let cell_areas = tabulate(mesh.cell_count(), |cell| {
            mesh.cell_area(cell) * scale * scale
        });
        let mut dual_areas = vec![0.0; mesh.node_count()];
        for (cell, area) in cell_areas.iter().enumerate() {
            let share = area / 3.0;
            for node in mesh.nodes(cell) {
                dual_areas[node as usize] += share;
            }
        }
        mesh.node_distribution.exchange(&mut dual_areas);
        let mut half_edges = BTreeMap::<u32, Vec<u32>>::new();
        for edge in 0..mesh.boundary_edges.len() {
            for (end, point) in (0..).zip(mesh.edge_points(edge)) {
                let node = mesh.node_of_point[point as usize];
                half_edges
                    .entry(node)
                    .or_default()
                    .push(2 * edge as u32 + end);
            }
        }
        let mut boundary_nodes = Vec::from_iter(half_edges);
        boundary_nodes.sort_by_key(|&(node, _)| mesh.node_distribution.id(node as usize));
        Self {
            median_side: median_side(&mesh) / length,
            thin_cells: ThinCells::find(&mesh),
            revolution: mesh
                .is_axisymmetric
                .then(|| Revolution::new(&mesh, &cell_areas)),
            area: mesh.ranks().sum(dual_areas[mesh.own_nodes()].iter().sum()),
            mesh,
            scale,
            cell_areas,
            dual_areas,
            boundary_nodes,
        }
    }

    /// The vectors along a cell's sides.
    #[inline]
    pub fn sides(&self, cell: usize) -> [DVec2; 3] {
        let [a, b, c] = self.mesh.corners(cell);
        [
            (c - b) * self.scale,
            (a - c) * self.scale,
            (b - a) * self.scale,
        ]
    }

    #[inline]
    pub fn cell_area(&self, cell: usize) -> f64 {
        self.cell_areas[cell]
    }

    /// The diameter of a cell's incircle.
    #[inline]
    pub fn cell_size(&self, cell: usize) -> f64 {
        4.0 * self.cell_area(cell)
            / self
                .sides(cell)
                .iter()
                .map(|side| side.length())
                .sum::<f64>()
    }

    /// The edges that are not on the boundary. One whose other cell this rank lacks has its own on both sides.
    pub fn interior_edges(&self) -> usize {
        let across = self.mesh.across.as_flattened();
        let absent = across
            .iter()
            .take_while(|_| !self.mesh.ranks().is_single())
            .filter(|&&across| across == Across::Absent);
        (across.len() + absent.count() - self.mesh.boundary_edges.len()) / 2
    }

    /// For each side, twice its edge, plus one if its cell is on the right; and the left and right
    /// side of each interior edge. Boundary edges come after the interior ones.
    pub fn number_edges(&self) -> (Vec<u32>, Vec<[u32; 2]>) {
        let across = self.mesh.across.as_flattened();
        let interior_edges = self.interior_edges();
        let mut signed_edges = vec![0; across.len()];
        let mut edge_sides = Vec::with_capacity(interior_edges);
        for (side, across) in (0u32..).zip(across) {
            match *across {
                Across::Boundary(edge) => {
                    signed_edges[side as usize] = 2 * (interior_edges as u32 + edge)
                }
                // An edge comes with the later of its cells, when the earlier one is still in the cache.
                Across::Side(other) if other < side => {
                    // Every rank gives it the same direction, and so finds the same bits for its flux.
                    let [left, right] = if self.mesh.precedes(other, side) {
                        [side, other]
                    } else {
                        [other, side]
                    };
                    signed_edges[left as usize] = 2 * edge_sides.len() as u32;
                    signed_edges[right as usize] = signed_edges[left as usize] + 1;
                    edge_sides.push([left, right]);
                }
                Across::Absent => {
                    signed_edges[side as usize] = 2 * edge_sides.len() as u32;
                    edge_sides.push([side; 2]);
                }
                Across::Side(_) => {}
            }
        }
        (signed_edges, edge_sides)
    }

    /// Whether the sides' own u · n will not do as volume fluxes. They leave a divergence in each triangle,
    /// which is a small truncation error on even cells, but large on thin ones and beside an axis.
    pub fn needs_stream_function(&self) -> bool {
        self.thin_cells.any || self.revolution.is_some()
    }

    /// The half edges at a node; none if it is not on the boundary.
    pub fn half_edges_at(&self, node: u32) -> &[u32] {
        let id = |node: u32| self.mesh.node_distribution.id(node as usize);
        let found = self
            .boundary_nodes
            .binary_search_by_key(&id(node), |&(node, _)| id(node));
        found.map_or(&[], |index| &self.boundary_nodes[index].1)
    }

    pub fn edge_cell(&self, edge: usize) -> usize {
        self.mesh.boundary_edges[edge].side as usize / 3
    }

    /// A boundary edge's outward normal, as long as the edge.
    pub fn edge_normal(&self, edge: usize) -> DVec2 {
        let [a, b] = self.mesh.edge_ends(edge);
        -(b - a).perp() * self.scale
    }

    /// The position of a node, as the mesh gives it.
    pub fn node_position(&self, node: usize) -> DVec2 {
        self.mesh.node_position(node)
    }

    #[inline]
    pub fn part_of_cell(&self, cell: usize) -> usize {
        self.mesh.part_of_node[self.mesh.nodes(cell)[0] as usize] as usize
    }

    /// The `place` of that item of any rank whose `size` is largest.
    pub fn place_of_largest(
        &self,
        own: std::ops::Range<usize>,
        size: impl Fn(usize) -> f64,
        place: impl Fn(usize) -> DVec2,
    ) -> DVec2 {
        let item = own.max_by(|&a, &b| size(a).total_cmp(&size(b)));
        let largest = self
            .mesh
            .ranks()
            .largest(item.map(|item| [size(item), place(item).x, place(item).y]));
        largest.map_or(DVec2::ZERO, |[_, x, y]| DVec2::new(x, y))
    }

    /// The mean of a nodal field on each connected part.
    pub fn part_means(&self, field: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let volumes = self.dual_volumes();
        let integrals = self.part_sums(
            field
                .into_iter()
                .zip(volumes)
                .map(|(value, &size)| [value * size, size]),
        );
        integrals
            .into_iter()
            .map(|[integral, size]| integral / size)
            .collect()
    }

    /// The sums of two terms over the nodes of each connected part, on all ranks.
    pub fn part_sums(&self, terms: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
        let mut sums = vec![[0.0; 2]; self.mesh.part_count];
        for ([a, b], &part) in terms.zip(&self.mesh.part_of_node[self.mesh.own_nodes()]) {
            let sum = &mut sums[part as usize];
            *sum = [sum[0] + a, sum[1] + b];
        }
        self.mesh.ranks().add_up(sums.as_flattened_mut());
        sums
    }
}

/// Cells that the median is taken over; more would not change it.
const MEDIAN_SAMPLES: usize = 1000;

fn median_side(mesh: &Mesh) -> f64 {
    let longest = |[a, b, c]: [DVec2; 3]| a.distance(b).max(b.distance(c)).max(c.distance(a));
    let cells = &mesh.cell_distribution;
    let ids = (0..cells.total()).step_by(cells.total().div_ceil(MEDIAN_SAMPLES));
    let own = ids.filter_map(|id| cells.index(id).filter(|&cell| cell < cells.own()));
    let mut sides = mesh.ranks().all_gather_lists(
        &own.map(|cell| longest(mesh.corners(cell)))
            .collect::<Vec<_>>(),
    );
    sides.sort_by(f64::total_cmp);
    sides[sides.len() / 2]
}

#[inline]
pub fn centre(corners: [DVec2; 3]) -> DVec2 {
    corners.into_iter().sum::<DVec2>() / 3.0
}

#[inline]
pub fn barycentre(mesh: &Mesh, cell: usize) -> DVec2 {
    centre(mesh.corners(cell))
}
