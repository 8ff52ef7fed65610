//! A case once it has been read and checked.

use super::settings::{
    Boundary, Exact, Initial, LinearSolver, MeshSpec, Output, Physics, Scalar, Scheme, Time,
};
use super::source::{CaseText, Origin};
use crate::formula::Formula;
use crate::formula::Tables;
use crate::{Error, Result};
use std::sync::Arc;

/// A validated case: what to solve, on which domain, and what to record.
#[derive(Debug, Clone)]
pub struct Case {
    pub(crate) name: String,
    pub(crate) description: Option<String>,
    /// The share within which the steady results are wanted, on a mesh that the run finds.
    pub(crate) accuracy: Option<f64>,
    pub(crate) mesh: MeshSpec,
    pub(crate) physics: Physics,
    pub(crate) initial: Initial,
    /// In file order; `default` is one of them.
    pub(crate) boundaries: Vec<Boundary>,
    /// In the order of `ScalarKind`.
    pub(crate) scalars: Vec<Scalar>,
    pub(crate) time: Time,
    pub(crate) scheme: Scheme,
    pub(crate) solver: LinearSolver,
    pub(crate) exact: Exact,
    pub(crate) output: Output,
    pub(crate) tables: Tables,
    pub(super) source: Arc<CaseText>,
    pub(super) resolved: serde_json::Value,
}

impl Case {
    /// An input error that points at `key` (such as `mesh.holes.0.circle`) with its file and line.
    pub(crate) fn error(&self, key: &str, cause: impl std::fmt::Display) -> Error {
        self.source.error(key, cause)
    }

    /// Refuses `accuracy` for a `user` of the case that keeps to one mesh.
    pub(crate) fn refuse_accuracy(&self, user: &str) -> Result<()> {
        let cause = format!(
            "{user} keeps to the case's own mesh, and only a run or a sweep finds one; give mesh.size in its place"
        );
        self.accuracy
            .map_or(Ok(()), |_| Err(self.error("accuracy", cause)))
    }

    /// Every formula that may depend on t, with its key, and the boundary that has it if it is not for the cells.
    pub(crate) fn forcing_formulas(&self) -> Vec<(String, &Formula, Option<usize>)> {
        let physics = &self.physics;
        let mut all = Vec::new();
        for (key, vector) in [
            ("force", &physics.force),
            ("mean_velocity", &physics.mean_velocity),
        ] {
            all.extend(
                (vector.iter().flatten()).map(|part| (format!("physics.{key}"), part, None)),
            );
        }
        for scalar in &self.scalars {
            all.extend((scalar.source.iter()).map(|source| (scalar.source_key(), source, None)));
        }
        for (index, boundary) in self.boundaries.iter().enumerate() {
            let of_scalars =
                (self.scalars.iter()).flat_map(|scalar| scalar.boundary_formulas(index));
            let of_flow = boundary
                .formulas()
                .map(|(key, part)| (key.to_owned(), part));
            for (key, formula) in of_flow.chain(of_scalars) {
                all.push((
                    format!("boundaries.{}.{key}", boundary.name),
                    formula,
                    Some(index),
                ));
            }
        }
        all
    }

    /// Whether fluid can pass through the domain.
    pub(crate) fn has_stream(&self) -> bool {
        self.mesh.periodic.contains(&true)
            || self.boundaries.iter().any(|boundary| boundary.is_open())
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.source.origin
    }

    /// The case with overrides applied and defaults filled in; it runs again as it is.
    pub(crate) fn resolved(&self) -> serde_json::Value {
        self.resolved.clone()
    }
}
