//! Makes a mesh of triangles, new or saved: finds their neighbours, joins periodic sides, splits
//! baffles, and gives each boundary edge its condition.

mod adjacency;
mod axis;
mod baffles;
mod conditions;
mod connected;
mod overlap;
mod periodic;
mod recipe;
mod saved;

pub use adjacency::{open_sides, twins};
pub use conditions::list;
pub use connected::connect;
pub use saved::SavedMesh;
