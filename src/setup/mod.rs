//! All that lies between a case and its first step, in this order:
//!
//! | File | Does |
//! |---|---|
//! | `start` | Calls the others, on the first rank and then on all |
//! | `mesh` | Builds the mesh, or takes that of the checkpoint which a run resumes |
//! | `initial_from`, `new_fields` | Give the case initial fields as values, which `transfer` carries between meshes |
//! | `units` | Chooses the solver's units, once the parts have declared their properties |
//! | `equations` | Builds the parts that the case asks for, with their initial fields |
//! | `solver`, `initial_pressure` | Make the solver ready for its first step |
//!
//! `continuation` tells whether a run may start from the one before it in a sweep, or from its last mesh.

mod continuation;
mod equations;
mod initial_from;
mod initial_pressure;
mod mesh;
mod new_fields;
mod solver;
mod start;
mod transfer;
mod units;

pub use continuation::{carried_fields, may_continue, on_next_mesh, would_mislead};
#[cfg(test)]
pub use equations::{assemble, problem};
pub use mesh::first_mesh;
pub use new_fields::with_new_fields;
pub use solver::any_solver;
#[cfg(test)]
pub use solver::solver;
pub use start::{Ready, case_on, check, prepare, put_on_device};
