//! What each model asks of a case file.

use super::settings::ModelKind;

pub struct Rules {
    pub name: &'static str,
    /// Its keys beyond those that all models share. `*` stands for a boundary's name.
    pub keys: &'static [&'static str],
    /// Why it cannot have open boundaries, if it cannot.
    pub refuses_openings: Option<&'static str>,
    /// The default of `scheme.limiter` at order 2.
    pub limiter: bool,
    /// Whether pressure is absolute, and so must be positive.
    pub absolute_pressure: bool,
    /// Whether it has implicit steps and a direct steady solver.
    pub implicit: bool,
}

const SHARED: Rules = Rules {
    name: "",
    keys: &[],
    refuses_openings: None,
    limiter: false,
    absolute_pressure: false,
    implicit: false,
};

impl ModelKind {
    pub(super) fn rules(self) -> Rules {
        match self {
            Self::Incompressible => Rules {
                name: "incompressible",
                keys: &[
                    "physics.mean_velocity",
                    "physics.heat",
                    "physics.scalars",
                    "physics.turbulence",
                    "physics.axisymmetric",
                ],
                implicit: true,
                ..SHARED
            },
            Self::WeaklyCompressible => Rules {
                name: "weakly_compressible",
                keys: &[
                    "physics.sound_speed",
                    "initial.density",
                    "initial.pressure",
                    "exact.density",
                ],
                limiter: true,
                absolute_pressure: true,
                ..SHARED
            },
            Self::Mhd => Rules {
                name: "mhd",
                keys: &[
                    "physics.resistivity",
                    "physics.heat",
                    "physics.scalars",
                    "physics.mean_velocity",
                    "initial.magnetic_potential",
                    "initial.magnetic_field",
                    "boundaries.*.magnetic_field",
                    "exact.magnetic_field",
                ],
                ..SHARED
            },
            Self::Gpr => Rules {
                name: "gpr",
                keys: &[
                    "physics.shear_speed",
                    "physics.scalars",
                    "initial.distortion",
                ],
                refuses_openings: Some("the material that would enter has no known distortion"),
                ..SHARED
            },
        }
    }
}

impl Rules {
    /// Whether the model uses `key`, which is one that not all models share.
    pub fn uses(&self, key: &str) -> bool {
        self.keys.iter().any(|own| match own.split_once('*') {
            Some((start, end)) => key.starts_with(start) && key.ends_with(end),
            None => key == *own,
        })
    }
}
