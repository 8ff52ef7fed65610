//! The wgpu back end: adapters, shaders, pipelines and the queue of work.

mod adapter;
mod fault;
mod pipeline;
mod queue;
mod sections;
pub mod shader;
mod submissions;
mod windows;
mod workgroups;

pub use adapter::{Adapter, AdapterInfo, find_adapters};
#[cfg(test)]
pub use adapter::{KERNEL_BUFFERS, Limits};
pub use queue::Gpu;
#[cfg(test)]
pub use sections::SECTION;
#[cfg(test)]
pub use shader::Variant;
#[cfg(test)]
pub use windows::Windows;
