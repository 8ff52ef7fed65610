//! The stream function ψ of a frame, with u = ∂ψ/∂y and v = −∂ψ/∂x.
//!
//! A cell field with no dual divergence is exactly the curl of a function that is linear in each
//! cell and continuous at the middles of edges. That is integrated from cell to cell along a
//! spanning tree, and then averaged at the nodes.

use super::scale::extremes;
use crate::mesh::{Across, Mesh};
use crate::{Case, Field, Location};
use glam::DVec2;
use std::sync::Arc;

/// A compressible flow has a stream function while all its sources and sinks together are within
/// this share of the range of ψ. No two paths of integration then differ by more.
const MOST_SOURCES: f64 = 0.01;

pub struct StreamFunction {
    /// By cell and corner. The cells at a node agree, except across a periodic side or a cut, where
    /// they differ by a flow rate.
    pub at_corners: Vec<[f64; 3]>,
    /// The largest jump across a cut. One runs from each hole that fluid leaves or enters.
    pub jump: f64,
}

impl StreamFunction {
    pub fn to_field(&self, mesh: &Mesh) -> Field {
        let mut values = vec![0.0; mesh.points.len()];
        let points = mesh.triangles.as_flattened();
        for (&point, &value) in points.iter().zip(self.at_corners.as_flattened()) {
            values[point as usize] = value;
        }
        Field::new("stream_function", Location::Points, 1, values.into_iter())
    }
}

/// Finds stream functions on one mesh.
pub struct Integrator {
    mesh: Arc<Mesh>,
    /// For each boundary of the case, whether it is a wall, with or without slip.
    is_wall: Vec<bool>,
}

/// The cells that are joined without crossing a periodic side, each after the one it is reached from.
type Piece = Vec<usize>;

impl Integrator {
    pub fn new(case: &Case, mesh: Arc<Mesh>) -> Self {
        let is_wall = case.boundaries.iter().map(|boundary| !boundary.is_open());
        Self {
            mesh,
            is_wall: is_wall.collect(),
        }
    }

    /// ψ of the velocity or, if there is a density, of the mass flux over the mean density. `None`
    /// while the density changes too fast for there to be one.
    pub fn integrate(&self, fields: &[Field]) -> Option<StreamFunction> {
        self.of_fields(fields, "")
    }

    /// The same of the averages over time, if there are any.
    pub fn integrate_mean(&self, fields: &[Field]) -> Option<StreamFunction> {
        self.of_fields(fields, "mean_")
    }

    fn of_fields(&self, fields: &[Field], prefix: &str) -> Option<StreamFunction> {
        let named = |name| {
            fields
                .iter()
                .find(|field| field.name.strip_prefix(prefix) == Some(name))
        };
        let velocity = named("velocity")?.values.chunks_exact(2);
        let mut flux: Vec<_> = velocity.map(DVec2::from_slice).collect();
        let density = named("density");
        if let Some(density) = density {
            self.weigh(&mut flux, &density.values);
        }
        let (at_sides, pieces, jump) = self.along_tree(&flux);
        let (mut at_corners, sources) = self.at_nodes(at_sides.as_flattened());
        for piece in &pieces {
            let zero = at_corners.as_flattened()[self.origin(piece)];
            for &cell in piece {
                at_corners[cell] = at_corners[cell].map(|value| value - zero);
            }
        }
        let (least, greatest) = extremes(at_corners.as_flattened().iter().copied());
        let exists = density.is_none() || sources <= MOST_SOURCES * (greatest - least);
        exists.then_some(StreamFunction { at_corners, jump })
    }

    /// Multiplies each cell's velocity by its density over the mean density.
    fn weigh(&self, velocity: &mut [DVec2], density: &[f64]) {
        let mesh = &self.mesh;
        let in_cell = |cell: usize| {
            let at_corners = mesh.triangles[cell].map(|point| density[point as usize]);
            at_corners.iter().sum::<f64>() / 3.0
        };
        let masses = (0..mesh.cell_count()).map(|cell| in_cell(cell) * mesh.cell_area(cell));
        let mean = masses.sum::<f64>() / mesh.area();
        for (cell, velocity) in velocity.iter_mut().enumerate() {
            *velocity *= in_cell(cell) / mean;
        }
    }

    /// ψ at the middle of each side, the pieces of the mesh, and the largest jump within one. The
    /// tree grows breadth first, which keeps its paths short and its cuts nearly straight.
    fn along_tree(&self, flux: &[DVec2]) -> (Vec<[f64; 3]>, Vec<Piece>, f64) {
        let mesh = &self.mesh;
        let points = mesh.triangles.as_flattened();
        // The middles of two sides are half as far apart as the corners opposite them, the other way.
        let from_side = |side: usize, value: f64| {
            let corners = mesh.corners(side / 3);
            corners.map(|corner| value + 0.5 * flux[side / 3].perp_dot(corners[side % 3] - corner))
        };
        let mut at_sides = vec![[0.0; 3]; mesh.cell_count()];
        let mut is_reached = vec![false; mesh.cell_count()];
        let (mut pieces, mut jump) = (Vec::new(), 0f64);
        for root in 0..mesh.cell_count() {
            if std::mem::replace(&mut is_reached[root], true) {
                continue;
            }
            at_sides[root] = from_side(3 * root, 0.0);
            let (mut piece, mut done) = (vec![root], 0);
            while let Some(&cell) = piece.get(done) {
                for (side, value) in (3 * cell..).zip(at_sides[cell]) {
                    let is_not_periodic = |&twin: &usize| {
                        points[turned(side, 1)] == points[turned(twin, 2)]
                            && points[turned(side, 2)] == points[turned(twin, 1)]
                    };
                    let Some(twin) = self.twin(side).filter(is_not_periodic) else {
                        continue;
                    };
                    if std::mem::replace(&mut is_reached[twin / 3], true) {
                        jump = jump.max((at_sides.as_flattened()[twin] - value).abs());
                    } else {
                        at_sides[twin / 3] = from_side(twin, value);
                        piece.push(twin / 3);
                    }
                }
                done += 1;
            }
            pieces.push(piece);
        }
        (at_sides, pieces, jump)
    }

    /// ψ at each corner, and the sum of the sizes of the interior nodes' net outflows.
    fn at_nodes(&self, at_sides: &[f64]) -> (Vec<[f64; 3]>, f64) {
        let mesh = &self.mesh;
        let mut at_corners = vec![[0.0; 3]; mesh.cell_count()];
        let mut is_walked = vec![false; at_sides.len()];
        let (mut fan, mut sources) = (Vec::new(), 0.0);
        let starts_at_boundary = |&corner: &usize| self.twin(turned(corner, 2)).is_none();
        let corners = 0..at_sides.len();
        for first in corners.clone().filter(starts_at_boundary).chain(corners) {
            // Counter-clockwise round the node, with the jumps of ψ that have been crossed.
            fan.clear();
            let (mut corner, mut crossed) = (first, 0.0);
            while !std::mem::replace(&mut is_walked[corner], true) {
                fan.push((corner, crossed));
                let side = turned(corner, 1);
                let Some(twin) = self.twin(side) else { break };
                crossed += at_sides[side] - at_sides[twin];
                corner = turned(twin, 1);
            }
            if fan.is_empty() {
                continue;
            }
            if !starts_at_boundary(&first) {
                sources += f64::abs(crossed);
            }
            let value = self.at_node(&fan, at_sides);
            for &(corner, crossed) in &fan {
                at_corners.as_flattened_mut()[corner] = value - crossed;
            }
        }
        (at_corners, sources)
    }

    /// On a wall ψ is interpolated along it, which keeps it constant where nothing flows through.
    /// Elsewhere it is the mean of what the cells of the fan give their corner.
    fn at_node(&self, fan: &[(usize, f64)], at_sides: &[f64]) -> f64 {
        let on_wall = |(corner, crossed): (usize, f64), turn: usize| {
            let side = turned(corner, turn);
            self.is_on_wall(side).then(|| {
                let [a, b] = [1, 2].map(|turn| self.position(turned(side, turn)));
                (at_sides[side] + crossed, a.distance(b))
            })
        };
        match (on_wall(fan[0], 2), on_wall(fan[fan.len() - 1], 1)) {
            (Some((a, to_a)), Some((b, to_b))) => a + (b - a) * to_a / (to_a + to_b),
            (Some((value, _)), None) | (None, Some((value, _))) => value,
            (None, None) => {
                let values = fan.iter().map(|&(corner, crossed)| {
                    let [opposite, a, b] = [0, 1, 2].map(|turn| at_sides[turned(corner, turn)]);
                    a + b - opposite + crossed
                });
                values.sum::<f64>() / fan.len() as f64
            }
        }
    }

    /// The corner at which ψ is zero: the lowest on a wall, or else of all, and the leftmost of those.
    fn origin(&self, piece: &Piece) -> usize {
        let corners = piece.iter().flat_map(|cell| 3 * cell..3 * cell + 3);
        let ranked = corners.map(|corner| {
            let on_wall = [1, 2]
                .iter()
                .any(|&turn| self.is_on_wall(turned(corner, turn)));
            let DVec2 { x, y } = self.position(corner);
            ((!on_wall, y, x), corner)
        });
        let lowest = ranked.reduce(|best, other| if other < best { other } else { best });
        lowest.expect("a piece has a cell").1
    }

    #[inline]
    fn position(&self, corner: usize) -> DVec2 {
        self.mesh.points[self.mesh.triangles.as_flattened()[corner] as usize]
    }

    #[inline]
    fn twin(&self, side: usize) -> Option<usize> {
        match self.mesh.across.as_flattened()[side] {
            Across::Side(twin) => Some(twin as usize),
            Across::Boundary(_) => None,
        }
    }

    #[inline]
    fn is_on_wall(&self, side: usize) -> bool {
        matches!(self.mesh.across.as_flattened()[side], Across::Boundary(edge)
            if self.is_wall[self.mesh.boundary_edges[edge as usize].condition as usize])
    }
}

/// The corner or side that is `turns` further counter-clockwise in its cell.
#[inline]
fn turned(index: usize, turns: usize) -> usize {
    index - index % 3 + (index + turns) % 3
}
