//! The memory of a buffer on the CPU back end.

use crate::backend::numbers::{IndexTable, LANES};
use std::ops::{Deref, DerefMut, Range};
use std::sync::{Mutex, PoisonError};

/// Words that follow the values, so that the last block can be read whole, whatever its items are.
const OVERRUN: usize = LANES * 8;
/// The words of a cache line, at whose start the values lie.
const LINE: usize = 8;
/// Large buffers would all start at the same place in a page, and so push each other out of the
/// cache. Each starts this many lines after the last, within the lines of a page.
const STAGGER: usize = 5;
const PAGE_LINES: usize = 64;

/// Words, which align every element type. It dereferences to those that hold values.
#[derive(Default)]
pub struct Host {
    words: Vec<u64>,
    used: Range<usize>,
    /// The largest entry of each range that has been taken as a table since the last write.
    tables: Mutex<Vec<(Range<usize>, u32)>>,
}

impl Host {
    /// `len` zeros, for the buffer with this number.
    pub fn new(len: usize, number: usize) -> Self {
        let skipped = if len > PAGE_LINES * LINE {
            number * STAGGER % PAGE_LINES * LINE
        } else {
            0
        };
        let words = vec![0; LINE + skipped + len + OVERRUN];
        let start = words
            .as_ptr()
            .align_offset(LINE * size_of::<u64>())
            .min(LINE)
            + skipped;
        Self {
            words,
            used: start..start + len,
            tables: Mutex::default(),
        }
    }

    /// The values and what follows them.
    pub fn with_slack(&self) -> &[u64] {
        &self.words[self.used.start..]
    }

    /// A range of its contents, taken as `u32`.
    pub fn table(&self, range: Range<usize>) -> IndexTable<'_> {
        let entries: &[u32] = &bytemuck::cast_slice(self)[range.clone()];
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        let known = tables.iter().find(|(known, _)| *known == range);
        let largest = known.map(|table| table.1).unwrap_or_else(|| {
            let largest = entries.iter().copied().fold(0, u32::max);
            tables.push((range, largest));
            largest
        });
        // SAFETY: `deref_mut`, the only way to change the entries, forgets their largest.
        unsafe { IndexTable::new(entries, largest) }
    }
}

impl Deref for Host {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.words[self.used.clone()]
    }
}

impl DerefMut for Host {
    fn deref_mut(&mut self) -> &mut [u64] {
        self.tables = Mutex::default();
        &mut self.words[self.used.clone()]
    }
}
