//! The transported fields in a steady solve, such as the magnetic field. Each takes a correction before the flow does.

use crate::Result;
use crate::backend::Real;
use crate::fv::PseudoStep;
use crate::iteration::{Anderson, Mixed};
use crate::physics::{Equations, Interval, Viscous};

/// What the flow's iteration has to mix: a potential of each.
pub fn mixed<R: Real>(equations: &Equations<R>) -> Vec<Mixed<R>> {
    let potentials = equations
        .transport
        .iter()
        .filter_map(|equation| equation.potential());
    potentials
        .map(|(values, items)| Mixed::weighted(values, items, 1))
        .collect()
}

/// Improves the reconstructed fields once, and reconstructs them again.
pub fn iterate<R: Real>(equations: &mut Equations<R>, pseudo_step: PseudoStep) -> Result<()> {
    if !equations.transport.is_empty() {
        equations.find_fluxes(Viscous::Explicit, &Interval::default());
    }
    let flow = &equations.flow;
    for equation in &mut equations.transport {
        equation.improve(flow, pseudo_step)?;
        (equation.field_mut()).reconstruct(&flow.grid, &flow.velocity.values);
    }
    Ok(())
}

/// The largest change of these `fields` of the mixing, as a share of the `scale` of a potential. Also weighs
/// their changes, given the flow's speed.
pub fn weigh<R: Real>(
    anderson: &mut Anderson<R>,
    fields: std::ops::Range<usize>,
    scale: f64,
    speed: f64,
) -> f64 {
    let share = |field: usize| {
        anderson.fields[field].weight = Some((speed / scale).powi(2));
        anderson.size_of_change(field) / scale
    };
    fields.map(share).sum()
}
