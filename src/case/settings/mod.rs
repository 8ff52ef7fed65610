//! The sections of a validated case, with defaults filled in.

mod boundary;
mod mesh;
mod scalars;

pub use boundary::*;
pub use mesh::*;
pub use scalars::*;

use crate::formula::Formula;
use glam::DVec2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::f64::consts::FRAC_PI_4;
use std::path::PathBuf;
use std::sync::Arc;

pub type VectorFormula = [Formula; 2];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ModelKind {
    Incompressible,
    WeaklyCompressible,
    Mhd,
    Gpr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Turbulence {
    Laminar,
    SpalartAllmaras,
}

/// Parameters that the model does not use are zero.
#[derive(Debug, Clone)]
pub struct Physics {
    pub model: ModelKind,
    pub density: f64,
    /// Dynamic viscosity.
    pub viscosity: f64,
    pub sound_speed: f64,
    pub resistivity: f64,
    pub shear_speed: f64,
    /// Per unit mass.
    pub force: Option<VectorFormula>,
    /// In t.
    pub mean_velocity: Option<VectorFormula>,
    pub turbulence: Turbulence,
    /// Whether x is an axis and y the radius.
    pub is_axisymmetric: bool,
}

impl Physics {
    pub fn is_turbulent(&self) -> bool {
        self.turbulence != Turbulence::Laminar
    }
}

/// Initial fields that come as values, from an earlier run or from a program, and replace the formulas.
#[derive(Debug, Default, PartialEq)]
pub struct GivenFields {
    /// Where the clock starts, which is not at zero only if a simulation has been given new fields.
    pub time: f64,
    pub steps: u64,
    /// By name, the components of each cell's or node's value in turn, in the case's units.
    pub fields: Vec<(&'static str, Vec<f64>)>,
}

impl GivenFields {
    pub fn get(&self, name: &str) -> Option<&[f64]> {
        let found = self.fields.iter().find(|&&(known, _)| known == name);
        found.map(|(_, values)| &values[..])
    }

    /// A field with two components.
    pub fn vectors(&self, name: &str) -> Option<&[DVec2]> {
        self.get(name).map(bytemuck::cast_slice)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Initial {
    /// A results folder to start from.
    pub from: Option<PathBuf>,
    /// Its fields on this case's mesh, once that is built.
    pub given: Arc<GivenFields>,
    pub velocity: Option<VectorFormula>,
    pub density: Option<Formula>,
    pub pressure: Option<Formula>,
    pub magnetic_potential: Option<Formula>,
    pub magnetic_field: Option<VectorFormula>,
    /// The rows of A.
    pub distortion: Option<[VectorFormula; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum TimeMethod {
    Auto,
    Explicit,
    Implicit,
}

/// How a run with `time.steady` reaches its steady state.
#[derive(Debug, Clone, Copy)]
pub struct Steady {
    /// By the steady solver, rather than by marching.
    pub is_direct: bool,
    pub max_iterations: u64,
}

#[derive(Debug, Clone)]
pub struct Time {
    /// Infinite if a steady run gives none.
    pub end: f64,
    pub steady: Option<Steady>,
    pub method: TimeMethod,
    /// Whether the model and `method` allow implicit steps.
    pub may_be_implicit: bool,
    pub cfl: f64,
    /// The CFL number that bounds implicit steps, if one does.
    pub implicit_cfl: Option<f64>,
    pub max_step: Option<f64>,
    pub step: Option<f64>,
    pub steady_tolerance: Option<f64>,
    /// When the formulas of t are least and greatest. Set-up finds these, since it takes the mesh.
    pub peak_times: Vec<f64>,
}

impl Time {
    /// Whether the run iterates, and has no time.
    pub fn is_direct_steady(&self) -> bool {
        self.steady.is_some_and(|steady| steady.is_direct)
    }

    /// Whether a run may take steps that are not implicit in every term.
    pub fn takes_explicit_steps(&self) -> bool {
        !self.is_direct_steady() && self.method != TimeMethod::Implicit
    }

    /// The last time at which formulas are evaluated. Those of a run without an end are constant.
    pub fn horizon(&self) -> f64 {
        if self.end.is_finite() { self.end } else { 0.0 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    First,
    Second,
}

impl Order {
    pub fn as_number(self) -> f64 {
        match self {
            Self::First => 1.0,
            Self::Second => 2.0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ViscousTreatment {
    Auto,
    Explicit,
    Implicit,
}

#[derive(Debug, Clone)]
pub struct Scheme {
    pub order: Order,
    pub viscosity: ViscousTreatment,
    pub limiter: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Preconditioner {
    Auto,
    Multigrid,
    Jacobi,
}

#[derive(Debug, Clone)]
pub struct LinearSolver {
    pub preconditioner: Preconditioner,
    /// `None` is the round-off of the precision in use.
    pub tolerance: Option<f64>,
    /// `None` lets the solver choose from the mesh size.
    pub max_iterations: Option<u32>,
}

#[derive(Debug, Clone)]
pub struct Exact {
    pub velocity: Option<VectorFormula>,
    pub pressure: Option<Formula>,
    pub density: Option<Formula>,
    pub magnetic_field: Option<VectorFormula>,
}

#[derive(Debug, Clone)]
pub struct Output {
    pub every: Option<f64>,
    pub fields: bool,
    pub pictures: bool,
    pub checkpoint_every: Option<f64>,
    pub probes: Vec<Probe>,
    pub lines: Vec<Line>,
    pub forces: Vec<Force>,
    pub surfaces: Vec<String>,
    pub average_from: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Probe {
    pub name: String,
    pub at: DVec2,
}

#[derive(Debug, Clone)]
pub struct Line {
    pub name: String,
    pub from: DVec2,
    pub to: DVec2,
    pub points: usize,
}

impl Line {
    pub fn positions(&self) -> impl Iterator<Item = DVec2> {
        (0..self.points).map(|i| {
            self.from
                .lerp(self.to, i as f64 / (self.points - 1).max(1) as f64)
        })
    }
}

#[derive(Debug, Clone)]
pub struct Force {
    /// The name of the boundary.
    pub name: String,
    /// Speed and length that turn the force into coefficients.
    pub reference: Option<(f64, f64)>,
    /// The stream's direction, in degrees.
    pub angle: Option<f64>,
    pub center: DVec2,
    /// The pressure from which cp is measured.
    pub pressure: Option<f64>,
}

impl Force {
    /// ½ ρ U², if it has a reference.
    pub fn dynamic_pressure(&self, density: f64) -> Option<f64> {
        self.reference
            .map(|(speed, _)| 0.5 * density * speed * speed)
    }

    /// The force and the length that its coefficients are shares of. About an axis the reference length is a diameter.
    pub fn coefficient_scales(&self, density: f64, is_axisymmetric: bool) -> Option<(f64, f64)> {
        let (_, length) = self.reference?;
        let area = if is_axisymmetric {
            FRAC_PI_4 * length * length
        } else {
            length
        };
        Some((self.dynamic_pressure(density)? * area, length))
    }
}
