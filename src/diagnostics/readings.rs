//! The values that a case asks for, in its own units and in the order of its lists.

use crate::physics::Record;

/// What is recorded at every step: a record for each probe, each force and each open boundary.
#[derive(Clone, Default)]
pub struct Readings {
    pub probes: Vec<Record>,
    pub forces: Vec<Record>,
    pub flow_rates: Vec<Record>,
    /// With heat, for each of the mesh's named boundaries.
    pub heat_flows: Vec<Record>,
}

/// A record for each point of each line, and for each edge of each surface.
#[derive(Clone, Default)]
pub struct Profiles {
    pub lines: Vec<Vec<Record>>,
    pub surfaces: Vec<Vec<Record>>,
}

/// Both, at one time or averaged over an interval.
#[derive(Clone, Default)]
pub struct Observation {
    pub readings: Readings,
    pub profiles: Profiles,
}

impl Observation {
    /// Every named number.
    pub fn entries(&mut self) -> impl Iterator<Item = &mut (&'static str, f64)> {
        let Readings {
            probes,
            forces,
            flow_rates,
            heat_flows,
        } = &mut self.readings;
        let Profiles { lines, surfaces } = &mut self.profiles;
        [probes, forces, flow_rates, heat_flows]
            .into_iter()
            .chain(lines)
            .chain(surfaces)
            .flatten()
            .flatten()
    }

    /// The numbers that change with time, which are all but the positions.
    pub fn values(&mut self) -> impl Iterator<Item = &mut f64> {
        self.entries()
            .filter(|(name, _)| !["s", "x", "y"].contains(name))
            .map(|(_, value)| value)
    }
}
