//! A case in motion: the solver on its device, the clock, and what can be read from them.

use crate::mesh::Mesh;
use crate::{Case, Result};
use std::sync::Arc;

/// Where to compute.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// A hardware GPU if there is one, else the CPU back end.
    #[default]
    Auto,
    /// The best adapter, even a software one.
    Gpu,
    /// The CPU back end, on rayon's current thread pool.
    Cpu,
    /// The adapter with this index in `vsfv-gpu devices`.
    Adapter(usize),
}

/// The floating-point type of the fields.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// f64 where the device has it, else f32.
    #[default]
    Auto,
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

/// How to run a case.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where to compute.
    pub device: Device,
    /// In which precision.
    pub precision: Precision,
}

/// Where a field's values lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// One value for each of [`Simulation::triangles`].
    Cells,
    /// One value for each of [`Simulation::points`].
    Points,
}

/// One field at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// `velocity`, `pressure`, `vorticity`, `div_u`, and by model `density`, `magnetic_field`,
    /// `current`, `div_b`, `distortion`, `det_a`, `curl_a`.
    pub name: &'static str,
    /// Where the values lie.
    pub location: Location,
    /// Numbers per value: 1, 2 for a vector, 4 for a tensor by rows.
    pub components: usize,
    /// The components of each value in turn.
    pub values: Vec<f64>,
}

/// Named numbers, in a fixed order.
pub type Record = Vec<(&'static str, f64)>;

/// The device that a simulation runs on.
#[derive(Debug, Clone)]
pub struct DeviceInfo {
    /// `gpu` or `cpu`.
    pub kind: &'static str,
    pub name: String,
    /// `f32` or `f64`.
    pub precision: &'static str,
}

/// One line of `vsfv-gpu devices`.
#[derive(Debug, Clone)]
pub struct AdapterInfo {
    pub name: String,
    /// Vulkan, Metal or DX12.
    pub api: String,
    pub hardware: bool,
    pub has_f64: bool,
    pub max_binding_bytes: u64,
}

/// The adapters of this machine, best first.
pub fn adapters() -> Vec<AdapterInfo> {
    todo!()
}

/// All that a run needs to go on, as named arrays that do not depend on the device.
#[derive(Debug, Clone, PartialEq)]
pub struct Snapshot {
    pub time: f64,
    pub steps: u64,
    pub arrays: Vec<(String, Vec<f64>)>,
}

/// Checks the case against its mesh without a device, and gives the bytes it needs in f32 and f64.
pub fn check(_case: &Case, _mesh: &Mesh) -> Result<[u64; 2]> {
    todo!()
}

/// A case on a device, ready to step.
pub struct Simulation {}

impl Simulation {
    /// Builds the mesh and the initial state.
    pub fn new(_case: &Case, _options: Options) -> Result<Self> {
        todo!()
    }
    /// Takes one step towards the time `until`, which repeated calls meet exactly, with no sliver of a step.
    /// After an error, `fields` and `snapshot` are not to be trusted.
    pub fn step(&mut self, _until: f64) -> Result<()> {
        todo!()
    }
    /// The time of the current state.
    pub fn time(&self) -> f64 {
        todo!()
    }
    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        todo!()
    }
    /// The current row of `history.csv`, from `step`, `time`, `dt` on.
    pub fn diagnostics(&self) -> &[(&'static str, f64)] {
        todo!()
    }
    /// Reads the fields from the device.
    pub fn fields(&mut self) -> Result<Vec<Field>> {
        todo!()
    }
    /// The positions of the mesh's points.
    pub fn points(&self) -> Vec<[f64; 2]> {
        todo!()
    }
    /// The three points of each cell, counter-clockwise.
    pub fn triangles(&self) -> &[[u32; 3]] {
        todo!()
    }

    pub(crate) fn mesh(&self) -> &Arc<Mesh> {
        todo!()
    }
    pub(crate) fn device(&self) -> &DeviceInfo {
        todo!()
    }
    /// Notices not yet shown, the mesh's among them.
    pub(crate) fn take_notices(&mut self) -> Vec<String> {
        todo!()
    }
    /// Whether the last step met `time.steady_tolerance`.
    pub(crate) fn is_steady(&self) -> bool {
        todo!()
    }
    /// For each probe of the case: `u`, `v`, `p` and the model's values. Costs no read-back.
    pub(crate) fn probes(&self) -> Vec<Record> {
        todo!()
    }
    /// For each force of the case: `fx`, `fy`, `fx_pressure`, `fy_pressure`, `fx_viscous`,
    /// `fy_viscous`, and `cd`, `cl` if it has a reference. Costs no read-back.
    pub(crate) fn forces(&self) -> Vec<Record> {
        todo!()
    }
    /// For each line of the case, for each of its points inside the domain: `s`, `x`, `y`, then as a probe.
    pub(crate) fn lines(&mut self) -> Result<Vec<Vec<Record>>> {
        todo!()
    }
    /// L2 errors against the case's exact fields: `u`, `v`, `p`, `density`, `bx`, `by`, as given.
    pub(crate) fn errors(&mut self) -> Result<Record> {
        todo!()
    }
    pub(crate) fn snapshot(&mut self) -> Result<Snapshot> {
        todo!()
    }
    /// Goes on from a snapshot; one that lacks an array of this model is an input error.
    pub(crate) fn restore(&mut self, _snapshot: &Snapshot) -> Result<()> {
        todo!()
    }
}
