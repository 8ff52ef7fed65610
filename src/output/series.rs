//! What is recorded at every step: `history.csv`, `probes.csv` and `forces.csv`.

use super::finite::require_finite;
use super::folder::Folder;
use super::names::{self, FORCES, HISTORY, PROBES};
use super::table::{self, Table};
use crate::simulation::Record;
use crate::{Case, Result, Simulation};

pub const TABLES: [&str; 3] = [HISTORY, PROBES, FORCES];

/// The values of each probe, or of each force, under its name.
pub type Named = Vec<(String, Record)>;

/// One step's diagnostics, probes and forces, all finite.
pub struct Monitors {
    pub history: Record,
    pub probes: Named,
    pub forces: Named,
}

impl Monitors {
    pub fn take(case: &Case, simulation: &Simulation) -> Result<Self> {
        let probes = case.output.probes.iter().map(|probe| probe.name.clone());
        let forces = case.output.forces.iter().map(|force| force.name.clone());
        let monitors = Self {
            history: simulation.diagnostics().to_vec(),
            probes: probes.zip(simulation.probes()).collect(),
            forces: forces.zip(simulation.forces()).collect(),
        };
        let named = monitors.probes.iter().chain(&monitors.forces);
        let values = named.flat_map(|(_, record)| record);
        require_finite(simulation, monitors.history.iter().chain(values).copied())?;
        Ok(monitors)
    }

    /// The header of each of [`TABLES`], or `None` if the case has nothing for it.
    pub fn headers(&self) -> [Option<Vec<u8>>; 3] {
        let named = |named: &Named| {
            let mut columns = vec!["step".to_owned(), "time".to_owned()];
            for (owner, record) in named {
                columns.extend(record.iter().map(|(name, _)| names::column(owner, name)));
            }
            (!named.is_empty()).then(|| table::header_line(columns))
        };
        let history = table::header_line(self.history.iter().map(|(name, _)| name));
        [Some(history), named(&self.probes), named(&self.forces)]
    }

    fn rows(&self) -> [Record; 3] {
        let named = |named: &Named| {
            let values = named.iter().flat_map(|(_, record)| record);
            self.history[..2].iter().chain(values).copied().collect()
        };
        let history = self.history.clone();
        [history, named(&self.probes), named(&self.forces)]
    }
}

/// The open [`TABLES`].
pub struct Series([Option<Table>; 3]);

impl Series {
    /// How many bytes of each table a run that resumes at `step` keeps.
    pub fn lengths_through(folder: &Folder, monitors: &Monitors, step: u64) -> Result<[u64; 3]> {
        let mut lengths = [0; 3];
        for ((name, header), length) in TABLES.iter().zip(monitors.headers()).zip(&mut lengths) {
            if folder.holds(name) {
                let path = folder.path().join(name);
                *length = table::length_through(&path, &header.unwrap_or_default(), step)?;
            }
        }
        Ok(lengths)
    }

    /// Keeps `lengths` bytes of the tables. One that keeps nothing starts with `monitors`.
    pub fn open(folder: &Folder, monitors: &Monitors, lengths: [u64; 3]) -> Result<Self> {
        let (headers, rows) = (monitors.headers(), monitors.rows());
        let mut tables = [None, None, None];
        for (k, header) in headers.iter().enumerate() {
            let Some(header) = header else { continue };
            let table = tables[k].insert(Table::open(folder, TABLES[k], header, lengths[k])?);
            if lengths[k] == 0 {
                table.append(table::row_line(&rows[k]).as_bytes())?;
            }
        }
        Ok(Self(tables))
    }

    pub fn append(&mut self, monitors: &Monitors) -> Result<()> {
        for (table, row) in self.0.iter_mut().zip(monitors.rows()) {
            if let Some(table) = table {
                table.append(table::row_line(&row).as_bytes())?;
            }
        }
        Ok(())
    }

    /// A job that puts the rows so far on the disk, from any thread.
    pub fn sync_later(&self) -> impl FnOnce() -> Result<()> + Send + use<> {
        let jobs: Vec<_> = self.0.iter().flatten().map(Table::sync_later).collect();
        move || jobs.into_iter().try_for_each(|job| job())
    }
}
