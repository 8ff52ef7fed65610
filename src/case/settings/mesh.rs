//! The `mesh` section of a validated case.

use crate::formula::Formula;
use glam::DVec2;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, PartialEq)]
pub struct MeshSpec {
    pub source: MeshSource,
    /// Whether the domain wraps round in x and in y.
    pub periodic: [bool; 2],
    /// Divides every size. A whole number for a file.
    pub refinement: f64,
    /// The limit of a run with `accuracy`, if the case sets one.
    pub max_cells: Option<usize>,
}

impl MeshSpec {
    /// Has every coordinate file that leaves `smooth` out smoothed in full. Returns whether there is one.
    pub fn smooth_all_files(&mut self) -> bool {
        let MeshSource::Generated(domain) = &mut self.source else {
            return false;
        };
        let holes = domain.holes.iter_mut().map(|hole| &mut hole.shape);
        let mut has_any = false;
        for shape in holes.chain([&mut domain.outline]) {
            if let Shape::File {
                smooth: smooth @ None,
                ..
            } = shape
            {
                *smooth = Some(true);
                has_any = true;
            }
        }
        has_any
    }

    /// The layers that the case asks for, by the name of their sides.
    pub fn layers(&self) -> &[(String, AskedLayers)] {
        match &self.source {
            MeshSource::Generated(domain) => &domain.layers,
            MeshSource::File { .. } => &[],
        }
    }

    /// Whether the run has to find the thickness of some layers.
    pub fn has_open_layers(&self) -> bool {
        self.layers()
            .iter()
            .any(|(_, layers)| layers.first.is_none())
    }

    /// The files that the mesh is made from.
    pub fn files(&self) -> Vec<&Path> {
        match &self.source {
            MeshSource::File { path, .. } => vec![path],
            MeshSource::Generated(domain) => (domain.holes.iter().map(|hole| &hole.shape))
                .chain([&domain.outline])
                .filter_map(|shape| match shape {
                    Shape::File { path, .. } => Some(path.as_path()),
                    _ => None,
                })
                .collect(),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum MeshSource {
    Generated(Domain),
    File { path: PathBuf, scale: f64 },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Domain {
    pub outline: Shape,
    /// Only a case with `accuracy` may have none.
    pub resolution: Option<Resolution>,
    pub holes: Vec<Hole>,
    /// By the name of their sides.
    pub layers: Vec<(String, AskedLayers)>,
    /// Growth of the edge length per unit distance from finer places.
    pub grading: f64,
    /// Seeded random displacement of interior nodes, as a share of the local edge length.
    pub jitter: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Rectangle {
        min: DVec2,
        max: DVec2,
    },
    Circle {
        center: DVec2,
        radius: f64,
    },
    /// Side `k` runs from point `k` to the next one and is named `sides[k]`, if sides are named.
    Polygon {
        points: Vec<DVec2>,
        sides: Option<Vec<String>>,
        smooth: Option<bool>,
    },
    /// A polygon whose points are in a coordinate file.
    File {
        path: PathBuf,
        /// `None` smooths only the sides that sample a curve.
        smooth: Option<bool>,
    },
}

impl Shape {
    /// Whether it is a polygon whose points sample curves.
    pub fn is_smooth(&self) -> bool {
        matches!(
            self,
            Self::Polygon {
                smooth: Some(true),
                ..
            } | Self::File {
                smooth: None | Some(true),
                ..
            }
        )
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Resolution {
    /// Edges across the domain's width.
    Segments(usize),
    /// Edge length, in x and y.
    Size(Formula),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Hole {
    pub name: String,
    pub shape: Shape,
    pub size: Option<f64>,
    pub placement: Placement,
}

/// Scales a shape, turns it about the origin, and moves it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    pub scale: f64,
    /// Counter-clockwise, in radians.
    pub angle: f64,
    pub shift: DVec2,
}

impl Placement {
    pub const NONE: Self = Self {
        scale: 1.0,
        angle: 0.0,
        shift: DVec2::ZERO,
    };

    pub fn apply(self, point: DVec2) -> DVec2 {
        DVec2::from_angle(self.angle).rotate(self.scale * point) + self.shift
    }
}

/// [`Layers`], of which the run finds what the case leaves out. Only a case with `accuracy` may have no `growth`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct AskedLayers {
    pub first: Option<f64>,
    pub growth: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Layers {
    /// The thickness of the layer at the wall.
    pub first: f64,
    /// The ratio of each layer's thickness to that of the one before.
    pub growth: f64,
}

impl Layers {
    /// With cells that are `factor` times thinner at every height.
    pub fn refined(self, factor: f64) -> Self {
        Self {
            first: self.first / factor,
            growth: self.growth.powf(factor.recip()),
        }
    }

    /// Layers that are as fine as both.
    pub fn finer(self, other: Self) -> Self {
        Self {
            first: self.first.min(other.first),
            growth: self.growth.min(other.growth),
        }
    }
}
