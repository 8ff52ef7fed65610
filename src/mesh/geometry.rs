//! Small pieces of plane geometry, and the indexing of a triangle's corners.

use glam::DVec2;

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Marks a missing index, such as the twin of a side on the boundary.
pub const NONE: u32 = u32::MAX;

/// The corner or side that follows `3 c + k` counter-clockwise in its cell.
#[inline]
pub fn next(index: u32) -> u32 {
    if index % 3 == 2 { index - 2 } else { index + 1 }
}

#[inline]
pub fn previous(index: u32) -> u32 {
    if index.is_multiple_of(3) {
        index + 2
    } else {
        index - 1
    }
}

/// The points at which a side starts and ends.
#[inline]
pub fn ends(triangles: &[[u32; 3]], side: u32) -> [u32; 2] {
    gather(triangles.as_flattened(), [next(side), previous(side)])
}

/// The items at some indices. Unlike `array::map`, it is always inlined.
#[inline(always)]
pub fn gather<T: Copy, const N: usize>(items: &[T], indices: [u32; N]) -> [T; N] {
    let mut gathered = [items[indices[0] as usize]; N];
    for k in 1..N {
        gathered[k] = items[indices[k] as usize];
    }
    gathered
}

/// An edge, whichever way it runs.
pub fn undirected([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// Positive if the corners run counter-clockwise.
#[inline]
pub fn signed_area([a, b, c]: [DVec2; 3]) -> f64 {
    0.5 * (b - a).perp_dot(c - a)
}

#[inline]
pub fn side_lengths([a, b, c]: [DVec2; 3]) -> [f64; 3] {
    [b.distance(c), c.distance(a), a.distance(b)]
}

/// The sine of the smallest angle, with the sign of the area.
pub fn least_sine(corners: [DVec2; 3]) -> f64 {
    let [a, b, c] = side_lengths(corners);
    2.0 * signed_area(corners) / (a * b).max(b * c).max(c * a)
}

/// How far along a segment, from 0 to 1, it comes nearest to `point`.
#[inline]
pub fn nearest_share([a, b]: [DVec2; 2], point: DVec2) -> f64 {
    if a == b {
        return 0.0;
    }
    ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0)
}

#[inline]
pub fn segment_distance([a, b]: [DVec2; 2], point: DVec2) -> f64 {
    (point - a).distance((b - a) * nearest_share([a, b], point))
}

/// A number as messages show it, to seven digits.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// As [`number`], for a coordinate in something of this size. Round-off shows as zero.
pub fn coordinate(value: f64, size: f64) -> String {
    const ROUND_OFF: f64 = 1e-12;
    number(if value.abs() < ROUND_OFF * size {
        0.0
    } else {
        value
    })
}

/// A position as messages show it.
pub fn place(point: DVec2) -> String {
    format!("({}, {})", number(point.x), number(point.y))
}

/// A position as the message of a run gives it.
pub fn near(at: DVec2) -> String {
    format!("near x = {:.6}, y = {:.6}", at.x, at.y)
}
