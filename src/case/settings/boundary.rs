//! The types of boundary, and what each does to the flow.
//!
//! [`BoundaryType::role`] is the only place that knows the types. All other code asks the role, so
//! a new type is one more row there, in which the compiler requires every answer.

use super::VectorFormula;
use crate::formula::Formula;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

// It has no `PartialEq`, so that no code can single out one type and overlook the next.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BoundaryType {
    Wall,
    Slip,
    Inflow,
    Outflow,
    Axis,
}

/// The components of the velocity that a boundary sets. The others follow the flow inside.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FixedVelocity {
    Both,
    Normal,
    Tangential,
    Neither,
}

/// What a type of boundary does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BoundaryRole {
    /// What messages call it.
    pub noun: &'static str,
    /// Which of the keys `velocity`, `pressure` and `magnetic_field` it takes.
    pub keys: &'static [&'static str],
    pub fixed_velocity: FixedVelocity,
    /// Fluid is meant to enter through it, so it must say what that fluid carries.
    pub is_inlet: bool,
    /// Fluid is meant to leave through it, so its values count only for backflow.
    pub is_outlet: bool,
    /// Fluid sticks to it, and forms a boundary layer.
    pub is_no_slip: bool,
    /// It is a surface without friction, which may be curved and bears a load.
    pub is_slip_wall: bool,
    /// It lies on the axis of revolution, and so has no area.
    pub is_axis: bool,
}

impl BoundaryType {
    /// `has_velocity` tells whether the case gives the boundary a `velocity`.
    pub fn role(self, has_velocity: bool) -> BoundaryRole {
        match self {
            Self::Wall => BoundaryRole {
                noun: "a wall",
                keys: &["velocity", "magnetic_field"],
                fixed_velocity: FixedVelocity::Both,
                is_inlet: false,
                is_outlet: false,
                is_no_slip: true,
                is_slip_wall: false,
                is_axis: false,
            },
            Self::Slip => BoundaryRole {
                noun: "a slip wall",
                keys: &["magnetic_field"],
                fixed_velocity: FixedVelocity::Normal,
                is_inlet: false,
                is_outlet: false,
                is_no_slip: false,
                is_slip_wall: true,
                is_axis: false,
            },
            Self::Inflow => BoundaryRole {
                noun: "an inflow",
                keys: &["velocity", "pressure", "magnetic_field"],
                fixed_velocity: match has_velocity {
                    true => FixedVelocity::Both,
                    false => FixedVelocity::Tangential,
                },
                is_inlet: true,
                is_outlet: false,
                is_no_slip: false,
                is_slip_wall: false,
                is_axis: false,
            },
            Self::Outflow => BoundaryRole {
                noun: "an outflow",
                keys: &["pressure"],
                fixed_velocity: FixedVelocity::Neither,
                is_inlet: false,
                is_outlet: true,
                is_no_slip: false,
                is_slip_wall: false,
                is_axis: false,
            },
            Self::Axis => BoundaryRole {
                noun: "the axis",
                keys: &[],
                fixed_velocity: FixedVelocity::Normal,
                is_inlet: false,
                is_outlet: false,
                is_no_slip: false,
                is_slip_wall: false,
                is_axis: true,
            },
        }
    }
}

impl BoundaryRole {
    /// Whether fluid may cross it.
    pub fn is_open(self) -> bool {
        self.is_inlet || self.is_outlet
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Boundary {
    pub name: String,
    pub role: BoundaryRole,
    /// The `where` key: edges whose midpoint makes it non-zero take this name.
    pub selector: Option<Formula>,
    pub velocity: Option<VectorFormula>,
    pub pressure: Option<Formula>,
    pub magnetic_field: Option<VectorFormula>,
}

impl Boundary {
    /// Its formulas in x, y and t, each with its key.
    pub fn formulas(&self) -> impl Iterator<Item = (&'static str, &Formula)> {
        let Self {
            name: _,
            role: _,
            selector: _,
            velocity,
            pressure,
            magnetic_field,
        } = self;
        [
            ("velocity", velocity.as_slice().as_flattened()),
            ("pressure", pressure.as_slice()),
            ("magnetic_field", magnetic_field.as_slice().as_flattened()),
        ]
        .into_iter()
        .flat_map(|(key, parts)| parts.iter().map(move |part| (key, part)))
    }

    /// Whether fluid may cross it.
    pub fn is_open(&self) -> bool {
        self.role.is_open()
    }

    /// Whether it sets the pressure, and leaves the flow through it free.
    pub fn fixes_pressure(&self) -> bool {
        match self.role.fixed_velocity {
            FixedVelocity::Tangential | FixedVelocity::Neither => true,
            FixedVelocity::Both | FixedVelocity::Normal => false,
        }
    }

    /// Whether it is an inlet that gives its pressure in place of its velocity.
    pub fn is_pressure_inflow(&self) -> bool {
        self.role.is_inlet && self.fixes_pressure()
    }

    /// Whether it sets both components of the velocity.
    pub fn fixes_velocity(&self) -> bool {
        self.role.fixed_velocity == FixedVelocity::Both
    }

    /// Whether fluid slides along it without shear stress.
    pub fn is_frictionless(&self) -> bool {
        self.role.fixed_velocity == FixedVelocity::Normal
    }
}
