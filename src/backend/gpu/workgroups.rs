//! How the items of a dispatch are shared out among workgroups and their invocations.

use crate::backend::kernel::Launch;

/// The most workgroups in a reduction.
pub const MAX_PARTIALS: usize = 1024;

#[derive(Clone, Copy)]
pub struct Workgroups {
    /// Invocations in a workgroup.
    pub workgroup: usize,
    /// Items that an invocation takes.
    pub depth: usize,
}

impl Workgroups {
    /// Hardware hides its latency behind many invocations. A software adapter runs a workgroup one
    /// vector register after another, so it is fastest where a workgroup is a single register that
    /// sweeps a long run of items: that reads memory in order, and makes barriers and closed gates
    /// cheap. The depth multiplies the turns of a kernel's own loops, of which lavapipe allows 65,535.
    pub fn of(launch: Launch, items: usize, hardware: bool) -> Self {
        let (workgroup, depth) = match (launch, hardware) {
            // The most that wgpu promises.
            (Launch::Group, _) => (256, 1),
            (Launch::Map, true) | (Launch::Long, _) => (128, 1),
            (Launch::Map, false) => (8, 128),
            (_, true) => (128, 2),
            (_, false) => (8, 256),
        };
        let to_cover = items.div_ceil(workgroup);
        let least = match launch {
            Launch::Map | Launch::Long => 1,
            Launch::Reduce | Launch::Chain => to_cover.div_ceil(MAX_PARTIALS),
            Launch::Finish | Launch::Group => to_cover,
        };
        Self {
            workgroup,
            depth: least.max(depth),
        }
    }

    pub fn items_per_group(self) -> usize {
        self.workgroup * self.depth
    }

    pub fn workgroups(self, items: usize) -> usize {
        items.div_ceil(self.items_per_group()).max(1)
    }
}
