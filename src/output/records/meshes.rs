//! What a run that finds its own mesh keeps of the meshes that it has solved on.

use crate::case::GivenFields;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Numbers by the names of results, such as `wing.cd`.
pub type ByResult = BTreeMap<String, f64>;

/// A checkpoint holds it under these names.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SolvedMesh {
    pub cells: usize,
    pub steps: u64,
    /// See `mesh::Level`.
    pub refinement: f64,
    /// If it has not become steady, all that follows is empty.
    pub is_steady: bool,
    pub results: ByResult,
    /// Since the last steady mesh. That of a field is the root mean square of its difference.
    pub changes: ByResult,
    /// On the error from the mesh.
    pub bounds: ByResult,
    /// The largest bound as a share of its result, and the name of that result.
    pub worst: Option<(f64, String)>,
    /// The results that are judged, and that the mesh has changed.
    #[serde(skip)]
    pub plotted: Vec<String>,
    /// Those that would change without end on finer meshes.
    #[serde(skip)]
    pub without_limit: Vec<String>,
}

#[derive(Default)]
pub struct MeshSequence {
    /// Those before the present one, and the present one once it has been judged.
    pub earlier: Vec<SolvedMesh>,
    pub present: Option<SolvedMesh>,
    /// The last mesh's fields on the present one, if they are needed.
    pub earlier_fields: Arc<GivenFields>,
    /// The bounds of the present one, in the shape of the summary.
    pub uncertainty: Value,
}

impl MeshSequence {
    pub fn all(&self) -> impl DoubleEndedIterator<Item = &SolvedMesh> + Clone {
        self.earlier.iter().chain(&self.present)
    }

    /// `accuracy` in the summary.
    pub fn accuracy(&self, asked: f64) -> Value {
        let mut accuracy = json!({"asked": asked});
        if let Some(SolvedMesh {
            worst: Some((share, name)),
            without_limit,
            ..
        }) = &self.present
        {
            accuracy["reached"] = json!(share);
            accuracy["limited_by"] = json!(name);
            accuracy["without_limit"] = json!(without_limit);
        }
        accuracy
    }

    /// `meshes` in the summary.
    pub fn to_json(&self) -> Option<Value> {
        let entry = |mesh: &SolvedMesh| {
            let mut entry = Map::from_iter([
                ("cells".to_owned(), json!(mesh.cells)),
                ("steps".to_owned(), json!(mesh.steps)),
            ]);
            entry.extend(
                mesh.worst
                    .as_ref()
                    .map(|worst| ("accuracy".to_owned(), json!(worst.0))),
            );
            entry.extend(
                mesh.is_steady
                    .then(|| ("results".to_owned(), json!(mesh.results))),
            );
            entry.extend(
                (!mesh.bounds.is_empty()).then(|| ("bounds".to_owned(), json!(mesh.bounds))),
            );
            entry
        };
        self.all().next().map(|_| self.all().map(entry).collect())
    }
}
