//! `vsfv-gpu bench`.

use super::console;
use super::flags::DeviceFlags;
use crate::bench::{Measurement, WORKLOADS};
use crate::output::rounded;
use crate::{Device, Error, Options, Result};
use clap::builder::PossibleValuesParser;
use serde_json::json;

const EXAMPLES: &str = "\
Without --device, it measures the best adapter and the CPU back end.

Examples:
  vsfv-gpu bench                                 the whole table
  vsfv-gpu bench --cells 1e4,1e5 --models incompressible
  vsfv-gpu bench --cells 1e6 --device gpu --precision f32 --set solver.preconditioner=jacobi";

/// Kernels that take less of a step than this are left out of the table.
const MAIN_KERNEL: f64 = 0.02;

/// Measure the cost of a step for each model, on meshes of several sizes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Bench {
    /// Numbers of triangles
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "1e4,1e5,1e6,4e6", value_parser = cell_count)]
    cells: Vec<usize>,
    /// Models to measure; a step of `steady` is an iteration of the steady solver [default: all]
    #[arg(long, value_name = "MODEL,...", value_delimiter = ',', value_parser = PossibleValuesParser::new(WORKLOADS.map(|workload| workload.model)))]
    models: Vec<String>,
    /// Steps to time [default: 3 to 50, by size]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    steps: Option<u16>,
    /// Change a key of every case, as in --set solver.tolerance=1e-8
    #[arg(long, value_name = "KEY.PATH=JSON")]
    set: Vec<String>,
    #[command(flatten)]
    device: DeviceFlags,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

fn cell_count(text: &str) -> Result<usize, &'static str> {
    let count = text
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|count| (100.0..=crate::mesh::max_cells() as f64).contains(count));
    count
        .map(|count| count as usize)
        .ok_or("expected a number of triangles from 100 to 5e7 for each rank")
}

impl Bench {
    pub fn execute(self) -> Result<()> {
        let options = self.device.apply()?;
        let devices = match options.device {
            Device::Auto if crate::device::adapters().is_empty() => vec![Device::Cpu],
            Device::Auto => vec![Device::Gpu, Device::Cpu],
            device => vec![device],
        };
        let mut results = Vec::new();
        let mut refused = Vec::new();
        for workload in WORKLOADS.iter().filter(|workload| {
            self.models.is_empty() || self.models.iter().any(|model| model == workload.model)
        }) {
            for (&device, &cells) in devices
                .iter()
                .flat_map(|device| self.cells.iter().map(move |cells| (device, cells)))
            {
                let case = workload.case(cells, &self.set)?;
                let model = workload.model;
                console::tell(&format!(
                    "measuring {model} on about {cells} triangles ({device:?})"
                ));
                let steps = self
                    .steps
                    .map_or((2_000_000 / cells).clamp(3, 50), usize::from);
                // A size that the device cannot hold should not cost the rest of the table.
                match workload.measure(&case, Options { device, ..options }, steps) {
                    Ok(measurement) => results.push(measurement),
                    Err(error) => {
                        console::tell(&format!("notice: left out: {error}"));
                        refused.push((model, cells, error));
                    }
                }
            }
        }
        if self.json {
            let refused: Vec<_> = refused.iter().map(|(model, cells, error)| json!({"model": model, "cells": cells, "error": error.to_string()})).collect();
            console::print_json(&json!({"format": 1, "results": results, "left_out": refused}))?;
        } else {
            print_steps(&results)?;
            print_traffic(&results)?;
            print_kernels(&results)?;
        }
        let failure = refused
            .into_iter()
            .map(|(.., error)| error)
            .find(|error| results.is_empty() || matches!(error, Error::Run(_)));
        failure.map_or(Ok(()), Err)
    }
}

fn print_steps(results: &[Measurement]) -> Result<()> {
    let header = [
        "model",
        "device",
        "triangles",
        "set-up s",
        "ns/triangle/step",
        "iterations",
        "dispatches",
        "read-backs",
        "moved B/triangle",
        "memory B/triangle",
        "cold iterations",
        "dispatches/iteration",
        "complexity",
    ];
    let row = |m: &Measurement| {
        let per_cell = |bytes: u64| (bytes * m.ranks as u64 / m.cells as u64).to_string();
        let solver = m.pressure_solver;
        [
            m.model.to_owned(),
            format!("{} {}", m.device, m.precision),
            m.cells.to_string(),
            rounded(m.setup_seconds, 2),
            rounded(m.ns_per_triangle_step, 3),
            rounded(m.pressure_iterations, 3),
            rounded(m.dispatches, 3),
            rounded(m.read_backs, 3),
            per_cell(m.bytes_moved),
            per_cell(m.device_memory_bytes),
            solver.iterations.to_string(),
            solver.dispatches_per_iteration.to_string(),
            rounded(solver.operator_complexity, 3),
        ]
    };
    console::print_table(
        &[header.map(str::to_owned)]
            .into_iter()
            .chain(results.iter().map(row))
            .collect::<Vec<_>>(),
    )
}

/// What the busiest rank sends in a step, if there are several.
fn print_traffic(results: &[Measurement]) -> Result<()> {
    if results.iter().all(|m| m.ranks == 1) {
        return Ok(());
    }
    let header = [
        "model",
        "device",
        "triangles",
        "ranks",
        "messages",
        "bytes sent",
        "global sums",
        "memory of a rank",
    ];
    let row = |m: &Measurement| {
        let [messages, bytes, sums] =
            [m.messages, m.message_bytes, m.global_sums].map(|mean| format!("{mean:.0}"));
        let device = format!("{} {}", m.device, m.precision);
        [
            m.model.to_owned(),
            device,
            m.cells.to_string(),
            m.ranks.to_string(),
            messages,
            bytes,
            sums,
            console::bytes(m.device_memory_bytes),
        ]
    };
    console::print("")?;
    console::print_table(&Vec::from_iter(
        [header.map(str::to_owned)]
            .into_iter()
            .chain(results.iter().map(row)),
    ))
}

/// The main kernels of each model and device, on its largest mesh.
fn print_kernels(results: &[Measurement]) -> Result<()> {
    let groups = results.chunk_by(|a, b| (a.model, a.device) == (b.model, b.device));
    for m in groups.filter_map(|group| group.iter().max_by_key(|m| m.cells)) {
        let copy = rounded(m.copy_gb_per_s, 3);
        console::print(&format!(
            "\n{}, {} triangles, {} ({}) in {}; a copy moves {copy} GB/s",
            m.model, m.cells, m.device, m.device_name, m.precision
        ))?;
        let mut rows =
            vec![["kernel", "calls", "ms", "of the step", "GB/s", "of a copy"].map(str::to_owned)];
        rows.extend(
            m.kernels
                .iter()
                .filter(|kernel| kernel.share_of_time >= MAIN_KERNEL)
                .map(|kernel| {
                    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
                    [
                        kernel.name.to_owned(),
                        kernel.calls.to_string(),
                        rounded(1e3 * kernel.seconds, 3),
                        percent(kernel.share_of_time),
                        rounded(kernel.gb_per_s, 3),
                        percent(kernel.share_of_copy_bandwidth),
                    ]
                }),
        );
        console::print_table(&rows)?;
    }
    Ok(())
}
