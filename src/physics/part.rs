//! What a part of the physics shows to the rest of the program: its state and its results.

use super::flow::Flow;
use super::pressure::Pressure;
use crate::Result;
use crate::backend::{Backend, Buffer, BufferRange, Element, ReadBack, Real};
use crate::formula::Formula;
use crate::fv::{SampledField, Workspace};
use crate::mesh::Mesh;
use crate::parallel::Distribution;
use std::sync::Arc;

/// A projection that removes more than this share of an initial field is worth a notice.
const NOTABLE: f64 = 0.05;

/// Named numbers, in a fixed order.
pub type Record = Vec<(&'static str, f64)>;

/// Where a field's values lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// One value for each of [`Simulation::triangles`](crate::Simulation::triangles).
    Cells,
    /// One value for each of [`Simulation::points`](crate::Simulation::points).
    Points,
}

impl Location {
    /// The cells or the nodes.
    pub(crate) fn items(self, mesh: &Mesh) -> &Arc<Distribution> {
        match self {
            Self::Cells => &mesh.cell_distribution,
            Self::Points => &mesh.node_distribution,
        }
    }
}

/// One field at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// `velocity`, `pressure`, `vorticity`, `div_u`, and by model `density`, `magnetic_field`,
    /// `current`, `div_b`, `distortion`, `det_a`, `curl_a`; `temperature`, each scalar by its name,
    /// `eddy_viscosity` and `nu_tilde` where the case has them; with `output.average_from` also
    /// `mean_velocity`, `mean_pressure` and so on.
    pub name: &'static str,
    /// Where the values lie.
    pub location: Location,
    /// Numbers per value: 1, 2 for a vector, 4 for a tensor by rows.
    pub components: usize,
    /// The components of each value in turn.
    pub values: Vec<f64>,
}

impl Field {
    pub(crate) fn new(
        name: &'static str,
        location: Location,
        components: usize,
        values: impl Iterator<Item = f64>,
    ) -> Self {
        Self {
            name,
            location,
            components,
            values: values.collect(),
        }
    }

    pub(crate) fn read<R: Real, T: Element>(
        backend: &Backend,
        name: &'static str,
        location: Location,
        buffer: &Buffer<T>,
        unit: f64,
    ) -> Result<Self> {
        let values = backend.read(&buffer.cast::<R>())?;
        Ok(Self::new(
            name,
            location,
            T::WIDTH,
            values.into_iter().map(|value| value.wide() * unit),
        ))
    }
}

/// A field that the case gives an exact solution for, under `exact.NAME`.
pub struct ExactField<'a> {
    /// The name of its [`Field`].
    pub name: &'static str,
    /// Within `exact`.
    pub key: String,
    /// A vector on the cells, or a scalar on the nodes.
    pub formulas: &'a [Formula],
    /// The name of each component's error.
    pub columns: &'a [&'static str],
}

impl<'a> ExactField<'a> {
    pub fn scalar(
        name: &'static str,
        formula: &'a Option<Formula>,
        columns: &'a [&'static str; 1],
    ) -> Option<Self> {
        Some(Self {
            name,
            key: name.to_owned(),
            formulas: std::slice::from_ref(formula.as_ref()?),
            columns,
        })
    }

    pub fn vector(
        name: &'static str,
        formulas: &'a Option<[Formula; 2]>,
        columns: &'a [&'static str; 2],
    ) -> Option<Self> {
        Some(Self {
            name,
            key: name.to_owned(),
            formulas: formulas.as_ref()?,
            columns,
        })
    }
}

/// Why a run cannot go on.
#[derive(Clone)]
pub struct Fault {
    pub cause: String,
    /// Whether the cause says where it happened.
    pub has_place: bool,
}

impl Fault {
    /// One whose place is not known.
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            has_place: false,
        }
    }
}

/// What a part makes of its monitors. All but `columns` and `heat_inflows` are in the solver's units.
#[derive(Default)]
pub struct Measurements {
    /// Its columns of `history.csv`.
    pub columns: Record,
    /// The integrals of its field's square and of the square of its last change, as speeds.
    pub squared_size: f64,
    pub squared_change: f64,
    /// The mass beyond that of the mean density.
    pub extra_mass: f64,
    /// The integral of (c ρ')², ρ' being the density's departure from its mean; and the same of its last change.
    pub compression: f64,
    pub compression_change: f64,
    /// What it adds to the inverse step of every method.
    pub wave_rate: f64,
    /// √(a / h), for an acceleration a that it causes.
    pub acceleration_rate: f64,
    /// The largest acceleration by buoyancy, and the rate at which that couples the flow to the temperature.
    pub buoyancy: f64,
    pub buoyancy_rate: f64,
    /// The heat that is conducted in through each boundary edge, in the case's units; empty without heat.
    pub heat_inflows: Vec<f64>,
    /// What has gone wrong with its field, if anything has.
    pub fault: Option<Fault>,
}

impl Measurements {
    pub fn merge(&mut self, other: Self) {
        self.columns.extend(other.columns);
        self.squared_size += other.squared_size;
        self.squared_change += other.squared_change;
        self.extra_mass += other.extra_mass;
        self.compression += other.compression;
        self.compression_change += other.compression_change;
        self.wave_rate += other.wave_rate;
        self.acceleration_rate = self.acceleration_rate.max(other.acceleration_rate);
        self.buoyancy += other.buoyancy;
        self.buoyancy_rate += other.buoyancy_rate;
        self.heat_inflows.extend(other.heat_inflows);
        self.fault = self.fault.take().or(other.fault);
    }
}

/// What a part may use while it sets its initial fields.
pub struct Setup<'a, R: Real> {
    pub flow: &'a mut Flow<R>,
    pub pressure: &'a mut Pressure<R>,
    pub workspace: &'a mut Workspace<R>,
    /// What the user should know about the initial fields.
    pub notices: &'a mut Vec<String>,
}

impl<R: Real> Setup<'_, R> {
    /// Tells the user if putting a field onto its constraint has `removed` much of it.
    pub fn note_projection(&mut self, field: &str, constraint: &str, removed: f64) {
        if removed > NOTABLE {
            let percent = 100.0 * removed;
            self.notices.push(format!("the initial {field} was projected to remove its {constraint}, which changed it by {percent:.0}%"));
        }
    }
}

/// Puts a part on the device, with the initial fields that were sampled when it was declared.
pub type Builder<R, T> = Box<dyn FnOnce(&mut Setup<R>) -> Result<Box<T>>>;

/// The results of a part. Each method gives nothing unless the part has such results.
pub trait Observable<R: Real>: Send + Sync {
    /// Fills its monitors, and tells what to read back for [`Self::report`]. If it has waves, it
    /// adds their Σ l s / 2|ω_c| to each cell's `wave_rate`.
    fn measure(&mut self, _flow: &Flow<R>, _wave_rate: &mut Buffer<R>) -> Vec<BufferRange<R>> {
        Vec::new()
    }

    /// Called once for each step that stands, so a part may also adapt to what it finds.
    fn report(&mut self, _flow: &Flow<R>, _read_back: &ReadBack<R>) -> Result<Measurements> {
        Ok(Measurements::default())
    }

    /// What probes and lines show of it.
    fn probed(&self, _flow: &Flow<R>) -> Vec<SampledField<R>> {
        Vec::new()
    }

    /// Its fields for output, with a value for each node in those that lie at points.
    fn fields(&self, _flow: &Flow<R>) -> Result<Vec<Field>> {
        Ok(Vec::new())
    }

    fn exact<'a>(&self, _flow: &'a Flow<R>) -> Vec<ExactField<'a>> {
        Vec::new()
    }
}
