//! Whether the cells at walls can resolve the boundary layers.

use super::loads::{Load, Loads};
use crate::backend::Real;
use crate::mesh::Bounds;
use crate::physics::Flow;
use crate::problem::Problem;

/// The model is integrated to the wall. With a barycentre at this y+ the first node is at 4.5, near the top of the viscous sublayer.
const MOST_Y_PLUS: f64 = 1.5;
/// A leading edge always has more, so this share of the walls' length may.
const COARSE_SHARE: f64 = 0.1;
/// A laminar layer on a wall of length l is 5 l / √Re thick. A first cell of this many l / √Re leaves it fewer than three.
const MOST_HEIGHT: f64 = 2.0;
/// Above this Reynolds number, the boundary layer of a flat plate turns turbulent.
const TRANSITION: f64 = 5e5;

/// The y+ of a turbulent flow.
#[derive(Clone, Copy)]
pub struct YPlus {
    pub most: f64,
    /// The one that all but [`COARSE_SHARE`] of the walls' length stays below, and where that is passed furthest.
    usual: f64,
    worst_edge: usize,
}

impl YPlus {
    pub fn of(problem: &Problem, loads: &[Load]) -> Option<Self> {
        let values = Vec::from_iter(loads.iter().map(|load| (load.edge, load.y_plus(problem))));
        let &(worst_edge, most) = values.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Self {
            most,
            usual: problem.mesh.quantile(values, 1.0 - COARSE_SHARE)?,
            worst_edge,
        })
    }

    pub fn notice(&self, problem: &Problem) -> Option<String> {
        let [at, _] = problem.mesh.edge_ends(self.worst_edge);
        let name = &problem.condition(self.worst_edge).name;
        (self.usual > MOST_Y_PLUS).then(|| format!(
            "the mesh is too coarse for the turbulence model, so friction and heat transfer will be wrong: y+ is above {:.1} on a tenth of the walls, \
             and reaches {:.1} on `{name}` near x = {:.6}, y = {:.6}. The model needs y+ below 1, so make the first layer at least {:.0} times thinner (mesh.layers)",
            self.usual, self.most, at.x, at.y, self.usual.ceil()
        ))
    }
}

fn is_wall(problem: &Problem, edge: u32) -> bool {
    problem.condition(edge as usize).role.is_no_slip
}

/// The viscous loads on all walls of a turbulent flow; none in a laminar one.
pub fn wall_loads<R: Real>(flow: &Flow<R>) -> Loads<R> {
    let walls = (0..flow.grid.boundary_edges as u32).filter(|&edge| is_wall(&flow.problem, edge));
    let lists = (flow.problem.case.physics.is_turbulent()).then(|| walls.collect::<Vec<_>>());
    Loads::new(
        flow,
        lists.into_iter().filter(|list| !list.is_empty()).collect(),
        false,
    )
}

/// The wall at which a laminar flow is the first to be in doubt as it speeds up. In the solver's units.
pub struct LaminarLimit {
    speed: f64,
    name: String,
    length: f64,
    /// Whether the mesh sets the limit, and not transition.
    is_coarse: bool,
}

impl LaminarLimit {
    /// `None` without walls or viscosity, and with a turbulence model.
    pub fn new(problem: &Problem) -> Option<Self> {
        let metrics = &problem.metrics;
        let viscosity = problem.viscosity();
        if viscosity == 0.0 || problem.case.physics.is_turbulent() {
            return None;
        }
        let limits = problem.mesh.groups.iter().filter_map(|group| {
            let edges = || {
                group
                    .edges
                    .iter()
                    .filter(|&&edge| is_wall(problem, edge))
                    .map(|&edge| edge as usize)
            };
            let height = |edge| {
                2.0 * metrics.cell_area(metrics.edge_cell(edge))
                    / metrics.edge_normal(edge).length()
            };
            let mut heights: Vec<f64> = edges().map(height).collect();
            heights.sort_by(f64::total_cmp);
            let height = heights.get(heights.len() / 2)?;
            let extent = Bounds::of(edges().flat_map(|edge| problem.mesh.edge_ends(edge))).size();
            let length = extent.max_element() / problem.units.length;
            // The layers of a duct meet in its middle, and grow no further.
            let resolved = (MOST_HEIGHT * length / height).powi(2);
            let transition = TRANSITION * (length / problem.gap).max(1.0);
            Some(Self {
                speed: resolved.min(transition) * viscosity / length,
                name: group.name.clone(),
                length,
                is_coarse: resolved < transition,
            })
        });
        limits.min_by(|a, b| a.speed.total_cmp(&b.speed))
    }

    /// For a flow with this largest speed.
    pub fn notice(&self, problem: &Problem, speed: f64) -> Option<String> {
        let name = &self.name;
        let reynolds = speed * self.length / problem.viscosity();
        (speed > self.speed).then(|| match self.is_coarse {
            true => format!(
                "at a Reynolds number of {reynolds:.1e} on the length of `{name}`, the mesh cannot resolve its laminar boundary layer, so \
                 the results may be far off; add mesh.layers there, and physics.turbulence if the real flow is turbulent"
            ),
            false => format!(
                "at a Reynolds number of {reynolds:.1e} on the length of `{name}`, a real flow is turbulent, which this laminar run \
                 cannot resolve; see physics.turbulence"
            ),
        })
    }
}
