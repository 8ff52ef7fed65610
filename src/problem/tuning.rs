//! The settings of the implicit iterations that depend on the kind of flow. A turbulence model brings its own.

/// For the iteration of the velocity and the pressure.
#[derive(Clone, Copy)]
pub struct FlowTuning {
    /// The CFL number of the steady solver's first pseudo steps.
    pub cfl: f64,
    /// Below this Péclet number of a cell, viscosity steadies the iteration, and its local pseudo step no longer
    /// shrinks with it. A finer mesh then takes no more iterations.
    pub viscous_peclet: f64,
    /// See `PseudoStep`.
    pub thin_cell_damping: f64,
    /// V-cycles in each correction of the momentum or of a scalar.
    pub cycles: usize,
}

impl FlowTuning {
    /// Its CFL number was the best for cylinders, plates and airfoils together.
    pub const LAMINAR: Self = Self {
        cfl: 22.0,
        viscous_peclet: 15.0,
        // Viscosity damps thin cells enough, and more would slow a leading edge.
        thin_cell_damping: 0.0,
        cycles: 1,
    };
}

/// For the iteration of one scalar.
#[derive(Clone, Copy)]
pub struct ScalarTuning {
    /// If it acts on a steady flow, the terms of its pseudo step are these shares of the flow's.
    pub share_of_rate: f64,
    pub share_of_inverse_cfl: f64,
    /// When it is mixed with the flow, its whole spread counts as this many times the flow's speed.
    pub mixing_weight: f64,
    /// For a scalar that must stay positive: the share of its value that a correction leaves at least.
    pub least_kept: Option<f64>,
}

impl ScalarTuning {
    /// For the temperature and passive scalars, whose equations are linear.
    pub const LINEAR: Self = Self {
        share_of_rate: 0.5,
        share_of_inverse_cfl: 0.3,
        mixing_weight: 30.0,
        least_kept: None,
    };
}
