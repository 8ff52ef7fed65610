//! The keys of the `mesh` section.

use crate::case::values::{Expression, MAX_ENTRIES, Named, Pair};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mesh {
    /// A rectangular domain, with sides left, right, bottom and top.
    pub rectangle: Option<Rectangle>,
    /// A circular domain, with the side outer.
    pub circle: Option<Circle>,
    /// A polygonal domain: a list of points, or an object with points or a file.
    pub polygon: Option<Polygon>,
    /// A Gmsh, SU2, VTU, UNV or Medit mesh file, relative to the case file.
    pub file: Option<String>,
    /// Multiplies the coordinates of a mesh file. Default 1.
    pub scale: Option<Expression>,
    /// The number of edges across the domain's width. Excludes size.
    pub segments: Option<Expression>,
    /// The edge length, which may vary with x and y. Excludes segments.
    pub size: Option<Expression>,
    /// Shapes cut out of the domain.
    #[schemars(length(max = MAX_ENTRIES))]
    pub holes: Option<Vec<Hole>>,
    /// Thin layers of cells along the sides or holes of these names.
    pub layers: Option<Named<Layers>>,
    /// Growth of the edge length per unit distance from finer places, up to 1. Default 0.15, or 0.3 with accuracy.
    pub grading: Option<Expression>,
    /// Seeded random displacement of nodes, in edge lengths, up to 0.45. Default 0.
    pub jitter: Option<Expression>,
    /// Divides every size, also those of layers. For a mesh file it is a whole number. Default 1.
    pub refinement: Option<Expression>,
    /// With accuracy, the most cells that a mesh may have. Default: 2 million, or what the memory holds.
    pub max_cells: Option<Expression>,
    /// The directions in which the domain wraps round.
    #[serde(default)]
    pub periodic: Vec<Axis>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Axis {
    X,
    Y,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rectangle {
    /// The least and the greatest x.
    pub x: Pair,
    /// The least and the greatest y.
    pub y: Pair,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Circle {
    /// The centre [x, y]. Default [0, 0].
    pub center: Option<Pair>,
    /// The radius.
    pub radius: Expression,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
pub enum Polygon {
    Points(Vec<Pair>),
    Object {
        /// The corners [x, y], in order round the polygon. Excludes file.
        points: Option<Vec<Pair>>,
        /// A boundary name for each side. Side k runs from point k to the next.
        sides: Option<Vec<String>>,
        /// A file of points, such as an airfoil's .dat, relative to the case file. Excludes points.
        file: Option<String>,
        /// Resamples the curves between the corners to the mesh's size. Default: true for a file.
        smooth: Option<bool>,
    },
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Hole {
    /// The name of the hole's boundary. Default: hole, hole2, ... by its place in the list.
    pub name: Option<String>,
    /// A rectangular hole.
    pub rectangle: Option<Rectangle>,
    /// A circular hole.
    pub circle: Option<Circle>,
    /// A polygonal hole: a list of points, or an object with points or a file.
    pub polygon: Option<Polygon>,
    /// The edge length along the hole.
    pub size: Option<Expression>,
    /// Multiplies the shape's coordinates. Default 1.
    pub scale: Option<Expression>,
    /// Then turns it counter-clockwise about the origin, in degrees. Default 0.
    pub rotate: Option<Expression>,
    /// Then moves it by [x, y]. Default [0, 0].
    pub translate: Option<Pair>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Layers {
    /// The thickness of the layer at the wall. Default: from the Reynolds number, and in a steady run from the solution.
    pub first: Option<Expression>,
    /// The ratio of each layer's thickness to that of the one before, from 1.01 to 3. Default 1.2, or as accuracy needs.
    pub growth: Option<Expression>,
}
