//! The numbers, vectors and indices that kernels work with: one at a time, or one in each lane of a register.

mod element;
mod index_table;
mod items;
mod number;
mod plane;
mod registers;
mod value;

pub use element::{Element, Real};
pub use index_table::{Column, IndexTable, SliceColumns};
pub use items::{Block, Items, Listed, LookUp};
pub use number::{Lanes, Number};
pub use plane::{M2, V2, m2, v2};
pub(crate) use registers::with_lanes;
pub use registers::{LANES, Narrow, Simd, Wide};
pub use value::{Value, by_row};
