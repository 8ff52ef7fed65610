//! The bytes of a checkpoint.

use super::snapshot::Snapshot;
use crate::mesh::{Mesh, MeshNotes, SavedMesh};
use bytemuck::{Pod, cast_slice};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use std::path::Path;

/// Its name in a results folder.
pub const CHECKPOINT: &str = "checkpoint.bin";
const MAGIC: &[u8; 8] = b"VSFVCKPT";
/// The one that is written. Format 1 is the same without the mesh.
const FORMAT: u32 = 2;

/// What a file holds. `P` has the keys of its header that concern the run, and not its state or its mesh.
pub struct Checkpoint<P> {
    pub snapshot: Snapshot,
    /// `None` in format 1.
    pub mesh: Option<SavedMesh>,
    pub progress: P,
}

#[derive(Serialize, Deserialize)]
struct Header<P> {
    time: f64,
    steps: u64,
    /// The name and length of each array.
    arrays: Vec<(String, usize)>,
    mesh: Option<MeshHeader>,
    #[serde(flatten)]
    progress: P,
}

#[derive(Serialize, Deserialize)]
struct MeshHeader {
    /// How many follow the arrays.
    points: usize,
    triangles: usize,
    periodic_sides: Vec<[u32; 2]>,
    notes: MeshNotes,
}

/// Writes a checkpoint; see [`Checkpoint`].
pub fn encode(
    file: &mut (impl Write + ?Sized),
    snapshot: &Snapshot,
    mesh: &Mesh,
    progress: impl Serialize,
) -> io::Result<()> {
    const { assert!(cfg!(target_endian = "little")) };
    let arrays = snapshot.arrays.iter();
    let header = serde_json::to_vec(&Header {
        time: snapshot.time,
        steps: snapshot.steps,
        arrays: arrays
            .clone()
            .map(|(name, data)| (name.clone(), data.len()))
            .collect(),
        mesh: Some(MeshHeader {
            points: mesh.points.len(),
            triangles: mesh.cell_count(),
            periodic_sides: mesh.periodic_sides(),
            notes: mesh.notes.clone(),
        }),
        progress,
    })?;
    let format = FORMAT.to_le_bytes();
    let length = (header.len() as u64).to_le_bytes();
    let mut parts = vec![&MAGIC[..], &format, &length, &header];
    parts.extend(arrays.map(|(_, data)| cast_slice(data)));
    parts.extend([cast_slice(&mesh.points), cast_slice(&mesh.triangles)]);
    let mut hash = crc32fast::Hasher::new();
    for part in parts {
        hash.update(part);
        file.write_all(part)?;
    }
    file.write_all(&hash.finalize().to_le_bytes())
}

fn damaged(how: &str) -> String {
    format!("the checkpoint is damaged ({how})")
}

fn cut_short() -> String {
    damaged("it is cut short")
}

/// Takes so many values from the front of `bytes`.
fn take<T: Pod>(bytes: &mut &[u8], count: usize) -> Result<Vec<T>, String> {
    let length = count.checked_mul(size_of::<T>());
    let taken = length
        .and_then(|length| bytes.split_off(..length))
        .ok_or_else(cut_short)?;
    let values = taken.chunks_exact(size_of::<T>());
    Ok(values.map(bytemuck::pod_read_unaligned).collect())
}

impl<P: DeserializeOwned> Checkpoint<P> {
    /// The error says why it cannot be had.
    pub fn read(path: &Path) -> Result<Self, String> {
        let bytes = std::fs::read(path).map_err(|cause| cause.to_string())?;
        let (body, checksum) = bytes.split_last_chunk().ok_or_else(cut_short)?;
        let rest = body.strip_prefix(MAGIC);
        let rest = &mut rest.ok_or_else(|| damaged("it does not begin as one does"))?;
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(damaged("its checksum is wrong"));
        }
        let format = take::<u32>(rest, 1)?[0];
        if !(1..=FORMAT).contains(&format) {
            return Err(format!(
                "the checkpoint has format {format}, and this version reads format 1 to format {FORMAT}"
            ));
        }
        let length = usize::try_from(take::<u64>(rest, 1)?[0]).map_err(|_| cut_short())?;
        let header: Header<P> = serde_json::from_slice(&take::<u8>(rest, length)?)
            .map_err(|cause| damaged(&cause.to_string()))?;

        let mut snapshot = Snapshot {
            time: header.time,
            steps: header.steps,
            arrays: Vec::new(),
        };
        for (name, length) in header.arrays {
            snapshot.put(&name, take(rest, length)?);
        }
        let read_mesh = |header: MeshHeader| {
            let points = take(rest, header.points)?;
            let triangles = take(rest, header.triangles)?;
            SavedMesh::new(points, triangles, &header.periodic_sides, header.notes).map_err(damaged)
        };
        Ok(Self {
            snapshot,
            mesh: header.mesh.map(read_mesh).transpose()?,
            progress: header.progress,
        })
    }
}
