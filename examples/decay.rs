//! Steps a Taylor-Green vortex from Rust, and compares its greatest speed with the exact one.
//!
//! Run it with `cargo run --release --example decay`.

use vsfv_gpu::{Case, Options, Simulation};

const CASE: &str = r#"{
  "mesh": {"rectangle": {"x": [0, "2*pi"], "y": [0, "2*pi"]}, "segments": 64, "periodic": ["x", "y"]},
  "physics": {"viscosity": 0.1},
  "initial": {"velocity": ["sin(x)*cos(y)", "-cos(x)*sin(y)"]},
  "time": {"end": 2}
}"#;

fn main() -> vsfv_gpu::Result<()> {
    let case = Case::from_json(CASE, &[])?;
    let mut simulation = Simulation::new(&case, Options::default())?;
    for until in [0.5, 1.0, 1.5, 2.0] {
        while simulation.time() < until {
            simulation.step(until)?;
        }
        for velocity in simulation
            .fields()?
            .iter()
            .filter(|field| field.name == "velocity")
        {
            let speeds = velocity.values.chunks(2).map(|u| u[0].hypot(u[1]));
            let (fastest, exact) = (speeds.fold(0.0, f64::max), (-0.2 * until).exp());
            println!("t = {until:.1}: greatest speed {fastest:.3}, exact {exact:.3}");
        }
    }
    Ok(())
}
