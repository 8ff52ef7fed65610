//! The checkpoint of a run: what it holds beside the state, and when it may be resumed.

use super::files::{CHECKPOINT, Folder};
use super::frames::Frames;
use super::records::{RunningTotals, SolvedMesh};
use crate::case::{GivenFields, intern};
use crate::checkpoint::{self, Checkpoint, Identity, Snapshot};
use crate::mesh::Mesh;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// What a checkpoint holds beside the simulation's state.
#[derive(Serialize, Deserialize)]
pub struct Progress {
    pub identity: Identity,
    /// The `time.steady_tolerance` that the last step met, if it did.
    pub steady_within: Option<f64>,
    /// Format 1 fixes the key.
    #[serde(rename = "tally")]
    pub totals: RunningTotals,
    pub frames: Frames,
    /// Those that the run has solved on before this one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub meshes: Vec<SolvedMesh>,
}

/// Before the name of a field, it names the array with that field of the last mesh.
const EARLIER: &str = "earlier.";

pub fn put_earlier_fields(snapshot: &mut Snapshot, earlier: &GivenFields) {
    for (name, values) in &earlier.fields {
        snapshot.put(&format!("{EARLIER}{name}"), values.clone());
    }
}

pub fn earlier_fields(snapshot: &Snapshot) -> GivenFields {
    let field = |(name, values): &(String, Vec<f64>)| {
        Some((intern(name.strip_prefix(EARLIER)?), values.clone()))
    };
    GivenFields {
        fields: snapshot.arrays.iter().filter_map(field).collect(),
        ..GivenFields::default()
    }
}

/// Replaces the folder's checkpoint, once the new one is whole and on the disk.
pub fn write(folder: &Folder, snapshot: &Snapshot, mesh: &Mesh, progress: Progress) -> Result<()> {
    folder.claim(CHECKPOINT)?;
    folder.sync()?;
    folder.write_durably(CHECKPOINT, |file| {
        checkpoint::encode(file, snapshot, mesh, progress)
    })?;
    folder.sync()
}

/// Reads a checkpoint, and refuses one that is damaged or belongs to another problem.
pub fn read(path: &Path, expected: &Identity) -> Result<(Snapshot, Progress)> {
    let refuse = |cause: String| {
        Error::Input(format!(
            "cannot resume from {}: {cause}; --overwrite starts the run anew",
            path.display()
        ))
    };
    let Checkpoint {
        snapshot, progress, ..
    } = Checkpoint::<Progress>::read(path).map_err(refuse)?;
    let found = &progress.identity;
    if found.model != expected.model {
        return Err(refuse(format!(
            "the checkpoint is of the model {}, and the case of {}",
            found.model, expected.model
        )));
    }
    if found != expected {
        return Err(refuse(format!(
            "the checkpoint is from another mesh ({} cells, fingerprint {:08x}) than the case's ({} cells, fingerprint {:08x}); initial.from starts a new run from results on any mesh",
            found.cells, found.fingerprint, expected.cells, expected.fingerprint
        )));
    }
    Ok((snapshot, progress))
}
