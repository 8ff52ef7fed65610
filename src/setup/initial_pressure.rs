//! The pressure that keeps the initial acceleration divergence-free.

use crate::backend::Real;
use crate::fv::StageWeights;
use crate::linear::{Checking, Clear, Control, Outcome, Tolerance};
use crate::physics::{Equations, Moment, PressureEquation, Viscous};
use crate::problem::prescribed;
use crate::time::Step;
use crate::{Error, Result};

/// Projects what one Euler step of the length of `step` would add to the momentum, and keeps only
/// the pressure. The states must have been saved.
pub fn find_initial_pressure<R: Real>(
    equations: &mut Equations<R>,
    step: &Step,
    tolerance: Tolerance,
) -> Result<()> {
    let problem = equations.flow.problem.clone();
    let dt = step.interval.dt;
    // Viscosity that the first step cannot resolve, as beside a wall that starts at once, has a
    // pressure that is gone by the step's end. Starting from it would only disturb the flow.
    let is_layer_unresolved = step.interval.is_stiff && problem.metrics.thin_cells.any;
    let viscous = if step.interval.resolves_viscosity() && !is_layer_unresolved {
        Viscous::Explicit
    } else {
        Viscous::Implicit
    };
    equations.find_source(Moment::at(step.start), true)?;
    equations.find_fluxes(viscous, &step.interval);
    let flow = &mut equations.flow;
    flow.grid.run(Clear::<R> {
        out: &mut flow.momentum.value.cast(),
    });
    equations.advance_momentum(StageWeights {
        old_weight: 0.0,
        stage_step: dt,
    });

    // The flow through the boundary counts with its growth over the step, too.
    let outflows = |time| {
        Ok::<_, Error>(prescribed::node_outflows(
            &problem,
            &prescribed::velocities(&problem, time)?,
        ))
    };
    let growth: Vec<f64> = outflows(step.end)?
        .iter()
        .zip(outflows(step.start)?)
        .map(|(after, before)| after - before)
        .collect();
    equations.prescribe_outflows(&growth, step.start)?;

    let Equations { flow, pressure, .. } = equations;
    let equation = PressureEquation {
        dt,
        ..PressureEquation::default()
    };
    let control = Control {
        tolerance,
        max_iterations: pressure.projection.max_iterations,
        checking: Checking::Immediate,
    };
    pressure.find_outflow(flow);
    pressure.solve(flow, &equation, control)?;
    pressure.correct(flow, &equation);
    flow.momentum.restore::<R>(&flow.grid.backend);
    match pressure
        .projection
        .poisson
        .convergence
        .read_outcome(&flow.grid.backend)?
    {
        Outcome::Converged { .. } => Ok(()),
        _ => Err(Error::Run(
            "step 0: the solve for the initial pressure did not converge".to_owned(),
        )),
    }
}
