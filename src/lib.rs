//! A GPU solver for 2D flow on triangle meshes that keeps div u, div B and curl A at round-off.
//!
//! Read a [`Case`], build a [`Simulation`] from it, [`step`](Simulation::step) it, and read its
//! [`fields`](Simulation::fields) and [`diagnostics`](Simulation::diagnostics):
//!
//! ```no_run
//! use vsfv_gpu::{Case, Options, Simulation};
//!
//! let case = Case::from_file("cases/cavity.json", &["mesh.segments=32"])?;
//! let mut simulation = Simulation::new(&case, Options::default())?;
//! while simulation.time() < 1.0 {
//!     simulation.step(1.0)?;
//! }
//! for field in simulation.fields()? {
//!     println!("{}: {} numbers", field.name, field.values.len());
//! }
//! # Ok::<(), vsfv_gpu::Error>(())
//! ```
//!
//! For the steady state of a case with `time.steady`, call [`iterate`](Simulation::iterate) instead of `step`.
//! [`run()`] does all that `vsfv-gpu run` does, and writes the results.

#![warn(missing_docs)]

mod accuracy;
mod adaptation;
mod backend;
mod bench;
mod case;
mod checkpoint;
mod cli;
mod device;
mod diagnostics;
mod error;
mod formula;
mod fv;
mod instructions;
mod iteration;
mod linear;
mod mesh;
mod output;
mod parallel;
mod physics;
mod problem;
mod run;
mod setup;
mod simulation;
mod solver;
mod spelling;
mod steady;
#[cfg(test)]
mod testing;
mod time;

pub use crate::device::{Device, Options, Precision};
pub use case::Case;
#[cfg(feature = "mpi")]
#[doc(hidden)]
pub use cli::command_line_with_mpi;
#[doc(hidden)]
pub use cli::{command_line, command_line_from};
pub use error::{Error, Result};
pub use output::Start;
pub use run::{Watcher, run};
pub use simulation::{Field, Location, Simulation};
