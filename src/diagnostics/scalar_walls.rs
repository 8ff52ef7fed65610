//! Whether what walls pass to a scalar can be trusted.

use crate::backend::Real;
use crate::mesh::Group;
use crate::physics::scalars::CarriedScalar;
use crate::problem::Problem;

/// A boundary layer is not resolved if its first cell takes more than this share of the scalar's range, on half of a wall.
/// The heat flow in a channel is then about 10% off.
const MOST_DROP: f64 = 0.3;
/// A range below this share of the values is their round-off, or what a solve has left.
const UNIFORM: f64 = 1e-4;
/// An inflow may conduct this share of the heat of the walls that it meets.
const MOST_CONDUCTED: f64 = 0.05;

/// `diffused` is what enters through each boundary edge, in the solver's units.
pub fn notices<R: Real>(
    problem: &Problem,
    scalar: &CarriedScalar<R>,
    diffused: &[f64],
) -> impl Iterator<Item = String> {
    let coarse = coarse_wall(problem, scalar, diffused);
    coarse
        .or_else(|| conducting_inflow(problem, scalar, diffused))
        .into_iter()
}

fn coarse_wall<R: Real>(
    problem: &Problem,
    scalar: &CarriedScalar<R>,
    diffused: &[f64],
) -> Option<String> {
    let Problem { mesh, metrics, .. } = problem;
    let (range, diffusivity) = (scalar.extremes.spread(), scalar.field.law.diffusivity);
    if diffusivity == 0.0 || range <= UNIFORM * scalar.extremes.size() {
        return None;
    }
    let drop = |edge: usize| {
        let length = metrics.edge_normal(edge).length();
        let slope = diffused[edge].abs() / (diffusivity * length * metrics.edge_weight(edge));
        slope * 2.0 * metrics.cell_area(metrics.edge_cell(edge)) / length / range
    };
    let of_group = |group: &Group| {
        let edges = group.edges.iter().map(|&edge| edge as usize);
        let walls =
            edges.filter(|&edge| !problem.condition(edge).is_open() && diffused[edge] != 0.0);
        mesh.quantile(walls.map(|edge| (edge, drop(edge))), 0.5)
    };
    let (group, share) = (mesh.groups.iter())
        .filter_map(|group| Some((group, of_group(group)?)))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    (share > MOST_DROP).then(|| {
        format!(
            "the mesh does not resolve the boundary layer of {} on `{}`, where one cell takes {:.0}% of its range, so \
             what passes that wall, or the value on it, may be far off; add mesh.layers there, or ask for an `accuracy`",
            scalar.settings.name,
            group.name,
            100.0 * share.min(1.0)
        )
    })
}

fn conducting_inflow<R: Real>(
    problem: &Problem,
    scalar: &CarriedScalar<R>,
    diffused: &[f64],
) -> Option<String> {
    let groups = &problem.mesh.groups;
    let group_of = |edge: usize| {
        groups
            .iter()
            .position(|group| group.edges.contains(&(edge as u32)))
    };
    let total = |group: usize| -> f64 {
        let edges = groups[group].edges.iter();
        edges.map(|&edge| diffused[edge as usize]).sum()
    };
    let jumps = scalar
        .boundary
        .jumps
        .iter()
        .filter(|_| scalar.settings.is_temperature());
    let mut pairs: Vec<[usize; 2]> = jumps
        .filter_map(|jump| {
            let [first, second] = jump.edges;
            match jump.edges.map(|edge| problem.condition(edge).is_open()) {
                [true, false] => Some([group_of(first)?, group_of(second)?]),
                [false, true] => Some([group_of(second)?, group_of(first)?]),
                _ => None,
            }
        })
        .collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs.chunk_by(|a, b| a[0] == b[0]).find_map(|pairs| {
        let [inflow, wall] = pairs[0];
        let share = -total(inflow) / pairs.iter().map(|&[_, wall]| total(wall)).sum::<f64>();
        (share > MOST_CONDUCTED).then(|| {
            format!(
                "the temperature jumps where the inflow `{}` meets `{}`, and {:.0}% of the walls' heat flow is conducted straight from one to the other, \
                 more on a finer mesh. `openings` has what the fluid carries off; to avoid this, begin the wall with an insulated part",
                groups[inflow].name,
                groups[wall].name,
                100.0 * share.min(1.0)
            )
        })
    })
}
