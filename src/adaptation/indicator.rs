//! Where a solution needs fine cells: its second derivatives, on which the error of a second-order scheme depends.

use crate::Case;
use crate::backend::tabulate;
use crate::mesh::{Bounds, Mesh};
use crate::physics::continuity::{PRESSURE, VELOCITY};
use crate::physics::{Field, Location, initial_fields};
use glam::DVec2;

/// The range of a field counts as at least this share of its size, so that round-off is not taken for its shape.
const LEAST_RANGE: f64 = 1e-6;

/// A steady state on the whole of its mesh.
pub struct Solution<'a> {
    pub mesh: &'a Mesh,
    pub fields: &'a [Field],
    /// A slower flow is as good as at rest.
    pub speed: f64,
}

/// The fields that a mesh has to resolve. The pressure and the turbulence follow the velocity.
pub fn resolved_fields<'a>(case: &Case, fields: &'a [Field]) -> Vec<&'a Field> {
    let follows = |name: &str| {
        name == PRESSURE.name
            || case
                .scalars
                .iter()
                .any(|scalar| scalar.name == name && scalar.is_turbulence())
    };
    let names = initial_fields(case).into_iter().map(|field| field.name);
    names
        .filter(|name| !follows(name))
        .filter_map(|name| fields.iter().find(|field| field.name == name))
        .collect()
}

impl Solution<'_> {
    /// How far the field's values lie apart.
    pub fn range(&self, field: &Field) -> f64 {
        let of_component = |component: usize| {
            let values = field
                .values
                .iter()
                .skip(component)
                .step_by(field.components);
            let Bounds { min, max } = Bounds::of(values.map(|&value| DVec2::splat(value)));
            (max.x - min.x).max(LEAST_RANGE * max.x.abs())
        };
        let least = if field.name == VELOCITY.name {
            self.speed
        } else {
            f64::MIN_POSITIVE
        };
        (0..field.components)
            .map(of_component)
            .fold(least, f64::max)
    }

    fn cell_value(&self, field: &Field, component: usize, cell: usize) -> f64 {
        let at = |item: usize| field.values[item * field.components + component];
        match field.location {
            Location::Cells => at(cell),
            Location::Points => {
                self.mesh.triangles[cell]
                    .map(|point| at(point as usize))
                    .iter()
                    .sum::<f64>()
                    / 3.0
            }
        }
    }

    /// For each cell, the norms of a field's first and second derivatives over its range; not numbers at the boundary.
    fn derivatives(&self, field: &Field) -> Vec<DVec2> {
        let (mesh, range) = (self.mesh, self.range(field));
        let mut squares = vec![DVec2::ZERO; mesh.cell_count()];
        for component in 0..field.components {
            let values = tabulate(mesh.cell_count(), |cell| {
                self.cell_value(field, component, cell) / range
            });
            let gradients = tabulate(mesh.node_count(), |node| {
                mesh.node_gradient(node, |cell| values[cell])
                    .unwrap_or(DVec2::NAN)
            });
            squares = tabulate(mesh.cell_count(), |cell| {
                let at_corners = mesh.nodes(cell).map(|node| gradients[node as usize]);
                let row = |axis: usize| {
                    mesh.cell_gradient(cell, at_corners.map(|gradient| gradient[axis]))
                        .length_squared()
                };
                squares[cell]
                    + DVec2::new(
                        (at_corners.iter().sum::<DVec2>() / 3.0).length_squared(),
                        row(0) + row(1),
                    )
            });
        }
        squares
            .into_iter()
            .map(|square| square.map(f64::sqrt))
            .collect()
    }

    /// For each node, the sum of those over the fields. The boundary and the layers take them from the nearest node beyond.
    pub fn variation(&self, case: &Case) -> Vec<DVec2> {
        let mesh = self.mesh;
        let by_field = Vec::from_iter(
            resolved_fields(case, self.fields)
                .into_iter()
                .map(|field| self.derivatives(field)),
        );
        let of_cell = tabulate(mesh.cell_count(), |cell| match mesh.is_thin(cell) {
            true => DVec2::NAN,
            false => by_field.iter().map(|field| field[cell]).sum(),
        });
        let of_node = tabulate(mesh.node_count(), |node| {
            let around = mesh
                .corners_at(node)
                .iter()
                .map(|&corner| of_cell[corner as usize / 3])
                .filter(|value| value.is_finite());
            around.clone().sum::<DVec2>() / around.count() as f64
        });
        let mut distances = Vec::from_iter(of_node.iter().map(|value| {
            if value.is_finite() {
                0.0
            } else {
                f64::INFINITY
            }
        }));
        let nearest = mesh.grade(&mut distances, 1.0).into_iter();
        nearest
            .map(|node| {
                Some(of_node[node as usize])
                    .filter(|value| value.is_finite())
                    .unwrap_or_default()
            })
            .collect()
    }
}
