//! The result of reading several buffers in one wait.

use super::buffer::BufferRange;

/// Values on the host, found by the range of the buffer that they came from.
pub struct ReadBack<T>(pub(super) Vec<(BufferRange<T>, Vec<T>)>);

impl<T> ReadBack<T> {
    pub fn of(&self, wanted: &BufferRange<T>) -> &[T] {
        let is_wanted = |known: &BufferRange<T>| {
            known.buffer.storage.id == wanted.buffer.storage.id && known.range == wanted.range
        };
        let found = self.0.iter().find(|(known, _)| is_wanted(known));
        &found.expect("only a range that was read is looked up").1
    }
}
