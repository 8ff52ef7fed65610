//! Each result against the cells of the meshes that a run has solved on.

use super::curve::Envelope;
use super::plot::{AxisScale, Plot};
use crate::output::records::{MeshSequence, SolvedMesh};

const MOST_PLOTS: usize = 12;

/// The least accurate result comes first. One that no mesh changes, such as a given flow rate, has no plot.
pub fn plots(meshes: &MeshSequence) -> Vec<Plot> {
    let Some(last) = meshes.all().rfind(|mesh| !mesh.bounds.is_empty()) else {
        return Vec::new();
    };
    let mut names = Vec::from_iter(&last.plotted);
    names.sort_by_key(|&name| last.worst.as_ref().is_none_or(|worst| worst.1 != *name));
    let plot = |name: &String| {
        let curve = |label: &str, side: f64| {
            let point = |mesh: &SolvedMesh| {
                let offset = if side == 0.0 {
                    0.0
                } else {
                    side * mesh.bounds.get(name)?
                };
                Some([
                    (mesh.cells as f64).log10(),
                    mesh.results.get(name)? + offset,
                ])
            };
            Envelope::through(label, meshes.all().filter_map(point).collect())
        };
        Plot {
            title: name.clone(),
            x_label: "log₁₀ of the cells".to_owned(),
            axis: AxisScale::Linear,
            curves: vec![
                curve("result", 0.0),
                curve("at most", 1.0),
                curve("at least", -1.0),
            ],
        }
    };
    names.into_iter().take(MOST_PLOTS).map(plot).collect()
}
