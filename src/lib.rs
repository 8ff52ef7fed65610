//! A GPU solver for 2D flow on triangle meshes that keeps div u, div B and curl A at round-off.

mod backend;
mod case;
mod cli;
mod error;
mod linear;
mod mesh;
mod output;
mod run;
mod scheme;
mod simulation;

pub use case::Case;
#[doc(hidden)]
pub use cli::command_line;
pub use error::{Error, Result};
pub use simulation::{Device, Field, Location, Options, Precision, Simulation};
