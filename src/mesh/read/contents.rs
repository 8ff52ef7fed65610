//! What a mesh file holds, whatever its format, and its reduction to straight triangles.

use super::cursor::Cursor;
use crate::mesh::box_tree::Bounds;
use crate::mesh::geometry::{least_sine, number, signed_area};
use crate::mesh::raw::RawMesh;
use crate::mesh::topology::MAX_CELLS;
use glam::{DVec2, DVec3};
use std::collections::HashMap;

/// How much z may vary, as a share of the mesh's extent. It allows for coordinates that were once
/// in single precision.
const PLANE_TOLERANCE: f64 = 1e-6;

/// A quadrilateral's second diagonal must be better by this factor, so that round-off does not
/// choose a rectangle's.
const DIAGONAL_MARGIN: f64 = 1.001;

/// A line, triangle or quadrilateral, reduced to its corners.
#[derive(Clone, Copy)]
pub struct Element {
    pub number: u64,
    /// Where in the file it stands.
    pub mark: usize,
    pub corners: usize,
    pub nodes: [u64; 4],
}

#[derive(Default)]
pub struct Contents {
    nodes: Vec<DVec3>,
    node_of_tag: HashMap<u64, u32>,
    pub cells: Vec<Element>,
    pub curves: Vec<(String, Vec<Element>)>,
    /// How many cells had more nodes than corners.
    pub curved: usize,
}

impl Contents {
    pub fn add_node(&mut self, tag: u64, position: DVec3) -> Result<(), String> {
        if !position.is_finite() {
            return Err(format!(
                "node {tag} has a coordinate that is not a finite number"
            ));
        }
        if self
            .node_of_tag
            .insert(tag, self.nodes.len() as u32)
            .is_some()
        {
            return Err(format!("node {tag} is defined twice"));
        }
        self.nodes.push(position);
        Ok(())
    }

    pub fn into_raw_mesh(self, scale: f64, file: &Cursor) -> Result<RawMesh, String> {
        if self.cells.is_empty() {
            return Err(
                "the file has no triangles or quadrilaterals; Gmsh saves them only if their \
                        surface is in a Physical Surface, or if there are no physical groups"
                    .into(),
            );
        }
        let triangles: usize = self.cells.iter().map(|cell| cell.corners - 2).sum();
        if triangles > MAX_CELLS {
            return Err(format!(
                "the mesh has {triangles} triangles; the limit is {MAX_CELLS}"
            ));
        }
        let points = self
            .nodes
            .iter()
            .map(|node| node.truncate() * scale)
            .collect();
        let mut raw = RawMesh {
            points,
            ..RawMesh::default()
        };
        for cell in &self.cells {
            let corners = self.points_of(cell, file)?;
            // A quadrilateral with a repeated corner is a triangle.
            let repeated = (0..4).find(|&k| corners[k] == corners[(k + 1) % 4]);
            match if cell.corners == 3 { Some(3) } else { repeated } {
                Some(k) => raw
                    .triangles
                    .push([1, 2, 3].map(|step| corners[(k + step) % 4])),
                None => raw
                    .triangles
                    .extend(split(corners, &raw.points).ok_or_else(|| {
                    let cause =
                        "is a quadrilateral that crosses itself or has zero area in the x-y plane";
                    file.fault_at(cell.mark, format!("element {} {cause}", cell.number))
                })?),
            }
            raw.elements.resize(raw.triangles.len(), cell.number);
        }
        self.refuse_depth(&raw)?;
        for cell in 0..raw.triangles.len() {
            if signed_area(raw.corners(cell)) < 0.0 {
                raw.triangles[cell].swap(1, 2);
            }
        }
        for (name, lines) in &self.curves {
            let edges = raw.curve(name);
            for line in lines {
                let [a, b, ..] = self.points_of(line, file)?;
                edges.push([a, b]);
            }
        }
        let quadrilaterals = self.cells.iter().filter(|cell| cell.corners == 4).count();
        if quadrilaterals > 0 {
            raw.notices.push(format!(
                "quadrilaterals were split into triangles ({quadrilaterals})"
            ));
        }
        if self.curved > 0 {
            raw.notices.push(format!(
                "curved elements were reduced to their corners ({})",
                self.curved
            ));
        }
        Ok(raw)
    }

    fn points_of(&self, element: &Element, file: &Cursor) -> Result<[u32; 4], String> {
        let mut points = [0; 4];
        for (point, tag) in points.iter_mut().zip(&element.nodes[..element.corners]) {
            *point = *self.node_of_tag.get(tag).ok_or_else(|| {
                let cause = format!(
                    "element {} uses node {tag}, which is not defined",
                    element.number
                );
                file.fault_at(element.mark, cause)
            })?;
        }
        Ok(points)
    }

    /// The cells must lie in one plane of constant z.
    fn refuse_depth(&self, raw: &RawMesh) -> Result<(), String> {
        let used = || {
            raw.triangles
                .as_flattened()
                .iter()
                .map(|&point| self.nodes[point as usize])
        };
        let extent = Bounds::of(used().map(DVec3::truncate)).size().max_element();
        let level = self.nodes[raw.triangles[0][0] as usize].z;
        match used().position(|node| (node.z - level).abs() > PLANE_TOLERANCE * extent) {
            None => Ok(()),
            Some(corner) => Err(format!(
                "this is a 3D mesh, or one that is not in the x-y plane: element {} is at z = {}, \
                 but {} reaches z = {}",
                raw.elements[0],
                number(level),
                raw.describe(corner / 3),
                number(self.nodes[raw.triangles.as_flattened()[corner] as usize].z)
            )),
        }
    }
}

/// Cuts a quadrilateral along the diagonal that leaves the larger angles, if either is valid.
fn split([a, b, c, d]: [u32; 4], points: &[DVec2]) -> Option<[[u32; 3]; 2]> {
    let quality = |halves: [[u32; 3]; 2]| {
        let [one, other] = halves.map(|half| least_sine(half.map(|point| points[point as usize])));
        if one * other > 0.0 {
            one.abs().min(other.abs())
        } else {
            0.0
        }
    };
    let (first, second) = ([[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]);
    let better = if quality(second) > DIAGONAL_MARGIN * quality(first) {
        second
    } else {
        first
    };
    (quality(better) > 0.0).then_some(better)
}
