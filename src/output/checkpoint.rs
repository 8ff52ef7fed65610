//! The checkpoint file. `docs/running.md` describes its format.

use super::folder::Folder;
use super::frames::Frames;
use super::names::CHECKPOINT;
use super::summary::Totals;
use crate::mesh::{Bounds, Mesh};
use crate::simulation::Snapshot;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::path::Path;

const MAGIC: &[u8; 8] = b"VSFVCKPT";
const FORMAT: u32 = 1;

/// Positions count to about a millionth of the domain, so that another machine's last bits do not.
/// The number is prime, so that round coordinates seldom fall on a tie.
const FINGERPRINT_STEPS: f64 = 1_000_003.0;

/// The problem that a checkpoint belongs to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    model: String,
    cells: usize,
    fingerprint: u32,
}

impl Identity {
    pub fn new(model: &str, mesh: &Mesh) -> Self {
        let extent = Bounds::of(mesh.points.iter().copied()).size().max_element() as f32;
        let mut hash = crc32fast::Hasher::new();
        hash.update(&extent.to_le_bytes());
        let coordinates = mesh.points.iter().flat_map(|point| point.to_array());
        let grid = coordinates.map(|x| (x / f64::from(extent) * FINGERPRINT_STEPS).round() as i64);
        hash.update(bytemuck::cast_slice(&grid.collect::<Vec<_>>()));
        hash.update(bytemuck::cast_slice(&mesh.triangles));
        hash.update(bytemuck::cast_slice(&mesh.node_of_point));
        Self {
            model: model.to_owned(),
            cells: mesh.cell_count(),
            fingerprint: hash.finalize(),
        }
    }
}

/// What a checkpoint holds beside the simulation's state.
#[derive(Serialize, Deserialize)]
pub struct Progress {
    pub identity: Identity,
    /// The `time.steady_tolerance` that the last step met, if it did.
    pub steady_within: Option<f64>,
    /// Format 1 fixes the key.
    #[serde(rename = "tally")]
    pub totals: Totals,
    pub frames: Frames,
}

#[derive(Serialize, Deserialize)]
struct Header {
    time: f64,
    steps: u64,
    /// The name and length of each array.
    arrays: Vec<(String, usize)>,
    #[serde(flatten)]
    progress: Progress,
}

/// Replaces the folder's checkpoint, once the new one is whole and on the disk.
pub fn write(folder: &Folder, snapshot: &Snapshot, progress: Progress) -> Result<()> {
    const { assert!(cfg!(target_endian = "little")) };
    let arrays = snapshot.arrays.iter();
    let header = Header {
        time: snapshot.time,
        steps: snapshot.steps,
        arrays: arrays
            .map(|(name, data)| (name.clone(), data.len()))
            .collect(),
        progress,
    };
    folder.claim(CHECKPOINT)?;
    folder.sync()?;
    folder.write_durably(CHECKPOINT, |file| {
        let header = serde_json::to_vec(&header)?;
        let (format, length) = (FORMAT.to_le_bytes(), (header.len() as u64).to_le_bytes());
        let arrays = snapshot.arrays.iter();
        let arrays = arrays.map(|(_, data)| bytemuck::cast_slice(data));
        let mut hash = crc32fast::Hasher::new();
        for part in [&MAGIC[..], &format, &length, &header]
            .into_iter()
            .chain(arrays)
        {
            hash.update(part);
            file.write_all(part)?;
        }
        file.write_all(&hash.finalize().to_le_bytes())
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
    let bytes = std::fs::read(path).map_err(|cause| refuse(cause.to_string()))?;
    let (snapshot, progress) = decode(&bytes).map_err(refuse)?;
    let found = &progress.identity;
    if found.model != expected.model {
        return Err(refuse(format!(
            "the checkpoint is of the model {}, and the case of {}",
            found.model, expected.model
        )));
    }
    if found != expected {
        return Err(refuse(format!(
            "the checkpoint is from another mesh ({} cells, fingerprint {:08x}) than the case's ({} cells, fingerprint {:08x})",
            found.cells, found.fingerprint, expected.cells, expected.fingerprint
        )));
    }
    Ok((snapshot, progress))
}

fn decode(bytes: &[u8]) -> Result<(Snapshot, Progress), String> {
    let damaged = |how: &str| format!("the checkpoint is damaged ({how})");
    let short = || damaged("it is cut short");
    let (body, checksum) = bytes.split_last_chunk().ok_or_else(short)?;
    let rest = body.strip_prefix(MAGIC);
    let rest = rest.ok_or_else(|| damaged("it does not begin as one does"))?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong"));
    }
    let (format, rest) = rest.split_first_chunk().ok_or_else(short)?;
    let format = u32::from_le_bytes(*format);
    if format != FORMAT {
        return Err(format!(
            "the checkpoint has format {format}, and this version reads format {FORMAT}"
        ));
    }
    let (length, rest) = rest.split_first_chunk().ok_or_else(short)?;
    let length = usize::try_from(u64::from_le_bytes(*length)).map_err(|_| short())?;
    let (header, rest) = rest.split_at_checked(length).ok_or_else(short)?;
    let header: Header = serde_json::from_slice(header).map_err(|e| damaged(&e.to_string()))?;
    let (mut numbers, _) = rest.as_chunks();
    let mut arrays = Vec::new();
    for (name, length) in header.arrays {
        let data = numbers.split_off(..length).ok_or_else(short)?;
        arrays.push((name, data.iter().map(|&x| f64::from_le_bytes(x)).collect()));
    }
    let snapshot = Snapshot {
        time: header.time,
        steps: header.steps,
        arrays,
    };
    Ok((snapshot, header.progress))
}
