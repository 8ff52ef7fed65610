//! The force and the moment of the flow on a boundary.

use super::loads::Load;
use super::stream::Stream;
use crate::case::Force;
use crate::physics::Record;
use crate::problem::Problem;
use glam::DVec2;

/// The force of the pressure, that of the fluxes, and their moment about `center`, for unit depth.
fn plane_sums(loads: &[Load], center: DVec2) -> (DVec2, DVec2, f64) {
    let mut of_pressure = DVec2::ZERO;
    let mut of_flux = DVec2::ZERO;
    let mut moment = 0.0;
    for load in loads {
        let push = -load.along().perp() * load.pressure();
        let rise = load.pressures[1] - load.pressures[0];
        of_pressure += push;
        of_flux += load.flux;
        // The pressure is linear along the edge, so it does not push at the midpoint.
        moment += (load.midpoint() - center).perp_dot(push + load.flux)
            - rise * load.along().length_squared() / 12.0;
    }
    (of_pressure, of_flux, moment)
}

/// The force of the pressure and of the fluxes round the whole circle, where only what lies along the axis is left.
fn axial_sums(loads: &[Load], problem: &Problem) -> (DVec2, DVec2, f64) {
    let metrics = &problem.metrics;
    let mut of_pressure = 0.0;
    let mut of_flux = 0.0;
    for load in loads {
        let [a, b] = metrics.weighted_moments(load.edge, [1.0; 2]);
        of_pressure += load.along().y * (a * load.pressures[0]).midpoint(b * load.pressures[1]);
        of_flux += load.flux.x * metrics.edge_weight(load.edge);
    }
    let whole = |sum: f64| DVec2::new(sum * metrics.depth(), 0.0);
    (whole(of_pressure), whole(of_flux), 0.0)
}

/// The force of the pressure, that of the fluxes, and their moment about `center`.
pub fn sums(loads: &[Load], center: DVec2, problem: &Problem) -> (DVec2, DVec2, f64) {
    match problem.case.physics.is_axisymmetric {
        true => axial_sums(loads, problem),
        false => plane_sums(loads, center),
    }
}

pub fn record(force: &Force, loads: &[Load], stream: &Stream, problem: &Problem) -> Record {
    let is_axisymmetric = problem.case.physics.is_axisymmetric;
    let (of_pressure, of_flux, moment) = sums(loads, force.center, problem);
    let total = of_pressure + of_flux;
    let mut record = vec![
        ("fx", total.x),
        ("fy", total.y),
        ("fx_pressure", of_pressure.x),
        ("fy_pressure", of_pressure.y),
        ("fx_viscous", of_flux.x),
        ("fy_viscous", of_flux.y),
    ];
    let scales = force.coefficient_scales(problem.units.density, is_axisymmetric);
    if let Some((scale, _)) = scales {
        let direction = stream.direction(Some(force));
        record.extend([
            ("cd", direction.dot(total) / scale),
            (
                "cl",
                if is_axisymmetric {
                    0.0
                } else {
                    direction.perp_dot(total) / scale
                },
            ),
        ]);
    }
    record.push(("moment", moment));
    record.extend(scales.map(|(scale, length)| ("cm", moment / (scale * length))));
    record
}
