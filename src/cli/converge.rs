//! `vsfv-gpu converge`.

use super::console::{self, Console};
use super::flags::{CaseFlags, DeviceFlags};
use crate::case::MeshSource;
use crate::output::{object, require_finite};
use crate::simulation::Record;
use crate::{Case, Error, Options, Result};
use serde_json::{Value, json};

const EXAMPLES: &str = "\
Examples:
  vsfv-gpu converge taylor-green.json --segments 20,40,80
  vsfv-gpu converge taylor-green.json --segments 20,40,80 --set scheme.order=1 --json";

/// Run a case on finer and finer meshes, and print its errors against `exact` and their orders
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Converge {
    #[command(flatten)]
    case: CaseFlags,
    /// The value of mesh.segments for each run
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', required = true)]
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
struct Refinement {
    segments: u32,
    cells: usize,
    steps: u64,
    errors: Record,
    /// Against the level before. An error of zero has none.
    orders: Record,
}

impl Converge {
    pub fn execute(self) -> Result<()> {
        let options = self.device.apply()?;
        let cases = self.cases()?;
        let mut levels = Vec::new();
        // The table of the levels that ran is worth having even if a finer one fails.
        let outcome = (cases.iter().zip(&self.segments)).try_for_each(|(case, &segments)| {
            levels.push(self.solve(case, segments, options, levels.last())?);
            Ok(())
        });
        match levels.first() {
            None => {}
            Some(_) if self.json => {
                console::print_json(&levels.iter().map(Refinement::json).collect())?
            }
            Some(first) => {
                let rows = [first.heading()]
                    .into_iter()
                    .chain(levels.iter().map(Refinement::row));
                console::print_table(&rows.collect::<Vec<_>>())?;
            }
        }
        outcome
    }

    /// The case at each resolution, all checked before the first one runs.
    fn cases(&self) -> Result<Vec<Case>> {
        if self.segments.windows(2).any(|pair| pair[0] == pair[1]) {
            let cause = "--segments repeats a number, and an order needs two different meshes";
            return Err(Error::Input(cause.into()));
        }
        let case = self.case.load()?;
        let exact = &case.exact;
        let vectors = exact.velocity.is_some() || exact.magnetic_field.is_some();
        let scalars = case.scalars.iter().any(|scalar| scalar.exact.is_some());
        if !vectors && !scalars && exact.pressure.is_none() && exact.density.is_none() {
            let cause =
                "converge measures errors against the exact solution, and the case gives none";
            return Err(case.error("exact", cause));
        }
        if let MeshSource::File { .. } = case.mesh.source {
            return Err(case.error("mesh.file", "converge cannot refine a mesh from a file"));
        }
        let load = |segments| self.case.load_with(&[&format!("mesh.segments={segments}")]);
        self.segments.iter().map(load).collect()
    }

    fn solve(
        &self,
        case: &Case,
        segments: u32,
        options: Options,
        before: Option<&Refinement>,
    ) -> Result<Refinement> {
        let mut simulation =
            crate::run::run_unrecorded(case, options, &mut Console::new(case, self.quiet))?;
        let errors = simulation.errors()?;
        require_finite(&simulation, errors.iter().copied())?;
        let mut orders = Record::new();
        if let Some(before) = before {
            let refinement = f64::from(segments) / f64::from(before.segments);
            for (&(name, error), (_, coarse)) in errors.iter().zip(&before.errors) {
                orders.push((name, (coarse / error).log(refinement)));
            }
            orders.retain(|(_, order)| order.is_finite());
        }
        Ok(Refinement {
            segments,
            cells: simulation.mesh().cell_count(),
            steps: simulation.steps(),
            errors,
            orders,
        })
    }
}

impl Refinement {
    fn heading(&self) -> Vec<String> {
        let columns = self
            .errors
            .iter()
            .flat_map(|(name, _)| [format!("L2({name})"), "order".into()]);
        ["segments", "cells", "steps"]
            .map(String::from)
            .into_iter()
            .chain(columns)
            .collect()
    }

    fn row(&self) -> Vec<String> {
        let mut row = vec![
            self.segments.to_string(),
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

    fn json(&self) -> Value {
        json!({
            "segments": self.segments,
            "cells": self.cells,
            "steps": self.steps,
            "errors": object(&self.errors),
            "orders": object(&self.orders),
        })
    }
}
