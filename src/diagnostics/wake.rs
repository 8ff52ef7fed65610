//! Whether a steady wake would really shed vortices.
//!
//! A wake is unstable when enough fluid flows back in it. Its *Reynolds number* here is that flow, for unit
//! depth and as the mean along the eddies behind the body, over the viscosity there.

use crate::Case;
use crate::fv::barycentre;
use crate::mesh::{Bounds, Mesh};
use crate::physics::Field;
use glam::DVec2;
use std::collections::HashMap;

/// Its value behind a cylinder at Re 47, and behind a sphere at Re 270, where those begin to shed.
const PLANE_ONSET: f64 = 1.4;
const AXISYMMETRIC_ONSET: f64 = 34.0;
/// Eddies narrower than this share of their body, as at a blunt trailing edge, hardly change its force.
const NARROW: f64 = 0.04;
/// There is a stream if the mean velocity is this share of the mean speed.
const STREAMING: f64 = 0.5;

/// Walls that hang together, and that the flow passes on both sides.
struct Body {
    edges: Vec<usize>,
    /// Whether it stands on a plane of symmetry or on the axis, and so is one half.
    is_half: bool,
}

pub struct Bodies(Vec<Body>);

impl Bodies {
    /// `mesh` is the whole one. Without viscosity there are none.
    pub fn new(case: &Case, mesh: &Mesh) -> Self {
        let edges = 0..mesh.boundary_edges.len();
        let boundary = |edge: usize| mesh.boundary_of(case, edge);
        let mut at_node: HashMap<u32, Vec<usize>> = HashMap::new();
        for edge in edges.clone() {
            for node in mesh.edge_nodes(edge) {
                at_node.entry(node).or_default().push(edge);
            }
        }
        let mut is_free: Vec<bool> = edges
            .clone()
            .map(|edge| boundary(edge).role.is_no_slip)
            .collect();
        let mut bodies = Vec::new();
        for first in edges.filter(|_| case.physics.viscosity > 0.0) {
            let mut edges = Vec::from_iter(std::mem::take(&mut is_free[first]).then_some(first));
            let (mut is_half, mut is_duct) = (false, false);
            let mut next = 0;
            while let Some(&edge) = edges.get(next) {
                let nodes = mesh.edge_nodes(edge);
                for &other in nodes.iter().flat_map(|node| &at_node[node]) {
                    is_half |= boundary(other).is_frictionless();
                    is_duct |= boundary(other).is_open();
                    edges.extend(std::mem::take(&mut is_free[other]).then_some(other));
                }
                next += 1;
            }
            bodies.extend((!edges.is_empty() && !is_duct).then_some(Body { edges, is_half }));
        }
        bodies.retain(|_| case.has_stream());
        Self(bodies)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Names the first body whose wake, in these steady fields, would shed.
    pub fn notice(&self, case: &Case, mesh: &Mesh, fields: &[Field]) -> Option<String> {
        let values = |name| {
            fields
                .iter()
                .find(|field| field.name == name)
                .map(|field| &*field.values)
        };
        let velocities: &[DVec2] = bytemuck::cast_slice(values("velocity")?);
        let integral = |of: &dyn Fn(DVec2) -> f64| {
            (0..mesh.cell_count())
                .map(|cell| of(velocities[cell]) * mesh.cell_area(cell))
                .sum::<f64>()
        };
        let mut stream = DVec2::new(integral(&|u| u.x), integral(&|u| u.y));
        if case.physics.is_axisymmetric {
            stream.y = 0.0;
        }
        if stream.length() <= STREAMING * integral(&DVec2::length) {
            return None;
        }
        let wake = Wake {
            case,
            mesh,
            direction: stream.normalize(),
            velocities,
            eddy_viscosities: values("eddy_viscosity"),
        };
        let onset = if case.physics.is_axisymmetric {
            AXISYMMETRIC_ONSET
        } else {
            PLANE_ONSET
        };
        let body = self.0.iter().find(|body| wake.reynolds(body) > onset)?;
        let is_its = |edges: &[u32]| edges.contains(&(body.edges[0] as u32));
        let group = mesh.groups.iter().find(|group| is_its(&group.edges));
        let name = group.map_or("a body".into(), |group| format!("`{}`", group.name));
        let advice = match body.is_half {
            true => "the symmetry of this case rules that out",
            false => "march in time with time.end, and average with output.average_from",
        };
        Some(format!(
            "the flow behind {name} is steady here, but so strong a wake is likely unstable; a real flow would shed vortices, \
             and have other forces: {advice}"
        ))
    }
}

struct Wake<'a> {
    case: &'a Case,
    mesh: &'a Mesh,
    direction: DVec2,
    velocities: &'a [DVec2],
    /// By point.
    eddy_viscosities: Option<&'a [f64]>,
}

impl Wake<'_> {
    /// The cells in which the fluid flows back, as far as they reach from the body.
    fn reversed_cells(&self, body: &Body) -> Vec<usize> {
        let mesh = self.mesh;
        let mut is_new =
            Vec::from_iter(self.velocities.iter().map(|u| u.dot(self.direction) < 0.0));
        let at_wall = body
            .edges
            .iter()
            .map(|&edge| mesh.boundary_edges[edge].side);
        let mut sides: Vec<u32> = at_wall.collect();
        let mut cells = Vec::new();
        while let Some(cell) = sides.pop().map(|side| side as usize / 3) {
            if std::mem::take(&mut is_new[cell]) {
                cells.push(cell);
                sides.extend(mesh.across[cell].iter().filter_map(|across| across.twin()));
            }
        }
        cells
    }

    /// Zero without a notable wake.
    fn reynolds(&self, body: &Body) -> f64 {
        let (mesh, physics) = (self.mesh, &self.case.physics);
        let points = || body.edges.iter().flat_map(|&edge| mesh.edge_ends(edge));
        let along = |at: DVec2| at.dot(self.direction);
        let rear = points().map(along).fold(f64::NEG_INFINITY, f64::max);
        let [mut length, mut area, mut flow, mut viscosity] = [0.0_f64; 4];
        for cell in self.reversed_cells(body) {
            let behind = along(barycentre(mesh, cell)) - rear;
            if behind > 0.0 {
                let size = mesh.cell_area(cell) * if body.is_half { 2.0 } else { 1.0 };
                let eddy = |values: &[f64]| {
                    mesh.triangles[cell]
                        .map(|point| values[point as usize])
                        .iter()
                        .sum::<f64>()
                        / 3.0
                };
                length = length.max(behind);
                area += size;
                flow -= size * along(self.velocities[cell]);
                viscosity += size * (physics.viscosity + self.eddy_viscosities.map_or(0.0, eddy));
            }
        }
        match area > NARROW * length * Bounds::of(points()).size().max_element() {
            true => physics.density * flow / length / (viscosity / area),
            false => 0.0,
        }
    }
}
