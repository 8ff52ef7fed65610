//! All in a case that its triangles follow from, as a record that a checkpoint keeps.
//!
//! A run that resumes with the same record takes the checkpoint's mesh, whatever the mesher would make
//! now. So the record must stay the same from release to release: a new key is left out at its default.

use super::baffles::names_a_wall;
use crate::Case;
use crate::case::{AskedLayers, Domain, Hole, MeshSource, MeshSpec, Placement, Resolution, Shape};
use glam::DVec2;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::path::Path;

/// A size is recorded by its values at the mesh's `points`. `None` if a file cannot be read.
pub fn recipe(case: &Case, points: &[DVec2]) -> Option<Value> {
    let MeshSpec {
        source,
        periodic,
        refinement,
        max_cells: _,
    } = &case.mesh;
    let source = match source {
        MeshSource::File { path, scale } => {
            let walls = case
                .boundaries
                .iter()
                .filter(|boundary| names_a_wall(boundary));
            let mut walls: Vec<_> = walls.map(|wall| &*wall.name).collect();
            walls.sort_unstable();
            json!({"file": checksum(path)?, "scale": scale, "walls": walls})
        }
        MeshSource::Generated(domain) => of_domain(case, domain, points)?,
    };
    let mut recipe = json!({"source": source, "periodic": periodic, "axisymmetric": case.physics.is_axisymmetric});
    if *refinement != 1.0 {
        recipe["refinement"] = json!(refinement);
    }
    if case.accuracy.is_some() {
        recipe["adapted"] = json!(true);
    }
    Some(recipe)
}

fn of_domain(case: &Case, domain: &Domain, points: &[DVec2]) -> Option<Value> {
    let Domain {
        outline,
        resolution,
        holes,
        layers,
        grading,
        jitter,
    } = domain;
    let resolution = match resolution {
        None => Value::Null,
        Some(Resolution::Segments(count)) => json!({"segments": count}),
        Some(Resolution::Size(size)) => {
            // `max` turns a NaN into 0, since not every machine gives it the same bits.
            let size_at = |&at: &DVec2| size.eval(at, 0.0).max(0.0) as f32;
            let sizes: Vec<f32> = points.iter().map(size_at).collect();
            json!({"size": crc32fast::hash(bytemuck::cast_slice(&sizes))})
        }
    };
    let of_layers = |(name, AskedLayers { first, growth }): &(String, _)| json!({"name": name, "first": first, "growth": growth});
    Some(json!({
        "outline": of_shape(outline)?,
        "resolution": resolution,
        "holes": holes.iter().map(of_hole).collect::<Option<Value>>()?,
        "layers": layers.iter().map(of_layers).collect::<Value>(),
        "grading": grading,
        "jitter": jitter,
        "turbulent": case.physics.is_turbulent(),
    }))
}

fn of_hole(hole: &Hole) -> Option<Value> {
    let Hole {
        name,
        shape,
        size,
        placement,
    } = hole;
    let Placement {
        scale,
        angle,
        shift,
    } = placement;
    Some(json!({
        "name": name,
        "shape": of_shape(shape)?,
        "size": size,
        "scale": scale,
        "angle": angle,
        "shift": shift.to_array(),
    }))
}

fn of_shape(shape: &Shape) -> Option<Value> {
    Some(match shape {
        Shape::Rectangle { min, max } => json!({"min": min.to_array(), "max": max.to_array()}),
        Shape::Circle { center, radius } => json!({"center": center.to_array(), "radius": radius}),
        Shape::Polygon {
            points,
            sides,
            smooth,
        } => {
            let points = crc32fast::hash(bytemuck::cast_slice(points));
            json!({"points": points, "sides": sides, "smooth": smooth})
        }
        Shape::File { path, smooth } => json!({"file": checksum(path)?, "smooth": smooth}),
    })
}

/// The CRC-32 of a file. A pipe has none, since it can be read only once.
fn checksum(path: &Path) -> Option<u32> {
    let file = path.is_file().then(|| std::fs::File::open(path))?.ok()?;
    let mut reader = BufReader::with_capacity(1 << 16, file);
    let mut hash = crc32fast::Hasher::new();
    loop {
        let bytes = reader.fill_buf().ok()?;
        let count = bytes.len();
        if count == 0 {
            return Some(hash.finalize());
        }
        hash.update(bytes);
        reader.consume(count);
    }
}
