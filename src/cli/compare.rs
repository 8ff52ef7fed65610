//! `vsfv-gpu compare`.

use super::console::{self, Console};
use super::flags::{CaseFlags, DeviceFlags};
use crate::device::DeviceInfo;
use crate::output::{finite_fields, rounded};
use crate::{Case, Device, Error, Field, Options, Precision, Result};
use serde_json::{Map, json};

const EXAMPLES: &str = "\
Examples:
  vsfv-gpu compare taylor-green.json
  vsfv-gpu compare taylor-green.json --device 1 --precision f32";

/// Run a case on a GPU and on the CPU at the same precision, and print the largest difference of
/// each field
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("device", |device| {
    device.default_value("gpu").value_name("gpu|INDEX").help("The adapter: the best one, or an index from `vsfv-gpu devices`")
}))]
pub struct Compare {
    #[command(flatten)]
    case: CaseFlags,
    #[command(flatten)]
    device: DeviceFlags,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    /// Show no progress and no notices
    #[arg(long, short)]
    quiet: bool,
}

/// The end of one of the two runs.
struct FinishedRun {
    device: DeviceInfo,
    steps: u64,
    time: f64,
    fields: Vec<Field>,
}

impl Compare {
    pub fn execute(self) -> Result<()> {
        let mut options = self.device.apply()?;
        options.device = match options.device {
            Device::Auto => Device::Gpu,
            Device::Cpu => {
                let cause = "compare always runs the CPU back end; --device chooses the adapter to set against it";
                return Err(Error::Input(cause.into()));
            }
            adapter => adapter,
        };
        let case = self.case.load()?;
        let gpu = self.solve(&case, options)?;
        options.device = Device::Cpu;
        options.precision = match gpu.device.precision {
            "f32" => Precision::F32,
            _ => Precision::F64,
        };
        let cpu = self.solve(&case, options)?;

        let figures = gpu.fields.iter().zip(&cpu.fields).map(|(gpu, cpu)| {
            let differences = gpu.values.iter().zip(&cpu.values).map(|(a, b)| a - b);
            (
                cpu.name,
                largest(differences),
                largest(cpu.values.iter().copied()),
            )
        });
        if self.json {
            let side = |side: &FinishedRun| json!({"name": side.device.name, "steps": side.steps, "time": side.time});
            let entry = |(name, difference, value): (&str, f64, f64)| {
                (
                    name.to_owned(),
                    json!({"difference": difference, "value": value}),
                )
            };
            return console::print_json(&json!({
                "precision": gpu.device.precision,
                "gpu": side(&gpu),
                "cpu": side(&cpu),
                "fields": figures.map(entry).collect::<Map<_, _>>(),
            }));
        }
        for FinishedRun {
            device,
            steps,
            time,
            ..
        } in [&gpu, &cpu]
        {
            let DeviceInfo {
                kind,
                name,
                precision,
                ..
            } = device;
            let time = rounded(*time, 9);
            console::print(&format!(
                "{kind}: {name}, {precision}, {steps} steps to t = {time}"
            ))?;
        }
        let mut rows = vec![["field", "largest difference", "largest value"].map(String::from)];
        rows.extend(figures.map(|(name, difference, value)| {
            [
                name.to_owned(),
                format!("{difference:.3e}"),
                format!("{value:.3e}"),
            ]
        }));
        console::print_table(&rows)
    }

    fn solve(&self, case: &Case, options: Options) -> Result<FinishedRun> {
        let mut simulation =
            crate::run::run_unrecorded(case, options, &mut Console::new(case, self.quiet))?
                .simulation;
        Ok(FinishedRun {
            device: simulation.device().clone(),
            steps: simulation.steps(),
            time: simulation.time(),
            fields: finite_fields(&mut simulation)?,
        })
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).fold(0.0, f64::max)
}
