//! The case file: reading, formulas and validation. Knows nothing of meshes or devices.

mod continuation;
pub mod coordinates;
mod encoding;
mod file;
mod formula;
mod json;
mod load;
mod models;
mod names;
mod other_solvers;
mod overrides;
mod schema;
mod settings;
mod source;
mod spelling;
mod spreadsheet;
#[cfg(test)]
mod tests;
mod validate;
mod validated;
mod values;

pub use encoding::decode_utf16;
#[cfg(test)]
pub(crate) use formula::evaluations;
pub use formula::{Formula, plain_number};
pub(crate) use formula::{Graph, Instruction, Op, Products, Program, Values};
pub use names::intern;
pub use schema::schema;
pub use settings::*;
pub use source::Origin;
pub use spelling::near_miss;
pub use validated::Case;
