//! Gmsh's numbering of element types.

use super::element::{ElementKind, refuse_solid};

/// The types of each shape, with their node counts.
#[rustfmt::skip]
const TYPES: [(ElementKind, &[(i32, usize)]); 6] = [
    (ElementKind::Point, &[(15, 1)]),
    (ElementKind::Line, &[
        (1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11),
    ]),
    (ElementKind::Triangle, &[
        (2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21), (42, 28),
        (43, 36), (44, 45), (45, 55), (46, 66), (52, 18), (53, 21), (54, 24), (55, 27), (56, 30),
    ]),
    (ElementKind::Quadrilateral, &[
        (3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20),
        (47, 49), (48, 64), (49, 81), (50, 100), (51, 121), (57, 24), (58, 28), (59, 32), (60, 36),
        (61, 40),
    ]),
    (ElementKind::Prism, &[(6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (111, 24), (112, 33)]),
    (ElementKind::Hexahedron, &[(5, 8), (12, 27), (17, 20), (92, 64), (93, 125), (99, 32), (100, 44)]),
];

/// An element lists its corners first, then any other nodes.
#[derive(Clone, Copy)]
pub struct ElementType {
    pub shape: ElementKind,
    pub nodes: usize,
}

impl ElementType {
    pub fn from_number(number: i32) -> Result<Self, String> {
        let found = TYPES.into_iter().find_map(|(shape, types)| {
            let &(_, nodes) = types.iter().find(|known| known.0 == number)?;
            Some(Self { shape, nodes })
        });
        found.ok_or_else(|| match number {
            4 | 7 | 11 | 14 | 19 | 29..=33 | 71..=75 | 79..=83 | 118..=132 => refuse_solid(number),
            94..=117 => format!("element type {number} is a 3D element of an order above 4"),
            _ => format!("element type {number} is not a point, line, triangle or quadrilateral"),
        })
    }
}
