//! The scalars that a flow carries: the turbulence model's variable, the temperature, and passive ones.

use crate::formula::Formula;

/// The names of the first two in the case and in the results.
pub const NU_TILDE: &str = "nu_tilde";
pub const TEMPERATURE: &str = "temperature";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ScalarKind {
    /// A variable of the turbulence model.
    Turbulence,
    Temperature {
        expansion: f64,
        reference: f64,
    },
    Passive,
}

/// What a boundary does to a scalar.
#[derive(Debug, Clone)]
pub enum ScalarCondition {
    /// Nothing diffuses through it.
    ZeroGradient,
    Value(Formula),
    /// An inflow has no value, so fluid may only leave through it.
    Missing,
    /// As `ZeroGradient`, but what flows in has this value.
    Backflow(Formula),
    /// Into the fluid.
    Flux(Formula),
    Transfer {
        coefficient: Formula,
        ambient: Formula,
    },
}

impl ScalarCondition {
    /// The value that it draws the scalar towards.
    pub fn value(&self) -> Option<&Formula> {
        match self {
            Self::Value(value) | Self::Backflow(value) => Some(value),
            Self::Transfer { ambient, .. } => Some(ambient),
            Self::ZeroGradient | Self::Missing | Self::Flux(_) => None,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Scalar {
    pub name: &'static str,
    pub kind: ScalarKind,
    /// An area per unit time.
    pub diffusivity: f64,
    /// The eddy viscosity over the eddy diffusivity.
    pub turbulent_prandtl: f64,
    /// The amount in unit volume at a value of 1, by which sources and fluxes are divided: ρ c_p for heat, else 1.
    pub capacity: f64,
    pub source: Option<Formula>,
    pub initial: Option<Formula>,
    /// The value that it starts from without `initial`.
    pub default: f64,
    pub exact: Option<Formula>,
    /// For each of the case's boundaries.
    pub conditions: Vec<ScalarCondition>,
}

impl Scalar {
    pub fn is_turbulence(&self) -> bool {
        self.kind == ScalarKind::Turbulence
    }

    pub fn is_temperature(&self) -> bool {
        matches!(self.kind, ScalarKind::Temperature { .. })
    }

    /// Its key within `initial`, `exact` or a boundary.
    pub fn key(&self) -> String {
        match self.kind {
            ScalarKind::Passive => format!("scalars.{}", self.name),
            _ => self.name.to_owned(),
        }
    }

    pub fn source_key(&self) -> String {
        match self.kind {
            ScalarKind::Passive => format!("physics.scalars.{}.source", self.name),
            _ => "physics.heat.source".to_owned(),
        }
    }

    /// The formulas of its condition on one of the case's boundaries, each with its key there.
    pub fn boundary_formulas(&self, boundary: usize) -> Vec<(String, &Formula)> {
        match &self.conditions[boundary] {
            ScalarCondition::ZeroGradient | ScalarCondition::Missing => Vec::new(),
            ScalarCondition::Value(value) | ScalarCondition::Backflow(value) => {
                vec![(self.key(), value)]
            }
            ScalarCondition::Flux(flux) => vec![("heat_flux".to_owned(), flux)],
            ScalarCondition::Transfer {
                coefficient,
                ambient,
            } => vec![
                ("heat_transfer.coefficient".to_owned(), coefficient),
                ("heat_transfer.ambient".to_owned(), ambient),
            ],
        }
    }
}
