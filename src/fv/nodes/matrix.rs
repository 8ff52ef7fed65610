//! A first-order matrix A for a scalar on the nodes, which one V-cycle inverts roughly.
//! Twins: `shaders/fv/nodes/matrix.wgsl`.

use super::dual_edges::{DualEdges, neighbours};
use super::field::NodeField;
use crate::backend::{M2, Ragged, Real, V2, each, each_group, kernel, m2, v2};
use crate::fv::grid::{Grid, GridView};
use crate::fv::time_terms::{PseudoStep, RateWeights};
use crate::linear::{ConvectionDiffusion, SLICE, assemble, diagonal_row};
use glam::DVec2;

/// The cycle is for vectors, and the scalar is their first component.
pub struct NodeMatrix(ConvectionDiffusion);

impl NodeMatrix {
    pub fn new<R: Real>(grid: &Grid<R>, is_fixed: &[bool]) -> Self {
        let coupled = |node: usize, to_fixed: bool| {
            let all = neighbours(&grid.metrics, node).filter(move |_| !is_fixed[node]);
            all.filter(move |other| is_fixed[other.node as usize] == to_fixed)
                .map(|other| (other.node, other.conductance.max(0.0)))
        };
        let couplings = assemble(grid.own_nodes, grid.nodes, |node, row| {
            row.extend(coupled(node, false))
        });
        let wall = |node| DVec2::splat(coupled(node, true).map(|(_, value)| value).sum());
        Self(ConvectionDiffusion::new(
            &grid.backend,
            &grid.metrics.mesh.node_distribution,
            DualEdges::<R>::pattern(&grid.metrics),
            couplings,
            (0..grid.own_nodes).map(wall).collect(),
        ))
    }

    /// Makes A for the field's present sources, diffusivity and fluxes.
    pub fn linearise<R: Real>(
        &mut self,
        grid: &Grid<R>,
        edges: &DualEdges<R>,
        field: &NodeField<R>,
        pseudo_step: PseudoStep,
    ) {
        let finest = &mut self.0.finest;
        let law = field.law;
        grid.run(NodeCouplings {
            starts: &edges.starts,
            columns: &edges.columns,
            conductances: &edges.conductances,
            flux: &edges.flux,
            varying_diffusivity: &field.varying_diffusivity,
            free: &field.free,
            values: &mut finest.matrix.values,
            diagonal: &mut finest.diagonal,
            diffusivity: law.diffusivity,
            own_share: law.varying_shares[0],
            other_share: law.varying_shares[1],
            inverse_cfl: pseudo_step.inverse_cfl,
            varies: !field.varying_diffusivity.is_empty(),
        });
        grid.run(NodeDiagonal {
            grid,
            sources: &field.sources,
            free: &field.free,
            diagonal: &mut finest.diagonal,
            rate: pseudo_step.rate,
        });
        self.0.restrict_matrix(law.diffusivity);
    }

    /// T += A⁻¹ (residual − |ω_p| ∂T/∂t). A⁻¹ is this many `cycles`. T keeps at least the share `least_kept` of its value.
    pub fn correct<R: Real>(
        &mut self,
        grid: &Grid<R>,
        field: &mut NodeField<R>,
        weights: RateWeights,
        cycles: usize,
        least_kept: Option<f64>,
    ) {
        grid.run(NodeDefect {
            grid,
            residual: &field.residual,
            free: &field.free,
            value: &field.state.value,
            old: &field.state.old,
            last_rate: &field.rate.value,
            defect: &mut self.0.finest.rhs,
            new_weight: weights.new_weight,
            last_weight: weights.last_weight,
        });
        self.0.solve(cycles);
        grid.run(CorrectNodes {
            correction: &self.0.finest.x,
            free: &field.free,
            value: &mut field.state.value,
            least_kept: least_kept.unwrap_or_default(),
            is_positive: least_kept.is_some(),
        });
    }
}

kernel! {
    /// Upwind convection, and diffusion without its negative couplings. `diagonal` gets the row's sum
    /// (x) and the sum of its couplings (y).
    Map NodeCouplings<R, Z> / NodeCouplingsArgs = node_couplings in ["fv/nodes/matrix"];
    for |k| k.free.len();
    read: starts: u32, columns: u32, conductances: R, flux: R, varying_diffusivity: R, free: u32;
    write: values: Z, diagonal: M2<Z>;
    values: diffusivity, own_share, other_share, inverse_cfl;
    constants: varies: bool;
}

fn node_couplings<R: Real, Z: Real>(k: NodeCouplingsArgs<R, Z>) {
    let parts = Ragged {
        values: k.values,
        starts: k.starts,
    };
    let slices = (parts, k.diagonal.as_chunks_mut::<SLICE>().0);
    each_group(SLICE, slices, move |slice, (values, diagonal)| {
        for (lane, node) in (slice * SLICE..k.free.len()).take(SLICE).enumerate() {
            let mut excess = R::zero();
            let mut couplings = R::zero();
            for place in (lane..values.len()).step_by(SLICE) {
                let slot = k.starts[slice] as usize + place;
                let other = k.columns[slot] as usize;
                let mut diffusivity = k.diffusivity;
                if k.varies {
                    diffusivity += k.varying_diffusivity[node] * k.own_share
                        + k.varying_diffusivity[other] * k.other_share;
                }
                let entering = (-k.flux[slot]).larger(R::zero());
                let coupling = entering + diffusivity * k.conductances[slot].larger(R::zero());
                let kept = coupling * R::of((k.free[node] & k.free[other]).into());
                excess += (coupling - kept) + k.inverse_cfl * entering;
                couplings += kept;
                values[place] = Z::of(-kept.wide());
            }
            diagonal[lane] = m2(v2(excess, -couplings).convert(), V2::zero());
        }
    });
}

kernel! {
    /// Adds the sources and the pseudo step to the rows of [`NodeCouplings`]. That of a fixed node is empty.
    Map NodeDiagonal<R, Z> / NodeDiagonalArgs = node_diagonal in ["fv/nodes/matrix"];
    for |k| k.free.len();
    on grid: dual_volume;
    read: sources: V2<R>, free: u32;
    write: diagonal: M2<Z>;
    values: rate;
}

fn node_diagonal<R: Real, Z: Real>(k: NodeDiagonalArgs<R, Z>) {
    each(
        (k.diagonal, k.sources, k.free),
        move |node, (row, source, &free)| {
            let added = Z::of((source.y + k.rate * k.grid.dual_volume[node]).wide());
            let excess = (row.x.x + added) * Z::of(free.into());
            *row = diagonal_row(v2(excess, excess), row.x.y);
        },
    );
}

kernel! {
    /// residual − |ω_p| ∂T/∂t at the free nodes; see [`RateWeights`].
    Map NodeDefect<R, Z> / NodeDefectArgs = node_defect in ["fv/nodes/matrix"];
    for |k| k.free.len();
    on grid: dual_volume;
    read: residual: R, free: u32, value: R, old: R, last_rate: R;
    write: defect: V2<Z>;
    values: new_weight, last_weight;
}

fn node_defect<R: Real, Z: Real>(k: NodeDefectArgs<R, Z>) {
    each((k.defect, k.free), move |node, (out, &free)| {
        let rate = (k.value[node] - k.old[node]) * k.new_weight - k.last_rate[node] * k.last_weight;
        let defect = (k.residual[node] - k.grid.dual_volume[node] * rate) * R::of(free.into());
        *out = v2(defect, R::zero()).convert();
    });
}

kernel! {
    /// T += the correction, at the free nodes.
    Map CorrectNodes<R, Z> / CorrectNodesArgs = correct_nodes in ["fv/nodes/matrix"];
    for |k| k.value.len();
    read: correction: V2<Z>, free: u32;
    write: value: R;
    values: least_kept;
    constants: is_positive: bool;
}

fn correct_nodes<R: Real, Z: Real>(k: CorrectNodesArgs<R, Z>) {
    each(
        (k.value, k.correction, k.free),
        move |_, (value, correction, &free)| {
            let new = *value + R::of(correction.x.wide()) * R::of(free.into());
            *value = if k.is_positive {
                new.larger(*value * k.least_kept)
            } else {
                new
            };
        },
    );
}
