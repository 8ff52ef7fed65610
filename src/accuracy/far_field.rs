//! Estimates what a far boundary does to the drag of a body in a stream, which no bound on the mesh's error covers.
//!
//! From afar a body is a source as strong as its drag, a vortex as strong as its lift, and a dipole of its size. A boundary
//! that holds the stream uniform reflects each of them. The factors are fitted to our cylinder, sphere and airfoil.

use crate::case::Force;
use crate::mesh::{Bounds, Mesh, segment_distance};
use crate::output::{percent, rounded};
use crate::problem::evaluate;
use crate::{Case, Simulation};
use glam::DVec2;
use std::f64::consts::PI;

const OF_SOURCE: f64 = 0.6;
const OF_VORTEX: f64 = 0.05;
const OF_DIPOLE: f64 = 0.4;
const OF_POINT_SOURCE: f64 = 1.5;

/// The extent of a body along the stream and across it, and how far its centre is from a far boundary with this name.
struct Surroundings<'a> {
    size: DVec2,
    distance: f64,
    name: &'a str,
}

/// `None` for a part of a duct, and for a body between walls.
fn surroundings<'a>(
    case: &'a Case,
    mesh: &Mesh,
    body: &[u32],
    stream: DVec2,
) -> Option<Surroundings<'a>> {
    let condition = |edge: usize| mesh.boundary_of(case, edge);
    let ends = |edge: usize| {
        mesh.edge_ends(edge)
            .map(|at| DVec2::new(stream.dot(at), stream.perp_dot(at)))
    };
    let bounds = Bounds::of(body.iter().flat_map(|&edge| ends(edge as usize)));
    let centre = bounds.center();
    let is_own = |edge: usize| body.binary_search(&(edge as u32)).is_ok();
    let is_mirror = |edge: usize| {
        condition(edge).is_frictionless()
            && ends(edge)
                .iter()
                .all(|end| (bounds.min.y..=bounds.max.y).contains(&end.y))
    };
    let others = Vec::from_iter(
        (0..mesh.boundary_edges.len()).filter(|&edge| !is_own(edge) && !is_mirror(edge)),
    );
    let distance = |edge: usize| segment_distance(ends(edge), centre);
    let nearest = |is_chosen: &dyn Fn(usize) -> bool| {
        others
            .iter()
            .copied()
            .filter(|&edge| is_chosen(edge))
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    };
    let is_far = |edge: usize| !condition(edge).role.is_no_slip;
    let is_open_beside = [-1.0, 1.0].into_iter().any(|side| {
        let is_beside = |edge: usize| {
            let [a, b] = ends(edge);
            (a.x < centre.x) != (b.x < centre.x) && (a.y - centre.y) * side > 0.0
        };
        nearest(&is_beside).is_some_and(is_far)
    });
    let far = nearest(&is_far)?;
    let halves = if (0..mesh.boundary_edges.len()).any(|edge| !is_own(edge) && is_mirror(edge)) {
        2.0
    } else {
        1.0
    };
    let is_clear = others
        .iter()
        .all(|&edge| !condition(edge).is_open() || !Bounds::of(ends(edge)).meets(bounds));
    (is_open_beside && is_clear).then(|| Surroundings {
        size: bounds.size() * DVec2::new(1.0, halves),
        distance: distance(far),
        name: &condition(far).name,
    })
}

/// A notice for a force whose drag a far boundary changes by more than this share.
fn notice(
    case: &Case,
    simulation: &Simulation,
    (index, force): (usize, &Force),
    accuracy: f64,
) -> Option<String> {
    let mesh = simulation.mesh();
    let speed_at = |edge: usize| {
        let boundary = mesh.boundary_of(case, edge);
        let velocity = boundary
            .velocity
            .as_ref()
            .filter(|_| boundary.role.is_inlet)?;
        Some(evaluate(velocity, mesh.edge_ends(edge)[0], 0.0).length())
    };
    let speed = (0..mesh.boundary_edges.len())
        .filter_map(speed_at)
        .reduce(f64::max)?;
    let stream = DVec2::from_angle(simulation.stream_angle(force).to_radians());
    let body = mesh.edges_named(&force.name);
    let Surroundings {
        size,
        distance,
        name,
    } = surroundings(case, mesh, body, stream)?;
    let record = &simulation.present_readings().forces[index];
    let vector = DVec2::new(record[0].1, record[1].1) / (case.physics.density * speed * speed);
    let (drag, lift) = (stream.dot(vector).abs(), stream.perp_dot(vector));
    let share = match case.physics.is_axisymmetric {
        true => {
            OF_POINT_SOURCE * drag / (PI * distance.powi(2))
                + OF_DIPOLE * size.x * size.y.powi(2) / distance.powi(3)
        }
        false => {
            (OF_SOURCE * drag + OF_VORTEX * lift * lift / drag) / distance
                + OF_DIPOLE * size.x * size.y / distance.powi(2)
        }
    };
    (share > accuracy).then(|| {
        format!(
            "the boundary `{name}` is only {} lengths from `{}`, and may change its drag by {}, which is more than the accuracy asked \
             for and is in no bound; if it stands for open surroundings, move it further away, which costs few cells",
            rounded(distance / size.max_element(), 2),
            force.name,
            percent(share.min(1.0))
        )
    })
}

pub fn notices(case: &Case, simulation: &Simulation, accuracy: f64) -> Vec<String> {
    let forces = case.output.forces.iter().enumerate();
    forces
        .filter_map(|force| notice(case, simulation, force, accuracy))
        .collect()
}
