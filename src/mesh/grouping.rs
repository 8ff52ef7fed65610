//! Groups items by a small key.

/// A counting sort: CSR offsets for `count` keys, and the indices of the items with each, in order.
pub fn group_by_key(keys: impl Iterator<Item = u32> + Clone, count: usize) -> (Vec<u32>, Vec<u32>) {
    let mut offsets = vec![0; count + 1];
    let ends = &mut offsets[1..];
    keys.clone().for_each(|key| ends[key as usize] += 1);
    let mut total = 0;
    for end in &mut *ends {
        total += std::mem::replace(end, total);
    }
    let mut items = vec![0; total as usize];
    keys.enumerate().for_each(|(item, key)| {
        let end = &mut ends[key as usize];
        items[*end as usize] = item as u32;
        *end += 1;
    });
    (offsets, items)
}
