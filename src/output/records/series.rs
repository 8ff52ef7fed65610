//! What is recorded at every step: `history.csv`, `probes.csv`, `forces.csv`, `flow_rates.csv` and `heat_flows.csv`.

use crate::output::files::{
    CsvFile, FLOW_RATES, FORCES, Folder, HEAT_FLOWS, HISTORY, PROBES, csv_file, names,
};
use crate::output::finite::require_finite;
use crate::simulation::{Readings, Record};
use crate::{Case, Result, Simulation};
use std::borrow::Cow;

pub const TABLES: [&str; 5] = [HISTORY, PROBES, FORCES, FLOW_RATES, HEAT_FLOWS];
/// The first release did not write these columns of a force. A table that it began goes on without them.
const LATER_COLUMNS: [&str; 2] = ["moment", "cm"];

/// The values of each probe, force or boundary, under its name.
pub type NamedRecords = Vec<(String, Record)>;

/// One step's diagnostics and readings, all finite.
#[derive(Clone)]
pub struct StepValues {
    pub history: Record,
    pub probes: NamedRecords,
    pub forces: NamedRecords,
    pub flow_rates: NamedRecords,
    pub heat_flows: NamedRecords,
}

impl StepValues {
    pub fn take(case: &Case, simulation: &Simulation) -> Result<Self> {
        Self::of(case, simulation, simulation.present_readings().clone())
    }

    /// With these readings in place of the present ones.
    pub fn of(case: &Case, simulation: &Simulation, readings: Readings) -> Result<Self> {
        let probes = case.output.probes.iter().map(|probe| probe.name.clone());
        let forces = case.output.forces.iter().map(|force| force.name.clone());
        let monitors = Self {
            history: simulation.diagnostics().to_vec(),
            probes: probes.zip(readings.probes).collect(),
            forces: forces.zip(readings.forces).collect(),
            flow_rates: simulation
                .open_boundaries()
                .into_iter()
                .zip(readings.flow_rates)
                .collect(),
            heat_flows: (simulation
                .mesh()
                .groups
                .iter()
                .map(|group| group.name.clone()))
            .zip(readings.heat_flows)
            .collect(),
        };
        require_finite(simulation, monitors.rows().into_iter().flatten())?;
        Ok(monitors)
    }

    /// The header of each of [`TABLES`], or `None` if the case has nothing for it.
    pub fn headers(&self) -> [Option<Vec<u8>>; 5] {
        let named = |named: &NamedRecords| {
            let mut columns = vec!["step".to_owned(), "time".to_owned()];
            for (owner, record) in named {
                columns.extend(record.iter().map(|(name, _)| names::column(owner, name)));
            }
            (!named.is_empty()).then(|| csv_file::header_line(columns))
        };
        let history = csv_file::header_line(self.history.iter().map(|(name, _)| name));
        [
            Some(history),
            named(&self.probes),
            named(&self.forces),
            named(&self.flow_rates),
            named(&self.heat_flows),
        ]
    }

    fn rows(&self) -> [Record; 5] {
        let named = |named: &NamedRecords| {
            let values = named.iter().flat_map(|(_, record)| record);
            self.history[..2].iter().chain(values).copied().collect()
        };
        [
            self.history.clone(),
            named(&self.probes),
            named(&self.forces),
            named(&self.flow_rates),
            named(&self.heat_flows),
        ]
    }

    fn without_later_columns(&self) -> Self {
        let mut monitors = self.clone();
        for (_, record) in &mut monitors.forces {
            record.retain(|(name, _)| !LATER_COLUMNS.contains(name));
        }
        monitors
    }
}

impl Simulation {
    /// The current row of `probes.csv`, `forces.csv`, `flow_rates.csv` and `heat_flows.csv`, with the names of the columns.
    pub fn readings(&self) -> Result<Vec<(String, f64)>> {
        let StepValues {
            probes,
            forces,
            flow_rates,
            heat_flows,
            ..
        } = StepValues::take(self.case(), self)?;
        let columns = |(owner, record): (String, Record)| {
            record
                .into_iter()
                .map(move |(name, value)| (names::column(&owner, name), value))
        };
        Ok([probes, forces, flow_rates, heat_flows]
            .into_iter()
            .flatten()
            .flat_map(columns)
            .collect())
    }
}

/// What a run keeps of the tables in its folder; by default nothing.
#[derive(Clone, Copy, Default)]
pub struct Kept {
    /// The bytes of each.
    pub lengths: [u64; 5],
    /// Whether `forces.csv` is one without the [`LATER_COLUMNS`].
    pub lacks_later_columns: bool,
}

impl Kept {
    /// For a run that resumes at `step`.
    pub fn through(folder: &Folder, monitors: &StepValues, step: u64) -> Result<Self> {
        let lengths = |monitors: &StepValues| {
            let mut lengths = [0; 5];
            for ((name, header), length) in TABLES.iter().zip(monitors.headers()).zip(&mut lengths)
            {
                if folder.holds(name) {
                    let path = folder.path().join(name);
                    *length = csv_file::length_through(&path, &header.unwrap_or_default(), step)?;
                }
            }
            Ok(lengths)
        };
        match lengths(monitors) {
            Ok(lengths) => Ok(Self {
                lengths,
                lacks_later_columns: false,
            }),
            Err(error) => (lengths(&monitors.without_later_columns()).map(|lengths| Self {
                lengths,
                lacks_later_columns: true,
            }))
            .map_err(|_: crate::Error| error),
        }
    }
}

/// The open [`TABLES`].
#[derive(Default)]
pub struct Series {
    tables: [Option<CsvFile>; 5],
    kept: Kept,
}

impl Series {
    /// A table of which nothing is kept starts with `monitors`.
    pub fn open(folder: &Folder, monitors: &StepValues, kept: Kept) -> Result<Self> {
        let mut series = Self {
            tables: Default::default(),
            kept,
        };
        let written = series.written(monitors);
        let (headers, rows) = (written.headers(), written.rows());
        for (k, header) in headers.iter().enumerate() {
            let Some(header) = header else { continue };
            let table =
                series.tables[k].insert(CsvFile::open(folder, TABLES[k], header, kept.lengths[k])?);
            if kept.lengths[k] == 0 {
                table.append(csv_file::row_line(&rows[k]).as_bytes())?;
            }
        }
        Ok(series)
    }

    /// The values that the tables have columns for.
    pub fn written<'a>(&self, monitors: &'a StepValues) -> Cow<'a, StepValues> {
        match self.kept.lacks_later_columns {
            true => Cow::Owned(monitors.without_later_columns()),
            false => Cow::Borrowed(monitors),
        }
    }

    pub fn append(&mut self, monitors: &StepValues) -> Result<()> {
        let rows = self.written(monitors).rows();
        for (table, row) in self.tables.iter_mut().zip(rows) {
            if let Some(table) = table {
                table.append(csv_file::row_line(&row).as_bytes())?;
            }
        }
        Ok(())
    }

    /// A job that puts the rows so far on the disk, from any thread.
    pub fn sync_later(&self) -> impl FnOnce() -> Result<()> + Send + use<> {
        let jobs: Vec<_> = self
            .tables
            .iter()
            .flatten()
            .map(CsvFile::sync_later)
            .collect();
        move || jobs.into_iter().try_for_each(|job| job())
    }
}
