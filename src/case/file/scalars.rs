//! The keys of heat, passive scalars and turbulence, as written.

use crate::case::values::Expression;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Heat {
    /// The thermal conductivity.
    pub conductivity: Expression,
    /// The heat capacity per unit mass. Default 1.
    pub specific_heat: Option<Expression>,
    /// The coefficient of thermal expansion. The body force is force * (1 - expansion * (T - reference_temperature)). Default 0.
    pub expansion: Option<Expression>,
    /// The temperature at which the fluid has physics.density. Default 0.
    pub reference_temperature: Option<Expression>,
    /// The heat released in unit volume and time, in x, y and t.
    pub source: Option<Expression>,
    /// The eddy viscosity over the eddy diffusivity of heat, with physics.turbulence. Default 0.85.
    pub turbulent_prandtl: Option<Expression>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Scalar {
    /// The diffusivity, an area per unit time. Default 0.
    pub diffusivity: Option<Expression>,
    /// What the scalar gains in unit time, in x, y and t.
    pub source: Option<Expression>,
    /// The eddy viscosity over its eddy diffusivity, with physics.turbulence. Default 0.7.
    pub turbulent_schmidt: Option<Expression>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HeatTransfer {
    /// The heat flux into the fluid is coefficient * (ambient - T). In x, y and t.
    pub coefficient: Expression,
    /// The temperature beyond the wall, in x, y and t.
    pub ambient: Expression,
}
