//! Edge fluxes that are free of divergence in every triangle. Twins: `shaders/fv/stream_function.wgsl`.
//!
//! A cell field with no dual divergence is exactly the curl of a function ψ that has one mean on
//! each edge. A walk round a node gives the differences of those means, and from them ψ at the node.
//! The flux through an edge is the difference of ψ between its ends.

use super::cell_field::CellField;
use super::grid::{Grid, side_code};
use super::reconstruction::Reconstruction;
use super::view::{GridView, split_code};
use crate::backend::{Buffer, M2, Real, V2, each, each_range, kernel};
use crate::mesh::Across;

const NONE: u32 = u32::MAX;

pub struct StreamFunction<R: Real> {
    /// For each fan of cells round a node: the node, its start in `spokes`, and the boundary edges
    /// with a prescribed flux at which it starts and ends, or [`NONE`]. A last one ends the list.
    fans: Buffer<[u32; 4]>,
    /// The edges of each fan, counter-clockwise, each as the code of the corner that follows it.
    /// The last of a fan that ends at the boundary is [`NONE`].
    spokes: Buffer<u32>,
    /// For each spoke, ψ at its node less the mean of ψ on it.
    rises: Buffer<R>,
    /// For each edge, its spoke at its first and at its second end.
    edge_spokes: Buffer<u32>,
}

impl<R: Real> StreamFunction<R> {
    /// `is_open` tells the boundary edges whose flux is not prescribed.
    pub fn new(grid: &Grid<R>, is_open: impl Fn(usize) -> bool) -> Self {
        let (backend, mesh) = (&grid.backend, &grid.metrics.mesh);
        let (across, signed_edges) = (mesh.across.as_flattened(), grid.metrics.number_edges().0);
        // The sides that start and that end at a corner.
        let turned = |corner: usize, by: usize| corner - corner % 3 + (corner + by) % 3;
        let (side_from, side_to) = (|corner| turned(corner, 2), |corner| turned(corner, 1));
        let prescribed = |side: usize| match across[side] {
            Across::Boundary(edge) if !is_open(edge as usize) => edge,
            _ => NONE,
        };
        let (mut fans, mut spokes, mut edge_spokes) =
            (Vec::new(), Vec::new(), vec![0; 2 * grid.edges()]);
        let mut is_walked = vec![false; across.len()];
        for node in 0..grid.nodes {
            let corners = mesh.corners_at(node).iter().map(|&corner| corner as usize);
            let on_boundary =
                |&corner: &usize| matches!(across[side_from(corner)], Across::Boundary(_));
            for first in corners.clone().filter(on_boundary).chain(corners) {
                if is_walked[first] {
                    continue;
                }
                let (start, mut corner, mut last_edge) = (spokes.len() as u32, first, NONE);
                while !std::mem::replace(&mut is_walked[corner], true) {
                    edge_spokes[signed_edges[side_from(corner)] as usize] = spokes.len() as u32;
                    spokes.push(side_code(corner as u32));
                    if let Across::Side(next) = across[side_to(corner)] {
                        corner = turned(next as usize, 1);
                    } else {
                        edge_spokes[signed_edges[side_to(corner)] as usize + 1] =
                            spokes.len() as u32;
                        spokes.push(NONE);
                        last_edge = prescribed(side_to(corner));
                    }
                }
                fans.push([node as u32, start, prescribed(side_from(first)), last_edge]);
            }
        }
        fans.push([NONE, spokes.len() as u32, NONE, NONE]);
        Self {
            fans: backend.upload(&fans),
            rises: backend.zeros(spokes.len()),
            spokes: backend.upload(&spokes),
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
    Map StreamRises<R> / StreamRisesArgs = stream_rises in ["fv/geometry", "fv/edges", "fv/reconstruction", "fv/stream_function"];
    for |k| k.fans.len() - 1;
    on grid: geometry, connectivity;
    read: fans: [u32; 4], spokes: u32, prescribed: M2<R>, field: V2<R>, gradient: M2<R>;
    write: rises: R;
    constants: reconstruction: Reconstruction;
}

fn stream_rises<R: Real>(k: StreamRisesArgs<R>) {
    let (half, start) = (R::of(0.5), |fan: usize| k.fans[fan][1] as usize);
    each_range(k.rises, k.fans.len() - 1, start, move |fan, rises| {
        let [node, _, first_edge, last_edge] = k.fans[fan];
        let spokes = &k.spokes[start(fan)..start(fan + 1)];
        let is_ring = spokes[spokes.len() - 1] != NONE;
        let corners = &spokes[..spokes.len() - usize::from(!is_ring)];
        let gradient = k.gradient[node as usize];
        // The mean of ψ on the spoke, the area so far, and the area's moments of ψ at the node and of itself.
        let [mut mean, mut area, mut at_node, mut moment] = [R::zero(); 4];
        let (mut first_side, mut last_side) = (V2::zero(), V2::zero());
        for (index, (rise, &corner)) in rises.iter_mut().zip(corners).enumerate() {
            let (cell, own) = split_code(corner);
            let [a, b, c] = k.grid.shape(cell).sides;
            let (ring, u, weight) = ([b, c, a, b], k.field[cell], k.grid.area(cell));
            let (e1, e2) = (ring[own + 1], -ring[own]);
            let mut above = -half * u.perp_dot(e1);
            if k.reconstruction.second_order {
                let bend = gradient.times(e1).perp_dot(e2) + gradient.times(e2).perp_dot(e1);
                above += bend * R::of(1.0 / 12.0) * k.reconstruction.slope_scale(&k.grid, cell);
            }
            (*rise, last_side) = (mean, -e2);
            if index == 0 {
                first_side = e1;
            }
            (at_node, moment) = (at_node + weight * (mean + above), moment + weight * area);
            (mean, area) = (mean + half * u.perp_dot(e2 - e1), area + weight);
        }
        let above_first = (first_edge != NONE)
            .then(|| -half * k.prescribed[first_edge as usize].x.perp_dot(first_side));
        let above_last = (last_edge != NONE)
            .then(|| half * k.prescribed[last_edge as usize].y.perp_dot(last_side));
        let divergence = match (above_first, above_last) {
            (Some(first), Some(last)) => (mean + last - first) / area,
            _ if is_ring => mean / area,
            _ => R::zero(),
        };
        let psi = above_first
            .or(above_last.map(|last| mean + last))
            .unwrap_or_else(|| (at_node - divergence * moment) / area);
        let mut swept = R::zero();
        for (rise, &corner) in rises.iter_mut().zip(corners) {
            *rise = psi - (*rise - divergence * swept);
            swept += k.grid.area(corner as usize / 4);
        }
        if !is_ring {
            rises[corners.len()] = psi - (mean - divergence * area);
        }
    });
}

kernel! {
    /// ψ at an edge's second end, less that at its first.
    Map StreamFluxes<R> / StreamFluxesArgs = stream_fluxes in ["fv/stream_function"];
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
