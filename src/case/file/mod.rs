//! The keys of a case file, as written. The JSON Schema is generated from these types, and their
//! comments are its descriptions. Validation fills in the defaults of the keys that apply.

mod mesh;
mod scalars;

pub use mesh::*;
pub use scalars::*;

use super::settings::{
    BoundaryRole, BoundaryType, ModelKind, Preconditioner, TimeMethod, Turbulence, ViscousTreatment,
};
use super::values::{Expression, MAX_ENTRIES, Named, Pair};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A flow problem for vsfv-gpu. Wherever a number is expected, a formula in quotes is accepted.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "vsfv-gpu case")]
pub struct CaseFile {
    /// Where an editor finds this schema. The solver ignores it.
    #[serde(rename = "$schema", skip_serializing)]
    _schema: Option<String>,
    /// The name of the case and of its results. Default: the file's name without its extension.
    pub name: Option<String>,
    /// Free text, shown in the report.
    pub description: Option<String>,
    /// Named numbers or formulas for use in any formula. They may use one another in any order.
    #[serde(default)]
    pub constants: Named<Expression>,
    /// Named tables of two columns. A formula calls one as name(t) or name(y), and it is interpolated linearly.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub tables: Named<Table>,
    /// The share, such as 0.01, within which the steady results are wanted. The run then finds its own mesh.
    pub accuracy: Option<Expression>,
    /// The domain and its triangles: one of rectangle, circle, polygon and file.
    pub mesh: Mesh,
    /// The equations and their parameters.
    #[serde(default)]
    pub physics: Physics,
    /// The fields at t = 0, as formulas in x and y.
    #[serde(default)]
    pub initial: Initial,
    /// Conditions by boundary name; `default` covers the boundaries that are not listed.
    #[serde(default)]
    pub boundaries: Named<Boundary>,
    /// The length of the run and of its steps.
    pub time: Time,
    /// The discretisation.
    #[serde(default)]
    pub scheme: Scheme,
    /// The linear solver.
    #[serde(default)]
    pub solver: LinearSolver,
    /// A known solution in x, y and t, against which errors are measured.
    #[serde(default)]
    pub exact: Exact,
    /// What to record.
    #[serde(default)]
    pub output: Output,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
pub enum Table {
    File(String),
    Rows(Vec<Pair>),
    Columns {
        /// A CSV file, relative to the case file.
        file: String,
        /// The argument's and the value's column, each by its heading or by its number from 1.
        columns: Option<Pair>,
    },
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Physics {
    /// The system of equations. Default incompressible.
    pub model: Option<ModelKind>,
    /// The density; for weakly_compressible, the reference density. Default 1.
    pub density: Option<Expression>,
    /// The dynamic viscosity. Default 0.
    pub viscosity: Option<Expression>,
    /// The speed of sound c0, with p = c0^2 rho. Required by weakly_compressible.
    pub sound_speed: Option<Expression>,
    /// The magnetic diffusivity, for mhd. Default 0.
    pub resistivity: Option<Expression>,
    /// The speed of shear waves. Required by gpr.
    pub shear_speed: Option<Expression>,
    /// A body force per unit mass [fx, fy], in x, y and t.
    pub force: Option<Pair>,
    /// The mean velocity [u, v], in t. A uniform force along the periodic directions holds it.
    pub mean_velocity: Option<Pair>,
    /// Adds a temperature, with Boussinesq buoyancy; for incompressible and mhd.
    pub heat: Option<Heat>,
    /// Passive scalars by name, such as a dye.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub scalars: Named<Scalar>,
    /// The turbulence model, for incompressible. Default laminar.
    pub turbulence: Option<Turbulence>,
    /// Makes x the axis of a body of revolution and y the radius; for incompressible. Default false.
    pub axisymmetric: Option<bool>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Initial {
    /// A results folder, on any mesh and relative to the case file. Its last fields replace the formulas here.
    pub from: Option<String>,
    /// The velocity [u, v]. Default: at rest.
    pub velocity: Option<Pair>,
    /// The density, for weakly_compressible. Excludes pressure. Default physics.density.
    pub density: Option<Expression>,
    /// The absolute pressure c0^2 rho, for weakly_compressible. Excludes density.
    pub pressure: Option<Expression>,
    /// A, with B = (dA/dy, -dA/dx), for mhd.
    pub magnetic_potential: Option<Expression>,
    /// The field [Bx, By], for mhd. It adds to that of magnetic_potential.
    pub magnetic_field: Option<Pair>,
    /// The distortion [[a11, a12], [a21, a22]], for gpr. Default: the identity.
    pub distortion: Option<[Pair; 2]>,
    /// The temperature. Default physics.heat.reference_temperature.
    pub temperature: Option<Expression>,
    /// The passive scalars by name. Default 0.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub scalars: Named<Expression>,
    /// The variable of the Spalart-Allmaras model. Default: 3 times the kinematic viscosity.
    pub nu_tilde: Option<Expression>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Boundary {
    /// The kind of condition.
    #[serde(rename = "type")]
    pub kind: BoundaryType,
    /// A condition in x and y. Boundary edges whose midpoint meets it take this name.
    #[serde(rename = "where")]
    pub selector: Option<Expression>,
    /// The velocity [u, v] of an inflow or a moving wall, in x, y and t.
    pub velocity: Option<Pair>,
    /// The static pressure of an inflow that gives no velocity, or of an outflow. Default there: 0, or c0^2 physics.density, plus the hydrostatic pressure.
    pub pressure: Option<Expression>,
    /// The field [Bx, By], for mhd. An inflow needs it; a wall without it conducts perfectly.
    pub magnetic_field: Option<Pair>,
    /// The temperature. An inflow needs it; at an outflow it is that of any backflow. A wall is insulated by default.
    pub temperature: Option<Expression>,
    /// The heat flux through a wall into the fluid, in x, y and t.
    pub heat_flux: Option<Expression>,
    /// A wall that passes heat in proportion to a difference of temperature.
    pub heat_transfer: Option<HeatTransfer>,
    /// The passive scalars by name. Default 0 at an inflow; at an outflow they are those of any backflow. A wall passes none by default.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub scalars: Named<Expression>,
    /// The variable of the Spalart-Allmaras model in what enters. Default: 3 times the kinematic viscosity.
    pub nu_tilde: Option<Expression>,
}

impl Boundary {
    pub fn role(&self) -> BoundaryRole {
        self.kind.role(self.velocity.is_some())
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Time {
    /// The time at which the run ends. Needed unless steady is true.
    pub end: Option<Expression>,
    /// Solves for the steady state: directly in incompressible flow, else by marching. Default false.
    pub steady: Option<bool>,
    /// Whether convection is explicit or implicit. Default auto, which takes the cheaper way.
    pub method: Option<TimeMethod>,
    /// The Courant number that sets the step. Default 0.9; above 1 explicit steps may blow up.
    pub cfl: Option<Expression>,
    /// An upper bound on the step.
    pub max_step: Option<Expression>,
    /// A fixed step. Excludes cfl and max_step.
    pub step: Option<Expression>,
    /// Stops the run once the relative change of the fields per flow time is below this. Default with steady: 1e-4, or a hundredth of accuracy.
    pub steady_tolerance: Option<Expression>,
    /// The most iterations or steps of a steady run. Default 5000 iterations, or 1e7 steps.
    pub max_iterations: Option<Expression>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Scheme {
    /// The order of accuracy, 1 or 2. Default 2.
    pub order: Option<Expression>,
    /// How the viscous term is stepped. Default auto, which takes the cheaper way.
    pub viscosity: Option<ViscousTreatment>,
    /// Limits slopes at shocks, at order 2. Default: true for weakly_compressible, else false.
    pub limiter: Option<bool>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LinearSolver {
    /// The preconditioner of the pressure solve. The default, auto, is a Cholesky factor where that is faster, and else multigrid.
    pub preconditioner: Option<Preconditioner>,
    /// The divergence left by the pressure solve, relative to speed / cell size. Default: round-off.
    pub tolerance: Option<Expression>,
    /// The iterations after which a solve fails. Default: chosen from the size of the mesh.
    pub max_iterations: Option<Expression>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Exact {
    /// The velocity [u, v].
    pub velocity: Option<Pair>,
    /// The pressure.
    pub pressure: Option<Expression>,
    /// The density, for weakly_compressible.
    pub density: Option<Expression>,
    /// The field [Bx, By], for mhd.
    pub magnetic_field: Option<Pair>,
    /// The temperature.
    pub temperature: Option<Expression>,
    /// The passive scalars by name.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub scalars: Named<Expression>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Output {
    /// The time between frames. Default: only the first and the last.
    pub every: Option<Expression>,
    /// Whether frames are written. Default true.
    pub fields: Option<bool>,
    /// Whether pictures are drawn. Default true.
    pub pictures: Option<bool>,
    /// The simulated time between checkpoints.
    pub checkpoint_every: Option<Expression>,
    /// Named points [x, y] at which the fields are recorded.
    #[serde(default)]
    pub probes: Named<Pair>,
    /// Named straight lines along which the fields are sampled.
    #[serde(default)]
    pub lines: Named<Line>,
    /// The boundaries, by name, on which the force is recorded.
    #[serde(default)]
    pub forces: Named<Force>,
    /// The boundaries, by name, along which pressure, shear and y+ are written.
    #[schemars(length(max = MAX_ENTRIES))]
    pub surfaces: Option<Vec<String>>,
    /// The time from which fields, forces and probes are averaged.
    pub average_from: Option<Expression>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Line {
    /// The first point [x, y].
    pub from: Pair,
    /// The last point [x, y].
    pub to: Pair,
    /// The number of evenly spaced samples. Default 101.
    pub points: Option<Expression>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Force {
    /// The reference speed of the drag and lift coefficients. Needs length.
    pub velocity: Option<Expression>,
    /// The reference length of the drag and lift coefficients. Needs velocity.
    pub length: Option<Expression>,
    /// The stream's direction in degrees from x, along which the drag is taken. Default: that of the inflow if it has one, else 0.
    pub angle: Option<Expression>,
    /// The point [x, y] that the moment is taken about. Default [0, 0].
    pub center: Option<Pair>,
    /// The reference pressure of cp. Default: that of the outflow.
    pub pressure: Option<Expression>,
}
