//! Convection and diffusion of a scalar on the nodes. Twins: `shaders/fv/nodes/field.wgsl`.
//!
//! The residual of a node is what its dual cell gains in unit time. It is written in differences, so a
//! uniform field has none; and since the fluxes have no divergence, it is also conservative.

use super::dual_edges::DualEdges;
use crate::backend::{
    Buffer, Items, LookUp, M2, Number, Real, Reduction, Simd, V2, each, each_block, kernel, m2,
    reduce_blocks, totals, v2,
};
use crate::fv::grid::{Grid, GridView};
use crate::fv::monitor::Monitor;
use crate::fv::state::{StageWeights, State};
use crate::linear::slices;

/// A bound that is none. Sums of a few stay finite in f32.
pub const UNBOUNDED: f64 = 1e30;
/// Across an edge of negative conductance, a difference counts up to this many times the distance of
/// its nodes from the bounds. With less, a linear profile at a wall would be limited on an uneven mesh.
const ANTIDIFFUSION: f64 = 4.0;

/// How a scalar is carried and spread.
#[derive(Clone, Copy)]
pub struct Law {
    pub diffusivity: f64,
    /// Between two nodes it gains these shares of [`NodeField::varying_diffusivity`] at the node and at its neighbour.
    pub varying_shares: [f64; 2],
    /// The least and the greatest value that the fluxes may cause.
    pub bounds: [f64; 2],
    pub second_order: bool,
    /// Whether slopes are also limited within the bounds.
    pub limiter: bool,
}

pub struct NodeField<R: Real> {
    pub state: State<R>,
    /// The mean rate of change over the last step.
    pub rate: State<R>,
    pub law: Law,
    /// By node; empty if the diffusivity is uniform.
    pub varying_diffusivity: Buffer<R>,
    /// 0 where a boundary fixes the value, else 1.
    pub free: Buffer<u32>,
    /// `free` over the volume of the dual cell.
    free_per_volume: Buffer<R>,
    /// Sources and boundary fluxes add x − y · value to the residual.
    pub sources: Buffer<V2<R>>,
    /// A [`Point`] for each node.
    pub points: Buffer<M2<R>>,
    pub residual: Buffer<R>,
    pub stability: Monitor<R, Stability>,
}

impl<R: Real> NodeField<R> {
    /// `names` are those of the value and of its rate in a checkpoint, and `units` theirs.
    pub fn new(
        grid: &Grid<R>,
        names: [&'static str; 2],
        units: [f64; 2],
        is_fixed: &[bool],
        law: Law,
    ) -> Self {
        let backend = &grid.backend;
        let nodes = grid.nodes;
        let items = &grid.metrics.mesh.node_distribution;
        Self {
            state: State::new(backend, names[0], items, 1, units[0]),
            rate: State::new(backend, names[1], items, 1, units[1]),
            law,
            varying_diffusivity: backend.zeros(0),
            free: backend.generate(nodes, |node| u32::from(!is_fixed[node])),
            free_per_volume: backend.generate(nodes, |node| {
                R::of(f64::from(!is_fixed[node]) / grid.metrics.dual_volumes()[node])
            }),
            sources: backend.zeros(nodes),
            points: backend.zeros(nodes),
            residual: backend.zeros(nodes),
            stability: Monitor::new(backend),
        }
    }

    /// Finds `points` and `residual`, from the present values, sources and fluxes.
    pub fn find_residual(&mut self, grid: &Grid<R>, edges: &DualEdges<R>) {
        grid.node_halo.exchange(&self.state.value);
        grid.run(NodeSlopes {
            grid,
            value: &self.state.value,
            free: &self.free,
            sources: &self.sources,
            points: &mut self.points,
            residual: &mut self.residual,
        });
        let law = self.law;
        grid.run(NodeResidual {
            columns: &edges.columns,
            starts: &edges.starts,
            offsets: &edges.offsets,
            conductances: &edges.conductances,
            flux: &edges.flux,
            points: &self.points,
            varying_diffusivity: &self.varying_diffusivity,
            residual: &mut self.residual,
            diffusivity: law.diffusivity,
            own_share: law.varying_shares[0],
            other_share: law.varying_shares[1],
            least: law.bounds[0],
            most: law.bounds[1],
            second_order: law.second_order,
            limiter: law.limiter,
            diffusive: law.diffusivity > 0.0 || !self.varying_diffusivity.is_empty(),
            varies: !self.varying_diffusivity.is_empty(),
        });
    }

    /// Takes a stage from `start` with the residual last found.
    pub fn advance(&mut self, grid: &Grid<R>, start: &Buffer<R>, weights: StageWeights) {
        grid.run(AdvanceNodes {
            grid,
            residual: &self.residual,
            free: &self.free,
            start,
            value: &mut self.state.value,
            old_weight: weights.old_weight,
            stage_step: weights.stage_step,
        });
    }

    /// Fills `stability`, for the present sources and fluxes.
    pub fn measure_stability(&mut self, grid: &Grid<R>, edges: &DualEdges<R>) {
        self.stability.measure(
            &grid.backend,
            MeasureStability {
                nodes: grid.own_nodes,
                columns: &edges.columns,
                starts: &edges.starts,
                conductances: &edges.conductances,
                flux: &edges.flux,
                varying_diffusivity: &self.varying_diffusivity,
                sources: &self.sources,
                free_per_volume: &self.free_per_volume,
                diffusivity: self.law.diffusivity,
                own_share: self.law.varying_shares[0],
                other_share: self.law.varying_shares[1],
                varies: !self.varying_diffusivity.is_empty(),
            },
        );
    }
}

/// What a node shows its neighbours. It is stored as a tensor, so that one gather fetches it all.
#[derive(Clone, Copy)]
struct Point<T: Number> {
    gradient: V2<T>,
    value: T,
    /// [`UNBOUNDED`] if a boundary fixes the value, which no flux can then take out of its bounds; else 0.
    if_fixed: T,
}

/// How far a value may fall and rise within the bounds.
#[derive(Clone, Copy)]
struct Room<T> {
    below: T,
    above: T,
}

impl<R: Real, T: Number<Real = R>> Point<T> {
    #[inline(always)]
    fn unpack(stored: M2<T>) -> Self {
        Self {
            gradient: stored.x,
            value: stored.y.x,
            if_fixed: stored.y.y,
        }
    }

    #[inline(always)]
    fn pack(self) -> M2<T> {
        m2(self.gradient, v2(self.value, self.if_fixed))
    }

    #[inline(always)]
    fn room(self, least: R, most: R) -> Room<T> {
        Room {
            below: (self.value + -least).at_least(R::zero()),
            above: (-self.value + most).at_least(R::zero()),
        }
    }
}

kernel! {
    /// Fills `points`, with the mean of the cells' gradients by area, and starts the residual with the sources.
    Map NodeSlopes<R> / NodeSlopesArgs = node_slopes<Narrow> in ["fv/grid/geometry", "fv/grid/corners", "fv/grid/edges", "fv/nodes/field"];
    for |k| k.points.len();
    on grid: geometry, connectivity, node_corners;
    read: value: R, free: u32, sources: V2<R>;
    write: points: M2<R>, residual: R;
}

fn node_slopes<R: Real, S: Simd>(simd: S, k: NodeSlopesArgs<R>) {
    each_block(
        simd,
        (k.points, k.residual),
        #[inline(always)]
        move |nodes, (points, residual)| {
            let own = nodes.get(k.value);
            let mut sum = nodes.splat(V2::zero());
            let mut twice_area = nodes.splat(R::zero());
            for corner in k.grid.corners(nodes) {
                let [first, second, _] = k.grid.shape(corner.cell).sides;
                let [a, b, c] = corner.values(&k.grid, k.value);
                sum = sum + (first * (c - a) + second * (c - b)) * corner.weight();
                twice_area = twice_area + first.perp_dot(second) * corner.weight();
            }
            let point = Point {
                gradient: sum.normal() * twice_area.recip(),
                value: own,
                if_fixed: (nodes.flags(k.free) + -R::one()) * R::of(-UNBOUNDED),
            };
            nodes.put(points, point.pack());
            let sources = nodes.get(k.sources);
            nodes.put(residual, sources.x - sources.y * own);
        },
    );
}

/// The value on a dual edge less that upwind of it, given what the gradient there and the downwind
/// node make of the difference. It lies within the bounds, and so does its mirror image in the
/// upwind value unless that is fixed; no stage can then leave them.
#[inline(always)]
fn rise<R: Real, T: Number<Real = R>>(
    slope: T,
    difference: T,
    room: Room<T>,
    if_fixed: T,
    limiter: bool,
) -> T {
    let rise = if limiter {
        let behind = slope + slope - difference;
        let squares = behind * behind + difference * difference + R::of(1e-30);
        behind * difference * slope / squares
    } else {
        slope * R::of(1.0 / 3.0) + difference * R::of(1.0 / 6.0)
    };
    let most = room.above.smaller(room.below + if_fixed);
    let least = -room.below.smaller(room.above + if_fixed);
    rise.smaller(most).larger(least)
}

kernel! {
    /// residual += Σ_j D_j k_j (T_j − T) − q_j (T on the dual edge − T).
    Map NodeResidual<R, Z> / NodeResidualArgs = node_residual<Narrow> in ["fv/nodes/field"];
    for |k| k.residual.len();
    tables: columns;
    read: starts: u32, offsets: Z, conductances: R, flux: R, points: M2<R>, varying_diffusivity: R;
    write: residual: R;
    values: diffusivity, own_share, other_share, least, most;
    constants: second_order: bool, limiter: bool, diffusive: bool, varies: bool;
}

fn node_residual<R: Real, Z: Real, S: Simd>(simd: S, k: NodeResidualArgs<R, Z>) {
    each_block(
        simd,
        k.residual,
        #[inline(always)]
        move |nodes, out| {
            let own = Point::unpack(nodes.get(k.points));
            let own_room = own.room(k.least, k.most);
            let mut own_diffusivity = nodes.splat(k.diffusivity);
            if k.varies {
                own_diffusivity = own_diffusivity + nodes.get(k.varying_diffusivity) * k.own_share;
            }
            let mut sum = nodes.own(out);

            let lanes = nodes.in_slice();
            let range = k.starts[nodes.slice()] as usize..k.starts[nodes.slice() + 1] as usize;
            let offsets = slices(&k.offsets[2 * range.start..2 * range.end])
                .as_chunks()
                .0;
            let fluxes = slices(&k.flux[range.clone()]);
            let conductances = slices(&k.conductances[range.clone()]);
            let neighbours = k.columns.slices(range).zip(offsets);
            for ((columns, [x, y]), (flux, conductance)) in
                neighbours.zip(fluxes.iter().zip(conductances))
            {
                let others = lanes.look_up(columns);
                let other = Point::unpack(others.get(k.points));
                let other_room = other.room(k.least, k.most);
                let difference = other.value - own.value;

                // Where the flux is below zero, it enters, and the other node lies upwind.
                let flux = lanes.get(flux);
                let mut on_edge = flux.if_below(0.0, difference, nodes.splat(R::zero()));
                if k.second_order {
                    let offset = v2(lanes.convert(x), lanes.convert(y));
                    let slope = V2::if_below(flux, 0.0, -other.gradient, own.gradient).dot(offset);
                    let downwind = flux.if_below(0.0, -difference, difference);
                    let room = Room {
                        below: flux.if_below(0.0, other_room.below, own_room.below),
                        above: flux.if_below(0.0, other_room.above, own_room.above),
                    };
                    let if_fixed = flux.if_below(0.0, other.if_fixed, own.if_fixed);
                    on_edge = on_edge + rise(slope, downwind, room, if_fixed, k.limiter);
                }
                sum = sum - flux * on_edge;

                if k.diffusive {
                    let mut diffusivity = own_diffusivity;
                    if k.varies {
                        diffusivity =
                            diffusivity + others.get(k.varying_diffusivity) * k.other_share;
                    }
                    // A negative conductance pushes the two values apart, so it counts only as far as both have room.
                    let rising =
                        (own_room.below + own.if_fixed).smaller(other_room.above + other.if_fixed);
                    let falling =
                        (own_room.above + own.if_fixed).smaller(other_room.below + other.if_fixed);
                    let limited = difference
                        .smaller(rising * R::of(ANTIDIFFUSION))
                        .larger(falling * R::of(-ANTIDIFFUSION));
                    let conductance = lanes.get(conductance);
                    let difference = conductance.if_below(0.0, limited, difference);
                    sum = sum + diffusivity * conductance * difference;
                }
            }
            nodes.put(out, sum);
        },
    );
}

kernel! {
    /// One Runge-Kutta stage at the free nodes: T += old_weight · (start − T) + stage_step · residual / |ω_p|.
    Map AdvanceNodes<R> / AdvanceNodesArgs = advance_nodes in ["fv/nodes/field"];
    for |k| k.value.len();
    on grid: dual_volume;
    read: residual: R, free: u32, start: R;
    write: value: R;
    values: old_weight, stage_step;
}

fn advance_nodes<R: Real>(k: AdvanceNodesArgs<R>) {
    let sizes = &k.grid.dual_volume[..k.grid.nodes];
    each(
        (k.value, k.start, k.residual, k.free, sizes),
        move |_, (value, &start, &residual, &free, &size)| {
            let change = (start - *value) * k.old_weight + residual / size * k.stage_step;
            *value += if free == 1 { change } else { R::zero() };
        },
    );
}

totals! {
    pub struct Stability {
        sums {}
        maxima {
            /// The inverse of the longest Euler step that keeps the bounds.
            rate,
        }
    }
}

kernel! {
    Reduce MeasureStability<R> / MeasureStabilityArgs = measure_stability<Wide> in ["fv/nodes/field"];
    for |k| k.nodes;
    tables: columns;
    read: starts: u32, conductances: R, flux: R, varying_diffusivity: R, sources: V2<R>, free_per_volume: R;
    values: diffusivity, own_share, other_share;
    constants: nodes: usize, varies: bool;
    totals: Stability;
}

fn measure_stability<R: Real, S: Simd>(simd: S, k: MeasureStabilityArgs<R>) -> Reduction<R> {
    reduce_blocks(
        simd,
        k.nodes,
        #[inline(always)]
        move |nodes, _| {
            let lanes = nodes.in_slice();
            let mut sum = nodes.get(k.sources).y;
            let range = k.starts[nodes.slice()] as usize..k.starts[nodes.slice() + 1] as usize;
            let values = slices(&k.flux[range.clone()])
                .iter()
                .zip(slices(&k.conductances[range.clone()]));
            for (columns, (flux, conductance)) in k.columns.slices(range).zip(values) {
                let conductance = lanes.get(conductance);
                let mut diffusivity = nodes.splat(k.diffusivity);
                if k.varies {
                    diffusivity = diffusivity
                        + nodes.get(k.varying_diffusivity) * k.own_share
                        + lanes.look_up(columns).get(k.varying_diffusivity) * k.other_share;
                }
                sum = sum
                    + lanes.get(flux).abs()
                    + diffusivity * conductance.larger(conductance * R::of(-ANTIDIFFUSION));
            }
            let rate = sum * nodes.get(k.free_per_volume);
            Stability { rate }.terms()
        },
    )
}
