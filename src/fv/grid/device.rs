//! The mesh on the device.
//!
//! The geometry is two side vectors for each cell. Areas, normals and offsets follow from them, so
//! little memory is moved, and nothing depends on where the domain lies.

use super::metrics::Metrics;
use super::view::{GridView, NO_CORNER};
use crate::backend::{
    Backend, Buffer, Halo, Kernel, LANES, M2, Merge, ReadLock, Real, V2, each, each_group, m2, v2,
};
use crate::mesh::Mesh;
use std::array::from_fn;
use std::sync::Arc;

/// Side or corner `k` of cell `c` as kernels name it, 4 c + k, from the mesh's 3 c + k.
pub fn side_code(side: u32) -> u32 {
    side / 3 * 4 + side % 3
}

/// Fills a table with the `entry` of each item's `WIDTH` values, those of [`LANES`] items interleaved.
fn interleave<const WIDTH: usize>(
    items: &[[u32; WIDTH]],
    entry: impl Fn(u32) -> u32 + Sync,
    table: &mut [u32],
) {
    let slices = table.as_chunks_mut::<LANES>().0.as_chunks_mut::<WIDTH>().0;
    each_group(
        LANES,
        &mut slices[..items.len().div_ceil(LANES)],
        |slice, out| {
            let block = &items[slice * LANES..];
            *out = from_fn(|k| from_fn(|lane| entry(block[lane.min(block.len() - 1)][k])));
        },
    );
}

/// Appends the codes of a slice's lists of corners, interleaved, and padded to one length of at least `ranks`.
/// Lanes without a list only pad.
pub fn push_corners(list: &mut Vec<u32>, corners: &[&[u32]], ranks: usize) {
    for rank in 0..corners.iter().map(|own| own.len()).fold(ranks, usize::max) {
        list.extend((0..LANES).map(|lane| {
            let own = corners[lane.min(corners.len() - 1)];
            match own.get(rank).filter(|_| lane < corners.len()) {
                Some(&corner) => side_code(corner),
                // In a cell that is read anyway. Another may be far from this rank's cells, and hold no number.
                None => side_code(own[0]) | NO_CORNER,
            }
        }));
    }
}

/// The layout of [`Grid::node_corners`].
fn interleave_corners(mesh: &Mesh) -> Vec<u32> {
    let nodes = mesh.node_count();
    let slices = mesh.node_count().div_ceil(LANES);
    let mut list = vec![0; slices + 1];
    list.reserve(4 * mesh.cell_count());
    list.resize(list.len().next_multiple_of(LANES), 0);
    for slice in 0..slices {
        list[slice] = list.len() as u32;
        let corners: [_; LANES] =
            from_fn(|lane| mesh.corners_at((slice * LANES + lane).min(nodes - 1)));
        push_corners(&mut list, &corners, 0);
    }
    list[slices] = list.len() as u32;
    list
}

pub struct Grid<R: Real> {
    pub backend: Backend,
    pub metrics: Arc<Metrics>,
    /// Sides 0 and 1 of each cell, counter-clockwise; about an axis, then the cells' weights, four to an item.
    pub geometry: Buffer<M2<R>>,
    /// Nodes 0, 1, 2 and 0 again of each cell, so that a corner's code is its place; then the left
    /// and right side of each interior edge, interleaved; then the bits of `ThinCells::slope_scales`.
    /// The first two are padded to whole blocks.
    pub connectivity: Buffer<u32>,
    /// For each side of each cell, twice its edge, plus one if the cell is on the right; interleaved.
    /// Boundary edges come after the interior ones.
    pub cell_edges: Buffer<u32>,
    /// The corners at each node, in sliced ELL form: where each slice of [`LANES`] nodes starts in
    /// this array, then the slices, each with its nodes' first corners, their second ones, and so on.
    pub node_corners: Buffer<u32>,
    /// The area of each node's dual cell.
    pub dual_area: Buffer<R>,
    /// The dual area weighted by the radius; in plane flow both are one buffer.
    pub dual_volume: Buffer<R>,
    /// By cell, (1/|ω_c|) Σ_e l/d: times a diffusivity, the inverse of the longest explicit step.
    pub laplacian_diagonal: Buffer<R>,
    pub largest_laplacian_diagonal: f64,
    /// The cells that this rank holds, and those that it owns, which come first. Only the latter count in a sum.
    pub cells: usize,
    pub nodes: usize,
    pub own_cells: usize,
    pub own_nodes: usize,
    pub cell_halo: Halo,
    pub node_halo: Halo,
    /// How to read back values for each boundary edge, and for each boundary node.
    pub by_boundary_edge: Merge,
    pub by_boundary_node: Merge,
    pub interior_edges: usize,
    pub boundary_edges: usize,
}

impl<R: Real> Grid<R> {
    pub fn new(backend: &Backend, metrics: &Arc<Metrics>) -> Self {
        let mesh = &metrics.mesh;
        let (cells, nodes) = (mesh.cell_count(), mesh.node_count());
        let interior_edges = metrics.interior_edges();
        let (signed_edges, edge_sides) = metrics.number_edges();
        let padded_cells = cells.next_multiple_of(LANES);
        let scales = &metrics.thin_cells.slope_scales;
        let sides = 2 * interior_edges.next_multiple_of(LANES);
        let connectivity = backend.filled(4 * padded_cells + sides + scales.len(), |table| {
            let (nodes, rest) = table.split_at_mut(4 * padded_cells);
            each(nodes.as_chunks_mut().0, |cell, out| {
                let [a, b, c] = mesh.nodes(cell.min(cells - 1));
                *out = [a, b, c, a];
            });
            interleave(&edge_sides, side_code, &mut rest[..sides]);
            rest[sides..].copy_from_slice(bytemuck::cast_slice(scales));
        });
        let cell_edges = backend.filled(3 * padded_cells, |table| {
            interleave::<3>(signed_edges.as_chunks().0, |edge| edge, table)
        });
        let weights = if metrics.revolution.is_some() {
            padded_cells / 4
        } else {
            0
        };
        let shape = |cell: usize| {
            if let Some(item) = cell.checked_sub(cells) {
                let [a, b, c, d] =
                    from_fn(|k| R::of(metrics.cell_weight((4 * item + k).min(cells - 1))));
                return m2(v2(a, b), v2(c, d));
            }
            let [first, second, _] = metrics.sides(cell).map(V2::of);
            m2(first, second)
        };
        let mut largest_laplacian_diagonal = 0.0;
        let laplacian_diagonal = backend.filled(cells, |diagonal| {
            each(&mut *diagonal, |cell, out| {
                *out = R::of(metrics.laplacian_diagonal(cell))
            });
            largest_laplacian_diagonal = diagonal[mesh.own_cells()]
                .iter()
                .copied()
                .fold(R::zero(), R::larger)
                .wide();
        });
        let dual_area = backend.generate(nodes, |node| R::of(metrics.dual_areas[node]));
        Self {
            backend: backend.clone(),
            dual_volume: match metrics.revolution {
                Some(_) => backend.generate(nodes, |node| R::of(metrics.dual_volumes()[node])),
                None => dual_area.clone(),
            },
            metrics: metrics.clone(),
            laplacian_diagonal,
            largest_laplacian_diagonal: mesh.ranks().max(largest_laplacian_diagonal),
            own_cells: mesh.own_cells().len(),
            own_nodes: mesh.own_nodes().len(),
            cell_halo: Halo::new(backend, mesh.cell_distribution.clone()),
            node_halo: Halo::new(backend, mesh.node_distribution.clone()),
            by_boundary_edge: Merge::ByOwner(
                mesh.cell_distribution
                    .owners((0..mesh.boundary_edges.len()).map(|edge| metrics.edge_cell(edge))),
            ),
            by_boundary_node: Merge::ByOwner(
                mesh.node_distribution.owners(
                    metrics
                        .boundary_nodes
                        .iter()
                        .map(|&(node, _)| node as usize),
                ),
            ),
            geometry: backend.generate(cells + weights, shape),
            connectivity,
            cell_edges,
            node_corners: backend.upload(&interleave_corners(mesh)),
            dual_area,
            cells,
            nodes,
            interior_edges,
            boundary_edges: mesh.boundary_edges.len(),
        }
    }

    pub fn run(&self, kernel: impl Kernel) {
        self.backend.run(kernel);
    }

    /// The cells of all ranks.
    pub fn total_cells(&self) -> usize {
        self.metrics.mesh.cell_distribution.total()
    }

    pub fn edges(&self) -> usize {
        self.interior_edges + self.boundary_edges
    }

    fn first_edge_side(&self) -> usize {
        4 * self.cells.next_multiple_of(LANES)
    }

    /// What a shader finds in `params` about the grid.
    pub fn indices(&self) -> [(&'static str, u32); 3] {
        let has_weights = self.metrics.revolution.is_some();
        [
            (
                "cell_weights",
                if has_weights { self.cells as u32 } else { 0 },
            ),
            ("first_edge_side", self.first_edge_side() as u32),
            ("interior_edges", self.interior_edges as u32),
        ]
    }

    pub fn lock(&self) -> LockedGrid<'_, R> {
        LockedGrid {
            grid: self,
            geometry: self.geometry.lock(),
            indices: [&self.connectivity, &self.cell_edges, &self.node_corners].map(Buffer::lock),
            dual_area: self.dual_area.lock(),
            dual_volume: self.dual_volume.lock(),
            laplacian_diagonal: self.laplacian_diagonal.lock(),
        }
    }
}

pub struct LockedGrid<'a, R: Real> {
    grid: &'a Grid<R>,
    geometry: ReadLock<'a, M2<R>>,
    indices: [ReadLock<'a, u32>; 3],
    dual_area: ReadLock<'a, R>,
    dual_volume: ReadLock<'a, R>,
    laplacian_diagonal: ReadLock<'a, R>,
}

impl<R: Real> LockedGrid<'_, R> {
    pub fn view(&self) -> GridView<'_, R> {
        let grid = self.grid;
        let [connectivity, cell_edges, node_corners] = &self.indices;
        let edge_sides = grid.first_edge_side()
            ..grid.first_edge_side() + 2 * grid.interior_edges.next_multiple_of(LANES);
        let first_corner = node_corners.values()[0] as usize;
        GridView {
            geometry: self.geometry.padded(),
            cell_nodes: connectivity.table(0..edge_sides.start),
            slope_scales: bytemuck::cast_slice(&connectivity.padded()[edge_sides.end..]),
            edge_sides: connectivity.table(edge_sides),
            cell_edges: cell_edges.table(0..grid.cell_edges.len()),
            corner_starts: &node_corners.values()[..first_corner],
            corners: node_corners.table(first_corner..grid.node_corners.len()),
            dual_area: self.dual_area.padded(),
            dual_volume: self.dual_volume.padded(),
            cell_weights: (grid.metrics.revolution.is_some())
                .then(|| bytemuck::cast_slice(&self.geometry.padded()[grid.cells..])),
            laplacian_diagonal: self.laplacian_diagonal.padded(),
            cells: grid.cells,
            nodes: grid.nodes,
            own_cells: grid.own_cells,
            own_nodes: grid.own_nodes,
            interior_edges: grid.interior_edges,
        }
    }
}
