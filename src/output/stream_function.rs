//! The stream function ψ of a frame, with u = ∂ψ/∂y and v = −∂ψ/∂x. About an axis it is
//! Stokes's, with y u and y v in their places.
//!
//! A cell field with no dual divergence is exactly the curl of a function that is linear in each
//! cell and continuous at the middles of edges. That is integrated from cell to cell along a
//! spanning tree, and then averaged at the nodes.

use super::scale::extremes;
use crate::fv::barycentre;
use crate::mesh::{Across, Mesh};
use crate::{Case, Field, Location};
use glam::DVec2;
use std::sync::{Arc, OnceLock};

/// A compressible flow has a stream function while all its sources and sinks together are within
/// this share of the range of ψ. No two paths of integration then differ by more.
const MOST_SOURCES: f64 = 0.01;

pub struct FrameStreamFunction {
    /// By cell and corner. The cells at a node agree, except across a periodic side or a cut, where
    /// they differ by a flow rate.
    pub at_corners: Vec<[f64; 3]>,
    /// The largest jump across a cut. One runs from each hole that fluid leaves or enters.
    pub jump: f64,
}

impl FrameStreamFunction {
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
    /// Found for the first frame.
    paths: OnceLock<Paths>,
}

/// The ways along which ψ is integrated, which depend only on the mesh.
struct Paths {
    pieces: Vec<Patch>,
    /// The two sides of each edge that is in no tree and is not periodic.
    chords: Vec<[u32; 2]>,
    /// The corners of one node after another, counter-clockwise round each, and how many each has.
    fan_corners: Vec<u32>,
    fan_sizes: Vec<u32>,
}

/// Cells that are joined without crossing a periodic side.
struct Patch {
    root: usize,
    /// A spanning tree, from the root on: the side by which each edge is left and that by which it is entered.
    branches: Vec<[u32; 2]>,
    /// The corner at which ψ is zero.
    origin: usize,
}

fn cells_of_tree(root: usize, branches: &[[u32; 2]]) -> impl Iterator<Item = usize> {
    let entered = branches.iter().map(|branch| branch[1] as usize / 3);
    std::iter::once(root).chain(entered)
}

impl Integrator {
    pub fn new(case: &Case, mesh: Arc<Mesh>) -> Self {
        let is_wall = case.boundaries.iter().map(|boundary| !boundary.is_open());
        Self {
            mesh,
            is_wall: is_wall.collect(),

            paths: OnceLock::new(),
        }
    }

    /// ψ of the velocity or, if there is a density, of the mass flux over the mean density. `None`
    /// while the density changes too fast for there to be one.
    pub fn integrate(&self, fields: &[Field]) -> Option<FrameStreamFunction> {
        self.of_fields(fields, "")
    }

    /// As [`Self::integrate`], for the averages over time, if there are any.
    pub fn integrate_mean(&self, fields: &[Field]) -> Option<FrameStreamFunction> {
        self.of_fields(fields, "mean_")
    }

    fn of_fields(&self, fields: &[Field], prefix: &str) -> Option<FrameStreamFunction> {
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
        if self.mesh.is_axisymmetric {
            (0..)
                .zip(&mut flux)
                .for_each(|(cell, flux)| *flux *= barycentre(&self.mesh, cell).y);
        }
        let paths = self.paths.get_or_init(|| self.find_paths());
        let at_sides = self.along_trees(&paths.pieces, &flux);
        let at_sides = at_sides.as_flattened();
        let gap =
            |&[side, twin]: &[u32; 2]| (at_sides[twin as usize] - at_sides[side as usize]).abs();
        let jump = paths.chords.iter().map(gap).fold(0.0, f64::max);
        let (mut at_corners, sources) = self.at_nodes(paths, at_sides);
        for piece in &paths.pieces {
            let zero = at_corners.as_flattened()[piece.origin];
            for cell in cells_of_tree(piece.root, &piece.branches) {
                at_corners[cell] = at_corners[cell].map(|value| value - zero);
            }
        }
        let (least, greatest) = extremes(at_corners.as_flattened().iter().copied());
        let exists = density.is_none() || sources <= MOST_SOURCES * (greatest - least);
        exists.then_some(FrameStreamFunction { at_corners, jump })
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

    fn find_paths(&self) -> Paths {
        let (pieces, chords) = self.grow_trees();
        let (fan_corners, fan_sizes) = self.walk_fans();
        Paths {
            pieces,
            chords,
            fan_corners,
            fan_sizes,
        }
    }

    /// The pieces and the chords. A tree grows breadth first, which keeps its paths short and its cuts
    /// nearly straight.
    fn grow_trees(&self) -> (Vec<Patch>, Vec<[u32; 2]>) {
        let points = self.mesh.triangles.as_flattened();
        let mut is_reached = vec![false; self.mesh.cell_count()];
        let mut pieces = Vec::new();
        let mut chords = Vec::new();
        for root in 0..is_reached.len() {
            if std::mem::replace(&mut is_reached[root], true) {
                continue;
            }
            let mut branches = Vec::new();
            let mut done = 0;
            let mut next = Some((root, None));
            while let Some((cell, entered)) = next {
                for side in (3 * cell..3 * cell + 3).filter(|&side| Some(side) != entered) {
                    let is_not_periodic = |&twin: &usize| {
                        points[turned(side, 1)] == points[turned(twin, 2)]
                            && points[turned(side, 2)] == points[turned(twin, 1)]
                    };
                    let Some(twin) = self.twin(side).filter(is_not_periodic) else {
                        continue;
                    };
                    if !std::mem::replace(&mut is_reached[twin / 3], true) {
                        branches.push([side as u32, twin as u32]);
                    } else if side < twin {
                        chords.push([side as u32, twin as u32]);
                    }
                }
                next = branches
                    .get(done)
                    .map(|&[_, side]| (side as usize / 3, Some(side as usize)));
                done += 1;
            }
            let origin = self.origin(cells_of_tree(root, &branches));
            pieces.push(Patch {
                root,
                branches,
                origin,
            });
        }
        (pieces, chords)
    }

    /// The corners of the fans, and their sizes. A fan on the boundary starts there.
    fn walk_fans(&self) -> (Vec<u32>, Vec<u32>) {
        let mut is_walked = vec![false; 3 * self.mesh.cell_count()];
        let mut corners = Vec::with_capacity(is_walked.len());
        let mut sizes = Vec::new();
        let on_boundary = self
            .mesh
            .boundary_edges
            .iter()
            .map(|edge| turned(edge.side as usize, 1));
        for first in on_boundary.chain(0..is_walked.len()) {
            let before = corners.len();
            let mut corner = first;
            while !std::mem::replace(&mut is_walked[corner], true) {
                corners.push(corner as u32);
                let Some(twin) = self.twin(turned(corner, 1)) else {
                    break;
                };
                corner = turned(twin, 1);
            }
            if corners.len() > before {
                sizes.push((corners.len() - before) as u32);
            }
        }
        (corners, sizes)
    }

    /// ψ at the middle of each side.
    fn along_trees(&self, pieces: &[Patch], flux: &[DVec2]) -> Vec<[f64; 3]> {
        // First from side 0 of each cell. The middles of two sides are half as far apart as the
        // corners opposite them, the other way.
        let within = |(cell, flux): (usize, &DVec2)| {
            let [a, b, c] = self.mesh.corners(cell);
            [0.0, 0.5 * flux.perp_dot(a - b), 0.5 * flux.perp_dot(a - c)]
        };
        let mut at_sides: Vec<_> = flux.iter().enumerate().map(within).collect();
        for &[left, entered] in pieces.iter().flat_map(|piece| &piece.branches) {
            let all = at_sides.as_flattened();
            let shift = all[left as usize] - all[entered as usize];
            for value in &mut at_sides[entered as usize / 3] {
                *value += shift;
            }
        }
        at_sides
    }

    /// ψ at each corner, and the sum of the sizes of the interior nodes' net outflows.
    fn at_nodes(&self, paths: &Paths, at_sides: &[f64]) -> (Vec<[f64; 3]>, f64) {
        let mut at_corners = vec![[0.0; 3]; self.mesh.cell_count()];
        let mut fan = Vec::new();
        let mut sources = 0.0;
        let mut corners = paths.fan_corners.iter().map(|&corner| corner as usize);
        for &size in &paths.fan_sizes {
            // Each corner with the jumps of ψ that have been crossed on the way to it.
            fan.clear();
            let mut crossed = 0.0;
            for corner in corners.by_ref().take(size as usize) {
                fan.push((corner, crossed));
                let side = turned(corner, 1);
                crossed += self
                    .twin(side)
                    .map_or(0.0, |twin| at_sides[side] - at_sides[twin]);
            }
            if self.twin(turned(fan[0].0, 2)).is_some() {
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
                    at_sides[turned(corner, 1)] + at_sides[turned(corner, 2)] - at_sides[corner]
                        + crossed
                });
                values.sum::<f64>() / fan.len() as f64
            }
        }
    }

    /// The corner at which ψ is zero: the lowest on a wall, or else of all, and the leftmost of those.
    fn origin(&self, cells: impl Iterator<Item = usize>) -> usize {
        let corners = cells.flat_map(|cell| 3 * cell..3 * cell + 3);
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
        Some(self.mesh.across.as_flattened()[side].twin()? as usize)
    }

    #[inline]
    fn is_on_wall(&self, side: usize) -> bool {
        matches!(self.mesh.across.as_flattened()[side], Across::Boundary(edge)
            if self.is_wall[self.mesh.boundary_edges[edge as usize].condition as usize])
    }
}

/// The corner or side that is `turns`, up to 2, further counter-clockwise in its cell.
#[inline]
fn turned(index: usize, turns: usize) -> usize {
    let beyond = index % 3 + turns >= 3;
    index + turns - 3 * usize::from(beyond)
}
