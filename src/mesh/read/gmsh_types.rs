//! Gmsh's numbering of element types.

/// Types with their node counts, by number of corners: points, lines, triangles, quadrilaterals.
#[rustfmt::skip]
const TYPES: [&[(i32, usize)]; 4] = [
    &[(15, 1)],
    &[(1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11)],
    &[
        (2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21), (42, 28),
        (43, 36), (44, 45), (45, 55), (46, 66), (52, 18), (53, 21), (54, 24), (55, 27), (56, 30),
    ],
    &[
        (3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20),
        (47, 49), (48, 64), (49, 81), (50, 100), (51, 121), (57, 24), (58, 28), (59, 32), (60, 36),
        (61, 40),
    ],
];

/// An element lists its corners first, then any other nodes.
#[derive(Clone, Copy)]
pub struct ElementType {
    pub corners: usize,
    pub nodes: usize,
}

impl ElementType {
    pub fn from_number(number: i32) -> Result<Self, String> {
        let found = (1..).zip(TYPES).find_map(|(corners, types)| {
            let &(_, nodes) = types.iter().find(|known| known.0 == number)?;
            Some(Self { corners, nodes })
        });
        found.ok_or_else(|| match number {
            4..=7 | 11..=14 | 17..=19 | 29..=33 | 71..=75 | 79..=83 | 90..=132 => {
                format!(
                    "this is a 3D mesh (element type {number} is a solid); only 2D meshes are read"
                )
            }
            _ => format!("element type {number} is not a point, line, triangle or quadrilateral"),
        })
    }
}
