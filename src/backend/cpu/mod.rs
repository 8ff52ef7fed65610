//! The CPU back end: the memory of its buffers, and the loops that twins are written with.

mod loops;
mod memory;
mod outputs;
#[cfg(test)]
mod tests;

pub use loops::{Reduction, each, each_block, each_group, reduce, reduce_blocks, tabulate};
pub use memory::Host;
pub use outputs::{Chunks, Ragged};
