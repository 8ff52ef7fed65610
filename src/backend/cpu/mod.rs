//! The CPU back end: the memory of its buffers, and the loops that twins are written with.

mod loops;
mod memory;
#[cfg(test)]
mod tests;

pub use loops::{Reduction, each, each_block, each_group, reduce, reduce_blocks};
pub use memory::Host;
