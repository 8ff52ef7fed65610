//! Probes, lines and forces: what a case asks to be told about the flow.

use super::Problem;
use super::flow::Flow;
use super::models::Model;
use super::problem::edge_ends;
use super::sampling::{Probed, Record, Samples, Source};
use super::units::evaluate;
use crate::Result;
use crate::backend::{Real, Span};
use crate::case::BoundaryKind;
use crate::mesh::Spot;
use glam::DVec2;

/// Places at which all fields are sampled.
struct Places<R: Real> {
    samples: Samples<R>,
    /// Those that lie on a boundary that gives the velocity: the place, its edge and its position.
    on_walls: Vec<(usize, usize, DVec2)>,
}

/// The boundary edge with a given velocity on which a place lies, if there is one.
fn wall_under(problem: &Problem, spot: &Spot) -> Option<usize> {
    let nodes = problem.mesh.nodes(spot.cell);
    let touched: Vec<u32> = (0..3)
        .filter(|&k| spot.weights[k] > 1e-9)
        .map(|k| nodes[k])
        .collect();
    let index = problem
        .boundary_nodes
        .binary_search_by_key(touched.first()?, |(node, _)| *node)
        .ok()?;
    problem.boundary_nodes[index]
        .1
        .iter()
        .map(|&half| half as usize / 2)
        .find(|&edge| {
            matches!(
                problem.condition(edge).kind,
                BoundaryKind::Wall | BoundaryKind::Inflow
            ) && touched
                .iter()
                .all(|node| problem.edge_nodes(edge).contains(node))
        })
}

/// Adds each part's offset to the pressure of the records.
fn offset_pressures(problem: &Problem, records: &mut [Record], spots: &[Spot], offsets: &[f64]) {
    for (record, spot) in records.iter_mut().zip(spots) {
        let pressure = record.iter_mut().filter(|(name, _)| *name == "p");
        pressure.for_each(|(_, value)| *value += offsets[problem.part_of_cell(spot.cell)]);
    }
}

impl<R: Real> Places<R> {
    fn new(flow: &Flow<R>, places: Vec<(DVec2, Spot)>, fields: &[Probed<R>]) -> Self {
        let on_wall = |(index, (at, spot)): (usize, &(DVec2, Spot))| {
            Some((index, wall_under(&flow.problem, spot)?, *at))
        };
        let on_walls = places.iter().enumerate().filter_map(on_wall).collect();
        Self {
            samples: Samples::new(
                flow,
                places.into_iter().map(|(_, spot)| spot).collect(),
                fields,
            ),
            on_walls,
        }
    }

    fn records(
        &self,
        problem: &Problem,
        read: &mut impl Iterator<Item = Vec<R>>,
        offsets: &[f64],
        time: f64,
    ) -> Vec<Record> {
        let mut records = self.samples.records(read);
        offset_pressures(problem, &mut records, &self.samples.spots, offsets);
        for &(index, edge, at) in &self.on_walls {
            let velocity = problem
                .condition(edge)
                .velocity
                .as_ref()
                .map_or(DVec2::ZERO, |given| evaluate(given, at, time));
            (records[index][0].1, records[index][1].1) = (velocity.x, velocity.y);
        }
        records
    }
}

pub struct Gauges<R: Real> {
    probes: Places<R>,
    line_points: Places<R>,
    /// For each line, the distance along it and the position of each of its points in the domain.
    lines: Vec<Vec<(f64, DVec2)>>,
    /// For each force, its boundary edges.
    forces: Vec<Vec<u32>>,
    /// The pressure at the midpoint of each of those edges in turn.
    wall_pressures: Samples<R>,
}

impl<R: Real> Gauges<R> {
    pub fn new(flow: &Flow<R>, model: &dyn Model<R>, notices: &mut Vec<String>) -> Result<Self> {
        let Problem {
            case, mesh, units, ..
        } = &*flow.problem;
        let velocity = Source::Cells {
            field: flow.velocity.clone(),
            gradient: flow.gradient.clone(),
        };
        let mut fields = vec![
            Probed {
                source: velocity,
                components: vec![("u", 0.0), ("v", 0.0)],
                unit: units.speed,
            },
            Probed {
                source: Source::Nodes(flow.end_pressure.value.clone()),
                components: vec![("p", 0.0)],
                unit: units.pressure(),
            },
        ];
        fields.extend(model.probed(flow));

        let mut probes = Vec::new();
        let positions: Vec<DVec2> = case.output.probes.iter().map(|probe| probe.at).collect();
        for (probe, spot) in case.output.probes.iter().zip(mesh.locate(&positions)) {
            let outside = || {
                case.error(
                    &format!("output.probes.{}", probe.name),
                    format!("({}, {}) is outside the domain", probe.at.x, probe.at.y),
                )
            };
            probes.push((probe.at, spot.ok_or_else(outside)?));
        }

        let (mut lines, mut line_points) = (Vec::new(), Vec::new());
        for line in &case.output.lines {
            let positions: Vec<DVec2> = (0..line.points)
                .map(|i| {
                    line.from
                        .lerp(line.to, i as f64 / (line.points - 1).max(1) as f64)
                })
                .collect();
            let inside: Vec<_> = positions
                .iter()
                .zip(mesh.locate(&positions))
                .filter_map(|(&at, spot)| Some((at, spot?)))
                .collect();
            if inside.is_empty() {
                return Err(case.error(
                    &format!("output.lines.{}", line.name),
                    "none of its points is inside the domain",
                ));
            } else if inside.len() < line.points {
                let left_out = line.points - inside.len();
                notices.push(format!(
                    "{left_out} points of the line {:?} are outside the domain and are left out",
                    line.name
                ));
            }
            lines.push(
                inside
                    .iter()
                    .map(|&(at, _)| (at.distance(line.from), at))
                    .collect(),
            );
            line_points.extend(inside);
        }

        let edges_of = |name: &str| {
            mesh.groups
                .iter()
                .filter(|group| group.name == name)
                .flat_map(|group| group.edges.clone())
                .collect()
        };
        let forces: Vec<Vec<u32>> = case
            .output
            .forces
            .iter()
            .map(|force| edges_of(&force.name))
            .collect();
        let midpoint = |&edge: &u32| {
            let side = mesh.boundary_edges[edge as usize].side as usize;
            Spot {
                cell: side / 3,
                weights: std::array::from_fn(|k| if k == side % 3 { 0.0 } else { 0.5 }),
            }
        };
        Ok(Self {
            probes: Places::new(flow, probes, &fields),
            line_points: Places::new(flow, line_points, &fields),
            lines,
            wall_pressures: Samples::new(
                flow,
                forces.iter().flatten().map(midpoint).collect(),
                &fields[1..2],
            ),
            forces,
        })
    }

    pub fn has_forces(&self) -> bool {
        !self.forces.is_empty()
    }

    /// Whether anything is gauged at every step.
    pub fn is_active(&self) -> bool {
        self.has_forces() || !self.probes.samples.spots.is_empty()
    }

    /// Samples the probes and the walls' pressures, and tells what to read back for [`Self::records`].
    /// The boundary's fluxes have to be found before that read.
    pub fn take(&self, flow: &Flow<R>) -> Vec<Span<R>> {
        let first = if self.has_forces() {
            flow.grid.interior_edges
        } else {
            flow.grid.edges()
        };
        let fluxes = flow.flux.cast().span(2 * first..2 * flow.grid.edges());
        [
            self.probes.samples.take(flow),
            self.wall_pressures.take(flow),
            vec![fluxes],
        ]
        .concat()
    }

    /// The probes and the forces. `offsets` are those of `Problem::pressure_offsets`.
    pub fn records(
        &self,
        problem: &Problem,
        read: &mut impl Iterator<Item = Vec<R>>,
        offsets: &[f64],
        time: f64,
    ) -> [Vec<Record>; 2] {
        let probes = self.probes.records(problem, read, offsets, time);
        let mut pressures = self.wall_pressures.records(read);
        offset_pressures(problem, &mut pressures, &self.wall_pressures.spots, offsets);
        let (fluxes, mut pressures, units) = (
            read.next().unwrap_or_default(),
            pressures.iter(),
            &problem.units,
        );
        let forces = problem
            .case
            .output
            .forces
            .iter()
            .zip(&self.forces)
            .map(|(force, edges)| {
                let (mut pushed, mut dragged) = (DVec2::ZERO, DVec2::ZERO);
                for (&edge, pressure) in edges.iter().zip(pressures.by_ref()) {
                    let ([a, b], flux) = (
                        edge_ends(&problem.mesh, edge as usize),
                        &fluxes[2 * edge as usize..],
                    );
                    pushed -= (b - a).perp() * pressure[0].1;
                    dragged += DVec2::new(flux[0].wide(), flux[1].wide())
                        * (units.pressure() * units.length);
                }
                let total = pushed + dragged;
                let mut record = vec![("fx", total.x), ("fy", total.y)];
                record.extend([
                    ("fx_pressure", pushed.x),
                    ("fy_pressure", pushed.y),
                    ("fx_viscous", dragged.x),
                    ("fy_viscous", dragged.y),
                ]);
                if let Some((speed, length)) = force.reference {
                    let coefficients = total / (0.5 * units.density * speed * speed * length);
                    record.extend([("cd", coefficients.x), ("cl", coefficients.y)]);
                }
                record
            });
        [probes, forces.collect()]
    }

    /// For each line, a record for each of its points.
    pub fn lines(&self, flow: &Flow<R>, offsets: &[f64], time: f64) -> Result<Vec<Vec<Record>>> {
        let mut read = flow
            .backend
            .read_together(&self.line_points.samples.take(flow))?
            .into_iter();
        let mut records = self
            .line_points
            .records(&flow.problem, &mut read, offsets, time)
            .into_iter();
        let placed = |(&(s, at), record): (&(f64, DVec2), Record)| {
            [vec![("s", s), ("x", at.x), ("y", at.y)], record].concat()
        };
        Ok(self
            .lines
            .iter()
            .map(|line| line.iter().zip(records.by_ref()).map(placed).collect())
            .collect())
    }
}
