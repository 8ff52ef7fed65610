//! The built-in mesher.
//!
//! Nodes are spaced along the boundary, layers grow from the walls that ask for them, an equilateral
//! lattice fills the places where the size is uniform, an advancing front fills the rest, and
//! smoothing and flips improve the worst cells.
//! All of it works on rounded coordinates in a unit box, so it sees the same numbers whatever the
//! units and position of the domain.

mod boundary;
mod bulges;
mod corners;
mod crowding;
mod curve;
mod delaunay;
mod front;
mod improve;
mod jitter;
mod lattice;
mod layers;
mod notch;
mod outline;
mod region;
mod selectors;
mod size;
mod spline;
mod triangulation;

use super::geometry::place;
use super::raw::RawMesh;
use super::sizing::Sizing;
use crate::case::Domain;
use crate::{Case, Result};
use boundary::BoundaryNodes;
use glam::DVec2;
use layers::LayerMesh;
use region::Region;
use size::SizeField;
use triangulation::Triangulation;

pub use bulges::smooth_stretches;
pub use size::{UNIT_AREA, admit};

/// `admit` may refuse the estimate of the cells, before most of the work.
pub fn generate(
    case: &Case,
    domain: &Domain,
    sizing: &Sizing,
    admit: impl FnOnce(usize) -> Result<()>,
) -> Result<RawMesh> {
    let region = Region::new(case, domain, sizing)?;
    let mut size = SizeField::new(case, domain, sizing, &region)?;
    let estimate = size.estimated_cells()?;
    let mut raw;
    if sizing.layers.is_empty() {
        admit(estimate.ceil() as usize)?;
        raw = fill(
            case,
            domain,
            &region,
            &size,
            &BoundaryNodes::new(&region, &size),
        )?;
    } else {
        let layers = LayerMesh::new(case, &sizing.layers, &region, &mut size)?;
        admit(layers.estimated_cells.ceil() as usize)?;
        raw = fill(case, domain, &region, &size, &layers.front)?;
        layers.add_to(&mut raw);
        raw.notices
            .extend(layers.notices(domain).filter(|_| !sizing.is_adapted()));
    }
    let crowded = (0..region.rings.len())
        .filter_map(|ring| crowding::notice(domain, &region, &size, ring))
        .filter(|_| !sizing.is_adapted());
    raw.notices
        .extend(region.notices.iter().cloned().chain(crowded));
    Ok(raw)
}

/// The cells within `boundary`, whose nodes come first.
fn fill(
    case: &Case,
    domain: &Domain,
    region: &Region,
    size: &SizeField,
    boundary: &BoundaryNodes,
) -> Result<RawMesh> {
    let (points, cells) = lattice::lattice(region, size, boundary);
    size.check()?;
    let sizes = points.iter().map(|&point| size.at(point)).collect();
    let mut mesh = Triangulation::new(points, sizes, boundary.points.len() as u32, cells);
    delaunay::complete(&mut mesh, &boundary.edges).map_err(|at| {
        let at = place(region.to_world(at));
        case.error(
            "mesh",
            format!("boundaries come too close near {at} for edges of this size"),
        )
    })?;
    front::fill(&mut mesh, size);
    size.admit(mesh.cells.len() as f64)?;
    improve::improve(&mut mesh, size);
    size.check()?;
    if domain.jitter > 0.0 {
        jitter::jitter(&mut mesh, domain.jitter);
    }

    let interior = mesh.points[boundary.exact.len()..].iter();
    let mut raw = RawMesh {
        points: boundary.exact.clone(),
        triangles: mesh.cells,
        ..RawMesh::default()
    };
    raw.points
        .extend(interior.map(|&point| region.to_world(point)));
    for (stretch, edges) in &boundary.stretches {
        raw.curve(region.name(*stretch))
            .extend(&boundary.edges[edges.clone()]);
    }
    Ok(raw)
}

/// The edge length that the mesher would aim at in these places.
pub fn asked_sizes(
    case: &Case,
    domain: &Domain,
    sizing: &Sizing,
    places: &[DVec2],
) -> Result<Vec<f64>> {
    let region = Region::new(case, domain, sizing)?;
    let size = SizeField::new(case, domain, sizing, &region)?;
    let at =
        |place: &DVec2| size.at((place - region.world.min) / region.extent()) * region.extent();
    Ok(places.iter().map(at).collect())
}

/// The edge length that the case asks for at each cell's centroid.
#[cfg(test)]
pub fn wanted_sizes(case: &Case, mesh: &super::Mesh) -> Vec<f64> {
    let crate::case::MeshSource::Generated(domain) = &case.mesh.source else {
        panic!("a mesh file has no wanted size")
    };
    let centroids =
        (0..mesh.cell_count()).map(|cell| mesh.corners(cell).iter().sum::<DVec2>() / 3.0);
    asked_sizes(case, domain, &Sizing::of(case), &Vec::from_iter(centroids)).unwrap()
}
