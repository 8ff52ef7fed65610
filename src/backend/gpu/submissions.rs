//! A count of the submissions, kept both on the host and on the device.
//!
//! Metal can fail a command buffer and still signal its fence. Only the counts then show that the
//! work was not done.

use crate::backend::buffer::Storage;
use crate::backend::kernel::{Access, Binding, Dispatch, Launch};

pub const COUNT_BYTES: usize = size_of::<u32>();

/// The device's count, and the kernel that advances it.
pub struct Counter(Storage);

impl Counter {
    /// `buffer` holds [`COUNT_BYTES`] zeros.
    pub fn new(buffer: wgpu::Buffer) -> Self {
        Self(Storage::internal(buffer))
    }

    pub fn storage(&self) -> &Storage {
        &self.0
    }

    /// The dispatch that ends the submission which follows `earlier` others.
    pub fn advance(&self, earlier: u32) -> Dispatch<'_> {
        Dispatch {
            name: "count_submission",
            launch: Launch::Map,
            sources: &[include_str!("../../../shaders/backend/submissions.wgsl")],
            types: vec!["f32"],
            items: 1,
            bindings: vec![Binding {
                name: "count",
                access: Access::Write,
                scalar: "u32",
                width: 1,
                bytes: COUNT_BYTES,
                storage: &self.0,
            }],
            values: Vec::new(),
            indices: vec![("earlier", earlier)],
            constants: Vec::new(),
            totals: &[],
        }
    }
}
