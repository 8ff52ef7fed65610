//! The linear solves of a step, and how their failures are worded.

use crate::linear::Outcome;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Solve {
    Viscous,
    Pressure,
}

impl Solve {
    /// The iterations that it took, or why it failed.
    pub fn iterations(self, outcome: Outcome) -> Result<u32, String> {
        let name = match self {
            Self::Viscous => "viscous solve for the velocity",
            Self::Pressure => "pressure solve",
        };
        match outcome {
            Outcome::Converged { iterations } => Ok(iterations),
            Outcome::NotFinite => Err("the velocity has blown up".to_owned()),
            Outcome::Unfinished { iterations, excess } => Err(format!(
                "the {name} did not converge in {iterations} iterations (its residual is {excess:.1e} times \
                 the goal); raise solver.max_iterations or solver.tolerance"
            )),
        }
    }
}
