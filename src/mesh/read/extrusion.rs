//! Meshes one cell thick: a layer of prisms and hexahedra, or only the surface of such a layer.

use super::contents::Contents;
use super::element::{ElementKind, FileElement};
use crate::mesh::geometry::{AXES, coordinate};
use glam::DVec3;

/// How far a node may miss its face, as a share of the thickness, and its place in that face, as a
/// share of the mesh's extent. It allows for coordinates of six digits.
const TOLERANCE: f64 = 1e-4;

/// The faces of a solid from which it may have been extruded.
const PRISM_ENDS: [&[usize]; 2] = [&[0, 1, 2], &[3, 4, 5]];
const HEXAHEDRON_ENDS: [&[usize]; 6] = [
    &[0, 1, 2, 3],
    &[4, 5, 6, 7],
    &[0, 1, 5, 4],
    &[3, 2, 6, 7],
    &[0, 3, 7, 4],
    &[1, 2, 6, 5],
];

/// A layer between two faces of constant x, y or z, which are known as 0 and 1.
pub struct Extrusion {
    pub axis: usize,
    /// The coordinate of each face.
    levels: [f64; 2],
    /// The greatest size of the faces.
    extent: f64,
}

impl Extrusion {
    /// Fails with the reason why the cells, which have these bounds, are no layer along `axis`.
    pub fn along(axis: usize, contents: &Contents, [min, max]: [DVec3; 2]) -> Result<Self, String> {
        let layer = Self {
            axis,
            levels: [min[axis], max[axis]],
            extent: ((max - min) * (1.0 - DVec3::AXES[axis])).max_element(),
        };
        let [low, high] = layer.levels.map(|level| layer.plane(level));
        for cell in contents.cells() {
            if let Some(inner) = contents.positions(cell).find(|&p| layer.face(p).is_none()) {
                return Err(format!(
                    "element {} has a node at {}, between {low} and {high}; an extruded mesh \
                     must have a single layer (in Gmsh, `Layers{{1}};`) and not be a wedge",
                    cell.number,
                    layer.plane(inner[axis])
                ));
            }
        }
        let shift = layer.shift(contents);
        let mut cells = contents.cells();
        if let Some(cell) = cells.find(|cell| !layer.fits(contents, cell, shift)) {
            return Err(format!(
                "element {} is no part of a straight extrusion from {low} to {high}",
                cell.number
            ));
        }
        if !has_solids(contents) && !layer.faces_agree(contents, shift) {
            return Err(format!("its faces at {low} and {high} differ"));
        }
        Ok(layer)
    }

    fn plane(&self, level: f64) -> String {
        format!("{} = {}", AXES[self.axis], coordinate(level, self.extent))
    }

    fn face(&self, position: DVec3) -> Option<usize> {
        let tolerance = TOLERANCE * (self.levels[1] - self.levels[0]);
        let mut levels = self.levels.iter();
        levels.position(|level| (position[self.axis] - level).abs() <= tolerance)
    }

    /// The element's corners that lie in a face.
    fn corners_in(&self, face: usize, contents: &Contents, element: &FileElement) -> Vec<u64> {
        let corners = element.corners().iter().copied();
        let in_face = |&node: &u64| self.face(contents.nodes[node as usize]) == Some(face);
        corners.filter(in_face).collect()
    }

    /// The positions of the element's corners in each face.
    fn ends(&self, contents: &Contents, element: &FileElement) -> [Vec<DVec3>; 2] {
        [0, 1].map(|face| {
            let corners = self.corners_in(face, contents, element).into_iter();
            corners.map(|node| contents.nodes[node as usize]).collect()
        })
    }

    /// The elements of a dimension that lie wholly in a face.
    fn lying_in<'a>(
        &self,
        face: usize,
        dimension: usize,
        contents: &'a Contents,
    ) -> impl Iterator<Item = &'a FileElement> {
        contents.elements.iter().filter(move |element| {
            element.shape.dimension() == dimension
                && (contents.positions(element)).all(|p| self.face(p) == Some(face))
        })
    }

    /// The step from face 0 to face 1, which may be oblique.
    fn shift(&self, contents: &Contents) -> DVec3 {
        let mut ends = contents.cells().map(|cell| self.ends(contents, cell));
        match ends.find(|[low, high]| low.len() == high.len()) {
            Some([low, high]) => {
                (high.iter().sum::<DVec3>() - low.iter().sum::<DVec3>()) / low.len() as f64
            }
            None => DVec3::AXES[self.axis] * (self.levels[1] - self.levels[0]),
        }
    }

    /// A surface element lies in a face, or is a side. Of the corners of a side or a solid, one half
    /// are the others shifted; in a triangular side, one has no partner.
    fn fits(&self, contents: &Contents, cell: &FileElement, shift: DVec3) -> bool {
        let [low, high] = self.ends(contents, cell);
        let tolerance = TOLERANCE * self.extent;
        let pairs = low.len().min(high.len());
        let has_partner = |p: &&DVec3| high.iter().any(|q| q.abs_diff_eq(**p + shift, tolerance));
        let is_swept =
            pairs == cell.shape.corners() / 2 && low.iter().filter(has_partner).count() >= pairs;
        match cell.shape.dimension() {
            2 => pairs == 0 || is_swept,
            _ => is_swept && self.end_in(0, contents, cell).is_some(),
        }
    }

    /// The end of a solid that lies in a face, with its corners in order.
    fn end_in(&self, face: usize, contents: &Contents, solid: &FileElement) -> Option<Vec<u64>> {
        let in_face = self.corners_in(face, contents, solid);
        let ends: &[&[usize]] = match solid.shape {
            ElementKind::Prism => &PRISM_ENDS,
            _ => &HEXAHEDRON_ENDS,
        };
        ends.iter()
            .map(|end| end.iter().map(|&k| solid.corners()[k]).collect::<Vec<_>>())
            .find(|end| end.iter().all(|node| in_face.contains(node)))
    }

    /// Whether the two faces have the same bounds and area, if both are in the file.
    fn faces_agree(&self, contents: &Contents, shift: DVec3) -> bool {
        let cells = |face| self.lying_in(face, 2, contents);
        let [low, high] = [0, 1].map(|face| contents.bounds(cells(face)));
        let areas = [0, 1].map(|face| {
            let areas = cells(face).map(|cell| contents.vector_area(cell).length());
            areas.sum::<f64>()
        });
        let tolerance = TOLERANCE * self.extent;
        let same_area = (areas[0] - areas[1]).abs() <= tolerance * self.extent;
        areas.contains(&0.0)
            || same_area && (0..2).all(|k| high[k].abs_diff_eq(low[k] + shift, tolerance))
    }

    /// Reduces solids to their ends in one face, and sides to their edges in it. What does not
    /// reach that face becomes a point. Returns the notice.
    pub fn take_face(&self, contents: &mut Contents) -> Result<String, String> {
        let axis = AXES[self.axis];
        let has_solids = has_solids(contents);
        let count = |face, dimension| self.lying_in(face, dimension, contents).count();
        // The face that was drawn is the one with named curves, or else the one nearer the origin.
        let face = (0..2)
            .filter(|&face| has_solids || count(face, 2) > 0)
            .min_by_key(|&face| {
                let is_farther = self.levels[face].abs() > self.levels[1 - face].abs();
                (std::cmp::Reverse(count(face, 1)), is_farther)
            })
            .ok_or(format!(
                "the file has only the sides of a mesh that was extruded in {axis}; in Gmsh, put \
                 its volume in a Physical Volume and mesh it with `gmsh -3`"
            ))?;
        for index in 0..contents.elements.len() {
            let mut element = contents.elements[index];
            let corners = match element.shape.dimension() {
                3 => self.end_in(face, contents, &element).unwrap_or_default(),
                _ => self.corners_in(face, contents, &element),
            };
            let is_cell = has_solids == (element.shape.dimension() == 3);
            match corners.len() {
                2 => element.reshape(ElementKind::Line, &corners),
                3 if is_cell => element.reshape(ElementKind::Triangle, &corners),
                4 if is_cell => element.reshape(ElementKind::Quadrilateral, &corners),
                _ => element.shape = ElementKind::Point,
            }
            contents.elements[index] = element;
        }
        Ok(format!(
            "the mesh is one cell thick in {axis}, so its face at {} was taken, with the names of \
             its sides as boundaries",
            self.plane(self.levels[face])
        ))
    }
}

fn has_solids(contents: &Contents) -> bool {
    contents.cells().any(|cell| cell.shape.dimension() == 3)
}
