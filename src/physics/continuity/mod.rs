//! The conservation of mass: how the density and the pressure equation are formed.

mod balance;
mod equation;
mod incompressible;
mod initial_fields;
mod isothermal;

pub use equation::Continuity;
pub use initial_fields::{DENSITY, PRESSURE, VELOCITY};

use super::part::Builder;
use crate::backend::Real;
use crate::case::ModelKind;
use crate::mesh::Mesh;
use crate::problem::Properties;
use crate::{Case, Result};

/// The continuity equation that a case asks for.
pub fn declare<R: Real>(
    case: &Case,
    mesh: &Mesh,
    properties: &mut Properties,
) -> Result<Builder<R, dyn Continuity<R>>> {
    match case.physics.model {
        ModelKind::WeaklyCompressible => isothermal::declare(case, mesh, properties),
        _ => Ok(Box::new(|_| Ok(Box::new(incompressible::Incompressible)))),
    }
}
