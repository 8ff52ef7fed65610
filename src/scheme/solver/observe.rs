//! Measures the fields on the device, and turns what is read back into a [`Reading`].

use super::Solver;
use crate::backend::{Real, Span};
use crate::scheme::flow::ViscousFlux;
use crate::scheme::measure::{Ledger, NODES};
use crate::scheme::pacing::Clock;
use crate::scheme::reading::Reading;
use crate::{Error, Result};

impl<R: Real> Solver<R> {
    /// Measures the fields, which belong to `clock`, and tells what to read back for [`Self::digest`].
    pub(super) fn measure(&mut self, clock: Clock) -> Result<Vec<Span<R>>> {
        self.prepare(clock.time, 0.0)?;
        self.prepared = true;
        let flow = &self.flow;
        self.model.measure(flow, &self.ledger);
        self.ledger.measure(flow);
        // The ledger's mean pressure serves unless the mesh has several parts.
        let by_part = self.gauges.is_active() && flow.problem.closed.len() > 1;
        let mut spans = vec![
            self.ledger.span(),
            flow.end_pressure
                .value
                .span(0..if by_part { flow.grid.nodes } else { 0 }),
        ];
        spans.extend(self.gauges.take(flow));
        if self.gauges.has_forces() {
            if let Some(viscosity) = self.viscosity.as_ref().filter(|_| clock.implicit) {
                viscosity.find_stress(flow, &flow.velocity, 1.0);
                self.prepared = false;
            }
            self.find_boundary_flux(if self.prepared {
                ViscousFlux::Explicit
            } else {
                ViscousFlux::Implicit
            });
        }
        Ok(spans)
    }

    pub(super) fn digest(
        &self,
        clock: Clock,
        pressure_iterations: u32,
        read: Vec<Vec<R>>,
    ) -> Result<Reading> {
        let (problem, mut read) = (&self.flow.problem, read.into_iter());
        let (lines, pressure) = (
            Ledger::lines(&read.next().unwrap_or_default()),
            read.next().unwrap_or_default(),
        );
        let means = match pressure.is_empty() {
            true => vec![lines[NODES].sums[2] / problem.area; problem.closed.len()],
            false => problem.floating_means(pressure.into_iter().map(R::wide)),
        };
        let [probes, forces] = self.gauges.records(
            problem,
            &mut read,
            &problem.pressure_offsets(&means),
            clock.time,
        );
        let findings = self.model.findings(&self.flow, &lines)?;
        Ok(Reading {
            probes,
            forces,
            ..Reading::new(problem, clock, pressure_iterations, &lines, findings)
        })
    }

    /// Measures fields that have been set from outside a step.
    pub(super) fn reread(&mut self, pressure_iterations: u32) -> Result<()> {
        self.keep_old();
        let spans = self.measure(self.clock)?;
        self.reading = self.digest(
            self.clock,
            pressure_iterations,
            self.flow.backend.read_together(&spans)?,
        )?;
        self.steady = false;
        self.reading.fault.as_ref().map_or(Ok(()), |fault| {
            Err(Error::Run(format!("step {}: {fault}", self.clock.steps)))
        })
    }
}
