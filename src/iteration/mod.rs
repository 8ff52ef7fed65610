//! The iterations that implicit steps and the steady solver share: SIMPLEC for the flow, a defect
//! correction for a scalar, and Anderson's mixing of their results.

mod anderson;
mod pressure_correction;
mod scalar_solve;
mod simplec;

pub use anderson::{Anderson, Mixed};
pub use scalar_solve::{ScalarSolve, Task};
pub use simplec::{Change, Iteration, is_round_off};
