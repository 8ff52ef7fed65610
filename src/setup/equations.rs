//! Builds the equations of a case on a device.

use super::units::choose_units;
use crate::backend::{Backend, Real, V2};
use crate::case::ViscousTreatment;
use crate::fv::Workspace;
use crate::mesh::Mesh;
use crate::physics::continuity::{PRESSURE, VELOCITY};
use crate::physics::{
    Equations, Flow, ImplicitViscosity, MomentumSource, Pressure, PressureEquation, Setup,
    continuity, scalars, transport,
};
use crate::problem::{Forcing, OpenPressure, Problem, Properties, Sampler, Signals};
use crate::{Case, Result};
use glam::DVec2;
use std::sync::Arc;

/// The equations with their initial fields, but for a pressure that has to be solved for.
/// `notices` gains what the user should know about those fields.
pub fn assemble<R: Real>(
    backend: &Backend,
    case: &Case,
    mesh: &Arc<Mesh>,
    notices: &mut Vec<String>,
) -> Result<Equations<R>> {
    let signals = Signals::new(case, mesh);
    let mut case = case.clone();
    case.time.peak_times.clone_from(&signals.peak_times);
    let case = &case;

    // The parts declare their properties first, since the solver's units follow from those.
    let mut properties = Properties::incompressible(case);
    let build_continuity = continuity::declare(case, mesh, &mut properties)?;
    let mut builders = Vec::new();
    for declaration in transport::declarations(case) {
        let initial = match case.initial.given.get(declaration.field.name) {
            Some(values) => values.to_vec(),
            None => (declaration.from_formulas)(case, mesh)?,
        };
        builders.push((
            declaration.field,
            (declaration.declare)(case, mesh, initial, &mut properties),
        ));
    }
    let build_scalars = scalars::declare(case, mesh, &mut properties)?;
    let problem = Arc::new(problem(case, mesh, properties));
    let forcing = Forcing::new(&problem, signals)?;

    let mut flow = Flow::new(backend, &problem);
    let mut pressure = Pressure::new(&flow)?;
    let mut workspace = Workspace::new(&flow.grid);
    let mut setup = Setup {
        flow: &mut flow,
        pressure: &mut pressure,
        workspace: &mut workspace,
        notices,
    };
    let continuity = build_continuity(&mut setup)?;
    let mut transport = Vec::new();
    for (field, build) in builders {
        let equation = build(&mut setup)?;
        // Under another name, `initial.from` would not find the field in a checkpoint.
        assert_eq!(equation.field().state().name, field.state);
        transport.push(equation);
    }
    let scalars = build_scalars.map(|build| build(&mut setup)).transpose()?;
    let mut momentum = initial_velocity(&problem)?;
    continuity.initial_momentum(&mut setup, &mut momentum)?;
    let momentum: Vec<_> = momentum.into_iter().map(V2::of).collect();
    backend.write(&mut flow.momentum.value, &momentum);
    // No time passes, so the force and the pressure gain nothing.
    let at_once = PressureEquation {
        dt: f64::INFINITY,
        ..PressureEquation::default()
    };
    pressure.hold_mean_velocity(&mut flow, &at_once, problem.start())?;
    if let Some(guess) = (case.initial.given.get(PRESSURE.name))
        .filter(|_| case.time.is_direct_steady() && problem.properties.buoyancy.is_none())
    {
        let values: Vec<R> = guess
            .iter()
            .map(|value| R::of(value / problem.units.pressure()))
            .collect();
        backend.write(&mut flow.mean_pressure.value, &values);
        backend.write(&mut flow.end_pressure.value, &values);
    }

    let mut source = MomentumSource::new(&flow, notices);
    source.set_force(problem.start(), |force| {
        continuity.balance_force(&flow, force)
    })?;
    Ok(Equations {
        source,
        viscosity: (problem.has_viscous_solves()
            && case.scheme.viscosity == ViscousTreatment::Implicit)
            .then(|| ImplicitViscosity::new(&flow)),
        wave_rate: backend.zeros(
            if problem.properties.has_waves || problem.metrics.needs_stream_function() {
                flow.grid.own_cells
            } else {
                0
            },
        ),
        flow,
        pressure,
        continuity,
        transport,
        scalars: scalars.map(|scalars| *scalars),
        forcing,
        workspace,
        boundary_time: None,
        boundary_velocities: Vec::new(),
    })
}

/// The case on its mesh, in the units that suit these properties.
pub fn problem(case: &Case, mesh: &Arc<Mesh>, properties: Properties) -> Problem {
    let open_pressure = OpenPressure::new(case, mesh, &properties);
    let units = choose_units(case, mesh, &properties, &open_pressure);
    Problem::new(case, mesh, properties, open_pressure, units)
}

/// The cell averages, in the solver's units.
fn initial_velocity(
    Problem {
        case, mesh, units, ..
    }: &Problem,
) -> Result<Vec<DVec2>> {
    let averages = match (
        case.initial.given.vectors(VELOCITY.name),
        &case.initial.velocity,
    ) {
        (Some(given), _) => given.to_vec(),
        (None, Some(formula)) => {
            Sampler::initial(case, mesh, "initial.velocity").cell_averages(formula)?
        }
        (None, None) => vec![DVec2::ZERO; mesh.cell_count()],
    };
    Ok(averages
        .into_iter()
        .map(|value| value / units.speed)
        .collect())
}
