//! The elements of mesh files, reduced to their corners.

/// Corners run round a face. A solid lists one face, and then the opposite corners in the same order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ElementKind {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Prism,
    Hexahedron,
}

impl ElementKind {
    #[inline]
    pub fn corners(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Line => 2,
            Self::Triangle => 3,
            Self::Quadrilateral => 4,
            Self::Prism => 6,
            Self::Hexahedron => 8,
        }
    }

    #[inline]
    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quadrilateral => 2,
            Self::Prism | Self::Hexahedron => 3,
        }
    }
}

/// Why a mesh with a tetrahedron or pyramid is refused. `kind` is the file's word for it.
pub fn refuse_solid(kind: impl std::fmt::Display) -> String {
    format!(
        "this is a 3D mesh (element type {kind} is a tetrahedron or pyramid); only flat \
         meshes, and single layers of prisms or hexahedra, are read; in Gmsh, drop the Extrude, \
         or give it `Layers{{1}}; Recombine;`"
    )
}

#[derive(Clone, Copy)]
pub struct FileElement {
    pub number: u64,
    /// Where in the file it stands.
    pub mark: usize,
    pub shape: ElementKind,
    /// Whether it had more nodes than corners.
    pub curved: bool,
    corners: [u64; 8],
}

impl FileElement {
    /// `nodes` lists the corners first.
    pub fn new(number: u64, mark: usize, shape: ElementKind, nodes: &[u64]) -> Self {
        let mut element = Self {
            number,
            mark,
            shape,
            curved: nodes.len() > shape.corners(),
            corners: [0; 8],
        };
        element.reshape(shape, nodes);
        element
    }

    pub fn reshape(&mut self, shape: ElementKind, nodes: &[u64]) {
        self.shape = shape;
        self.corners_mut()
            .copy_from_slice(&nodes[..shape.corners()]);
    }

    pub fn corners(&self) -> &[u64] {
        &self.corners[..self.shape.corners()]
    }

    pub fn corners_mut(&mut self) -> &mut [u64] {
        &mut self.corners[..self.shape.corners()]
    }
}
