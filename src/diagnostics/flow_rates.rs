//! The volume that flows out through each open boundary. Twin: `shaders/diagnostics/flow_rates.wgsl`.
//!
//! Where the pressure is fixed, what leaves a dual cell is what reaches it from inside. So the rates of
//! an incompressible flow add up to zero, to round-off.

use crate::backend::{Buffer, BufferRange, Merge, ReadBack, Real, V2, each, kernel};
use crate::fv::{Grid, GridView};
use crate::physics::{Equations, Flow};
use crate::problem::{Problem, prescribed};
use glam::DVec2;

/// The flow out through each boundary edge, in the solver's units.
pub struct EdgeFlows(pub Vec<f64>);

pub struct FlowRates<R: Real> {
    /// The name and the open edges of each boundary that has any.
    pub boundaries: Vec<(String, Vec<usize>)>,
    /// The nodes with a fixed pressure, on the host and on the device, and the volume that reaches each.
    fixed: Vec<u32>,
    nodes: Buffer<u32>,
    arrivals: Buffer<R>,
    by_node: Merge,
}

impl<R: Real> FlowRates<R> {
    pub fn new(flow: &Flow<R>) -> Self {
        let problem = &flow.problem;
        let backend = &flow.grid.backend;
        let open = |edges: &[u32]| {
            edges
                .iter()
                .map(|&edge| edge as usize)
                .filter(|&edge| problem.condition(edge).is_open())
                .collect::<Vec<_>>()
        };
        let groups = problem
            .mesh
            .groups
            .iter()
            .map(|group| (group.name.clone(), open(&group.edges)));
        let nodes = problem.metrics.boundary_nodes.iter().map(|&(node, _)| node);
        let fixed: Vec<u32> = nodes
            .filter(|&node| problem.outflows.is_fixed[node as usize])
            .collect();
        Self {
            boundaries: groups.filter(|(_, edges)| !edges.is_empty()).collect(),
            nodes: backend.upload(&fixed),
            by_node: Merge::ByOwner(
                problem
                    .mesh
                    .node_distribution
                    .owners(fixed.iter().map(|&node| node as usize)),
            ),
            arrivals: backend.zeros(fixed.len()),
            fixed,
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.boundaries.iter().map(|(name, _)| name.as_str())
    }

    /// Tells what to read back for [`Self::edge_flows`].
    pub fn measure(&mut self, flow: &Flow<R>) -> Vec<BufferRange<R>> {
        if self.fixed.is_empty() {
            return Vec::new();
        }
        flow.grid.run(NodeArrivals {
            grid: &flow.grid,
            nodes: &self.nodes,
            momentum: &flow.momentum.value,
            density: &flow.density,
            arrivals: &mut self.arrivals,
            variable_density: flow.problem.properties.variable_density,
        });
        vec![
            self.arrivals.whole().merged(self.by_node.clone()),
            flow.velocity.boundary_range(&flow.grid),
        ]
    }

    pub fn edge_flows(&self, equations: &Equations<R>, read_back: &ReadBack<R>) -> EdgeFlows {
        let problem = &equations.flow.problem;
        let given = &equations.boundary_velocities;
        let mut flows = vec![0.0; given.len()];
        for &edge in self.boundaries.iter().flat_map(|(_, edges)| edges) {
            flows[edge] = prescribed::edge_outflow(problem, edge, given[edge]);
        }
        self.free_flows(equations, read_back, &mut |half, flow| {
            flows[half / 2] += flow
        });
        EdgeFlows(flows)
    }

    /// The flow out through each half of each boundary edge.
    pub fn half_edge_flows(&self, equations: &Equations<R>, read_back: &ReadBack<R>) -> Vec<f64> {
        let metrics = &equations.flow.problem.metrics;
        let of_edge = |(edge, &moments)| {
            (metrics.weighted_moments(edge, moments))
                .map(|moment: DVec2| 0.5 * moment.dot(metrics.edge_normal(edge)))
        };
        let given = equations.boundary_velocities.iter().enumerate();
        let mut flows: Vec<f64> = given.flat_map(of_edge).collect();
        self.free_flows(equations, read_back, &mut |half, flow| flows[half] += flow);
        flows
    }

    /// Tells the flow out through each half edge that fixes the pressure.
    fn free_flows(
        &self,
        equations: &Equations<R>,
        read_back: &ReadBack<R>,
        tell: &mut dyn FnMut(usize, f64),
    ) {
        let flow = &equations.flow;
        let problem = &equations.flow.problem;
        let metrics = &problem.metrics;
        let given = &equations.boundary_velocities;
        if self.fixed.is_empty() {
            return;
        }
        let (states, _) = read_back
            .of(&flow.velocity.boundary_range(&flow.grid))
            .as_chunks::<2>();
        let is_free = |half: usize| problem.condition(half / 2).fixes_pressure();
        let estimate = |half: usize| {
            let inner = || DVec2::from_array(states[half - half % 2].map(R::wide));
            let moments = if is_free(half) {
                [inner(); 2]
            } else {
                given[half / 2]
            };
            0.5 * metrics.weighted_moments(half / 2, moments)[half % 2]
                .dot(metrics.edge_normal(half / 2))
        };
        let length =
            |half: usize| metrics.edge_normal(half / 2).length() * metrics.edge_weight(half / 2);
        for (&node, arrival) in self.fixed.iter().zip(read_back.of(&self.arrivals.whole())) {
            // Each free edge takes what its own velocity carries, and a share of the small rest.
            let halves = || {
                metrics
                    .half_edges_at(node)
                    .iter()
                    .map(|&half| half as usize)
            };
            let free = || halves().filter(|&half| is_free(half));
            let rest = (arrival.wide() - halves().map(estimate).sum::<f64>())
                / free().map(length).sum::<f64>();
            free().for_each(|half| tell(half, estimate(half) + rest * length(half)));
        }
    }

    /// For each of [`Self::names`], in the case's units.
    pub fn rates(
        &self,
        problem: &Problem,
        EdgeFlows(flows): &EdgeFlows,
    ) -> impl Iterator<Item = f64> {
        let rate = |edges: &[usize]| {
            edges.iter().map(|&edge| flows[edge]).sum::<f64>() * problem.flow_rate_unit()
        };
        self.boundaries.iter().map(move |(_, edges)| rate(edges))
    }
}

kernel! {
    /// The volume that reaches each of these dual cells from inside, −Σ_c m_c · l_cp n_cp / ρ_p.
    Map NodeArrivals<R> / NodeArrivalsArgs = node_arrivals in ["fv/grid/geometry", "fv/grid/corners", "diagnostics/flow_rates"];
    for |k| k.arrivals.len();
    on grid: geometry, node_corners;
    read: nodes: u32, momentum: V2<R>, density: R;
    write: arrivals: R;
    constants: variable_density: bool;
}

fn node_arrivals<R: Real>(k: NodeArrivalsArgs<R>) {
    each((k.arrivals, k.nodes), move |_, (out, &node)| {
        let node = node as usize;
        let mass = R::of(-0.5)
            * k.grid.sum_over_cells(node, |cell, normal| {
                k.grid.weighted(cell, k.momentum[cell].dot(normal))
            });
        *out = if k.variable_density {
            mass / k.density[node]
        } else {
            mass
        };
    });
}
