//! The meshes of a run that finds its own: the first from the geometry, and each further one from a solution.
//! "Method" in `docs/accuracy.md` has the same parts.

mod geometry;
mod indicator;
mod layers;
mod meshes;
mod sizes;

pub use indicator::{Solution, resolved_fields};
pub use meshes::{corrected_mesh, finer_mesh, first_mesh, next_refinement};
