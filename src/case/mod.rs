//! The case file: reading, formulas and validation. Knows nothing of meshes or devices.

pub mod coordinates;
mod encoding;
mod file;
mod json;
mod load;
mod models;
mod names;
mod other_solvers;
mod overrides;
mod schema;
mod settings;
mod source;
mod spreadsheet;
#[cfg(test)]
mod tests;
mod validate;
mod validated;
mod values;

pub use encoding::decode_utf16;
pub use names::intern;
pub use schema::schema;
pub use settings::*;
pub use source::Origin;
pub use validated::Case;
