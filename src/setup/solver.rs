//! Makes a solver, ready for its first step.

use super::equations::assemble;
use super::initial_pressure::find_initial_pressure;
use crate::backend::{Backend, Real};
use crate::case::Scalar;
use crate::diagnostics::check_exact;
use crate::linear::Checking;
use crate::mesh::Mesh;
use crate::parallel::in_pool;
use crate::physics::Convection;
use crate::solver::{AnySolver, Solver};
use crate::{Case, Result};
use std::sync::Arc;

/// A solver in f64 if it is to be `double`, and else in f32.
pub fn any_solver(
    backend: &Backend,
    case: &Case,
    mesh: &Arc<Mesh>,
    double: bool,
) -> Result<AnySolver> {
    in_pool(|| match double {
        true => Ok(AnySolver::Double(Box::new(solver(backend, case, mesh)?))),
        false => Ok(AnySolver::Single(Box::new(solver(backend, case, mesh)?))),
    })
}

pub fn solver<R: Real>(backend: &Backend, case: &Case, mesh: &Arc<Mesh>) -> Result<Solver<R>> {
    let mut initial_notices = Vec::new();
    let equations = assemble(backend, case, mesh, &mut initial_notices)?;
    check_exact(&equations)?;
    let convection = match case.time.takes_explicit_steps() {
        true => Convection::for_explicit_stages(&equations.flow.problem),
        false => Convection::StreamFunction,
    };
    let mut solver = Solver::new(equations, initial_notices)?;
    solver.refresh(0, convection)?;
    solver.note_case();
    if case.time.is_direct_steady() {
        // The first iterations find the pressure, but would stir a fluid that is to rest.
        let is_given = |scalar: &Scalar| {
            scalar.is_temperature() && case.initial.given.get(scalar.name).is_some()
        };
        let is_buoyant = solver.equations.flow.problem.properties.buoyancy.is_some();
        if solver.stratify()? || (is_buoyant && case.scalars.iter().any(is_given)) {
            solver.refresh(0, convection)?;
            give_pressure(&mut solver, convection)?;
        }
        solver.equations.pressure.release(backend);
        backend.release_unused();
        return Ok(solver);
    }

    solver.prepare_scalar_steps()?;
    if solver.equations.continuity.needs_initial_pressure() {
        give_pressure(&mut solver, convection)?;
    }
    backend.dry_run(|| solver.rehearse_step(convection))?;
    solver.extend_averages()?;
    Ok(solver)
}

fn give_pressure<R: Real>(solver: &mut Solver<R>, convection: Convection) -> Result<()> {
    let end = Some(solver.case().time.end).filter(|&end| end > solver.clock.time);
    let step = solver.plan(end.unwrap_or(f64::INFINITY));
    let controls = solver.controls(step.forced_speed, Checking::Immediate);
    find_initial_pressure(&mut solver.equations, &step, controls.pressure.tolerance)?;
    solver.refresh(0, convection)
}
