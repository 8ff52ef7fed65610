//! Everything that is measured at every step, for one read-back.

use super::fields::pressure_offsets;
use super::forces::Forces;
use super::history::Diagnostics;
use super::probes::{Lines, Probes};
use crate::Result;
use crate::backend::{BufferRange, ReadBack, Real};
use crate::physics::{Equations, Flow, Record};
use crate::time::Clock;

pub struct Monitors<R: Real> {
    probes: Probes<R>,
    lines: Lines<R>,
    forces: Forces<R>,
}

impl<R: Real> Monitors<R> {
    pub fn new(equations: &Equations<R>, notices: &mut Vec<String>) -> Result<Self> {
        Ok(Self {
            probes: Probes::new(equations)?,
            lines: Lines::new(equations, notices)?,
            forces: Forces::new(&equations.flow),
        })
    }

    /// The whole pressure, where probes or forces need its mean on each of several connected parts.
    fn pressure_by_part(&self, flow: &Flow<R>) -> Option<BufferRange<R>> {
        let is_reported = !(self.probes.is_empty() && self.forces.is_empty());
        (is_reported && flow.problem.mesh.part_count > 1).then(|| flow.end_pressure.value.whole())
    }

    /// Measures the fields, which belong to `clock`, and tells what to read back for [`Self::evaluate`].
    pub fn measure(&mut self, equations: &mut Equations<R>, clock: Clock) -> Vec<BufferRange<R>> {
        let mut ranges = equations.measure();
        ranges.extend(self.pressure_by_part(&equations.flow));
        ranges.extend(self.probes.measure(&equations.flow.grid));
        ranges.extend(self.forces.measure(equations, clock.method.viscous()));
        ranges
    }

    pub fn evaluate(
        &self,
        equations: &mut Equations<R>,
        clock: Clock,
        pressure_iterations: u32,
        read_back: &ReadBack<R>,
    ) -> Result<Diagnostics> {
        let parts = equations.report(read_back)?;
        let (flow, problem) = (&equations.flow, &*equations.flow.problem);
        let (cells, nodes) = (
            flow.cell_monitor.totals(read_back),
            flow.node_monitor.totals(read_back),
        );
        let offsets = problem.pressure_offsets(&match self.pressure_by_part(flow) {
            Some(pressure) => {
                problem.floating_means(read_back.of(&pressure).iter().map(|p| p.wide()))
            }
            None => vec![nodes.pressure / problem.metrics.area; problem.mesh.part_count],
        });
        Ok(Diagnostics {
            probes: self
                .probes
                .records(problem, read_back, &offsets, clock.time),
            forces: self.forces.records(problem, read_back, &offsets),
            ..Diagnostics::new(flow, clock, pressure_iterations, cells, nodes, parts)
        })
    }

    /// For each line, a record for each of its points.
    pub fn lines(&mut self, flow: &Flow<R>, time: f64) -> Result<Vec<Vec<Record>>> {
        self.lines.read(flow, &pressure_offsets(flow)?.1, time)
    }
}
