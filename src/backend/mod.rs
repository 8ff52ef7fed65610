//! Buffers and kernels, on a GPU through wgpu or on the CPU through rayon.
//!
//! Everything above this module is written once. Running a kernel cannot fail: a fault of the
//! device is kept, and the next read reports it.

mod adapter;
#[cfg(test)]
pub mod audit;
mod buffer;
mod cpu;
mod device;
mod element;
mod fault;
mod gpu;
mod halo;
mod host;
mod items;
mod kernel;
mod number;
mod pipeline;
mod plane;
mod read_back;
mod registers;
mod sections;
mod shader;
mod shape;
mod submissions;
mod table;
#[cfg(test)]
mod tests;
mod totals;
mod value;
mod windows;

#[cfg(test)]
pub use adapter::Limits;
pub use adapter::{Adapter, AdapterInfo, find_adapters};
pub use buffer::{Buffer, BufferRange, Gate, Merge, ReadLock};
pub use cpu::{Reduction, each, each_block, each_group, reduce, reduce_blocks};
pub use device::{Backend, Counters, KernelCost, Profile};
pub use element::{Element, Real};
pub use halo::{Gather, Halo};
pub use items::{Block, Items, Listed, LookUp};
pub(crate) use kernel::kernel;
pub use kernel::{Access, Binding, Constant, Constants, Dispatch, Kernel, Launch};
pub use number::{Lanes, Number};
pub use plane::{M2, V2, m2, v2};
pub use read_back::ReadBack;
pub(crate) use registers::with_lanes;
pub use registers::{LANES, Narrow, Simd, Wide};
pub use table::{Column, Slices, Table};
pub(crate) use totals::totals;
pub use totals::{ChainTotals, TotalNames, Totals};
pub use value::{Value, by_row};
