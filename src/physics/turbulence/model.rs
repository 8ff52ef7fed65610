//! What the solver asks of a turbulence model.

use super::wall_layers::diffusion_factors;
use crate::backend::Real;
use crate::case::Scalar;
use crate::fv::NodeField;
use crate::physics::flow::Flow;
use crate::problem::{FlowTuning, Problem, Properties, ScalarTuning};

/// The terms of a model. `variables` are its own scalars in the case's order, which are convected and
/// diffused as any others are.
pub trait TurbulenceModel<R: Real>: Send + Sync {
    /// Sets the sources of one of its variables, for the reconstructed flow.
    fn find_sources(&self, flow: &Flow<R>, variables: &mut [&mut NodeField<R>], index: usize);

    /// Sets the flow's varying viscosity at the nodes, with the variables carried on at their last
    /// rates for the time `elapsed`.
    fn find_viscosity(&self, flow: &mut Flow<R>, variables: &[&NodeField<R>], elapsed: f64);
}

/// Makes a model, given each node's distance from the nearest wall. It may change how its variables diffuse.
type Constructor<R> = fn(&Flow<R>, &[f64], &mut [&mut NodeField<R>]) -> Box<dyn TurbulenceModel<R>>;

/// What is known of a model before it is built, with all its tunings.
pub struct Declaration<R: Real> {
    pub flow_tuning: FlowTuning,
    pub variable_tuning: ScalarTuning,
    /// The unit in which to store a variable, in the case's units. None is ever negative.
    pub typical_size: fn(&Scalar) -> f64,
    pub new: Constructor<R>,
}

impl<R: Real> Declaration<R> {
    pub fn add_properties(&self, properties: &mut Properties) {
        properties.has_varying_viscosity = true;
        properties.tuning = self.flow_tuning;
    }

    /// Builds the model, and makes the flow's diffusion across wall layers consistent.
    pub fn build(
        &self,
        flow: &mut Flow<R>,
        variables: &mut [&mut NodeField<R>],
    ) -> Box<dyn TurbulenceModel<R>> {
        let distances = wall_distances(&flow.problem);
        if flow.problem.reconstruction().scaled {
            let factors = diffusion_factors(&flow.problem.metrics, &distances);
            flow.varying_viscosity
                .set_edge_factors(&flow.grid, &factors);
        }
        (self.new)(flow, &distances, variables)
    }
}

/// By node, in the solver's units; infinite without walls.
fn wall_distances(problem: &Problem) -> Vec<f64> {
    let Problem {
        case,
        mesh,
        metrics,
        ..
    } = problem;
    let is_wall = |edge| problem.condition(edge).role.is_no_slip;
    let mut distances = mesh.distances(is_wall, case.mesh.periodic);
    for distance in &mut distances {
        *distance *= metrics.scale;
    }
    let walls = (0..mesh.boundary_edges.len()).filter(|&edge| is_wall(edge));
    for node in walls.flat_map(|edge| metrics.mesh.edge_nodes(edge)) {
        distances[node as usize] = 0.0;
    }
    distances
}
