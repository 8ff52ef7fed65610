//! Edge fluxes that are free of divergence in every triangle. Twins: `shaders/fv/cells/stream_function.wgsl`.
//!
//! A cell field with no dual divergence is exactly the curl of a function ψ that has one mean on
//! each edge. A walk round a node gives the differences of those means, and from them ψ at the node.
//! The flux through an edge is the difference of ψ between its ends.

use super::field::CellField;
use super::reconstruction::Reconstruction;
use crate::backend::{
    Buffer, Items, LANES, LookUp, M2, Ragged, Real, Simd, V2, Value, each, each_block, kernel,
};
use crate::fv::grid::{Corners, Grid, GridView, push_corners};
use crate::mesh::{Across, Mesh};
use std::ops::Range;

const NONE: u32 = u32::MAX;

pub struct StreamFunction<R: Real> {
    /// Where each slice of fans starts in `spokes`, and where the last one ends. Then, for each fan
    /// that is no ring: its number of corners, and the boundary edges with a prescribed flux at which
    /// it starts and ends, or [`NONE`].
    fans: Buffer<u32>,
    /// The edges of each fan of cells round a node, counter-clockwise, each as the code of the corner
    /// that follows it. They are padded and interleaved as `Grid::node_corners` is. The rings come
    /// first; the other fans end at the boundary, with their first spoke that only pads.
    spokes: Buffer<u32>,
    count: usize,
    rings: usize,
    /// For each spoke, ψ at its node less the mean of ψ on it.
    rises: Buffer<R>,
    /// For each edge, its spoke at its first and at its second end.
    edge_spokes: Buffer<u32>,
}

/// The cells round a node that share sides.
struct Fan {
    /// Its corners among those of all fans.
    corners: Range<usize>,
    is_ring: bool,
}

/// Corner or side `by` further round the same cell.
fn turned(corner: usize, by: usize) -> usize {
    corner - corner % 3 + (corner + by) % 3
}

/// The side that starts at a corner.
fn side_from(corner: usize) -> usize {
    turned(corner, 2)
}

fn side_to(corner: usize) -> usize {
    turned(corner, 1)
}

/// The fans, rings first, and their corners.
fn walk_fans(mesh: &Mesh) -> (Vec<Fan>, Vec<u32>) {
    let across = mesh.across.as_flattened();
    let mut fans = Vec::new();
    let mut walked = Vec::with_capacity(across.len());
    let mut is_walked = vec![false; across.len()];
    for node in 0..mesh.node_count() {
        let corners = mesh.corners_at(node).iter().map(|&corner| corner as usize);
        let on_boundary = |&corner: &usize| across[side_from(corner)].twin().is_none();
        for first in corners.clone().filter(on_boundary).chain(corners) {
            let start = walked.len();
            let mut corner = first;
            while !std::mem::replace(&mut is_walked[corner], true) {
                walked.push(corner as u32);
                if let Some(next) = across[side_to(corner)].twin() {
                    corner = turned(next as usize, 1);
                }
            }
            if walked.len() > start {
                fans.push(Fan {
                    corners: start..walked.len(),
                    is_ring: !on_boundary(&first),
                });
            }
        }
    }
    fans.sort_by_key(|fan| !fan.is_ring);
    (fans, walked)
}

impl<R: Real> StreamFunction<R> {
    /// `is_open` tells the boundary edges whose flux is not prescribed.
    pub fn new(grid: &Grid<R>, is_open: impl Fn(usize) -> bool) -> Self {
        let backend = &grid.backend;
        let mesh = &grid.metrics.mesh;
        let (fans, walked) = walk_fans(mesh);
        let signed_edges = grid.metrics.number_edges().0;
        let prescribed = |side: usize| match mesh.across.as_flattened()[side] {
            Across::Boundary(edge) if !is_open(edge as usize) => edge,
            _ => NONE,
        };
        let mut starts = vec![0];
        let mut spokes = Vec::new();
        let mut ends = Vec::new();
        let mut edge_spokes = vec![0; 2 * grid.edges()];
        for slice in fans.chunks(LANES) {
            let start = spokes.len();
            let ranks = slice
                .iter()
                .map(|fan| fan.corners.len() + usize::from(!fan.is_ring));
            let corners: [_; LANES] = std::array::from_fn(|lane| {
                &walked[slice[lane.min(slice.len() - 1)].corners.clone()]
            });
            push_corners(
                &mut spokes,
                &corners[..slice.len()],
                ranks.fold(0, usize::max),
            );
            starts.push(spokes.len() as u32);
            for (lane, fan) in slice.iter().enumerate() {
                let corners = &walked[fan.corners.clone()];
                let place = |rank: usize| start + rank * LANES + lane;
                for (rank, &corner) in corners.iter().enumerate() {
                    edge_spokes[signed_edges[side_from(corner as usize)] as usize] =
                        place(rank) as u32;
                }
                if !fan.is_ring {
                    let count = corners.len();
                    let last = side_to(corners[corners.len() - 1] as usize);
                    edge_spokes[signed_edges[last] as usize + 1] = place(count) as u32;
                    ends.push([
                        count as u32,
                        prescribed(side_from(corners[0] as usize)),
                        prescribed(last),
                    ]);
                }
            }
        }
        Self {
            fans: backend.upload(&[&starts, ends.as_flattened()].concat()),
            rises: backend.zeros(spokes.len()),
            spokes: backend.upload(&spokes),
            count: fans.len(),
            rings: fans.len() - ends.len(),
            edge_spokes: backend.upload(&edge_spokes),
        }
    }

    /// The flux of a reconstructed field through each edge, from left to right.
    pub fn find_fluxes(&mut self, grid: &Grid<R>, field: &CellField<R>, fluxes: &mut Buffer<R>) {
        grid.run(StreamRises {
            grid,
            fans: &self.fans,
            spokes: &self.spokes,
            prescribed: &field.boundary.prescribed,
            field: &field.values,
            gradient: &field.gradient,
            rises: &mut self.rises,
            reconstruction: field.reconstruction,
            fan_count: self.count,
            rings: self.rings,
        });
        grid.run(StreamFluxes {
            edge_spokes: &self.edge_spokes,
            rises: &self.rises,
            fluxes,
        });
    }
}

kernel! {
    /// With e₁ and e₂ a cell's sides from the node, the mean of ψ grows by ½ u × (e₂ − e₁) across the
    /// cell, which puts ψ at the node −½ u × e₁ + ((∇u e₁) × e₂ + (∇u e₂) × e₁) / 12 above the first
    /// mean. The node takes the mean of those by area, unless a prescribed flux sets it. What the
    /// walk fails to close by, the node's divergence, is spread over its cells.
    Map StreamRises<R> / StreamRisesArgs = stream_rises<Wide> in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "fv/cells/stream_function"];
    for |k| k.fan_count;
    on grid: geometry, connectivity;
    tables: spokes;
    read: fans: u32, prescribed: M2<R>, field: V2<R>, gradient: M2<R>;
    write: rises: R;
    constants: reconstruction: Reconstruction, fan_count: usize, rings: usize;
}

fn stream_rises<R: Real, S: Simd>(simd: S, k: StreamRisesArgs<R>) {
    let half = R::of(0.5);
    let slices = k.fan_count.div_ceil(LANES);
    let range = move |slice: usize| k.fans[slice] as usize..k.fans[slice + 1] as usize;
    // ψ at the node of a fan that is no ring, and its divergence.
    let close = move |fan: usize, [mean, area, at_node]: [R; 3]| {
        let [count, first_edge, last_edge] = k.fans[slices + 1..].as_chunks().0[fan - k.rings];
        let side = |rank: u32, turn: u32| {
            let code =
                k.spokes.entries()[range(fan / LANES).start + rank as usize * LANES + fan % LANES];
            k.grid.side(code / 4 * 4 + (code % 4 + turn) % 3).along
        };
        let first = (first_edge != NONE)
            .then(|| -half * k.prescribed[first_edge as usize].x.perp_dot(side(0, 2)));
        let last = (last_edge != NONE).then(|| {
            mean + half
                * k.prescribed[last_edge as usize]
                    .y
                    .perp_dot(side(count - 1, 1))
        });
        let divergence = first
            .zip(last)
            .map_or(R::zero(), |(first, last)| (last - first) / area);
        (first.or(last).unwrap_or(at_node / area), divergence)
    };
    let parts = Ragged {
        values: k.rises,
        starts: &k.fans[..=slices],
    };
    each_block(
        simd,
        parts,
        #[inline(always)]
        move |fans, rises| {
            let lanes = fans.in_slice();
            let spokes = range(fans.slice());
            let rises = rises.as_chunks_mut::<LANES>().0;
            let Some(first) = k.spokes.slices(spokes.clone()).next() else {
                return;
            };
            let gradient = k.grid.at_corner(lanes.look_up(first), k.gradient);
            // The mean of ψ on the spoke, the area so far, and the area's moments of ψ at the node and of itself.
            let [mut mean, mut area, mut at_node, mut moment] = lanes.splat([R::zero(); 4]);
            // The moments of e₁ and e₂ that the gradient multiplies.
            let [mut xx, mut xy, mut yy] = lanes.splat([R::zero(); 3]);
            for (corner, rise) in
                Corners::new(fans, k.spokes.slices(spokes.clone())).zip(&mut *rises)
            {
                let shape = k.grid.shape(corner.cell);
                let u = corner.cell.get(k.field);
                let [e1, e2] = corner.sides(&shape);
                let weight = shape.area() * corner.weight();
                if k.reconstruction.second_order {
                    let scaled = weight * k.reconstruction.slope_scale(&k.grid, corner.cell);
                    xx = xx + e1.x * e2.x * scaled;
                    xy = xy + (e1.x * e2.y + e1.y * e2.x) * scaled;
                    yy = yy + e1.y * e2.y * scaled;
                }
                lanes.put(rise, mean);
                at_node = at_node + weight * (mean - u.perp_dot(e1) * half);
                moment = moment + weight * area;
                mean = mean + u.perp_dot(e2 - e1) * half * corner.weight();
                area = area + weight;
            }
            let M2 { x: of_u, y: of_v } = gradient;
            at_node = at_node
                + ((of_u.x - of_v.y) * xy * R::of(1.0 / 12.0)
                    + (of_u.y * yy - of_v.x * xx) * R::of(1.0 / 6.0));
            let mut divergence = mean / area;
            let mut psi = (at_node - divergence * moment) / area;
            let first_fan = fans.slice() * LANES;
            if first_fan + LANES > k.rings {
                let sums = <[R; 3]>::from_lanes([mean, area, at_node]);
                let mut closed = <[R; 2]>::from_lanes([psi, divergence]);
                for fan in first_fan.max(k.rings)..first_fan + LANES {
                    closed[fan % LANES] = match fan < k.fan_count {
                        true => close(fan, sums[fan % LANES]).into(),
                        false => [R::zero(); 2],
                    };
                }
                [psi, divergence] = lanes.get(&closed);
            }
            let mut swept = lanes.splat(R::zero());
            for (corner, rise) in Corners::new(fans, k.spokes.slices(spokes)).zip(rises) {
                let mean = lanes.own(rise);
                lanes.put(rise, psi - (mean - divergence * swept));
                swept = swept + k.grid.area(corner.cell) * corner.weight();
            }
        },
    );
}

kernel! {
    /// ψ at an edge's second end, less that at its first.
    Map StreamFluxes<R> / StreamFluxesArgs = stream_fluxes in ["fv/cells/stream_function"];
    for |k| k.fluxes.len();
    read: edge_spokes: u32, rises: R;
    write: fluxes: R;
}

fn stream_fluxes<R: Real>(k: StreamFluxesArgs<R>) {
    each(
        (k.fluxes, k.edge_spokes.as_chunks().0),
        move |_, (flux, &[first, second])| {
            *flux = k.rises[second as usize] - k.rises[first as usize];
        },
    );
}
