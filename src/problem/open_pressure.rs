//! The pressure of the boundaries that fix it: as given, or else hydrostatic.

use super::properties::Properties;
use super::quadrature::evaluate;
use crate::Case;
use crate::case::{Boundary, Scalar, ScalarKind, VectorFormula};
use crate::mesh::Mesh;
use glam::DVec2;

/// A force counts as acting along a boundary if it is more than this angle from the normal.
const ALONG: f64 = 1e-3;

/// The edges that fix the pressure, each with its condition and its ends.
pub fn open_edges<'a>(
    case: &'a Case,
    mesh: &'a Mesh,
) -> impl Iterator<Item = (&'a Boundary, [DVec2; 2])> {
    let edges = mesh.boundary_edges.iter().enumerate();
    edges
        .map(|(edge, on)| {
            (
                &case.boundaries[on.condition as usize],
                mesh.edge_ends(edge),
            )
        })
        .filter(|(boundary, _)| boundary.fixes_pressure())
}

/// The part of the force that a pressure can balance, which is that along directions that are not periodic.
fn bounded_force(case: &Case, force: &VectorFormula, at: DVec2, time: f64) -> DVec2 {
    DVec2::select(
        case.mesh.periodic.into(),
        DVec2::ZERO,
        evaluate(force, at, time),
    )
}

/// In the case's units.
pub struct OpenPressure {
    ambient: f64,
    density: f64,
    sound_speed: f64,
    /// Under a force that is uniform, as gravity is: that force, and where the pressure is the ambient one.
    gravity: Option<(VectorFormula, DVec2)>,
}

impl OpenPressure {
    pub fn new(case: &Case, mesh: &Mesh, properties: &Properties) -> Self {
        let uniform = case
            .physics
            .force
            .clone()
            .filter(|force| !force.iter().any(|part| part.depends_on_place()));
        let nearest_origin =
            |[a, b]: [DVec2; 2]| a.lerp(b, (a.dot(a - b) / a.distance_squared(b)).clamp(0.0, 1.0));
        // Under buoyancy the fluid outside is the same at every opening, so a uniform pressure that is given shares its level.
        let is_buoyant = |scalar: &Scalar| matches!(scalar.kind, ScalarKind::Temperature { expansion, .. } if expansion != 0.0);
        let level_of = |is_wanted: &dyn Fn(&Boundary) -> bool| {
            open_edges(case, mesh)
                .filter(|(boundary, _)| is_wanted(boundary))
                .map(|(_, ends)| nearest_origin(ends))
                .min_by(|a, b| a.length().total_cmp(&b.length()))
        };
        let of_given = level_of(&|boundary| {
            (boundary.pressure.as_ref()).is_some_and(|given| !given.depends_on_place())
        });
        let level = level_of(&|boundary| boundary.pressure.is_none()).map(|own| {
            of_given
                .filter(|_| case.scalars.iter().any(is_buoyant))
                .unwrap_or(own)
        });
        Self {
            ambient: properties.ambient_pressure,
            density: properties.density,
            sound_speed: properties.sound_speed,
            gravity: uniform.zip(level),
        }
    }

    pub fn at(&self, case: &Case, boundary: &Boundary, at: DVec2, time: f64) -> f64 {
        match (&boundary.pressure, &self.gravity) {
            (Some(given), _) => given.eval(at, time),
            (None, Some((force, level))) => {
                let work = bounded_force(case, force, at, time).dot(at - *level);
                match self.sound_speed.is_finite() {
                    true => self.ambient * (work / self.sound_speed.powi(2)).exp(),
                    false => self.ambient + self.density * work,
                }
            }
            (None, None) => self.ambient,
        }
    }

    /// The pressure less the part that a uniform force makes in a fluid at rest. Its differences drive the flow.
    pub fn head(&self, case: &Case, boundary: &Boundary, at: DVec2, time: f64) -> f64 {
        let work = (case.physics.force.as_ref())
            .filter(|force| !force.iter().any(|part| part.depends_on_place()))
            .map_or(0.0, |force| bounded_force(case, force, at, time).dot(at));
        self.at(case, boundary, at, time) - self.density * work
    }

    pub fn varies(&self, case: &Case) -> bool {
        let given = case
            .boundaries
            .iter()
            .flat_map(|boundary| &boundary.pressure);
        let forces = self.gravity.iter().flat_map(|(force, _)| force);
        given.chain(forces).any(|formula| formula.depends_on_time())
    }

    /// Tells where the pressure is hydrostatic, and where it is uniform and the force would have it otherwise.
    pub fn notices(&self, case: &Case, mesh: &Mesh) -> Vec<String> {
        let Some(force) = &case.physics.force else {
            return Vec::new();
        };
        let acts_along = |at: DVec2, way: DVec2| {
            [0.0, case.time.horizon()].into_iter().any(|time| {
                let force = bounded_force(case, force, at, time);
                force.dot(way).abs() > ALONG * force.length() * way.length()
            })
        };
        let mut notices: Vec<String> = Vec::new();
        for (boundary, [a, b]) in open_edges(case, mesh) {
            let name = &boundary.name;
            let notice = match (&boundary.pressure, &self.gravity) {
                (Some(given), _) if given.depends_on_place() => continue,
                (None, &Some((_, level))) if acts_along(a, a - level) => format!(
                    "boundaries.{name} gives no pressure, so it takes the hydrostatic one, which balances physics.force and is {} at x = {:.6}, y = {:.6}",
                    self.ambient, level.x, level.y
                ),
                (Some(_), &Some((_, level)))
                    if acts_along(a, a - level) && !acts_along(a.midpoint(b), b - a) =>
                {
                    format!(
                        "boundaries.{name}.pressure is taken as it is, while an outflow without one has {} at x = {:.6}, y = {:.6}; \
                     the weight of the fluid between them drives a flow, unless that pressure includes it",
                        self.ambient, level.x, level.y
                    )
                }
                _ if acts_along(a.midpoint(b), b - a)
                    && (boundary.pressure.is_some() || self.gravity.is_none()) =>
                {
                    format!(
                        "boundaries.{name} has a uniform pressure, but physics.force acts along it, which drives a flow in and out there; \
                     under gravity, add the hydrostatic part to its pressure, as in \"-density*g*y\""
                    )
                }
                _ => continue,
            };
            if !notices.contains(&notice) {
                notices.push(notice);
            }
        }
        notices
    }
}
