//! `summary.json`, and the running totals behind it.

use super::ending::{Ending, Means};
use super::meshes::MeshSequence;
use super::series::{NamedRecords, StepValues};
use crate::Error;
use crate::case::Force;
use crate::device::DeviceInfo;
use crate::mesh::Mesh;
use crate::output::files::is_count;
use crate::output::scale::rounded;
use crate::parallel::Ranks;
use crate::simulation::Record;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

const FORMAT: u32 = 1;

/// How a run ended.
#[derive(Debug, Clone)]
pub enum Status {
    Finished,
    Steady,
    Interrupted,
    /// A steady run came to its limit. Its fields are sound, and are kept.
    Unconverged(Error),
    Failed(Error),
}

impl Status {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::Steady => "steady",
            Self::Interrupted => "interrupted",
            Self::Unconverged(_) | Self::Failed(_) => "failed",
        }
    }

    /// Notes the outcome of more work. The first failure is the one that is reported.
    pub fn and<T>(&mut self, outcome: crate::Result<T>) -> Option<T> {
        if let Err(error) = &outcome
            && !matches!(self, Self::Failed(_))
        {
            *self = Self::Failed(error.clone());
        }
        outcome.ok()
    }
}

/// Wall time, summed over the run and its resumptions.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Seconds {
    pub setup: f64,
    pub stepping: f64,
    /// What the time loop spent on results; work in the background is not in it.
    pub output: f64,
}

/// What the summary says of all steps. A checkpoint carries it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RunningTotals {
    first: Map<String, Value>,
    last: Map<String, Value>,
    worst: Map<String, Value>,
    iteration_sum: u64,
    iteration_max: u64,
    pub seconds: Seconds,
}

/// Whether a quantity is the error of a constraint, such as `div_u` or `curl_a`.
pub fn is_constraint(name: &str) -> bool {
    name.starts_with("div_") || name.starts_with("curl_")
}

impl RunningTotals {
    pub fn new(first: &Record) -> Self {
        let constraints = first.iter().filter(|(name, _)| is_constraint(name));
        Self {
            first: object(first),
            last: object(first),
            worst: object(&constraints.copied().collect()),
            iteration_sum: 0,
            iteration_max: 0,
            seconds: Seconds::default(),
        }
    }

    /// An iteration is no state of the flow, so its row replaces the worst values so far.
    pub fn add(&mut self, row: &Record, is_iteration: bool) {
        self.last = object(row);
        for &(name, value) in row {
            if let Some(worst) = self.worst.get_mut(name)
                && (is_iteration || worst.as_f64() < Some(value))
            {
                *worst = value.into();
            }
            if name == "pressure_iterations" {
                self.iteration_sum += value as u64;
                self.iteration_max = self.iteration_max.max(value as u64);
            }
        }
    }
}

/// The parts of `summary.json`.
pub struct Summary<'a> {
    pub status: &'a Status,
    pub device: &'a DeviceInfo,
    pub mesh: &'a Mesh,
    pub totals: &'a RunningTotals,
    pub monitors: &'a StepValues,
    pub forces: &'a [Force],
    /// For each of those, the direction of its drag.
    pub angles: &'a [f64],
    pub ending: &'a Ending,
    pub accuracy: Option<f64>,
    pub meshes: &'a MeshSequence,
}

impl Summary<'_> {
    pub fn to_json(&self) -> Value {
        let totals = self.totals;
        let mut forces = self.monitors.forces.clone();
        for (index, (_, record)) in forces.iter_mut().enumerate() {
            record.extend(
                self.forces[index]
                    .reference
                    .map(|_| ("angle", self.angles[index])),
            );
            record.extend(self.ending.frequencies.get(index).into_iter().flatten());
        }
        let averages = self.ending.means.as_ref().map(averages);
        let balances = (self.ending.balances.iter())
            .map(|balance| (balance.name.to_owned(), object(&balance.terms).into()));
        let steps = totals.last.get("step").and_then(Value::as_u64).unwrap_or(0);
        let message = match self.status {
            Status::Unconverged(error) | Status::Failed(error) => Some(error.to_string()),
            _ => None,
        };
        without_empty(json!({
            "format": FORMAT,
            "status": self.status.name(),
            "message": message,
            "device": {"kind": self.device.kind, "name": self.device.name, "reason": self.device.reason},
            "precision": self.device.precision,
            "ranks": Ranks::world().count(),
            "mesh": mesh_figures(self.mesh),
            "time": totals.last.get("time"),
            "steps": steps,
            "first": totals.first,
            "final": totals.last,
            "worst": totals.worst,
            "errors": object(&self.ending.errors),
            "probes": named(&self.monitors.probes),
            "forces": named(&forces),
            "flow_rates": single_values(&self.monitors.flow_rates),
            "heat_flows": single_values(&self.monitors.heat_flows),
            "uncertainty": self.meshes.uncertainty,
            "accuracy": self.accuracy.map(|asked| self.meshes.accuracy(asked)),
            "meshes": self.meshes.to_json(),
            "openings": named(&self.ending.openings),
            "balances": Map::from_iter(balances),
            "averages": averages,
            "pressure_iterations": {
                "mean": totals.iteration_sum as f64 / steps.max(1) as f64,
                "max": totals.iteration_max,
            },
            "seconds": totals.seconds,
        }))
    }
}

/// The summary of a run that failed before its first step. It keeps the one that it replaces.
pub fn of_failed_setup(error: &Error, earlier: Value) -> Value {
    without_empty(
        json!({"format": FORMAT, "status": "failed", "message": error.to_string(), "earlier": earlier}),
    )
}

/// The summary of the last run that got past its set-up; null if there is none.
pub fn of_last_run(summary: Value) -> Value {
    match summary.get("steps") {
        Some(_) => summary,
        None => summary["earlier"].clone(),
    }
}

fn averages(
    Means {
        interval: [from, to],
        monitors,
        ..
    }: &Means,
) -> Value {
    without_empty(json!({
        "from": from,
        "to": to,
        "probes": named(&monitors.probes),
        "forces": named(&monitors.forces),
        "flow_rates": single_values(&monitors.flow_rates),
        "heat_flows": single_values(&monitors.heat_flows),
    }))
}

fn without_empty(mut object: Value) -> Value {
    if let Value::Object(keys) = &mut object {
        keys.retain(|_, value| !value.is_null() && *value != json!({}));
    }
    object
}

fn named(named: &NamedRecords) -> Map<String, Value> {
    named
        .iter()
        .map(|(name, record)| (name.clone(), object(record).into()))
        .collect()
}

fn single_values(named: &NamedRecords) -> Map<String, Value> {
    named
        .iter()
        .map(|(name, record)| (name.clone(), record[0].1.into()))
        .collect()
}

/// The `mesh` object of `summary.json` and of `check --json`.
pub fn mesh_figures(mesh: &Mesh) -> Value {
    let groups = mesh.groups.iter();
    let boundaries: Map<String, Value> = groups
        .map(|group| (group.name.clone(), group.edges.len().into()))
        .collect();
    json!({
        "cells": mesh.cell_count(),
        "nodes": mesh.node_count(),
        "area": mesh.area(),
        "boundaries": boundaries,
    })
}

/// Named numbers as a JSON object, with counts as integers.
pub fn object(record: &Record) -> Map<String, Value> {
    let entry = |&(name, value): &(&str, f64)| match is_count(name) {
        true => (name.to_owned(), Value::from(value as u64)),
        false => (name.to_owned(), Value::from(value)),
    };
    record.iter().map(entry).collect()
}

/// The summary, in which each number that has a bound in `uncertainty` has become the pair of both.
pub fn with_bounds(summary: &Value) -> Value {
    fn pair(value: &mut Value, bound: &Value) {
        match (value, bound) {
            (Value::Object(values), Value::Object(_)) => values
                .iter_mut()
                .for_each(|(key, value)| pair(value, &bound[key])),
            (value @ Value::Number(_), Value::Number(_)) => *value = json!([value, bound]),
            _ => {}
        }
    }
    let mut paired = summary.clone();
    pair(&mut paired, &summary["uncertainty"]);
    paired
}

/// A share, for people to read.
pub fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share, 2))
}

/// A JSON number to six figures, perhaps [with its bound](with_bounds), or a string without its quotes, for people to read.
pub fn brief(value: &Value) -> String {
    match (value, value.as_f64()) {
        (Value::String(text), _) => text.clone(),
        (Value::Array(pair), _) if pair.len() == 2 => {
            format!(
                "{} ± {}",
                brief(&pair[0]),
                rounded(pair[1].as_f64().unwrap_or_default(), 2)
            )
        }
        (_, Some(number)) if value.is_f64() => rounded(number, 6),
        _ => value.to_string(),
    }
}

/// An object of numbers as `name value, name value`.
pub fn brief_list(object: &Value) -> String {
    let entries = object.as_object().into_iter().flatten();
    let entries = entries.map(|(name, value)| format!("{name} {}", brief(value)));
    entries.collect::<Vec<_>>().join(", ")
}

/// The summary as labelled lines, for the terminal and the report.
pub fn digest(summary: &Value) -> Vec<(String, String)> {
    const MAX_LISTED: usize = 20;
    let summary = &with_bounds(summary);
    let at = |pointer| summary.pointer(pointer).map(brief).unwrap_or_default();
    let mut lines = Vec::new();
    let mut line = |label: &str, text: String| lines.push((label.to_owned(), text));
    let (status, time, steps) = (at("/status"), at("/time"), at("/steps"));
    line(
        "status",
        match summary.pointer("/final/residual") {
            Some(residual) => format!(
                "{status} after {steps} iterations, with a residual of {}",
                brief(residual)
            ),
            None => format!("{status} at t = {time}, step {steps}"),
        },
    );
    let kind = at("/device/kind");
    let name = at("/device/name");
    let precision = at("/precision");
    line("device", format!("{kind}: {name}, {precision}"));
    if summary["ranks"].as_u64() > Some(1) {
        line("ranks", at("/ranks"));
    }
    let (cells, nodes) = (at("/mesh/cells"), at("/mesh/nodes"));
    line("mesh", format!("{cells} cells, {nodes} nodes"));
    if let Some(reached) = summary["accuracy"]["reached"].as_f64() {
        let asked = percent(summary["accuracy"]["asked"].as_f64().unwrap_or_default());
        let count = summary["meshes"].as_array().map_or(0, Vec::len);
        line(
            "accuracy",
            format!(
                "{} in {}, the least accurate result, after {count} meshes; {asked} was asked for",
                percent(reached),
                at("/accuracy/limited_by")
            ),
        );
        line(
            "±",
            "bounds the error from the mesh; it leaves out the model and the size of the domain"
                .to_owned(),
        );
    }
    if let Some(fields) = summary.pointer("/uncertainty/fields") {
        line("rms bounds of fields", brief_list(fields));
    }
    let (first, last) = (at("/first/kinetic_energy"), at("/final/kinetic_energy"));
    line(
        "kinetic energy",
        format!("{first} at first, {last} at last"),
    );
    for (label, key) in [
        ("largest L2 norms", "worst"),
        ("L2 errors", "errors"),
        ("pressure iterations", "pressure_iterations"),
        ("flow rates out", "flow_rates"),
        ("heat flows in", "heat_flows"),
    ] {
        if let Some(object) = summary.get(key).filter(|object| object.is_object()) {
            line(label, brief_list(object));
        }
    }
    if let Some(balances) = summary["balances"].as_object() {
        let share = |(name, terms): (&String, &Value)| {
            format!(
                "{name} {:.1e}",
                terms["imbalance"].as_f64().unwrap_or_default()
            )
        };
        line(
            "imbalances",
            Vec::from_iter(balances.iter().map(share)).join(", "),
        );
    }
    if let Some(force) = summary.pointer("/final/driving_force_x") {
        line(
            "driving force",
            format!("x {}, y {}", brief(force), at("/final/driving_force_y")),
        );
    }
    if let Some(y_plus) = summary.pointer("/final/max_y_plus") {
        line("largest y+", brief(y_plus));
    }
    if summary.get("averages").is_some() {
        line(
            "averages",
            format!(
                "from t = {} to {}",
                at("/averages/from"),
                at("/averages/to")
            ),
        );
    }
    for (label, pointer) in [
        ("opening", "/openings"),
        ("probe", "/probes"),
        ("mean at probe", "/averages/probes"),
        ("force on", "/forces"),
        ("mean force on", "/averages/forces"),
    ] {
        let entries = summary
            .pointer(pointer)
            .and_then(Value::as_object)
            .into_iter()
            .flatten();
        for (name, values) in entries.take(MAX_LISTED) {
            line(&format!("{label} {name}"), brief_list(values));
        }
    }
    let seconds = ["setup", "stepping", "output"].map(|part| {
        let seconds = summary["seconds"][part].as_f64().unwrap_or(0.0);
        format!("{part} {seconds:.2}")
    });
    line("seconds", seconds.join(", "));
    lines
}
