//! The units that the solver computes in, chosen so that the flow's numbers are near one.
//!
//! Length and speed are powers of two, so converting loses nothing, and their choice changes no
//! result. It only keeps f32 from overflow and underflow, whatever units the case is written in.

/// Units stay within 2 to the power of ± this, so that their squares are finite.
const MOST_EXPONENT: f64 = 500.0;

/// The nearest power of two.
pub fn power_of_two(value: f64) -> f64 {
    2f64.powi(value.log2().round().clamp(-MOST_EXPONENT, MOST_EXPONENT) as i32)
}

#[derive(Clone, Copy)]
pub struct Units {
    pub length: f64,
    pub speed: f64,
    pub density: f64,
    /// The pressure is stored as its departure from this.
    pub reference_pressure: f64,
}

impl Units {
    pub fn time(&self) -> f64 {
        self.length / self.speed
    }

    pub fn acceleration(&self) -> f64 {
        self.speed / self.time()
    }

    pub fn pressure(&self) -> f64 {
        self.density * self.speed * self.speed
    }

    /// Of an integral of density over the domain.
    pub fn mass(&self) -> f64 {
        self.density * self.length * self.length
    }

    /// Of a kinematic viscosity, or any other diffusivity.
    pub fn diffusivity(&self) -> f64 {
        self.speed * self.length
    }
}
