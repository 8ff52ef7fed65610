//! The mesh on the device.
//!
//! The geometry is two side vectors for each cell. Areas, normals and offsets follow from them, so
//! little memory is moved, and nothing depends on where the domain lies.

use super::metrics::Metrics;
use super::view::{GridView, NO_CORNER};
use crate::backend::{Backend, Buffer, Kernel, LANES, Locked, M2, Real, V2, m2};
use crate::mesh::Mesh;

use rayon::prelude::*;

use std::sync::{Arc, RwLockReadGuard};

/// Side or corner `k` of cell `c` as kernels name it, 4 c + k, from the mesh's 3 c + k.
pub fn side_code(side: u32) -> u32 {
    side / 3 * 4 + side % 3
}

/// The layout of [`Grid::node_corners`].
fn interleave_corners(mesh: &Mesh) -> Vec<u32> {
    let (nodes, slices) = (mesh.node_count(), mesh.node_count().div_ceil(LANES));
    let mut list = vec![0; slices + 1];
    list.reserve(4 * mesh.cell_count());
    list.resize(list.len().next_multiple_of(LANES), 0);
    for slice in 0..slices {
        list[slice] = list.len() as u32;
        let corners: [&[u32]; LANES] =
            std::array::from_fn(|lane| mesh.corners_at((slice * LANES + lane).min(nodes - 1)));
        for rank in 0..corners.iter().map(|own| own.len()).fold(0, usize::max) {
            list.extend(corners.map(|own| match own.get(rank) {
                Some(&corner) => side_code(corner),
                // In a cell that is read anyway.
                None => side_code(own[0]) | NO_CORNER,
            }));
        }
    }
    list[slices] = list.len() as u32;
    list
}

pub struct Grid<R: Real> {
    pub backend: Backend,
    pub metrics: Arc<Metrics>,
    /// Sides 0 and 1 of each cell, counter-clockwise.
    pub geometry: Buffer<M2<R>>,
    /// The three nodes of each cell, then the left side of each interior edge, then the right one,
    /// then the bits of `ThinCells::slope_scales`.
    pub connectivity: Buffer<u32>,
    /// For each side of each cell, twice its edge, plus one if the cell is on the right.
    /// Boundary edges come after the interior ones.
    pub cell_edges: Buffer<u32>,
    /// The corners at each node, in sliced ELL form: where each slice of [`LANES`] nodes starts in
    /// this array, then the slices, each with its nodes' first corners, their second ones, and so on.
    pub node_corners: Buffer<u32>,
    /// The area of each node's dual cell.
    pub dual_area: Buffer<R>,
    /// By cell, (1/|ω_c|) Σ_e l/d: times a diffusivity, the inverse of the longest explicit step.
    pub laplacian_diagonal: Buffer<R>,
    pub largest_laplacian_diagonal: f64,
    pub cells: usize,
    pub nodes: usize,
    pub interior_edges: usize,
    pub boundary_edges: usize,
}

impl<R: Real> Grid<R> {
    pub fn new(backend: &Backend, metrics: &Arc<Metrics>) -> Self {
        let mesh = &metrics.mesh;
        let (cells, nodes) = (mesh.cell_count(), mesh.node_count());
        let interior_edges = (3 * cells - mesh.boundary_edges.len()) / 2;
        let mut connectivity: Vec<u32> = (0..cells).flat_map(|cell| mesh.nodes(cell)).collect();
        let (cell_edges, edge_sides) = metrics.number_edges();
        for side in 0..2 {
            connectivity.extend(edge_sides.iter().map(|sides| side_code(sides[side])));
        }
        connectivity.extend(
            metrics
                .thin_cells
                .slope_scales
                .iter()
                .map(|scale| scale.to_bits()),
        );

        let shape = |cell| {
            let [first, second, _] = metrics.sides(cell).map(V2::of);
            m2(first, second)
        };
        let diagonal: Vec<R> = (0..cells)
            .into_par_iter()
            .map(|cell| R::of(metrics.laplacian_diagonal(cell)))
            .collect();
        Self {
            backend: backend.clone(),
            metrics: metrics.clone(),
            laplacian_diagonal: backend.upload(&diagonal),
            largest_laplacian_diagonal: diagonal
                .iter()
                .fold(0.0, |largest, entry| entry.wide().max(largest)),
            geometry: backend.upload(&(0..cells).into_par_iter().map(shape).collect::<Vec<_>>()),
            connectivity: backend.upload(&connectivity),
            cell_edges: backend.upload(&cell_edges),
            node_corners: backend.upload(&interleave_corners(mesh)),
            dual_area: backend.upload(
                &metrics
                    .dual_areas
                    .iter()
                    .map(|&area| R::of(area))
                    .collect::<Vec<_>>(),
            ),
            cells,
            nodes,
            interior_edges,
            boundary_edges: mesh.boundary_edges.len(),
        }
    }

    pub fn run(&self, kernel: impl Kernel) {
        self.backend.run(kernel);
    }

    pub fn edges(&self) -> usize {
        self.interior_edges + self.boundary_edges
    }

    /// What a shader finds in `params` about the grid.
    pub fn indices(&self) -> [(&'static str, u32); 2] {
        [
            ("first_edge_side", 3 * self.cells as u32),
            ("interior_edges", self.interior_edges as u32),
        ]
    }

    pub fn lock(&self) -> LockedGrid<'_, R> {
        LockedGrid {
            interior_edges: self.interior_edges,
            geometry: self.geometry.lock(),
            indices: [&self.connectivity, &self.cell_edges, &self.node_corners].map(Buffer::lock),
            dual_area: self.dual_area.lock(),
            laplacian_diagonal: self.laplacian_diagonal.lock(),
        }
    }
}

type ReadLock<'a, T> = Locked<RwLockReadGuard<'a, Vec<u64>>, T>;

pub struct LockedGrid<'a, R: Real> {
    interior_edges: usize,
    geometry: ReadLock<'a, M2<R>>,
    indices: [ReadLock<'a, u32>; 3],
    dual_area: ReadLock<'a, R>,
    laplacian_diagonal: ReadLock<'a, R>,
}

impl<R: Real> LockedGrid<'_, R> {
    pub fn view(&self) -> GridView<'_, R> {
        let geometry = self.geometry.values();
        let [connectivity, cell_edges, node_corners] =
            self.indices.each_ref().map(|indices| indices.values());
        let (cell_nodes, rest) = connectivity.split_at(3 * geometry.len());
        let (left_sides, rest) = rest.split_at(self.interior_edges);
        let (right_sides, slope_scales) = rest.split_at(self.interior_edges);
        GridView {
            geometry,
            cell_nodes: cell_nodes.as_chunks().0,
            left_sides,
            right_sides,
            slope_scales: bytemuck::cast_slice(slope_scales),
            cell_edges: cell_edges.as_chunks().0,
            node_corners,
            dual_area: self.dual_area.values(),
            laplacian_diagonal: self.laplacian_diagonal.values(),
        }
    }
}
