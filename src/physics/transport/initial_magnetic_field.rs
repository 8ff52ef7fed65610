//! The magnetic field at the start, in the cells and on conducting walls.

use crate::formula::Formula;
use crate::mesh::Mesh;
use crate::problem::{Problem, Sampler, Units, edge_moments, evaluate};
use crate::{Case, Result};
use glam::DVec2;

/// The cells along a conductor have its normal field to within this share of the strongest field, on average.
const MOST_MISFIT: f64 = 0.1;

/// The unit of the stored field.
pub fn unit(units: &Units) -> f64 {
    units.speed * units.density.sqrt()
}

fn edge_average(potential: &Formula, ends: [DVec2; 2]) -> f64 {
    edge_moments(ends, |at| potential.eval(at, 0.0))
        .iter()
        .sum::<f64>()
        / 2.0
}

/// The cell averages of the initial field, in the case's units.
pub fn initial_field(case: &Case, mesh: &Mesh) -> Result<Vec<DVec2>> {
    let mut field = match &case.initial.magnetic_field {
        Some(formula) => {
            Sampler::initial(case, mesh, "initial.magnetic_field").cell_averages(formula)?
        }
        None => vec![DVec2::ZERO; mesh.cell_count()],
    };
    if let Some(potential) = &case.initial.magnetic_potential {
        let curls =
            Sampler::initial(case, mesh, "initial.magnetic_potential").curl_averages(potential)?;
        field
            .iter_mut()
            .zip(curls)
            .for_each(|(value, curl)| *value += curl);
    }
    Ok(field)
}

/// The initial field's normal part on a boundary edge, averaged with the hat function of each end.
pub fn initial_normal_field(problem: &Problem, edge: usize) -> [DVec2; 2] {
    let initial = &problem.case.initial;
    let ends = problem.mesh.edge_ends(edge);
    let normal = problem.metrics.edge_normal(edge).normalize();
    let mut moments = initial.magnetic_field.as_ref().map_or([0.0; 2], |field| {
        edge_moments(ends, |at| evaluate(field, at, 0.0).dot(normal))
    });
    if let Some(potential) = &initial.magnetic_potential {
        // B · n is the potential's derivative along the edge; integrate by parts.
        let mean = edge_average(potential, ends);
        let factor = 2.0 / ends[0].distance(ends[1]);
        moments[0] += factor * (mean - potential.eval(ends[0], 0.0));
        moments[1] += factor * (potential.eval(ends[1], 0.0) - mean);
    }
    moments.map(|moment| normal * moment / unit(&problem.units))
}

/// A conductor holds the normal field of the case's formulas, so an earlier run's field must have the same.
pub fn check_earlier_normal_field(
    problem: &Problem,
    conductors: &[(usize, [DVec2; 2])],
    field: &[DVec2],
) -> Result<()> {
    let metrics = &problem.metrics;
    let unit = unit(&problem.units);
    let (mut misfit, mut length) = (0.0, 0.0);
    for &(edge, [a, b]) in conductors {
        let normal = metrics.edge_normal(edge);
        misfit += (field[metrics.edge_cell(edge)] - a.midpoint(b) * unit)
            .dot(normal)
            .abs();
        length += normal.length();
    }
    let strongest = field.iter().map(|value| value.length()).fold(0.0, f64::max);
    if misfit > MOST_MISFIT * problem.mesh.ranks().max(strongest) * length {
        let cause = "its magnetic field crosses the conducting walls otherwise than initial.magnetic_field and \
                     initial.magnetic_potential do; give those as the earlier case did, since a conductor keeps their normal field";
        return Err(problem.case.error("initial.from", cause));
    }
    Ok(())
}
