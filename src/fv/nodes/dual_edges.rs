//! The edges of the dual mesh, and the volume that crosses them. Twins: `shaders/fv/nodes/dual_edges.wgsl`.
//!
//! Two nodes that share an edge have a dual edge between them, which runs from barycentre to barycentre
//! through that edge's midpoint. The fluxes of a cell field through these add up to its dual divergence.

use crate::backend::{Buffer, Real, V2, each, kernel};
use crate::fv::grid::{Grid, GridView, Metrics, NO_CORNER, side_code};
use crate::linear::{Pattern, SLICE};
use crate::mesh::Across;
use glam::DVec2;

/// An edge, as seen from one of its ends.
#[derive(Clone, Copy)]
pub struct Neighbour {
    pub node: u32,
    offset: DVec2,
    /// Minus its entry in the P1 stiffness matrix. Obtuse triangles may make it negative.
    pub conductance: f64,
    /// The codes of its sides in the cells on the left and on the right; [`NO_CORNER`] for none.
    sides: [u32; 2],
}

/// The neighbours of a node, one for each edge.
pub fn neighbours(metrics: &Metrics, node: usize) -> impl Iterator<Item = Neighbour> {
    let mesh = &metrics.mesh;
    let conductance = move |side: u32| {
        let cell = side as usize / 3;
        let k = side as usize % 3;
        let sides = metrics.sides(cell);
        -sides[(k + 1) % 3].dot(sides[(k + 2) % 3]) / (4.0 * metrics.cell_area(cell))
            * metrics.cell_weight(cell)
    };
    mesh.corners_at(node).iter().flat_map(move |&corner| {
        let cell = corner as usize / 3;
        let k = corner as usize % 3;
        let (next, last) = ((k + 1) % 3, (k + 2) % 3);
        let nodes = mesh.nodes(cell);
        let sides = metrics.sides(cell);
        let [leaving, arriving] = [last, next].map(|k| (3 * cell + k) as u32);
        let twin = mesh.across[cell][last].twin();
        let ahead = Neighbour {
            node: nodes[next],
            offset: sides[last],
            conductance: conductance(leaving) + twin.map_or(0.0, conductance),
            sides: [side_code(leaving), twin.map_or(NO_CORNER, side_code)],
        };
        // An interior edge that arrives in this cell leaves in the next.
        let behind = matches!(mesh.across[cell][next], Across::Boundary(_)).then(|| Neighbour {
            node: nodes[last],
            offset: -sides[next],
            conductance: conductance(arriving),
            sides: [NO_CORNER, side_code(arriving)],
        });
        std::iter::once(ahead).chain(behind)
    })
}

/// The neighbours of all nodes in sliced ELL form. What pads a row is the node itself, with no flux.
fn lay_out(metrics: &Metrics) -> (Vec<u32>, Vec<Neighbour>) {
    let nodes = metrics.mesh.node_count();
    let mut starts = vec![0];
    let mut slots = Vec::new();
    for first in (0..nodes).step_by(SLICE) {
        let start = slots.len();
        let padding: [_; SLICE] = std::array::from_fn(|lane| Neighbour {
            node: (first + lane).min(nodes - 1) as u32,
            offset: DVec2::ZERO,
            conductance: 0.0,
            sides: [NO_CORNER; 2],
        });
        for (lane, node) in (first..nodes).take(SLICE).enumerate() {
            for (slot, neighbour) in (start + lane..)
                .step_by(SLICE)
                .zip(neighbours(metrics, node))
            {
                if slot >= slots.len() {
                    slots.extend(padding);
                }
                slots[slot] = neighbour;
            }
        }
        starts.push(slots.len() as u32);
    }
    (starts, slots)
}

/// All but `starts` and `side_fluxes` have an entry for each neighbour of each node, in sliced ELL form.
pub struct DualEdges<R: Real> {
    pub starts: Buffer<u32>,
    pub columns: Buffer<u32>,
    /// To the neighbour: the x of a whole slice, then its y.
    pub(super) offsets: Buffer<f32>,
    pub(super) conductances: Buffer<R>,
    /// The volume that passes to the neighbour in unit time.
    pub flux: Buffer<R>,
    sides: Buffer<u32>,
    /// By the code of a side, the flux along it within its cell; zero for [`NO_CORNER`].
    side_fluxes: Buffer<[R; 4]>,
}

impl<R: Real> DualEdges<R> {
    pub fn new(grid: &Grid<R>) -> Self {
        let backend = &grid.backend;
        let (starts, slots) = lay_out(&grid.metrics);
        let offset = |index: usize| {
            let slot = index / (2 * SLICE) * SLICE + index % SLICE;
            slots[slot].offset[index / SLICE % 2] as f32
        };
        Self {
            starts: backend.upload(&starts),
            columns: backend.generate(slots.len(), |slot| slots[slot].node),
            offsets: backend.generate(2 * slots.len(), offset),
            conductances: backend.generate(slots.len(), |slot| R::of(slots[slot].conductance)),
            flux: backend.zeros(slots.len()),
            sides: backend.generate(2 * slots.len(), |index| slots[index / 2].sides[index % 2]),
            side_fluxes: backend.zeros(grid.cells),
        }
    }

    pub(super) fn pattern(metrics: &Metrics) -> Pattern {
        let (starts, slots) = lay_out(metrics);
        Pattern {
            starts,
            columns: slots.iter().map(|slot| slot.node).collect(),
        }
    }

    /// Finds the fluxes of the field that lies `old_share` of the way from `field` to `old`.
    pub fn find_fluxes(
        &mut self,
        grid: &Grid<R>,
        [field, old]: [&Buffer<V2<R>>; 2],
        old_share: f64,
    ) {
        grid.run(SideFluxes {
            grid,
            field,
            old,
            side_fluxes: &mut self.side_fluxes,
            old_share,
        });
        grid.run(DualFluxes {
            sides: &self.sides,
            side_fluxes: &self.side_fluxes.cast(),
            flux: &mut self.flux,
        });
    }
}

kernel! {
    /// For each side of a cell, the flux along it through the line from the barycentre to its midpoint.
    Map SideFluxes<R> / SideFluxesArgs = side_fluxes_of in ["fv/grid/geometry", "fv/nodes/dual_edges"];
    for |k| k.side_fluxes.len();
    on grid: geometry;
    read: field: V2<R>, old: V2<R>;
    write: side_fluxes: [R; 4];
    values: old_share;
}

fn side_fluxes_of<R: Real>(k: SideFluxesArgs<R>) {
    each(
        (k.side_fluxes, k.field, k.old),
        move |cell, (out, &new, &old)| {
            let u = (new + (old - new) * k.old_share) * k.grid.weighted(cell, R::of(1.0 / 6.0));
            let [a, b, c] = k.grid.shape(cell).sides.map(|side| side.perp_dot(u));
            *out = [c - b, a - c, b - a, R::zero()];
        },
    );
}

kernel! {
    /// The flux in the left cell, less that in the right one, whose side runs the other way.
    Map DualFluxes<R> / DualFluxesArgs = dual_fluxes in ["fv/nodes/dual_edges"];
    for |k| k.flux.len();
    read: sides: u32, side_fluxes: R;
    write: flux: R;
}

fn dual_fluxes<R: Real>(k: DualFluxesArgs<R>) {
    each(
        (k.flux, k.sides.as_chunks().0),
        move |_, (flux, &[left, right])| {
            *flux = k.side_fluxes[left as usize] - k.side_fluxes[right as usize];
        },
    );
}
