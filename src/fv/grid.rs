//! The mesh on the device, and how kernels read it. Twins: `shaders/fv/geometry.wgsl`, `shaders/fv/edges.wgsl`.
//!
//! The geometry is two side vectors for each cell. Areas, normals and offsets follow from them, so
//! little memory is moved, and nothing depends on where the domain lies.

use super::metrics::Metrics;
use crate::backend::{Backend, Buffer, Kernel, Locked, M2, Real, V2, m2};

use bytemuck::Zeroable;
use rayon::prelude::*;
use std::ops::Add;
use std::sync::{Arc, RwLockReadGuard};

/// Side or corner `k` of cell `c` as kernels name it, 4 c + k, from the mesh's 3 c + k.
pub fn side_code(side: u32) -> u32 {
    side / 3 * 4 + side % 3
}

/// The cell and the number of a side or corner. The `min` spares a bounds check.
#[inline(always)]
pub fn split_code(code: u32) -> (usize, usize) {
    (code as usize / 4, (code as usize % 4).min(2))
}

pub struct Grid<R: Real> {
    pub backend: Backend,
    pub metrics: Arc<Metrics>,
    /// Sides 0 and 1 of each cell, counter-clockwise.
    pub geometry: Buffer<M2<R>>,
    /// The three nodes of each cell, then the left and right side of each interior edge, then the
    /// bits of `ThinCells::slope_scales`.
    pub connectivity: Buffer<u32>,
    /// For each side of each cell, twice its edge, plus one if the cell is on the right.
    /// Boundary edges come after the interior ones.
    pub cell_edges: Buffer<u32>,
    /// CSR adjacency in one array: the corners at node `p` are `node_corners[node_corners[p]..node_corners[p + 1]]`.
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
        connectivity.extend(edge_sides.into_iter().flatten().map(side_code));
        connectivity.extend(
            metrics
                .thin_cells
                .slope_scales
                .iter()
                .map(|scale| scale.to_bits()),
        );
        let starts = mesh
            .node_offsets
            .iter()
            .map(|offset| offset + nodes as u32 + 1);
        let node_corners: Vec<u32> = starts
            .chain(mesh.node_corners.iter().copied().map(side_code))
            .collect();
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
            node_corners: backend.upload(&node_corners),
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
        let (edge_sides, slope_scales) = rest.split_at(2 * self.interior_edges);
        GridView {
            geometry,
            cell_nodes: cell_nodes.as_chunks().0,
            edge_sides: edge_sides.as_chunks().0,
            slope_scales: bytemuck::cast_slice(slope_scales),
            cell_edges: cell_edges.as_chunks().0,
            node_corners,
            dual_area: self.dual_area.values(),
            laplacian_diagonal: self.laplacian_diagonal.values(),
        }
    }
}

/// The grid as CPU twins see it.
#[derive(Clone, Copy)]
pub struct GridView<'a, R: Real> {
    geometry: &'a [M2<R>],
    cell_nodes: &'a [[u32; 3]],
    edge_sides: &'a [[u32; 2]],
    pub slope_scales: &'a [f32],
    pub cell_edges: &'a [[u32; 3]],
    node_corners: &'a [u32],
    pub dual_area: &'a [R],
    pub laplacian_diagonal: &'a [R],
}

/// One side of a cell.
#[derive(Clone, Copy)]
pub struct Side<R: Real> {
    pub cell: usize,
    /// From its first end to its second, counter-clockwise round the cell.
    pub along: V2<R>,
    /// From the cell's barycentre to its midpoint.
    pub offset: V2<R>,
}

/// An interior edge, which runs counter-clockwise round its left cell.
pub struct Edge<R: Real> {
    pub left: Side<R>,
    pub right: Side<R>,
    /// The nodes at its two ends, then those opposite it on the left and on the right.
    pub nodes: [usize; 4],
    /// From left to right, as long as the edge.
    pub normal: V2<R>,
}

impl<R: Real> Side<R> {
    /// l / d on the boundary, d being the distance from the barycentre to the side.
    #[inline(always)]
    pub fn conductance(&self) -> R {
        self.along.dot(self.along) / self.offset.dot(self.along.normal())
    }
}

impl<R: Real> Edge<R> {
    /// l d, with d the normal distance between the barycentres.
    #[inline(always)]
    pub fn length_by_distance(&self) -> R {
        (self.left.offset - self.right.offset).dot(self.normal)
    }

    /// l / d.
    #[inline(always)]
    pub fn conductance(&self) -> R {
        self.normal.dot(self.normal) / self.length_by_distance()
    }
}

impl<R: Real> GridView<'_, R> {
    #[inline(always)]
    pub fn interior_edges(&self) -> usize {
        self.edge_sides.len()
    }

    #[inline(always)]
    pub fn area(&self, cell: usize) -> R {
        R::of(0.5) * self.geometry[cell].x.perp_dot(self.geometry[cell].y)
    }

    /// The vectors along the three sides; side `k` is opposite corner `k`.
    #[inline(always)]
    pub fn sides(&self, cell: usize) -> [V2<R>; 3] {
        let M2 {
            x: first,
            y: second,
        } = self.geometry[cell];
        [first, second, -(first + second)]
    }

    #[inline(always)]
    pub fn side(&self, code: u32) -> Side<R> {
        let (cell, k) = split_code(code);
        let [a, b, c] = self.sides(cell);
        let ring = [a, b, c, a];
        Side {
            cell,
            along: ring[k],
            offset: (ring[k] + ring[k + 1] + ring[k + 1]) * R::of(-1.0 / 6.0),
        }
    }

    #[inline(always)]
    pub fn nodes(&self, cell: usize) -> [usize; 3] {
        let [a, b, c] = self.cell_nodes[cell];
        [a as usize, b as usize, c as usize]
    }

    /// The nodes at a side's first and second end, and the one opposite it.
    #[inline(always)]
    pub fn side_nodes(&self, code: u32) -> [usize; 3] {
        let (cell, k) = split_code(code);
        let [a, b, c] = self.cell_nodes[cell];
        let ring = [a, b, c, a, b];
        [ring[k + 1] as usize, ring[k + 2] as usize, ring[k] as usize]
    }

    #[inline(always)]
    pub fn edge(&self, edge: usize) -> Edge<R> {
        let [left, right] = self.edge_sides[edge];
        let ([a, b, left_apex], right_apex) = (self.side_nodes(left), self.side_nodes(right)[2]);
        let (left, right) = (self.side(left), self.side(right));
        Edge {
            left,
            right,
            nodes: [a, b, left_apex, right_apex],
            normal: left.along.normal(),
        }
    }

    /// Adds a term for each cell round a node, given the cell and twice the outward normal of the
    /// node's dual cell in it; that normal is l_cp n_cp in the paper.
    #[inline(always)]
    pub fn sum_over_cells<T: Zeroable + Add<Output = T>>(
        &self,
        node: usize,
        term: impl Fn(usize, V2<R>) -> T,
    ) -> T {
        let mut sum = T::zeroed();
        for &corner in &self.node_corners
            [self.node_corners[node] as usize..self.node_corners[node + 1] as usize]
        {
            let (cell, k) = split_code(corner);
            sum = sum + term(cell, self.sides(cell)[k].normal());
        }
        sum
    }

    /// The sum over a cell's sides of fluxes that run from left to right.
    #[inline(always)]
    pub fn net_outflow(&self, cell: usize, flux: &[V2<R>]) -> V2<R> {
        let signs = [R::one(), -R::one()];
        let outward =
            |signed_edge: u32| flux[signed_edge as usize / 2] * signs[signed_edge as usize % 2];
        let [a, b, c] = self.cell_edges[cell];
        outward(a) + outward(b) + outward(c)
    }

    /// Σ l |v · n| over the sides of a cell.
    #[inline(always)]
    pub fn normal_speed_sum(&self, cell: usize, v: V2<R>) -> R {
        let [a, b, c] = self.sides(cell);
        v.perp_dot(a).abs() + v.perp_dot(b).abs() + v.perp_dot(c).abs()
    }

    #[inline(always)]
    pub fn perimeter(&self, cell: usize) -> R {
        let [a, b, c] = self.sides(cell);
        a.length() + b.length() + c.length()
    }

    /// What a wave of this speed in all directions, carried at |u|, adds to the flow's own Σ l 2|u · n|.
    #[inline(always)]
    pub fn isotropic_speed_sum(&self, cell: usize, u: V2<R>, speed: R) -> R {
        let perimeter = self.perimeter(cell);
        speed * perimeter
            + (u.length() * perimeter - R::of(2.0) * self.normal_speed_sum(cell, u))
                .larger(R::zero())
    }

    /// The mean of a nodal field over a cell.
    #[inline(always)]
    pub fn cell_mean(&self, cell: usize, field: &[R]) -> R {
        let [a, b, c] = self.nodes(cell);
        (field[a] + field[b] + field[c]) * R::of(1.0 / 3.0)
    }

    /// The primal gradient of a nodal field, from differences so that a constant gives zero.
    #[inline(always)]
    pub fn primal_gradient(&self, cell: usize, field: &[R]) -> V2<R> {
        let (
            [a, b, c],
            M2 {
                x: first,
                y: second,
            },
        ) = (self.nodes(cell), self.geometry[cell]);
        (first * (field[c] - field[a]) + second * (field[c] - field[b])).normal()
            * first.perp_dot(second).recip()
    }
}
