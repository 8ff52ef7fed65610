//! Cuts the strip between two columns into triangles.

use super::columns::LayerColumn;

/// Two columns are upright if their leans add up to less than this. Either diagonal then makes
/// angles below 96°.
const UPRIGHT: f64 = 0.1;

/// Triangles between the nodes of two columns, from their feet up. Nodes of like height make a
/// quadrilateral, which is cut along its shorter diagonal if it leans. Otherwise the diagonal changes
/// from layer to layer: the same one all round a body would give it a false lift.
///
/// Where a column runs along the boundary, as `on_boundary` tells, the corner is cut, so that no cell
/// has two boundary edges.
pub fn triangles(
    columns: [&LayerColumn; 2],
    nodes: [&[u32]; 2],
    on_boundary: [bool; 2],
) -> impl Iterator<Item = [u32; 3]> {
    let [left, right] = columns;
    let along = (right.foot - left.foot).normalize_or_zero();
    let lean = (left.direction + right.direction).dot(along);
    let mut levels = [0, 0];
    let cells = std::iter::from_fn(move || {
        let layer = |side: usize| columns[side].heights.get(levels[side]..levels[side] + 2);
        let side = match [layer(0), layer(1)] {
            [None, None] => return None,
            [_, None] => 0,
            [None, _] => 1,
            _ if levels == [0, 0] && on_boundary.contains(&true) => usize::from(on_boundary[0]),
            [Some(a), Some(b)] if 2.0 * a[1] < b[0] + b[1] => 0,
            [Some(a), Some(b)] if 2.0 * b[1] < a[0] + a[1] => 1,
            _ if lean.abs() > UPRIGHT => usize::from(lean < 0.0),
            _ => levels[0] % 2,
        };
        let base = [0, 1].map(|side| nodes[side][levels[side]]);
        levels[side] += 1;
        Some([base[0], base[1], nodes[side][levels[side]]])
    });
    // The columns of a fan share their foot.
    cells.filter(|cell| cell[0] != cell[1])
}
