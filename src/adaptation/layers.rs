//! Which walls get layers, and how thin: at first from the Reynolds number, and then from the solution.

use super::geometry::GeometrySizes;
use super::indicator::Solution;
use crate::Case;
use crate::case::{AskedLayers, Layers};
use crate::fv::barycentre;
use crate::mesh::{Bounds, Mesh, undirected};
use crate::physics::Field;
use crate::physics::continuity::VELOCITY;
use crate::problem::evaluate;
use glam::DVec2;
use std::collections::HashMap;

/// At a scale of 1, the first layer is this share of a laminar layer's thickness: the distance in which the slope at the
/// wall would pass through the field's range. In turbulent flow it is the second number of wall units, which is a y+ of a third of it.
const OF_THICKNESS: f64 = 0.25;
const WALL_UNITS: f64 = 4.5;
/// The growth at that scale.
const GROWTH: f64 = 1.5;
/// Without `accuracy`, layers are those of these scales, in laminar and in turbulent flow.
const USUAL_SCALES: [f64; 2] = [0.1, 0.25];
/// A wall gets layers if the first is thinner than this share of the geometry's size, and keeps them up to the second.
const WORTHWHILE: [f64; 2] = [0.35, 0.5];
/// A leading edge has a layer of no thickness, so this share of a wall's length may have a thinner one.
const THINNER_SHARE: f64 = 0.1;

/// The sides of the domain that have one name.
pub struct NamedSide<'a> {
    name: &'a str,
    /// Its edges that are walls.
    edges: Vec<usize>,
    asked: Option<AskedLayers>,
}

/// The sides that may get layers: those that the case names, and with `accuracy` every wall of a flow that has no time step.
pub fn named_sides<'a>(case: &'a Case, mesh: &'a Mesh) -> Vec<NamedSide<'a>> {
    let walls =
        (0..mesh.boundary_edges.len()).filter(|&edge| mesh.boundary_of(case, edge).role.is_no_slip);
    let walls: HashMap<_, _> = walls
        .map(|edge| (undirected(mesh.edge_points(edge)), edge))
        .collect();
    let side = |name: &'a str, asked| {
        let curves = mesh.notes.curves.iter().filter(|curve| curve.0 == name);
        let edges = curves
            .flat_map(|curve| &curve.1)
            .filter_map(|&edge| walls.get(&undirected(edge)));
        NamedSide {
            name,
            edges: edges.copied().collect(),
            asked,
        }
    };
    let named = case.mesh.layers();
    let others = mesh
        .notes
        .curves
        .iter()
        .map(|curve| side(&curve.0, None))
        .filter(|side| {
            case.accuracy.is_some()
                && case.time.is_direct_steady()
                && !side.edges.is_empty()
                && named.iter().all(|(name, _)| name != side.name)
        });
    named
        .iter()
        .map(|(name, asked)| side(name, Some(*asked)))
        .chain(others)
        .collect()
}

/// What is known of the flow.
pub enum Flow<'a> {
    /// About its largest speed.
    Expected(f64),
    Solved(&'a Solution<'a>),
}

impl NamedSide<'_> {
    /// The value that all but a `share` of its length exceeds; infinite without walls.
    fn quantile(&self, mesh: &Mesh, share: f64, of_edge: impl Fn(usize) -> f64) -> f64 {
        let values = self.edges.iter().map(|&edge| (edge, of_edge(edge)));
        mesh.quantile(values, share).unwrap_or(f64::INFINITY)
    }

    /// The first layer at a scale of 1, for a flat plate of this side's length.
    fn expected_first(&self, case: &Case, mesh: &Mesh, speed: f64) -> f64 {
        let viscosity = case.physics.viscosity / case.physics.density;
        let length = Bounds::of(self.edges.iter().flat_map(|&edge| mesh.edge_ends(edge)))
            .size()
            .max_element();
        let reynolds = speed * length / viscosity;
        if case.physics.is_turbulent() {
            // Prandtl's power law has cf = 0.027 / Re^(1/7), here at a tenth of the length.
            let friction = 0.027 / (THINNER_SHARE * reynolds).powf(1.0 / 7.0);
            return WALL_UNITS * viscosity / (speed * (0.5 * friction).sqrt());
        }
        let diffusing = case
            .scalars
            .iter()
            .filter(|scalar| scalar.diffusivity > 0.0);
        let thinning = diffusing
            .map(|scalar| (scalar.diffusivity / viscosity).cbrt())
            .fold(1.0, f64::min);
        // Blasius' layer is 3 x / √Re thick in that sense.
        OF_THICKNESS * thinning * 3.0 * THINNER_SHARE.sqrt() * length / reynolds.sqrt()
    }

    /// The same, from the slopes in the cells at the wall.
    fn measured_first(&self, case: &Case, solution: &Solution) -> f64 {
        let mesh = solution.mesh;
        let viscosity = case.physics.viscosity / case.physics.density;
        let diffuses = |name: &str| {
            case.scalars.iter().any(|scalar| {
                scalar.name == name && !scalar.is_turbulence() && scalar.diffusivity > 0.0
            })
        };
        let fields = solution
            .fields
            .iter()
            .filter(|field| field.name == VELOCITY.name || diffuses(field.name));
        let fields = Vec::from_iter(fields.map(|field| (field, solution.range(field))));
        self.quantile(mesh, THINNER_SHARE, |edge| {
            let cell = mesh.boundary_edges[edge].side as usize / 3;
            let [a, b] = mesh.edge_ends(edge);
            let (along, inwards) = ((b - a).normalize(), (b - a).normalize().perp());
            let of_field = |&(field, range): &(&Field, f64)| {
                if field.name != VELOCITY.name {
                    let values = mesh.triangles[cell].map(|point| field.values[point as usize]);
                    return OF_THICKNESS * range
                        / mesh.cell_gradient(cell, values).dot(inwards).abs();
                }
                let moving = mesh.boundary_of(case, edge).velocity.as_ref();
                let wall = moving.map_or(DVec2::ZERO, |velocity| {
                    evaluate(velocity, a.midpoint(b), 0.0)
                });
                let slip = (DVec2::from_slice(&field.values[2 * cell..]) - wall)
                    .dot(along)
                    .abs();
                let shear_rate = slip / (barycentre(mesh, cell) - a).dot(inwards);
                let turbulent = case
                    .physics
                    .is_turbulent()
                    .then(|| WALL_UNITS * (viscosity / shear_rate).sqrt());
                turbulent.unwrap_or(OF_THICKNESS * range / shear_rate)
            };
            fields.iter().map(of_field).fold(f64::INFINITY, f64::min)
        })
    }
}

/// The layers of a mesh of this `scale`, which is `refinement` times finer than the first. Without a scale the case has no `accuracy`.
pub fn choose_layers(
    case: &Case,
    mesh: &Mesh,
    geometry: &GeometrySizes,
    flow: &Flow,
    scale: Option<f64>,
    refinement: f64,
) -> Vec<(String, Layers)> {
    let is_turbulent = case.physics.is_turbulent();
    let own_scale = scale.unwrap_or(USUAL_SCALES[usize::from(is_turbulent)] / case.mesh.refinement);
    let of_side = |side: NamedSide| {
        let needed = match flow {
            Flow::Expected(speed) => side.expected_first(case, mesh, *speed),
            Flow::Solved(solution) => side.measured_first(case, solution),
        };
        let size = side.quantile(mesh, 0.5, |edge| {
            geometry.sizes[mesh.edge_nodes(edge)[0] as usize]
        });
        let size = size.min(geometry.sizes.iter().copied().fold(0.0, f64::max));
        let has_layers = mesh
            .notes
            .level
            .iter()
            .flat_map(|level| &level.layers)
            .any(|(name, _)| name == side.name);
        let worthwhile = WORTHWHILE[usize::from(has_layers)] * size;
        // Without viscosity there is no boundary layer.
        let needed = if needed > 0.0 {
            needed.min(worthwhile)
        } else {
            worthwhile
        };
        let asked = side
            .asked
            .or((is_turbulent || needed < worthwhile).then_some(AskedLayers::default()))?;
        let own = Layers {
            first: needed,
            growth: GROWTH,
        }
        .refined(own_scale.recip());
        let given = Layers {
            first: asked.first.unwrap_or(f64::INFINITY),
            growth: asked.growth.unwrap_or(f64::INFINITY),
        };
        let given = given.refined(refinement * case.mesh.refinement);
        let layers = match scale {
            Some(_) => own.finer(given),
            None => Layers {
                first: asked.first.map_or(own.first, |_| given.first),
                ..given
            },
        };
        Some((side.name.to_owned(), layers))
    };
    named_sides(case, mesh)
        .into_iter()
        .filter_map(of_side)
        .collect()
}
