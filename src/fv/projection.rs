//! Removes the dual divergence of a cell field, by taking away the primal gradient of a potential.

use super::grid::{Grid, Metrics};
use super::operators::{DualDivergence, SubtractGradient};
use super::workspace::Workspace;
use crate::backend::{Buffer, Real, V2};
use crate::linear::{
    Checking, Control, Matrix, Outcome, Poisson, Preconditioning, Tolerance, accumulate,
};
use crate::{Error, Result};
use glam::DVec2;
use std::sync::Arc;

/// A large correction leaves a divergence of its own round-off, which the next pass removes.
const PASSES: usize = 3;
/// A pass aims for half the divergence that is accepted, so that the next one finds it done.
const SQUARED_MARGIN: f64 = 0.25;

/// Where the potential is prescribed, and the divergence therefore is not.
pub struct FixedNodes {
    pub is_fixed: Vec<bool>,
    /// Whether each connected part has no such node.
    pub is_closed: Vec<bool>,
}

impl FixedNodes {
    /// The ends of the boundary edges for which `is_open`.
    pub fn new(metrics: &Metrics, is_open: impl Fn(usize) -> bool) -> Self {
        let mesh = &metrics.mesh;
        let mut is_fixed = vec![false; mesh.node_count()];
        let mut is_closed = vec![true; mesh.part_count];
        let open_edges = (0..mesh.boundary_edges.len()).filter(|&edge| is_open(edge));
        for node in open_edges.flat_map(|edge| metrics.mesh.edge_nodes(edge)) {
            is_fixed[node as usize] = true;
            is_closed[mesh.part_of_node[node as usize] as usize] = false;
        }
        Self {
            is_fixed,
            is_closed,
        }
    }
}

/// |ω_p| times minus the dual divergence of the primal gradient: the P1 stiffness matrix, with
/// empty rows at the fixed nodes.
fn stiffness(metrics: &Metrics, fixed: &FixedNodes, weights: &[f64]) -> Matrix {
    let mesh = &metrics.mesh;
    accumulate(mesh.own_nodes().len(), mesh.node_count(), |node, row| {
        if fixed.is_fixed[node] {
            return;
        }
        let mut diagonal = 0.0;
        for &corner in mesh.corners_at(node) {
            let cell = corner as usize / 3;
            let k = corner as usize % 3;
            let [a, b, c] = mesh.triangles[cell];
            let ring = [a, b, c, a, b];
            let own = ring[k] as usize;
            let one = ring[k + 1] as usize;
            let other = ring[k + 2] as usize;
            let u = mesh.points[one] - mesh.points[own];
            let v = mesh.points[other] - mesh.points[own];
            let weight = weights.get(cell).unwrap_or(&1.0) * metrics.cell_weight(cell);
            let opposite = (v - u) * (weight / (2.0 * u.perp_dot(v)));
            let to_one = -opposite.dot(v);
            let to_other = opposite.dot(u);
            diagonal -= to_one + to_other;
            row.add([(mesh.node_of_point[one] as usize, to_one)]);
            row.add([(mesh.node_of_point[other] as usize, to_other)]);
        }
        row.add([(node, diagonal)]);
    })
}

pub struct Projection<R: Real> {
    /// (K + shift · M) x = −source, with K the stiffness matrix and M the areas of the dual cells.
    pub poisson: Poisson<R>,
    /// By cell, the factor on the gradient; empty if all are 1.
    pub weights: Buffer<R>,
    fixed: Arc<FixedNodes>,
    /// The most iterations that a solve takes unless it is told otherwise.
    pub max_iterations: u32,
    /// The factor on a squared tolerance that leaves the smallest dual cells no more divergence than
    /// the rest: their harmonic over their plain mean area. It is 1 without thin cells or an axis, and where K
    /// is singular, since CG cannot take such a system below the round-off of its right side.
    pub grading: f64,
}

impl<R: Real> Projection<R> {
    /// `weights` are at least 1, or none. `shifted` says whether the shift will ever be other than zero.
    pub fn new(
        grid: &Grid<R>,
        fixed: &Arc<FixedNodes>,
        weights: &[f64],
        preconditioning: Preconditioning,
        shifted: bool,
    ) -> Self {
        let masses: Vec<f64> = (grid.metrics.dual_volumes().iter().zip(&fixed.is_fixed))
            .map(|(&area, &fixed)| if fixed { 0.0 } else { area })
            .collect();
        Self {
            poisson: Poisson::new(
                &grid.backend,
                stiffness(&grid.metrics, fixed, weights),
                &grid.metrics.mesh.node_distribution,
                &masses,
                preconditioning,
                shifted,
            ),
            weights: grid
                .backend
                .upload(&weights.iter().copied().map(R::of).collect::<Vec<_>>()),
            fixed: fixed.clone(),
            max_iterations: iteration_limit(grid.total_cells()),
            grading: match grid.metrics.needs_stream_function() && !fixed.is_closed.contains(&true)
            {
                true => harmonic_share(&grid.metrics),
                false => 1.0,
            },
        }
    }

    /// field −= weight · ∇x, in the halo too. It leaves x with its halo.
    pub fn subtract_gradient(&self, grid: &Grid<R>, field: &mut Buffer<V2<R>>) {
        grid.node_halo.exchange(&self.poisson.x);
        grid.run(SubtractGradient {
            grid,
            potential: &self.poisson.x,
            weights: &self.weights,
            field,
            weighted: !self.weights.is_empty(),
        });
    }

    /// Solves for a source that is given on the host, from a guess of zero.
    pub fn solve_from_zero(
        &mut self,
        grid: &Grid<R>,
        source: &[f64],
        tolerance: Tolerance,
    ) -> Result<Outcome> {
        let backend = &grid.backend;
        let poisson = &mut self.poisson;
        let source: Vec<R> = source.iter().copied().map(R::of).collect();
        backend.write(&mut poisson.source, &source);
        backend.write(&mut poisson.x, &vec![R::zero(); grid.nodes]);
        poisson.solve(
            0.0,
            Control {
                tolerance,
                max_iterations: self.max_iterations,
                checking: Checking::Immediate,
            },
        )?;
        poisson.convergence.read_outcome(backend)
    }

    fn read_divergence(
        &mut self,
        grid: &Grid<R>,
        field: &Buffer<V2<R>>,
        outflows: Option<&[f64]>,
    ) -> Result<Vec<f64>> {
        grid.run(DualDivergence {
            grid,
            field,
            outflow: &mut self.poisson.source,
        });
        let mut divergence: Vec<f64> = grid
            .backend
            .read(&self.poisson.source)?
            .into_iter()
            .map(R::wide)
            .collect();
        close_divergence(&grid.metrics, &self.fixed, &mut divergence, outflows);
        Ok(divergence)
    }

    fn remove_divergence(
        &mut self,
        grid: &Grid<R>,
        field: &mut Buffer<V2<R>>,
        divergence: &[f64],
        tolerance: Tolerance,
    ) -> Result<()> {
        let Outcome::Converged { .. } = self.solve_from_zero(grid, divergence, tolerance)? else {
            return Err(Error::Run(
                "the solve that projects a given field onto its constraint did not converge"
                    .to_owned(),
            ));
        };
        self.subtract_gradient(grid, field);
        Ok(())
    }

    /// Leaves a field with no divergence and no flow through the boundary, and returns the potential
    /// whose gradient that took from it.
    pub fn split_off_potential(
        &mut self,
        grid: &Grid<R>,
        field: &mut Buffer<V2<R>>,
    ) -> Result<Buffer<R>> {
        let (backend, metrics) = (&grid.backend, &grid.metrics);
        let size = squared_norm(metrics, backend.read(field)?.into_iter().map(V2::wide));
        let divergence =
            self.read_divergence(grid, field, Some(&vec![0.0; metrics.boundary_nodes.len()]))?;
        let of_first = R::TOLERANCE.powi(2);
        self.remove_divergence(
            grid,
            field,
            &divergence,
            Tolerance {
                absolute: of_first * size,
                of_first,
                of_solution: 0.0,
            },
        )?;
        Ok(backend.upload(&backend.read(&self.poisson.x)?))
    }

    /// Takes a gradient from a cell field, so that its dual divergence is within `tolerance`, and returns
    /// the share of the field that this changed. `outflows` is what leaves through each boundary
    /// node; without it, anything may.
    pub fn make_divergence_free(
        &mut self,
        grid: &Grid<R>,
        workspace: &mut Workspace<R>,
        field: &mut [DVec2],
        outflows: Option<&[f64]>,
        tolerance: f64,
    ) -> Result<f64> {
        let backend = &grid.backend;
        let metrics = &*grid.metrics;
        let on_device = workspace.cell_vectors();
        backend.write(
            on_device,
            &field.iter().copied().map(V2::of).collect::<Vec<_>>(),
        );
        let mut size = squared_norm(metrics, field.iter().copied());
        let mut result = Vec::new();
        for pass in 0..PASSES {
            let divergence = self.read_divergence(grid, on_device, outflows)?;
            let of_first = tolerance.powi(2);
            // After the second pass, what is left is the round-off of the largest cells.
            let allowed = of_first * size * if pass < 2 { self.grading } else { 1.0 };
            let squares = divergence[..grid.own_nodes]
                .iter()
                .map(|value| value * value);
            if metrics.mesh.ranks().sum(squares.sum()) <= allowed {
                break;
            }
            let tolerance = Tolerance {
                absolute: SQUARED_MARGIN * allowed,
                of_first,
                of_solution: 0.0,
            };
            self.remove_divergence(grid, on_device, &divergence, tolerance)?;
            result = backend.read(on_device)?;
            size = size.max(squared_norm(metrics, result.iter().copied().map(V2::wide)));
        }
        let changes = result
            .iter()
            .zip(&*field)
            .map(|(after, before)| after.wide() - before);
        let change = squared_norm(metrics, changes);
        field
            .iter_mut()
            .zip(result)
            .for_each(|(value, after)| *value = after.wide());
        Ok(if size > 0.0 {
            (change / size).sqrt()
        } else {
            0.0
        })
    }
}

fn harmonic_share(metrics: &Metrics) -> f64 {
    let mesh = &metrics.mesh;
    let areas = &metrics.dual_volumes()[metrics.mesh.own_nodes()];
    let inverses = mesh
        .ranks()
        .sum(areas.iter().map(|area| area.recip()).sum());
    (mesh.node_distribution.total() as f64).powi(2)
        / (inverses * mesh.ranks().sum(areas.iter().sum()))
}

/// Several times what Jacobi's preconditioner needs on a long, thin domain of so many cells.
pub fn iteration_limit(cells: usize) -> u32 {
    1000 + 50 * (cells as f64).sqrt() as u32
}

fn squared_norm(metrics: &Metrics, field: impl Iterator<Item = DVec2>) -> f64 {
    let squares = (metrics.mesh.own_cells().zip(field))
        .map(|(cell, value)| metrics.cell_volume(cell) * value.length_squared());
    metrics.mesh.ranks().sum(squares.sum())
}

/// Completes the dual divergence at the boundary, and makes it sum to zero on each closed part.
fn close_divergence(
    metrics: &Metrics,
    fixed: &FixedNodes,
    divergence: &mut [f64],
    outflows: Option<&[f64]>,
) {
    for (index, &(node, _)) in metrics.boundary_nodes.iter().enumerate() {
        let value = &mut divergence[node as usize];
        *value = outflows
            .filter(|_| !fixed.is_fixed[node as usize])
            .map_or(0.0, |outflows| *value + outflows[index]);
    }
    // What is left over leaves through a boundary that is free. Otherwise it is round-off, and is spread evenly.
    let part_of = |node: usize| metrics.mesh.part_of_node[node] as usize;
    let mut on_exit = vec![false; divergence.len()];
    let mut has_exit = vec![false; fixed.is_closed.len()];
    for &(node, _) in metrics.boundary_nodes.iter().filter(|_| outflows.is_none()) {
        on_exit[node as usize] = true;
        has_exit[part_of(node as usize)] = true;
    }
    let absorbs =
        |node: usize| fixed.is_closed[part_of(node)] && (on_exit[node] || !has_exit[part_of(node)]);
    let terms = (0..)
        .zip(&*divergence)
        .map(|(node, &value)| [value, absorbs(node).into()]);
    let shares: Vec<f64> = metrics
        .part_sums(terms)
        .into_iter()
        .map(|[sum, count]| sum / count)
        .collect();
    for (node, value) in divergence
        .iter_mut()
        .enumerate()
        .filter(|entry| absorbs(entry.0))
    {
        *value -= shares[part_of(node)];
    }
}
