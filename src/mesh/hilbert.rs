//! Ordering along a Hilbert curve.

use super::box_tree::Bounds;
use super::grouping::group_by_key;
use crate::backend::tabulate;
use glam::{DVec2, Vec2Swizzles};
use rayon::prelude::*;
use std::array::from_fn;
use std::sync::LazyLock;

/// A tile has 2 to this power positions each way, which resolves the finest generated edge.
const BITS: u32 = 20;

/// A box taller than this many widths is turned on its side. It is a little over 1, so that round-
/// off does not turn a square.
const UPRIGHT_ASPECT: f64 = 1.0137;

/// Rounds the box's aspect ratio to a number of tiles. It is not 0.5, at which round-off would
/// decide for a box of 3 by 2.
const TILE_ROUNDING: f64 = 0.4137;

/// The tile's number must fit in the bits of a key that the curve leaves free.
const MAX_TILES: f64 = 1e6;

/// The padding below the box, and the padded size, in sizes of the box. The digits are arbitrary,
/// so that no simple fraction of the box falls on a dividing line.
const PADDING: f64 = 0.000_731_9;
const PADDED_SIZE: f64 = 1.001_913_7;

/// The keys are first sorted by this many leading bits, into buckets that fit the cache.
const BUCKET_BITS: u32 = 12;

/// The indices of `count` points in the order in which the curve passes them.
///
/// The bounding box is cut into a row of near-square tiles, and the curve leaves each tile where it
/// enters the next. The box is padded unevenly, so that the points of a regular mesh do not lie on
/// the curve's dividing lines, where round-off would decide their order.
pub fn order(count: usize, point: impl Fn(usize) -> DVec2 + Sync) -> Vec<u32> {
    let bounds = Bounds::of((0..count).map(&point));
    let upright = bounds.size().y > UPRIGHT_ASPECT * bounds.size().x;
    let turn = |p: DVec2| if upright { p.yx() } else { p };
    let size = turn(bounds.size());
    let tiles = (size.x / size.y + TILE_ROUNDING)
        .floor()
        .clamp(1.0, MAX_TILES);
    let scale = DVec2::new(tiles, 1.0) * f64::from(1 << BITS);
    let key = |index| {
        let place = (turn(point(index) - bounds.min) / size + PADDING) / PADDED_SIZE * scale;
        let (x, y) = (place.x as i64 as u64, place.y as i64 as u64);
        (x >> BITS << (2 * BITS)) | distance_along(x, y)
    };
    sorted_indices(&tabulate(count, key))
}

/// By key, and then by index.
fn sorted_indices(keys: &[u64]) -> Vec<u32> {
    let bits = u64::BITS - keys.iter().fold(0, |all, key| all | key).leading_zeros();
    let shift = bits.saturating_sub(BUCKET_BITS);
    let leading = keys.iter().map(|key| (key >> shift) as u32);
    let (offsets, mut indices) = group_by_key(leading, 1 << BUCKET_BITS);
    let mut rest = &mut indices[..];
    let buckets = offsets
        .windows(2)
        .filter_map(|ends| rest.split_off_mut(..(ends[1] - ends[0]) as usize));
    let buckets: Vec<_> = buckets.collect();
    buckets
        .into_par_iter()
        .for_each_init(Vec::new, |pairs, bucket| {
            let pair =
                |&index: &u32| u128::from(keys[index as usize]) << u32::BITS | u128::from(index);
            pairs.clear();
            pairs.extend(bucket.iter().map(pair));
            pairs.sort_unstable();
            for (index, &pair) in bucket.iter_mut().zip(&*pairs) {
                *index = pair as u32;
            }
        });
    indices
}

/// The curve is followed through this many levels of quadrants at a time.
const DIGIT_BITS: u32 = 5;
const DIGITS: usize = 1 << DIGIT_BITS;

/// By the curve's orientation in a square and a digit of x and of y: four times the position on the
/// curve, plus the orientation there. An orientation's low bit swaps x and y; its high bit reverses both.
static STEPS: LazyLock<[[[u16; DIGITS]; DIGITS]; 4]> = LazyLock::new(|| {
    let step = |mut orientation: usize, x: usize, y: usize| {
        let mut distance = 0;
        for bit in (0..DIGIT_BITS).rev() {
            let [x, y] = [x, y].map(|digit| (digit >> bit & 1) ^ (orientation >> 1));
            let (right, up) = if orientation & 1 == 0 { (x, y) } else { (y, x) };
            distance = (distance << 2) | ((3 * right) ^ up);
            // The lower quadrants hold the curve mirrored in one or the other diagonal.
            if up == 0 {
                orientation ^= 1 + 2 * right;
            }
        }
        (4 * distance + orientation) as u16
    };
    from_fn(|orientation| from_fn(|x| from_fn(|y| step(orientation, x, y))))
});

/// The position on a curve from (0, 0) to (2^BITS − 1, 0). Higher bits are ignored.
#[inline]
fn distance_along(x: u64, y: u64) -> u64 {
    let steps = &*STEPS;
    let mut distance = 0;
    let mut orientation = 0;
    for level in (0..BITS / DIGIT_BITS).rev() {
        let digit = |value: u64| (value >> (level * DIGIT_BITS)) as usize % DIGITS;
        let step = steps[orientation][digit(x)][digit(y)];
        distance = (distance << (2 * DIGIT_BITS)) | u64::from(step / 4);
        orientation = usize::from(step % 4);
    }
    distance
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_keys_keep_their_order() {
        for shift in [0, 20, 50] {
            let keys: Vec<u64> = (0..5000)
                .map(|i| (i * i % 4099) << shift | (i % 2))
                .collect();
            let mut expected: Vec<u32> = (0..5000).collect();
            expected.sort_by_key(|&index| keys[index as usize]);
            assert_eq!(sorted_indices(&keys), expected);
        }
    }

    #[test]
    fn the_curve_steps_between_neighbours_in_squares_and_strips() {
        for (columns, rows) in [(16, 16), (32, 4), (4, 32)] {
            let points: Vec<_> = (0..columns * rows)
                .map(|i| DVec2::new(f64::from(i % columns), f64::from(i / columns)))
                .collect();
            let order = order(points.len(), |index| points[index]);
            let length: f64 = order
                .windows(2)
                .map(|w| points[w[0] as usize].distance(points[w[1] as usize]))
                .sum();
            assert!(
                length < 1.25 * points.len() as f64,
                "{columns} x {rows}: {length}"
            );
        }
    }
}
