//! The bytes of a checkpoint. `docs/checkpoint.md` describes their format.

use crate::mesh::{Bounds, Mesh};
use crate::solver::Snapshot;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use std::path::Path;

/// Its name in a results folder.
pub const CHECKPOINT: &str = "checkpoint.bin";
const MAGIC: &[u8; 8] = b"VSFVCKPT";
const FORMAT: u32 = 1;

/// Positions count to about a millionth of the domain, so that another machine's last bits do not.
/// The number is prime, so that round coordinates seldom fall on a tie.
const FINGERPRINT_STEPS: f64 = 1_000_003.0;

/// The problem that a checkpoint belongs to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub model: String,
    pub cells: usize,
    pub fingerprint: u32,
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

    pub fn is_of(&self, mesh: &Mesh) -> bool {
        Self::new(&self.model, mesh) == *self
    }
}

#[derive(Serialize, Deserialize)]
struct Header<P> {
    time: f64,
    steps: u64,
    /// The name and length of each array.
    arrays: Vec<(String, usize)>,
    #[serde(flatten)]
    progress: P,
}

/// `progress` holds the header's other keys.
pub fn encode(
    file: &mut (impl Write + ?Sized),
    snapshot: &Snapshot,
    progress: impl Serialize,
) -> io::Result<()> {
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
}

/// The state and the header's other keys, or why they cannot be had.
pub fn read<P: DeserializeOwned>(path: &Path) -> Result<(Snapshot, P), String> {
    let bytes = std::fs::read(path).map_err(|cause| cause.to_string())?;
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
    let header: Header<P> = serde_json::from_slice(header).map_err(|e| damaged(&e.to_string()))?;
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
