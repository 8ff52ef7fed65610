//! Ordering along a Hilbert curve.

use super::box_tree::Bounds;
use glam::{DVec2, Vec2Swizzles};
use rayon::prelude::*;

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

/// The indices of `points` in the order in which the curve passes them.
///
/// The bounding box is cut into a row of near-square tiles, and the curve leaves each tile where it
/// enters the next. The box is padded unevenly, so that the points of a regular mesh do not lie on
/// the curve's dividing lines, where round-off would decide their order.
pub fn order(points: &[DVec2]) -> Vec<usize> {
    let bounds = Bounds::of(points.iter().copied());
    let upright = bounds.size().y > UPRIGHT_ASPECT * bounds.size().x;
    let turn = |p: DVec2| if upright { p.yx() } else { p };
    let size = turn(bounds.size());
    let tiles = (size.x / size.y + TILE_ROUNDING)
        .floor()
        .clamp(1.0, MAX_TILES);
    let scale = DVec2::new(tiles, 1.0) * f64::from(1 << BITS);
    let mut keys: Vec<(u64, usize)> = points
        .par_iter()
        .enumerate()
        .map(|(index, &point)| {
            let share = (turn(point - bounds.min) / size + PADDING) / PADDED_SIZE;
            let [x, y] = (share * scale).to_array().map(|value| value as u64);
            ((x >> BITS << (2 * BITS)) | distance_along(x, y), index)
        })
        .collect();
    keys.par_sort_unstable();
    keys.into_iter().map(|key| key.1).collect()
}

/// The position on a curve from (0, 0) to (2^BITS − 1, 0). Higher bits are ignored.
fn distance_along(mut x: u64, mut y: u64) -> u64 {
    let mut distance = 0;
    for bit in (0..BITS).rev() {
        let (right, up) = ((x >> bit) & 1, (y >> bit) & 1);
        distance = (distance << 2) | ((3 * right) ^ up);
        // The lower quadrants hold the curve mirrored in one or the other diagonal.
        let lower = up.wrapping_sub(1);
        let change = lower & (x ^ y ^ right.wrapping_neg());
        x ^= change;
        y ^= change;
    }
    distance
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_steps_between_neighbours_in_squares_and_strips() {
        for (columns, rows) in [(16, 16), (32, 4), (4, 32)] {
            let points: Vec<_> = (0..columns * rows)
                .map(|i| DVec2::new(f64::from(i % columns), f64::from(i / columns)))
                .collect();
            let order = order(&points);
            let length: f64 = order
                .windows(2)
                .map(|w| points[w[0]].distance(points[w[1]]))
                .sum();
            assert!(
                length < 1.25 * points.len() as f64,
                "{columns} x {rows}: {length}"
            );
        }
    }
}
