//! Measures what a step costs: in time, in counts that hold on any machine, and kernel by kernel.

use crate::backend::{Counters, KernelCost, Profile};
use crate::solver::PressureBenchmark;
use crate::{Case, Options, Result, Simulation};
use serde::Serialize;
use std::time::Instant;

/// Steps before the timing starts, in which the solves learn how long they take.
const WARM_UP: usize = 3;
/// The kernels that bandwidths are compared with.
const COPIES: [&str; 3] = ["copy_values", "copy_two", "copy_three"];

/// A model and the shipped case that stands for it.
pub struct Workload {
    pub model: &'static str,
    case: &'static str,
    /// The keys of its diffusivities.
    diffusivities: &'static [&'static str],
}

pub const WORKLOADS: [Workload; 5] = [
    Workload {
        model: "incompressible",
        case: include_str!("../cases/taylor-green.json"),
        diffusivities: &["physics.viscosity"],
    },
    Workload {
        model: "weakly_compressible",
        case: include_str!("../cases/taylor-green-low-mach.json"),
        diffusivities: &["physics.viscosity"],
    },
    Workload {
        model: "mhd",
        case: include_str!("../cases/orszag-tang.json"),
        diffusivities: &["physics.viscosity", "physics.resistivity"],
    },
    Workload {
        model: "gpr",
        case: include_str!("../cases/solid-rotor.json"),
        diffusivities: &[],
    },
    // Its steps are iterations of the steady solver.
    Workload {
        model: "steady",
        case: include_str!("../cases/cavity.json"),
        diffusivities: &[],
    },
];

#[derive(Serialize)]
pub struct Measurement {
    pub model: &'static str,
    pub device: &'static str,
    pub device_name: String,
    pub precision: &'static str,
    pub ranks: usize,
    pub cells: usize,
    pub steps: usize,
    pub setup_seconds: f64,
    pub ns_per_triangle_step: f64,
    /// These four are means for a step.
    pub pressure_iterations: f64,
    pub dispatches: f64,
    pub read_backs: f64,
    pub bytes_moved: u64,
    /// Means for a step, each on the rank that has most: messages to neighbours, the bytes sent, and sums or
    /// gathers over all ranks. Dispatches, read-backs and memory are likewise those of one rank.
    pub messages: f64,
    pub message_bytes: f64,
    pub global_sums: f64,
    pub device_memory_bytes: u64,
    pub pressure_solver: PressureBenchmark,
    pub copy_gb_per_s: f64,
    /// Of one step, the slowest first.
    pub kernels: Vec<KernelFigures>,
}

#[derive(Serialize)]
pub struct KernelFigures {
    pub name: &'static str,
    pub calls: u64,
    pub seconds: f64,
    pub share_of_time: f64,
    pub gb_per_s: f64,
    pub share_of_copy_bandwidth: f64,
}

fn bandwidth(cost: &KernelCost) -> f64 {
    cost.bytes as f64 / cost.seconds.max(1e-12) / 1e9
}

fn copy_bandwidth(profile: &Profile) -> f64 {
    let mut total = KernelCost::default();
    for cost in COPIES.iter().filter_map(|name| profile.get(name)) {
        total.bytes += cost.bytes;
        total.seconds += cost.seconds;
    }
    bandwidth(&total)
}

fn kernel_figures(profile: &Profile, copy: f64) -> Vec<KernelFigures> {
    let total: f64 = profile.values().map(|cost| cost.seconds).sum();
    let figures = |(&name, cost): (&&'static str, &KernelCost)| KernelFigures {
        name,
        calls: cost.calls,
        seconds: cost.seconds,
        share_of_time: cost.seconds / total,
        gb_per_s: bandwidth(cost),
        share_of_copy_bandwidth: bandwidth(cost) / copy,
    };
    let mut kernels: Vec<_> = profile.iter().map(figures).collect();
    kernels.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    kernels
}

impl Workload {
    /// The case on about `cells` triangles. Its diffusivities shrink with the cells, so that a step
    /// has the same stages at every size.
    pub fn case(&self, cells: usize, overrides: &[String]) -> Result<Case> {
        let segments = (cells as f64 * 3f64.sqrt() / 4.0).sqrt().round().max(8.0);
        let mut keys = vec![
            format!("mesh.segments={segments}"),
            "time.end=1000".to_owned(),
            "output={}".to_owned(),
        ];
        keys.extend(
            self.diffusivities
                .iter()
                .map(|key| format!("{key}={}", 2.0 / segments)),
        );
        Case::from_json(
            self.case,
            &keys
                .iter()
                .chain(overrides)
                .map(String::as_str)
                .collect::<Vec<_>>(),
        )
    }

    pub fn measure(&self, case: &Case, options: Options, steps: usize) -> Result<Measurement> {
        let start = Instant::now();
        let mut simulation = Simulation::new(case, options)?;
        let setup_seconds = start.elapsed().as_secs_f64();
        let backend = simulation.backend().clone();
        let cells = simulation.mesh().cell_count();
        let end = case.time.end;
        let step = |simulation: &mut Simulation| match case.time.is_direct_steady() {
            true => simulation.iterate().map(drop),
            false => simulation.step(end),
        };
        (0..WARM_UP).try_for_each(|_| step(&mut simulation))?;

        let before = simulation.counters();
        let start = Instant::now();
        let mut iterations = 0.0;
        for _ in 0..steps {
            step(&mut simulation)?;
            iterations += simulation
                .diagnostics()
                .iter()
                .find(|(name, _)| *name == "pressure_iterations")
                .map_or(0.0, |column| column.1);
        }
        let seconds = start.elapsed().as_secs_f64();
        let after = simulation.counters();
        let per_step = |count: fn(&Counters) -> u64| {
            let counts = after
                .iter()
                .zip(&before)
                .map(|(after, before)| count(after) - count(before));
            counts.max().unwrap_or(0) as f64 / steps as f64
        };

        let (outcome, profile) = backend.profile(|| step(&mut simulation));
        outcome?;
        let copy_gb_per_s = copy_bandwidth(&backend.profile(|| simulation.copy_states()).1);
        let device = simulation.device().clone();
        Ok(Measurement {
            model: self.model,
            device: device.kind,
            device_name: device.name,
            precision: device.precision,
            ranks: after.len(),
            cells,
            steps,
            setup_seconds,
            ns_per_triangle_step: 1e9 * seconds / (cells * steps) as f64,
            pressure_iterations: iterations / steps as f64,
            dispatches: per_step(|counters| counters.dispatches),
            read_backs: per_step(|counters| counters.read_backs),
            messages: per_step(|counters| counters.traffic[0]),
            message_bytes: per_step(|counters| counters.traffic[1]),
            global_sums: per_step(|counters| counters.traffic[2]),
            bytes_moved: profile.values().map(|cost| cost.bytes).sum(),
            device_memory_bytes: after
                .iter()
                .map(|counters| counters.allocated_bytes)
                .max()
                .unwrap_or(0),
            pressure_solver: simulation.benchmark_pressure_solver()?,
            copy_gb_per_s,
            kernels: kernel_figures(&profile, copy_gb_per_s),
        })
    }
}
