//! VTK's numbering of cell types, which SU2 shares.

use super::element::{ElementKind, refuse_solid};

/// A chain of lines.
pub const POLY_LINE: u64 = 4;
const POLYGON: u64 = 7;

/// Types whose corners run along rows, not round a face.
pub const PIXEL: u64 = 8;
pub const VOXEL: u64 = 11;

/// The shape of a type that has only corners, which run round its faces. SU2 has only these.
pub fn linear_shape(kind: u64) -> Result<ElementKind, String> {
    match kind {
        3 => Ok(ElementKind::Line),
        5 => Ok(ElementKind::Triangle),
        9 => Ok(ElementKind::Quadrilateral),
        12 => Ok(ElementKind::Hexahedron),
        13 => Ok(ElementKind::Prism),
        10 | 14 | 24 | 27 | 37 | 71 | 74 | 78 | 81 => Err(refuse_solid(kind)),
        _ => Err(format!(
            "element type {kind} is not a line, triangle, quadrilateral, prism or hexahedron"
        )),
    }
}

/// The shape of a cell with so many nodes. It lists its corners first.
pub fn shape(kind: u64, nodes: usize) -> Result<ElementKind, String> {
    let (shape, may_have_more) = match (kind, nodes) {
        (POLYGON, 3) => (ElementKind::Triangle, false),
        (POLYGON, 4) | (PIXEL, _) => (ElementKind::Quadrilateral, false),
        (POLYGON, _) => {
            return Err(format!(
                "a polygon of {nodes} corners is not read; in ParaView, apply the filter \
                 Tetrahedralize, which cuts polygons into triangles"
            ));
        }
        (VOXEL, _) => (ElementKind::Hexahedron, false),
        (1 | 2, _) => (ElementKind::Point, true),
        (POLY_LINE | 21 | 35 | 68 | 75, _) => (ElementKind::Line, true),
        (22 | 34 | 69 | 76, _) => (ElementKind::Triangle, true),
        (23 | 28 | 30 | 70 | 77, _) => (ElementKind::Quadrilateral, true),
        (26 | 31 | 32 | 73 | 80, _) => (ElementKind::Prism, true),
        (25 | 29 | 33 | 72 | 79, _) => (ElementKind::Hexahedron, true),
        _ => (linear_shape(kind)?, false),
    };
    if nodes == shape.corners() || may_have_more && nodes > shape.corners() {
        Ok(shape)
    } else {
        Err(format!("element type {kind} cannot have {nodes} nodes"))
    }
}
