//! `vsfv-gpu converge`.

use super::console::{self, Console};
use super::flags::{CaseFlags, DeviceFlags};
use crate::accuracy::{grid_convergence, named_results};
use crate::case::MeshSource;
use crate::output::{StepValues, object, percent, require_finite, rounded};
use crate::run::{UnrecordedRun, run_unrecorded};
use crate::simulation::Record;
use crate::{Case, Error, Options, Result};
use serde_json::{Map, Value, json};

const EXAMPLES: &str = "\
Examples:
  vsfv-gpu converge cylinder-shedding.json
  vsfv-gpu converge cylinder.json --refine 0.5,1,2
  vsfv-gpu converge taylor-green.json --segments 20,40,80 --set scheme.order=1 --json";

/// The refinements of a generated mesh, and of a mesh file, which has only whole ones.
const REFINEMENTS: [[f64; 3]; 2] = [[1.0, 1.5, 2.25], [1.0, 2.0, 3.0]];
/// A result that changes by less than this share of itself does not depend on the mesh.
const ROUND_OFF: f64 = 1e-10;

/// Run a case on finer and finer meshes, and print each result's order and grid convergence index, and the errors against `exact`
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Converge {
    #[command(flatten)]
    case: CaseFlags,
    /// For each run, what every size and a given step are divided by [default: 1,1.5,2.25, or 1,2,3 for a mesh file]
    #[arg(long, value_name = "F,F,...", value_delimiter = ',')]
    refine: Vec<f64>,
    /// Instead, the value of mesh.segments for each run
    #[arg(
        long,
        value_name = "N,N,...",
        value_delimiter = ',',
        conflicts_with = "refine"
    )]
    segments: Vec<u32>,
    #[command(flatten)]
    device: DeviceFlags,
    /// Print a JSON array with an object for each run
    #[arg(long)]
    json: bool,
    /// Show no progress and no notices
    #[arg(long, short)]
    quiet: bool,
}

/// The outcome on one mesh.
struct SolvedLevel {
    /// Its segments or its refinement.
    fineness: f64,
    cells: usize,
    steps: u64,
    errors: Record,
    /// Against the level before. An error of zero has none.
    orders: Record,
    results: Vec<LevelResult>,
}

struct LevelResult {
    name: String,
    value: f64,
    /// From this level and the two before it; see [`grid_convergence`].
    order: Option<f64>,
    index: Option<f64>,
}

impl Converge {
    pub fn execute(self) -> Result<()> {
        let options = self.device.apply()?;
        let mut levels = Vec::new();
        // The table of the levels that ran is worth having even if a finer one fails.
        let outcome = self.cases()?.iter().try_for_each(|(fineness, case)| {
            levels.push(self.solve(case, *fineness, options, &levels)?);
            Ok(())
        });
        match &levels[..] {
            [] => {}
            _ if self.json => console::print_json(
                &levels
                    .iter()
                    .map(|level| level.json(self.fineness()))
                    .collect(),
            )?,
            [first, ..] => {
                let rows = [first.heading(self.fineness())]
                    .into_iter()
                    .chain(levels.iter().map(SolvedLevel::row));
                console::print_table(&Vec::from_iter(rows))?;
                console::print("")?;
                console::print_table(&results_table(&levels))?;
            }
        }
        outcome
    }

    /// What the levels differ in.
    fn fineness(&self) -> &'static str {
        if self.segments.is_empty() {
            "refinement"
        } else {
            "segments"
        }
    }

    /// The case at each fineness, all checked before the first one runs.
    fn cases(&self) -> Result<Vec<(f64, Case)>> {
        let case = self.case.load()?;
        case.refuse_accuracy("converge")?;
        let is_file = matches!(case.mesh.source, MeshSource::File { .. });
        let (flag, values) = match (&self.segments[..], &self.refine[..]) {
            ([], []) => ("--refine", REFINEMENTS[usize::from(is_file)].to_vec()),
            ([], refinements) => ("--refine", refinements.to_vec()),
            _ if is_file => {
                return Err(case.error(
                    "mesh.file",
                    "a mesh from a file has no segments; use --refine",
                ));
            }
            (segments, _) => (
                "--segments",
                segments.iter().copied().map(f64::from).collect(),
            ),
        };
        if values.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(Error::Input(format!(
                "{flag} repeats a number, and an order needs two different meshes"
            )));
        }
        let load = |value: f64| {
            let mut settings = vec![format!("mesh.segments={value}")];
            if self.segments.is_empty() {
                settings = vec![format!("mesh.refinement={}", value * case.mesh.refinement)];
                let steps =
                    [("step", case.time.step), ("max_step", case.time.max_step)].into_iter();
                settings.extend(
                    steps.filter_map(|(key, step)| Some(format!("time.{key}={:e}", step? / value))),
                );
            }
            Ok((
                value,
                self.case
                    .load_with(&Vec::from_iter(settings.iter().map(String::as_str)))?,
            ))
        };
        values.into_iter().map(load).collect()
    }

    fn solve(
        &self,
        case: &Case,
        fineness: f64,
        options: Options,
        earlier: &[SolvedLevel],
    ) -> Result<SolvedLevel> {
        let mut run = run_unrecorded(case, options, &mut Console::new(case, self.quiet))?;
        let errors = run.simulation.errors()?;
        require_finite(&run.simulation, errors.iter().copied())?;
        let mut orders = Record::new();
        if let Some(before) = earlier.last() {
            for (&(name, error), (_, coarse)) in errors.iter().zip(&before.errors) {
                orders.push((name, (coarse / error).log(fineness / before.fineness)));
            }
            orders.retain(|(_, order)| order.is_finite());
        }
        let judged = |(name, value): (String, f64)| {
            let known = earlier
                .iter()
                .filter_map(|level| Some((level.fineness, level.value_of(&name)?)));
            let (finenesses, values): (Vec<_>, Vec<_>) = known.chain([(fineness, value)]).unzip();
            let (order, index) =
                grid_convergence(&finenesses, &values, case.scheme.order.as_number());
            let order = order.filter(|_| index > Some(ROUND_OFF * value.abs()));
            LevelResult {
                name,
                value,
                order,
                index,
            }
        };
        Ok(SolvedLevel {
            fineness,
            cells: run.simulation.mesh().cell_count(),
            steps: run.simulation.steps(),
            errors,
            orders,
            results: results(case, &mut run)?.into_iter().map(judged).collect(),
        })
    }
}

/// Those at the end, their averages and frequencies, and the energies.
fn results(
    case: &Case,
    UnrecordedRun {
        simulation,
        frequencies,
    }: &mut UnrecordedRun,
) -> Result<Vec<(String, f64)>> {
    let mut now = StepValues::take(case, simulation)?;
    now.forces
        .iter_mut()
        .zip(frequencies)
        .for_each(|((_, record), more)| record.append(more));
    let mut results = Vec::from_iter(
        named_results(&now)
            .into_iter()
            .map(|result| (result.name, result.value)),
    );
    let observation = simulation.observation()?;
    if let Some((_, mean)) = simulation.averages(&observation) {
        let means = named_results(&StepValues::of(case, simulation, mean.readings)?).into_iter();
        results.extend(
            means
                .filter(|result| result.path[0] != "final")
                .map(|result| (format!("mean.{}", result.name), result.value)),
        );
    }
    let energies = now
        .history
        .iter()
        .filter(|(name, _)| name.ends_with("_energy"));
    results.extend(energies.map(|&(name, value)| (name.to_owned(), value)));
    Ok(results)
}

/// A row for each result, with its values and how the last of them has converged.
fn results_table(levels: &[SolvedLevel]) -> Vec<Vec<String>> {
    let or_dash = |text: Option<String>| text.unwrap_or("-".into());
    let row = |result: &LevelResult| {
        let values = levels
            .iter()
            .map(|level| level.value_of(&result.name).map(|value| rounded(value, 6)));
        let share = result
            .index
            .filter(|&index| index < result.value.abs())
            .map(|index| percent(index / result.value.abs()));
        let verdict = [
            result.order.map(|order| format!("{order:.2}")),
            result.index.map(|index| rounded(index, 2)),
            share,
        ];
        [result.name.clone()]
            .into_iter()
            .chain(values.chain(verdict).map(or_dash))
            .collect()
    };
    let cells = levels.iter().map(|level| format!("{} cells", level.cells));
    let heading = ["result".to_owned()]
        .into_iter()
        .chain(cells)
        .chain(["order", "GCI", "as a share"].map(String::from));
    [heading.collect()]
        .into_iter()
        .chain(levels[levels.len() - 1].results.iter().map(row))
        .collect()
}

impl SolvedLevel {
    fn value_of(&self, name: &str) -> Option<f64> {
        self.results
            .iter()
            .find(|result| result.name == name)
            .map(|result| result.value)
    }

    fn heading(&self, fineness: &str) -> Vec<String> {
        let columns = self
            .errors
            .iter()
            .flat_map(|(name, _)| [format!("L2({name})"), "order".into()]);
        [fineness, "cells", "steps"]
            .map(String::from)
            .into_iter()
            .chain(columns)
            .collect()
    }

    fn row(&self) -> Vec<String> {
        let mut row = vec![
            self.fineness.to_string(),
            self.cells.to_string(),
            self.steps.to_string(),
        ];
        for (name, error) in &self.errors {
            let order = self.orders.iter().find(|(other, _)| other == name);
            row.push(format!("{error:.4e}"));
            row.push(order.map_or("-".into(), |(_, order)| format!("{order:.2}")));
        }
        row
    }

    fn json(&self, fineness: &str) -> Value {
        let result = |result: &LevelResult| {
            (
                result.name.clone(),
                json!({"value": result.value, "order": result.order, "gci": result.index}),
            )
        };
        json!({
            fineness: if self.fineness.fract() == 0.0 { json!(self.fineness as u64) } else { json!(self.fineness) },
            "cells": self.cells,
            "steps": self.steps,
            "errors": object(&self.errors),
            "orders": object(&self.orders),
            "results": Map::from_iter(self.results.iter().map(result)),
        })
    }
}
