//! Buffers and kernels, on a GPU through wgpu or on the CPU through rayon.
//!
//! Everything above this module is written once. Running a kernel cannot fail: a fault of the
//! device is kept, and the next read reports it.

#[cfg(test)]
pub mod audit;
mod buffer;
mod cpu;
mod device;
mod gpu;
mod halo;
mod kernel;
mod numbers;
mod read_back;
mod totals;

pub use buffer::{Buffer, BufferRange, Gate, Merge, ReadLock};
pub use cpu::{
    Chunks, Ragged, Reduction, each, each_block, each_group, reduce, reduce_blocks, tabulate,
};
pub use device::{Backend, Counters, KernelCost, Profile};
#[cfg(test)]
pub use gpu::Limits;
pub use gpu::{Adapter, AdapterInfo, find_adapters};
pub use halo::{Gather, Halo};
pub(crate) use kernel::kernel;
pub use kernel::{Access, Binding, Constant, Constants, Dispatch, Kernel, Launch};
pub(crate) use numbers::with_lanes;
pub use numbers::{
    Block, Column, Element, IndexTable, Items, LANES, Lanes, Listed, LookUp, M2, Narrow, Number,
    Real, Simd, SliceColumns, V2, Value, Wide, by_row, m2, v2,
};
pub use read_back::ReadBack;
pub(crate) use totals::totals;
pub use totals::{ChainTotals, TotalNames, Totals};
