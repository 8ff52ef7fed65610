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
mod kernel;
mod pipeline;
mod read_back;
mod shader;
mod shape;
mod submissions;
mod totals;
mod windows;

#[cfg(test)]
pub use adapter::Limits;
pub use adapter::{Adapter, AdapterInfo, find_adapters};
pub use buffer::{Buffer, BufferRange, Gate, Locked};
pub use cpu::{Reduction, each, each_group, each_range, reduce, reduce_groups};
pub use device::{Backend, KernelCost, Profile};
pub use element::{Element, M2, Real, V2, m2, v2};
pub(crate) use kernel::kernel;
pub use kernel::{Access, Binding, Constant, Constants, Dispatch, Kernel, Launch};
pub use read_back::ReadBack;
pub(crate) use totals::totals;
pub use totals::{ChainTotals, TotalNames, Totals};
