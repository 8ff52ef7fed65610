//! The solver against exact solutions, the paper and published data, through the binary.
//!
//! Each experiment runs small on both back ends. Its ignored twin runs at full size and rewrites its
//! table in `docs/validation.md`:
//! `cargo test --release --test physics -- --ignored --skip shared_mesh`.

mod accuracy;
mod axisymmetric;
mod benchmarks;
mod boundaries;
#[path = "../common/mod.rs"]
mod common;
mod devices;
mod driving;
mod forces;
mod heat;
mod implicit;
mod lab;
mod layers;
mod loads;
mod meshes;
mod openings;
mod paper;
mod pulses;
mod scalars;
mod second_order;
mod settling;
mod shipped;
mod signals;
mod steady;
mod steady_mhd;
mod thin_cells;
mod turbulence;
mod waves;
