//! Keeps NaN and infinity out of the results.

use crate::{Error, Field, Result, Simulation};

/// Fails the run rather than let a NaN or an infinity into its results.
pub fn require_finite<'a>(
    simulation: &Simulation,
    values: impl IntoIterator<Item = (&'a str, f64)>,
) -> Result<()> {
    match values.into_iter().find(|(_, value)| !value.is_finite()) {
        None => Ok(()),
        Some((name, _)) => Err(Error::Run(format!(
            "step {}, t = {}: {name} is not finite",
            simulation.steps(),
            simulation.time()
        ))),
    }
}

/// The simulation's fields, or an error that names one with a NaN or an infinity in it.
pub fn finite_fields(simulation: &mut Simulation) -> Result<Vec<Field>> {
    let fields = simulation.fields()?;
    for field in &fields {
        require_finite(simulation, field.values.iter().map(|&x| (field.name, x)))?;
    }
    Ok(fields)
}
