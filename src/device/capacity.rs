//! The largest mesh that an adapter's buffers can hold.

use crate::backend::AdapterInfo;

/// For each triangle, in f32 and in f64: the most bytes of one buffer, and of all those of one kernel.
pub const BUFFER_BYTES: [u64; 2] = [32, 48];
pub const KERNEL_BYTES: [u64; 2] = [144, 208];

pub fn most_cells(adapter: &AdapterInfo, double: bool) -> usize {
    let [largest, together] = [BUFFER_BYTES, KERNEL_BYTES].map(|bytes| bytes[usize::from(double)]);
    usize::try_from(adapter.limits.most_items(largest, together)).unwrap_or(usize::MAX)
}

/// Why the adapter cannot hold so many cells, if it cannot, and what to do.
pub fn refusal(adapter: &AdapterInfo, double: bool, cells: usize) -> Option<String> {
    let most = most_cells(adapter, double);
    let per_cell = BUFFER_BYTES[usize::from(double)];
    let way_out = match double && cells <= most_cells(adapter, false) {
        true => "--precision f32, --device cpu",
        false => "--device cpu",
    };
    (cells > most).then(|| {
        format!(
            "about {cells} cells need a buffer of {} bytes, and {} bytes are available in one buffer on {}, \
             which is enough for {most} cells; use {way_out} or a coarser mesh",
            (cells as u64).saturating_mul(per_cell),
            most as u64 * per_cell,
            adapter.name,
        )
    })
}
