//! What the physics needs to know of a time step.

/// An instant within a step.
#[derive(Clone, Copy)]
pub struct Moment {
    /// In the case's units, for its formulas.
    pub time: f64,
    /// Since the step began, in the solver's units.
    pub elapsed: f64,
}

impl Moment {
    /// The instant between two steps.
    pub fn at(time: f64) -> Self {
        Self { time, elapsed: 0.0 }
    }
}

/// A step, in the solver's units.
#[derive(Clone, Copy, Default)]
pub struct Interval {
    pub dt: f64,
    /// Zero at the first step.
    pub previous_dt: f64,
    /// The step over the longest stable one.
    pub courant: f64,
    /// Δt times the rate at which viscosity takes from the flow.
    pub decay: f64,
    /// Whether the method lets the step pass the bound of explicit viscosity.
    pub is_stiff: bool,
}

impl Interval {
    pub fn is_first(&self) -> bool {
        self.previous_dt == 0.0
    }

    /// Whether the step is shorter than the time in which viscosity changes the flow.
    pub fn resolves_viscosity(&self) -> bool {
        self.decay < 1.0
    }
}
