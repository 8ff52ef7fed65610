//! The values of all fields at probes and along lines.

use crate::Result;
use crate::backend::{BufferRange, ReadBack, Real};
use crate::fv::{Grid, Sampled, SampledField, Samples};
use crate::mesh::Spot;
use crate::physics::{Equations, Flow, Record};
use crate::problem::{Problem, evaluate};
use glam::DVec2;

/// A place whose barycentric weight for a corner is less than this lies on the opposite side.
const ON_SIDE: f64 = 1e-9;

/// The stored pressure, to which its part's offset is still to be added.
pub fn stored_pressure<R: Real>(flow: &Flow<R>) -> SampledField<R> {
    SampledField {
        source: Sampled::Nodes(flow.end_pressure.value.clone()),
        mean: "mean_pressure",
        components: vec![("p", 0.0)],
        unit: flow.problem.units.pressure(),
    }
}

/// What to add to the stored pressure at a place. `offsets` are those of `Problem::pressure_offsets`.
pub fn pressure_offset(problem: &Problem, offsets: &[f64], spot: &Spot) -> f64 {
    let corners = problem
        .mesh
        .corners(spot.cell)
        .into_iter()
        .zip(spot.weights);
    let at = corners.map(|(corner, weight)| corner * weight).sum();
    offsets[problem.metrics.part_of_cell(spot.cell)] + problem.properties.hydrostatic(at)
}

pub fn probed_fields<R: Real>(equations: &Equations<R>) -> Vec<SampledField<R>> {
    let flow = &equations.flow;
    let velocity = SampledField {
        source: (&flow.velocity).into(),
        mean: "mean_velocity",
        components: vec![("u", 0.0), ("v", 0.0)],
        unit: flow.problem.units.speed,
    };
    [velocity, stored_pressure(flow)]
        .into_iter()
        .chain(equations.parts().flat_map(|part| part.probed(flow)))
        .collect()
}

/// The boundary edge with a given velocity on which a place lies, if there is one.
fn wall_under(problem: &Problem, spot: &Spot) -> Option<usize> {
    let nodes = problem.mesh.nodes(spot.cell);
    let touched: Vec<u32> = (0..3)
        .filter(|&k| spot.weights[k] > ON_SIDE)
        .map(|k| nodes[k])
        .collect();
    problem
        .metrics
        .half_edges_at(*touched.first()?)
        .iter()
        .map(|&half| half as usize / 2)
        .find(|&edge| {
            problem.condition(edge).fixes_velocity()
                && touched
                    .iter()
                    .all(|node| problem.mesh.edge_nodes(edge).contains(node))
        })
}

/// Places at which all fields are sampled.
pub struct Probes<R: Real> {
    samples: Samples<R>,
    /// For each place on a boundary that gives the velocity, its edge and its position.
    walls: Vec<Option<(usize, DVec2)>>,
}

impl<R: Real> Probes<R> {
    /// For the probes that the case lists.
    pub fn new(equations: &Equations<R>) -> Result<Self> {
        let Problem { case, mesh, .. } = &*equations.flow.problem;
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
        Ok(Self::at(equations, probes))
    }

    fn at(equations: &Equations<R>, places: Vec<(DVec2, Spot)>) -> Self {
        let flow = &equations.flow;
        let wall = |(at, spot): &(DVec2, Spot)| Some((wall_under(&flow.problem, spot)?, *at));
        let spots = places.iter().map(|&(_, spot)| spot).collect();
        Self {
            samples: Samples::new(&flow.grid, spots, &probed_fields(equations)),
            walls: places.iter().map(wall).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.walls.is_empty()
    }

    /// Samples the fields, and tells what to read back for [`Self::records`].
    pub fn measure(&mut self, grid: &Grid<R>) -> Vec<BufferRange<R>> {
        self.samples.take(grid)
    }

    /// `offsets` are those of `Problem::pressure_offsets`.
    pub fn records(
        &self,
        problem: &Problem,
        read_back: &ReadBack<R>,
        offsets: &[f64],
        time: f64,
    ) -> Vec<Record> {
        let mut records = self.samples.values(read_back);
        for ((record, spot), wall) in records.iter_mut().zip(&self.samples.spots).zip(&self.walls) {
            let wall_velocity = wall.map(|(edge, at)| {
                let formula = problem.condition(edge).velocity.as_ref();
                formula.map_or(DVec2::ZERO, |formula| evaluate(formula, at, time))
            });
            for (name, value) in record {
                match (*name, wall_velocity) {
                    ("p", _) => *value += pressure_offset(problem, offsets, spot),
                    ("u", Some(velocity)) => *value = velocity.x,
                    ("v", Some(velocity)) => *value = velocity.y,
                    _ => {}
                }
            }
        }
        records
    }
}

pub struct Lines<R: Real> {
    points: Probes<R>,
    /// For each line, the distance along it and the position of each of its points in the domain.
    lines: Vec<Vec<(f64, DVec2)>>,
}

impl<R: Real> Lines<R> {
    pub fn new(equations: &Equations<R>, notices: &mut Vec<String>) -> Result<Self> {
        let Problem { case, mesh, .. } = &*equations.flow.problem;
        let mut lines = Vec::new();
        let mut line_points = Vec::new();
        for line in &case.output.lines {
            let positions: Vec<DVec2> = line.positions().collect();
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
        Ok(Self {
            points: Probes::at(equations, line_points),
            lines,
        })
    }

    /// For each line, a record for each of its points.
    pub fn read(&mut self, flow: &Flow<R>, offsets: &[f64], time: f64) -> Result<Vec<Vec<Record>>> {
        if self.lines.is_empty() {
            return Ok(Vec::new());
        }
        let read_back = flow
            .grid
            .backend
            .read_together(self.points.measure(&flow.grid))?;
        let mut records = self
            .points
            .records(&flow.problem, &read_back, offsets, time)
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
