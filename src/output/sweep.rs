//! The folder of a sweep: a results folder for each run, and a table and a report of them all.

use super::files::{
    CHECKPOINT, Folder, REPORT, RESOLVED_CASE, SUMMARY, SWEEP, header_line, names, read_rows,
};
use super::opening::Start;
use super::records::brief;
use super::report::SweepReport;
use crate::{Case, Error, Result};
use serde_json::{Map, Value, json};
use std::path::{Path, PathBuf};

/// The status of a run that has not begun, or that was killed.
const PENDING: &str = "pending";
/// The quantities that a terminal has room for; without any of them, it shows so many others.
const HEADLINES: [&str; 5] = [".cd", ".cl", ".cm", ".strouhal", ".heat_flow"];
const OTHER_HEADLINES: usize = 4;

/// Before the name of a result, it names its bound.
const BOUND: &str = "uncertainty.";

/// One value of the key.
#[derive(Clone)]
pub struct SweepRun {
    pub value: String,
    pub folder: PathBuf,
    /// Null while it is pending.
    pub summary: Value,
}

fn is_done(summary: &Value) -> bool {
    matches!(summary["status"].as_str(), Some("finished" | "steady"))
}

/// Earlier releases wrote `"smooth": true` beside every coordinate file that left the key out.
fn forget_smooth_files(value: &mut Value) {
    match value {
        Value::Object(keys) => {
            if keys.contains_key("file") && keys.get("smooth") == Some(&Value::Bool(true)) {
                keys.remove("smooth");
            }
            keys.values_mut().for_each(forget_smooth_files);
        }
        Value::Array(items) => items.iter_mut().for_each(forget_smooth_files),
        _ => {}
    }
}

impl SweepRun {
    fn read(&self, name: &str) -> Value {
        serde_json::from_slice(&std::fs::read(self.folder.join(name)).unwrap_or_default())
            .unwrap_or_default()
    }

    pub fn is_done(&self) -> bool {
        is_done(&self.summary)
    }

    /// Takes the summary in its folder, if that is of the whole run of this case, from whatever start.
    pub fn keep_if_done(&mut self, case: &Case) {
        let [earlier, now] = [self.read(RESOLVED_CASE[0]), case.resolved()].map(|mut resolved| {
            let initial = resolved.get_mut("initial").and_then(Value::as_object_mut);
            initial
                .filter(|_| case.time.steady.is_some())
                .map(|keys| keys.remove("from"));
            forget_smooth_files(&mut resolved);
            resolved
        });
        self.summary = Some(self.read(SUMMARY))
            .filter(|summary| is_done(summary) && earlier == now)
            .unwrap_or_default();
    }

    /// Whether its folder holds an unfinished run with a checkpoint.
    pub fn can_resume(&self) -> bool {
        self.folder.join(CHECKPOINT).is_file() && !is_done(&self.read(SUMMARY))
    }

    fn status(&self) -> &str {
        self.summary["status"].as_str().unwrap_or(PENDING)
    }

    /// Its results by their columns; none unless it is done, since those of a run that failed would mislead.
    fn numbers(&self) -> Map<String, Value> {
        let summary = &self.summary;
        let mut numbers = Map::new();
        if !self.is_done() {
            return numbers;
        }
        let members = |value: &'_ Value| value.as_object().cloned().unwrap_or_default();
        numbers.insert("steps".into(), summary["steps"].clone());
        if summary.get("accuracy").is_some() {
            numbers.insert("cells".into(), summary["mesh"]["cells"].clone());
        }
        for (prefix, part) in [
            ("", summary),
            ("mean.", &summary["averages"]),
            (BOUND, &summary["uncertainty"]),
        ] {
            let mut add = |owner: &str, quantity: &str, value| {
                numbers.insert(names::column(&format!("{prefix}{owner}"), quantity), value)
            };
            for (owner, record) in members(&part["forces"])
                .into_iter()
                .chain(members(&part["probes"]))
            {
                members(&record)
                    .into_iter()
                    .for_each(|(quantity, value)| _ = add(&owner, &quantity, value));
            }
            for (key, quantity) in [("heat_flows", "heat_flow"), ("flow_rates", "flow_rate")] {
                members(&part[key])
                    .into_iter()
                    .for_each(|(owner, value)| _ = add(&owner, quantity, value));
            }
        }
        numbers.extend(
            members(&summary["errors"])
                .into_iter()
                .map(|(name, error)| (format!("error.{name}"), error)),
        );
        let is_result = |name: &str| {
            name.ends_with("_energy") || name.starts_with("driving_force") || name == "max_y_plus"
        };
        numbers.extend(
            members(&summary["final"])
                .into_iter()
                .filter(|(name, _)| is_result(name)),
        );
        numbers
    }
}

/// A locked folder of a sweep.
pub struct SweepFolder {
    folder: Folder,
    key: String,
    pub runs: Vec<SweepRun>,
}

impl SweepFolder {
    /// With every run pending. Refuses an unfinished sweep unless `start` says what to do about it.
    pub fn open(path: &Path, key: &str, values: &[String], start: Start) -> Result<Self> {
        let mut runs: Vec<SweepRun> = Vec::new();
        let plain = |folder: &Path| folder.to_string_lossy().to_lowercase();
        for value in values {
            let folder = path.join(names::file_stem(&format!(
                "{}={value}",
                key.rsplit('.').next().unwrap_or(key)
            )));
            if let Some(other) = runs.iter().find(|run| plain(&run.folder) == plain(&folder)) {
                return Err(Error::Input(format!(
                    "the values {} and {value} would share the folder {}",
                    other.value,
                    folder.display()
                )));
            }
            runs.push(SweepRun {
                value: value.clone(),
                folder,
                summary: Value::Null,
            });
        }
        let refuse = |cause: &str| Err(Error::Input(format!("{} {cause}", path.display())));
        if path.join(SUMMARY).exists() {
            return refuse("holds the results of a single run; choose another folder with --out");
        } else if start == Start::Resume && !path.join(SWEEP).exists() {
            return refuse(
                "holds no sweep to resume; name its folder with --out, or leave out --resume",
            );
        }
        let folder = Folder::open(path, &[SWEEP, REPORT].map(String::from))?;
        let mut is_unfinished = false;
        if start == Start::Anew && folder.holds(SWEEP) {
            read_rows(&path.join(SWEEP), |row| {
                is_unfinished |= matches!(row.get(1), Some(PENDING | "interrupted"))
            })?;
        }
        match is_unfinished {
            true => refuse(
                "holds an unfinished sweep; go on with it with --resume, replace it with --overwrite, or choose another folder with --out",
            ),
            false => Ok(Self {
                folder,
                key: key.to_owned(),
                runs,
            }),
        }
    }

    /// The names of the results of all runs, and each run's values.
    fn numbers(&self) -> (Vec<String>, Vec<Map<String, Value>>) {
        let numbers: Vec<_> = self.runs.iter().map(SweepRun::numbers).collect();
        let all: Map<_, _> = numbers
            .iter()
            .flatten()
            .map(|(name, _)| (name.clone(), Value::Null))
            .collect();
        (all.into_iter().map(|(name, _)| name).collect(), numbers)
    }

    /// A heading, and a row for each run with its value, its status and these columns.
    fn rows(
        &self,
        columns: &[String],
        numbers: &[Map<String, Value>],
        show: fn(&Value) -> String,
    ) -> Vec<Vec<String>> {
        let row = |(run, numbers): (&SweepRun, &Map<String, Value>)| {
            let cells = columns
                .iter()
                .map(|name| numbers.get(name).map(show).unwrap_or_default());
            [run.value.clone(), run.status().to_owned()]
                .into_iter()
                .chain(cells)
                .collect()
        };
        let heading = [&[self.key.clone(), "status".to_owned()], columns].concat();
        [heading]
            .into_iter()
            .chain(self.runs.iter().zip(numbers).map(row))
            .collect()
    }

    /// The main columns of the table, for people to read.
    pub fn headlines(&self) -> Vec<Vec<String>> {
        let (mut columns, mut numbers) = self.numbers();
        columns.retain(|name| !name.starts_with(BOUND));
        for (run, name) in
            (0..numbers.len()).flat_map(|run| columns.iter().map(move |name| (run, name)))
        {
            if let Some(bound) = numbers[run].get(&format!("{BOUND}{name}")).cloned() {
                numbers[run][name] = json!([numbers[run][name], bound]);
            }
        }
        let is_headline = |name: &String| HEADLINES.iter().any(|end| name.ends_with(end));
        match columns.iter().any(is_headline) {
            true => columns.retain(|name| name == "steps" || name == "cells" || is_headline(name)),
            false => columns.truncate(1 + OTHER_HEADLINES),
        }
        self.rows(&columns, &numbers, brief)
    }

    /// Writes the table and the report, for the runs so far.
    pub fn write(&self, case: &Case) -> Result<()> {
        let (columns, numbers) = self.numbers();
        let folders = self.runs.iter().map(|run| {
            run.folder
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        });
        let (folders, mut table): (Vec<String>, _) = (folders.collect(), Vec::new());
        let last_column = ["folder"]
            .into_iter()
            .chain(folders.iter().map(String::as_str));
        for (row, folder) in self
            .rows(&columns, &numbers, Value::to_string)
            .iter()
            .zip(last_column)
        {
            let cells = row.iter().map(String::as_str).chain([folder]);
            table.extend(header_line(cells.map(names::as_text)));
        }
        self.folder.write(SWEEP, table)?;
        let report = SweepReport {
            case,
            headlines: &self.headlines(),
            folders: &folders,
            messages: &self
                .runs
                .iter()
                .map(|run| run.summary["message"].as_str())
                .collect::<Vec<_>>(),
            columns: &Vec::from_iter(
                columns
                    .iter()
                    .filter(|name| !name.starts_with(BOUND))
                    .cloned(),
            ),
            numbers: &numbers,
        };
        self.folder.write(REPORT, report.to_html())
    }
}
